//! The polynomials of a run.

use super::monomial::{Layout, Outcome};
use crate::arithmetic::{Arithmetic, Field};
use crate::polynomial::ModularPolynomial;

/// A monic polynomial with descending terms, or zero.
#[derive(Default)]
pub struct Element {
    pub monomials: Vec<u64>,
    pub coefficients: Vec<u32>,
}

impl Element {
    pub fn new(field: Field, layout: &Layout, polynomial: &ModularPolynomial) -> Outcome<Self> {
        let mut packed = Vec::new();
        for (exponents, _) in polynomial.terms() {
            layout.pack(|variable| exponents[variable], &mut packed)?;
        }
        let mut terms: Vec<_> = packed.chunks(layout.words).zip(&polynomial.coefficients).collect();
        terms.sort_unstable_by(|a, b| layout.compare(b.0, a.0));
        let mut element = Self::default();
        for like in terms.chunk_by(|a, b| a.0 == b.0) {
            let sum = field.reduce(like.iter().map(|term| u64::from(*term.1)).sum());
            if sum != 0 {
                element.monomials.extend_from_slice(like[0].0);
                element.coefficients.push(sum);
            }
        }
        let scale = element.coefficients.first().map_or(1, |&lead| field.inverse(lead));
        element.coefficients.iter_mut().for_each(|c| *c = field.multiply(*c, scale));
        Ok(element)
    }
}

pub struct Basis<'a> {
    pub layout: &'a Layout,
    pub elements: Vec<Element>,
    /// The elements with minimal leading monomials, shortest first, and their divisibility masks.
    pub minimal: Vec<(u64, usize)>,
}

impl Basis<'_> {
    pub fn lead(&self, index: usize) -> &[u64] {
        &self.elements[index].monomials[..self.layout.words]
    }

    pub fn length(&self, index: usize) -> usize {
        self.elements[index].coefficients.len()
    }

    /// Admits an element whose leading monomial is no proper multiple of an earlier one.
    pub fn admit(&mut self, index: usize) {
        let mut minimal = std::mem::take(&mut self.minimal);
        let lead = self.lead(index);
        minimal.retain(|&(_, other)| !self.layout.divides(lead, self.lead(other)));
        let place = minimal.partition_point(|&(_, other)| self.length(other) < self.length(index));
        minimal.insert(place, (self.layout.mask(lead), index));
        self.minimal = minimal;
    }

    /// The shortest element whose leading monomial divides this one.
    pub fn divisor(&self, monomial: &[u64]) -> Option<usize> {
        let absent = !self.layout.mask(monomial);
        let candidates = self.minimal.iter().filter(|(mask, _)| mask & absent == 0);
        candidates.map(|&(_, i)| i).find(|&i| self.layout.divides(self.lead(i), monomial))
    }

    /// The minimal basis by ascending leading monomial.
    pub fn sorted(&self) -> Vec<usize> {
        let mut indices: Vec<_> = self.minimal.iter().map(|&(_, index)| index).collect();
        indices.sort_unstable_by(|&a, &b| self.layout.compare(self.lead(a), self.lead(b)));
        indices
    }
}
