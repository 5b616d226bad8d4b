//! Exact elimination ideals and discriminants of likelihood equations.

mod arithmetic;

mod atomic;

mod backend;

mod bench;

#[doc(hidden)]
pub mod cli;

mod chart;

mod checkpoint;

mod cluster;

mod data_discriminant;

mod discriminant;

mod eliminate;

mod equations;

mod error;

mod grid;

mod groebner;

mod input;

mod interpolate;

mod learn;

mod lift;
mod machine;

mod line;

mod options;

mod output;

mod plot;

mod polynomial;

mod quotient;

mod reproduce;

mod result;

mod run;

mod solve;

mod tape;

mod verify;

pub use data_discriminant::data_discriminant;
pub use discriminant::{DiscriminantForm, discriminant};
pub use eliminate::eliminate;
pub use error::{Error, Result};
pub use input::Problem;
pub use options::{Backend, Method, Options};
pub use output::Format;
pub use result::{DataDiscriminant, Discriminant, Eliminant};
pub use rug::Rational;

/// For this crate's own benchmarks and tests.
#[doc(hidden)]
pub mod internal {
    pub use crate::bench::families;
    pub use crate::bench::stages::{Device, Model, Pivots};
    pub use crate::solve::msolve_input;
}
