//! The critical points of log det K - trace(K S), where K or its inverse is polynomial in the unknowns.

use super::System;
use crate::algebra::polynomial::Polynomial;
use crate::problem::Matrix;

/// The unknowns are the model's, and then the upper triangle of the inverse of its matrix.
pub fn system(entries: &[Polynomial], matrix: Matrix, rows: usize) -> System {
    let (variables, triangle) = (entries[0].variables(), rows * (rows + 1) / 2);
    let total = variables + 2 * triangle;
    let cells = || (0..rows).flat_map(|i| (0..rows).map(move |j| (i, j)));
    let symmetric = |first: usize| {
        let entry = |(i, j)| Polynomial::variable(total, first + triangle_index(rows, i, j));
        cells().map(entry).collect::<Vec<_>>()
    };
    let product = |a: &[Polynomial], b: &[Polynomial]| {
        let entry =
            |(i, j)| Polynomial::sum(total, (0..rows).map(|k| &a[i * rows + k] * &b[k * rows + j]));
        cells().map(entry).collect::<Vec<_>>()
    };
    let model: Vec<_> = entries.iter().map(|f| f.renamed(total, |index| index)).collect();
    let (inverse, sample) = (symmetric(variables), symmetric(variables + triangle));

    // The gradient in the model's matrix is its inverse, less this.
    let expected = match matrix {
        Matrix::Concentration => sample,
        Matrix::Covariance => product(&product(&inverse, &sample), &inverse),
    };
    let score = |variable: usize| {
        let term = |k: usize| &model[k].derivative(variable) * &(&inverse[k] - &expected[k]);
        Polynomial::sum(total, (0..rows * rows).map(term))
    };
    let identity = cells().map(|(i, j)| Polynomial::constant(total, u32::from(i == j)));
    let inverts = product(&model, &inverse).into_iter().zip(identity).map(|(a, b)| &a - &b);
    let equations: Vec<_> = (0..variables).map(score).chain(inverts).collect();
    System { variables, ..System::general(variables + triangle, triangle, &equations) }
}

/// The place of an entry of a symmetric matrix in its upper triangle, row by row.
pub fn triangle_index(rows: usize, i: usize, j: usize) -> usize {
    let (row, column) = (i.min(j), i.max(j));
    row * rows - row * (row + 1) / 2 + column
}
