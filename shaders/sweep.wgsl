// One pass of Newton interpolation: multiplies the values along one axis by a triangular matrix.
// Each invocation computes one value, from its own point and the chain of its neighbours.

// Row by row, times R.
@group(0) @binding(0) var<storage, read> entries: array<u32>;
@group(0) @binding(1) var<storage, read_write> neighbours: array<vec2<u32>>;
@group(0) @binding(2) var<storage, read_write> before: array<u32>;
@group(0) @binding(3) var<storage, read_write> after: array<u32>;

struct Arguments {
    // 1 or -1, modulo 2^32.
    direction: u32,
    extent: u32,
    width: u32,
}

fn run(index: u32) {
    let width = launch.arguments.width;
    let column = index % width;
    var point = index / width;
    var entry = neighbours[point].y * (launch.arguments.extent + 1u);
    var sum = wide(0u, 0u);
    while point != NONE {
        sum = accumulate(sum, entries[entry], before[point * width + column]);
        point = neighbours[point].x;
        entry += launch.arguments.direction;
    }
    after[index] = divide_by_radix(sum);
}
