//! A hash table that numbers monomials in the order of their arrival.

use std::iter::zip;

const EMPTY: u32 = u32::MAX;

pub struct Table {
    words: usize,
    /// Open addressing; the length is a power of two and well above the count.
    slots: Vec<u32>,
    count: usize,
    monomials: Vec<u64>,
}

impl Table {
    pub fn new(words: usize) -> Self {
        Self {
            words,
            slots: vec![EMPTY; 512],
            count: 0,
            monomials: Vec::with_capacity(128 * words),
        }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn get(&self, number: usize) -> &[u64] {
        &self.monomials[number * self.words..][..self.words]
    }

    /// The number of a monomial, which may be new.
    pub fn insert(&mut self, monomial: &[u64]) -> u32 {
        self.reserve(1);
        self.number(monomial.len(), || monomial.iter().copied())
    }

    /// Writes the number of `multiplier` times each factor to `numbers`.
    pub fn insert_products(&mut self, multiplier: &[u64], factors: &[u64], numbers: &mut [u32]) {
        self.reserve(numbers.len());
        // A constant length unrolls the loops over words.
        match self.words {
            1 => self.insert_all(&multiplier[..1], factors, numbers),
            2 => self.insert_all(&multiplier[..2], factors, numbers),
            3 => self.insert_all(&multiplier[..3], factors, numbers),
            4 => self.insert_all(&multiplier[..4], factors, numbers),
            _ => self.insert_all(multiplier, factors, numbers),
        }
    }

    #[inline(always)]
    fn insert_all(&mut self, multiplier: &[u64], factors: &[u64], numbers: &mut [u32]) {
        let words = multiplier.len();
        for (number, factor) in zip(numbers, factors.chunks_exact(words)) {
            *number = self.number(words, || zip(multiplier, factor).map(|(a, b)| a + b));
        }
    }

    #[inline(always)]
    fn number<I: Iterator<Item = u64>>(&mut self, words: usize, monomial: impl Fn() -> I) -> u32 {
        let last = self.slots.len() - 1;
        let mut slot = hash(monomial()) & last;
        loop {
            let number = self.slots[slot];
            if number == EMPTY {
                self.slots[slot] = self.count as u32;
                self.monomials.extend(monomial());
                self.count += 1;
                return self.slots[slot];
            }
            let stored = &self.monomials[number as usize * words..][..words];
            if zip(stored, monomial()).fold(0, |bits, (a, b)| bits | (a ^ b)) == 0 {
                return number;
            }
            slot = (slot + 1) & last;
        }
    }

    fn reserve(&mut self, additional: usize) {
        let needed = 4 * self.count + 2 * additional;
        if needed <= self.slots.len() {
            return;
        }
        self.slots = vec![EMPTY; needed.next_power_of_two()];
        let last = self.slots.len() - 1;
        for (number, monomial) in self.monomials.chunks_exact(self.words).enumerate() {
            let mut slot = hash(monomial.iter().copied()) & last;
            while self.slots[slot] != EMPTY {
                slot = (slot + 1) & last;
            }
            self.slots[slot] = number as u32;
        }
    }
}

#[inline(always)]
fn hash(words: impl Iterator<Item = u64>) -> usize {
    words.fold(0, |state: u64, word| {
        let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    }) as usize
}
