//! Kernels for primes below 2^29, with Montgomery's reduction by R = 2^32.
//!
//! Three spare bits let a 64-bit sum take [`MAX_TERMS`] products before its one reduction.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod butterflies;
mod encoder;
mod portable;
mod program;
mod replay;
#[cfg(test)]
mod tests;
mod triangular;
mod vector;

pub use butterflies::{Butterflies, Twiddles};
pub use program::{Dot, Instruction, Program};
pub use replay::{BLOCK_LANES, Block};
pub use triangular::{LINE_LANES, Lines, Triangle, Triangular};

/// Every prime of these kernels is odd and has at most this many bits.
pub const PRIME_BITS: u32 = 29;

/// The most products in one sum: 56 p^2 + R p < 2^64, and the reduced sum is below 8 p < 2^32.
pub const MAX_TERMS: usize = 56;

/// An odd prime below 2^29 with its Montgomery constant.
#[derive(Clone, Copy, Debug)]
struct Modulus {
    prime: u32,
    /// -1 / prime modulo R.
    negated_inverse: u32,
}

impl Modulus {
    fn new(prime: u32) -> Self {
        assert!(prime % 2 == 1 && (3..1 << PRIME_BITS).contains(&prime));
        // An odd number is its own inverse to three bits, and each Newton step doubles the bits.
        let step = |x: u32, _| x.wrapping_mul(2u32.wrapping_sub(prime.wrapping_mul(x)));
        Self { prime, negated_inverse: (0..4).fold(prime, step).wrapping_neg() }
    }

    /// `value * R` modulo the prime.
    fn encode(self, value: u32) -> u32 {
        ((u64::from(value) << 32) % u64::from(self.prime)) as u32
    }

    /// The least in size that is congruent to a residue.
    fn centred(self, residue: u32) -> i32 {
        residue as i32 - if residue > self.prime / 2 { self.prime as i32 } else { 0 }
    }
}
