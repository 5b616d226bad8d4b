//! The measurements as JSON and as text.

use std::fmt::{self, Display};

use serde::Serialize;
use serde_json::{Map, Value};

use super::matrix::Matrix;
use super::timing::Timing;
use super::{Ideal, Request, Target};
use crate::Problem;
use crate::cli::machine::Machine;
use crate::engine::interpolate::Plan;
use crate::engine::tape::{Instruction, Tape};

/// The version of the JSON.
const FORMAT: u32 = 1;

/// A peer whose times spread by more than this share of their median gives only a rough ratio.
const NOISY_SPREAD: f64 = 0.25;

/// What it takes to repeat a run.
#[derive(Serialize)]
pub struct Origin {
    version: &'static str,
    commit: &'static str,
    command_line: Vec<String>,
}

impl Origin {
    pub fn of_this_run() -> Self {
        let words = std::env::args_os().map(|word| word.to_string_lossy().into_owned());
        Self {
            version: env!("CARGO_PKG_VERSION"),
            commit: env!("ELIMINANT_COMMIT"),
            command_line: words.collect(),
        }
    }
}

impl Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "commit {}: {}", self.commit, self.command_line.join(" "))
    }
}

#[derive(Serialize)]
pub struct Report {
    format: u32,
    #[serde(flatten)]
    origin: Origin,
    pub machine: Machine,
    adapters: Vec<Value>,
    /// Their versions, by name.
    peers: Map<String, Value>,
    seed: u64,
    pub tables: Vec<Table>,
    /// The adapters and the peers, a line each.
    #[serde(skip)]
    pub captions: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Work {
    Peak,
    Replay,
    Matrix,
    Eliminate,
    Basis,
}

#[derive(Serialize)]
pub struct Table {
    pub workload: Work,
    input: Option<String>,
    pub description: String,
    pub rows: Vec<Row>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Processor,
    Gpu,
    /// A driver that runs shaders on the processor. Its times say nothing of a GPU.
    Software,
    Peer,
}

#[derive(Clone, Serialize)]
pub struct Row {
    device: String,
    pub kind: Kind,
    threads: usize,
    #[serde(flatten)]
    pub timing: Option<Timing>,
    /// Whether the time is extrapolated.
    pub estimate: bool,
    pub specializations_per_second: Option<f64>,
    pub multiplications_per_second: Option<f64>,
    share_of_peak: Option<f64>,
    /// How many times faster than msolve on one thread.
    pub times_msolve: Option<f64>,
    /// Whether msolve's time is too noisy for that ratio.
    pub is_ratio_noisy: bool,
    /// Why there is no time.
    pub note: Option<String>,
}

impl Report {
    pub(super) fn new(request: &Request) -> Self {
        let adapters = || request.targets.iter().filter_map(|target| target.adapter.as_ref());
        let peers =
            || request.peers.iter().map(|peer| (peer.name().to_owned(), peer.version.clone()));
        let captions =
            adapters().map(|adapter| format!("{}; {}", adapter.label(), adapter.driver()));
        Self {
            format: FORMAT,
            origin: Origin::of_this_run(),
            machine: Machine::detect(),
            adapters: adapters().map(|adapter| adapter.to_json()).collect(),
            peers: peers().map(|(name, version)| (name, version.into())).collect(),
            seed: request.seed,
            tables: Vec::new(),
            captions: captions
                .chain(peers().map(|(name, version)| format!("{name} {version}")))
                .collect(),
        }
    }

    /// Fills in the rates and ratios. The first table has the peaks.
    pub(super) fn compare(&mut self) {
        for row in self.tables.iter_mut().flat_map(|table| &mut table.rows) {
            let Some(timing) = row.timing.as_ref().filter(|_| !row.estimate) else { continue };
            let rate = |count: Option<u64>| count.map(|count| count as f64 / timing.median_seconds);
            row.specializations_per_second = rate(timing.specializations);
            row.multiplications_per_second = rate(timing.multiplications);
        }
        let Some((peaks, tables)) = self.tables.split_first_mut() else { return };
        for table in tables {
            let peer = table.rows.iter().find(|row| row.device == "msolve");
            let is_noisy = peer
                .and_then(|row| row.timing.as_ref())
                .is_some_and(|own| own.spread() > NOISY_SPREAD);
            let msolve = peer.and_then(Row::rate);
            for row in &mut table.rows {
                // All instruction sets share one processor, whose peak is that of the best.
                let same_hardware = |peak: &&Row| match row.kind {
                    Kind::Processor => (peak.kind, peak.threads) == (row.kind, row.threads),
                    _ => peak.device == row.device,
                };
                let peak = peaks
                    .rows
                    .iter()
                    .filter(same_hardware)
                    .filter_map(|peak| peak.multiplications_per_second);
                let share = row.multiplications_per_second.zip(peak.reduce(f64::max));
                row.share_of_peak = share.map(|(rate, peak)| rate / peak);
                row.times_msolve = row.rate().zip(msolve).map(|(rate, msolve)| rate / msolve);
                row.is_ratio_noisy = is_noisy && row.times_msolve.is_some();
            }
        }
    }
}

impl Table {
    fn new(workload: Work, input: Option<&String>, description: String) -> Self {
        Self { workload, input: input.cloned(), description, rows: Vec::new() }
    }

    pub(super) fn peak() -> Self {
        Self::new(
            Work::Peak,
            None,
            "long sums of products, in the cache or in a GPU's registers".into(),
        )
    }

    pub(super) fn replay(problem: &Problem, tape: &Tape) -> Self {
        let (each, slots) = (tape.multiplications(), tape.slots);
        let sums =
            tape.instructions.iter().filter(|step| matches!(step, Instruction::Dot(_))).count();
        let inversions = tape.instructions.len() - sums;
        let description = format!(
            "{each} multiplications, {sums} sums and {inversions} inversions in {slots} slots"
        );
        Self::new(Work::Replay, Some(&problem.name), description)
    }

    pub(super) fn eliminate(problem: &Problem, plan: &Plan, dense_grid: f64) -> Self {
        let points = plan.specializations.round();
        let description = format!(
            "{points} points for each prime; an estimate is for sampling the dense grid of {dense_grid} once"
        );
        Self::new(Work::Eliminate, Some(&problem.name), description)
    }

    pub(super) fn matrix(ideal: &Ideal, matrix: &Matrix) -> Self {
        let pivots = matrix.pivots();
        let (count, entries, width) = (pivots.rows.len(), pivots.entries(), pivots.width);
        let description =
            format!("dense rows by {count} pivots with {entries} entries in {width} columns");
        Self::new(Work::Matrix, Some(&ideal.name), description)
    }

    pub(super) fn no_matrix(ideal: &Ideal) -> Self {
        Self::new(
            Work::Matrix,
            Some(&ideal.name),
            "F4 met no matrix with anything to reduce".into(),
        )
    }

    pub(super) fn basis(ideal: &Ideal) -> Self {
        Self::new(
            Work::Basis,
            Some(&ideal.name),
            format!(
                "grevlex, modulo {}; the time of a peer includes its start",
                ideal.ring.field.prime()
            ),
        )
    }

    pub fn title(&self) -> String {
        let subject = match self.workload {
            Work::Peak => "Peak",
            Work::Replay => "Replay of",
            Work::Matrix => "Largest matrix of",
            Work::Eliminate => "Eliminant of",
            Work::Basis => "Groebner basis of",
        };
        self.input.as_ref().map_or(subject.into(), |input| format!("{subject} {input}"))
    }

    pub(super) fn row_of(&self, target: &Target) -> Option<&Row> {
        self.rows.iter().find(|row| row.device == target.device && row.threads == target.threads)
    }
}

impl Row {
    pub(super) fn new(device: &str, kind: Kind, threads: usize) -> Self {
        Self {
            device: device.into(),
            kind,
            threads,
            timing: None,
            estimate: false,
            specializations_per_second: None,
            multiplications_per_second: None,
            share_of_peak: None,
            times_msolve: None,
            is_ratio_noisy: false,
            note: None,
        }
    }

    pub fn label(&self) -> String {
        match (self.kind, self.threads) {
            (Kind::Software, _) => format!("{} (software)", self.device),
            (Kind::Gpu, _) | (_, 1) => self.device.clone(),
            (_, threads) => format!("{}, {threads} threads", self.device),
        }
    }

    /// Units in a second.
    pub fn rate(&self) -> Option<f64> {
        self.timing.as_ref().map(|timing| timing.units as f64 / timing.median_seconds)
    }

    /// What a peer would need for this many specializations.
    pub(super) fn extrapolated(&self, points: f64) -> Option<Self> {
        let mut timing = self.timing.clone().filter(|_| self.kind == Kind::Peer)?;
        for seconds in
            [&mut timing.median_seconds, &mut timing.min_seconds, &mut timing.max_seconds]
        {
            *seconds *= points;
        }
        timing.specializations = Some(points as u64);
        Some(Self { timing: Some(timing), estimate: true, ..self.clone() })
    }

    fn cells(&self) -> [Option<String>; COLUMNS.len()] {
        let timing = self.timing.as_ref();
        let spread = |t: &Timing| percent(t.spread());
        [
            timing
                .map(|timing| timing.units)
                .filter(|&units| units > 1)
                .map(|units| units.to_string()),
            timing.map(|timing| time(timing.median_seconds)),
            timing.filter(|timing| timing.repeats > 1).map(spread),
            timing.and_then(|timing| timing.warm_up_seconds).map(time),
            timing.and_then(|timing| timing.transfer_seconds).map(time),
            timing.and_then(|timing| timing.compute_seconds).map(time),
            self.specializations_per_second.map(|rate| scaled(rate, "")),
            self.multiplications_per_second.map(|rate| scaled(rate, "")),
            self.share_of_peak.map(percent),
            self.times_msolve
                .map(|ratio| digits(ratio) + if self.is_ratio_noisy { "?" } else { "" }),
        ]
    }
}

const COLUMNS: [&str; 10] = [
    "size", "median", "spread", "warm-up", "transfer", "compute", "points/s", "mult/s", "of peak",
    "x msolve",
];

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}\n{}", self.machine, self.origin)?;
        self.captions.iter().try_for_each(|caption| writeln!(f, "{caption}"))?;
        self.tables.iter().try_for_each(|table| write!(f, "\n{table}"))
    }
}

/// Columns without a figure are left out.
impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}: {}", self.title(), self.description)?;
        let cells: Vec<_> = self.rows.iter().map(Row::cells).collect();
        let width = |column: usize| {
            let widest = cells.iter().filter_map(|row| Some(row[column].as_ref()?.len())).max();
            widest.map_or(0, |widest| 2 + widest.max(COLUMNS[column].len()))
        };
        let indent = self.rows.iter().map(|row| row.label().len()).max().unwrap_or(0);
        let mut line = |label: &str, cells: &[Option<String>], remark: &str| {
            let shown = cells.iter().enumerate().filter(|(column, _)| width(*column) > 0);
            let cell = |(column, cell): (_, &Option<_>)| {
                format!("{:>1$}", cell.as_deref().unwrap_or(""), width(column))
            };
            let figures: String = shown.map(cell).collect();
            writeln!(f, "  {}", format!("{label:indent$}{figures}  {remark}").trim_end())
        };
        line("", &COLUMNS.map(|name| Some(name.into())), "")?;
        self.rows.iter().zip(&cells).try_for_each(|(row, cells)| match &row.note {
            Some(note) => line(&row.label(), &[], note),
            None => line(&row.label(), cells, if row.estimate { "estimate" } else { "" }),
        })?;
        if self.rows.iter().any(|row| row.is_ratio_noisy) {
            writeln!(f, "  ? msolve's times spread by more than {}", percent(NOISY_SPREAD))?;
        }
        Ok(())
    }
}

/// Three significant digits, or all before the point.
pub fn digits(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize)
}

/// With a metric prefix.
pub fn scaled(value: f64, unit: &str) -> String {
    let thousands = (value.log10() / 3.0).floor().clamp(-3.0, 4.0);
    let prefix = ["n", "u", "m", "", "k", "M", "G", "T"][(thousands + 3.0) as usize];
    format!("{} {prefix}{unit}", digits(value / 1e3f64.powf(thousands))).trim_end().into()
}

pub fn time(seconds: f64) -> String {
    if seconds < 1.0 { scaled(seconds, "s") } else { format!("{} s", digits(seconds)) }
}

fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_have_three_digits_and_a_prefix() {
        assert_eq!(
            [4.5e-4, 0.0123, 1.0, 1317.2].map(time),
            ["450 us", "12.3 ms", "1.00 s", "1317 s"]
        );
        assert_eq!(
            [2.5, 2.5e3, 1.26e10].map(|rate| scaled(rate, "")),
            ["2.50", "2.50 k", "12.6 G"]
        );
    }
}
