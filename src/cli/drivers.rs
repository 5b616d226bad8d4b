//! What has to happen before a graphics driver is loaded.

use crate::Backend;
use crate::engine::backend::gpu::Adapter;

/// Outside a desktop session, a Vulkan layer of Mesa's prints errors about the missing display.
/// Only the environment turns it off, and changing that is safe only by starting anew, so a
/// command calls this before it reads or writes anything.
pub fn prepare(backend: Backend, devices: &[String]) {
    let is_set = |name| std::env::var_os(name).is_some();
    if !is_set("XDG_RUNTIME_DIR")
        && !is_set("NODEVICE_SELECT")
        && Adapter::may_be_wanted(backend, devices)
    {
        #[cfg(target_os = "linux")]
        restart_with("NODEVICE_SELECT");
    }
}

#[cfg(target_os = "linux")]
fn restart_with(variable: &str) {
    use std::os::unix::process::CommandExt;
    if let Ok(program) = std::env::current_exe() {
        let (mut command, mut arguments) =
            (std::process::Command::new(program), std::env::args_os());
        // Under the name `msolve`, the program is another command.
        command.arg0(arguments.next().unwrap_or_default());
        // If this returns, the run goes on with the noise.
        let _ = command.args(arguments).env(variable, "1").exec();
    }
}
