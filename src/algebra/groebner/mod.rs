//! Groebner bases by Faugere's F4.
//!
//! Each round of [`f4`] takes the [`pairs`] of the lowest degree, closes them to a Macaulay
//! [`matrix`], and has [`linear`] find the new pivots. Dense results of one round share their
//! [`supports`], so their multiples share columns: symbolic preprocessing multiplies each support
//! once, and the kernels apply many pivots in one pass. Where the matrices stay sparse,
//! [`signatures`] choose the rows instead of pairs. A [`record`] replays a run for more primes.
//!
//! Another device takes over the reduction by known pivots through [`Reducer`], given in the
//! [`Settings`].

mod basis;
mod completed;
mod divisors;
mod f4;
mod hilbert;
mod linear;
mod matrix;
mod monomial;
mod pairs;
mod powers;
mod preprocessing;
mod race;
mod rational;
mod record;
mod reduced;
mod settings;
mod signatures;
mod supports;
mod table;
#[cfg(test)]
mod tests;
mod trace;
mod wide;

pub use completed::Completed;
pub use linear::{
    Batch, LoadedPivots, Reducer, RowSpace, Sparse, Vector, centred, free_columns, positive, sparse,
};
pub use race::{race, race_of_rounds};
pub use rational::{
    First, Image, Method, PRIME_BITS, Plain, agreed, rational_basis, rational_reduced_basis,
};
pub use record::Extent;
pub use reduced::Reduced;
pub use settings::{Mode, Part, Report, Settings};
pub use trace::{Round, Row, Trace};
pub use wide::wide_basis;

use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::polynomial::ModularPolynomial;
use monomial::with_layout;

/// A monomial order in which the first variable is the largest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Grevlex,
    /// Grevlex on this many first variables, ties broken by grevlex on the rest.
    Eliminate(usize),
    /// This many first variables count as eliminated.
    Lexicographic(usize),
}

impl Order {
    /// Sorts monomials as the order does.
    pub fn key(self, exponents: &[u32]) -> Vec<i64> {
        if let Self::Lexicographic(_) = self {
            return exponents.iter().map(|&e| e.into()).collect();
        }
        let blocks: [&[u32]; 2] = exponents.split_at(self.eliminated()).into();
        let grevlex = |block: &'_ [u32]| {
            let reversed = block.iter().rev().map(|&e| -i64::from(e));
            Vec::from_iter([-reversed.clone().sum::<i64>()].into_iter().chain(reversed))
        };
        blocks.map(grevlex).concat()
    }

    pub fn eliminated(self) -> usize {
        match self {
            Self::Grevlex => 0,
            Self::Eliminate(count) | Self::Lexicographic(count) => count,
        }
    }
}

/// An ordered polynomial ring over a prime field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ring {
    pub field: Field,
    pub variables: usize,
    pub order: Order,
}

/// The reduced Groebner basis: monic, terms descending, sorted by ascending leading monomial.
///
/// The generators may be zero, and their terms may repeat and come in any order.
pub fn basis(ring: &Ring, generators: &[ModularPolynomial]) -> Result<Vec<ModularPolynomial>> {
    Ok(reduced_basis(ring, generators, Part::Whole, &Settings::default())?.into_modular())
}

/// As [`basis`], with settings and in a compact form.
pub fn reduced_basis(
    ring: &Ring,
    generators: &[ModularPolynomial],
    part: Part,
    settings: &Settings,
) -> Result<Reduced<u32>> {
    Completed::new(ring, generators, settings)?.reduced(part)
}

/// The minimal generators of the leading ideal, ascending.
pub fn leading_monomials(
    ring: &Ring,
    generators: &[ModularPolynomial],
    part: Part,
    settings: &Settings,
) -> Result<Vec<Vec<u32>>> {
    Ok(Completed::new(ring, generators, settings)?.leading_monomials(part))
}

/// The matrices that lead from the generators to a minimal Groebner basis.
pub fn trace(ring: &Ring, generators: &[ModularPolynomial]) -> Result<Trace> {
    with_layout(ring, |layout| Trace::record(ring.field, layout, generators))
}
