//! Rectangles of complex numbers, and values of integer polynomials on them.

use std::cmp::Ordering;

use rug::{Assign, Integer, Rational};

use super::interval::Interval;
use super::value::{self, error_bits, largest_term};

/// The real and the imaginary part, in units that the context gives.
pub type Gaussian = [Integer; 2];

/// Both parts have the same precision.
#[derive(Clone, Debug)]
pub struct Rectangle {
    pub real: Interval,
    pub imaginary: Interval,
}

impl Rectangle {
    /// Encloses a disc.
    pub fn around(centre: &Gaussian, radius: &Integer, precision: u32) -> Self {
        let side = |x: &Integer| Interval {
            low: (x - radius).into(),
            high: (x + radius).into(),
            precision,
        };
        Self { real: side(&centre[0]), imaginary: side(&centre[1]) }
    }

    pub fn conjugate(&self) -> Self {
        Self { real: self.real.clone(), imaginary: self.imaginary.negated() }
    }

    pub fn excludes_zero(&self) -> bool {
        [&self.real, &self.imaginary].iter().any(|part| part.sign().is_some_and(Ordering::is_ne))
    }

    /// Whether each side is at most `2^-bits` of the size of every member.
    pub fn is_accurate(&self, bits: u32) -> bool {
        self.excludes_zero() && (self.width() << bits) <= self.reach() / 2
    }

    pub fn width(&self) -> Integer {
        let [a, b] =
            [&self.real, &self.imaginary].map(|part| Integer::from(&part.high - &part.low));
        a.max(b)
    }

    /// The largest size of either part.
    fn reach(&self) -> Integer {
        let ends = [&self.real.low, &self.real.high, &self.imaginary.low, &self.imaginary.high];
        ends.into_iter().fold(Integer::new(), |most, end| most.max(end.clone().abs()))
    }

    pub fn scale(&self, factor: &Rational) -> Self {
        Self { real: self.real.scale(factor), imaginary: self.imaginary.scale(factor) }
    }

    /// `None` if the divisor may be zero.
    pub fn divide(&self, divisor: &Self) -> Option<Self> {
        let (Self { real: a, imaginary: b }, Self { real: c, imaginary: d }) = (self, divisor);
        let norm = c.multiply(c).add(&d.multiply(d));
        Some(Self {
            real: a.multiply(c).add(&b.multiply(d)).divide(&norm)?,
            imaginary: b.multiply(c).add(&a.multiply(d).negated()).divide(&norm)?,
        })
    }

    /// The values of a polynomial, whose coefficients run from low to high.
    pub fn evaluate(&self, f: &[Integer]) -> Self {
        let (precision, width) = (self.real.precision, self.width() * 2u32 + 1u32);
        let corner = [self.real.low.clone(), self.imaginary.low.clone()];
        let reach =
            (corner[0].clone().square() + corner[1].clone().square()).sqrt() + 1u32 + &width;
        let spread = value::spread(f, &reach, &width, precision);
        let unit = spread - error_bits(f);
        let centre = horner(f, &corner, precision, unit).map(|x| x << (unit + precision as isize));
        Self::around(&centre, &(Integer::from(4) << (spread + precision as isize)), precision)
    }

    /// Both parts to so many digits. One that is below the last digit of the other gives `0`.
    pub fn decimals(&self, digits: u32) -> [String; 2] {
        let (reach, scale) = (self.reach(), Integer::from(Integer::u_pow_u(10, digits)));
        [&self.real, &self.imaginary].map(|part| match part.low.clone().abs() * &scale < reach {
            true => "0".into(),
            false => part.decimal(digits),
        })
    }
}

/// Slightly more than the binary logarithm of `|z| / 2^level`, or of one unit if z is zero.
pub fn logarithm(z: &Gaussian, level: u32) -> f64 {
    let norm = Integer::from(z[0].square_ref()) + Integer::from(z[1].square_ref());
    value::logarithm(&norm.max(1.into()), 2 * level as i32) / 2.0 + 1e-6
}

/// As [`value::horner`], with the same bound on the size of the error.
pub fn horner(f: &[Integer], z: &Gaussian, level: u32, unit: isize) -> Gaussian {
    let logarithm = logarithm(z, level);
    let ([mut real, mut imaginary], mut previous) = (Gaussian::default(), 0);
    let [mut first, mut second] = Gaussian::default();
    for (k, coefficient) in f.iter().enumerate().rev() {
        let own = unit - (k as f64 * logarithm) as isize - 1;
        first.assign(&real * &z[0]);
        first -= &imaginary * &z[1];
        second.assign(&real * &z[1]);
        second += &imaginary * &z[0];
        real.assign(&first >> (own - previous + level as isize));
        imaginary.assign(&second >> (own - previous + level as isize));
        first.assign(coefficient >> own);
        real += &first;
        previous = own;
    }
    [real >> 1, imaginary >> 1]
}

/// The value with so many certain bits, and its unit. `cancelled` is as for [`value::value`].
/// `None` if it turns out larger, so that the caller may move the point off an exact root.
pub fn value(
    f: &[Integer],
    z: &Gaussian,
    level: u32,
    bits: u32,
    cancelled: &mut u32,
) -> Option<(Gaussian, isize)> {
    let (top, error) = (largest_term(f, logarithm(z, level)), error_bits(f));
    let unit = top - (*cancelled + bits + 32) as isize - error;
    let value = horner(f, z, level, unit);
    let size = size(&value) as isize;
    *cancelled = match size > error + 1 {
        true => (top - size - unit).max(0) as u32,
        false => *cancelled + *cancelled / 2 + bits + 32,
    };
    (size > error + 1 + bits as isize).then_some((value, unit))
}

/// The bits of the larger part.
pub fn size(z: &Gaussian) -> u32 {
    z[0].significant_bits().max(z[1].significant_bits())
}
