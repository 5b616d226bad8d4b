// Puts each sparse row into a lane of a zero batch. An invocation takes one entry, and the first
// of a row its lead.

struct Arguments {
    strips: u32,
    side_bits: u32,
    rows: u32,
    // 1, or 0 for the tails alone.
    lead: u32,
}

fn run(index: u32) {
    let lane = index % launch.arguments.rows;
    let from_end = index / launch.arguments.rows;
    let row = table_at(lane);
    if from_end == 0u {
        add_to(place_of(row.x, lane), launch.arguments.lead);
    } else if from_end <= row.y {
        add_to(place_of(columns[row.z - from_end], lane), positive(vec4(coefficients[row.w - from_end])).x);
    }
}
