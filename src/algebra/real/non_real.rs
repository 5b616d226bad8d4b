//! The roots above the real axis, approximated by Aberth's iteration and then certified.
//!
//! A disc around z of radius `degree * |f(z) / f'(z)|` holds a root. The number of real roots is
//! known, so once enough such discs are disjoint and clear of the axis, each holds exactly one.

use std::f64::consts::PI;
use std::iter::zip;

use rayon::prelude::*;
use rug::{Assign, Integer};

use super::complex::{self, Gaussian, Rectangle, size};
use super::roots::Root;
use super::value::{error_bits, logarithm};
use crate::algebra::integer::derivative;
use crate::algebra::interrupt;

/// The bits of the smallest root at first.
const FIRST_BITS: u32 = 64;

pub struct UpperRoots<'a> {
    f: &'a [Integer],
    derivative: Vec<Integer>,
    real: Vec<Root>,
    /// Numbers are in units of `2^-level`.
    level: u32,
    discs: Vec<Disc>,
}

#[derive(Clone)]
struct Disc {
    centre: Gaussian,
    /// Known once the centre has come to rest at this level.
    radius: Option<Integer>,
    /// By about how many bits f' is below its largest term.
    cancelled: u32,
}

impl<'a> UpperRoots<'a> {
    /// `real` are all real roots of the squarefree `f`.
    pub fn new(f: &'a [Integer], mut real: Vec<Root>) -> Self {
        let mut sizes = root_sizes(f);
        let level = FIRST_BITS + sizes.first().map_or(0, |&least| (-least).max(0.0) as u32);
        for root in &mut real {
            let place = root.refine(f, level).high;
            if place != 0 {
                let own = logarithm(&place, level as i32);
                let distance = |index: &usize| (sizes[*index] - own).abs();
                let nearest = (0..sizes.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
                sizes.remove(nearest.expect("each root has a size"));
            }
        }
        let start = |(size, index): (&f64, u32)| {
            // Multiples of the golden ratio spread evenly, however many share a circle.
            let (sine, cosine) =
                (PI * (0.1 + f64::from(index) * 0.618_033_988_75).fract()).sin_cos();
            let part = |x: f64| {
                let mantissa = (x * (size - size.floor() + 52.0).exp2()) as i64;
                Integer::from(mantissa) << (size.floor() as i32 + level as i32 - 52)
            };
            Disc { centre: [part(cosine), part(sine) + 1], radius: None, cancelled: 0 }
        };
        let discs = zip(sizes.iter().step_by(2), 0..).map(start).collect();
        let mut roots = Self { f, derivative: derivative(f), real, level, discs };
        roots.settle(level);
        roots
    }

    /// About how many bits are lost when polynomials like f are evaluated at a root.
    pub fn condition(&self) -> u32 {
        self.discs.iter().map(|disc| disc.cancelled).max().unwrap_or(0)
    }

    /// One rectangle around each root, of at least this precision.
    pub fn refine(&mut self, precision: u32) -> Vec<Rectangle> {
        while self.level < precision || !self.are_isolated() {
            let doubled = 2 * self.level;
            self.settle(if self.level < precision { doubled.min(precision) } else { doubled });
        }
        let rectangle =
            |disc: &Disc| Some(Rectangle::around(&disc.centre, disc.radius.as_ref()?, self.level));
        self.discs.iter().filter_map(rectangle).collect()
    }

    fn are_isolated(&self) -> bool {
        let is_clear = |(index, disc): (usize, &Disc)| {
            let Some(radius) = &disc.radius else { return false };
            let is_apart = |other: &Disc| {
                let reach = other.radius.clone().unwrap_or_default() + radius;
                zip(&disc.centre, &other.centre).any(|(a, b)| Integer::from(a - b).abs() > reach)
            };
            disc.centre[1] > *radius && self.discs[..index].iter().all(is_apart)
        };
        self.discs.par_iter().enumerate().all(is_clear)
    }

    /// Iterates at a new level until all centres rest. If some do not, the next level goes on.
    fn settle(&mut self, level: u32) {
        for disc in &mut self.discs {
            disc.centre.iter_mut().for_each(|part| *part <<= level - self.level);
            disc.radius = None;
        }
        self.level = level;
        let real = self.real.par_iter_mut().map(|root| [root.refine(self.f, level).low, 0.into()]);
        let real: Vec<Gaussian> = real.collect();
        for _ in 0..2 * (self.f.len() + level as usize) {
            interrupt::poll();
            if self.discs.iter().all(|disc| disc.radius.is_some()) {
                break;
            }
            let indices = (0..self.discs.len()).into_par_iter();
            self.discs = indices.map(|index| self.moved(index, &real)).collect();
        }
    }

    /// One step. Newton's correction n is divided by `1 - sum of n / (z - other root)`.
    fn moved(&self, index: usize, real: &[Gaussian]) -> Disc {
        interrupt::poll();
        let mut disc = self.discs[index].clone();
        if disc.radius.is_some() {
            return disc;
        }
        let newton = self.newton(&mut disc);
        if size(&newton) <= 3 {
            // The exact correction is within four units of this one in each part.
            disc.radius = Some(Integer::from(20 * self.f.len()));
            return disc;
        }
        let (rough, mut difference, mut sum) = (Rough::of(&newton), Gaussian::default(), [0.0; 2]);
        let upper = self.discs.iter().enumerate().filter(|&(other, _)| other != index);
        let conjugates = self.discs.iter().map(|other| (&other.centre, true));
        let others = upper.map(|(_, other)| &other.centre).chain(real).map(|other| (other, false));
        for (other, is_conjugated) in others.chain(conjugates) {
            difference[0].assign(&disc.centre[0] - &other[0]);
            match is_conjugated {
                true => difference[1].assign(&disc.centre[1] + &other[1]),
                false => difference[1].assign(&disc.centre[1] - &other[1]),
            }
            let term = rough.over(&Rough::of(&difference));
            sum = [sum[0] + term[0], sum[1] + term[1]];
        }
        // The step is n + n s / (1 - s), which keeps the precision of n as the sum s vanishes.
        let ratio = Rough(sum, 0).over(&Rough([1.0 - sum[0], -sum[1]], 0));
        let excess = rough.times(ratio);
        for ((part, newton), excess) in zip(zip(&mut disc.centre, newton), excess) {
            *part -= newton + excess;
        }
        disc.centre[1] = disc.centre[1].clone().abs().max(1.into());
        disc
    }

    /// f / f' at the centre, within four units if it is small, and to 40 bits or more otherwise.
    fn newton(&self, disc: &mut Disc) -> Gaussian {
        let bits = self.level.max(size(&disc.centre)) / 2 + 40;
        let ([c, d], unit) = loop {
            match complex::value(
                &self.derivative,
                &disc.centre,
                self.level,
                bits,
                &mut disc.cancelled,
            ) {
                Some(slope) => break slope,
                None => disc.centre[1] += 1,
            }
        };
        // An error of f moves the quotient by a quarter of a unit at most.
        let slope_bits = c.significant_bits().max(d.significant_bits()) as isize;
        let shift = slope_bits - error_bits(self.f) - 4;
        let [a, b] =
            complex::horner(self.f, &disc.centre, self.level, unit + shift - self.level as isize);
        let norm = Integer::from(c.square_ref()) + Integer::from(d.square_ref());
        let parts = [Integer::from(&a * &c) + &b * &d, b * c - a * d];
        parts.map(|part| (part << shift) / &norm)
    }
}

/// About the binary logarithms of the sizes of the nonzero roots, ascending: the slopes of the
/// Newton polygon.
fn root_sizes(f: &[Integer]) -> Vec<f64> {
    let slope = |a: &(usize, f64), b: &(usize, f64)| (a.1 - b.1) / (b.0 - a.0) as f64;
    let mut hull: Vec<(usize, f64)> = Vec::new();
    for (k, coefficient) in f.iter().enumerate().filter(|(_, c)| **c != 0) {
        let corner = (k, logarithm(coefficient, 0));
        while matches!(&hull[..], [.., a, b] if slope(a, b) >= slope(b, &corner)) {
            hull.pop();
        }
        hull.push(corner);
    }
    hull.windows(2)
        .flat_map(|side| vec![slope(&side[0], &side[1]); side[1].0 - side[0].0])
        .collect()
}

/// A complex number to double precision, times a power of two.
struct Rough([f64; 2], i32);

impl Rough {
    fn of(z: &Gaussian) -> Self {
        let exponent = size(z) as i32;
        let part = |x: &Integer| {
            let (mantissa, own) = x.to_f64_exp();
            mantissa * power_of_two(own as i32 - exponent)
        };
        Self(z.each_ref().map(part), exponent)
    }

    /// Zero for a division by zero, and never infinite.
    fn over(&self, other: &Self) -> [f64; 2] {
        let ([a, b], [c, d]) = (self.0, other.0);
        let scale = power_of_two(self.1 - other.1) / (c * c + d * d);
        if scale.is_finite() {
            [(a * c + b * d) * scale, (b * c - a * d) * scale]
        } else {
            [0.0; 2]
        }
    }

    fn times(&self, [c, d]: [f64; 2]) -> Gaussian {
        let [a, b] = self.0;
        let whole =
            |x: f64| Integer::from_f64(x * power_of_two(400)).unwrap_or_default() << (self.1 - 400);
        [a * c - b * d, a * d + b * c].map(whole)
    }
}

/// Zero for very small powers, and bounded for large ones so that squares stay finite.
fn power_of_two(exponent: i32) -> f64 {
    if exponent < -400 { 0.0 } else { f64::from_bits(((1023 + exponent.min(400)) as u64) << 52) }
}

#[cfg(test)]
mod tests {
    use rug::Rational;

    use super::super::roots::isolate;
    use super::super::roots::tests::times;
    use super::*;

    #[test]
    fn finds_planted_roots_near_each_other_and_near_the_axis() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [0, 1, 2, 3, 5, 8, 13, 30] {
            let mut number =
                || Rational::from((random.i32(1..99), random.i32(1..9))) >> random.i32(-9..9);
            let mut planted: Vec<_> = (0..count).map(|_| [number() - number(), number()]).collect();
            let tiny: Rational = Rational::from((1, 3)) >> (10 * count + 2);
            planted.extend([[1.into(), tiny.clone()], [0.into(), 2.into()], [tiny, 2.into()]]);
            let quadratic = |[a, b]: &[Rational; 2]| {
                let monic = [a.clone() * a + b.clone() * b, a.clone() * -2, 1.into()];
                let scale = Integer::from(monic[0].denom() * monic[1].denom());
                monic.map(|c| (c * &scale).into_numer_denom().0)
            };
            let real = [0, 3, -1, -9, 3].map(Integer::from).to_vec();
            let f = planted.iter().fold(real, |f, root| times(&f, &quadratic(root)));
            let mut rectangles = UpperRoots::new(&f, isolate(&f)).refine(500);
            assert_eq!(rectangles.len(), planted.len());
            for root in &planted {
                let holds = |z: &Rectangle| {
                    let sides = zip([z.real.ends(), z.imaginary.ends()], root);
                    z.is_accurate(400)
                        && sides.into_iter().all(|([low, high], x)| low <= *x && *x <= high)
                };
                let rectangle = rectangles.remove(rectangles.iter().position(holds).unwrap());
                assert!(!rectangle.evaluate(&f).excludes_zero());
                assert!(rectangle.evaluate(&derivative(&f)).excludes_zero());
            }
        }
    }
}
