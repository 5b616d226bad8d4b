// One level of a sparse row reduction, with the rows as lanes. Each invocation takes one entry of
// one row, and subtracts what the pivots contribute to it. Their factors are the row's entries in
// their leading columns, which earlier levels have finished.

// First the tasks, (column, start of its terms), and one more to end the last. Then the terms,
// (leading column of a pivot, its coefficient in the task's column).
@group(0) @binding(0) var<storage, read> page: array<vec2<u32>>;
// [block][column][lane]. Residues here and in the page are centred, in two's complement.
@group(0) @binding(1) var<storage, read_write> rows: array<u32>;

const LANES = 16u;

struct Arguments {
    first_task: u32,
    rows: u32,
    width: u32,
    radix_squared: u32,
}

fn run(index: u32) {
    let task = launch.arguments.first_task + index / launch.arguments.rows;
    let row = index % launch.arguments.rows;
    let start = row / LANES * launch.arguments.width * LANES + row % LANES;
    let end = page[task + 1u].y;
    var sum = wide(0u, 0u);
    for (var at = page[task].y; at < end; at++) {
        let term = page[at];
        sum = accumulate(sum, positive(rows[start + term.x * LANES]), positive(term.y));
    }
    let place = start + page[task].x * LANES;
    let rest = fold(positive(rows[place]) + launch.prime - residue(sum), launch.prime);
    rows[place] = select(rest, rest - launch.prime, rest > launch.prime / 2u);
}

fn positive(centred: u32) -> u32 {
    return min(centred, centred + launch.prime);
}

fn residue(sum: Wide) -> u32 {
    // Montgomery's reduction needs an odd prime.
    if launch.prime == 2u {
        return low_word(sum) & 1u;
    }
    return multiply(divide_by_radix(sum), launch.arguments.radix_squared);
}
