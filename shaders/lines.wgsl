// The value of one polynomial at one member, from its coefficients on the member's line.

@group(0) @binding(1) var<storage, read_write> samples: array<u32>;
@group(0) @binding(3) var<storage, read> coefficients: array<u32>;
// A row for each line, whose last value multiplies the polynomials.
@group(0) @binding(4) var<storage, read> starts: array<u32>;

struct Arguments {
    grid: Shape,
    runs: u32,
    // In `given`: the line of each run, and for each exponent `length` powers, times R^2.
    lines: u32,
    powers: u32,
    length: u32,
    axis: u32,
}

fn run(index: u32) {
    let width = launch.arguments.grid.width;
    let count = launch.arguments.length;
    let member = member_of(index / width);
    let own = given[launch.arguments.lines + member.run];
    let powers = launch.arguments.powers + exponent_of(member, launch.arguments.axis) * count;
    let first = (own * width + index % width) * count;
    var sum = wide(0u, 0u);
    for (var power = 0u; power < count; power++) {
        sum = accumulate(sum, coefficients[first + power], given[powers + power]);
    }
    samples[index] = multiply(divide_by_radix(sum), starts[(own + 1u) * width - 1u]);
}
