//! Multivariate polynomials.

mod modular;
mod sparse;

pub use modular::ModularPolynomial;
pub use sparse::Polynomial;
