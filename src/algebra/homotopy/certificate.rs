//! Krawczyk's test, which proves that a box holds exactly one zero, and a simple one.
//!
//! Let Y be near the inverse of the Jacobian matrix J at x, and B convex and symmetric about 0. If
//! -Y F(x) + (I - Y J(x + B)) B lies in the interior of B, then F has one zero in x + B, and it lies
//! in x plus that set. If x and F are real, then so is the zero, as its conjugate is one too.

use std::iter::zip;

use super::disc::Disc;
use super::enclosure::{Enclosure, Matrix, dot, eliminate, rough_inverse};
use super::family::Compiled;
use super::fine_disc::FineDisc;
use crate::algebra::interrupt;
use crate::algebra::real::complex::Rectangle;

/// Steps of Newton's method before a start is given up, and enlargements of the box at each.
const STEPS: usize = 6;
const INFLATIONS: usize = 3;

/// So many contractions with one matrix are cheaper than a new one.
const CHEAP_ROUNDS: usize = 5;

#[derive(Clone)]
pub struct Certificate<E> {
    pub zero: Vec<E>,
    /// Whether it is shown to be.
    pub is_real: bool,
    inverse: Matrix<E>,
    /// I - Y J on a convex set that holds `zero`.
    contraction: Matrix<E>,
}

/// A family at given parameters.
pub struct Member<'a, E> {
    pub compiled: &'a Compiled,
    pub parameters: Vec<E>,
    pub precision: u32,
}

impl<E: Enclosure> Member<'_, E> {
    /// Of a zero near the start. `is_real` says that the start and the parameters are.
    pub fn certify(&self, start: &[E], is_real: bool) -> Option<Certificate<E>> {
        let mut point = start.to_vec();
        for _ in 0..STEPS {
            let inverse = self.inverse(&point)?;
            let step = self.step(&inverse, &point)?;
            let mut offsets = step.clone();
            for _ in 0..INFLATIONS {
                let outer = Vec::from_iter(offsets.iter().map(|x| x.inflated(is_real)));
                let Some(contraction) = self.contraction(&inverse, &sum(&point, &outer)) else {
                    break;
                };
                offsets = applied(&step, &contraction, &outer);
                if zip(&offsets, &outer).all(|(x, outer)| x.is_inside(outer)) {
                    return Some(Certificate {
                        zero: sum(&point, &offsets),
                        is_real,
                        inverse,
                        contraction,
                    });
                }
            }
            point = sum(&point, &step).iter().map(E::middle).collect();
        }
        None
    }

    /// Encloses the zero again, about as much more narrowly as the contraction is small.
    pub fn contract(&self, certificate: &mut Certificate<E>) -> Option<()> {
        let point = Vec::from_iter(certificate.zero.iter().map(E::middle));
        let offsets = sum(&certificate.zero, &Vec::from_iter(point.iter().map(E::negative)));
        let step = self.step(&certificate.inverse, &point)?;
        certificate.zero = sum(&point, &applied(&step, &certificate.contraction, &offsets));
        Some(())
    }

    pub fn outputs(&self, zero: &[E]) -> Option<Vec<E>> {
        self.compiled.outputs.evaluate([zero, &self.parameters], self.precision)
    }

    /// Whether a zero is a solution. `None` if this precision does not tell.
    pub fn meets_conditions(&self, zero: &[E]) -> Option<bool> {
        let family = &self.compiled.family;
        let values = self.compiled.conditions.evaluate([zero, &self.parameters], self.precision)?;
        let (relations, tangents) = values.split_at(family.relations.len());
        if relations.iter().any(|value| value.clearance().is_some()) {
            return Some(false);
        }
        let (columns, rows) = (family.tangents.len(), family.tangents.first().map_or(0, Vec::len));
        let row = |i: usize| (0..columns).map(|j| tangents[j * rows + i].clone()).collect();
        eliminate((0..rows).map(row).collect(), columns, false).map(|_| true)
    }

    pub fn jacobian(&self, region: &[E]) -> Option<Vec<E>> {
        self.compiled.jacobian.evaluate([region, &self.parameters], self.precision)
    }

    fn inverse(&self, point: &[E]) -> Option<Matrix<E>> {
        rough_inverse(&self.jacobian(point)?, point.len(), self.precision)
    }

    fn step(&self, inverse: &Matrix<E>, point: &[E]) -> Option<Vec<E>> {
        let values = self.compiled.equations.evaluate([point, &self.parameters], self.precision)?;
        Some(step(inverse, &values, self.precision))
    }

    fn contraction(&self, inverse: &Matrix<E>, region: &[E]) -> Option<Matrix<E>> {
        let (jacobian, size) = (self.jacobian(region)?, region.len());
        let diagonal = [0.0, -1.0].map(|x| E::around(x.into(), self.precision));
        let column = |j: usize| {
            Vec::from_iter(
                jacobian[j..].iter().step_by(size).enumerate().filter(|(_, x)| !x.is_zero()),
            )
        };
        let columns = Vec::from_iter((0..size).map(column));
        let entry = |i: usize, j: usize| {
            let products = columns[j].iter().map(|&(k, x)| (&inverse[i][k], x));
            dot(diagonal[usize::from(i == j)].clone(), products).negative()
        };
        Some((0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect())
    }
}

impl Member<'_, Rectangle> {
    /// As [`narrow`](Self::narrow) for a few rounds, with long numbers for x and F(x) alone. The correction
    /// -Y F(x) + (I - Y J) B is small, so doubles hold enough of its digits.
    pub fn narrow_in_doubles<T>(
        &self,
        certificate: &Certificate<FineDisc>,
        accept: impl Fn(&[Rectangle]) -> Option<T>,
    ) -> Option<T> {
        let Certificate { is_real, inverse, contraction, .. } = certificate.map(FineDisc::disc);
        let discs = |all: &[Rectangle]| Vec::from_iter(all.iter().map(Disc::of_rectangle));
        let mut zero =
            Vec::from_iter(certificate.zero.iter().map(|z| z.rectangle(is_real, self.precision)));
        for _ in 0..CHEAP_ROUNDS {
            let point = Vec::from_iter(zero.iter().map(Enclosure::middle));
            let offsets = sum(&zero, &Vec::from_iter(point.iter().map(Enclosure::negative)));
            let values = discs(
                &self.compiled.equations.evaluate([&point, &self.parameters], self.precision)?,
            );
            let correction = applied(&step(&inverse, &values, 0), &contraction, &discs(&offsets));
            correction.iter().all(Disc::is_finite).then_some(())?;
            zero = sum(
                &point,
                &Vec::from_iter(correction.iter().map(|z| z.rectangle(is_real, self.precision))),
            );
            if let accepted @ Some(_) = accept(&zero) {
                return accepted;
            }
        }
        None
    }

    /// Narrows the zero until it is accepted. `None` if the precision is spent first.
    pub fn narrow<T>(
        &self,
        certificate: &mut Certificate<Rectangle>,
        accept: impl Fn(&[Rectangle]) -> Option<T>,
    ) -> Option<T> {
        let bits =
            |zero: &[Rectangle]| zero.iter().map(|x| x.width().significant_bits()).sum::<u32>();
        for round in 0.. {
            interrupt::poll();
            let before = bits(&certificate.zero);
            if round >= CHEAP_ROUNDS {
                let point = Vec::from_iter(certificate.zero.iter().map(Enclosure::middle));
                certificate.inverse = self.inverse(&point)?;
                certificate.contraction =
                    self.contraction(&certificate.inverse, &certificate.zero)?;
            }
            self.contract(certificate)?;
            let accepted = accept(&certificate.zero);
            if accepted.is_some() || round >= CHEAP_ROUNDS && bits(&certificate.zero) >= before {
                return accepted;
            }
        }
        None
    }
}

impl<E> Certificate<E> {
    pub fn map<F>(&self, change: impl Fn(&E) -> F) -> Certificate<F> {
        let vector = |row: &Vec<E>| Vec::from_iter(row.iter().map(&change));
        let [inverse, contraction] =
            [&self.inverse, &self.contraction].map(|rows| rows.iter().map(vector).collect());
        Certificate { zero: vector(&self.zero), is_real: self.is_real, inverse, contraction }
    }
}

impl Certificate<Rectangle> {
    /// With at least this precision.
    pub fn refined(&self, precision: u32) -> Self {
        self.map(|Rectangle { real, imaginary }| {
            let bits = precision.saturating_sub(real.precision);
            Rectangle { real: real.refined(bits), imaginary: imaginary.refined(bits) }
        })
    }
}

fn sum<E: Enclosure>(a: &[E], b: &[E]) -> Vec<E> {
    let mut sum = a.to_vec();
    zip(&mut sum, b).for_each(|(x, y)| x.add(y));
    sum
}

/// -Y F(x)
fn step<E: Enclosure>(inverse: &Matrix<E>, values: &[E], precision: u32) -> Vec<E> {
    let zero = E::around(0.0.into(), precision);
    inverse.iter().map(|row| dot(zero.clone(), zip(row, values)).negative()).collect()
}

/// shift + matrix vector
fn applied<E: Enclosure>(shift: &[E], matrix: &Matrix<E>, vector: &[E]) -> Vec<E> {
    zip(shift, matrix).map(|(x, row)| dot(x.clone(), zip(row, vector))).collect()
}
