//! The coefficients of polynomials whose monomials are known, from about 1.4 values for each term.
//!
//! Which term is alone in which bucket, and when, does not depend on the prime. So that order is
//! worked out once, and each prime takes one transform and a few subtractions for each term.

use std::ops::Range;

use rayon::prelude::*;

use super::{Axis, Cosets, Powers, Roots, Subgroup};
use crate::algebra::arithmetic::{Arithmetic, Field};

/// After so many subgroups of one size, those that follow are twice as large.
const SUBGROUPS_PER_SIZE: usize = 8;

/// Terms are numbered by their polynomial, and then in ascending lexicographic order.
pub struct Support {
    axes: Vec<Axis>,
    polynomials: Vec<Terms>,
    subgroups: Vec<Subgroup>,
}

struct Terms {
    /// The number of the first.
    first: usize,
    exponents: Vec<u16>,
    /// For each subgroup, each term's bucket, counted through all subgroups.
    buckets: Vec<Vec<u32>>,
    /// Each term, with a bucket in which it is alone once those before it are taken out.
    order: Vec<[u32; 2]>,
}

impl Support {
    /// Takes each polynomial's monomials, one after another in ascending order.
    pub fn new(axes: &[Axis], monomials: Vec<Vec<u16>>, random: &mut fastrand::Rng) -> Self {
        let (mut polynomials, mut first) = (Vec::new(), 0);
        for exponents in monomials {
            let count = exponents.len() / axes.len();
            polynomials.push(Terms { first, exponents, buckets: Vec::new(), order: Vec::new() });
            first += count;
        }
        let count = |terms: &Terms| terms.exponents.len() / axes.len();
        let largest = polynomials.iter().map(count).max().unwrap_or(0);
        let mut size = (largest / 4 + 4).next_power_of_two();
        let (mut subgroups, mut buckets) = (Vec::new(), 0);
        while buckets == 0 || polynomials.iter().any(|terms| terms.order.len() < count(terms)) {
            let subgroup = Subgroup::random(size, axes, random);
            polynomials.par_iter_mut().with_max_len(1).for_each(|terms| {
                let bucket = |exponents| (buckets + subgroup.bucket(exponents)) as u32;
                terms.buckets.push(terms.exponents.chunks(axes.len()).map(bucket).collect());
                // With fewer buckets than this, peeling hardly starts.
                if 5 * (buckets + size) >= 6 * count(terms) {
                    terms.extend_order(buckets + size);
                }
            });
            buckets += size;
            subgroups.push(subgroup);
            size <<= usize::from(subgroups.len().is_multiple_of(SUBGROUPS_PER_SIZE));
        }
        Self { axes: axes.to_vec(), polynomials, subgroups }
    }

    pub fn terms(&self) -> usize {
        self.terms_of(self.polynomials.len() - 1).end
    }

    /// The numbers of one polynomial's terms.
    pub fn terms_of(&self, output: usize) -> Range<usize> {
        let Terms { first, order, .. } = &self.polynomials[output];
        *first..first + order.len()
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
    /// Goes on peeling, now that there are so many buckets.
    fn extend_order(&mut self, buckets: usize) {
        let mut is_left = vec![true; self.buckets[0].len()];
        self.order.iter().for_each(|&[term, _]| is_left[term as usize] = false);
        // The number of terms in each bucket, and the exclusive or of their numbers.
        let mut contents = vec![[0u32; 2]; buckets];
        for buckets in &self.buckets {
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
            self.order.push([term, alone]);
            for bucket in self.buckets.iter().map(|buckets| buckets[term as usize]) {
                let [count, terms] = &mut contents[bucket as usize];
                (*count, *terms) = (*count - 1, *terms ^ term);
                pending.extend((*count == 1).then_some(bucket));
            }
        }
    }
}
