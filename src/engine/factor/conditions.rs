//! Linear equations modulo a prime of a tape, taken in one at a time.

use std::iter::zip;

use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;
use crate::engine::tape::PRIME_BITS;

/// So many products fit a word beside a residue, and the compiler vectorizes their sums.
const PRODUCTS: usize = (1 << (64 - 2 * PRIME_BITS)) - 1;

pub struct Conditions {
    field: Field,
    /// For each column, the entries from there on of the row that starts there with 1.
    rows: Vec<Option<Vec<u32>>>,
    pub rank: usize,
}

impl Conditions {
    pub fn new(field: Field, columns: usize) -> Self {
        Self { field, rows: vec![None; columns], rank: 0 }
    }

    /// Asks for vectors that are orthogonal to this one.
    pub fn impose(&mut self, row: &[u32]) {
        interrupt::poll();
        let (field, mut sums) = (&self.field, Vec::from_iter(row.iter().map(|&x| u64::from(x))));
        for column in 0..sums.len() {
            if column % PRODUCTS == PRODUCTS - 1 {
                sums[column..].iter_mut().for_each(|sum| *sum = field.reduce(*sum).into());
            }
            match (field.reduce(sums[column]), &self.rows[column]) {
                (0, _) => {}
                (entry, Some(pivot)) => {
                    add_multiple(&mut sums[column..], field.negate(entry), pivot)
                }
                (entry, None) => {
                    let mut new =
                        Vec::from_iter(sums[column..].iter().map(|&sum| field.reduce(sum)));
                    field.scale_all(&mut new, field.inverse(entry));
                    (self.rows[column], self.rank) = (Some(new), self.rank + 1);
                    return;
                }
            }
        }
    }

    /// A basis of the solutions. Each ends with a 1.
    pub fn kernel(&self) -> Vec<Vec<u32>> {
        let solution = |free: usize| {
            let mut vector = vec![0; self.rows.len()];
            vector[free] = 1;
            for column in (0..free).rev() {
                let terms = zip(self.rows[column].iter().flatten(), &vector[column..]).skip(1);
                vector[column] = self.field.subtract_dot(0, terms.map(|(&a, &b)| (a, b)));
            }
            vector
        };
        (0..self.rows.len()).filter(|&column| self.rows[column].is_none()).map(solution).collect()
    }
}

fn add_multiple(sums: &mut [u64], multiple: u32, row: &[u32]) {
    for (sum, &entry) in zip(sums, row) {
        *sum = sum.wrapping_add(u64::from(multiple).wrapping_mul(entry.into()));
    }
}
