// Replaces some rows of samples.

// The numbers of the rows, and then their values.
@group(0) @binding(0) var<storage, read> given: array<u32>;
@group(0) @binding(1) var<storage, read_write> samples: array<u32>;

struct Arguments {
    rows: u32,
    width: u32,
}

fn run(index: u32) {
    let width = launch.arguments.width;
    samples[given[index / width] * width + index % width] = given[launch.arguments.rows + index];
}
