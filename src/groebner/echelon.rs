//! Sparse row reduction.

use std::iter::zip;

use crate::arithmetic::{Arithmetic, Field};

#[derive(Clone, Default)]
pub struct Sparse {
    pub columns: Vec<u32>,
    pub coefficients: Vec<u32>,
}

pub type View<'a> = (&'a [u32], &'a [u32]);

impl Sparse {
    pub fn view(&self) -> View<'_> {
        (&self.columns, &self.coefficients)
    }
}

/// Reduces all but the first `keep` terms by monic pivots. Also counts the multiplications.
pub fn reduce<'a>(
    field: Field,
    dense: &mut [u64],
    (columns, coefficients): View,
    keep: usize,
    pivot: impl Fn(usize) -> Option<View<'a>>,
) -> (Sparse, usize) {
    let bound = u64::from(field.prime()).pow(2);
    let mut rest =
        Sparse { columns: columns[..keep].to_vec(), coefficients: coefficients[..keep].to_vec() };
    let mut cost = 0;
    zip(columns, coefficients).skip(keep).for_each(|(&i, &c)| dense[i as usize] = c.into());
    for column in columns.get(keep).map_or(0..0, |&first| first as usize..dense.len()) {
        if dense[column] == 0 {
            continue;
        }
        let value = field.reduce(std::mem::take(&mut dense[column]));
        if value == 0 {
            continue;
        }
        let Some((columns, coefficients)) = pivot(column) else {
            rest.columns.push(column as u32);
            rest.coefficients.push(value);
            continue;
        };
        let factor = u64::from(field.negate(value));
        cost += columns.len();
        for (&i, &c) in zip(&columns[1..], &coefficients[1..]) {
            let sum = dense[i as usize] + factor * u64::from(c);
            dense[i as usize] = sum.min(sum.wrapping_sub(bound));
        }
    }
    (rest, cost)
}

/// The reduced row echelon form, and the numbers of the rows that were independent.
pub fn echelon<'a>(
    field: Field,
    dense: &mut [u64],
    rows: impl Iterator<Item = (usize, &'a Sparse)>,
) -> (Vec<Sparse>, Vec<usize>) {
    let mut pivots: Vec<Option<Sparse>> = vec![None; dense.len()];
    let mut independent = Vec::new();
    for (number, row) in rows {
        let (mut rest, _) =
            reduce(field, dense, row.view(), 0, |i| pivots[i].as_ref().map(Sparse::view));
        if let Some(&lead) = rest.columns.first() {
            let scale = field.inverse(rest.coefficients[0]);
            rest.coefficients.iter_mut().for_each(|c| *c = field.multiply(*c, scale));
            pivots[lead as usize] = Some(rest);
            independent.push(number);
        }
    }
    for lead in (0..pivots.len()).rev() {
        if let Some(row) = pivots[lead].take() {
            let (rest, _) =
                reduce(field, dense, row.view(), 1, |i| pivots[i].as_ref().map(Sparse::view));
            pivots[lead] = Some(rest);
        }
    }
    (pivots.into_iter().flatten().collect(), independent)
}
