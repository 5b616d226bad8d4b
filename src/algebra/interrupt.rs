//! Stopping a computation from outside, or at a deadline.
//!
//! A run that can be stopped has threads of its own, and each of them knows its [`Interrupt`]. So any
//! long loop can ask [`check`], however deep it lies and whatever it was passed. One that cannot
//! return an error calls [`poll`].

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::{Error, Result};

thread_local! {
    static CURRENT: OnceCell<Arc<Interrupt>> = const { OnceCell::new() };
}

/// Of one run.
#[derive(Debug, Default)]
pub struct Interrupt {
    cancelled: Arc<AtomicBool>,
    deadline: Mutex<Option<Instant>>,
}

impl Interrupt {
    /// The run stops once the flag is set.
    pub fn new(cancelled: Arc<AtomicBool>) -> Arc<Self> {
        Arc::new(Self { cancelled, deadline: Mutex::new(None) })
    }

    /// Makes this thread one of the run's, for good.
    pub fn adopt_thread(self: &Arc<Self>) {
        CURRENT.with(|current| current.set(self.clone())).expect("a thread belongs to one run");
    }

    fn deadline(&self) -> MutexGuard<'_, Option<Instant>> {
        self.deadline.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// That of this thread's run, if it can be stopped.
pub fn current() -> Option<Arc<Interrupt>> {
    CURRENT.with(|current| current.get().cloned())
}

/// Whether the work of this thread should stop. Once true, it stays so for the step in hand.
pub fn is_due() -> bool {
    let is_due = |interrupt: &Arc<Interrupt>| {
        interrupt.cancelled.load(Relaxed)
            || interrupt.deadline().is_some_and(|end| Instant::now() >= end)
    };
    CURRENT.with(|current| current.get().is_some_and(is_due))
}

/// Before the deadline, if there is one.
pub fn time_left() -> Option<Duration> {
    let deadline = CURRENT.with(|current| *current.get()?.deadline())?;
    Some(deadline.saturating_duration_since(Instant::now()))
}

pub fn check() -> Result<()> {
    if is_due() { Err(Error::cancelled()) } else { Ok(()) }
}

/// What [`poll`] unwinds with.
struct Stopped;

/// Leaves the step in hand if it should stop, by unwinding to [`catching`]. That is no panic, so it
/// prints nothing. Where nothing can unwind, the step runs on to its next [`check`].
pub fn poll() {
    if cfg!(panic = "unwind") && is_due() {
        resume_unwind(Box::new(Stopped));
    }
}

/// Runs a step that may [`poll`].
pub fn catching<T>(step: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(step)).unwrap_or_else(|cause| match cause.is::<Stopped>() {
        true => Err(Error::cancelled()),
        false => resume_unwind(cause),
    })
}

/// Runs a step of a run that can be stopped. `None` if the deadline passes: a step that is cut
/// short may end in any way.
pub fn until<T>(deadline: Instant, step: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    let interrupt = current().expect("the run can be stopped");
    let outer = *interrupt.deadline();
    *interrupt.deadline() = Some(outer.map_or(deadline, |outer| outer.min(deadline)));
    let outcome = catching(step);
    let is_late = is_due();
    *interrupt.deadline() = outer;
    if is_late { check().map(|()| None) } else { outcome.map(Some) }
}
