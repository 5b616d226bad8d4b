//! The integers modulo a prime below 2^31.

use gmp_mpfr_sys::gmp::limb_t;
use rug::{Integer, Rational};

use super::{Arithmetic, kronecker, univariate};

/// A prime field whose elements are the `u32` in `0..prime`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    prime: u32,
    /// floor((2^64 - 1) / prime), for Barrett reduction.
    reciprocal: u64,
}

impl Field {
    pub fn new(prime: u32) -> Self {
        assert!((2..1 << 31).contains(&prime));
        Self { prime, reciprocal: u64::MAX / u64::from(prime) }
    }

    #[inline]
    pub fn prime(&self) -> u32 {
        self.prime
    }

    #[inline]
    pub fn reduce(&self, value: u64) -> u32 {
        // The quotient falls short by at most one, so the remainder is below 2 * prime < 2^32.
        let quotient = ((u128::from(value) * u128::from(self.reciprocal)) >> 64) as u64;
        self.correct((value - quotient * u64::from(self.prime)) as u32)
    }

    /// -1 / prime modulo 2^32, for Montgomery's reduction by an odd prime.
    pub fn negated_inverse(&self) -> u32 {
        // The units modulo 2^32 form a group of order 2^31.
        self.prime.wrapping_pow((1 << 31) - 1).wrapping_neg()
    }

    /// Takes `0..2 * prime` to `0..prime`.
    #[inline]
    fn correct(&self, value: u32) -> u32 {
        value.min(value.wrapping_sub(self.prime))
    }

    pub fn residue(&self, value: &Integer) -> u32 {
        // GMP first prepares a reciprocal, which short numbers do not repay.
        let limbs = value.as_limbs();
        if limbs.len() > 12 || limb_t::BITS != 64 {
            return value.mod_u(self.prime);
        }
        let radix = u64::from(self.reduce(u64::MAX)) + 1;
        let horner = |sum: u32, &limb: &limb_t| {
            self.reduce(u64::from(sum) * radix + u64::from(self.reduce(limb as _)))
        };
        let size = limbs.iter().rev().fold(0, horner);
        if *value < 0 { self.negate(size) } else { size }
    }

    /// The representative of least absolute value.
    pub fn signed(&self, a: u32) -> i64 {
        i64::from(a) - if a > self.prime / 2 { i64::from(self.prime) } else { 0 }
    }

    /// Whether two vectors are nonzero multiples of each other.
    pub fn is_multiple(&self, a: &[u32], b: &[u32]) -> bool {
        let pairs = || a.iter().zip(b);
        let scales = pairs().find(|&(&x, &y)| x != 0 && y != 0).filter(|_| a.len() == b.len());
        scales.is_some_and(|(&s, &t)| {
            pairs().all(|(&x, &y)| self.multiply(x, t) == self.multiply(y, s))
        })
    }

    /// Inverts nonzero elements at the cost of one inversion and three products each.
    pub fn invert_all(&self, values: &mut [u32]) {
        let mut product = 1;
        let before = |&value: &u32| {
            let next = self.multiply(product, value);
            std::mem::replace(&mut product, next)
        };
        let prefixes: Vec<u32> = values.iter().map(before).collect();
        let mut inverse = self.inverse(product);
        for (value, prefix) in values.iter_mut().zip(prefixes).rev() {
            (*value, inverse) = (self.multiply(inverse, prefix), self.multiply(inverse, *value));
        }
    }

    /// Multiplies in place, in Shoup's way, which the compiler vectorizes.
    #[inline(always)]
    pub fn scale_all(&self, values: &mut [u32], factor: u32) {
        let ratio = (u64::from(factor) << 32) / u64::from(self.prime);
        for value in values {
            // The quotient falls short by at most one.
            let quotient = ((u64::from(*value) * (ratio & 0xffff_ffff)) >> 32) as u32;
            *value = self.correct(
                value.wrapping_mul(factor).wrapping_sub(quotient.wrapping_mul(self.prime)),
            );
        }
    }

    /// Adds in place. A correction by the sign bit is vectorized on every processor.
    #[inline]
    pub fn add_all(&self, sums: &mut [u32], terms: &[u32]) {
        for (sum, term) in sums.iter_mut().zip(terms) {
            let excess = (*sum + term).wrapping_sub(self.prime);
            *sum = excess.wrapping_add(self.prime & (excess as i32 >> 31) as u32);
        }
    }

    /// The first `count` powers, from 1 on.
    pub fn powers(&self, base: u32, count: usize) -> Vec<u32> {
        std::iter::successors(Some(1), |&x| Some(self.multiply(x, base))).take(count).collect()
    }

    /// Uniform nonzero elements.
    pub fn random(&self, count: usize, random: &mut fastrand::Rng) -> Vec<u32> {
        (0..count).map(|_| random.u32(1..self.prime)).collect()
    }
}

impl Arithmetic for Field {
    type Element = u32;

    const LONG: usize = 256;

    fn convolve(&self, f: &[u32], g: &[u32]) -> Vec<u32> {
        match f.len().min(g.len()) < kronecker::SHORTEST {
            true => univariate::schoolbook_product(self, f, g),
            false => kronecker::product(self, f, g),
        }
    }

    #[inline]
    fn integer(&self, value: i64) -> u32 {
        let magnitude = self.reduce(value.unsigned_abs());
        if value < 0 { self.negate(magnitude) } else { magnitude }
    }

    fn literal(&self, value: &Rational) -> Option<u32> {
        let numerator = self.residue(value.numer());
        match self.residue(value.denom()) {
            0 => None,
            1 => Some(numerator),
            denominator => Some(self.multiply(numerator, self.inverse(denominator))),
        }
    }

    #[inline]
    fn zero(&self) -> u32 {
        0
    }

    #[inline]
    fn one(&self) -> u32 {
        1
    }

    #[inline]
    fn is_zero(&self, a: u32) -> bool {
        a == 0
    }

    #[inline]
    fn negate(&self, a: u32) -> u32 {
        self.correct(self.prime - a)
    }

    fn inverse(&self, a: u32) -> u32 {
        debug_assert!(a != 0);
        let (mut larger, mut smaller) = (self.prime, a);
        let (mut previous, mut cofactor) = (0i64, 1i64);
        while smaller > 1 {
            let quotient = larger / smaller;
            (larger, smaller) = (smaller, larger - quotient * smaller);
            (previous, cofactor) = (cofactor, previous - i64::from(quotient) * cofactor);
        }
        self.integer(cofactor)
    }

    #[inline]
    fn dot(&self, terms: impl IntoIterator<Item = (u32, u32)>) -> u32 {
        // The sum stays below 2 * prime^2 < 2^63, and a product adds less than 2^62.
        let bound = 2 * u64::from(self.prime).pow(2);
        self.reduce(terms.into_iter().fold(0, |sum: u64, (a, b)| {
            let sum = sum + u64::from(a) * u64::from(b);
            sum.min(sum.wrapping_sub(bound))
        }))
    }

    #[inline]
    fn add(&self, a: u32, b: u32) -> u32 {
        self.correct(a + b)
    }

    #[inline]
    fn multiply(&self, a: u32, b: u32) -> u32 {
        self.reduce(u64::from(a) * u64::from(b))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_big_integers_at_the_boundaries() {
        for prime in [2, 3, 65521, (1 << 29) - 3, (1 << 31) - 1] {
            let field = Field::new(prime);
            assert_eq!(field.reduce(u64::MAX), Integer::from(u64::MAX).mod_u(prime));
            assert_eq!(field.integer(i64::MIN), Integer::from(i64::MIN).mod_u(prime));
            for bits in [0, 1, 64, 65, 640, 768, 769] {
                let value = 1u32 - (Integer::from(1) << bits);
                assert_eq!(field.residue(&value), value.mod_u(prime));
            }
            for a in [1, prime / 2, prime - 1] {
                assert_eq!(field.multiply(a, field.inverse(a)), 1);
                assert_eq!(field.add(a, field.negate(a)), 0);
                let mut multiples = [0, 1, prime - 1];
                field.scale_all(&mut multiples, a);
                assert_eq!(multiples, [0, a, field.negate(a)]);
                field.add_all(&mut multiples, &[prime - 1, field.negate(a), prime - 1]);
                assert_eq!(multiples, [prime - 1, 0, prime - 1 - a]);
                let expected = Integer::from(a) * (prime - 1) * 1000u32;
                assert_eq!(field.dot(vec![(a, prime - 1); 1000]), expected.mod_u(prime));
            }
        }
    }
}
