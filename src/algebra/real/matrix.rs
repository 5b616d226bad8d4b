//! Polynomials and small matrices over intervals. `None` always means too little precision, or a
//! singular matrix.

use std::cmp::Ordering;

use rug::{Integer, Rational};

use super::interval::Interval;
use crate::algebra::interrupt;
use crate::algebra::polynomial::Polynomial;

pub type Matrix = Vec<Vec<Interval>>;

/// How many eigenvalues of a symmetric matrix have each sign.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Inertia {
    pub positive: usize,
    pub negative: usize,
}

impl Inertia {
    /// Counts one more.
    pub fn with(self, value: &Interval) -> Option<Self> {
        match value.sign()? {
            Ordering::Greater => Some(Self { positive: self.positive + 1, ..self }),
            Ordering::Less => Some(Self { negative: self.negative + 1, ..self }),
            Ordering::Equal => None,
        }
    }
}

pub fn constant(value: &Rational, precision: u32) -> Interval {
    Interval::integer(1, precision).scale(value)
}

pub fn evaluate(f: &Polynomial, point: &[Interval], precision: u32) -> Interval {
    let term = |(exponents, coefficient): (&[u32], &Rational)| {
        let factors = point.iter().zip(exponents).flat_map(|(x, &e)| (0..e).map(move |_| x));
        factors.fold(constant(coefficient, precision), |product, x| product.multiply(x))
    };
    f.terms().map(term).fold(Interval::integer(0, precision), |sum, term| sum.add(&term))
}

pub fn dot<'a>(
    pairs: impl IntoIterator<Item = (&'a Interval, &'a Interval)>,
    precision: u32,
) -> Interval {
    let pairs = pairs.into_iter().filter(|(a, b)| !a.is_zero() && !b.is_zero());
    pairs.fold(Interval::integer(0, precision), |sum, (a, b)| sum.add(&a.multiply(b)))
}

/// Of two square matrices that are not empty.
pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    interrupt::poll();
    let entry = |row: &Vec<_>, j| dot(row.iter().zip(b.iter().map(|b| &b[j])), b[0][0].precision);
    a.iter().map(|row| (0..b.len()).map(|j| entry(row, j)).collect()).collect()
}

/// The trace of the product.
pub fn pairing(a: &Matrix, b: &Matrix) -> Interval {
    let cells = (0..a.len()).flat_map(|i| (0..a.len()).map(move |j| (&a[i][j], &b[j][i])));
    dot(cells, a[0][0].precision)
}

/// Adds a multiple of another vector.
pub fn add_multiple(vector: &mut [Interval], factor: &Interval, other: &[Interval]) {
    for (entry, other) in
        vector.iter_mut().zip(other).filter(|(_, x)| !factor.is_zero() && !x.is_zero())
    {
        *entry = factor.multiply(other).add(entry);
    }
}

/// The index of the entry that is certainly farthest from zero.
pub fn pivot<'a>(entries: impl IntoIterator<Item = &'a Interval>) -> Option<usize> {
    let sizes = entries.into_iter().map(least_size).enumerate();
    sizes.max_by(|(_, a), (_, b)| a.cmp(b)).filter(|(_, size)| *size > 0).map(|(index, _)| index)
}

fn least_size(x: &Interval) -> Integer {
    x.low.clone().max(-x.high.clone()).max(Integer::new())
}

/// By congruences, which keep the signs of the eigenvalues.
pub fn inertia(mut matrix: Matrix) -> Option<Inertia> {
    let mut inertia = Inertia::default();
    while !matrix.is_empty() {
        interrupt::poll();
        let size = matrix.len();
        let largest = pivot(matrix.iter().flatten())?;
        let (i, j) = (largest / size, largest % size);
        let mut index = if pivot([&matrix[i][i], &matrix[j][j]]) == Some(1) { j } else { i };
        if 2 * least_size(&matrix[index][index]) < least_size(&matrix[i][j]) {
            // Adding row and column j to i brings twice the largest entry onto the diagonal.
            let (one, other) = (Interval::integer(1, matrix[i][j].precision), matrix[j].clone());
            add_multiple(&mut matrix[i], &one, &other);
            matrix.iter_mut().for_each(|row| row[i] = row[j].clone().add(&row[i]));
            index = i;
        }
        let mut row = matrix.remove(index);
        let pivot = row.remove(index);
        inertia = inertia.with(&pivot)?;
        for other in &mut matrix {
            let factor = other.remove(index).divide(&pivot)?.negated();
            add_multiple(other, &factor, &row);
        }
    }
    Some(inertia)
}

/// The inverse, and the determinant up to its sign.
pub fn inverse(matrix: &Matrix) -> Option<(Matrix, Interval)> {
    let (size, precision) = (matrix.len(), matrix[0][0].precision);
    let mut rows = matrix.clone();
    for (i, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|j| Interval::integer(u32::from(i == j), precision)));
    }
    let mut determinant = Interval::integer(1, precision);
    for column in 0..size {
        interrupt::poll();
        let best = column + pivot(rows[column..].iter().map(|row| &row[column]))?;
        let row = rows.remove(best);
        determinant = determinant.multiply(&row[column]);
        let row: Vec<_> = row.iter().map(|x| x.divide(&row[column])).collect::<Option<_>>()?;
        for other in &mut rows {
            let factor = other[column].negated();
            add_multiple(other, &factor, &row);
        }
        rows.insert(column, row);
    }
    Some((rows.into_iter().map(|mut row| row.split_off(size)).collect(), determinant))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn congruent_matrices_have_the_inertia_of_their_diagonal() {
        let mut random = fastrand::Rng::with_seed(1);
        let matrix = |entry: &dyn Fn(usize, usize) -> i32| -> Matrix {
            let row = |i| (0..4).map(|j| Interval::integer(entry(i, j), 100)).collect();
            (0..4).map(row).collect()
        };
        for _ in 0..200 {
            let signs = [(); 4].map(|()| random.i32(-1..=1));
            let entries = [(); 16].map(|()| random.i32(-2..=2));
            let upper =
                |i: usize, j: usize| if i < j { entries[4 * i + j] } else { (i == j).into() };
            let entry = |i, j| (0..4).map(|k| upper(i, k) * signs[k] * upper(j, k)).sum();
            let count = |sign| signs.iter().filter(|&&other| other == sign).count();
            let expected = Inertia { positive: count(1), negative: count(-1) };
            assert_eq!(inertia(matrix(&entry)), (count(0) == 0).then_some(expected));
            if let Some((inverse, _)) = inverse(&matrix(&entry)) {
                assert!(pairing(&inverse, &matrix(&entry)).meets(&Interval::integer(4, 0)));
            }
        }
        let hollow = matrix(&|i, j| (i + j == 3).into());
        assert_eq!(inertia(hollow), Some(Inertia { positive: 2, negative: 2 }));
    }
}
