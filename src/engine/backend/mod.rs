//! Where tapes are replayed, samples interpolated and large matrices reduced.

mod cpu;
#[cfg_attr(not(feature = "gpu"), path = "without_gpu.rs")]
pub mod gpu;
mod reducer;
mod shares;
#[cfg(feature = "gpu")]
mod tiles;

pub use cpu::Cpu;
pub use reducer::MatrixEngine;

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::algebra::arithmetic::Field;
use crate::algebra::interrupt;
use crate::engine::grid::Grid;
use crate::engine::memory;
use crate::engine::tape::BoundTape;
use crate::{Backend, Error, Options, Result};
use gpu::{Adapter, Gpu, Kind, Outcome};
use shares::{Claim, Points, SMALLEST_SHARE, Shares};

/// What one thread multiplies in the half second that opening a GPU may take.
const START_UP_MULTIPLICATIONS: u64 = 5_000_000_000;

/// What each thread takes at a time beside a GPU: some ten milliseconds.
const SHARE_MULTIPLICATIONS: usize = 1 << 27;

/// A command may open devices for several of its stages.
static SOFTWARE_NOTED: AtomicBool = AtomicBool::new(false);
static CARD_NOTED: AtomicBool = AtomicBool::new(false);

/// The devices of one job.
pub struct Engine {
    cpu: Cpu,
    role: CpuRole,
    gpus: Vec<Gpu>,
    /// Hears notes and warnings.
    listener: Option<Box<Listener>>,
}

type Listener = dyn Fn(&dyn Display) + Send + Sync;

/// What the processor does where there are GPUs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CpuRole {
    /// It replays beside them, so that a weak card costs no time.
    Partner,
    /// It takes over when all have failed.
    Reserve,
    /// The job fails with the last of them.
    Idle,
}

impl Engine {
    /// Chooses devices for a job of about this many modular multiplications.
    pub fn open(options: &Options, multiplications: u64) -> Result<Self> {
        let cpu = Cpu::choose(options)?;
        let named: Vec<_> = options.devices.iter().filter(|name| Adapter::is_name(name)).collect();
        let (adapters, role) = match options.backend {
            Backend::Gpu if named.is_empty() => (Adapter::best(), CpuRole::Idle),
            Backend::Gpu => (Adapter::named(&named)?, CpuRole::Idle),
            Backend::Auto if !named.is_empty() => (Adapter::named(&named)?, CpuRole::Reserve),
            Backend::Auto if options.devices.is_empty() && repays_start_up(multiplications) => {
                (Adapter::hardware(), CpuRole::Partner)
            }
            _ => (Vec::new(), CpuRole::Partner),
        };
        let engine = Self::without_gpus(cpu, role, options);
        let is_open_to_any = options.devices.is_empty()
            && (options.backend == Backend::Gpu
                || options.backend == Backend::Auto && repays_start_up(multiplications));
        if is_open_to_any
            && engine.listener.is_some()
            && let Some(warning) = Adapter::unreached_card()
            && !CARD_NOTED.swap(true, Relaxed)
        {
            engine.say(format_args!("warning: {warning}"));
        }
        let open =
            |adapter| (adapter, Gpu::open(adapter, Some(memory::budget(options.max_memory))));
        engine.with_gpus(adapters.iter().map(open))
    }

    fn without_gpus(cpu: Cpu, role: CpuRole, options: &Options) -> Self {
        // If standard error is closed, there is nowhere to say so.
        let print = |line: &dyn Display| drop(writeln!(std::io::stderr(), "{line}"));
        Self {
            cpu,
            role,
            gpus: Vec::new(),
            listener: options.progress.then(|| Box::new(print) as _),
        }
    }

    fn with_gpus<'a>(
        mut self,
        opened: impl IntoIterator<Item = (&'a Adapter, Outcome<Gpu>)>,
    ) -> Result<Self> {
        let mut failures = Vec::new();
        for (adapter, outcome) in opened {
            match outcome {
                Ok(gpu) => self.gpus.push(gpu),
                Err(failure) => failures.push(failure),
            }
            if adapter.kind == Kind::Software
                && self.listener.is_some()
                && !SOFTWARE_NOTED.swap(true, Relaxed)
            {
                self.say(format_args!(
                    "note: {} ({}) is a software driver, not a GPU; --backend simd is faster",
                    adapter.name, adapter.info.name
                ));
            }
        }
        if self.role == CpuRole::Idle && self.gpus.is_empty() {
            return Err(Error::failed(failures.pop().unwrap_or_else(Adapter::none_usable)));
        }
        failures.iter().for_each(|failure| self.warn(failure));
        Ok(self)
    }

    /// The devices that have had a part in the job so far.
    pub fn name(&self) -> String {
        let mut names: Vec<_> =
            self.gpus.iter().map(|gpu| format!("gpu ({})", gpu.label)).collect();
        let took_over = self.role == CpuRole::Reserve && self.working().next().is_none();
        if self.role == CpuRole::Partner || took_over {
            names.push(self.cpu.name());
        }
        names.join(" and ")
    }

    /// Fills `values` with the tape's outputs, point after point, from point `first` of the grid
    /// on. Returns the numbers of the points that met a zero pivot, whose values mean nothing.
    /// `advance` hears of each batch of finished points.
    pub fn replay(
        &self,
        tape: &BoundTape,
        grid: Grid,
        first: usize,
        values: &mut [u32],
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<usize>> {
        self.share_out(tape, Points::Grid(grid), first, values, advance)
    }

    /// As [`Self::replay`], at points that lie on no grid. `points` holds their coordinates, point
    /// after point, and the tape has an input.
    pub fn replay_at(
        &self,
        tape: &BoundTape,
        points: &[u32],
        values: &mut [u32],
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<usize>> {
        self.share_out(tape, Points::Listed(points), 0, values, advance)
    }

    fn share_out(
        &self,
        tape: &BoundTape,
        points: Points,
        first: usize,
        values: &mut [u32],
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<usize>> {
        let (partner, width) = (self.role == CpuRole::Partner, tape.tape.outputs.len());
        // A card takes as long for one point as for thousands.
        let too_few = partner && values.len() <= SMALLEST_SHARE * width;
        let gpus = || self.working().filter(|_| !too_few).collect::<Vec<_>>();
        let shares =
            Shares::new(first, values, width, gpus().len() + usize::from(partner), advance);
        // A device that fails gives its batches back, perhaps after the others have stopped.
        while shares.any_free() {
            self.may_go_on()?;
            let gpus = gpus();
            let cpu_points = match gpus[..] {
                [] => Some(usize::MAX),
                _ => partner.then(|| {
                    rayon::current_num_threads()
                        * (SHARE_MULTIPLICATIONS / (tape.tape.cost() + 100)).max(1024)
                }),
            };
            std::thread::scope(|scope| {
                for &gpu in &gpus {
                    scope.spawn(|| self.notice(gpu, gpu.replay(tape, points, &shares)));
                }
                while let Some(claim) = cpu_points.and_then(|points| shares.claim(points)) {
                    self.replay_on_cpu(tape, points, claim, advance);
                }
            });
            interrupt::check()?;
        }
        Ok(shares.failures())
    }

    fn replay_on_cpu(
        &self,
        tape: &BoundTape,
        points: Points,
        claim: Claim,
        advance: &(dyn Fn(usize) + Sync),
    ) {
        let failures = match points {
            Points::Grid(grid) => self.cpu.replay(tape, grid, claim.first, claim.values, advance),
            Points::Listed(coordinates) => {
                let coordinates = &coordinates[claim.first * tape.tape.inputs..];
                let failures = self.cpu.replay_at(tape, coordinates, claim.values, advance);
                failures.into_iter().map(|index| claim.first + index).collect()
            }
        };
        claim.finish(failures);
    }

    /// Turns the values of `width` polynomials on the whole grid into their coefficients.
    pub fn interpolate(
        &self,
        field: &Field,
        grid: Grid,
        width: usize,
        values: &mut [u32],
    ) -> Result<()> {
        #[cfg(feature = "gpu")]
        if let Some(points @ 1..) =
            self.working().map(|gpu| gpu.interpolation_capacity(grid, width)).min()
        {
            return tiles::interpolate(self, field, grid, width, points, values);
        }
        self.cpu.interpolate(field, grid, width, values);
        Ok(())
    }

    /// The GPUs that have not failed.
    fn working(&self) -> impl Iterator<Item = &Gpu> {
        self.gpus.iter().filter(|gpu| gpu.failure().is_none())
    }

    /// Fails if no device is left that may do the work.
    fn may_go_on(&self) -> Result<()> {
        if self.role != CpuRole::Idle || self.working().next().is_some() {
            return Ok(());
        }
        let failures: Vec<_> =
            self.gpus.iter().filter_map(Gpu::failure).map(String::as_str).collect();
        let failures = failures.join("; ");
        Err(Error::failed(format!(
            "{failures}. With --backend auto, the processor would take over"
        )))
    }

    /// Warns of a failure that the job survives.
    fn notice<T>(&self, gpu: &Gpu, outcome: Outcome<T>) -> Option<T> {
        if outcome.is_err() && self.may_go_on().is_ok() {
            gpu.report_failure_once(|failure| self.warn(failure));
        }
        outcome.ok()
    }

    fn warn(&self, failure: &str) {
        let heir = if self.working().next().is_some() { "the other GPUs" } else { "the processor" };
        self.say(format_args!("warning: {failure}. Its work goes to {heir}"));
    }

    fn say(&self, line: impl Display) {
        self.listener.iter().for_each(|listener| listener(&line));
    }
}

fn repays_start_up(multiplications: u64) -> bool {
    multiplications / rayon::current_num_threads() as u64 >= START_UP_MULTIPLICATIONS
}
