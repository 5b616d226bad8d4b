//! `bench --card`: the first run on a new card, in a fixed time and with nothing but the program.
//!
//! Whatever goes wrong is a line of the report, which is written again after each one.

mod jobs;
mod kernels;

use std::fmt::{self, Display};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde_json::Value;

use super::report::{Origin, digits, time};
use super::{Kind, Target};
use crate::Result;
use crate::cli::machine::Machine;
use crate::result::atomic::Scratch;
pub use jobs::Job;

/// The version of the JSON.
const FORMAT: u32 = 1;

/// All work starts early enough to end within this, which leaves half a minute of eight.
const DEADLINE: Duration = Duration::from_secs(450);

#[derive(Serialize)]
pub struct CardReport {
    format: u32,
    #[serde(flatten)]
    origin: Origin,
    machine: Machine,
    adapters: Vec<Value>,
    seed: u64,
    threads: usize,
    checks: Vec<Check>,
    /// Whether the run came to its end.
    is_finished: bool,
}

/// One kernel or one job on one adapter.
#[derive(Serialize)]
pub struct Check {
    name: String,
    device: String,
    kind: Kind,
    verdict: Verdict,
    processor_seconds: Option<f64>,
    device_seconds: Option<f64>,
    note: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Agrees,
    Differs,
    Failed,
    /// One side ran out of time.
    Undecided,
}

pub struct CardRequest {
    /// All have an adapter.
    pub targets: Vec<Target>,
    pub jobs: Vec<Job>,
    pub threads: usize,
    pub seed: u64,
    /// For one run.
    pub timeout: Duration,
}

/// `publish` gets the report at the start, after each check with that check, and at the end.
pub fn run(
    request: &CardRequest,
    publish: impl Fn(&CardReport, Option<&Check>) -> Result<()>,
) -> Result<CardReport> {
    let (start, directory) = (Instant::now(), Scratch::new(tempfile::tempdir)?);
    let CardRequest { targets, jobs, threads, seed, timeout } = request;
    let adapters = targets.iter().filter_map(|target| Some(target.adapter.as_ref()?.to_json()));
    let mut report = CardReport {
        format: FORMAT,
        origin: Origin::of_this_run(),
        machine: Machine::detect(),
        adapters: adapters.collect(),
        seed: *seed,
        threads: *threads,
        checks: Vec::new(),
        is_finished: false,
    };
    publish(&report, None)?;
    let mut note = |check| {
        report.checks.push(check);
        publish(&report, report.checks.last())
    };
    // A step may take the time of two, since most take far less.
    let mut steps = targets.len() + jobs.len() * (1 + targets.len());
    let mut allowance = || {
        steps -= 1;
        DEADLINE.saturating_sub(start.elapsed()) * 2 / (steps as u32 + 2)
    };
    for target in targets {
        kernels::compare(target, *seed, allowance()).try_for_each(&mut note)?;
    }
    for job in jobs {
        let mut run = |target| {
            job.run(directory.path(), target, (*threads, *seed), allowance().min(*timeout))
        };
        let expected = run(None)?;
        for target in targets {
            note(jobs::compare(job, target, &expected, &run(Some(target))?))?;
        }
    }
    report.is_finished = true;
    publish(&report, None).map(|()| report)
}

impl Check {
    fn new(name: &str, target: &Target, verdict: Verdict, note: Option<String>) -> Self {
        let (name, device, kind) = (name.into(), target.device.clone(), target.kind);
        Self { name, device, kind, verdict, processor_seconds: None, device_seconds: None, note }
    }
}

impl CardReport {
    /// How many checks have found a fault.
    pub fn faults(&self) -> usize {
        let is_fault = |check: &&Check| matches!(check.verdict, Verdict::Differs | Verdict::Failed);
        self.checks.iter().filter(is_fault).count()
    }

    pub fn heading(&self) -> String {
        format!("{}\n{}\n", self.machine, self.origin)
    }
}

impl Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let verdict = match self.verdict {
            Verdict::Agrees => "agrees",
            Verdict::Differs => "DIFFERS",
            Verdict::Failed => "FAILED",
            Verdict::Undecided => "undecided",
        };
        let software = if self.kind == Kind::Software { " (software, not a GPU)" } else { "" };
        write!(f, "{}{software}: {}: {verdict}", self.device, self.name)?;
        for (side, seconds) in
            [("processor", self.processor_seconds), ("device", self.device_seconds)]
        {
            seconds.iter().try_for_each(|&seconds| write!(f, ", {side} {}", time(seconds)))?;
        }
        if let Some((processor, device)) = self.processor_seconds.zip(self.device_seconds) {
            write!(f, ", {} times the speed", digits(processor / device))?;
        }
        self.note.iter().try_for_each(|note| write!(f, "; {note}"))
    }
}
