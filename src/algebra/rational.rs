//! Gauss-Jordan elimination over the rationals. Zeros cost nothing.

use crate::algebra::interrupt;
use rug::Rational;

/// Makes one entry 1, and the rest of its column 0.
pub fn pivot(rows: &mut [Vec<Rational>], row: usize, column: usize) {
    interrupt::poll();
    let scale = rows[row][column].clone().recip();
    let scaled = Vec::from_iter(rows[row].iter().map(|entry| Rational::from(entry * &scale)));
    for other in rows.iter_mut().filter(|other| other[column] != 0) {
        let factor = other[column].clone();
        for (entry, x) in other.iter_mut().zip(&scaled).filter(|(_, x)| **x != 0) {
            *entry -= Rational::from(&factor * x);
        }
    }
    rows[row] = scaled;
}

/// `None` if the matrix is singular.
pub fn inverse(mut rows: Vec<Vec<Rational>>) -> Option<Vec<Vec<Rational>>> {
    let size = rows.len();
    for (i, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|j| Rational::from(u32::from(i == j))));
    }
    for column in 0..size {
        let row = (column..size).find(|&row| rows[row][column] != 0)?;
        rows.swap(row, column);
        pivot(&mut rows, column, column);
    }
    Some(rows.into_iter().map(|mut row| row.split_off(size)).collect())
}

/// The rank of a symmetric matrix. `None` if it has a negative eigenvalue.
pub fn semidefinite_rank(mut rows: Vec<Vec<Rational>>) -> Option<usize> {
    let mut rank = 0;
    while let Some(last) = rows.len().checked_sub(1) {
        if rows[last][last] > 0 {
            pivot(&mut rows, last, last);
            rank += 1;
        } else if rows[last].iter().any(|entry| *entry != 0) {
            return None;
        }
        rows.pop();
    }
    Some(rank)
}
