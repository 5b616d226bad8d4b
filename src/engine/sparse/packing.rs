//! Monomials as a few indices into tables.
//!
//! Consecutive axes are merged into a piece while it has few exponent vectors. A term is the number of
//! its polynomial and then an index for each piece. Terms compare as their monomials do, and whatever
//! is a sum or a product over the axes takes one lookup for each piece.

use std::iter::zip;
use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::threads;

/// The tables of a few pieces stay in the nearest caches.
const PIECE_SIZE: u32 = 1 << 12;

/// The exponents of a variable are `stride * a` with `a < extent`. Terms are listed by their `a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Axis {
    pub extent: u32,
    pub stride: u32,
}

#[derive(Clone)]
pub struct Packing {
    pub axes: Vec<Axis>,
    pub pieces: Vec<Piece>,
}

#[derive(Clone)]
pub struct Piece {
    pub axes: Range<usize>,
    /// Its indices, which count its exponent vectors lexicographically.
    pub indices: Range<u32>,
    /// Those vectors.
    exponents: Vec<u16>,
}

impl Piece {
    #[inline]
    pub fn exponents(&self, index: u32) -> &[u16] {
        let count = self.axes.len();
        &self.exponents[(index - self.indices.start) as usize * count..][..count]
    }
}

impl Packing {
    pub fn new(axes: &[Axis]) -> Self {
        let mut pieces = Vec::<Piece>::new();
        for (axis, Axis { extent, .. }) in axes.iter().enumerate() {
            if pieces.last().is_none_or(|last| last.indices.len() as u32 > PIECE_SIZE / extent) {
                let start = pieces.last().map_or(0, |last| last.indices.end);
                pieces.push(Piece {
                    axes: axis..axis,
                    indices: start..start + 1,
                    exponents: vec![],
                });
            }
            let piece = pieces.last_mut().expect("there is one by now");
            let mut exponents = Vec::new();
            for (index, a) in piece.indices.clone().flat_map(|i| (0..*extent).map(move |a| (i, a)))
            {
                exponents.extend_from_slice(piece.exponents(index));
                exponents.push(a as u16);
            }
            piece.indices.end = piece.indices.start + piece.indices.len() as u32 * extent;
            (piece.axes.end, piece.exponents) = (axis + 1, exponents);
        }
        Self { axes: axes.to_vec(), pieces }
    }

    /// The words of a term.
    pub fn length(&self) -> usize {
        1 + self.pieces.len()
    }

    /// The word of a term that holds an axis, and what one more on that axis adds to it.
    pub fn place(&self, axis: usize) -> (usize, u32) {
        let piece = self.pieces.partition_point(|piece| piece.axes.end <= axis);
        let later = &self.axes[axis + 1..self.pieces[piece].axes.end];
        (1 + piece, later.iter().map(|axis| axis.extent).product())
    }

    /// The constant term of a polynomial.
    pub fn constant(&self, output: usize) -> impl Iterator<Item = u32> {
        [output as u32].into_iter().chain(self.pieces.iter().map(|piece| piece.indices.start))
    }

    /// Takes each polynomial's monomials, one after another.
    pub fn pack(&self, monomials: &[Vec<u16>]) -> Vec<u32> {
        let mut terms = Vec::new();
        for (output, monomials) in zip(0.., monomials) {
            for exponents in monomials.chunks(self.axes.len()) {
                let digit =
                    |index: u32, i: usize| index * self.axes[i].extent + u32::from(exponents[i]);
                terms.push(output);
                terms.extend(
                    self.pieces.iter().map(|p| p.indices.start + p.axes.clone().fold(0, digit)),
                );
            }
        }
        terms
    }

    /// Whether these words are terms of so many polynomials.
    pub fn are_terms(&self, words: &[u32], width: usize) -> bool {
        let ranges =
            std::iter::once(0..width as u32).chain(self.pieces.iter().map(|p| p.indices.clone()));
        let ranges: Vec<_> = ranges.collect();
        words
            .par_chunks(ranges.len())
            .with_min_len(1 << 14)
            .all(|term| zip(&ranges, term).all(|(range, word)| range.contains(word)))
    }

    pub fn unpack(&self, term: &[u32]) -> impl Iterator<Item = u16> {
        zip(&self.pieces, &term[1..]).flat_map(|(piece, &index)| piece.exponents(index)).copied()
    }

    /// For each index, what `raise` makes of `neutral` by one call for each unit of each exponent.
    pub fn table(&self, neutral: u32, raise: impl Fn(u32, usize) -> u32) -> Vec<u32> {
        let mut table = Vec::new();
        for piece in &self.pieces {
            let start = table.len();
            table.push(neutral);
            for axis in piece.axes.clone().rev() {
                let count = (table.len() - start) * (self.axes[axis].extent as usize - 1);
                (start..start + count).for_each(|lower| table.push(raise(table[lower], axis)));
            }
        }
        table
    }

    /// The table of the monomials' values at a point.
    pub fn powers(&self, field: &Field, point: &[u32]) -> Vec<u32> {
        let steps = zip(&self.axes, point).map(|(axis, &x)| field.power(x, axis.stride.into()));
        let steps: Vec<_> = steps.collect();
        self.table(1, |value, axis| field.multiply(value, steps[axis]))
    }

    /// The numbers of the terms, by ascending term.
    pub fn sorted(&self, terms: &[u32], outputs: usize) -> Vec<u32> {
        let (length, count) = (self.length(), terms.len() / self.length());
        // A key has as many leading words as fit, in mixed radix, and then the term's number.
        let bits = usize::BITS - count.leading_zeros();
        let mut range = outputs as u128;
        let fits = |piece: &&Piece| {
            range *= piece.indices.len() as u128;
            range <= 1 << (u64::BITS - bits)
        };
        let leading = &self.pieces[..self.pieces.iter().take_while(fits).count()];
        let key = |(number, term): (usize, &[u32])| {
            let digit = |key: u64, (piece, index): (&Piece, &u32)| {
                key * piece.indices.len() as u64 + u64::from(index - piece.indices.start)
            };
            zip(leading, &term[1..]).fold(term[0].into(), digit) << bits | number as u64
        };
        let mut keys: Vec<u64> = terms.par_chunks(length).enumerate().map(key).collect();
        threads::sort(&mut keys);
        let number = |key: &u64| (key & ((1 << bits) - 1)) as usize;
        if leading.len() < self.pieces.len() {
            keys.par_chunk_by_mut(|a, b| a >> bits == b >> bits).for_each(|tied| {
                tied.sort_unstable_by_key(|key| &terms[number(key) * length..][..length]);
            });
        }
        keys.par_iter().with_min_len(1 << 14).map(|key| number(key) as u32).collect()
    }
}
