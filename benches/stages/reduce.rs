//! Dense rows by the pivots of a large Macaulay matrix. The elements are multiplications.

use criterion::{BenchmarkId, Throughput};
use eliminant::internal::Pivots;

use crate::{Fixtures, Group, self_timed};

const SYSTEM: &str = "katsura-10";

pub fn benchmarks(group: &mut Group, fixtures: &Fixtures) {
    let pivots = Pivots::new(SYSTEM).unwrap();
    for device in &fixtures.devices {
        let rows = device.share_of(1 << 13);
        group.throughput(Throughput::Elements((rows * pivots.multiplications()) as u64));
        group.bench_function(BenchmarkId::new(SYSTEM, &device.name), |bencher| {
            self_timed(bencher, || pivots.reduce(device, rows));
        });
    }
}
