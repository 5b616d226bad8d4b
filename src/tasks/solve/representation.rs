//! A rational univariate representation of the solutions, lifted from its modular images.

use std::iter::{once, zip};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use rug::{Integer, Rational};

use super::modular::{Modular, Ranked, Separated};
use super::progress::{Context, Event};
use super::{Likelihood, Point, point};
use crate::algebra::arithmetic::Field;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::groebner::{Completed, Extent, Mode, PRIME_BITS, Settings};
use crate::algebra::lift::{self, Image, Lifted};
use crate::algebra::real::interval::Interval;
use crate::algebra::real::roots::Root;
use crate::algebra::{factor, integer, interrupt};
use crate::problem::equations::System;
use crate::{Error, Result};

/// Polynomials with so many terms in all are not worth a second thread.
const SERIAL_TERMS: usize = 512;

pub enum Found {
    Empty,
    Finite(Representation),
    Infinite,
}

impl Found {
    /// `None` if infinite.
    pub fn count(&self) -> Option<usize> {
        match self {
            Self::Empty => Some(0),
            Self::Finite(representation) => Some(representation.degree()),
            Self::Infinite => None,
        }
    }

    /// As [`Representation::find`]. `None` if a run modulo a prime takes more work than the limit.
    pub fn within(system: &System, limit: f64, random: &mut fastrand::Rng) -> Result<Option<Self>> {
        Self::within_in(system, limit, Context::default(), random)
    }

    /// As [`Self::within`], in a context.
    pub(super) fn within_in(
        system: &System,
        limit: f64,
        context: Context,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Self>> {
        let is_cheap = Ranked::new(system).is_within(limit, random)?;
        is_cheap.then(|| Representation::find(system, context, random)).transpose()
    }

    /// `None` if infinite.
    pub fn real_points(
        &self,
        likelihood: &Likelihood,
        data: &[Rational],
        digits: u32,
    ) -> Result<Option<Vec<Point>>> {
        match self {
            Self::Finite(found) => point::real_points(found, likelihood, data, digits).map(Some),
            Self::Empty => Ok(Some(Vec::new())),
            Self::Infinite => Ok(None),
        }
    }
}

/// One solution for each root of a squarefree polynomial f.
pub struct Representation {
    pub polynomial: Vec<Integer>,
    /// The root is the value of the linear form with these coefficients.
    pub form: Vec<i64>,
    pub coordinates: Vec<Coordinate>,
    /// The number of solutions with multiplicities.
    pub weighted: usize,
    pub multiplicities: Multiplicities,
}

/// The dimension of the local ring at each solution. Solutions that differ only in unknowns that
/// are no coordinates count together.
pub enum Multiplicities {
    Unknown,
    Equal(usize),
    /// Each that occurs, with the factor of f whose roots have it.
    Classes(Vec<(usize, Vec<Integer>)>),
}

impl Multiplicities {
    /// By Stickelberger's theorem they are those of the roots of the form's characteristic
    /// polynomial. Modulo the reference's prime f stays squarefree, so its classes lift.
    fn new(f: &[Integer], reference: &Separated) -> Self {
        let Some(characteristic) = reference.matrix.characteristic_polynomial() else {
            return Self::Unknown;
        };
        let classes = Univariate(&reference.field).multiplicity_classes(&characteristic);
        let mut classes = Vec::from_iter(zip(1.., classes).filter(|(_, class)| class.len() > 1));
        classes.sort_by_key(|(_, class)| class.len());
        let (multiplicities, images): (Vec<_>, Vec<_>) = classes.into_iter().unzip();
        if images.iter().map(|image| image.len() - 1).sum::<usize>() != f.len() - 1 {
            return Self::Unknown;
        }
        match multiplicities[..] {
            [multiplicity] => Self::Equal(multiplicity),
            _ => factor::with_images(f, &reference.field, &images)
                .map_or(Self::Unknown, |factors| {
                    Self::Classes(zip(multiplicities, factors).collect())
                }),
        }
    }

    /// At a root of f. `None` if that may be a root of several factors.
    pub fn at(&self, may_vanish: impl Fn(&[Integer]) -> bool) -> Option<usize> {
        match self {
            Self::Unknown => None,
            Self::Equal(multiplicity) => Some(*multiplicity),
            Self::Classes(classes) => {
                let mut possible = classes.iter().filter(|(_, factor)| may_vanish(factor));
                possible.next().filter(|_| possible.next().is_none()).map(|class| class.0)
            }
        }
    }
}

/// The function `scale * numerator / f'` on the roots of f.
pub struct Coordinate {
    pub numerator: Vec<Integer>,
    pub scale: Rational,
    /// The factor of f at whose roots the function is zero.
    pub zeros: Vec<Integer>,
}

impl Representation {
    /// Solves a system without parameters. The result agrees with a plain F4 run modulo a prime
    /// that took no part in the lifting.
    pub fn find(system: &System, context: Context, random: &mut fastrand::Rng) -> Result<Found> {
        let (ranked, observer) = (&Ranked::new(system), context.observer);
        let mut previous = None;
        for _ in 0..8 {
            let field = ranked.prime(PRIME_BITS, random);
            let (other, report) =
                (ranked.prime(PRIME_BITS, random), |r: &_| observer(Event::Round(r)));
            let quiet =
                Settings { mode: Mode::Probabilistic, seed: random.u64(..), ..context.settings };
            // A free thread records meanwhile, in the hope that the equations stay as they are.
            let is_late = AtomicBool::new(false);
            let (modular, early) = rayon::join(
                || {
                    let modular = Modular::solve(ranked, field, context, random);
                    is_late.store(true, Relaxed);
                    modular
                },
                || (!is_late.load(Relaxed)).then(|| ranked.recorded(other, &quiet)),
            );
            let is_empty = match modular? {
                Modular::Finite(reference) => {
                    let observed = Settings { observer: Some(&report), ..quiet };
                    let run = early.filter(|_| reference.ranked == *ranked);
                    let run = run.unwrap_or_else(|| reference.ranked.recorded(other, &observed))?;
                    match Self::lifted(&reference, run, other, context, random)? {
                        Some(representation) => return Ok(Found::Finite(representation)),
                        None => continue,
                    }
                }
                Modular::Unseparated => continue,
                Modular::Empty => true,
                Modular::Infinite => false,
            };
            // Nothing is lifted here, so a second prime has to agree.
            if previous.replace(is_empty) == Some(is_empty) {
                return Ok(if is_empty { Found::Empty } else { Found::Infinite });
            }
        }
        Err(Error::failed("the solutions modulo different primes do not fit together"))
    }

    pub fn degree(&self) -> usize {
        self.polynomial.len() - 1
    }

    /// What `accept` makes of the coordinates at a real root, which get ever more precise until it
    /// does. Each is exactly zero, or accurate to so many bits.
    pub fn at_root<T>(
        &self,
        root: &mut Root,
        bits: u32,
        accept: impl Fn(Vec<Interval>) -> Option<T>,
    ) -> T {
        let f = &self.polynomial;
        let (derivative, lost) = (integer::derivative(f), root.condition(f));
        let is_zero: Vec<_> = self.coordinates.iter().map(|x| root.is_root_of(&x.zeros)).collect();
        let attempt = |precision: u32| {
            let t = root.refine(f, precision);
            let denominator = t.evaluate(&derivative);
            interrupt::poll();
            let value = |(x, &is_zero): (&Coordinate, &bool)| match is_zero {
                true => Some(Interval::integer(0, precision)),
                false => (t.evaluate(&x.numerator).scale(&x.scale).divide(&denominator))
                    .filter(|value| value.is_accurate(bits)),
            };
            accept(zip(&self.coordinates, &is_zero).map(value).collect::<Option<_>>()?)
        };
        let precisions =
            std::iter::successors(Some(bits + lost + 48), |precision| Some(2 * precision));
        precisions.into_iter().find_map(attempt).expect("nonzero numbers get accurate in the end")
    }

    /// Replays a run modulo another prime, the `first`, for as many as the result needs. `None`
    /// if that prime or the reference's turns out to be unlucky.
    fn lifted(
        reference: &Separated,
        run: Completed,
        first: Field,
        context: Context,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Self>> {
        let Separated { field, ranked, multiplication, points, .. } = reference;
        let Context { settings, observer, tells_multiplicities } = context;
        let (forms, record) = run.record_normal_forms(&multiplication.wanted(first))?;
        let places = multiplication.places(&forms.monomials);
        let matrix = |field: Field| {
            let rows = record
                .replay(field, &ranked.generators(field)?, Extent::Productive, &settings)
                .ok()??;
            multiplication.matrix(field, &places, &rows)
        };
        // Images that do not fit together would never settle.
        if matrix(*field).as_ref() != Some(&reference.matrix) {
            return Ok(None);
        }
        observer(Event::Recorded);

        let is_squarefree = points.minimal_degree + 1 == points.polynomial.len();
        let (seed, count) = (random.u64(..), AtomicUsize::new(0));
        let modulo = |field: &Field| {
            let random = &mut fastrand::Rng::with_seed(seed ^ u64::from(field.prime())).fork();
            let image = matrix(*field)?.points(points.minimal_degree, is_squarefree, random)?;
            observer(Event::Primes(count.fetch_add(1, Relaxed) + 1));
            let fits = image.polynomial.len() == points.polynomial.len();
            fits.then(|| [image.polynomial, image.numerators.concat()].concat())
        };
        let polynomials = once(&points.polynomial).chain(&points.numerators).cloned().collect();
        let image = Image { field: *field, polynomials };
        let (form, weighted) = (reference.form.clone(), multiplication.dimension());
        let lifted = lift::polynomials(&image, modulo);
        let Some(mut representation) =
            lifted.and_then(|lifted| Self::new(lifted, &image, form, weighted))
        else {
            return Ok(None);
        };
        if tells_multiplicities && matches!(representation.multiplicities, Multiplicities::Unknown)
        {
            representation.multiplicities =
                Multiplicities::new(&representation.polynomial, reference);
        }
        let bits = representation.polynomial.iter().map(Integer::significant_bits).max();
        observer(Event::Lifted { primes: count.into_inner(), bits: bits.unwrap_or(0) });
        Ok(Some(representation))
    }

    /// From the monic f and `x f'` modulo f for each coordinate x, which have this image. The
    /// factor f' keeps the coefficients as short as those of f. `None` if the prime is unlucky.
    pub(super) fn new(
        mut lifted: Vec<Lifted>,
        image: &Image,
        form: Vec<i64>,
        weighted: usize,
    ) -> Option<Self> {
        let f = lifted.remove(0);
        let coordinate = |(x, residues): (Lifted, &Vec<u32>)| {
            let common = gcd(&image.field, image.polynomials[0].clone(), residues.clone());
            let zeros = match common.len() {
                1 => vec![1.into()],
                _ => {
                    let modulo = |field: &Field| Some(gcd(field, f.image(field)?, x.image(field)?));
                    let reference = Image { field: image.field, polynomials: vec![common] };
                    lift::polynomials(&reference, modulo)?.remove(0).numerator
                }
            };
            // A monic polynomial's denominator is the leading coefficient of its numerator.
            Some(Coordinate {
                numerator: x.numerator,
                scale: (&f.denominator, x.denominator).into(),
                zeros,
            })
        };
        let pairs: Vec<_> = zip(lifted, &image.polynomials[1..]).collect();
        let coordinates = pairs
            .into_par_iter()
            .with_min_len(SERIAL_TERMS / f.numerator.len())
            .map(coordinate)
            .collect::<Option<_>>()?;
        let multiplicities = match f.numerator.len() - 1 {
            1 => Multiplicities::Equal(weighted),
            degree if degree == weighted => Multiplicities::Equal(1),
            _ => Multiplicities::Unknown,
        };
        Some(Self { polynomial: f.numerator, form, coordinates, weighted, multiplicities })
    }
}

fn gcd(field: &Field, f: Vec<u32>, g: Vec<u32>) -> Vec<u32> {
    let ring = Univariate(field);
    ring.gcd(&f, &ring.trim(g))
}
