//! From coefficients modulo primes to coprime integers.
//!
//! Each image is scaled so that one fixed coefficient is 1. A sample of the coefficients then
//! reveals the common denominator, and whether the primes suffice, before all are combined.

mod block;
mod residues;

pub use block::{Block, Monomials};

use std::iter::zip;
use std::ops::Range;
use std::path::PathBuf;

use rayon::prelude::*;
use rug::Integer;

use residues::Residues;

use super::frame::Frame;
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::lift::{ChineseRemainder, common_denominator};
use crate::algebra::polynomial::{Chunk, ChunkBuilder, PackedPolynomial, Spill};
use crate::error::Cause;

/// About how many coefficients the sample starts with.
const SAMPLE: usize = 256;

/// The points that one thread packs at a time.
const CHUNK_POINTS: usize = 1 << 15;

/// How much may stay in memory, and where the rest goes.
#[derive(Clone, Debug)]
pub struct Storage {
    pub budget: u64,
    pub directory: PathBuf,
}

pub struct Lift<'a> {
    frame: &'a Frame,
    blocks: Vec<Block<'a>>,
    storage: Storage,
    images: Vec<Image>,
    added: usize,
    /// The place of the coefficient that is 1: the first term of the last polynomial.
    leading: usize,
    /// Places of coefficients.
    sample: Vec<usize>,
    /// By how many bits the primes exceeded the last lift's largest coefficient.
    slack: u32,
}

struct Image {
    field: Field,
    residues: Residues,
    /// Makes the leading coefficient 1.
    scale: u32,
    /// The scaled residues at the sample's places, as far as they have been read.
    sampled: Vec<u32>,
}

impl<'a> Lift<'a> {
    pub fn new(frame: &'a Frame, blocks: Vec<Block<'a>>, storage: Storage) -> Self {
        Self {
            frame,
            blocks,
            storage,
            images: Vec::new(),
            added: 0,
            leading: 0,
            sample: Vec::new(),
            slack: 0,
        }
    }

    /// A prime that divides the leading coefficient shows itself by a later first term. Its image
    /// is dropped, now or when a better one comes.
    pub fn add(&mut self, field: Field, coefficients: Vec<u32>) -> Result<()> {
        self.added += 1;
        let last = self.blocks.last().expect("an image has a polynomial");
        let mut places = (0..coefficients.len()).rev().step_by(last.width).take(last.rows());
        let Some(leading) = places.find(|&place| coefficients[place] != 0) else { return Ok(()) };
        if self.images.is_empty() || leading > self.leading {
            (self.images, self.leading) = (Vec::new(), leading);
            self.sample = sample_places(&coefficients, &self.blocks, leading);
        }
        if leading == self.leading {
            let scale = field.inverse(coefficients[leading]);
            // The next image and the result need room too.
            let resident = 4 * coefficients.len() as u64 * (self.images.len() as u64 + 2)
                <= self.storage.budget / 2;
            let residues =
                Residues::new(coefficients, (!resident).then_some(&self.storage.directory))?;
            self.images.push(Image { field, residues, scale, sampled: Vec::new() });
        }
        Ok(())
    }

    /// The integers that the images so far suggest, unless they are plainly too few.
    pub fn attempt(&mut self) -> Result<Option<Vec<PackedPolynomial>>> {
        if self.images.is_empty() {
            return Ok(None);
        }
        for Image { field, residues, scale, sampled } in &mut self.images {
            for &place in &self.sample[sampled.len()..] {
                sampled.push(field.multiply(residues.read(place..place + 1)?[0], *scale));
            }
        }
        let plain = ChineseRemainder::new(self.images.iter().map(|image| (image.field, 1)));
        let combined = |index: usize| plain.integer(|prime| self.images[prime].sampled[index]);
        let sample: Vec<Integer> = (0..self.sample.len()).map(combined).collect();
        let Some(denominator) = common_denominator(&sample, plain.modulus()) else {
            return Ok(None);
        };

        let scale = |image: &Image| {
            (image.field, image.field.multiply(image.scale, image.field.residue(&denominator)))
        };
        let remainder = ChineseRemainder::new(self.images.iter().map(scale));
        let values = self.blocks.iter().map(Block::values).sum::<usize>() as u64;
        let spill = (values * (4 * self.images.len() as u64 + 4) > self.storage.budget / 4)
            .then(|| Spill::new(&self.storage.directory))
            .transpose()?;
        let (mut polynomials, mut largest) = (Vec::new(), (0, 0));
        let mut start = 0;
        for block in &self.blocks {
            let pack = |chunk: usize| {
                let rows = chunk * CHUNK_POINTS..block.rows().min((chunk + 1) * CHUNK_POINTS);
                self.pack(block, (polynomials.len(), start), rows, &remainder, spill.as_ref())
            };
            let parts = (0..block.rows().div_ceil(CHUNK_POINTS)).into_par_iter().rev().map(pack);
            let mut chunks = vec![Vec::new(); block.width];
            for part in parts.collect::<Result<Vec<_>>>()? {
                largest = largest.max(part.largest);
                chunks.iter_mut().zip(part.chunks).for_each(|(chunks, chunk)| chunks.push(chunk));
            }
            let packed = |chunks| PackedPolynomial::new(self.frame.parameters(), chunks);
            polynomials.extend(chunks.into_iter().map(packed));
            start += block.values();
        }

        // If this lift is wrong, its largest coefficients hide a further denominator.
        let (bits, place) = largest;
        self.slack = remainder.modulus().significant_bits() - bits;
        self.sample.push(place);
        Ok(Some(polynomials))
    }

    /// Whether further primes cannot change the last lift. A handful of fractions can pass for
    /// integers of nearly equal size, so the margin is a share of the modulus too.
    pub fn is_settled(&self) -> bool {
        let modulus_bits: u32 =
            self.images.iter().map(|image| image.field.prime().ilog2() + 1).sum();
        self.slack > 128 + 2 * modulus_bits / 3
    }

    /// The number of images that have been added, those that were dropped included.
    pub fn primes(&self) -> usize {
        self.added
    }

    /// Combines the coefficients of some rows, from the last to the first. The block starts with this
    /// polynomial, at this place.
    fn pack(
        &self,
        block: &Block,
        (first_output, start): (usize, usize),
        rows: Range<usize>,
        remainder: &ChineseRemainder,
        spill: Option<&Spill>,
    ) -> Result<Part> {
        let places = start + rows.start * block.width..start + rows.end * block.width;
        let images: Vec<_> = self
            .images
            .iter()
            .map(|image| image.residues.read(places.clone()))
            .collect::<Result<_>>()?;
        let images: Vec<&[u32]> = images.iter().map(|image| &image[..]).collect();
        let mut builders: Vec<_> =
            (0..block.width).map(|_| ChunkBuilder::new(self.frame.parameters())).collect();
        let (mut large, mut largest) = (Integer::new(), (0, 0));
        block.descend(self.frame, rows.clone(), |row, exponents| {
            let outputs = builders.iter_mut().zip(first_output..);
            for ((builder, output), place) in outputs.zip((row - rows.start) * block.width..) {
                if images.iter().all(|image| image[place] == 0) {
                    continue;
                }
                let exponents = exponents.of(output).ok_or(Cause::Misfit)?;
                let residue = |prime: usize| images[prime][place];
                let bits = if let Some(value) = remainder.small(residue) {
                    builder.push_small(exponents, value);
                    u128::BITS - value.unsigned_abs().leading_zeros()
                } else {
                    remainder.assign(residue, &mut large);
                    builder.push(exponents, &large);
                    large.significant_bits()
                };
                largest = largest.max((bits, places.start + place));
            }
            Ok(())
        })?;
        let finish = |builder: ChunkBuilder| match spill {
            Some(spill) => spill.store(builder.finish()),
            None => Ok(builder.finish()),
        };
        Ok(Part { chunks: builders.into_iter().map(finish).collect::<Result<_>>()?, largest })
    }
}

/// One chunk of each polynomial, with the length and the place of the largest coefficient.
struct Part {
    chunks: Vec<Chunk>,
    largest: (u32, usize),
}

/// The leading coefficient, the end terms of each polynomial, which tend to be small, and nonzero
/// coefficients from all over.
fn sample_places(coefficients: &[u32], blocks: &[Block], leading: usize) -> Vec<usize> {
    let nonzero = |place: &usize| coefficients[*place] != 0;
    let (mut places, mut start) = (vec![leading], 0);
    for block in blocks {
        let rows = coefficients[start..][..block.values()].chunks(block.width).enumerate();
        let ends =
            zip(first_terms(rows.clone(), block.width), first_terms(rows.rev(), block.width));
        places.extend(ends.flat_map(<[_; 2]>::from).flatten().map(|place| start + place));
        start += block.values();
    }
    let stride = coefficients.len().div_ceil(SAMPLE);
    let stretch = |start: usize| (start..coefficients.len().min(start + stride)).find(nonzero);
    places.extend((0..coefficients.len()).step_by(stride).filter_map(stretch));
    let mut seen = rustc_hash::FxHashSet::default();
    places.retain(|&place| seen.insert(place));
    places
}

/// For each polynomial, the place of the first nonzero coefficient among the numbered rows.
fn first_terms<'a>(
    mut rows: impl Iterator<Item = (usize, &'a [u32])>,
    width: usize,
) -> Vec<Option<usize>> {
    let (mut places, mut pending) = (vec![None; width], Vec::from_iter(0..width));
    while !pending.is_empty()
        && let Some((number, row)) = rows.next()
    {
        if pending.iter().any(|&output| row[output] != 0) {
            let found = pending.extract_if(.., |output| row[*output] != 0);
            found.for_each(|output| places[output] = Some(number * width + output));
        }
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::arithmetic::primes;
    use crate::algebra::polynomial::Polynomial;
    use crate::engine::grid::{Bound, LowerSet};

    /// The number of primes after which the lift of these coefficients, low to high, is right.
    fn primes_needed(coefficients: &[Integer], budget: u64) -> usize {
        let set =
            LowerSet::new(1, &[Bound { axes: vec![0], degree: coefficients.len() as u32 - 1 }]);
        let storage = Storage { budget, directory: std::env::temp_dir() };
        let (frame, monomials) = (
            Frame::new(Vec::new(), &[1]),
            Monomials::Grid { set: &set, order: None, leftover: &[] },
        );
        let mut lift = Lift::new(&frame, vec![Block { width: 1, monomials }], storage);
        let terms = (0..).zip(coefficients).map(|(k, c)| (vec![k], c.into()));
        let expected = Polynomial::from_terms(1, terms).primitive();
        let right = |field: Field| {
            lift.add(
                field,
                coefficients.iter().map(|c| field.multiply(field.residue(c), 12345)).collect(),
            )
            .unwrap();
            let found = lift
                .attempt()
                .unwrap()
                .is_some_and(|found| found[0].to_polynomial().unwrap() == expected);
            assert!(found || !lift.is_settled());
            found
        };
        primes::below(1 << 29).take(60).position(right).expect("sixty primes suffice") + 1
    }

    #[test]
    fn lifts_with_no_more_primes_than_the_coefficients_need() {
        let mut random = fastrand::Rng::with_seed(1);
        for (bits, primes, budget) in
            [(20, 1, u64::MAX), (50, 2, 0), (110, 4, u64::MAX), (190, 7, 0)]
        {
            let mut coefficient =
                |_| (Integer::from(random.i16(..)) << random.u32(0..=bits - 15)) + random.i8(..);
            let mut coefficients: Vec<Integer> = (0..3000).map(&mut coefficient).collect();
            coefficients[0] = Integer::from(1);
            coefficients.push(Integer::from(-360));
            assert_eq!(primes_needed(&coefficients, budget), primes, "{bits} bits");
        }
    }

    #[test]
    fn survives_a_prime_in_the_leading_coefficient_and_a_denominator_outside_the_sample() {
        let prime = |index| Integer::from(primes::below(1 << 29).nth(index).unwrap().prime());
        primes_needed(&[Integer::from(7), Integer::from(-3), prime(0) * prime(2)], u64::MAX);
        let mut coefficients = vec![Integer::from(6); 3000];
        coefficients[1234] = Integer::from(5);
        assert!(primes_needed(&coefficients, u64::MAX) <= 3);
    }
}
