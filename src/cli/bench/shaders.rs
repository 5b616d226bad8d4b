//! The shaders of real jobs, for the benchmark `radeon`. Nothing here is a stable interface.

pub use crate::engine::backend::gpu::{Shaders, kernel_sources};

use crate::algebra::arithmetic::primes;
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
}

impl Sampling {
    /// Of the eliminant of a model, or else of its data-discriminant.
    pub fn of(model: &str, is_eliminant: bool, native_64_bits: bool) -> Result<Self> {
        let (problem, options) =
            (Problem::load(model)?, Options { seed: Some(1), ..Options::default() });
        let (tape, lanes) = Run::perform(&options, None, |run| {
            let plan = match is_eliminant {
                true => Elimination::plan(&problem, 0, Method::Structured, run)?.into_plan(),
                false => Branching::plan(&problem, run)?.plan,
            };
            plan.busiest_tape(&mut run.random)
        })?;
        let bound = primes::below(1 << PRIME_BITS).take(100).find_map(|field| tape.bind(field));
        Ok(Self {
            shaders: Shaders::of(&bound.ok_or(Cause::Pivot)?, native_64_bits),
            multiplications: tape.multiplications(),
            outputs: tape.outputs.len(),
            lanes,
        })
    }
}
