//! Dense polynomials with integer coefficients, from low to high.
//!
//! What is computed modulo primes is primitive, and is confirmed modulo a prime that took no part in them.

use std::iter::zip;

use rug::{Integer, Rational, ops::Pow};

use super::arithmetic::nodes::Nodes;
use super::arithmetic::univariate::Univariate;
use super::arithmetic::{Arithmetic, Field, primes};
use super::interrupt;
use super::lift::{self, Image};
use super::polynomial::Polynomial;
use crate::Result;
use crate::error::Cause;

/// Tapes run modulo these primes.
const PRIME_BITS: u32 = 29;

pub fn derivative(f: &[Integer]) -> Vec<Integer> {
    f.iter().zip(0u32..).skip(1).map(|(c, k)| (c * k).into()).collect()
}

/// For a primitive divisor, which leaves no remainder.
pub fn quotient(f: &[Integer], divisor: &[Integer]) -> Vec<Integer> {
    let (leading, lower) = divisor.split_last().expect("the divisor is not zero");
    let mut rest = f.to_vec();
    for top in (lower.len()..f.len()).rev() {
        let (below, above) = rest.split_at_mut(top);
        above[0].div_exact_mut(leading);
        zip(&mut below[top - lower.len()..], lower).for_each(|(c, d)| *c -= &above[0] * d);
    }
    rest.split_off(lower.len())
}

/// `f(start + step t)`, times a positive integer that depends on the length of `f` alone.
pub fn substituted(f: &[Integer], start: &Rational, step: &Rational) -> Vec<Integer> {
    let denominator = start.denom().clone().lcm(step.denom());
    let [start, step] =
        [start, step].map(|x| Rational::from(x * &denominator).into_numer_denom().0);
    let mut result: Vec<Integer> = Vec::new();
    for (coefficient, power) in f.iter().rev().zip(0u32..) {
        let mut carry = denominator.clone().pow(power) * coefficient;
        for entry in &mut result {
            let shifted = Integer::from(&*entry * &step);
            *entry *= &start;
            *entry += std::mem::replace(&mut carry, shifted);
        }
        result.push(carry);
    }
    result
}

/// The integer polynomial that has these multiples modulo primes. `modulo` gives a nonzero one, or
/// `None` at an unlucky prime. The result is `None` if all primes are.
pub fn lifted(
    random: &mut fastrand::Rng,
    modulo: impl Fn(&Field) -> Option<Vec<u32>> + Sync,
) -> Result<Option<Vec<Integer>>> {
    let monic = |field: &Field| Some(Univariate(field).monic(&modulo(field)?));
    for _ in 0..4 {
        let field = primes::random(PRIME_BITS, random);
        let Some(reference) = monic(&field) else { continue };
        if reference.len() == 1 {
            return Ok(Some(vec![1.into()]));
        }
        if let Some(mut found) =
            lift::polynomials(&Image { field, polynomials: vec![reference] }, monic)
        {
            return Ok(Some(found.remove(0).numerator));
        }
    }
    interrupt::check().map(|()| None)
}

/// `None` if the prime divides the leading coefficient.
fn image(field: &Field, f: &[Integer]) -> Option<Vec<u32>> {
    Some(Vec::from_iter(f.iter().map(|c| field.residue(c))))
        .filter(|image| image.last() != Some(&0))
}

/// Of two nonzero polynomials.
pub fn gcd(f: &[Integer], g: &[Integer], random: &mut fastrand::Rng) -> Result<Vec<Integer>> {
    let modulo = |field: &Field| Some(Univariate(field).gcd(&image(field, f)?, &image(field, g)?));
    lifted(random, modulo)?.ok_or_else(|| Cause::Primes.into())
}

/// Of a nonzero polynomial, which is returned as it is if it has no repeated factor.
pub fn squarefree(f: Vec<Integer>, random: &mut fastrand::Rng) -> Result<Vec<Integer>> {
    let modulo = |field: &Field| Some(Univariate(field).squarefree(&image(field, &f)?));
    if f.len() <= 2 || modulo(&Field::new((1 << 31) - 1)).is_some_and(|part| part.len() == f.len())
    {
        return Ok(f);
    }
    lifted(random, modulo)?.ok_or_else(|| Cause::Primes.into())
}

/// A polynomial in several variables, as an array of coefficients.
#[derive(Clone, Debug)]
pub struct Dense {
    /// One more than the degree in each variable.
    pub shape: Vec<usize>,
    /// The last variable runs fastest.
    pub coefficients: Vec<Integer>,
}

impl Dense {
    /// The primitive part of a nonzero polynomial.
    pub fn new(f: &Polynomial) -> Self {
        let extent =
            |i: usize| f.terms().map(|(exponents, _)| exponents[i] as usize + 1).max().unwrap_or(1);
        let shape: Vec<_> = (0..f.variables()).map(extent).collect();
        let mut coefficients = vec![Integer::new(); shape.iter().product()];
        for (exponents, coefficient) in f.primitive().terms() {
            let place = exponents
                .iter()
                .zip(&shape)
                .fold(0, |place, (&e, extent)| place * extent + e as usize);
            coefficients[place].clone_from(coefficient.numer());
        }
        Self { shape, coefficients }
    }

    /// A positive multiple of what is left when the first variable takes a value.
    pub fn at_first(&self, value: &Rational) -> Self {
        let mut rows = self.coefficients.chunks(self.coefficients.len() / self.shape[0]).rev();
        let (mut sums, mut scale) =
            (rows.next().expect("a shape is positive").to_vec(), Integer::from(1));
        for row in rows {
            scale *= value.denom();
            for (sum, coefficient) in sums.iter_mut().zip(row) {
                *sum *= value.numer();
                *sum += coefficient * &scale;
            }
        }
        Self { shape: self.shape[1..].to_vec(), coefficients: sums }
    }

    /// For two variables: the derivative by the second.
    pub fn derivative(&self) -> Self {
        let row = |row: &'_ [Integer]| {
            (1..row.len()).map(|k| Integer::from(&row[k] * k)).collect::<Vec<_>>()
        };
        let coefficients = self.coefficients.chunks(self.shape[1]).flat_map(row).collect();
        Self { shape: vec![self.shape[0], self.shape[1] - 1], coefficients }
    }

    /// For two variables: the total degree.
    fn degree(&self) -> usize {
        let places = self.coefficients.iter().enumerate().filter(|(_, c)| **c != 0);
        places.map(|(place, _)| place / self.shape[1] + place % self.shape[1]).max().unwrap_or(0)
    }

    /// For two variables: bounds the degree of the resultant by the second, as Bezout and Sylvester do.
    pub fn resultant_degree(&self, other: &Self) -> usize {
        let ([f, m], [g, n]) =
            ([0, 1].map(|i| self.shape[i] - 1), [0, 1].map(|i| other.shape[i] - 1));
        (f * n + g * m).min(self.degree() * n + other.degree() * m - m * n)
    }

    /// For coprime polynomials in two variables: the squarefree part of the resultant by the second.
    pub fn resultant(&self, other: &Self, random: &mut fastrand::Rng) -> Result<Vec<Integer>> {
        // Small integers are often zeros of the leading coefficients, and these hardly ever.
        let nodes =
            Vec::from_iter((random.u32(1 << 20..1 << 24)..).take(self.resultant_degree(other) + 1));
        let modulo = |field: &Field| {
            let ring = Univariate(field);
            let columns = [self, other].map(|f| {
                let column = |j| {
                    f.coefficients[j..]
                        .iter()
                        .step_by(f.shape[1])
                        .map(|c| field.residue(c))
                        .collect()
                };
                (0..f.shape[1]).map(column).collect::<Vec<Vec<u32>>>()
            });
            let value = |&node: &u32| {
                let powers = field.powers(node, self.shape[0].max(other.shape[0]));
                let at_node = |column: &Vec<u32>| {
                    field.dot(column.iter().copied().zip(powers.iter().copied()))
                };
                let [f, g] =
                    columns.each_ref().map(|columns| Vec::from_iter(columns.iter().map(at_node)));
                (f.last() != Some(&0) && g.last() != Some(&0)).then(|| ring.resultant(&f, &g))
            };
            let values: Vec<_> = nodes.iter().map(value).collect::<Option<_>>()?;
            let resultant = Nodes::new(*field, &nodes).interpolate(&values);
            (!resultant.is_empty() && !interrupt::is_due()).then(|| ring.squarefree(&resultant))
        };
        lifted(random, modulo)?.ok_or_else(|| Cause::Primes.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::polynomial::written::parse;

    #[test]
    fn resultants_and_common_factors_are_the_known_ones() {
        let random = &mut fastrand::Rng::with_seed(1);
        let dense = |variables, text| Dense::new(&parse(variables, text)[0]);
        let univariate = |text| dense("x", text).coefficients;
        let (cusp, line) = (dense("x,y", "y^3 - 3*x*y + 2"), dense("x,y", "7*x*y - 100000000003"));
        assert_eq!(cusp.resultant(&cusp.derivative(), random).unwrap(), univariate("x^3 - 1"));
        let expected = univariate("100000000003^3 - 147*100000000003*x^3 + 686*x^3");
        assert_eq!(cusp.resultant(&line, random).unwrap(), expected);
        // The primitive part is 3 x y - y^3 - 2.
        assert_eq!(cusp.at_first(&(1, 2).into()).coefficients, [-4, 3, 0, -2]);

        let f = univariate("(3*x - 10^30)^3*(x^2 + 1)");
        assert_eq!(
            gcd(&f, &univariate("x*(3*x - 10^30)"), random).unwrap(),
            univariate("3*x - 10^30")
        );
        assert_eq!(squarefree(f, random).unwrap(), univariate("(3*x - 10^30)*(x^2 + 1)"));
    }
}
