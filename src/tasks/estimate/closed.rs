//! The maximum of a likelihood over the real points of a closed model in the simplex.
//!
//! It is a solution of the likelihood equations, or a point at which those need not hold: a singular
//! point, or one at which the model touches the boundary.

use super::bounded::{Aim, Query, Search};
use super::parameters::determined;
use super::{Doubt, Estimate, Estimator, Reach};
use crate::Result;
use crate::problem::equations::{Origin, closure};
use crate::tasks::solve::{Point, Solutions, Solver, Source};

/// Up to this number, all real parameters are searched for general data, and for special ones.
const MAX_PARAMETERS: [usize; 2] = [2, 3];

impl Estimator {
    pub(super) fn closed(
        &self,
        solutions: &Solutions,
        query: Query,
        random: &mut fastrand::Rng,
    ) -> Result<Search> {
        let (points, doubt) = self.candidates(solutions, query, random)?;
        let is_special =
            solutions.source != Source::Usual || !solutions.is_plain() || points.is_empty();
        let mut search = Search { reached: points.into_iter().map(Estimate::at).collect(), doubt };
        if doubt.is_some()
            && let Some(region) = &self.region
            && self.is_determined.len() <= MAX_PARAMETERS[usize::from(is_special)]
        {
            let more = region.search(Aim::default(), query, random)?;
            search.reached.splice(..0, more.reached);
        }
        Ok(search)
    }

    /// Whether the model is linear or toric. It then has only one local maximum.
    pub(super) fn is_concave(&self) -> bool {
        self.is_linear()
            || is_toric(&self.solver)
            || self.region.is_some() && closure::single_terms(&self.problem.polynomials).is_some()
    }

    fn is_linear(&self) -> bool {
        !is_toric(&self.solver) && self.problem.polynomials.iter().all(|f| f.degree() < 2)
    }

    fn candidates(
        &self,
        solutions: &Solutions,
        Query { counts, digits }: Query,
        random: &mut fastrand::Rng,
    ) -> Result<(Vec<Point>, Option<Doubt>)> {
        let mut points = Vec::from_iter(solutions.feasible().cloned());
        let is_over = |points: &[Point]| points.iter().any(|point| point.is_empirical(counts));
        let is_whole = solutions.is_plain() && solutions.source != Source::Chart;
        if is_over(&points) || is_whole && self.is_concave() && !points.is_empty() {
            return Ok((points, None));
        }
        let is_urgent = points.is_empty() || !is_whole;
        let is_needed = is_urgent || self.solver.is_small() || solutions.source == Source::Implicit;
        let implicit = if is_needed { self.solver.implicit(random)? } else { None };
        let solver = implicit.unwrap_or(&self.solver);
        let has_chart = solver.system().chart().is_some();
        let mut doubt = None;
        if !is_whole {
            let more = solver.isolated_solutions(counts, self.is_linear(), digits, random)?;
            points.extend(more.points);
            if is_over(&points) {
                return Ok((points, None));
            } else if !more.is_complete {
                points.extend(solver.limit_points(counts, digits, random)?);
            }
            doubt = (!more.is_complete || has_chart).then_some(Doubt::Omitted);
        }
        if has_chart {
            doubt.get_or_insert(Doubt::Singular);
        } else if points.is_empty() || !(self.is_linear() || is_toric(solver)) {
            let more = solver.irregular_points(counts, is_urgent, digits, random)?;
            points.extend(more.points);
            doubt = doubt.or((!more.is_complete).then_some(Doubt::Singular));
        }
        points.retain(|point| point.log_likelihood.is_some());
        Ok((points, doubt))
    }

    /// Whether real parameters reach the estimate of a model without bounds, and which.
    pub(super) fn reach(
        &self,
        best: &mut Estimate,
        solutions: &Solutions,
        query: Query,
        random: &mut fastrand::Rng,
    ) -> Result<()> {
        let Some(region) = &self.region else { return Ok(()) };
        let is_listed = solutions.real.iter().any(|point| point.coincides(&best.point));
        let preimages = if is_listed { self.preimages(solutions, query, random)? } else { None };
        if let Some(preimages) = &preimages {
            if !preimages.parameters(&best.point).is_empty() {
                (best.parameters, best.reach) = (None, Reach::Attained);
                return Ok(());
            } else if self.is_finite_to_one() && preimages.is_unreal(&best.point) {
                best.reach = Reach::Never;
                return Ok(());
            }
        }
        if best.parameters.is_none() {
            best.reach = Reach::Unknown;
            if self.is_determined.len() <= MAX_PARAMETERS[1] {
                let Search { mut reached, doubt } = region.search(
                    Aim { top: Some(&best.point), ..Aim::default() },
                    query,
                    random,
                )?;
                reached.retain(|one| one.point.coincides(&best.point));
                match reached.into_iter().min_by_key(|one| one.reach != Reach::Attained) {
                    Some(one) => (best.parameters, best.reach) = (one.parameters, one.reach),
                    None if doubt.is_none() => best.reach = Reach::Never,
                    None => {}
                }
            }
        }
        let parameters = best.parameters.take().filter(|_| best.reach == Reach::Attained);
        best.parameters = parameters.map(|values| determined(values, &self.is_determined));
        Ok(())
    }
}

fn is_toric(solver: &Solver) -> bool {
    matches!(solver.system().origin, Origin::Binomials { .. })
}
