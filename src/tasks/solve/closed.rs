//! The points of a closed model that may be the most likely, and are not among its solutions.

use std::sync::{Arc, Mutex, OnceLock};

use rug::Rational;
use rustc_hash::FxHashMap;

use super::progress::Context;
use super::representation::{Found, Representation};
use super::special::off_boundary;
use super::{Likelihood, Point, Solver, at, point};
use crate::Result;
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::cone;
use crate::algebra::polynomial::Polynomial;
use crate::problem::equations::closure::{self, Closure};
use crate::problem::equations::{Origin, SECOND, System};

/// Of the subsets of the zero counts, those of so many are examined.
const MAX_ZEROS: usize = 6;

/// Curves and surfaces are examined for all data.
const SMALL_DIMENSION: usize = 2;

/// The work for one step that all data cause, and for one that special data cause.
const LIMITS: [f64; 2] = [0.3 * SECOND, 2.0 * SECOND];

/// What was learned of the closed model, each part when some data first needed it.
#[derive(Default)]
pub struct Learned {
    implicit: OnceLock<Option<Box<Solver>>>,
    singular: OnceLock<Option<(Field, Polynomial)>>,
    /// By the places of the zero counts.
    irregular: Mutex<FxHashMap<Vec<usize>, Arc<Irregular>>>,
}

/// The singular points, and those at which the model touches the boundary.
#[derive(Default)]
struct Irregular {
    finite: Vec<Representation>,
    is_complete: bool,
}

/// Real points of the closed model, and whether they are all of their kind that matter.
#[derive(Default)]
pub struct Candidates {
    pub points: Vec<Point>,
    pub is_complete: bool,
}

/// Threads may do the work twice, but none waits for another.
pub fn cached<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => compute().map(|value| cell.get_or_init(|| value)),
    }
}

impl Solver {
    /// Whether the model is at most a surface.
    pub fn is_small(&self) -> bool {
        let dimension = match self.system.chart() {
            Some(chart) => Some(chart.size() - usize::from(chart.is_cone)),
            None => Closure::of(&self.system, &self.system).map(|closure| closure.dimension()),
        };
        dimension.is_some_and(|dimension| dimension <= SMALL_DIMENSION)
    }

    /// The solver for the invariants of a parametrized model, if they are cheap to find.
    pub fn implicit(&self, random: &mut fastrand::Rng) -> Result<Option<&Self>> {
        let Some(chart) = self.system.chart() else { return Ok(None) };
        let solver = cached(&self.learned.implicit, || {
            let system = closure::implicit(chart, LIMITS[usize::from(!self.is_small())], random)?;
            Ok(system.map(|system| Box::new(Self::of(system, Likelihood::Discrete, random))))
        });
        Ok(solver?.as_deref())
    }

    /// A chart counts a point that is critical on one branch of the model, and invariants do not.
    pub(super) fn meets_singular_locus(
        &self,
        found: &Representation,
        random: &mut fastrand::Rng,
    ) -> Result<bool> {
        let guard = cached(&self.learned.singular, || {
            let implicit = if self.is_small() { self.implicit(random)? } else { None };
            let closure = implicit.and_then(|one| Closure::of(&one.system, &one.system));
            let Some(closure) = closure else { return Ok(None) };
            let Some(minors) = closure.minors(&[], random) else { return Ok(None) };
            let size = self.system.variables;
            let locus = System::general(size, 0, &[closure.section(&[]), minors.clone()].concat());
            if matches!(Found::within(&locus, LIMITS[0], random)?, Some(Found::Empty)) {
                return Ok(None);
            }
            let multiples = minors.iter().map(|f| f.primitive().scaled(&random.u32(1..).into()));
            let guard = Polynomial::sum(size, multiples);
            Ok(Some((primes::random(31, random), guard)))
        })?;
        Ok(guard.as_ref().is_some_and(|(field, guard)| found.may_vanish(guard, field)))
    }

    /// The points at which Lagrange's equations need not hold at a maximum. Unless they are urgently
    /// needed, they are sought only where that costs little beside solving.
    pub fn irregular_points(
        &self,
        data: &[Rational],
        is_urgent: bool,
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Candidates> {
        let (zeros, known) = (zeros(data), || self.learned.irregular.lock().expect("none panics"));
        let is_hypersurface = || {
            Closure::of(&self.system, &self.system)
                .is_some_and(|closure| closure.dimension() + 2 >= data.len())
        };
        if !(is_urgent || self.is_small() || zeros.len() <= 1 && is_hypersurface()) {
            return Ok(Candidates::default());
        }
        let before = known().get(&zeros).cloned();
        let irregular = match before {
            Some(irregular) => irregular,
            None => Arc::new(self.irregular(&zeros, random)?),
        };
        known().insert(zeros, irregular.clone());
        let mut points = Vec::new();
        for found in &irregular.finite {
            points.extend(point::real_points(found, &self.likelihood, data, digits)?);
        }
        Ok(Candidates { points, is_complete: irregular.is_complete })
    }

    fn irregular(&self, zeros: &[usize], random: &mut fastrand::Rng) -> Result<Irregular> {
        let exact = if zeros.is_empty() { &self.system } else { self.special(random)? };
        let Some(closure) = Closure::of(&self.system, exact) else {
            return Ok(Irregular::default());
        };
        let (size, mut failures) = (self.system.variables, 0);
        let counted =
            Polynomial::monomial((0..size).map(|i| u32::from(!zeros.contains(&i))).collect());
        let mut irregular = Irregular { finite: Vec::new(), is_complete: zeros.len() <= MAX_ZEROS };
        for subset in subsets(zeros) {
            let locus =
                |minors| System::general(size, 0, &[closure.section(&subset), minors].concat());
            let found = match closure.minors(&subset, random).map(locus) {
                Some(locus) => {
                    let locus = locus.without_zeros_of(std::slice::from_ref(&counted));
                    Found::within(&locus, LIMITS[0], random)?
                }
                None => None,
            };
            failures += usize::from(found.is_none());
            match found {
                Some(Found::Finite(found)) => irregular.finite.push(found),
                Some(Found::Empty) => {}
                _ => irregular.is_complete = false,
            }
            if failures > 2 {
                break;
            }
        }
        Ok(irregular)
    }

    /// For data with infinitely many solutions, those that are isolated among the solutions with
    /// the same zeros. A set of maxima of a linear model has such a point as a vertex.
    pub fn isolated_solutions(
        &self,
        data: &[Rational],
        is_linear: bool,
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Candidates> {
        let complete = at(&self.eliminating(random)?, data);
        let total: Rational = data.iter().sum();
        let solve = |fixed: &[usize], random: &mut fastrand::Rng| {
            let (mut system, mut others) = (complete.clone(), data.to_vec());
            for &index in fixed {
                let scaled = Polynomial::variable(system.unknowns, index).scaled(&total);
                let equation = &scaled - &Polynomial::constant(system.unknowns, &data[index]);
                system.equations.push(equation.primitive());
                others[index] = 1.into();
            }
            let found = Found::within(&off_boundary(system, &others), LIMITS[1], random)?;
            found.map(|found| found.real_points(&self.likelihood, data, digits)).transpose()
        };
        // Nothing beats the observed frequencies, and a toric model has its maximum on one face.
        let mut first = vec![Vec::from_iter(0..data.len())];
        if let Origin::Binomials { design, .. } = &self.system.origin {
            let face = cone::smallest_face(design, &Vec::from_iter(data.iter().map(|u| *u != 0)))?;
            first.push((0..data.len()).filter(|&index| !face[index]).collect());
        }
        for fixed in first {
            let mut points = solve(&fixed, random)?.flatten().unwrap_or_default();
            points.retain(|point| point.log_likelihood.is_some());
            if !points.is_empty() {
                return Ok(Candidates { points, is_complete: true });
            }
        }
        let zeros = zeros(data);
        let mut found = Candidates { points: Vec::new(), is_complete: zeros.len() <= MAX_ZEROS };
        for fixed in subsets(&zeros) {
            match solve(&fixed, random)? {
                Some(Some(points)) => found.points.extend(points),
                Some(None) => found.is_complete &= is_linear,
                None => return Ok(Candidates { is_complete: false, ..found }),
            }
        }
        Ok(found)
    }

    /// The limits of the solutions for general data that tend to these. The maximum is among them
    /// if the maxima for those data are regular points.
    pub fn limit_points(
        &self,
        data: &[Rational],
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Vec<Point>> {
        let mut moved = |count| {
            &Polynomial::constant(1, count) + &Polynomial::linear([random.u32(1..100)].into_iter())
        };
        let line = self.system.restricted(1, &Vec::from_iter(data.iter().map(&mut moved)));
        let Some(limits) = closure::limits(&line, LIMITS[1], random)? else {
            return Ok(Vec::new());
        };
        let found = Representation::find(&limits, Context::default(), random)?;
        Ok(found.real_points(&self.likelihood, data, digits)?.unwrap_or_default())
    }
}

fn zeros(data: &[Rational]) -> Vec<usize> {
    (0..data.len()).filter(|&index| data[index] == 0).collect()
}

/// The largest first. Beyond [`MAX_ZEROS`], the last are in all.
fn subsets(zeros: &[usize]) -> impl Iterator<Item = Vec<usize>> {
    (0..1u32 << zeros.len().min(MAX_ZEROS)).map(|spared| {
        let is_in = |&place: &usize| place >= MAX_ZEROS || spared >> place & 1 == 0;
        (0..zeros.len()).filter(is_in).map(|place| zeros[place]).collect()
    })
}
