//! Positive definite matrices in floating point, by Cholesky's factors.

use std::iter::zip;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayViewMut1, Axis, Slice};
use rayon::prelude::*;

use crate::algebra::interrupt;

/// The columns that are factored at a time, and the rows of one thread's task.
const PANEL: usize = 64;
const STRIP: usize = 256;

/// D M D + shift I = L L', where the powers of two in D bring the diagonal of M between 1 and 4.
pub struct Cholesky {
    lower: Array2<f64>,
    scales: Vec<f64>,
}

impl Cholesky {
    /// Only the lower triangle is read. `None` unless all pivots are positive.
    pub fn new(mut lower: Array2<f64>, shift: f64) -> Option<Self> {
        let scale =
            |&x: &f64| (x > 0.0 && x.is_normal()).then(|| (-(x.log2() / 2.0).floor()).exp2());
        let scales: Vec<f64> = lower.diag().iter().map(scale).collect::<Option<_>>()?;
        for (i, mut row) in lower.rows_mut().into_iter().enumerate() {
            zip(&mut row, &scales[..=i]).for_each(|(x, scale)| *x = *x * scale * scales[i]);
            row[i] += shift;
        }
        for start in (0..scales.len()).step_by(PANEL) {
            interrupt::poll();
            let width = PANEL.min(scales.len() - start);
            let rest = lower.slice_axis_mut(Axis(0), Slice::from(start..));
            let (done, panel) = rest.split_at(Axis(1), start + width).0.split_at(Axis(1), start);
            let (mut corner, mut below) = panel.split_at(Axis(0), width);
            let (above, left) = done.view().split_at(Axis(0), width);
            general_mat_mul(-1.0, &above, &above.t(), 1.0, &mut corner);
            for i in 0..width {
                let (earlier, mut rest) = corner.view_mut().split_at(Axis(0), i);
                let mut row = rest.row_mut(0);
                substitute(earlier.view(), row.view_mut());
                let pivot = row[i] - row.iter().take(i).map(|x| x * x).sum::<f64>();
                row[i] = (pivot > 0.0 && pivot.is_normal()).then(|| pivot.sqrt())?;
            }
            let strips = zip(
                below.axis_chunks_iter_mut(Axis(0), STRIP),
                left.axis_chunks_iter(Axis(0), STRIP),
            );
            Vec::from_iter(strips).into_par_iter().for_each(|(mut strip, left)| {
                general_mat_mul(-1.0, &left, &above.t(), 1.0, &mut strip);
                strip.rows_mut().into_iter().for_each(|row| substitute(corner.view(), row));
            });
        }
        Some(Self { lower, scales })
    }

    pub fn solve(&self, vector: &[f64]) -> Vec<f64> {
        let scaled = |x: &[f64]| Vec::from_iter(zip(x, &self.scales).map(|(x, scale)| x * scale));
        scaled(&self.solve_scaled(scaled(vector)))
    }

    fn solve_scaled(&self, vector: Vec<f64>) -> Vec<f64> {
        let mut x = Array1::from(vector);
        substitute(self.lower.view(), x.view_mut());
        for (i, row) in self.lower.rows().into_iter().enumerate().rev() {
            x[i] /= row[i];
            let factor = -x[i];
            x.view_mut().split_at(Axis(0), i).0.scaled_add(factor, &row.split_at(Axis(0), i).0);
        }
        x.to_vec()
    }

    pub fn inverse(&self) -> Array2<f64> {
        let size = self.scales.len();
        let column = |j| self.solve(&Vec::from_iter((0..size).map(|i| f64::from(i == j))));
        Array2::from_shape_vec((size, size), (0..size).flat_map(column).collect())
            .expect("it is square")
    }

    pub fn log_determinant(&self) -> f64 {
        zip(self.lower.diag(), &self.scales).map(|(pivot, scale)| 2.0 * (pivot / scale).ln()).sum()
    }

    /// A proved lower bound on the eigenvalues of the factored matrix, whose entries are exact integers.
    ///
    /// If the factoring of D M D - c I ends, L L' differs from that matrix by at most (n + 2) epsilon
    /// times its trace in norm (Demmel; Rump, *Verification of positive definiteness*, 2006).
    pub fn least_eigenvalue(&self, matrix: Array2<f64>) -> Option<f64> {
        let size = self.scales.len() as f64;
        let (mut x, mut estimate) =
            (Vec::from_iter((0..self.scales.len()).map(|k| (k as f64 + 1.0).sin())), 1.0);
        for _ in 0..8 {
            x = self.solve_scaled(x.iter().map(|x| x * estimate).collect());
            estimate = 1.0 / x.iter().map(|x| x * x).sum::<f64>().sqrt();
        }
        let (shift, error) = (estimate / 16.0, 4.0 * size * (size + 4.0) * f64::EPSILON);
        (shift > 2.0 * error && Self::new(matrix, -shift).is_some()).then_some(shift / 2.0)
    }
}

/// Solves the first equations of a lower triangular system, one for each of these rows.
fn substitute(rows: ndarray::ArrayView2<f64>, mut x: ArrayViewMut1<f64>) {
    let x = x.as_slice_mut().expect("rows are contiguous");
    for (j, row) in rows.rows().into_iter().enumerate() {
        let known = dot(&row.as_slice().expect("rows are contiguous")[..j], &x[..j]);
        x[j] = (x[j] - known) / row[j];
    }
}

/// In four sums, which do not wait for one another.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, rest), (b, other), mut sums) = (a.as_chunks::<4>(), b.as_chunks::<4>(), [0.0; 4]);
    for (a, b) in zip(a, b) {
        sums = [
            sums[0] + a[0] * b[0],
            sums[1] + a[1] * b[1],
            sums[2] + a[2] * b[2],
            sums[3] + a[3] * b[3],
        ];
    }
    zip(rest, other).fold(sums[0] + sums[1] + sums[2] + sums[3], |sum, (a, b)| sum + a * b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn second_differences_have_their_known_determinant_and_least_eigenvalue() {
        let size = 400;
        let matrix =
            Array2::from_shape_fn((size, size), |(i, j)| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
        let factor = Cholesky::new(matrix.clone(), 0.0).unwrap();
        assert!((factor.log_determinant() - 401f64.ln()).abs() < 1e-9);
        assert!((factor.solve(&vec![2.0; size])[99] - 100.0 * 301.0).abs() < 1e-5);
        let least = 2.0 - 2.0 * (std::f64::consts::PI / 401.0).cos();
        assert!((least / 100.0..least).contains(&factor.least_eigenvalue(matrix.clone()).unwrap()));
        assert!(Cholesky::new(matrix, -1.01 * least).is_none());
    }
}
