// A batch of dense rows in `sums`, and the sparse rows that are added to it. A kernel's `Arguments`
// has `strips`, which is the number of dense rows over 8, and `side_bits`.

// For each sparse row (lead, length of the tail, end of its columns, end of its coefficients).
// Its tasks follow: see `rows.wgsl`.
@group(0) @binding(0) var table: texture_2d<u32>;
// The columns and the centred coefficients of the tails, as the host has them.
@group(0) @binding(2) var<storage, read> columns: array<u32>;
@group(0) @binding(3) var<storage, read> coefficients: array<u32>;

// Neighbouring invocations have neighbouring strips of 8 rows, so these lie side by side.
fn place_of(column: u32, lane: u32) -> u32 {
    return (column * 8u + lane % 8u) * launch.arguments.strips + lane / 8u;
}

// An index as its remainder and its quotient by the longest side of a texture.
fn wrapped(index: u32) -> vec2<u32> {
    let bits = launch.arguments.side_bits;
    return vec2(index & ((1u << bits) - 1u), index >> bits);
}

fn table_at(index: u32) -> vec4<u32> {
    return textureLoad(table, wrapped(index), 0);
}

fn positive(centred: vec4<u32>) -> vec4<u32> {
    return min(centred, centred + launch.prime);
}

fn centred(residues: vec4<u32>) -> vec4<u32> {
    return select(residues, residues - launch.prime, residues > vec4(launch.prime / 2u));
}
