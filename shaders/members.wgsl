// A batch of members. `given` starts with `Arguments.runs` runs of four words: see `grid/members.rs`.

struct Member {
    run: u32,
    prefix: u32,
    suffix: u32,
}

fn member_of(number: u32) -> Member {
    var low = 0u;
    var high = launch.arguments.runs;
    while high - low > 1u {
        let middle = (low + high) / 2u;
        let is_before = given[4u * middle] <= number;
        low = select(low, middle, is_before);
        high = select(middle, high, is_before);
    }
    return Member(low, given[4u * low + 1u], given[4u * low + 2u] + number - given[4u * low]);
}

fn exponent_of(member: Member, axis: u32) -> u32 {
    let grid = launch.arguments.grid;
    let in_prefix = grid.rows.exponents + member.prefix * grid.split + axis;
    let in_suffix = grid.columns.exponents + member.suffix * (grid.axes - grid.split) + axis - grid.split;
    return tables[select(in_suffix, in_prefix, axis < grid.split)];
}
