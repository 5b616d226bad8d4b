// The cells of a known support in all its subgroups: see `sparse/support.rs`. `tables` starts with two
// words for each subgroup: where its frequencies are, and its first cell.

// For each cell the number of its terms, and the sum of their numbers.
@group(0) @binding(3) var<storage, read_write> cells: array<atomic<u32>>;
@group(0) @binding(4) var<storage, read_write> values: array<u32>;
@group(0) @binding(5) var<storage, read_write> peeled: atomic<u32>;

struct Arguments {
    length: u32,
    width: u32,
    subgroups: u32,
    first_cell: u32,
}

// Adds a term to its cells so many times, modulo R, and a residue to their sums.
fn add_term(term: u32, times: u32, residue: u32) {
    for (var subgroup = 0u; subgroup < launch.arguments.subgroups; subgroup++) {
        let cell = tables[2u * subgroup + 1u] + cell_of(term, tables[2u * subgroup], launch.arguments.width);
        atomicAdd(&cells[2u * cell], times);
        atomicAdd(&cells[2u * cell + 1u], times * term);
        if residue != 0u {
            add_to(cell, residue);
        }
    }
}
