//! The shaders of real jobs, for the benchmark `radeon`. Nothing here is a stable interface.

use std::time::Instant;

pub use crate::engine::backend::gpu::{Shaders, kernel_sources};

use crate::algebra::arithmetic::primes;
use crate::engine::interpolate::Points;
use crate::engine::run::Run;
use crate::engine::tape::PRIME_BITS;
use crate::error::Cause;
use crate::tasks::data_discriminant::Branching;
use crate::tasks::eliminate::Elimination;
use crate::{Method, Options, Problem, Result};

/// The tape that does most of a job's sampling.
pub struct Sampling {
    pub shaders: Shaders,
    /// For one point.
    pub multiplications: usize,
    pub outputs: usize,
    /// How often one prime replays it.
    pub lanes: usize,
    /// The values of one prime, and the passes over them that lead to the coefficients.
    pub values: f64,
    pub passes: f64,
    /// The products of one value in one pass.
    pub products: f64,
    /// Measured, on all threads: learning the tape and finding the shape.
    pub planning_seconds: f64,
}

impl Sampling {
    /// Of the eliminant of a model, or else of its data-discriminant.
    pub fn of(model: &str, is_eliminant: bool, native_64_bits: bool) -> Result<Self> {
        let (problem, options) =
            (Problem::load(model)?, Options { seed: Some(1), ..Options::default() });
        let start = Instant::now();
        let (plan, (tape, lanes)) = Run::perform(&options, None, |run| {
            let plan = match is_eliminant {
                true => Elimination::plan(&problem, 0, Method::Structured, run)?.into_plan(),
                false => Branching::plan(&problem, run)?.plan,
            };
            plan.busiest_tape(&mut run.random).map(|busiest| (plan, busiest))
        })?;
        let (planning_seconds, axes) =
            (start.elapsed().as_secs_f64(), plan.frame.axes.len() as f64);
        let (passes, products) = match plan.points {
            // Two triangular passes for each axis. On a simplex, a point's mean place in its line
            // is the degree over one more than the axes.
            Points::Grid(_) => (2.0 * axes, 1.0 + f64::from(plan.target.degree()) / (axes + 1.0)),
            // The levels of a Fourier transform.
            _ => (plan.size().log2(), 1.0),
        };
        let bound = primes::below(1 << PRIME_BITS).take(100).find_map(|field| tape.bind(field));
        Ok(Self {
            shaders: Shaders::of(&bound.ok_or(Cause::Pivot)?, native_64_bits),
            multiplications: tape.multiplications(),
            outputs: tape.outputs.len(),
            lanes,
            values: plan.size() * plan.width() as f64,
            passes,
            products,
            planning_seconds,
        })
    }
}
