//! Finding the terms of polynomials, round by round.
//!
//! A round samples one subgroup at several shifts. From the first shift to another, a term changes
//! by a power of the generator, whose exponent holds some of the term's exponents as digits. So a
//! term that is alone in its bucket shows its monomial. Other buckets give digits that do not lead
//! back to them, with rare exceptions, and a false term is cancelled once its opposite is found.

use rayon::prelude::*;

use super::logarithm::Logarithms;
use super::reader::{Reader, words};
use super::{Axis, Cosets, Powers, Roots, Subgroup, Support};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// The digits of one logarithm fill at most a quarter of its range, which makes false terms rare.
const WORD: u32 = 1 << 26;

const SMALLEST_ROUND: usize = 16;

/// Fewer empty buckets than this say too little.
const EMPTY_BUCKETS: usize = 3;

/// About how many terms leave so many of the buckets empty. `None` if they are too many to tell.
pub fn count_terms(empty: usize, buckets: usize) -> Option<f64> {
    (empty >= EMPTY_BUCKETS).then(|| buckets as f64 * (buckets as f64 / empty as f64).ln())
}

pub struct Search {
    reader: Reader,
    roots: Roots,
    /// The first, and then one for each word.
    shifts: Vec<Vec<u32>>,
    /// Of each round, the one to be sampled included.
    subgroups: Vec<Subgroup>,
    polynomials: Vec<Found>,
}

/// What is known of one polynomial.
#[derive(Default)]
struct Found {
    exponents: Vec<u16>,
    /// Each term's value at each shift.
    values: Vec<u32>,
    rounds: Vec<Buckets>,
    /// Whether a new round has shown nothing but the known terms.
    is_complete: bool,
}

struct Buckets {
    /// For each bucket and shift, the sum of its terms that are not known yet.
    sums: Vec<u32>,
    /// A bucket gives one term at most, or a false one could come back for ever.
    is_spent: Vec<bool>,
}

impl Search {
    /// The number of cosets in each round.
    pub fn shifts(axes: &[Axis]) -> usize {
        words(axes, WORD).len() + 1
    }

    /// For `width` polynomials, the largest with about so many terms, in a `search_field`.
    pub fn new(
        field: Field,
        axes: &[Axis],
        width: usize,
        terms: f64,
        random: &mut fastrand::Rng,
    ) -> Self {
        let reader = Reader::new(field, axes, Logarithms::new(field), WORD);
        Self {
            shifts: reader.shifts(random),
            subgroups: vec![Subgroup::random(round_size(terms), axes, random)],
            polynomials: (0..width).map(|_| Found::default()).collect(),
            roots: Roots::new(field),
            reader,
        }
    }

    /// The points of the next round, until every polynomial is complete.
    pub fn round(&self) -> Option<Cosets<'_>> {
        let subgroup = self.subgroups.last()?;
        let cosets = self.shifts.iter().map(|shift| (subgroup, &shift[..])).collect();
        let is_open = self.polynomials.iter().any(|found| !found.is_complete);
        is_open.then_some(Cosets { roots: &self.roots, cosets })
    }

    /// Takes a row of values for each point of the round.
    pub fn absorb(&mut self, mut values: Vec<u32>, random: &mut fastrand::Rng) {
        let Self { reader, roots, shifts, subgroups, polynomials } = self;
        let (subgroup, width) = (&subgroups[subgroups.len() - 1], polynomials.len());
        let size = subgroup.size();
        values.chunks_mut(size * width).for_each(|coset| subgroup.transform(roots, coset));
        let open = polynomials
            .par_iter_mut()
            .enumerate()
            .with_max_len(1)
            .filter(|(_, found)| !found.is_complete);
        let wishes = open.map(|(output, found)| {
            let sum = |index: usize| {
                let (bucket, shift) = (index / shifts.len(), index % shifts.len());
                values[(shift * size + bucket) * width + output]
            };
            found.absorb((0..size * shifts.len()).map(sum).collect(), subgroups, reader)
        });
        let next = wishes.max().unwrap_or(SMALLEST_ROUND);
        subgroups.push(Subgroup::random(next, &reader.axes, random));
    }

    /// The terms, with their coefficients in the order of the support.
    pub fn finish(self, random: &mut fastrand::Rng) -> (Support, Vec<u32>) {
        let (Reader { field, axes, .. }, shifts) = (&self.reader, self.shifts.len());
        let unshift = Powers::inverse(field, axes, &self.shifts[0]);
        let sorted = |Found { exponents, values, .. }: Found| {
            let mut terms: Vec<_> =
                exponents.chunks(axes.len()).zip(values.chunks(shifts)).collect();
            terms.par_sort_unstable_by_key(|&(exponents, _)| exponents);
            let (mut monomials, mut coefficients) = (Vec::new(), Vec::new());
            for copies in terms.chunk_by(|a, b| a.0 == b.0) {
                let value = copies.iter().fold(0, |sum, (_, values)| field.add(sum, values[0]));
                if value != 0 {
                    monomials.extend_from_slice(copies[0].0);
                    coefficients.push(unshift.times(field, value, copies[0].0));
                }
            }
            (monomials, coefficients)
        };
        let (monomials, coefficients): (Vec<_>, Vec<_>) =
            self.polynomials.into_par_iter().map(sorted).unzip();
        (Support::new(axes, monomials, random), coefficients.concat())
    }
}

/// Three rounds with 0.41 buckets for each term give all the terms away.
fn round_size(terms: f64) -> usize {
    ((0.45 * terms) as usize).next_power_of_two().max(SMALLEST_ROUND)
}

impl Buckets {
    fn subtract(&mut self, field: &Field, bucket: usize, values: &[u32]) {
        let sums = self.sums[bucket * values.len()..].iter_mut().zip(values);
        sums.for_each(|(sum, &value)| *sum = field.add(*sum, field.negate(value)));
    }
}

impl Found {
    /// Takes the buckets of the last subgroup, and returns the size that the next should have.
    fn absorb(&mut self, sums: Vec<u32>, subgroups: &[Subgroup], reader: &Reader) -> usize {
        let (field, axes, shifts) = (&reader.field, reader.axes.len(), reader.words.len() + 1);
        let (round, known) = (self.rounds.len(), self.values.len());
        let size = subgroups[round].size();
        let mut buckets = Buckets { sums, is_spent: vec![false; size] };
        for (exponents, values) in self.exponents.chunks(axes).zip(self.values.chunks(shifts)) {
            buckets.subtract(field, subgroups[round].bucket(exponents), values);
        }
        if buckets.sums.iter().all(|&sum| sum == 0) {
            (self.rounds, self.is_complete) = (Vec::new(), true);
            return SMALLEST_ROUND;
        }
        self.rounds.push(buckets);
        self.peel((0..size).map(|bucket| (round, bucket)).collect(), subgroups, reader);

        let empty = self.rounds[round].sums.iter().step_by(shifts).filter(|&&sum| sum == 0).count();
        match count_terms(empty, size) {
            Some(left) if self.values.len() > known => round_size(left).min(2 * size),
            // The round was overloaded, or the terms that are left differ by high powers of two.
            _ => 2 * size,
        }
    }

    /// Reads the terms that are alone in the pending buckets, and in those that this uncovers.
    fn peel(&mut self, mut pending: Vec<(usize, usize)>, subgroups: &[Subgroup], reader: &Reader) {
        interrupt::poll();
        let (shifts, mut exponents) = (reader.words.len() + 1, vec![0; reader.axes.len()]);
        while !pending.is_empty() {
            for (round, bucket) in std::mem::take(&mut pending) {
                let Buckets { sums, is_spent } = &mut self.rounds[round];
                let sums = &sums[bucket * shifts..][..shifts];
                if is_spent[bucket]
                    || reader.monomial(sums, &mut exponents).is_none()
                    || subgroups[round].bucket(&exponents) != bucket
                {
                    continue;
                }
                is_spent[bucket] = true;
                self.exponents.extend_from_slice(&exponents);
                self.values.extend_from_slice(sums);
                for (other, buckets) in self.rounds.iter_mut().enumerate() {
                    let bucket = subgroups[other].bucket(&exponents);
                    buckets.subtract(
                        &reader.field,
                        bucket,
                        &self.values[self.values.len() - shifts..],
                    );
                    pending.extend((other != round).then_some((other, bucket)));
                }
            }
            pending.sort_unstable();
            pending.dedup();
        }
    }
}
