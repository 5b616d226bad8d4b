//! Discriminants of eliminants.

pub mod generic;

pub mod line;
