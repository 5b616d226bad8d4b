//! From residues to packed integers.

use crate::{Fixtures, Group, each_model, self_timed};

pub fn benchmarks(group: &mut Group, fixtures: &Fixtures) {
    each_model(group, fixtures, |bencher, model| self_timed(bencher, || model.lift()));
}
