// Adds multiples of sparse rows to the batch. Rows whose tails are suffixes of one list of columns
// form a group. An invocation takes 8 lanes and 4 of a group's columns, and sums over the group with
// its 32 sums in registers. It finds its own task, so the host does not touch the entries.
//
// A task is (its row, its first tile, its entries, the place of the group's previous task or NONE).
// The entries are the first of the row's tail, and tiles of 4 entries are numbered across tasks.

// Written by `factors.wgsl`. Software drivers load textures far faster than buffers.
@group(0) @binding(4) var factors: texture_2d<u32>;

struct Arguments {
    strips: u32,
    side_bits: u32,
    first_task: u32,
    first_strip: u32,
    strip_count: u32,
    tasks: u32,
    first_tile: u32,
    // So many products fit into a sum before it has to be settled, for which `carry` serves.
    run: u32,
    carry: u32,
}

// Four lanes in four columns.
struct Square {
    x: Sums,
    y: Sums,
    z: Sums,
    w: Sums,
}

fn run(index: u32) {
    let tile = launch.arguments.first_tile + index / launch.arguments.strip_count;
    let strip = launch.arguments.first_strip + index % launch.arguments.strip_count;
    var task = task_of(tile);
    let own = table_at(task.x);
    let first = 4u * (tile - task.y);
    let count = min(4u, task.z - first);
    // Spare columns repeat the last one.
    let from_end = own.y - first - min(vec4(0u, 1u, 2u, 3u), vec4(count - 1u));
    var upper = Square();
    var lower = Square();
    var room = launch.arguments.run;
    loop {
        let at = table_at(task.x).w - from_end;
        let entries = operands(vec4(coefficients[at.x], coefficients[at.y], coefficients[at.z], coefficients[at.w]));
        let quad = 2u * (task.x * launch.arguments.strips + strip);
        upper = add_row(upper, quad, entries);
        lower = add_row(lower, quad + 1u, entries);
        room -= 1u;
        if room == 0u || task.w == NONE {
            upper = settled_square(upper);
            lower = settled_square(lower);
            room = launch.arguments.run;
        }
        if task.w == NONE {
            break;
        }
        task = table_at(task.w);
    }
    let at = own.z - from_end;
    add_sums(columns[at.x], strip, upper.x, lower.x);
    if count > 1u {
        add_sums(columns[at.y], strip, upper.y, lower.y);
    }
    if count > 2u {
        add_sums(columns[at.z], strip, upper.z, lower.z);
    }
    if count > 3u {
        add_sums(columns[at.w], strip, upper.w, lower.w);
    }
}

// The last task that starts at this tile or before it.
fn task_of(tile: u32) -> vec4<u32> {
    var low = launch.arguments.first_task;
    for (var count = launch.arguments.tasks; count > 1u; count -= count / 2u) {
        low += select(0u, count / 2u, table_at(low + count / 2u).y <= tile);
    }
    return table_at(low);
}

fn add_row(square: Square, quad: u32, entries: vec4<u32>) -> Square {
    let four = operands(textureLoad(factors, wrapped(quad), 0));
    return Square(
        add_multiples(square.x, four, entries.x),
        add_multiples(square.y, four, entries.y),
        add_multiples(square.z, four, entries.z),
        add_multiples(square.w, four, entries.w),
    );
}

fn settled_square(square: Square) -> Square {
    return Square(settled(square.x), settled(square.y), settled(square.z), settled(square.w));
}

fn add_sums(column: u32, strip: u32, upper: Sums, lower: Sums) {
    add_four(place_of(column, 8u * strip), residues(upper));
    add_four(place_of(column, 8u * strip + 4u), residues(lower));
}

fn add_four(place: u32, four: vec4<u32>) {
    let places = place + vec4(0u, 1u, 2u, 3u) * launch.arguments.strips;
    add_to(places.x, four.x);
    add_to(places.y, four.y);
    add_to(places.z, four.z);
    add_to(places.w, four.w);
}
