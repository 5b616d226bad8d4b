// The sums of `rows.wgsl` for a prime below 2^16, in one word. Products of centred residues are
// below 2^30, and `carry` is the centred residue of 2^16.

alias Sums = vec4<i32>;

fn operands(centred: vec4<u32>) -> vec4<u32> {
    return centred;
}

fn add_multiples(sums: Sums, four: vec4<u32>, entry: u32) -> Sums {
    return sums + bitcast<vec4<i32>>(four) * bitcast<i32>(entry);
}

// At most 2^15 |carry| + 2^16 in absolute value.
fn settled(sums: Sums) -> Sums {
    return (sums >> vec4(16u)) * bitcast<i32>(launch.arguments.carry) + (sums & vec4(0xffff));
}

// Divided by R, unless the prime is 2.
fn residues(sums: Sums) -> vec4<u32> {
    return vec4(residue(sums.x), residue(sums.y), residue(sums.z), residue(sums.w));
}

fn residue(sum: i32) -> u32 {
    let low = bitcast<u32>(sum);
    return select(divide_by_radix(wide(low, select(0u, launch.prime - 1u, sum < 0))), low & 1u, launch.prime == 2u);
}
