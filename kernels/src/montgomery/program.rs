//! Straight-line programs, as they are given and as they are replayed.

use super::{Modulus, encoder::Encoder};

/// One step of a program over numbered slots. A destination may also be an operand.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Instruction {
    Dot(Dot),
    /// Pairs `[destination, source]`. All sources are read first. A zero flags its lane.
    Invert(Vec<[u32; 2]>),
}

/// `destination = offset + sum(added) - sum(subtracted) + sum(scaled)`, with at most
/// [`MAX_TERMS`](super::MAX_TERMS) products in all.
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
///
/// A slot holds a signed integer that is congruent to its value times R, or to the opposite. Nothing is
/// reduced further than is needed to stay within 32 bits: see [`Encoder`].
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) modulus: Modulus,
    /// The last one holds the value 1.
    pub(super) slots: usize,
    pub(super) sums: Vec<Sum>,
    /// Those of all sums, in order. Constants stand in place.
    pub(super) operands: Vec<[u32; 2]>,
    pub(super) segments: Vec<Segment>,
    /// They end with plain values that are smaller than the prime in size.
    pub(super) outputs: Vec<u32>,
}

/// `(sum(added) - sum(subtracted) + sum(scaled)) / R + sum(plus) - sum(minus)`, by the numbers of terms.
/// Nothing is subtracted from an empty sum of products.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sum {
    pub destination: u32,
    /// Added, subtracted, scaled, plus and minus.
    pub terms: [u8; 5],
}

/// The sums up to the next inversions, and those inversions, whose pivots are smaller than the prime.
#[derive(Clone, Debug, Default)]
pub(super) struct Segment {
    pub sums: usize,
    pub operands: usize,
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
        let mut encoder = Encoder::new(Modulus::new(prime), slots, inputs, constants);
        encoder.reserve(instructions);
        for instruction in instructions {
            match instruction {
                Instruction::Dot(dot) => encoder.dot(dot),
                Instruction::Invert(pairs) => encoder.invert(pairs),
            }
        }
        encoder.finish(outputs)
    }
}
