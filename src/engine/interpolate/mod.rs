//! The driver: sample a target modulo one prime after another, until its lift passes a check.
//!
//! A [`Target`] says what is wanted. Its [`Survey`] finds the structure, and a [`Plan`] chooses the
//! points. A `Scheme` then samples them, each `Image` is checked against the tape, and the images
//! are lifted.

mod atoms;
pub mod frame;
mod image;
pub mod lift;
mod on_grid;
mod on_lines;
mod on_support;
mod plan;
mod probe;
mod product;
mod reduction;
mod scheme;
mod stored;
mod structure;
#[cfg(test)]
mod sweep;
mod target;
#[cfg(test)]
mod tests;

pub use atoms::{Atom, Recipe, atoms, explicit};
pub use plan::{GridPlan, Plan, Points};
pub use product::{Wanted, as_product, factor_candidates};
pub use reduction::{Poles, Reduction};
pub use structure::{Survey, in_forms, linear_forms, relations};
pub use target::{Target, evaluator};

use std::cell::OnceCell;
use std::sync::Arc;

use image::Image;
use lift::{Block, Lift, Storage};
use on_grid::OnGrid;
use on_support::{Known, OnSupport, Suffices};
use plan::MEMORY_MARGIN;
use probe::Stop;
use scheme::Scheme;

use crate::algebra::arithmetic::Field;
use crate::algebra::interrupt;
use crate::algebra::lift::{Ascent, Attempt, Failure, Prime};
use crate::algebra::polynomial::PackedPolynomial;
use crate::engine::backend::Engine;
use crate::engine::checkpoint::Unit;
use crate::engine::run::Run;
use crate::engine::sparse::Support;
use crate::error::Cause;
use crate::{Error, Result};

/// Modulo a larger prime, samples that fit no polynomial are hardly chance.
const LARGE_PRIME: u32 = 1 << 24;

/// Where a prime takes fewer multiplications than this, a lift is dearer than a few primes too many.
const CHEAP_PRIME: f64 = 1e9;

/// Says whether a lift is the right result.
pub type Check<'a> = &'a dyn Fn(&[PackedPolynomial], &mut Run) -> Result<bool>;

/// The target's polynomials with coprime integer coefficients, the first term of the last one
/// positive. With a `stage` name, they are a result: the run records their primes and points,
/// and keeps their samples in its work directory.
pub fn interpolate(
    plan: &Plan,
    stage: Option<&str>,
    run: &mut Run,
    check: Check,
) -> Result<Vec<PackedPolynomial>> {
    interpolate_within(plan, stage, usize::MAX, run, check)?
        .ok_or_else(|| Error::failed("the primes have run out"))
}

/// As [`interpolate`], but `None` if the first `primes` primes are too few.
pub fn interpolate_within(
    plan: &Plan,
    stage: Option<&str>,
    primes: usize,
    run: &mut Run,
    check: Check,
) -> Result<Option<Vec<PackedPolynomial>>> {
    let budget = run.memory_for(plan.image_bytes());
    plan.check_memory(budget)?;
    let budget = budget.saturating_sub((MEMORY_MARGIN * plan.image_bytes()) as u64);
    let storage = Storage { budget, directory: run.scratch_directory() };
    // Short coefficients need the search's own prime alone. A work directory keeps a support for more.
    let early = OnceCell::new();
    let suffices = |support: &Support, (field, coefficients): &on_support::Image, run: &mut Run| {
        let mut lift = Lift::new(&plan.frame, Block::of_support(support), storage.clone());
        run.stage("lift", |_| lift.add(*field, lift.shelf(1).holding(coefficients.clone())?))?;
        let engine = run.engine(plan.multiplications())?;
        Ok(match checked(plan, &engine, &mut lift, check, run)? {
            Attempt::Confirmed(polynomials) => early.set(polynomials).is_ok(),
            _ => false,
        })
    };
    let (scheme, known) = scheme(plan, stage, run.work.is_none().then_some(&suffices), run)?;
    let images = known.as_ref().map_or(&[][..], |known| &known.images);
    let searched = known.as_ref().map_or(0.0, |known| known.specializations);
    record(stage, None, plan.survey_specializations + searched, run);
    images.iter().for_each(|&(field, _)| record(stage, Some(field), 0.0, run));
    if let Some(polynomials) = early.into_inner() {
        return Ok(Some(polynomials));
    }
    let engine = run.engine(plan.multiplications())?;
    let mut lift = Lift::new(&plan.frame, scheme.blocks(), storage);
    for (field, coefficients) in images.iter().cloned() {
        run.stage("lift", |_| lift.add(field, lift.shelf(1).holding(coefficients)?))?;
    }
    let fields = &mut scheme.primes(run.prime_bound).take(primes).enumerate();
    let (scheme, engine) = (&scheme, &*engine);
    match (Sampling { plan, scheme, stage, engine, fields, lift, check, run }).until_confirmed()? {
        Ok(polynomials) => Ok(Some(polynomials)),
        Err(Failure::Exhausted) => Ok(None),
        Err(Failure::Refuted) => Err(Cause::Check.into()),
        Err(Failure::Misfit) => Err(Cause::Misfit.into()),
    }
}

fn record(stage: Option<&str>, field: Option<Field>, specializations: f64, run: &mut Run) {
    if stage.is_some() {
        run.provenance.primes.extend(field.map(|field| field.prime()));
        run.provenance.points += specializations as u64;
    }
}

struct Sampling<'a, 'l, 'r> {
    plan: &'a Plan,
    scheme: &'a Scheme<'a>,
    stage: Option<&'a str>,
    engine: &'a Engine,
    fields: &'a mut dyn Iterator<Item = (usize, Field)>,
    lift: Lift<'l>,
    check: Check<'a>,
    run: &'a mut Run<'r>,
}

impl Ascent for Sampling<'_, '_, '_> {
    type Lifted = Vec<PackedPolynomial>;

    fn extend(&mut self, count: usize) -> Result<Vec<Prime>> {
        let Self { plan, scheme, stage, engine, fields, lift, run, .. } = self;
        let kept = stage.filter(|_| run.work.is_some());
        let shares = if kept.is_some() { plan.shares(run) } else { 1 };
        let image = |(number, field)| Image { plan, scheme, stage: kept, shares, field, number };
        // No card waits while another has a prime.
        let cards = engine.cards(plan.multiplications()).len().max(1);
        let mut primes = Vec::new();
        while primes.len() < count {
            interrupt::check()?;
            let images: Vec<_> = fields.take(cards).map(image).collect();
            if images.is_empty() {
                break;
            }
            let found = image::coefficients(&images, engine, &lift.shelf(images.len()), run);
            for (&Image { field, .. }, found) in images.iter().zip(found) {
                primes.push(match found {
                    Ok(coefficients) => {
                        record(*stage, Some(field), scheme.specializations(), run);
                        run.stage("lift", |_| lift.add(field, coefficients)).map(|()| Prime::Used)
                    }
                    Err(Stop::Error(error)) => Err(error),
                    Err(stop) => {
                        let prime = field.prime();
                        run.report(format_args!("the prime {prime} is unlucky, and is left out"));
                        let is_telling = matches!(stop, Stop::Misfit) && prime > LARGE_PRIME;
                        Ok(if is_telling { Prime::Misfit } else { Prime::Unlucky })
                    }
                }?);
            }
        }
        Ok(primes)
    }

    fn attempt(&mut self) -> Result<Attempt<Self::Lifted>> {
        checked(self.plan, self.engine, &mut self.lift, self.check, self.run)
    }
}

/// What the images so far give.
fn checked(
    plan: &Plan,
    engine: &Engine,
    lift: &mut Lift,
    check: Check,
    run: &mut Run,
) -> Result<Attempt<Vec<PackedPolynomial>>> {
    let work = plan.multiplications();
    let combine =
        |turn, radix: &_, residues: &[&[u32]]| engine.combine(work, turn, radix, residues);
    if lift.primes() > 0
        && let Some(polynomials) = run.stage("lift", |_| lift.attempt(&combine))?
    {
        if run.stage("verify", |run| check(&polynomials, run))? {
            return Ok(Attempt::Confirmed(polynomials));
        }
        if lift.is_settled() {
            return Ok(Attempt::Refuted);
        }
    }
    let patience = if work < CHEAP_PRIME { lift.primes() / 8 } else { 0 };
    Ok(Attempt::Needs(patience + 1))
}

/// Does the work that all units of a plan need and can share, so that the work directory has it.
pub fn prepare_units(plan: &Plan, stage: &str, run: &mut Run) -> Result<()> {
    match plan.points {
        Points::Grid(_) | Points::Listed(_) | Points::Known(_) => Ok(()),
        Points::Sparse { .. } => scheme(plan, Some(stage), None, run).map(drop),
    }
}

/// Samples one share modulo one prime into the work directory, unless it is there.
pub fn run_unit(plan: &Plan, Unit { stage, prime, share }: Unit, run: &mut Run) -> Result<()> {
    let (scheme, shares) = (scheme(plan, Some(stage), None, run)?.0, plan.shares(run));
    let field = scheme
        .primes(run.prime_bound)
        .nth(prime)
        .ok_or_else(|| Error::input("there is no such prime"))?;
    let engine = run.engine(plan.multiplications() / shares as f64)?;
    let image = Image { plan, scheme: &scheme, stage: Some(stage), shares, field, number: prime };
    match image.unit(share, &engine, run) {
        Err(Stop::Error(error)) => Err(error),
        _ => Ok(()),
    }
}

/// A scheme, and its support if it has one.
type Prepared<'a> = (Scheme<'a>, Option<Arc<Known>>);

fn scheme<'a>(
    plan: &'a Plan,
    stage: Option<&str>,
    suffices: Option<Suffices>,
    run: &mut Run,
) -> Result<Prepared<'a>> {
    if let Points::Grid(grid) = &plan.points {
        let grid = run.stage("shape", |run| OnGrid::new(plan, grid, run))?;
        return Ok((Scheme::Grid(Box::new(grid)), None));
    }
    let known = Known::of(plan, stage, suffices, run)?;
    Ok((Scheme::Support(OnSupport { plan, known: known.clone() }), Some(known)))
}
