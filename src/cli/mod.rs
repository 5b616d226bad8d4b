//! The command line. Each command is a file with its `Arguments` and their `run`.

mod arguments;

mod bench;

mod cluster;

mod completions;

mod console;

mod data_discriminant;

mod devices;

mod discriminant;

mod eliminate;

mod eval;

mod export;
mod gb;

mod limits;

mod models;

mod output;

mod plot;

mod solve;

mod reproduce;

mod structure;

mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

pub(crate) use limits::OUT_OF_TIME;

use crate::{Result, atomic};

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
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Eliminate(eliminate::Arguments),
    Structure(structure::Arguments),
    Discriminant(discriminant::Arguments),
    DataDiscriminant(data_discriminant::Arguments),
    Eval(eval::Arguments),
    Verify(verify::Arguments),
    Export(export::Arguments),
    Solve(solve::Arguments),
    Plot(plot::Arguments),
    Reproduce(reproduce::Arguments),
    Bench(bench::Arguments),
    Devices(devices::Arguments),
    Plan(cluster::PlanArguments),
    Unit(cluster::UnitArguments),
    Merge(cluster::MergeArguments),
    Models(models::Arguments),
    Gb(gb::Arguments),
    Completions(completions::Arguments),
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::Eliminate(arguments) => arguments.run(),
            Self::Structure(arguments) => arguments.run(),
            Self::Discriminant(arguments) => arguments.run(),
            Self::DataDiscriminant(arguments) => arguments.run(),
            Self::Eval(arguments) => arguments.run(),
            Self::Verify(arguments) => arguments.run(),
            Self::Export(arguments) => arguments.run(),
            Self::Solve(arguments) => arguments.run(),
            Self::Plot(arguments) => arguments.run(),
            Self::Reproduce(arguments) => arguments.run(),
            Self::Bench(arguments) => arguments.run(),
            Self::Devices(arguments) => arguments.run(),
            Self::Plan(arguments) => arguments.run(),
            Self::Unit(arguments) => arguments.run(),
            Self::Merge(arguments) => arguments.run(),
            Self::Models(arguments) => arguments.run(),
            Self::Gb(arguments) => arguments.run(),
            Self::Completions(arguments) => arguments.run(),
        }
    }
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    std::panic::set_hook(Box::new(report_fault));
    #[cfg(unix)]
    clean_up_on_signals();
    match Cli::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is_closed_pipe() => ExitCode::SUCCESS,
        Err(error) => {
            console::remark(format_args!("error: {error}"));
            ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
        }
    }
}

/// A fault in any thread ends the run with one line, and leaves no partial file.
fn report_fault(fault: &std::panic::PanicHookInfo) {
    if crate::backend::gpu::catches_panics() {
        return;
    }
    let cause = fault.payload_as_str().unwrap_or("unknown cause");
    let place = fault.location().map_or(String::new(), |place| format!(" ({place})"));
    console::remark(format_args!(
        "error: internal fault: {cause}{place}. Please report it, with the command and its input"
    ));
    atomic::abandon(1)
}

/// Ctrl-C and `kill` end the process as ever, but leave no partial file. A limit on the size of
/// files becomes an error of writing. Without these handlers the command still works.
#[cfg(unix)]
fn clean_up_on_signals() {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    let _ = std::thread::Builder::new().spawn(move || {
        let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
        let signal = signals.forever().find(|&signal| signal != SIGXFSZ).unwrap_or(SIGTERM);
        let _no_new_files = atomic::remove_unfinished();
        signal_hook::low_level::emulate_default_handler(signal)
    });
}
