// Walks the trie of a lower set. A node is its number of edges, followed by the edges.

@group(0) @binding(0) var<storage, read> grid: array<u32>;

struct Edge {
    // The number of members under the node's earlier edges.
    offset: u32,
    child: u32,
}

fn edge(node: u32, exponent: u32) -> Edge {
    let at = node + 1u + 2u * exponent;
    return Edge(grid[at], grid[at + 1u]);
}

// The exponent of the edge above the node's member number `rank`.
fn exponent_of(node: u32, rank: u32) -> u32 {
    var low = 0u;
    var high = grid[node];
    while high - low > 1u {
        let middle = (low + high) / 2u;
        if edge(node, middle).offset <= rank {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}
