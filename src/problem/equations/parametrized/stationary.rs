//! Equations for the maximum inside a box of parameters, which hold whatever the rank is there.
//!
//! Their variables are the probabilities and then the parameters.

use std::iter::zip;

use rug::Rational;

use crate::Result;
use crate::algebra::polynomial::Polynomial;
use crate::problem::Bounds;
use crate::problem::equations::{System, closure, factors, inverts};

pub struct Stationary<'a> {
    pub values: &'a [Polynomial],
    pub bounds: &'a [Bounds],
    pub counts: &'a [Rational],
    /// The values without a count that may change sign.
    pub binding: &'a [usize],
}

impl Stationary<'_> {
    /// Fritz John's conditions: the gradients of the likelihood and of the binding factors that
    /// vanish are dependent.
    pub fn system(&self, random: &mut fastrand::Rng) -> Result<System> {
        let binding = self.binding.iter().map(|&i| self.values[i].clone());
        let walls = match &Vec::from_iter(binding.filter(|f| f.degree() > 0))[..] {
            [] => Vec::new(),
            binding => factors::coprime_base(binding, usize::MAX, random)?.unwrap_or_default(),
        };
        let (size, count) = (self.bounds.len(), self.values.len());
        let first = count + size + self.logarithms().len();
        let total = first + walls.len() + size;
        let embedded = |f: &Polynomial| f.renamed(total, |index| count + index);
        let (mut equations, mut gradient) = self.gradient(&embedded, count + size);
        let multiplier = |k: usize| Polynomial::variable(total, first + k);
        let shares = (0..walls.len()).map(|k| multiplier(k).scaled(&random.i32(1..1000).into()));
        let weight = &Polynomial::constant(total, 1) - &Polynomial::sum(total, shares);
        gradient.iter_mut().for_each(|slope| *slope = &*slope * &weight);
        for (k, wall) in walls.iter().enumerate() {
            equations.push(&multiplier(k) * &embedded(wall));
            for (j, slope) in gradient.iter_mut().enumerate() {
                *slope = &*slope + &(&multiplier(k) * &embedded(&wall.derivative(j)));
            }
        }
        for (j, ends) in self.bounds.iter().enumerate() {
            let distance =
                |end| &Polynomial::variable(total, count + j) - &Polynomial::constant(total, end);
            let facets = ends.iter().flatten().map(distance);
            let product = facets.fold(Polynomial::constant(total, 1), |product, f| &product * &f);
            equations.push(inverts(first + walls.len() + j, &product));
        }
        // The last reciprocal is that of the sum.
        let scale = Polynomial::variable(total, first - 1);
        equations.extend(gradient.into_iter().chain(self.probabilities(&embedded, &scale)));
        let system = System::general(total, 0, &equations);
        Ok(System { variables: count + size, square: None, ..system })
    }

    /// For a log-likelihood L with infinitely many stationary points. With random positive a, b_i
    /// and c_i, and the binding values g_i times `sign`, which is that of the sum, perturb L to
    /// L + e a.x + e sum c_i ln(g_i + e b_i). The slope leaves finitely many stationary points, and
    /// the barriers keep them where g_i > -e b_i. As e tends to 0, the maximum tends to a maximum
    /// of L. The system gives the limits. `None` if it takes more work than the limit.
    pub fn limits(
        &self,
        sign: i32,
        limit: f64,
        random: &mut fastrand::Rng,
    ) -> Result<Option<System>> {
        let (size, count) = (self.bounds.len(), self.values.len());
        let first = size + self.logarithms().len();
        let unknowns = first + self.binding.len();
        let embedded = |f: &Polynomial| f.renamed(unknowns + 1, |index| index);
        let (mut equations, mut gradient) = self.gradient(&embedded, size);
        let mut small =
            || Polynomial::variable(unknowns + 1, unknowns).scaled(&random.i32(1..200).into());
        gradient.iter_mut().for_each(|slope| *slope = &*slope + &small());
        for (k, &i) in self.binding.iter().enumerate() {
            let multiplier = Polynomial::variable(unknowns + 1, first + k);
            let value = self.values[i].scaled(&sign.into());
            equations.push(&(&multiplier * &(&embedded(&value) + &small())) - &small());
            for (j, slope) in gradient.iter_mut().enumerate() {
                *slope = &*slope + &(&multiplier * &embedded(&value.derivative(j)));
            }
        }
        equations.extend(gradient);
        let moving = System { variables: size, ..System::general(unknowns, 1, &equations) };
        let Some(limits) = closure::limits(&moving, limit, random)? else { return Ok(None) };
        let total = count + size + 1;
        let embedded = |f: &Polynomial| f.renamed(total, |index| count + index);
        let mut equations = self.probabilities(&embedded, &Polynomial::variable(total, total - 1));
        equations.extend(limits.equations.iter().map(embedded));
        Ok(Some(System {
            variables: total - 1,
            square: None,
            ..System::general(total, 0, &equations)
        }))
    }

    /// The log-likelihood, as polynomials and the weights of their logarithms. The sum is last.
    pub fn logarithms(&self) -> Vec<(Polynomial, Rational)> {
        let sum = Polynomial::sum(self.bounds.len(), self.values.iter().cloned());
        let terms =
            zip(self.values, self.counts).filter(|(f, count)| **count != 0 && f.degree() > 0);
        let terms = terms.map(|(f, count)| (f.clone(), count.clone()));
        terms.chain([(sum, -self.counts.iter().sum::<Rational>())]).collect()
    }

    /// The equations for the reciprocals, which are the unknowns from `first` on, and the gradient.
    fn gradient(
        &self,
        embedded: &impl Fn(&Polynomial) -> Polynomial,
        first: usize,
    ) -> (Vec<Polynomial>, Vec<Polynomial>) {
        let logarithms = self.logarithms();
        let total = embedded(&logarithms[0].0).variables();
        let slope = |j: usize| {
            let term = |(k, (f, weight)): (usize, &(Polynomial, Rational))| {
                &Polynomial::variable(total, k) * &embedded(&f.derivative(j).scaled(weight))
            };
            Polynomial::sum(total, (first..).zip(&logarithms).map(term))
        };
        let reciprocals = (first..).zip(&logarithms).map(|(k, (f, _))| inverts(k, &embedded(f)));
        (reciprocals.collect(), (0..self.bounds.len()).map(slope).collect())
    }

    fn probabilities(
        &self,
        embedded: &impl Fn(&Polynomial) -> Polynomial,
        scale: &Polynomial,
    ) -> Vec<Polynomial> {
        let total = scale.variables();
        let probability = |i: usize| Polynomial::variable(total, i);
        let sum = Polynomial::sum(total, (0..self.values.len()).map(probability));
        let values =
            self.values.iter().enumerate().map(|(i, f)| &probability(i) - &(scale * &embedded(f)));
        values.chain([&sum - &Polynomial::constant(total, 1)]).collect()
    }
}
