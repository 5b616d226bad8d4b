//! Newton interpolation on the whole grid of one prime.

use criterion::BenchmarkId;

use crate::{Fixtures, Group, self_timed};

pub fn benchmarks(group: &mut Group, fixtures: &Fixtures) {
    for (number, (name, model)) in fixtures.models.iter().enumerate() {
        // A grid cannot be cut short, so slow devices get the smallest model alone.
        for device in fixtures.devices.iter().filter(|device| number == 0 || !device.is_slow()) {
            group.bench_function(BenchmarkId::new(*name, &device.name), |bencher| {
                self_timed(bencher, || model.interpolate(device));
            });
        }
    }
}
