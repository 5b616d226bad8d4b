//! Monomials packed into words.
//!
//! Each block of the order takes a field for its degree and then one for each variable, last
//! variable first, starting at the top of the first word. So a product is a sum of words, and the
//! order is that of the words once the exponents' bits are flipped. The top bit of every field is a
//! guard: it stays clear in a valid monomial and catches borrows and overflow.

use std::cmp::Ordering;
use std::iter::zip;
use std::ops::Range;

use eliminant_kernels::InstructionSet;
use smallvec::SmallVec;

use super::{Order, Ring};
use crate::{Error, Result};

/// Why a run stopped early.
pub enum Stop {
    /// A degree outgrew its field.
    Overflow,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub type Outcome<T> = std::result::Result<T, Stop>;

/// The words of one monomial.
pub type Monomial = SmallVec<[u64; 3]>;

/// For a divisor of the monomial.
#[inline]
pub fn quotient(monomial: &[u64], divisor: &[u64]) -> Monomial {
    let mut quotient = Monomial::from_slice(monomial);
    zip(&mut quotient[..], divisor).for_each(|(word, own)| *word -= own);
    quotient
}

/// Evaluates the body with `$length` as a constant if it is small, so that loops over words unroll.
macro_rules! unrolled {
    ($length:ident = $words:expr => $body:expr) => {
        unrolled!($length = $words => $body; 1 2 3 4)
    };
    ($length:ident = $words:expr => $body:expr; $($small:literal)*) => {
        match $words {
            $($small => {
                let $length = $small;
                $body
            })*
            $length => $body,
        }
    };
}
pub(super) use unrolled;

/// The widths that a field may have, narrowest first. The first gives up a bit if that saves a word.
pub fn field_widths(ring: &Ring) -> [u32; 3] {
    let fields = ring.variables + block_bounds(ring).len() - 1;
    [if fields.div_ceil(9) < fields.div_ceil(8) { 7 } else { 8 }, 16, 32]
}

/// Where the blocks of the order start and end.
fn block_bounds(ring: &Ring) -> Vec<usize> {
    let (variables, eliminated) = (ring.variables, ring.order.eliminated());
    match ring.order {
        Order::Lexicographic(_) => (0..=variables).collect(),
        _ if 0 < eliminated && eliminated < variables => vec![0, eliminated, variables],
        _ => vec![0, variables],
    }
}

/// Runs `attempt` with ever wider fields until the degrees fit.
pub fn with_layout<T>(ring: &Ring, attempt: impl FnMut(&Layout) -> Outcome<T>) -> Result<T> {
    with_layout_from(ring, 0, attempt)
}

/// As [`with_layout`], from fields of at least so many bits.
pub fn with_layout_from<T>(
    ring: &Ring,
    least_bits: u32,
    mut attempt: impl FnMut(&Layout) -> Outcome<T>,
) -> Result<T> {
    for bits in field_widths(ring).into_iter().filter(|&bits| bits >= least_bits) {
        match attempt(&Layout::new(ring, bits)) {
            Ok(result) => return Ok(result),
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::Overflow) => {}
        }
    }
    Err(Error::failed("the Groebner basis computation reached a degree of 2^31 or more"))
}

/// How monomials are packed.
#[derive(Clone)]
pub struct Layout {
    pub words: usize,
    pub variables: usize,
    eliminated: usize,
    pub bits: u32,
    guards: u64,
    /// For each word, the bits that belong to exponents rather than degrees.
    exponent_bits: Vec<u64>,
    /// The word and shift of each variable.
    places: Vec<(usize, u32)>,
    /// The variables of each block, and the word and shift of its degree.
    blocks: Vec<(Range<usize>, (usize, u32))>,
}

impl Layout {
    pub fn new(ring: &Ring, bits: u32) -> Self {
        let (variables, eliminated, bounds) =
            (ring.variables, ring.order.eliminated(), block_bounds(ring));
        let per_word = (64 / bits) as usize;
        let words = (variables + bounds.len() - 1).div_ceil(per_word);
        let place = |field: usize| (field / per_word, 64 - bits * (field % per_word + 1) as u32);
        let ones = (1u64 << bits) - 1;
        let mut exponent_bits = vec![0; words];
        let (mut places, mut blocks) = (Vec::with_capacity(variables), Vec::new());
        for (index, bound) in bounds.windows(2).enumerate() {
            let first = bound[0] + index;
            blocks.push((bound[0]..bound[1], place(first)));
            places.extend((bound[0]..bound[1]).map(|variable| place(first + bound[1] - variable)));
        }
        places.iter().for_each(|&(word, shift)| exponent_bits[word] |= ones << shift);
        let guards = (0..per_word).map(|field| 1 << (place(field).1 + bits - 1)).sum();
        Self { words, variables, eliminated, bits, guards, exponent_bits, places, blocks }
    }

    #[inline]
    fn field(&self, monomial: &[u64], (word, shift): (usize, u32)) -> u32 {
        (monomial[word] >> shift & ((1 << self.bits) - 1)) as u32
    }

    /// Appends the packed monomial to `output`.
    pub fn pack(&self, exponent: impl Fn(usize) -> u32, output: &mut Vec<u64>) -> Outcome<()> {
        let start = output.len();
        output.resize(start + self.words, 0);
        for (block, (degree_word, degree_shift)) in &self.blocks {
            let mut degree = 0;
            for variable in block.clone() {
                let ((word, shift), value) = (self.places[variable], u64::from(exponent(variable)));
                output[start + word] |= value << shift;
                degree += value;
            }
            if degree >> (self.bits - 1) != 0 {
                return Err(Stop::Overflow);
            }
            output[start + degree_word] |= degree << degree_shift;
        }
        Ok(())
    }

    #[inline]
    pub fn exponents(&self, monomial: &[u64]) -> impl Iterator<Item = u32> {
        self.places.iter().map(|&place| self.field(monomial, place))
    }

    /// The exponent vectors of a flat list of monomials, one after another.
    pub fn unpack(&self, monomials: &[u64]) -> Vec<u32> {
        let mut exponents = Vec::with_capacity(monomials.len() / self.words * self.variables);
        monomials.chunks_exact(self.words).for_each(|m| exponents.extend(self.exponents(m)));
        exponents
    }

    /// Monomial number `index` of a flat list.
    #[inline]
    pub fn at<'a>(&self, monomials: &'a [u64], index: usize) -> &'a [u64] {
        &monomials[index * self.words..][..self.words]
    }

    /// The monomials with these numbers in a flat list.
    pub fn gather(&self, monomials: &[u64], numbers: &[u32], output: &mut [u64]) {
        unrolled!(words = self.words => for (place, &number) in zip(output.chunks_exact_mut(words), numbers) {
            place.copy_from_slice(&monomials[number as usize * words..][..words]);
        });
    }

    /// Whether a leading monomial always has the highest degree.
    pub fn is_graded(&self) -> bool {
        self.blocks.len() == 1
    }

    #[inline]
    pub fn degree(&self, monomial: &[u64]) -> u32 {
        self.blocks.iter().map(|&(_, place)| self.field(monomial, place)).sum()
    }

    #[inline]
    pub fn compare(&self, a: &[u64], b: &[u64]) -> Ordering {
        let differing = zip(zip(a, b), &self.exponent_bits).find(|((a, b), _)| a != b);
        differing.map_or(Ordering::Equal, |((a, b), flip)| (a ^ flip).cmp(&(b ^ flip)))
    }

    /// A key that agrees with the order wherever two keys differ.
    #[inline]
    pub fn key(&self, monomial: &[u64]) -> u128 {
        let word = |word: usize| monomial.get(word).map_or(0, |w| w ^ self.exponent_bits[word]);
        u128::from(word(0)) << 64 | u128::from(word(1))
    }

    /// Whether a monomial can have bits beyond the first so many.
    pub fn has_bits_beyond(&self, bits: u32) -> bool {
        self.places.iter().any(|&(word, shift)| 64 * (word as u32 + 1) - shift > bits)
    }

    /// The words whose order is that of the monomials, and from those the monomial again.
    #[inline]
    pub fn flipped(&self, monomial: &[u64]) -> Monomial {
        let mut words = Monomial::from_slice(monomial);
        zip(&mut words[..], &self.exponent_bits).for_each(|(word, bits)| *word ^= bits);
        words
    }

    /// A number that compares the exponents of the first block, from its last variable on.
    pub fn last_exponents(&self, monomial: &[u64]) -> u64 {
        monomial[0] & self.exponent_bits[0]
    }

    /// Whether none of the eliminated variables occurs.
    pub fn is_eliminated(&self, monomial: &[u64]) -> bool {
        self.exponents(monomial).take(self.eliminated).all(|exponent| exponent == 0)
    }

    /// Whether a product of two valid monomials is too large.
    #[inline]
    pub fn overflows(&self, product: &[u64]) -> bool {
        product.iter().any(|word| word & self.guards != 0)
    }

    #[inline]
    pub fn divides(&self, divisor: &[u64], monomial: &[u64]) -> bool {
        // The lowest field that is too large borrows, which sets its guard.
        zip(divisor, monomial).all(|(d, m)| m.wrapping_sub(*d) & self.guards == 0)
    }

    /// The numbers of those in a flat list that divide the monomial.
    pub fn divisors(&self, list: &[u64], monomial: &[u64]) -> SmallVec<[usize; 16]> {
        let mut numbers = SmallVec::new();
        InstructionSet::best().vectorized(
            #[inline(always)]
            || {
                unrolled!(words = self.words => self.scan(list, &monomial[..words], &mut numbers));
            },
        );
        numbers
    }

    #[inline(always)]
    fn scan(&self, list: &[u64], monomial: &[u64], numbers: &mut SmallVec<[usize; 16]>) {
        const CHUNK: usize = 16;
        let (words, guards) = (monomial.len(), self.guards);
        let divides = |other: &[u64]| {
            zip(other, monomial).fold(0, |bits, (d, m)| bits | m.wrapping_sub(*d)) & guards == 0
        };
        for (chunk, others) in list.chunks(CHUNK * words).enumerate() {
            // Most chunks have none, which a loop without branches shows.
            if others.chunks_exact(words).fold(false, |any, other| any | divides(other)) {
                for (place, other) in others.chunks_exact(words).enumerate() {
                    if divides(other) {
                        numbers.push(chunk * CHUNK + place);
                    }
                }
            }
        }
    }

    /// The words of a / gcd(a, b), with empty degree fields.
    #[inline]
    pub fn excess(&self, a: &[u64], b: &[u64]) -> impl Iterator<Item = u64> {
        zip(zip(a, b), &self.exponent_bits).map(|((a, b), exponent_bits)| {
            let difference = (a | self.guards) - b;
            let kept = difference & self.guards;
            difference & (kept - (kept >> (self.bits - 1))) & exponent_bits
        })
    }

    #[inline]
    pub fn coprime(&self, a: &[u64], b: &[u64]) -> bool {
        self.excess(a, b).eq(zip(a, &self.exponent_bits).map(|(a, bits)| a & bits))
    }

    /// If the words of an [`Self::excess`] are a single variable, its word and all its field's bits.
    #[inline]
    pub fn as_variable(&self, excess: &[u64]) -> Option<(usize, u64)> {
        let word = excess.iter().position(|&word| word != 0)?;
        let value = excess[word];
        let single = value & (value - 1) == 0 && value & self.guards >> (self.bits - 1) != 0;
        (single && excess[word + 1..].iter().all(|&word| word == 0))
            .then(|| (word, value * ((1 << self.bits) - 1)))
    }

    /// Sets `quotients` to the [`Self::excess`] of each in a flat list over the monomial, without
    /// those that have one of the `variables`. Each that is a variable itself joins these.
    pub fn new_quotients(
        &self,
        list: &[u64],
        monomial: &[u64],
        variables: &mut [u64],
        quotients: &mut Vec<u64>,
    ) {
        unrolled!(words = self.words => self.sift(list, &monomial[..words], variables, quotients));
    }

    #[inline(always)]
    fn sift(&self, list: &[u64], monomial: &[u64], variables: &mut [u64], kept: &mut Vec<u64>) {
        let (words, variables) = (monomial.len(), &mut variables[..monomial.len()]);
        kept.clear();
        for other in list.chunks_exact(words).rev() {
            // The guard survives in each field where the monomial has no less than the other.
            let fields = zip(zip(monomial, other), &*variables);
            let larger =
                fields.fold(0, |bits, ((own, other), v)| bits | !((own | self.guards) - other) & v);
            if larger & self.guards == 0 {
                kept.extend(self.excess(other, monomial));
                if let Some((word, bits)) = self.as_variable(&kept[kept.len() - words..]) {
                    variables[word] |= bits;
                }
            }
        }
    }

    /// Appends the least common multiple to `output`.
    pub fn lcm(&self, a: &[u64], b: &[u64], output: &mut Vec<u64>) -> Outcome<()> {
        let places = &self.places;
        self.pack(|i| self.field(a, places[i]).max(self.field(b, places[i])), output)
    }

    /// A word whose bits are a subset of those of any multiple's mask.
    #[inline]
    pub fn mask(&self, monomial: &[u64]) -> u64 {
        // Each word gets an equal share of every field's bits: one bit for each threshold.
        let ones = self.guards >> (self.bits - 1);
        let thresholds = (self.bits / self.words as u32).clamp(1, 8);
        let (mut mask, mut shift) = (0, 0);
        for word in monomial {
            for threshold in 1..=u64::from(thresholds) {
                mask |= (((word | self.guards) - threshold * ones) & self.guards) >> shift;
                shift = if shift + 1 == self.bits { 0 } else { shift + 1 };
            }
        }
        mask
    }
}
