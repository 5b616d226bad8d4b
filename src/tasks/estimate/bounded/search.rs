//! The search of a region, from its smallest faces to its largest.

use std::collections::BTreeSet;
use std::iter::zip;

use rug::Rational;

use super::cell::Cell;
use super::face::{Face, Located, Query};
use super::patch::{self, Ends, Patch};
use super::pruning::Pruning;
use super::{Region, Search};
use crate::Result;
use crate::algebra::interrupt;
use crate::problem::equations::parametrized::RankLoss;
use crate::tasks::estimate::{Doubt, Estimate, Reach};
use crate::tasks::solve::{Point, cached};

/// The faces that are looked at, and of those the faces that are solved, for one data vector.
const MAX_FACES: [usize; 2] = [50_000, 1000];

/// After so many faces that took too much work, no other is tried without a chart.
const MAX_FAILURES: usize = 2;

/// Up to this dimension, a face is solved sooner than its chart is made.
const SMALL_DIMENSION: usize = 2;

/// What is known before a search, and what it is to find beside the maximum.
#[derive(Default)]
pub struct Aim<'a> {
    pub reached: Vec<Estimate>,
    /// Whether those hold all regular critical points inside the box.
    pub knows_inside: bool,
    /// Critical points that are to be found too, if they are in the model.
    pub wanted: Vec<&'a Point>,
    /// The maximum over a larger model. No other point is then of interest.
    pub top: Option<&'a Point>,
}

/// One face, and what is left of it.
struct Remainder<'a> {
    face: &'a Face,
    /// `None` if the patch has no net, so that nothing is excluded.
    parts: Option<Vec<Cell<'a>>>,
    is_known: bool,
}

impl Region {
    /// The counts must be nonnegative, and not all zero.
    pub fn search(&self, aim: Aim, query: Query, random: &mut fastrand::Rng) -> Result<Search> {
        let mut search = Search { reached: aim.reached, doubt: None };
        // How a point that nothing can beat is reached, once all that is wanted is found.
        let best = |search: &Search| {
            let is_top = |point: &Point| {
                aim.top.map_or_else(|| point.is_empirical(query.counts), |top| top.coincides(point))
            };
            let is_found =
                |point: &&Point| search.reached.iter().any(|one| one.point.coincides(point));
            let reaches =
                search.reached.iter().filter(|one| is_top(&one.point)).map(|one| one.reach);
            reaches
                .min_by_key(|&reach| reach != Reach::Attained)
                .filter(|_| aim.wanted.iter().all(is_found))
        };
        if best(&search) == Some(Reach::Attained) {
            return Ok(search);
        }
        let cover = cached(&self.cover, || patch::cover(&self.values, &self.bounds, random))?;
        let Some((patches, is_faithful)) = cover else {
            return Ok(Search { doubt: Some(Doubt::TooManyFaces), ..search });
        };
        let (knows_inside, total) =
            (aim.knows_inside && *is_faithful, query.counts.iter().sum::<Rational>());
        let mean =
            |point: &Point| Some((point.log_likelihood.as_ref()?.rounded(64) / &total).to_f64());
        let known = search.reached.iter().map(|one| &one.point).chain(aim.top).filter_map(mean);
        let ceiling = aim.wanted.iter().copied().filter_map(mean).fold(f64::INFINITY, f64::min);
        let mut pruning =
            Pruning::new(query.counts, known.fold(f64::NEG_INFINITY, f64::max), ceiling);
        let cells = pruning.survivors(patches, knows_inside)?;
        let (faces, is_whole) = touched(patches, &cells);
        let (mut solved, mut failures) = (0, 0);
        search.doubt = (!is_whole).then_some(Doubt::TooManyFaces);
        for (dimension, index, ends) in faces {
            interrupt::check()?;
            // A limit is not worth a long search for parameters that attain it.
            if best(&search).is_some_and(|reach| reach == Reach::Attained || dimension > 1) {
                return Ok(search);
            } else if solved >= MAX_FACES[1] || failures > 2 * MAX_FAILURES {
                search.doubt = Some(Doubt::TooManyFaces);
                break;
            }
            let (patch, own) = (&patches[index], cells.iter().filter(|cell| cell.patch == index));
            let parts = pruning.on_face(patch, own, &ends);
            if parts.as_ref().is_some_and(Vec::is_empty) {
                continue;
            }
            let face = &*self.face(index, patch, &ends);
            if !face.is_possible(query.counts) || dimension > 0 && face.is_redundant(random) {
                continue;
            }
            let remainder =
                Remainder { face, parts, is_known: knows_inside && dimension == ends.len() };
            let (points, is_complete) =
                remainder.maxima(&pruning, query, failures < MAX_FAILURES, random)?;
            (solved, failures) =
                (solved + usize::from(dimension > 0), failures + usize::from(!is_complete));
            search.doubt = search.doubt.or((!is_complete).then_some(Doubt::RankLoss));
            pruning.reached =
                points.iter().filter_map(|(point, _)| mean(point)).fold(pruning.reached, f64::max);
            search.reached.extend(points.into_iter().map(|located| self.estimate(patch, located)));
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
}

impl Remainder<'_> {
    /// Points of the face, by the cheapest method that serves, and whether one is a maximum if all
    /// maxima lie inside it. Without patience, a large face gets no equations of its own.
    fn maxima(
        &self,
        pruning: &Pruning,
        query: Query,
        is_patient: bool,
        random: &mut fastrand::Rng,
    ) -> Result<(Vec<Located>, bool)> {
        let Self { face, parts, is_known } = self;
        if face.dimension() == 0 {
            return Ok((Vec::from_iter(face.point(query)), true));
        }
        let is_regular = || parts.as_ref().is_some_and(|parts| parts.iter().all(Cell::is_regular));
        let mut points = Vec::new();
        let refine = |start: &[f64], active: &[usize]| {
            let (fractions, located) = face.refined(start, active, query)?;
            points.extend(located);
            Some(fractions)
        };
        if *is_known && is_regular()
            || parts.clone().map_or(Ok(false), |parts| pruning.isolates(parts, refine))?
        {
            return Ok((points, true));
        }
        if face.dimension() > SMALL_DIMENSION {
            let (more, are_all) =
                if *is_known { (Vec::new(), true) } else { face.in_chart(query, random)? };
            points.extend(more);
            let is_complete =
                are_all && (is_regular() || face.rank_loss(random)? == RankLoss::Harmless);
            if is_complete || !is_patient {
                return Ok((points, is_complete));
            }
        }
        let (binding, signs) = self.walls(query.counts);
        let Some(more) = face.stationary(query, (&binding, &signs), random)? else {
            return Ok((points, false));
        };
        points.extend(more);
        Ok((points, true))
    }

    /// The values without a count that may change sign, and the signs of the sum.
    fn walls(&self, counts: &[Rational]) -> (Vec<usize>, Vec<i32>) {
        let Some(parts) = &self.parts else {
            return ((0..counts.len()).filter(|&i| counts[i] == 0).collect(), vec![1, -1]);
        };
        let binding =
            BTreeSet::from_iter(parts.iter().flat_map(|part| part.binding.iter().copied()));
        let signs =
            BTreeSet::from_iter(parts.iter().map(|part| if part.is_negated { -1 } else { 1 }));
        (Vec::from_iter(binding), Vec::from_iter(signs))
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
