//! `--timeout` and `--max-memory`, enforced by a watchdog thread.

use std::cell::LazyCell;
use std::time::{Duration, Instant};

use bytesize::ByteSize;
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::{children, console};
use crate::Result;
use crate::engine::{memory, run};

/// `reproduce` knows a cell that ran out of time by this.
pub const OUT_OF_TIME: &str = "stopped at the time limit";

const INTERVAL: Duration = Duration::from_millis(25);

#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Resources")]
pub struct Limits {
    /// Plan within this much memory, and stop if the run exceeds it: 500MB, 16GB, 2GiB
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<u64>,
    /// Stop after this long: seconds, or 10m, 2h, 1d
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    pub timeout: Option<Duration>,
}

/// Each round of F4 and each stage of a prime takes fresh arrays, whose page faults would cost a tenth
/// of a run.
const HEAP_BYTES: usize = 256 << 20;

impl Limits {
    /// Unless memory is short. To be called before so many threads start, or 0 for all cores.
    pub fn keep_heap(&self, threads: usize) {
        if self.max_memory.is_none() {
            eliminant_kernels::memory::keep_heap(HEAP_BYTES, threads);
        }
    }

    /// From now on, passing a limit ends the process with status 1 and no partial file.
    pub fn enforce(self) -> Result<()> {
        std::thread::Builder::new().name("limits".into()).spawn(move || {
            console::remark(format_args!(
                "error: {}{}",
                self.wait_for_breach(),
                run::latest_seed()
            ));
            let _no_more_output = console::say_last_words();
            children::abandon()
        })?;
        Ok(())
    }

    fn wait_for_breach(self) -> String {
        let start = Instant::now();
        // A short run never pays for these.
        let mut system = LazyCell::new(|| System::new().ok());
        let bytes = LazyCell::new(|| {
            let held = resident(&mut System::new().ok());
            self.max_memory.into_iter().chain(machine_limit(held)).min().unwrap_or(u64::MAX)
        });
        loop {
            let left = self.timeout.map_or(INTERVAL, |limit| limit.saturating_sub(start.elapsed()));
            std::thread::sleep(left.min(INTERVAL));
            if let Some(limit) = self.timeout.filter(|&limit| start.elapsed() >= limit) {
                return format!("{OUT_OF_TIME} of {} s (--timeout)", limit.as_secs_f64());
            }
            if resident(&mut system) > *bytes {
                let limit = ByteSize(*bytes).display().si();
                return format!("stopped at the memory limit of {limit} (see --max-memory)");
            }
        }
    }
}

/// Just short of where the system would kill the process without a word. Others in its control
/// group may have taken some of that group's memory.
fn machine_limit(held: u64) -> Option<u64> {
    let left = memory::control_group_left().map(|left| left.saturating_add(held));
    Some(memory::total().into_iter().chain(left).min()? / 20 * 19)
}

/// The memory that this process holds, or 0 where the system does not tell.
fn resident(system: &mut Option<System>) -> u64 {
    let (Some(system), Ok(pid)) = (system, sysinfo::get_current_pid()) else { return 0 };
    let wanted = ProcessRefreshKind::nothing().without_tasks().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted);
    system.process(pid).map_or(0, |process| process.memory())
}

pub fn parse_size(text: &str) -> std::result::Result<u64, &'static str> {
    let size = text.parse::<ByteSize>().ok().filter(|size| size.0 > 0);
    size.map(|size| size.0).ok_or("expected a positive size, such as 500MB or 16GB")
}

pub fn parse_time(text: &str) -> std::result::Result<Duration, &'static str> {
    let units =
        [("ms", 1e-3), ("s", 1.0), ("min", 60.0), ("m", 60.0), ("h", 3600.0), ("d", 86400.0)];
    let split = |&(unit, seconds)| Some((text.strip_suffix(unit)?, seconds));
    let (number, seconds) = units.iter().find_map(split).unwrap_or((text, 1.0));
    let number = number.trim().parse::<f64>().ok().filter(|&number| number > 0.0);
    let time = number.and_then(|number| Duration::try_from_secs_f64(number * seconds).ok());
    time.ok_or("expected a positive time, such as 90, 10m or 2h")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_units_and_refuses_nonsense() {
        assert_eq!(parse_time("1.5m"), Ok(Duration::from_secs(90)));
        assert_eq!(parse_time("250ms"), Ok(Duration::from_millis(250)));
        assert_eq!(parse_size("16G"), Ok(16_000_000_000));
        assert_eq!(parse_size("1.5 KiB"), Ok(1536));
        for text in ["", "0", "-1", "nan", "inf", "1e999", "soon"] {
            assert!(parse_time(text).is_err() && parse_size(text).is_err(), "{text}");
        }
    }
}
