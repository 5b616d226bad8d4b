//! From residues modulo primes back to integers and rationals.
//!
//! An [`Ascent`] adds primes. [`ChineseRemainder`] is the one place where residues are combined. [`Residues`] turns a list of
//! them into fractions, and [`common_denominator`] serves lists too long to treat one by one.

mod ascent;
mod denominator;
mod fractions;
mod polynomials;
mod remainder;

pub use ascent::{Ascent, Attempt, Failure, Prime};
pub use denominator::common_denominator;
pub use fractions::{Fractions, Residues, fraction};
pub use polynomials::{Image, Lifted, Polynomials, polynomials};
pub use remainder::ChineseRemainder;
