//! Roots of integer polynomials, and intervals that are certain to hold a number.

mod bernstein;
pub mod complex;
pub mod definite;
pub mod gaps;
pub mod interval;
pub mod matrix;
pub mod net;
pub mod newton;
pub mod non_real;
pub mod roots;
mod subdivision;
mod value;
