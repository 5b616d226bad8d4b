//! The Chinese remainder theorem for many numbers at once, in word arithmetic alone.
//!
//! With M the product of the odd primes p_j and H = (M - 1) / 2, a number x in -H..=H has
//! x + H = d_0 + p_0 (d_1 + p_1 (d_2 + ..)) with digits d_j below p_j. By Garner's method each digit is
//! an affine function of its own residue and of the digits before it, modulo p_j.

use std::iter::zip;

use eliminant_kernels::InstructionSet;
use rug::Integer;
use rug::integer::Order;

use crate::algebra::arithmetic::{Arithmetic, Field};

/// The numbers that go through all steps together.
const BLOCK: usize = 256;

pub struct MixedRadix {
    pub digits: Vec<Digit>,
    /// -H in two's complement, in as many words as each result has.
    pub offset: Vec<u32>,
}

pub struct Digit {
    pub field: Field,
    /// Multiplies the residue.
    scale: u32,
    /// Those of the earlier digits, of the residue and of 1, each times 2^32.
    pub weights: Vec<u32>,
}

impl MixedRadix {
    /// With more, the sum for a digit could outgrow 64 bits, and halving the primes is faster anyway.
    pub const MAX_PRIMES: usize = 32;

    /// Each residue will be multiplied by the factor that comes with its field. The primes are odd and
    /// have at most 29 bits.
    pub fn new(fields: &[(Field, u32)]) -> Self {
        assert!(fields.len() <= Self::MAX_PRIMES);
        let (mut places, mut digits) = (vec![Integer::from(1)], Vec::new());
        for &(field, scale) in fields {
            let (last, earlier) = places.split_last().expect("the first place is 1");
            let unit = field.multiply(field.inverse(field.residue(last)), field.reduce(1 << 32));
            let earlier = earlier.iter().map(|place| field.negate(field.residue(place)));
            let weights =
                earlier.chain([scale, field.prime() / 2]).map(|w| field.multiply(w, unit));
            digits.push(Digit { field, scale, weights: weights.collect() });
            places.push(Integer::from(last * field.prime()));
        }
        let half: Integer = places.swap_remove(fields.len()) >> 1;
        let words = half.significant_bits() / u32::BITS + 1;
        let mut offset = vec![0; words as usize];
        (-half).keep_bits(words * u32::BITS).write_digits(&mut offset, Order::Lsf);
        Self { digits, offset }
    }

    /// From a list of residues for each prime to a list for each word, the least significant first.
    pub fn combine(&self, set: InstructionSet, residues: &[&[u32]]) -> Vec<u32> {
        let count = residues[0].len();
        let (mut words, mut digits) = (vec![0; count * self.offset.len()], Vec::new());
        for start in (0..count).step_by(BLOCK) {
            let length = BLOCK.min(count - start);
            set.vectorized(
                #[inline(always)]
                || {
                    digits.clear();
                    for (digit, residues) in zip(&self.digits, residues) {
                        digits.push(digit.of(&digits, &residues[start..][..length]));
                    }
                    self.horner(&digits, length, words.chunks_mut(count).map(|w| &mut w[start..]));
                },
            );
        }
        words
    }

    /// Each word in turn passes through all steps, and each step keeps its own carries.
    #[inline(always)]
    fn horner<'a>(
        &self,
        digits: &[[u32; BLOCK]],
        length: usize,
        words: impl Iterator<Item = &'a mut [u32]>,
    ) {
        let (mut carries, mut last_carries) = (digits.to_vec(), [0u32; BLOCK]);
        for (words, &offset) in zip(words, &self.offset) {
            let words = &mut words[..length];
            for (carries, digit) in zip(&mut carries, &self.digits).rev() {
                for (word, carry) in zip(&mut *words, carries) {
                    let sum = u64::from(*word) * u64::from(digit.field.prime()) + u64::from(*carry);
                    (*word, *carry) = (sum as u32, (sum >> 32) as u32);
                }
            }
            for (word, carry) in zip(words, &mut last_carries) {
                let sum = u64::from(*word) + u64::from(offset) + u64::from(*carry);
                (*word, *carry) = (sum as u32, (sum >> 32) as u32);
            }
        }
    }

    /// Whether the sum of the numbers has the sum of the residues, modulo each prime.
    pub fn has_right_sum(&self, residues: &[&[u32]], words: &[u32]) -> bool {
        let sum = |words: &[u32]| words.iter().map(|&word| u64::from(word)).sum::<u64>();
        let mut planes = words.chunks(residues[0].len()).rev();
        let top = planes.next().unwrap_or_default().iter().map(|&word| i64::from(word as i32));
        let total =
            planes.fold(Integer::from(top.sum::<i64>()), |high, low| (high << 32) + sum(low));
        zip(&self.digits, residues).all(|(Digit { field, scale, .. }, residues)| {
            field.residue(&total) == field.multiply(*scale, field.reduce(sum(residues)))
        })
    }
}

impl Digit {
    #[inline(always)]
    fn of(&self, earlier: &[[u32; BLOCK]], residues: &[u32]) -> [u32; BLOCK] {
        let (prime, inverse) = (self.field.prime(), self.field.negated_inverse());
        let mut sums = [u64::from(self.weights[earlier.len() + 1]); BLOCK];
        for (number, &weight) in self.weights[..=earlier.len()].iter().enumerate() {
            let values = earlier.get(number).map_or(residues, |digits| &digits[..]);
            for (sum, &value) in zip(&mut sums, values) {
                *sum += u64::from(value) * u64::from(weight);
            }
        }
        let mut digits = [0; BLOCK];
        for (digit, sum) in zip(&mut digits, sums) {
            let multiple = u64::from((sum as u32).wrapping_mul(inverse)) * u64::from(prime);
            // Below 8 primes, as each product is below 2^29 primes.
            *digit = ((sum + multiple) >> 32) as u32;
            for bound in [4 * prime, 2 * prime, prime] {
                *digit = digit.wrapping_sub(bound).min(*digit);
            }
        }
        digits
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::arithmetic::primes;
    use crate::algebra::lift::ChineseRemainder;

    #[test]
    fn agrees_with_lagrange_on_every_instruction_set_up_to_the_ends_of_the_range() {
        let random = &mut fastrand::Rng::with_seed(1);
        for (bound, count) in [(8, 3), (1 << 29, 1), (1 << 29, 2), (1 << 16, 2), (1 << 29, 32)] {
            let scaled = |field: Field| (field, field.random(1, random)[0]);
            let fields: Vec<_> = primes::below(bound).take(count).map(scaled).collect();
            let column = |&(field, scale): &(Field, u32)| {
                let ends = [0, field.prime() / 2, field.prime() / 2 + 1, field.prime() - 1];
                let ends = ends.map(|end| field.multiply(end, field.inverse(scale)));
                [ends.to_vec(), field.random(300, random)].concat()
            };
            let residues: Vec<_> = fields.iter().map(column).collect();
            let residues: Vec<_> = residues.iter().map(Vec::as_slice).collect();
            let (radix, lagrange) =
                (MixedRadix::new(&fields), ChineseRemainder::new(fields.into_iter()));
            for set in InstructionSet::available() {
                let mut words = radix.combine(set, &residues);
                for index in 0..304 {
                    let own = Vec::from_iter(words[index..].iter().step_by(304).copied());
                    let found = Integer::from_digits(&own, Order::Lsf)
                        .keep_signed_bits(32 * own.len() as u32);
                    assert_eq!(found, lagrange.integer(|prime| residues[prime][index]));
                }
                assert!(radix.has_right_sum(&residues, &words));
                words[17] ^= 1;
                assert!(!radix.has_right_sum(&residues, &words));
            }
        }
    }
}
