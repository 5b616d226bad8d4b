//! Known monomials, and subgroups whose cosets give their coefficients from about 1.4 values for each.
//!
//! A term that is alone in a bucket has that bucket's sum for its value. Taking it out of its buckets
//! in the other subgroups leaves further terms alone. Whether that reaches all terms does not depend on
//! the prime.

use std::iter::zip;
use std::ops::Range;
use std::sync::Arc;

use eliminant_kernels::memory;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Axis, Buckets, Cosets, Packing, Roots, Subgroup};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// After so many subgroups of one size, those that follow are twice as large.
const SUBGROUPS_PER_SIZE: usize = 8;

/// The subgroups that are tried for each one of a regular support.
const CANDIDATES: usize = 4;

/// The terms that one thread takes at a time, and those whose cells are asked for together.
const TASK_TERMS: usize = 1 << 13;
const BATCH_TERMS: usize = 64;

pub struct Support {
    /// Its address tells these terms from all others, as long as anything holds it.
    pub identity: Arc<()>,
    pub packing: Packing,
    /// Ascending.
    pub terms: Vec<u32>,
    /// The number of each polynomial's first term, and then that of all.
    starts: Vec<usize>,
    pub subgroups: Vec<Subgroup>,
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
        Self { subgroups, ..Self::of_monomials(&axes, &monomials) }
    }
}

impl Support {
    /// From the ascending terms of `width` polynomials, still without subgroups.
    pub fn new(packing: Packing, terms: Vec<u32>, width: usize) -> Self {
        let (length, mut starts) = (packing.length(), vec![0]);
        for output in 0..width {
            let mut rest = starts[output]..terms.len() / length;
            while !rest.is_empty() {
                let middle = rest.start.midpoint(rest.end);
                let is_later = terms[middle * length] as usize > output;
                rest = if is_later { rest.start..middle } else { middle + 1..rest.end };
            }
            starts.push(rest.start);
        }
        Self { identity: Arc::default(), packing, terms, starts, subgroups: Vec::new() }
    }

    fn of_monomials(axes: &[Axis], monomials: &[Vec<u16>]) -> Self {
        let packing = Packing::new(axes);
        let terms = packing.pack(monomials);
        Self::new(packing, terms, monomials.len())
    }

    /// Adds random subgroups, at least one, until peeling has a chance.
    pub fn add_subgroups(&mut self, random: &mut fastrand::Rng) {
        let most = (0..self.width()).map(|output| self.terms_of(output).len()).max().unwrap_or(0);
        loop {
            let size =
                (most / 4 + 4).next_power_of_two() << (self.subgroups.len() / SUBGROUPS_PER_SIZE);
            self.subgroups.push(Subgroup::random(size, &self.packing.axes, random));
            if 5 * self.points() >= 6 * most {
                return;
            }
        }
    }

    /// For each polynomial's ascending monomials, which fill a part of a lattice. A subgroup spreads
    /// those so evenly that it may leave none alone, so each is the best of several, and sized by the
    /// terms that are left.
    pub fn regular(axes: &[Axis], monomials: Vec<Vec<u16>>, random: &mut fastrand::Rng) -> Self {
        let (mut support, mut stalls) = (Self::of_monomials(axes, &monomials), 0);
        let mut left = Vec::from_iter((0..support.width()).map(|k| support.words_of(k).to_vec()));
        let (length, mut tables) = (support.packing.length(), Vec::new());
        loop {
            let hardest = (0..left.len()).max_by_key(|&k| left[k].len()).expect("there is one");
            if !tables.is_empty() && left[hardest].is_empty() {
                return support;
            }
            // Terms that differ by a high power of two take a large subgroup to part.
            let size =
                (7 * (left[hardest].len() / length) / 20 + 8).next_power_of_two() << (stalls / 2);
            let candidates = [(); CANDIDATES].map(|()| Subgroup::random(size, axes, random));
            let trial = |subgroup: Subgroup| {
                let table = subgroup.buckets(&support.packing);
                let all = Vec::from_iter(tables.iter().chain([&table]));
                (Cells::core(&left[hardest], length, &all), subgroup, table)
            };
            let trials: Vec<_> = candidates.into_par_iter().map(trial).collect();
            let best = trials.into_iter().rev().min_by_key(|(core, ..)| core.len());
            let (core, subgroup, table) = best.expect("there are candidates");
            stalls = if core.len() == left[hardest].len() { stalls + 1 } else { 0 };
            support.subgroups.push(subgroup);
            tables.push(table);
            let all = Vec::from_iter(&tables);
            let others =
                left.par_iter_mut().enumerate().filter(|(k, t)| *k != hardest && !t.is_empty());
            others.for_each(|(_, terms)| *terms = Cells::core(terms, length, &all));
            left[hardest] = core;
        }
    }

    pub fn outline(&self) -> Outline {
        let monomials = |output| {
            let terms = self.words_of(output).chunks(self.packing.length());
            terms.flat_map(|term| self.packing.unpack(term)).collect()
        };
        let monomials = (0..self.width()).map(monomials).collect();
        Outline { axes: self.packing.axes.clone(), monomials, subgroups: self.subgroups.clone() }
    }

    pub fn width(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of terms.
    pub fn len(&self) -> usize {
        self.starts[self.width()]
    }

    /// The numbers of one polynomial's terms.
    pub fn terms_of(&self, output: usize) -> Range<usize> {
        self.starts[output]..self.starts[output + 1]
    }

    pub fn words_of(&self, output: usize) -> &[u32] {
        let length = self.packing.length();
        &self.terms[self.starts[output] * length..self.starts[output + 1] * length]
    }

    /// The number of points for one prime.
    pub fn points(&self) -> usize {
        self.subgroups.iter().map(Subgroup::size).sum()
    }

    /// Those points, for any shift with nonzero coordinates.
    pub fn cosets<'a>(&'a self, roots: &'a Roots, shift: &'a [u32]) -> Cosets<'a> {
        Cosets { roots, cosets: self.subgroups.iter().map(|subgroup| (subgroup, shift)).collect() }
    }

    pub fn buckets(&self) -> Vec<Buckets> {
        self.subgroups.iter().map(|subgroup| subgroup.buckets(&self.packing)).collect()
    }

    /// Each term's value, from a row of sums for each bucket, in parts that follow one another. `None`
    /// if peeling does not reach all terms.
    pub fn solve(&self, field: &Field, sums: &[Vec<u32>]) -> Option<Vec<u32>> {
        let (tables, mut values, width) = (self.buckets(), memory::zeros(self.len()), self.width());
        let mut rest = &mut values[..];
        let parts =
            (0..width).map_while(|k| Some((k, rest.split_off_mut(..self.terms_of(k).len())?)));
        let mut parts = Vec::from_iter(parts.filter(|(_, values)| !values.is_empty()));
        parts.sort_by_key(|(_, values)| std::cmp::Reverse(values.len()));
        let solve = |(output, values): (usize, &mut [u32])| {
            let (terms, length) = (self.words_of(output), self.packing.length());
            // Each subgroup costs as much as the next, and a few may do for few terms.
            let spares = |count: &usize| {
                self.subgroups[..*count].iter().map(Subgroup::size).sum::<usize>()
                    >= 2 * values.len()
            };
            (3..tables.len()).find(spares).into_iter().chain([tables.len()]).any(|count| {
                let sums =
                    sums.iter().flat_map(|part| part[output..].iter().step_by(width)).copied();
                let (tables, mut left) = (Vec::from_iter(&tables[..count]), values.len());
                let take = |number: usize, value| (values[number], left) = (value, left - 1);
                Cells::new(terms, length, &tables, sums).peel(field, take);
                left == 0
            })
        };
        parts.into_par_iter().with_max_len(1).all(solve).then_some(values)
    }

    /// Multiplies each term's value by its monomial at a point.
    pub fn weigh(&self, field: &Field, values: &mut [u32], point: &[u32]) {
        let powers = self.packing.powers(field, point);
        let terms = values.par_iter_mut().zip(self.terms.par_chunks(self.packing.length()));
        let terms = terms.with_min_len(TASK_TERMS);
        terms.for_each(|(value, term)| *value = weighed(field, &powers, *value, term));
    }

    /// The value of each polynomial at a point.
    pub fn evaluate(&self, field: &Field, coefficients: &[u32], point: &[u32]) -> Vec<u32> {
        let powers = self.packing.powers(field, point);
        let value = |output: usize| {
            let terms = self.words_of(output).par_chunks(self.packing.length());
            let terms = terms.zip(&coefficients[self.terms_of(output)]).with_min_len(TASK_TERMS);
            field.reduce(terms.map(|(term, &c)| u64::from(weighed(field, &powers, c, term))).sum())
        };
        (0..self.width()).map(value).collect()
    }
}

#[inline(always)]
fn weighed(field: &Field, powers: &[u32], value: u32, term: &[u32]) -> u32 {
    term[1..].iter().fold(value, |product, &index| field.multiply(product, powers[index as usize]))
}

/// The buckets of one polynomial in all subgroups.
struct Cells<'a> {
    terms: &'a [u32],
    length: usize,
    tables: &'a [&'a Buckets],
    /// For each subgroup and bucket: how many terms it has, the exclusive or of their numbers, and the
    /// sum of their values.
    cells: Vec<Vec<[u32; 3]>>,
}

impl<'a> Cells<'a> {
    fn new(
        terms: &'a [u32],
        length: usize,
        tables: &'a [&'a Buckets],
        mut sums: impl Iterator<Item = u32>,
    ) -> Self {
        let fill = |table: &&Buckets| {
            interrupt::poll();
            let mut cells = memory::with_room(table.size);
            cells.extend(sums.by_ref().take(table.size).map(|sum| [0, 0, sum]));
            for (first, terms) in
                zip((0..).step_by(BATCH_TERMS), terms.chunks(BATCH_TERMS * length))
            {
                let buckets = locate(table, &cells, terms.chunks(length));
                for (&bucket, number) in zip(&buckets[..terms.len() / length], first..) {
                    let [count, numbers, _] = &mut cells[bucket as usize];
                    (*count, *numbers) = (*count + 1, *numbers ^ number);
                }
            }
            cells
        };
        Self { terms, length, tables, cells: tables.iter().map(fill).collect() }
    }

    /// The terms that peeling does not reach.
    fn core(terms: &[u32], length: usize, tables: &[&Buckets]) -> Vec<u32> {
        let (mut cells, mut is_left) = (
            Cells::new(terms, length, tables, std::iter::repeat(0)),
            vec![true; terms.len() / length],
        );
        cells.peel(&Field::new(2), |number, _| is_left[number] = false);
        let left = zip(terms.chunks(length), is_left).filter(|(_, is_left)| *is_left);
        left.flat_map(|(term, _)| term).copied().collect()
    }

    /// Hands over each term's number and value. One subgroup after another gives up its lone terms.
    fn peel(&mut self, field: &Field, mut take: impl FnMut(usize, u32)) {
        let lone = |cells: &Vec<[u32; 3]>| {
            let (mut lone, mut count) = (vec![0; cells.len() + 1], 0);
            for (bucket, cell) in zip(0.., cells) {
                lone[count] = bucket;
                count += usize::from(cell[0] == 1);
            }
            lone[..count].to_vec()
        };
        let mut pending: Vec<Vec<u32>> = self.cells.iter().map(lone).collect();
        let (terms, length, mut located) = (self.terms, self.length, Vec::new());
        while let Some(own) = (0..pending.len()).max_by_key(|&own| pending[own].len())
            && !pending[own].is_empty()
        {
            interrupt::poll();
            let buckets = std::mem::take(&mut pending[own]);
            for (batch, later) in
                zip(buckets.chunks(BATCH_TERMS), (BATCH_TERMS..).step_by(BATCH_TERMS))
            {
                let later = buckets.iter().skip(later).take(BATCH_TERMS);
                later.for_each(|&bucket| memory::prefetch(&self.cells[own], bucket as usize));
                let (mut found, mut count) = ([[0; 2]; BATCH_TERMS], 0);
                for &bucket in batch {
                    let cell = &mut self.cells[own][bucket as usize];
                    memory::prefetch(terms, cell[1] as usize * length);
                    found[count] = [cell[1], cell[2]];
                    count += cell[0] as usize;
                    cell[0] = 0;
                }
                let found = &found[..count];
                found.iter().for_each(|&[number, value]| take(number as usize, value));
                let others = (0..pending.len()).filter(|&other| other != own);
                let words = found.iter().map(|term| &terms[term[0] as usize * length..][..length]);
                located.clear();
                located.extend(
                    others.clone().map(|i| locate(self.tables[i], &self.cells[i], words.clone())),
                );
                for (other, buckets) in zip(others, &located) {
                    let (cells, mut lone, mut new) = (&mut self.cells[other], [0; BATCH_TERMS], 0);
                    for (&bucket, [number, value]) in zip(buckets, found) {
                        let [count, numbers, sum] = &mut cells[bucket as usize];
                        (*count, *numbers) = (*count - 1, *numbers ^ number);
                        (*sum, lone[new]) = (field.add(*sum, field.prime() - value), bucket);
                        new += usize::from(*count == 1);
                    }
                    pending[other].extend_from_slice(&lone[..new]);
                }
            }
        }
    }
}

/// The buckets of a batch of terms, whose cells are then on their way to the cache.
#[inline(always)]
fn locate<'t>(
    table: &Buckets,
    cells: &[[u32; 3]],
    terms: impl Iterator<Item = &'t [u32]>,
) -> [u32; BATCH_TERMS] {
    let mut buckets = [0; BATCH_TERMS];
    for (bucket, term) in zip(&mut buckets, terms) {
        *bucket = table.of(term) as u32;
        memory::prefetch(cells, *bucket as usize);
    }
    buckets
}
