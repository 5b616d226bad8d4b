//! Following and cancelling a run from another thread.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indicatif::{ProgressBar, WeakProgressBar};

use crate::algebra::interrupt::Interrupt;

/// A handle on the runs whose [`Options`](crate::Options) hold a clone of it.
///
/// ```
/// use eliminant::{Monitor, Options, Problem, data_discriminant};
///
/// let (monitor, mut options) = (Monitor::default(), Options::default());
/// options.monitor = Some(monitor.clone());
/// let run = std::thread::spawn(move || data_discriminant(&Problem::load("model9")?, &options));
/// while monitor.progress().stage.is_empty() {
///     std::thread::yield_now();
/// }
/// monitor.cancel();
/// assert!(run.join().unwrap().unwrap_err().is_cancelled());
/// ```
#[derive(Clone, Default)]
pub struct Monitor {
    cancelled: Arc<AtomicBool>,
    current: Arc<Mutex<Current>>,
}

#[derive(Default)]
struct Current {
    stage: String,
    bar: WeakProgressBar,
    found: usize,
}

/// Where a run is.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// For people to read, such as `learn` or `prime 2`. Empty before the run starts.
    pub stage: String,
    /// The part of that stage that is done, from 0 to 1, if its length is known.
    pub fraction: Option<f64>,
    /// The solutions for general data that the numerical method has certified so far.
    pub found: usize,
}

impl Monitor {
    /// Makes the runs, and any later ones, end soon with an error that
    /// [`is_cancelled`](crate::Error::is_cancelled). Their work directories can be resumed.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Where the run is now.
    pub fn progress(&self) -> Progress {
        let Current { stage, bar, found } = &*self.current();
        let Some(bar) = bar.upgrade() else {
            return Progress { stage: stage.clone(), fraction: None, found: *found };
        };
        let fraction =
            bar.length().map(|length| (bar.position() as f64 / length.max(1) as f64).min(1.0));
        Progress { stage: bar.message(), fraction, found: *found }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    pub(crate) fn interrupt(&self) -> Arc<Interrupt> {
        Interrupt::new(self.cancelled.clone())
    }

    /// Returns the stage before.
    pub(crate) fn enter(&self, stage: &str) -> String {
        std::mem::replace(&mut self.current().stage, stage.into())
    }

    pub(crate) fn report_found(&self, count: usize) {
        self.current().found = count;
    }

    pub(crate) fn follow(&self, bar: &ProgressBar) {
        self.current().bar = bar.downgrade();
    }

    fn current(&self) -> MutexGuard<'_, Current> {
        self.current.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl std::fmt::Debug for Monitor {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_tuple("Monitor").field(&self.progress()).finish()
    }
}
