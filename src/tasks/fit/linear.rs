//! Linear models. With frequencies u, the estimate minimizes the sum of t - u ln t over the
//! nonnegative vectors t = A x of the model's cone.
//!
//! A barrier suggests which cells without a count are zero. The minimum on that face is then enclosed,
//! and it is the estimate if the other cells and the multipliers of those are positive.

use std::iter::zip;

use ndarray::Array2;
use rug::{Integer, Rational};

use super::convex::{Convex, Newton};
use super::design::{Design, Relation};
use super::found::Found;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::{self, constant};
use crate::problem::{Bounds, Form};
use crate::{Problem, Result};

pub struct Linear<'a> {
    /// With independent columns.
    pub design: Design,
    /// Of a parametrization that determines its parameters: what the constant terms and the
    /// coefficients of each parameter were multiplied by.
    scales: Option<Vec<Rational>>,
    bounds: &'a [Bounds],
}

impl<'a> Linear<'a> {
    pub fn of(problem: &'a Problem, random: &mut fastrand::Rng) -> Result<Option<Self>> {
        let (all, size) = (&problem.polynomials, problem.variables.len());
        if all.iter().any(|f| f.degree() > 1) || problem.nonzero.iter().any(|f| f.degree() > 0) {
            return Ok(None);
        }
        let (found, bounds) = match &problem.form {
            Form::Parametrized { names, bounds } => {
                let term = |(exponents, c): (&[u32], &Rational)| {
                    (exponents.iter().position(|&e| e > 0).map_or(0, |k| k + 1), c.clone())
                };
                let rows = Vec::from_iter(all.iter().map(|f| f.terms().map(term).collect()));
                (Design::cleared(&rows, names.len() + 1), bounds.as_deref().unwrap_or_default())
            }
            Form::Invariants => {
                // A constant term is that multiple of the sum.
                let row = |f: &Polynomial| {
                    let at = |k: usize| {
                        f.terms()
                            .filter(|(e, _)| e[k] > 0 || e.iter().all(|&e| e == 0))
                            .map(|(_, c)| c)
                            .sum::<Rational>()
                    };
                    let entries = Polynomial::linear((0..size).map(at)).primitive();
                    let entry = |(e, c): (&[u32], &Rational)| {
                        Some((e.iter().position(|&e| e > 0)?, c.numer().to_i32()?))
                    };
                    entries.terms().map(entry).collect()
                };
                let Some(rows) = all.iter().map(row).collect() else { return Ok(None) };
                let kernel = Design { rows, columns: size }.kernel(random)?;
                (of_columns(&kernel, size).map(|design| (design, Vec::new())), &[][..])
            }
            _ => return Ok(None),
        };
        let Some((design, scales)) = found else { return Ok(None) };
        let own = design.independent(&design.kernel(random)?);
        let scales = Some(scales).filter(|scales| scales.len() == own.len());
        let is_settled = !own.is_empty() && (scales.is_some() || bounds.is_empty());
        Ok(is_settled.then(|| Self { design: design.of_columns(&own), scales, bounds }))
    }

    /// `None` unless the estimate is unique, is within the bounds, and has independent zeros with
    /// positive multipliers.
    pub fn maximum(
        &self,
        counts: &[Rational],
        bits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Found>> {
        let total: Rational = counts.iter().sum();
        let frequencies = Vec::from_iter(counts.iter().map(|count| count.clone() / &total));
        let Some((start, zeros)) = self.by_barrier(&frequencies) else { return Ok(None) };
        let face = self.design.of_rows(&zeros).kernel(random)?;
        let on_face = of_columns(&self.design.applied(&face), counts.len());
        let Some(design) =
            on_face.filter(|_| !face.is_empty() && face.len() + zeros.len() == self.design.columns)
        else {
            return Ok(None);
        };
        let counted = Vec::from_iter((0..counts.len()).filter(|&cell| counts[cell] != 0));
        let (rows, phi) = (
            design.of_rows(&counted),
            Logarithms(counted.iter().map(|&cell| frequencies[cell].clone()).collect()),
        );
        let attempt = || {
            let mut newton = Newton::new(
                &rows,
                sums(&design),
                &Vec::from_iter(counted.iter().map(|&cell| start[cell])),
            )?;
            let on_face = newton.converges(&phi, |_| false).then(|| newton.enclose(&phi, bits))??.x;
            let precision = on_face[0].precision;
            let mut x = vec![Interval::integer(0, precision); self.design.columns];
            for (relation, factor) in zip(&face, &on_face) {
                relation.iter().for_each(|(k, c)| x[*k] = factor.scale(&c.into()).add(&x[*k]));
            }
            let mut found = Found::new(times(&design, &on_face), Interval::integer(0, precision));
            let mut slopes = vec![Interval::integer(1, precision); counts.len()];
            for (cell, p) in
                found.coordinates.iter().enumerate().filter(|(cell, _)| !zeros.contains(cell))
            {
                found.log_likelihood =
                    p.logarithm()?.scale(&counts[cell]).add(&found.log_likelihood);
                slopes[cell] =
                    constant(&frequencies[cell], precision).divide(p)?.negated().add(&slopes[cell]);
            }
            let gradient = self.design.transposed_enclosing(&slopes, precision);
            are_multipliers_positive(&self.design.of_rows(&zeros), &gradient)?.then_some(())?;
            Some(Found {
                parameters: self.parameters(&x)?,
                is_on_boundary: !zeros.is_empty(),
                ..found
            })
        };
        Ok(attempt())
    }

    /// A point near the estimate, and the cells that seem to be zero.
    fn by_barrier(&self, frequencies: &[Rational]) -> Option<(Vec<f64>, Vec<usize>)> {
        let size = frequencies.len();
        let (inside, has_zeros) =
            (vec![1.0 / size as f64; size], frequencies.iter().any(|u| *u == 0));
        let (mut newton, mut before) =
            (Newton::new(&self.design, sums(&self.design), &inside)?, Vec::new());
        let least = frequencies.iter().filter(|u| **u != 0).min()?;
        for round in 0..if has_zeros { 9 } else { 1 } {
            let barrier = least.clone() >> (3 * round);
            let phi = Logarithms(frequencies.iter().map(|u| u.max(&barrier).clone()).collect());
            (round > 0).then_some(()).or_else(|| newton.enter(&phi, &inside))?;
            before = newton.values();
            newton.converges(&phi, |_| false).then_some(())?;
        }
        let values = newton.values();
        let zeros = (0..size)
            .filter(|&cell| frequencies[cell] == 0 && values[cell] < before[cell] / 4.0)
            .collect();
        Some((values, zeros))
    }

    /// `None` unless they are finite, and inside their bounds.
    fn parameters(&self, x: &[Interval]) -> Option<Vec<Option<Interval>>> {
        let Some(scales) = &self.scales else { return Some(Vec::new()) };
        let unit = x[0].scale(&scales[0]);
        let values: Vec<_> = zip(x, scales)
            .skip(1)
            .map(|(x, scale)| x.scale(scale).divide(&unit))
            .collect::<Option<_>>()?;
        let is_inside = |(x, [low, high]): (&Interval, &Bounds)| {
            low.iter().all(|low| *low < x.ends()[0]) && high.iter().all(|high| x.ends()[1] < *high)
        };
        zip(&values, self.bounds).all(is_inside).then(|| values.into_iter().map(Some).collect())
    }
}

/// The gradient is a combination of these independent rows.
fn are_multipliers_positive(zeros: &Design, gradient: &[Interval]) -> Option<bool> {
    if zeros.rows.is_empty() {
        return Some(true);
    }
    let precision = gradient[0].precision;
    let products = |row: &Vec<(usize, i32)>| {
        let mut dense = vec![Interval::integer(0, precision); zeros.columns];
        row.iter().for_each(|&(k, a)| dense[k] = Interval::integer(a, precision));
        times(zeros, &dense)
    };
    let (inverse, _) = matrix::inverse(&zeros.rows.iter().map(products).collect())?;
    let right = times(zeros, gradient);
    Some(inverse.iter().all(|row| matrix::dot(zip(row, &right), precision).low > 0))
}

fn times(design: &Design, x: &[Interval]) -> Vec<Interval> {
    let zero = Interval::integer(0, x[0].precision);
    design
        .rows
        .iter()
        .map(|row| row.iter().fold(zero.clone(), |sum, &(k, a)| sum.add(&x[k].scale(&a.into()))))
        .collect()
}

fn sums(design: &Design) -> Vec<Integer> {
    let mut sums = vec![Integer::new(); design.columns];
    design.rows.iter().flatten().for_each(|&(k, a)| sums[k] += a);
    sums
}

/// `None` if an entry is too long.
fn of_columns(columns: &[Relation], height: usize) -> Option<Design> {
    let mut rows = vec![Vec::new(); height];
    for (k, column) in columns.iter().enumerate() {
        column.iter().try_for_each(|(row, a)| a.to_i32().map(|a| rows[*row].push((k, a))))?;
    }
    Some(Design { rows, columns: columns.len() })
}

/// The sum of -u ln t, for positive u.
struct Logarithms(Vec<Rational>);

impl Convex for Logarithms {
    fn value(&self, t: &[f64]) -> Option<f64> {
        zip(t, &self.0).map(|(&t, u)| (t > 0.0).then(|| -u.to_f64() * t.ln())).sum()
    }

    fn derivatives(&self, design: &Design, t: &[f64]) -> Option<(Vec<f64>, Array2<f64>)> {
        let slopes = Vec::from_iter(zip(t, &self.0).map(|(t, u)| -u.to_f64() / t));
        let hessian = design.gram(|cell| -slopes[cell] / t[cell]);
        Some((slopes, hessian))
    }

    fn size(&self, t: &[f64], step: &[f64], _: f64) -> f64 {
        zip(t, step).map(|(t, step)| (step / t).abs()).fold(0.0, f64::max)
    }

    fn enclosed(&self, t: &[Interval]) -> Option<(Vec<Interval>, [Rational; 2])> {
        let reach = t.iter().map(|t| t.ends()[0].clone()).min().filter(|least| *least > 0)? / 2;
        let curvature = zip(t, &self.0)
            .map(|(t, u)| u.clone() / (t.ends()[1].clone() * 2u32).square())
            .min()?;
        let slopes =
            zip(t, &self.0).map(|(t, u)| Some(constant(u, t.precision).divide(t)?.negated()));
        Some((slopes.collect::<Option<_>>()?, [curvature, reach]))
    }
}
