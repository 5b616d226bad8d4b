//! A result against fresh runs of F4.

use crate::{Fixtures, Group, each_model};

pub fn benchmarks(group: &mut Group, fixtures: &Fixtures) {
    each_model(group, fixtures, |bencher, model| bencher.iter(|| model.verify().unwrap()));
}
