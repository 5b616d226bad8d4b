//! The integration tests. They are one binary, as each would take long to link.

mod bench;
mod classify;
mod closed_models;
mod commands;
mod compact;
mod devices;
mod discriminants;
mod eliminants;
mod estimates;
mod exports;
mod factors;
mod fits;
mod forms;
mod gb;
mod heavy_runs;
mod invariants;
mod limits;
mod msolve;
mod parametric;
mod regions;
mod released;
mod reproduce;
mod solve;
mod structure;
mod support;
mod sweeps;
