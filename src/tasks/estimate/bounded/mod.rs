//! The maximum of a likelihood over a box of parameters, and over the limits of its points.
//!
//! The box is covered by patches without base points. Bounds in floating point exclude most of their
//! faces, and on the others the stationary points are found exactly.

mod cell;
mod face;
mod patch;
mod pruning;

pub use face::Query;

use std::collections::BTreeSet;
use std::iter::zip;
use std::sync::{Arc, Mutex, OnceLock};

use rug::Rational;
use rustc_hash::FxHashMap;

use super::parameters::{Preimages, are_allowed};
use super::{Doubt, Estimate, Reach};
use crate::Result;
use crate::algebra::interrupt;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::{constant, evaluate};
use crate::problem::Bounds;
use crate::problem::equations::parametrized::RankLoss;
use crate::tasks::solve::{Point, Solutions, cached};
use cell::Cell;
use face::{Face, Located};
use patch::{Ends, Patch};
use pruning::Pruning;

/// The faces that are looked at, and of those the faces that are solved, for one data vector.
const MAX_FACES: [usize; 2] = [50_000, 1000];

/// After so many faces that took too much work, no other is tried without a chart.
const MAX_FAILURES: usize = 2;

/// Up to this dimension, a face is solved sooner than its chart is made.
const SMALL_DIMENSION: usize = 2;

/// A parametrization with the ranges of its parameters.
pub struct Region {
    values: Vec<Polynomial>,
    bounds: Vec<Bounds>,
    cover: OnceLock<Option<(Vec<Patch>, bool)>>,
    /// Those that some data vector has needed, by their patch.
    faces: Mutex<FxHashMap<(usize, Ends), Arc<Face>>>,
}

/// Points of the closed model. Without a doubt, the maximum is among them.
#[derive(Default)]
pub struct Search {
    pub reached: Vec<Estimate>,
    pub doubt: Option<Doubt>,
}

impl Region {
    pub fn new(values: &[Polynomial], bounds: &[Bounds]) -> Self {
        let (cover, faces) = Default::default();
        Self { values: values.to_vec(), bounds: bounds.to_vec(), cover, faces }
    }

    /// The solutions with a likelihood that allowed parameters are seen to reach.
    pub fn reached(&self, solutions: &Solutions, preimages: &Preimages) -> Vec<Estimate> {
        let estimate = |point: &Point| {
            let values =
                preimages.parameters(point).into_iter().find(|x| are_allowed(x, &self.bounds))?;
            let parameters = Some(values.into_iter().map(Some).collect());
            Some(Estimate { point: point.clone(), parameters, reach: Reach::Attained })
        };
        solutions.feasible().filter_map(estimate).collect()
    }

    /// The counts must be nonnegative. Also finds the `wanted` critical points, if they are in the
    /// model. With `knows_inside`, all regular critical points inside the box were `reached`.
    pub fn search(
        &self,
        (reached, knows_inside): (Vec<Estimate>, bool),
        wanted: &[&Point],
        query: Query,
        random: &mut fastrand::Rng,
    ) -> Result<Search> {
        let mut search = Search { reached, doubt: None };
        let is_over = |search: &Search| {
            let is_best = |one: &Estimate| {
                one.reach == Reach::Attained && one.point.is_empirical(query.counts)
            };
            let is_found =
                |point: &&Point| search.reached.iter().any(|one| one.point.coincides(point));
            search.reached.iter().any(is_best) && wanted.iter().all(is_found)
        };
        if is_over(&search) {
            return Ok(search);
        }
        let cover = cached(&self.cover, || patch::cover(&self.values, &self.bounds, random))?;
        let Some((patches, is_faithful)) = cover else {
            return Ok(Search { doubt: Some(Doubt::TooManyFaces), ..search });
        };
        let (knows_inside, total) =
            (knows_inside && *is_faithful, query.counts.iter().sum::<Rational>());
        let mean = |point: &Point| {
            point
                .log_likelihood
                .as_ref()
                .map_or(f64::NEG_INFINITY, |value| (value.rounded(64) / &total).to_f64())
        };
        let highest = |all: &[Estimate]| {
            all.iter().map(|one| mean(&one.point)).fold(f64::NEG_INFINITY, f64::max)
        };
        let ceiling = wanted.iter().map(|point| mean(point)).fold(f64::INFINITY, f64::min);
        let mut pruning = Pruning::new(query.counts, highest(&search.reached), ceiling);
        let cells = pruning.survivors(patches, knows_inside)?;
        let (faces, is_whole) = touched(patches, &cells);
        let (mut solved, mut failures) = (0, 0);
        let dbg = std::env::var("DBG").is_ok();
        let t0 = std::time::Instant::now(); // DBG
        if dbg {
            eprintln!(
                "patches {} unresolved {} cells {} faces {} knows {knows_inside}",
                patches.len(),
                patches.iter().filter(|p| !p.is_resolved).count(),
                cells.len(),
                faces.len()
            );
        } // DBG
        search.doubt = (!is_whole).then_some(Doubt::TooManyFaces);
        for (_, index, ends) in faces {
            interrupt::check()?;
            let (patch, own) =
                (&patches[index], || cells.iter().filter(move |cell| cell.patch == index));
            let parts = || own().filter_map(|cell| pruning.on_face(cell, &ends));
            if patch.net.is_some() && parts().next().is_none() {
                continue;
            }
            let face = self.face(index, patch, &ends);
            if !face.is_possible(query.counts) || face.dimension() > 0 && face.is_redundant(random)
            {
                continue;
            }
            let is_known = knows_inside && face.dimension() == ends.len();
            let is_large = face.dimension() > SMALL_DIMENSION;
            let is_regular = || patch.net.is_some() && parts().all(|part| part.is_regular());
            let mut points =
                Vec::from_iter((face.dimension() == 0).then(|| face.point(query)).flatten());
            let refine = |start: &[f64]| {
                let (fractions, located) = face.refined(start, query)?;
                points.extend(located);
                Some(fractions)
            };
            let mut is_complete = face.dimension() == 0
                || is_known && is_regular()
                || patch.net.is_some() && pruning.isolates(parts(), refine)?;
            let is_harmless = is_complete; // DBG
            if !is_complete && is_large {
                let (more, are_all) =
                    if is_known { (Vec::new(), true) } else { face.in_chart(query, random)? };
                points.extend(more);
                is_complete =
                    are_all && (is_regular() || face.rank_loss(random)? == RankLoss::Harmless);
            }
            if dbg {
                eprintln!(
                    "{:?} {index} {ends:?} harmless {is_harmless} complete {is_complete} points {}",
                    t0.elapsed(),
                    points.len()
                );
            } // DBG
            if !is_complete && (failures < MAX_FAILURES || !is_large) {
                let (binding, signs) = walls(patch, query.counts, own());
                let more = face.stationary(query, (&binding, &signs), random)?;
                (is_complete, failures) = (more.is_some(), failures + usize::from(more.is_none()));
                points.extend(more.into_iter().flatten());
                if dbg {
                    eprintln!(
                        "{:?}   stationary {binding:?} {is_complete} {}",
                        t0.elapsed(),
                        points.len()
                    );
                } // DBG
            }
            search.doubt = search.doubt.or((!is_complete).then_some(Doubt::RankLoss));
            let before = search.reached.len();
            search.reached.extend(points.into_iter().map(|located| self.estimate(patch, located)));
            pruning.reached = pruning.reached.max(highest(&search.reached[before..]));
            solved += usize::from(face.dimension() > 0);
            if is_over(&search) {
                return Ok(search);
            } else if solved >= MAX_FACES[1] || failures > 2 * MAX_FAILURES {
                search.doubt = Some(Doubt::TooManyFaces);
                break;
            }
        }
        if cells.iter().any(|cell| !patches[cell.patch].is_resolved && cell.may_have_base_point())
            || patches.iter().any(|patch| !patch.is_resolved && patch.net.is_none())
        {
            search.doubt = Some(Doubt::Undefined);
        }
        // A sample shares no step with the equations. It wins only if they missed the maximum.
        if let Some((index, fractions)) = &pruning.sample
            && let Some(located) = Face::vertex(&patches[*index], fractions).point(query)
            && search.reached.iter().all(|one| located.0.beats(&one.point))
        {
            search.reached.push(self.estimate(&patches[*index], located));
            search.doubt.get_or_insert(Doubt::RankLoss);
        }
        Ok(search)
    }

    fn face(&self, index: usize, patch: &Patch, ends: &Ends) -> Arc<Face> {
        let mut known = self.faces.lock().expect("no thread panics with the lock");
        known
            .entry((index, ends.clone()))
            .or_insert_with(|| Arc::new(Face::new(patch, ends)))
            .clone()
    }

    /// Coordinates that do not matter are moved inside, if that spares the need for a limit.
    fn estimate(&self, patch: &Patch, (point, mut place): Located) -> Estimate {
        let precision = point.coordinates[0].precision;
        let estimate = |place: &[Interval]| {
            let parameters = patch.parameters(place, precision);
            let is_defined = |at: Vec<Interval>| {
                self.values
                    .iter()
                    .any(|f| evaluate(f, &at, precision).sign().is_some_and(|sign| sign.is_ne()))
            };
            let reach = match parameters.iter().position(Option::is_none) {
                Some(index) => Reach::AtInfinity(index),
                None if is_defined(parameters.iter().flatten().cloned().collect()) => {
                    Reach::Attained
                }
                None => Reach::AtBasePoint,
            };
            Estimate { point: point.clone(), parameters: Some(parameters), reach }
        };
        let first = estimate(&place);
        for (index, [low, high]) in
            patch.ranges.iter().enumerate().filter(|_| first.reach != Reach::Attained)
        {
            let inside = constant(&((low.clone() * 3 + high.clone() * 5) / 8), precision);
            let before = std::mem::replace(&mut place[index], inside);
            let values =
                Vec::from_iter(patch.values.iter().map(|f| evaluate(f, &place, precision)));
            let sum = values.iter().fold(Interval::integer(0, precision), Interval::add);
            if !zip(&values, &point.coordinates)
                .all(|(value, p)| value.divide(&sum).is_some_and(|q| q.meets(p)))
            {
                place[index] = before;
            }
        }
        Some(estimate(&place)).filter(|moved| moved.reach == Reach::Attained).unwrap_or(first)
    }
}

/// The faces that the cells meet, with their dimensions and patches, and whether those are all.
/// A patch without a net has all its faces.
fn touched(patches: &[Patch], cells: &[Cell]) -> (BTreeSet<(usize, usize, Ends)>, bool) {
    let mut patterns =
        BTreeSet::from_iter(cells.iter().map(|cell| (cell.patch, Vec::from_iter(cell.choices()))));
    let bare = patches.iter().enumerate().filter(|(_, patch)| patch.net.is_none());
    patterns.extend(bare.map(|(index, patch)| (index, vec![[true; 3]; patch.ranges.len()])));
    let (mut faces, mut steps) = (BTreeSet::new(), 0);
    for (index, pattern) in patterns {
        let mut pending = vec![Ends::new()];
        while let Some(ends) = pending.pop() {
            steps += 1;
            if faces.len() >= MAX_FACES[0] || steps > 100 * MAX_FACES[0] {
                return (faces, false);
            }
            let Some(choices) = pattern.get(ends.len()) else {
                faces.insert((ends.iter().filter(|end| end.is_none()).count(), index, ends));
                continue;
            };
            let next = zip([Some(0), Some(1), None], choices).filter(|(_, is_met)| **is_met);
            pending.extend(next.map(|(end, _)| [&ends[..], &[end]].concat()));
        }
    }
    (faces, true)
}

/// The values without a count that may change sign on some cells of a patch, and the signs of the sum.
fn walls<'a>(
    patch: &Patch,
    counts: &[Rational],
    cells: impl Iterator<Item = &'a Cell<'a>>,
) -> (Vec<usize>, Vec<i32>) {
    if patch.net.is_none() {
        return ((0..counts.len()).filter(|&i| counts[i] == 0).collect(), vec![1, -1]);
    }
    let (mut binding, mut signs) = (BTreeSet::new(), BTreeSet::new());
    for cell in cells {
        binding.extend(&cell.binding);
        signs.insert(if cell.is_negated { -1 } else { 1 });
    }
    (Vec::from_iter(binding), Vec::from_iter(signs))
}
