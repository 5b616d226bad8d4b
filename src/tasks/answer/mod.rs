//! Solutions and estimates as the library's users get them: in rational numbers.

mod driver;
mod shortcuts;
mod sources;

pub(crate) use driver::{Answer, Driver};

use rayon::prelude::*;
use rug::Rational;

use super::estimate::{Description, Nature, Parameters};
use super::solve::{self, Request};
use crate::algebra::real::interval::Interval;
use crate::engine::backend::MatrixEngine;
use crate::engine::run::Run;
use crate::problem::input::data;
use crate::{Counting, Error, Options, Problem, Result};

const MAX_DIGITS: u32 = 100_000;

/// The rows that are solved together.
const CHUNK: usize = 256;

/// The solutions for one data vector. Its counts are of distinct points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solutions {
    /// `false` for special counts at which a model has infinitely many critical points, or too
    /// dear ones. It may still have an estimate, but no solution is counted or listed.
    pub is_counted: bool,
    /// How they were found. Never [`Counting::Auto`].
    pub method: Counting,
    /// Whether it is shown that no solution is missing. Otherwise the counts are lower bounds.
    pub is_complete: bool,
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
    /// How many solutions coincide here: the dimension of the local ring of the equations. `None`
    /// if the method does not show it, and for an estimate that is not among the solutions.
    pub multiplicity: Option<usize>,
}

impl Solutions {
    /// The number of positive solutions.
    pub fn positive(&self) -> usize {
        self.real.iter().filter(|point| point.is_positive).count()
    }
}

/// Counts the critical points or solutions for given data, and computes the real ones to so many
/// significant digits. Infinitely many are an error, unless there is an estimate to find.
/// Points that agree in those digits get more.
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
    let request = request(problem, &[data], digits)?;
    let options = &options.stoppable();
    Run::perform(options, None, |run| {
        let engine = MatrixEngine::open(options)?;
        let request = Request { settings: engine.settings(), ..request };
        let driver =
            run.stage("equations", |run| Driver::new(problem, options, &mut run.random))?;
        let (answer, given) = driver.only(data, request, &mut run.random)?;
        Ok(in_rationals(problem, data, &answer, [digits, given]))
    })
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
    let rows = Vec::from_iter(rows.iter().map(Vec::as_slice));
    let request = request(problem, &rows, digits)?;
    let options = &options.stoppable();
    Run::perform(options, None, |run| {
        let engine = MatrixEngine::open(options)?;
        let request = Request { settings: engine.settings(), ..request };
        let driver =
            run.stage("equations", |run| Driver::new(problem, options, &mut run.random))?;
        let (bar, mut answers) = (run.progress_bar("solve".into(), rows.len(), 0.0), Vec::new());
        for chunk in rows.chunks(CHUNK) {
            let outcomes = driver.outcomes(chunk, request, &mut run.random)?;
            answers.par_extend(chunk.par_iter().zip(outcomes).map(
                |(data, outcome)| match outcome {
                    Ok(answer) => Ok(in_rationals(problem, data, &answer, [digits; 2])),
                    Err(infinite) => Err(Error::input(infinite.message(problem))),
                },
            ));
            bar.inc(chunk.len() as u64);
        }
        Ok(answers)
    })
}

fn request(problem: &Problem, rows: &[&[Rational]], digits: u32) -> Result<Request<'static>> {
    if !(1..=MAX_DIGITS).contains(&digits) {
        return Err(Error::input(format!("the digits must be from 1 to {MAX_DIGITS}")));
    }
    rows.iter().try_for_each(|row| problem.check_data(row))?;
    Ok(Request { describes: true, ..Request::new(digits) })
}

/// The reader of decimals refuses absurd exponents, and then a binary fraction serves.
pub(crate) fn as_decimal(x: &Interval, digits: u32) -> Rational {
    data::number(&x.decimal(digits)).unwrap_or_else(|_| x.rounded(4 * digits))
}

/// The digits are those that were asked for, and those given.
fn in_rationals(
    problem: &Problem,
    data: &[Rational],
    answer: &Answer,
    [asked, digits]: [u32; 2],
) -> Solutions {
    let Answer { solutions: found, maximum, descriptions } = answer;
    let number = |x: &Interval| as_decimal(x, digits);
    let point = |point: &solve::Point, nature, multiplicity, parameters: Option<&Parameters>| {
        let named = problem.own_parameters().iter().zip(parameters.into_iter().flatten());
        Point {
            coordinates: point.coordinates.iter().map(number).collect(),
            is_positive: point.is_positive,
            log_likelihood: point.log_likelihood.as_ref().map(number),
            nature,
            multiplicity,
            parameters: named
                .filter_map(|(name, x)| Some((name.clone(), number(x.as_ref()?))))
                .collect(),
        }
    };
    let real = |(real, Description { nature, parameters }): (&solve::Point, &Description)| {
        point(real, *nature, real.multiplicity, parameters.as_ref())
    };
    let nature = answer.listed().and_then(|index| descriptions[index].nature);
    let multiplicity = answer.listed().and_then(|index| found.real[index].multiplicity);
    Solutions {
        is_counted: !found.is_uncounted,
        method: found.method(),
        is_complete: found.is_complete(),
        complex: found.complex,
        real: found.real.iter().zip(descriptions).map(real).collect(),
        estimate: maximum
            .best
            .as_ref()
            .map(|best| point(&best.point, nature, multiplicity, answer.parameters())),
        doubt: maximum.why_doubtful(),
        notes: answer.notes(problem, data, [asked, digits]),
    }
}
