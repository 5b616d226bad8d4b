//! Degrees, known factors and the grid, read off lines.

use crate::{Fixtures, Group, each_model};

pub fn benchmarks(group: &mut Group, fixtures: &Fixtures) {
    each_model(group, fixtures, |bencher, model| bencher.iter(|| model.shape().unwrap()));
}
