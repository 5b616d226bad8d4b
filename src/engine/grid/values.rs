//! The values on a grid in the host's memory, and all that is done to them but Newton's passes.

use std::iter::zip;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use eliminant_kernels::{InstructionSet, memory};
use rayon::prelude::*;

use super::members::TASK_RUNS;
use super::places::visit_images;
use super::{Images, Layout, Members, NONE, SIDE, TILE};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;
use crate::engine::tape::PRIME_BITS;

/// Marks the places that have a value. The others hold zero.
pub(super) const PRESENT: u32 = 1 << 31;

/// A word holds so many products of residues.
const SUMMED_TILES: usize = 1 << (64 - 2 * PRIME_BITS);

pub struct Values<'a> {
    pub(super) instruction_set: InstructionSet,
    pub(super) field: Field,
    pub(super) layout: &'a Layout,
    /// From `start` on, which is on a cache line.
    words: Vec<u32>,
    start: usize,
}

impl<'a> Values<'a> {
    pub fn new(instruction_set: InstructionSet, field: Field, layout: &'a Layout) -> Self {
        let words = memory::zeros::<u32>(layout.size() + SIDE);
        let start = words.as_ptr().align_offset(4 * SIDE).min(SIDE);
        Self { instruction_set, field, layout, words, start }
    }

    fn words(&self) -> &[u32] {
        &self.words[self.start..][..self.layout.size()]
    }

    pub(super) fn words_mut(&mut self) -> &mut [u32] {
        &mut self.words[self.start..][..self.layout.size()]
    }

    /// Puts the row of each member at all its images. A polynomial gets no value beyond its degree.
    pub fn spread(&mut self, members: &Members, images: &Images, samples: &[u32]) {
        let (field, width, count) = (self.field, self.layout.width(), members.runs.len() - 1);
        let words = memory::shared(self.words_mut());
        (0..count).into_par_iter().step_by(TASK_RUNS).for_each(|first| {
            let runs = &members.runs[first..=count.min(first + TASK_RUNS)];
            let samples = &samples[runs[0].first as usize * width..];
            visit_images(members, runs, images, words, |is_negated, places| {
                for &(sample, place) in places {
                    let value =
                        if is_negated { field.negate(samples[sample]) } else { samples[sample] };
                    words[place].store(value | PRESENT, Relaxed);
                }
            });
        });
    }

    /// For each member a row, with the values at its exponents plus the offset.
    pub fn collect(&self, members: &Members, offset: &[u32]) -> Vec<u32> {
        let (words, images) = (self.words(), Images::shifted(offset.to_vec()));
        let mut values = memory::zeros(members.len() * self.layout.width());
        members.tasks(&mut values).for_each(|(_, runs, values)| {
            visit_images(members, runs, &images, words, |_, places| {
                places.iter().for_each(|&(sample, place)| values[sample] = words[place] & !PRESENT);
            });
        });
        values
    }

    /// The values at a point of the polynomials whose coefficients these are.
    pub fn evaluate(&self, point: &[u32]) -> Vec<u32> {
        let (Self { field, layout, .. }, width) = (self, self.layout.width());
        let [rows, mut columns] =
            [&layout.rows, &layout.columns].map(|h| h.monomials(field, point));
        columns.resize(columns.len().next_multiple_of(SIDE), 0);
        let (words, mut strips) =
            (self.words(), vec![Vec::new(); layout.rows.len().div_ceil(SIDE)]);
        zip(words.chunks(TILE), &layout.corners).for_each(|(tile, &[strip, across])| {
            strips[strip as usize].push((tile, across as usize))
        });
        let add_strip = |mut sums: Vec<u32>, (strip, tiles): (usize, Vec<(&[u32], usize)>)| {
            for tiles in tiles.chunks(SUMMED_TILES) {
                let mut dots = [[0; SIDE]; SIDE];
                self.instruction_set.vectorized(
                    #[inline(always)]
                    || {
                        for &(tile, across) in tiles {
                            let columns = columns.as_chunks::<SIDE>().0[across];
                            for (dots, values) in zip(&mut dots, tile.as_chunks::<SIDE>().0) {
                                // Or the compiler gathers its vectors across the rows.
                                let dots = std::hint::black_box(dots);
                                for (dot, (&value, x)) in zip(dots, zip(values, columns)) {
                                    *dot += u64::from(value & !PRESENT) * u64::from(x);
                                }
                            }
                        }
                    },
                );
                let owners = zip(&rows[strip * SIDE..], &layout.rows.owners[strip * SIDE..]);
                for (dots, (&x, &[_, output])) in zip(dots, owners) {
                    let [low, high] = [0, 32]
                        .map(|shift| dots.iter().map(|dot| dot >> shift & 0xffff_ffff).sum());
                    let dot = field.reduce((u64::from(field.reduce(high)) << 32) + low);
                    sums[output as usize] =
                        field.add(sums[output as usize], field.multiply(dot, x));
                }
            }
            sums
        };
        let least = if layout.corners.len() < 1 << 10 { usize::MAX } else { 1 };
        let strips =
            strips.into_par_iter().enumerate().with_min_len(least).with_max_len(least.max(16));
        let add = |mut sums: Vec<u32>, terms: Vec<u32>| {
            field.add_all(&mut sums, &terms);
            sums
        };
        strips.fold(|| vec![0; width], add_strip).reduce(|| vec![0; width], add)
    }

    /// Divides the polynomials by 1 - x_j / x_i, for i < j: q(a) = f(a) + q(a + e_i - e_j).
    pub fn divide(&mut self, [i, j]: [usize; 2]) {
        let (field, layout) = (self.field, self.layout);
        let ([sources, columns], [later, _]) = (layout.moves(j, i), layout.moves(i, j));
        let (words, is_within_rows) = (memory::shared(self.words_mut()), i >= layout.rows.axes.end);
        let length = columns.len().next_multiple_of(SIDE);
        // The last place of a row's copy stays zero, for the columns that have no source.
        let columns: Vec<_> = columns.iter().map(|&column| length.min(column as usize)).collect();
        let chain = |copies: &mut [Vec<u32>; 2], mut row: usize| {
            interrupt::poll();
            let mut known = 0;
            loop {
                let [before, own] = copies;
                let mut end = 0;
                for strip in 0..layout.strips.len() - 1 {
                    let Some(&tile) = layout.tiles_of(strip).get(row / SIDE) else { break };
                    let copy = &mut own[end..][..SIDE];
                    end += SIDE;
                    match cells(words, tile, row) {
                        Some(cells) => {
                            zip(copy, cells).for_each(|(x, cell)| *x = cell.load(Relaxed))
                        }
                        None => copy.fill(0),
                    }
                }
                for (column, &source) in columns[..end.min(columns.len())].iter().enumerate().rev()
                {
                    let term = match is_within_rows {
                        true => own[if source < end { source } else { length }],
                        false => before[if source < known { source } else { length }],
                    };
                    let sum = field.add(own[column] & !PRESENT, term & !PRESENT) | PRESENT;
                    own[column] = sum & (own[column] as i32 >> 31) as u32;
                }
                for (strip, copy) in own[..end].chunks(SIDE).enumerate() {
                    let cells = cells(words, layout.tiles_of(strip)[row / SIDE], row);
                    zip(cells.unwrap_or_default(), copy)
                        .for_each(|(cell, &x)| cell.store(x, Relaxed));
                }
                if is_within_rows || later[row] == NONE {
                    return;
                }
                copies.swap(0, 1);
                (row, known) = (later[row] as usize, end);
            }
        };
        let starts = (0..sources.len()).into_par_iter().with_min_len(64);
        let starts = starts.filter(|&row| is_within_rows || sources[row] == NONE);
        starts.for_each_init(|| [0, 1].map(|_| vec![0; length + 1]), chain);
    }
}

#[inline(always)]
fn cells(words: &[AtomicU32], tile: u32, row: usize) -> Option<&[AtomicU32]> {
    (tile != NONE).then(|| &words[tile as usize * TILE + row % SIDE * SIDE..][..SIDE])
}
