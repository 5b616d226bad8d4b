//! A hash table that numbers monomials, and that many threads fill at once.
//!
//! Each thread draws its numbers in runs, so some stay unused. Number 0 is no monomial.

use std::iter::zip;
use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize, fence};

use eliminant_kernels::memory;

use super::monomial::{Layout, Monomial, unrolled};
use crate::algebra::threads;

/// The slots for each number.
const SPREAD: usize = 4;
/// The numbers that a task draws at once from a large table.
const RUN: usize = 32;

pub struct Table {
    words: usize,
    /// Open addressing, with 0 for an empty slot. The length is a power of two.
    slots: Vec<u32>,
    monomials: Vec<u64>,
    /// The numbers below this have been drawn, as far as there is room.
    drawn: AtomicUsize,
    /// Those in use, in the order of their tasks.
    pub numbers: Vec<u32>,
}

/// One task's access to a table. Its methods return `None` if the table is full.
pub struct Clerk<'a> {
    words: usize,
    slots: &'a [AtomicU32],
    monomials: &'a [AtomicU64],
    drawn: &'a AtomicUsize,
    run: usize,
    spare: Range<usize>,
    new: Vec<u32>,
}

impl Table {
    pub fn new(words: usize, room: usize) -> Self {
        let room = room.next_power_of_two().max(128);
        let mut monomials = vec![0; room * words];
        // No sum of valid monomials has all bits of a field set.
        monomials[0] = u64::MAX;
        Self {
            words,
            slots: vec![0; SPREAD * room],
            monomials,
            drawn: 1.into(),
            numbers: Vec::new(),
        }
    }

    /// All numbers are below this.
    pub fn bound(&self) -> usize {
        self.drawn.load(Relaxed).min(self.slots.len() / SPREAD)
    }

    pub fn get(&self, number: u32) -> &[u64] {
        &self.monomials[number as usize * self.words..][..self.words]
    }

    /// All monomials, by their numbers.
    pub fn monomials(&self) -> &[u64] {
        &self.monomials
    }

    /// Calls `work` with each item, in tasks that end at these items. An item
    /// that finds the table full is repeated in a larger one.
    pub fn fill(&mut self, ends: &[usize], work: impl Fn(&mut Clerk, usize) -> Option<()> + Sync) {
        let starts = [0].into_iter().chain(ends.iter().copied());
        let mut tasks = Vec::from_iter(zip(starts, ends).map(|(start, &end)| start..end));
        loop {
            let (slots, monomials) =
                (memory::shared(&mut self.slots), memory::shared_wide(&mut self.monomials));
            let (words, drawn, run) = (self.words, &self.drawn, RUN.min(1 + slots.len() / 1024));
            let outcomes = threads::map(tasks.len() > 1, tasks.len(), |task| {
                let mut clerk =
                    Clerk { words, slots, monomials, drawn, run, spare: 0..0, new: Vec::new() };
                let stuck = tasks[task].clone().find(|&item| work(&mut clerk, item).is_none());
                (clerk.new, stuck.map(|item| item..tasks[task].end))
            });
            outcomes.iter().for_each(|(new, _)| self.numbers.extend_from_slice(new));
            tasks = outcomes.into_iter().filter_map(|(_, rest)| rest).collect();
            if tasks.is_empty() {
                return;
            }
            self.grow(tasks.len() > 1);
        }
    }

    /// The numbers of a flat list of monomials, which may be new.
    pub fn insert(&mut self, monomials: &[u64]) -> Vec<u32> {
        let (words, mut numbers) = (self.words, vec![0; monomials.len() / self.words]);
        let (ends, places) = ([numbers.len()], memory::shared(&mut numbers));
        self.fill(&ends, |clerk, item| {
            places[item].store(clerk.insert(&monomials[item * words..][..words])?, Relaxed);
            Some(())
        });
        numbers
    }

    /// The numbers, from the largest monomial to the smallest.
    pub fn descending(&self, layout: &Layout, is_parallel: bool) -> Vec<u32> {
        fn sorted<K: Ord + Send>(mut keys: Vec<K>, is_parallel: bool) -> Vec<K> {
            if is_parallel {
                threads::sort(&mut keys)
            } else {
                keys.sort_unstable()
            }
            keys
        }
        let (count, monomial) = (self.numbers.len(), |item: usize| self.get(self.numbers[item]));
        if self.words == 1 {
            // Bare words sort so much faster that it pays to look their numbers up again.
            let flipped = {
                let bits = layout.flipped(&[0])[0];
                move |word: &[u64]| word[0] ^ bits
            };
            let keys = sorted(
                threads::map(is_parallel, count, |item| !flipped(monomial(item))),
                is_parallel,
            );
            return threads::map(is_parallel, count, |place| {
                let word = [flipped(&[!keys[place]])];
                let probes = probes(self.slots.len(), word.into_iter());
                probes
                    .map(|slot| self.slots[slot])
                    .find(|&number| self.get(number) == word)
                    .unwrap_or(0)
            });
        }
        // The numbers ride in the low bits of the keys, which seldom matter.
        let entry =
            |item: usize| !layout.key(monomial(item)) >> 32 << 32 | u128::from(self.numbers[item]);
        let mut keys = sorted(threads::map(is_parallel, count, entry), is_parallel);
        if layout.has_bits_beyond(96) {
            let monomial = |&key: &u128| self.get(key as u32);
            for tied in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
                tied.sort_unstable_by(|a, b| layout.compare(monomial(b), monomial(a)));
            }
        }
        threads::map(is_parallel, count, |place| keys[place] as u32)
    }

    #[cold]
    fn grow(&mut self, is_parallel: bool) {
        self.drawn = self.bound().into();
        self.monomials.resize(2 * self.monomials.len(), 0);
        let mut slots = vec![0; 2 * self.slots.len()];
        let shared = memory::shared(&mut slots);
        threads::map(is_parallel, self.numbers.len(), |item| {
            let number = self.numbers[item];
            let mut probes = probes(shared.len(), self.get(number).iter().copied());
            probes.any(|slot| shared[slot].compare_exchange(0, number, Relaxed, Relaxed).is_ok());
        });
        self.slots = slots;
    }
}

impl Clerk<'_> {
    /// Of a monomial that had its number before this task began, by a divisor.
    #[inline]
    pub fn quotient(&self, number: u32, divisor: &[u64]) -> Monomial {
        let (mut quotient, words) =
            (Monomial::from_slice(divisor), &self.monomials[number as usize * self.words..]);
        zip(&mut quotient[..], words).for_each(|(own, word)| *own = word.load(Relaxed) - *own);
        quotient
    }

    /// The number of a monomial, which may be new.
    pub fn insert(&mut self, monomial: &[u64]) -> Option<u32> {
        unrolled!(words = self.words => self.number(monomial[..words].iter().copied()))
    }

    /// Writes the numbers of `multiplier` times the first factors.
    pub fn insert_products(
        &mut self,
        multiplier: &[u64],
        factors: &[u64],
        numbers: &[AtomicU32],
    ) -> Option<()> {
        unrolled!(words = self.words => self.products(&multiplier[..words], factors, numbers))
    }

    #[inline(always)]
    fn products(
        &mut self,
        multiplier: &[u64],
        factors: &[u64],
        numbers: &[AtomicU32],
    ) -> Option<()> {
        const CHUNK: usize = 64;
        let (words, slots, monomials) = (multiplier.len(), self.slots, self.monomials);
        let product = |factor| zip(multiplier, factor).map(|(a, b): (&u64, &u64)| a + b);
        for (numbers, factors) in zip(numbers.chunks(CHUNK), factors.chunks(CHUNK * words)) {
            // Most are in their first slots. In short loops without branches, many cache misses overlap.
            let (mut candidates, mut missed) = ([0; CHUNK], 0u64);
            for (candidate, factor) in
                zip(&mut candidates, factors.chunks_exact(words).take(numbers.len()))
            {
                *candidate = slots[first_slot(slots.len(), product(factor))].load(Relaxed);
            }
            fence(Acquire);
            let guesses = zip(zip(numbers, &candidates), factors.chunks_exact(words));
            for ((number, &candidate), factor) in guesses.rev() {
                number.store(candidate, Relaxed);
                missed = 2 * missed + u64::from(!is(monomials, candidate, product(factor)));
            }
            while missed != 0 {
                let place = missed.trailing_zeros() as usize;
                missed &= missed - 1;
                numbers[place]
                    .store(self.number(product(&factors[place * words..][..words]))?, Relaxed);
            }
        }
        Some(())
    }

    #[inline(always)]
    fn number(&mut self, monomial: impl Words) -> Option<u32> {
        for slot in probes(self.slots.len(), monomial.clone()) {
            let mut held = self.slots[slot].load(Acquire);
            if held == 0 {
                if self.spare.is_empty() {
                    let first = self.drawn.fetch_add(self.run, Relaxed);
                    self.spare = first..(first + self.run).min(self.slots.len() / SPREAD);
                }
                // The words are in place before any other thread can learn their number.
                let number = self.spare.clone().next()?;
                let words = &self.monomials[number * monomial.len()..];
                zip(words, monomial.clone()).for_each(|(place, word)| place.store(word, Relaxed));
                match self.slots[slot].compare_exchange(0, number as u32, Release, Acquire) {
                    Ok(_) => {
                        self.spare.start += 1;
                        self.new.push(number as u32);
                        return Some(number as u32);
                    }
                    Err(winner) => held = winner,
                }
            }
            if is(self.monomials, held, monomial.clone()) {
                return Some(held);
            }
        }
        unreachable!("most slots are empty")
    }
}

/// The words of a monomial.
trait Words: ExactSizeIterator<Item = u64> + Clone {}

impl<I: ExactSizeIterator<Item = u64> + Clone> Words for I {}

#[inline(always)]
fn first_slot(slots: usize, monomial: impl Words) -> usize {
    let mix =
        |state: u64, word: u64| (state.rotate_left(32) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (monomial.fold(0, mix) >> (slots as u64 - 1).leading_zeros()) as usize
}

#[inline(always)]
fn probes(slots: usize, monomial: impl Words) -> impl Iterator<Item = usize> {
    (first_slot(slots, monomial)..).map(move |slot| slot & (slots - 1))
}

#[inline(always)]
fn is(monomials: &[AtomicU64], number: u32, monomial: impl Words) -> bool {
    let stored = &monomials[number as usize * monomial.len()..][..monomial.len()];
    zip(stored, monomial).fold(0, |bits, (a, b)| bits | (a.load(Relaxed) ^ b)) == 0
}
