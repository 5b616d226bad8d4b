//! Multiplies rows of residues by a triangular matrix, in place.

use super::{
    MAX_TERMS, Modulus,
    vector::{Kernel, Simd, dispatch},
};
use crate::InstructionSet;

/// The half of a matrix that holds its entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Triangle {
    Lower,
    Upper,
}

/// A triangular matrix modulo a prime.
#[derive(Clone, Debug)]
pub struct Triangular {
    modulus: Modulus,
    triangle: Triangle,
    size: usize,
    /// Row by row, times R.
    entries: Vec<u32>,
}

impl Triangular {
    /// Takes the rows of a square matrix, and reads only the given triangle.
    pub fn new(prime: u32, triangle: Triangle, rows: &[Vec<u32>]) -> Self {
        assert!(rows.iter().all(|row| row.len() == rows.len()));
        let modulus = Modulus::new(prime);
        let entries = rows.iter().flatten().map(|&entry| modulus.encode(entry)).collect();
        Self { modulus, triangle, size: rows.len(), entries }
    }

    /// Multiplies by the leading block that matches the rows. Each row is no longer than the one
    /// before it; what it lacks counts as zero and is not computed.
    pub fn apply(&self, instruction_set: InstructionSet, rows: &mut [&mut [u32]]) {
        assert!(rows.len() <= self.size);
        dispatch(instruction_set, Product { matrix: self, rows });
    }
}

struct Product<'a, 'b> {
    matrix: &'a Triangular,
    rows: &'a mut [&'b mut [u32]],
}

impl Kernel for Product<'_, '_> {
    #[inline(always)]
    fn run<S: Simd, const UNROLL: usize>(self, simd: S) {
        let Self { matrix, mut rows } = self;
        let mut start = 0;
        loop {
            while rows.last().is_some_and(|row| row.len() <= start) {
                rows.split_off_last_mut();
            }
            let count = rows.len();
            if count == 0 {
                return;
            }
            for step in 0..count {
                // Each row is overwritten after its last use.
                let (row, sources) = match matrix.triangle {
                    Triangle::Lower => (count - 1 - step, 0..count - step),
                    Triangle::Upper => (step, step..count),
                };
                let entries = &matrix.entries[row * matrix.size..][sources.clone()];
                let value = combine(simd, matrix.modulus, entries, &rows[sources], start);
                simd.store(value, &mut rows[row][start..]);
            }
            start += S::WIDTH;
        }
    }
}

#[inline(always)]
fn combine<S: Simd>(
    simd: S,
    modulus: Modulus,
    entries: &[u32],
    rows: &[&mut [u32]],
    start: usize,
) -> S::Vector {
    let (mut total, mut terms) = (simd.splat_wide(0), 0);
    for (&entry, row) in entries.iter().zip(rows) {
        if terms == MAX_TERMS {
            let partial = simd.reduce(total, terms, modulus);
            (total, terms) = (simd.scale_add(simd.splat_wide(0), partial, modulus.encode(1)), 1);
        }
        total = simd.scale_add(total, simd.load(&row[start..]), entry);
        terms += 1;
    }
    simd.reduce(total, terms, modulus)
}
