// One pass of Newton interpolation: multiplies each line along an axis by a triangular matrix, in
// place. There is an invocation for each place, and that of a line's first value does the line.

struct Arguments {
    grid: Shape,
    is_in_rows: u32,
    is_upper: u32,
    extent: u32,
    // `given` starts with, for each entry of the axis's half, where its line is listed, or NONE. A list
    // ends with NONE. The matrix lies here, row by row and times R.
    entries: u32,
}

fn on_line(listed: u32, other: u32) -> u32 {
    let entry = given[listed];
    let is_in_rows = launch.arguments.is_in_rows != 0u;
    return place_of(select(other, entry, is_in_rows), select(entry, other, is_in_rows));
}

fn run(index: u32) {
    let corner = corner_of(index / TILE);
    // Neighbouring invocations take the same line of the half.
    let own = select(corner.yx, corner, launch.arguments.is_in_rows != 0u) + vec2(index % TILE / SIDE, index % SIDE);
    let listed = given[own.x];
    if listed == NONE {
        return;
    }
    var count = 0u;
    while value_at(on_line(listed + count, own.y)) != 0u {
        count++;
    }
    let is_upper = launch.arguments.is_upper != 0u;
    // Each result replaces a value that no later one needs. Both matrices end with a 1 where this ends.
    for (var done = 0u; done + 1u < count; done++) {
        let row = select(count - 1u - done, done, is_upper);
        let entries = launch.arguments.entries + row * launch.arguments.extent;
        let end = select(row + 1u, count, is_upper);
        var sum = wide(0u, 0u);
        for (var source = select(0u, row, is_upper); source < end; source++) {
            sum = accumulate(sum, given[entries + source], value_at(on_line(listed + source, own.y)) & ~PRESENT);
        }
        store_value(on_line(listed + row, own.y), divide_by_radix(sum) | PRESENT);
    }
}
