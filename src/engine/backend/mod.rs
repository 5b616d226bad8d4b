//! Where tapes are replayed, samples interpolated and large matrices reduced.

pub mod comparison;
mod cpu;
#[cfg_attr(not(feature = "gpu"), path = "without_gpu.rs")]
pub mod gpu;
mod host;
mod points;
mod reducer;
mod shares;
mod side;

pub use cpu::Cpu;
#[cfg(feature = "gpu")]
pub use gpu::Card;
pub use host::Host;
#[cfg(not(feature = "gpu"))]
pub use host::Host as Card;
pub use points::Points;
pub use reducer::MatrixEngine;
pub use side::{Advance, Grid, Side};

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::algebra::lift::MixedRadix;
use crate::algebra::{interrupt, threads};
use crate::engine::memory;
use crate::engine::tape::BoundTape;
use crate::{Backend, Error, Options, Result};
use gpu::{Adapter, Gpu, Kind, Outcome};
use shares::{SMALLEST_SHARE, Shares};

/// What one thread multiplies in the half second that opening a GPU may take.
const START_UP_MULTIPLICATIONS: u64 = 5_000_000_000;

/// What each thread takes at a time beside a GPU: some ten milliseconds.
const SHARE_MULTIPLICATIONS: usize = 1 << 27;

/// Beside the processor, a card holds the samples of a job of so many multiplications for each prime.
const RESIDENT_MULTIPLICATIONS: f64 = 2e8;

/// What is said of an adapter that is none, and of one whose samples had to be taken again.
pub const SOFTWARE_DRIVER: &str = "is a software driver, not a GPU";
pub const WRONG_VALUES: &str = "gave wrong values";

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
        engine.with_gpus(threads::side_by_side(&adapters, open))
    }

    /// The best instructions of the processor, and nothing else.
    pub fn processor() -> Self {
        Self { cpu: Cpu::best(), role: CpuRole::Partner, gpus: Vec::new(), listener: None }
    }

    /// Whether it has found a card, so that opening it again for more work would gain nothing.
    pub fn has_gpus(&self) -> bool {
        !self.gpus.is_empty()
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
                    "note: {} ({}) {SOFTWARE_DRIVER}; --backend simd is faster",
                    adapter.name, adapter.info.name
                ));
            }
        }
        if self.role == CpuRole::Idle && self.gpus.is_empty() {
            return Err(Error::failed(failures.pop().unwrap_or_else(Adapter::none_usable)));
        }
        failures.iter().for_each(|failure| self.warn(failure));
        for setback in self.setbacks() {
            self.say(format_args!("warning: {setback}. It goes on without 64-bit integers"));
        }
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

    /// The cards that can hold the samples of a job with so many multiplications for each prime.
    pub fn cards(&self, multiplications: f64) -> Vec<Card<'_>> {
        let repays = self.role != CpuRole::Partner || multiplications >= RESIDENT_MULTIPLICATIONS;
        let gpus = self.trusted_alone().filter(|gpu| repays && !gpu.is_set_aside());
        gpus.map(|gpu| Card::new(self, gpu)).collect()
    }

    /// What failed with 64-bit integers, for each GPU that therefore works without them.
    pub fn setbacks(&self) -> impl Iterator<Item = &String> {
        self.gpus.iter().filter_map(|gpu| gpu.setback.as_ref())
    }

    /// See [`Side::combine`]. The cards of the job take turns, and the processor stands in for them.
    pub fn combine(
        &self,
        multiplications: f64,
        turn: usize,
        radix: &MixedRadix,
        residues: &[&[u32]],
    ) -> Vec<u32> {
        let cards = self.cards(multiplications);
        let on_card = turn
            .checked_rem(cards.len())
            .and_then(|card| cards[card].combine(radix, residues).ok());
        on_card.unwrap_or_else(|| radix.combine(self.cpu.0, residues))
    }

    /// As [`Self::replay`], at points whose coordinates come point after point.
    pub fn replay_at(
        &self,
        tape: &BoundTape,
        coordinates: &[u32],
        values: &mut [u32],
    ) -> Result<Vec<usize>> {
        let count = values.len() / tape.tape.outputs.len();
        self.replay(tape, Points::Listed { coordinates, count }, values, &|_| {})
    }

    /// Fills `values` with the tape's outputs, point after point, on all devices. Returns the numbers
    /// of the points that met a zero pivot, whose values mean nothing.
    pub fn replay(
        &self,
        tape: &BoundTape,
        points: Points,
        values: &mut [u32],
        advance: Advance,
    ) -> Result<Vec<usize>> {
        // A backend takes longer to load the tape than one or two points take.
        if points.len() <= 2 {
            advance(points.len());
            let fails = |(index, row): (usize, &mut [u32])| {
                let outputs = tape.evaluate(&points.point(index));
                outputs.map(|outputs| row.copy_from_slice(&outputs)).is_none().then_some(index)
            };
            return Ok(values
                .chunks_mut(tape.tape.outputs.len())
                .enumerate()
                .filter_map(fails)
                .collect());
        }
        let (partner, width) = (self.role == CpuRole::Partner, tape.tape.outputs.len());
        // A card takes as long for one point as for thousands.
        let too_few = partner && values.len() <= SMALLEST_SHARE * width;
        let gpus = || self.working().filter(|_| !too_few).collect::<Vec<_>>();
        let shares = Shares::new(values, width, gpus().len() + usize::from(partner), advance);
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
            // The processor comes first, so that it has this thread of the pool.
            let devices = [None].into_iter().chain(gpus.into_iter().map(Some));
            threads::side_by_side(devices, |device| {
                if let Some(gpu) = device {
                    self.notice(gpu, gpu.replay_shares(tape, points, &shares));
                    return;
                }
                while let Some(claim) = cpu_points.and_then(|points| shares.claim(points)) {
                    let failures =
                        self.cpu.replay(tape, points, claim.first, claim.values, advance);
                    claim.finish(failures);
                }
            });
            interrupt::check()?;
        }
        Ok(shares.failures())
    }

    /// The GPUs that have not failed.
    fn working(&self) -> impl Iterator<Item = &Gpu> {
        self.gpus.iter().filter(|gpu| gpu.failure().is_none())
    }

    /// Those that may work in the processor's stead. A weak one only helps it to replay.
    fn trusted_alone(&self) -> impl Iterator<Item = &Gpu> {
        self.working().filter(|gpu| self.role != CpuRole::Partner || gpu.is_strong)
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
