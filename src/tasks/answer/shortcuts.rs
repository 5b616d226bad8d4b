//! The answers for models with a [`Shortcut`].

use std::iter::zip;

use rayon::prelude::*;
use rug::Rational;

use super::driver::{Answer, Driver, Infinite, Outcome, Supplier};
use crate::algebra::real::complex::Rectangle;
use crate::algebra::real::interval::Interval;
use crate::problem::explicit::{Decomposable, Jordan, Lumping, Shortcut};
use crate::tasks::estimate::{Description, Estimate, Maximum, Nature, nature};
use crate::tasks::solve::{Likelihood, Point, Request, Solutions};
use crate::{Options, Problem, Result};

/// Up to so many cells, the equations tell more of infinitely many critical points at little cost.
const SMALL_SIZE: usize = 32;

pub fn supplier(
    problem: &Problem,
    options: &Options,
    random: &mut fastrand::Rng,
) -> Result<Option<Box<dyn Supplier>>> {
    let Some(shortcut) = Shortcut::of(problem, random) else { return Ok(None) };
    Ok(Some(match shortcut {
        Shortcut::Decomposable(model) => Box::new(model),
        Shortcut::Jordan(model) => Box::new((model, Likelihood::of(problem))),
        Shortcut::Lumping(lumping) => {
            Box::new((Driver::new(&lumping.smaller, options, random)?, *lumping))
        }
    }))
}

/// For the only critical point, which is the estimate if it has a likelihood.
fn answer(point: Point, nature: Nature, request: Request) -> Answer {
    let best = point.log_likelihood.is_some().then(|| Estimate::at(point.clone()));
    let description =
        request.describes.then_some(Description { nature: Some(nature), parameters: None });
    Answer {
        solutions: Solutions { complex: 1, weighted: 1, real: vec![point], ..Solutions::default() },
        maximum: Maximum { ties: best.iter().len(), best, ..Maximum::default() },
        descriptions: Vec::from_iter(description),
    }
}

impl Supplier for Decomposable {
    fn outcomes(
        &self,
        rows: &[&[Rational]],
        request: Request,
        _: &mut fastrand::Rng,
    ) -> Result<Vec<Option<Outcome>>> {
        let outcome = |counts: &&[Rational]| {
            let is_large = counts.len() > SMALL_SIZE;
            if counts.iter().any(|count| *count < 0) {
                return None;
            } else if counts.iter().all(|count| *count == 0) {
                return (is_large && self.has_freedom())
                    .then_some(Err(Infinite { is_special: true }));
            }
            let (probabilities, is_alone) = self.estimate(counts);
            let point = Point::exact(&Likelihood::Discrete, &probabilities, counts, request.digits);
            // The Hessian is definite inside the model. On its boundary, the formula does not tell.
            let multiplicity = point.is_positive.then_some(1);
            let answer = answer(Point { multiplicity, ..point }, Nature::Maximum, request);
            let solutions = Solutions { is_uncounted: true, ..Solutions::default() };
            match is_alone {
                true => Some(Ok(answer)),
                false => {
                    is_large.then(|| Ok(Answer { solutions, descriptions: Vec::new(), ..answer }))
                }
            }
        };
        Ok(rows.par_iter().map(outcome).collect())
    }
}

impl Supplier for (Jordan, Likelihood) {
    fn outcomes(
        &self,
        rows: &[&[Rational]],
        request: Request,
        _: &mut fastrand::Rng,
    ) -> Result<Vec<Option<Outcome>>> {
        let outcome = |data: &&[Rational]| {
            let Some(unknowns) = self.0.critical_point(data) else {
                return Some(Ok(Answer::default()));
            };
            let point = Point::exact(&self.1, &unknowns, data, request.digits);
            let nature = match &self.1 {
                Likelihood::Gaussian(model) if request.describes && !point.is_positive => {
                    Nature::of(nature::on_gaussian(model, &point.coordinates, data))
                }
                _ => Nature::Maximum,
            };
            // Inversion maps the algebra to itself, and is regular wherever it is defined.
            Some(Ok(answer(Point { multiplicity: Some(1), ..point }, nature, request)))
        };
        Ok(rows.par_iter().map(outcome).collect())
    }
}

impl Supplier for (Driver, Lumping) {
    fn outcomes(
        &self,
        rows: &[&[Rational]],
        request: Request,
        random: &mut fastrand::Rng,
    ) -> Result<Vec<Option<Outcome>>> {
        let lumped = Vec::from_iter(rows.iter().map(|data| self.1.lumped(data)));
        let smaller = Vec::from_iter(lumped.iter().flatten().map(|(sums, _)| &sums[..]));
        // The sum of the logarithms gets more terms, and may cancel.
        let finer =
            Request { digits: 2 * Point::bits(&rows.concat(), request.digits) / 3, ..request };
        let mut outcomes = self.0.outcomes(&smaller, finer, random)?.into_iter();
        let outcome = |(data, lumped): (&&[Rational], &Option<(_, Vec<_>)>)| {
            let (_, shares) = lumped.as_ref()?;
            match outcomes.next()? {
                Ok(answer) => spread(answer, shares, data, request.digits).map(Ok),
                infinite => Some(infinite),
            }
        };
        Ok(zip(rows, &lumped).map(outcome).collect())
    }
}

/// From the answer for lumped cells. `None` if its numbers are not precise enough.
fn spread(
    mut answer: Answer,
    shares: &[(usize, Rational)],
    data: &[Rational],
    digits: u32,
) -> Option<Answer> {
    let (bits, last) = (Point::bits(data, digits), shares.iter().map(|(place, _)| *place).max()?);
    let is_empty = |((place, _), count): (&(usize, _), &Rational)| *place == last && *count == 0;
    let has_empty_cell = zip(shares, data).any(is_empty);
    for (point, description) in zip(&answer.solutions.real, &mut answer.descriptions) {
        // The likelihood falls as the free cells leave their shares, unless an empty one leaves
        // zero beside negative ones.
        let rises = has_empty_cell && point.coordinates[last].high < 0;
        description.nature = description.nature.map(|nature| match nature {
            Nature::Minimum => Nature::Saddle,
            Nature::Maximum if rises => Nature::Saddle,
            other => other,
        });
    }
    let part = |x: &Interval, share| x.refined(bits).scale(share);
    let best = answer.maximum.best.as_mut().map(|best| &mut best.point);
    for point in answer.solutions.real.iter_mut().chain(best) {
        let coordinates =
            shares.iter().map(|(place, share)| part(&point.coordinates[*place], share));
        let spread = Likelihood::Discrete.point(coordinates.collect(), data, bits)?;
        *point = Point { multiplicity: point.multiplicity, ..spread };
    }
    for point in &mut answer.solutions.non_real {
        let coordinate = |(place, share): &(usize, _)| {
            let Rectangle { real, imaginary } = &point.coordinates[*place];
            Rectangle {
                real: real.refined(bits).scale(share),
                imaginary: imaginary.refined(bits).scale(share),
            }
        };
        point.coordinates = shares.iter().map(coordinate).collect();
    }
    Some(answer)
}
