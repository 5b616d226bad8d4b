//! The best local maximum from many starts, where the critical points are out of reach.
//!
//! Krawczyk's test encloses it. The signs of its multipliers and of its Hessian show that it is one.

use std::iter::zip;

use ndarray::Array2;
use rayon::prelude::*;
use rug::Rational;

use super::climb::{Jet, Rounded, descend, spanning};
use super::found::Found;
use crate::Problem;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::real::definite::Cholesky;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::{self, Inertia, constant, evaluate};
use crate::algebra::real::newton;
use crate::problem::equations::{normalization, triangle_index};
use crate::problem::{Bounds, Form, Matrix};
use crate::tasks::estimate::nature::gaussian_derivatives;
use crate::tasks::solve::{Gaussian, Likelihood};

pub const STARTS: usize = 128;

/// The weights of the barrier, in turn. Equations have their reciprocals as a penalty.
const BARRIERS: [f64; 6] = [1e-3, 1e-5, 1e-7, 1e-9, 1e-10, 1e-11];

/// The point, and whether it is shown to be a local maximum.
pub fn maximum(
    problem: &Problem,
    data: &[Rational],
    dimension: Option<usize>,
    bits: u32,
    seed: u64,
) -> Option<(Found, bool)> {
    let precision = 2 * bits + 64;
    match Likelihood::of(problem) {
        Likelihood::Gaussian(model) => {
            let search = GaussianSearch {
                entries: model.entries.iter().map(Rounded::new).collect(),
                model,
                data,
            };
            ranked(seed, |random| search.climb(random))
                .iter()
                .find_map(|x| search.certified(x, precision))
        }
        _ => {
            let searches = [1, -1].map(|sign| Discrete::new(problem, data, sign));
            let ends =
                ranked(seed, |random| searches.iter().find_map(|search| search.climb(random)));
            ends.iter().find_map(|x| {
                searches.iter().find(|one| one.is_inside(x))?.certified(x, dimension, precision)
            })
        }
    }
}

/// The best few ends, the most likely first.
fn ranked(
    seed: u64,
    climb: impl Fn(&mut fastrand::Rng) -> Option<(Vec<f64>, f64)> + Sync,
) -> Vec<Vec<f64>> {
    let start = |k: usize| climb(&mut fastrand::Rng::with_seed(seed ^ k as u64).fork());
    let mut ends: Vec<_> = (0..STARTS).into_par_iter().filter_map(start).collect();
    ends.sort_by(|a, b| a.1.total_cmp(&b.1));
    ends.into_iter().take(8).map(|(x, _)| x).collect()
}

fn rational(x: &[f64]) -> Option<Vec<Rational>> {
    x.iter().map(|&x| Rational::from_f64(x)).collect()
}

/// A polynomial, and the same in floating point.
type Both = (Polynomial, Rounded);

struct Discrete<'a> {
    counts: &'a [Rational],
    /// They are proportional to the probabilities, and have a positive sum.
    values: Vec<Both>,
    sum: Both,
    equations: Vec<Both>,
    bounds: Vec<Bounds>,
    /// One for each finite bound, and positive inside.
    walls: Vec<Both>,
}

impl<'a> Discrete<'a> {
    fn new(problem: &Problem, counts: &'a [Rational], sign: i32) -> Self {
        let both = |f: Polynomial| {
            let rounded = Rounded::new(&f);
            (f, rounded)
        };
        let (values, equations, bounds) = match &problem.form {
            Form::Parametrized { names, bounds } => (
                problem.polynomials.clone(),
                Vec::new(),
                bounds.clone().unwrap_or(vec![[None, None]; names.len()]),
            ),
            _ => {
                let size = counts.len();
                let unit = |f: &Polynomial| {
                    Some(f.scaled(&f.terms().map(|(_, c)| c.clone().abs()).max()?.recip()))
                };
                let equations = [normalization(size)]
                    .into_iter()
                    .chain(problem.polynomials.iter().filter_map(unit));
                (
                    (0..size).map(|k| Polynomial::variable(size, k)).collect(),
                    equations.collect(),
                    vec![[None, None]; size],
                )
            }
        };
        let (size, values) =
            (bounds.len(), Vec::from_iter(values.iter().map(|f| f.scaled(&sign.into()))));
        let mut walls = Vec::new();
        for (k, [low, high]) in bounds.iter().enumerate() {
            walls.extend(
                low.iter()
                    .map(|low| &Polynomial::variable(size, k) - &Polynomial::constant(size, low)),
            );
            walls
                .extend(high.iter().map(|high| {
                    &Polynomial::constant(size, high) - &Polynomial::variable(size, k)
                }));
        }
        let sum = both(Polynomial::sum(size, values.clone()));
        let [values, equations, walls] =
            [values, equations, walls].map(|all| all.into_iter().map(both).collect());
        Self { counts, values, sum, equations, bounds, walls }
    }

    fn is_inside(&self, x: &[f64]) -> bool {
        self.values.iter().chain(&self.walls).all(|f| f.1.value(x) > 0.0)
    }

    fn climb(&self, random: &mut fastrand::Rng) -> Option<(Vec<f64>, f64)> {
        let mut draw = |attempt: i32| {
            let (scale, is_signed) = (
                4f64.powi(random.i32(-attempt.min(5)..=attempt.min(3))),
                attempt > 0 && random.u8(..3) == 0,
            );
            let mut value =
                |ends: &Bounds| match ends.each_ref().map(|end| end.as_ref().map(Rational::to_f64))
                {
                    [Some(low), Some(high)] => low + (high - low) * random.f64() * scale.min(1.0),
                    [Some(low), None] => low + scale * random.f64(),
                    [None, Some(high)] => high - scale * random.f64(),
                    [None, None] => scale * (random.f64() - f64::from(is_signed) / 2.0),
                };
            Vec::from_iter(self.bounds.iter().map(&mut value))
        };
        let start = (0..300).map(&mut draw).find(|x| self.is_inside(x))?;
        let total: Rational = self.counts.iter().sum();
        let frequencies = Vec::from_iter(self.counts.iter().map(|u| (u.clone() / &total).to_f64()));
        let objective = |x: &[f64], barrier: f64| {
            let logarithm = |weight: f64| {
                move |f: f64| (f > 0.0).then(|| [-weight * f.ln(), -weight / f, weight / (f * f)])
            };
            let (mut jet, weights) = (
                Jet::zero(x.len()),
                frequencies.iter().map(|&u| if u > 0.0 { u } else { barrier }),
            );
            zip(&self.values, weights.clone())
                .try_for_each(|(f, u)| jet.add(&f.1, x, logarithm(u)))?;
            jet.add(&self.sum.1, x, logarithm(-weights.sum::<f64>()))?;
            // This barrier levels off far from its wall, so that it drives nothing to infinity.
            let wall = |g: f64| {
                (g > 0.0).then(|| {
                    [
                        (1.0 + 1.0 / g).ln(),
                        1.0 / (1.0 + g) - 1.0 / g,
                        g.powi(-2) - (1.0 + g).powi(-2),
                    ]
                    .map(|y| barrier * y)
                })
            };
            self.walls.iter().try_for_each(|g| jet.add(&g.1, x, wall))?;
            self.equations.iter().try_for_each(|g| {
                jet.add(&g.1, x, |g| Some([g * g, 2.0 * g, 2.0].map(|y| y / barrier)))
            })?;
            Some(jet)
        };
        BARRIERS
            .iter()
            .try_fold((start, 0.0), |(x, _), &barrier| descend(x, |x| objective(x, barrier)))
    }

    fn certified(
        &self,
        x: &[f64],
        dimension: Option<usize>,
        precision: u32,
    ) -> Option<(Found, bool)> {
        let (size, sum, start) = (x.len(), self.sum.1.value(x), rational(x)?);
        let dense = |f: &Both| {
            let mut slopes = vec![0.0; size];
            f.1.gradient(x).into_iter().for_each(|(k, slope)| slopes[k] = slope);
            slopes
        };
        let is_zero =
            |&cell: &usize| self.counts[cell] == 0 && self.values[cell].1.value(x) < 1e-7 * sum;
        let zeros = Vec::from_iter((0..self.counts.len()).filter(is_zero));
        let walls = Vec::from_iter(self.walls.iter().filter(|g| g.1.value(x) < 1e-7));
        let tight = Vec::from_iter(
            zeros.iter().map(|&cell| &self.values[cell]).chain(walls.iter().copied()),
        );
        let tight = Vec::from_iter(
            spanning(tight.iter().map(|g| dense(g)).collect())
                .into_iter()
                .map(|k| tight[k].0.clone()),
        );

        // Independent equations are kept, and redundant parameters are held where they are.
        let kept = spanning(self.equations.iter().map(dense).collect());
        let (total, mut columns) = (dense(&self.sum), vec![Vec::new(); size]);
        for f in &self.values {
            let share = f.1.value(x) / sum;
            zip(&mut columns, zip(dense(f), &total))
                .for_each(|(column, (own, all))| column.push((own - share * all) / sum));
        }
        walls.iter().for_each(|g| {
            zip(&mut columns, dense(g)).for_each(|(column, slope)| column.push(slope))
        });
        let moving =
            if self.equations.is_empty() { spanning(columns) } else { Vec::from_iter(0..size) };
        let held = Vec::from_iter((0..size).filter(|k| !moving.contains(k)));
        let pins = held
            .iter()
            .map(|&k| &Polynomial::variable(size, k) - &Polynomial::constant(size, &start[k]));
        let constraints = Vec::from_iter(
            tight
                .iter()
                .cloned()
                .chain(kept.iter().map(|&k| self.equations[k].0.clone()))
                .chain(pins),
        );

        let counted = zip(&self.values, self.counts)
            .filter(|(_, u)| **u != 0)
            .map(|(f, u)| (f.0.clone(), u.clone()));
        let logarithms = Vec::from_iter(
            counted.chain([(self.sum.0.clone(), -self.counts.iter().sum::<Rational>())]),
        );
        let derivatives =
            |point: &[Interval]| newton::derivatives(&logarithms, &constraints, point);
        let whole = [start.clone(), vec![Rational::new(); constraints.len()]].concat();
        let polished = newton::zero(derivatives, &whole, precision).and_then(|point| {
            let is_maximum = matrix::inertia(derivatives(&point)?.1)
                == Some(Inertia { positive: constraints.len(), negative: size })
                && point[size..][..tight.len()].iter().all(|multiplier| multiplier.low > 0);
            let is_chart = dimension == Some(moving.len() - kept.len())
                && (held.is_empty() || walls.is_empty());
            let found = self.found(&point[..size], &zeros, &held).filter(|_| is_maximum)?;
            Some((
                Found { is_on_boundary: !tight.is_empty() || !is_chart, ..found },
                is_chart && tight.len() == zeros.len() + walls.len(),
            ))
        });
        polished.or_else(|| {
            let found = self.found(
                &Vec::from_iter(start.iter().map(|x| constant(x, precision))),
                &[],
                &held,
            )?;
            Some((Found { is_on_boundary: true, ..found }, false))
        })
    }

    /// `None` if the point is not on the model.
    fn found(&self, point: &[Interval], zeros: &[usize], held: &[usize]) -> Option<Found> {
        let precision = point[0].precision;
        let at = |f: &Both| evaluate(&f.0, point, precision);
        let vanishing = self.equations.iter().chain(zeros.iter().map(|&cell| &self.values[cell]));
        let is_allowed = vanishing.map(at).all(|g| g.low <= 0 && g.high >= 0)
            && self.walls.iter().all(|g| at(g).high >= 0);
        let (sum, zero) = (is_allowed.then(|| at(&self.sum))?, Interval::integer(0, precision));
        let mut found = Found::new(vec![zero.clone(); self.counts.len()], zero);
        for cell in (0..self.counts.len()).filter(|cell| !zeros.contains(cell)) {
            found.coordinates[cell] = at(&self.values[cell]).divide(&sum)?;
            found.log_likelihood = found.coordinates[cell]
                .logarithm()?
                .scale(&self.counts[cell])
                .add(&found.log_likelihood);
        }
        if self.equations.is_empty() {
            found.parameters = point.iter().cloned().map(Some).collect();
            found
                .notes
                .extend((!held.is_empty()).then(|| "other parameters give the same point".into()));
        }
        Some(found)
    }
}

struct GaussianSearch<'a> {
    model: Gaussian,
    entries: Vec<Rounded>,
    data: &'a [Rational],
}

impl GaussianSearch<'_> {
    fn square(&self, entry: impl Fn(usize, usize) -> f64) -> Array2<f64> {
        Array2::from_shape_fn((self.model.rows, self.model.rows), |(i, j)| entry(i, j))
    }

    /// From the least-squares fit to a random matrix between the sample's and its diagonal.
    fn climb(&self, random: &mut fastrand::Rng) -> Option<(Vec<f64>, f64)> {
        let (rows, size, share) =
            (self.model.rows, self.model.entries[0].variables(), random.f64());
        let sample = self.square(|i, j| self.data[triangle_index(rows, i, j)].to_f64());
        let scales = Vec::from_iter((0..rows).map(|_| (share * (2.0 * random.f64() - 1.0)).exp()));
        let mut target = self.square(|i, j| {
            sample[(i, j)] * scales[i] * scales[j] * if i == j { 1.0 } else { share }
        });
        let is_covariance = self.model.matrix == Matrix::Covariance;
        if !is_covariance {
            target = Cholesky::new(target, 0.0)?.inverse();
        }
        let distance = |x: &[f64]| {
            let mut jet = Jet::zero(size);
            for (f, ((i, j), &aim)) in zip(&self.entries, target.indexed_iter()) {
                let weight = 1.0 / (target[(i, i)] * target[(j, j)]);
                jet.add(f, x, |f| {
                    Some([(f - aim).powi(2), 2.0 * (f - aim), 2.0].map(|y| y * weight))
                })?;
            }
            Some(jet)
        };
        let (start, _) =
            descend(Vec::from_iter((0..size).map(|_| 2.0 * random.f64() - 0.5)), distance)?;
        // Fisher's information stands in for the Hessian.
        descend(start, |x| {
            let own = self.square(|i, j| self.entries[i * rows + j].value(x));
            let factor = Cholesky::new(own.clone(), 0.0)?;
            let (inverse, mut jet) = (factor.inverse(), Jet::zero(size));
            let (value, slope) = match is_covariance {
                true => (
                    factor.log_determinant() + (&inverse * &sample).sum(),
                    &inverse - &inverse.dot(&sample).dot(&inverse),
                ),
                false => ((&own * &sample).sum() - factor.log_determinant(), &sample - &inverse),
            };
            let mut changes = vec![Array2::<f64>::zeros((rows, rows)); size];
            for (cell, f) in self.entries.iter().enumerate() {
                f.gradient(x)
                    .into_iter()
                    .for_each(|(k, slope)| changes[k][(cell / rows, cell % rows)] = slope);
            }
            for (k, change) in changes.iter().enumerate() {
                let both = inverse.dot(change).dot(&inverse);
                jet.gradient[k] = zip(&slope, change).map(|(a, b)| a * b).sum();
                (0..=k).for_each(|other| {
                    jet.hessian[(k, other)] = zip(&both, &changes[other]).map(|(a, b)| a * b).sum()
                });
            }
            Some(Jet { value, ..jet })
        })
    }

    fn certified(&self, x: &[f64], precision: u32) -> Option<(Found, bool)> {
        let derivatives = |point: &[Interval]| gaussian_derivatives(&self.model, point, self.data);
        let point = newton::zero(derivatives, &rational(x)?, precision)?;
        let is_maximum = matrix::inertia(derivatives(&point)?.1)?.positive == 0
            && matrix::inertia(self.model.at(&point))?.negative == 0;
        let value = is_maximum.then(|| self.model.value(&point, self.data))??;
        Some((Found::new(point, value), true))
    }
}
