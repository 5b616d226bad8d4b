//! Rational polynomials from their images modulo as many primes as they need.

use std::iter::zip;

use rayon::prelude::*;
use rug::Integer;

use super::fractions::have_image;
use super::{Ascent, Attempt, ChineseRemainder, Fractions, Prime, Residues};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};

/// From this many coefficients on, the polynomials are recovered on all threads.
const PARALLEL_LENGTH: usize = 32;

/// Lists of coefficients modulo a random prime.
pub struct Image {
    pub field: Field,
    pub polynomials: Vec<Vec<u32>>,
}

impl Image {
    /// If its prime took no part in their lift, this makes the polynomials all but certain.
    pub fn confirms(&self, lifted: &[Lifted]) -> bool {
        let agrees = |(f, residues): (&Lifted, &Vec<u32>)| {
            have_image(&f.numerator, &f.denominator, &self.field, residues)
        };
        zip(lifted, &self.polynomials).all(agrees)
    }
}

/// In lowest terms.
#[derive(Clone, PartialEq, Eq)]
pub struct Lifted {
    pub numerator: Vec<Integer>,
    pub denominator: Integer,
}

/// The polynomials whose images `modulo` gives, one after another, or `None` at an unlucky prime.
///
/// The reference takes no part, and the result must agree with it. `None` if it cannot, or if
/// the run is interrupted.
pub fn polynomials(
    reference: &Image,
    modulo: impl Fn(&Field) -> Option<Vec<u32>> + Sync,
) -> Option<Vec<Lifted>> {
    let lift = Polynomials::new(reference.polynomials.iter().map(Vec::len));
    let bound = reference.field.prime();
    let mut ascent = Referenced { reference, modulo, lift, bound, used: 0, previous: None };
    ascent.until_confirmed().ok()?.ok()
}

struct Referenced<'a, F> {
    reference: &'a Image,
    modulo: F,
    lift: Polynomials,
    /// The next primes are below it.
    bound: u32,
    used: usize,
    previous: Option<Vec<Lifted>>,
}

impl<F: Fn(&Field) -> Option<Vec<u32>> + Sync> Ascent for Referenced<'_, F> {
    type Lifted = Vec<Lifted>;

    fn extend(&mut self, count: usize) -> Result<Vec<Prime>> {
        let batch: Vec<Field> = primes::below(self.bound).take(count).collect();
        let images: Vec<_> = batch.par_iter().with_max_len(1).map(&self.modulo).collect();
        let length: usize = self.lift.lengths.iter().sum();
        let absorb = |(field, image): (Field, Option<Vec<u32>>)| {
            self.bound = field.prime();
            let Some(image) = image.filter(|image| image.len() == length) else {
                return Prime::Misfit;
            };
            self.lift.absorb(&field, &image);
            self.used += 1;
            Prime::Used
        };
        Ok(zip(batch, images).map(absorb).collect())
    }

    fn attempt(&mut self) -> Result<Attempt<Vec<Lifted>>> {
        let candidate = (self.used > 0).then(|| self.lift.lists[0].remainder());
        match candidate.and_then(|remainder| self.lift.candidate(&remainder)) {
            Some(found) if self.reference.confirms(&found) => return Ok(Attempt::Confirmed(found)),
            Some(found) if self.previous.as_ref() == Some(&found) => return Ok(Attempt::Refuted),
            candidate => self.previous = candidate,
        }
        let threads = rayon::current_num_threads().min(16);
        Ok(Attempt::Needs((self.used / 16).max(2).next_multiple_of(threads)))
    }
}

/// Polynomials on their way up. Where the first has a denominator, the others are expected to.
///
/// From the top of a monic polynomial down, the common denominator grows in small steps, and is
/// never paid for at once: that saves half of the primes or more.
pub struct Polynomials {
    lengths: Vec<usize>,
    /// Each from its top coefficient down.
    lists: Vec<Residues>,
}

impl Polynomials {
    pub fn new(lengths: impl Iterator<Item = usize>) -> Self {
        let lengths: Vec<_> = lengths.collect();
        Self { lists: lengths.iter().map(|&length| Residues::new(length)).collect(), lengths }
    }

    /// Takes the coefficients of all, one polynomial after another, modulo a new prime.
    pub fn absorb(&mut self, field: &Field, mut image: &[u32]) {
        for (list, &length) in zip(&mut self.lists, &self.lengths) {
            let own = image.split_off(..length).expect("the image has every coefficient");
            list.absorb(field, own.iter().rev().copied().collect());
        }
    }

    /// `None` while the primes, which are those of `remainder`, are too few.
    pub fn candidate(&mut self, remainder: &ChineseRemainder) -> Option<Vec<Lifted>> {
        let (first, others) = self.lists.split_first_mut()?;
        first.advance(remainder, &[]).then_some(())?;
        let advance = |(list, length): (&mut Residues, &usize)| {
            let shorter = self.lengths[0].saturating_sub(*length);
            let moved = |(place, factor): &(usize, Integer)| {
                (place.saturating_sub(shorter), factor.clone())
            };
            list.advance(remainder, &first.growth().iter().map(moved).collect::<Vec<_>>())
        };
        if self.lengths[0] < PARALLEL_LENGTH {
            zip(others, &self.lengths[1..]).all(advance).then_some(())?;
            return Some(self.lists.iter_mut().map(Lifted::take).collect());
        }
        others.par_iter_mut().zip(&self.lengths[1..]).all(advance).then_some(())?;
        Some(self.lists.par_iter_mut().map(Lifted::take).collect())
    }
}

impl Lifted {
    fn take(reversed: &mut Residues) -> Self {
        let Fractions { numerators: mut numerator, mut denominator } = reversed.take();
        numerator.reverse();
        let content = numerator.iter().fold(denominator.clone(), Integer::gcd);
        if content != 1 {
            numerator.iter_mut().chain([&mut denominator]).for_each(|c| c.div_exact_mut(&content));
        }
        Self { numerator, denominator }
    }

    /// `None` if the prime divides the denominator.
    pub fn image(&self, field: &Field) -> Option<Vec<u32>> {
        let scale = field.checked_inverse(field.residue(&self.denominator))?;
        Some(self.numerator.iter().map(|c| field.multiply(field.residue(c), scale)).collect())
    }
}
