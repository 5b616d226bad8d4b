//! The solutions at one point of the parameters: each with a certificate, and no two alike.

use std::collections::BTreeSet;
use std::iter::zip;

use rayon::prelude::*;
use rug::Rational;

use super::Complex;
use super::certificate::{Certificate, Member};
use super::disc::{Disc, modulus};
use super::enclosure::Enclosure;
use super::family::Compiled;
use super::fine_disc::FineDisc;
use crate::algebra::interrupt;
use crate::algebra::real::complex::Rectangle;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::constant;

/// The binary places that are tried when doubles fail, and pairs of them.
const PRECISION: u32 = 512;

/// The disc of an output z has a radius of at most this times 1 + |z|.
const RADIUS: f64 = 1e-8;

/// So the keys of two points whose discs meet are closer than this.
const WINDOW: f64 = 10.0 * RADIUS;

/// Ends of paths that agree to this are taken for one point, which can only lower a count.
const AGREEMENT: f64 = 1e-8;

/// The values of the parameters.
#[derive(Clone)]
pub enum Datum {
    Complex(Vec<Complex>),
    Rational(Vec<Rational>),
}

/// A solution, and the proof of it.
pub enum Proof {
    Discs(Certificate<FineDisc>),
    Rectangles(Certificate<Rectangle>),
}

pub struct Solution {
    pub proof: Proof,
    pub outputs: Vec<Disc>,
}

pub struct Fibre {
    pub datum: Datum,
    /// The unknowns of each solution, rounded.
    pub points: Vec<Vec<Complex>>,
    pub outputs: Vec<Vec<Disc>>,
    /// The key and the place of each.
    sorted: BTreeSet<(i64, usize)>,
}

impl Datum {
    pub fn rounded(&self) -> Vec<Complex> {
        match self {
            Self::Complex(values) => values.clone(),
            Self::Rational(values) => values.iter().map(|x| x.to_f64().into()).collect(),
        }
    }

    fn member<'a, E: Enclosure>(
        &self,
        compiled: &'a Compiled,
        precision: u32,
        enclose: impl Fn(&Rational) -> E,
    ) -> Member<'a, E> {
        let parameters = match self {
            Self::Complex(values) => values.iter().map(|&z| E::around(z, precision)).collect(),
            Self::Rational(values) => values.iter().map(enclose).collect(),
        };
        Member { compiled, parameters, precision }
    }

    fn in_discs<'a>(&self, compiled: &'a Compiled) -> Member<'a, Disc> {
        self.member(compiled, 0, |x| Disc::rounded(x.to_f64()))
    }

    pub fn in_rectangles<'a>(
        &self,
        compiled: &'a Compiled,
        precision: u32,
    ) -> Member<'a, Rectangle> {
        let real = |x: &_| Rectangle {
            real: constant(x, precision),
            imaginary: Interval::integer(0, precision),
        };
        self.member(compiled, precision, real)
    }

    /// The solution near a point, in the least precision that proves it. For rational parameters, it
    /// is shown to be real or not, if any precision does that.
    pub fn solution(&self, compiled: &Compiled, point: &[Complex]) -> Option<Solution> {
        if !point.iter().all(|z| z.is_finite()) {
            return None;
        }
        let mut undecided = None;
        for tier in 0..3 {
            let attempt = match tier {
                0 => self.attempt(
                    &self.in_discs(compiled),
                    point,
                    |all| Proof::Discs(all.map(FineDisc::of_disc)),
                    |&disc| disc,
                ),
                1 => self.attempt(
                    &self.member(compiled, 0, FineDisc::of_rational),
                    point,
                    Proof::Discs,
                    FineDisc::disc,
                ),
                _ => self.attempt(
                    &self.in_rectangles(compiled, PRECISION),
                    point,
                    Proof::Rectangles,
                    Disc::of_rectangle,
                ),
            };
            match attempt {
                Attempt::Proved(solution) => return Some(solution),
                Attempt::Spurious => return None,
                Attempt::MayBeReal(solution) => undecided = Some(solution),
                Attempt::Failed => {}
            }
        }
        undecided
    }

    fn attempt<E: Enclosure>(
        &self,
        member: &Member<E>,
        point: &[Complex],
        proof: fn(Certificate<E>) -> Proof,
        disc: fn(&E) -> Disc,
    ) -> Attempt {
        let has_real_data = matches!(self, Self::Rational(_));
        let start = Vec::from_iter(point.iter().map(|&z| E::around(z, member.precision).middle()));
        let real =
            |start: &[E]| member.certify(&Vec::from_iter(start.iter().map(E::real_middle)), true);
        let may_be_real = |certificate: &Certificate<E>| {
            has_real_data && !certificate.is_real && certificate.zero.iter().all(E::meets_real_axis)
        };
        let seems_real = has_real_data && point.iter().all(|z| z.im.abs() <= 1e-12 * z.re.abs());
        let certificate =
            seems_real.then(|| real(&start)).flatten().or_else(|| member.certify(&start, false));
        let Some(mut certificate) = certificate else { return Attempt::Failed };
        for _ in 0..1 + member.precision / 128 {
            member.contract(&mut certificate);
        }
        if may_be_real(&certificate) {
            certificate = real(&certificate.zero).unwrap_or(certificate);
        }
        let outputs =
            member.outputs(&certificate.zero).map(|all| Vec::from_iter(all.iter().map(disc)));
        let is_narrow = |z: &Disc| z.is_finite() && z.radius <= RADIUS * (1.0 + modulus(z.centre));
        let Some(outputs) = outputs.filter(|all| all.iter().all(is_narrow)) else {
            return Attempt::Failed;
        };
        let verdict = match member.meets_conditions(&certificate.zero) {
            None => return Attempt::Failed,
            Some(false) => return Attempt::Spurious,
            _ if may_be_real(&certificate) => Attempt::MayBeReal,
            _ => Attempt::Proved,
        };
        verdict(Solution { proof: proof(certificate), outputs })
    }
}

enum Attempt {
    Proved(Solution),
    MayBeReal(Solution),
    Spurious,
    Failed,
}

impl Proof {
    /// With at least this precision.
    pub fn in_rectangles(&self, precision: u32) -> Certificate<Rectangle> {
        match self {
            Self::Discs(certificate) => {
                certificate.map(|z| z.rectangle(certificate.is_real, precision))
            }
            Self::Rectangles(certificate) => certificate.refined(precision),
        }
    }

    fn point(&self) -> Vec<Complex> {
        match self {
            Self::Discs(certificate) => certificate.zero.iter().map(|z| z.disc().centre).collect(),
            Self::Rectangles(certificate) => {
                certificate.zero.iter().map(|z| Disc::of_rectangle(z).centre).collect()
            }
        }
    }
}

/// A mean of Re z / (1 + |z|), which changes by at most 2 r / (1 + |z|) on a disc. In windows / 16.
fn key(outputs: &[Disc]) -> i64 {
    let weights = || (1..=outputs.len()).map(|k| 1.0 + (k as f64).sqrt().fract());
    let sum: f64 =
        zip(weights(), outputs).map(|(w, z)| w * z.centre.re / (1.0 + modulus(z.centre))).sum();
    (16.0 / WINDOW * sum / weights().sum::<f64>()) as i64
}

impl Fibre {
    pub fn new(datum: Datum) -> Self {
        Self { datum, points: Vec::new(), outputs: Vec::new(), sorted: BTreeSet::new() }
    }

    /// For each end of a path, the place of its solution, which is added if it is new. `keep` makes what the
    /// caller wants of a new one, and may refuse it.
    pub fn absorb<T: Send>(
        &mut self,
        compiled: &Compiled,
        ends: &[Option<Vec<Complex>>],
        keep: impl Fn(&Solution) -> Option<T> + Sync,
    ) -> (Vec<Option<usize>>, Vec<T>) {
        let (member, is_general) =
            (self.datum.in_discs(compiled), matches!(self.datum, Datum::Complex(_)));
        let examine = |end: &Option<Vec<Complex>>| {
            interrupt::poll();
            let point = end.as_ref()?;
            let discs = Vec::from_iter(point.iter().map(|&z| Disc::around(z, 0)));
            if let Some(mut outputs) = is_general.then(|| member.outputs(&discs)).flatten() {
                outputs.iter_mut().for_each(|z| z.radius = AGREEMENT * modulus(z.centre));
                if let Some(place) = self.find(&outputs) {
                    return Some(Ok(place));
                }
            }
            let solution = self.datum.solution(compiled, point)?;
            Some(match self.find(&solution.outputs) {
                Some(place) => Ok(place),
                None => Err((keep(&solution)?, solution.proof.point(), solution.outputs)),
            })
        };
        let (examined, mut kept) = (Vec::from_par_iter(ends.par_iter().map(examine)), Vec::new());
        let mut add = |(wanted, point, outputs): (T, _, Vec<_>)| {
            self.find(&outputs).unwrap_or_else(|| {
                self.sorted.insert((key(&outputs), self.points.len()));
                self.points.push(point);
                self.outputs.push(outputs);
                kept.push(wanted);
                self.points.len() - 1
            })
        };
        let places =
            examined.into_iter().map(|found| Some(found?.unwrap_or_else(&mut add))).collect();
        (places, kept)
    }

    /// A solution whose outputs are not shown to differ from these.
    fn find(&self, outputs: &[Disc]) -> Option<usize> {
        let key = key(outputs);
        let near =
            self.sorted.range((key.saturating_sub(16), 0)..=(key.saturating_add(16), usize::MAX));
        let meets =
            |place: &usize| !zip(outputs, &self.outputs[*place]).any(|(a, b)| a.is_apart(b));
        near.map(|(_, place)| *place).find(meets).filter(|_| outputs.iter().all(Disc::is_finite))
    }
}
