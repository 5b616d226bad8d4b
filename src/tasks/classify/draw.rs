//! Random data of a region: uniform ones for the shares, and others for the search.

use std::iter::zip;

use rug::Rational;

use super::region::Region;
use crate::problem::Bounds;

/// The significant bits of a random number.
const BITS: i32 = 12;

/// A default box is taken if so many of so many random points in it lie in the region.
const HITS: [usize; 2] = [6, 300];

/// The ends of each side.
pub type Sides = Vec<[Rational; 2]>;

#[derive(Default)]
pub struct Sampler {
    /// `None` for the simplex.
    pub sides: Option<Sides>,
    /// The usual size of a datum.
    pub unit: f64,
    /// A point of the region, for when random ones miss it.
    pub inside: Option<Vec<Rational>>,
}

impl Sampler {
    /// The box that reaches so far from 0, as the region's ranges allow. The `given` sides stay.
    pub fn with_box(self, region: &Region, given: &[Option<[Rational; 2]>], reach: f64) -> Self {
        let side = |(range, given): (&Bounds, &Option<_>)| {
            let far = |end: Rational| (end * 2u32).max(short(reach));
            given.clone().unwrap_or_else(|| match range.clone() {
                [Some(low), Some(high)] => [low, high],
                [Some(low), None] => [low.clone(), far(low)],
                [None, Some(high)] => [-far(-high.clone()), high],
                [None, None] => [-short(reach), short(reach)],
            })
        };
        Self { sides: Some(zip(&region.ranges, given).map(side).collect()), ..self }
    }

    /// Stretches the box if it misses the region, or else takes one around a point of that.
    pub fn follow(
        mut self,
        region: &Region,
        given: &[Option<[Rational; 2]>],
        reach: f64,
        random: &mut fastrand::Rng,
    ) -> Self {
        let mut meets = |one: &Self| {
            let draws = (0..HITS[1]).filter(|_| region.contains(&one.in_box(region, random)));
            draws.take(HITS[0]).count() == HITS[0]
        };
        if meets(&self) || given.iter().all(Option::is_some) {
            return self;
        }
        let first = self.sides.clone();
        for power in (0..12).flat_map(|k| [k, -k - 1]) {
            self = self.with_box(region, given, reach * 2f64.powi(power));
            if meets(&self) {
                return self;
            }
        }
        for power in (-60..20).rev().filter(|_| self.inside.is_some()).collect::<Vec<_>>() {
            let side = |(x, given): (&Rational, &Option<_>)| {
                given
                    .clone()
                    .unwrap_or_else(|| [-1, 1].map(|sign| (Rational::from(sign) << power) + x))
            };
            self.sides = Some(zip(self.inside.iter().flatten(), given).map(side).collect());
            if meets(&self) {
                return self;
            }
        }
        Self { sides: first, ..self }
    }

    fn in_box(&self, region: &Region, random: &mut fastrand::Rng) -> Vec<Rational> {
        match &self.sides {
            None => region.ranges.iter().map(|_| short(exponential(random))).collect(),
            Some(sides) => sides
                .iter()
                .map(|[low, high]| short(random.f64()) * (high.clone() - low) + low)
                .collect(),
        }
    }

    /// It lies outside the region if that has too small a share of the box.
    pub fn uniform(&self, region: &Region, random: &mut fastrand::Rng) -> Vec<Rational> {
        let mut draw = || self.in_box(region, random);
        (0..1000).map(|_| draw()).find(|point| region.contains(point)).unwrap_or_else(draw)
    }

    /// Data of sizes far apart or, half of the time, close to two or three common sizes. They are measured
    /// from the ends of their ranges, or at last from the known point.
    pub fn at_mixed_scales(&self, region: &Region, random: &mut fastrand::Rng) -> Vec<Rational> {
        let spread = 0.3 * 20f64.powf(random.f64());
        let levels: Vec<f64> = (0..random.usize(2..4)).map(|_| spread * normal(random)).collect();
        let (is_clustered, noise) = (random.bool(), 0.5 * 0.02f64.powf(random.f64()));
        let mut draw = |attempt: i32| {
            let value = |(datum, range): (usize, &Bounds)| {
                let size = match is_clustered {
                    true => levels[random.usize(..levels.len())] + noise * normal(random),
                    false => spread * normal(random),
                }
                .exp();
                let sign = if random.bool() { 1.0 } else { -1.0 };
                match (self.inside.as_ref().filter(|_| attempt > 60), range) {
                    (Some(point), _) => {
                        short(sign * size * 2f64.powi(64 - attempt)) + &point[datum]
                    }
                    (_, [Some(low), Some(high)]) => (high.clone() - low) / (short(size) + 1) + low,
                    (_, [Some(low), None]) => short(self.unit * size) + low,
                    (_, [None, Some(high)]) => short(-self.unit * size) + high,
                    (_, [None, None]) => short(sign * self.unit * size),
                }
            };
            Vec::from_iter(region.ranges.iter().enumerate().map(value))
        };
        (0..100).map(&mut draw).find(|point| region.contains(point)).unwrap_or_else(|| draw(0))
    }
}

/// The nearest number of [`BITS`] significant bits.
pub fn short(value: f64) -> Rational {
    let unit = 2f64.powi(if value.is_normal() { value.abs().log2() as i32 - BITS } else { 0 });
    Rational::from_f64((value / unit).round() * unit).unwrap_or_default()
}

pub fn normal(random: &mut fastrand::Rng) -> f64 {
    (2.0 * exponential(random)).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

pub fn exponential(random: &mut fastrand::Rng) -> f64 {
    -(1.0 - random.f64()).ln()
}
