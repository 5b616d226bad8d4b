//! A bound on the new leading monomials of a round, from a Hilbert function.
//!
//! No forms leave fewer standard monomials in any degree than a regular sequence of the same degrees
//! does, if they are no more than the variables. As long as no degree has fallen, a run is that of
//! the homogenized generators. So once the leading monomials leave only that many up to a degree,
//! all other pairs of that degree reduce to zero (Traverso's criterion). That is a proof.

use super::basis::Basis;
use super::divisors::Divisors;
use crate::algebra::threads;

/// So many monomials are always worth listing.
const FIRST_BUDGET: usize = 2000;

pub struct Hilbert {
    /// Of the generators.
    degrees: Vec<u32>,
    /// The packed variables.
    variables: Vec<u64>,
    degree: u32,
    /// The monomials of that degree that may be standard, and the last variable of each.
    monomials: Vec<u64>,
    last_variables: Vec<usize>,
    /// How many more monomials may be listed. It grows with the matrices, to stay a small cost.
    pub budget: usize,
}

impl Hilbert {
    /// For a basis that holds only the generators. `None` if there is no such bound.
    pub fn new(basis: &Basis) -> Option<Self> {
        let layout = &basis.layout;
        let nonzero = (0..basis.elements.len()).filter(|&index| basis.elements[index].terms > 0);
        let degrees: Vec<_> = nonzero.map(|index| layout.degree(basis.lead(index))).collect();
        (layout.is_graded() && degrees.len() <= layout.variables).then(|| Self {
            degrees,
            variables: Vec::new(),
            degree: 0,
            monomials: vec![0; layout.words],
            last_variables: vec![0],
            budget: FIRST_BUDGET,
        })
    }

    /// The most leading monomials that are missing in this degree, when the lower ones are done.
    /// `None` if those have shown that the sequence is not regular, or if counting is too dear.
    pub fn missing(&mut self, basis: &Basis, degree: u32) -> Option<usize> {
        let (layout, divisors) = (&basis.layout, Divisors::new(basis));
        self.budget = self.budget.checked_sub((degree - self.degree) as usize)?;
        let least = self.regular_counts(layout.variables, degree);
        for variable in self.variables.len() / layout.words..layout.variables {
            layout.pack(|other| u32::from(other == variable), &mut self.variables).ok()?;
        }
        loop {
            let (monomials, last_variables) = (&self.monomials, &self.last_variables);
            let (count, is_parallel) =
                (last_variables.len(), threads::are_worth(200 * last_variables.len()));
            let is_standard = threads::map(is_parallel, count, |number| {
                divisors.find(layout.at(monomials, number), None).is_none()
            });
            let standard: Vec<_> = (0..count).filter(|&number| is_standard[number]).collect();
            let missing = standard.len() - least[self.degree as usize];
            if self.degree == degree {
                return Some(missing);
            }
            (missing == 0).then_some(())?;
            let count =
                standard.iter().map(|&number| layout.variables - last_variables[number]).sum();
            self.budget = self.budget.checked_sub(count)?;
            let (mut products, mut lasts) = (Vec::new(), Vec::with_capacity(count));
            for number in standard {
                // Each monomial of the next degree arises once, by its last variable.
                for variable in last_variables[number]..layout.variables {
                    let words = std::iter::zip(
                        layout.at(monomials, number),
                        layout.at(&self.variables, variable),
                    );
                    products.extend(words.map(|(a, b)| a + b));
                    lasts.push(variable);
                }
            }
            (self.monomials, self.last_variables, self.degree) = (products, lasts, self.degree + 1);
        }
    }

    /// The coefficients of the product of the `1 - t^d` over `(1 - t)^variables`. Those that are
    /// read are at most a number of listed monomials, so the wrapping sums are right.
    fn regular_counts(&self, variables: usize, degree: u32) -> Vec<usize> {
        let mut counts = vec![0usize; degree as usize + 1];
        counts[0] = 1;
        for d in self.degrees.iter().map(|&d| d as usize) {
            (d..counts.len()).rev().for_each(|k| counts[k] = counts[k].wrapping_sub(counts[k - d]));
        }
        for _ in 0..variables {
            (1..counts.len()).for_each(|k| counts[k] = counts[k].wrapping_add(counts[k - 1]));
        }
        counts
    }
}
