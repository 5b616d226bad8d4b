//! Sparse interpolation, by Fourier transforms on cosets of small subgroups of the torus.
//!
//! On such a coset, the transform of a polynomial's values sorts its terms into as many buckets as
//! there are points. Empty buckets tell the number of terms. A term that is alone in its bucket can
//! be read off and taken out of the buckets of other subgroups, which leaves further terms alone.
//! This follows the FFT method of J. van der Hoeven and G. Lecerf. It needs no root finding, a small
//! multiple of the terms in values, and all points of a round at once.

mod curve;
mod logarithm;
mod reader;
mod search;
mod subgroup;
mod support;
#[cfg(test)]
mod tests;

pub use curve::Curves;
pub use logarithm::search_field;
pub use search::{Search, count_terms};
pub use subgroup::{Cosets, Roots, Subgroup, primes_with_roots};
pub use support::{Outline, Support};

use serde::{Deserialize, Serialize};

use crate::algebra::arithmetic::{Arithmetic, Field};

/// The exponents of a variable are `stride * a` with `a < extent`. Terms are listed by their `a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Axis {
    pub extent: u32,
    pub stride: u32,
}

/// The values of monomials at one point.
struct Powers(Vec<Vec<u32>>);

impl Powers {
    fn new(field: &Field, axes: &[Axis], point: &[u32]) -> Self {
        let table = |(axis, &x): (&Axis, &u32)| {
            field.powers(field.power(x, axis.stride.into()), axis.extent as usize)
        };
        Self(axes.iter().zip(point).map(table).collect())
    }

    #[inline]
    fn times(&self, field: &Field, coefficient: u32, exponents: &[u16]) -> u32 {
        let factors = self.0.iter().zip(exponents).filter(|&(_, &a)| a > 0);
        factors
            .fold(coefficient, |product, (powers, &a)| field.multiply(product, powers[a as usize]))
    }

    /// For the point with the inverse coordinates.
    fn inverse(field: &Field, axes: &[Axis], point: &[u32]) -> Self {
        Self::new(field, axes, &Vec::from_iter(point.iter().map(|&x| field.inverse(x))))
    }
}
