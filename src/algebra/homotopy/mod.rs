//! Isolated solutions of a family of square systems, by following paths. See docs/many-points.md.
//!
//! Floating point only proposes points. Each one that is kept has a certificate.

mod certificate;
mod circuit;
mod disc;
mod enclosure;
mod family;
mod fibre;
mod fine_disc;
mod listing;
mod monodromy;
mod start;
#[cfg(test)]
mod tests;
mod tracker;

pub use circuit::{Circuit, ONE, Value, ZERO};
pub use disc::Disc;
pub use enclosure::Enclosure;
pub use family::{Compiled, Family};
pub use fibre::{Datum, Fibre, Proof, Solution};
pub use monodromy::{Evidence, Monodromy};
pub use start::{ranks_on, scattered};
pub use tracker::{Care, Route};

pub type Complex = num_complex::Complex64;
