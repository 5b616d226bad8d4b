// Takes one term out of its cell in each plane of a round.

fn run(index: u32) {
    let term = launch.arguments.term + index;
    let cell = cell_of(term, 1u, launch.arguments.width);
    for (var shift = 0u; shift < launch.arguments.shifts; shift++) {
        add_to(shift * launch.arguments.plane + cell, negate(values[term * launch.arguments.shifts + shift]));
    }
    if states[cell] == SEEN {
        states[cell] = CHANGED;
    }
}
