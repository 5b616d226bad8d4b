//! Groups of arguments that several commands share.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::limits::Limits;
use super::{console, drivers};
use rug::Rational;

use crate::engine::backend::Cpu;
use crate::problem::input::data::{self, Choices, Decimal, Layout, Rows};
use crate::result::{AnyResult, atomic, is_result_file};
use crate::{Backend, Counting, Eliminant, Error, Options, Problem, Result};

#[derive(clap::Args)]
pub struct Input {
    /// A model or system file, a stored result, or a name that `eliminant models` lists
    #[arg(value_name = "INPUT")]
    pub path: PathBuf,
    /// The names in an msolve file that are parameters
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub parameters: Vec<String>,
    /// The variable to keep, or a parameter that the point determines [default: the first variable]
    #[arg(long = "var", value_name = "NAME")]
    pub variable: Option<String>,
    /// Constants or data that keep one value, such as u0=3,u1=5
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',')]
    fix: Vec<String>,
}

impl Input {
    /// Reads the problem, and puts the kept variable into the options.
    pub fn load(&self, options: &mut Options) -> Result<Problem> {
        self.load_with_eliminant(options).map(|(problem, _)| problem)
    }

    /// As [`Self::load`], where there may be fewer equations than unknowns.
    pub fn load_to_solve(&self, options: &mut Options) -> Result<Problem> {
        match is_result_file(&self.path) {
            true => self.load(options),
            false => Problem::load_to_solve(&self.path, &self.parameters)?.fix(&self.fixed()?),
        }
    }

    /// With its constants fixed, and the values for its data beside it.
    pub fn load_with_values(
        &self,
        options: &mut Options,
    ) -> Result<(Problem, Vec<(&str, Rational)>)> {
        let (problem, _) = self.read(options)?;
        let is_constant =
            |(name, _): &(&str, _)| problem.constants().iter().any(|constant| constant == name);
        let (constants, data): (Vec<_>, _) = self.fixed()?.into_iter().partition(is_constant);
        Ok((problem.fix(&constants)?, data))
    }

    /// A stored result stands for its problem and its kept variable, and may bring its eliminant.
    pub fn load_with_eliminant(
        &self,
        options: &mut Options,
    ) -> Result<(Problem, Option<Eliminant>)> {
        let (problem, eliminant) = self.read(options)?;
        Ok((problem.fix(&self.fixed()?)?, eliminant.filter(|_| self.fix.is_empty())))
    }

    fn fixed(&self) -> Result<Vec<(&str, Rational)>> {
        self.fix.iter().map(|text| assignment(text)).collect()
    }

    fn read(&self, options: &mut Options) -> Result<(Problem, Option<Eliminant>)> {
        options.variable.clone_from(&self.variable);
        if !is_result_file(&self.path) {
            return Ok((Problem::load_with_parameters(&self.path, &self.parameters)?, None));
        }
        if !self.parameters.is_empty() {
            return Err(Error::input("--parameters is for msolve files, not for stored results"));
        }
        let result = AnyResult::load(&self.path)?;
        let eliminant = result.outline().eliminant.cloned();
        let kept = eliminant.as_ref().map(|eliminant| eliminant.variable_name().into());
        options.variable = options.variable.take().or(kept);
        let Problem { name, source, .. } = result.problem();
        Ok((Problem::from_source(name, source)?, eliminant))
    }
}

fn assignment(text: &str) -> Result<(&str, Rational)> {
    let refuse = |cause: &str| Error::input(format!("--fix `{text}`: {cause}"));
    let (name, value) =
        text.split_once('=').ok_or_else(|| refuse("expected a name and a value, as in u0=3"))?;
    Ok((name.trim(), data::number(value.trim()).map_err(|cause| refuse(&cause))?))
}

#[derive(clap::Args)]
pub struct Assumptions {
    /// Keep to the data that satisfy a strict inequality, such as "0 < b < 1"; repeat it for several
    #[arg(long, value_name = "INEQUALITY", allow_hyphen_values = true)]
    assume: Vec<String>,
}

impl Assumptions {
    pub fn on(&self, problem: &Problem) -> Result<Problem> {
        problem.assume(&Vec::from_iter(self.assume.iter().map(String::as_str)))
    }
}

#[derive(clap::Args)]
#[group(id = "values")]
pub struct Data {
    /// Numbers separated by commas or spaces, a text or .xlsx file with a table or with a data
    /// vector in each row, or - for standard input
    #[arg(long, allow_hyphen_values = true)]
    data: Option<String>,
    /// The rest of a list with spaces that was not quoted.
    #[arg(hide = true, requires = "data", allow_negative_numbers = true)]
    more_data: Vec<String>,
    /// How the file is arranged, where it can be read in several ways
    #[arg(long, value_enum, requires = "data")]
    layout: Option<Layout>,
    /// The decimal mark of the file, where 1,234 can be read in two ways
    #[arg(long, value_enum, value_name = "MARK", requires = "data")]
    decimal: Option<Decimal>,
    /// The sheet of a workbook, by its name or number [default: the first visible one with data]
    #[arg(long, requires = "data")]
    sheet: Option<String>,
}

impl Data {
    pub fn text(&self) -> Option<String> {
        Some([&[self.data.clone()?], &self.more_data[..]].concat().join(" "))
    }

    /// At least one. Unless `quiet`, notes say how a file was read.
    pub fn rows(&self, problem: &Problem, quiet: bool) -> Result<Rows> {
        let choices =
            Choices { layout: self.layout, decimal: self.decimal, sheet: self.sheet.clone() };
        let mut rows = match self.text() {
            Some(text) => data::open(&text, problem, &choices)?,
            None if problem.parameters.is_empty() => Rows::single(Vec::new(), Vec::new()),
            None => {
                let names = problem.listed_data();
                return Err(Error::input(format!("--data must give {names}")));
            }
        };
        Self::say_notes(&mut rows, quiet);
        Ok(rows)
    }

    /// Exactly one vector.
    pub fn vector(&self, problem: &Problem, quiet: bool) -> Result<Vec<Rational>> {
        let mut rows = self.rows(problem, quiet)?;
        rows.only().inspect(|_| Self::say_notes(&mut rows, quiet))
    }

    /// Those that are new. The last row of a file may bring some.
    pub fn say_notes(rows: &mut Rows, quiet: bool) {
        let notes = rows.take_notes().into_iter().filter(|_| !quiet);
        notes.for_each(|note| console::remark(format!("note: {note}")));
    }
}

#[derive(clap::Args)]
pub struct Points {
    /// How the points are counted and found
    #[arg(long, value_enum, default_value_t)]
    method: Counting,
}

impl Points {
    /// As [`Compute::start`], with the method and a monitor.
    pub fn start(&self, compute: &Compute) -> Result<Options> {
        Ok(Options { counting: self.method, ..compute.start()? }.stoppable())
    }

    /// After the run. Only points of the numerical method are kept.
    pub fn say_if_none_were_kept(compute: &Compute, options: &Options, command: &str) {
        if options.monitor.as_ref().is_none_or(|monitor| monitor.progress().found == 0) {
            let option = ("--work-dir unless it follows paths", compute.work_dir.is_some());
            compute.common.ignores(command, &[option]);
        }
    }
}

// For a command that runs on a backend.
#[derive(clap::Args)]
#[command(next_help_heading = "Resources")]
pub struct Compute {
    /// Where the work runs
    #[arg(long, value_enum, default_value_t)]
    pub backend: Backend,
    /// An adapter or instruction set, as `eliminant devices` names it; repeat it for several
    #[arg(long = "device", value_name = "NAME")]
    pub devices: Vec<String>,
    /// Keep checkpoints here, so that the same command resumes an interrupted job
    #[arg(long, value_name = "DIR")]
    pub work_dir: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

impl Compute {
    /// See [`Common::start`].
    pub fn start(&self) -> Result<Options> {
        drivers::prepare(self.backend, &self.devices);
        let (devices, work_dir) = (self.devices.clone(), self.work_dir.clone());
        let options = Options { backend: self.backend, devices, work_dir, ..self.common.start()? };
        // A misspelt device shows before any work.
        Cpu::choose(&options).map(|_| options)
    }

    /// The same for a command that samples much. Others would only hold on to more memory.
    pub fn start_sampling(&self) -> Result<Options> {
        self.common.limits.keep_heap(self.common.threads.map_or(0, usize::from));
        self.start()
    }

    /// For a command that keeps no checkpoints.
    pub fn ignores_work_directory(&self, command: &str) {
        self.common.ignores(command, &[("--work-dir", self.work_dir.is_some())]);
    }

    /// For one that also runs on the processor alone. `others` are as for [`Common::ignores`].
    pub fn ignores_all(&self, command: &str, others: &[(&str, bool)]) {
        self.ignores_work_directory(command);
        self.ignores_devices(command, others);
    }

    pub fn ignores_devices(&self, command: &str, others: &[(&str, bool)]) {
        let devices =
            [("--backend", self.backend != Backend::Auto), ("--device", !self.devices.is_empty())];
        self.common.ignores(command, &[&devices, others].concat());
    }
}

// For any command that may take long.
#[derive(clap::Args)]
#[command(next_help_heading = "Resources")]
pub struct Common {
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// Seed the random choices, which change no result but an estimate from samples [default: fresh]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    #[command(flatten)]
    pub limits: Limits,
    /// Print no progress and no notes
    #[arg(short, long, help_heading = "Reporting")]
    pub quiet: bool,
    /// Report each stage on standard error
    #[arg(short, long, help_heading = "Reporting")]
    pub verbose: bool,
    /// Print a report as JSON on standard output
    #[arg(long, help_heading = "Reporting")]
    pub json: bool,
}

impl Common {
    pub fn note(&self, text: impl Display) {
        if !self.quiet {
            console::remark(format_args!("note: {text}"));
        }
    }

    /// Says so for each of these options that was given.
    pub fn ignores(&self, command: &str, options: &[(&str, bool)]) {
        for (option, _) in options.iter().filter(|(_, is_given)| *is_given) {
            self.note(format_args!("`{command}` ignores {option}"));
        }
    }

    /// Starts the threads and the watchdog. A command calls it once, before any work.
    pub fn start(&self) -> Result<Options> {
        self.limits.enforce()?;
        start_threads(self.threads.map(usize::from))?;
        Ok(self.options())
    }

    pub fn options(&self) -> Options {
        Options {
            threads: self.threads.map(usize::from),
            seed: self.seed,
            max_memory: self.limits.max_memory,
            progress: !self.quiet,
            verbose: self.verbose,
            forbids_fallback: forbids_fallback(),
            ..Options::default()
        }
    }
}

/// Sizes the global pool; all cores if `None`.
pub fn start_threads(threads: Option<usize>) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
    pool.build_global().map_err(|cause| Error::failed(format!("cannot start threads: {cause}")))
}

/// Refuses, before any work, an output that cannot be written or that is the input.
pub fn check_output(output: &Path, input: &Path) -> Result<()> {
    if output.is_file() && output.canonicalize().ok() == input.canonicalize().ok() {
        let output = output.display();
        return Err(Error::input(format!(
            "{output} is the input: choose another name for the output"
        )));
    }
    atomic::check_writable(output)
}

pub fn forbids_fallback() -> bool {
    std::env::var_os("ELIMINANT_NO_FALLBACK").is_some()
}
