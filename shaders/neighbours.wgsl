// Finds each grid point's neighbour along one axis, or NONE, and its own exponent on that axis.

@group(0) @binding(1) var<storage, read_write> neighbours: array<vec2<u32>>;

struct Arguments {
    // 1 or -1, modulo 2^32.
    direction: u32,
    axis: u32,
    axes: u32,
    root: u32,
}

fn run(point: u32) {
    var own = Edge(0u, launch.arguments.root);
    var other = own;
    var own_exponent = 0u;
    for (var axis = 0u; axis < launch.arguments.axes; axis++) {
        var exponent = exponent_of(own.child, point - own.offset);
        own = descend(own, exponent);
        if axis == launch.arguments.axis {
            own_exponent = exponent;
            exponent += launch.arguments.direction;
        }
        if other.offset != NONE && exponent < grid[other.child] {
            other = descend(other, exponent);
        } else {
            other.offset = NONE;
        }
    }
    neighbours[point] = vec2(other.offset, own_exponent);
}

// Extends a path, whose offset is the number of the first member that it leads to.
fn descend(path: Edge, exponent: u32) -> Edge {
    let taken = edge(path.child, exponent);
    return Edge(path.offset + taken.offset, taken.child);
}
