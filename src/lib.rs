//! Exact elimination ideals and discriminants of likelihood equations.

mod arithmetic;

mod error;

mod groebner;

mod input;

mod options;

mod plot;

mod polynomial;

pub use error::{Error, Result};
pub use input::Problem;
pub use options::{Backend, Method, Options};
