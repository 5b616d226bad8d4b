//! Multiplies rows of residues by a triangular matrix, in place.

use std::array::from_fn;
use std::ops::Range;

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

    /// Multiplies each stack by the leading block that matches its rows.
    pub fn apply(&self, instruction_set: InstructionSet, stacks: &Stacks, values: &mut [u32]) {
        dispatch(instruction_set, Product { matrix: self, stacks, values });
    }

    /// As [`Self::apply`], where row number i of every stack lies in slice number i.
    pub fn apply_across(
        &self,
        instruction_set: InstructionSet,
        stacks: &Stacks,
        values: &mut [&mut [u32]],
    ) {
        dispatch(instruction_set, Product { matrix: self, stacks, values });
    }
}

/// Where the rows of stacks lie.
trait Values {
    fn of_row(&mut self, row: usize) -> &mut [u32];
}

impl Values for [u32] {
    #[inline(always)]
    fn of_row(&mut self, _: usize) -> &mut [u32] {
        self
    }
}

impl Values for [&mut [u32]] {
    #[inline(always)]
    fn of_row(&mut self, row: usize) -> &mut [u32] {
        self[row]
    }
}

/// Stacks of rows, as ranges of values that do not overlap. In a stack, each row is no longer than
/// the one before it; what it lacks counts as zero and is not computed.
#[derive(Clone, Debug, Default)]
pub struct Stacks {
    rows: Vec<Row>,
    /// Of each stack in `rows`.
    ends: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Row {
    start: u32,
    length: u32,
}

impl Stacks {
    pub fn clear(&mut self) {
        self.rows.clear();
        self.ends.clear();
    }

    /// Takes the start and the length of each row.
    #[inline]
    pub fn push(&mut self, rows: impl IntoIterator<Item = (u32, u32)>) {
        self.rows.extend(rows.into_iter().map(|(start, length)| Row { start, length }));
        self.ends.push(self.rows.len() as u32);
    }
}

impl Row {
    #[inline(always)]
    fn from(self, column: u32) -> Range<usize> {
        self.start as usize + column as usize..self.start as usize + self.length as usize
    }
}

struct Product<'a, V: ?Sized> {
    matrix: &'a Triangular,
    stacks: &'a Stacks,
    values: &'a mut V,
}

impl<V: Values + ?Sized> Kernel for Product<'_, V> {
    #[inline(always)]
    fn run<S: Simd, const UNROLL: usize>(self, simd: S) {
        let Self { matrix, stacks, values } = self;
        let (mut first, mut loaded) = (0, vec![simd.splat(0); matrix.size]);
        for &end in &stacks.ends {
            let mut rows = &stacks.rows[std::mem::replace(&mut first, end as usize)..end as usize];
            for column in (0..).step_by(S::WIDTH) {
                while rows.last().is_some_and(|row| row.length <= column) {
                    rows.split_off_last();
                }
                match rows.len() {
                    0 => break,
                    1 => in_registers::<S, 1>(simd, matrix, rows, column, values),
                    2 => in_registers::<S, 2>(simd, matrix, rows, column, values),
                    3 => in_registers::<S, 3>(simd, matrix, rows, column, values),
                    4 => in_registers::<S, 4>(simd, matrix, rows, column, values),
                    5 => in_registers::<S, 5>(simd, matrix, rows, column, values),
                    6 => in_registers::<S, 6>(simd, matrix, rows, column, values),
                    7 => in_registers::<S, 7>(simd, matrix, rows, column, values),
                    8 => in_registers::<S, 8>(simd, matrix, rows, column, values),
                    _ => in_groups(simd, matrix, rows, column, values, &mut loaded),
                }
            }
        }
    }
}

/// Most stacks have few rows, and would spend their time on the ends of short loops.
#[inline(always)]
fn in_registers<S: Simd, const COUNT: usize>(
    simd: S,
    matrix: &Triangular,
    rows: &[Row],
    column: u32,
    values: &mut (impl Values + ?Sized),
) {
    let (rows, corner) = (&rows[..COUNT], &matrix.corner);
    let (mut loaded, mut totals) = ([simd.splat(0); COUNT], [simd.splat_wide(0); COUNT]);
    for source in 0..COUNT {
        loaded[source] = simd.load(&values.of_row(source)[rows[source].from(column)]);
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
        simd.store(value, &mut values.of_row(row)[rows[row].from(column)]);
    }
}

/// Computes [`GROUP`] rows at a time.
#[inline(always)]
fn in_groups<S: Simd>(
    simd: S,
    matrix: &Triangular,
    rows: &[Row],
    column: u32,
    values: &mut (impl Values + ?Sized),
    loaded: &mut [S::Vector],
) {
    let (count, modulus) = (rows.len(), matrix.modulus);
    for (row, vector) in loaded[..count].iter_mut().enumerate() {
        *vector = simd.load(&values.of_row(row)[rows[row].from(column)]);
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
            if let Some(row) = rows.get(offset) {
                simd.store(value, &mut values.of_row(group * GROUP + offset)[row.from(column)]);
            }
        }
    }
}
