// Adds one term at a point to one of several copies of its polynomial's value.

@group(0) @binding(3) var<storage, read> coefficients: array<u32>;

struct Arguments {
    length: u32,
    width: u32,
    copies: u32,
}

fn run(term: u32) {
    let copy = term % launch.arguments.copies * launch.arguments.width;
    add_to(copy + terms[term * launch.arguments.length], weighed(term, coefficients[term]));
}
