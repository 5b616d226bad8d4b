// Collects the results as plain residues, point after point, and a bit for each lane with a zero pivot.

@group(0) @binding(0) var<storage, read> outputs: array<u32>;
@group(0) @binding(2) var<storage, read_write> values: array<u32>;
@group(0) @binding(3) var<storage, read_write> failures: array<atomic<u32>>;

struct Arguments {
    slots: u32,
    width: u32,
    first_value: u32,
}

fn run(index: u32) {
    let lane = index / launch.arguments.width;
    let output = index % launch.arguments.width;
    let start = lane_start(lane);
    let value = slots[start + outputs[output]];
    values[launch.arguments.first_value + index] = divide_by_radix(wide(value, 0u));
    if output == 0u && slots[start] != 0u {
        atomicOr(&failures[lane / 32u], 1u << (lane % 32u));
    }
}
