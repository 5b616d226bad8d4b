//! Modular arithmetic across SIMD lanes, and the one signal handler that needs `unsafe`. This crate
//! knows nothing of polynomials.
//!
//! It is an implementation detail of `eliminant` and promises no stable interface of its own.

#[cfg(unix)]
pub mod abort;
mod instruction_set;
pub mod montgomery;
pub mod pascal;
pub mod rows;

pub use instruction_set::{InstructionSet, Level};
