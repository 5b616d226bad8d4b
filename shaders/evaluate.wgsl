// Adds one row of a tile, times its monomials, to one of several copies of its polynomial's value.

struct Arguments {
    grid: Shape,
    // In `given`: each row's monomial and its polynomial, and each column's monomial. Those are times R.
    rows: u32,
    outputs: u32,
    columns: u32,
    copies: u32,
}

fn run(index: u32) {
    let corner = corner_of(index / SIDE);
    var sum = wide(0u, 0u);
    for (var lane = 0u; lane < SIDE; lane++) {
        let monomial = given[launch.arguments.columns + corner.y + lane];
        sum = accumulate(sum, value_at(index * SIDE + lane) & ~PRESENT, monomial);
    }
    let row = corner.x + index % SIDE;
    let copy = index % launch.arguments.copies * launch.arguments.grid.width;
    let value = multiply(divide_by_radix(sum), given[launch.arguments.rows + row]);
    add_to(copy + given[launch.arguments.outputs + row], value);
}
