//! Exact elimination ideals and discriminants of likelihood equations.
//!
//! Read a [`Problem`], and pass it to [`eliminate()`] or [`data_discriminant()`]. Every result is
//! checked before it is returned, and can be evaluated, stored and written for other programs.
//!
//! ```
//! use eliminant::{DiscriminantForm, Options, Problem, Rational, discriminant, eliminate};
//!
//! let model = Problem::parse(
//!     r#"
//!     probabilities = ["p0", "p1", "p2"]
//!     invariants = ["p1^2 = p0 * p2"]
//!     "#,
//! )?;
//! let options = Options::default();
//! let eliminant = eliminate(&model, &options)?;
//! assert_eq!(eliminant.degree(), 2);
//!
//! // Both critical points are real for these counts.
//! let counts = [5, 3, 2].map(Rational::from);
//! assert!(discriminant(&eliminant, DiscriminantForm::Compact, &options)?.evaluate(&counts)? > 0);
//! # Ok::<(), eliminant::Error>(())
//! ```

#![warn(missing_docs)]

mod arithmetic;
mod atomic;
mod backend;
mod bench;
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
mod line;
mod machine;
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

#[doc(hidden)]
pub mod cli;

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
