//! Finding the terms of polynomials, round by round.
//!
//! A round samples one subgroup at several shifts. From the first shift to another, a term changes
//! by a power of the generator, whose exponent holds some of the term's exponents as digits. So a
//! term that is alone in its bucket shows its monomial. Other buckets give digits that do not lead
//! back to them, with rare exceptions, and a false term is cancelled once its opposite is found.

use std::iter::zip;

use eliminant_kernels::memory;
use rayon::prelude::*;

use super::logarithm::Logarithms;
use super::reader::{Reader, words};
use super::{Axis, Buckets, Cosets, Roots, Subgroup};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::fault::Step;
use crate::algebra::interrupt;

/// The digits of one logarithm fill at most a quarter of its range, which makes false terms rare.
const WORD: u32 = 1 << 26;

const SMALLEST_ROUND: usize = 16;

/// The terms that one thread puts in order at a time, and how many ahead it asks for them.
const TASK_TERMS: usize = 1 << 14;
const AHEAD: usize = 16;

/// Fewer empty buckets than this say too little.
const EMPTY_BUCKETS: usize = 3;

/// About how many terms leave so many of the buckets empty. `None` if they are too many to tell.
pub fn count_terms(empty: usize, buckets: usize) -> Option<f64> {
    (empty >= EMPTY_BUCKETS).then(|| buckets as f64 * (buckets as f64 / empty as f64).ln())
}

/// The terms that a search has found, and the sums of those that it has not, on either side.
///
/// A round has a plane for each shift, and a plane has a cell for each bucket and polynomial.
pub trait Peeling<Samples> {
    /// Takes the transformed values of a round, and subtracts the terms so far.
    fn add_round(&mut self, buckets: Buckets, sums: Samples) -> Step<()>;
    /// For each shift and polynomial, the cells of the last round that are not zero.
    fn occupied(&mut self) -> Step<Vec<u32>>;
    /// Reads the terms that are alone in those cells of a round that have changed, and subtracts them
    /// from all rounds. A cell gives one term at most, or a false one could come back for ever.
    /// Returns how many each polynomial got.
    fn peel(&mut self, round: usize) -> Step<Vec<u32>>;
    /// The terms, and for each its value at each shift.
    fn terms(&mut self) -> Step<[Vec<u32>; 2]>;
}

pub struct Search<'a> {
    reader: &'a Reader,
    pub roots: Roots,
    /// The first, and then one for each word.
    pub shifts: Vec<Vec<u32>>,
    /// Of the round to be sampled.
    subgroup: Subgroup,
    rounds: usize,
    /// For each polynomial, whether a new round has shown nothing but the known terms.
    is_complete: Vec<bool>,
}

impl<'a> Search<'a> {
    /// The number of cosets in each round.
    pub fn shifts(axes: &[Axis]) -> usize {
        words(axes, WORD).len() + 1
    }

    /// For `width` polynomials, in a `search_field`.
    pub fn reader(field: Field, axes: &[Axis], width: usize) -> Reader {
        Reader::new(field, axes, width, Logarithms::new(field), WORD)
    }

    /// The largest polynomial has about so many terms.
    pub fn new(reader: &'a Reader, terms: f64, random: &mut fastrand::Rng) -> Self {
        Self {
            shifts: reader.shifts(random),
            subgroup: Subgroup::random(round_size(terms), &reader.packing.axes, random),
            rounds: 0,
            is_complete: vec![false; reader.width],
            roots: Roots::new(reader.field),
            reader,
        }
    }

    /// The points of the next round, until every polynomial is complete.
    pub fn round(&self) -> Option<Cosets<'_>> {
        let cosets = self.shifts.iter().map(|shift| (&self.subgroup, &shift[..])).collect();
        self.is_complete.contains(&false).then_some(Cosets { roots: &self.roots, cosets })
    }

    /// Takes the transformed values of the round.
    pub fn absorb<S>(
        &mut self,
        peeling: &mut dyn Peeling<S>,
        sums: S,
        random: &mut fastrand::Rng,
    ) -> Step<()> {
        let (packing, width, size) =
            (&self.reader.packing, self.reader.width, self.subgroup.size());
        peeling.add_round(self.subgroup.buckets(packing), sums)?;
        self.rounds += 1;
        let occupied = peeling.occupied()?;
        for (output, is_complete) in self.is_complete.iter_mut().enumerate() {
            *is_complete |= occupied[output..].iter().step_by(width).all(|&cells| cells == 0);
        }
        let (mut has_grown, mut idle) = (vec![false; width], 0);
        for round in (0..self.rounds).rev().cycle() {
            interrupt::check()?;
            let found = peeling.peel(round)?;
            zip(&mut has_grown, &found).for_each(|(has_grown, &terms)| *has_grown |= terms > 0);
            idle = if found.iter().any(|&terms| terms > 0) { 1 } else { idle + 1 };
            if idle == self.rounds {
                break;
            }
        }
        let occupied = peeling.occupied()?;
        let wish = |output: usize| match count_terms(size - occupied[output] as usize, size) {
            Some(left) if has_grown[output] => round_size(left).min(2 * size),
            // The round was overloaded, or the terms that are left differ by high powers of two.
            _ => 2 * size,
        };
        let next = (0..width).filter(|&output| !self.is_complete[output]).map(wish).max();
        self.subgroup = Subgroup::random(next.unwrap_or(SMALLEST_ROUND), &packing.axes, random);
        Ok(())
    }

    /// The terms in ascending order, and their values at the first shift.
    pub fn finish<S>(&self, peeling: &mut dyn Peeling<S>) -> Step<[Vec<u32>; 2]> {
        let (Reader { field, packing, width, .. }, [terms, values]) =
            (self.reader, peeling.terms()?);
        let (length, order) = (packing.length(), packing.sorted(&terms, *width));
        let (mut sorted, mut sums) = (memory::zeros(terms.len()), memory::zeros(order.len()));
        let tasks = sorted.par_chunks_mut(TASK_TERMS * length).zip(sums.par_chunks_mut(TASK_TERMS));
        tasks.zip(order.par_chunks(TASK_TERMS)).for_each(|((sorted, sums), order)| {
            for (place, (term, sum)) in zip(sorted.chunks_exact_mut(length), sums).enumerate() {
                let later = order.get(place + AHEAD).map_or(0, |&number| number as usize);
                memory::prefetch(&terms, later * length);
                memory::prefetch(&values, later * self.shifts.len());
                let number = order[place] as usize;
                term.copy_from_slice(&terms[number * length..][..length]);
                *sum = values[number * self.shifts.len()];
            }
        });
        // A false term stands beside its opposite. Few do, so the others move in long stretches.
        let term = |place: usize| &sorted[place * length..][..length];
        let repeats = |&place: &usize| zip(term(place - 1), term(place)).rev().all(|(a, b)| a == b);
        let repeated: Vec<_> =
            (1..sums.len()).into_par_iter().with_min_len(TASK_TERMS).filter(repeats).collect();
        for place in repeated {
            sums[place] = field.add(sums[place], std::mem::take(&mut sums[place - 1]));
        }
        let (mut kept, mut start) = (0, 0);
        for stretch in Vec::from_iter(sums.split(|&sum| sum == 0).map(<[_]>::len)) {
            sums.copy_within(start..start + stretch, kept);
            sorted.copy_within(start * length..(start + stretch) * length, kept * length);
            (kept, start) = (kept + stretch, start + stretch + 1);
        }
        sums.truncate(kept);
        sorted.truncate(kept * length);
        Ok([sorted, sums])
    }
}

/// Three rounds with 0.41 buckets for each term give all the terms away.
fn round_size(terms: f64) -> usize {
    ((0.45 * terms) as usize).next_power_of_two().max(SMALLEST_ROUND)
}
