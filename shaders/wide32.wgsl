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
