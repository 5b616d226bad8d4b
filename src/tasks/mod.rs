//! Layer 5: the questions that a user can ask, each put to the engine and then checked.
//!
//! Eliminants, discriminants, bases, solutions and their classes, slices of data space, the checks of
//! stored results, and jobs on many machines. It may use every layer but `binding` and `cli`.

pub mod answer;
pub mod basis;
pub mod check;
pub mod classify;
pub mod cluster;
pub mod criterion;
pub mod data_discriminant;
pub mod discriminant;
pub mod eliminate;
pub mod estimate;
pub mod euler;
pub mod fit;
pub mod invariants;
pub mod ml_degree;
pub mod parametric;
pub mod paths;
pub mod slice;
pub mod solve;
pub mod stored;
pub mod verify;
pub mod walls;
