// The sums of `rows.wgsl` for an odd prime below 2^31, in 64 bits. A settled sum is in
// `-R * prime..=0`, in two's complement, and takes R / prime products of residues in `0..prime`.

struct Sums {
    x: Wide,
    y: Wide,
    z: Wide,
    w: Wide,
}

fn operands(centred: vec4<u32>) -> vec4<u32> {
    return positive(centred);
}

fn add_multiples(sums: Sums, four: vec4<u32>, entry: u32) -> Sums {
    return Sums(
        multiply_add(sums.x, four.x, entry),
        multiply_add(sums.y, four.y, entry),
        multiply_add(sums.z, four.z, entry),
        multiply_add(sums.w, four.w, entry),
    );
}

fn settled(sums: Sums) -> Sums {
    return Sums(
        lower_if_not_negative(sums.x, launch.prime),
        lower_if_not_negative(sums.y, launch.prime),
        lower_if_not_negative(sums.z, launch.prime),
        lower_if_not_negative(sums.w, launch.prime),
    );
}

// Of settled sums, divided by R.
fn residues(sums: Sums) -> vec4<u32> {
    return vec4(residue(sums.x), residue(sums.y), residue(sums.z), residue(sums.w));
}

fn residue(sum: Wide) -> u32 {
    return divide_by_radix(wide(low_word(sum), high_word(sum) + launch.prime));
}
