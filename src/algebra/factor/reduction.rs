//! The reduction of Lenstra, Lenstra and Lovasz, in integers alone (de Weger's form).

use std::iter::zip;

use rug::Integer;

use crate::algebra::interrupt;
use crate::algebra::lattice::{Row, Rows};

/// Reduces independent rows, and drops those last ones that no vector of squared length up to
/// `bound` can involve.
pub fn keep_short(rows: &mut Rows, bound: &Integer) {
    // d[k] is the Gram determinant of the first k rows, and lambda[k][j] = d[j + 1] mu_kj.
    let (mut d, mut lambda) = (vec![Integer::from(1)], Rows::new());
    for k in 0..rows.len() {
        lambda.push(Vec::new());
        for j in 0..=k {
            let mut u: Integer = zip(&rows[k], &rows[j]).map(|(a, b)| a * b).sum();
            for i in 0..j {
                u = (u * &d[i + 1] - &lambda[k][i] * &lambda[j][i]).div_exact(&d[i]);
            }
            if j < k { &mut lambda[k] } else { &mut d }.push(u);
        }
    }
    let mut k = 1;
    while k < rows.len() {
        interrupt::poll();
        for j in (0..k).rev() {
            let (multiple, rest) = lambda[k][j].clone().div_rem_round(d[j + 1].clone());
            if multiple != 0 {
                for matrix in [&mut *rows, &mut lambda] {
                    let (before, after) = matrix.split_at_mut(k);
                    after[0].subtract(&multiple, &before[j]);
                }
                lambda[k][j] = rest;
            }
        }
        let mixed = lambda[k][k - 1].clone();
        let swapped = (Integer::from(&d[k - 1] * &d[k + 1]) + &mixed * &mixed).div_exact(&d[k]);
        if Integer::from(&swapped * 4) >= Integer::from(&d[k] * 3) {
            k += 1;
            continue;
        }
        rows.swap(k - 1, k);
        lambda.swap(k - 1, k);
        let last = lambda[k - 1].pop();
        lambda[k].extend(last);
        for later in &mut lambda[k + 1..] {
            let old = later[k].clone();
            later[k] = (Integer::from(&d[k + 1] * &later[k - 1]) - &mixed * &old).div_exact(&d[k]);
            later[k - 1] = (old * &swapped + &mixed * &later[k]).div_exact(&d[k + 1]);
        }
        d[k] = swapped;
        k = (k - 1).max(1);
    }
    // The last Gram-Schmidt vector has the squared length d[n] / d[n - 1].
    while rows.len() > 1 && d[rows.len()] > Integer::from(bound * &d[rows.len() - 1]) {
        rows.pop();
    }
}
