// The factors of some tasks' rows, four lanes at a time, for `rows.wgsl` to read many times. Either
// they clear a finished leading column, which keeps its value, or they are given and are added to it.

// [block][row][lane], centred.
@group(0) @binding(4) var<storage, read> given: array<u32>;
// [row][lane / 4]: centred, and multiplied by R unless the prime is 2.
@group(0) @binding(5) var factors: texture_storage_2d<rgba32uint, write>;

struct Arguments {
    strips: u32,
    side_bits: u32,
    first_task: u32,
    first_strip: u32,
    strip_count: u32,
    // How many rows have given factors: all or none.
    given_rows: u32,
}

fn factor_of(row: u32, lead: u32, lane: u32) -> u32 {
    var factor = 0u;
    if launch.arguments.given_rows == 0u {
        factor = negate(sum_at(place_of(lead, lane)));
    } else {
        factor = positive(vec4(given[(lane / 16u * launch.arguments.given_rows + row) * 16u + lane % 16u])).x;
        add_to(place_of(lead, lane), factor);
    }
    return select(multiply(factor, launch.radix_squared), factor, launch.prime == 2u);
}

fn run(index: u32) {
    let quads = 2u * launch.arguments.strip_count;
    let row = table_at(launch.arguments.first_task + index / quads).x;
    let quad = 2u * launch.arguments.first_strip + index % quads;
    let lead = table_at(row).x;
    // No loop: Direct3D's older compiler cannot store to a vector at a variable index.
    let four = vec4(
        factor_of(row, lead, 4u * quad),
        factor_of(row, lead, 4u * quad + 1u),
        factor_of(row, lead, 4u * quad + 2u),
        factor_of(row, lead, 4u * quad + 3u),
    );
    textureStore(factors, wrapped(row * 2u * launch.arguments.strips + quad), centred(four));
}
