//! Signals end the process as ever, but leave no partial file and no child.

use std::ffi::c_int;
use std::io::IsTerminal;

use signal_hook::consts::{
    SIGABRT, SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
};

use super::children;

/// What terminals, `kill`, schedulers and limits send to end a process.
const ENDING: [c_int; 8] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU];

/// For an abort when memory has run out, and for any other.
const ABORTED: [&str; 2] = [
    "error: out of memory: the system grants no more (see `ulimit -v` and --max-memory)\n",
    "error: internal fault: the run was aborted. Please report it, with the command and its input\n",
];

/// A limit on the size of files becomes an error of writing. Without these handlers the command
/// still works. They are installed while `meanwhile` runs, which must begin no file.
pub fn clean_up_on_signals<T>(meanwhile: impl FnOnce() -> T) -> T {
    let (sender, installed) = std::sync::mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        let ignored = ignored();
        let ending = ENDING.into_iter().filter(|&signal| ignored & bit(signal) == 0);
        let mut signals = signal_hook::iterator::Signals::new(ending.chain([SIGXFSZ, SIGABRT]))?;
        eliminant_kernels::exhaustion::exit_on_abort(ABORTED)?;
        drop(sender);
        let signal = signals.forever().find(|&signal| signal != SIGXFSZ).unwrap_or(SIGTERM);
        let _no_more_output = super::console::say_last_words();
        let _nothing_new = children::tidy_up();
        match signal {
            // The thread that aborted ends the process, once it has said why.
            SIGABRT => loop {
                std::thread::park();
            },
            _ => signal_hook::low_level::emulate_default_handler(signal),
        }
    });
    let outcome = meanwhile();
    // No file is begun before the thread has installed the handlers, or has given up.
    let _ = installed.recv();
    outcome
}

/// The signals that the process was started to ignore, as under `nohup`. They must stay ignored.
/// Only Linux tells; elsewhere, the sign of `nohup` is that no output goes to a terminal.
fn ignored() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or_else(|| {
        let on_terminal = std::io::stdout().is_terminal() || std::io::stderr().is_terminal();
        if on_terminal { 0 } else { bit(SIGHUP) }
    })
}

fn bit(signal: c_int) -> u64 {
    1 << (signal - 1)
}
