//! From coefficients modulo primes to coprime integers.
//!
//! Each image is scaled so that one fixed coefficient is 1. A sample of the coefficients then
//! reveals the common denominator, and whether the primes suffice, before all are combined.

mod block;
mod narrow;
mod pack;
mod residues;

pub use block::{Block, Monomials};
pub use residues::{Residues, Shelf};

use std::ops::Range;
use std::path::PathBuf;

use rayon::prelude::*;
use rug::Integer;

use narrow::Narrow;
use pack::{Long, Packer, Part, Short, Uncombined};

use super::frame::Frame;
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::lift::{ChineseRemainder, MixedRadix, common_denominator};
use crate::algebra::polynomial::{Mean, PackedPolynomial, Spill};

/// About how many coefficients the sample starts with.
const SAMPLE: usize = 256;

/// The points that one thread packs at a time.
const CHUNK_POINTS: usize = 1 << 15;

/// A symmetric polynomial with fewer terms is stored whole, which older releases can read too.
const FEW_TERMS: u64 = 1 << 16;

/// How much may stay in memory beside the work on one prime, and where the rest goes.
#[derive(Clone, Debug)]
pub struct Storage {
    pub budget: u64,
    pub directory: PathBuf,
}

/// [`MixedRadix::combine`] on some side, for a chunk with this number.
pub type Combine<'a> = &'a (dyn Fn(usize, &MixedRadix, &[&[u32]]) -> Vec<u32> + Sync);

pub struct Lift<'a> {
    /// In the order in which the exponents are stored.
    frame: Frame,
    blocks: Vec<Block<'a>>,
    storage: Storage,
    images: Vec<Image>,
    added: usize,
    /// The place of the coefficient that is 1: the first stored term of the last polynomial.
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
    pub fn new(frame: &Frame, blocks: Vec<Block<'a>>, storage: Storage) -> Self {
        Self {
            frame: frame.as_stored(),
            blocks,
            storage,
            images: Vec::new(),
            added: 0,
            leading: 0,
            sample: Vec::new(),
            slack: 0,
        }
    }

    fn values(&self) -> usize {
        self.blocks.iter().map(Block::values).sum()
    }

    /// For so many further images. The result needs room too.
    pub fn shelf(&self, count: usize) -> Shelf {
        let bytes = 4 * self.values() as u64 * (self.images.len() + count) as u64;
        let directory = (bytes > self.storage.budget / 2).then(|| self.storage.directory.clone());
        Shelf { length: self.values(), directory }
    }

    /// A prime that divides the leading coefficient shows itself by a later first term. Its image
    /// is dropped, now or when a better one comes.
    pub fn add(&mut self, field: Field, residues: Residues) -> Result<()> {
        self.added += 1;
        let (last, end) = (self.blocks.last().expect("an image has a polynomial"), self.values());
        let leading =
            residues.ends(end - last.values()..end, last.width, vec![last.width - 1], true)?;
        let [leading] = leading[..] else { return Ok(()) };
        if self.images.is_empty() || leading > self.leading {
            (self.images, self.leading) = (Vec::new(), leading);
            self.sample = sample_places(&residues, &self.blocks, leading)?;
        }
        if leading == self.leading {
            let scale = field.inverse(residues.read(leading..leading + 1)?[0]);
            self.images.push(Image { field, residues, scale, sampled: Vec::new() });
        }
        Ok(())
    }

    /// The integers that the images so far suggest, unless they are plainly too few.
    pub fn attempt(&mut self, combine: Combine) -> Result<Option<Vec<PackedPolynomial>>> {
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
        let fields: Vec<_> = self.images.iter().map(scale).collect();
        let method = match fields.len() <= MixedRadix::MAX_PRIMES {
            true => Method::Words(MixedRadix::new(&fields), combine),
            false => Method::Halves(ChineseRemainder::new(fields.into_iter())),
        };
        let bytes = self.values() as u64 * (4 * self.images.len() as u64 + 4);
        let spill = (bytes > self.storage.budget / 2).then(|| Spill::new(&self.storage.directory));
        let spill = spill.transpose()?;
        let (mut polynomials, mut largest, mut start) = (Vec::new(), (0, 0), 0);
        for block in &self.blocks {
            let packer = Packer {
                frame: &self.frame,
                block,
                first_output: polynomials.len(),
                top: 0.into(),
                narrow: Narrow::new(&self.frame, block, polynomials.len()),
            };
            let pack = |chunk: usize| {
                let rows = chunk * CHUNK_POINTS..block.rows().min((chunk + 1) * CHUNK_POINTS);
                self.pack(&packer, start, rows, &method, spill.as_ref())
            };
            let chunks = (0..block.rows().div_ceil(CHUNK_POINTS)).into_par_iter().rev().map(pack);
            let mut outputs = Vec::from_iter((0..block.width).map(|_| Vec::new()));
            for parts in chunks.collect::<Result<Vec<_>>>()? {
                largest = parts.iter().map(|part| part.largest).fold(largest, Ord::max);
                outputs.iter_mut().zip(parts).for_each(|(own, part)| own.push(part));
            }
            let leading = outputs[block.width - 1].iter().map(|part| &part.leading).max();
            let is_negated = leading.is_some_and(|(_, is_negative)| *is_negative);
            for parts in outputs {
                polynomials.push(self.polynomial(block, parts, is_negated)?);
            }
            start += block.values();
        }

        // If this lift is wrong, its largest coefficients hide a further denominator.
        let (bits, place) = largest;
        self.slack = plain.modulus().significant_bits() - bits;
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

    /// Combines the coefficients of some rows of the block that starts at this place.
    fn pack(
        &self,
        packer: &Packer,
        start: usize,
        rows: Range<usize>,
        method: &Method,
        spill: Option<&Spill>,
    ) -> Result<Vec<Part>> {
        let width = packer.block.width;
        let places = start + rows.start * width..start + rows.end * width;
        let images = self.images.iter().map(|image| image.residues.read(places.clone()));
        let images = images.collect::<Result<Vec<_>>>()?;
        let residues = &Vec::from_iter(images.iter().map(|image| &image[..]))[..];
        let parts = match method {
            Method::Halves(remainder) => {
                packer.pack(rows, Uncombined { remainder, residues, value: Integer::new() })
            }
            Method::Words(radix, combine) => {
                let words = combine(rows.start / CHUNK_POINTS, radix, residues);
                let words: Vec<_> = words.chunks(places.len()).collect();
                match words[..] {
                    [only] => packer.pack(rows, Short([only])),
                    [low, high] => packer.pack(rows, Short([low, high])),
                    [low, middle, high] => packer.pack(rows, Short([low, middle, high])),
                    _ => packer.pack(rows, Long { words, magnitude: Vec::new() }),
                }
            }
        };
        let finish = |mut part: Part| {
            part.largest.1 += places.start;
            let Some(spill) = spill else { return Ok(part) };
            Ok(Part { chunk: spill.store(part.chunk)?, ..part })
        };
        parts?.into_iter().map(finish).collect()
    }

    fn polynomial(
        &self,
        block: &Block,
        parts: Vec<Part>,
        is_negated: bool,
    ) -> Result<PackedPolynomial> {
        let terms = parts.iter().map(|part| part.terms).sum();
        let bits = parts.iter().map(|part| part.largest.0).max().unwrap_or(0);
        let chunks = parts.into_iter().map(|part| part.chunk).collect();
        let stored = PackedPolynomial::new(self.frame.parameters(), chunks);
        let Some(permutations) = block.permutations().filter(|_| terms > 0) else {
            return Ok(stored);
        };
        let divisor = permutations.len() as i32 * if is_negated { -1 } else { 1 };
        let mean =
            stored.with_mean(Mean { permutations: permutations.to_vec(), divisor, terms, bits });
        if terms < FEW_TERMS { mean.expanded() } else { Ok(mean) }
    }
}

enum Method<'a> {
    Words(MixedRadix, Combine<'a>),
    Halves(ChineseRemainder),
}

/// The leading coefficient, the end terms of each polynomial, which tend to be small, and nonzero
/// coefficients from all over.
fn sample_places(residues: &Residues, blocks: &[Block], leading: usize) -> Result<Vec<usize>> {
    let (mut places, mut end) = (vec![leading], 0);
    for block in blocks {
        for is_last in [false, true] {
            let all = (0..block.width).collect();
            places.extend(residues.ends(end..end + block.values(), block.width, all, is_last)?);
        }
        end += block.values();
    }
    let stride = end.div_ceil(SAMPLE);
    for start in (0..end).step_by(stride) {
        places.extend(residues.ends(start..end.min(start + stride), 1, vec![0], false)?);
    }
    let mut seen = rustc_hash::FxHashSet::default();
    places.retain(|&place| seen.insert(place));
    Ok(places)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::arithmetic::primes;
    use crate::algebra::polynomial::Polynomial;
    use crate::engine::backend::Cpu;
    use crate::engine::sparse::{Axis, Packing, Support};

    /// The number of primes after which the lift of these coefficients, low to high, is right.
    fn primes_needed(coefficients: &[Integer], budget: u64) -> usize {
        let packing = Packing::new(&[Axis { extent: coefficients.len() as u32, stride: 1 }]);
        let terms = packing.pack(&[(0..coefficients.len() as u16).collect()]);
        let monomials = Monomials::Listed { support: &Support::new(packing, terms, 1), output: 0 };
        let storage = Storage { budget, directory: std::env::temp_dir() };
        let blocks = vec![Block { width: 1, monomials }];
        let mut lift = Lift::new(&Frame::new(Vec::new(), &[1]), blocks, storage);
        let terms = (0..).zip(coefficients).map(|(k, c)| (vec![k], c.into()));
        let expected = Polynomial::from_terms(1, terms).primitive();
        let right = |field: Field| {
            let image = coefficients.iter().map(|c| field.multiply(field.residue(c), 12345));
            lift.add(field, lift.shelf(1).holding(image.collect()).unwrap()).unwrap();
            let found = lift
                .attempt(&|_, radix, residues| radix.combine(Cpu::best().0, residues))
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
        for (bits, primes, budget) in [
            (20, 1, u64::MAX),
            (50, 2, 0),
            (80, 3, 0),
            (110, 4, u64::MAX),
            (190, 7, 0),
            (1000, 35, 0),
        ] {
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
