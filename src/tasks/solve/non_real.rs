//! The solutions that are not real.

use std::iter::zip;

use rayon::prelude::*;
use rug::Integer;

use super::representation::{Coordinate, Multiplicities, Representation};
use crate::algebra::real::complex::Rectangle;
use crate::algebra::real::non_real::UpperRoots;
use crate::algebra::real::roots;
use crate::algebra::{integer, interrupt};

#[derive(Default)]
pub struct NonReal {
    pub coordinates: Vec<Rectangle>,
    /// `None` if it is not known.
    pub multiplicity: Option<usize>,
}

/// All of them, sorted, with conjugates side by side. Every coordinate is exactly zero,
/// or accurate to more than `digits` digits of its absolute value.
pub fn points(representation: &Representation, digits: u32) -> Vec<NonReal> {
    let (f, bits) = (&representation.polynomial, digits * 20 / 3 + 32);
    let derivative = integer::derivative(f);
    let cofactors: Vec<_> =
        representation.coordinates.iter().map(|x| integer::quotient(f, &x.zeros)).collect();
    let point = |t: &Rectangle| -> Option<NonReal> {
        let denominator = t.evaluate(&derivative);
        let value = |(x, cofactor): (&Coordinate, &Vec<Integer>)| {
            interrupt::poll();
            // A root of f that is none of the cofactor is one at which x is zero.
            if x.zeros.len() > 1 && t.evaluate(cofactor).excludes_zero() {
                return Some(Rectangle::around(&Default::default(), &0.into(), t.real.precision));
            }
            let value = t.evaluate(&x.numerator).scale(&x.scale).divide(&denominator)?;
            value.is_accurate(bits).then_some(value)
        };
        let coordinates =
            zip(&representation.coordinates, &cofactors).map(value).collect::<Option<_>>()?;
        let multiplicity = match &representation.multiplicities {
            Multiplicities::Unknown => None,
            known => Some(known.at(|factor| !t.evaluate(factor).excludes_zero())?),
        };
        Some(NonReal { coordinates, multiplicity })
    };
    let mut upper = UpperRoots::new(f, roots::isolate(f));
    let precisions = std::iter::successors(Some(bits + upper.condition() + 96), |p| Some(2 * p));
    let attempt = |precision| upper.refine(precision).par_iter().map(point).collect();
    let mut points: Vec<NonReal> =
        precisions.into_iter().find_map(attempt).expect("nonzero numbers get accurate in the end");

    // Which of two conjugates comes first must not depend on the linear form.
    let key = |point: &NonReal| -> Vec<_> {
        let rounded = |text: String| text.parse::<f64>().map_or(0, ordered);
        point.coordinates.iter().flat_map(|x| x.decimals(digits.min(15))).map(rounded).collect()
    };
    let conjugate = |point: &NonReal| NonReal {
        coordinates: point.coordinates.iter().map(Rectangle::conjugate).collect(),
        ..*point
    };
    for point in &mut points {
        *point = std::cmp::min_by_key(conjugate(point), std::mem::take(point), key);
    }
    points.sort_by_cached_key(key);
    points.into_iter().flat_map(|point| [conjugate(&point), point].into_iter().rev()).collect()
}

/// An integer that sorts as the number does.
fn ordered(number: f64) -> i64 {
    number.abs().to_bits() as i64 * if number < 0.0 { -1 } else { 1 }
}
