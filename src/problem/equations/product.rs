//! The critical points of a product of powers of polynomials, where none of them vanishes.
//!
//! A toric model with symbolic weights c_j and columns a_j is such a product: its likelihood is
//! x^(A u) (sum c_j x^(a_j))^(-S), up to a constant, where S is the sum of the data u.

use super::{System, inverts};
use crate::algebra::lattice::{Span, shorten};
use crate::algebra::polynomial::Polynomial;
use crate::problem::Form;
use crate::{Error, Problem, Result};

pub struct Product {
    variables: usize,
    constants: usize,
    /// In the variables and then the constants.
    factors: Vec<Polynomial>,
    /// The variables that divide a factor which is a single term in the variables alone.
    pub coordinates: Vec<usize>,
}

impl Product {
    fn new(variables: usize, factors: Vec<Polynomial>) -> Self {
        let constants = factors[0].variables() - variables;
        let divides =
            |&j: &usize| factors.iter().any(|f| is_monomial(f, variables) && f.degree_in(j) > 0);
        Self {
            variables,
            constants,
            coordinates: (0..variables).filter(divides).collect(),
            factors,
        }
    }

    /// For the `likelihood` form or symbolic weights, whether or not the data are parameters.
    pub fn of(problem: &Problem) -> Result<Self> {
        match &problem.form {
            Form::Product => Ok(Self::new(problem.variables.len(), problem.polynomials.clone())),
            Form::Weighted { design } => Ok(Torus::new(design)?.product(&problem.polynomials)),
            Form::General(whole) => Self::of(whole),
            _ => Err(Error::input("only a toric model or a `likelihood` has constants")),
        }
    }

    /// Whether every variable is a multiple of a factor. The set is then closed in a torus, and for
    /// general data its critical points are simple (Huh, 2013).
    pub fn is_embedding(&self) -> bool {
        let is_linear = |f: &&Polynomial| is_monomial(f, self.variables) && f.degree() == 1;
        (0..self.variables)
            .all(|j| self.factors.iter().filter(is_linear).any(|f| f.degree_in(j) > 0))
    }

    /// With z_i = 1 / f_i, the equations are sum u_i z_i grad f_i = 0. The parameters are the data,
    /// and then the constants.
    pub fn system(&self) -> System {
        let (size, count) = (self.variables, self.factors.len());
        let total = size + 2 * count + self.constants;
        let moved = |f: &Polynomial| f.renamed(total, |j| if j < size { j } else { j + 2 * count });
        let weight = |i: usize| {
            &Polynomial::variable(total, size + i) * &Polynomial::variable(total, size + count + i)
        };
        let slope = |j: usize| {
            Polynomial::sum(
                total,
                self.factors.iter().enumerate().map(|(i, f)| &weight(i) * &moved(&f.derivative(j))),
            )
        };
        let inverses = (size..).zip(&self.factors).map(|(z, f)| inverts(z, &moved(f)));
        let equations = Vec::from_iter((0..size).map(slope).chain(inverses));
        System {
            variables: size,
            ..System::general(size + count, count + self.constants, &equations)
        }
    }

    /// The parameters are the constants. Data that are not zero keep the coordinates from vanishing,
    /// so only the other factors need a reciprocal.
    pub fn at_random_data(&self, random: &mut fastrand::Rng) -> System {
        let size = self.variables;
        let with_data =
            self.factors.iter().map(|f| (f, rug::Rational::from(random.u32(1..1 << 30))));
        let (monomials, others): (Vec<_>, Vec<_>) =
            with_data.partition(|(f, _)| is_monomial(f, size));
        let total = size + others.len() + self.constants;
        let moved =
            |f: &Polynomial| f.renamed(total, |j| if j < size { j } else { j + others.len() });
        let slope = |j: usize| {
            let term = |(z, (f, datum)): (usize, &(&Polynomial, _))| {
                &Polynomial::variable(total, z) * &moved(&f.derivative(j).scaled(datum))
            };
            let slope = Polynomial::sum(total, (size..).zip(&others).map(term));
            let exponent: rug::Rational =
                monomials.iter().map(|(f, datum)| datum.clone() * f.degree_in(j)).sum();
            match self.coordinates.contains(&j) {
                true => {
                    &(&Polynomial::variable(total, j) * &slope)
                        + &Polynomial::constant(total, exponent)
                }
                false => slope,
            }
        };
        let inverses = (size..).zip(&others).map(|(z, (f, _))| inverts(z, &moved(f)));
        let equations = Vec::from_iter((0..size).map(slope).chain(inverses));
        System {
            variables: size,
            ..System::general(size + others.len(), self.constants, &equations)
        }
    }
}

fn is_monomial(f: &Polynomial, variables: usize) -> bool {
    f.terms().len() == 1 && (variables..f.variables()).all(|constant| f.degree_in(constant) == 0)
}

/// The monomials of a toric model in a basis of their lattice, so that the torus covers it once.
pub struct Torus {
    /// For each cell. The least exponent of each coordinate is zero.
    pub(super) exponents: Vec<Vec<u32>>,
}

impl Torus {
    pub fn new(design: &[Vec<i64>]) -> Result<Self> {
        let too_large = || Error::limit("the monomials of this toric model have too high a degree");
        let cells = design.first().map_or(1, Vec::len);
        let difference = |cell: usize| Vec::from_iter(design.iter().map(|row| row[cell] - row[0]));
        let mut span = Span::new(design.len());
        (0..cells)
            .try_for_each(|cell| span.insert(&mut difference(cell)).map(drop))
            .ok_or_else(too_large)?;
        let coordinates: Vec<_> = (0..cells)
            .map(|cell| Some(span.divide(difference(cell))?.0))
            .collect::<Option<_>>()
            .ok_or_else(too_large)?;
        let row = |k: usize| Vec::from_iter(coordinates.iter().map(|cell| cell[k]));
        Self::with_rows(&Vec::from_iter((0..coordinates[0].len()).map(row)), cells)
            .ok_or_else(too_large)
    }

    /// The same in coordinates with small exponents, whose sizes stay near those of the probabilities.
    pub(super) fn shortened(self) -> Self {
        let row = |k: usize| {
            Vec::from_iter(
                self.exponents
                    .iter()
                    .map(|cell| i64::from(cell[k]) - i64::from(self.exponents[0][k])),
            )
        };
        let mut rows = Vec::from_iter((0..self.dimension()).map(row));
        shorten(&mut rows)
            .and_then(|()| Self::with_rows(&rows, self.exponents.len()))
            .unwrap_or(self)
    }

    /// From the exponents of each coordinate. `None` if they are too large.
    fn with_rows(rows: &[Vec<i64>], cells: usize) -> Option<Self> {
        let least = Vec::from_iter(rows.iter().map(|row| row.iter().copied().min().unwrap_or(0)));
        let shifted = |cell: usize| {
            rows.iter()
                .zip(&least)
                .map(|(row, least)| u16::try_from(row[cell] - least).ok().map(u32::from))
                .collect()
        };
        Some(Self { exponents: (0..cells).map(shifted).collect::<Option<_>>()? })
    }

    pub(super) fn dimension(&self) -> usize {
        self.exponents[0].len()
    }

    /// The weighted monomials in a ring in which the coordinates start at `first`, and the constants
    /// come last.
    fn terms(&self, weights: &[Polynomial], first: usize, total: usize) -> Vec<Polynomial> {
        let term = |(exponents, weight): (&Vec<u32>, &Polynomial)| {
            let monomial = Polynomial::monomial(exponents.clone()).renamed(total, |k| first + k);
            &monomial * &weight.renamed(total, |index| total - weight.variables() + index)
        };
        self.exponents.iter().zip(weights).map(term).collect()
    }

    fn product(&self, weights: &[Polynomial]) -> Product {
        let total = self.dimension() + weights[0].variables();
        let coordinates = (0..self.dimension()).map(|k| Polynomial::variable(total, k));
        Product::new(
            self.dimension(),
            coordinates.chain([Polynomial::sum(total, self.terms(weights, 0, total))]).collect(),
        )
    }

    /// Birch's equations: p_j = z w_j t^a_j and S sum a_j p_j = sum a_j u_j. After the probabilities,
    /// the unknowns are t, z and the inverse of the product of the t.
    pub fn system(&self, weights: &[Polynomial]) -> System {
        let (size, dimension, constants) =
            (weights.len(), self.dimension(), weights[0].variables());
        let unknowns = size + dimension + 2;
        let total = unknowns + size + constants;
        let variable = |index| Polynomial::variable(total, index);
        let sum = |first: usize, weight: &dyn Fn(usize) -> u32| {
            Polynomial::linear((0..size).map(weight)).renamed(total, |j| first + j)
        };
        let statistic = |k: usize| {
            let exponent = |j: usize| self.exponents[j][k];
            &(&sum(unknowns, &|_| 1) * &sum(0, &exponent)) - &sum(unknowns, &exponent)
        };
        let terms = self.terms(weights, size, total).into_iter().enumerate();
        let mut equations = Vec::from_iter(
            terms.map(|(j, term)| &variable(j) - &(&variable(unknowns - 2) * &term)),
        );
        equations.extend((0..dimension).map(statistic));
        equations.push(&sum(0, &|_| 1) - &Polynomial::constant(total, 1));
        equations.push(inverts(
            unknowns - 1,
            &Polynomial::monomial(vec![1; dimension]).renamed(total, |k| size + k),
        ));
        System { variables: size, ..System::general(unknowns, size + constants, &equations) }
    }
}
