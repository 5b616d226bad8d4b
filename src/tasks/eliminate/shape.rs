//! The paper's Algorithm 2: the degrees of the A_k and their known factors, read off lines.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::forms::LinearForms;
use crate::algebra::line::Line;
use crate::algebra::polynomial::Polynomial;
use crate::engine::interpolate::{Reduction, Target};
use crate::engine::lines::probe_field;
use crate::engine::tape::Graph;
use crate::error::Cause;
use crate::problem::Kind;

/// A_k = S^`sum_power` * u^`monomial` * R_k.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coefficient {
    /// `None` if A_k is zero.
    pub degree: Option<u32>,
    pub sum_power: u32,
    pub monomial: Vec<u32>,
}

impl Coefficient {
    pub fn rest_degree(&self) -> u32 {
        self.degree.unwrap_or(0) - self.sum_power - self.monomial.iter().sum::<u32>()
    }
}

#[derive(Clone)]
pub struct Shape {
    /// True for a model, whose A_k are forms of one degree.
    pub homogeneous: bool,
    /// S in the graph's inputs, if it can be a factor.
    sum: Option<Polynomial>,
    pub coefficients: Vec<Coefficient>,
    /// The A_k on lines.
    pub whole: Target,
}

impl Shape {
    /// `monic` computes A_k / A_N for each k.
    pub fn new(monic: &Graph, kind: Kind, random: &mut fastrand::Rng) -> Result<Self> {
        let sum = (kind == Kind::Model).then(|| Polynomial::linear((0..monic.inputs()).map(|_| 1)));
        Self::with_sum(monic, kind == Kind::Model, sum, random)
    }

    /// The shape of the same eliminant, where `monic` takes linear forms in the data.
    pub fn in_forms(
        &self,
        monic: &Graph,
        forms: &LinearForms,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let sum = self.sum.as_ref().and_then(|sum| forms.express(sum));
        Self::with_sum(monic, self.homogeneous, sum, random)
    }

    fn with_sum(
        monic: &Graph,
        homogeneous: bool,
        sum: Option<Polynomial>,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let whole = Target::new(monic.clone(), Reduction::ClearDenominators, random)?;
        let mut read = || {
            let line = Line::random(probe_field(random), monic.inputs(), random);
            let ring = Univariate(&line.field);
            let sum = sum.as_ref().map(|sum| line.polynomial(sum)).transpose()?;
            let coefficient = |mut a: Vec<u32>| Coefficient {
                degree: (a.len() as u32).checked_sub(1),
                sum_power: sum.as_ref().map_or(0, |sum| ring.strip(&mut a, sum)),
                monomial: (0..monic.inputs())
                    .map(|axis| ring.strip(&mut a, &line.coordinate(axis)))
                    .collect(),
            };
            Result::Ok(
                whole
                    .restrict(std::slice::from_ref(&line))?
                    .remove(0)
                    .into_iter()
                    .map(coefficient)
                    .collect::<Vec<_>>(),
            )
        };
        let mut coefficients = read()?;
        // Two lines, modulo two primes, must tell the same.
        for _ in 0..4 {
            if std::mem::replace(&mut coefficients, read()?) == coefficients {
                return Ok(Self { homogeneous, sum, coefficients, whole });
            }
        }
        Err(Cause::Disagreement.into())
    }

    /// N.
    pub fn degree(&self) -> usize {
        self.coefficients.len() - 1
    }

    /// The largest degree of an A_k.
    pub fn data_degree(&self) -> u32 {
        self.whole.degree()
    }

    /// The largest degree of an R_k.
    pub fn rest_degree(&self) -> u32 {
        self.coefficients.iter().map(Coefficient::rest_degree).max().unwrap_or(0)
    }

    /// For each k, the degree of A_k in each parameter: the paper's Omega, with its L as last row.
    pub fn partial_degrees(&self, random: &mut fastrand::Rng) -> Result<Vec<Vec<u32>>> {
        let (field, parameters) = (probe_field(random), self.whole.parameters());
        let lines: Vec<_> =
            (0..parameters).map(|axis| Line::along(field, parameters, &[axis], random)).collect();
        let restricted = self.whole.restrict(&lines)?;
        let row =
            |k: usize| restricted.iter().map(|a| a[k].len().saturating_sub(1) as u32).collect();
        Ok((0..=self.degree()).map(row).collect())
    }

    /// The known factors of A_`above`, or 1, over those of A_`below`.
    pub fn known_ratio<A: Arithmetic>(
        &self,
        arithmetic: &A,
        point: &[A::Element],
        above: Option<usize>,
        below: usize,
    ) -> Option<A::Element> {
        let sum = self
            .sum
            .as_ref()
            .map_or(Some(arithmetic.one()), |sum| sum.evaluate(arithmetic, point))?;
        let exponent = |k: usize, factor: usize| {
            i64::from(
                *self.coefficients[k]
                    .monomial
                    .get(factor)
                    .unwrap_or(&self.coefficients[k].sum_power),
            )
        };
        let power = |(factor, &base)| {
            arithmetic.power_product(&[(
                base,
                above.map_or(0, |k| exponent(k, factor)) - exponent(below, factor),
            )])
        };
        let powers: Vec<_> =
            point.iter().chain([&sum]).enumerate().map(power).collect::<Option<_>>()?;
        Some(arithmetic.product(powers))
    }
}
