//! Small exact polynomials: inputs, equations and known factors.

use std::collections::{BTreeMap, btree_map::Entry};
use std::ops::{Add, Mul, Neg, Sub};

use rug::{Integer, Rational};

use super::ModularPolynomial;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// A polynomial over the rationals in a fixed number of variables. No stored coefficient is zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Polynomial {
    variables: usize,
    terms: BTreeMap<Vec<u32>, Rational>,
}

impl Polynomial {
    pub fn zero(variables: usize) -> Self {
        Self { variables, terms: BTreeMap::new() }
    }

    pub fn constant(variables: usize, value: impl Into<Rational>) -> Self {
        Self::from_terms(variables, [(vec![0; variables], value.into())])
    }

    pub fn variable(variables: usize, index: usize) -> Self {
        Self::linear((0..variables).map(|i| u32::from(i == index)))
    }

    pub fn monomial(exponents: Vec<u32>) -> Self {
        Self::from_terms(exponents.len(), [(exponents, 1.into())])
    }

    pub fn sum(variables: usize, summands: impl IntoIterator<Item = Self>) -> Self {
        Self::from_terms(variables, summands.into_iter().flat_map(|summand| summand.terms))
    }

    /// The linear form with these coefficients, one for each variable.
    pub fn linear(coefficients: impl ExactSizeIterator<Item = impl Into<Rational>>) -> Self {
        let variables = coefficients.len();
        let unit = |index| (0..variables).map(|i| u32::from(i == index)).collect();
        let terms = coefficients.map(Into::into).enumerate().filter(|(_, c)| *c != 0);
        Self::from_terms(variables, terms.map(|(index, c)| (unit(index), c)))
    }

    /// Repeated monomials are added up.
    pub fn from_terms(
        variables: usize,
        terms: impl IntoIterator<Item = (Vec<u32>, Rational)>,
    ) -> Self {
        let mut sum = Self::zero(variables);
        for ((exponents, coefficient), count) in terms.into_iter().zip(1u64..) {
            if count.is_multiple_of(256) {
                interrupt::poll();
            }
            sum.add_term(exponents, coefficient);
        }
        sum
    }

    pub fn add_term(&mut self, exponents: Vec<u32>, coefficient: Rational) {
        debug_assert_eq!(exponents.len(), self.variables);
        match self.terms.entry(exponents) {
            Entry::Vacant(_) if coefficient == 0 => {}
            Entry::Vacant(entry) => drop(entry.insert(coefficient)),
            Entry::Occupied(mut entry) => {
                *entry.get_mut() += coefficient;
                if *entry.get() == 0 {
                    entry.remove();
                }
            }
        }
    }

    pub fn variables(&self) -> usize {
        self.variables
    }

    /// In descending lexicographic order.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&[u32], &Rational)> {
        self.terms.iter().rev().map(|(exponents, coefficient)| (&exponents[..], coefficient))
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// The total degree, 0 for the zero polynomial.
    pub fn degree(&self) -> u32 {
        self.terms.keys().map(|exponents| exponents.iter().sum()).max().unwrap_or(0)
    }

    pub fn degree_in(&self, variable: usize) -> u32 {
        self.terms.keys().map(|exponents| exponents[variable]).max().unwrap_or(0)
    }

    pub fn is_homogeneous(&self) -> bool {
        let degree = self.degree();
        self.terms.keys().all(|exponents| exponents.iter().sum::<u32>() == degree)
    }

    /// The coefficient of the first term, and so the value of a constant.
    pub fn leading_coefficient(&self) -> Rational {
        self.terms().next().map_or(Rational::new(), |(_, c)| c.clone())
    }

    /// The exponents of the largest monomial that divides it.
    pub fn monomial_factor(&self) -> Vec<u32> {
        let least = |i: usize| self.terms.keys().map(|exponents| exponents[i]).min().unwrap_or(0);
        (0..self.variables).map(least).collect()
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        let terms =
            self.terms().map(|(exponents, c)| (exponents.to_vec(), Rational::from(c * factor)));
        Self::from_terms(self.variables, terms)
    }

    /// The multiple with coprime integer coefficients and a positive first term.
    pub fn primitive(&self) -> Self {
        let (mut content, mut denominator) = (Integer::new(), Integer::from(1));
        for coefficient in self.terms.values() {
            content.gcd_mut(coefficient.numer());
            denominator.lcm_mut(coefficient.denom());
        }
        match self.terms().next() {
            None => self.clone(),
            Some((_, first)) if *first < 0 => self.scaled(&(-denominator, content).into()),
            Some(_) => self.scaled(&(denominator, content).into()),
        }
    }

    pub fn derivative(&self, variable: usize) -> Self {
        let terms = self.terms().filter(|(exponents, _)| exponents[variable] > 0);
        let terms = terms.map(|(exponents, coefficient)| {
            let mut lowered = exponents.to_vec();
            lowered[variable] -= 1;
            (lowered, Rational::from(coefficient * exponents[variable]))
        });
        Self::from_terms(self.variables, terms)
    }

    pub fn at(&self, point: &[Rational]) -> Rational {
        let term = |(exponents, c): (&[u32], &Rational)| {
            let powers = point.iter().zip(exponents).filter(|(_, e)| **e > 0);
            powers.fold(c.clone(), |product, (x, &e)| product * rug::ops::Pow::pow(x.clone(), e))
        };
        self.terms().map(term).sum()
    }

    pub fn power(&self, exponent: u32) -> Self {
        (0..exponent).fold(Self::constant(self.variables, 1), |result, _| &result * self)
    }

    /// Moves variable `i` to place `position(i)` of a ring with `variables` variables.
    pub fn renamed(&self, variables: usize, position: impl Fn(usize) -> usize) -> Self {
        let terms = self.terms().map(|(exponents, coefficient)| {
            let mut moved = vec![0; variables];
            for (index, &exponent) in exponents.iter().enumerate().filter(|(_, e)| **e > 0) {
                moved[position(index)] += exponent;
            }
            (moved, coefficient.clone())
        });
        Self::from_terms(variables, terms)
    }

    /// Replaces each variable by its image, a polynomial in `variables` variables.
    pub fn substituted(&self, variables: usize, images: &[Self]) -> Self {
        let terms = self.terms().flat_map(|(exponents, coefficient)| {
            let factors = images.iter().zip(exponents).filter(|(_, e)| **e > 0);
            let start = Self::constant(variables, coefficient);
            factors.fold(start, |term, (image, &exponent)| &term * &image.power(exponent)).terms
        });
        Self::from_terms(variables, terms)
    }

    /// `None` if the divisor is zero or leaves a remainder.
    pub fn quotient(&self, divisor: &Self) -> Option<Self> {
        let (lead, leading) = divisor.terms().next()?;
        let (mut quotient, mut rest) = (Self::zero(self.variables), self.clone());
        while let Some((exponents, coefficient)) = rest.terms.last_key_value() {
            interrupt::poll();
            let shift = std::iter::zip(exponents, lead).map(|(a, b)| a.checked_sub(*b));
            let term = (shift.collect::<Option<_>>()?, Rational::from(coefficient / leading));
            let term = Self::from_terms(self.variables, [term]);
            for (exponents, coefficient) in (&term * divisor).terms {
                rest.add_term(exponents, -coefficient);
            }
            quotient.terms.extend(term.terms);
        }
        Some(quotient)
    }

    /// The monomials in the first `count` variables, with their coefficients in the others.
    pub fn coefficients_in(&self, count: usize) -> Vec<(Vec<u32>, Self)> {
        let terms: Vec<_> = self.terms().collect();
        let groups = terms.chunk_by(|a, b| a.0[..count] == b.0[..count]).map(|group| {
            let rest = group.iter().map(|&(exponents, c)| (exponents[count..].to_vec(), c.clone()));
            (group[0].0[..count].to_vec(), Self::from_terms(self.variables - count, rest))
        });
        groups.collect()
    }

    /// `None` if the characteristic divides a denominator.
    pub fn evaluate<A: Arithmetic>(
        &self,
        arithmetic: &A,
        point: &[A::Element],
    ) -> Option<A::Element> {
        let monomial = |point: &[A::Element], exponents: &[u32]| {
            let factors = point.iter().zip(exponents).filter(|(_, e)| **e > 0);
            arithmetic.product(factors.map(|(&x, &e)| arithmetic.power(x, e.into())))
        };
        // Monomials in half of the variables are few, so a recording needs one product per term.
        let (half, terms) = (self.variables / 2, self.terms().collect::<Vec<_>>());
        let group = |group: &[(&[u32], &Rational)]| {
            let inner = group
                .iter()
                .map(|(e, c)| Some((arithmetic.literal(c)?, monomial(&point[half..], &e[half..]))));
            Some((
                monomial(&point[..half], group[0].0),
                arithmetic.dot(inner.collect::<Option<Vec<_>>>()?),
            ))
        };
        Some(
            arithmetic.dot(
                terms
                    .chunk_by(|a, b| a.0[..half] == b.0[..half])
                    .map(group)
                    .collect::<Option<Vec<_>>>()?,
            ),
        )
    }

    /// The value of a product of powers of polynomials. `None` also for a negative power of zero.
    pub fn evaluate_product<A: Arithmetic>(
        factors: &[(Self, impl Into<i64> + Copy)],
        arithmetic: &A,
        point: &[A::Element],
    ) -> Option<A::Element> {
        let powers = factors
            .iter()
            .map(|(factor, power)| Some((factor.evaluate(arithmetic, point)?, (*power).into())));
        arithmetic.power_product(&powers.collect::<Option<Vec<_>>>()?)
    }

    /// `None` if the prime divides a denominator.
    pub fn modulo(&self, field: &Field) -> Option<ModularPolynomial> {
        let mut image = ModularPolynomial::default();
        for (exponents, coefficient) in self.terms() {
            match field.literal(coefficient)? {
                0 => {}
                residue => image.push(exponents, residue),
            }
        }
        Some(image)
    }

    /// `None` also if the prime divides a numerator, so that the image has fewer terms.
    pub fn faithfully_modulo(&self, field: &Field) -> Option<ModularPolynomial> {
        self.modulo(field).filter(|image| image.coefficients.len() == self.terms.len())
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        let mut sum = self.clone();
        other.terms().for_each(|(exponents, c)| sum.add_term(exponents.to_vec(), c.clone()));
        sum
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        self.scaled(&Rational::from(-1))
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        self + &-other
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        let pairs = self.terms().flat_map(|left| other.terms().map(move |right| (left, right)));
        let terms = pairs.map(|((left, a), (right, b))| {
            (std::iter::zip(left, right).map(|(i, j)| i + j).collect(), Rational::from(a * b))
        });
        Polynomial::from_terms(self.variables, terms)
    }
}
