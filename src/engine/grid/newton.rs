//! Interpolation on a lower set, one axis at a time, in O(axes * degree) per point.
//!
//! An axis's inverse Vandermonde matrix is U L, where L takes values to divided differences and U takes
//! those to coefficients. On a lower set, all L commute and so do all U, but every L must come first.
//! So three rounds through the memory do: L on the rows' axes, L and U on the columns', U on the rows'.

use std::iter::zip;

use eliminant_kernels::montgomery::{Lines, Triangle, Triangular};
use eliminant_kernels::{InstructionSet, transposed};
use rayon::prelude::*;

use super::values::PRESENT;
use super::{Half, NONE, SIDE, Values};
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// Fewer tiles stay on one thread.
const PARALLEL_TILES: usize = 1 << 7;

type Vector = [u32; SIDE];
type Tile = [Vector; SIDE];

/// The two triangular factors of one axis's inverse Vandermonde matrix, row by row.
pub struct AxisMatrices {
    /// Lower triangular: from values to divided differences.
    pub to_newton: Vec<Vec<u32>>,
    /// Upper triangular: from divided differences to the coefficients of monomials.
    pub to_monomial: Vec<Vec<u32>>,
}

impl AxisMatrices {
    /// The nodes are distinct.
    pub fn new(field: &Field, nodes: &[u32]) -> Self {
        let mut to_newton = vec![vec![0; nodes.len()]; nodes.len()];
        let mut to_monomial = to_newton.clone();
        let mut newton_polynomial = vec![1];
        for (t, &node) in nodes.iter().enumerate() {
            newton_polynomial.iter().enumerate().for_each(|(power, &c)| to_monomial[power][t] = c);
            newton_polynomial =
                Univariate(field).multiply(&newton_polynomial, &[field.negate(node), 1]);
        }
        // Entry (t, s) is one over the product of the distances from node s to the others up to t.
        for (s, &node) in nodes.iter().enumerate() {
            let distance = |t: usize| if t == s { 1 } else { field.subtract(node, nodes[t]) };
            let mut entry = field.inverse(field.product((0..nodes.len()).map(distance)));
            for t in (s..nodes.len()).rev() {
                to_newton[t][s] = entry;
                entry = field.multiply(entry, distance(t));
            }
        }
        Self { to_newton, to_monomial }
    }
}

impl Values<'_> {
    /// Turns the values at these nodes into the coefficients of monomials.
    pub fn interpolate(&mut self, nodes: &[Vec<u32>]) {
        let (set, field, layout) = (self.instruction_set, self.field, self.layout);
        let [of_rows, of_columns] =
            [&layout.rows, &layout.columns].map(|half| Passes::new(set, &field, half, nodes));
        let tiles = self.words_mut().as_chunks_mut::<SIDE>().0.as_chunks_mut::<SIDE>().0;
        let least = if tiles.len() < PARALLEL_TILES { usize::MAX } else { 1 };
        let along_rows = |tiles: &mut [Tile], triangle| {
            let strips = layout.corners.chunk_by(|a, b| a[1] == b[1]);
            let strips =
                strips.scan(tiles, |rest, own| Some((own, rest.split_off_mut(..own.len())?)));
            let strips = Vec::from_iter(strips.filter(|_| !layout.rows.axes.is_empty()));
            let strips = strips.into_par_iter().with_min_len(least).with_max_len(least.max(4));
            strips.for_each_init(Scratch::default, |scratch, (corners, tiles)| {
                let strips = corners.iter().map(|corner| corner[0]);
                of_rows.apply(&[triangle], strips, tiles.as_flattened_mut(), scratch);
            });
        };
        along_rows(tiles, Triangle::Lower);
        let mut strips = Vec::from_iter((0..layout.rows.len().div_ceil(SIDE)).map(|_| Vec::new()));
        for (tile, &[rows, columns]) in zip(&mut *tiles, &layout.corners) {
            strips[rows as usize].push((columns, tile));
        }
        let strips = strips.into_par_iter().with_min_len(least).with_max_len(least.max(4));
        strips.for_each_init(<(Scratch, Vec<Tile>)>::default, |(scratch, copy), tiles| {
            copy.clear();
            copy.extend(tiles.iter().map(|(_, tile)| transposed(set, tile)));
            let (both, strips) = ([Triangle::Lower, Triangle::Upper], tiles.iter().map(|t| t.0));
            of_columns.apply(&both, strips, copy.as_flattened_mut(), scratch);
            zip(tiles, &*copy).for_each(|((_, tile), copy)| *tile = transposed(set, copy));
        });
        along_rows(tiles, Triangle::Upper);
    }
}

/// The matrices of the axes of one half.
struct Passes<'a> {
    instruction_set: InstructionSet,
    half: &'a Half,
    /// For each axis, L and U, and where its lines start.
    axes: Vec<([Triangular; 2], Vec<u32>)>,
}

/// What one thread reuses from strip to strip.
#[derive(Default)]
struct Scratch {
    /// For each lane of each vector, whether it has a value.
    masks: Vec<[u8; SIDE]>,
    /// For each entry of the half, its vector if that has any.
    vectors: Vec<u32>,
    lines: Vec<Lines>,
    line: Vec<u32>,
}

impl<'a> Passes<'a> {
    fn new(
        instruction_set: InstructionSet,
        field: &Field,
        half: &'a Half,
        all: &[Vec<u32>],
    ) -> Self {
        let axis = |(axis, nodes): (usize, &Vec<u32>)| {
            let AxisMatrices { to_newton, to_monomial } = AxisMatrices::new(field, nodes);
            let matrices = [(Triangle::Lower, to_newton), (Triangle::Upper, to_monomial)]
                .map(|(triangle, rows)| Triangular::new(field.prime(), triangle, &rows));
            (matrices, half.line_starts(axis))
        };
        let axes = all[half.axes.clone()].iter().enumerate().map(axis).collect();
        Self { instruction_set, half, axes }
    }

    /// The vectors belong to the entries in these ascending strips of the half.
    fn apply(
        &self,
        triangles: &[Triangle],
        strips: impl Iterator<Item = u32>,
        values: &mut [Vector],
        scratch: &mut Scratch,
    ) {
        interrupt::poll();
        let (set, Scratch { masks, vectors, lines, line }) = (self.instruction_set, scratch);
        take_marks(set, values, masks);
        vectors.clear();
        for (strip, (masks, first)) in zip(strips, zip(masks.chunks(SIDE), (0..).step_by(SIDE))) {
            vectors.resize(strip as usize * SIDE, NONE);
            vectors.extend(
                zip(masks, first..).map(|(&mask, i)| if mask == [0; SIDE] { NONE } else { i }),
            );
        }
        lines.resize_with(self.axes.len(), Lines::default);
        for (((_, starts), next), lines) in zip(zip(&self.axes, &self.half.next), &mut *lines) {
            lines.clear();
            for &start in starts.iter().take_while(|&&start| (start as usize) < vectors.len()) {
                let mut entry = start as usize;
                line.clear();
                while let Some(&vector) = vectors.get(entry).filter(|&&vector| vector != NONE) {
                    line.push(vector);
                    entry = next[entry] as usize;
                }
                // Both matrices start with a 1.
                if line.len() > 1 {
                    lines.push(line);
                }
            }
        }
        for (number, &triangle) in triangles.iter().enumerate() {
            for ((matrices, _), lines) in zip(&self.axes, &*lines) {
                matrices[usize::from(triangle == Triangle::Upper)].apply(set, lines, values);
            }
            // L fills the lanes without a value, and U needs zeros there.
            keep_marked(
                set,
                values,
                masks,
                if number + 1 == triangles.len() { PRESENT } else { 0 },
            );
        }
    }
}

fn take_marks(set: InstructionSet, values: &mut [Vector], masks: &mut Vec<[u8; SIDE]>) {
    masks.resize(values.len(), [0; SIDE]);
    set.vectorized(
        #[inline(always)]
        || {
            for (value, mask) in zip(values.as_flattened_mut(), masks.as_flattened_mut()) {
                (*mask, *value) = ((*value >> 31) as u8, *value & !PRESENT);
            }
        },
    );
}

fn keep_marked(set: InstructionSet, values: &mut [Vector], masks: &[[u8; SIDE]], mark: u32) {
    set.vectorized(
        #[inline(always)]
        || {
            for (value, &mask) in zip(values.as_flattened_mut(), masks.as_flattened()) {
                *value = (*value | mark) & u32::from(mask).wrapping_neg();
            }
        },
    );
}
