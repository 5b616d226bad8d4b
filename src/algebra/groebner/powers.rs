//! Generators of a degree far above the others.
//!
//! A matrix reduces x^n through n rows. Squaring and multiplying modulo a basis of the lower
//! generators takes log n steps, and leaves a generator of the same ideal.

use std::collections::BTreeMap;
use std::iter::zip;

use super::f4::Run;
use super::linear::positive;
use super::monomial::{Layout, Outcome};
use super::settings::{Aim, Settings};
use crate::algebra::arithmetic::Field;
use crate::algebra::polynomial::ModularPolynomial;

/// A high degree is at least this, and so many times the next lower one.
const HIGH_DEGREE: u64 = 1 << 12;
const GAP: u64 = 64;

/// The most products of terms that squaring may take for each degree that it spares.
const PRODUCTS_PER_DEGREE: u64 = 4;

/// Exponents and residues, modulo a prime below 2^63.
pub type WideTerms = Vec<(Vec<u32>, u64)>;

/// A Groebner basis.
pub trait Divide {
    /// Of terms with distinct monomials and nonzero residues.
    fn normal_form(&mut self, f: WideTerms) -> Outcome<WideTerms>;
}

pub fn multiply(prime: u64, a: u64, b: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(prime)) as u64
}

fn degree(f: &WideTerms) -> u64 {
    f.iter().map(|(exponents, _)| exponents.iter().copied().map(u64::from).sum()).max().unwrap_or(0)
}

/// Generators of the same ideal, as many and in the same order. `None` if there is no such gap.
pub fn lowered(
    field: Field,
    layout: &Layout,
    generators: &[ModularPolynomial],
) -> Outcome<Option<Vec<ModularPolynomial>>> {
    // Narrower fields hold no high degree.
    if layout.bits < 16 {
        return Ok(None);
    }
    let terms = |f: &ModularPolynomial| f.terms().map(|(e, x)| (e.to_vec(), x.into())).collect();
    let mut all = Vec::from_iter(generators.iter().map(terms));
    let has_gap = lower(field.prime().into(), &mut all, |low| {
        let low = Vec::from_iter(low.iter().map(narrowed));
        let mut run = Run::new(field, layout, &low, &Settings::default(), Aim::Speed)?;
        run.complete(drop).map(|()| run)
    })?;
    Ok(has_gap.then(|| all.iter().map(narrowed).collect()))
}

/// The same in place, with a way to find a basis. Tells whether there is a gap.
pub fn lower<B: Divide>(
    prime: u64,
    generators: &mut [WideTerms],
    basis_of: impl Fn(&[WideTerms]) -> Outcome<B>,
) -> Outcome<bool> {
    let (degrees, mut has_gap) = (Vec::from_iter(generators.iter().map(degree)), false);
    let mut sorted = Vec::from_iter(degrees.iter().copied().filter(|&degree| degree > 0));
    sorted.sort_unstable();
    for gap in sorted.windows(2).filter(|pair| pair[1] >= HIGH_DEGREE.max(GAP * pair[0])) {
        let low = zip(&*generators, &degrees).filter(|(_, own)| **own <= gap[0]);
        let mut basis = basis_of(&Vec::from_iter(low.map(|(f, _)| f.clone())))?;
        for (f, _) in zip(&mut *generators, &degrees).filter(|(_, own)| **own > gap[0]) {
            if let Some(remainder) = remainder(prime, &mut basis, f)? {
                *f = remainder;
            }
        }
        has_gap = true;
    }
    Ok(has_gap)
}

/// `None` if the powers grow so long that the matrix is the better way.
fn remainder(prime: u64, basis: &mut impl Divide, f: &WideTerms) -> Outcome<Option<WideTerms>> {
    let (mut budget, mut sum) = (PRODUCTS_PER_DEGREE * degree(f).min(1 << 22), Vec::new());
    for (exponents, coefficient) in f {
        let mut power = vec![(vec![0; exponents.len()], 1)];
        let bits = exponents.iter().map(|e| u32::BITS - e.leading_zeros()).max().unwrap_or(0);
        // All variables rise together, so that x^n y^n modulo x y - 1 stays 1.
        for bit in (0..bits).rev() {
            let cost = (power.len() as u64).pow(2) + GAP;
            let Some(left) = budget.checked_sub(cost) else { return Ok(None) };
            let pairs = power.iter().flat_map(|one| power.iter().map(move |other| (one, other)));
            let square = pairs.map(|((a, x), (b, y))| {
                let product =
                    zip(zip(a, b), exponents).map(|((a, b), own)| a + b + (own >> bit & 1));
                (product.collect(), multiply(prime, *x, *y))
            });
            (budget, power) = (left, basis.normal_form(summed(prime, square))?);
        }
        sum.extend(power.into_iter().map(|(own, x)| (own, multiply(prime, x, *coefficient))));
    }
    basis.normal_form(summed(prime, sum.into_iter())).map(Some)
}

fn summed(prime: u64, terms: impl Iterator<Item = (Vec<u32>, u64)>) -> WideTerms {
    let mut sums = BTreeMap::new();
    for (exponents, residue) in terms {
        let sum = sums.entry(exponents).or_insert(0);
        *sum = (*sum + residue) % prime;
    }
    sums.into_iter().filter(|&(_, residue)| residue != 0).collect()
}

fn narrowed(f: &WideTerms) -> ModularPolynomial {
    let mut narrow = ModularPolynomial::default();
    f.iter().for_each(|(exponents, residue)| narrow.push(exponents, *residue as u32));
    narrow
}

impl Divide for Run<'_> {
    fn normal_form(&mut self, f: WideTerms) -> Outcome<WideTerms> {
        let (rows, matrix, _) = self.divide(&[narrowed(&f)])?;
        let (layout, field) = (&self.basis.layout, self.solver.field);
        let term = |(&column, &x): (&u32, &i32)| {
            (
                layout.unpack(layout.at(&matrix.monomials, column as usize)),
                positive(field, x).into(),
            )
        };
        Ok(zip(&rows[0].columns, &rows[0].coefficients).map(term).collect())
    }
}
