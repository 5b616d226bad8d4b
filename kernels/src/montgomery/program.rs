//! Straight-line programs, and their checked encoding for one prime.

use super::{MAX_TERMS, Modulus};

/// One step of a program over numbered slots. A destination may also be an operand.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Instruction {
    Dot(Dot),
    /// Pairs `[destination, source]`. All sources are read first. A zero flags its lane.
    Invert(Vec<[u32; 2]>),
}

/// `destination = offset + sum(added) - sum(subtracted) + sum(scaled)`, with at most
/// [`MAX_TERMS`] products in all.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dot {
    pub destination: u32,
    /// The index of a constant.
    pub offset: Option<u32>,
    /// Products `[slot, slot]`.
    pub added: Vec<[u32; 2]>,
    /// Products `[slot, slot]`.
    pub subtracted: Vec<[u32; 2]>,
    /// Products `[index of a constant, slot]`.
    pub scaled: Vec<[u32; 2]>,
}

impl Dot {
    pub fn terms(&self) -> usize {
        self.added.len() + self.subtracted.len() + self.scaled.len()
    }
}

/// A program bound to a prime. Every slot number in it is below `slots`: replay relies on that.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) modulus: Modulus,
    pub(super) slots: usize,
    pub(super) sums: Vec<Sum>,
    /// The products of all sums, in order. Constants stand in place, times R.
    pub(super) products: Vec<[u32; 2]>,
    pub(super) segments: Vec<Segment>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Sum {
    /// The offset times R^2, plus prime^2 for each subtracted product, so that no sum is negative.
    pub start: u64,
    pub destination: u32,
    pub added: u8,
    pub subtracted: u8,
    pub scaled: u8,
}

/// The sums up to the next inversions, and those inversions.
#[derive(Clone, Debug, Default)]
pub(super) struct Segment {
    pub sums: usize,
    pub products: usize,
    pub inversions: Vec<[u32; 2]>,
}

impl Program {
    /// The first `inputs` slots hold the inputs at the start, and the distinct slots `outputs`
    /// hold the results at the end, both as plain residues, like the constants.
    ///
    /// # Panics
    /// If the prime, a slot, a constant or the length of a sum is out of range.
    pub fn new(
        prime: u32,
        slots: usize,
        inputs: usize,
        instructions: &[Instruction],
        constants: &[u32],
        outputs: &[u32],
    ) -> Self {
        let modulus = Modulus::new(prime);
        let segments = vec![Segment::default()];
        let terms = |instruction: &Instruction| match instruction {
            Instruction::Dot(dot) => dot.terms(),
            Instruction::Invert(_) => 0,
        };
        let rescaled = inputs + outputs.len();
        let sums = Vec::with_capacity(rescaled + instructions.len());
        let products = Vec::with_capacity(rescaled + instructions.iter().map(terms).sum::<usize>());
        let mut program = Self { modulus, slots, sums, products, segments };
        let constants: Vec<u32> = constants.iter().map(|&value| modulus.encode(value)).collect();
        let rescale = |slot| Dot { destination: slot, scaled: vec![[0, slot]], ..Dot::default() };
        for slot in 0..inputs as u32 {
            program.push(&rescale(slot), &[modulus.encode(modulus.encode(1))]);
        }
        for instruction in instructions {
            match instruction {
                Instruction::Dot(dot) => program.push(dot, &constants),
                Instruction::Invert(pairs) => {
                    assert!(pairs.as_flattened().iter().all(|&slot| (slot as usize) < slots));
                    program.segment().inversions.clone_from(pairs);
                    program.segments.push(Segment::default());
                }
            }
        }
        outputs.iter().for_each(|&slot| program.push(&rescale(slot), &[1]));
        program
    }

    fn segment(&mut self) -> &mut Segment {
        self.segments.last_mut().expect("there is always an open segment")
    }

    fn push(&mut self, dot: &Dot, constants: &[u32]) {
        let mut largest = dot.destination;
        for factors in [&dot.added, &dot.subtracted] {
            for &[a, b] in factors {
                largest = largest.max(a).max(b);
                self.products.push([a, b]);
            }
        }
        for &[index, slot] in &dot.scaled {
            largest = largest.max(slot);
            self.products.push([constants[index as usize], slot]);
        }
        assert!((largest as usize) < self.slots && dot.terms() <= MAX_TERMS);
        let offset = dot.offset.map_or(0, |index| self.modulus.encode(constants[index as usize]));
        self.sums.push(Sum {
            start: u64::from(offset)
                + dot.subtracted.len() as u64 * u64::from(self.modulus.prime).pow(2),
            destination: dot.destination,
            added: dot.added.len() as u8,
            subtracted: dot.subtracted.len() as u8,
            scaled: dot.scaled.len() as u8,
        });
        self.segment().sums += 1;
        self.segment().products += dot.terms();
    }
}
