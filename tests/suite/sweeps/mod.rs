//! Random inputs, odd ones often, against oracles that share no code with the task.

pub mod estimates;
pub mod harness;
mod systems;
mod tables;
mod walls;
