// Arithmetic modulo `launch.prime`, below 2^31, with Montgomery's reduction by R = 2^32.

// Subtracts `bound` if `a` reaches it.
fn fold(a: u32, bound: u32) -> u32 {
    return min(a, a - bound);
}

// `sum + a * b` for factors up to the prime. A sum below R * prime stays so, however long it is.
fn accumulate(sum: Wide, a: u32, b: u32) -> Wide {
    let total = multiply_add(sum, a, b);
    return wide(low_word(total), fold(high_word(total), launch.prime));
}

// `sum / R` in `0..prime`, for an odd prime and a sum below R * prime.
fn divide_by_radix(sum: Wide) -> u32 {
    // This multiple of the prime has the same low word as the sum.
    let multiple = multiply_add(wide(0u, 0u), low_word(sum) * launch.inverse, launch.prime);
    return fold(high_word(sum) + launch.prime - high_word(multiple), launch.prime);
}

// `a * b / R`.
fn multiply(a: u32, b: u32) -> u32 {
    return divide_by_radix(multiply_add(wide(0u, 0u), a, b));
}

// `R^2 / a`, by Fermat's theorem. Zero stays zero.
fn invert(a: u32) -> u32 {
    var result = a;
    var square = a;
    for (var exponent = (launch.prime - 2u) >> 1u; exponent != 0u; exponent >>= 1u) {
        square = multiply(square, square);
        if (exponent & 1u) == 1u {
            result = multiply(result, square);
        }
    }
    return result;
}
