//! The flags that `gb` and `msolve` share, and the work around a computation.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::basis_text;
use crate::algebra::groebner::{Mode, Order, Part, Report, Settings};
use crate::cli::limits::Limits;
use crate::cli::status::Status;
use crate::cli::{arguments, console, drivers};
use crate::engine::backend::MatrixEngine;
use crate::problem::input::msolve::{self, Ideal};
use crate::result::atomic;
use crate::tasks::basis;
use crate::{Backend, Error, Options, Result};

/// A short flag of msolve, and its long name if it has one.
type Name = (&'static str, Option<&'static str>);

/// These choose among msolve's methods, or size its tables. None changes an answer.
const TUNING: [Name; 8] = [
    ("-c", None),
    ("-d", None),
    ("-i", None),
    ("-L", Some("lifting-mulmat")),
    ("-m", None),
    ("-q", None),
    ("-s", None),
    ("-u", None),
];

/// What neither command does, and the value with which the flag asks for nothing.
const UNSUPPORTED: [(Name, &str, Option<&str>); 4] = [
    (("-C", None), "colon ideals", None),
    (("-F", None), "binary parametrizations", None),
    (("-I", Some("isolate")), "isolation from a stored parametrization", Some("0")),
    (("-r", Some("reduce-gb")), "unreduced bases", Some("1")),
];

#[derive(clap::Args)]
#[command(args = foreign_flags())]
pub struct Flags {
    /// The system, in msolve's format. `gb` also takes a system's TOML file
    #[arg(short, long, required = true)]
    file: Option<PathBuf>,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output_file: Option<PathBuf>,
    /// Eliminate the first K variables, with grevlex on both blocks
    #[arg(short, long, value_name = "K", default_value_t = 0)]
    pub elimination: usize,
    /// 2 is exact; 44 is probabilistic and errs at most once in 2^60 matrices. 1 and 42 are aliases
    #[arg(short, long, value_name = "N", default_value = "2")]
    #[arg(value_parser = PossibleValuesParser::new(["1", "2", "42", "44"]).map(mode))]
    linear_algebra: Mode,
    /// 1 or 2 reports each round's matrix, or each stage of solving, on standard error
    #[arg(short, long, value_name = "N", default_value_t = 0)]
    #[arg(num_args = 0..=1, default_missing_value = "1")]
    verbose: u8,
    /// Show no progress on a terminal
    #[arg(long)]
    quiet: bool,
    /// The number of threads
    #[arg(short, long, value_name = "N", default_value_t = 1, help_heading = "Resources")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: u16,
    /// Where the large matrices of a basis are reduced
    #[arg(long, value_enum, default_value_t, help_heading = "Resources")]
    backend: Backend,
    /// An adapter or instruction set, as `eliminant devices` names it; repeat it for several
    #[arg(long = "device", value_name = "NAME", help_heading = "Resources")]
    devices: Vec<String>,
    /// Seed the random choices [default: fresh, as for a negative seed]
    #[arg(long, visible_alias = "random-seed", value_name = "N", help_heading = "Resources")]
    #[arg(allow_negative_numbers = true)]
    seed: Option<i128>,
    #[command(flatten)]
    limits: Limits,
}

fn mode(number: String) -> Mode {
    if matches!(&*number, "42" | "44") { Mode::Probabilistic } else { Mode::Exact }
}

fn hidden((short, long): Name) -> clap::Arg {
    clap::Arg::new(short).short(short.chars().last()).long(long).hide(true).value_name("VALUE")
}

/// A flag that is refused by name, unless it has the harmless value.
pub fn refused(name: Name, reason: String, harmless: Option<&'static str>) -> clap::Arg {
    let check = move |value: &str| match Some(value) == harmless {
        true => Ok(true),
        false => Err(format!("msolve's {} {reason}", name.0)),
    };
    hidden(name).num_args(0..=1).default_missing_value("").value_parser(check)
}

fn foreign_flags() -> Vec<clap::Arg> {
    let number =
        |name| hidden(name).allow_negative_numbers(true).value_parser(clap::value_parser!(i64));
    let refuse = |(name, purpose, harmless)| {
        refused(name, format!("({purpose}) is not supported"), harmless)
    };
    TUNING.into_iter().map(number).chain(UNSUPPORTED.map(refuse)).collect()
}

impl Flags {
    /// Reads the ideal, and gives it to `body` on a thread of the pool, so that -t counts all work.
    pub fn with_ideal(&self, body: impl FnOnce(Ideal) -> Result<()> + Send) -> Result<()> {
        self.prepare()?;
        self.on_threads(msolve::read(self.file())?, body)
    }

    /// What comes before the file is read.
    pub fn prepare(&self) -> Result<()> {
        drivers::prepare(self.backend, &self.devices);
        self.limits.enforce()?;
        self.limits.keep_heap(self.threads.into());
        self.output_file.iter().try_for_each(|output| arguments::check_output(output, self.file()))
    }

    /// For the driver of interpolation.
    pub fn options(&self, work_dir: Option<PathBuf>) -> Options {
        Options {
            backend: self.backend,
            devices: self.devices.clone(),
            seed: self.seed.and_then(|seed| u64::try_from(seed).ok()),
            work_dir,
            max_memory: self.limits.max_memory,
            progress: !self.quiet,
            verbose: self.verbose > 0,
            forbids_fallback: arguments::forbids_fallback(),
            ..Options::default()
        }
    }

    pub fn start_threads(&self) -> Result<()> {
        arguments::start_threads(Some(self.threads.into()))
    }

    pub fn on_threads(
        &self,
        ideal: Ideal,
        body: impl FnOnce(Ideal) -> Result<()> + Send,
    ) -> Result<()> {
        let (eliminated, variables) = (self.elimination, ideal.variables.len());
        if eliminated >= variables {
            let file = self.file().display();
            let cause =
                format!("-e {eliminated} leaves none of the {variables} variables of {file}");
            return Err(Error::input(cause));
        }
        self.start_threads()?;
        rayon::scope(|_| body(ideal))
    }

    pub fn file(&self) -> &Path {
        self.file.as_deref().expect("only --version does without a file")
    }

    pub fn status(&self) -> Status {
        Status::new(!self.quiet, self.verbose > 0)
    }

    pub fn seed(&self) -> u64 {
        self.seed.and_then(|seed| u64::try_from(seed).ok()).unwrap_or_else(|| fastrand::u64(..))
    }

    pub fn engine(&self) -> Result<MatrixEngine> {
        let (backend, devices) = (self.backend, self.devices.clone());
        MatrixEngine::open(&Options {
            backend,
            devices,
            progress: !self.quiet,
            ..Options::default()
        })
    }

    /// Opens the devices for runs of F4, and reports on those.
    pub fn with_settings<T>(&self, body: impl FnOnce(&Settings) -> Result<T>) -> Result<T> {
        let (status, engine) = (self.status(), self.engine()?);
        let observer = |report: &Report| {
            status.round(report);
            if self.verbose > 0 {
                status.remark(row(report));
            }
        };
        if self.verbose > 0 {
            status.remark(
                "degree   pairs     rows x columns   density     new  reduction (s)  round (s)",
            );
        }
        body(&Settings {
            mode: self.linear_algebra,
            seed: self.seed(),
            observer: Some(&observer),
            prime_observer: Some(&|count| status.primes(count)),
            ..engine.settings()
        })
    }

    /// As in msolve, an elimination over the rationals gives only the elimination ideal, unless
    /// the whole basis is asked for.
    pub fn print_basis(
        &self,
        ideal: &Ideal,
        order: Order,
        is_whole: bool,
        leads_only: bool,
    ) -> Result<()> {
        let start = Instant::now();
        let part =
            if is_whole || ideal.characteristic != 0 { Part::Whole } else { Part::Eliminated };
        let compute = if leads_only { basis::leading_ideal } else { basis::basis };
        let answer = self.with_settings(|settings| compute(ideal, order, part, settings))?;
        if self.verbose > 0 {
            let (length, time) = (answer.len(), start.elapsed().as_secs_f64());
            console::remark(format_args!("length of basis: {length}, total time: {time:.3} s"));
        }
        self.write(|output| basis_text::write(output, ideal, order, part, &answer))?;
        // Freeing millions of coefficients takes a good share of a run, and the process ends now.
        std::mem::forget(answer);
        Ok(())
    }

    pub fn write(&self, text: impl Fn(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let write = |output: &mut dyn Write| Ok(text(output).and_then(|()| output.flush())?);
        match &self.output_file {
            Some(path) => atomic::write(path, write),
            None => write(&mut BufWriter::with_capacity(1 << 16, io::stdout().lock())),
        }
    }
}

fn row(report: &Report) -> String {
    let Report { degree, pairs, rows, columns, entries, new_pivots, reduction, total } = *report;
    let density = 100.0 * entries as f64 / (rows as f64 * columns as f64);
    let (reduction, total) = (reduction.as_secs_f64(), total.as_secs_f64());
    format!(
        "{degree:6} {pairs:7} {rows:8} x {columns:<8} {density:7.2}% {new_pivots:7} \
         {reduction:14.3} {total:10.3}"
    )
}
