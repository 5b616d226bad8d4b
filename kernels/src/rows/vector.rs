//! The few operations on 64-bit lanes that the kernels are written in.

/// Plain 64-bit lanes without padding, aligned to at most 64 bytes. Sums wrap.
pub(super) trait Vector: Copy {
    fn splat(value: i64) -> Self;
    /// Sets the low half of each lane, and the high half to anything.
    fn splat_low(value: i32) -> Self;
    fn add(self, other: Self) -> Self;
    fn subtract(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    /// The product of the low halves, read as signed.
    fn multiply(self, other: Self) -> Self;
    /// Moves the high half to the low one, and sets the high half to anything.
    fn high(self) -> Self;
    /// 1 in negative lanes, 0 in the others.
    fn sign(self) -> Self;
    /// Asks for the cache line at any address, valid or not.
    #[inline(always)]
    fn prefetch(_address: *const i8) {}
}

impl Vector for i64 {
    #[inline(always)]
    fn splat(value: i64) -> Self {
        value
    }
    #[inline(always)]
    fn splat_low(value: i32) -> Self {
        value.into()
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.wrapping_add(other)
    }
    #[inline(always)]
    fn subtract(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self & other
    }
    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        i64::from(self as i32) * i64::from(other as i32)
    }
    #[inline(always)]
    fn high(self) -> Self {
        self >> 32
    }
    #[inline(always)]
    fn sign(self) -> Self {
        (self < 0).into()
    }
}

impl Vector for [i64; 4] {
    #[inline(always)]
    fn splat(value: i64) -> Self {
        [value; 4]
    }
    #[inline(always)]
    fn splat_low(value: i32) -> Self {
        [value.into(); 4]
    }
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        std::array::from_fn(|i| self[i].add(other[i]))
    }
    #[inline(always)]
    fn subtract(self, other: Self) -> Self {
        std::array::from_fn(|i| self[i].subtract(other[i]))
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        std::array::from_fn(|i| self[i].and(other[i]))
    }
    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        std::array::from_fn(|i| self[i].multiply(other[i]))
    }
    #[inline(always)]
    fn high(self) -> Self {
        self.map(i64::high)
    }
    #[inline(always)]
    fn sign(self) -> Self {
        self.map(i64::sign)
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) mod x86 {
    use std::arch::x86_64::*;

    use super::super::{Modulus, Task, dense};
    use super::Vector;

    /// Eight sums and four factors fit in the sixteen registers.
    #[target_feature(enable = "avx2")]
    pub fn run_avx2(modulus: Modulus, task: Task) {
        task.run_wide::<Avx2, 4, 2>(modulus);
    }

    #[target_feature(enable = "avx512f")]
    pub fn run_avx512(modulus: Modulus, task: Task) {
        task.run_wide::<Avx512, 2, 8>(modulus);
    }

    #[target_feature(enable = "avx2")]
    pub fn dense_avx2(modulus: Modulus, task: dense::Task) {
        dense::run::<Avx2>(modulus, task);
    }

    #[target_feature(enable = "avx512f")]
    pub fn dense_avx512(modulus: Modulus, task: dense::Task) {
        dense::run::<Avx512>(modulus, task);
    }

    /// Defines a private vector type from the intrinsic for each operation.
    macro_rules! vector {
        ($name:ident($register:ty): $splat:ident, $splat_low:ident, $shift:ident,
         $($operation:ident = $intrinsic:ident),*) => {
            #[derive(Clone, Copy)]
            #[repr(transparent)]
            struct $name($register);

            impl Vector for $name {
                vector!(splat(value: i64) = $splat(value));
                vector!(splat_low(value: i32) = $splat_low(value));
                vector!(high(self) = $shift::<32>(self.0));
                vector!(sign(self) = $shift::<63>(self.0));
                $(vector!($operation(self, other: Self) = $intrinsic(self.0, other.0));)*

                #[inline(always)]
                fn prefetch(address: *const i8) {
                    // SAFETY: every x86-64 processor has SSE, and a prefetch cannot fault.
                    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
                }
            }
        };
        ($method:ident $parameters:tt = $value:expr) => {
            #[inline(always)]
            fn $method $parameters -> Self {
                // SAFETY: only functions above use the type, and they enable its instructions.
                Self(unsafe { $value })
            }
        };
    }

    vector!(Avx2(__m256i): _mm256_set1_epi64x, _mm256_set1_epi32, _mm256_srli_epi64,
        add = _mm256_add_epi64, subtract = _mm256_sub_epi64,
        and = _mm256_and_si256, multiply = _mm256_mul_epi32);
    vector!(Avx512(__m512i): _mm512_set1_epi64, _mm512_set1_epi32, _mm512_srli_epi64,
        add = _mm512_add_epi64, subtract = _mm512_sub_epi64,
        and = _mm512_and_si512, multiply = _mm512_mul_epi32);
}
