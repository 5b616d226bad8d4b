// Multiplies each `width` samples by a factor of their own.

@group(0) @binding(0) var<storage, read> factors: array<u32>;
@group(0) @binding(1) var<storage, read_write> samples: array<u32>;

struct Arguments {
    width: u32,
}

fn run(index: u32) {
    let factor = multiply(factors[index / launch.arguments.width], launch.radix_squared);
    samples[index] = multiply(samples[index], factor);
}
