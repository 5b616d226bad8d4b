//! Generators of a degree far above the others.
//!
//! A matrix reduces x^n through n rows. Squaring and multiplying modulo a basis of the lower
//! generators takes log n steps, and leaves a generator of the same ideal.

use std::iter::zip;

use super::f4::Run;
use super::linear::positive;
use super::monomial::{Layout, Outcome};
use super::settings::{Aim, Settings};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::polynomial::ModularPolynomial;

/// A high degree is at least this, and so many times the next lower one.
const HIGH_DEGREE: u64 = 1 << 12;
const GAP: u64 = 64;

/// The most products of terms that squaring may take for each degree that it spares.
const PRODUCTS_PER_DEGREE: u64 = 4;

fn degree(f: &ModularPolynomial) -> u64 {
    f.terms()
        .map(|(exponents, _)| exponents.iter().copied().map(u64::from).sum())
        .max()
        .unwrap_or(0)
}

/// Generators of the same ideal, as many and in the same order. `None` if there is no such gap.
pub fn lowered(
    field: Field,
    layout: &Layout,
    generators: &[ModularPolynomial],
) -> Outcome<Option<Vec<ModularPolynomial>>> {
    if layout.bits < 16 {
        return Ok(None);
    }
    let mut degrees = Vec::from_iter(generators.iter().map(degree).filter(|&degree| degree > 0));
    degrees.sort_unstable();
    let mut result = None;
    for gap in degrees.windows(2).filter(|pair| pair[1] >= HIGH_DEGREE.max(GAP * pair[0])) {
        let all: &mut Vec<_> = result.get_or_insert_with(|| generators.to_vec());
        let is_low = Vec::from_iter(generators.iter().map(|f| degree(f) <= gap[0]));
        let low =
            Vec::from_iter(zip(&*all, &is_low).filter(|(_, low)| **low).map(|(f, _)| f.clone()));
        let mut run = Run::new(field, layout, &low, &Settings::default(), Aim::Speed)?;
        run.complete(drop)?;
        for (f, _) in zip(all, is_low).filter(|(_, is_low)| !is_low) {
            if let Some(remainder) = remainder(&mut run, f)? {
                *f = remainder;
            }
        }
    }
    Ok(result)
}

/// `None` if the powers grow so long that the matrix is the better way.
fn remainder(run: &mut Run, f: &ModularPolynomial) -> Outcome<Option<ModularPolynomial>> {
    let (field, mut sum) = (run.solver.field, ModularPolynomial::default());
    let mut budget = PRODUCTS_PER_DEGREE * degree(f).min(1 << 22);
    for (exponents, coefficient) in f.terms() {
        let mut power = ModularPolynomial::default();
        power.push(&vec![0; exponents.len()], 1);
        let bits = exponents.iter().map(|e| u32::BITS - e.leading_zeros()).max().unwrap_or(0);
        // All variables rise together, so that x^n y^n modulo x y - 1 stays 1.
        for bit in (0..bits).rev() {
            let cost = (power.coefficients.len() as u64).pow(2) + GAP;
            let Some(left) = budget.checked_sub(cost) else { return Ok(None) };
            let mut square = ModularPolynomial::default();
            for ((a, x), (b, y)) in
                power.terms().flat_map(|one| power.terms().map(move |other| (one, other)))
            {
                let product =
                    zip(zip(a, b), exponents).map(|((a, b), own)| a + b + (own >> bit & 1));
                square.push(&Vec::from_iter(product), field.multiply(x, y));
            }
            (budget, power) = (left, normal_form(run, square)?);
        }
        power.terms().for_each(|(own, x)| sum.push(own, field.multiply(x, coefficient)));
    }
    normal_form(run, sum).map(Some)
}

fn normal_form(run: &mut Run, f: ModularPolynomial) -> Outcome<ModularPolynomial> {
    let ((rows, matrix, _), mut form) = (run.divide(&[f])?, ModularPolynomial::default());
    let (layout, field) = (&run.basis.layout, run.solver.field);
    for (&column, &coefficient) in zip(&rows[0].columns, &rows[0].coefficients) {
        form.push(
            &layout.unpack(layout.at(&matrix.monomials, column as usize)),
            positive(field, coefficient),
        );
    }
    Ok(form)
}
