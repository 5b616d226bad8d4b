//! The coefficients of polynomials whose monomials are known, from about 1.4 values for each term.
//!
//! Which term is alone in which bucket, and when, does not depend on the prime. So that order is
//! worked out once, and each prime takes one transform and a few subtractions for each term.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Axis, Cosets, Powers, Roots, Subgroup};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// After so many subgroups of one size, those that follow are twice as large.
const SUBGROUPS_PER_SIZE: usize = 8;

/// The subgroups that are tried for each one of a regular support.
const CANDIDATES: usize = 4;

/// Terms are numbered by their polynomial, and then in ascending lexicographic order.
pub struct Support {
    axes: Vec<Axis>,
    polynomials: Vec<Terms>,
    subgroups: Vec<Subgroup>,
}

/// What determines a support and its points.
#[derive(Serialize, Deserialize)]
pub struct Outline {
    axes: Vec<Axis>,
    monomials: Vec<Vec<u16>>,
    subgroups: Vec<Subgroup>,
}

impl From<Outline> for Support {
    fn from(Outline { axes, monomials, subgroups }: Outline) -> Self {
        let (mut support, count) = (Self::without_subgroups(&axes, monomials), subgroups.len());
        for (subgroup, number) in subgroups.into_iter().zip(1..) {
            support.add(subgroup, |_, _| number == count);
        }
        support
    }
}

struct Terms {
    /// The number of the first.
    first: usize,
    count: usize,
    exponents: Vec<u16>,
    /// For each subgroup, each term's bucket, counted through all subgroups.
    buckets: Vec<Vec<u32>>,
    /// Each term, with a bucket in which it is alone once those before it are taken out.
    order: Vec<[u32; 2]>,
}

impl Support {
    /// Takes each polynomial's monomials, one after another in ascending order.
    pub(super) fn new(axes: &[Axis], monomials: Vec<Vec<u16>>, random: &mut fastrand::Rng) -> Self {
        let mut support = Self::without_subgroups(axes, monomials);
        let mut size = (support.hardest().left() / 4 + 4).next_power_of_two();
        while support.is_unfinished() {
            // With fewer buckets than this, peeling hardly starts.
            let may_start = |buckets: usize, terms: usize| 5 * buckets >= 6 * terms;
            support.add(Subgroup::random(size, axes, random), may_start);
            size <<= usize::from(support.subgroups.len().is_multiple_of(SUBGROUPS_PER_SIZE));
        }
        support
    }

    /// The same for monomials that fill a part of a lattice. A subgroup spreads those so evenly that
    /// it may leave none alone, so each is the best of several, and sized by the terms that are left.
    pub fn regular(axes: &[Axis], monomials: Vec<Vec<u16>>, random: &mut fastrand::Rng) -> Self {
        let (mut support, mut stalls) = (Self::without_subgroups(axes, monomials), 0);
        while support.is_unfinished() {
            let (terms, points) = (support.hardest(), support.points());
            // Terms that differ by a high power of two take a large subgroup to part.
            let size = (7 * terms.left() / 20 + 8).next_power_of_two() << (stalls / 2);
            let candidates = [(); CANDIDATES].map(|()| Subgroup::random(size, axes, random));
            let trial = |subgroup: Subgroup| {
                let buckets = terms.buckets_in(&subgroup, points, axes.len());
                (terms.peeled(Some(&buckets), points + size).len(), subgroup)
            };
            let trials: Vec<_> = candidates.into_par_iter().map(trial).collect();
            let (peeled, best) =
                trials.into_iter().max_by_key(|(peeled, _)| *peeled).expect("there are candidates");
            stalls = if peeled == 0 { stalls + 1 } else { 0 };
            support.add(best, |_, _| true);
        }
        support
    }

    pub fn outline(&self) -> Outline {
        let monomials = self.polynomials.iter().map(|terms| terms.exponents.clone()).collect();
        Outline { axes: self.axes.clone(), monomials, subgroups: self.subgroups.clone() }
    }

    fn without_subgroups(axes: &[Axis], monomials: Vec<Vec<u16>>) -> Self {
        let (mut polynomials, mut first) = (Vec::new(), 0);
        for exponents in monomials {
            let (count, buckets, order) = (exponents.len() / axes.len(), Vec::new(), Vec::new());
            polynomials.push(Terms { first, count, exponents, buckets, order });
            first += count;
        }
        Self { axes: axes.to_vec(), polynomials, subgroups: Vec::new() }
    }

    /// The polynomial with the most terms that are not in its order yet.
    fn hardest(&self) -> &Terms {
        self.polynomials.iter().max_by_key(|terms| terms.left()).expect("there is a polynomial")
    }

    fn is_unfinished(&self) -> bool {
        self.subgroups.is_empty() || self.hardest().left() > 0
    }

    /// `peels` says whether to go on peeling a polynomial, from the buckets in all and its terms.
    fn add(&mut self, subgroup: Subgroup, peels: impl Fn(usize, usize) -> bool + Sync) {
        let (first, axes) = (self.points(), self.axes.len());
        self.polynomials.par_iter_mut().with_max_len(1).for_each(|terms| {
            terms.buckets.push(terms.buckets_in(&subgroup, first, axes));
            if terms.left() > 0 && peels(first + subgroup.size(), terms.count) {
                terms.order.extend(terms.peeled(None, first + subgroup.size()));
            }
        });
        self.subgroups.push(subgroup);
    }

    pub fn terms(&self) -> usize {
        self.terms_of(self.polynomials.len() - 1).end
    }

    /// The numbers of one polynomial's terms.
    pub fn terms_of(&self, output: usize) -> Range<usize> {
        let Terms { first, count, .. } = self.polynomials[output];
        first..first + count
    }

    pub fn exponents(&self, output: usize, term: usize) -> &[u16] {
        let Terms { first, exponents, .. } = &self.polynomials[output];
        &exponents[(term - first) * self.axes.len()..][..self.axes.len()]
    }

    /// The number of points for one prime.
    pub fn points(&self) -> usize {
        self.subgroups.iter().map(Subgroup::size).sum()
    }

    /// Those points, for any shift with nonzero coordinates.
    pub fn cosets<'a>(&'a self, roots: &'a Roots, shift: &'a [u32]) -> Cosets<'a> {
        Cosets { roots, cosets: self.subgroups.iter().map(|subgroup| (subgroup, shift)).collect() }
    }

    /// The coefficients, from a row of values for each point. `None` if something is left in a
    /// bucket, as it is after a wrong value or with a term missing.
    pub fn coefficients(
        &self,
        roots: &Roots,
        shift: &[u32],
        mut values: Vec<u32>,
    ) -> Option<Vec<u32>> {
        let (field, width) = (&roots.field, self.polynomials.len());
        let mut rest = &mut values[..];
        for subgroup in &self.subgroups {
            subgroup.transform(roots, rest.split_off_mut(..subgroup.size() * width)?);
        }
        let unshift = Powers::inverse(field, &self.axes, shift);
        let solve = |(output, terms): (usize, &Terms)| {
            let mut sums: Vec<u32> = values[output..].iter().step_by(width).copied().collect();
            let mut coefficients = vec![0; terms.order.len()];
            for &[term, alone] in &terms.order {
                let value = sums[alone as usize];
                coefficients[term as usize] = value;
                for bucket in terms.buckets.iter().map(|buckets| buckets[term as usize] as usize) {
                    sums[bucket] = field.add(sums[bucket], field.negate(value));
                }
            }
            for (value, exponents) in
                coefficients.iter_mut().zip(terms.exponents.chunks(self.axes.len()))
            {
                *value = unshift.times(field, *value, exponents);
            }
            sums.iter().all(|&sum| sum == 0).then_some(coefficients)
        };
        let solved = self.polynomials.par_iter().enumerate().with_max_len(1).map(solve);
        Some(solved.collect::<Option<Vec<_>>>()?.concat())
    }

    /// The value of each polynomial at a point.
    pub fn evaluate(&self, field: &Field, coefficients: &[u32], point: &[u32]) -> Vec<u32> {
        let powers = Powers::new(field, &self.axes, point);
        let value = |output: usize| {
            let term =
                |term: usize| powers.times(field, coefficients[term], self.exponents(output, term));
            let terms = self.terms_of(output).into_par_iter().with_min_len(1 << 12).map(term);
            terms.reduce(|| 0, |a, b| field.add(a, b))
        };
        (0..self.polynomials.len()).map(value).collect()
    }
}

impl Terms {
    fn left(&self) -> usize {
        self.count - self.order.len()
    }

    /// Each term's bucket in a subgroup, whose buckets are counted from `first`.
    fn buckets_in(&self, subgroup: &Subgroup, first: usize, axes: usize) -> Vec<u32> {
        interrupt::poll();
        self.exponents.chunks(axes).map(|term| (first + subgroup.bucket(term)) as u32).collect()
    }

    /// How the order goes on, perhaps with a further subgroup, if there are so many buckets in all.
    fn peeled(&self, further: Option<&Vec<u32>>, buckets: usize) -> Vec<[u32; 2]> {
        let subgroups = || self.buckets.iter().chain(further);
        let (mut is_left, mut order) = (vec![true; self.count], Vec::new());
        self.order.iter().for_each(|&[term, _]| is_left[term as usize] = false);
        // The number of terms in each bucket, and the exclusive or of their numbers.
        let mut contents = vec![[0u32; 2]; buckets];
        for buckets in subgroups() {
            for ((&bucket, term), _) in
                buckets.iter().zip(0..).zip(&is_left).filter(|(_, left)| **left)
            {
                let [count, terms] = &mut contents[bucket as usize];
                (*count, *terms) = (*count + 1, *terms ^ term);
            }
        }
        let mut pending: Vec<u32> =
            (0..buckets as u32).filter(|&b| contents[b as usize][0] == 1).collect();
        while let Some(alone) = pending.pop() {
            let [1, term] = contents[alone as usize] else { continue };
            order.push([term, alone]);
            for bucket in subgroups().map(|buckets| buckets[term as usize]) {
                let [count, terms] = &mut contents[bucket as usize];
                (*count, *terms) = (*count - 1, *terms ^ term);
                pending.extend((*count == 1).then_some(bucket));
            }
        }
        order
    }
}
