//! Values of integer polynomials at `index / 2^level`, with no more bits than are asked for.

use std::cmp::Ordering;

use rug::{Assign, Integer};

use crate::algebra::integer::derivative;

/// About `mantissa * 2^exponent`, with the right sign.
#[derive(Clone)]
pub struct Value {
    pub mantissa: Integer,
    pub exponent: isize,
}

impl Value {
    pub fn sign(&self) -> Ordering {
        self.mantissa.cmp0()
    }

    /// About the binary logarithm of the absolute value, unless that is zero.
    pub fn size(&self) -> isize {
        self.mantissa.significant_bits() as isize + self.exponent
    }
}

/// Slightly more than the binary logarithm of `|index| / 2^level`, which is not zero.
pub fn logarithm(index: &Integer, level: i32) -> f64 {
    let (mantissa, exponent) = index.to_f64_exp();
    mantissa.abs().log2() + 1e-6 + (f64::from(exponent) - f64::from(level))
}

/// No term of `f` exceeds 2 to this power at numbers up to `2^logarithm` in size.
pub fn largest_term(f: &[Integer], logarithm: f64) -> isize {
    let terms = f.iter().zip(0u32..).filter(|(c, _)| **c != 0);
    let sizes = terms.map(|(c, k)| f64::from(c.significant_bits()) + f64::from(k) * logarithm);
    sizes.reduce(f64::max).map_or(0, |size| size as isize + 1)
}

/// Between numbers of size up to `reach` that are `width` apart, both in units of `2^-precision`,
/// the values of `f` differ by less than 2 to this power, which is at least one such unit.
pub fn spread(f: &[Integer], reach: &Integer, width: &Integer, precision: u32) -> isize {
    // Up to r, the derivative is at most the largest term times `degree^2 / r`.
    let largest = largest_term(f, logarithm(reach, precision as i32));
    let relative = width.significant_bits() as isize + 1 - reach.significant_bits() as isize;
    (largest + relative + 2 * (f.len().ilog2() as isize + 1)).max(-(precision as isize))
}

/// The error of [`horner`] is below 2 to this power.
pub fn error_bits(f: &[Integer]) -> isize {
    f.len().max(1).ilog2() as isize + 3
}

/// The value in units of `2^unit`.
///
/// The partial sum that will be multiplied by x^k is kept in units of at most `2^unit / |x|^k`, so
/// each of the two roundings of a step costs the result at most one unit.
pub fn horner(f: &[Integer], index: &Integer, level: i32, unit: isize) -> Integer {
    if *index == 0 {
        return f.first().map_or_else(Integer::new, |constant| (constant >> unit).into());
    }
    let logarithm = logarithm(index, level);
    let (mut sum, mut term, mut previous) = (Integer::new(), Integer::new(), 0);
    for (k, coefficient) in f.iter().enumerate().rev() {
        let own = unit - (k as f64 * logarithm) as isize - 1;
        term.assign(&sum * index);
        sum.assign(&term >> (own - previous + level as isize));
        if *coefficient != 0 {
            term.assign(coefficient >> own);
            sum += &term;
        }
        previous = own;
    }
    sum >> 1
}

/// The value to a relative accuracy of `bits` bits. `cancelled` guesses, and then tells, by how
/// many bits it is below the largest term.
pub fn value(f: &[Integer], index: &Integer, level: i32, bits: u32, cancelled: &mut u32) -> Value {
    if *index == 0 {
        return Value { mantissa: f[0].clone(), exponent: 0 };
    }
    let (top, error) = (largest_term(f, logarithm(index, level)), error_bits(f));
    let mut is_nonzero = false;
    loop {
        let exponent = top - (*cancelled + bits + 24) as isize - error;
        let value = Value { mantissa: horner(f, index, level, exponent), exponent };
        let certain = value.mantissa.significant_bits() as isize - error - 1;
        if certain > 0 {
            *cancelled = (top - value.size()).max(0) as u32;
            if certain > bits as isize {
                return value;
            }
        } else if !is_nonzero && is_root(f, index, level) {
            return Value { mantissa: Integer::new(), exponent };
        } else {
            (is_nonzero, *cancelled) = (true, *cancelled + *cancelled / 2 + 64);
        }
    }
}

pub fn sign(f: &[Integer], index: &Integer, level: i32) -> Ordering {
    value(f, index, level, 0, &mut 0).sign()
}

/// How often the number is a root of nonzero `f`.
pub fn multiplicity(f: &[Integer], index: &Integer, level: i32) -> usize {
    if is_root(f, index, level) { 1 + multiplicity(&derivative(f), index, level) } else { 0 }
}

/// Divides by `2^level x - index` in lowest terms, from the constant term up. By Gauss's lemma the
/// quotient at a root is integral, so any other number fails early.
fn is_root(f: &[Integer], index: &Integer, level: i32) -> bool {
    let Some(twos) = index.find_one(0) else { return f[0] == 0 };
    let dropped = level.min(twos as i32);
    let (numerator, level) = (Integer::from(index >> dropped), (level - dropped) as u32);
    let (leading, lower) = f.split_last().expect("a nonzero polynomial");
    if !leading.is_divisible_2pow(level) {
        return false;
    }
    let mut carried = Integer::new();
    for coefficient in lower {
        let (quotient, remainder) = (carried + coefficient).div_rem(numerator.clone());
        if remainder != 0 {
            return false;
        }
        carried = quotient << level;
    }
    carried + leading == 0
}

#[cfg(test)]
mod tests {
    use rug::Rational;

    use super::*;

    #[test]
    fn errors_stay_within_their_bound() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut number = || Integer::from(random.i64(-9..9)) << random.u32(..70);
            let (f, index): (Vec<_>, _) = ((0..12).map(|_| number()).collect(), number() + 1);
            let (level, unit) = (random.i32(-5..90), random.i32(-100..100));
            let x = Rational::from(&index) >> level;
            let exact = f.iter().rev().fold(Rational::new(), |sum, c| sum * &x + c);
            assert_eq!(sign(&f, &index, level), exact.cmp0());
            let error = (exact >> unit) - horner(&f, &index, level, unit as isize);
            assert!(error.abs() < 1 << error_bits(&f));
        }
    }
}
