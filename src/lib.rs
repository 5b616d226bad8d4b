//! Exact elimination ideals and discriminants of likelihood equations.

mod arithmetic;

mod atomic;

#[doc(hidden)]
pub mod cli;

mod discriminant;

mod error;

mod groebner;

mod input;

mod options;

mod plot;

mod polynomial;

mod result;

mod solve;

pub use error::{Error, Result};
pub use input::Problem;
pub use options::{Backend, Method, Options};
pub use result::{DataDiscriminant, Discriminant, Eliminant};
pub use rug::Rational;
