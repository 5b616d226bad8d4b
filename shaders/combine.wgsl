// One number from its residues, by Garner's method: see `lift/mixed_radix.rs`.

// The words of the offset. Then for each prime: itself, -1 over it modulo R, and its digit's weights.
@group(0) @binding(0) var<storage, read> given: array<u32>;
// A list for each prime, which becomes that of its digits.
@group(0) @binding(1) var<storage, read_write> digits: array<u32>;
// A list for each word, zero at first.
@group(0) @binding(2) var<storage, read_write> words: array<u32>;

struct Arguments {
    count: u32,
    primes: u32,
    words: u32,
}

fn constants_of(prime: u32) -> u32 {
    return launch.arguments.words + prime * (prime + 7u) / 2u;
}

fn run(index: u32) {
    let count = launch.arguments.count;
    for (var own = 0u; own < launch.arguments.primes; own++) {
        let at = constants_of(own);
        let prime = given[at];
        var sum = wide(given[at + 3u + own], 0u);
        for (var other = 0u; other <= own; other++) {
            sum = multiply_add(sum, digits[other * count + index], given[at + 2u + other]);
        }
        let digit = high_word(multiply_add(sum, low_word(sum) * given[at + 1u], prime));
        digits[own * count + index] = fold(fold(fold(digit, 4u * prime), 2u * prime), prime);
    }
    for (var own = launch.arguments.primes; own > 0u; own--) {
        var carry = digits[(own - 1u) * count + index];
        for (var word = 0u; word < launch.arguments.words; word++) {
            let sum = multiply_add(wide(carry, 0u), words[word * count + index], given[constants_of(own - 1u)]);
            words[word * count + index] = low_word(sum);
            carry = high_word(sum);
        }
    }
    var carry = 0u;
    for (var word = 0u; word < launch.arguments.words; word++) {
        let sum = multiply_add(multiply_add(wide(carry, 0u), words[word * count + index], 1u), given[word], 1u);
        words[word * count + index] = low_word(sum);
        carry = high_word(sum);
    }
}
