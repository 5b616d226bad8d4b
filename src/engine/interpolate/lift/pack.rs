//! From the residues of some rows to a chunk of each polynomial.

use std::iter::zip;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rug::Integer;

use super::block::{Block, Stretch};
use super::narrow::Narrow;
use crate::Result;
use crate::algebra::lift::ChineseRemainder;
use crate::algebra::polynomial::{Chunk, ChunkBuilder};
use crate::engine::interpolate::frame::Frame;
use crate::error::Cause;

/// Writes the coefficient at a place, times the size of its orbit, as the builder's next term.
pub trait Coefficients {
    fn is_zero(&self, place: usize) -> bool;
    /// Returns its length in bits, without that factor, and whether it is negative.
    fn push(&mut self, place: usize, orbit: u32, builder: &mut ChunkBuilder) -> (u32, bool);
}

/// For each word of the two's complement, a list. Up to three words leave room for the factor.
pub struct Short<'a, const WORDS: usize>(pub [&'a [u32]; WORDS]);

impl<const WORDS: usize> Coefficients for Short<'_, WORDS> {
    #[inline(always)]
    fn is_zero(&self, place: usize) -> bool {
        self.0.iter().fold(0, |bits, words| bits | words[place]) == 0
    }

    #[inline(always)]
    fn push(&mut self, place: usize, orbit: u32, builder: &mut ChunkBuilder) -> (u32, bool) {
        let (top, lower) = (i128::from(self.0[WORDS - 1][place] as i32), &self.0[..WORDS - 1]);
        let value =
            lower.iter().rev().fold(top, |high, words| high << 32 | i128::from(words[place]));
        builder.small_coefficient(value * i128::from(orbit));
        (u128::BITS - value.unsigned_abs().leading_zeros(), value < 0)
    }
}

pub struct Long<'a> {
    pub words: Vec<&'a [u32]>,
    pub magnitude: Vec<u32>,
}

impl Coefficients for Long<'_> {
    #[inline(always)]
    fn is_zero(&self, place: usize) -> bool {
        self.words.iter().all(|words| words[place] == 0)
    }

    #[inline(always)]
    fn push(&mut self, place: usize, orbit: u32, builder: &mut ChunkBuilder) -> (u32, bool) {
        let sign = (self.words[self.words.len() - 1][place] as i32 >> 31) as u32;
        let (mut negation, mut carry, mut bits) = (u64::from(sign & 1), 0, 0);
        self.magnitude.clear();
        self.magnitude.extend(zip(&self.words, 1..).map(|(words, count)| {
            negation += u64::from(words[place] ^ sign);
            let word = negation as u32;
            bits = if word == 0 { bits } else { count * u32::BITS - word.leading_zeros() };
            let product = u64::from(word) * u64::from(orbit) + carry;
            (negation, carry) = (negation >> 32, product >> 32);
            product as u32
        }));
        self.magnitude.push(carry as u32);
        builder.coefficient(sign != 0, &self.magnitude);
        (bits, sign != 0)
    }
}

/// Residues modulo very many primes, combined one coefficient at a time.
pub struct Uncombined<'a> {
    pub remainder: &'a ChineseRemainder,
    pub residues: &'a [&'a [u32]],
    pub value: Integer,
}

impl Coefficients for Uncombined<'_> {
    fn is_zero(&self, place: usize) -> bool {
        self.residues.iter().all(|residues| residues[place] == 0)
    }

    fn push(&mut self, place: usize, orbit: u32, builder: &mut ChunkBuilder) -> (u32, bool) {
        self.remainder.assign(|prime| self.residues[prime][place], &mut self.value);
        let bits = self.value.significant_bits();
        self.value *= orbit;
        builder.large_coefficient(&self.value);
        (bits, self.value < 0)
    }
}

/// The lexicographically first term among the images of some terms, and whether it is negative.
pub type Leading = (Vec<u32>, bool);

pub struct Packer<'a> {
    /// In the order in which the exponents are stored.
    pub frame: &'a Frame,
    pub block: &'a Block<'a>,
    /// The number of the block's first polynomial.
    pub first_output: usize,
    /// The last polynomial has a term with this exponent of the first variable.
    pub top: AtomicU32,
    /// A faster way to the same bytes.
    pub narrow: Option<Narrow<'a>>,
}

/// Of one polynomial.
pub struct Part {
    pub chunk: Chunk,
    /// With all images.
    pub terms: u64,
    /// The length of the largest coefficient, and its place.
    pub largest: (u32, usize),
    /// For the last polynomial of a block with permutations.
    pub leading: Leading,
}

impl Packer<'_> {
    pub fn pack(
        &self,
        rows: Range<usize>,
        mut coefficients: impl Coefficients,
    ) -> Result<Vec<Part>> {
        if let Some(part) =
            self.narrow.as_ref().and_then(|own| own.pack(rows.clone(), &mut coefficients))
        {
            return Ok(vec![part]);
        }
        let (frame, width) = (self.frame, self.block.width);
        let (last_axis, takes_steps) = (frame.axes.len().checked_sub(1), frame.takes_steps());
        let mut parts =
            Vec::from_iter((0..width).map(|_| (ChunkBuilder::new(frame.parameters()), 0, (0, 0))));
        let mut leader =
            self.block.permutations().map(|all| Leader::new(all, self.top.load(Relaxed)));
        self.block.descend(frame, rows, |Stretch { rows, exponents, least, orbit }| {
            for (output, (builder, terms, largest)) in parts.iter_mut().enumerate() {
                let mut is_step = false;
                for row in rows.clone().rev() {
                    let place = row * width + output;
                    if coefficients.is_zero(place) {
                        is_step = false;
                        continue;
                    }
                    if is_step {
                        builder.step();
                    } else {
                        last_axis.inspect(|&axis| {
                            exponents.set(axis, least + (row - rows.start) as u32)
                        });
                        builder.monomial(
                            exponents.of(self.first_output + output).ok_or(Cause::Misfit)?,
                        );
                    }
                    let (bits, is_negative) = coefficients.push(place, orbit, builder);
                    (is_step, *terms) = (takes_steps, *terms + u64::from(orbit));
                    if bits > largest.0 {
                        *largest = (bits, place);
                    }
                    if let Some(leader) = leader.as_mut().filter(|_| output + 1 == width) {
                        leader.consider(builder.exponents(), is_negative);
                    }
                }
            }
            Ok(())
        })?;
        let leading = leader.map(|leader| leader.leading).unwrap_or_default();
        self.top.fetch_max(leading.0.first().copied().unwrap_or(0), Relaxed);
        let part = |(builder, terms, largest): (ChunkBuilder, _, _)| Part {
            chunk: builder.finish(),
            terms,
            largest,
            leading: Leading::default(),
        };
        let mut parts: Vec<_> = parts.into_iter().map(part).collect();
        parts[width - 1].leading = leading;
        Ok(parts)
    }
}

struct Leader<'a> {
    permutations: &'a [Vec<usize>],
    /// The places that can become the first variable.
    firsts: Vec<usize>,
    top: u32,
    leading: Leading,
}

impl<'a> Leader<'a> {
    fn new(permutations: &'a [Vec<usize>], top: u32) -> Self {
        let is_first = |place: &usize| permutations.iter().any(|p| p[0] == *place);
        let firsts = (0..permutations[0].len()).filter(is_first).collect();
        Self { permutations, firsts, top, leading: Leading::default() }
    }

    #[inline(always)]
    fn consider(&mut self, exponents: &[u32], is_negative: bool) {
        if self.firsts.iter().any(|&place| exponents[place] >= self.top) {
            self.compare(exponents, is_negative);
        }
    }

    #[inline(never)]
    fn compare(&mut self, exponents: &[u32], is_negative: bool) {
        for permutation in self.permutations {
            let image = permutation.iter().map(|&place| exponents[place]);
            if image.clone().gt(self.leading.0.iter().copied()) {
                self.leading = (image.collect(), is_negative);
                self.top = self.top.max(self.leading.0[0]);
            }
        }
    }
}
