// Counts the sums that are not zero, among a stretch of buckets of one polynomial in one plane.

const STRETCH = 64u;

// For each plane and polynomial.
@group(0) @binding(0) var<storage, read_write> counts: array<atomic<u32>>;

struct Arguments {
    width: u32,
    buckets: u32,
    stretches: u32,
}

fn run(index: u32) {
    let width = launch.arguments.width;
    let stretch = index / width % launch.arguments.stretches;
    let plane = index / width / launch.arguments.stretches;
    var count = 0u;
    for (var bucket = stretch * STRETCH; bucket < min((stretch + 1u) * STRETCH, launch.arguments.buckets); bucket++) {
        count += u32(sum_at((plane * launch.arguments.buckets + bucket) * width + index % width) != 0u);
    }
    if count > 0u {
        atomicAdd(&counts[plane * width + index % width], count);
    }
}
