//! What can be said of points from the numerical method without any exact solver.

use rayon::prelude::*;
use rug::Rational;

use super::parameters::{are_allowed, determined, unfolded};
use super::{Description, Doubt, Estimate, Maximum, Nature, Reach, nature};
use crate::Problem;
use crate::algebra::interrupt;
use crate::problem::Form;
use crate::problem::equations::parametrized::locally_determined;
use crate::problem::equations::scores::Scores;
use crate::tasks::solve::{Likelihood, Point, Solutions};

/// The most likely of the real points that allowed parameters reach, and a description of each if that is wanted.
pub fn among_followed(
    problem: &Problem,
    scores: &Scores,
    data: &[Rational],
    solutions: &Solutions,
    describes: bool,
    random: &mut fastrand::Rng,
) -> (Maximum, Vec<Description>) {
    let (bounds, is_determined) = match &problem.form {
        Form::Parametrized { bounds, .. } => {
            (bounds.as_ref(), locally_determined(&problem.polynomials, random))
        }
        _ => (None, Vec::new()),
    };
    let likelihood = Likelihood::of(problem);
    // One choice of labels, and whether it is allowed.
    let parameters = |point: &Point| {
        let Scores::Chart(chart) = scores else { return None };
        (point.auxiliary.len() == chart.size()).then_some(())?;
        let choices = unfolded(chart, point).into_iter().flatten();
        let judged = choices
            .map(|values| (bounds.is_none_or(|bounds| are_allowed(&values, bounds)), values));
        let (is_allowed, values) = judged.min_by_key(|(is_allowed, _)| !is_allowed)?;
        Some((determined(values.into_iter().map(Some).collect(), &is_determined), is_allowed))
    };
    let nature = |point: &Point| {
        let p = &point.coordinates;
        Some(Nature::of(match (&likelihood, scores, &problem.form) {
            (Likelihood::None, ..) => return None,
            (Likelihood::Gaussian(model), ..) => nature::on_gaussian(model, p, data),
            (_, _, Form::Toric { design, .. }) => nature::on_toric(design, p, data),
            (_, Scores::Implicit { all, constraints }, _) => {
                nature::on_invariants(all, Some(constraints.len()), p, data)
            }
            (_, Scores::Chart(chart), _) if point.auxiliary.len() == chart.size() => {
                nature::on_chart(chart, &point.auxiliary, p, data)
            }
            _ => return None,
        }))
    };
    let estimate = |point: &Point| {
        let found = parameters(point);
        let is_allowed = found.as_ref().is_some_and(|(_, is_allowed)| *is_allowed);
        let reach = if found.is_some() || is_determined.is_empty() {
            Reach::Attained
        } else {
            Reach::Unknown
        };
        (bounds.is_none() || is_allowed).then(|| Estimate {
            point: point.clone(),
            parameters: found.map(|(values, _)| values),
            reach,
        })
    };
    let (best, ties) = Estimate::best(&Vec::from_iter(solutions.feasible().filter_map(estimate)));
    // Redundant parameters may reach a point with other values than the chart's.
    let allowed = (bounds.is_some() && is_determined.iter().all(|&is| is)).then(|| {
        solutions
            .real
            .iter()
            .map(|point| point.log_likelihood.is_some() && estimate(point).is_some())
            .collect()
    });
    let doubt = match solutions.is_complete() {
        _ if bounds.is_some() => Doubt::Unsearched,
        false => Doubt::Incomplete,
        true if matches!(likelihood, Likelihood::Gaussian(_)) => Doubt::Degenerating,
        true => Doubt::Singular,
    };
    let describe = |point: &Point| {
        interrupt::poll();
        Description {
            nature: nature(point),
            parameters: parameters(point).map(|(values, _)| values),
        }
    };
    let descriptions = solutions.real.par_iter().filter(|_| describes).map(describe).collect();
    (Maximum { best, ties, doubt: Some(doubt), allowed }, descriptions)
}
