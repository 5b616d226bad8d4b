//! Layer 1: exact algebra, which knows nothing of models, files of results or devices.
//!
//! Prime fields, polynomials, F4, quotient rings, real roots, and the lift from residues to
//! rationals. It uses the crate's error type and the SIMD kernels, and no other layer.

pub mod arithmetic;
pub mod automorphism;
pub mod cone;
pub mod factor;
pub mod fault;
pub mod forms;
pub mod generic_discriminant;
pub mod groebner;
pub mod homotopy;
pub mod integer;
pub mod interrupt;
pub mod lattice;
pub mod lift;
pub mod line;
pub mod orbit;
pub mod polynomial;
pub mod quotient;
pub mod rational;
pub mod real;
pub mod threads;
pub mod torus;
