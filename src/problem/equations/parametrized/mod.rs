//! The likelihood equations of a parametrized model, in the parameters of a [`Chart`].
//!
//! At a critical point p = f(theta), the vector z = u / p - S is normal to the model. That can be
//! said in four ways, and a trial picks one:
//!
//! - z is orthogonal to the tangent vectors. This may have spurious solutions where they lose rank.
//! - z is a combination of polynomial normal vectors. Then (theta, multipliers) ranges over an
//!   irreducible space as large as that of the data, so general data have no spurious solution.
//! - As the first, in the factors of values that are [`products`].
//! - As the first, with a maximal minor of the tangent vectors made invertible.

mod chart;
mod gauge;
mod involution;
mod products;
mod rank_loss;
mod stationary;

pub use chart::{Chart, Step};
pub use gauge::locally_determined;
pub use rank_loss::RankLoss;
pub use stationary::Stationary;

use std::sync::Arc;

use super::lagrange::Lagrange;
use super::trial::{self, SECOND};
use super::{Origin, System, factors};
use crate::Result;
use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::groebner::{self, Order, Part, Settings};
use crate::algebra::polynomial::Polynomial;
use crate::algebra::quotient::Fiber;
use crate::error::Cause;

/// The work that the tangent vectors get alone, and then beside the factors of products, before
/// normal vectors are sought.
const HEAD_STARTS: [f64; 2] = [0.03 * SECOND, 2.0 * SECOND];

/// Beyond this size a minor is expanded only if spurious solutions were seen.
const MINOR_ROWS: usize = 12;

/// The first of the four ways, before any trial.
pub struct Untried {
    pub system: System,
    chart: Arc<Chart>,
    tangents: Vec<Vec<Polynomial>>,
}

impl Untried {
    /// `values` are proportional to the probabilities. See [`Chart::new`] for `general`.
    pub fn new(values: &[Polynomial], general: bool, random: &mut fastrand::Rng) -> Result<Self> {
        let chart = Arc::new(Chart::new(values, general, random)?);
        let tangents = chart.tangents(random)?;
        let system = match tangents.len() == chart.values.len() {
            // The model is the whole simplex.
            true => with_normals(&chart, &[]),
            false => with_tangents(&chart, &tangents, None),
        };
        Ok(Self { system, chart, tangents })
    }
}

pub fn system(values: &[Polynomial], random: &mut fastrand::Rng) -> Result<System> {
    tried(Untried::new(values, false, random)?, random)
}

/// The equations in a chart whose boundary has no symmetry in common with the data.
pub fn in_general_position(chart: &Chart, random: &mut fastrand::Rng) -> Result<System> {
    tried(Untried::new(&chart.original, true, random)?, random)
}

/// A polynomial in the unknowns that vanishes where the chart loses rank, unless it never does.
pub fn rank_guard(chart: &Chart, system: &System, random: &mut fastrand::Rng) -> Vec<Polynomial> {
    let minors = factors::maximal_minors(chart.derivatives());
    if minors[0].degree() == 0 {
        return Vec::new();
    }
    let multiples = minors.iter().map(|minor| minor.scaled(&random.u32(1..1 << 16).into()));
    let (guard, first) = (Polynomial::sum(chart.size(), multiples), system.unknowns - chart.size());
    vec![guard.renamed(system.unknowns, |index| first + index).primitive()]
}

pub fn tried(untried: Untried, random: &mut fastrand::Rng) -> Result<System> {
    let (Untried { system, chart, tangents }, mut open) = (untried, Candidates::default());
    open.add(system, (tangents.len() < chart.values.len()).then(|| tangents.clone()));
    if let Some(system) = open.race(HEAD_STARTS[0], random)? {
        return Ok(system);
    }
    if !open.systems.is_empty()
        && let Some(system) = products::system(&chart, random)?
    {
        open.add(system, Some(chart.derivatives()));
    }
    if let Some(system) = open.race(HEAD_STARTS[1], random)? {
        return Ok(system);
    }
    match normals(&tangents, random)? {
        Some(normals) => open.add(with_normals(&chart, &normals), None),
        None if tangents.len() > MINOR_ROWS && !open.systems.is_empty() => {}
        None => open.add(guarded(&chart, &tangents, random)?, None),
    }
    open.race(f64::MAX, random)?.map_or_else(|| guarded(&chart, &tangents, random), Ok)
}

/// The formulations that are not known to have spurious solutions.
#[derive(Default)]
struct Candidates {
    systems: Vec<System>,
    /// For each, the vectors that must be independent at its solutions, if that is in doubt.
    vectors: Vec<Option<Vec<Vec<Polynomial>>>>,
}

impl Candidates {
    fn add(&mut self, system: System, vectors: Option<Vec<Vec<Polynomial>>>) {
        self.systems.push(system);
        self.vectors.push(vectors);
    }

    fn race(&mut self, limit: f64, random: &mut fastrand::Rng) -> Result<Option<System>> {
        if self.systems.is_empty() {
            return Ok(None);
        }
        let mut spurious = Vec::new();
        let winner =
            trial::first_sound(&self.systems, limit, random, |index, fiber, field, random| {
                let vectors = self.vectors[index].as_ref();
                let is_sound = vectors.is_none_or(|all| has_full_rank(all, fiber, field, random));
                spurious.extend((!is_sound).then_some(index));
                Ok(is_sound)
            })?;
        spurious.sort_unstable();
        for index in spurious.into_iter().rev() {
            self.systems.remove(index);
            self.vectors.remove(index);
        }
        Ok(winner)
    }
}

fn guarded(
    chart: &Arc<Chart>,
    tangents: &[Vec<Polynomial>],
    random: &mut fastrand::Rng,
) -> Result<System> {
    let minor = factors::squarefree(&factors::maximal_minors(tangents.to_vec())[0], random)?;
    Ok(with_tangents(chart, tangents, Some(&minor)))
}

/// The further unknowns are z, the inverse of the minor if there is one, and the parameters.
fn with_tangents(
    chart: &Arc<Chart>,
    tangents: &[Vec<Polynomial>],
    minor: Option<&Polynomial>,
) -> System {
    let size = chart.values.len();
    let ring = Lagrange::new(size, size + usize::from(minor.is_some()) + chart.size());
    let normal: Vec<_> = (0..size).map(|index| ring.further(index)).collect();
    let orthogonal = tangents.iter().map(|tangent| {
        let terms = tangent.iter().zip(&normal).map(|(entry, z)| &ring.embedded_last(entry) * z);
        Polynomial::sum(ring.variables(), terms)
    });
    let one = Polynomial::constant(ring.variables(), 1);
    let inverse = minor.map(|minor| &(&ring.further(size) * &ring.embedded_last(minor)) - &one);
    on_chart(chart, &ring, &normal, orthogonal.chain(inverse).collect())
}

/// The further unknowns are a multiplier for each normal vector, and the parameters.
fn with_normals(chart: &Arc<Chart>, normals: &[Vec<Polynomial>]) -> System {
    let ring = Lagrange::new(chart.values.len(), normals.len() + chart.size());
    let embedded = |normal: &Vec<_>| normal.iter().map(|entry| ring.embedded_last(entry)).collect();
    let normal = ring.combination(&normals.iter().map(embedded).collect::<Vec<_>>());
    on_chart(chart, &ring, &normal, Vec::new())
}

fn on_chart(
    chart: &Arc<Chart>,
    ring: &Lagrange,
    normal: &[Polynomial],
    mut constraints: Vec<Polynomial>,
) -> System {
    let values = chart.values.iter().enumerate();
    constraints.extend(values.map(|(i, value)| &ring.embedded_last(value) - &ring.probability(i)));
    let mut redundant = vec![ring.euler()];
    if chart.is_cone { &mut constraints } else { &mut redundant }.push(ring.normalization());
    System { origin: Origin::Chart(chart.clone()), ..ring.system(normal, constraints, redundant) }
}

/// Whether the tangent vectors are independent at all solutions. One minor tells, since a true
/// critical point of general data lies on no given hypersurface.
fn has_full_rank(
    tangents: &[Vec<Polynomial>],
    fiber: &mut Fiber<Field>,
    field: &Field,
    random: &mut fastrand::Rng,
) -> bool {
    let row = |i: usize| tangents.iter().map(|tangent| tangent[i].clone()).collect();
    let rows = simplest_basis((0..tangents[0].len()).map(row).collect(), random);
    trial::all_solutions(fiber, field, random, |points| {
        let unknowns = points.coordinates.len();
        let element = |f: &Polynomial| {
            points.element(&f.renamed(unknowns, |index| unknowns - f.variables() + index), &[])
        };
        let matrix: Option<_> = rows.iter().map(|row| row.iter().map(element).collect()).collect();
        matrix.is_some_and(|matrix| points.determinant_norm(matrix) != 0)
    })
}

/// Polynomial vectors that span the normal space at a general point, if such are cheap to find.
///
/// They are the syzygies of the rows of the tangent matrix T: the linear forms in t that remain
/// when e is eliminated from t = T e, with all products of two of the t and e set to zero.
fn normals(
    tangents: &[Vec<Polynomial>],
    random: &mut fastrand::Rng,
) -> Result<Option<Vec<Vec<Polynomial>>>> {
    let (rank, size, parameters) = (tangents.len(), tangents[0].len(), tangents[0][0].variables());
    let (markers, order) = (rank + size, Order::Eliminate(rank));
    let total = markers + parameters;
    let marker = |index| Polynomial::variable(total, index);
    let row = |i: usize| {
        let term = |j: usize| &tangents[j][i].renamed(total, |index| markers + index) * &marker(j);
        &Polynomial::sum(total, (0..rank).map(term)) - &marker(rank + i)
    };
    let products = (0..markers).flat_map(|i| (0..=i).map(move |j| &marker(i) * &marker(j)));
    let generators: Vec<_> = (0..size).map(row).chain(products).collect();
    if trial::basis_within(primes::random(31, random), order, &generators, SECOND)?.is_none() {
        return Ok(None);
    }
    let basis =
        groebner::rational_basis(order, &generators, Part::Eliminated, &Settings::default())?;
    let is_linear = |f: &&Polynomial| f.terms().all(|(e, _)| e[..markers].iter().sum::<u32>() == 1);
    let vector = |f: &Polynomial| {
        let entry = |i| f.derivative(rank + i).renamed(parameters, |index| index - markers);
        (0..size).map(entry).collect()
    };
    let normals = simplest_basis(basis.iter().filter(is_linear).map(vector).collect(), random);
    if normals.len() + rank == size { Ok(Some(normals)) } else { Err(Cause::Point.into()) }
}

/// Of some vectors, the simplest that are a basis of their span at a general point.
fn simplest_basis(
    mut vectors: Vec<Vec<Polynomial>>,
    random: &mut fastrand::Rng,
) -> Vec<Vec<Polynomial>> {
    vectors.sort_by_cached_key(|vector| {
        let terms: usize = vector.iter().map(|entry| entry.terms().len()).sum();
        (vector.iter().map(Polynomial::degree).max(), terms)
    });
    let field = primes::random(31, random);
    let point = field.random(vectors.first().map_or(0, |vector| vector[0].variables()), random);
    let mut echelon = Echelon::new(&field);
    vectors.retain(|vector| echelon.insert(&chart::at(vector, &field, &point)).is_none());
    vectors
}
