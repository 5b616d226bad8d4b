// Writes the coordinates of consecutive points of a coset to the slots 1, 2, ... of consecutive lanes.

const ORDER = 8192u;

// The powers of the root of unity, times R. Then for each coset its shift, times R, and for each of its
// cycles, the fastest first, the bits of its size and a phase for each axis.
@group(0) @binding(0) var<storage, read> given: array<u32>;

struct Arguments {
    slots: u32,
    axes: u32,
    coset: u32,
    cycles: u32,
    first_lane: u32,
    first_point: u32,
}

fn run(index: u32) {
    let start = lane_start(launch.arguments.first_lane + index);
    let axes = launch.arguments.axes;
    slots[start] = 0u;
    for (var axis = 0u; axis < axes; axis++) {
        var point = launch.arguments.first_point + index;
        var phase = 0u;
        for (var cycle = 0u; cycle < launch.arguments.cycles; cycle++) {
            let at = launch.arguments.coset + axes + cycle * (axes + 1u);
            phase += (point & ((1u << given[at]) - 1u)) * given[at + 1u + axis];
            point >>= given[at];
        }
        let shift = given[launch.arguments.coset + axis];
        slots[start + (axis + 1u) * WORKGROUP] = multiply(shift, given[phase % ORDER]);
    }
}
