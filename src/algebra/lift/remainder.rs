//! The Chinese remainder theorem, for any number of primes below 2^31.
//!
//! A few primes are combined by Lagrange's formula, in word arithmetic. More are cut into halves, so
//! that thousands cost little more than one product of the result's length.

use std::iter::zip;

use rug::Integer;
use rug::integer::Order;
use rug::ops::NegAssign;

use crate::algebra::arithmetic::{Arithmetic, Field};

/// The most primes in one formula, whose cost is quadratic.
const LEAF_PRIMES: usize = 32;
/// Their product leaves the top bit of so many words free.
const LEAF_WORDS: usize = LEAF_PRIMES / 2;

/// Takes residues to the integer of least size that has them.
pub struct ChineseRemainder {
    tree: Tree,
    half: Integer,
}

struct Tree {
    primes: usize,
    modulus: Integer,
    parts: Parts,
}

enum Parts {
    Leaf(Leaf),
    Halves(Box<[Tree; 2]>),
}

/// The sum of the weighted residues times the cofactors, less the nearest multiple of the modulus.
#[derive(Default)]
struct Leaf {
    /// For each prime its field, the weight of its residue, and 1 / prime.
    primes: Vec<(Field, u32, f64)>,
    /// For each word from the lowest: that of each modulus / prime, and then that of -modulus.
    words: Vec<u64>,
}

impl ChineseRemainder {
    /// Each residue will be multiplied by the factor that comes with its field.
    pub fn new(fields: impl Iterator<Item = (Field, u32)>) -> Self {
        let fields: Vec<_> = fields.collect();
        let mut tree = Tree::new(&fields);
        tree.weigh(&fields, &Integer::from(1));
        Self { half: Integer::from(&tree.modulus >> 1), tree }
    }

    pub fn modulus(&self) -> &Integer {
        &self.tree.modulus
    }

    pub fn assign(&self, residue: impl Fn(usize) -> u32, value: &mut Integer) {
        self.tree.sum(&residue, 0, value);
        if value.cmp_abs(&self.half).is_gt() {
            *value = std::mem::take(value).div_rem_round(self.tree.modulus.clone()).1;
        }
    }

    pub fn integer(&self, residue: impl Fn(usize) -> u32) -> Integer {
        let mut value = Integer::new();
        self.assign(residue, &mut value);
        value
    }
}

impl Tree {
    fn new(fields: &[(Field, u32)]) -> Self {
        if fields.len() <= LEAF_PRIMES {
            let modulus = fields.iter().fold(Integer::from(1), |m, (field, _)| m * field.prime());
            return Self { primes: fields.len(), modulus, parts: Parts::Leaf(Leaf::default()) };
        }
        let halves = <[_; 2]>::from(fields.split_at(fields.len() / 2)).map(Self::new);
        let modulus = Integer::from(&halves[0].modulus * &halves[1].modulus);
        Self { primes: fields.len(), modulus, parts: Parts::Halves(Box::new(halves)) }
    }

    /// `cofactor` is congruent to the product of all other primes, by which [`Self::sum`] will be
    /// multiplied. The weights divide by it in advance.
    fn weigh(&mut self, fields: &[(Field, u32)], cofactor: &Integer) {
        match &mut self.parts {
            Parts::Halves(halves) => {
                let [low, high] = &mut **halves;
                let cofactor_of = |own: &Self, other: &Self| {
                    Integer::from(cofactor * &other.modulus) % &own.modulus
                };
                low.weigh(&fields[..low.primes], &cofactor_of(low, high));
                high.weigh(&fields[low.primes..], &cofactor_of(high, low));
            }
            Parts::Leaf(leaf) => *leaf = Leaf::new(fields, &self.modulus, cofactor),
        }
    }

    /// A number with the weighted residues, at most the modulus times the leaves in size.
    fn sum(&self, residue: &impl Fn(usize) -> u32, first: usize, value: &mut Integer) {
        match &self.parts {
            Parts::Halves(halves) => {
                let ([low, high], mut other) = (&**halves, Integer::new());
                low.sum(residue, first, value);
                high.sum(residue, first + low.primes, &mut other);
                *value *= &high.modulus;
                *value += &other * &low.modulus;
            }
            Parts::Leaf(leaf) => {
                let words = &mut [0; LEAF_WORDS][..leaf.words.len() / (self.primes + 1)];
                leaf.sum(|index| residue(first + index), words);
                let is_negative = words[words.len() - 1] >> 63 == 1;
                if is_negative {
                    let mut carry = true;
                    words
                        .iter_mut()
                        .for_each(|w| (*w, carry) = (!*w).overflowing_add(carry.into()));
                }
                let length = words.iter().rposition(|&word| word != 0).map_or(0, |top| top + 1);
                value.assign_digits(&words[..length], Order::Lsf);
                if is_negative {
                    value.neg_assign();
                }
            }
        }
    }
}

impl Leaf {
    /// Each residue is multiplied by its factor, and divided by `outer`.
    fn new(fields: &[(Field, u32)], modulus: &Integer, outer: &Integer) -> Self {
        let count = (modulus.significant_bits() / 64 + 1).max(2);
        let cofactors = fields.iter().map(|(field, _)| Integer::from(modulus / field.prime()));
        let numbers: Vec<_> =
            cofactors.chain([Integer::from(-modulus).keep_bits(64 * count)]).collect();
        let weighed = |(&(field, factor), cofactor): (&(Field, u32), &Integer)| {
            let divisor = field.multiply(field.residue(cofactor), field.residue(outer));
            (field, field.multiply(factor, field.inverse(divisor)), 1.0 / f64::from(field.prime()))
        };
        let mut words = vec![0; count as usize * numbers.len()];
        for (index, number) in numbers.iter().enumerate() {
            let places = words[index..].iter_mut().step_by(numbers.len());
            zip(places, number.to_digits(Order::Lsf)).for_each(|(place, word)| *place = word);
        }
        Self { primes: zip(fields, &numbers).map(weighed).collect(), words }
    }

    /// Writes the sum in two's complement. Rounding may leave it just over half of the modulus.
    #[inline]
    fn sum(&self, residue: impl Fn(usize) -> u32, words: &mut [u64]) {
        let (count, mut factors, mut quotient) = (self.primes.len(), [0; LEAF_PRIMES + 1], 0.5);
        for (index, (field, weight, reciprocal)) in self.primes.iter().enumerate() {
            factors[index] = field.multiply(residue(index), *weight);
            quotient += f64::from(factors[index]) * reciprocal;
        }
        factors[count] = quotient as u32;
        let mut carry = 0u128;
        for (word, column) in zip(words, self.words.chunks_exact(count + 1)) {
            // At most 33 products below 2^95.
            carry +=
                zip(column, &factors).map(|(&a, &b)| u128::from(a) * u128::from(b)).sum::<u128>();
            (*word, carry) = (carry as u64, carry >> 64);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::arithmetic::primes;

    #[test]
    fn recovers_the_extreme_integers_for_any_number_of_primes() {
        for count in [1, 2, 3, 4, 5, 16, 31, 32, 33, 300] {
            let fields: Vec<_> = primes::below(1 << 31).take(count).collect();
            let remainder = ChineseRemainder::new(fields.iter().map(|f| (*f, f.inverse(3))));
            let half = Integer::from(remainder.modulus() >> 1);
            for value in [Integer::new(), (-1).into(), half.clone() / 7, -half.clone(), half] {
                let residue = |i: usize| fields[i].multiply(fields[i].residue(&value), 3);
                assert_eq!(remainder.integer(residue), value);
            }
        }
    }
}
