//! An eliminant and its discriminant on a line in data space, modulo a prime.
//!
//! A general line keeps the degree and the multiplicity of every factor.

use rayon::prelude::*;

use super::generic;
use crate::arithmetic::{Arithmetic, Field, primes, univariate::Univariate};
use crate::input::Kind;
use crate::{Eliminant, Error, Result};

/// Interpolation is quadratic: at this degree it takes about a minute.
const MAX_DEGREE: usize = 1 << 17;

/// The points `base + t * direction`. Polynomials on it are dense in t, from low to high.
pub struct Line {
    pub field: Field,
    pub base: Vec<u32>,
    pub direction: Vec<u32>,
}

impl Line {
    pub fn random(field: Field, dimension: usize, random: &mut fastrand::Rng) -> Self {
        Self {
            field,
            base: field.random(dimension, random),
            direction: field.random(dimension, random),
        }
    }

    /// Restricts polynomials of at most this degree. `evaluate` gives their values at each point.
    pub fn restrict(
        &self,
        degree: usize,
        evaluate: impl FnOnce(&[Vec<u32>]) -> Result<Vec<Vec<u32>>>,
    ) -> Result<Vec<Vec<u32>>> {
        let field = &self.field;
        let point = |t| {
            let coordinates = self.base.iter().zip(&self.direction);
            coordinates.map(|(&a, &b)| field.add(a, field.multiply(t, b))).collect()
        };
        let values = evaluate(&self.nodes(degree)?.map(point).collect::<Vec<_>>())?;
        let polynomial = |k| interpolate(field, values.iter().map(|row| row[k]).collect());
        Ok((0..values[0].len()).into_par_iter().map(polynomial).collect())
    }

    /// A_0 to A_N.
    pub fn coefficients(&self, eliminant: &Eliminant) -> Result<Vec<Vec<u32>>> {
        let degree = eliminant.data_degree() as usize;
        self.restrict(degree, |points| eliminant.evaluate_modulo(&self.field, points))
    }

    /// discr(E), from [`Self::coefficients`].
    pub fn discriminant(&self, coefficients: &[Vec<u32>]) -> Result<Vec<u32>> {
        let ring = Univariate(&self.field);
        let data_degree = coefficients.iter().map(|a| a.len().saturating_sub(1)).max().unwrap_or(0);
        let nodes = self.nodes(2 * coefficients.len().saturating_sub(2) * data_degree)?;
        let values = nodes.into_par_iter().map(|t| {
            let values: Vec<_> = coefficients.iter().map(|a| ring.evaluate(a, t)).collect();
            generic::value_modulo(&self.field, &values)
        });
        Ok(interpolate(&self.field, values.collect()))
    }

    /// S, the sum of the data.
    pub fn sum(&self) -> Vec<u32> {
        let sum = |vector: &Vec<u32>| vector.iter().fold(0, |sum, &u| self.field.add(sum, u));
        Univariate(&self.field).trim(vec![sum(&self.base), sum(&self.direction)])
    }

    fn nodes(&self, degree: usize) -> Result<std::ops::Range<u32>> {
        let limit = MAX_DEGREE.min(self.field.prime() as usize - 1);
        match degree <= limit {
            true => Ok(0..degree as u32 + 1),
            false => Err(Error::failed(format!(
                "a degree of up to {degree} in the data is more than the {limit} that can be examined"
            ))),
        }
    }
}

/// The polynomial with these values at 0, 1, 2, .., by Newton's forward differences.
fn interpolate(field: &Field, mut values: Vec<u32>) -> Vec<u32> {
    let (length, mut factorial) = (values.len(), 1);
    for order in 1..length {
        for k in (order..length).rev() {
            values[k] = field.subtract(values[k], values[k - 1]);
        }
    }
    for (order, difference) in values.iter_mut().enumerate().skip(1) {
        factorial = field.multiply(factorial, order as u32);
        *difference = field.multiply(*difference, field.inverse(factorial));
    }
    for node in (0..length).rev() {
        for k in node + 1..length {
            values[k - 1] = field.subtract(values[k - 1], field.multiply(node as u32, values[k]));
        }
    }
    Univariate(field).trim(values)
}

/// Of discr(E).
pub struct Degrees {
    pub total: u32,
    /// The exact power of S that divides it; 0 for a general system.
    pub sum_power: u32,
}

impl std::fmt::Display for Degrees {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Total degree {}", self.total)?;
        match self.sum_power {
            0 => Ok(()),
            power => write!(f, "; the sum of the data divides it exactly {power} times"),
        }
    }
}

/// Wrong with a probability of about the degree over 2^30.
pub fn degrees(eliminant: &Eliminant) -> Result<Degrees> {
    // A fixed seed, as the figures go into text that must not vary.
    let mut random = fastrand::Rng::with_seed(0);
    let field = primes::random(31, &mut random);
    let line = Line::random(field, eliminant.problem.parameters.len(), &mut random);
    let mut discriminant = line.discriminant(&line.coefficients(eliminant)?)?;
    let total = discriminant.len().saturating_sub(1) as u32;
    let sum_power = match eliminant.problem.kind {
        Kind::Model => Univariate(&field).strip(&mut discriminant, &line.sum()),
        Kind::System => 0,
    };
    Ok(Degrees { total, sum_power })
}
