//! The values on a grid in the host's memory, and all that is done to them but Newton's passes.

use std::iter::zip;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use eliminant_kernels::{InstructionSet, memory};
use rayon::prelude::*;

use super::members::{TASK_RUNS, spans};
use super::{Half, Images, Layout, Members, NONE, Run, SIDE, TILE};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// Marks the places that have a value. The others hold zero.
pub(super) const PRESENT: u32 = 1 << 31;

/// The places that are found before the first of them is used, so that their misses overlap.
const PENDING: usize = 1 << 10;

/// Marks the number of a sample that changes its sign.
const NEGATED: usize = 1 << (usize::BITS - 1);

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
            visit_images(members, runs, images, &mut |pending| {
                pending.iter().for_each(|&(_, place)| memory::prefetch(words, place));
                for &(sample, place) in pending {
                    let value = samples[sample & !NEGATED];
                    let value = if sample & NEGATED == 0 { value } else { field.negate(value) };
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
            visit_images(members, runs, &images, &mut |pending| {
                pending
                    .iter()
                    .for_each(|&(sample, place)| values[sample] = words[place] & !PRESENT);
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
        let add_tile = |mut sums: Vec<u32>, (tile, &[strip, across]): (&[u32], &[u32; 2])| {
            let (first, columns) = (strip as usize * SIDE, &columns[across as usize * SIDE..]);
            let dots = self.instruction_set.vectorized(
                #[inline(always)]
                || {
                    let mut dots = [0; SIDE];
                    for (dot, values) in zip(&mut dots, tile.as_chunks::<SIDE>().0) {
                        for (&value, &x) in zip(values, &columns[..SIDE]) {
                            *dot += u64::from(value & !PRESENT) * u64::from(x);
                        }
                    }
                    dots
                },
            );
            for (dot, (&x, &[_, output])) in
                zip(dots, zip(&rows[first..], &layout.rows.owners[first..]))
            {
                let sum = &mut sums[output as usize];
                *sum = field.reduce(u64::from(*sum) + u64::from(field.reduce(dot)) * u64::from(x));
            }
            sums
        };
        let tiles = self.words().par_chunks(TILE).zip(&layout.corners).with_min_len(1 << 10);
        let add = |mut sums: Vec<u32>, terms: Vec<u32>| {
            field.add_all(&mut sums, &terms);
            sums
        };
        tiles.fold(|| vec![0; width], add_tile).reduce(|| vec![0; width], add)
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

/// Takes a list of the numbers of values, each with a place.
type Visitor<'a> = dyn FnMut(&[(usize, usize)]) + 'a;

/// Visits the values of some runs at all their images.
fn visit_images(
    members: &Members,
    runs: &[Run],
    Images { group, offset }: &Images,
    visit: &mut Visitor,
) {
    interrupt::poll();
    let (layout, Layout { rows, columns, degrees, .. }) = (members.layout, members.layout);
    let (axes, split, width) = (layout.axes(), rows.axes.end, layout.width());
    let (strips, tiles) = (&layout.strips[..], &layout.tiles[..]);
    let place = |row: usize, column: usize| {
        tiles[strips[column / SIDE] as usize + row / SIDE] as usize * TILE
            + row % SIDE * SIDE
            + column % SIDE
    };
    let mut walks = Vec::from_iter(
        group.iter().map(|(g, is_negated)| Walk::new(layout, g, *is_negated, offset)),
    );
    let longest = layout.extents.last().copied().unwrap_or(1);
    let (mut pending, mut length) = (vec![(0, 0); PENDING + longest], 0);
    let (mut exponents, more) = (vec![0; axes], offset.iter().sum::<u32>());
    for (run, span) in spans(runs) {
        // Most runs differ from the one before on the last two axes alone.
        let (mut degree, mut changed) = (more, 0u64);
        for (half, start) in zip(members.halves(run, 0), [0, split]) {
            for (axis, (known, &own)) in zip(start.., zip(&mut exponents[start..], half)) {
                changed |= u64::from(*known != own) << axis.min(63);
                (*known, degree) = (own, degree + own);
            }
        }
        for walk in &mut walks {
            let [prefix, suffix] = walk.members(layout, &exponents, changed);
            let first_column = columns.entries[suffix] as usize;
            for (output, (&row, top)) in zip(&rows.entries[prefix * width..], degrees).enumerate() {
                let (mut row, mut column) = (row as usize, first_column);
                let count = span.len().min((top + 1).saturating_sub(degree) as usize);
                let mut sample = (span.start * width + output) | walk.sign;
                for slot in &mut pending[length..length + count] {
                    (*slot, sample) = ((sample, place(row, column)), sample + width);
                    match walk.is_in_rows {
                        true => row = walk.next[row] as usize,
                        false => column = walk.next[column] as usize,
                    }
                }
                length += count;
                if length >= PENDING {
                    visit(&pending[..std::mem::take(&mut length)]);
                }
            }
        }
    }
    visit(&pending[..length]);
}

/// The images of runs under one permutation g.
struct Walk<'a> {
    /// For each axis i, g(i) and the offset.
    sources: Vec<(usize, u32)>,
    sign: usize,
    /// Along a run, an image moves on the axis that g takes to the last one.
    is_in_rows: bool,
    next: &'a [u32],
    /// For each half: a bit for each axis that it depends on, and its latest member.
    halves: [(u64, Option<usize>); 2],
}

impl<'a> Walk<'a> {
    fn new(layout: &'a Layout, g: &[usize], is_negated: bool, offset: &[u32]) -> Self {
        let moving = g.iter().position(|&axis| axis + 1 == g.len());
        let next = moving.map(|axis| layout.half_of(axis)).map(|(half, own)| &half.next[own][..]);
        let bits = |half: &Half| {
            g[half.axes.clone()].iter().fold(0, |bits, &axis| bits | 1 << axis.min(63))
        };
        Self {
            sources: zip(g, offset).map(|(&axis, &more)| (axis, more)).collect(),
            sign: if is_negated { NEGATED } else { 0 },
            is_in_rows: moving.is_some_and(|axis| layout.rows.axes.contains(&axis)),
            next: next.unwrap_or(&[NONE]),
            halves: [&layout.rows, &layout.columns].map(|half| (bits(half), None)),
        }
    }

    /// The image's prefix and suffix, after a change on the axes of these bits.
    #[inline(always)]
    fn members(&mut self, layout: &Layout, exponents: &[u32], changed: u64) -> [usize; 2] {
        let mut numbers = [0; 2];
        for ((half, (bits, latest)), number) in
            zip(zip([&layout.rows, &layout.columns], &mut self.halves), &mut numbers)
        {
            *number = match *latest {
                Some(known) if *bits & changed == 0 => known,
                _ => {
                    let (edges, sources) = (&half.edges[..], &self.sources[half.axes.clone()]);
                    let step = |[number, node]: [u32; 2], &(axis, more): &(usize, u32)| {
                        let [offset, child] = edges[(node + exponents[axis] + more) as usize];
                        [number + offset, child]
                    };
                    *latest.insert(sources.iter().fold([0, half.root], step)[0] as usize)
                }
            };
        }
        numbers
    }
}
