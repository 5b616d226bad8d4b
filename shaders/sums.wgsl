// Sums to which many invocations add at once. A word stands for its residue, and may exceed the prime.

@group(0) @binding(1) var<storage, read_write> sums: array<atomic<u32>>;

fn add_to(place: u32, residue: u32) {
    var term = residue;
    // Whoever makes the word wrap around puts back the R that it has lost.
    while atomicAdd(&sums[place], term) > ~term {
        term = launch.radix;
    }
}

fn sum_at(place: u32) -> u32 {
    let word = atomicLoad(&sums[place]);
    // Montgomery's reduction needs an odd prime.
    return select(multiply(word, launch.radix), word & 1u, launch.prime == 2u);
}
