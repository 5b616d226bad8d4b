//! Discriminants of eliminants.

pub mod compact;

pub mod generic;

pub mod line;
