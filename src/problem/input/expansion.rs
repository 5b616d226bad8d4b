//! Expanding products, powers and determinants within limits, each checked before the work.

use rug::{Integer, Rational, ops::Pow};

use super::limits;
use crate::algebra::polynomial::{Polynomial, leading_minors};

/// The cause of a refusal. The parser adds the place.
pub type Bounded<T> = Result<T, String>;

pub struct Expansion {
    pub variables: usize,
    max_degree: u32,
    /// Of any number. What is written out in full is not too large.
    max_bits: u64,
    /// What is left for this file, in products of two small terms.
    budget: f64,
    /// `None` where only numbers may divide.
    pub reciprocals: Option<Reciprocals>,
}

/// The last variables of the ring stand for the reciprocals of polynomials.
pub struct Reciprocals {
    pub first: usize,
    /// Each is in the variables before its own reciprocal.
    pub denominators: Vec<Polynomial>,
    /// Whether the ring had too few variables for them.
    pub overflowed: bool,
}

impl Expansion {
    pub fn new(variables: usize, max_degree: u32, text_length: usize) -> Self {
        let budget = limits::TERM_PRODUCTS as f64 + 4.0 * text_length as f64;
        let max_bits = 2 * limits::POWER_BITS + 8 * text_length as u64;
        Self { variables, max_degree, max_bits, budget, reciprocals: None }
    }

    pub fn degree(&self, degree: u64) -> Bounded<u32> {
        let limit = self.max_degree;
        let allowed = u32::try_from(degree).ok().filter(|&degree| degree <= limit);
        allowed.ok_or_else(|| format!("the degree is past the limit of {limit}"))
    }

    /// Pays for making `terms` terms with coefficients of `bits` bits.
    pub fn spend(&mut self, terms: f64, bits: u64) -> Bounded<()> {
        if bits > self.max_bits {
            return Err(format!("a number is past the limit of {} bits", 2 * limits::POWER_BITS));
        }
        self.budget -= terms * (1.0 + self.variables as f64 / 64.0 + bits as f64 / 512.0);
        if self.budget < 0.0 {
            let limit = limits::TERM_PRODUCTS;
            return Err(format!(
                "too large to expand: past the limit of {limit} products of terms"
            ));
        }
        Ok(())
    }

    pub fn copy(&mut self, f: &Polynomial) -> Bounded<Polynomial> {
        self.spend(term_count(f), height(f))?;
        Ok(f.clone())
    }

    pub fn multiply(&mut self, f: &Polynomial, g: &Polynomial) -> Bounded<Polynomial> {
        self.degree(u64::from(f.degree()) + u64::from(g.degree()))?;
        self.spend(term_count(f) * term_count(g), height(f) + height(g))?;
        Ok(f * g)
    }

    pub fn number_power(&mut self, base: Rational, exponent: &Integer) -> Bounded<Rational> {
        let limit = limits::POWER_BITS;
        let size = |exponent: i32| bits(&base) * u64::from(exponent.unsigned_abs());
        let exponent = exponent.to_i32().filter(|&exponent| size(exponent) <= limit);
        let exponent = exponent.ok_or(format!("the power is past the limit of {limit} bits"))?;
        self.spend(1.0, size(exponent))?;
        Ok(base.pow(exponent))
    }

    /// The degree of a power of something of degree `degree`.
    pub fn power_degree(&self, degree: u32, exponent: &Integer) -> Bounded<u32> {
        self.degree(exponent.to_u64().unwrap_or(u64::MAX).saturating_mul(degree.into()))
    }

    /// A power of a polynomial that is not constant.
    pub fn power(&mut self, f: &Polynomial, exponent: &Integer) -> Bounded<Polynomial> {
        let (degree, terms) = (f.degree(), term_count(f));
        let exponent = self.power_degree(degree, exponent)? / degree;
        let occurs = |&variable: &usize| f.terms().any(|(exponents, _)| exponents[variable] > 0);
        let variables = (0..self.variables).filter(occurs).count() as f64;
        // The terms of all lower powers together, bounded through the terms and the monomials.
        let steps = f64::from(exponent);
        let monomials = binomial(steps * f64::from(degree), variables);
        let lower_terms = binomial(steps - 1.0, terms).min(steps * monomials);
        let bits = (height(f) + u64::from(f.terms().len().ilog2())) * u64::from(exponent);
        self.spend(lower_terms * terms, bits)?;
        Ok(f.power(exponent))
    }

    /// 1 / f as a monomial in reciprocals. Variables and earlier denominators that divide f are
    /// split off, which keeps a common denominator small.
    pub fn reciprocal(&mut self, f: &Polynomial) -> Bounded<Polynomial> {
        let variables = self.variables;
        let Some(Reciprocals { first, denominators, overflowed }) = &mut self.reciprocals else {
            return Err("only a number can divide here: clear denominators".into());
        };
        let present = (0..variables).filter(|&index| f.degree_in(index) > 0);
        let singles = present.map(|index| Polynomial::variable(variables, index));
        let known: Vec<_> = singles.chain(denominators.iter().cloned()).collect();
        let (mut rest, mut exponents) = (f.clone(), vec![0; variables]);
        while rest.degree() > 0 {
            let divisor = known.iter().find(|divisor| rest.quotient(divisor).is_some());
            let divisor = divisor.cloned().unwrap_or_else(|| rest.primitive());
            rest = rest.quotient(&divisor).expect("it divides");
            let index = denominators.iter().position(|other| *other == divisor);
            let index = *first + index.unwrap_or(denominators.len());
            if index == variables {
                *overflowed = true;
                return Err(format!(
                    "more denominators than the limit of {}",
                    limits::DENOMINATORS
                ));
            }
            if index == *first + denominators.len() {
                denominators.push(divisor);
            }
            exponents[index] += 1;
        }
        Ok(Polynomial::monomial(exponents).scaled(&rest.leading_coefficient().recip()))
    }

    /// The numerators of some functions over one denominator, free of reciprocals.
    pub fn numerators(&mut self, mut functions: Vec<Polynomial>) -> Bounded<Vec<Polynomial>> {
        let Some(Reciprocals { first, denominators, .. }) = &self.reciprocals else {
            return Ok(functions);
        };
        let denominators: Vec<_> = (*first..).zip(denominators.iter().cloned()).collect();
        for (variable, denominator) in denominators.into_iter().rev() {
            let highest = functions.iter().map(|f| f.degree_in(variable)).max().unwrap_or(0);
            for f in &mut functions {
                let mut parts = vec![Polynomial::zero(self.variables); highest as usize + 1];
                for (exponents, coefficient) in f.terms() {
                    let mut exponents = exponents.to_vec();
                    let power = std::mem::take(&mut exponents[variable]);
                    parts[power as usize].add_term(exponents, coefficient.clone());
                }
                *f = parts.remove(0);
                for part in parts {
                    *f = &self.multiply(f, &denominator)? + &part;
                }
            }
        }
        Ok(functions)
    }

    pub fn determinant(&mut self, rows: &[Vec<Polynomial>]) -> Bounded<Polynomial> {
        if rows.len() > limits::MATRIX_ROWS {
            return Err(format!("the matrix is past the limit of {} rows", limits::MATRIX_ROWS));
        }
        let variables = self.variables;
        let minors = leading_minors(rows, variables, |minor, entry| self.multiply(minor, entry))?;
        Ok(minors.into_iter().next_back().unwrap_or(Polynomial::constant(variables, 1)))
    }
}

/// About log2 of the numerator times the denominator.
pub fn bits(number: &Rational) -> u64 {
    u64::from(number.numer().significant_bits() + number.denom().significant_bits()).max(2) - 1
}

pub fn height(f: &Polynomial) -> u64 {
    f.terms().map(|(_, coefficient)| bits(coefficient)).max().unwrap_or(0)
}

fn term_count(f: &Polynomial) -> f64 {
    f.terms().len() as f64
}

/// (a + b) choose b, for whole numbers.
fn binomial(a: f64, b: f64) -> f64 {
    (1..=a.min(b) as u64).map(|k| (a.max(b) + k as f64) / k as f64).product()
}
