// One round of a search: see `sparse/search.rs`. `tables` has its frequencies, from the second word on.

const CHANGED = 0u;
const SEEN = 1u;
const SPENT = 2u;

// For each cell of a plane.
@group(0) @binding(3) var<storage, read_write> states: array<u32>;
// For each term, its value at each shift.
@group(0) @binding(4) var<storage, read_write> values: array<u32>;

struct Arguments {
    length: u32,
    width: u32,
    shifts: u32,
    plane: u32,
    // The first term to subtract, or the terms for which there is room.
    term: u32,
}
