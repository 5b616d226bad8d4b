// Enters one term in its cells.

fn run(term: u32) {
    add_term(term, 1u, 0u);
}
