//! From the critical points for given data to what a statistician asks: which is the estimate, is
//! that certain, what kind of point is each, and what are its parameters.

mod bounded;
mod closed;
mod followed;
pub mod nature;
mod notes;
mod parameters;

pub use followed::among_followed;
pub use nature::Nature;
pub use notes::{infinitely_many, notes, notes_on_estimate};

use rug::Rational;

use crate::algebra::real::interval::Interval;
use crate::problem::equations::{Origin, SECOND, parametrized};
use crate::problem::{Bounds, Form, Kind, Matrix};
use crate::tasks::solve::{Likelihood, Point, Solutions, Solver, Source};
use crate::{Problem, Result};
use bounded::{Aim, Query, Region, Search};
use parameters::{Preimages, are_allowed, determined};

/// Within bounds, the estimate does not need the critical points of special data.
const BOUNDED_PATIENCE: f64 = 0.5 * SECOND;

/// A value for each parameter of a parametrized model, or `None` where it is not determined.
pub type Parameters = Vec<Option<Interval>>;

/// A point of the model with no negative probability, or with a positive definite matrix.
#[derive(Clone)]
pub struct Estimate {
    pub point: Point,
    /// Allowed parameters that reach it, unless its description has them. An infinite one is `None`.
    pub parameters: Option<Parameters>,
    pub reach: Reach,
}

impl Estimate {
    pub fn at(point: Point) -> Self {
        Self { point, parameters: None, reach: Reach::Attained }
    }

    /// The most likely, and how many distinct points are as likely.
    fn best(reached: &[Self]) -> (Option<Self>, usize) {
        let top = reached
            .iter()
            .map(|one| &one.point)
            .reduce(|top, other| if other.beats(top) { other } else { top });
        let mut tied = Vec::from_iter(
            reached.iter().filter(|one| top.is_some_and(|top| !top.beats(&one.point))),
        );
        tied.sort_by_key(|one| (one.parameters.is_none(), one.reach != Reach::Attained));
        let is_new =
            |&k: &usize| !tied[..k].iter().any(|other| other.point.coincides(&tied[k].point));
        (tied.first().copied().cloned(), (0..tied.len()).filter(is_new).count())
    }
}

/// How the allowed real parameters of a model, if it has any, come to one of its points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Attained,
    /// As the parameter with this index goes to infinity.
    AtInfinity(usize),
    /// As they tend to a point at which all values are zero.
    AtBasePoint,
    /// Only complex ones do.
    Never,
    Unknown,
}

/// The most likely point that was found.
#[derive(Default)]
pub struct Maximum {
    pub best: Option<Estimate>,
    /// How many distinct points are as likely, itself included.
    pub ties: usize,
    /// Why it may not be the maximum over the closed model. `None` if it certainly is.
    pub doubt: Option<Doubt>,
    /// With bounds only: for each real solution, whether allowed parameters reach it.
    pub allowed: Option<Vec<bool>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Singular points are no critical points.
    Singular,
    /// The likelihood of a Gaussian model may grow as its matrix becomes singular.
    Degenerating,
    NegativeData,
    /// Infinitely many critical points were left out.
    Omitted,
    /// Some allowed parameters make all values zero, and the limits there are not known.
    Undefined,
    RankLoss,
    TooManyFaces,
    /// The numerical method may have missed a critical point.
    Incomplete,
    /// It does not search the faces of a box.
    Unsearched,
}

/// What is known of one real critical point beside its coordinates.
pub struct Description {
    /// `None` for a system, and at a point that a chart reaches with complex parameters only.
    pub nature: Option<Nature>,
    /// One choice of labels, and an allowed one if there is any. `None` if none is real.
    pub parameters: Option<Parameters>,
}

pub struct Estimator {
    problem: Problem,
    pub solver: Solver,
    /// Of a parametrized model: its bounds, or all real parameters.
    region: Option<Region>,
    /// For each parameter of a parametrized model.
    is_determined: Vec<bool>,
}

impl Estimator {
    pub fn new(problem: &Problem, random: &mut fastrand::Rng) -> Result<Self> {
        let (mut region, mut is_determined) = (None, Vec::new());
        if let Form::Parametrized { names, bounds } = &problem.form {
            let bounds = bounds.clone().unwrap_or_else(|| vec![[None, None]; names.len()]);
            region = Some(Region::new(&problem.polynomials, &bounds));
            is_determined = parametrized::locally_determined(&problem.polynomials, random);
        }
        let mut solver = Solver::new(problem, random)?;
        if matches!(problem.form, Form::Parametrized { bounds: Some(_), .. }) {
            solver = solver.with_patience(BOUNDED_PATIENCE);
        }
        Ok(Self { problem: problem.clone(), solver, region, is_determined })
    }

    /// For data with infinitely many solutions: what stands for those if there is still an estimate
    /// to find, or else whether general data have finitely many.
    pub fn infinite(
        &self,
        data: &[Rational],
        random: &mut fastrand::Rng,
    ) -> Result<std::result::Result<Solutions, bool>> {
        let is_special = !data.is_empty() && self.solver.is_finite_in_general(random)?;
        let solutions =
            Solutions { is_uncounted: true, source: Source::Special, ..Solutions::default() };
        Ok(if is_special && self.are_counts(data) { Ok(solutions) } else { Err(is_special) })
    }

    /// The estimate for some data, given their solutions.
    pub fn maximum(
        &self,
        data: &[Rational],
        solutions: &Solutions,
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Maximum> {
        let (query, is_bounded) = (Query { counts: data, digits }, self.bounds().is_some());
        let Search { reached, mut doubt } = match &self.region {
            Some(region) if is_bounded => self.bounded(region, solutions, query, random)?,
            _ if self.are_counts(data) => self.closed(solutions, query, random)?,
            _ => Search {
                reached: solutions.feasible().cloned().map(Estimate::at).collect(),
                doubt: None,
            },
        };
        let is_reached = |point| reached.iter().any(|one| one.point.coincides(point));
        let allowed = is_bounded.then(|| solutions.real.iter().map(is_reached).collect());
        let (mut best, ties) = Estimate::best(&reached);
        if let Form::Gaussian { matrix, .. } = self.problem.form
            && (matrix == Matrix::Covariance || !self.problem.is_linear())
        {
            doubt = Some(Doubt::Degenerating);
        } else if self.problem.kind == Kind::Model && data.iter().any(|count| *count < 0) {
            doubt = Some(Doubt::NegativeData);
        } else if let Some(best) = best.as_mut().filter(|_| self.are_counts(data)) {
            doubt = doubt.filter(|_| !best.point.is_empirical(data));
            if !is_bounded {
                self.reach(best, solutions, query, random)?;
            }
        }
        Ok(Maximum { best, ties, doubt, allowed })
    }

    fn bounded(
        &self,
        region: &Region,
        solutions: &Solutions,
        query: Query,
        random: &mut fastrand::Rng,
    ) -> Result<Search> {
        let preimages = self.preimages(solutions, query, random)?;
        let reached = preimages.as_ref().map_or(Vec::new(), |all| region.reached(solutions, all));
        let is_reached = |point: &Point| reached.iter().any(|one| one.point.coincides(point));
        let knows_inside = self.is_finite_to_one() && preimages.is_some_and(|all| all.is_complete);
        let wanted = Vec::from_iter(
            solutions.feasible().filter(|point| !knows_inside && !is_reached(point)),
        );
        let is_whole = solutions.is_plain() && solutions.source != Source::Chart;
        let is_over =
            is_whole && self.is_concave() && solutions.feasible().next().is_some_and(is_reached);
        match is_over || !self.are_counts(query.counts) {
            true => Ok(Search { reached, doubt: None }),
            false => region.search(Aim { reached, knows_inside, wanted, top: None }, query, random),
        }
    }

    fn bounds(&self) -> Option<&[Bounds]> {
        if let Form::Parametrized { bounds, .. } = &self.problem.form {
            bounds.as_deref()
        } else {
            None
        }
    }

    /// Whether the likelihood of these data is bounded on the simplex, and not constant.
    fn are_counts(&self, data: &[Rational]) -> bool {
        self.problem.kind == Kind::Model
            && data.iter().all(|u| *u >= 0)
            && data.iter().any(|u| *u > 0)
    }

    fn is_finite_to_one(&self) -> bool {
        self.is_determined.iter().all(|&is| is)
    }

    fn preimages(
        &self,
        solutions: &Solutions,
        query: Query,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Preimages>> {
        Preimages::of(&self.solver, solutions, query.counts, query.digits, random)
    }

    /// One description for each real solution.
    pub fn describe(
        &self,
        data: &[Rational],
        solutions: &Solutions,
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Vec<Description>> {
        let mut descriptions = self.descriptions(data, solutions, digits, random)?;
        // Data of so many digits can come about as close to the discriminant.
        let length = data.iter().map(|datum| datum.to_string().len() as u32).sum::<u32>();
        let is_open = |one: &Description| one.nature == Some(Nature::Degenerate);
        if descriptions.iter().any(is_open)
            && let Some(finer) = self.solver.solve(data, digits + 100 + 2 * length, random)?
        {
            let again = self.descriptions(data, &finer, digits + 100 + 2 * length, random)?;
            for (point, description) in solutions.real.iter().zip(&mut descriptions) {
                if let Some(index) = finer.real.iter().position(|other| other.coincides(point)) {
                    description.nature = again[index].nature;
                }
            }
        }
        Ok(descriptions)
    }

    fn descriptions(
        &self,
        data: &[Rational],
        solutions: &Solutions,
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Vec<Description>> {
        let preimages = Preimages::of(&self.solver, solutions, data, digits, random)?;
        let implicit =
            if solutions.source == Source::Implicit { self.solver.implicit(random)? } else { None };
        let describe = |point: &Point| Description {
            nature: Self::nature(implicit.unwrap_or(&self.solver), point, data, preimages.as_ref()),
            parameters: preimages.as_ref().and_then(|all| self.labelled(all.parameters(point))),
        };
        Ok(solutions.real.iter().map(describe).collect())
    }

    fn nature(
        solver: &Solver,
        point: &Point,
        data: &[Rational],
        preimages: Option<&Preimages>,
    ) -> Option<Nature> {
        let (system, p) = (solver.system(), &point.coordinates);
        Some(Nature::of(match (solver.likelihood(), &system.origin) {
            (Likelihood::Gaussian(model), _) => nature::on_gaussian(model, p, data),
            (_, Origin::Given) => return None,
            (_, Origin::Binomials { design, .. }) => nature::on_toric(design, p, data),
            (_, Origin::Invariants { all, .. }) => {
                let multipliers = system.unknowns - system.variables - 1;
                nature::on_invariants(
                    all,
                    (!system.free_multipliers).then_some(multipliers),
                    p,
                    data,
                )
            }
            (_, Origin::Chart(_)) => match preimages?.over(point).next() {
                Some(over) => {
                    nature::on_chart(&preimages?.chart, &over.auxiliary, &over.coordinates, data)
                }
                None if system.sheets.is_multiple_of(2) => return None,
                None => None,
            },
        }))
    }

    fn labelled(&self, mut choices: Vec<Vec<Interval>>) -> Option<Parameters> {
        if let Some(bounds) = self.bounds() {
            choices.sort_by_key(|values| !are_allowed(values, bounds));
        }
        Some(determined(
            choices.into_iter().next()?.into_iter().map(Some).collect(),
            &self.is_determined,
        ))
    }
}
