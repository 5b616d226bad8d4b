//! Sparse interpolation, by Fourier transforms on cosets of small subgroups of the torus.
//!
//! On such a coset, the transform of a polynomial's values sorts its terms into as many buckets as
//! there are points. Empty buckets tell the number of terms. A term that is alone in its bucket can
//! be read off and taken out of the buckets of other subgroups, which leaves further terms alone.
//! This follows the FFT method of J. van der Hoeven and G. Lecerf. It needs no root finding, a small
//! multiple of the terms in values, and all points of a round at once.

mod curve;
mod logarithm;
mod packing;
mod reader;
mod rounds;
mod search;
mod subgroup;
mod support;
#[cfg(test)]
mod tests;
mod transform;

pub use curve::Curves;
pub use logarithm::search_field;
pub use packing::{Axis, Packing};
pub use reader::Reader;
pub use rounds::Rounds;
pub use search::{Peeling, Search, count_terms};
pub use subgroup::{Buckets, Cosets, ORDER, Roots, Subgroup, primes_with_roots};
pub use support::{Outline, Support};
