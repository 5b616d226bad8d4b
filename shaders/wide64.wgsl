// 64-bit sums in the adapter's own integers. The interface is that of wide32.wgsl.

alias Wide = u64;

fn wide(low: u32, high: u32) -> Wide {
    return u64(low) | (u64(high) << 32u);
}

fn low_word(a: Wide) -> u32 {
    return u32(a);
}

fn high_word(a: Wide) -> u32 {
    return u32(a >> 32u);
}

// `sum + a * b`, modulo 2^64.
fn multiply_add(sum: Wide, a: u32, b: u32) -> Wide {
    return sum + u64(a) * u64(b);
}

// `sum - bound * 2^32`, unless the sum is negative in two's complement.
fn lower_if_not_negative(sum: Wide, bound: u32) -> Wide {
    return sum - (u64(~i64(sum) >> 63u) & (u64(bound) << 32u));
}
