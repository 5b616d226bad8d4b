//! Real and complex numbers across lanes, as doubles or as unevaluated sums of two.

use super::vector::Vector;
use super::{LANES, Lanes};

#[inline(always)]
pub fn splat<V: Vector>(value: f64) -> V {
    V::load(Lanes([value; LANES]))
}

pub trait Real: Copy {
    type Rounded: Vector;
    /// The sum of two parts, of which the second is negligible in doubles.
    fn new(high: Self::Rounded, low: f64) -> Self;
    fn rounded(self) -> Self::Rounded;
    fn multiply(self, other: Self) -> Self;
    /// self + a b
    fn add_product(self, a: Self, b: Self) -> Self;
    /// self - a b
    fn subtract_product(self, a: Self, b: Self) -> Self;
    fn reciprocal(self) -> Self;
    /// `other` in the lanes whose bit is set.
    fn replaced(self, other: Self, mask: u8) -> Self;

    #[inline(always)]
    fn constant([high, low]: [f64; 2]) -> Self {
        Self::new(splat(high), low)
    }
}

impl<V: Vector> Real for V {
    type Rounded = V;

    #[inline(always)]
    fn new(high: V, _: f64) -> Self {
        high
    }
    #[inline(always)]
    fn rounded(self) -> V {
        self
    }
    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        self.times(other)
    }
    #[inline(always)]
    fn add_product(self, a: Self, b: Self) -> Self {
        self.plus_product(a, b)
    }
    #[inline(always)]
    fn subtract_product(self, a: Self, b: Self) -> Self {
        self.minus_product(a, b)
    }
    #[inline(always)]
    fn reciprocal(self) -> Self {
        splat::<V>(1.0).over(self)
    }
    #[inline(always)]
    fn replaced(self, other: Self, mask: u8) -> Self {
        self.blend(other, mask)
    }
}

/// high + low, with |low| about a unit in the last place of high (Dekker, 1971).
#[derive(Clone, Copy)]
pub struct Doubled<V> {
    high: V,
    low: V,
}

impl<V: Vector> Doubled<V> {
    /// Knuth's sum of the high parts has no error. What remains is relative to the operands, as
    /// their own rounding is.
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = self.high.plus(other.high);
        let part = sum.minus(self.high);
        let error = self.high.minus(sum.minus(part)).plus(other.high.minus(part));
        let rest = error.plus(self.low.plus(other.low));
        let high = sum.plus(rest);
        Self { high, low: rest.minus(high.minus(sum)) }
    }

    #[inline(always)]
    fn negated(self) -> Self {
        Self { high: splat::<V>(0.0).minus(self.high), low: splat::<V>(0.0).minus(self.low) }
    }
}

impl<V: Vector> Real for Doubled<V> {
    type Rounded = V;

    #[inline(always)]
    fn new(high: V, low: f64) -> Self {
        Self { high, low: splat(low) }
    }
    #[inline(always)]
    fn rounded(self) -> V {
        self.high
    }
    #[inline(always)]
    fn multiply(self, other: Self) -> Self {
        let high = self.high.times(other.high);
        let error = splat::<V>(0.0).minus(high).fused(self.high, other.high);
        Self {
            high,
            low: error.plus_product(self.high, other.low).plus_product(self.low, other.high),
        }
    }
    #[inline(always)]
    fn add_product(self, a: Self, b: Self) -> Self {
        self.add(a.multiply(b))
    }
    #[inline(always)]
    fn subtract_product(self, a: Self, b: Self) -> Self {
        self.add(a.multiply(b).negated())
    }
    /// One step of Newton's method: y + y (1 - x y).
    #[inline(always)]
    fn reciprocal(self) -> Self {
        let guess = Self::new(self.high.reciprocal(), 0.0);
        guess.add_product(guess, Self::constant([1.0, 0.0]).subtract_product(self, guess))
    }
    #[inline(always)]
    fn replaced(self, other: Self, mask: u8) -> Self {
        Self { high: self.high.blend(other.high, mask), low: self.low.blend(other.low, mask) }
    }
}

#[derive(Clone, Copy)]
pub struct Complex<R> {
    pub real: R,
    pub imaginary: R,
}

impl<R: Real> Complex<R> {
    #[inline(always)]
    pub fn constant(value: f64) -> Self {
        Self { real: R::constant([value, 0.0]), imaginary: R::constant([0.0; 2]) }
    }

    #[inline(always)]
    pub fn multiply(self, other: Self) -> Self {
        let (a, b, c, d) = (self.real, self.imaginary, other.real, other.imaginary);
        Self {
            real: a.multiply(c).subtract_product(b, d),
            imaginary: a.multiply(d).add_product(b, c),
        }
    }

    /// self + factor other
    #[inline(always)]
    pub fn add_multiple(self, factor: R, other: Self) -> Self {
        Self {
            real: self.real.add_product(factor, other.real),
            imaginary: self.imaginary.add_product(factor, other.imaginary),
        }
    }

    /// self - x y
    #[inline(always)]
    pub fn subtract_product(self, x: Self, y: Self) -> Self {
        let (a, b, c, d) = (x.real, x.imaginary, y.real, y.imaginary);
        Self {
            real: self.real.subtract_product(a, c).add_product(b, d),
            imaginary: self.imaginary.subtract_product(a, d).subtract_product(b, c),
        }
    }

    #[inline(always)]
    pub fn reciprocal(self) -> Self {
        let (a, b, zero) = (self.real, self.imaginary, R::constant([0.0; 2]));
        let factor = a.multiply(a).add_product(b, b).reciprocal();
        Self { real: a.multiply(factor), imaginary: zero.subtract_product(b, factor) }
    }

    /// Within a factor of the square root of 2.
    #[inline(always)]
    pub fn size(&self) -> R::Rounded {
        self.real.rounded().absolute().plus(self.imaginary.rounded().absolute())
    }

    #[inline(always)]
    pub fn replaced(self, other: Self, mask: u8) -> Self {
        Self {
            real: self.real.replaced(other.real, mask),
            imaginary: self.imaginary.replaced(other.imaginary, mask),
        }
    }
}
