//! Data at which the usual equations of a model have too few solutions, or too many.

use std::sync::Arc;

use rug::Rational;

use super::closed::{Candidates, cached};
use super::progress::Context;
use super::representation::{Found, Representation};
use super::{Point, Solver, at};
use crate::Result;
use crate::algebra::polynomial::Polynomial;
use crate::error::Cause;
use crate::problem::Kind;
use crate::problem::equations::parametrized::Chart;
use crate::problem::equations::{SECOND, System};

/// The work that each system of a parametrized model's invariants may take.
const IMPLICIT_LIMIT: f64 = 5.0 * SECOND;

/// The solutions for some data, and how they are to be read.
pub struct Reading {
    pub found: Found,
    /// How often the multiplicities count each.
    pub sheets: usize,
    pub source: Source,
    /// Whether infinitely many on the boundary were left out.
    pub omits_boundary: bool,
}

/// The equations that gave some solutions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    /// The usual ones, which have as many as for general data. So none is missing.
    #[default]
    Usual,
    Special,
    /// The invariants of a parametrized model.
    Implicit,
    /// Another chart, which misses the points that its parameters do not reach.
    Chart,
    /// None did within the solver's patience.
    Abandoned,
}

impl Solver {
    /// At special data, a critical point may have infinitely many multipliers, or need the
    /// multiplier of an invariant that general data can do without.
    pub(super) fn is_doubtful(&self, count: Option<usize>) -> bool {
        let is_unusual = |count| self.degree.is_some_and(|degree| count != degree);
        self.system.kind == Kind::Model && count.is_none_or(is_unusual)
    }

    /// A chart has no other fault than to miss solutions, and multiplicities show that it did not.
    pub(super) fn is_unusual(&self, found: &Found) -> bool {
        let (Found::Finite(representation), Some(degree)) = (found, self.degree) else {
            return self.is_doubtful(found.count());
        };
        representation.weighted != degree * self.system.sheets
            || self.exposed.is_none() && representation.degree() != degree
    }

    pub(super) fn special(&self, random: &mut fastrand::Rng) -> Result<&System> {
        cached(&self.special, || self.system.for_special_data(random))
    }

    /// The special equations, in which only the probabilities need be determined.
    pub(super) fn eliminating(&self, random: &mut fastrand::Rng) -> Result<System> {
        let system = self.special(random)?.clone();
        Ok(System { free_multipliers: system.unknowns > system.variables, ..system })
    }

    /// From what the usual equations gave. `None` if other ones pass the limit of work.
    pub(super) fn reading(
        &self,
        found: Found,
        (data, limit): (&[Rational], f64),
        context: Context,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Reading>> {
        let plain =
            |found, sheets, source| Reading { found, sheets, source, omits_boundary: false };
        let is_special = self.is_unusual(&found)
            || match &found {
                Found::Finite(found) if self.system.chart().is_some() => {
                    !found.is_separated_by(self.system.variables, random)
                        || self.meets_singular_locus(found, random)?
                }
                _ => false,
            };
        if !is_special {
            return Ok(Some(plain(found, self.system.sheets, Source::Usual)));
        }
        let (short, quiet) = (IMPLICIT_LIMIT.min(limit), Context { observer: &|_| {}, ..context });
        if let Some(solver) = self.implicit(random)?
            && let Some(found) = Found::within_in(&at(&solver.system, data), short, quiet, random)?
            && let Some(reading) = solver.reading(found, (data, short), context, random)?
        {
            return Ok(Some(Reading { source: Source::Implicit, ..reading }));
        }
        let special = self.special(random)?;
        let source = if special.chart().is_some() { Source::Chart } else { Source::Special };
        let complete = at(&self.eliminating(random)?, data);
        let mut find = |system: &System| Found::within_in(system, limit, context, random);
        // Elimination is slow, and a chart mostly does without.
        if source == Source::Chart {
            match find(&at(special, data))? {
                Some(Found::Infinite) => {}
                found => return Ok(found.map(|found| plain(found, special.sheets, source))),
            }
        }
        Ok(match find(&complete)? {
            Some(Found::Infinite) if data.iter().any(|count| *count == 0) => {
                let inner = find(&off_boundary(complete, data))?;
                inner.map(|found| Reading { omits_boundary: true, ..plain(found, 1, source) })
            }
            found => found.map(|found| plain(found, 1, source)),
        })
    }

    /// The real solutions of a parametrized model in its own chart, with their parameters. They are
    /// complete if they are as many as for general data.
    pub fn in_chart(
        &self,
        data: &[Rational],
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Candidates> {
        if self.is_far_dearer(data, random)? {
            return Ok(Candidates::default());
        }
        let (system, size) = (&self.system, self.system.chart().map_or(0, |chart| chart.size()));
        let exposed = at(&system.exposing(system.unknowns - size..system.unknowns), data);
        let found = Representation::find(&exposed, Context::default(), random)?;
        let weighted = match &found {
            Found::Finite(representation) => Some(representation.weighted),
            other => other.count(),
        };
        let points = found.real_points(&self.likelihood, data, digits)?.unwrap_or_default();
        Ok(Candidates {
            points,
            is_complete: weighted == self.degree.map(|degree| degree * system.sheets),
        })
    }

    /// As [`Self::in_chart`], in a chart that special data do not lead out of.
    pub fn in_general_chart(
        &self,
        data: &[Rational],
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<(Arc<Chart>, Vec<Point>)> {
        let system = self.special(random)?;
        let chart = system.chart().ok_or(Cause::Point)?.clone();
        let parameters = system.unknowns - chart.size()..system.unknowns;
        let plain = system.exposing(parameters.clone());
        let mut points = self.real_points(&at(&plain, data), data, digits, random)?;
        if points.is_none() {
            let regular = system.without_zeros_of(&system.guards(random)).exposing(parameters);
            let regular = System { free_multipliers: true, ..at(&regular, data) };
            points = self.real_points(&regular, data, digits, random)?;
        }
        Ok((chart, points.unwrap_or_default()))
    }

    /// Of a system into which the data were put. `None` if it has infinitely many solutions, or
    /// takes too much work.
    fn real_points(
        &self,
        system: &System,
        data: &[Rational],
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Vec<Point>>> {
        let found = Found::within(system, self.patience, random)?;
        found.map_or(Ok(None), |found| found.real_points(&self.likelihood, data, digits))
    }
}

/// Makes the probabilities whose counts are zero invertible, with one more unknown to eliminate.
pub fn off_boundary(mut system: System, data: &[Rational]) -> System {
    let size = system.unknowns + 1;
    let is_factor = |index| index == size - 1 || data.get(index).is_some_and(|count| *count == 0);
    let product = (0..size).map(|index| u32::from(is_factor(index))).collect();
    let inverse = Polynomial::from_terms(size, [(product, 1.into()), (vec![0; size], (-1).into())]);
    system.equations.iter_mut().for_each(|f| *f = f.renamed(size, |index| index));
    system.equations.push(inverse);
    System { unknowns: size, ..system }
}
