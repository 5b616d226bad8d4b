//! The equations of each form of problem as a square family, for following paths.
//!
//! No denominator is cleared: the unknowns are the model's own, and the equations are the gradient of
//! the log-likelihood. See docs/many-points.md.

use std::iter::zip;
use std::sync::Arc;

use rug::Rational;

use super::parametrized::Chart;
use super::product::Torus;
use super::{Origin, invariants, triangle_index};
use crate::algebra::homotopy::{Circuit, Family, ONE, Value, ZERO, ranks_on};
use crate::algebra::polynomial::Polynomial;
use crate::problem::{Form, Matrix};
use crate::{Error, Problem, Result};

/// The dense Jacobian matrix of more unknowns would take a second for each step.
const MAX_UNKNOWNS: usize = 400;

/// The random points from which a model with invariants is sought.
const TRIES: usize = 200;

/// What a family is built from. It does not depend on the data.
pub enum Scores {
    Chart(Arc<Chart>),
    /// The weight of each cell is a polynomial in the constants.
    Toric {
        torus: Torus,
        weights: Vec<Polynomial>,
    },
    /// `constraints` cut out the model near a general point of it.
    Implicit {
        all: Arc<[Polynomial]>,
        constraints: Vec<Polynomial>,
    },
    Gaussian {
        matrix: Matrix,
        rows: usize,
    },
    Product,
    /// As many combinations of the equations as there are unknowns.
    Equations(Vec<Polynomial>),
}

/// What the solutions for general data are sought for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The model's own parameters serve, in which paths are up to six times quicker.
    Count,
    /// A real point must have real coordinates, so label switching is divided out.
    Points,
}

/// The error for a problem whose paths cannot be followed.
pub fn unsuited(problem: &Problem, reason: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the numerical method cannot serve {}: {reason}. Use --method exact",
        problem.name
    ))
}

impl Scores {
    /// What the form of a problem shows at once.
    pub fn refusal(problem: &Problem) -> Option<Error> {
        let reason = match problem.form {
            Form::General(_) | Form::Derived(_) => {
                "it moves all data, and here some are fixed or a parameter is kept"
            }
            Form::Equations if problem.parameters.is_empty() => {
                "it moves the parameters, and there are none"
            }
            Form::Equations if problem.polynomials.len() < problem.variables.len() => {
                "with fewer equations than unknowns, no solution is isolated"
            }
            _ => return None,
        };
        Some(unsuited(problem, reason))
    }

    pub fn new(problem: &Problem, purpose: Purpose, random: &mut fastrand::Rng) -> Result<Self> {
        problem.check_size()?;
        Self::refusal(problem).map_or(Ok(()), Err)?;
        let (size, all) = (problem.variables.len(), &problem.polynomials);
        let scores = match &problem.form {
            Form::Parametrized { .. } if purpose == Purpose::Count => {
                Self::Chart(Arc::new(Chart::plain(all, random)))
            }
            Form::Parametrized { .. } => Self::Chart(Arc::new(Chart::new(all, false, random)?)),
            Form::Toric { design, weights, .. } => {
                let weights =
                    weights.iter().map(|weight| Polynomial::constant(0, weight)).collect();
                Self::Toric { torus: Torus::new(design)?.shortened(), weights }
            }
            Form::Weighted { design } => {
                Self::Toric { torus: Torus::new(design)?.shortened(), weights: all.clone() }
            }
            Form::Invariants => Self::implicit(problem, random)?,
            Form::Gaussian { matrix, rows } => Self::Gaussian { matrix: *matrix, rows: *rows },
            Form::Product => Self::Product,
            Form::Equations | Form::General(_) | Form::Derived(_) => {
                Self::Equations(combinations(all, size, random))
            }
        };
        match scores.unknowns(problem) {
            ..=MAX_UNKNOWNS => Ok(scores),
            more => Err(unsuited(
                problem,
                format!("it has {more} unknowns, and the limit is {MAX_UNKNOWNS}"),
            )),
        }
    }

    fn implicit(problem: &Problem, random: &mut fastrand::Rng) -> Result<Self> {
        let all = match invariants::stated(problem, random)?.origin {
            Origin::Invariants { all, .. } | Origin::Binomials { binomials: all, .. } => all,
            Origin::Given | Origin::Chart(_) => unreachable!("invariants have no such equations"),
        };
        let size = problem.variables.len();
        if size > MAX_UNKNOWNS {
            return Ok(Self::Implicit { all, constraints: Vec::new() });
        }
        let (mut circuit, point) = (Circuit::new(size), inputs(0..size));
        let sum = super::normalization(size);
        let values =
            Vec::from_iter(all.iter().chain([&sum]).map(|f| circuit.polynomial(f, &point)));
        match &ranks_on(&circuit, &values, TRIES, random)[..] {
            [] => Err(unsuited(problem, "Newton's method finds no simple point of the model")),
            [rank, others @ ..] if others.iter().all(|other| other == rank) => {
                Ok(Self::Implicit { constraints: combinations(&all, rank - 1, random), all })
            }
            _ => Err(unsuited(
                problem,
                "the model has components of different dimensions, or multiple ones",
            )),
        }
    }

    /// Without those for zero counts, which come last.
    pub fn unknowns(&self, problem: &Problem) -> usize {
        match self {
            Self::Chart(chart) => chart.size(),
            Self::Toric { torus, .. } => torus.dimension() + 1,
            Self::Implicit { constraints, .. } => problem.variables.len() + 1 + constraints.len(),
            _ => problem.variables.len(),
        }
    }

    /// The cells whose probability the equations allow to vanish with its count.
    pub fn empty_cells(&self, data: &[Rational]) -> Vec<usize> {
        let has_any = matches!(self, Self::Chart(_) | Self::Implicit { .. });
        (0..data.len()).filter(|&cell| has_any && data[cell] == 0).collect()
    }

    /// For each of the `empty` cells, z_i = u_i / p_i is a further unknown, with z_i p_i = u_i.
    pub fn family(&self, problem: &Problem, empty: &[usize]) -> Family {
        let (size, all) = (self.unknowns(problem), &problem.polynomials);
        let total = size + empty.len() + problem.parameters.len();
        let (point, data) = (inputs(0..size), inputs(size + empty.len()..total));
        let mut builder = Builder { circuit: Circuit::new(total), point, data, empty };
        let linear = problem.parameters.len() - problem.constants().len();
        let family = match self {
            Self::Chart(chart) => builder.chart(chart),
            Self::Toric { torus, weights } => builder.toric(torus, weights),
            Self::Implicit { all, constraints } => {
                builder.implicit(all, constraints, &problem.nonzero)
            }
            Self::Gaussian { matrix, rows } => builder.gaussian(all, *matrix, *rows),
            Self::Product => {
                let point = [&builder.point[..], &builder.data[linear..]].concat();
                let factors = builder.polynomials(all, &point);
                let weighted = builder.logarithms(&factors);
                let is_irreducible =
                    super::product::Product::of(problem).is_ok_and(|all| all.is_embedding());
                Family { is_irreducible, ..builder.stationary(&weighted, &factors) }
            }
            Self::Equations(square) => return builder.equations(all, square, &problem.nonzero),
        };
        Family { linear, ..family }
    }
}

fn inputs(range: std::ops::Range<usize>) -> Vec<Value> {
    range.map(Value::input).collect()
}

/// So many of the polynomials, each plus a random combination of the rest.
fn combinations(all: &[Polynomial], count: usize, random: &mut fastrand::Rng) -> Vec<Polynomial> {
    let mut sorted = all.to_vec();
    sorted.sort_by_key(|f| std::cmp::Reverse(f.degree()));
    let (first, rest) = sorted.split_at(count);
    let combined = |f: &Polynomial| {
        let multiples =
            rest.iter().map(|g| g.scaled(&(2 * random.i32(-512..512) + 1, 1024).into()));
        Polynomial::sum(f.variables(), multiples.chain([f.clone()]))
    };
    first.iter().map(combined).collect()
}

struct Builder<'a> {
    circuit: Circuit,
    point: Vec<Value>,
    data: Vec<Value>,
    empty: &'a [usize],
}

impl Builder<'_> {
    fn polynomials(&mut self, all: &[Polynomial], point: &[Value]) -> Vec<Value> {
        all.iter().map(|f| self.circuit.polynomial(f, point)).collect()
    }

    fn reciprocals(&mut self, values: &[Value]) -> Vec<Value> {
        values.iter().map(|&value| self.circuit.reciprocal(value)).collect()
    }

    /// Each f_i with its weight u_i / f_i in the gradient of the sum of u_i ln f_i.
    fn logarithms(&mut self, values: &[Value]) -> Vec<[Value; 2]> {
        let weighted = |(cell, &value)| match self.empty.iter().position(|&other| other == cell) {
            Some(place) => [Value::input(self.point.len() + place), value],
            None => {
                let reciprocal = self.circuit.reciprocal(value);
                [self.circuit.product(self.data[cell], reciprocal), value]
            }
        };
        values.iter().enumerate().map(weighted).collect()
    }

    /// The family in which a weighted gradient vanishes. `values` are those that have data.
    fn stationary(mut self, weighted: &[[Value; 2]], values: &[Value]) -> Family {
        let mut equations = self.circuit.gradient(weighted, self.point.len());
        for (place, &cell) in (self.point.len()..).zip(self.empty) {
            let terms = [
                (1.into(), [Value::input(place), values[cell]]),
                ((-1).into(), [self.data[cell], ONE]),
            ];
            equations.push(self.circuit.sum(terms));
        }
        let is_counted = |cell: &usize| !self.empty.contains(cell);
        let guards = self.reciprocals(&Vec::from_iter(
            (0..values.len()).filter(is_counted).map(|cell| values[cell]),
        ));
        let is_symmetric = self.empty.is_empty();
        Family {
            guards,
            is_symmetric,
            is_irreducible: true,
            ..Family::new(self.circuit, equations)
        }
    }

    /// The sum of the values, and the values over it.
    fn normalized(&mut self, values: &[Value]) -> (Value, Vec<Value>) {
        let sum = self.circuit.linear(values.iter().map(|&value| (1, value)));
        let factor = self.circuit.reciprocal(sum);
        (sum, values.iter().map(|&value| self.circuit.product(value, factor)).collect())
    }

    /// On a cone, the sum of u_i ln f_i - f_i is stationary where the f_i add up to the u_i.
    fn chart(mut self, chart: &Chart) -> Family {
        let values = self.polynomials(&chart.values, &self.point.clone());
        let (mut weighted, mut outputs) = (self.logarithms(&values), values.clone());
        if chart.is_cone {
            weighted
                .iter_mut()
                .for_each(|[weight, _]| *weight = self.circuit.linear([(1, *weight), (-1, ONE)]));
            outputs = self.normalized(&values).1;
        }
        let tangents = self.circuit.derivatives(&values, 0..chart.size());
        Family { outputs, tangents, ..self.stationary(&weighted, &values) }
    }

    /// Birch's equations A f = A u, for f_j = z w_j t^a_j.
    fn toric(mut self, torus: &Torus, weights: &[Polynomial]) -> Family {
        let weights = self.polynomials(weights, &self.data.clone()[weights.len()..]);
        let columns =
            Vec::from_iter(torus.exponents.iter().map(|exponents| [&exponents[..], &[1]].concat()));
        let value = |(exponents, &weight): (&Vec<u32>, _)| {
            let monomial = self.circuit.monomial(exponents, &self.point);
            self.circuit.product(weight, monomial)
        };
        let values = Vec::from_iter(zip(&columns, &weights).map(value));
        let statistic = |k: usize| {
            let terms = zip(&columns, zip(&values, &self.data))
                .flat_map(|(a, (&f, &u))| [(i64::from(a[k]), f), (-i64::from(a[k]), u)]);
            self.circuit.linear(terms)
        };
        let equations = (0..self.point.len()).map(statistic).collect();
        let (outputs, guards) = (self.normalized(&values).1, self.reciprocals(&self.point.clone()));
        Family {
            outputs,
            guards,
            is_irreducible: true,
            is_on_torus: true,
            ..Family::new(self.circuit, equations)
        }
    }

    /// Lagrange's equations. The multipliers follow the probabilities.
    fn implicit(
        mut self,
        all: &[Polynomial],
        constraints: &[Polynomial],
        nonzero: &[Polynomial],
    ) -> Family {
        let (point, size) = (self.point.clone(), self.data.len());
        let (outputs, multipliers) = point.split_at(size);
        let mut weighted = self.logarithms(outputs);
        for (g, &multiplier) in
            zip([&super::normalization(size)].into_iter().chain(constraints), multipliers)
        {
            let value = self.circuit.polynomial(g, outputs);
            weighted.push([ONE, self.circuit.sum([((-1).into(), [multiplier, value])])]);
        }
        let relations =
            self.polynomials(if all.len() > constraints.len() { all } else { &[] }, outputs);
        let denominators = self.polynomials(nonzero, outputs);
        let more = self.reciprocals(&denominators);
        let mut family = self.stationary(&weighted, outputs);
        family.guards.extend(more);
        Family {
            outputs: outputs.to_vec(),
            relations,
            is_irreducible: all.iter().all(|f| f.degree() < 2),
            ..family
        }
    }

    /// The model's matrix M is swept on each index in turn, which leaves -M^-1. The logarithm of its
    /// determinant is that of the pivots.
    fn gaussian(mut self, entries: &[Polynomial], matrix: Matrix, rows: usize) -> Family {
        let cells = || (0..rows).flat_map(|i| (i..rows).map(move |j| (i, j)));
        let upper = Vec::from_iter(cells().map(|(i, j)| entries[i * rows + j].clone()));
        let own = self.polynomials(&upper, &self.point.clone());
        let (mut swept, mut weighted) = (own.clone(), Vec::new());
        let sign = if matrix == Matrix::Concentration { 1 } else { -1 };
        for k in 0..rows {
            let column = Vec::from_iter((0..rows).map(|i| swept[triangle_index(rows, i, k)]));
            let reciprocal = self.circuit.reciprocal(column[k]);
            weighted.push([self.circuit.linear([(sign, reciprocal)]), column[k]]);
            let ratios =
                Vec::from_iter(column.iter().map(|&x| self.circuit.product(x, reciprocal)));
            for ((i, j), entry) in zip(cells(), &mut swept) {
                *entry = match (i == k, j == k) {
                    (true, true) => self.circuit.linear([(-1, reciprocal)]),
                    (true, false) => ratios[j],
                    (false, true) => ratios[i],
                    _ if ratios[i] == ZERO || column[j] == ZERO => *entry,
                    _ => self
                        .circuit
                        .sum([(1.into(), [*entry, ONE]), ((-1).into(), [ratios[i], column[j]])]),
                };
            }
        }
        let concentration = if matrix == Matrix::Concentration { own } else { swept };
        for ((i, j), (&datum, entry)) in zip(cells(), zip(&self.data, concentration)) {
            weighted.push([
                self.circuit.linear([(if i == j { -sign } else { -2 * sign }, datum)]),
                entry,
            ]);
        }
        // A linear matrix keeps its rank, so that the data which fit a point form a bundle.
        Family {
            is_irreducible: entries.iter().all(|f| f.degree() < 2),
            ..self.stationary(&weighted, &[])
        }
    }

    /// The polynomials are in the variables, the parameters, and the reciprocal of each of `nonzero`.
    fn equations(
        mut self,
        all: &[Polynomial],
        square: &[Polynomial],
        nonzero: &[Polynomial],
    ) -> Family {
        let (mut point, mut guards) = ([&self.point[..], &self.data].concat(), Vec::new());
        for f in nonzero {
            let value = self.circuit.polynomial(f, &point);
            guards.push(self.circuit.reciprocal(value));
            point.extend(guards.last());
        }
        let relations = self.polynomials(if all.len() > square.len() { all } else { &[] }, &point);
        let equations = self.polynomials(square, &point);
        Family { guards, relations, ..Family::new(self.circuit, equations) }
    }
}
