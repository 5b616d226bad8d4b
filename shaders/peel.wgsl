// Takes out the term that is alone in one cell of a subgroup. No other invocation of the dispatch
// changes that cell, as each changes only its own in this subgroup.

fn run(index: u32) {
    let cell = launch.arguments.first_cell + index;
    if atomicLoad(&cells[2u * cell]) != 1u {
        return;
    }
    let term = atomicLoad(&cells[2u * cell + 1u]);
    let value = sum_at(cell);
    values[term] = value;
    add_term(term, NONE, negate(value));
    atomicAdd(&peeled, 1u);
}
