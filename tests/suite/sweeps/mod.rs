//! Random inputs, odd ones often, against oracles that share no code with the task.

pub mod estimates;
mod harness;
mod tables;
