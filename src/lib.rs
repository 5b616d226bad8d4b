//! Exact elimination ideals and discriminants of likelihood equations.

mod arithmetic;

mod atomic;

mod backend;

#[doc(hidden)]
pub mod cli;

mod discriminant;

mod equations;

mod error;

mod grid;

mod groebner;

mod input;

mod learn;

mod machine;

mod options;

mod output;

mod plot;

mod polynomial;

mod quotient;

mod reproduce;

mod result;

mod solve;
mod tape;

pub use error::{Error, Result};
pub use input::Problem;
pub use options::{Backend, Method, Options};
pub use output::Format;
pub use result::{DataDiscriminant, Discriminant, Eliminant};
pub use rug::Rational;
