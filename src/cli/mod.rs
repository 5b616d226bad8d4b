//! Layer 7: the command, behind the feature `cli`.
//!
//! The commands and their arguments, benchmarks, and the paper's tables. It may use every
//! other layer, and none may use it. Only this layer reads arguments or handles signals.

mod arguments;
mod batch;
pub(crate) mod bench;
mod children;
mod commands;
mod console;
mod drivers;
mod figure;
mod json;
mod limits;
mod machine;
mod output;
mod reproduce;
#[cfg(unix)]
mod signals;
mod status;

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::sync::OnceLock;

use commands::Cli;

static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let status = run(std::env::args_os().collect());
    // Nothing can be done about an output that is closed.
    let _ = std::io::Write::flush(&mut std::io::stdout());
    children::skip_compilers(status);
    status.into()
}

/// Runs the command inside an interpreter, in which `launcher` starts it. Returns the exit status.
pub fn embedded(launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    LAUNCHER.get_or_init(|| launcher);
    run(arguments)
}

/// The program and first arguments that start this command again.
fn relaunch() -> std::io::Result<Command> {
    let Some([program, arguments @ ..]) = LAUNCHER.get().map(Vec::as_slice) else {
        return std::env::current_exe().map(Command::new);
    };
    let mut command = Command::new(program);
    command.args(arguments);
    Ok(command)
}

fn run(arguments: Vec<OsString>) -> u8 {
    #[cfg(unix)]
    eliminant_kernels::exhaustion::spare_address_space();
    std::panic::set_hook(Box::new(report_fault));
    let parse = || Cli::read(as_named(arguments));
    #[cfg(unix)]
    let parse = || signals::clean_up_on_signals(parse);
    match parse().command.run() {
        Ok(()) => 0,
        Err(error) if error.is_closed_pipe() => 0,
        Err(error) => {
            console::remark(format_args!("error: {error}"));
            if error.is_bad_input() { 2 } else { 1 }
        }
    }
}

/// Under the name `msolve`, the program is that command.
fn as_named(mut arguments: Vec<OsString>) -> Vec<OsString> {
    if arguments.first().and_then(|program| Path::new(program).file_stem())
        == Some("msolve".as_ref())
    {
        arguments.insert(1, "msolve".into());
        arguments[0] = "eliminant".into();
    }
    arguments
}

/// A fault in any thread ends the run with one line, and leaves no partial file.
fn report_fault(fault: &std::panic::PanicHookInfo) {
    if crate::engine::backend::gpu::catches_panics() {
        return;
    }
    let cause = fault.payload_as_str().unwrap_or("unknown cause");
    let seed = crate::engine::run::latest_seed();
    let place = fault.location().map_or(String::new(), |place| format!(" ({place})"));
    console::remark(format_args!(
        "error: internal fault: {cause}{place}{seed}. Please report it, with the command and its input"
    ));
    children::abandon()
}
