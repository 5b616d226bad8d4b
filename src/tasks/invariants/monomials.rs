//! The monomials of one degree, by their weights.

use std::hash::{BuildHasherDefault, Hasher};

use smallvec::SmallVec;

use crate::algebra::interrupt;

/// The ascending list of its variables.
pub type Monomial = SmallVec<[u16; 12]>;

/// Terms with nonzero residues, by ascending monomial.
pub type Form = Vec<(Monomial, u32)>;

/// A sum of random numbers needs little mixing.
#[derive(Default)]
pub struct Folded(u64);

impl Hasher for Folded {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = xxhash_rust::xxh3::xxh3_64(bytes);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

pub type ByWeight<T> = std::collections::HashMap<i128, T, BuildHasherDefault<Folded>>;

#[derive(Clone, Copy)]
pub struct Reach {
    pub monomials: u32,
    /// The largest first variable of one of them.
    first: u16,
}

pub struct Monomials<'a> {
    weights: &'a [i128],
    /// For each degree.
    tables: Vec<ByWeight<Reach>>,
}

impl<'a> Monomials<'a> {
    /// `None` if more than `most` weights occur.
    pub fn new(weights: &'a [i128], degree: usize, most: usize) -> Option<Self> {
        let mut tables = vec![ByWeight::default(); degree + 1];
        tables[0].insert(0, Reach { monomials: 1, first: u16::MAX });
        for (variable, &weight) in weights.iter().enumerate().rev() {
            for k in 1..=degree {
                interrupt::poll();
                let (lower, higher) = tables.split_at_mut(k);
                for (&rest, reach) in &lower[k - 1] {
                    let entry = higher[0]
                        .entry(weight.wrapping_add(rest))
                        .or_insert(Reach { monomials: 0, first: variable as u16 });
                    entry.monomials = entry.monomials.saturating_add(reach.monomials);
                }
                (higher[0].len() <= most).then_some(())?;
            }
        }
        Some(Self { weights, tables })
    }

    /// Those of the top degree.
    pub fn pieces(&self) -> &ByWeight<Reach> {
        &self.tables[self.tables.len() - 1]
    }

    pub fn weight(&self, monomial: &[u16]) -> i128 {
        monomial.iter().map(|&variable| self.weights[variable as usize]).fold(0, i128::wrapping_add)
    }

    /// One monomial of a weight that occurs.
    pub fn example(&self, mut weight: i128) -> Monomial {
        let next = |table: &ByWeight<Reach>| {
            let first = table[&weight].first;
            weight = weight.wrapping_sub(self.weights[first as usize]);
            first
        };
        self.tables[1..].iter().rev().map(next).collect()
    }

    /// All monomials of a weight, ascending.
    pub fn of_weight(&self, weight: i128) -> Vec<Monomial> {
        let mut found = Vec::new();
        self.complete(&mut Monomial::new(), weight, &mut found);
        found
    }

    fn complete(&self, start: &mut Monomial, rest: i128, found: &mut Vec<Monomial>) {
        let degree = self.tables.len() - 1 - start.len();
        let Some(reach) = self.tables[degree].get(&rest) else { return };
        if degree == 0 {
            return found.push(start.clone());
        }
        for variable in start.last().copied().unwrap_or(0)..=reach.first {
            start.push(variable);
            self.complete(start, rest.wrapping_sub(self.weights[variable as usize]), found);
            start.pop();
        }
    }
}

pub fn product(a: &[u16], b: &[u16]) -> Monomial {
    let mut product = Monomial::from_iter(a.iter().chain(b).copied());
    product.sort_unstable();
    product
}

/// Visits each divisor of a degree once, with its cofactor.
pub fn divisors(monomial: &[u16], degree: usize, visit: &mut impl FnMut(&[u16], &[u16])) {
    fn split(
        rest: &[u16],
        degree: usize,
        parts: &mut [Monomial; 2],
        visit: &mut impl FnMut(&[u16], &[u16]),
    ) {
        let Some(&variable) = rest.first() else { return visit(&parts[0], &parts[1]) };
        let run = rest.iter().take_while(|&&other| other == variable).count();
        let (missing, lengths) = (degree - parts[0].len(), parts.each_ref().map(Monomial::len));
        for taken in missing.saturating_sub(rest.len() - run)..=run.min(missing) {
            parts[0].extend_from_slice(&rest[..taken]);
            parts[1].extend_from_slice(&rest[taken..run]);
            split(&rest[run..], degree, parts, visit);
            parts.iter_mut().zip(lengths).for_each(|(part, length)| part.truncate(length));
        }
    }
    split(monomial, degree, &mut Default::default(), visit);
}
