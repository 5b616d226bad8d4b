//! What the stages of one computation share: randomness, devices, checkpoints and the record.

use std::fmt::Display;
use std::io::Write;
use std::rc::Rc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::backend::Engine;
use crate::checkpoint::{Job, WorkDirectory};
use crate::interpolate::Plan;
use crate::lift::Storage;
use crate::result::Provenance;
use crate::tape::PRIME_BITS;
use crate::{Backend, Error, Options, Result};

/// Less work than this is over before a progress bar could be read.
const VISIBLE_MULTIPLICATIONS: f64 = 2e9;

pub struct Run<'a> {
    pub options: &'a Options,
    pub random: fastrand::Rng,
    pub provenance: Provenance,
    pub work: Option<WorkDirectory>,
    /// Sampling takes the primes below this, largest first.
    pub prime_bound: u32,
    /// The open devices, and the work for which they were chosen.
    engine: Option<(Rc<Engine>, f64)>,
    /// The time of all stages so far, which an enclosing stage must not count again.
    timed: Duration,
}

impl<'a> Run<'a> {
    /// Runs `body` on the threads that the options ask for. With a `job`, the options' work
    /// directory is opened for it.
    pub fn perform<T: Send>(
        options: &'a Options,
        job: Option<Job>,
        body: impl FnOnce(&mut Run) -> Result<T> + Send,
    ) -> Result<T> {
        let open = |(directory, job): (&_, Job)| WorkDirectory::open(directory, job, options.seed);
        let work = options.work_dir.as_deref().zip(job).map(open).transpose()?;
        Self::perform_in(options, work, body)
    }

    /// As [`Self::perform`], in a work directory that is open already. Its seed prevails.
    pub fn perform_in<T: Send>(
        options: &'a Options,
        work: Option<WorkDirectory>,
        body: impl FnOnce(&mut Run) -> Result<T> + Send,
    ) -> Result<T> {
        let seed =
            work.as_ref().map(WorkDirectory::seed).or(options.seed).unwrap_or_else(fresh_seed);
        let start = move || {
            body(&mut Run {
                options,
                random: fastrand::Rng::with_seed(seed),
                provenance: Provenance { seed, ..Provenance::default() },
                work,
                prime_bound: 1 << PRIME_BITS,
                engine: None,
                timed: Duration::ZERO,
            })
        };
        match options.threads.filter(|&threads| threads != rayon::current_num_threads()) {
            Some(threads) => rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .map_err(Error::failed)?
                .install(start),
            // Inside the pool, small parallel loops run without waking another thread.
            None => rayon::scope(|_| start()),
        }
    }

    /// Adds the time of `body` to the stage's total.
    pub fn stage<T>(&mut self, name: &str, body: impl FnOnce(&mut Self) -> T) -> T {
        let (start, before) = (Instant::now(), self.timed);
        let outcome = body(self);
        let own = start.elapsed().saturating_sub(self.timed - before);
        self.timed += own;
        self.report(format_args!("{name}: {:.3} s", own.as_secs_f64()));
        let timings = &mut self.provenance.timings;
        match timings.iter_mut().find(|(other, _)| other == name) {
            Some((_, seconds)) => *seconds += own.as_secs_f64(),
            None => timings.push((name.into(), own.as_secs_f64())),
        }
        outcome
    }

    /// A line for `-v`. If standard error is closed, there is nowhere to say so.
    pub fn report(&self, text: impl Display) {
        if self.options.verbose {
            let _ = writeln!(std::io::stderr(), "{text}");
        }
    }

    /// A bar with the time left, on a terminal and for long work only.
    pub fn progress_bar(&self, label: String, steps: usize, multiplications: f64) -> ProgressBar {
        let slow =
            multiplications >= VISIBLE_MULTIPLICATIONS || self.options.backend == Backend::Scalar;
        if !(self.options.progress && slow) {
            return ProgressBar::hidden();
        }
        let style = ProgressStyle::with_template("{msg} [{wide_bar}] {percent}%, {eta} left")
            .expect("the template is valid");
        let bar = ProgressBar::new(steps as u64).with_style(style.progress_chars("=> "));
        bar.with_message(label).with_finish(ProgressFinish::AndClear)
    }

    /// The devices for about this much work. `auto` chooses again for a larger task.
    pub fn engine(&mut self, multiplications: f64) -> Result<Rc<Engine>> {
        let suits = |(_, work): &(_, f64)| {
            self.options.backend != Backend::Auto || multiplications <= *work
        };
        let (engine, work) = match self.engine.take().filter(suits) {
            Some(open) => open,
            None => (Rc::new(Engine::open(self.options, multiplications as u64)?), multiplications),
        };
        self.engine = Some((engine.clone(), work));
        Ok(engine)
    }

    /// The record of the run so far.
    pub fn record(&self, method: &str) -> Provenance {
        let backend = self.engine.as_ref().map_or("none".into(), |(engine, _)| engine.name());
        Provenance { method: method.into(), backend, ..self.provenance.clone() }
    }

    pub fn storage(&self) -> Storage {
        let directory = self.options.work_dir.clone().filter(|_| self.work.is_some());
        Storage {
            budget: self.options.max_memory.unwrap_or_else(available_memory),
            directory: directory.unwrap_or_else(std::env::temp_dir),
        }
    }

    /// The number of shares of each prime's grid. Only checkpoints need more than one, unless a
    /// share has to hold its values twice.
    pub fn shares(&self, plan: &Plan) -> usize {
        match &self.work {
            Some(work) => work.shares().unwrap_or_else(|| plan.default_shares()),
            None if plan.levels.is_empty() => 1,
            None => (plan.image_bytes() / 2e8) as usize + 1,
        }
    }
}

/// A size for a message, however absurd.
pub fn describe_bytes(bytes: f64) -> String {
    if bytes < 1e18 {
        bytesize::ByteSize(bytes as u64).display().si().to_string()
    } else {
        format!("{bytes:.1e} bytes")
    }
}

/// Short enough to type, and to survive JSON readers that know only doubles.
pub fn fresh_seed() -> u64 {
    fastrand::u32(..).into()
}

/// What the machine, or the container, has free. No limit where the system does not tell.
fn available_memory() -> u64 {
    let Ok(mut system) = sysinfo::System::new() else { return u64::MAX };
    system.refresh_memory();
    let container = system.cgroup_limits().map(|limits| limits.total_memory);
    [Some(system.available_memory()), container]
        .into_iter()
        .flatten()
        .filter(|&bytes| bytes > 0)
        .min()
        .unwrap_or(u64::MAX)
}
