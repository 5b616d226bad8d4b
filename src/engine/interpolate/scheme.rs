//! What the driver asks of a way to sample: on a grid, or on a sparse support.

use std::ops::Range;

use super::lift::{Block, Residues, Shelf};
use super::on_grid::OnGrid;
use super::on_support::OnSupport;
use super::probe::{Probe, Sampled};
use crate::algebra::arithmetic::{Field, primes};
use crate::engine::backend::{Advance, Side};

/// What is the same for all primes.
pub enum Scheme<'a> {
    Grid(Box<OnGrid<'a>>),
    Support(OnSupport<'a>),
}

impl Scheme<'_> {
    /// The number of points that are sampled for each prime.
    pub fn samples(&self) -> usize {
        match self {
            Self::Grid(grid) => grid.samples(),
            Self::Support(support) => support.known.support.points(),
        }
    }

    /// For each prime.
    pub fn specializations(&self) -> f64 {
        match self {
            Self::Grid(grid) => grid.specializations(),
            Self::Support(support) => support.specializations(),
        }
    }

    /// Those below a bound that can be used, largest first.
    pub fn primes(&self, bound: u32) -> Box<dyn Iterator<Item = Field> + '_> {
        match self {
            Self::Grid(_) => Box::new(primes::below(bound)),
            Self::Support(support) => Box::new(support.primes(bound)),
        }
    }

    /// `None` for an unlucky prime.
    pub fn sampler<'a, S: Side + 'a>(
        &'a self,
        probe: &'a Probe<'a>,
        side: S,
    ) -> Option<Box<dyn Sampler<S> + 'a>> {
        match self {
            Self::Grid(grid) => Some(Box::new(grid.sampler(probe, side)?)),
            Self::Support(support) => Some(Box::new(support.sampler(probe, side))),
        }
    }

    /// What the coefficients of an image belong to.
    pub fn blocks(&self) -> Vec<Block<'_>> {
        match self {
            Self::Grid(grid) => vec![grid.block()],
            Self::Support(support) => Block::of_support(&support.known.support),
        }
    }
}

/// A scheme modulo one prime, on one side. Its points follow from the probe's seed.
pub trait Sampler<S: Side>: Send {
    /// Differs between samplers whose points differ.
    fn fingerprint(&self) -> u64;
    fn point(&self, sample: usize) -> Vec<u32>;
    /// The most points for one call of [`Self::sample`] or [`Self::place`].
    fn batch(&self) -> usize;
    /// A row of values for each of a range of the points.
    fn sample(&self, range: Range<usize>, advance: Advance) -> Sampled<S::Samples>;
    /// Takes the values of the next range.
    fn place(&mut self, range: Range<usize>, samples: S::Samples) -> Sampled<()>;
    /// The coefficients from all values, if they agree with `witness` at a random point.
    fn solve(&mut self, witness: &Probe, shelf: &Shelf) -> Sampled<Solved>;
}

pub enum Solved {
    Coefficients(Residues),
    /// With the number of a wrong sample, if one can be named.
    Mismatch(Option<usize>),
}
