//! The eliminant, with each coefficient kept in factors.

use rayon::prelude::*;
use rug::{Rational, ops::Pow};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::outline::{Outline, Shape};
use super::storage::{Loader, MAX_DEGREE, Saver, StoredChunk};
use super::{Content, Provenance};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::forms::LinearForms;
use crate::algebra::polynomial::PackedPolynomial;
use crate::problem::Kind;
use crate::{Problem, Result};

/// E = A_0 + A_1 x + .. + A_N x^N, the generator of the radical of the elimination ideal.
///
/// Here x is the kept variable, and the A_k are polynomials in the data. Their coefficients are
/// coprime integers, and the lexicographically first one of A_N is positive.
#[derive(Clone, Debug)]
pub struct Eliminant {
    pub(crate) problem: Problem,
    /// The index of x in the problem's variables.
    pub(crate) variable: usize,
    /// What the coefficients are polynomials in.
    pub(crate) forms: LinearForms,
    /// A_0 to A_N. The last is not zero.
    pub(crate) coefficients: Vec<Factored>,
    pub(crate) provenance: Provenance,
}

impl Eliminant {
    /// N, the degree in the kept variable.
    pub fn degree(&self) -> usize {
        self.coefficients.len() - 1
    }

    /// The exact values of A_0 to A_N at the data.
    pub fn evaluate(&self, data: &[Rational]) -> Result<Vec<Rational>> {
        self.problem.check_data(data)?;
        let (sum, point) = (data.iter().sum(), self.forms.at_exactly(data));
        self.coefficients.par_iter().map(|coefficient| coefficient.evaluate(&sum, &point)).collect()
    }

    /// For each point, the values of A_0 to A_N there.
    pub(crate) fn evaluate_modulo(
        &self,
        field: &Field,
        points: &[Vec<u32>],
    ) -> Result<Vec<Vec<u32>>> {
        let sum = |data: &Vec<u32>| data.iter().fold(0, |sum, &u| field.add(sum, u));
        let (sums, points) =
            (Vec::from_iter(points.iter().map(sum)), self.forms.at_each(field, points));
        let values = self.coefficients.par_iter().map(|a| a.evaluate_modulo(field, &sums, &points));
        let values: Vec<_> = values.collect::<Result<_>>()?;
        Ok((0..points.len()).map(|point| values.iter().map(|a| a[point]).collect()).collect())
    }

    pub(crate) fn variable_name(&self) -> &str {
        &self.problem.variables[self.variable]
    }

    /// The largest total degree of an A_k.
    pub(crate) fn data_degree(&self) -> u32 {
        self.coefficients.iter().map(Factored::degree).max().unwrap_or(0)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredEliminant {
    variable: usize,
    coefficients: Vec<StoredCoefficient>,
    provenance: Provenance,
}

#[derive(Serialize, Deserialize)]
struct StoredCoefficient {
    sum_power: u32,
    monomial: Vec<u32>,
    rest: Vec<StoredChunk>,
}

impl Content for Eliminant {
    type Stored = StoredEliminant;
    const NOUN: &str = "eliminant";

    fn outline(&self) -> Outline<'_> {
        let (variable, degree) = (self.variable_name(), self.degree());
        Outline {
            kind: Self::NOUN,
            heading: format!("Eliminant of degree {degree} in {variable}"),
            problem: &self.problem,
            variables: &self.problem.parameters,
            forms: &self.forms,
            provenance: &self.provenance,
            eliminant: Some(self),
            version: 1,
            fields: json!({ "variable": variable, "degree": degree }),
            lines: Vec::new(),
            shape: Shape::Coefficients(self),
        }
    }

    fn stored<'a>(&'a self, saver: &mut Saver<'a>) -> StoredEliminant {
        let coefficients = self.coefficients.iter().map(|a| StoredCoefficient {
            sum_power: a.sum_power,
            monomial: a.monomial.clone(),
            rest: saver.polynomial(&a.rest),
        });
        let (variable, provenance) = (self.variable, self.provenance.clone());
        StoredEliminant { variable, coefficients: coefficients.collect(), provenance }
    }

    fn restored(stored: StoredEliminant, loader: &mut Loader) -> Result<Self> {
        let StoredEliminant { variable, coefficients, provenance } = stored;
        loader.require(variable < loader.problem.variables.len(), "its variable does not exist")?;
        let coefficients = coefficients.into_iter().map(|stored| {
            let StoredCoefficient { sum_power, monomial, rest } = stored;
            loader.exponents(&monomial)?;
            let limit = if loader.problem.kind == Kind::Model { MAX_DEGREE } else { 0 };
            loader.require(u64::from(sum_power) <= limit, "a power of the sum is out of range")?;
            Ok(Factored { sum_power, monomial, rest: loader.polynomial(rest)? })
        });
        let coefficients: Vec<_> = coefficients.collect::<Result<_>>()?;
        let leads = coefficients.last().is_some_and(|leading| !leading.rest.is_zero());
        loader.require(leads, "its leading coefficient is zero")?;
        Ok(Eliminant {
            problem: loader.problem.clone(),
            variable,
            forms: loader.forms.clone(),
            coefficients,
            provenance,
        })
    }
}

/// S^`sum_power` * u^`monomial` * `rest`, where S is the sum of the data and u the result's forms.
#[derive(Clone, Debug)]
pub(crate) struct Factored {
    /// 0 for a general system.
    pub sum_power: u32,
    pub monomial: Vec<u32>,
    /// May be zero or constant.
    pub rest: PackedPolynomial,
}

impl Factored {
    /// The total degree, 0 for the zero polynomial.
    pub fn degree(&self) -> u32 {
        match self.rest.is_zero() {
            true => 0,
            false => self.sum_power + self.monomial.iter().sum::<u32>() + self.rest.degree(),
        }
    }

    fn evaluate(&self, sum: &Rational, point: &[Rational]) -> Result<Rational> {
        let factors = point.iter().zip(&self.monomial).chain([(sum, &self.sum_power)]);
        let powers = factors.map(|(u, &exponent)| u.clone().pow(exponent));
        Ok(self.rest.evaluate(point)? * powers.product::<Rational>())
    }

    fn evaluate_modulo(
        &self,
        field: &Field,
        sums: &[u32],
        points: &[Vec<u32>],
    ) -> Result<Vec<u32>> {
        let value = |((point, sum), rest): ((&Vec<u32>, &u32), u32)| {
            let factors = point.iter().zip(&self.monomial).chain([(sum, &self.sum_power)]);
            field.product(factors.map(|(&u, &e)| field.power(u, e.into())).chain([rest]))
        };
        Ok(points
            .iter()
            .zip(sums)
            .zip(self.rest.evaluate_modulo(field, points)?)
            .map(value)
            .collect())
    }
}

impl From<PackedPolynomial> for Factored {
    fn from(rest: PackedPolynomial) -> Self {
        Self { sum_power: 0, monomial: vec![0; rest.variables()], rest }
    }
}
