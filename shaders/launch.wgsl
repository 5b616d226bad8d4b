// The entry point of every kernel. A kernel defines `Arguments`, group 0 and `fn run(index: u32)`.

const WORKGROUP = 64u;

// No residue and no index has this value.
const NONE = 0xffffffffu;

struct Launch {
    prime: u32,
    // 1 / prime modulo 2^32.
    inverse: u32,
    invocations: u32,
    // Always 2, which the compiler cannot know.
    two: u32,
    @align(16) arguments: Arguments,
}

struct Status {
    dispatches: atomic<u32>,
    truncated: atomic<u32>,
}

@group(1) @binding(0) var<uniform> launch: Launch;
@group(1) @binding(1) var<storage, read_write> status: Status;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let index = id.y * groups.x * WORKGROUP + id.x;
    if index < launch.invocations {
        run(index);
    }
    // Some drivers end all loops in silence once an invocation has spent 65,535 iterations. Then
    // this loop falls short too.
    var steps = 0u;
    while steps < launch.two {
        steps += 1u;
    }
    if steps != 2u {
        atomicStore(&status.truncated, 1u);
    }
    if index == 0u {
        atomicAdd(&status.dispatches, 1u);
    }
}
