//! Multivariate polynomials.

mod minors;
mod modular;
pub mod packed;
mod sparse;
pub mod term;
#[cfg(test)]
pub mod written;

pub use minors::leading_minors;
pub use modular::ModularPolynomial;
pub use packed::{Chunk, ChunkBuilder, Mean, NarrowBuilder, PackedPolynomial, Spill};
pub use sparse::Polynomial;

/// The number of monomials up to a degree.
pub fn monomials(variables: usize, degree: u32) -> f64 {
    (1..=variables)
        .fold(1.0, |count, k| (count * (f64::from(degree) + k as f64) / k as f64).round())
}
