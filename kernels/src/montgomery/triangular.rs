//! Multiplies lines of vectors by a triangular matrix, in place.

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

    /// Multiplies each line, lane by lane, by the leading block that matches its length.
    pub fn apply(&self, instruction_set: InstructionSet, lines: &Lines, values: &mut [Lanes]) {
        dispatch(instruction_set, Product { matrix: self, lines, values });
    }
}

pub const LINE_LANES: usize = 16;

type Lanes = [u32; LINE_LANES];

/// Disjoint lists of the numbers of vectors. They are kept by length, so that branches repeat.
#[derive(Clone, Debug, Default)]
pub struct Lines(Vec<Vec<u32>>);

impl Lines {
    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(Vec::clear);
    }

    #[inline]
    pub fn push(&mut self, line: &[u32]) {
        if self.0.len() <= line.len() {
            self.0.resize(line.len() + 1, Vec::new());
        }
        self.0[line.len()].extend_from_slice(line);
    }
}

struct Product<'a> {
    matrix: &'a Triangular,
    lines: &'a Lines,
    values: &'a mut [Lanes],
}

impl Kernel for Product<'_> {
    #[inline(always)]
    fn run<S: Simd, const UNROLL: usize>(self, simd: S) {
        let Self { matrix, lines, values } = self;
        let mut loaded = vec![simd.splat(0); matrix.size];
        for (length, lines) in lines.0.iter().enumerate().skip(1) {
            for line in lines.chunks_exact(length) {
                for lane in (0..LINE_LANES).step_by(S::WIDTH) {
                    match length {
                        1 => in_registers::<S, 1>(simd, matrix, line, lane, values),
                        2 => in_registers::<S, 2>(simd, matrix, line, lane, values),
                        3 => in_registers::<S, 3>(simd, matrix, line, lane, values),
                        4 => in_registers::<S, 4>(simd, matrix, line, lane, values),
                        5 => in_registers::<S, 5>(simd, matrix, line, lane, values),
                        6 => in_registers::<S, 6>(simd, matrix, line, lane, values),
                        7 => in_registers::<S, 7>(simd, matrix, line, lane, values),
                        8 => in_registers::<S, 8>(simd, matrix, line, lane, values),
                        _ => in_groups(simd, matrix, line, lane, values, &mut loaded),
                    }
                }
            }
        }
    }
}

/// Most lines are short, and would spend their time on the ends of short loops.
#[inline(always)]
fn in_registers<S: Simd, const COUNT: usize>(
    simd: S,
    matrix: &Triangular,
    rows: &[u32],
    lane: usize,
    values: &mut [Lanes],
) {
    let (rows, corner) = (&rows[..COUNT], &matrix.corner);
    let (mut loaded, mut totals) = ([simd.splat(0); COUNT], [simd.splat_wide(0); COUNT]);
    for source in 0..COUNT {
        loaded[source] = simd.load(&values[rows[source] as usize][lane..][..S::WIDTH]);
    }
    if matrix.triangle == Triangle::Lower {
        for row in 0..COUNT {
            for source in (0..COUNT).filter(|&source| source <= row) {
                totals[row] = simd.scale_add(totals[row], loaded[source], corner[row][source]);
            }
        }
    } else {
        for row in 0..COUNT {
            for source in (0..COUNT).filter(|&source| source >= row) {
                totals[row] = simd.scale_add(totals[row], loaded[source], corner[row][source]);
            }
        }
    }
    for (row, value) in simd.reduce_all(totals, COUNT, matrix.modulus).into_iter().enumerate() {
        simd.store(value, &mut values[rows[row] as usize][lane..][..S::WIDTH]);
    }
}

/// Computes [`GROUP`] rows at a time.
#[inline(always)]
fn in_groups<S: Simd>(
    simd: S,
    matrix: &Triangular,
    rows: &[u32],
    lane: usize,
    values: &mut [Lanes],
    loaded: &mut [S::Vector],
) {
    let (count, modulus) = (rows.len(), matrix.modulus);
    for (row, vector) in loaded[..count].iter_mut().enumerate() {
        *vector = simd.load(&values[rows[row] as usize][lane..][..S::WIDTH]);
    }
    for (group, rows) in rows.chunks(GROUP).enumerate() {
        let sources = match matrix.triangle {
            Triangle::Lower => 0..group * GROUP + rows.len(),
            Triangle::Upper => group * GROUP..count,
        };
        let (mut totals, mut terms) = ([simd.splat_wide(0); GROUP], 0);
        for (entries, &value) in matrix.groups[group][sources.clone()].iter().zip(&loaded[sources])
        {
            if terms == MAX_TERMS {
                let partial = simd.reduce_all(totals, terms, modulus);
                for (total, partial) in totals.iter_mut().zip(partial) {
                    *total = simd.scale_add(simd.splat_wide(0), partial, modulus.encode(1));
                }
                terms = 1;
            }
            for (total, &entry) in totals.iter_mut().zip(entries) {
                *total = simd.scale_add(*total, value, entry);
            }
            terms += 1;
        }
        for (offset, value) in simd.reduce_all(totals, terms, modulus).into_iter().enumerate() {
            if let Some(&row) = rows.get(offset) {
                simd.store(value, &mut values[row as usize][lane..][..S::WIDTH]);
            }
        }
    }
}
