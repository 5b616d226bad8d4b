//! The bytes of a chunk. They are part of the `.elim` format: see docs/formats.md.
//!
//! A term is a tag, its monomial and its coefficient's magnitude, least significant byte first.
//! A monomial is the number of exponents shared with the term before, then the other exponents.

use std::iter::zip;
use std::sync::Arc;

use rug::{Integer, integer::Order};

use super::{Chunk, Chunks, Extent};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};

const NEGATIVE: u8 = 0x80;
/// No monomial follows: one unit of degree moves from the last variable but one to the last.
/// Most terms of a homogeneous polynomial are of this kind.
const STEP: u8 = 0x40;
/// The length of the magnitude in bytes, or 0 if the length precedes the magnitude.
const LENGTH: u8 = 0x3f;

/// Packs a run of terms, given in strictly descending lexicographic order. A term is pushed whole, or
/// as its monomial and then its coefficient, which is not zero.
pub struct ChunkBuilder {
    bytes: Vec<u8>,
    /// The place of the latest tag.
    tag: usize,
    previous: Vec<u32>,
    extent: Extent,
}

impl ChunkBuilder {
    pub fn new(variables: usize) -> Self {
        let (previous, extent) = (vec![0; variables], Extent::empty(variables));
        Self { bytes: Vec::new(), tag: 0, previous, extent }
    }

    /// Skips a zero, as does [`Self::push`].
    #[inline]
    pub fn push_small(&mut self, exponents: &[u32], coefficient: i128) {
        if coefficient != 0 {
            self.monomial(exponents);
            self.small_coefficient(coefficient);
        }
    }

    pub fn push(&mut self, exponents: &[u32], coefficient: &Integer) {
        if *coefficient != 0 {
            self.monomial(exponents);
            self.large_coefficient(coefficient);
        }
    }

    pub fn finish(self) -> Chunk {
        Chunk::in_memory(self.extent, self.bytes)
    }

    /// Of the latest term.
    #[inline]
    pub fn exponents(&self) -> &[u32] {
        &self.previous
    }

    #[inline]
    pub fn monomial(&mut self, exponents: &[u32]) {
        let count = self.previous.len();
        assert_eq!(exponents.len(), count);
        let (mut shared, mut degree) = (0, 0);
        if self.extent.terms > 0 {
            while exponents[shared] == self.previous[shared] {
                (shared, degree) = (shared + 1, degree + exponents[shared]);
            }
            assert!(exponents[shared] < self.previous[shared], "terms must descend");
            if let (&[a, b], &[falling, rising]) = (&exponents[shared..], &self.previous[shared..])
                && a + 1 == falling
                && b == rising + 1
            {
                return self.step();
            }
        }
        self.tag = self.bytes.len();
        self.bytes.push(0);
        self.number(shared as u32);
        for (index, &exponent) in zip(shared.., &exponents[shared..]) {
            self.number(exponent);
            self.previous[index] = exponent;
            self.extent.degrees[index] = self.extent.degrees[index].max(exponent);
            degree += exponent;
        }
        self.extent.degree = self.extent.degree.max(degree);
    }

    /// The monomial that a [`STEP`] leads to.
    #[inline(always)]
    pub fn step(&mut self) {
        let ([.., falling, rising], [.., degree]) =
            (&mut self.previous[..], &mut self.extent.degrees[..])
        else {
            unreachable!("a step takes two variables")
        };
        (*falling, *rising, *degree) = (*falling - 1, *rising + 1, (*rising + 1).max(*degree));
        self.tag = self.bytes.len();
        self.bytes.push(STEP);
    }

    #[inline(always)]
    pub fn small_coefficient(&mut self, coefficient: i128) {
        let magnitude = coefficient.unsigned_abs();
        let end = self.begin_magnitude(coefficient < 0, magnitude.ilog2() + 1);
        // A copy of fixed size is one instruction.
        self.bytes.extend_from_slice(&magnitude.to_le_bytes());
        self.bytes.truncate(end);
    }

    /// The magnitude has its least significant word first, and may end in zeros.
    #[inline]
    pub fn coefficient(&mut self, is_negative: bool, magnitude: &[u32]) {
        let top = magnitude.iter().rposition(|&word| word != 0).expect("it is not zero");
        let end =
            self.begin_magnitude(is_negative, top as u32 * u32::BITS + magnitude[top].ilog2() + 1);
        self.bytes.extend(magnitude.iter().flat_map(|word| word.to_le_bytes()));
        self.bytes.truncate(end);
    }

    pub fn large_coefficient(&mut self, coefficient: &Integer) {
        let end = self.begin_magnitude(*coefficient < 0, coefficient.significant_bits());
        coefficient.as_limbs().iter().for_each(|limb| self.bytes.extend(limb.to_le_bytes()));
        self.bytes.truncate(end);
    }

    /// Completes the tag, and returns where the magnitude will end.
    #[inline(always)]
    fn begin_magnitude(&mut self, is_negative: bool, bits: u32) -> usize {
        let length = bits.div_ceil(8);
        let short_length = if length <= u32::from(LENGTH) { length as u8 } else { 0 };
        self.bytes[self.tag] |= (u8::from(is_negative) * NEGATIVE) | short_length;
        if short_length == 0 {
            self.number(length);
        }
        self.extent.bits = self.extent.bits.max(bits);
        self.extent.terms += 1;
        self.bytes.len() + length as usize
    }

    /// LEB128.
    #[inline]
    fn number(&mut self, mut value: u32) {
        while value >= 0x80 {
            self.bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.bytes.push(value as u8);
    }
}

/// A [`ChunkBuilder`] for exponents below 128, which are their own bytes. Eight of them make a word,
/// the first one lowest, so a monomial takes no branch that depends on where it changes.
pub struct NarrowBuilder<const WORDS: usize> {
    builder: ChunkBuilder,
    previous: [u64; WORDS],
    degrees: [u64; WORDS],
    /// What a [`STEP`] takes away, and what it adds.
    step: [[u64; WORDS]; 2],
}

impl<const WORDS: usize> NarrowBuilder<WORDS> {
    pub fn new(variables: usize) -> Self {
        assert!((2..=8 * WORDS).contains(&variables));
        let unit = |i: usize| std::array::from_fn(|word| u64::from(word == i / 8) << (i % 8 * 8));
        let (builder, step) = (ChunkBuilder::new(variables), [2, 1].map(|i| unit(variables - i)));
        // Above every monomial in each place, so that the first shares nothing.
        Self { builder, previous: [u64::MAX; WORDS], degrees: [0; WORDS], step }
    }

    /// The exponents end in zeros. The coefficient goes to what is returned.
    #[inline(always)]
    pub fn monomial(&mut self, exponents: [u64; WORDS]) -> &mut ChunkBuilder {
        const TOPS: u64 = u64::from_le_bytes([0x80; 8]);
        const EVEN: u64 = 0x00ff_00ff_00ff_00ff;
        let previous = std::mem::replace(&mut self.previous, exponents);
        let descends = exponents.map(u64::swap_bytes) < previous.map(u64::swap_bytes);
        assert!(descends, "terms must descend");
        let (mut shared, mut pairs, mut is_step) = (0, 0, true);
        for (word, (own, before)) in zip(exponents, previous).enumerate().rev() {
            let agreeing = (own ^ before).trailing_zeros() as usize / 8;
            shared = agreeing + agreeing / 8 * shared;
            pairs += (own & EVEN) + (own >> 8 & EVEN);
            is_step &= own + self.step[0][word] == before.wrapping_add(self.step[1][word]);
            // A top bit survives where the exponent is at least the degree so far.
            let reaches = ((own | TOPS) - self.degrees[word]) & TOPS;
            self.degrees[word] ^= (own ^ self.degrees[word]) & (reaches - (reaches >> 7));
        }
        let ChunkBuilder { bytes, tag, extent, .. } = &mut self.builder;
        // The product has the sum of four fields in its top one.
        extent.degree = extent.degree.max((pairs.wrapping_mul(0x1_0001_0001_0001) >> 48) as u32);
        *tag = bytes.len();
        bytes.extend_from_slice(&[if is_step { STEP } else { 0 }, shared as u8]);
        for (word, own) in exponents.into_iter().enumerate() {
            let skipped = shared.saturating_sub(8 * word).min(8);
            bytes.extend_from_slice(&own.unbounded_shr(8 * skipped as u32).to_le_bytes());
            bytes.truncate(bytes.len() - skipped);
        }
        bytes.truncate(*tag + if is_step { 1 } else { 2 + extent.degrees.len() - shared });
        &mut self.builder
    }

    pub fn finish(mut self) -> Chunk {
        let degrees = self.degrees.into_iter().flat_map(u64::to_le_bytes);
        zip(&mut self.builder.extent.degrees, degrees).for_each(|(own, most)| *own = most.into());
        self.builder.finish()
    }
}

/// A cursor over the terms of consecutive chunks.
///
/// It trusts no byte: the terms that it yields descend, and lie within their chunk's [`Extent`].
pub struct Reader<'a> {
    /// The chunks after the current one.
    pending: Chunks<'a>,
    chunk: Option<Chunk>,
    bytes: Arc<Vec<u8>>,
    /// The current magnitude is `bytes[start..position]`.
    start: usize,
    position: usize,
    terms_left: u64,
    exponents: Vec<u32>,
    shared: usize,
    negative: bool,
}

impl<'a> Reader<'a> {
    pub fn of(chunk: &Chunk) -> Self {
        Self::new(chunk.extent().degrees.len(), Box::new(std::iter::once(Ok(chunk.clone()))))
    }

    pub(super) fn new(variables: usize, chunks: Chunks<'a>) -> Self {
        Self {
            pending: chunks,
            chunk: None,
            bytes: Arc::default(),
            start: 0,
            position: 0,
            terms_left: 0,
            // Above every monomial, so that the first term descends too.
            exponents: vec![u32::MAX; variables],
            shared: 0,
            negative: false,
        }
    }

    /// Moves to the next term, at first to the first. Returns whether there is one.
    #[inline(always)]
    pub fn advance(&mut self) -> Result<bool> {
        let opening = self.terms_left == 0;
        if opening && !self.open_chunk()? {
            return Ok(false);
        }
        self.terms_left -= 1;
        match self.decode(opening) {
            Some(()) if (self.terms_left == 0) == (self.position == self.bytes.len()) => Ok(true),
            _ => Err(self
                .chunk
                .as_ref()
                .expect("a chunk is open")
                .damaged("its terms are malformed")),
        }
    }

    #[inline]
    pub fn exponents(&self) -> &[u32] {
        &self.exponents
    }

    /// The number of leading exponents that the term before also had.
    #[inline]
    pub fn shared(&self) -> usize {
        self.shared
    }

    #[inline]
    pub fn coefficient(&self) -> Coefficient<'_> {
        let length = self.position - self.start;
        Coefficient { negative: self.negative, bytes: &self.bytes[self.start..], length }
    }

    #[cold]
    fn open_chunk(&mut self) -> Result<bool> {
        let Some(chunk) = self.pending.next().transpose()? else { return Ok(false) };
        (self.bytes, self.position) = (chunk.read()?, 0);
        self.terms_left = self.chunk.insert(chunk).extent().terms;
        Ok(self.terms_left > 0 || self.open_chunk()?)
    }

    #[inline(always)]
    fn decode(&mut self, opening: bool) -> Option<()> {
        let extent = self.chunk.as_ref()?.extent();
        let (bytes, position) = (&self.bytes[..], &mut self.position);
        let tag = *bytes.get(*position)?;
        *position += 1;
        if tag & STEP != 0 {
            let [.., falling, rising] = &mut self.exponents[..] else { return None };
            if opening || *rising >= *extent.degrees.last()? {
                return None;
            }
            (*falling, *rising) = (falling.checked_sub(1)?, *rising + 1);
            self.shared = self.exponents.len() - 2;
        } else {
            let written = number(bytes, position)? as usize;
            if opening && written > 0 {
                return None;
            }
            let mut changed = None;
            for index in written..self.exponents.len() {
                let exponent = number(bytes, position).filter(|&e| e <= extent.degrees[index])?;
                let previous = std::mem::replace(&mut self.exponents[index], exponent);
                if changed.is_none() && exponent != previous {
                    changed = Some((exponent < previous).then_some(index)?);
                }
            }
            self.shared = changed.or(self.exponents.is_empty().then_some(0))?;
            if self.exponents.iter().sum::<u32>() > extent.degree {
                return None;
            }
        }
        let length = match tag & LENGTH {
            0 => number(bytes, position)? as usize,
            short => short.into(),
        };
        let top = *bytes[*position..].get(length.checked_sub(1)?)?;
        let bits = 8 * (length as u64 - 1) + u64::from(top.checked_ilog2()?) + 1;
        (self.start, self.negative) = (*position, tag & NEGATIVE != 0);
        *position += length;
        (bits <= u64::from(extent.bits)).then_some(())
    }
}

#[inline]
fn number(bytes: &[u8], position: &mut usize) -> Option<u32> {
    let mut value = 0;
    for shift in [0, 7, 14, 21, 28] {
        let byte = *bytes.get(*position)?;
        *position += 1;
        value |= u32::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

/// A nonzero integer, still in its chunk.
#[derive(Clone, Copy)]
pub struct Coefficient<'a> {
    negative: bool,
    /// The magnitude and what follows it, which allows loads of fixed size.
    bytes: &'a [u8],
    length: usize,
}

impl Coefficient<'_> {
    #[inline]
    pub fn is_negative(self) -> bool {
        self.negative
    }

    /// The absolute value, if it fits.
    #[inline]
    pub fn small_magnitude(self) -> Option<u64> {
        (self.length <= 8).then(|| self.word(0))
    }

    /// The absolute value in base 2^64, least significant word first.
    #[inline]
    pub fn words(self) -> impl DoubleEndedIterator<Item = u64> {
        (0..self.length.div_ceil(8)).map(move |index| self.word(8 * index))
    }

    #[inline]
    pub fn residue(self, field: &Field) -> u32 {
        let append = |high: u32, word: u64| {
            let middle = field.reduce(u64::from(high) << 32 | word >> 32);
            field.reduce(u64::from(middle) << 32 | word & 0xffff_ffff)
        };
        let magnitude = match self.small_magnitude() {
            Some(word) => field.reduce(word),
            None => self.words().rev().fold(0, append),
        };
        // Signs are as good as random.
        std::hint::select_unpredictable(self.negative, field.negate(magnitude), magnitude)
    }

    /// Reuses the target's memory.
    pub fn assign_to(self, target: &mut Integer) {
        match self.small_magnitude() {
            Some(word) => rug::Assign::assign(target, word),
            None => target.assign_digits(&self.bytes[..self.length], Order::Lsf),
        }
        if self.negative {
            rug::ops::NegAssign::neg_assign(target);
        }
    }

    pub fn to_integer(self) -> Integer {
        let mut value = Integer::new();
        self.assign_to(&mut value);
        value
    }

    #[inline]
    fn word(self, offset: usize) -> u64 {
        let (bytes, length) = (&self.bytes[offset..], (self.length - offset).min(8));
        match bytes.first_chunk() {
            Some(&word) => u64::from_le_bytes(word) & (u64::MAX >> (64 - 8 * length)),
            None => bytes[..length].iter().rev().fold(0, |word, &b| word << 8 | u64::from(b)),
        }
    }
}
