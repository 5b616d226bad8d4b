// Writes the coordinates of member `first + lane` to the lane's slots 1, 2, ...

struct Arguments {
    grid: Shape,
    runs: u32,
    // In `given`: for each axis where its nodes start, which are times R.
    nodes: u32,
    slots: u32,
    first: u32,
}

fn run(lane: u32) {
    let start = lane_start(lane);
    let member = member_of(launch.arguments.first + lane);
    slots[start] = 0u;
    for (var axis = 0u; axis < launch.arguments.grid.axes; axis++) {
        let nodes = given[launch.arguments.nodes + axis];
        slots[start + (axis + 1u) * WORKGROUP] = given[nodes + exponent_of(member, axis)];
    }
}
