//! The WGSL that a card is given, for compilers that are at hand without one.

use rustc_hash::FxHashMap;

use super::generate::generate;
use super::kernel::Kernel;
use super::program::Program;
use super::settings::{PIECE_WEIGHT, TABLE_WORDS};
use crate::engine::tape::BoundTape;

/// Each fixed kernel, by name.
pub fn kernel_sources(native_64_bits: bool) -> Vec<(String, String)> {
    Kernel::all().into_iter().map(|kernel| (kernel.name(), kernel.source(native_64_bits))).collect()
}

/// The generated shaders of one tape.
pub struct Shaders {
    /// Each distinct text, with the number of pieces that it runs. In order of first use.
    pub sources: Vec<(String, usize)>,
    /// The words that the pieces move to and from the slots for one point.
    pub traffic: usize,
    /// The words that one point holds between pieces.
    pub slots: usize,
}

impl Shaders {
    /// As a card would get them.
    pub fn of(tape: &BoundTape, native_64_bits: bool) -> Self {
        let program = Program::new(tape, PIECE_WEIGHT, TABLE_WORDS);
        let (mut numbers, mut sources, mut traffic) = (FxHashMap::default(), Vec::new(), 0);
        for piece in 0..program.pieces.len() {
            let generated = generate(&program, piece, native_64_bits);
            traffic += generated.traffic;
            let number = *numbers.entry(generated.source).or_insert_with_key(|source| {
                sources.push((source.clone(), 0));
                sources.len() - 1
            });
            sources[number].1 += 1;
        }
        Self { sources, traffic, slots: program.slots() }
    }
}
