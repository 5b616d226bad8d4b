// The tables of a grid's layout: see `grid/layout.rs` and `grid/half.rs`. `Arguments` starts with a
// `grid`, whose fields say where each table starts.

const SIDE = 16u;
const TILE = 256u;

// Marks the places that have a value. The others hold zero.
const PRESENT = 0x80000000u;

@group(0) @binding(0) var<storage, read> tables: array<u32>;
// What belongs to this dispatch alone.
@group(0) @binding(2) var<storage, read> given: array<u32>;

struct Half {
    edges: u32,
    root: u32,
    exponents: u32,
    entries: u32,
}

struct Shape {
    rows: Half,
    columns: Half,
    // The number of the rows' axes, of all axes, and of the polynomials.
    split: u32,
    axes: u32,
    width: u32,
    strips: u32,
    tiles: u32,
    corners: u32,
    degrees: u32,
    unused: u32,
}

// NONE if the row or the column is, or if their tile is not stored.
fn place_of(row: u32, column: u32) -> u32 {
    if row == NONE || column == NONE {
        return NONE;
    }
    let strip = launch.arguments.grid.strips + column / SIDE;
    let at = tables[strip] + row / SIDE;
    if at >= tables[strip + 1u] {
        return NONE;
    }
    let tile = tables[launch.arguments.grid.tiles + at];
    return select(tile * TILE + row % SIDE * SIDE + column % SIDE, NONE, tile == NONE);
}

// The first row and the first column of a tile.
fn corner_of(tile: u32) -> vec2<u32> {
    let at = launch.arguments.grid.corners + 2u * tile;
    return vec2(tables[at], tables[at + 1u]) * SIDE;
}
