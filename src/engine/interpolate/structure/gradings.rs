//! The gradings of a target, and the exponents that occur on each axis.
//!
//! For f = sum c_a x^a, let m(x) be the vector of the x_i (df / dx_i) / f. Then m(x) is
//! sum (c_a x^a / f) a, an affine combination of the exponents a. So the m(x) - m(y) at random
//! points span the same space as the a - a', and w is a grading exactly if w.(m(x) - m(y)) = 0.

use rug::Integer;

use super::relations::relations;
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field, univariate::Univariate};
use crate::algebra::line::Line;
use crate::engine::interpolate::Target;
use crate::engine::interpolate::frame::Grading;
use crate::engine::lines::probe_field;

/// The target in each parameter alone, with the others at a random point, modulo two primes.
pub struct AxisLines([Cross; 2]);

struct Cross {
    field: Field,
    point: Vec<u32>,
    /// For each parameter, each polynomial.
    restrictions: Vec<Vec<Vec<u32>>>,
}

impl AxisLines {
    pub fn new(target: &Target, random: &mut fastrand::Rng) -> Result<Self> {
        Ok(Self([Cross::new(target, random)?, Cross::new(target, random)?]))
    }

    /// `None` if three quarters of the powers of each parameter occur, up to its degree.
    pub fn unless_dense(target: &Target, random: &mut fastrand::Rng) -> Result<Option<Self>> {
        let first = Cross::new(target, random)?;
        let is_dense = |polynomials: &Vec<Vec<u32>>| {
            let length = polynomials.iter().map(Vec::len).max().unwrap_or(0);
            let occurs = |&k: &usize| polynomials.iter().any(|f| f.get(k).is_some_and(|&c| c != 0));
            4 * (0..length).filter(occurs).count() > 3 * length.saturating_sub(1)
        };
        if first.restrictions.iter().all(is_dense) {
            return Ok(None);
        }
        Ok(Some(Self([first, Cross::new(target, random)?])))
    }

    /// The largest exponent of each parameter.
    pub fn degrees(&self) -> Vec<u32> {
        self.fold_exponents(u32::max)
    }

    /// The greatest common divisor of each parameter's exponents, or 1 if it does not occur.
    pub fn strides(&self) -> Vec<u32> {
        let gcd = |a: u32, b: u32| Integer::from(a).gcd_u(b).to_u32_wrapping();
        self.fold_exponents(gcd).into_iter().map(|stride| stride.max(1)).collect()
    }

    fn fold_exponents(&self, combine: impl Fn(u32, u32) -> u32) -> Vec<u32> {
        let of_parameter = |parameter: usize| {
            let polynomials = self.0.iter().flat_map(|cross| &cross.restrictions[parameter]);
            let terms = polynomials.flat_map(|f| f.iter().zip(0..)).filter(|&(&c, _)| c != 0);
            terms.map(|(_, exponent)| exponent).fold(0, &combine)
        };
        (0..self.0[0].point.len()).map(of_parameter).collect()
    }

    /// A basis of the gradings, each of which fixes its last parameter.
    pub fn gradings(&self, target: &Target, random: &mut fastrand::Rng) -> Vec<Grading> {
        let size = target.parameters();
        let weights = relations(size, random, |field, random| {
            let points = [(); 2].map(|()| field.random(size, random));
            let gradients = target.gradients(field, &points, random)?;
            let mean =
                |which: usize, i: usize| field.multiply(points[which][i], gradients[which][i]);
            Some((0..size).map(|i| field.subtract(mean(0, i), mean(1, i))).collect())
        });
        let grading = |weights: Vec<Integer>| {
            let weights: Vec<i64> =
                weights.iter().map(|w| w.to_i16().map(i64::from)).collect::<Option<_>>()?;
            let [degrees, again] = self.0.each_ref().map(|cross| cross.weighted_degrees(&weights));
            let fixed = weights.iter().rposition(|&weight| weight != 0)?;
            (degrees == again).then_some(Grading { fixed, weights, degrees })
        };
        weights.into_iter().filter_map(grading).collect()
    }
}

impl Cross {
    fn new(target: &Target, random: &mut fastrand::Rng) -> Result<Self> {
        let (field, size) = (probe_field(random), target.parameters());
        let point = field.random(size, random);
        let line = |axis: usize| {
            let mut line = Line { field, base: point.clone(), direction: vec![0; size] };
            (line.base[axis], line.direction[axis]) = (0, 1);
            line
        };
        let restrictions = target.restrict(&Vec::from_iter((0..size).map(line)))?;
        Ok(Self { field, point, restrictions })
    }

    /// By Euler's identity; 0 for a zero polynomial.
    fn weighted_degrees(&self, weights: &[i64]) -> Vec<i64> {
        let (field, ring) = (&self.field, Univariate(&self.field));
        let degree = |output: usize| {
            let mean_exponent = |(polynomials, &x): (&Vec<Vec<u32>>, &u32)| {
                let f = &polynomials[output];
                let inverse = field.checked_inverse(ring.evaluate(f, x)).unwrap_or(0);
                field.product([x, ring.evaluate(&ring.derivative(f), x), inverse])
            };
            let means = self.restrictions.iter().zip(&self.point).map(mean_exponent);
            field.signed(field.dot(weights.iter().map(|&weight| field.integer(weight)).zip(means)))
        };
        (0..self.restrictions[0].len()).map(degree).collect()
    }
}
