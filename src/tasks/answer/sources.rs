//! The two general sources of points: the exact solver, and paths from the solutions for general data.

use std::time::Duration;

use rayon::prelude::*;
use rug::Rational;

use super::driver::{Answer, Infinite, Outcome};
use crate::problem::Kind;
use crate::problem::equations::scores::{Purpose, Scores};
use crate::tasks::estimate::{Estimator, among_followed};
use crate::tasks::paths::{Search, Winner, confirm, race, within};
use crate::tasks::solve::{Request, Solutions, at};
use crate::{Counting, Options, Problem, Result};

/// Up to so many solutions, lifting them to the rationals costs little beside counting them.
const FEW: usize = 100;

/// The time of the exact solver for data that the paths do not settle, and that of a count at them.
const SPECIAL_TIME: Duration = Duration::from_secs(15);

pub enum Source {
    Exact(Box<Estimator>),
    /// With the exact solver if it has counted the solutions for general data.
    Numerical(Box<Search>, Option<Box<Estimator>>),
}

impl Source {
    /// Chooses by the first row, and gives its outcome if that was found on the way.
    pub fn choose(
        problem: &Problem,
        options: &Options,
        first: &[Rational],
        request: Request,
        random: &mut fastrand::Rng,
    ) -> Result<(Self, Option<Outcome>)> {
        let mut search = match race(problem, options, Purpose::Points, random, |random| {
            afresh(problem, first, request, random)
        })? {
            Winner::Exact((exact, outcome)) => return Ok((Self::Exact(exact), Some(outcome))),
            Winner::Numerical(search) => search,
        };
        let counted = confirm(&search, options, || {
            let exact = Box::new(Estimator::new(problem, random)?);
            Ok((exact.solver.system().count(random)?, exact))
        });
        let is_open = options.counting == Counting::Auto;
        let (count, exact) = match counted {
            // General data have infinitely many solutions, which these need not have.
            Err(error) if error.is_bad_input() && is_open => {
                return Ok((Self::Exact(Box::new(Estimator::new(problem, random)?)), None));
            }
            counted => counted?.unzip(),
        };
        if count.is_some_and(|count| count > FEW) || !is_open {
            search.finish(count)?;
        }
        Ok(match exact {
            Some(exact) if is_open && !search.is_complete() => (Self::Exact(exact), None),
            exact => (Self::Numerical(search, exact), None),
        })
    }

    pub fn outcomes(
        &self,
        problem: &Problem,
        options: &Options,
        rows: &[&[Rational]],
        request: Request,
        random: &mut fastrand::Rng,
    ) -> Result<Vec<Outcome>> {
        let (search, exact) = match self {
            Self::Exact(exact) => return solved(exact, rows, request, random),
            Self::Numerical(search, exact) => (search, exact.as_deref()),
        };
        let seeded = Vec::from_iter(rows.iter().map(|&data| (data, random.fork())));
        let found = seeded
            .into_par_iter()
            .map(|(data, mut random)| search.solutions(data, request, &mut random));
        let outcome = |(&data, mut solutions): (&&[Rational], Solutions)| {
            if let Some((followed, exact)) = solutions.followed.as_mut().zip(exact) {
                // Special parameters of a system can bring solutions of their own.
                if followed.is_complete && problem.kind != Kind::Model {
                    let count = within(SPECIAL_TIME, || {
                        Ok(at(exact.solver.system(), data).count(random).ok())
                    })?;
                    followed.is_complete = count.flatten() == Some(solutions.complex);
                    let doubt =
                        "no exact count at these data shows that they have no other solutions";
                    followed.notes.extend((!followed.is_complete).then(|| doubt.into()));
                }
                if options.counting == Counting::Auto
                    && (!followed.is_complete || followed.undecided > 0)
                    && let Some((_, outcome)) =
                        within(SPECIAL_TIME, || afresh(problem, data, request, random))?
                {
                    return Ok(outcome);
                }
            }
            let is_settled = solutions
                .followed
                .as_ref()
                .is_some_and(|all| all.is_complete && all.undecided == 0);
            let answer =
                match exact.filter(|exact| is_settled && shares_chart(exact, &search.scores)) {
                    Some(exact) => judged(exact, data, solutions, request, random)?,
                    None => {
                        let (maximum, descriptions) = among_followed(
                            problem,
                            &search.scores,
                            data,
                            &solutions,
                            request.describes,
                            random,
                        );
                        Answer { solutions, maximum, descriptions }
                    }
                };
            Ok(Ok(answer))
        };
        rows.iter().zip(Vec::from_par_iter(found)).map(outcome).collect()
    }
}

/// Whether the exact solver would give each point the same auxiliary coordinates.
fn shares_chart(exact: &Estimator, scores: &Scores) -> bool {
    match (exact.solver.system(), scores) {
        (system, Scores::Chart(ours)) => {
            system.sheets == 1 && system.chart().is_some_and(|chart| chart.values == ours.values)
        }
        _ => true,
    }
}

/// A solver that is cut short may have learned anything, so an attempt has its own.
fn afresh(
    problem: &Problem,
    data: &[Rational],
    request: Request,
    random: &mut fastrand::Rng,
) -> Result<(Box<Estimator>, Outcome)> {
    let exact = Box::new(Estimator::new(problem, random)?);
    let outcome = solved(&exact, &[data], request, random)?.remove(0);
    Ok((exact, outcome))
}

fn solved(
    exact: &Estimator,
    rows: &[&[Rational]],
    request: Request,
    random: &mut fastrand::Rng,
) -> Result<Vec<Outcome>> {
    let found = exact.solver.solve_rows(rows, request, random);
    let seeded = Vec::from_iter(found.into_iter().map(|found| (found, random.fork())));
    let outcome = |(data, (found, mut random)): (&&[_], (Result<Option<_>>, _))| match found?
        .map_or_else(|| exact.infinite(data, &mut random), |all| Ok(Ok(all)))?
    {
        Ok(solutions) => judged(exact, data, solutions, request, &mut random).map(Ok),
        Err(is_special) => Ok(Err(Infinite { is_special })),
    };
    rows.par_iter().zip(seeded).map(outcome).collect()
}

/// For solutions of which none is missing.
fn judged(
    exact: &Estimator,
    data: &[Rational],
    solutions: Solutions,
    request: Request,
    random: &mut fastrand::Rng,
) -> Result<Answer> {
    let maximum = exact.maximum(data, &solutions, request.digits, random)?;
    let descriptions = match request.describes {
        true => exact.describe(data, &solutions, request.digits, random)?,
        false => Vec::new(),
    };
    Ok(Answer { solutions, maximum, descriptions })
}
