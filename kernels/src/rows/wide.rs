//! The kernels for any prime, written once over a vector type `V` of which `PARTS` make a column.
//!
//! With h = prime / 2, an entry of a block is at most 2^31 h + 2^33 in absolute value whenever it is in
//! memory.

use std::iter::zip;
use std::marker::PhantomData;

use super::arithmetic::{Arithmetic, Source};
use super::plan::GROUP;
use super::vector::Vector;
use super::{LANES, Lanes};

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Column(pub [i64; LANES]);

impl Column {
    pub const ZERO: Self = Self([0; LANES]);

    #[inline(always)]
    fn of(lanes: &Lanes) -> Self {
        let mut column = Self::ZERO;
        for (entry, &lane) in zip(&mut column.0, lanes) {
            *entry = lane.into();
        }
        column
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.0.iter().fold(0, |bits, lane| bits | lane) == 0
    }

    #[inline(always)]
    fn vectors<V: Vector, const PARTS: usize>(&mut self) -> &mut [V; PARTS] {
        const { assert!(size_of::<[V; PARTS]>() == size_of::<Self>() && align_of::<V>() <= 64) };
        // SAFETY: the sizes agree, the alignment suffices, and both types are plain integers.
        unsafe { &mut *(&raw mut *self).cast() }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Modulus {
    pub prime: i32,
    /// 2^32 as a centred residue.
    radix: i32,
    /// The nearest `i32` to 2^32 radix / prime, and to 2^32 / prime.
    quotients: [i32; 2],
    /// How many products may be added to an entry before it is folded: at least 5.
    pub interval: usize,
}

impl Modulus {
    pub fn new(prime: u32) -> Self {
        assert!((2..1 << 31).contains(&prime));
        let (prime, half) = (i64::from(prime), i64::from(prime / 2));
        let radix = ((1 << 32) + half) % prime - half;
        let quotient = |x: i64| ((x << 32) + half).div_euclid(prime).min(i32::MAX.into()) as i32;
        let room = i64::MAX - (half << 31) - (1 << 33);
        Self {
            prime: prime as i32,
            radix: radix as i32,
            quotients: [quotient(radix), quotient(1)],
            interval: (room / (half * half)).min(GROUP as i64) as usize,
        }
    }

    /// Takes any value to a congruent one of at most 2^31 h + 2^32.
    #[inline(always)]
    pub fn fold<V: Vector>(&self, x: V) -> V {
        x.high().multiply(V::splat_low(self.radix)).add(x.and(V::splat(0xffff_ffff)))
    }

    /// Takes an entry to a centred residue.
    #[inline(always)]
    pub fn centre<V: Vector>(&self, x: V) -> V {
        let (prime, half) = (V::splat_low(self.prime), V::splat((self.prime / 2).into()));
        // x = 2^32 high + low with both halves signed. Each term of the quotient is off by at most
        // 1/4 and rounding adds 1/2, so the remainder is at most the prime.
        let rounding = V::splat(1 << 31);
        let high = x.add(rounding).high();
        let quotient = (high.multiply(V::splat_low(self.quotients[0])))
            .add(x.multiply(V::splat_low(self.quotients[1])))
            .add(rounding)
            .high();
        let rest = (high.multiply(V::splat_low(self.radix)))
            .add(x.multiply(V::splat_low(1)))
            .subtract(quotient.multiply(prime));
        let correction = rest.add(half).sign().subtract(half.subtract(rest).sign());
        rest.add(correction.multiply(prime))
    }
}

/// `TILE` columns are summed in registers at once.
#[derive(Clone, Copy)]
pub(super) struct Wide<V, const PARTS: usize, const TILE: usize>(Modulus, PhantomData<V>);

impl<V, const PARTS: usize, const TILE: usize> Wide<V, PARTS, TILE> {
    pub fn new(modulus: Modulus) -> Self {
        Self(modulus, PhantomData)
    }
}

/// How many coefficients before their turn those of a row are fetched.
const COEFFICIENTS_AHEAD: usize = 32;

// SAFETY: a column is plain integers, and aligned as a line is.
unsafe impl<V: Vector, const PARTS: usize, const TILE: usize> Arithmetic for Wide<V, PARTS, TILE> {
    type Column = Column;
    /// The factors.
    type Scratch = [Column; GROUP];

    #[inline(always)]
    fn scratch() -> Self::Scratch {
        [Column::ZERO; GROUP]
    }

    #[inline(always)]
    fn take(self, column: &mut Column, is_negated: bool) -> Lanes {
        if column.is_zero() {
            return [0; LANES];
        }
        let mut column = std::mem::replace(column, Column::ZERO);
        for entry in column.vectors::<V, PARTS>().iter_mut().filter(|_| is_negated) {
            *entry = V::splat(0).subtract(*entry);
        }
        residues::<V, PARTS>(self.0, column)
    }

    #[inline(always)]
    fn add(self, column: &mut Column, residues: &Lanes) {
        for (entry, term) in
            zip(column.vectors::<V, PARTS>(), Column::of(residues).vectors::<V, PARTS>())
        {
            *entry = self.0.fold(entry.add(*term));
        }
    }

    #[inline(always)]
    fn update(
        self,
        columns: &mut [Column],
        first: usize,
        due: &[u32],
        sources: &[Source],
        factors: &mut Self::Scratch,
    ) {
        match *sources {
            [] => {}
            [(factor, coefficients)] => {
                let factor = *Column::of(factor).vectors::<V, PARTS>();
                for (&column, &coefficient) in zip(due, coefficients) {
                    let sum = columns[column as usize - first].vectors();
                    multiply_add(sum, &factor, coefficient);
                    fold(self.0, sum);
                }
            }
            _ => {
                for (factor, source) in zip(&mut *factors, sources) {
                    *factor = Column::of(source.0);
                }
                let (tiles, rest) = due.as_chunks::<TILE>();
                for (index, tile) in tiles.iter().enumerate() {
                    for &column in tiles.get(index + 1).unwrap_or(tile) {
                        prefetch::<V>(columns, column as usize - first);
                    }
                    update_tile::<V, PARTS, TILE>(
                        self.0,
                        (columns, first),
                        tile,
                        index * TILE,
                        factors,
                        sources,
                    );
                }
                for (offset, &column) in zip(tiles.len() * TILE.., rest) {
                    update_tile::<V, PARTS, 1>(
                        self.0,
                        (columns, first),
                        &[column],
                        offset,
                        factors,
                        sources,
                    );
                }
            }
        }
    }
}

/// For the due columns from `offset` on.
#[inline(always)]
fn update_tile<V: Vector, const PARTS: usize, const TILE: usize>(
    modulus: Modulus,
    (columns, first): (&mut [Column], usize),
    tile: &[u32; TILE],
    offset: usize,
    factors: &mut [Column; GROUP],
    sources: &[Source],
) {
    let mut sums = [[V::splat(0); PARTS]; TILE];
    for (sum, &column) in zip(&mut sums, tile) {
        *sum = *columns[column as usize - first].vectors();
    }
    let mut start = 0;
    while start < sources.len() {
        let end = sources.len().min(start + modulus.interval);
        for (factor, (_, coefficients)) in zip(&mut factors[start..end], &sources[start..end]) {
            V::prefetch(coefficients.as_ptr().wrapping_add(offset + COEFFICIENTS_AHEAD).cast());
            let factor = *factor.vectors();
            for (sum, &coefficient) in zip(&mut sums, &coefficients[offset..offset + TILE]) {
                multiply_add(sum, &factor, coefficient);
            }
        }
        for sum in &mut sums {
            fold(modulus, sum);
        }
        start = end;
    }
    for (sum, &column) in zip(&sums, tile) {
        *columns[column as usize - first].vectors() = *sum;
    }
}

#[inline(always)]
fn prefetch<V: Vector>(columns: &[Column], column: usize) {
    let address = columns.as_ptr().wrapping_add(column).cast::<i8>();
    V::prefetch(address);
    V::prefetch(address.wrapping_add(64));
}

#[inline(always)]
fn multiply_add<V: Vector, const PARTS: usize>(sum: &mut [V; PARTS], factor: &[V; PARTS], by: i32) {
    for (sum, factor) in sum.iter_mut().zip(factor) {
        *sum = sum.add(factor.multiply(V::splat_low(by)));
    }
}

#[inline(always)]
fn fold<V: Vector, const PARTS: usize>(modulus: Modulus, sum: &mut [V; PARTS]) {
    for part in sum {
        *part = modulus.fold(*part);
    }
}

#[inline(always)]
fn residues<V: Vector, const PARTS: usize>(modulus: Modulus, mut column: Column) -> Lanes {
    for entry in column.vectors::<V, PARTS>() {
        *entry = modulus.centre(*entry);
    }
    let mut lanes = [0; LANES];
    for (lane, entry) in lanes.iter_mut().zip(column.0) {
        *lane = entry as i32;
    }
    lanes
}

#[inline(always)]
pub(super) fn transform<V: Vector, const PARTS: usize>(
    modulus: Modulus,
    matrix: &[Lanes; LANES],
    columns: &mut [Lanes],
    watched: u32,
) -> Option<usize> {
    let mut matrix = matrix.map(|lanes| Column(lanes.map(i64::from)));
    let watched: Lanes = std::array::from_fn(|lane| -((watched >> lane & 1) as i32));
    for (index, column) in columns.iter_mut().enumerate() {
        let mut sum = Column::ZERO;
        for (images, entries) in matrix.chunks_mut(4).zip(column.chunks(4)) {
            for (image, &entry) in images.iter_mut().zip(entries) {
                multiply_add::<V, PARTS>(sum.vectors(), image.vectors(), entry);
            }
            fold::<V, PARTS>(modulus, sum.vectors());
        }
        *column = residues::<V, PARTS>(modulus, sum);
        if column.iter().zip(watched).fold(0, |bits, (lane, mask)| bits | lane & mask) != 0 {
            return Some(index);
        }
    }
    None
}
