//! For each kind of problem, which real solutions are positive, and how likely they are.

use rug::Rational;

use super::Point;
use crate::Problem;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix;
use crate::problem::equations::triangle_index;
use crate::problem::{Form, Kind, Matrix};

pub enum Likelihood {
    /// A system has none.
    None,
    /// The sum of u_i ln p_i.
    Discrete,
    Gaussian(Gaussian),
}

/// ln det K - trace(S K), where K is the concentration matrix and S the sample covariance.
pub struct Gaussian {
    /// Of the model's own matrix, row by row.
    pub entries: Vec<Polynomial>,
    pub matrix: Matrix,
    pub rows: usize,
}

impl Likelihood {
    pub fn of(problem: &Problem) -> Self {
        match problem.form {
            Form::Gaussian { matrix, rows } => {
                Self::Gaussian(Gaussian { entries: problem.polynomials.clone(), matrix, rows })
            }
            _ if problem.kind == Kind::Model => Self::Discrete,
            _ => Self::None,
        }
    }

    /// `None` if the coordinates are not accurate enough for a likelihood of so many bits.
    pub fn point(
        &self,
        mut coordinates: Vec<Interval>,
        data: &[Rational],
        bits: u32,
    ) -> Option<Point> {
        let reported = if matches!(self, Self::Discrete) { data.len() } else { coordinates.len() };
        let auxiliary = coordinates.split_off(reported);
        let mut is_positive = coordinates.iter().all(|x| x.low > 0);
        let is_feasible =
            |(p, count): (&Interval, &Rational)| p.low > 0 || p.low == 0 && *count == 0;
        let log_likelihood = match self {
            Self::Discrete if coordinates.iter().zip(data).all(is_feasible) => {
                Some(discrete(&coordinates, data)?)
            }
            Self::Gaussian(model) => {
                is_positive = matrix::inertia(model.at(&coordinates))?.negative == 0;
                if is_positive { Some(model.value(&coordinates, data)?) } else { None }
            }
            _ => None,
        };
        let is_settled = |value: &Interval| value.is_accurate(bits) || is_zero(value, data, bits);
        (log_likelihood.as_ref().is_none_or(is_settled)).then_some(Point {
            coordinates,
            auxiliary,
            is_positive,
            log_likelihood,
            multiplicity: None,
        })
    }
}

fn discrete(probabilities: &[Interval], counts: &[Rational]) -> Option<Interval> {
    let mut sum = Interval::integer(0, probabilities[0].precision);
    for (p, count) in probabilities.iter().zip(counts).filter(|(_, count)| **count != 0) {
        sum = sum.add(&p.logarithm()?.scale(count));
    }
    Some(sum)
}

/// A value that is exactly zero never gets a sign. No other comes this close at these sizes.
fn is_zero(value: &Interval, data: &[Rational], bits: u32) -> bool {
    let size =
        |datum: &Rational| datum.numer().significant_bits() + datum.denom().significant_bits();
    value.sign().is_none() && value.precision > 4 * (bits + data.iter().map(size).sum::<u32>())
}

impl Gaussian {
    /// The model's own matrix.
    pub fn at(&self, point: &[Interval]) -> matrix::Matrix {
        self.square(|i, j| {
            matrix::evaluate(&self.entries[i * self.rows + j], point, point[0].precision)
        })
    }

    pub fn sample(&self, data: &[Rational], precision: u32) -> matrix::Matrix {
        self.square(|i, j| matrix::constant(&data[triangle_index(self.rows, i, j)], precision))
    }

    pub fn square(&self, entry: impl Fn(usize, usize) -> Interval) -> matrix::Matrix {
        (0..self.rows).map(|i| (0..self.rows).map(|j| entry(i, j)).collect()).collect()
    }

    /// Where the matrix is positive definite.
    pub fn value(&self, point: &[Interval], data: &[Rational]) -> Option<Interval> {
        let (own, sample) = (self.at(point), self.sample(data, point[0].precision));
        let (inverse, determinant) = matrix::inverse(&own)?;
        let logarithm =
            if determinant.low > 0 { determinant } else { determinant.negated() }.logarithm()?;
        let (logarithm, concentration) = match self.matrix {
            Matrix::Concentration => (logarithm, own),
            Matrix::Covariance => (logarithm.negated(), inverse),
        };
        Some(logarithm.add(&matrix::pairing(&sample, &concentration).negated()))
    }
}
