//! Exact elimination ideals and discriminants of likelihood equations.
//!
//! Read a [`Problem`], and pass it to [`eliminate()`] or [`data_discriminant()`]. Every result is
//! checked before it is returned, and can be evaluated, stored and written for other programs.
//! [`ml_degree()`], [`solve()`] and [`classify()`] count and compute critical points,
//! [`estimate()`] fits a model, and a [`Monitor`] follows or cancels any run.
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
// Some tasks are reached through the command alone, and some code serves GPUs alone.
#![cfg_attr(not(all(feature = "cli", feature = "gpu")), allow(dead_code, unused_imports))]

// The layers, each of which uses only those before it.
mod error;

mod algebra;

mod problem;

mod result;

mod engine;

mod tasks;

#[cfg(feature = "pictures")]
#[doc(hidden)]
pub mod binding;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use algebra::polynomial::term::Term;
pub use engine::monitor::{Monitor, Progress};
pub use engine::options::{Backend, Counting, Method, Options};
pub use error::{Error, Result};
pub use problem::Problem;
pub use result::export::Format;
pub use result::{
    DataDiscriminant, Discriminant, Eliminant, Factorization, Invariants, IrreducibleFactor, Wall,
};
pub use rug::Rational;
pub use tasks::answer::{Point, Solutions, solve, solve_all};
pub use tasks::basis::{MonomialOrder, groebner_basis, groebner_basis_modulo};
pub use tasks::classify::{Class, Classification, Question, classify, classify_with};
pub use tasks::data_discriminant::{data_discriminant, factored_wall, wall};
pub use tasks::discriminant::{DiscriminantForm, discriminant};
pub use tasks::eliminate::{Structure, eliminate, structure};
pub use tasks::estimate::Nature;
pub use tasks::euler::euler_discriminant;
pub use tasks::fit::{Fit, estimate, estimate_all};
pub use tasks::invariants::invariants;
pub use tasks::ml_degree::{PointCount, count_points, ml_degree};
pub use tasks::parametric::{ParametricBasis, parametric_basis};
pub use tasks::slice::Count;

/// For this crate's own benchmarks and tests.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internal {
    pub use crate::cli::bench::families;
    #[cfg(feature = "gpu")]
    pub use crate::cli::bench::shaders;
    pub use crate::cli::bench::stages::{Device, Model, Pivots};
    pub use crate::tasks::euler::euler_system;
    pub use crate::tasks::invariants::peer_inputs;
    pub use crate::tasks::solve::msolve_input;
}
