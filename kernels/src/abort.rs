//! Rust and GMP abort when memory runs out. A command should end with a message and a status.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// From now on, an abort writes the first message to standard error if memory ran out, and else the
/// second. The thread then waits for a second, in which another may tidy up, and ends the process
/// with status 1. Actions that were registered for the signal before come first.
pub fn exit_on_abort(messages: [&'static str; 2]) -> std::io::Result<()> {
    static IS_TOLD: AtomicBool = AtomicBool::new(false);
    let action = move || {
        let is_exhausted = std::io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
        let message = messages[usize::from(!is_exhausted)];
        // SAFETY: the pointer and the length are those of a static string.
        unsafe {
            if !IS_TOLD.swap(true, Relaxed) {
                libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            }
            libc::sleep(1);
            libc::_exit(1)
        }
    };
    // SAFETY: the action reads errno, swaps an atomic and calls `write`, `sleep` and `_exit`, all of
    // which POSIX allows in a signal handler. It neither allocates nor panics.
    unsafe { signal_hook_registry::register(libc::SIGABRT, action) }.map(drop)
}
