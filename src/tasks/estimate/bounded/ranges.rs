//! Intervals in floating point. Each sum widens its terms by more than all their roundings.

use std::iter::zip;

/// Relative to the sizes of their terms, it exceeds the rounding errors of all sums here.
pub const MARGIN: f64 = 1e-11;

pub fn widened([low, high]: [f64; 2], error: f64) -> [f64; 2] {
    [low - error, high + error]
}

pub fn product(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    let all = [a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]];
    [
        all.into_iter().fold(f64::INFINITY, f64::min),
        all.into_iter().fold(f64::NEG_INFINITY, f64::max),
    ]
}

/// By a positive divisor.
pub fn quotient(a: [f64; 2], divisor: [f64; 2]) -> [f64; 2] {
    product(a, divisor.map(f64::recip))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    zip(a, b).map(|(x, y)| x * y).sum()
}

/// Rows r_i with r_i.c_j = 1 if i = j and 0 otherwise, for the columns c_j. They need not be
/// accurate, or even finite.
fn left_inverse(columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut inverse = columns.to_vec();
    for (k, column) in columns.iter().enumerate() {
        let scale = dot(&inverse[k], column);
        let pivot = Vec::from_iter(inverse[k].iter().map(|x| x / scale));
        for row in &mut inverse {
            let factor = dot(row, column);
            zip(row, &pivot).for_each(|(x, y)| *x -= factor * y);
        }
        inverse[k] = pivot;
    }
    inverse
}

pub fn sum(terms: impl IntoIterator<Item = [f64; 2]>) -> [f64; 2] {
    let terms = terms.into_iter().map(|[low, high]| widened([low, high], MARGIN * high.max(-low)));
    terms.fold([-1e-200, 1e-200], |[low, high], term| [low + term[0], high + term[1]])
}

pub fn applied(row: &[f64], column: &[[f64; 2]]) -> [f64; 2] {
    sum(zip(row, column).map(|(&c, &entry)| product([c; 2], entry)))
}

/// Over its largest entry, and that.
pub fn scaled(column: &[[f64; 2]]) -> (Vec<[f64; 2]>, f64) {
    let scale = column.as_flattened().iter().fold(1e-200, |most, x| x.abs().max(most));
    (column.iter().map(|entry| entry.map(|end| end / scale)).collect(), scale)
}

/// A left inverse C of the midpoints of a matrix A, and bounds on the sums of the rows of `|1 - C A|`.
/// If all are below 1, the columns are independent. A bound that is no number passes no test.
pub fn preconditioned(columns: &[Vec<[f64; 2]>]) -> (Vec<Vec<f64>>, Vec<f64>) {
    let middles =
        |column: &Vec<[f64; 2]>| column.iter().map(|[low, high]| 0.5 * (low + high)).collect();
    let inverse = left_inverse(&Vec::from_iter(columns.iter().map(middles)));
    let bound = |(k, row): (usize, &Vec<f64>)| {
        let entry = |(j, column): (usize, &Vec<[f64; 2]>)| {
            let [low, high] = applied(row, column).map(|end| end - f64::from(j == k));
            0.5 * ((low + high).abs() + high - low)
        };
        if row.iter().all(|c| c.is_finite()) {
            columns.iter().enumerate().map(entry).sum()
        } else {
            f64::NAN
        }
    };
    let sums = inverse.iter().enumerate().map(bound).collect();
    (inverse, sums)
}
