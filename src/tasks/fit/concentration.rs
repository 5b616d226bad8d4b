//! Gaussian models that are linear in K. The estimate minimizes trace(S K) - ln det K.
//!
//! It does not exist if the model has a nonzero semidefinite direction X with trace(S X) <= 0.

use std::collections::BTreeSet;
use std::iter::zip;
use std::time::{Duration, Instant};

use ndarray::Array2;
use rug::Rational;

use super::convex::{Convex, Newton};
use super::design::{Design, lifted_kernel};
use super::found::{Found, Outcome};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::groebner::Vector;
use crate::algebra::interrupt::until;
use crate::algebra::rational::semidefinite_rank;
use crate::algebra::real::definite::Cholesky;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::{self, constant};
use crate::problem::equations::triangle_index;
use crate::problem::{Form, Matrix};
use crate::{Problem, Result};

/// The time for finding a direction X.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Concentration {
    rows: usize,
    /// The upper triangle, row by row, which the design and the constant terms follow.
    cells: Vec<(usize, usize)>,
    design: Design,
    constants: Vec<Rational>,
    scales: Vec<Rational>,
}

impl Concentration {
    pub fn of(problem: &Problem) -> Option<Self> {
        let Form::Gaussian { matrix: Matrix::Concentration, rows } = problem.form else {
            return None;
        };
        let cells = Vec::from_iter((0..rows).flat_map(|i| (i..rows).map(move |j| (i, j))));
        let (mut constants, mut entries) =
            (vec![Rational::new(); cells.len()], vec![Vec::new(); cells.len()]);
        for (cell, &(i, j)) in cells.iter().enumerate() {
            let entry = Some(&problem.polynomials[i * rows + j]).filter(|f| f.degree() < 2)?;
            entry.terms().for_each(|(exponents, c)| match exponents.iter().position(|&e| e > 0) {
                Some(unknown) => entries[cell].push((unknown, c.clone())),
                None => constants[cell].clone_from(c),
            });
        }
        let (design, scales) = Design::cleared(&entries, problem.variables.len())?;
        Some(Self { rows, cells, design, constants, scales })
    }

    /// `None` if Newton's method finds no positive definite matrix, or rounding defeats it.
    pub fn maximum(
        &self,
        sample: &[Rational],
        bits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Outcome>> {
        let phi = Likelihood { model: self, sample };
        let inside = Vec::from_iter(zip(&self.cells, zip(sample, &self.constants)).map(
            |(&(i, j), (s, c))| {
                let own = if *s > 0 { 1.0 / s.to_f64() } else { 1.0 };
                f64::from(i == j) * own - c.to_f64()
            },
        ));
        let Some(mut newton) = Newton::new(&self.design, Vec::new(), &inside) else {
            return Ok(None);
        };
        if newton.enter(&phi, &inside).is_none() {
            return Ok(None);
        }
        let is_definite =
            Cholesky::new(self.rounded(|cell| sample[cell].to_f64()), -1e-9).is_some();
        let absent = |reason: String| {
            Ok(Some(Outcome::Absent(format!("the estimate does not exist: {reason}"))))
        };
        if let Some(block) = (!is_definite).then(|| self.singular_block(sample)).flatten() {
            let numbers = Vec::from_iter(block.iter().map(|row| (row + 1).to_string())).join(", ");
            return absent(format!(
                "the model leaves rows {numbers} free, and their sample covariance is not positive definite"
            ));
        }
        // Where it does not exist, each step doubles K in some direction.
        let mut steps = 0..;
        let is_late = |_: &[f64]| !is_definite && steps.next() > Some(40);
        if let Some(enclosure) =
            newton.converges(&phi, is_late).then(|| newton.enclose(&phi, bits)).flatten()
        {
            let (own, precision) = (phi.matrix(&enclosure.t), enclosure.t[0].precision);
            let found = matrix::inverse(&own).and_then(|(_, determinant)| {
                let logarithm =
                    if determinant.low > 0 { determinant } else { determinant.negated() }
                        .logarithm()?;
                let trace =
                    matrix::pairing(&own, &self.square(|cell| constant(&sample[cell], precision)));
                let unknowns = zip(&enclosure.x, &self.scales).map(|(x, scale)| x.scale(scale));
                Some(Found::new(unknowns.collect(), logarithm.add(&trace.negated())))
            });
            return Ok(found.map(Outcome::Found));
        }
        if is_definite {
            return Ok(None);
        }
        match until(Instant::now() + PATIENCE, || Ok(self.recedes(sample, &newton.x, random)))? {
            Some(true) => absent("the sample covariance is not positive definite, and the likelihood has no bound".into()),
            _ => Ok(Some(Outcome::Unknown(
                "the sample covariance is singular or nearly so, and Newton's method diverges: the estimate seems not to exist".into(),
            ))),
        }
    }

    fn square<T>(&self, entry: impl Fn(usize) -> T) -> Vec<Vec<T>> {
        (0..self.rows)
            .map(|i| (0..self.rows).map(|j| entry(triangle_index(self.rows, i, j))).collect())
            .collect()
    }

    fn rounded(&self, entry: impl Fn(usize) -> f64) -> Array2<f64> {
        Array2::from_shape_fn((self.rows, self.rows), |(i, j)| {
            entry(triangle_index(self.rows, i, j))
        })
    }

    /// A clique of entries with unknowns of their own, on which S is not positive definite.
    fn singular_block(&self, sample: &[Rational]) -> Option<Vec<usize>> {
        let mut uses = vec![0; self.design.columns];
        self.design.rows.iter().flatten().for_each(|&(unknown, _)| uses[unknown] += 1);
        let is_free = self
            .square(|cell| self.design.rows[cell].iter().any(|&(unknown, _)| uses[unknown] == 1));
        let clique = |&(i, j): &(usize, usize)| {
            let mut members = BTreeSet::new();
            for next in [i, j].into_iter().chain(0..self.rows) {
                if is_free[next][next]
                    && members.iter().all(|&member: &usize| is_free[next][member])
                {
                    members.insert(next);
                }
            }
            Vec::from_iter(members)
        };
        let cliques =
            BTreeSet::from_iter(self.cells.iter().filter(|&&(i, j)| is_free[i][j]).map(clique));
        cliques.into_iter().find(|block| {
            let entry = |i: usize, j: usize| &sample[triangle_index(self.rows, block[i], block[j])];
            let rounded =
                Array2::from_shape_fn((block.len(), block.len()), |(i, j)| entry(i, j).to_f64());
            let exact = || {
                (0..block.len())
                    .map(|i| (0..block.len()).map(|j| entry(i, j).clone()).collect())
                    .collect()
            };
            Cholesky::new(rounded, -1e-9).is_none()
                && semidefinite_rank(exact()) != Some(block.len())
        })
    }

    /// Whether a far point is such a direction X, or becomes one when S X = 0 is made exact.
    fn recedes(&self, sample: &[Rational], far: &[f64], random: &mut fastrand::Rng) -> bool {
        let is_direction = |x: &[Rational]| {
            let entry = |cell: usize| {
                self.design.rows[cell].iter().map(|&(k, a)| x[k].clone() * a).sum::<Rational>()
            };
            let trace: Rational = self
                .cells
                .iter()
                .enumerate()
                .map(|(cell, (i, j))| entry(cell) * &sample[cell] * (1 + u32::from(i != j)))
                .sum();
            trace <= 0 && semidefinite_rank(self.square(entry)).is_some_and(|rank| rank > 0)
        };
        let Some(exact) = far.iter().map(|&x| Rational::from_f64(x)).collect::<Option<Vec<_>>>()
        else {
            return false;
        };
        let values = self.design.times(far);
        let size = |i: usize| {
            let cell = triangle_index(self.rows, i, i);
            values[cell] * if sample[cell] > 0 { sample[cell].to_f64() } else { 1.0 }
        };
        let largest = (0..self.rows).map(size).fold(0.0, f64::max);
        let conditions = |field: &Field| {
            let residues: Vec<u32> =
                sample.iter().map(|s| field.literal(s)).collect::<Option<_>>()?;
            let combination = |terms: &mut dyn Iterator<Item = (usize, u32)>| {
                let mut sums = std::collections::BTreeMap::<u32, u32>::new();
                for (cell, factor) in terms {
                    for &(k, a) in &self.design.rows[cell] {
                        let sum = sums.entry(k as u32).or_default();
                        *sum = field.add(*sum, field.multiply(factor, field.integer(a.into())));
                    }
                }
                Vector::from_iter(sums.into_iter().filter(|(_, sum)| *sum != 0))
            };
            let at = |i, j| triangle_index(self.rows, i, j);
            // A row that stays small is zero in X.
            let condition = |(i, j): (usize, usize)| match size(j) < 1e-5 * largest {
                true => combination(&mut [(at(i, j), 1)].into_iter()),
                false => combination(&mut (0..self.rows).map(|k| (at(k, j), residues[at(i, k)]))),
            };
            Some(
                (0..self.rows)
                    .flat_map(|i| (0..self.rows).map(move |j| (i, j)))
                    .map(condition)
                    .collect(),
            )
        };
        is_direction(&exact)
            || lifted_kernel(far.len(), conditions, random).is_some_and(|kernel| {
                let mut x = vec![Rational::new(); far.len()];
                for relation in &kernel {
                    let (own, unit) = &relation[relation.len() - 1];
                    relation.iter().for_each(|(k, c)| x[*k] += exact[*own].clone() * c / unit);
                }
                is_direction(&x)
            })
    }
}

struct Likelihood<'a> {
    model: &'a Concentration,
    sample: &'a [Rational],
}

impl Likelihood<'_> {
    fn factor(&self, t: &[f64]) -> Option<Cholesky> {
        Cholesky::new(self.model.rounded(|cell| t[cell] + self.model.constants[cell].to_f64()), 0.0)
    }

    fn matrix(&self, t: &[Interval]) -> matrix::Matrix {
        self.model
            .square(|cell| constant(&self.model.constants[cell], t[cell].precision).add(&t[cell]))
    }

    /// How often each cell of the triangle occurs in the matrix.
    fn multiplicities(&self) -> impl Iterator<Item = f64> {
        self.model.cells.iter().map(|(i, j)| 1.0 + f64::from(i != j))
    }
}

impl Convex for Likelihood<'_> {
    fn value(&self, t: &[f64]) -> Option<f64> {
        let trace: f64 = zip(self.multiplicities(), zip(self.sample, t))
            .map(|(m, (s, t))| m * s.to_f64() * t)
            .sum();
        Some(trace - self.factor(t)?.log_determinant())
    }

    fn derivatives(&self, design: &Design, t: &[f64]) -> Option<(Vec<f64>, Array2<f64>)> {
        let (inverse, mut entries) = (self.factor(t)?.inverse(), Vec::new());
        let cells = || zip(&self.model.cells, self.multiplicities());
        for ((&cell, m), row) in zip(cells(), &design.rows) {
            entries.extend(row.iter().map(|&(unknown, a)| (unknown, cell, m * f64::from(a))));
        }
        entries.sort_by_key(|entry| entry.0);
        let mut hessian = Array2::zeros((design.columns, design.columns));
        for &(first, (i, j), a) in &entries {
            let (mut line, rows) =
                (hessian.row_mut(first), [i, j].map(|row| inverse.row(row).to_vec()));
            for &(second, (k, l), b) in entries.iter().take_while(|entry| entry.0 <= first) {
                line[second] += a * b / 2.0 * (rows[0][k] * rows[1][l] + rows[0][l] * rows[1][k]);
            }
        }
        Some((
            zip(cells(), self.sample)
                .map(|((&cell, m), s)| m * (s.to_f64() - inverse[cell]))
                .collect(),
            hessian,
        ))
    }

    fn size(&self, _: &[f64], _: &[f64], decrement: f64) -> f64 {
        decrement.abs().sqrt()
    }

    /// The eigenvalues of K lie between 1 / trace(1 / K) and trace(K).
    fn enclosed(&self, t: &[Interval]) -> Option<(Vec<Interval>, [Rational; 2])> {
        let own = self.matrix(t);
        let (inertia, inverse) =
            rayon::join(|| matrix::inertia(own.clone()), || matrix::inverse(&own));
        let (inverse, _) = inverse.filter(|_| inertia.is_some_and(|signs| signs.negative == 0))?;
        let trace = |square: &matrix::Matrix| {
            (0..square.len()).map(|i| square[i][i].ends()[1].clone()).sum::<Rational>()
        };
        let slope = |(&(i, j), s): (&(usize, usize), &Rational)| {
            constant(s, t[0].precision)
                .add(&inverse[i][j].negated())
                .scale(&(1 + u32::from(i != j)).into())
        };
        let bounds = [(trace(&own) * 2u32).square().recip(), (trace(&inverse) * 4u32).recip()];
        Some((zip(&self.model.cells, self.sample).map(slope).collect(), bounds))
    }
}
