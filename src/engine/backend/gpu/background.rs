//! Threads that compile while the device works. They are not rayon's, which may all be sampling.
//!
//! A finished job does not wait for them. But a driver must not be unloaded under a thread that is
//! inside it, so a process that ends in the usual way does.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, Once, PoisonError, mpsc};

type Job = Box<dyn FnOnce() + Send>;

/// The jobs of this process that have not ended, and the signal that one has.
static UNFINISHED: Mutex<usize> = Mutex::new(0);
static ENDED: Condvar = Condvar::new();

pub struct Background {
    sender: mpsc::Sender<(Job, Unfinished)>,
    jobs: Arc<Mutex<mpsc::Receiver<(Job, Unfinished)>>>,
    spare_threads: usize,
}

struct Unfinished;

impl Drop for Unfinished {
    fn drop(&mut self) {
        *unfinished() -= 1;
        ENDED.notify_all();
    }
}

fn unfinished() -> MutexGuard<'static, usize> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether the process would wait at its end.
pub fn is_compiling() -> bool {
    *unfinished() > 0
}

extern "C" fn wait_for_all() {
    // The bound is for a child of `fork`, which has the count without the threads.
    drop(
        ENDED.wait_timeout_while(unfinished(), std::time::Duration::from_secs(60), |count| {
            *count > 0
        }),
    );
}

impl Background {
    pub fn new(most_threads: usize) -> Self {
        let (sender, jobs) = mpsc::channel();
        Self { sender, jobs: Arc::new(Mutex::new(jobs)), spare_threads: most_threads }
    }

    /// Jobs start in order. None does where the system grants no thread.
    pub fn run(&mut self, job: impl FnOnce() + Send + 'static) {
        static REGISTERED: Once = Once::new();
        // After the driver's own handlers, so that it runs before them.
        REGISTERED.call_once(|| eliminant_kernels::at_exit(wait_for_all));
        if self.spare_threads > 0 {
            let jobs = Arc::clone(&self.jobs);
            let next = move || jobs.lock().ok()?.recv().ok();
            // Drivers recurse along a shader's longest chain of operations.
            let thread = std::thread::Builder::new().stack_size(16 << 20);
            let work = || std::iter::from_fn(next).for_each(|(job, _counted): (Job, _)| job());
            self.spare_threads -= usize::from(thread.spawn(work).is_ok());
        }
        *unfinished() += 1;
        self.sender.send((Box::new(job), Unfinished)).expect("this holds the receiver too");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_outlives_its_owner_and_counts_until_it_ends() {
        let (mut background, (open, gate), (done, heard)) =
            (Background::new(1), mpsc::channel(), mpsc::channel());
        background.run(move || done.send(gate.recv().is_ok()).unwrap());
        drop(background);
        assert!(is_compiling());
        open.send(()).unwrap();
        assert!(heard.recv().unwrap());
    }
}
