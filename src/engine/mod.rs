//! Layer 4: the pipeline that turns one F4 run into polynomials with integer coefficients.
//!
//! Tapes and how they are learned, lines, grids, sparse supports, backends, interpolation, checkpoints, and the run
//! that they share. It interpolates whatever graph it is given, and does not know what the result
//! means. It may use `algebra`, `problem` and `result`.

pub mod backend;
pub mod checkpoint;
pub mod factor;
pub mod grid;
pub mod interpolate;
pub mod learn;
pub mod lines;
pub mod memory;
pub mod monitor;
pub mod options;
pub mod run;
pub mod sparse;
pub mod tape;
