//! What the stages of one computation share: randomness, devices, checkpoints and the record.

use std::fmt::Display;
use std::io::Write;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::algebra::interrupt::{self, Interrupt};
use crate::engine::backend::Engine;
use crate::engine::checkpoint::{Job, Legacy, WorkDirectory};
use crate::engine::memory;
use crate::engine::monitor::Monitor;
use crate::engine::tape::PRIME_BITS;
use crate::error::SeedNote;
use crate::result::Provenance;
use crate::{Backend, Error, Options, Result};

/// Less work than this is over before a progress bar could be read.
const VISIBLE_MULTIPLICATIONS: f64 = 2e9;

/// A shorter step of planning is done again sooner than it is stored.
const REMEMBERED_MULTIPLICATIONS: f64 = 1e8;

/// Far less than the process has taken for itself.
const NEGLIGIBLE_BYTES: f64 = 250_000.0;

static LATEST_SEED: Mutex<Option<u64>> = Mutex::new(None);

/// For a failure that ends the process from outside its run.
pub fn latest_seed() -> SeedNote {
    SeedNote(*LATEST_SEED.lock().unwrap_or_else(PoisonError::into_inner))
}

pub struct Run<'a> {
    pub options: &'a Options,
    /// That of the stage in hand.
    pub random: fastrand::Rng,
    pub provenance: Provenance,
    pub work: Option<WorkDirectory>,
    /// Sampling takes the primes below this, largest first.
    pub prime_bound: u32,
    /// Whether more than the paper's structure is sought in a result.
    pub seeks_structure: bool,
    pub legacy: Legacy,
    /// How often each stage has begun.
    begun: FxHashMap<String, u64>,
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
        let open = |(directory, job): (&_, Job)| {
            WorkDirectory::open(directory, job, options.seed_or_fresh())
        };
        let work = options.work_dir.as_deref().zip(job).map(open).transpose()?;
        Self::perform_in(options, work, body)
    }

    /// As [`Self::perform`], in a work directory that is open already. Its seed prevails.
    pub fn perform_in<T: Send>(
        options: &'a Options,
        work: Option<WorkDirectory>,
        body: impl FnOnce(&mut Run) -> Result<T> + Send,
    ) -> Result<T> {
        let seed = work.as_ref().map_or_else(|| options.seed_or_fresh(), WorkDirectory::seed);
        let legacy = work.as_ref().map_or(Legacy::NONE, WorkDirectory::legacy);
        *LATEST_SEED.lock().unwrap_or_else(PoisonError::into_inner) = Some(seed);
        let start = move || {
            body(&mut Run {
                options,
                random: fastrand::Rng::with_seed(seed),
                provenance: Provenance { seed, ..Provenance::default() },
                seeks_structure: legacy.seeks_structure(),
                legacy,
                begun: FxHashMap::default(),
                work,
                prime_bound: 1 << PRIME_BITS,
                engine: None,
                timed: Duration::ZERO,
            })
            .map_err(|error| error.with_seed(seed))
        };
        let threads = options.threads.unwrap_or_else(rayon::current_num_threads);
        if options.monitor.is_none() && threads == rayon::current_num_threads() {
            // Inside the pool, small parallel loops run without waking another thread.
            return rayon::scope(|_| start());
        }
        let interrupt = options.monitor.as_ref().map(Monitor::interrupt);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .start_handler(move |_| interrupt.iter().for_each(Interrupt::adopt_thread));
        let outcome = pool.build().map_err(Error::failed)?.install(|| interrupt::catching(start));
        // A step that is cut short may end in any way.
        match options.monitor.as_ref().is_some_and(Monitor::is_cancelled) {
            true => Err(Error::cancelled()),
            false => outcome,
        }
    }

    /// Runs a task. If a wrong guess of structure keeps it from any result, it leaves a note and runs
    /// again without, with checkpoints of its own.
    pub fn with_fallback<T>(&mut self, task: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        let (before, outcome) = (self.provenance.clone(), task(self));
        let may_retry =
            self.seeks_structure && !self.options.forbids_fallback && !interrupt::is_due();
        let Some(cause) = outcome.as_ref().err().and_then(Error::cause).filter(|_| may_retry)
        else {
            return outcome;
        };
        let (timings, seed) =
            (std::mem::take(&mut self.provenance.timings), SeedNote(Some(before.seed)));
        self.provenance = Provenance { timings, ..before };
        self.warn(format!("{cause}{seed}, so the job ran again on the plain grid"));
        self.seeks_structure = false;
        self.work.iter_mut().for_each(WorkDirectory::fall_back);
        task(self)
    }

    /// Fills `values` by a step of planning. If that takes many multiplications, the work directory
    /// keeps the values under the name, for a resumed run and for the units.
    pub fn remember<E: From<Error>>(
        &mut self,
        name: Option<String>,
        fingerprint: u64,
        multiplications: f64,
        values: &mut [u32],
        compute: impl FnOnce(&mut [u32], &mut Self) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let name = name.filter(|_| multiplications >= REMEMBERED_MULTIPLICATIONS);
        if self
            .work
            .as_ref()
            .zip(name.as_ref())
            .is_some_and(|(work, name)| work.recall(name, fingerprint, values))
        {
            return Ok(());
        }
        values.fill(0);
        compute(values, self)?;
        let kept = self.work.as_ref().zip(name);
        Ok(kept.map_or(Ok(()), |(work, name)| work.remember(&name, fingerprint, values))?)
    }

    /// Adds the time of `body` to the stage's total. Its random numbers follow from the seed, the name
    /// and how often that has begun, so what one stage draws changes nothing in another.
    pub fn stage<T>(&mut self, name: &str, body: impl FnOnce(&mut Self) -> T) -> T {
        interrupt::poll();
        let (start, before) = (Instant::now(), self.timed);
        let monitor = self.options.monitor.as_ref();
        let outer = monitor.map(|monitor| monitor.enter(name)).filter(|outer| !outer.is_empty());
        let count = self.begun.entry(name.into()).and_modify(|count| *count += 1).or_default();
        let seed = xxh3_64_with_seed(format!("{name} {count}").as_bytes(), self.provenance.seed);
        let own = (!self.legacy.has_one_generator()).then(|| fastrand::Rng::with_seed(seed));
        let outer_random = own.map(|own| std::mem::replace(&mut self.random, own));
        let outcome = body(self);
        if let Some(random) = outer_random {
            self.random = random;
        }
        monitor.zip(outer).map(|(monitor, outer)| monitor.enter(&outer));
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

    /// Something went wrong that the run survives. Its record keeps the text as a note.
    pub fn warn(&mut self, text: String) {
        if self.options.progress || self.options.verbose {
            let _ = writeln!(std::io::stderr(), "warning: {text}");
        }
        self.provenance.notes.push(text);
    }

    /// A bar with the time left, on a terminal and for long work only.
    pub fn progress_bar(&self, label: String, steps: usize, multiplications: f64) -> ProgressBar {
        let slow =
            multiplications >= VISIBLE_MULTIPLICATIONS || self.options.backend == Backend::Scalar;
        let style = ProgressStyle::with_template("{msg} [{wide_bar}] {percent}%, {eta} left")
            .expect("the template is valid");
        let bar = match self.options.progress && slow {
            true => ProgressBar::new(steps as u64).with_style(style.progress_chars("=> ")),
            false => {
                ProgressBar::with_draw_target(Some(steps as u64), ProgressDrawTarget::hidden())
            }
        };
        let bar = bar.with_message(label).with_finish(ProgressFinish::AndClear);
        self.options.monitor.iter().for_each(|monitor| monitor.follow(&bar));
        bar
    }

    /// The devices for about this much work. Until it has a card, `auto` chooses again for more.
    pub fn engine(&mut self, multiplications: f64) -> Result<Rc<Engine>> {
        let suits = |(engine, work): &(Rc<Engine>, f64)| {
            self.options.backend != Backend::Auto || multiplications <= *work || engine.has_gpus()
        };
        let (engine, work) = match self.engine.take().filter(suits) {
            Some(open) => open,
            None => (Rc::new(Engine::open(self.options, multiplications as u64)?), multiplications),
        };
        self.engine = Some((engine.clone(), work));
        Ok(engine)
    }

    #[cfg(test)]
    pub fn set_engine(&mut self, engine: Engine) {
        self.engine = Some((Rc::new(engine), f64::INFINITY));
    }

    /// The devices for a step of planning or checking: the processor, unless the step is long.
    pub fn planning_engine(&mut self, multiplications: f64) -> Result<Rc<Engine>> {
        if multiplications >= VISIBLE_MULTIPLICATIONS {
            return self.engine(multiplications);
        }
        Ok(Rc::new(Engine::processor()))
    }

    /// The record of the run so far.
    pub fn record(&self, method: &str) -> Provenance {
        let backend = self.engine.as_ref().map_or("none".into(), |(engine, _)| engine.name());
        Provenance { method: method.into(), backend, ..self.provenance.clone() }
    }

    /// The bytes that a job may plan with.
    pub fn memory(&self) -> u64 {
        memory::budget(self.options.max_memory)
    }

    /// The same for a job that needs about so many. Asking the system would delay a small one.
    pub fn memory_for(&self, bytes: f64) -> u64 {
        match bytes <= NEGLIGIBLE_BYTES {
            true => self.options.max_memory.unwrap_or(u64::MAX),
            false => self.memory(),
        }
    }

    /// Where temporary files go.
    pub fn scratch_directory(&self) -> PathBuf {
        let directory = self.options.work_dir.clone().filter(|_| self.work.is_some());
        directory.unwrap_or_else(std::env::temp_dir)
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

/// A time for a message, to two or three digits, in a unit that suits it.
pub fn describe_seconds(seconds: f64) -> String {
    let units =
        [("years", 31_557_600.0), ("days", 86_400.0), ("h", 3600.0), ("min", 60.0), ("s", 1.0)];
    let least = |&(_, size): &(&str, f64)| seconds >= if size > 1.0 { 2.0 * size } else { 0.1 };
    let (unit, size) = units.into_iter().find(least).unwrap_or(("ms", 1e-3));
    match seconds / size {
        count if count >= 1e6 => format!("{count:.1e} {unit}"),
        count if count >= 10.0 => format!("{count:.0} {unit}"),
        count if count >= 1.0 => format!("{count:.1} {unit}"),
        count => format!("{count:.2} {unit}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_read_as_people_write_them() {
        let times = [0.00002, 0.05, 0.31, 3.18, 95.0, 600.0, 9000.0, 1e6, 1e16];
        let texts = "0.02 ms,50 ms,0.31 s,3.2 s,95 s,10 min,2.5 h,12 days,3.2e8 years";
        assert_eq!(times.map(describe_seconds).join(","), texts);
    }
}
