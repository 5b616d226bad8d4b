//! The estimate alone, for models of real size. See docs/fitting.md.
//!
//! A concave likelihood goes to Newton's method, with a proof. Any other goes to the driver of `solve`
//! for a while, and then to a local search.

mod climb;
mod concentration;
mod convex;
mod design;
mod found;
mod linear;
mod local;
mod statistics;
mod toric;

pub use statistics::Fit;

use std::time::{Duration, Instant};

use rug::Rational;

use super::answer::{Answer, Driver, as_decimal};
use super::estimate::{Doubt, notes_on_estimate};
use super::solve::{Likelihood, Request};
use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::arithmetic::primes;
use crate::algebra::groebner::Order;
use crate::algebra::interrupt::until;
use crate::algebra::polynomial::{ModularPolynomial, Polynomial};
use crate::algebra::quotient;
use crate::algebra::real::interval::Interval;
use crate::engine::run::Run;
use crate::problem::equations::{SECOND, basis_within, inverts, normalization};
use crate::problem::{Form, Kind};
use crate::{Counting, Error, Options, Problem, Result};
use concentration::Concentration;
use found::{Found, Outcome};
use linear::Linear;
use toric::Toric;

pub const MAX_DIGITS: u32 = 10_000;

/// The time for the critical points and faces of one data vector, unless a method is named.
const PATIENCE: Duration = Duration::from_secs(8);

/// The maximum-likelihood estimate to so many significant digits, with the statistics of its fit. No
/// critical points are counted. The statistics of a Gaussian model need the size of its sample.
///
/// ```
/// use eliminant::{Options, Problem, Rational, estimate};
///
/// let model = Problem::parse("levels = [2, 2]\nmargins = [[1], [2]]")?;
/// let fit = estimate(&model, &[3, 1, 2, 4].map(Rational::from), None, 4, &Options::default())?;
/// assert_eq!(fit.fitted, [2, 2, 3, 3]);
/// assert_eq!((fit.doubt, fit.degrees_of_freedom), (None, Some(1)));
/// assert_eq!(fit.pearson, Some(Rational::from((1667, 1000))));
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn estimate(
    problem: &Problem,
    data: &[Rational],
    sample_size: Option<u64>,
    digits: u32,
    options: &Options,
) -> Result<Fit> {
    estimate_all(problem, &[data.to_vec()], sample_size, digits, options)?.remove(0)
}

/// As [`estimate()`] for each data vector. One that holds no counts has an error of its own.
pub fn estimate_all(
    problem: &Problem,
    rows: &[Vec<Rational>],
    sample_size: Option<u64>,
    digits: u32,
    options: &Options,
) -> Result<Vec<Result<Fit>>> {
    Fitter::perform(problem, sample_size, digits, options, |fitter, run| {
        let (bar, mut fits) = (run.progress_bar("estimate".into(), rows.len(), 0.0), Vec::new());
        for data in rows {
            fits.push(match fitter.fit(data, &mut run.random) {
                Err(error) if !error.is_bad_input() => return Err(error),
                fit => fit.map(|fit| fit.map(|x| as_decimal(x, digits))),
            });
            bar.inc(1);
        }
        Ok(fits)
    })
}

enum Concave<'a> {
    Toric(Toric<'a>),
    Linear(Linear<'a>),
    Concentration(Concentration),
}

pub struct Fitter<'a> {
    problem: &'a Problem,
    options: Options,
    likelihood: Likelihood,
    concave: Option<Concave<'a>>,
    driver: Option<Driver>,
    /// Why the critical points are out of reach, once some data have taken too long.
    obstacle: Option<String>,
    dimension: Option<usize>,
    /// Of the parameters.
    pub names: Vec<String>,
    sample_size: Option<u64>,
    digits: u32,
}

impl<'a> Fitter<'a> {
    /// In a run that can keep deadlines.
    pub fn perform<T: Send>(
        problem: &'a Problem,
        sample_size: Option<u64>,
        digits: u32,
        options: &Options,
        body: impl FnOnce(&mut Self, &mut Run) -> Result<T> + Send,
    ) -> Result<T> {
        let refusal = match sample_size {
            _ if !problem.has_likelihood() => format!(
                "{} is no statistical model with values for all its constants, so it has no estimate; try `solve`",
                problem.name
            ),
            _ if !(1..=MAX_DIGITS).contains(&digits) => {
                format!("the digits must be from 1 to {MAX_DIGITS}")
            }
            Some(_) if problem.kind == Kind::Model => {
                "only a Gaussian model takes a sample size; that of counts is their sum".into()
            }
            Some(0) => "the sample size must be positive".into(),
            _ => String::new(),
        };
        if !refusal.is_empty() {
            return Err(Error::input(refusal));
        }
        let options = options.stoppable();
        Run::perform(&options, None, |run| {
            options.monitor.iter().for_each(|monitor| drop(monitor.enter("fitting")));
            let concave = match (Toric::of(problem, &mut run.random)?, Concentration::of(problem)) {
                (Some(model), _) => Some(Concave::Toric(model)),
                (_, Some(model)) => Some(Concave::Concentration(model)),
                _ => Linear::of(problem, &mut run.random)?.map(Concave::Linear),
            };
            let own = if problem.kind == Kind::Model {
                problem.own_parameters()
            } else {
                &problem.variables
            };
            let (names, dimension) = match &concave {
                Some(Concave::Toric(model)) => {
                    (model.names.clone(), Some(model.design.columns - 1))
                }
                Some(Concave::Linear(model)) => (own.to_vec(), Some(model.design.columns - 1)),
                _ => (own.to_vec(), dimension(problem, &mut run.random)?),
            };
            let likelihood = Likelihood::of(problem);
            body(
                &mut Self {
                    problem,
                    options: options.clone(),
                    likelihood,
                    concave,
                    driver: None,
                    obstacle: None,
                    dimension,
                    names,
                    sample_size,
                    digits,
                },
                run,
            )
        })
    }

    pub fn fit(&mut self, data: &[Rational], random: &mut fastrand::Rng) -> Result<Fit<Interval>> {
        let (problem, is_discrete) = (self.problem, self.problem.kind == Kind::Model);
        problem.check_data(data)?;
        if let Some(place) = data.iter().position(|count| *count < 0).filter(|_| is_discrete) {
            return Err(Error::input(format!(
                "`{}` is {}, but a count is never negative",
                problem.parameters[place], data[place]
            )));
        } else if is_discrete && data.iter().all(|count| *count == 0) {
            return Err(Error::input("all counts are zero, so every point is as likely"));
        }
        let magnitude =
            |x: &Rational| x.numer().significant_bits().abs_diff(x.denom().significant_bits());
        let needed = self.digits * 10 / 3 + 6;
        let mut bits = needed + 24 + 2 * data.iter().map(magnitude).max().unwrap_or(0);
        let seed = random.u64(..);
        for round in 0..5 {
            let freedom =
                self.dimension.map(|dimension| data.len() - usize::from(is_discrete) - dimension);
            let none = Fit::none(self.dimension, freedom);
            let fit = match self.maximum(data, bits, &mut fastrand::Rng::with_seed(seed))? {
                Outcome::Found(found) => {
                    none.with(found, &self.names, &self.likelihood, data, self.sample_size)
                }
                Outcome::Absent(reason) => Some(Fit { notes: vec![reason], ..none }),
                Outcome::Unknown(reason) => Some(Fit { doubt: Some(reason), ..none }),
            };
            // Zero never gets a sign. A number that is this close to it is printed as zero.
            let is_tiny = |x: &Interval| {
                [&x.low, &x.high]
                    .iter()
                    .all(|end| end.significant_bits() + 2 * needed < x.precision)
            };
            let is_settled = |x: &Interval| {
                x.is_zero()
                    || x.is_accurate(needed)
                    || round > 0 && x.sign().is_none() && is_tiny(x)
            };
            if let Some(fit) = fit.filter(|fit| fit.numbers().all(is_settled)) {
                return Ok(fit);
            }
            bits *= 2;
        }
        Err(Error::failed(format!(
            "{bits} bits do not give the estimate to {} digits",
            self.digits
        )))
    }

    fn maximum(
        &mut self,
        data: &[Rational],
        bits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Outcome> {
        let proved = match &self.concave {
            Some(Concave::Toric(model)) => model.maximum(data, bits, random)?.map(Outcome::Found),
            Some(Concave::Linear(model)) => model.maximum(data, bits, random)?.map(Outcome::Found),
            Some(Concave::Concentration(model)) => model.maximum(data, bits, random)?,
            None => None,
        };
        if let Some(outcome) = proved {
            return Ok(outcome);
        }
        let (problem, seed, mut critical) = (self.problem, random.u64(..), None);
        let mut obstacle = self.obstacle.clone();
        if obstacle.is_none() {
            let request = Request { describes: true, ..Request::new(bits * 3 / 10) };
            let is_open = self.options.counting == Counting::Auto;
            let mut solve = || {
                let driver = self
                    .driver
                    .take()
                    .map_or_else(|| Driver::new(problem, &self.options, random), Ok)?;
                let outcome = driver.outcomes(&[data], request, random)?.remove(0);
                Ok((driver, outcome))
            };
            let attempt =
                if is_open { until(Instant::now() + PATIENCE, solve) } else { solve().map(Some) };
            let attempt = attempt.map(|found| {
                let (driver, outcome) = found.unzip();
                self.driver = driver;
                outcome
            });
            obstacle = Some(match attempt {
                Ok(Some(Ok(answer)))
                    if matches!(
                        answer.maximum.doubt,
                        Some(Doubt::Incomplete | Doubt::Unsearched)
                    ) =>
                {
                    critical = self.of_answer(&answer);
                    match answer.maximum.doubt {
                        Some(Doubt::Unsearched) => {
                            "the faces of the box of parameters were not searched".into()
                        }
                        _ => format!(
                            "no exact count shows that the {} critical points found are all",
                            answer.solutions.complex
                        ),
                    }
                }
                Ok(Some(Ok(answer))) => match self.of_answer(&answer) {
                    Some(outcome) => return Ok(outcome),
                    None => "no critical point is positive".into(),
                },
                Ok(Some(Err(_))) => "these data have infinitely many critical points".into(),
                Ok(None) => self
                    .obstacle
                    .insert(format!("the critical points take more than {} s", PATIENCE.as_secs()))
                    .clone(),
                Err(limit) if limit.is_limit() => limit.to_string(),
                Err(error) => return Err(error),
            });
        }
        let obstacle = obstacle.as_deref().unwrap_or_default();
        let local = (!matches!(problem.form, Form::Toric { .. }))
            .then(|| local::maximum(problem, data, self.dimension, bits, seed));
        let local = local.flatten();
        if let Some(Outcome::Found(best)) = critical
            && local.as_ref().is_none_or(|(other, _)| {
                best.log_likelihood.ends()[0] > other.log_likelihood.ends()[1]
            })
        {
            return Ok(Outcome::Found(best));
        }
        Ok(match local {
            Some((found, is_certified)) => {
                let what = if is_certified {
                    "a certified local maximum"
                } else {
                    "not certified as a local maximum"
                };
                let doubt = format!(
                    "{obstacle}; this is the best point from {} starts, and {what}",
                    local::STARTS
                );
                Outcome::Found(Found { doubt: Some(doubt), ..found })
            }
            None => Outcome::Unknown(format!("{obstacle}, and Newton's method finds no maximum")),
        })
    }

    fn of_answer(&self, answer: &Answer) -> Option<Outcome> {
        let Some(best) = &answer.maximum.best else {
            let is_proved = answer.maximum.doubt.is_none() && self.problem.kind == Kind::Model;
            return is_proved.then(|| {
                Outcome::Absent(
                    "the estimate does not exist: no point of the model has a positive likelihood"
                        .into(),
                )
            });
        };
        let (point, value) = (&best.point, best.point.log_likelihood.as_ref()?);
        let precision = point.coordinates.iter().chain([value]).map(|x| x.precision).max()?;
        let alike = |x: &Interval| x.refined(precision - x.precision);
        Some(Outcome::Found(Found {
            parameters: answer.parameters().cloned().unwrap_or_default(),
            is_on_boundary: !point.is_positive || answer.listed().is_none(),
            doubt: answer.maximum.why_doubtful(),
            notes: notes_on_estimate(self.problem, &answer.maximum).collect(),
            ..Found::new(point.coordinates.iter().map(alike).collect(), alike(value))
        }))
    }
}

/// Modulo a random prime. `None` if the invariants are too dear.
fn dimension(problem: &Problem, random: &mut fastrand::Rng) -> Result<Option<usize>> {
    let (field, all, size) =
        (primes::random(31, random), &problem.polynomials, problem.variables.len());
    if let Form::Parametrized { names, .. } = &problem.form {
        let (point, mut span) = (field.random(names.len(), random), Echelon::new(&field));
        let row = |f: &Polynomial| {
            let f = f.primitive();
            (0..names.len())
                .map(|k| f.derivative(k))
                .chain([f.clone()])
                .map(|g| g.evaluate(&field, &point))
                .collect::<Option<Vec<_>>>()
        };
        all.iter().filter_map(row).for_each(|row| drop(span.insert(&row)));
        return Ok(span.rank().checked_sub(1));
    } else if problem.kind != Kind::Model {
        return Ok(Some(size));
    }
    let moved = |f: &Polynomial| f.renamed(size + 1, |index| index);
    let excluded =
        problem.nonzero.iter().fold(Polynomial::monomial(vec![1; size]), |product, f| &product * f);
    let model = Vec::from_iter(all.iter().chain([&normalization(size)]).map(moved));
    let of = |generators: &[Polynomial]| {
        let leads = |basis: Vec<_>| {
            Vec::from_iter(
                basis.iter().filter_map(|f: &ModularPolynomial| Some(f.terms().next()?.0.to_vec())),
            )
        };
        Result::Ok(
            basis_within(field, Order::Grevlex, generators, SECOND)?
                .map(|basis| quotient::dimension(&leads(basis), size + 1)),
        )
    };
    match of(&model)?.map(|dimension| dimension.saturating_sub(1)) {
        // No component of k invariants has a dimension below n - 1 - k.
        Some(dimension) if dimension + 1 + problem.constraints().count() == size => {
            Ok(Some(dimension))
        }
        _ => of(&[model, vec![inverts(size, &moved(&excluded))]].concat()),
    }
}
