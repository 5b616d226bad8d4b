// Writes the coordinates of grid point `first + lane` to the lane's slots 1, 2, ...
// `grid[j]` says where in `grid` the nodes of coordinate `j` start.

struct Arguments {
    slots: u32,
    first: u32,
    root: u32,
    axes: u32,
    inputs: u32,
}

fn run(lane: u32) {
    let start = lane_start(lane);
    var node = launch.arguments.root;
    var rank = launch.arguments.first + lane;
    slots[start] = 0u;
    for (var axis = 0u; axis < launch.arguments.inputs; axis++) {
        var exponent = 0u;
        if axis < launch.arguments.axes {
            exponent = exponent_of(node, rank);
            let taken = edge(node, exponent);
            rank -= taken.offset;
            node = taken.child;
        }
        slots[start + (axis + 1u) * WORKGROUP] = grid[grid[axis] + exponent];
    }
}
