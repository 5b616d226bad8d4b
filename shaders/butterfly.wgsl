// One pair of one stage of a Fourier transform: (a, b) becomes (a + b, (a - b) w), times a scale.

const ORDER = 8192u;

// The powers of the root of unity, times R.
@group(0) @binding(0) var<storage, read> roots: array<u32>;
@group(0) @binding(1) var<storage, read_write> samples: array<u32>;

struct Arguments {
    first: u32,
    // The values in half a block, and those that share a w.
    distance: u32,
    row: u32,
    // ORDER over the rows of a block.
    stride: u32,
    // Times R.
    scale: u32,
}

fn run(index: u32) {
    let within = index % launch.arguments.distance;
    let low = launch.arguments.first + 2u * index - within;
    let high = low + launch.arguments.distance;
    let twiddle = roots[(ORDER - within / launch.arguments.row * launch.arguments.stride) % ORDER];
    let a = samples[low];
    let b = samples[high];
    samples[low] = multiply(a + b, launch.arguments.scale);
    samples[high] = multiply(a + launch.prime - b, multiply(twiddle, launch.arguments.scale));
}
