// Divides by 1 - x_j / x_i: a running sum along each chain of steps from axis i to axis j. There is an
// invocation for each place, and that of a chain's first value does the chain.

struct Arguments {
    grid: Shape,
    // In `given`: for each row and for each column, where a step back leads, and where a step ahead.
    back: vec2<u32>,
    ahead: vec2<u32>,
}

fn moved(at: vec2<u32>, moves: vec2<u32>) -> vec2<u32> {
    return vec2(given[moves.x + at.x], given[moves.y + at.y]);
}

fn run(index: u32) {
    var at = corner_of(index / TILE) + vec2(index % TILE / SIDE, index % SIDE);
    let before = moved(at, launch.arguments.back);
    if value_at(place_of(before.x, before.y)) != 0u {
        return;
    }
    var place = index;
    var sum = 0u;
    while value_at(place) != 0u {
        sum = fold(sum + (value_at(place) & ~PRESENT), launch.prime);
        store_value(place, sum | PRESENT);
        at = moved(at, launch.arguments.ahead);
        place = place_of(at.x, at.y);
    }
}
