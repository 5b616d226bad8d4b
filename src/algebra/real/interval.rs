//! Real intervals in fixed point. Every operation rounds outward, so a result encloses the truth.

use std::cmp::Ordering;

use rug::ops::{DivRounding, Pow};
use rug::{Assign, Integer, Rational};

use super::value;
use crate::algebra::interrupt;

/// The reals from `low / 2^precision` to `high / 2^precision`. Operands share their precision.
#[derive(Clone, Debug)]
pub struct Interval {
    pub low: Integer,
    pub high: Integer,
    pub precision: u32,
}

impl Interval {
    pub fn integer(value: impl Into<Integer>, precision: u32) -> Self {
        let low = value.into() << precision;
        Self { high: low.clone(), low, precision }
    }

    pub fn ends(&self) -> [Rational; 2] {
        [&self.low, &self.high].map(|end| Rational::from(end) >> self.precision)
    }

    /// The lower end, to the nearest number of `bits` bits. Narrow intervals around one number
    /// nearly always give the same, so this sorts ties as ties.
    pub fn rounded(&self, bits: u32) -> Rational {
        let dropped = self.low.significant_bits().saturating_sub(bits);
        ((Rational::from(&self.low) >> dropped).round() << dropped) >> self.precision
    }

    /// `None` while the interval holds both zero and other numbers.
    pub fn sign(&self) -> Option<Ordering> {
        Some(self.low.cmp0()).filter(|&sign| sign == self.high.cmp0())
    }

    /// Whether the width is at most `2^-bits` of the size of every member.
    pub fn is_accurate(&self, bits: u32) -> bool {
        let width = Integer::from(&self.high - &self.low) << bits;
        [&self.low, &self.high].iter().all(|end| width.cmp_abs(end).is_le())
            && self.sign().is_some()
    }

    pub fn meets(&self, other: &Self) -> bool {
        let precision = self.precision.max(other.precision);
        let end = |end: &Integer, own: u32| Integer::from(end << (precision - own));
        let reaches = |a: &Self, b: &Self| end(&a.high, a.precision) >= end(&b.low, b.precision);
        reaches(self, other) && reaches(other, self)
    }

    /// An enclosure with short ends, which is exactly zero or at most `2^-bits` wide, both
    /// absolutely and relative to its members. `None` if this one is too wide for that.
    pub fn shortened(&self, bits: u32) -> Option<Self> {
        if self.sign()?.is_eq() {
            return Some(Self::integer(0, 0));
        }
        let size = self.low.significant_bits().min(self.high.significant_bits());
        let dropped = size.min(self.precision).checked_sub(bits + 4)?;
        let (low, high) = (self.low.clone() >> dropped, -(-self.high.clone() >> dropped));
        (Integer::from(&high - &low) <= 4).then(|| Self {
            low,
            high,
            precision: self.precision - dropped,
        })
    }

    /// The same interval with so many more bits of precision.
    pub fn refined(&self, bits: u32) -> Self {
        Self {
            low: self.low.clone() << bits,
            high: self.high.clone() << bits,
            precision: self.precision + bits,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.low == 0 && self.high == 0
    }

    pub fn add(mut self, other: &Self) -> Self {
        self.low += &other.low;
        self.high += &other.high;
        self
    }

    pub fn multiply(&self, other: &Self) -> Self {
        let is_negative = |x: &Self| x.high <= 0;
        if is_negative(other) && other.low < 0 {
            return self.negated().multiply(&other.negated());
        }
        let factor = |use_low: bool| if use_low { &other.low } else { &other.high };
        let mut low = Integer::from(&self.low * factor(self.low >= 0));
        let mut high = Integer::from(&self.high * factor(self.high < 0));
        if other.low < 0 {
            low = low.min(Integer::from(&self.high * &other.low));
            high = high.max(Integer::from(&self.low * &other.low));
        }
        Self { low: low >> self.precision, high: -(-high >> self.precision), ..*self }
    }

    /// `None` if the divisor may be zero.
    pub fn divide(&self, divisor: &Self) -> Option<Self> {
        match divisor.sign()? {
            Ordering::Equal => None,
            Ordering::Less => self.negated().divide(&divisor.negated()),
            Ordering::Greater => {
                let end = |use_high: bool| if use_high { &divisor.high } else { &divisor.low };
                let low = Integer::from(&self.low << self.precision).div_floor(end(self.low >= 0));
                let high = Integer::from(&self.high << self.precision).div_ceil(end(self.high < 0));
                Some(Self { low, high, ..*self })
            }
        }
    }

    pub fn scale(&self, factor: &Rational) -> Self {
        let (low, high) =
            if *factor < 0 { (&self.high, &self.low) } else { (&self.low, &self.high) };
        let low = Integer::from(low * factor.numer()).div_floor(factor.denom());
        let high = Integer::from(high * factor.numer()).div_ceil(factor.denom());
        Self { low, high, ..*self }
    }

    pub fn negated(&self) -> Self {
        Self { low: -self.high.clone(), high: -self.low.clone(), ..*self }
    }

    /// The values of a polynomial, whose coefficients run from low to high.
    pub fn evaluate(&self, f: &[Integer]) -> Self {
        let (precision, width) = (self.precision, Integer::from(&self.high - &self.low));
        if width == 0 || f.len() <= 1 {
            return f.iter().rev().fold(Self::integer(0, precision), |value, coefficient| {
                value.multiply(self).add(&Self::integer(coefficient, precision))
            });
        }
        let reach = if self.low.cmp_abs(&self.high).is_gt() { &self.low } else { &self.high };
        let spread = value::spread(f, reach, &width, precision);
        let unit = spread - value::error_bits(f);
        let centre = value::horner(f, reach, precision as i32, unit) << (unit + precision as isize);
        // The spread, the rounding errors and the shift above add at most one part each.
        let radius = Integer::from(3) << (spread + precision as isize);
        Self { low: Integer::from(&centre - &radius), high: centre + radius, precision }
    }

    /// The natural logarithm; `None` unless the interval is positive and narrow.
    pub fn logarithm(&self) -> Option<Self> {
        let precision = self.precision;
        if self.low <= 0 || !self.is_accurate(8) {
            return None;
        }
        // Each square root halves the logarithm, and so shortens the series for it.
        let size = self.low.significant_bits().abs_diff(precision) + 2;
        let halvings = size.ilog2() + 2 + precision.isqrt() / 3;
        // Rounding a root costs a unit relative to its size, and each term of the series three
        // units. All are multiplied by up to 2^(halvings + 1), and then stay below 2^guard.
        let smallness = precision.saturating_sub(self.low.significant_bits()).div_ceil(2);
        let guard = halvings + smallness + (precision + size).ilog2() + 8;
        let (working, mut root) = (precision + guard, Integer::from(&self.low << guard));
        for _ in 0..halvings {
            root <<= working;
            root.sqrt_mut();
        }
        // ln x = 2 (z + z^3/3 + z^5/5 + ..) with z = (x - 1) / (x + 1), and here |z| < 1/2.
        let one = Integer::from(1) << working;
        let mut power: Integer = (Integer::from(&root - &one) << working) / (root + one);
        let square = Integer::from(power.square_ref()) >> working;
        let (mut sum, mut term, mut exponent) = (Integer::new(), Integer::new(), 1u32);
        while power.significant_bits() > 1 {
            if precision > 10_000 {
                interrupt::poll();
            }
            term.assign(&power / exponent);
            sum += &term;
            term.assign(&power * &square);
            power.assign(&term >> working);
            exponent += 2;
        }
        sum >>= guard - halvings - 1;
        // The logarithm is concave, so its slope at the low end bounds its rise.
        let rise = (Integer::from(&self.high - &self.low) << precision).div_ceil(&self.low);
        Some(Self { low: sum.clone() - 1, high: sum + rise + 2, precision })
    }

    /// The natural logarithm of a positive number, however small.
    pub fn logarithm_of(x: &Rational, precision: u32) -> Self {
        let extra = x.denom().significant_bits() + 16;
        let finer = Self::integer(1, precision + extra).scale(x).logarithm();
        let Self { low, high, .. } = finer.expect("it is positive and narrow");
        Self { low: low >> extra, high: -(-high >> extra), precision }
    }

    /// `None` if the interval is wider than 1, or beyond 2^16 in size.
    pub fn exponential(&self) -> Option<Self> {
        let (precision, width) = (self.precision, Integer::from(&self.high - &self.low));
        let size = self.low.significant_bits().saturating_sub(precision);
        if size > 16 || width.significant_bits() > precision {
            return None;
        }
        // Each term of the series for x / 2^halvings costs two units. The squares multiply their
        // sum by up to 2^halvings max(1, e^x), which stays below 2^guard.
        let halvings = size + 2 + precision.isqrt() / 2;
        let growth = if self.low > 0 { 2 << size } else { 0 };
        let guard = halvings + growth + (precision + growth + 64).ilog2() + 8;
        let (working, x) = (precision + guard, Integer::from(&self.low << (guard - halvings)));
        let mut term = Integer::from(1) << working;
        let (mut sum, mut index) = (term.clone(), 1u32);
        while term.significant_bits() > 1 {
            term *= &x;
            term >>= working;
            term /= index;
            sum += &term;
            index += 1;
        }
        for _ in 0..halvings {
            sum.square_mut();
            sum >>= working;
        }
        sum >>= guard;
        // e^w <= 1 + 2 w for w from 0 to 1.
        let high = Integer::from(&sum + 2);
        let rise: Integer = (2 * width * &high) >> precision;
        Some(Self { low: sum - 1, high: high + rise + 1, precision })
    }

    /// The midpoint, rounded to `digits` significant digits, as a JSON number. An interval that
    /// holds zero gives `0`.
    pub fn decimal(&self, digits: u32) -> String {
        if self.sign().is_none_or(Ordering::is_eq) {
            return "0".into();
        }
        let sum = Integer::from(&self.low + &self.high).abs();
        let bits = f64::from(sum.significant_bits()) - f64::from(self.precision);
        let size = Rational::from(sum) >> (self.precision + 1);
        // The exponent of the first digit, from below: rounding may also carry into a new digit.
        let mut exponent = ((bits - 2.0) * std::f64::consts::LOG10_2).floor() as i32 - 1;
        let mantissa = loop {
            let scaled = Rational::from(10).pow(digits as i32 - 1 - exponent) * &size;
            let mantissa = scaled.round().numer().to_string();
            if mantissa.len() <= digits as usize {
                break mantissa;
            }
            exponent += 1;
        };
        let sign = if self.low < 0 { "-" } else { "" };
        let pointed = |place: usize| match mantissa.split_at(place) {
            (whole, "") => format!("{sign}{whole}"),
            (whole, decimals) => format!("{sign}{whole}.{decimals}"),
        };
        match exponent {
            -5..0 => format!("{sign}0.{}{mantissa}", "0".repeat((-exponent - 1) as usize)),
            0.. if exponent < digits as i32 => pointed(exponent as usize + 1),
            _ => format!("{}e{exponent}", pointed(1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn enclose(value: impl Into<Rational>, precision: u32) -> Interval {
        Interval::integer(1, precision).scale(&value.into())
    }

    #[test]
    fn operations_enclose_the_exact_results_at_all_corners() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut interval = || {
            let (a, b) = (random.i32(-20..20), random.i32(-20..20));
            Interval { low: a.min(b).into(), high: a.max(b).into(), precision: 3 }
        };
        let holds = |x: &Interval, value: Rational| x.ends()[0] <= value && value <= x.ends()[1];
        for _ in 0..3000 {
            let (x, y) = (interval(), interval());
            assert_eq!(x.divide(&y).is_none(), holds(&y, 0.into()));
            for (a, b) in x.ends().iter().flat_map(|a| y.ends().map(|b| (a.clone(), b))) {
                assert!(holds(&x.multiply(&y), a.clone() * &b), "{x:?} {y:?}");
                let cubic = (a.clone().square() * 5 - 3) * &a + 7;
                assert!(holds(&x.evaluate(&[7, -3, 0, 5].map(Integer::from)), cubic));
                assert!(holds(&x.scale(&b), a.clone() * &b));
                assert!(x.divide(&y).is_none_or(|quotient| holds(&quotient, a / b)));
            }
        }
    }

    #[test]
    fn logarithms_have_the_known_digits() {
        let logarithm = |x: Rational| enclose(x, 1400).logarithm().unwrap();
        assert!(logarithm(2.into()).is_accurate(1300));
        let ln_2 = "0.69314718055994530941723212145817656807550013436026";
        assert_eq!(logarithm(2.into()).decimal(50), ln_2);
        let tiny = logarithm(Rational::from(10).pow(-100));
        assert_eq!(tiny.decimal(40), "-230.2585092994045684017991454684364207601");
        assert_eq!(logarithm(1.into()).decimal(5), "0");
        for shift in [-300, -40, -1, 0, 7, 900] {
            let x: Rational = Rational::from((1000, 999)) << shift;
            let [low, high] = enclose(x.clone(), 340).logarithm().unwrap().ends();
            let [inner_low, inner_high] = logarithm(x).ends();
            assert!(low <= inner_low && inner_high <= high);
        }
        assert!(enclose(-1, 64).logarithm().is_none());
    }

    #[test]
    fn exponentials_have_the_known_digits_and_undo_logarithms() {
        let e = enclose(1, 200).exponential().unwrap();
        assert_eq!(e.decimal(40), "2.718281828459045235360287471352662497757");
        for shift in [-300, -40, -1, 0, 7, 200] {
            let x: Rational = Rational::from((1000, 999)) << shift;
            let back = Interval::logarithm_of(&x, 400).exponential().unwrap();
            assert!(back.is_accurate(90) && back.ends()[0] <= x && x <= back.ends()[1]);
        }
    }

    #[test]
    fn decimals_round_and_carry() {
        for (fraction, text) in [
            ((2, 3), "0.667"),
            ((-9996, 10_000), "-1.00"),
            ((1234, 10), "123"),
            ((9999, 10), "1.00e3"),
            ((1, 8000), "0.000125"),
            ((-1, 3_000_000), "-3.33e-7"),
        ] {
            assert_eq!(enclose(fraction, 80).decimal(3), text);
        }
    }
}
