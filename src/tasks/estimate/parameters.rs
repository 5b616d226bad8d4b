//! The parameters of a parametrized model at its critical points.

use std::cmp::Ordering;
use std::sync::Arc;

use rug::{Integer, Rational};

use super::Parameters;
use crate::Result;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::{constant, evaluate};
use crate::problem::Bounds;
use crate::problem::equations::parametrized::{Chart, Step};
use crate::tasks::solve::{Candidates, Point, Solutions, Solver, Source};

/// The real points of a chart over the real solutions.
pub struct Preimages {
    pub chart: Arc<Chart>,
    /// Their auxiliary coordinates are the parameters of the chart.
    points: Vec<Point>,
    /// Whether they are as many as for general data, so that none is missing.
    pub is_complete: bool,
}

impl Preimages {
    /// `None` unless the solver is that of a parametrized model, with finitely many solutions.
    pub fn of(
        solver: &Solver,
        solutions: &Solutions,
        data: &[Rational],
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Option<Self>> {
        let Some(chart) = solver.system().chart().filter(|_| !solutions.is_uncounted) else {
            return Ok(None);
        };
        if solutions.source == Source::Usual && solver.system().sheets == 1 {
            return Ok(Some(Self {
                chart: chart.clone(),
                points: solutions.real.clone(),
                is_complete: true,
            }));
        }
        let own = Self::in_own_chart(solver, data, digits, random)?;
        if own.is_complete || solutions.real.iter().all(|point| !own.parameters(point).is_empty()) {
            return Ok(Some(own));
        }
        let (chart, points) = solver.in_general_chart(data, digits, random)?;
        Ok(Some(Self { chart, points, is_complete: false }))
    }

    pub fn in_own_chart(
        solver: &Solver,
        data: &[Rational],
        digits: u32,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let chart = solver.system().chart().expect("the model is parametrized").clone();
        let Candidates { points, is_complete } = solver.in_chart(data, digits, random)?;
        Ok(Self { chart, points, is_complete })
    }

    pub fn over(&self, point: &Point) -> impl Iterator<Item = &Point> {
        self.points.iter().filter(|other| other.coincides(point))
    }

    /// The real values of the model's own parameters at a solution. Redundant ones have the values
    /// of the chart's slice.
    pub fn parameters(&self, point: &Point) -> Vec<Vec<Interval>> {
        self.over(point).flat_map(|point| unfolded(&self.chart, point)).flatten().collect()
    }

    /// Each point with each of its real values of the model's own parameters.
    pub fn all(&self) -> impl Iterator<Item = (&Point, Vec<Interval>)> {
        let with = |point| {
            unfolded(&self.chart, point).into_iter().flatten().map(move |values| (point, values))
        };
        self.points.iter().flat_map(with)
    }

    /// Whether all parameters that give a solution are shown not to be real.
    pub fn is_unreal(&self, point: &Point) -> bool {
        self.is_complete && self.over(point).all(|point| unfolded(&self.chart, point).is_empty())
    }
}

/// The real values of the model's own parameters at a point of a chart. `None` stands for values that a division by zero hides.
pub fn unfolded(chart: &Chart, point: &Point) -> Vec<Option<Vec<Interval>>> {
    let precision = point.coordinates[0].precision;
    let undo = |all: Vec<Option<_>>, step| {
        all.into_iter()
            .flat_map(|values| values.map_or(vec![None], |values| before(step, values, precision)))
            .collect()
    };
    chart.steps.iter().rev().fold(vec![Some(point.auxiliary.clone())], undo)
}

pub fn determined(values: Parameters, is_determined: &[bool]) -> Parameters {
    values.into_iter().zip(is_determined).map(|(value, &is)| value.filter(|_| is)).collect()
}

/// The real parameters before a step.
fn before(step: &Step, mut values: Vec<Interval>, precision: u32) -> Vec<Option<Vec<Interval>>> {
    match step {
        Step::Substitute(images) => {
            vec![Some(images.iter().map(|image| evaluate(image, &values, precision)).collect())]
        }
        Step::Divide(index, divisor) => {
            let Some(quotient) = values[*index].divide(&evaluate(divisor, &values, precision))
            else {
                return vec![None];
            };
            values[*index] = quotient;
            vec![Some(values)]
        }
        Step::SquareRoot(index) if values[*index].sign() == Some(Ordering::Less) => Vec::new(),
        Step::SquareRoot(index) => {
            let root = |end: &Integer| (end.clone().max(Integer::new()) << precision).sqrt();
            let Interval { low, high, .. } = &values[*index];
            values[*index] = Interval { low: root(low), high: root(high) + 1, precision };
            let mut other = values.clone();
            other[*index] = values[*index].negated();
            vec![Some(values), Some(other)]
        }
    }
}

/// Whether no value is certainly outside its range.
pub fn are_allowed<'a>(values: &[Interval], bounds: impl IntoIterator<Item = &'a Bounds>) -> bool {
    values.iter().zip(bounds).all(|(value, [low, high])| {
        let end = |end: &Rational| constant(end, value.precision);
        low.as_ref().is_none_or(|low| value.high >= end(low).low)
            && high.as_ref().is_none_or(|high| value.low <= end(high).high)
    })
}
