//! A tape at enough points for any device.

use eliminant_kernels::montgomery::BLOCK_LANES;

use super::timing::{Scalable, timed};
use crate::engine::backend::{MatrixEngine, Points};
use crate::engine::interpolate::Plan;
use crate::engine::run::Run;
use crate::engine::sparse::{Axis, Cosets, ORDER, Roots, Subgroup, primes_with_roots};
use crate::engine::tape::{PRIME_BITS, Tape};
use crate::error::Cause;
use crate::tasks::eliminate::Elimination;
use crate::{Method, Options, Problem, Result};

/// There are at most this many values.
const VALUES: usize = 1 << 26;

/// The points are a coset, which each device makes for itself.
pub struct Replay {
    pub tape: Tape,
    roots: Roots,
    subgroup: Subgroup,
    shift: Vec<u32>,
}

impl Replay {
    /// The tape that `eliminate` replays, and the plan that it belongs to.
    pub fn of(problem: &Problem, options: &Options) -> Result<(Self, Plan)> {
        let variable = problem.kept_variable(options.variable.as_deref())?;
        let plan = |run: &mut Run| {
            Ok(Elimination::plan(problem, variable, Method::Structured, run)?.into_plan())
        };
        let plan = Run::perform(options, None, plan)?;
        Ok((Self::new(Tape::clone(&plan.target.tape))?, plan))
    }

    pub fn new(tape: Tape) -> Result<Self> {
        let field =
            primes_with_roots(1 << PRIME_BITS).take(100).find(|&field| tape.bind(field).is_some());
        let (field, random) = (field.ok_or(Cause::Pivot)?, &mut fastrand::Rng::with_seed(0));
        let axes = vec![Axis { extent: ORDER as u32, stride: 1 }; tape.inputs];
        let subgroup = Subgroup::random(1 << (VALUES / tape.outputs.len()).ilog2(), &axes, random);
        Ok(Self {
            roots: Roots::new(field),
            subgroup,
            shift: field.random(tape.inputs, random),
            tape,
        })
    }
}

impl Scalable for Replay {
    const SPECIALIZES: bool = true;

    fn units(&self) -> [usize; 2] {
        [BLOCK_LANES.min(self.subgroup.size()), self.subgroup.size()]
    }

    fn multiplications(&self) -> usize {
        self.tape.multiplications()
    }

    fn run(&self, devices: &MatrixEngine, points: usize) -> Result<(Vec<u32>, f64)> {
        let engine = devices.engine().expect("named devices open at once");
        let (tape, width) =
            (self.tape.bind(self.roots.field).ok_or(Cause::Pivot)?, self.tape.outputs.len());
        // Not zeros, so that the pages are touched before the clock starts.
        let mut values = vec![u32::MAX; points * width];
        let cosets = Cosets { roots: &self.roots, cosets: vec![(&self.subgroup, &self.shift)] };
        let points = Points::of_cosets(&cosets, 0..points);
        let (failures, seconds) = timed(|| engine.replay(&tape, points, &mut values, &|_| {}))?;
        failures.into_iter().for_each(|point| values[point * width..][..width].fill(u32::MAX));
        Ok((values, seconds))
    }
}
