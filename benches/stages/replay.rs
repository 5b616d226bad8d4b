//! One tape on every instruction set and adapter. The elements are specializations.

use criterion::{BenchmarkId, Throughput};

use crate::{Fixtures, Group, self_timed};

pub fn benchmarks(group: &mut Group, fixtures: &Fixtures) {
    for (name, model) in &fixtures.models {
        for device in &fixtures.devices {
            let points = device.share_of(1 << 21);
            group.throughput(Throughput::Elements(points as u64));
            group.bench_function(BenchmarkId::new(*name, &device.name), |bencher| {
                self_timed(bencher, || model.replay(device, points));
            });
        }
    }
}
