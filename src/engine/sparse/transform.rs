//! The Fourier transform on a subgroup, on the processor.

use eliminant_kernels::InstructionSet;
use eliminant_kernels::montgomery::{Butterflies, Twiddles};
use rayon::prelude::*;

use super::subgroup::ORDER;
use super::{Roots, Subgroup};
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::interrupt;

/// So many values stay in the cache of one core, and on one thread.
const CACHED_VALUES: usize = 1 << 15;

/// Rows that are shorter than a vector get a factor for each value.
const SHORT_ROW: usize = 16;

impl Subgroup {
    /// From a row of values for each point of a coset to a row for each bucket, which holds the sum
    /// of its terms at the coset's first point.
    pub fn transform(&self, set: InstructionSet, roots: &Roots, values: &mut [u32]) {
        let (field, mut block) = (&roots.field, values.len());
        let scale = field.inverse(self.size() as u32);
        for (number, size) in self.cycles.iter().map(|cycle| cycle.size).enumerate() {
            let cycle = Cycle::new(set, roots, size, block / size);
            let blocks = values.par_chunks_mut(block.max(CACHED_VALUES / block * block));
            blocks.for_each(|values| {
                cycle.transform(size, values);
                // The last blocks are the smallest, and still in the cache.
                if number + 1 == self.cycles.len() {
                    values.par_chunks_mut(CACHED_VALUES).for_each(|values| {
                        set.vectorized(
                            #[inline(always)]
                            || field.scale_all(values, scale),
                        )
                    });
                }
            });
            block /= size;
        }
    }
}

struct Cycle {
    butterflies: Butterflies,
    row: usize,
    /// For each 2^k up to the size, the first half of the powers of the inverse root of that order.
    twiddles: Vec<Vec<u32>>,
}

impl Cycle {
    fn new(set: InstructionSet, roots: &Roots, size: usize, row: usize) -> Self {
        let copies = if row < SHORT_ROW { row } else { 1 };
        let stage = |bits: u32| {
            let power = |k: usize| roots.times_radix[(ORDER - k * (ORDER >> bits)) % ORDER];
            (0..(1 << bits) / 2).flat_map(|k| std::iter::repeat_n(power(k), copies)).collect()
        };
        let twiddles = (0..=size.ilog2()).map(stage).collect();
        Self { butterflies: Butterflies::new(set, roots.field.prime()), row, twiddles }
    }

    /// Those of a stage, from a row on.
    fn twiddles(&self, size: usize, first: usize) -> Twiddles<'_> {
        let all = &self.twiddles[size.ilog2() as usize];
        match self.row < SHORT_ROW {
            true => Twiddles::ForPairs(&all[first * self.row..]),
            false => Twiddles::ForRows(&all[first..], self.row),
        }
    }

    /// The inverse transform of each `size` rows, times `size`, in the order of the reversed bits. Many
    /// values are a single block.
    fn transform(&self, size: usize, values: &mut [u32]) {
        if values.len() <= CACHED_VALUES || size == 1 {
            for size in (1..=size.ilog2()).rev().map(|bits| 1 << bits) {
                self.butterflies.within(values, size * self.row, self.twiddles(size, 0));
            }
            return;
        }
        interrupt::poll();
        let (rows, (low, high)) =
            (CACHED_VALUES.div_ceil(self.row), values.split_at_mut(values.len() / 2));
        let parts = low.par_chunks_mut(rows * self.row).zip(high.par_chunks_mut(rows * self.row));
        parts.enumerate().for_each(|(part, (low, high))| {
            self.butterflies.across(low, high, self.twiddles(size, part * rows));
        });
        rayon::join(|| self.transform(size / 2, low), || self.transform(size / 2, high));
    }
}
