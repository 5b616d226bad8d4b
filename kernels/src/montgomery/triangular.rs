//! Multiplies rows of residues by a triangular matrix, in place.

use std::array::from_fn;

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
    /// The leading block. Here and below, entries are times R, and zero outside the triangle.
    corner: [[u32; 8]; 8],
    /// For each group of rows, its entries column by column.
    groups: Vec<Vec<[u32; GROUP]>>,
}

/// The rows of a long product that share their loads.
const GROUP: usize = 4;

impl Triangular {
    /// Takes the rows of a square matrix, and reads only the given triangle.
    pub fn new(prime: u32, triangle: Triangle, rows: &[Vec<u32>]) -> Self {
        assert!(rows.iter().all(|row| row.len() == rows.len()));
        let modulus = Modulus::new(prime);
        let entry = |row: usize, column: usize| {
            let inside = if triangle == Triangle::Lower { column <= row } else { column >= row };
            rows.get(row)
                .and_then(|row| row.get(column))
                .filter(|_| inside)
                .map_or(0, |&entry| modulus.encode(entry))
        };
        let group = |first: usize| {
            (0..rows.len()).map(|column| from_fn(|offset| entry(first + offset, column))).collect()
        };
        let corner = from_fn(|row| from_fn(|column| entry(row, column)));
        Self {
            modulus,
            triangle,
            size: rows.len(),
            corner,
            groups: (0..rows.len()).step_by(GROUP).map(group).collect(),
        }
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
            match rows.len() {
                0 => return,
                1 => in_registers::<S, 1>(simd, matrix, rows, start),
                2 => in_registers::<S, 2>(simd, matrix, rows, start),
                3 => in_registers::<S, 3>(simd, matrix, rows, start),
                4 => in_registers::<S, 4>(simd, matrix, rows, start),
                5 => in_registers::<S, 5>(simd, matrix, rows, start),
                6 => in_registers::<S, 6>(simd, matrix, rows, start),
                7 => in_registers::<S, 7>(simd, matrix, rows, start),
                8 => in_registers::<S, 8>(simd, matrix, rows, start),
                _ => in_groups(simd, matrix, rows, start),
            }
            start += S::WIDTH;
        }
    }
}

/// Most calls have few rows, and would spend their time on the ends of short loops.
#[inline(always)]
fn in_registers<S: Simd, const COUNT: usize>(
    simd: S,
    matrix: &Triangular,
    rows: &mut [&mut [u32]],
    start: usize,
) {
    let (rows, corner) = (&mut rows[..COUNT], &matrix.corner);
    let (mut values, mut totals) = ([simd.splat(0); COUNT], [simd.splat_wide(0); COUNT]);
    for source in 0..COUNT {
        values[source] = simd.load(&rows[source][start..]);
    }
    if matrix.triangle == Triangle::Lower {
        for row in 0..COUNT {
            for source in (0..COUNT).filter(|&source| source <= row) {
                totals[row] = simd.scale_add(totals[row], values[source], corner[row][source]);
            }
        }
    } else {
        for row in 0..COUNT {
            for source in (0..COUNT).filter(|&source| source >= row) {
                totals[row] = simd.scale_add(totals[row], values[source], corner[row][source]);
            }
        }
    }
    for (row, value) in rows.iter_mut().zip(simd.reduce_all(totals, COUNT, matrix.modulus)) {
        simd.store(value, &mut row[start..]);
    }
}

/// Computes [`GROUP`] rows at a time, in an order that overwrites each after its last use.
#[inline(always)]
fn in_groups<S: Simd>(simd: S, matrix: &Triangular, rows: &mut [&mut [u32]], start: usize) {
    let (count, modulus) = (rows.len(), matrix.modulus);
    for step in 0..count.div_ceil(GROUP) {
        let (group, sources) = match matrix.triangle {
            Triangle::Lower => {
                let group = count.div_ceil(GROUP) - 1 - step;
                (group, 0..count.min((group + 1) * GROUP))
            }
            Triangle::Upper => (step, step * GROUP..count),
        };
        let (mut totals, mut terms) = ([simd.splat_wide(0); GROUP], 0);
        for (entries, source) in matrix.groups[group][sources.clone()].iter().zip(&rows[sources]) {
            if terms == MAX_TERMS {
                let partial = simd.reduce_all(totals, terms, modulus);
                for (total, partial) in totals.iter_mut().zip(partial) {
                    *total = simd.scale_add(simd.splat_wide(0), partial, modulus.encode(1));
                }
                terms = 1;
            }
            let value = simd.load(&source[start..]);
            for (total, &entry) in totals.iter_mut().zip(entries) {
                *total = simd.scale_add(*total, value, entry);
            }
            terms += 1;
        }
        let values = simd.reduce_all(totals, terms, modulus);
        for (offset, value) in values.into_iter().enumerate() {
            if let Some(row) = rows.get_mut(group * GROUP + offset) {
                simd.store(value, &mut row[start..]);
            }
        }
    }
}
