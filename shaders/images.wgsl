// The places of the images of members. An index counts the samples of a batch for one permutation
// after another.

@group(0) @binding(1) var<storage, read_write> samples: array<u32>;

struct Arguments {
    grid: Shape,
    runs: u32,
    // In `given`: the offset, and permutations, each followed by whether it changes the sign.
    offset: u32,
    permutations: u32,
    samples: u32,
}

fn permutation_of(index: u32) -> u32 {
    let number = index / launch.arguments.samples;
    return launch.arguments.permutations + number * (launch.arguments.grid.axes + 1u);
}

// NONE beyond the polynomial's degree.
fn image_of(index: u32) -> u32 {
    let grid = launch.arguments.grid;
    let output = index % grid.width;
    let member = member_of(index % launch.arguments.samples / grid.width);
    let permutation = permutation_of(index);
    let prefix = descend(grid.rows, 0u, grid.split, member, permutation);
    let suffix = descend(grid.columns, grid.split, grid.axes, member, permutation);
    if prefix.y + suffix.y > tables[grid.degrees + output] {
        return NONE;
    }
    let row = tables[grid.rows.entries + prefix.x * grid.width + output];
    return place_of(row, tables[grid.columns.entries + suffix.x]);
}

// The number of the image's part in one half, and its degree.
fn descend(own: Half, first: u32, end: u32, member: Member, permutation: u32) -> vec2<u32> {
    var found = vec2(0u);
    var node = own.root;
    for (var axis = first; axis < end; axis++) {
        let exponent = exponent_of(member, given[permutation + axis]) + given[launch.arguments.offset + axis];
        let edge = own.edges + 2u * (node + exponent);
        found += vec2(tables[edge], exponent);
        node = tables[edge + 1u];
    }
    return found;
}
