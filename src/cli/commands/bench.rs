//! `eliminant bench`.

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;

use crate::cli::bench::card::{self, CardReport, CardRequest, Job};
use crate::cli::bench::{self, Budget, Ideal, Peer, Program, Request, Target, Workload};
use crate::cli::limits::parse_time;
use crate::cli::{console, drivers};
use crate::engine::backend::gpu::Adapter;
use crate::result::atomic;
use crate::{Backend, Error, Problem, Result};

const EXAMPLES: &str = "\
Examples:
  eliminant bench --quick
  eliminant bench --card                    checks and times a GPU, and writes card.json
  eliminant bench --out results             results/bench.json describes this machine in one file
  eliminant bench model6 model8 --backend simd --threads 1
  eliminant bench my-model.toml --system my-system.ms --device avx2 --device vulkan:0";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Model or system files, or built-in names [default without --system: model6]
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// For Groebner bases: an msolve file, or cyclic-N, katsura-N, eco-N, noon-N, reimer-N or
    /// quadrics-N [default without INPUT: katsura-10]
    #[arg(long = "system", value_name = "FILE")]
    systems: Vec<PathBuf>,
    /// The names in an INPUT in msolve's format that are parameters
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    parameters: Vec<String>,
    /// The variable to keep [default: the first]
    #[arg(long = "var", value_name = "NAME")]
    variable: Option<String>,
    /// What to time [default: all]
    #[arg(long = "workload", value_name = "NAMES", value_enum, value_delimiter = ',')]
    workloads: Vec<Workload>,
    /// Compare every kernel of a GPU with the processor, and time heavy jobs on both, in under
    /// eight minutes; card.json is written as it goes
    #[arg(long, conflicts_with_all = ["inputs", "systems", "parameters", "variable", "workloads", "repeats", "backend", "msolve", "singular"])]
    card: bool,
    /// Print a standard system such as katsura-10 in msolve's format, and time nothing
    #[arg(long, value_name = "NAME", exclusive = true)]
    print_system: Option<String>,
    /// Take short samples, and model4 and katsura-7 by default
    #[arg(long)]
    quick: bool,
    /// The most repetitions of each measurement
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
    /// Leave out a whole run that takes longer [default: 20s, and with --card its share of the time]
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    timeout: Option<Duration>,
    /// Compare only the devices of one backend; auto compares all
    #[arg(long, value_enum, default_value_t, hide_possible_values = true)]
    backend: Backend,
    /// Compare only this adapter or instruction set, as `eliminant devices` names it; repeat it
    #[arg(long = "device", value_name = "NAME")]
    devices: Vec<String>,
    /// Thread counts, such as 1,8 [default: 1, and doubling to all cores on the best instruction set]
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Vec<u16>,
    /// The msolve program [default: from PATH, if it is there]
    #[arg(long, value_name = "PATH")]
    msolve: Option<PathBuf>,
    /// The Singular program [default: from PATH, if it is there]
    #[arg(long, value_name = "PATH")]
    singular: Option<PathBuf>,
    /// Run neither msolve nor Singular
    #[arg(long, conflicts_with_all = ["msolve", "singular"])]
    no_peers: bool,
    /// Seed the random choices; it is fixed, so that machines replay the same tape
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Write bench.json and bench.svg here, or card.json
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print no line for each measurement
    #[arg(short, long, overrides_with = "verbose")]
    quiet: bool,
    /// Print a line for each measurement, as is the default
    #[arg(short, long)]
    verbose: bool,
    /// Print JSON in place of the tables
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn run(mut self) -> Result<()> {
        if let Some(name) = &self.print_system {
            let unknown = || Error::input(format!("{name} is no standard system: see --system"));
            return console::print(
                bench::families::system(name, bench::PRIME).ok_or_else(unknown)?.trim_end(),
            );
        }
        drivers::prepare(
            if self.backend == Backend::Auto { Backend::Gpu } else { self.backend },
            &[],
        );
        if self.card {
            return self.check_cards();
        }
        if self.inputs.is_empty() && self.systems.is_empty() {
            let (model, system) =
                if self.quick { ("model4", "katsura-7") } else { ("model6", "katsura-10") };
            (self.inputs, self.systems) = (vec![model.into()], vec![system.into()]);
        }
        let announce = |line| {
            if !self.quiet {
                console::remark(line);
            }
        };
        let request = self.request(&announce)?;
        let files =
            self.out.as_ref().map(|out| ["bench.json", "bench.svg"].map(|name| out.join(name)));
        self.create_directory()?;
        files.iter().flatten().try_for_each(|file| atomic::check_writable(file))?;

        let report = bench::run(&request)?;
        let json = serde_json::to_string_pretty(&report).map_err(std::io::Error::from)?;
        if let Some([data, figure]) = &files {
            atomic::write(data, |out| Ok(writeln!(out, "{json}")?))?;
            atomic::write(figure, |out| Ok(out.write_all(report.svg()?.as_bytes())?))?;
        }
        if self.json { console::print(json) } else { console::print(report) }
    }

    fn create_directory(&self) -> Result<()> {
        self.out.iter().try_for_each(|out| {
            std::fs::create_dir_all(out)
                .map_err(|cause| Error::input(Error::file("create", out)(cause)))
        })
    }

    fn check_cards(&self) -> Result<()> {
        let best = || Vec::from_iter(Adapter::best().into_iter().map(|adapter| adapter.name));
        let names = if self.devices.is_empty() { best() } else { self.devices.clone() };
        let threads = Vec::from_iter(self.threads.iter().map(|&count| usize::from(count)));
        let targets = Target::list(Backend::Gpu, &names, &threads)?;
        if let Some(target) = targets.iter().find(|target| target.adapter.is_none()) {
            return Err(Error::input(format!(
                "--card takes adapters, and {} is none",
                target.device
            )));
        }
        let (threads, timeout) = (targets[0].threads, self.timeout.unwrap_or(Duration::MAX));
        let request =
            CardRequest { targets, jobs: Job::list(self.quick), threads, seed: self.seed, timeout };
        self.create_directory()?;
        let file = self.out.clone().unwrap_or_default().join("card.json");
        let json = |report: &CardReport| {
            serde_json::to_string_pretty(report).map_err(std::io::Error::from)
        };
        let heading = std::cell::Cell::new(true);
        let report = card::run(&request, |report, check| {
            atomic::write(&file, |out| Ok(writeln!(out, "{}", json(report)?)?))?;
            let line =
                heading.replace(false).then(|| report.heading()).or(check.map(ToString::to_string));
            line.filter(|_| !self.json).map_or(Ok(()), console::print)
        })?;
        if self.json {
            console::print(json(&report)?)?;
        }
        match report.faults() {
            0 => Ok(()),
            count => Err(Error::failed(format!(
                "{count} of the checks found a fault: see {}",
                file.display()
            ))),
        }
    }

    fn request<'a>(&self, announce: &'a (dyn Fn(String) + Sync)) -> Result<Request<'a>> {
        let workloads =
            if self.workloads.is_empty() { Workload::value_variants() } else { &self.workloads };
        let inputs = if workloads == [Workload::Matrix] { &[] } else { &self.inputs[..] };
        if inputs.is_empty() && (self.systems.is_empty() || workloads == [Workload::Replay]) {
            return Err(Error::input(
                "nothing to time: replay needs an INPUT, and matrix needs a --system",
            ));
        }
        let problems =
            inputs.iter().map(|path| Problem::load_with_parameters(path, &self.parameters));
        let programs = [(Program::Msolve, &self.msolve), (Program::Singular, &self.singular)];
        let peers = programs.into_iter().filter(|_| !self.no_peers);
        let threads: Vec<_> = self.threads.iter().map(|&count| count.into()).collect();
        Ok(Request {
            problems: problems.collect::<Result<_>>()?,
            systems: self.systems.iter().map(|path| Ideal::load(path)).collect::<Result<_>>()?,
            workloads: workloads.to_vec(),
            targets: Target::list(self.backend, &self.devices, &threads)?,
            peers: peers
                .filter_map(|(program, path)| Peer::find(program, path.clone()).transpose())
                .collect::<Result<_>>()?,
            budget: Budget {
                window: Duration::from_millis(if self.quick { 20 } else { 200 }),
                repeats: self.repeats.into(),
                timeout: self.timeout.unwrap_or(Duration::from_secs(20)),
            },
            variable: self.variable.clone(),
            seed: self.seed,
            announce,
        })
    }
}
