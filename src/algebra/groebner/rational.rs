//! Bases over the rationals.
//!
//! One run modulo a random prime is recorded, and its matrices are reduced again modulo others
//! until the coefficients can be reconstructed. The first replay is complete, so an unlucky
//! first prime shows there, and the work starts anew. An element counts once it has the right image
//! modulo a prime that took no part in its reconstruction.

use std::iter::zip;
use std::time::Instant;

use rayon::prelude::*;
use rug::Integer;
use rustc_hash::FxHashSet;

use super::linear::{Sparse, positive};
use super::{Completed, Extent, Mode, Order, Part, Reduced, Ring, Settings};
use crate::Result;
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::lift::{Ascent, Attempt, ChineseRemainder, Fractions, Prime, Residues};
use crate::algebra::polynomial::{ModularPolynomial, Polynomial};
use crate::algebra::{interrupt, threads};

/// With one bit to spare, the kernels add four times as many products between reductions.
pub const PRIME_BITS: u32 = 30;

const CYCLES_PER_NANOSECOND: usize = 3;

/// The generators modulo a prime. For a lift, it divides none of their coefficients.
pub struct Image {
    pub ring: Ring,
    pub generators: Vec<ModularPolynomial>,
}

/// A way to find reduced bases modulo primes.
pub trait Method {
    fn fresh(&self, image: &Image, settings: &Settings) -> Result<Reduced<u32>>;
    fn first(&self, image: &Image, settings: &Settings) -> Result<First>;
}

/// A basis modulo one prime, and a cheap way to others.
pub struct First {
    pub basis: Reduced<u32>,
    pub replay: Box<Replay>,
}

/// Gives the tails over the monomials of the first basis, or `None` if the prime does not fit.
pub type Replay = dyn Fn(&Image, Extent, &Settings) -> Result<Option<Vec<Sparse>>> + Sync;

/// F4 in the order of the ring.
pub struct Plain(pub Part);

impl Method for Plain {
    fn fresh(&self, image: &Image, settings: &Settings) -> Result<Reduced<u32>> {
        super::reduced_basis(&image.ring, &image.generators, self.0, settings)
    }

    fn first(&self, image: &Image, settings: &Settings) -> Result<First> {
        let run = Completed::recorded(&image.ring, &image.generators, settings)?;
        let (basis, record) = run.record_basis(self.0)?;
        let replay = move |image: &Image, extent, settings: &Settings| {
            record.replay(image.ring.field, &image.generators, extent, settings)
        };
        Ok(First { basis, replay: Box::new(replay) })
    }
}

/// The reduced Groebner basis by ascending leading monomial, in the variables of the generators.
/// Each element has coprime integer coefficients and a positive leading one.
pub fn rational_basis(
    order: Order,
    generators: &[Polynomial],
    part: Part,
    settings: &Settings,
) -> Result<Vec<Polynomial>> {
    Ok(rational_reduced_basis(order, generators, &Plain(part), settings)?.into_rational())
}

/// As [`rational_basis`], in a compact form.
pub fn rational_reduced_basis(
    order: Order,
    generators: &[Polynomial],
    method: &dyn Method,
    settings: &Settings,
) -> Result<Reduced<Integer>> {
    lift(&mut images(order, generators, random_primes(settings.seed)), method, settings)
}

/// What `modular` gives for two random primes in a row.
pub fn agreed<T: PartialEq>(
    order: Order,
    generators: &[Polynomial],
    seed: u64,
    modular: impl Fn(&Image) -> Result<T>,
) -> Result<T> {
    let (mut images, mut previous) = (images(order, generators, random_primes(seed)), None);
    loop {
        let answer = modular(&next(&mut images))?;
        if previous.as_ref() == Some(&answer) {
            return Ok(answer);
        }
        previous = Some(answer);
    }
}

type Images<'a> = dyn Iterator<Item = Image> + 'a;

pub(super) fn random_primes(seed: u64) -> impl Iterator<Item = Field> {
    let (mut random, mut used) = (fastrand::Rng::with_seed(seed).fork(), FxHashSet::default());
    std::iter::repeat_with(move || primes::random(PRIME_BITS, &mut random))
        .filter(move |field| used.insert(field.prime()))
}

pub(super) fn images(
    order: Order,
    generators: &[Polynomial],
    primes: impl Iterator<Item = Field>,
) -> impl Iterator<Item = Image> {
    let variables = generators.first().map_or(0, Polynomial::variables);
    primes.filter_map(move |field| {
        let image = |f: &Polynomial| f.faithfully_modulo(&field);
        let generators = generators.iter().map(image).collect::<Option<_>>()?;
        Some(Image { ring: Ring { field, variables, order }, generators })
    })
}

fn next(images: &mut Images) -> Image {
    images.next().expect("there are more primes than any input can use up")
}

pub(super) fn lift(
    images: &mut Images,
    method: &dyn Method,
    settings: &Settings,
) -> Result<Reduced<Integer>> {
    // The error of random combinations is far below that of the primes themselves.
    let settings = &Settings { mode: Mode::Probabilistic, ..*settings };
    let unobserved = Settings { observer: None, ..*settings };
    loop {
        let image = next(images);
        let first = method.first(&image, settings)?;
        if let Some(basis) = first.reconstruct(image.ring.field, images, &unobserved)? {
            return Ok(basis);
        }
    }
}

impl First {
    /// The coefficients of the basis modulo another prime, if its run has the same shape.
    fn coefficients(
        &self,
        image: &Image,
        extent: Extent,
        settings: &Settings,
    ) -> Result<Option<Vec<Vec<u32>>>> {
        let Some(tails) = (self.replay)(image, extent, settings)? else { return Ok(None) };
        let padded = zip(tails, &self.basis.polynomials).map(|(tail, (columns, _))| {
            let mut padded = vec![1; columns.len()];
            tail.pad(0, &columns[1..], &mut padded[1..])?;
            Some(padded.into_iter().map(|c| positive(image.ring.field, c)).collect())
        });
        Ok(padded.collect())
    }

    /// `None` if other primes do not fit this one.
    fn reconstruct(
        self,
        field: Field,
        images: &mut Images,
        settings: &Settings,
    ) -> Result<Option<Reduced<Integer>>> {
        let polynomials = self.basis.polynomials.iter();
        let lifts = polynomials.map(|(_, first)| Lift::new(field, first)).collect();
        let mut replays =
            Replays { first: &self, images, settings, lifts, fields: vec![field], cycles: 0 };
        let Ok(lifts) = replays.until_confirmed()? else { return Ok(None) };
        let numbers = self.basis.polynomials.into_iter().map(|(numbers, _)| numbers);
        let numerators = lifts.into_iter().filter_map(|lift| Some(lift.guess?.numerators));
        Ok(Some(Reduced {
            monomials: self.basis.monomials,
            polynomials: zip(numbers, numerators).collect(),
        }))
    }
}

struct Replays<'a, 'b> {
    first: &'a First,
    images: &'a mut Images<'b>,
    settings: &'a Settings<'a>,
    lifts: Vec<Lift>,
    fields: Vec<Field>,
    /// Of the last batch.
    cycles: usize,
}

impl Replays<'_, '_> {
    /// The threads that are worth waking, and the least length of a part of a parallel loop.
    fn threads(&self) -> (usize, usize) {
        match rayon::current_num_threads() {
            threads @ 2.. if threads::are_worth(self.cycles) => (threads, 1),
            _ => (1, usize::MAX),
        }
    }
}

impl Ascent for Replays<'_, '_> {
    type Lifted = Vec<Lift>;

    fn extend(&mut self, count: usize) -> Result<Vec<Prime>> {
        let ((threads, least), first, settings) = (self.threads(), self.first, self.settings);
        let extent = if self.fields.len() == 1 { Extent::Complete } else { Extent::Productive };
        let mut primes = Vec::new();
        for batch in Vec::from_iter(self.images.take(count)).chunks(4 * threads) {
            interrupt::check()?;
            let start = Instant::now();
            let replay = |image| first.coefficients(image, extent, settings);
            let replays: Vec<_> =
                batch.par_iter().with_min_len(least).map(replay).collect::<Result<_>>()?;
            self.cycles = CYCLES_PER_NANOSECOND * threads * start.elapsed().as_nanos() as usize;
            for (Image { ring: Ring { field, .. }, .. }, replay) in zip(batch, replays) {
                primes.push(if replay.is_some() { Prime::Used } else { Prime::Misfit });
                let Some(replay) = replay else { continue };
                self.fields.push(*field);
                zip(&mut self.lifts, replay).for_each(|(lift, new)| lift.absorb(*field, new));
            }
            settings.prime_observer.inspect(|observer| observer(self.fields.len()));
        }
        Ok(primes)
    }

    fn attempt(&mut self) -> Result<Attempt<Vec<Lift>>> {
        if self.fields.len() > 1 && self.lifts.iter().all(|lift| lift.is_confirmed) {
            return Ok(Attempt::Confirmed(std::mem::take(&mut self.lifts)));
        }
        let (threads, least) = self.threads();
        // Later elements tend to have larger coefficients, so the first failure ends a try.
        let remainder = ChineseRemainder::new(self.fields.iter().map(|&field| (field, 1)));
        let is_guessed =
            self.lifts.par_iter_mut().with_min_len(least).all(|lift| lift.guess(&remainder));
        // A failed guess is dear, so guesses become rarer as the modulus grows.
        let later = (self.fields.len() / 16 + 1).next_multiple_of(threads);
        Ok(Attempt::Needs(if is_guessed { 1 } else { later }))
    }
}

/// The coefficients of one monic polynomial on their way up.
struct Lift {
    residues: Residues,
    /// Its numerators are the multiple with coprime integer coefficients.
    guess: Option<Fractions>,
    /// Whether a later prime agreed with the guess.
    is_confirmed: bool,
}

impl Lift {
    fn new(field: Field, first: &[u32]) -> Self {
        let mut residues = Residues::new(first.len());
        residues.absorb(&field, first.to_vec());
        Self { residues, guess: None, is_confirmed: false }
    }

    fn guess(&mut self, remainder: &ChineseRemainder) -> bool {
        if self.guess.is_none() {
            self.guess = self.residues.advance(remainder, &[]).then(|| self.residues.take());
        }
        self.guess.is_some()
    }

    fn absorb(&mut self, field: Field, residues: Vec<u32>) {
        if self.is_confirmed {
            return;
        }
        self.is_confirmed =
            self.guess.as_ref().is_some_and(|guess| guess.have_image(&field, &residues));
        if self.is_confirmed {
            self.residues = Residues::new(0);
        } else {
            self.guess = None;
            self.residues.absorb(&field, residues);
        }
    }
}
