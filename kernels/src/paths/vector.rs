//! Eight doubles in the registers of each instruction set. Left to itself, the compiler vectorizes the
//! loops over a matrix instead, with gathers.

use super::Lanes;

/// All is inlined, so that it takes the instructions of its caller.
pub trait Vector: Copy {
    fn load(lanes: Lanes) -> Self;
    fn lanes(self) -> Lanes;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn over(self, other: Self) -> Self;
    /// self + a b, with one rounding.
    fn fused(self, a: Self, b: Self) -> Self;
    /// The same with any rounding.
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        self.fused(a, b)
    }
    /// self - a b
    fn minus_product(self, a: Self, b: Self) -> Self;
    fn absolute(self) -> Self;
    /// A bit for each lane in which it is the larger.
    fn exceeds(self, other: Self) -> u8;
    /// `other` in the lanes whose bit is set.
    fn blend(self, other: Self, mask: u8) -> Self;
}

/// Applies a formula in `k` to each lane.
macro_rules! lanes {
    ($k:ident => $formula:expr) => {
        Lanes(std::array::from_fn(|$k| $formula))
    };
}

impl Vector for Lanes {
    #[inline(always)]
    fn load(lanes: Lanes) -> Self {
        lanes
    }
    #[inline(always)]
    fn lanes(self) -> Lanes {
        self
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        lanes!(k => self.0[k] + other.0[k])
    }
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        lanes!(k => self.0[k] - other.0[k])
    }
    #[inline(always)]
    fn times(self, other: Self) -> Self {
        lanes!(k => self.0[k] * other.0[k])
    }
    #[inline(always)]
    fn over(self, other: Self) -> Self {
        lanes!(k => self.0[k] / other.0[k])
    }
    #[inline(always)]
    fn fused(self, a: Self, b: Self) -> Self {
        lanes!(k => a.0[k].mul_add(b.0[k], self.0[k]))
    }
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        self.plus(a.times(b))
    }
    #[inline(always)]
    fn minus_product(self, a: Self, b: Self) -> Self {
        self.minus(a.times(b))
    }
    #[inline(always)]
    fn absolute(self) -> Self {
        lanes!(k => self.0[k].abs())
    }
    #[inline(always)]
    fn exceeds(self, other: Self) -> u8 {
        (0..8).map(|k| u8::from(self.0[k] > other.0[k]) << k).sum()
    }
    #[inline(always)]
    fn blend(self, other: Self, mask: u8) -> Self {
        lanes!(k => if mask >> k & 1 == 1 { other.0[k] } else { self.0[k] })
    }
}

#[cfg(target_arch = "x86_64")]
pub mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{Lanes, Vector};
    use crate::paths::number::Doubled;
    use crate::paths::solve::Space;
    use crate::paths::{Exchange, Program, Solver};
    use crate::{InstructionSet, Level};

    /// These are private, and [`solver`] uses each only if the processor has its instructions.
    #[derive(Clone, Copy)]
    struct Avx512(__m512d);
    #[derive(Clone, Copy)]
    struct Avx2([__m256d; 2]);

    pub(in crate::paths) fn solver(
        set: InstructionSet,
        program: &Program,
        is_precise: bool,
    ) -> Option<Solver> {
        macro_rules! with {
            ($features:literal, $real:ty) => {{
                #[target_feature(enable = $features)]
                fn run(space: &mut Space<$real>, program: &Program, exchange: &mut Exchange) {
                    space.run(program, exchange);
                }
                let mut space = Space::new(program);
                // SAFETY: the match below has shown that the processor has these features.
                Some(Box::new(move |program, exchange| unsafe {
                    run(&mut space, program, exchange)
                }))
            }};
        }
        match (set.level(), is_precise) {
            (Level::Avx512, false) => with!("avx512f", Avx512),
            (Level::Avx512, true) => with!("avx512f", Doubled<Avx512>),
            (Level::Avx2, false) if is_x86_feature_detected!("fma") => with!("avx2,fma", Avx2),
            (Level::Avx2, true) if is_x86_feature_detected!("fma") => {
                with!("avx2,fma", Doubled<Avx2>)
            }
            _ => None,
        }
    }

    macro_rules! methods {
        ($($name:ident($($argument:ident: $kind:ty),*) -> $result:ty = $body:expr;)*) => {$(
            #[inline(always)]
            fn $name($($argument: $kind),*) -> $result {
                // SAFETY: the processor has the instructions of any vector that is in use. All
                // three types are 64 bytes of doubles, for which any bits are valid.
                unsafe { $body }
            }
        )*};
    }

    impl Vector for Avx512 {
        methods! {
            load(lanes: Lanes) -> Self = transmute::<Lanes, Self>(lanes);
            lanes(self: Self) -> Lanes = transmute::<Self, Lanes>(self);
            plus(self: Self, other: Self) -> Self = Self(_mm512_add_pd(self.0, other.0));
            minus(self: Self, other: Self) -> Self = Self(_mm512_sub_pd(self.0, other.0));
            times(self: Self, other: Self) -> Self = Self(_mm512_mul_pd(self.0, other.0));
            over(self: Self, other: Self) -> Self = Self(_mm512_div_pd(self.0, other.0));
            fused(self: Self, a: Self, b: Self) -> Self = Self(_mm512_fmadd_pd(a.0, b.0, self.0));
            minus_product(self: Self, a: Self, b: Self) -> Self = Self(_mm512_fnmadd_pd(a.0, b.0, self.0));
            absolute(self: Self) -> Self = Self(_mm512_abs_pd(self.0));
            exceeds(self: Self, other: Self) -> u8 = _mm512_cmp_pd_mask::<_CMP_GT_OQ>(self.0, other.0);
            blend(self: Self, other: Self, mask: u8) -> Self = Self(_mm512_mask_blend_pd(mask, self.0, other.0));
        }
    }

    macro_rules! halves {
        ($intrinsic:expr, $($vector:expr),*) => {
            Avx2([$intrinsic($($vector.0[0]),*), $intrinsic($($vector.0[1]),*)])
        };
    }

    impl Vector for Avx2 {
        methods! {
            load(lanes: Lanes) -> Self = transmute::<Lanes, Self>(lanes);
            lanes(self: Self) -> Lanes = transmute::<Self, Lanes>(self);
            plus(self: Self, other: Self) -> Self = halves!(_mm256_add_pd, self, other);
            minus(self: Self, other: Self) -> Self = halves!(_mm256_sub_pd, self, other);
            times(self: Self, other: Self) -> Self = halves!(_mm256_mul_pd, self, other);
            over(self: Self, other: Self) -> Self = halves!(_mm256_div_pd, self, other);
            fused(self: Self, a: Self, b: Self) -> Self = halves!(_mm256_fmadd_pd, a, b, self);
            minus_product(self: Self, a: Self, b: Self) -> Self = halves!(_mm256_fnmadd_pd, a, b, self);
            absolute(self: Self) -> Self = halves!(_mm256_andnot_pd, Self([_mm256_set1_pd(-0.0); 2]), self);
            exceeds(self: Self, other: Self) -> u8 = {
                let [low, high] = halves!(_mm256_cmp_pd::<_CMP_GT_OQ>, self, other).0;
                (_mm256_movemask_pd(low) | _mm256_movemask_pd(high) << 4) as u8
            };
            blend(self: Self, other: Self, mask: u8) -> Self = {
                // Each lane's bit becomes its sign.
                let bits = _mm256_set1_epi64x(mask.into());
                let low = _mm256_castsi256_pd(_mm256_sllv_epi64(bits, _mm256_set_epi64x(60, 61, 62, 63)));
                let high = _mm256_castsi256_pd(_mm256_sllv_epi64(bits, _mm256_set_epi64x(56, 57, 58, 59)));
                halves!(_mm256_blendv_pd, self, other, Self([low, high]))
            };
        }
    }
}
