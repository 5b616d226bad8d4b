//! Discs whose centres have about twice the bits of a double, at a tenth of the cost of long numbers.
//!
//! Sums and products of the leading parts are split exactly into a double and its error. All else is
//! the arithmetic of [`Disc`], which thus bounds every rounding.

use rug::Rational;

use super::Complex;
use super::disc::Disc;
use super::enclosure::{Coefficient, Enclosure, interval};
use crate::algebra::real::complex::Rectangle;

/// `high` plus any member of `rest`.
#[derive(Clone, Copy)]
pub struct FineDisc {
    high: Complex,
    rest: Disc,
}

fn exact(z: Complex) -> Disc {
    Disc::around(z, 0)
}

/// Knuth's sum, in both parts.
fn split_sum(a: Complex, b: Complex) -> [Complex; 2] {
    let sum = a + b;
    let part = sum - a;
    [sum, (a - (sum - part)) + (b - part)]
}

fn split_product(a: f64, z: Complex) -> [Complex; 2] {
    let product = a * z;
    [product, Complex::new(a.mul_add(z.re, -product.re), a.mul_add(z.im, -product.im))]
}

impl FineDisc {
    fn new(high: Complex, mut rest: Disc, more: &[Disc]) -> Self {
        more.iter().for_each(|disc| rest.add(disc));
        let [high, centre] = split_sum(high, rest.centre);
        Self { high, rest: Disc { centre, ..rest } }
    }

    pub fn of_disc(&Disc { centre, radius }: &Disc) -> Self {
        Self { high: centre, rest: Disc { centre: Complex::ZERO, radius } }
    }

    pub fn of_coefficient(Coefficient { parts: [high, low], .. }: &Coefficient) -> Self {
        Self { high: high.into(), rest: Disc::rounded(*low) }
    }

    pub fn of_rational(value: &Rational) -> Self {
        Self::of_coefficient(&Coefficient::new(value.clone()))
    }

    pub fn disc(&self) -> Disc {
        let mut disc = self.rest;
        disc.add(&exact(self.high));
        disc
    }

    /// As [`Disc::rectangle`].
    pub fn rectangle(&self, is_real: bool, precision: u32) -> Rectangle {
        let mut sum = self.rest.rectangle(is_real, precision);
        let parts = [self.high.re, if is_real { 0.0 } else { self.high.im }];
        let [real, imaginary] = parts.map(|part| interval(part, 0.0, precision));
        sum.add(&Rectangle { real, imaginary });
        sum
    }
}

impl Enclosure for FineDisc {
    fn around(value: Complex, _: u32) -> Self {
        Self::of_disc(&exact(value))
    }

    fn add(&mut self, other: &Self) {
        let [high, error] = split_sum(self.high, other.high);
        *self = Self::new(high, exact(error), &[self.rest, other.rest]);
    }

    fn add_multiple(&mut self, coefficient: &Coefficient, other: &Self) {
        match coefficient.parts {
            [1.0, 0.0] if coefficient.exact == 1 => self.add(other),
            [-1.0, 0.0] if coefficient.exact == -1 => self.add(&other.negative()),
            _ => self.add(&Self::of_coefficient(coefficient).times(other)),
        }
    }

    fn times(&self, other: &Self) -> Self {
        let [first, first_error] = split_product(self.high.re, other.high);
        let [second, second_error] =
            split_product(self.high.im, Complex::new(-other.high.im, other.high.re));
        let [high, error] = split_sum(first, second);
        let cross = [exact(self.high).times(&other.rest), self.rest.times(&other.disc())];
        Self::new(
            high,
            exact(error),
            &[exact(first_error), exact(second_error), cross[0], cross[1]],
        )
    }

    fn negative(&self) -> Self {
        Self { high: -self.high, rest: self.rest.negative() }
    }

    /// 1 / x = y - y r / (1 + r), for any y and r = x y - 1.
    fn reciprocal(&self) -> Option<Self> {
        let guess = self.high.inv();
        let mut product = self.times(&Self::around(guess, 0));
        let factor = product.disc().reciprocal()?;
        product.add(&Self::around(-Complex::ONE, 0));
        Some(Self::new(guess, exact(-guess).times(&product.disc()).times(&factor), &[]))
    }

    fn middle(&self) -> Self {
        Self { rest: self.rest.middle(), ..*self }
    }

    fn real_middle(&self) -> Self {
        Self { high: self.high.re.into(), rest: self.rest.real_middle() }
    }

    fn is_zero(&self) -> bool {
        self.high == Complex::ZERO && self.rest.is_zero()
    }

    fn meets_real_axis(&self) -> bool {
        Self { high: Complex::new(0.0, self.high.im), ..*self }.disc().meets_real_axis()
    }

    fn clearance(&self) -> Option<f64> {
        self.disc().clearance()
    }

    fn inflated(&self, is_real: bool) -> Self {
        Self::of_disc(&self.disc().inflated(is_real))
    }

    fn is_inside(&self, outer: &Self) -> bool {
        self.disc().is_inside(&outer.rest)
    }
}
