//! Choosing among formulations by trying them side by side, at one random point.

use super::{Arrangement, System};
use crate::Result;
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::groebner::{self, Order, Part, Ring, Settings};
use crate::algebra::polynomial::{ModularPolynomial, Polynomial};
use crate::algebra::quotient::{Fiber, Parametrization, Quotient};

/// About the work that F4 does in a second.
pub const SECOND: f64 = 1e9;

/// The candidate whose fiber is cheapest to compute, of those that `is_sound` accepts, with its
/// solutions counted. `None` if there is none within the limit of work.
pub fn first_sound(
    candidates: &[System],
    limit: f64,
    random: &mut fastrand::Rng,
    mut is_sound: impl FnMut(usize, &mut Fiber<Field>, &Field, &mut fastrand::Rng) -> Result<bool>,
) -> Result<Option<System>> {
    let field = primes::random(31, random);
    let point = field.random(candidates[0].parameters, random);
    let arrangements: Vec<_> = candidates.iter().map(|one| Arrangement::keeping(one, 0)).collect();
    let ideal = |one: &Arrangement| (one.ring(field), one.generators(&field, &point));
    groebner::race(&arrangements.iter().map(ideal).collect::<Vec<_>>(), limit, |index, basis| {
        let mut fiber =
            arrangements[index].fiber_of(&field, basis.iter().map(ModularPolynomial::terms))?;
        if !is_sound(index, &mut fiber, &field, random)? {
            return Ok(None);
        }
        let mut system = candidates[index].clone();
        system.counted = matches!(fiber, Fiber::Empty).then_some(0);
        if let Some(mut quotient) = fiber.finite() {
            let points = system.points(&field, &mut quotient, random);
            (system.counted, system.sheets) = (Some(points), quotient.dimension() / points);
        }
        Ok(Some(system))
    })
}

/// Whether a fiber is empty, or finite with solutions that pass a test.
pub fn all_solutions(
    fiber: &mut Fiber<Field>,
    field: &Field,
    random: &mut fastrand::Rng,
    test: impl FnOnce(&Parametrization<Field>) -> bool,
) -> bool {
    match fiber {
        Fiber::Empty => true,
        Fiber::Finite(quotient) => separated(quotient, field, random).is_some_and(|all| test(&all)),
        Fiber::Infinite => false,
    }
}

/// `None` only if some solution is multiple.
fn separated<'a>(
    quotient: &mut Quotient<'a, Field>,
    field: &Field,
    random: &mut fastrand::Rng,
) -> Option<Parametrization<'a, Field>> {
    let first: Vec<_> = (0..quotient.variables()).map(|index| u32::from(index == 0)).collect();
    let general = field.random(first.len(), random);
    quotient.parametrization(&first).or_else(|| quotient.parametrization(&general))
}

/// A reduced basis modulo a prime, unless it takes more work than the limit.
pub fn basis_within(
    field: Field,
    order: Order,
    generators: &[Polynomial],
    limit: f64,
) -> Result<Option<Vec<ModularPolynomial>>> {
    let ring = Ring { field, variables: generators[0].variables(), order };
    let image = |f: &Polynomial| f.primitive().modulo(&field).expect("it has no denominator");
    groebner::race(&[(ring, generators.iter().map(image).collect())], limit, |_, all| Ok(Some(all)))
}

/// The polynomials of an ideal that lack its first `count` variables, in the others. `None` if a
/// run modulo a prime takes more work than the limit.
pub fn eliminated_within(
    count: usize,
    generators: &[Polynomial],
    limit: f64,
    random: &mut fastrand::Rng,
) -> Result<Option<Vec<Polynomial>>> {
    let (order, size) = (Order::Eliminate(count), generators[0].variables() - count);
    if basis_within(primes::random(31, random), order, generators, limit)?.is_none() {
        return Ok(None);
    }
    let basis =
        groebner::rational_basis(order, generators, Part::Eliminated, &Settings::default())?;
    Ok(Some(basis.iter().map(|f| f.renamed(size, |index| index - count)).collect()))
}

/// The zeros of some polynomials modulo a prime, unless they take more work than the limit.
pub fn zeros_within<'a>(
    field: &'a Field,
    generators: &[Polynomial],
    limit: f64,
) -> Result<Option<Fiber<'a, Field>>> {
    let monic = |f: &ModularPolynomial| f.terms().map(|(e, c)| (e.to_vec(), c)).collect();
    let fiber = |basis: Vec<_>| {
        Fiber::new(field, generators[0].variables(), basis.iter().map(monic).collect())
    };
    basis_within(*field, Order::Grevlex, generators, limit)?.map(fiber).transpose()
}
