//! From instructions to a [`Program`] whose integers never leave their words.
//!
//! The size of each slot has a bound that holds for all inputs. A sum of products of size at most W
//! is reduced to at most W / R + p / 2, so short sums need no correction. Where a sum could reach R / 2,
//! its largest operands are first multiplied by 1, which takes a size B to B p / 2R + p / 2.

use super::program::{Dot, Instruction, Program, Segment, Sum};
use super::{MAX_TERMS, Modulus};

const LARGEST: u64 = i32::MAX as u64;

/// A result beyond this is shrunk at once, before the bounds of all that uses it grow.
const COMFORTABLE: u64 = 3 << 29;

/// 0.6 * 2^29. Any sum of such operands fits, and any larger operand does shrink.
const SMALL: u64 = (3 << 29) / 5;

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
        };
        encoder.slots[slots].bound = encoder.one.unsigned_abs().into();
        (0..inputs as u32).for_each(|slot| encoder.scale(slot, encode(&modulus.encode(1))));
        encoder
    }

    /// With an eighth to spare for the products by 1.
    pub fn reserve(&mut self, instructions: &[Instruction]) {
        let terms = |instruction: &Instruction| match instruction {
            Instruction::Dot(dot) => dot.terms() + usize::from(dot.offset.is_some()),
            Instruction::Invert(_) => 0,
        };
        self.program.sums.reserve(instructions.len() * 9 / 8);
        self.program.operands.reserve(instructions.iter().map(terms).sum::<usize>() * 9 / 8);
    }

    pub fn dot(&mut self, dot: &Dot) {
        assert!(dot.terms() <= MAX_TERMS && (dot.destination as usize) < self.slots.len() - 1);
        loop {
            let start = self.program.operands.len();
            let (terms, result) = self.write_terms(dot);
            if result.bound <= LARGEST {
                self.push(Sum { destination: dot.destination, terms }, result);
                return self.shrink(dot.destination, COMFORTABLE);
            }
            self.program.operands.truncate(start);
            let factors = dot.added.iter().chain(&dot.subtracted).flatten();
            let operands = factors.chain(dot.scaled.iter().map(|[_, slot]| slot));
            let largest = operands.clone().map(|&slot| self.slots[slot as usize].bound).max();
            let size = SMALL.max(largest.unwrap_or(0) / 3 * 2);
            operands.for_each(|&slot| self.shrink(slot, size));
        }
    }

    pub fn invert(&mut self, pairs: &[[u32; 2]]) {
        assert!(pairs.as_flattened().iter().all(|&slot| (slot as usize) < self.slots.len() - 1));
        let prime = u64::from(self.program.modulus.prime);
        pairs.iter().for_each(|&[_, source]| self.shrink(source, prime - 1));
        let sources = Vec::from_iter(pairs.iter().map(|pair| self.slots[pair[1] as usize]));
        // An inverse is a product of two factors that are smaller than the prime.
        let bound = reduced(self.program.modulus, (prime * prime).into());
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

    /// Appends the operands. Returns their numbers by kind, and what they add up to. Reading a slot's
    /// bound also checks its number.
    fn write_terms(&mut self, dot: &Dot) -> ([u8; 5], Slot) {
        let Self { program: Program { operands, modulus, .. }, slots, constants, one } = self;
        let (start, products) = (operands.len(), dot.added.len() + dot.subtracted.len());
        operands.resize(start + products, [0; 2]);
        // Those that are added fill their room from the front, and the others from the back.
        let (room, mut wide, mut added, mut end) = (&mut operands[start..], 0u128, 0, products);
        for (products, is_subtracted) in [(&dot.added, false), (&dot.subtracted, true)] {
            for &factors in products {
                let [a, b] = factors.map(|slot| slots[slot as usize]);
                let is_subtracted = usize::from(is_subtracted ^ a.is_negated ^ b.is_negated);
                (room[added], room[end - 1]) = (factors, factors);
                (added, end) = (added + 1 - is_subtracted, end - is_subtracted);
                wide += u128::from(a.bound * b.bound);
            }
        }
        let is_negated = added == 0 && products > 0;
        let added = if is_negated { products } else { added };

        let (mut counts, mut plain, start) = ([0; 3], 0, operands.len());
        let offset = dot.offset.map(|index| [index, slots.len() as u32 - 1]);
        for &[index, slot] in dot.scaled.iter().chain(&offset) {
            let own = slots[slot as usize];
            let factor =
                if is_negated ^ own.is_negated { -1 } else { 1 } * constants[index as usize];
            let kind = usize::from(factor == *one) + 2 * usize::from(factor == -*one);
            match kind {
                0 => wide += u128::from(u64::from(factor.unsigned_abs()) * own.bound),
                _ => plain += own.bound,
            }
            operands.insert(start + counts[..=kind].iter().sum::<usize>(), [factor as u32, slot]);
            counts[kind] += 1;
        }
        let mut bound = plain + if products + counts[0] == 0 { 0 } else { reduced(*modulus, wide) };
        if bound > COMFORTABLE {
            // As a product, a term with the factor 1 or -1 adds next to nothing to the bound.
            bound = reduced(*modulus, wide + u128::from(plain) * u128::from(one.unsigned_abs()));
            counts = [counts.iter().sum(), 0, 0];
        }
        let terms = [added, products - added, counts[0], counts[1], counts[2]];
        (terms.map(|count| count as u8), Slot { bound, is_negated })
    }

    /// Takes one that exceeds this size to below the prime.
    fn shrink(&mut self, slot: u32, size: u64) {
        if self.slots[slot as usize].bound > size {
            self.scale(slot, self.one);
        }
    }

    /// Multiplies a slot by `factor / R`.
    fn scale(&mut self, slot: u32, factor: i32) {
        let own = self.slots[slot as usize];
        let bound =
            reduced(self.program.modulus, u128::from(own.bound * u64::from(factor.unsigned_abs())));
        self.program.operands.push([factor as u32, slot]);
        self.push(Sum { destination: slot, terms: [0, 0, 1, 0, 0] }, Slot { bound, ..own });
    }

    /// After its operands.
    fn push(&mut self, sum: Sum, result: Slot) {
        self.slots[sum.destination as usize] = result;
        self.program.sums.push(sum);
        let segment = self.segment();
        segment.sums += 1;
        segment.operands += sum.terms.into_iter().map(usize::from).sum::<usize>();
    }

    fn segment(&mut self) -> &mut Segment {
        self.program.segments.last_mut().expect("there is always an open segment")
    }
}

/// Bounds what `Simd::signed_divide` makes of a sum of this size.
fn reduced(modulus: Modulus, wide: u128) -> u64 {
    ((wide + (u128::from(modulus.prime) << 31)) >> 32) as u64
}
