//! Lagrange's equations for a model, however untidy its invariants.
//!
//! All invariants are imposed, but only as many of them as the codimension get a multiplier.

mod witnesses;

use super::lagrange::{Lagrange, normalization};
use super::saturation::{off_hyperplanes, saturated, without_monomial};
use super::trial::{self, SECOND};
use super::{Origin, System, birch, factors};
use crate::algebra::arithmetic::primes;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::quotient::Fiber;
use crate::error::Cause;
use crate::{Error, Problem, Result};
use witnesses::{Section, Variety};

/// A model whose degree makes it dearer than this to examine may still have few critical points.
const EXAMINATION: f64 = 0.2 * SECOND;

/// With a multiplier for every invariant, unless they are binomials.
pub fn stated(problem: &Problem, random: &mut fastrand::Rng) -> Result<System> {
    let size = problem.variables.len();
    let mut invariants = Vec::new();
    for invariant in problem.polynomials.iter().filter(|invariant| !invariant.is_zero()) {
        invariants.push(factors::squarefree(&without_monomial(invariant), random)?);
    }
    let denominators = problem.nonzero.iter().filter(|f| f.terms().len() > 1);
    let denominators: Vec<_> = denominators.map(without_monomial).collect();
    invariants.retain(|invariant| *invariant != normalization(size));
    invariants = saturated(&invariants, &denominators, random)?.unwrap_or(invariants);

    let system = match are_binomials(&invariants) {
        true => birch::of_binomials(size, &invariants, random)?,
        false => Some(lagrange(size, &invariants, &invariants)),
    };
    system.ok_or_else(|| no_model(problem, random).unwrap_or_else(|error| error))
}

/// Examines the invariants of a stated system, and keeps the multipliers that they need.
pub fn tried(problem: &Problem, all: &[Polynomial], random: &mut fastrand::Rng) -> Result<System> {
    let system = choose(problem.variables.len(), all.to_vec(), false, random)?;
    system.ok_or_else(|| no_model(problem, random).unwrap_or_else(|error| error))
}

/// For the generators of a prime ideal, which need no examination. `None` if finding and counting
/// the equations takes more work than the limit.
pub fn of_prime(
    size: usize,
    invariants: Vec<Polynomial>,
    limit: f64,
    random: &mut fastrand::Rng,
) -> Result<Option<System>> {
    if are_binomials(&invariants) {
        let stated = birch::of_binomials(size, &invariants, random)?;
        return stated.map(|system| birch::tried(&system, random)).transpose();
    }
    let variety = Variety { size, invariants: &invariants, field: primes::random(31, random) };
    let Some(Section::Simple(witnesses)) = variety.section(limit, random)? else { return Ok(None) };
    let mut system = lagrange(size, &invariants, &variety.independent(&witnesses, random)?);
    let is_complete = witnesses.codimension == invariants.len();
    system.origin = Origin::Invariants { all: invariants.into(), is_complete };
    trial::first_sound(&[system], limit, random, |_, fiber, _, _| {
        Ok(!matches!(fiber, Fiber::Infinite))
    })
}

fn are_binomials(invariants: &[Polynomial]) -> bool {
    invariants.iter().all(|f| f.terms().len() == 2 && f.is_homogeneous())
}

/// `None` if the invariants have no zero off the coordinate hyperplanes.
fn choose(
    size: usize,
    invariants: Vec<Polynomial>,
    is_saturated: bool,
    random: &mut fastrand::Rng,
) -> Result<Option<System>> {
    let variety = Variety { size, invariants: &invariants, field: primes::random(31, random) };
    let mut section = variety.section(EXAMINATION, random)?;
    if section.is_none() && invariants.len() < size {
        // Multipliers that are determined show that the gradients are independent.
        let all = [lagrange(size, &invariants, &invariants)];
        let is_finite =
            |_, fiber: &mut Fiber<_>, _: &_, _: &mut _| Ok(matches!(fiber, Fiber::Finite(_)));
        if let Some(system) = trial::first_sound(&all, 5.0 * SECOND, random, is_finite)? {
            return Ok(Some(system));
        }
    }
    if section.is_none() {
        section = variety.section(f64::MAX, random)?;
    }
    let witnesses = match section.ok_or(Cause::Point)? {
        Section::Empty => return Ok(None),
        Section::Simple(witnesses) => Some(witnesses),
        Section::Multiple => None,
    };
    let is_unmixed = match &witnesses {
        Some(found) if found.codimension == invariants.len() => true,
        Some(found) => variety.is_cohen_macaulay(found, random)?,
        None => false,
    };
    let is_clean = is_unmixed && witnesses.as_ref().is_some_and(|found| found.lie_in_torus());
    if !(is_clean || is_saturated)
        && let Some(fewer) = off_hyperplanes(&invariants, random)?
    {
        return choose(size, fewer, true, random);
    }
    let witnesses = witnesses.ok_or_else(|| {
        Error::input(
            "the invariants define the model with multiplicity (they touch instead of crossing), so \
             Lagrange's equations miss its critical points; give generators of their radical instead",
        )
    })?;
    let mut system = lagrange(size, &invariants, &variety.independent(&witnesses, random)?);
    if is_unmixed {
        let is_complete = witnesses.codimension == invariants.len();
        system.origin = Origin::Invariants { all: invariants.into(), is_complete };
        return Ok(Some(system));
    }
    // A component of higher codimension needs more multipliers than the others can determine.
    let complete = with_free_multipliers(size, &invariants);
    let degree = complete.count(random)?;
    let suffices = system.count(random).is_ok_and(|other| other == degree);
    Ok(Some(System { counted: Some(degree), ..if suffices { system } else { complete } }))
}

/// Equations that describe the critical points at special data too.
pub fn complete(size: usize, all: &[Polynomial], random: &mut fastrand::Rng) -> Result<System> {
    Ok(with_free_multipliers(size, off_hyperplanes(all, random)?.as_deref().unwrap_or(all)))
}

/// A multiplier for every invariant, all to be eliminated.
fn with_free_multipliers(size: usize, all: &[Polynomial]) -> System {
    let origin = Origin::Invariants { all: all.into(), is_complete: true };
    System { square: None, free_multipliers: true, origin, ..lagrange(size, all, all) }
}

/// The `chosen` invariants get the multipliers.
fn lagrange(size: usize, all: &[Polynomial], chosen: &[Polynomial]) -> System {
    let ring = Lagrange::new(size, chosen.len());
    let gradient = |g: &Polynomial| (0..size).map(|i| ring.embedded(&g.derivative(i))).collect();
    let normal = ring.combination(&chosen.iter().map(gradient).collect::<Vec<_>>());
    let constraints = chosen.iter().map(|g| ring.embedded(g)).chain([ring.normalization()]);
    let others = all.iter().filter(|g| !chosen.contains(g)).map(|g| ring.embedded(g));
    let euler = all.iter().all(Polynomial::is_homogeneous).then(|| ring.euler());
    System {
        origin: Origin::Invariants { all: all.into(), is_complete: false },
        ..ring.system(&normal, constraints.collect(), others.chain(euler).collect())
    }
}

/// Why no point of a model has all its probabilities nonzero.
fn no_model(problem: &Problem, random: &mut fastrand::Rng) -> Result<Error> {
    let (size, field) = (problem.variables.len(), primes::random(31, random));
    let generators = [&problem.polynomials[..], &[normalization(size)]].concat();
    let is_empty = |generators: &[Polynomial]| {
        Result::Ok(matches!(trial::zeros_within(&field, generators, SECOND)?, Some(Fiber::Empty)))
    };
    if is_empty(&generators)? {
        return Ok(Error::input(
            "the model is empty: no probabilities that add up to 1 satisfy all invariants, not even complex ones",
        ));
    }
    for (index, name) in problem.variables.iter().enumerate() {
        let embedded = generators.iter().map(|f| f.renamed(size + 1, |index| index));
        let nonzero = super::inverts(size, &Polynomial::variable(size + 1, index));
        if is_empty(&embedded.chain([nonzero]).collect::<Vec<_>>())? {
            return Ok(Error::input(format!(
                "the invariants force `{name}` to be zero, so for general data the likelihood has no \
                 critical point. A structural zero has no count: remove `{name}` from `probabilities`, \
                 and add the line `{name} = \"0\"` under `[definitions]`"
            )));
        }
    }
    Ok(Error::input(
        "a probability or a denominator is zero at every point of the model, so for general data \
         the likelihood has no critical point",
    ))
}
