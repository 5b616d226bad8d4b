// Collects the results as plain residues, point after point. A zero pivot turns them into NONE.

@group(0) @binding(0) var<storage, read> outputs: array<u32>;
@group(0) @binding(2) var<storage, read_write> values: array<u32>;

struct Arguments {
    slots: u32,
    width: u32,
}

fn run(index: u32) {
    let start = lane_start(index / launch.arguments.width);
    let value = slots[start + outputs[index % launch.arguments.width]];
    values[index] = select(NONE, divide_by_radix(wide(value, 0u)), slots[start] == 0u);
}
