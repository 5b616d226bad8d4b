//! Birch's equations for a toric model: binomials, and A p = A u / S. They need no multipliers.

use rug::{Rational, ops::Pow};
use rustc_hash::FxHashMap;

use super::lagrange::normalization;
use super::saturation::off_hyperplanes;
use super::{Origin, System, trial};
use crate::algebra::arithmetic::Field;
use crate::algebra::interrupt;
use crate::algebra::lattice::{Growth, kernel, shorten};
use crate::algebra::polynomial::Polynomial;
use crate::algebra::quotient::Fiber;
use crate::algebra::torus::{Relation, Relations};
use crate::error::Cause;
use crate::problem::Kind;
use crate::{Error, Result};

/// Binomials of low degree are sought among at most so many monomials of one degree.
const MONOMIALS: f64 = 600_000.0;
/// Further ones speed F4 up, and are taken up to this degree and number of monomials.
const SPARE: (usize, f64) = (4, 60_000.0);

/// Before [`tried`].
pub fn of_design(
    design: &[Vec<i64>],
    weights: &[Rational],
    random: &mut fastrand::Rng,
) -> Result<System> {
    let rows = [design, &[vec![1; weights.len()]]].concat();
    let mut kernel = kernel(&rows, weights.len()).ok_or_else(too_large)?;
    shorten(&mut kernel).ok_or_else(too_large)?;
    let relation = |vector: Vec<i64>| {
        let power =
            |(weight, &e): (&Rational, &i64)| Some(weight.clone().pow(i32::try_from(e).ok()?));
        let value = weights.iter().zip(&vector).map(power).product::<Option<_>>();
        Ok(Relation { value: value.ok_or_else(too_large)?, vector })
    };
    let relations = kernel.into_iter().map(relation).collect::<Result<_>>()?;
    system(weights.len(), relations, random)?.ok_or_else(|| Cause::Point.into())
}

/// For forms with two terms, before [`tried`]. `None` if they have no zero on the torus.
pub fn of_binomials(
    size: usize,
    binomials: &[Polynomial],
    random: &mut fastrand::Rng,
) -> Result<Option<System>> {
    let relation = |binomial: &Polynomial| {
        let [(left, a), (right, b)] = binomial.terms().collect::<Vec<_>>()[..] else { return None };
        let vector = left.iter().zip(right).map(|(&i, &j)| i64::from(i) - i64::from(j)).collect();
        Some(Relation { vector, value: -Rational::from(b / a) })
    };
    system(size, binomials.iter().filter_map(relation).collect(), random)
}

/// The same equations on the closure of the model's part in the torus.
pub fn closed(
    system: &System,
    binomials: &[Polynomial],
    random: &mut fastrand::Rng,
) -> Result<System> {
    let mut system = system.clone();
    let total = system.unknowns + system.parameters;
    if let Some(all) = off_hyperplanes(binomials, random)? {
        system.equations.truncate(system.equations.len() - binomials.len());
        system.equations.extend(all.iter().map(|f| f.renamed(total, |index| index)));
        if let Origin::Binomials { binomials, .. } = &mut system.origin {
            *binomials = all.into();
        }
    }
    Ok(system)
}

fn system(
    size: usize,
    relations: Vec<Relation>,
    random: &mut fastrand::Rng,
) -> Result<Option<System>> {
    let mut lattice = Relations::new(size);
    for relation in &relations {
        if lattice.insert(relation.clone()).ok_or_else(too_large)?.is_none() {
            return Ok(None);
        }
    }
    let basis: Vec<_> = lattice.basis().map(|relation| relation.vector.clone()).collect();
    let mut design = kernel(&basis, size).ok_or_else(too_large)?;
    shorten(&mut design).ok_or_else(too_large)?;
    let moves = moves(&lattice, &design, relations, random).ok_or_else(too_large)?;
    let binomials: Vec<_> =
        moves.iter().map(|(relation, _)| binomial(relation)).collect::<Result<_>>()?;

    let embedded = |f: &Polynomial| f.renamed(2 * size, |index| index);
    let mut linear = sufficient_statistics(&design, size).ok_or_else(too_large)?;
    linear.push(embedded(&normalization(size)));
    let independent = binomials.iter().zip(&moves).filter(|(_, (_, adds_rank))| *adds_rank);
    let equations: Vec<_> = linear.iter().cloned().chain(binomials.iter().map(embedded)).collect();
    let system = System {
        kind: Kind::Model,
        square: Some(linear.into_iter().chain(independent.map(|(f, _)| embedded(f))).collect()),
        origin: Origin::Binomials { binomials: binomials.as_slice().into(), design: design.into() },
        ..System::general(size, size, &equations)
    };
    Ok(Some(system))
}

/// The same equations, counted, or those of the closure if they have solutions off the torus.
/// Components in coordinate hyperplanes are mostly too small to hold one.
pub fn tried(system: &System, random: &mut fastrand::Rng) -> Result<System> {
    let Origin::Binomials { binomials, .. } = &system.origin else { return Ok(system.clone()) };
    let in_torus = |_, fiber: &mut Fiber<Field>, field: &Field, random: &mut _| {
        Ok(trial::all_solutions(fiber, field, random, |points| {
            points.coordinates.iter().all(|probability| points.norm(probability) != 0)
        }))
    };
    let tried = trial::first_sound(std::slice::from_ref(system), f64::MAX, random, in_torus)?;
    tried.map_or_else(|| closed(system, binomials, random), Ok)
}

/// S (a . p) - a . u, for those rows a that are independent of the row of ones.
fn sufficient_statistics(design: &[Vec<i64>], size: usize) -> Option<Vec<Polynomial>> {
    let (mut span, mut equations) = (Relations::new(size), Vec::new());
    let form = |row: &[i64], first: usize| {
        Polynomial::linear(row.iter().copied()).renamed(2 * size, |index| first + index)
    };
    let ones = vec![1; size];
    for row in std::iter::once(&ones).chain(design) {
        let growth = span.insert(Relation { vector: row.clone(), value: 1.into() })?;
        if growth == Some(Growth::Rank) && *row != ones {
            equations.push(&(&form(&ones, size) * &form(row, 0)) - &form(row, size));
        }
    }
    Some(equations)
}

/// Relations that generate the lattice, each with whether it is independent of those before it:
/// a minimal Markov basis as far as its degrees can be reached, and then some of the `given`.
fn moves(
    lattice: &Relations,
    design: &[Vec<i64>],
    given: Vec<Relation>,
    random: &mut fastrand::Rng,
) -> Option<Vec<(Relation, bool)>> {
    let size = design[0].len();
    let weights: Vec<u64> = design.iter().map(|_| random.u64(..)).collect();
    let hash = |column: usize| {
        let terms = design.iter().zip(&weights).map(|(row, w)| w.wrapping_mul(row[column] as u64));
        terms.fold(0, u64::wrapping_add)
    };
    let hashes: Vec<_> = (0..size).map(hash).collect();
    let degree_of = |r: &Relation| r.vector.iter().filter(|&&e| e > 0).sum::<i64>() as usize;
    let highest = given.iter().map(degree_of).max().unwrap_or(0);

    let (mut span, mut moves, mut count) = (Relations::new(size), Vec::new(), 1.0);
    for degree in 1.. {
        count *= (size + degree - 1) as f64 / degree as f64;
        let is_spanned = given.iter().all(|r| span.relation(r.vector.clone()).is_some());
        let is_spare = degree <= SPARE.0 && count <= SPARE.1;
        let is_needed =
            !is_spanned && degree <= highest && count * degree as f64 <= 4.0 * MONOMIALS;
        if given.len() < 2 || !(is_spare || is_needed) {
            break;
        }
        for fiber in fibers(&hashes, degree) {
            interrupt::poll();
            for relation in connections(lattice, fiber, size) {
                moves.push((relation.clone(), span.insert(relation)? == Some(Growth::Rank)));
            }
        }
    }
    for relation in given {
        match span.insert(relation.clone())? {
            Some(Growth::Nothing) => {}
            growth => moves.push((relation, growth == Some(Growth::Rank))),
        }
    }
    Some(moves)
}

/// A monomial as the sorted list of its variables.
type Monomial = Vec<usize>;

/// The sets of two or more monomials of one degree whose columns have the same sum.
fn fibers(hashes: &[u64], degree: usize) -> Vec<Vec<Monomial>> {
    let mut fibers: FxHashMap<u64, Vec<Monomial>> = FxHashMap::default();
    let mut monomial = vec![0; degree];
    loop {
        let hash = monomial.iter().map(|&variable| hashes[variable]).fold(0, u64::wrapping_add);
        fibers.entry(hash).or_default().push(monomial.clone());
        let Some(place) = monomial.iter().rposition(|&last| last + 1 < hashes.len()) else { break };
        let next = monomial[place] + 1;
        monomial[place..].fill(next);
    }
    let mut fibers: Vec<_> = fibers.into_values().filter(|fiber| fiber.len() > 1).collect();
    fibers.sort();
    fibers
}

/// The relations that connect a fiber. Monomials with a common variable are connected already, by
/// those of lower degrees.
fn connections(lattice: &Relations, fiber: Vec<Monomial>, size: usize) -> Vec<Relation> {
    // The first monomial of each connected part, and all variables of the part.
    let mut parts: Vec<(Monomial, Vec<usize>)> = Vec::new();
    for monomial in fiber {
        let (joined, apart): (Vec<_>, Vec<_>) = (parts.into_iter())
            .partition(|(_, variables)| monomial.iter().any(|one| variables.contains(one)));
        let first = joined.first().map_or(&monomial, |(first, _)| first).clone();
        let mut variables: Vec<_> = joined.into_iter().flat_map(|(_, all)| all).collect();
        variables.extend(monomial);
        variables.sort_unstable();
        variables.dedup();
        parts = apart;
        parts.push((first, variables));
    }
    let relation = |left: &Monomial, right: &Monomial| {
        let mut vector = vec![0; size];
        left.iter().for_each(|&variable| vector[variable] += 1);
        right.iter().for_each(|&variable| vector[variable] -= 1);
        lattice.relation(vector)
    };
    let to_earlier = |index: usize| {
        parts[..index].iter().find_map(|(other, _)| relation(other, &parts[index].0))
    };
    (1..parts.len()).filter_map(to_earlier).collect()
}

fn binomial(Relation { vector, value }: &Relation) -> Result<Polynomial> {
    let side = |sign: i64| {
        let exponent = |&e: &i64| u16::try_from((sign * e).max(0)).map(u32::from);
        vector.iter().map(exponent).collect::<std::result::Result<_, _>>().map_err(|_| too_large())
    };
    Ok((&Polynomial::monomial(side(1)?) - &Polynomial::monomial(side(-1)?).scaled(value))
        .primitive())
}

fn too_large() -> Error {
    Error::limit("the relations among the columns of this toric model have too high a degree")
}
