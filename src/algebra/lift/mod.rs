//! From residues modulo primes back to integers and rationals.
//!
//! An [`Ascent`] adds primes. [`ChineseRemainder`] combines the residues of one number, and
//! [`MixedRadix`] those of millions. [`Residues`] turns a list into fractions,
//! and [`common_denominator`] serves lists too long to treat one by one.

mod ascent;
mod denominator;
mod fractions;
mod mixed_radix;
mod polynomials;
mod remainder;

pub use ascent::{Ascent, Attempt, Failure, Prime};
pub use denominator::common_denominator;
pub use fractions::{Fractions, Residues, fraction};
pub use mixed_radix::MixedRadix;
pub use polynomials::{Image, Lifted, Polynomials, polynomials};
pub use remainder::ChineseRemainder;
