//! Eight lanes. The multiplier reads the even lanes only, so a wide sum is a pair (even, odd).

use std::arch::x86_64::*;

use super::{
    Modulus,
    vector::{Kernel, Simd},
};

/// Made only by [`run`], so that each method below may assume AVX2.
#[derive(Clone, Copy)]
struct Avx2(());

#[target_feature(enable = "avx2")]
pub(super) fn run(kernel: impl Kernel) {
    kernel.run::<_, 4>(Avx2(()));
}

impl Avx2 {
    #[inline(always)]
    fn products(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` proves AVX2.
        unsafe { [_mm256_mul_epu32(a, b), _mm256_mul_epu32(self.odd(a), self.odd(b))] }
    }

    #[inline(always)]
    fn odd(self, a: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_srli_epi64::<32>(a) }
    }

    #[inline(always)]
    fn scale(self, a: [__m256i; 2], factor: u32) -> [__m256i; 2] {
        let factor = self.splat(factor);
        // SAFETY: `self` proves AVX2.
        unsafe { [_mm256_mul_epu32(a[0], factor), _mm256_mul_epu32(a[1], factor)] }
    }

    #[inline(always)]
    fn first_lanes(self, count: usize) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            _mm256_cmpgt_epi32(self.splat(count as u32), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7))
        }
    }
}

impl Simd for Avx2 {
    const WIDTH: usize = 8;
    type Vector = __m256i;
    type Wide = [__m256i; 2];

    #[inline(always)]
    fn splat(self, value: u32) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_set1_epi32(value as i32) }
    }

    #[inline(always)]
    fn splat_wide(self, value: u64) -> Self::Wide {
        // SAFETY: `self` proves AVX2.
        unsafe { [_mm256_set1_epi64x(value as i64); 2] }
    }

    #[inline(always)]
    fn load(self, values: &[u32]) -> __m256i {
        // SAFETY: `self` proves AVX2. Lanes outside a short slice are masked off.
        unsafe {
            match values.len() {
                8.. => _mm256_loadu_si256(values.as_ptr().cast()),
                count => _mm256_maskload_epi32(values.as_ptr().cast(), self.first_lanes(count)),
            }
        }
    }

    #[inline(always)]
    fn store(self, vector: __m256i, values: &mut [u32]) {
        let start = values.as_mut_ptr();
        // SAFETY: `self` proves AVX2. Lanes outside a short slice are masked off.
        unsafe {
            match values.len() {
                8.. => _mm256_storeu_si256(start.cast(), vector),
                count => _mm256_maskstore_epi32(start.cast(), self.first_lanes(count), vector),
            }
        }
    }

    #[inline(always)]
    fn multiply_add(self, sum: Self::Wide, a: __m256i, b: __m256i) -> Self::Wide {
        self.wide_sum(sum, self.products(a, b))
    }

    #[inline(always)]
    fn scale_add(self, sum: Self::Wide, a: __m256i, factor: u32) -> Self::Wide {
        self.wide_sum(sum, self.scale([a, self.odd(a)], factor))
    }

    #[inline(always)]
    fn divide_by_radix(self, sum: Self::Wide, modulus: Modulus) -> __m256i {
        let multiple = self.scale(sum, modulus.negated_inverse);
        let [even, odd] = self.wide_sum(sum, self.scale(multiple, modulus.prime));
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_blend_epi32::<0b1010_1010>(self.odd(even), odd) }
    }

    #[inline(always)]
    fn fold(self, a: __m256i, bound: u32) -> __m256i {
        // SAFETY: `self` proves AVX2.
        self.minimum(a, unsafe { _mm256_sub_epi32(a, self.splat(bound)) })
    }

    #[inline(always)]
    fn sum(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_add_epi32(a, b) }
    }

    #[inline(always)]
    fn difference(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_sub_epi32(a, b) }
    }

    #[inline(always)]
    fn minimum(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_min_epu32(a, b) }
    }

    #[inline(always)]
    fn maximum(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_max_epu32(a, b) }
    }

    #[inline(always)]
    fn signed_product(self, a: __m256i, b: __m256i) -> Self::Wide {
        // SAFETY: `self` proves AVX2.
        unsafe { [_mm256_mul_epi32(a, b), _mm256_mul_epi32(self.odd(a), self.odd(b))] }
    }

    #[inline(always)]
    fn wide_sum(self, a: Self::Wide, b: Self::Wide) -> Self::Wide {
        // SAFETY: `self` proves AVX2.
        unsafe { [_mm256_add_epi64(a[0], b[0]), _mm256_add_epi64(a[1], b[1])] }
    }

    #[inline(always)]
    fn wide_difference(self, a: Self::Wide, b: Self::Wide) -> Self::Wide {
        // SAFETY: `self` proves AVX2.
        unsafe { [_mm256_sub_epi64(a[0], b[0]), _mm256_sub_epi64(a[1], b[1])] }
    }

    #[inline(always)]
    fn signed_divide(self, sum: Self::Wide, modulus: Modulus) -> __m256i {
        let ([even, odd], prime) =
            (self.scale(sum, modulus.negated_inverse), self.splat(modulus.prime));
        // SAFETY: `self` proves AVX2.
        unsafe {
            let multiple = [_mm256_mul_epi32(even, prime), _mm256_mul_epi32(odd, prime)];
            let [even, odd] = self.wide_sum(sum, multiple);
            _mm256_blend_epi32::<0b1010_1010>(self.odd(even), odd)
        }
    }
}
