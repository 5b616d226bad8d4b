// Copies the free columns of some blocks of 16 lanes, as [block][column][lane] and centred.
// `columns` lists them.

@group(0) @binding(4) var<storage, read_write> gathered: array<u32>;

struct Arguments {
    strips: u32,
    side_bits: u32,
    first_block: u32,
    free: u32,
}

fn run(index: u32) {
    let lane = 16u * (launch.arguments.first_block + index / 16u / launch.arguments.free) + index % 16u;
    gathered[index] = centred(vec4(sum_at(place_of(columns[index / 16u % launch.arguments.free], lane)))).x;
}
