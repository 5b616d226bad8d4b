//! Real solutions: certified signs, coordinates and log-likelihoods.

use std::cmp::Ordering;
use std::iter::zip;

use rayon::prelude::*;
use rug::Rational;

use super::likelihood::Likelihood;
use super::representation::Representation;
use crate::Result;
use crate::algebra::interrupt;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::constant;
use crate::algebra::real::roots;

/// Likelihoods are compared to at least this many bits, however few digits are shown.
const MIN_BITS: u32 = 100;

/// A real solution. Each coordinate is exactly zero, or has a certain sign.
#[derive(Clone)]
pub struct Point {
    pub coordinates: Vec<Interval>,
    /// The parameters of a chart, if the equations exposed them.
    pub auxiliary: Vec<Interval>,
    /// For a Gaussian model, whether its matrix is positive definite.
    pub is_positive: bool,
    /// For a model's point that is positive, or zero where u_i is.
    pub log_likelihood: Option<Interval>,
    /// As a solution of the equations that gave it, if that is known.
    pub multiplicity: Option<usize>,
}

impl Point {
    /// The point with these rational coordinates, the auxiliary ones last. A Gaussian model's
    /// matrix must not be singular at it.
    pub fn exact(
        likelihood: &Likelihood,
        coordinates: &[Rational],
        data: &[Rational],
        digits: u32,
    ) -> Self {
        let bits = Self::bits(data, digits);
        let attempt = |precision| {
            let enclosed = |x: &Rational| {
                Some(constant(x, precision)).filter(|y| *x == 0 || y.is_accurate(bits))
            };
            likelihood.point(coordinates.iter().map(enclosed).collect::<Option<_>>()?, data, bits)
        };
        let mut precisions =
            std::iter::successors(Some(bits + 48), |precision| Some(2 * precision));
        precisions.find_map(attempt).expect("nonzero numbers get accurate in the end")
    }

    /// Long data can bring points, and their likelihoods, about as close together as they are long.
    pub fn bits(data: &[Rational], digits: u32) -> u32 {
        let length = |datum: &Rational| {
            datum.numer().significant_bits().max(datum.denom().significant_bits())
        };
        (digits * 10 / 3 + 32).max(MIN_BITS).max(2 * data.iter().map(length).max().unwrap_or(0))
    }

    /// From the most likely to those without a likelihood, and then by their coordinates.
    pub fn sort(points: &mut [Self], bits: u32) {
        points.sort_by_cached_key(|point| {
            let unlikelihood = point.log_likelihood.as_ref().map(|value| -value.rounded(bits - 16));
            let coordinates: Vec<_> =
                point.coordinates.iter().map(|x| x.rounded(bits - 16)).collect();
            (unlikelihood.is_none(), unlikelihood, !point.is_positive, coordinates)
        });
    }

    /// Whether the probabilities are the observed frequencies, which nothing can beat.
    pub fn is_empirical(&self, counts: &[Rational]) -> bool {
        let total: Rational = counts.iter().sum();
        zip(&self.coordinates, counts)
            .all(|(p, u)| p.scale(&total).meets(&constant(u, p.precision)))
    }

    pub fn has_zero(&self) -> bool {
        self.coordinates.iter().any(|x| x.sign() == Some(Ordering::Equal))
    }

    /// Whether the two may be the same point.
    pub fn coincides(&self, other: &Self) -> bool {
        self.coordinates.iter().zip(&other.coordinates).all(|(a, b)| a.meets(b))
    }

    /// Whether the log-likelihood is certainly the larger one.
    pub fn beats(&self, other: &Self) -> bool {
        let likelihoods = self.log_likelihood.as_ref().zip(other.log_likelihood.as_ref());
        likelihoods.is_some_and(|(ours, theirs)| ours.ends()[0] > theirs.ends()[1])
    }
}

/// Every number is accurate to more than `digits` digits, and no two points coincide.
pub fn real_points(
    representation: &Representation,
    likelihood: &Likelihood,
    data: &[Rational],
    digits: u32,
) -> Result<Vec<Point>> {
    let (mut bits, mut roots) =
        (Point::bits(data, digits), roots::isolate(&representation.polynomial));
    // The form separates the points, so its coordinates do once they are precise enough.
    let are_apart = |a: &Point, b: &Point| {
        let pairs =
            zip(a.coordinates.iter().chain(&a.auxiliary), b.coordinates.iter().chain(&b.auxiliary));
        pairs.zip(&representation.form).any(|((x, y), &weight)| weight != 0 && !x.meets(y))
    };
    let mut points = loop {
        let accept = |coordinates| likelihood.point(coordinates, data, bits);
        let point = |root: &mut roots::Root| Point {
            multiplicity: representation.multiplicities.at(|factor| root.is_root_of(factor)),
            ..representation.at_root(root, bits, accept)
        };
        let points: Vec<_> = roots.par_iter_mut().map(point).collect();
        interrupt::check()?;
        if (0..points.len()).all(|k| points[..k].iter().all(|other| are_apart(&points[k], other))) {
            break points;
        }
        bits *= 2;
    };
    Point::sort(&mut points, bits);
    Ok(points)
}
