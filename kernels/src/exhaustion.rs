//! Running short of memory. Rust and GMP then abort, but a command should end with a message.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// From now on, a thread that aborts waits for a second, in which another may tidy up. It then writes
/// the first message to standard error if memory ran out, or else the second, and ends the process
/// with status 1. Actions that were registered for the signal before come first.
pub fn exit_on_abort(messages: [&'static str; 2]) -> std::io::Result<()> {
    static HAS_ABORTED: AtomicBool = AtomicBool::new(false);
    let action = move || {
        let is_exhausted = std::io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
        let message = messages[usize::from(!is_exhausted)];
        let is_first = !HAS_ABORTED.swap(true, Relaxed);
        // SAFETY: the pointer and the length are those of a static string.
        unsafe {
            libc::sleep(if is_first { 1 } else { 10 });
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            libc::_exit(1)
        }
    };
    // SAFETY: the action reads errno, swaps an atomic and calls `write`, `sleep` and `_exit`, all of
    // which POSIX allows in a signal handler. It neither allocates nor panics.
    unsafe { signal_hook_registry::register(libc::SIGABRT, action) }.map(drop)
}

/// glibc reserves 64 MB of address space for each thread's arena. Where `ulimit -v` leaves no room
/// for one, every allocation tries again. So a limited process gets an arena for each gigabyte.
/// To be called before any thread starts.
pub fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(bytes) = limit(libc::RLIMIT_AS) {
        // SAFETY: `mallopt` takes any positive number.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, (bytes >> 30).clamp(1, 1024) as i32) };
    }
}

/// Of this process, if it has one.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(crate) fn limit(resource: libc::__rlimit_resource_t) -> Option<libc::rlim_t> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: `getrlimit` writes one valid `rlimit`.
    unsafe { libc::getrlimit(resource, &mut limit) };
    (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur)
}
