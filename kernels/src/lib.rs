//! Modular and complex arithmetic across SIMD lanes, and the few calls to the system that need `unsafe`. This crate
//! knows nothing of polynomials.
//!
//! It is an implementation detail of `eliminant` and promises no stable interface of its own.

#[cfg(unix)]
pub mod exhaustion;
mod instruction_set;
pub mod memory;
pub mod montgomery;
pub mod pascal;
pub mod paths;
pub mod rows;
mod transposition;

pub use instruction_set::{InstructionSet, Level};
pub use transposition::transposed;

/// Has a function run when the process ends in the usual way.
pub fn at_exit(function: extern "C" fn()) {
    unsafe extern "C" {
        fn atexit(function: extern "C" fn()) -> std::ffi::c_int;
    }
    // SAFETY: that is its declaration in every C library. Any function without arguments will do.
    unsafe { atexit(function) };
}
