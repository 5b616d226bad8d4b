//! The kernels for primes below 2^16: 32-bit sums, to which one instruction adds two products of 16 bits.
//!
//! With r the centred residue of 2^16, an entry of a block is at most 2^15 |r| + 2^16 in absolute value
//! whenever it is in memory. That leaves room for one pair of products, and for four modulo 32003.

use std::arch::x86_64::*;
use std::iter::zip;

use super::arithmetic::{Arithmetic, Line, Source};
use super::{GROUP, LANES, Lanes, Task};
use crate::memory::prefetch;

/// The due columns whose coefficients are paired at a time. All pairs stay in the first-level cache.
const CHUNK: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Modulus {
    prime: i32,
    /// r in the high half.
    radix: i32,
    /// How many pairs of products may be added to an entry before it is folded.
    interval: usize,
    has_dot_products: bool,
}

impl Modulus {
    /// For a processor with AVX2.
    pub fn new(prime: u32) -> Option<Self> {
        let (prime, half) = (i64::from(prime), i64::from(prime / 2));
        let radix = ((1 << 16) + half) % prime - half;
        let interval = (i64::from(i32::MAX) - (radix.abs() << 15) - (1 << 16)) / (2 * half * half);
        (prime < 1 << 16 && interval > 0).then(|| Self {
            prime: prime as i32,
            radix: (radix << 16) as i32,
            interval: interval as usize,
            has_dot_products: is_x86_feature_detected!("avx512vnni"),
        })
    }

    /// # Safety
    /// The processor has AVX-512 as in [`crate::Level::Avx512`].
    pub unsafe fn run_avx512(self, task: Task) {
        #[target_feature(enable = "avx512f,avx512bw,avx512vnni")]
        fn fused(modulus: Modulus, task: Task) {
            task.run(Narrow::<Avx512<true>, 1, 16>(modulus, Default::default()));
        }
        #[target_feature(enable = "avx512f,avx512bw")]
        fn plain(modulus: Modulus, task: Task) {
            task.run(Narrow::<Avx512<false>, 1, 16>(modulus, Default::default()));
        }
        // SAFETY: by this function's contract, and by the test in `new`.
        unsafe { if self.has_dot_products { fused(self, task) } else { plain(self, task) } }
    }

    #[target_feature(enable = "avx2")]
    pub fn run_avx2(self, task: Task) {
        task.run(Narrow::<Avx2, 2, 4>(self, Default::default()));
    }
}

/// 32-bit lanes.
trait Vector: Copy {
    fn splat(value: i32) -> Self;
    fn add(self, other: Self) -> Self;
    fn subtract(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    /// The low half of the product.
    fn multiply(self, other: Self) -> Self;
    /// Adds the products of the low halves and of the high halves, all read as signed.
    fn add_products(self, a: Self, b: Self) -> Self;
    /// -1 in negative lanes, 0 in the others.
    fn sign(self) -> Self;
    /// The nearest integer to the product, as far as single precision tells.
    fn scaled(self, factor: f32) -> Self;
}

/// `PARTS` vectors make a column, and `TILE` columns are summed in registers at once.
#[derive(Clone, Copy)]
struct Narrow<V, const PARTS: usize, const TILE: usize>(Modulus, std::marker::PhantomData<V>);

/// Two sources side by side in the halves of each word.
pub(super) struct Pairs {
    factors: [Line; GROUP / 2],
    coefficients: [[i32; CHUNK]; GROUP / 2],
}

#[inline(always)]
fn pair(pairs: &mut [i32], low: &[i32], high: &[i32]) {
    for (pair, (low, high)) in zip(pairs, zip(low, high)) {
        *pair = low & 0xffff | high << 16;
    }
}

impl<V: Vector, const PARTS: usize, const TILE: usize> Narrow<V, PARTS, TILE> {
    #[inline(always)]
    fn load(lanes: &Lanes) -> [V; PARTS] {
        const { assert!(size_of::<[V; PARTS]>() == size_of::<Lanes>()) };
        // SAFETY: the sizes agree, and both types are plain integers.
        unsafe { std::mem::transmute_copy(lanes) }
    }

    #[inline(always)]
    fn lanes(vectors: [V; PARTS]) -> Lanes {
        // SAFETY: as above.
        unsafe { std::mem::transmute_copy(&vectors) }
    }

    #[inline(always)]
    fn fold(self, x: V) -> V {
        x.and(V::splat(0xffff)).add_products(x, V::splat(self.0.radix))
    }

    /// Takes care of so many due columns at a time, from `done` on. Returns how far it came.
    #[inline(always)]
    fn tiles<const COUNT: usize>(
        self,
        (columns, first): (&mut [Line], usize),
        due: &[u32],
        (pairs, count): (&Pairs, usize),
        mut done: usize,
    ) -> usize {
        while let Some(tile) = due[done..].first_chunk::<COUNT>() {
            for &column in due[done + COUNT..].iter().take(COUNT) {
                prefetch(columns, column as usize - first);
            }
            let mut sums = [[V::splat(0); PARTS]; COUNT];
            for (sum, &column) in zip(&mut sums, tile) {
                *sum = Self::load(&columns[column as usize - first].0);
            }
            let mut source = 0;
            while source < count {
                let end = count.min(source + self.0.interval);
                for (factor, coefficients) in
                    zip(&pairs.factors[source..end], &pairs.coefficients[source..end])
                {
                    let factor = Self::load(&factor.0);
                    for (sum, &coefficient) in zip(&mut sums, &coefficients[done..done + COUNT]) {
                        for (sum, factor) in zip(sum, factor) {
                            *sum = sum.add_products(factor, V::splat(coefficient));
                        }
                    }
                }
                for sum in sums.as_flattened_mut() {
                    *sum = self.fold(*sum);
                }
                source = end;
            }
            for (sum, &column) in zip(sums, tile) {
                columns[column as usize - first].0 = Self::lanes(sum);
            }
            done += COUNT;
        }
        done
    }
}

// SAFETY: a line is plain integers.
unsafe impl<V: Vector, const PARTS: usize, const TILE: usize> Arithmetic
    for Narrow<V, PARTS, TILE>
{
    type Column = Line;
    type Scratch = Pairs;

    #[inline(always)]
    fn scratch() -> Pairs {
        Pairs { factors: [Line::default(); GROUP / 2], coefficients: [[0; CHUNK]; GROUP / 2] }
    }

    #[inline(always)]
    fn take(self, column: &mut Line, is_negated: bool) -> Lanes {
        let (prime, half) = (V::splat(self.0.prime), V::splat(self.0.prime / 2));
        let mut entries = Self::load(&std::mem::take(column).0);
        for entry in &mut entries {
            let x = if is_negated { V::splat(0).subtract(*entry) } else { *entry };
            // The quotient is below 2^17, so it is off by at most 1/2 + 1/32.
            let rest = x.subtract(x.scaled(1.0 / self.0.prime as f32).multiply(prime));
            let (over, under) = (half.subtract(rest).sign(), rest.add(half).sign());
            *entry = rest.subtract(over.and(prime)).add(under.and(prime));
        }
        Self::lanes(entries)
    }

    #[inline(always)]
    fn add(self, column: &mut Line, residues: &Lanes) {
        let mut sums = Self::load(&column.0);
        for (sum, term) in zip(&mut sums, Self::load(residues)) {
            *sum = self.fold(sum.add(term));
        }
        column.0 = Self::lanes(sums);
    }

    #[inline(always)]
    fn update(
        self,
        columns: &mut [Line],
        first: usize,
        due: &[u32],
        sources: &[Source],
        pairs: &mut Pairs,
    ) {
        if let [(factor, coefficients)] = *sources {
            let mut factor = Self::load(factor);
            for part in &mut factor {
                *part = part.and(V::splat(0xffff));
            }
            for (&column, &coefficient) in zip(due, coefficients) {
                let column = &mut columns[column as usize - first].0;
                let mut sums = Self::load(column);
                for (sum, factor) in zip(&mut sums, factor) {
                    *sum = self.fold(sum.add_products(factor, V::splat(coefficient)));
                }
                *column = Self::lanes(sums);
            }
            return;
        }
        let count = sources.len().div_ceil(2);
        for (two, factors) in zip(sources.chunks(2), &mut pairs.factors) {
            pair(&mut factors.0, two[0].0, two.get(1).map_or(&[0; LANES], |source| source.0));
        }
        for (start, due) in zip((0..).step_by(CHUNK), due.chunks(CHUNK)).filter(|_| count > 0) {
            for (two, coefficients) in zip(sources.chunks(2), &mut pairs.coefficients) {
                pair(coefficients, &two[0].1[start..], &two[two.len() - 1].1[start..]);
            }
            let done = self.tiles::<TILE>((columns, first), due, (pairs, count), 0);
            let done = self.tiles::<4>((columns, first), due, (pairs, count), done);
            self.tiles::<1>((columns, first), due, (pairs, count), done);
        }
    }
}

/// Defines the methods of a private vector type from their intrinsics.
macro_rules! methods {
    ($($method:ident $parameters:tt = $value:expr;)*) => {$(
        #[inline(always)]
        fn $method $parameters -> Self {
            // SAFETY: only functions of `Modulus` use the type, and they enable its instructions.
            Self(unsafe { $value })
        }
    )*};
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Avx2(__m256i);

impl Vector for Avx2 {
    methods! {
        splat(value: i32) = _mm256_set1_epi32(value);
        add(self, other: Self) = _mm256_add_epi32(self.0, other.0);
        subtract(self, other: Self) = _mm256_sub_epi32(self.0, other.0);
        and(self, other: Self) = _mm256_and_si256(self.0, other.0);
        multiply(self, other: Self) = _mm256_mullo_epi32(self.0, other.0);
        add_products(self, a: Self, b: Self) = _mm256_add_epi32(self.0, _mm256_madd_epi16(a.0, b.0));
        sign(self) = _mm256_srai_epi32::<31>(self.0);
        scaled(self, factor: f32) =
            _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_cvtepi32_ps(self.0), _mm256_set1_ps(factor)));
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Avx512<const IS_FUSED: bool>(__m512i);

impl<const IS_FUSED: bool> Vector for Avx512<IS_FUSED> {
    methods! {
        splat(value: i32) = _mm512_set1_epi32(value);
        add(self, other: Self) = _mm512_add_epi32(self.0, other.0);
        subtract(self, other: Self) = _mm512_sub_epi32(self.0, other.0);
        and(self, other: Self) = _mm512_and_si512(self.0, other.0);
        multiply(self, other: Self) = _mm512_mullo_epi32(self.0, other.0);
        add_products(self, a: Self, b: Self) = match IS_FUSED {
            true => _mm512_dpwssd_epi32(self.0, a.0, b.0),
            false => _mm512_add_epi32(self.0, _mm512_madd_epi16(a.0, b.0)),
        };
        sign(self) = _mm512_srai_epi32::<31>(self.0);
        scaled(self, factor: f32) =
            _mm512_cvtps_epi32(_mm512_mul_ps(_mm512_cvtepi32_ps(self.0), _mm512_set1_ps(factor)));
    }
}
