//! Sixteen lanes. The multiplier reads the even lanes only, so a wide sum is a pair (even, odd).

use std::arch::x86_64::*;

use super::{
    Modulus,
    vector::{Kernel, Simd},
};

/// Made only by [`run`], so that each method below may assume AVX-512 F.
#[derive(Clone, Copy)]
struct Avx512 {
    even_lanes: __mmask16,
}

#[target_feature(enable = "avx512f")]
pub(super) fn run(kernel: impl Kernel) {
    // Where the compiler knows the mask, it takes a general permutation, whose latency is twice as long.
    kernel.run::<_, 4>(Avx512 { even_lanes: std::hint::black_box(0x5555) });
}

impl Avx512 {
    #[inline(always)]
    fn products(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { [_mm512_mul_epu32(a, b), _mm512_mul_epu32(self.odd(a), self.odd(b))] }
    }

    #[inline(always)]
    fn odd(self, a: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_srli_epi64::<32>(a) }
    }

    #[inline(always)]
    fn scale(self, a: [__m512i; 2], factor: u32) -> [__m512i; 2] {
        let factor = self.splat(factor);
        // SAFETY: `self` proves AVX-512 F.
        unsafe { [_mm512_mul_epu32(a[0], factor), _mm512_mul_epu32(a[1], factor)] }
    }
}

#[inline(always)]
fn first_lanes(count: usize) -> __mmask16 {
    ((1u32 << count.min(16)) - 1) as __mmask16
}

impl Simd for Avx512 {
    const WIDTH: usize = 16;
    type Vector = __m512i;
    type Wide = [__m512i; 2];

    #[inline(always)]
    fn splat(self, value: u32) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_set1_epi32(value as i32) }
    }

    #[inline(always)]
    fn splat_wide(self, value: u64) -> Self::Wide {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { [_mm512_set1_epi64(value as i64); 2] }
    }

    #[inline(always)]
    fn load(self, values: &[u32]) -> __m512i {
        // SAFETY: `self` proves AVX-512 F, and lanes outside the slice are masked off.
        unsafe { _mm512_maskz_loadu_epi32(first_lanes(values.len()), values.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, vector: __m512i, values: &mut [u32]) {
        let mask = first_lanes(values.len());
        // SAFETY: `self` proves AVX-512 F, and lanes outside the slice are masked off.
        unsafe { _mm512_mask_storeu_epi32(values.as_mut_ptr().cast(), mask, vector) }
    }

    #[inline(always)]
    fn multiply_add(self, sum: Self::Wide, a: __m512i, b: __m512i) -> Self::Wide {
        self.wide_sum(sum, self.products(a, b))
    }

    #[inline(always)]
    fn scale_add(self, sum: Self::Wide, a: __m512i, factor: u32) -> Self::Wide {
        self.wide_sum(sum, self.scale([a, self.odd(a)], factor))
    }

    #[inline(always)]
    fn divide_by_radix(self, sum: Self::Wide, modulus: Modulus) -> __m512i {
        let multiple = self.scale(sum, modulus.negated_inverse);
        let [even, odd] = self.wide_sum(sum, self.scale(multiple, modulus.prime));
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_mask_shuffle_epi32::<0b1111_0101>(odd, self.even_lanes, even) }
    }

    #[inline(always)]
    fn fold(self, a: __m512i, bound: u32) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        self.minimum(a, unsafe { _mm512_sub_epi32(a, self.splat(bound)) })
    }

    #[inline(always)]
    fn sum(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_add_epi32(a, b) }
    }

    #[inline(always)]
    fn difference(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_sub_epi32(a, b) }
    }

    #[inline(always)]
    fn minimum(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_min_epu32(a, b) }
    }

    #[inline(always)]
    fn maximum(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_max_epu32(a, b) }
    }

    #[inline(always)]
    fn signed_product(self, a: __m512i, b: __m512i) -> Self::Wide {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { [_mm512_mul_epi32(a, b), _mm512_mul_epi32(self.odd(a), self.odd(b))] }
    }

    #[inline(always)]
    fn wide_sum(self, a: Self::Wide, b: Self::Wide) -> Self::Wide {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { [_mm512_add_epi64(a[0], b[0]), _mm512_add_epi64(a[1], b[1])] }
    }

    #[inline(always)]
    fn wide_difference(self, a: Self::Wide, b: Self::Wide) -> Self::Wide {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { [_mm512_sub_epi64(a[0], b[0]), _mm512_sub_epi64(a[1], b[1])] }
    }

    #[inline(always)]
    fn signed_divide(self, sum: Self::Wide, modulus: Modulus) -> __m512i {
        let ([even, odd], prime) =
            (self.scale(sum, modulus.negated_inverse), self.splat(modulus.prime));
        // SAFETY: `self` proves AVX-512 F.
        unsafe {
            let multiple = [_mm512_mul_epi32(even, prime), _mm512_mul_epi32(odd, prime)];
            let [even, odd] = self.wide_sum(sum, multiple);
            _mm512_mask_shuffle_epi32::<0b1111_0101>(odd, self.even_lanes, even)
        }
    }
}
