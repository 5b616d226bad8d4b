//! One stage of a Fourier transform by decimation in frequency.

use std::iter::zip;

use super::Modulus;
use super::vector::{Kernel, Simd, dispatch};
use crate::InstructionSet;

/// The factors of a stage, times R.
#[derive(Clone, Copy)]
pub enum Twiddles<'a> {
    /// One for each so many consecutive pairs.
    ForRows(&'a [u32], usize),
    ForPairs(&'a [u32]),
}

/// Takes each pair (a, b) of residues to (a + b, (a - b) w).
#[derive(Clone, Copy)]
pub struct Butterflies {
    instruction_set: InstructionSet,
    modulus: Modulus,
}

impl Butterflies {
    pub fn new(instruction_set: InstructionSet, prime: u32) -> Self {
        Self { instruction_set, modulus: Modulus::new(prime) }
    }

    /// Pairs the places of two slices.
    pub fn across(self, low: &mut [u32], high: &mut [u32], twiddles: Twiddles) {
        let halves = std::iter::once((low, high));
        dispatch(self.instruction_set, Stage { modulus: self.modulus, halves, twiddles });
    }

    /// Pairs the halves of each block of this length.
    pub fn within(self, values: &mut [u32], block: usize, twiddles: Twiddles) {
        let halves = values.chunks_exact_mut(block).map(|values| values.split_at_mut(block / 2));
        dispatch(self.instruction_set, Stage { modulus: self.modulus, halves, twiddles });
    }
}

struct Stage<'a, I> {
    modulus: Modulus,
    halves: I,
    twiddles: Twiddles<'a>,
}

impl<'v, I: Iterator<Item = (&'v mut [u32], &'v mut [u32])>> Kernel for Stage<'_, I> {
    #[inline(always)]
    fn run<S: Simd, const UNROLL: usize>(self, simd: S) {
        for (low, high) in self.halves {
            match self.twiddles {
                Twiddles::ForRows(twiddles, row) => {
                    for (index, &twiddle) in twiddles[..low.len() / row].iter().enumerate() {
                        let (low, high) = (&mut low[index * row..], &mut high[index * row..]);
                        let low = low[..row].chunks_mut(S::WIDTH);
                        for (a, b) in zip(low, high[..row].chunks_mut(S::WIDTH)) {
                            butterfly(simd, self.modulus, a, b, simd.splat(twiddle));
                        }
                    }
                }
                Twiddles::ForPairs(twiddles) => {
                    let pairs = zip(low.chunks_mut(S::WIDTH), high.chunks_mut(S::WIDTH));
                    for ((a, b), twiddles) in zip(pairs, twiddles.chunks(S::WIDTH)) {
                        butterfly(simd, self.modulus, a, b, simd.load(twiddles));
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn butterfly<S: Simd>(
    simd: S,
    modulus: Modulus,
    low: &mut [u32],
    high: &mut [u32],
    twiddle: S::Vector,
) {
    let (a, b) = (simd.load(low), simd.load(high));
    let difference = simd.difference(simd.sum(a, simd.splat(modulus.prime)), b);
    let product = simd.multiply_add(simd.splat_wide(0), difference, twiddle);
    simd.store(simd.fold(simd.sum(a, b), modulus.prime), low);
    simd.store(simd.reduce(product, 2, modulus), high);
}
