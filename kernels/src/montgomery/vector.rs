//! What a kernel needs of an instruction set, and the dispatch to one.

use super::{MAX_TERMS, Modulus, portable::Portable};
use crate::{InstructionSet, Level};

/// `WIDTH` lanes of 32 bits. A value of this type proves that the processor has its instructions.
pub(super) trait Simd: Copy {
    const WIDTH: usize;
    type Vector: Copy;
    /// `WIDTH` lanes of 64 bits, in whatever arrangement suits the multiplier.
    type Wide: Copy;

    fn splat(self, value: u32) -> Self::Vector;
    fn splat_wide(self, value: u64) -> Self::Wide;
    /// The first `WIDTH` values, or all of them followed by zeros.
    fn load(self, values: &[u32]) -> Self::Vector;
    /// Writes as many lanes as fit.
    fn store(self, vector: Self::Vector, values: &mut [u32]);
    /// `sum + a * b`, modulo 2^64.
    fn multiply_add(self, sum: Self::Wide, a: Self::Vector, b: Self::Vector) -> Self::Wide;
    /// `sum + a * factor`, modulo 2^64.
    fn scale_add(self, sum: Self::Wide, a: Self::Vector, factor: u32) -> Self::Wide;
    /// `sum / R` modulo the prime, below `sum / R + prime`. Needs `sum + R * prime < 2^64`.
    fn divide_by_radix(self, sum: Self::Wide, modulus: Modulus) -> Self::Vector;
    /// Subtracts `bound` from the lanes that reach it.
    fn fold(self, a: Self::Vector, bound: u32) -> Self::Vector;
    /// Modulo 2^32, as is the difference.
    fn sum(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn difference(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn minimum(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn maximum(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// This and the next three read their lanes in two's complement.
    fn signed_product(self, a: Self::Vector, b: Self::Vector) -> Self::Wide;
    fn wide_sum(self, a: Self::Wide, b: Self::Wide) -> Self::Wide;
    fn wide_difference(self, a: Self::Wide, b: Self::Wide) -> Self::Wide;
    /// `sum / R` modulo the prime, of size at most `|sum| / R + prime / 2`, which must be below R / 2.
    fn signed_divide(self, sum: Self::Wide, modulus: Modulus) -> Self::Vector;

    /// `sum / R` in `0..prime`, for `sum <= terms * prime^2 + prime` and `terms <= MAX_TERMS`.
    #[inline(always)]
    fn reduce(self, sum: Self::Wide, terms: usize, modulus: Modulus) -> Self::Vector {
        self.reduce_all([sum], terms, modulus)[0]
    }

    /// [`Self::reduce`] for several sums, which share its branches.
    #[inline(always)]
    fn reduce_all<const COUNT: usize>(
        self,
        sums: [Self::Wide; COUNT],
        terms: usize,
        modulus: Modulus,
    ) -> [Self::Vector; COUNT] {
        debug_assert!(terms <= MAX_TERMS);
        let mut values = [self.splat(0); COUNT];
        for (value, sum) in values.iter_mut().zip(sums) {
            *value = self.divide_by_radix(sum, modulus);
        }
        // As prime < R / 8, each value is below (terms / 8 + 1) * prime.
        for (multiple, needed) in [(4, terms > 24), (2, terms > 8), (1, true)] {
            if needed {
                for value in &mut values {
                    *value = self.fold(*value, multiple * modulus.prime);
                }
            }
        }
        values
    }

    /// `a * b / R`, smaller than the prime in size if both factors are.
    #[inline(always)]
    fn signed_multiply(self, a: Self::Vector, b: Self::Vector, modulus: Modulus) -> Self::Vector {
        self.signed_divide(self.signed_product(a, b), modulus)
    }

    /// In `0..prime`, for a value that is smaller than the prime in size.
    #[inline(always)]
    fn residue(self, a: Self::Vector, modulus: Modulus) -> Self::Vector {
        self.minimum(a, self.sum(a, self.splat(modulus.prime)))
    }
}

/// A kernel written once for all instruction sets. `run` must be `#[inline(always)]` and must
/// not put vector operations in closures, so that it is compiled with the dispatcher's features.
pub(super) trait Kernel {
    /// `UNROLL` wide sums and their operands fit in the registers.
    fn run<S: Simd, const UNROLL: usize>(self, simd: S);
}

pub(super) fn dispatch(instruction_set: InstructionSet, kernel: impl Kernel) {
    match instruction_set.level() {
        Level::Scalar => kernel.run::<_, 1>(Portable::<1>),
        // SAFETY: an `InstructionSet` exists only for a level that the processor has.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => unsafe { super::avx2::run(kernel) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => unsafe { super::avx512::run(kernel) },
        _ => kernel.run::<_, 1>(Portable::<16>),
    }
}
