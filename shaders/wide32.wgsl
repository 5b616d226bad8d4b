// 64-bit sums from 32-bit words, for adapters without 64-bit integers.

struct Wide {
    low: u32,
    high: u32,
}

fn wide(low: u32, high: u32) -> Wide {
    return Wide(low, high);
}

fn low_word(a: Wide) -> u32 {
    return a.low;
}

fn high_word(a: Wide) -> u32 {
    return a.high;
}

// `sum + a * b`, modulo 2^64.
fn multiply_add(sum: Wide, a: u32, b: u32) -> Wide {
    let a_low = a & 0xffffu;
    let a_high = a >> 16u;
    let b_low = b & 0xffffu;
    let b_high = b >> 16u;
    // A product of two halves leaves room for one more half, so neither of these overflows.
    let first = a_high * b_low + ((a_low * b_low) >> 16u);
    let second = a_low * b_high + (first & 0xffffu);
    let low = sum.low + a * b;
    let carry = u32(low < sum.low);
    return Wide(low, sum.high + a_high * b_high + (first >> 16u) + (second >> 16u) + carry);
}

// `sum + dot(a, b)`, for factors below 2^29. Split at bit 15, the products of all four pairs add up
// in three words, so that they share one chain of carries.
fn add_four_products(sum: Wide, a: vec4<u32>, b: vec4<u32>) -> Wide {
    let a_low = a & vec4(0x7fffu);
    let a_high = a >> vec4(15u);
    let b_low = b & vec4(0x7fffu);
    let b_high = b >> vec4(15u);
    let bottom = dot(a_low, b_low);
    // Below 8 (2^15 - 1) (2^14 - 1) + 2^17, which is below 2^32.
    let middle = dot(a_low, b_high) + dot(a_high, b_low) + (bottom >> 15u);
    let top = dot(a_high, b_high) + (middle >> 15u);
    let low = sum.low + ((top << 30u) | ((middle & 0x7fffu) << 15u) | (bottom & 0x7fffu));
    return Wide(low, sum.high + (top >> 2u) + u32(low < sum.low));
}

// `sum - bound * 2^32`, unless the sum is negative in two's complement.
fn lower_if_not_negative(sum: Wide, bound: u32) -> Wide {
    return Wide(sum.low, sum.high - select(0u, bound, i32(sum.high) >= 0));
}
