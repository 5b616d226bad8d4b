//! How work is sized, checked, repeated and summed up.

use std::time::{Duration, Instant};

use eliminant_kernels::InstructionSet;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::engine::backend::MatrixEngine;
use crate::{Error, Options, Result};

/// A measurement repeats for at most this many windows.
const WINDOWS: u32 = 15;

/// The scalar reference is slow, so it checks only so many units. The fastest kernels check all.
const SCALAR_UNITS: usize = 64;

#[derive(Clone, Copy)]
pub struct Budget {
    /// About how long one repetition of work that can be sized takes.
    pub window: Duration,
    pub repeats: usize,
    /// For one whole run.
    pub timeout: Duration,
}

#[derive(Clone, Default, Serialize)]
pub struct Timing {
    /// The points, rows or whole runs in one repetition.
    pub units: usize,
    pub repeats: usize,
    pub median_seconds: f64,
    pub min_seconds: f64,
    pub max_seconds: f64,
    pub warm_up_seconds: Option<f64>,
    pub transfer_seconds: Option<f64>,
    pub compute_seconds: Option<f64>,
    pub multiplications: Option<u64>,
    pub specializations: Option<u64>,
    /// Of the last repetition.
    pub stage_seconds: Map<String, Value>,
}

impl Timing {
    /// The range, as a share of the median.
    pub fn spread(&self) -> f64 {
        (self.max_seconds - self.min_seconds) / self.median_seconds
    }
}

/// Why there is no time.
pub enum Miss {
    Absent(String),
    Differs,
}

impl From<Error> for Miss {
    fn from(error: Error) -> Self {
        Self::Absent(error.to_string())
    }
}

pub type Measured<T = Timing> = std::result::Result<T, Miss>;

pub fn agreement(equal: bool) -> Measured<()> {
    if equal { Ok(()) } else { Err(Miss::Differs) }
}

impl Budget {
    pub fn allows(self, seconds: f64) -> Measured<()> {
        if seconds <= self.timeout.as_secs_f64() {
            return Ok(());
        }
        Err(Miss::Absent(format!("not run: one prime would take {seconds:.0} s (see --timeout)")))
    }

    pub fn exceeded(self) -> String {
        format!("stopped after {} s (see --timeout)", self.timeout.as_secs_f64())
    }

    /// `once` returns its own time. A first run that uses up the budget is the only one; any other
    /// first run is the warm-up.
    pub fn repeat(self, mut once: impl FnMut() -> Measured<f64>) -> Measured {
        let start = Instant::now();
        let (mut times, mut warm_up_seconds) = (vec![once()?], None);
        let spent = || start.elapsed() >= WINDOWS * self.window;
        if !spent() {
            warm_up_seconds = times.pop();
        }
        while times.is_empty() || times.len() < self.repeats && !spent() {
            times.push(once()?);
        }
        times.sort_by(f64::total_cmp);
        let repeats = times.len();
        Ok(Timing {
            units: 1,
            repeats,
            median_seconds: (times[(repeats - 1) / 2] + times[repeats / 2]) / 2.0,
            min_seconds: times[0],
            max_seconds: times[repeats - 1],
            warm_up_seconds,
            ..Timing::default()
        })
    }
}

/// The result of some work, and its seconds.
pub fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    Ok((work()?, start.elapsed().as_secs_f64()))
}

/// Work in equal units, of which each device gets as many as suit its speed.
pub trait Scalable: Sync {
    /// Whether a unit is a specialization.
    const SPECIALIZES: bool;

    /// The fewest and the most units. Sizes in between are the fewest times a power of two.
    fn units(&self) -> [usize; 2];
    /// For one unit.
    fn multiplications(&self) -> usize;
    /// Returns the results, those of fewer units first, and the seconds that they took.
    fn run(&self, devices: &MatrixEngine, units: usize) -> Result<(Vec<u32>, f64)>;
}

pub fn scaled<Work: Scalable>(work: &Work, options: &Options, budget: Budget) -> Measured {
    let [mut units, most] = work.units();
    let (devices, opening) = timed(|| MatrixEngine::open(options))?;
    // The rate is that of a long job, whose tapes are compiled. The warm-up pays for that.
    devices.gpu().inspect(|gpu| gpu.compile_at_once());
    let warm_up = work.run(&devices, units)?.1;
    let (mut results, first) = work.run(&devices, units)?;
    // The fewest units show a device's fixed costs, which a fair size must outweigh.
    let (window, mut seconds) = (budget.window.as_secs_f64(), first);
    while units < most && seconds < (4.0 * first).clamp(window / 2.0, 2.0 * window) {
        units = most.min(units * if seconds < window / 16.0 { 8 } else { 2 });
        (results, seconds) = work.run(&devices, units)?;
    }
    for (set, units) in
        [(InstructionSet::SCALAR, units.min(SCALAR_UNITS)), (InstructionSet::best(), units)]
    {
        let reference = MatrixEngine::open(&Options {
            devices: vec![set.name().into()],
            ..Options::default()
        })?;
        agreement(results.starts_with(&work.run(&reference, units)?.0))?;
    }
    let mut timing = budget.repeat(|| {
        let (again, seconds) = work.run(&devices, units)?;
        agreement(again == results).map(|()| seconds)
    })?;
    if let Some(gpu) = devices.gpu() {
        gpu.replace_transfer_time(Some(Duration::ZERO));
        let total = work.run(&devices, units)?.1;
        timing.transfer_seconds = gpu.replace_transfer_time(None).map(|time| time.as_secs_f64());
        timing.compute_seconds = timing.transfer_seconds.map(|transfer| total - transfer);
    }
    Ok(Timing {
        units,
        warm_up_seconds: Some(opening + warm_up),
        multiplications: Some(units as u64 * work.multiplications() as u64),
        specializations: Work::SPECIALIZES.then_some(units as u64),
        ..timing
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const BUDGET: Budget =
        Budget { window: Duration::from_secs(60), repeats: 4, timeout: Duration::MAX };

    #[test]
    fn the_warm_up_stays_out_of_the_median_and_the_spread() {
        let mut times = [9.0, 3.0, 1.0, 8.0, 2.0].into_iter();
        let Ok(timing) = BUDGET.repeat(|| Ok(times.next().unwrap())) else { panic!() };
        assert_eq!((timing.warm_up_seconds, timing.repeats), (Some(9.0), 4));
        assert_eq!(
            [timing.min_seconds, timing.median_seconds, timing.max_seconds],
            [1.0, 2.5, 8.0]
        );
    }

    /// Counts, and on the portable kernels miscounts one unit.
    struct Counting {
        wrong: Option<usize>,
    }

    impl Scalable for Counting {
        const SPECIALIZES: bool = false;

        fn units(&self) -> [usize; 2] {
            [1, 1000]
        }

        fn multiplications(&self) -> usize {
            1
        }

        fn run(&self, devices: &MatrixEngine, units: usize) -> Result<(Vec<u32>, f64)> {
            let faulty = devices.settings().instruction_set.name() == "portable";
            Ok((
                (0..units)
                    .map(|unit| unit as u32 + u32::from(faulty && self.wrong == Some(unit)))
                    .collect(),
                1.0,
            ))
        }
    }

    #[test]
    fn a_device_with_one_wrong_result_gets_no_time() {
        let options = Options { devices: vec!["portable".into()], ..Options::default() };
        let measure = |wrong| scaled(&Counting { wrong }, &options, BUDGET);
        assert!(matches!(measure(None), Ok(Timing { units: 1000, .. })));
        assert!(matches!(measure(Some(SCALAR_UNITS - 1)), Err(Miss::Differs)));
    }
}
