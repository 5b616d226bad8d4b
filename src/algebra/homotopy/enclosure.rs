//! Convex sets of complex numbers whose operations enclose the true results, and their matrices.

use std::iter::zip;

use rug::{Integer, Rational};

use super::Complex;
use crate::algebra::real::complex::Rectangle;
use crate::algebra::real::interval::Interval;

/// Of the integer part of a long number: twice what a double can hold.
const LARGEST_BITS: u32 = 2048;

pub type Matrix<E> = Vec<Vec<E>>;

pub struct Coefficient {
    pub exact: Rational,
    /// It is their sum to about 100 bits, and the first alone to 52.
    pub parts: [f64; 2],
}

impl Coefficient {
    pub fn new(exact: Rational) -> Self {
        let high = exact.to_f64();
        let low = Rational::from_f64(high).map_or(0.0, |high| (-high + &exact).to_f64());
        Self { exact, parts: [high, low] }
    }
}

/// A precision counts binary places, where a type has a choice.
pub trait Enclosure: Clone {
    /// The number must be finite.
    fn around(value: Complex, precision: u32) -> Self;
    fn add(&mut self, other: &Self);
    fn add_multiple(&mut self, coefficient: &Coefficient, other: &Self);
    fn times(&self, other: &Self) -> Self;
    fn negative(&self) -> Self;
    /// `None` if it may be zero.
    fn reciprocal(&self) -> Option<Self>;
    /// A single member.
    fn middle(&self) -> Self;
    /// The real part of that.
    fn real_middle(&self) -> Self;
    /// Whether it is zero alone.
    fn is_zero(&self) -> bool;
    fn meets_real_axis(&self) -> bool;
    /// Grows with the least size of a member. `None` if that may be zero.
    fn clearance(&self) -> Option<f64>;
    /// Symmetric about zero, and twice as large as any member. It may stay real if `is_real`.
    fn inflated(&self, is_real: bool) -> Self;
    /// Whether it lies in the interior of one that was inflated.
    fn is_inside(&self, outer: &Self) -> bool;
    /// Subtracts a multiple of another, with no claim to enclose the result.
    fn subtract_roughly(&mut self, factor: &Self, other: &Self) {
        self.add(&factor.times(other).negative());
    }
    /// Long numbers do not overflow, so an iteration that diverges would fill the memory with them.
    fn is_too_large(&self) -> bool {
        false
    }
}

pub fn dot<'a, E: Enclosure + 'a>(mut sum: E, pairs: impl Iterator<Item = (&'a E, &'a E)>) -> E {
    pairs.for_each(|(a, b)| sum.add(&a.times(b)));
    sum
}

/// Eliminates the first columns from the other rows. With `is_rough`, pivots are cut down to single
/// numbers, and nothing is enclosed. `None` unless those columns are shown to be independent.
pub fn eliminate<E: Enclosure>(
    mut rows: Matrix<E>,
    columns: usize,
    is_rough: bool,
) -> Option<Matrix<E>> {
    for column in 0..columns {
        if is_rough {
            rows.iter_mut().for_each(|row| row[column] = row[column].middle());
        }
        let sizes = (column..rows.len()).filter_map(|k| Some((k, rows[k][column].clearance()?)));
        let (best, _) = sizes.max_by(|a, b| a.1.total_cmp(&b.1))?;
        rows.swap(column, best);
        let factor = rows[column][column].reciprocal()?;
        let scaled = rows[column][column + 1..].iter().map(|entry| entry.times(&factor));
        let pivot = Vec::from_iter(scaled.map(|x| if is_rough { x.middle() } else { x }));
        for (index, row) in rows.iter_mut().enumerate().skip(if is_rough { 0 } else { column + 1 })
        {
            if index == column {
                row[column + 1..].clone_from_slice(&pivot);
                continue;
            }
            let (factor, rest) = row[column..].split_first_mut()?;
            match is_rough {
                _ if factor.is_zero() => {}
                true => zip(rest, &pivot).for_each(|(entry, x)| entry.subtract_roughly(factor, x)),
                false => {
                    zip(rest, &pivot).for_each(|(entry, x)| entry.add(&factor.times(x).negative()))
                }
            }
        }
    }
    Some(rows)
}

/// Single numbers that are near the inverse.
pub fn rough_inverse<E: Enclosure>(matrix: &[E], size: usize, precision: u32) -> Option<Matrix<E>> {
    let unit = |i, j| E::around(f64::from(u8::from(i == j)).into(), precision);
    let row = |i: usize| {
        matrix[i * size..][..size].iter().cloned().chain((0..size).map(move |j| unit(i, j)))
    };
    let rows = eliminate((0..size).map(|i| row(i).collect()).collect(), size, true)?;
    Some(rows.iter().map(|row| row[size..].iter().map(E::middle).collect()).collect())
}

/// The numbers within `radius` of `centre`. Both must be finite.
pub fn interval(centre: f64, radius: f64, precision: u32) -> Interval {
    // A product with a power of two is exact, unless it overflows.
    let [scaled, reach] = [centre, radius].map(|x| x * 2f64.powi(precision as i32));
    if let [Some(low), Some(high), Some(reach)] =
        [scaled.floor(), scaled.ceil(), reach.ceil()].map(Integer::from_f64)
    {
        return Interval { low: low - &reach, high: high + reach, precision };
    }
    let [centre, radius] =
        [centre, radius].map(|x| Rational::from_f64(x).expect("it is finite") << precision);
    let [low, high] = [(centre.clone() - &radius).floor(), (centre + radius).ceil()]
        .map(|end| end.into_numer_denom().0);
    Interval { low, high, precision }
}

fn reach(x: &Interval) -> Integer {
    x.low.clone().abs().max(x.high.clone().abs())
}

fn midpoint(x: &Interval) -> Interval {
    let low: Integer = Integer::from(&x.low + &x.high) >> 1;
    Interval { high: low.clone(), low, ..*x }
}

/// Real ones stay exactly real, and cost a quarter.
impl Enclosure for Rectangle {
    fn around(value: Complex, precision: u32) -> Self {
        Self {
            real: interval(value.re, 0.0, precision),
            imaginary: interval(value.im, 0.0, precision),
        }
    }

    fn add(&mut self, other: &Self) {
        for (part, other) in
            [(&mut self.real, &other.real), (&mut self.imaginary, &other.imaginary)]
        {
            part.low += &other.low;
            part.high += &other.high;
        }
    }

    fn add_multiple(&mut self, Coefficient { exact, .. }: &Coefficient, other: &Self) {
        if *exact.denom() != 1 {
            return self.add(&other.scale(exact));
        }
        for (part, x) in [(&mut self.real, &other.real), (&mut self.imaginary, &other.imaginary)] {
            let (low, high) =
                if exact.cmp0().is_lt() { (&x.high, &x.low) } else { (&x.low, &x.high) };
            part.low += low * exact.numer();
            part.high += high * exact.numer();
        }
    }

    fn times(&self, other: &Self) -> Self {
        let (Self { real: a, imaginary: b }, Self { real: c, imaginary: d }) = (self, other);
        if b.is_zero() && d.is_zero() {
            return Self { real: a.multiply(c), imaginary: b.clone() };
        }
        Self {
            real: b.multiply(d).negated().add(&a.multiply(c)),
            imaginary: a.multiply(d).add(&b.multiply(c)),
        }
    }

    fn negative(&self) -> Self {
        Self { real: self.real.negated(), imaginary: self.imaginary.negated() }
    }

    fn reciprocal(&self) -> Option<Self> {
        let [zero, one] = [0, 1].map(|value| Interval::integer(value, self.real.precision));
        match self.imaginary.is_zero() {
            true => Some(Self { real: one.divide(&self.real)?, imaginary: zero }),
            false => Self { real: one, imaginary: zero }.divide(self),
        }
    }

    fn middle(&self) -> Self {
        Self { real: midpoint(&self.real), imaginary: midpoint(&self.imaginary) }
    }

    fn real_middle(&self) -> Self {
        Self { real: midpoint(&self.real), imaginary: Interval::integer(0, self.real.precision) }
    }

    fn is_zero(&self) -> bool {
        self.real.is_zero() && self.imaginary.is_zero()
    }

    fn meets_real_axis(&self) -> bool {
        self.imaginary.low <= 0 && self.imaginary.high >= 0
    }

    fn clearance(&self) -> Option<f64> {
        let bits = |x: &Interval| {
            x.sign()
                .filter(|sign| sign.is_ne())
                .map(|_| x.low.significant_bits().min(x.high.significant_bits()))
        };
        bits(&self.real).max(bits(&self.imaginary)).map(f64::from)
    }

    fn inflated(&self, is_real: bool) -> Self {
        let high: Integer = 2 * reach(&self.real).max(reach(&self.imaginary)) + 16;
        let real = Interval { low: -high.clone(), high, ..self.real };
        Self {
            imaginary: if is_real { Interval::integer(0, real.precision) } else { real.clone() },
            real,
        }
    }

    fn is_inside(&self, outer: &Self) -> bool {
        let is_inside = |x: &Interval, outer: &Interval| outer.low < x.low && x.high < outer.high;
        is_inside(&self.real, &outer.real)
            && (self.imaginary.is_zero() || is_inside(&self.imaginary, &outer.imaginary))
    }

    fn is_too_large(&self) -> bool {
        let exceeds = |end: &Integer| end.significant_bits() > self.real.precision + LARGEST_BITS;
        [&self.real, &self.imaginary].iter().any(|x| exceeds(&x.low) || exceeds(&x.high))
    }
}
