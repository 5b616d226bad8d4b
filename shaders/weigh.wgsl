// Multiplies the value of one term by its monomial.

@group(0) @binding(1) var<storage, read_write> values: array<u32>;

struct Arguments {
    length: u32,
}

fn run(term: u32) {
    values[term] = weighed(term, values[term]);
}
