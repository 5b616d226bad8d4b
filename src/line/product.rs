//! Writing a polynomial as a product of powers of values that a graph computes anyway.
//!
//! Logarithmic derivatives turn the unknown exponents into a linear system. An identity that
//! holds on a general line, up to a constant, holds everywhere.

use rug::Rational;

use super::Line;
use crate::arithmetic::{Arithmetic, Field, linear::Echelon, univariate::Univariate};
use crate::tape::{Graph, record};

/// A fraction with a small denominator has a far larger residue than this.
const MAX_EXPONENT: i64 = 1 << 12;

/// A graph for a constant multiple of the polynomial that is `target` on a general line: a product
/// of integer powers of the outputs of `candidates`, the earlier ones preferred.
pub fn as_product(
    candidates: &Graph,
    line: &Line,
    target: &[u32],
    random: &mut fastrand::Rng,
) -> Option<Graph> {
    let (field, ring) = (&line.field, Univariate(&line.field));
    let derivative = ring.derivative(target);
    let logarithmic_derivatives = |&t: &u32| {
        let point: Vec<_> = line.point(t).into_iter().zip(line.direction.iter().copied()).collect();
        let mut values = candidates.evaluate(&Tangent(*field), &point)?;
        values.push((ring.evaluate(target, t), ring.evaluate(&derivative, t)));
        let ratio = |(value, slope)| Some(field.multiply(slope, field.checked_inverse(value)?));
        values.into_iter().map(ratio).collect::<Option<Vec<_>>>()
    };
    let count = candidates.outputs();
    let rows: Vec<_> =
        field.random(count + 4, random).iter().filter_map(logarithmic_derivatives).collect();
    let column = |index: usize| rows.iter().map(|row| row[index]).collect::<Vec<_>>();
    let mut echelon = Echelon::new(field);
    let independent: Vec<usize> =
        (0..count).filter(|&index| echelon.insert(&column(index)).is_none()).collect();
    let exponents: Vec<i64> =
        echelon.insert(&column(count))?.into_iter().map(|e| field.signed(e)).collect();
    if std::env::var("DBG").is_ok() {
        eprintln!(
            "count {count} exps {:?}",
            independent.iter().zip(&exponents).filter(|x| *x.1 != 0).collect::<Vec<_>>()
        );
    }
    if rows.len() < count + 2 || exponents.iter().any(|exponent| exponent.abs() > MAX_EXPONENT) {
        return None;
    }
    record(candidates.inputs(), random, |recorder, point| {
        let values = candidates.evaluate(recorder, point)?;
        let factors =
            independent.iter().zip(&exponents).map(|(&index, &exponent)| (values[index], exponent));
        Some(vec![recorder.power_product(&factors.collect::<Vec<_>>())?])
    })
}

/// Values with their derivatives.
struct Tangent(Field);

impl Arithmetic for Tangent {
    type Element = (u32, u32);

    fn integer(&self, value: i64) -> (u32, u32) {
        (self.0.integer(value), 0)
    }

    fn literal(&self, value: &Rational) -> Option<(u32, u32)> {
        Some((self.0.literal(value)?, 0))
    }

    fn is_zero(&self, (value, _): (u32, u32)) -> bool {
        value == 0
    }

    fn negate(&self, (value, slope): (u32, u32)) -> (u32, u32) {
        (self.0.negate(value), self.0.negate(slope))
    }

    fn inverse(&self, (value, slope): (u32, u32)) -> (u32, u32) {
        let inverse = self.0.inverse(value);
        (inverse, self.0.product([self.0.negate(slope), inverse, inverse]))
    }

    fn dot(&self, terms: impl IntoIterator<Item = ((u32, u32), (u32, u32))>) -> (u32, u32) {
        terms.into_iter().fold((0, 0), |(value, slope), (a, b)| {
            (self.0.dot([(1, value), (a.0, b.0)]), self.0.dot([(1, slope), (a.0, b.1), (a.1, b.0)]))
        })
    }
}
