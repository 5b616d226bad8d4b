//! The points inside one face of a patch at which the likelihood can have its maximum.

use std::iter::zip;
use std::sync::OnceLock;

use rug::Rational;

use super::patch::{Ends, Patch};
use crate::Result;
use crate::algebra::polynomial::Polynomial;
use crate::algebra::real::interval::Interval;
use crate::algebra::real::matrix::{constant, evaluate};
use crate::algebra::real::newton;
use crate::problem::Bounds;
use crate::problem::equations::parametrized::{self, RankLoss, Stationary};
use crate::problem::equations::{SECOND, System};
use crate::tasks::estimate::parameters::{Preimages, are_allowed};
use crate::tasks::solve::{Found, Likelihood, Point, Solver, cached};

/// The work for one system of a face.
const LIMIT: f64 = 1.5 * SECOND;

pub struct Face {
    fixed: Vec<Option<Rational>>,
    /// The ranges of the other coordinates, and the values in them.
    bounds: Vec<Bounds>,
    values: Vec<Polynomial>,
    rank_loss: OnceLock<RankLoss>,
    solver: OnceLock<Solver>,
}

/// A point of the model with no negative probability, and coordinates of the patch that give it.
pub type Located = (Point, Vec<Interval>);

/// What the maximum is sought for.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub counts: &'a [Rational],
    pub digits: u32,
}

impl Face {
    pub fn new(patch: &Patch, ends: &Ends) -> Self {
        let pairs = || zip(ends, &patch.ranges);
        let fixed = pairs().map(|(end, range)| Some(range[(*end)?].clone())).collect();
        let free = pairs().filter(|(end, _)| end.is_none());
        let bounds = free.map(|(_, range)| range.clone().map(Some)).collect();
        let (rank_loss, solver) = Default::default();
        Self { fixed, bounds, values: patch.restricted(ends), rank_loss, solver }
    }

    /// The point of a patch that has these fractions of its ranges.
    pub fn vertex(patch: &Patch, fractions: &[f64]) -> Self {
        let mut patch = patch.clone();
        for ([low, high], &fraction) in zip(&mut patch.ranges, fractions) {
            *low +=
                Rational::from(&*high - &*low) * Rational::from_f64(fraction).unwrap_or_default();
        }
        Self::new(&patch, &vec![Some(0); fractions.len()])
    }

    pub fn dimension(&self) -> usize {
        self.bounds.len()
    }

    /// Whether the likelihood is not zero or undefined throughout.
    pub fn is_possible(&self, counts: &[Rational]) -> bool {
        zip(&self.values, counts).all(|(f, count)| *count == 0 || !f.is_zero())
            && !Polynomial::sum(self.dimension(), self.values.iter().cloned()).is_zero()
    }

    pub fn rank_loss(&self, random: &mut fastrand::Rng) -> Result<RankLoss> {
        cached(&self.rank_loss, || RankLoss::of(&self.values, &self.bounds, random)).copied()
    }

    /// Whether each point has the probabilities of one on a smaller face.
    pub fn is_redundant(&self, random: &mut fastrand::Rng) -> bool {
        RankLoss::is_everywhere(&self.values, &self.bounds, random)
    }

    /// The point of a face of dimension zero, if it has a likelihood.
    pub fn point(&self, Query { counts, digits }: Query) -> Option<Located> {
        let numbers = Vec::from_iter(self.values.iter().map(Polynomial::leading_coefficient));
        let sum = Some(numbers.iter().sum::<Rational>()).filter(|sum| *sum != 0)?;
        let mut coordinates = Vec::from_iter(numbers.into_iter().map(|number| number / &sum));
        coordinates.extend(self.fixed.iter().flatten().cloned());
        self.located(Point::exact(&Likelihood::Discrete, &coordinates, counts, digits), &[])
    }

    /// The stationary point near these fractions of the ranges, on the zeros of the `active` values:
    /// its own fractions, and itself if it
    /// lies on the face and has a likelihood. `None` if no simple one is found.
    pub fn refined(
        &self,
        start: &[f64],
        active: &[usize],
        Query { counts, digits }: Query,
    ) -> Option<(Vec<f64>, Option<Located>)> {
        let ranges = Vec::from_iter(self.bounds.iter().filter_map(|[low, high]| {
            let low = low.clone()?;
            Some((high.clone()? - &low, low))
        }));
        let place = |((width, low), &x): (&(Rational, Rational), _)| {
            Some(Rational::from_f64(x)? * width + low)
        };
        let start: Vec<_> = zip(&ranges, start).map(place).collect::<Option<_>>()?;
        let stationary =
            Stationary { values: &self.values, bounds: &self.bounds, counts, binding: &[] };
        let (bits, logarithms) = (Point::bits(counts, digits), stationary.logarithms());
        let precision = 2 * bits + 128;
        let walls = Vec::from_iter(active.iter().map(|&i| self.values[i].clone()));
        let free = newton::stationary_point(&logarithms, &walls, &start, precision)?;
        let sum = evaluate(&logarithms.last()?.0, &free, precision);
        let probability = |f: &Polynomial| match f.is_zero() || walls.contains(f) {
            true => Some(Interval::integer(0, precision)),
            false => evaluate(f, &free, precision).divide(&sum).filter(|p| p.is_accurate(bits)),
        };
        let probabilities = self.values.iter().map(probability).collect::<Option<_>>()?;
        let point = Likelihood::Discrete.point(probabilities, counts, bits)?;
        let fraction = |((width, low), x): (&(Rational, Rational), &Interval)| {
            ((x.rounded(precision) - low) / width).to_f64()
        };
        Some((zip(&ranges, &free).map(fraction).collect(), self.located(point, &free)))
    }

    /// The critical points of the face as a model of its own, and whether all are there at which
    /// the face has full rank.
    pub fn in_chart(
        &self,
        query: Query,
        random: &mut fastrand::Rng,
    ) -> Result<(Vec<Located>, bool)> {
        let present = Vec::from_iter((0..self.values.len()).filter(|&i| !self.values[i].is_zero()));
        let solver = cached(&self.solver, || {
            let values = Vec::from_iter(present.iter().map(|&i| self.values[i].clone()));
            Ok(Solver::of(parametrized::system(&values, random)?, Likelihood::Discrete, random)
                .with_patience(LIMIT / 3.0))
        })?;
        let counts = Vec::from_iter(present.iter().map(|&i| query.counts[i].clone()));
        let preimages = Preimages::in_own_chart(solver, &counts, query.digits, random)?;
        let located = |(point, free): (&Point, Vec<Interval>)| {
            let mut coordinates =
                vec![Interval::integer(0, point.coordinates[0].precision); self.values.len()];
            zip(&present, &point.coordinates).for_each(|(&i, p)| coordinates[i] = p.clone());
            let is_positive = point.is_positive && present.len() == coordinates.len();
            self.located(Point { coordinates, is_positive, ..point.clone() }, &free)
        };
        Ok((preimages.all().filter_map(located).collect(), preimages.is_complete))
    }

    /// Points among which is a maximum, if all maxima lie inside the face. The `binding` values may
    /// be zero at it, and the sum has one of the `signs`. `None` if they take too much work.
    pub fn stationary(
        &self,
        query: Query,
        (binding, signs): (&[usize], &[i32]),
        random: &mut fastrand::Rng,
    ) -> Result<Option<Vec<Located>>> {
        let stationary = Stationary {
            values: &self.values,
            bounds: &self.bounds,
            counts: query.counts,
            binding,
        };
        let solve = |system: &System, random: &mut fastrand::Rng| {
            let found = Found::within(system, LIMIT, random)?;
            found
                .map(|found| found.real_points(&Likelihood::Discrete, query.counts, query.digits))
                .transpose()
        };
        // Elimination is slow, and only multipliers that are not unique need it.
        let system = stationary.system(random)?;
        let mut found = solve(&system, random)?;
        if matches!(found, Some(None)) && !binding.is_empty() {
            found = solve(&System { free_multipliers: true, ..system }, random)?;
        }
        let points = match found {
            None => return Ok(None),
            Some(Some(points)) => points,
            Some(None) => {
                let mut points = Vec::new();
                for &sign in &signs[..if binding.is_empty() { 1 } else { signs.len() }] {
                    let Some(limits) = stationary.limits(sign, LIMIT, random)? else {
                        return Ok(None);
                    };
                    let Some(Some(more)) = solve(&limits, random)? else { return Ok(None) };
                    points.extend(more);
                }
                points
            }
        };
        let located = |point: Point| self.located(point.clone(), &point.auxiliary);
        Ok(Some(points.into_iter().filter_map(located).collect()))
    }

    fn located(&self, point: Point, free: &[Interval]) -> Option<Located> {
        if point.log_likelihood.is_none() || !are_allowed(free, &self.bounds) {
            return None;
        }
        let (precision, mut free) = (point.coordinates[0].precision, free.iter().cloned());
        let coordinate = |fixed: &Option<Rational>| match fixed {
            Some(end) => Some(constant(end, precision)),
            None => free.next(),
        };
        let place = self.fixed.iter().map(coordinate).collect::<Option<_>>()?;
        Some((Point { auxiliary: Vec::new(), ..point }, place))
    }
}
