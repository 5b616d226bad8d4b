// Arithmetic modulo `launch.prime`, below 2^31, with Montgomery's reduction by R = 2^32.

// Subtracts `bound` if `a` reaches it.
fn fold(a: u32, bound: u32) -> u32 {
    return min(a, a - bound);
}

fn negate(a: u32) -> u32 {
    return fold(launch.prime - a, launch.prime);
}

// `sum + a * b` for factors up to the prime. A sum below R * prime stays so, however long it is.
fn accumulate(sum: Wide, a: u32, b: u32) -> Wide {
    let total = multiply_add(sum, a, b);
    return wide(low_word(total), fold(high_word(total), launch.prime));
}

// `sum / R` modulo an odd prime, for a sum below R * (R - prime). It is at most the sum's high word
// plus the prime.
fn almost_divide_by_radix(sum: Wide) -> u32 {
    // This multiple of the prime cancels the low word.
    return high_word(multiply_add(sum, low_word(sum) * launch.negated_inverse, launch.prime));
}

// `sum / R` in `0..prime`, for an odd prime and a sum below R * prime.
fn divide_by_radix(sum: Wide) -> u32 {
    return fold(almost_divide_by_radix(sum), launch.prime);
}

// `a * b / R`, where one factor at least is below the prime.
fn multiply(a: u32, b: u32) -> u32 {
    return divide_by_radix(multiply_add(wide(0u, 0u), a, b));
}

// `R^2 / a` for a prime below R / 8. Zero stays zero.
//
// This is Euclid's algorithm with the nearest quotients: 13 steps of two short products, where
// Fermat's theorem takes over 40 long ones. Floating point only guesses the quotients. Any integers
// would keep each remainder congruent to its cofactor times `a`, and good guesses keep the cofactors
// below three times the prime, since each is at most the prime plus about half of the one before.
fn invert(a: u32) -> u32 {
    // Each is a remainder and its cofactor.
    var first = vec2(i32(launch.prime), 0);
    var second = vec2(i32(a), 1);
    while first.x != 0 && second.x != 0 {
        first -= nearest_quotient(first.x, second.x) * second;
        second -= select(nearest_quotient(second.x, first.x), 0, first.x == 0) * first;
    }
    // The other remainder is 1 or -1.
    let last = select(first, second, first.x == 0);
    let inverse = u32(last.x * last.y) + 4u * launch.prime;
    return multiply(inverse, launch.radix_cubed);
}

fn nearest_quotient(a: i32, b: i32) -> i32 {
    return i32(round(f32(a) / f32(b)));
}
