//! What stands for the module `gpu` in a build without that feature: no adapter is ever found.

use std::convert::Infallible;
use std::ops::Range;
use std::time::Duration;

use eliminant_kernels::rows::{Lanes, Rows};

use super::Points;
use super::shares::Shares;
use crate::algebra::arithmetic::Field;
use crate::algebra::groebner::Batch;
use crate::engine::tape::BoundTape;
use crate::{Backend, Error, Result};

pub const ADVICE: &str = "This build lacks the feature `gpu`";

pub type Outcome<T> = std::result::Result<T, String>;

pub fn is_compiling() -> bool {
    false
}

pub fn catches_panics() -> bool {
    false
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Software,
}

impl Kind {
    pub fn name(self) -> &'static str {
        "software"
    }
}

#[derive(Clone)]
pub struct Info {
    pub name: String,
}

/// There is none.
#[derive(Clone)]
pub struct Adapter {
    pub name: String,
    pub kind: Kind,
    pub info: Info,
    pub exclusion: Option<&'static str>,
    absent: Infallible,
}

impl Adapter {
    pub fn all() -> Vec<Self> {
        Vec::new()
    }

    pub fn best() -> Vec<Self> {
        Vec::new()
    }

    pub fn unreached_card() -> Option<String> {
        None
    }

    pub fn hardware() -> Vec<Self> {
        Vec::new()
    }

    pub fn is_name(name: &str) -> bool {
        name.contains(':')
    }

    pub fn may_be_wanted(backend: Backend, devices: &[String]) -> bool {
        backend == Backend::Gpu || devices.iter().any(|name| Self::is_name(name))
    }

    pub fn named(_: &[&String]) -> Result<Vec<Self>> {
        Err(Error::input(Self::none_usable()))
    }

    pub fn none_usable() -> String {
        format!("no GPU adapter was found. {ADVICE}")
    }

    pub fn has_64_bit_integers(&self) -> bool {
        match self.absent {}
    }

    pub fn binding_limit(&self) -> u64 {
        match self.absent {}
    }

    pub fn driver(&self) -> String {
        match self.absent {}
    }

    pub fn label(&self) -> String {
        match self.absent {}
    }

    pub fn to_json(&self) -> serde_json::Value {
        match self.absent {}
    }
}

/// There is none.
pub struct Gpu {
    pub label: String,
    pub is_strong: bool,
    pub setback: Option<String>,
    absent: Infallible,
}

impl Gpu {
    pub fn open(adapter: &Adapter, _: Option<u64>) -> Outcome<Self> {
        match adapter.absent {}
    }

    pub fn failure(&self) -> Option<&String> {
        match self.absent {}
    }

    pub fn report_failure_once(&self, _: impl FnOnce(&str)) {
        match self.absent {}
    }

    pub fn is_set_aside(&self) -> bool {
        match self.absent {}
    }

    pub fn replay_shares(&self, _: &BoundTape, _: Points, _: &Shares) -> Outcome<()> {
        match self.absent {}
    }

    pub fn compile_at_once(&self) {
        match self.absent {}
    }

    pub fn row_capacity(&self, _: &Rows, _: usize) -> usize {
        match self.absent {}
    }

    pub fn spin(&self, _: usize, _: usize) -> Outcome<()> {
        match self.absent {}
    }

    pub fn replace_transfer_time(&self, _: Option<Duration>) -> Option<Duration> {
        match self.absent {}
    }
}

pub struct Matrix(Infallible);

impl Matrix {
    pub fn new(gpu: &Gpu, _: Field, _: Rows) -> Outcome<Self> {
        match gpu.absent {}
    }

    pub fn start(&mut self, _: &Gpu, _: Batch) -> Outcome<()> {
        match self.0 {}
    }

    pub fn subtract(&mut self, _: &Gpu, _: Rows, _: Range<usize>) -> Outcome<()> {
        match self.0 {}
    }

    pub fn read(&self, _: &Gpu, _: Range<usize>) -> Outcome<Vec<Lanes>> {
        match self.0 {}
    }
}
