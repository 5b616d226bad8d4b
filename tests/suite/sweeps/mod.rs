//! Random inputs, odd ones often, against oracles that share no code with the task.

pub mod estimates;
pub mod harness;
pub mod ideals;
mod systems;
mod tables;
mod walls;
