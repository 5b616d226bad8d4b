//! From data to all that `solve` says of them, for the command and the library alike.

use std::sync::OnceLock;

use rug::Rational;
use rustc_hash::FxHashSet;

use super::shortcuts;
use super::sources::Source;
use crate::tasks::estimate::{self, Description, Maximum, Parameters};
use crate::tasks::solve::{NonReal, Point, Request, Solutions};
use crate::{Counting, Error, Options, Problem, Result};

/// The answer for one data vector.
#[derive(Default)]
pub struct Answer {
    pub solutions: Solutions,
    pub maximum: Maximum,
    /// One for each real solution, if they were requested.
    pub descriptions: Vec<Description>,
}

/// Infinitely many solutions, and no estimate to find.
pub struct Infinite {
    /// Whether general data have finitely many.
    pub is_special: bool,
}

pub type Outcome = std::result::Result<Answer, Infinite>;

/// A way to find the points, which is tried before a general [`Source`].
pub trait Supplier: Sync {
    /// `None` for the rows that it cannot serve.
    fn outcomes(
        &self,
        rows: &[&[Rational]],
        request: Request,
        random: &mut fastrand::Rng,
    ) -> Result<Vec<Option<Outcome>>>;
}

pub struct Driver {
    problem: Problem,
    options: Options,
    supplier: Option<Box<dyn Supplier>>,
    source: OnceLock<Source>,
}

impl Driver {
    /// For the run of these options, which must be [`Options::stoppable`].
    pub fn new(problem: &Problem, options: &Options, random: &mut fastrand::Rng) -> Result<Self> {
        let supplier = match options.counting {
            Counting::Numerical => None,
            _ => shortcuts::supplier(problem, options, random)?,
        };
        Ok(Self {
            problem: problem.clone(),
            options: options.clone(),
            supplier,
            source: OnceLock::new(),
        })
    }

    /// Some hundreds of rows at once cost far less for each.
    pub fn outcomes(
        &self,
        rows: &[&[Rational]],
        request: Request,
        random: &mut fastrand::Rng,
    ) -> Result<Vec<Outcome>> {
        let supplied = match &self.supplier {
            Some(supplier) => supplier.outcomes(rows, request, random)?,
            None => rows.iter().map(|_| None).collect(),
        };
        let left = rows.iter().zip(&supplied).filter(|(_, outcome)| outcome.is_none());
        let left = Vec::from_iter(left.map(|(row, _)| *row));
        let mut solved = self.solved(&left, request, random)?.into_iter();
        Ok(supplied.into_iter().filter_map(|outcome| outcome.or_else(|| solved.next())).collect())
    }

    /// The answer with enough digits to tell its points apart, and that number. Where there is none,
    /// the error says more than [`Infinite`] does.
    pub fn only(
        &self,
        data: &[Rational],
        mut request: Request,
        random: &mut fastrand::Rng,
    ) -> Result<(Answer, u32)> {
        loop {
            match self.outcomes(&[data], request, random)?.remove(0) {
                Ok(answer) if answer.prints_alike(request.digits) => request.digits *= 2,
                Ok(answer) => return Ok((answer, request.digits)),
                Err(Infinite { is_special }) => {
                    let dimension = match self.source.get() {
                        Some(Source::Exact(exact)) => Some(exact.solver.dimension(data, random)?),
                        _ => None,
                    };
                    return Err(Error::input(estimate::infinitely_many(
                        &self.problem,
                        is_special,
                        dimension,
                    )));
                }
            }
        }
    }

    fn solved(
        &self,
        rows: &[&[Rational]],
        request: Request,
        random: &mut fastrand::Rng,
    ) -> Result<Vec<Outcome>> {
        let (problem, options, mut outcomes) = (&self.problem, &self.options, Vec::new());
        if let Some(first) = rows.first().filter(|_| self.source.get().is_none()) {
            let (source, outcome) = Source::choose(problem, options, first, request, random)?;
            self.source.get_or_init(|| source);
            outcomes.extend(outcome);
        }
        if let Some(source) = self.source.get().filter(|_| outcomes.len() < rows.len()) {
            outcomes.extend(source.outcomes(
                problem,
                options,
                &rows[outcomes.len()..],
                request,
                random,
            )?);
        }
        Ok(outcomes)
    }
}

impl Infinite {
    pub fn message(&self, problem: &Problem) -> String {
        estimate::infinitely_many(problem, self.is_special, None)
    }
}

impl Answer {
    /// The place of the estimate among the real solutions.
    pub fn listed(&self) -> Option<usize> {
        let best = self.maximum.best.as_ref()?;
        self.solutions.real.iter().position(|point| point.coincides(&best.point))
    }

    /// Those of the estimate.
    pub fn parameters(&self) -> Option<&Parameters> {
        let described = || self.descriptions.get(self.listed()?)?.parameters.as_ref();
        self.maximum.best.as_ref()?.parameters.as_ref().or_else(described)
    }

    /// What is special about these data. `digits` are those that were asked for, and those given.
    pub fn notes(
        &self,
        problem: &Problem,
        data: &[Rational],
        [asked, digits]: [u32; 2],
    ) -> Vec<String> {
        let mut notes = estimate::notes(problem, data, &self.solutions, &self.maximum);
        let (noun, half) = (problem.noun(), digits / 2);
        if digits > asked {
            notes.push(format!(
                "numbers have {digits} digits, since some distinct {noun} agree to {half}"
            ));
        } else if !self.descriptions.is_empty() && self.prints_alike(digits) {
            notes.push(format!(
                "some distinct {noun} agree in all their digits: ask for more with --digits"
            ));
        }
        notes
    }

    /// Whether two points have the same digits in all coordinates.
    fn prints_alike(&self, digits: u32) -> bool {
        let Solutions { real: points, non_real: others, .. } = &self.solutions;
        let real = |point: &Point| {
            point.coordinates.iter().map(|x| [x.decimal(digits), "0".into()]).collect()
        };
        let non_real =
            |point: &NonReal| point.coordinates.iter().map(|x| x.decimals(digits)).collect();
        let mut seen = FxHashSet::<Vec<[String; 2]>>::default();
        !points.iter().map(real).chain(others.iter().map(non_real)).all(|text| seen.insert(text))
    }
}
