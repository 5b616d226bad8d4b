//! F4 at a point, recorded as a graph.

use crate::{Fixtures, Group, each_model};

pub fn benchmarks(group: &mut Group, fixtures: &Fixtures) {
    each_model(group, fixtures, |bencher, model| bencher.iter(|| model.learn().unwrap()));
}
