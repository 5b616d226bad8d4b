//! A support that needs no search: the monomials within the degree bounds that lie on a lattice.

use rayon::prelude::*;

use super::terms::point_cost;
use super::{DegreeBounds, TermCount};
use crate::engine::grid::{Lattice, LowerSet};
use crate::engine::interpolate::Target;
use crate::engine::interpolate::frame::{Exponents, Frame};
use crate::engine::sparse::Axis;

/// Costs, in products of a tape: of solving for one term modulo two primes, and of looking for terms
/// in one run of a set.
const TERM_COST: f64 = 2000.0;
const RUN_COST: f64 = 100.0;

/// Peeling jumps all over a polynomial's terms. Beyond so many they leave the cache, which makes each
/// up to so many times as dear.
const CACHED_TERMS: f64 = 1e5;
const UNCACHED_FACTOR: f64 = 6.0;

#[derive(Clone)]
pub struct Listing {
    pub axes: Vec<Axis>,
    /// The monomials, some of which may not occur.
    pub terms: TermCount,
    lattice: Lattice,
    bounds: DegreeBounds,
    /// Of the polynomials' sets.
    runs: f64,
}

impl Listing {
    /// The set is that of the bounds.
    pub fn new(axes: &[Axis], lattice: Lattice, bounds: DegreeBounds, set: &LowerSet) -> Self {
        let (size, shares) = (set.size() as f64, bounds.shares(axes.len()).iter().sum::<f64>());
        let largest = size / lattice.index();
        let runs = shares * set.projection(axes.len() - 1).size() as f64;
        let terms = TermCount { largest, total: shares * largest };
        Self { axes: axes.to_vec(), terms, lattice, bounds, runs }
    }

    /// For one prime.
    pub fn points(&self) -> f64 {
        (1.35 * self.terms.largest + 16.0).round()
    }

    /// Of the first two primes, in products of a tape.
    pub fn cost(&self, target: &Target) -> f64 {
        let sampling = 2.0 * self.points() * point_cost(target);
        let delay = (self.terms.largest / CACHED_TERMS).sqrt().clamp(1.0, UNCACHED_FACTOR);
        sampling + self.terms.total * TERM_COST * delay + self.runs * RUN_COST
    }

    /// For each of so many polynomials, one after another in ascending order.
    pub fn monomials(&self, frame: &Frame, width: usize) -> Vec<Vec<u16>> {
        let of_output = |output: usize| {
            let set = LowerSet::new(self.axes.len(), &self.bounds.of(output..output + 1));
            let (mut monomials, mut all) = (Vec::new(), Exponents::new(frame));
            self.lattice.members(&set, output, &mut |exponents| {
                exponents.iter().enumerate().for_each(|(axis, &a)| all.set(axis, a.into()));
                if all.of(output).is_some() {
                    monomials.extend_from_slice(exponents);
                }
            });
            monomials
        };
        (0..width).into_par_iter().map(of_output).collect()
    }
}
