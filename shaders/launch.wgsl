// The entry point of every kernel. A kernel defines `Arguments`, group 0 and `fn run(index: u32)`.
// With `WHOLE_WORKGROUPS`, `run` is harmless for the spare indices of the last workgroup.

const WORKGROUP = 64u;

// No residue and no index has this value.
const NONE = 0xffffffffu;

struct Launch {
    prime: u32,
    // -1 / prime modulo R = 2^32.
    negated_inverse: u32,
    // R^2 and R^3 modulo the prime.
    radix_squared: u32,
    radix_cubed: u32,
    invocations: u32,
    batch: u32,
    // Always 2, which the compiler cannot know.
    two: u32,
    // The index of the first invocation, and R modulo the prime.
    first: u32,
    radix: u32,
    @align(16) arguments: Arguments,
}

// What the host reads to know that a batch has run.
struct Status {
    batch: atomic<u32>,
    finished_workgroups: atomic<u32>,
    truncated: atomic<u32>,
}

@group(1) @binding(0) var<uniform> launch: Launch;
@group(1) @binding(1) var<storage, read_write> status: Status;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let index = id.y * groups.x * WORKGROUP + id.x;
    if WHOLE_WORKGROUPS || index < launch.invocations {
        run(launch.first + index);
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
    // Beyond this point, every invocation of the workgroup has written its results.
    storageBarrier();
    if index % WORKGROUP == 0u {
        atomicAdd(&status.finished_workgroups, 1u);
    }
    if index == 0u {
        atomicStore(&status.batch, launch.batch);
    }
}
