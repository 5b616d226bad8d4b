//! What the driver asks of a way to sample: on a grid, or on a sparse support.

use std::ops::Range;

use super::lift::Block;
use super::probe::{Advance, Probe, Sampled};
use crate::algebra::arithmetic::Field;

/// What is the same for all primes.
pub trait Scheme {
    /// The number of points that are sampled for each prime.
    fn samples(&self) -> usize;
    /// For each prime.
    fn specializations(&self) -> f64;
    /// Those below a bound that can be used, largest first.
    fn primes(&self, bound: u32) -> Box<dyn Iterator<Item = Field> + '_>;
    /// `None` for an unlucky prime.
    fn sampler<'a>(&'a self, probe: &'a Probe<'a>) -> Option<Box<dyn Sampler + 'a>>;
    /// What the coefficients of an image belong to.
    fn blocks(&self) -> Vec<Block<'_>>;
}

/// A scheme modulo one prime. Its points follow from the probe's seed.
pub trait Sampler {
    /// Differs between samplers whose points differ.
    fn fingerprint(&self) -> u64;
    /// The coordinates of a range of the points.
    fn points(&self, range: Range<usize>) -> Vec<u32>;
    /// Fills a row of values for each of a range of the points.
    fn sample(&self, range: Range<usize>, values: &mut [u32], advance: Advance) -> Sampled<()>;
    /// The coefficients, if they agree with `witness` at a random point.
    fn solve(&self, samples: Vec<u32>, witness: &Probe) -> Sampled<Solved>;
}

pub enum Solved {
    Coefficients(Vec<u32>),
    /// With the number of a wrong sample, if one can be named.
    Mismatch(Option<usize>),
}
