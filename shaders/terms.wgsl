// Terms, as the number of a polynomial and some indices into tables: see `sparse/packing.rs`.
// `Arguments` has `length`, the words of a term.

@group(0) @binding(0) var<storage, read> tables: array<u32>;
@group(0) @binding(2) var<storage, read_write> terms: array<u32>;

// A table of frequencies is preceded by the top bits of its fields: see `sparse/subgroup.rs`.
fn add_frequencies(table: u32, sum: u32, index: u32) -> u32 {
    let tops = tables[table - 1u];
    let more = tables[table + index];
    return ((sum & ~tops) + (more & ~tops)) ^ ((sum ^ more) & tops);
}

fn bucket_of_sum(table: u32, sum: u32) -> u32 {
    return reverseBits(sum) >> countLeadingZeros(tables[table - 1u]);
}

// The term's bucket and polynomial, as a number.
fn cell_of(term: u32, table: u32, width: u32) -> u32 {
    let first = term * launch.arguments.length;
    var sum = 0u;
    for (var word = 1u; word < launch.arguments.length; word++) {
        sum = add_frequencies(table, sum, terms[first + word]);
    }
    return bucket_of_sum(table, sum) * width + terms[first];
}

// `value` times the term's monomial, where the table has powers times R.
fn weighed(term: u32, value: u32) -> u32 {
    var product = value;
    for (var word = 1u; word < launch.arguments.length; word++) {
        product = multiply(product, tables[terms[term * launch.arguments.length + word]]);
    }
    return product;
}
