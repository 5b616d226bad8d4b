//! The linear forms in the data in which a result is written.

use rug::{Integer, Rational};
use serde::{Deserialize, Serialize};

use super::arithmetic::{Arithmetic, Field};
use super::lattice;
use super::polynomial::Polynomial;

/// A basis of all integer forms in some space of forms, in echelon form with positive first entries.
///
/// So a polynomial in these forms has the same content as when it is multiplied out, and its
/// lexicographically first term the same sign.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct LinearForms {
    rows: Vec<Vec<i64>>,
}

impl LinearForms {
    /// Any independent forms, which have no [`Self::section`].
    pub fn new(rows: Vec<Vec<i64>>) -> Self {
        Self { rows }
    }

    /// The data themselves.
    pub fn identity(data: usize) -> Self {
        Self { rows: (0..data).map(|i| (0..data).map(|j| i64::from(i == j)).collect()).collect() }
    }

    /// Short forms that vanish exactly on these directions. `None` if there are none, or long ones.
    pub fn vanishing_on(directions: &lattice::Rows, data: usize) -> Option<Self> {
        let mut rows = lattice::orthogonal(directions, data);
        lattice::shorten_echelon(&mut rows);
        let small = |row: &Vec<Integer>| row.iter().map(|c| c.to_i32().map(i64::from)).collect();
        let rows: Vec<_> = rows.iter().map(small).collect::<Option<_>>()?;
        (!rows.is_empty()).then_some(Self { rows })
    }

    /// Whether stored forms are such a basis, for so many data.
    pub fn is_basis(&self, data: usize) -> bool {
        let fits =
            |row: &Vec<i64>| row.len() == data && row.iter().all(|&c| i32::try_from(c).is_ok());
        if self.rows.is_empty() || self.rows.len() > data || !self.rows.iter().all(fits) {
            return false;
        }
        let rows = self.rows.iter().map(|row| row.iter().map(|&c| c.into()).collect()).collect();
        let first = |row: &Vec<Integer>| row.iter().cloned().enumerate().find(|(_, c)| *c != 0);
        let saturated = lattice::orthogonal(&lattice::orthogonal(&rows, data), data);
        saturated.iter().map(first).eq(rows.iter().map(first))
    }

    pub fn rows(&self) -> &[Vec<i64>] {
        &self.rows
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    pub fn is_identity(&self) -> bool {
        *self == Self::identity(self.count())
    }

    /// Each form, as a polynomial in the data.
    pub fn polynomials(&self) -> Vec<Polynomial> {
        self.rows.iter().map(|row| Polynomial::linear(row.iter().copied())).collect()
    }

    pub fn at<A: Arithmetic>(&self, arithmetic: &A, data: &[A::Element]) -> Vec<A::Element> {
        let value = |row: &Vec<i64>| {
            let terms = row.iter().zip(data).filter(|&(&c, _)| c != 0);
            arithmetic.dot(terms.map(|(&c, &u)| (arithmetic.integer(c), u)))
        };
        self.rows.iter().map(value).collect()
    }

    pub fn at_each(&self, field: &Field, points: &[Vec<u32>]) -> Vec<Vec<u32>> {
        points.iter().map(|data| self.at(field, data)).collect()
    }

    pub fn at_exactly(&self, data: &[Rational]) -> Vec<Rational> {
        let value =
            |row: &Vec<i64>| row.iter().zip(data).map(|(&c, u)| Rational::from(u * c)).sum();
        self.rows.iter().map(value).collect()
    }

    /// For each datum a polynomial in the forms, such that the forms take their own values there.
    /// The data with which no form starts are the constants that `free` gives.
    pub fn section(&self, mut free: impl FnMut() -> i64) -> Vec<Polynomial> {
        let (count, data) = (self.count(), self.rows.first().map_or(0, Vec::len));
        let mut images: Vec<_> = (0..data).map(|_| Polynomial::constant(count, free())).collect();
        for (index, row) in self.rows.iter().enumerate().rev() {
            let first = row.iter().position(|&c| c != 0).expect("a basis has no zero row");
            let later = row.iter().zip(&images).skip(first + 1);
            let rest = later.fold(Polynomial::variable(count, index), |rest, (&c, image)| {
                &rest - &image.scaled(&c.into())
            });
            images[first] = rest.scaled(&(1, row[first]).into());
        }
        images
    }

    /// A polynomial in the data as one in the forms, if it is one.
    pub fn express(&self, polynomial: &Polynomial) -> Option<Polynomial> {
        let expressed = polynomial.substituted(self.count(), &self.section(|| 0));
        let back = expressed.substituted(polynomial.variables(), &self.polynomials());
        (back == *polynomial).then_some(expressed)
    }
}
