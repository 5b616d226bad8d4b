//! Discriminants of eliminants.

pub mod compact;

pub mod generic;

pub mod line;

mod multiplied;

pub use multiplied::{expanded, factored};
