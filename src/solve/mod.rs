//! The solutions for given data.

pub mod bernstein;
mod interval;
mod roots;
