//! Random inputs, odd ones often, against oracles that share no code with the task.

pub mod harness;
mod tables;
