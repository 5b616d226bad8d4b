//! From instructions to a [`Program`] whose integers never leave their words.
//!
//! The size of each slot has a bound that holds for all inputs. A sum of products of size at most W
//! is reduced to at most W / R + p / 2, so short sums need no correction. Where a sum could reach R / 2,
//! its largest operand is first multiplied by 1, which takes a size B to B p / 2R + p / 2.

use super::program::{Dot, Program, Segment, Sum};
use super::{MAX_TERMS, Modulus};

const LARGEST: u64 = i32::MAX as u64;

/// A result beyond this is shrunk at once, before the bounds of all that uses it grow.
const COMFORTABLE: u64 = 3 << 29;

#[derive(Clone, Copy)]
struct Slot {
    bound: u64,
    is_negated: bool,
}

pub(super) struct Encoder {
    program: Program,
    slots: Vec<Slot>,
    /// Times R, centred.
    constants: Vec<i32>,
    one: i32,
    /// The terms of the next sum, in the order of [`Sum::terms`].
    terms: [Vec<[u32; 2]>; 5],
}

impl Encoder {
    pub fn new(modulus: Modulus, slots: usize, inputs: usize, constants: &[u32]) -> Self {
        let encode = |&value: &u32| modulus.centred(modulus.encode(value));
        let (sums, operands, outputs) = Default::default();
        let segments = vec![Segment::default()];
        let mut encoder = Self {
            program: Program { modulus, slots: slots + 1, sums, operands, segments, outputs },
            slots: vec![Slot { bound: modulus.prime.into(), is_negated: false }; slots + 1],
            constants: constants.iter().map(encode).collect(),
            one: encode(&1),
            terms: Default::default(),
        };
        encoder.slots[slots].bound = encoder.one.unsigned_abs().into();
        (0..inputs as u32).for_each(|slot| encoder.scale(slot, encode(&modulus.encode(1))));
        encoder
    }

    pub fn dot(&mut self, dot: &Dot) {
        assert!(dot.terms() <= MAX_TERMS && (dot.destination as usize) < self.slots.len() - 1);
        loop {
            for adds_plainly in [true, false] {
                let is_negated = self.sort_terms(dot, adds_plainly);
                let bound = self.bound();
                if bound <= if adds_plainly { COMFORTABLE } else { LARGEST } {
                    self.push(dot.destination, Slot { bound, is_negated });
                    return self.shrink(dot.destination, COMFORTABLE);
                }
            }
            // Operands up to 0.6 * 2^29 always fit, and any larger one does shrink.
            let factors = dot.added.iter().chain(&dot.subtracted).flatten();
            let operands = factors.chain(dot.scaled.iter().map(|[_, slot]| slot));
            let largest = operands.max_by_key(|&&slot| self.slots[slot as usize].bound);
            self.scale(*largest.expect("a constant fits"), self.one);
        }
    }

    pub fn invert(&mut self, pairs: &[[u32; 2]]) {
        assert!(pairs.as_flattened().iter().all(|&slot| (slot as usize) < self.slots.len() - 1));
        let prime = u64::from(self.program.modulus.prime);
        pairs.iter().for_each(|&[_, source]| self.shrink(source, prime - 1));
        let sources = Vec::from_iter(pairs.iter().map(|pair| self.slots[pair[1] as usize]));
        // An inverse is a product of two factors that are smaller than the prime.
        let bound = self.reduced((prime * prime).into());
        for (&[destination, _], source) in pairs.iter().zip(sources) {
            self.slots[destination as usize] = Slot { bound, ..source };
        }
        self.segment().inversions = pairs.to_vec();
        self.program.segments.push(Segment::default());
    }

    pub fn finish(mut self, outputs: &[u32]) -> Program {
        for &slot in outputs {
            self.scale(slot, if self.slots[slot as usize].is_negated { -1 } else { 1 });
        }
        Program { outputs: outputs.to_vec(), ..self.program }
    }

    /// Returns whether the terms add up to the opposite of the sum.
    fn sort_terms(&mut self, dot: &Dot, adds_plainly: bool) -> bool {
        self.terms.iter_mut().for_each(Vec::clear);
        let is_negated = |slot: u32| self.slots[slot as usize].is_negated;
        for (products, is_subtracted) in [(&dot.added, false), (&dot.subtracted, true)] {
            for &[a, b] in products {
                self.terms[usize::from(is_subtracted ^ is_negated(a) ^ is_negated(b))].push([a, b]);
            }
        }
        let is_opposite = self.terms[0].is_empty() && !self.terms[1].is_empty();
        if is_opposite {
            self.terms.swap(0, 1);
        }
        let offset = dot.offset.map(|index| [index, self.slots.len() as u32 - 1]);
        for &[index, slot] in dot.scaled.iter().chain(&offset) {
            let sign = if is_opposite ^ is_negated(slot) { -1 } else { 1 };
            let factor = sign * self.constants[index as usize];
            let is_unit = adds_plainly && factor.abs() == self.one.abs();
            let kind = if is_unit { 3 + usize::from(factor != self.one) } else { 2 };
            self.terms[kind].push([factor as u32, slot]);
        }
        is_opposite
    }

    /// Of the sum of the terms. Reading a slot's bound also checks its number.
    fn bound(&self) -> u64 {
        let [added, subtracted, scaled, plus, minus] = &self.terms;
        let size = |slot: u32| self.slots[slot as usize].bound;
        let products = added.iter().chain(subtracted).map(|&[a, b]| size(a) * size(b));
        let scaled = scaled.iter().map(|&[c, a]| u64::from((c as i32).unsigned_abs()) * size(a));
        let wide = products.chain(scaled).map(u128::from).reduce(|a, b| a + b);
        let plain: u64 = plus.iter().chain(minus).map(|&[_, slot]| size(slot)).sum();
        wide.map_or(0, |wide| self.reduced(wide)) + plain
    }

    fn reduced(&self, wide: u128) -> u64 {
        ((wide + (u128::from(self.program.modulus.prime) << 31)) >> 32) as u64
    }

    /// To at most this size, which is at least the prime less 1.
    fn shrink(&mut self, slot: u32, size: u64) {
        if self.slots[slot as usize].bound > size {
            self.scale(slot, self.one);
        }
    }

    /// Multiplies a slot by `factor / R`.
    fn scale(&mut self, slot: u32, factor: i32) {
        self.terms.iter_mut().for_each(Vec::clear);
        self.terms[2].push([factor as u32, slot]);
        self.push(slot, Slot { bound: self.bound(), ..self.slots[slot as usize] });
    }

    fn push(&mut self, destination: u32, result: Slot) {
        self.slots[destination as usize] = result;
        let terms = self.terms.each_ref().map(|own| own.len() as u8);
        self.program.sums.push(Sum { destination, terms });
        self.terms.iter().for_each(|own| self.program.operands.extend(own));
        self.segment().sums += 1;
        self.segment().operands += terms.into_iter().map(usize::from).sum::<usize>();
    }

    fn segment(&mut self) -> &mut Segment {
        self.program.segments.last_mut().expect("there is always an open segment")
    }
}
