// Nothing but multiply-adds in registers: the limit that `bench` compares the other kernels with.

@group(0) @binding(0) var<storage, read> seed: array<u32>;
@group(0) @binding(1) var<storage, read_write> sink: array<u32>;

struct Arguments {
    multiplications: u32,
}

fn run(index: u32) {
    var a = wide(index, 0u);
    var b = wide(seed[0], 0u);
    var c = wide(seed[1], 0u);
    var d = wide(seed[2], 0u);
    for (var done = 0u; done < launch.arguments.multiplications; done += 4u) {
        a = multiply_add(a, low_word(b), low_word(c));
        b = multiply_add(b, low_word(c), low_word(d));
        c = multiply_add(c, low_word(d), low_word(a));
        d = multiply_add(d, low_word(a), low_word(b));
    }
    // A store that hardly ever happens keeps the compiler from dropping the work.
    if (high_word(a) ^ high_word(b) ^ high_word(c) ^ high_word(d)) == NONE {
        sink[0] = index;
    }
}
