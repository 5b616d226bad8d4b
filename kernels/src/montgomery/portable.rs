//! Lanes as plain arrays. The compiler turns these loops into NEON, SSE2 or whatever there is.

use std::array::from_fn;

use super::{Modulus, vector::Simd};

#[derive(Clone, Copy)]
pub(super) struct Portable<const LANES: usize>;

impl<const LANES: usize> Simd for Portable<LANES> {
    const WIDTH: usize = LANES;
    type Vector = [u32; LANES];
    type Wide = [u64; LANES];

    #[inline(always)]
    fn splat(self, value: u32) -> Self::Vector {
        [value; LANES]
    }

    #[inline(always)]
    fn splat_wide(self, value: u64) -> Self::Wide {
        [value; LANES]
    }

    #[inline(always)]
    fn load(self, values: &[u32]) -> Self::Vector {
        match values.first_chunk() {
            Some(whole) => *whole,
            None => from_fn(|lane| values.get(lane).copied().unwrap_or(0)),
        }
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector, values: &mut [u32]) {
        match values.first_chunk_mut() {
            Some(whole) => *whole = vector,
            None => values.copy_from_slice(&vector[..values.len()]),
        }
    }

    #[inline(always)]
    fn multiply_add(self, sum: Self::Wide, a: Self::Vector, b: Self::Vector) -> Self::Wide {
        from_fn(|lane| sum[lane].wrapping_add(u64::from(a[lane]) * u64::from(b[lane])))
    }

    #[inline(always)]
    fn scale_add(self, sum: Self::Wide, a: Self::Vector, factor: u32) -> Self::Wide {
        self.multiply_add(sum, a, [factor; LANES])
    }

    #[inline(always)]
    fn divide_by_radix(self, sum: Self::Wide, modulus: Modulus) -> Self::Vector {
        let multiple = from_fn(|lane| (sum[lane] as u32).wrapping_mul(modulus.negated_inverse));
        let exact = self.scale_add(sum, multiple, modulus.prime);
        from_fn(|lane| (exact[lane] >> 32) as u32)
    }

    #[inline(always)]
    fn fold(self, a: Self::Vector, bound: u32) -> Self::Vector {
        from_fn(|lane| a[lane].min(a[lane].wrapping_sub(bound)))
    }

    #[inline(always)]
    fn sum(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|lane| a[lane].wrapping_add(b[lane]))
    }

    #[inline(always)]
    fn difference(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|lane| a[lane].wrapping_sub(b[lane]))
    }

    #[inline(always)]
    fn minimum(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|lane| a[lane].min(b[lane]))
    }

    #[inline(always)]
    fn maximum(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|lane| a[lane].max(b[lane]))
    }

    #[inline(always)]
    fn signed_product(self, a: Self::Vector, b: Self::Vector) -> Self::Wide {
        from_fn(|lane| (i64::from(a[lane] as i32) * i64::from(b[lane] as i32)) as u64)
    }

    #[inline(always)]
    fn wide_sum(self, a: Self::Wide, b: Self::Wide) -> Self::Wide {
        from_fn(|lane| a[lane].wrapping_add(b[lane]))
    }

    #[inline(always)]
    fn wide_difference(self, a: Self::Wide, b: Self::Wide) -> Self::Wide {
        from_fn(|lane| a[lane].wrapping_sub(b[lane]))
    }

    #[inline(always)]
    fn signed_divide(self, sum: Self::Wide, modulus: Modulus) -> Self::Vector {
        let multiple = from_fn(|lane| (sum[lane] as u32).wrapping_mul(modulus.negated_inverse));
        let exact = self.wide_sum(sum, self.signed_product(multiple, [modulus.prime; LANES]));
        from_fn(|lane| (exact[lane] >> 32) as u32)
    }
}
