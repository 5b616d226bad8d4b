// The working memory of a replay: [slot][lane] within each workgroup, so that neighbouring lanes
// touch neighbouring words. Residues stand here times R. Slot 0 is nonzero after a zero pivot.

@group(0) @binding(1) var<storage, read_write> slots: array<u32>;

// Where the lane's slot 0 is. Slot `s` is `s * WORKGROUP` words further.
fn lane_start(lane: u32) -> u32 {
    return lane / WORKGROUP * launch.arguments.slots * WORKGROUP + lane % WORKGROUP;
}
