//! Compute shaders through wgpu. `docs/shaders.md` has the design and its cost model.

mod adapter;
mod background;
mod card;
mod commands;
mod device;
mod encoding;
mod generate;
mod kernel;
mod pipeline;
mod program;
mod replay;
mod resident;
mod rows;
mod self_test;
mod settings;
mod sources;
#[cfg(test)]
pub(super) mod tests;
mod visible;

use std::sync::{Mutex, MutexGuard, Once, OnceLock};
use std::time::Duration;

use eliminant_kernels::rows::Rows;

pub use adapter::{ADVICE, Adapter, Kind};
pub use background::is_compiling;
pub use card::Card;
pub use device::{Outcome, catches_panics};
pub use rows::Matrix;
pub use sources::{Shaders, kernel_sources};

use super::Points;
use super::shares::Shares;
use crate::algebra::arithmetic::Field;
use crate::engine::tape::BoundTape;
use commands::Commands;
use device::{Device, INTERRUPTED, NO_ROOM, guarded};
use kernel::Kernel;
use replay::Replayer;
use settings::{Compiling, Settings};

/// A device that has passed its self-test. After its first failure it takes no more work.
pub struct Gpu {
    pub label: String,
    /// Whether it outruns the processor in all stages, as a card that shares its memory may not.
    pub is_strong: bool,
    /// What failed with 64-bit integers, if it works without them for that reason.
    pub setback: Option<String>,
    set_aside: OnceLock<()>,
    settings: Settings,
    state: Mutex<State>,
    failure: OnceLock<String>,
    reported: Once,
}

struct State {
    replayer: Replayer,
    device: Device,
}

impl Gpu {
    pub fn open(adapter: &Adapter, max_memory: Option<u64>) -> Outcome<Self> {
        let open = |settings| Self::with_settings(adapter, settings);
        Self::with_fallback(Settings::of(adapter, max_memory), open)
    }

    /// Drivers are least tried with 64-bit integers, so what fails with them is opened without.
    fn with_fallback(
        settings: Settings,
        open: impl Fn(Settings) -> Outcome<Self>,
    ) -> Outcome<Self> {
        match open(settings) {
            Err(setback) if settings.native_64_bits => {
                let narrow = Settings { native_64_bits: false, ..settings };
                Ok(Self { setback: Some(setback), ..open(narrow)? })
            }
            outcome => outcome,
        }
    }

    fn with_settings(adapter: &Adapter, settings: Settings) -> Outcome<Self> {
        let label = adapter.label();
        let device =
            guarded(|| Device::open(adapter, settings)).map_err(|cause| blame(&label, &cause))?;
        let state = Mutex::new(State { replayer: Replayer::new(), device });
        let is_strong =
            adapter.kind == Kind::Discrete || adapter.info.backend == wgpu::Backend::Metal;
        let (set_aside, failure, reported) = (OnceLock::new(), OnceLock::new(), Once::new());
        Self { label, is_strong, setback: None, set_aside, settings, state, failure, reported }
            .tested()
    }

    fn tested(self) -> Outcome<Self> {
        self_test::run(&self).map(|()| self)
    }

    pub fn failure(&self) -> Option<&String> {
        self.failure.get()
    }

    /// Several threads may meet the same failure.
    pub fn report_failure_once(&self, report: impl FnOnce(&str)) {
        self.failure().inspect(|failure| self.reported.call_once(|| report(failure)));
    }

    /// Whether it may only replay, as it had no room for samples or a matrix, or got samples wrong.
    pub fn is_set_aside(&self) -> bool {
        self.set_aside.get().is_some()
    }

    /// Works on the shares until none is left.
    pub fn replay_shares(&self, tape: &BoundTape, points: Points, shares: &Shares) -> Outcome<()> {
        self.attempt(|State { replayer, device }| {
            let replayed =
                replayer.begin(device, tape, points).and_then(|mut replay| replay.work_on(shares));
            replayed
                .map_err(|cause| cause.replace(NO_ROOM, "the points are too many for its buffers"))
        })
    }

    /// From now on, compiles each tape before its first batch, however few points it has.
    pub fn compile_at_once(&self) {
        self.set_compiling(Compiling::AtOnce);
    }

    fn set_compiling(&self, compiling: Compiling) {
        self.state().device.settings.compiling = compiling;
    }

    /// The most blocks in a batch for these pivots that is made from so many rows.
    pub fn row_capacity(&self, pivots: &Rows, rows: usize) -> usize {
        rows::capacity(self.settings, pivots, rows)
    }

    /// Has each of the invocations multiply so many times, to no purpose but to be timed.
    pub fn spin(&self, invocations: usize, multiplications: usize) -> Outcome<()> {
        self.attempt(|State { device, .. }| {
            let (seed, sink) = (device.upload(&[3, 5, 7])?, device.storage(1)?);
            let mut commands = Commands::new(device, &Field::new(3))?;
            let peak = commands.bind(Kernel::Peak, &[&seed, &sink]);
            commands.dispatch(&peak, invocations, &[multiplications])?;
            commands.fetch(&sink, 1).map(drop)
        })
    }

    /// Sets the clock for transfers, which keeps them apart from the kernels while it is `Some`.
    /// Returns what it showed.
    pub fn replace_transfer_time(&self, time: Option<Duration>) -> Option<Duration> {
        self.attempt(|state| Ok(std::mem::replace(&mut state.device.transfer_time, time))).ok()?
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("panics are caught under the lock")
    }

    /// As [`Self::attempt`]. A lack of room sets the device aside.
    fn with_room<T>(&self, work: impl FnOnce(&mut State) -> Outcome<T>) -> Outcome<T> {
        self.attempt(work).inspect_err(|cause| {
            if cause == NO_ROOM {
                self.set_aside.get_or_init(|| ());
            }
        })
    }

    fn attempt<T>(&self, work: impl FnOnce(&mut State) -> Outcome<T>) -> Outcome<T> {
        let mut state = self.state();
        if let Some(cause) = self.failure() {
            return Err(cause.clone());
        }
        guarded(|| work(&mut state)).map_err(|cause| match &cause[..] {
            NO_ROOM | INTERRUPTED => cause,
            _ => self.failure.get_or_init(|| blame(&self.label, &cause)).clone(),
        })
    }
}

fn blame(label: &str, cause: &str) -> String {
    format!("gpu ({label}) failed: {cause}")
}
