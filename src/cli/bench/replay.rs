//! A tape on a grid that is large enough for any device.

use eliminant_kernels::montgomery::BLOCK_LANES;

use super::timing::{Scalable, timed};
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::polynomial::monomials;
use crate::engine::backend::MatrixEngine;
use crate::engine::grid::{Bound, Grid, LowerSet, random_nodes};
use crate::engine::interpolate::Plan;
use crate::engine::run::Run;
use crate::engine::tape::{PRIME_BITS, Tape};
use crate::error::Cause;
use crate::tasks::eliminate::Elimination;
use crate::{Method, Options, Problem, Result};

/// The grid has about this many values, unless that takes a higher degree than this.
const VALUES: usize = 1 << 26;
const MAX_DEGREE: u32 = 4096;

pub struct Replay {
    pub tape: Tape,
    field: Field,
    set: LowerSet,
    nodes: Vec<Vec<u32>>,
}

impl Replay {
    /// The tape that `eliminate` replays, and the plan that it belongs to.
    pub fn of(problem: &Problem, options: &Options) -> Result<(Self, Plan)> {
        let variable = problem.kept_variable(options.variable.as_deref())?;
        let plan = |run: &mut Run| {
            Ok(Elimination::plan(problem, variable, Method::Structured, run)?.into_plan())
        };
        let plan = Run::perform(options, None, plan)?;
        Ok((Self::new(Tape::clone(&plan.target.tape), plan.target.parameters())?, plan))
    }

    /// The first `axes` inputs vary.
    pub fn new(tape: Tape, axes: usize) -> Result<Self> {
        let points = (VALUES / tape.outputs.len()) as f64;
        let degree = (1..MAX_DEGREE).find(|&degree| monomials(axes, degree + 1) > points);
        let set = LowerSet::new(
            axes,
            &[Bound { axes: (0..axes).collect(), degree: degree.unwrap_or(MAX_DEGREE) }],
        );
        let field =
            primes::below(1 << PRIME_BITS).take(100).find(|&field| tape.bind(field).is_some());
        let field = field.ok_or(Cause::Pivot)?;
        let nodes = random_nodes(&set, &field, &mut fastrand::Rng::with_seed(0));
        let mut nodes = nodes.expect("the prime exceeds the degree");
        nodes.resize(tape.inputs, vec![1]);
        Ok(Self { tape, field, set, nodes })
    }
}

impl Scalable for Replay {
    const SPECIALIZES: bool = true;

    fn units(&self) -> [usize; 2] {
        [BLOCK_LANES.min(self.set.size()), self.set.size()]
    }

    fn multiplications(&self) -> usize {
        self.tape.multiplications()
    }

    fn run(&self, devices: &MatrixEngine, points: usize) -> Result<(Vec<u32>, f64)> {
        let engine = devices.engine().expect("named devices open at once");
        let (tape, width) =
            (self.tape.bind(self.field).ok_or(Cause::Pivot)?, self.tape.outputs.len());
        // Not zeros, so that the pages are touched before the clock starts.
        let mut values = vec![u32::MAX; points * width];
        let grid = Grid { set: &self.set, nodes: &self.nodes };
        let (failures, seconds) = timed(|| engine.replay(&tape, grid, 0, &mut values, &|_| {}))?;
        failures.into_iter().for_each(|point| values[point * width..][..width].fill(u32::MAX));
        Ok((values, seconds))
    }
}
