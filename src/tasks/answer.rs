//! Solutions and estimates as the library's users get them: in rational numbers.

use rayon::prelude::*;
use rug::Rational;

use super::estimate::{Description, Estimator, Nature, Parameters, infinitely_many, notes};
use super::solve::{self, Request};
use crate::algebra::real::interval::Interval;
use crate::engine::run::Run;
use crate::problem::input::data;
use crate::{Error, Options, Problem, Result};

const MAX_DIGITS: u32 = 100_000;

/// The rows that are solved together.
const CHUNK: usize = 256;

/// The solutions for one data vector. Its counts are exact, and of distinct points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solutions {
    /// `false` for special counts at which a model has infinitely many critical points. It may
    /// still have an estimate, but no solution is counted or listed.
    pub is_finite: bool,
    /// The number of complex solutions, the real ones included.
    pub complex: usize,
    /// The real ones, with the most likely first.
    pub real: Vec<Point>,
    /// The most likely point of a model that was found. It may lie on the boundary.
    pub estimate: Option<Point>,
    /// Why the estimate need not be the maximum over the closed model. `None` if it certainly is.
    pub doubt: Option<String>,
    /// What is special about these data.
    pub notes: Vec<String>,
}

/// A real point. Each number is exactly zero, or right to the digits that were asked for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Point {
    /// One for each of [`Problem::variables`].
    pub coordinates: Vec<Rational>,
    /// Whether all coordinates are positive or, for a Gaussian model, its matrix is positive definite.
    pub is_positive: bool,
    /// `None` for a system, and where the likelihood is not defined.
    pub log_likelihood: Option<Rational>,
    /// `None` for a system, and for an estimate that is no critical point of the whole model.
    pub nature: Option<Nature>,
    /// The parameters of a parametrized model by name, as far as they are real and determined.
    pub parameters: Vec<(String, Rational)>,
}

impl Solutions {
    /// The number of positive solutions.
    pub fn positive(&self) -> usize {
        self.real.iter().filter(|point| point.is_positive).count()
    }
}

/// Counts the critical points or solutions for given data, and computes the real ones to so many
/// significant digits. Infinitely many are an error, unless there is an estimate to find.
///
/// ```
/// use eliminant::{Nature, Options, Problem, Rational, solve};
///
/// let counts = [10, 9, 1, 21, 3, 7].map(Rational::from);
/// let found = solve(&Problem::load("model4")?, &counts, 4, &Options::default())?;
/// assert_eq!((found.complex, found.real.len(), found.positive()), (6, 6, 6));
/// let estimate = found.estimate.unwrap();
/// assert_eq!(estimate.coordinates[0], Rational::from((1037, 10_000)));
/// assert_eq!(estimate.nature, Some(Nature::Maximum));
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn solve(
    problem: &Problem,
    data: &[Rational],
    digits: u32,
    options: &Options,
) -> Result<Solutions> {
    solve_all(problem, &[data.to_vec()], digits, options)?.remove(0)
}

/// As [`solve()`] for each data vector, at a far lower cost for each. A vector with infinitely many
/// solutions has an error of its own.
///
/// ```
/// use eliminant::{Options, Problem, solve_all};
///
/// let system = Problem::parse("variables = 'x'\nparameters = 'a, b'\nequations = ['a x^2 = b']")?;
/// let rows = [[1, 2], [1, -2], [0, 0]].map(|row| row.map(Into::into).to_vec());
/// let answers = solve_all(&system, &rows, 16, &Options::default())?;
/// let real = answers.iter().map(|answer| answer.as_ref().ok().map(|found| found.real.len()));
/// assert!(real.eq([Some(2), Some(0), None]));
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn solve_all(
    problem: &Problem,
    rows: &[Vec<Rational>],
    digits: u32,
    options: &Options,
) -> Result<Vec<Result<Solutions>>> {
    if !(1..=MAX_DIGITS).contains(&digits) {
        return Err(Error::input(format!("the digits must be from 1 to {MAX_DIGITS}")));
    }
    rows.iter().try_for_each(|row| problem.check_data(row))?;
    Run::perform(options, None, |run| {
        let estimator = run.stage("equations", |run| Estimator::new(problem, &mut run.random))?;
        let (bar, mut answers) = (run.progress_bar("solve".into(), rows.len(), 0.0), Vec::new());
        for chunk in rows.chunks(CHUNK) {
            let data: Vec<_> = chunk.iter().map(Vec::as_slice).collect();
            let found = estimator.solver.solve_rows(&data, Request::new(digits), &mut run.random);
            let seeded: Vec<_> =
                found.into_iter().map(|found| (found, run.random.fork())).collect();
            let answer = |(data, (found, mut random)): (&[_], (Result<Option<_>>, _))| {
                let found = match found? {
                    Some(found) => found,
                    None => match estimator.infinite(data, &mut random)? {
                        Ok(found) => found,
                        Err(is_special) => {
                            return Ok(Err(Error::input(infinitely_many(
                                problem, is_special, None,
                            ))));
                        }
                    },
                };
                answer(problem, &estimator, data, &found, digits, &mut random).map(Ok)
            };
            answers
                .extend(data.into_par_iter().zip(seeded).map(answer).collect::<Result<Vec<_>>>()?);
            bar.inc(chunk.len() as u64);
        }
        Ok(answers)
    })
}

fn answer(
    problem: &Problem,
    estimator: &Estimator,
    data: &[Rational],
    found: &solve::Solutions,
    digits: u32,
    random: &mut fastrand::Rng,
) -> Result<Solutions> {
    let maximum = estimator.maximum(data, found, digits, random)?;
    let descriptions = estimator.describe(data, found, digits, random)?;
    // The reader of decimals refuses absurd exponents, and then a binary fraction serves.
    let number =
        |x: &Interval| data::number(&x.decimal(digits)).unwrap_or_else(|_| x.rounded(4 * digits));
    let point = |point: &solve::Point, nature, parameters: Option<&Parameters>| {
        let named = problem.own_parameters().iter().zip(parameters.into_iter().flatten());
        Point {
            coordinates: point.coordinates.iter().map(number).collect(),
            is_positive: point.is_positive,
            log_likelihood: point.log_likelihood.as_ref().map(number),
            nature,
            parameters: named
                .filter_map(|(name, x)| Some((name.clone(), number(x.as_ref()?))))
                .collect(),
        }
    };
    let described = || found.real.iter().zip(&descriptions);
    let real = |(real, Description { nature, parameters }): (_, &Description)| {
        point(real, *nature, parameters.as_ref())
    };
    let estimate = maximum.best.as_ref().map(|best| {
        let nature = described()
            .find(|(real, _)| real.coincides(&best.point))
            .and_then(|(_, one)| one.nature);
        point(&best.point, nature, maximum.parameters(found, &descriptions))
    });
    Ok(Solutions {
        is_finite: !found.is_infinite,
        complex: found.complex,
        real: described().map(real).collect(),
        estimate,
        doubt: maximum.why_doubtful(),
        notes: notes(problem, data, found, &maximum),
    })
}
