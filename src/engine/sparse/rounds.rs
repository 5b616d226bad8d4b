//! The rounds of a search in the host's memory.

use std::iter::zip;

use eliminant_kernels::{InstructionSet, memory};
use rayon::prelude::*;

use super::{Buckets, Peeling, Reader};
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::fault::Step;
use crate::algebra::interrupt;

/// The cells that one thread reads at a time, in words of marks, and the terms that it places.
const TASK_WORDS: usize = 1 << 10;
const TASK_TERMS: usize = 1 << 14;

/// How many terms ahead a cell is asked for.
const AHEAD: usize = 32;

pub struct Rounds<'a> {
    instruction_set: InstructionSet,
    reader: &'a Reader,
    rounds: Vec<Round>,
    terms: Vec<u32>,
    values: Vec<u32>,
}

struct Round {
    buckets: Buckets,
    sums: Vec<u32>,
    /// A bit for each cell.
    changed: Vec<u64>,
    spent: Vec<u64>,
}

impl<'a> Rounds<'a> {
    pub fn new(instruction_set: InstructionSet, reader: &'a Reader) -> Self {
        Self { instruction_set, reader, rounds: Vec::new(), terms: Vec::new(), values: Vec::new() }
    }

    /// Subtracts the terms from number `first` on, in some rounds.
    fn subtract(&mut self, is_chosen: impl Fn(usize) -> bool, first: usize) {
        let Reader { field, packing, width, .. } = self.reader;
        let (length, shifts) = (packing.length(), self.reader.words.len() + 1);
        let (terms, values) = (&self.terms[first * length..], &self.values[first * shifts..]);
        let least = if terms.len() < TASK_TERMS { usize::MAX } else { 1 };
        let rounds = self.rounds.iter_mut().enumerate().filter(|(number, _)| is_chosen(*number));
        Vec::from_iter(rounds).into_par_iter().with_min_len(least).for_each(|(_, round)| {
            interrupt::poll();
            let Round { buckets, sums, changed, .. } = round;
            let cell = |term: &[u32]| (buckets.of(term) * width) as u32 + term[0];
            let cells: Vec<_> =
                terms.par_chunks(length).with_min_len(TASK_TERMS).map(cell).collect();
            cells.iter().for_each(|&cell| changed[cell as usize / 64] |= 1 << (cell % 64));
            let planes = sums.par_chunks_mut(buckets.size * width).enumerate().with_min_len(least);
            planes.for_each(|(shift, sums)| {
                for (term, &cell) in cells.iter().enumerate() {
                    memory::prefetch(
                        sums,
                        cells.get(term + AHEAD).map_or(0, |&cell| cell as usize),
                    );
                    let value = field.prime() - values[term * shifts + shift];
                    sums[cell as usize] = field.add(sums[cell as usize], value);
                }
            });
        });
    }
}

impl Peeling<Vec<u32>> for Rounds<'_> {
    fn add_round(&mut self, buckets: Buckets, sums: Vec<u32>) -> Step<()> {
        let cells = buckets.size * self.reader.width;
        let marks = |cells: &[u32]| u64::MAX >> (64 - cells.len());
        let changed: Vec<_> = sums[..cells].chunks(64).map(marks).collect();
        if self.rounds.is_empty() {
            // Room that stays untouched takes no memory.
            let terms = 2 * sums[..cells].iter().filter(|&&sum| sum != 0).count();
            self.terms = memory::with_room(terms * self.reader.packing.length());
            self.values = memory::with_room(terms * (sums.len() / cells));
        }
        self.rounds.push(Round { buckets, sums, spent: vec![0; changed.len()], changed });
        let new = self.rounds.len() - 1;
        self.subtract(|round| round == new, 0);
        Ok(())
    }

    fn occupied(&mut self) -> Step<Vec<u32>> {
        let (Round { buckets, sums, .. }, width) =
            (&self.rounds[self.rounds.len() - 1], self.reader.width);
        let count = |sums: &[u32]| {
            let mut counts = vec![0; buckets.size.min(16) * width];
            for sums in sums.chunks(counts.len()) {
                zip(&mut counts, sums).for_each(|(count, &sum)| *count += u32::from(sum != 0));
            }
            (0..width).map(move |output| counts[output..].iter().step_by(width).sum::<u32>())
        };
        Ok(sums.par_chunks(buckets.size * width).flat_map_iter(count).collect())
    }

    fn peel(&mut self, round: usize) -> Step<Vec<u32>> {
        let (set, reader) = (self.instruction_set, self.reader);
        let Round { buckets, sums, changed, spent } = &mut self.rounds[round];
        let read = |(task, (changed, spent)): (usize, (&mut [u64], &mut [u64]))| {
            let (first, mut cells) = (64 * TASK_WORDS * task, Vec::new());
            for (word, (changed, spent)) in zip(changed, &*spent).enumerate() {
                let mut bits = std::mem::take(changed) & !spent;
                while bits != 0 {
                    cells.push((first + 64 * word) as u32 + bits.trailing_zeros());
                    bits &= bits - 1;
                }
            }
            let (terms, cells) = reader.terms(set, buckets, sums, cells);
            let (plane, mut values) = (buckets.size * reader.width, Vec::new());
            values.reserve(cells.len() * (reader.words.len() + 1));
            for cell in cells.iter().map(|&cell| cell as usize) {
                spent[(cell - first) / 64] |= 1 << (cell % 64);
                values.extend((0..=reader.words.len()).map(|shift| sums[shift * plane + cell]));
            }
            (terms, values, cells)
        };
        let tasks = changed.par_chunks_mut(TASK_WORDS).zip(spent.par_chunks_mut(TASK_WORDS));
        let (length, mut counts) = (reader.packing.length(), vec![0; reader.width]);
        let known = self.terms.len() / length;
        let found: Vec<_> = tasks.enumerate().map(read).collect();
        // Each of these terms was all that its cell held.
        let least = if found.len() > 1 { 1 } else { usize::MAX };
        sums.par_chunks_mut(buckets.size * reader.width).with_min_len(least).for_each(|plane| {
            found.iter().flat_map(|(.., cells)| cells).for_each(|&cell| plane[cell as usize] = 0);
        });
        for (terms, values, _) in found {
            terms.chunks_exact(length).for_each(|term| counts[term[0] as usize] += 1);
            self.terms.extend(terms);
            self.values.extend(values);
        }
        self.subtract(|other| other != round, known);
        Ok(counts)
    }

    fn terms(&mut self) -> Step<[Vec<u32>; 2]> {
        self.rounds.clear();
        Ok([&mut self.terms, &mut self.values].map(std::mem::take))
    }
}
