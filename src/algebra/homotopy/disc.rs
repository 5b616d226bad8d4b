//! Discs of complex numbers in doubles, under rounding to the nearest.
//!
//! With u = 2^-53, a sum errs by at most u of its size, and a product by 3 u. Each radius takes more than
//! that, and is then enlarged for the few roundings in its own formula. A radius that is not a
//! number, or infinite, passes no test.

use super::Complex;
use super::enclosure::{Coefficient, Enclosure, interval};
use crate::algebra::real::complex::Rectangle;
use crate::algebra::real::interval::Interval;

const ROUNDING: f64 = 2.0 * f64::EPSILON;
const GROWTH: f64 = 1.0 + 16.0 * f64::EPSILON;

/// Covers underflow, that of the squares in a modulus too.
const TINY: f64 = 1e-150;

#[derive(Clone, Copy, Debug)]
pub struct Disc {
    pub centre: Complex,
    pub radius: f64,
}

/// Quicker than `norm`, and within 2 u and [`TINY`] of the truth unless it is infinite.
pub fn modulus(z: Complex) -> f64 {
    z.norm_sqr().sqrt()
}

impl Disc {
    fn new(centre: Complex, radius: f64) -> Self {
        Self { centre, radius: radius * GROWTH + TINY }
    }

    /// Holds any number that is cut off to this double.
    pub fn rounded(centre: f64) -> Self {
        Self::new(centre.into(), ROUNDING * centre.abs())
    }

    pub fn of_rectangle(Rectangle { real, imaginary }: &Rectangle) -> Self {
        let cut = |end: &rug::Integer, precision: u32| {
            let (mantissa, exponent) = end.to_f64_exp();
            mantissa * 2f64.powi(exponent as i32 - precision as i32)
        };
        let [[a, b], [c, d]] =
            [real, imaginary].map(|x| [&x.low, &x.high].map(|end| cut(end, x.precision)));
        let sizes = a.abs() + b.abs() + c.abs() + d.abs();
        Self::new(Complex::new(a + b, c + d) / 2.0, (b - a) + (d - c) + ROUNDING * sizes)
    }

    pub fn is_finite(&self) -> bool {
        self.centre.is_finite() && self.radius.is_finite()
    }

    /// It must be finite. With `is_real`, only its real members are enclosed.
    pub fn rectangle(&self, is_real: bool, precision: u32) -> Rectangle {
        let side = |centre| interval(centre, self.radius, precision);
        let imaginary =
            if is_real { Interval::integer(0, precision) } else { side(self.centre.im) };
        Rectangle { real: side(self.centre.re), imaginary }
    }

    pub fn is_apart(&self, other: &Self) -> bool {
        modulus(self.centre - other.centre) > (self.radius + other.radius + TINY) * GROWTH
    }

    fn reach(&self) -> f64 {
        (modulus(self.centre) + self.radius + TINY) * GROWTH
    }
}

impl Enclosure for Disc {
    fn around(centre: Complex, _: u32) -> Self {
        Self { centre, radius: 0.0 }
    }

    fn add(&mut self, other: &Self) {
        let centre = self.centre + other.centre;
        *self =
            Self::new(centre, self.radius + other.radius + f64::EPSILON / 2.0 * centre.l1_norm());
    }

    fn add_multiple(&mut self, coefficient: &Coefficient, other: &Self) {
        let factor = coefficient.parts[0];
        let spread = (factor.abs() + TINY) * (other.radius + ROUNDING * other.centre.l1_norm());
        self.add(&Self::new(other.centre * factor, spread));
    }

    fn times(&self, other: &Self) -> Self {
        let (a, b) = (modulus(self.centre) + TINY, modulus(other.centre) + TINY);
        Self::new(
            self.centre * other.centre,
            a * (other.radius + ROUNDING * b) + self.radius * (b + other.radius),
        )
    }

    fn negative(&self) -> Self {
        Self { centre: -self.centre, ..*self }
    }

    /// |1/z - 1/c| <= r / (|c| (|c| - r))
    fn reciprocal(&self) -> Option<Self> {
        let (least, size) = (self.clearance()?, modulus(self.centre));
        Some(Self::new(self.centre.inv(), (self.radius / least + 2.0 * ROUNDING) / size))
    }

    fn middle(&self) -> Self {
        Self { radius: 0.0, ..*self }
    }

    fn real_middle(&self) -> Self {
        Self { centre: self.centre.re.into(), radius: 0.0 }
    }

    fn is_zero(&self) -> bool {
        self.centre == Complex::ZERO && self.radius == 0.0
    }

    fn subtract_roughly(&mut self, factor: &Self, other: &Self) {
        self.centre -= factor.centre * other.centre;
    }

    fn meets_real_axis(&self) -> bool {
        !self.is_finite() || self.centre.im.abs() <= self.radius
    }

    fn clearance(&self) -> Option<f64> {
        Some(modulus(self.centre) / GROWTH - self.radius - TINY)
            .filter(|least| *least > 0.0 && least.is_finite())
    }

    fn inflated(&self, _: bool) -> Self {
        Self { centre: Complex::ZERO, radius: 2.0 * self.reach() }
    }

    fn is_inside(&self, outer: &Self) -> bool {
        self.reach() < outer.radius && outer.is_finite()
    }
}
