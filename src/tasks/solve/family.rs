//! One tape for all general data of a small system, so that many data vectors cost little each.
//!
//! The tape gives the representation as rational functions of the data, and the product of all that
//! was inverted on the way. Where that is nonzero, the general Groebner basis stays one, so every
//! solution is a limit of general ones. If the polynomial is squarefree too, they are its roots.

use std::iter::{once, repeat_n, zip};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rug::Rational;

use super::at;
use super::modular::{Modular, Ranked};
use super::progress::Context;
use super::representation::Representation;
use crate::Result;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::interrupt;
use crate::algebra::lift::{Ascent, Attempt, ChineseRemainder, Image, Polynomials, Prime};
use crate::engine::backend::Cpu;
use crate::engine::learn::Learned;
use crate::engine::tape::{BoundTape, PRIME_BITS, Tape};
use crate::problem::equations::System;

/// Beyond this many products, a tape takes seconds to record and is no faster than the matrices.
const MAX_PRODUCTS: f64 = 2e7;

pub struct Family {
    tape: Tape,
    form: Vec<i64>,
    degree: usize,
    weighted: usize,
    /// Descending from a random prime, which only checks the lifts. Each has the tape's constants.
    primes: Mutex<Vec<(Field, Vec<u32>)>>,
    /// How many primes the last data needed.
    usual_primes: AtomicUsize,
}

/// A data vector on its way up.
struct Pending {
    row: usize,
    reference: Image,
    lift: Polynomials,
}

struct Lanes<'a> {
    family: &'a Family,
    rows: &'a [&'a [Rational]],
    pending: Vec<Pending>,
    fields: Vec<Field>,
    found: Vec<Option<Representation>>,
}

impl Ascent for Lanes<'_> {
    type Lifted = ();

    /// A vector for which a prime is unlucky is left to the plain solver.
    fn extend(&mut self, count: usize) -> Result<Vec<Prime>> {
        for _ in 0..count {
            interrupt::check()?;
            let rows = self.pending.iter().map(|pending| self.rows[pending.row]);
            let (field, images) = self.family.images(self.fields.len() + 1, rows);
            let mut images = images.into_iter();
            self.pending.retain_mut(|pending| {
                images.next().flatten().map(|image| pending.lift.absorb(&field, &image)).is_some()
            });
            self.fields.push(field);
        }
        Ok(vec![Prime::Used; count])
    }

    fn attempt(&mut self) -> Result<Attempt<()>> {
        let Family { form, weighted, usual_primes, .. } = self.family;
        let (used, before, all) = (self.fields.len(), self.pending.len(), self.rows.len());
        if used == 0 && before > 0 {
            return Ok(Attempt::Needs(usual_primes.load(Relaxed)));
        }
        let remainder = ChineseRemainder::new(self.fields.iter().map(|&field| (field, 1)));
        self.pending.retain_mut(|Pending { row, reference, lift }| {
            let candidate = lift.candidate(&remainder).filter(|lifted| reference.confirms(lifted));
            let Some(lifted) = candidate else { return true };
            self.found[*row] = Representation::new(lifted, reference, form.clone(), *weighted);
            false
        });
        if 2 * self.pending.len() < all && all <= 2 * before {
            usual_primes.store((used - used.div_ceil(16)).max(2), Relaxed);
        }
        Ok(match self.pending.is_empty() {
            true => Attempt::Confirmed(()),
            false => Attempt::Needs(used / 8 + 1),
        })
    }
}

impl Family {
    /// `None` if the system is too large, or has no finite general fiber. The tape agrees with a
    /// plain F4 run at a random point.
    pub fn learn(system: &System, random: &mut fastrand::Rng) -> Option<Self> {
        let field = primes::random(PRIME_BITS, random);
        let point = field.random(system.parameters, random);
        let data: Vec<_> = point.iter().map(|&x| Rational::from(x)).collect();
        let plain =
            Modular::solve(&Ranked::new(&at(system, &data)), field, Context::default(), random);
        let Ok(Modular::Finite(plain)) = plain else { return None };
        let (degree, weighted) =
            (plain.points.polynomial.len() - 1, plain.multiplication.dimension());
        if plain.products + 2.0 * (weighted as f64).powi(3) > MAX_PRODUCTS {
            return None;
        }
        let graph =
            Learned::new(system, random).ok()?.record(random, |recorder, quotient, _| {
                let ring = Univariate(recorder);
                let form: Vec<_> = plain.form.iter().map(|&c| recorder.integer(c)).collect();
                let points = quotient.distinct_points(&form)?;
                let (f, mut outputs) =
                    (&points.minimal_polynomial, points.minimal_polynomial.clone());
                for x in &points.coordinates {
                    let end = outputs.len() + degree;
                    outputs.extend(ring.multiply_modulo(x, &ring.derivative(f), f));
                    outputs.resize(end, recorder.zero());
                }
                outputs.push(recorder.product(recorder.pivots()));
                Some(outputs)
            })?;
        let tape = graph.compile();
        let bound = tape.bind(field)?;
        let expected = [&plain.points.polynomial[..], &plain.points.numerators.concat()].concat();
        bound.evaluate(&point).filter(|values| values[..values.len() - 1] == expected)?;
        let primes = Mutex::new(vec![(field, bound.constants)]);
        Some(Self { tape, form: plain.form, degree, weighted, primes, usual_primes: 2.into() })
    }

    /// The solutions for each data vector, or `None` where those are special. The vectors are lanes.
    pub fn representations(&self, rows: &[&[Rational]]) -> Vec<Option<Representation>> {
        let (field, references) = self.images(0, rows.iter().copied());
        let start = |(row, image): (usize, Option<Vec<u32>>)| self.pending(row, field, &image?);
        let pending = references.into_iter().enumerate().filter_map(start).collect();
        let found = rows.iter().map(|_| None).collect();
        let mut lanes = Lanes { family: self, rows, pending, fields: Vec::new(), found };
        // Only an interruption ends it early.
        if lanes.until_confirmed().is_err() {
            interrupt::poll();
        }
        lanes.found
    }

    /// `None` if some solutions may coincide.
    fn pending(&self, row: usize, field: Field, image: &[u32]) -> Option<Pending> {
        let (f, numerators) = image.split_at(self.degree + 1);
        let ring = Univariate(&field);
        (ring.gcd(f, &ring.derivative(f)).len() == 1).then(|| {
            let polynomials = once(f).chain(numerators.chunks(self.degree)).map(<[_]>::to_vec);
            let lengths = once(self.degree + 1).chain(repeat_n(self.degree, self.form.len()));
            let reference = Image { field, polynomials: polynomials.collect() };
            Pending { row, reference, lift: Polynomials::new(lengths) }
        })
    }

    /// The coefficients modulo the prime of this number, or `None` where a pivot vanishes.
    fn images<'a>(
        &self,
        number: usize,
        rows: impl Iterator<Item = &'a [Rational]>,
    ) -> (Field, Vec<Option<Vec<u32>>>) {
        let tape = self.bound(number);
        let residues = |row: &[Rational]| row.iter().map(|x| tape.field.literal(x)).collect();
        let points: Vec<Option<Vec<u32>>> = rows.map(residues).collect();
        let listed: Vec<_> =
            points.iter().map(|x| x.clone().unwrap_or(vec![0; self.tape.inputs])).collect();
        let image = |(point, values): (Option<_>, Option<Vec<u32>>)| {
            let mut values = point.and(values)?;
            values.pop().filter(|&pivots| pivots != 0).map(|_| values)
        };
        (tape.field, zip(points, Cpu::best().evaluate(&tape, &listed)).map(image).collect())
    }

    fn bound(&self, number: usize) -> BoundTape<'_> {
        let mut known = self.primes.lock().unwrap_or_else(PoisonError::into_inner);
        while known.len() <= number {
            let mut later = primes::below(known[known.len() - 1].0.prime());
            let next = later
                .find_map(|field| self.tape.bind(field))
                .expect("few primes divide a constant");
            known.push((next.field, next.constants));
        }
        let (field, constants) = known[number].clone();
        self.tape.with_constants(field, constants)
    }
}
