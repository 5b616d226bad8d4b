//! Random inputs, odd ones often, against oracles that share no code with the task.

mod bases;
pub mod estimates;
mod fits;
pub mod harness;
pub mod ideals;
mod multiplicities;
mod paths;
mod regions;
mod systems;
mod tables;
mod walls;
