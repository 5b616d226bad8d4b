//! Child processes, none of which outlives the command.

use std::io::{self, Read};
use std::process::{self, Command, ExitStatus, Output, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::result::atomic;

static RUNNING: Mutex<Vec<process::Child>> = Mutex::new(Vec::new());

/// It is killed when it is dropped.
pub struct Child {
    id: u32,
}

impl Child {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut running = running();
        Ok(Self { id: running.push_mut(command.spawn()?).id() })
    }

    /// As [`Command::output`].
    pub fn output(command: &mut Command) -> io::Result<Output> {
        let mut stdout = Vec::new();
        Self::stream(command, &mut stdout).map(|output| Output { stdout, ..output })
    }

    /// The same, but its standard output goes to the sink as it comes.
    pub fn stream(command: &mut Command, sink: &mut impl io::Write) -> io::Result<Output> {
        let child = Self::spawn(command.stdout(Stdio::piped()).stderr(Stdio::piped()))?;
        let (output, errors) = child.with(|child| (child.stdout.take(), child.stderr.take()));
        let stderr = std::thread::scope(|scope| {
            let errors = std::thread::Builder::new().spawn_scoped(scope, || whole(errors))?;
            output.map(|mut output| io::copy(&mut output, sink)).transpose()?;
            errors.join().expect("reading does not panic")
        })?;
        // It has closed both streams, so the wait is short.
        Ok(Output { status: child.with(process::Child::wait)?, stdout: Vec::new(), stderr })
    }

    pub fn try_wait(&self) -> io::Result<Option<ExitStatus>> {
        self.with(process::Child::try_wait)
    }

    fn with<T>(&self, action: impl FnOnce(&mut process::Child) -> T) -> T {
        action(
            running()
                .iter_mut()
                .find(|child| child.id() == self.id)
                .expect("it is listed until it is dropped"),
        )
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        running()
            .extract_if(.., |child| child.id() == self.id)
            .for_each(|mut child| stop(&mut child));
    }
}

/// Ends all children and removes all unfinished files. No more of either are begun until the guard
/// is dropped.
pub fn tidy_up() -> impl Sized {
    let mut running = running();
    running.iter_mut().for_each(stop);
    (running, atomic::remove_unfinished())
}

/// Ends the process with status 1, whatever its other threads are doing.
pub fn abandon() -> ! {
    let _nothing_new = tidy_up();
    skip_compilers(1);
    process::exit(1)
}

/// Ends the process at once if a shader is still being compiled, for which the usual way would wait.
pub fn skip_compilers(_status: u8) {
    #[cfg(unix)]
    if crate::engine::backend::gpu::is_compiling() {
        signal_hook::low_level::exit(_status.into());
    }
}

fn stop(child: &mut process::Child) {
    // One that has ended already needs nothing more.
    let _ = child.kill().and_then(|()| child.wait());
}

fn whole(stream: Option<impl Read>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.map(|mut stream| stream.read_to_end(&mut bytes)).transpose()?;
    Ok(bytes)
}

fn running() -> MutexGuard<'static, Vec<process::Child>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Why a run of this program has failed.
pub fn complaint(output: &Output) -> String {
    let errors = String::from_utf8_lossy(&output.stderr);
    errors
        .rsplit_once("error: ")
        .map_or(output.status.to_string(), |(_, cause)| cause.trim().into())
}
