//! The commands. Each is a file with its `Arguments` and their `run`.

mod bench;
mod classify;
mod cluster;
mod completions;
mod data_discriminant;
mod devices;
mod discriminant;
mod eliminate;
mod estimate;
mod euler_discriminant;
mod eval;
mod export;
mod gb;
mod invariants;
mod ml_degree;
mod models;
mod plot;
mod reproduce;
mod solve;
mod structure;
mod verify;

use std::ffi::OsString;

use clap::error::ErrorKind;
use clap::{Parser, Subcommand};

use crate::Result;

const EXAMPLES: &str = "\
Examples:
  eliminant eliminate die                      the eliminant of a built-in model
  eliminant eliminate my-model.toml -o e.elim  compute, check and store
  eliminant eval e.elim --data 5,6,11,32       a stored result at exact data
  eliminant export e.elim --format singular    hand it to another program
  eliminant help COMMAND                       the options of a command, with examples

Exit status: 0 done, 2 bad input or usage, 1 anything else.";

/// Exact elimination ideals and discriminants of likelihood equations
#[derive(Parser)]
#[command(name = "eliminant", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

impl Cli {
    /// Ends the process after help, or an error of usage.
    pub fn read(arguments: Vec<OsString>) -> Self {
        let is_msolve = arguments.get(1).is_some_and(|command| command == "msolve");
        Self::try_parse_from(arguments).unwrap_or_else(|error| {
            // Clap would trim the empty line with which this must begin.
            if is_msolve && error.kind() == ErrorKind::DisplayHelp {
                let _ = super::console::print(gb::msolve::greeting());
            }
            error.exit()
        })
    }
}

// Only the chosen command builds its options, as a small job takes a few milliseconds in all.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Compute and check the eliminant: the polynomial that one variable satisfies, in the data
    Eliminate(eliminate::Arguments),
    /// Count the critical points of a model, or the solutions of a system, for general data
    MlDegree(ml_degree::Arguments),
    /// Find the ML degree, the shape of the eliminant and the size of the job, without computing it
    Structure(structure::Arguments),
    /// Compute the discriminant of the eliminant in the kept variable
    Discriminant(discriminant::Arguments),
    /// Compute and check D_J, which vanishes where the number of real critical points can change
    DataDiscriminant(data_discriminant::Arguments),
    /// Find the hypersurfaces of constants on which the ML degree drops
    EulerDiscriminant(euler_discriminant::Arguments),
    /// Find minimal generators of a model's ideal
    Invariants(invariants::Arguments),
    /// Evaluate a stored result at exact data
    Eval(eval::Arguments),
    /// Check a stored result against fresh Groebner bases, at new points modulo a new prime
    Verify(verify::Arguments),
    /// Write a stored result as text or for another program
    Export(export::Arguments),
    /// Count and compute the critical points for given data, and find the most likely one
    Solve(solve::Arguments),
    /// Fit a model: the maximum-likelihood estimate alone, with its deviance, p-value, AIC and BIC
    Estimate(estimate::Arguments),
    /// Find the numbers of real and positive critical points that occur, each with a witness
    Classify(classify::Arguments),
    /// Draw a slice of data space, coloured by the number of real or positive critical points
    Plot(plot::Arguments),
    /// Recompute the paper's tables, and print them beside its figures
    Reproduce(reproduce::Arguments),
    /// Compare instruction sets, GPUs and thread counts on the same work, beside msolve and Singular
    Bench(bench::Arguments),
    /// List the GPU adapters and instruction sets, by the names that --device takes
    Devices(devices::Arguments),
    /// Plan a job for many machines, in a work directory that they share
    Plan(cluster::PlanArguments),
    /// Compute one unit of a planned job: one share of the grid, modulo one prime
    Unit(cluster::UnitArguments),
    /// Interpolate, lift and check the units of a planned job
    ///
    /// If the primes are too few, the exit status is 1, and --json prints {"more_primes": true}.
    Merge(cluster::MergeArguments),
    /// List the built-in models, or print the file of one
    Models(models::Arguments),
    /// Compute a Groebner basis, with msolve's flags and formats
    Gb(gb::Arguments),
    /// Do what msolve does with these flags: solve, parametrize, saturate, reduce
    Msolve(gb::msolve::Arguments),
    /// Print a script that completes commands and options in a shell
    Completions(completions::Arguments),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Eliminate(arguments) => arguments.run(),
            Self::MlDegree(arguments) => arguments.run(),
            Self::Structure(arguments) => arguments.run(),
            Self::Discriminant(arguments) => arguments.run(),
            Self::DataDiscriminant(arguments) => arguments.run(),
            Self::EulerDiscriminant(arguments) => arguments.run(),
            Self::Invariants(arguments) => arguments.run(),
            Self::Eval(arguments) => arguments.run(),
            Self::Verify(arguments) => arguments.run(),
            Self::Export(arguments) => arguments.run(),
            Self::Solve(arguments) => arguments.run(),
            Self::Estimate(arguments) => arguments.run(),
            Self::Classify(arguments) => arguments.run(),
            Self::Plot(arguments) => arguments.run(),
            Self::Reproduce(arguments) => arguments.run(),
            Self::Bench(arguments) => arguments.run(),
            Self::Devices(arguments) => arguments.run(),
            Self::Plan(arguments) => arguments.run(),
            Self::Unit(arguments) => arguments.run(),
            Self::Merge(arguments) => arguments.run(),
            Self::Models(arguments) => arguments.run(),
            Self::Gb(arguments) => arguments.run(),
            Self::Msolve(arguments) => arguments.run(),
            Self::Completions(arguments) => arguments.run(),
        }
    }
}
