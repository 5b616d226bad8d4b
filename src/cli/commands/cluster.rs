//! `eliminant plan`, `unit` and `merge`.

use std::path::PathBuf;

use serde_json::json;

use crate::cli::arguments::{Compute, Input};
use crate::cli::console;
use crate::cli::output::Output;
use crate::engine::checkpoint::{Goal, Job};
use crate::engine::run::describe_bytes;
use crate::tasks::cluster;
use crate::{Error, Method, Options, Result};

const EXAMPLES: &str = "\
Examples:
  eliminant plan model5 --result data-discriminant --shares 2 --work-dir job
  eliminant unit --work-dir job --prime 0 --share 1 --backend gpu
  eliminant merge --work-dir job --primes 9 -o dj5.elim";

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Wanted {
    #[default]
    Eliminant,
    DataDiscriminant,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("work_dir", |argument| argument.required(true)))]
pub struct PlanArguments {
    #[command(flatten)]
    input: Input,
    /// What to compute
    #[arg(long, value_enum, default_value_t)]
    result: Wanted,
    /// The algorithm for an eliminant
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// Into how many units each prime's grid is cut [default: by its size, at most 64]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    shares: Option<u32>,
    #[command(flatten)]
    compute: Compute,
}

impl PlanArguments {
    pub fn run(self) -> Result<()> {
        let (mut options, directory) = start(&self.compute)?;
        let problem = self.input.load(&mut options)?;
        let job = match self.result {
            Wanted::Eliminant => {
                let problem = problem.with_variable(options.variable.as_deref())?;
                Job::eliminant(
                    &problem,
                    problem.kept_variable(options.variable.as_deref())?,
                    self.method,
                )
            }
            Wanted::DataDiscriminant => Job::new(&problem, Goal::DataDiscriminant),
        };
        let summary =
            cluster::plan(&directory, job, self.shares.map(|shares| shares as usize), &options)?;
        if self.compute.common.json {
            return console::print_json(&summary);
        }
        console::print(format_args!(
            "Each prime has {} points in {} shares: {:.1e} multiplications, and {} of memory for the merge.",
            summary.points,
            summary.shares,
            summary.multiplications,
            describe_bytes(summary.bytes as f64)
        ))
    }
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("work_dir", |argument| argument.required(true)))]
pub struct UnitArguments {
    /// The number of the prime, from 0
    #[arg(long, value_name = "I")]
    prime: u16,
    /// The number of the share, from 0
    #[arg(long, value_name = "J")]
    share: usize,
    #[command(flatten)]
    compute: Compute,
}

impl UnitArguments {
    pub fn run(self) -> Result<()> {
        let (options, directory) = start(&self.compute)?;
        let backend = cluster::unit(&directory, self.prime.into(), self.share, &options)?;
        match self.compute.common.json {
            true => console::print_json(
                &json!({ "prime": self.prime, "share": self.share, "backend": backend }),
            ),
            false => Ok(()),
        }
    }
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("work_dir", |argument| argument.required(true)))]
pub struct MergeArguments {
    /// How many primes have all their units
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    primes: u16,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    compute: Compute,
}

impl MergeArguments {
    pub fn run(self) -> Result<()> {
        let (options, directory) = start(&self.compute)?;
        self.output.check(&directory.join("job.json"))?;
        if let Some(result) = cluster::merge(&directory, self.primes.into(), &options)? {
            return self.output.deliver(&result, &self.compute.common);
        }
        if self.compute.common.json {
            console::print_json(&json!({ "more_primes": true }))?;
        }
        Err(Error::failed(format!(
            "the result needs more primes than {0}: compute the units of prime {0}, and merge again",
            self.primes
        )))
    }
}

fn start(compute: &Compute) -> Result<(Options, PathBuf)> {
    Ok((compute.start()?, compute.work_dir.clone().expect("the argument is required")))
}
