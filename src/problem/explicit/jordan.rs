//! Gaussian models whose space L of matrices is a Jordan algebra: with each M, L holds M^2, and so
//! M^-1. Diagonal, block-diagonal, exchangeable and unrestricted models are examples.
//!
//! The covariance matrix C and the concentration matrix C^-1 then both range over L. The score
//! equations say that trace((C - S) M) = 0 for the sample's S and all M in L. So the only critical
//! point is the orthogonal projection C of S onto L.

use std::iter::zip;

use rug::Rational;

use crate::Problem;
use crate::algebra::rational;
use crate::problem::equations::triangle_index;
use crate::problem::{Form, Matrix};

pub struct Jordan {
    matrix: Matrix,
    rows: usize,
    /// For each unknown, the places and values of its nonzero coefficients.
    basis: Vec<Vec<([usize; 2], Rational)>>,
    /// Of the Gram matrix of that basis.
    inverse: Vec<Vec<Rational>>,
}

type Square = Vec<Vec<Rational>>;

impl Jordan {
    pub fn of(problem: &Problem, random: &mut fastrand::Rng) -> Option<Self> {
        let Form::Gaussian { matrix, rows } = problem.form else { return None };
        let size = problem.is_linear().then_some(problem.variables.len())?;
        let (mut basis, mut gram) =
            (vec![Vec::new(); size], vec![vec![Rational::new(); size]; size]);
        for (place, entry) in problem.polynomials.iter().enumerate() {
            let terms = entry
                .terms()
                .map(|(exponents, c)| Some((exponents.iter().position(|&e| e > 0)?, c)));
            let terms: Vec<_> = terms.collect::<Option<_>>()?;
            for &(unknown, c) in &terms {
                basis[unknown].push(([place / rows, place % rows], c.clone()));
                terms.iter().for_each(|&(other, d)| gram[unknown][other] += Rational::from(c * d));
            }
        }
        let model = Self { matrix, rows, basis, inverse: rational::inverse(gram)? };
        // A quadratic identity that holds at a random point fails with a chance of 2^-127.
        let member = model.at(&Vec::from_iter((0..size).map(|_| random.u128(..).into())));
        let square = model
            .square(|i, j| zip(&member[i], &member[j]).map(|(a, b)| Rational::from(a * b)).sum());
        let identity = model.square(|i, j| u32::from(i == j).into());
        [square, identity]
            .iter()
            .all(|one| model.at(&model.projected(one)) == *one)
            .then_some(model)
    }

    /// The unknowns at the critical point. There is none if the projection is singular.
    pub fn critical_point(&self, data: &[Rational]) -> Option<Vec<Rational>> {
        let covariance =
            self.projected(&self.square(|i, j| data[triangle_index(self.rows, i, j)].clone()));
        let concentration = rational::inverse(self.at(&covariance))?;
        Some(match self.matrix {
            Matrix::Covariance => covariance,
            Matrix::Concentration => self.projected(&concentration),
        })
    }

    fn square(&self, entry: impl Fn(usize, usize) -> Rational) -> Square {
        (0..self.rows).map(|i| (0..self.rows).map(|j| entry(i, j)).collect()).collect()
    }

    fn at(&self, unknowns: &[Rational]) -> Square {
        let mut sum = self.square(|_, _| Rational::new());
        for (entries, x) in zip(&self.basis, unknowns) {
            entries.iter().for_each(|([i, j], c)| sum[*i][*j] += Rational::from(c * x));
        }
        sum
    }

    fn projected(&self, square: &Square) -> Vec<Rational> {
        let pairing = |entries: &Vec<([usize; 2], Rational)>| {
            entries.iter().map(|([i, j], c)| Rational::from(c * &square[*i][*j])).sum::<Rational>()
        };
        let pairings = Vec::from_iter(self.basis.iter().map(pairing));
        let unknown = |row: &Vec<Rational>| {
            zip(row, &pairings).filter(|(c, _)| **c != 0).map(|(c, x)| Rational::from(c * x)).sum()
        };
        self.inverse.iter().map(unknown).collect()
    }
}
