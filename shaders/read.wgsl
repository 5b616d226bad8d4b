// Appends the term that is alone in one cell of a round, if there is one: see `sparse/reader.rs`.

const ORDER = 8192u;

// The group's odd order m and its inverse modulo ORDER; the start and the mask of the tables for the
// orders m and ORDER; the constant term's indices; and for each word its number of digits, each as its
// radix, stride, piece and unit.
@group(0) @binding(5) var<storage, read> reader: array<u32>;
// The terms so far, and those of each polynomial.
@group(0) @binding(6) var<storage, read_write> counts: array<atomic<u32>>;

const CONSTANT = 6u;
const MAX_LENGTH = 24u;

// NONE if the key is not in the table.
fn look_up(table: u32, key: u32) -> u32 {
    var slot = key & reader[table + 1u];
    while reader[reader[table] + 2u * slot] != key && reader[reader[table] + 2u * slot] != 0u {
        slot = (slot + 1u) & reader[table + 1u];
    }
    let at = reader[table] + 2u * slot;
    return select(reader[at + 1u], NONE, reader[at] == 0u);
}

// Of a residue times R.
fn logarithm(value: u32) -> u32 {
    var square = value;
    var powers = vec2(value);
    for (var bit = 1u; bit < 16u; bit++) {
        square = multiply(square, square);
        powers.x = select(powers.x, square, 1u << bit == ORDER);
        powers.y = select(powers.y, multiply(powers.y, square), (reader[0] >> bit & 1u) == 1u);
    }
    let odd = look_up(2u, powers.x);
    let even = look_up(4u, powers.y);
    return select(odd + (even - odd) * reader[1] % ORDER * reader[0], NONE, odd == NONE || even == NONE);
}

fn run(cell: u32) {
    if states[cell] != CHANGED {
        return;
    }
    states[cell] = SEEN;
    if sum_at(cell) != 0u {
        read_term(cell);
    }
}

fn read_term(cell: u32) {
    let count = launch.arguments.length;
    let plane = launch.arguments.plane;
    var term: array<u32, MAX_LENGTH>;
    for (var word = 1u; word < count; word++) {
        term[word] = reader[CONSTANT + word];
    }
    term[0] = cell % launch.arguments.width;
    let inverse = invert(sum_at(cell));
    var at = CONSTANT + count;
    for (var shift = 1u; shift < launch.arguments.shifts; shift++) {
        var digits = logarithm(multiply(sum_at(shift * plane + cell), inverse));
        let end = at + 1u + 4u * reader[at];
        for (at++; at < end; at += 4u) {
            let digit = digits % reader[at];
            if digit % reader[at + 1u] != 0u {
                return;
            }
            term[reader[at + 2u]] += digit / reader[at + 1u] * reader[at + 3u];
            digits /= reader[at];
        }
        if digits != 0u {
            return;
        }
    }
    var sum = 0u;
    for (var word = 1u; word < count; word++) {
        sum = add_frequencies(1u, sum, term[word]);
    }
    if bucket_of_sum(1u, sum) != cell / launch.arguments.width {
        return;
    }
    states[cell] = SPENT;
    atomicAdd(&counts[1u + term[0]], 1u);
    let number = atomicAdd(&counts[0], 1u);
    if number < launch.arguments.term {
        for (var word = 0u; word < count; word++) {
            terms[number * count + word] = term[word];
        }
        for (var shift = 0u; shift < launch.arguments.shifts; shift++) {
            values[number * launch.arguments.shifts + shift] = sum_at(shift * plane + cell);
        }
    }
}
