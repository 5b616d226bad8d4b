//! Factoring polynomials in one variable: modulo a prime, over the integers, and from images alone.

mod finite;
mod hensel;
mod images;
mod integer;
mod reduction;
#[cfg(test)]
mod tests;

pub use finite::factors_up_to;
pub use hensel::lift_in_series;
pub use images::{Piece, pieces};
pub use integer::with_images;
