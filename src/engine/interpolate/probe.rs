//! The values of a target at any points, modulo one prime.
//!
//! The target is a polynomial. So where the tape meets a zero pivot, the value follows from the
//! other points of a random line, however special the point is. A target that is known on lines only
//! is evaluated that way everywhere, with the constant that makes its last polynomial 1 at an anchor.

use super::{Reduction, Target};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field, univariate::Univariate};
use crate::algebra::fault::Fault;
use crate::algebra::line::Line;
use crate::engine::backend::{Advance, Engine, Host, Points, Side};
use crate::engine::lines::{Restrictor, Values};
use crate::engine::tape::{BoundTape, Tape};

/// Modulo a small prime, many of the lines through a point meet another bad one.
const ATTEMPTS: usize = 24;

/// Lines are replayed in batches with about this many values.
const BATCH_VALUES: usize = 1 << 22;

/// Why sampling stopped.
pub enum Stop {
    /// The prime or its points are special, and the next prime takes its place.
    Unlucky,
    /// The samples are right, but fit no polynomial of the planned shape.
    Misfit,
    /// See [`Fault::Lost`].
    Lost,
    Error(crate::Error),
}

impl From<crate::Error> for Stop {
    fn from(error: crate::Error) -> Self {
        Self::Error(error)
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Lost => Self::Lost,
            Fault::Error(error) => Self::Error(error),
        }
    }
}

pub type Sampled<T> = std::result::Result<T, Stop>;

/// Points are passed as their coordinates, one point after another, and values as a row for each.
pub struct Probe<'a> {
    pub target: &'a Target,
    pub engine: &'a Engine,
    pub field: Field,
    pub tape: BoundTape<'a>,
    factors: Option<BoundTape<'a>>,
    /// Bounds on the degree in each parameter, if many points are expected to fail. A line along one
    /// axis is then tried first, as it takes fewer values.
    pub axis_degrees: Vec<u32>,
    pub anchor: Vec<u32>,
    /// The tape's outputs there, which tell one constant multiple of the target from another.
    pub at_anchor: Vec<u32>,
    /// Follows from the run's seed and the prime, so that separate processes choose alike.
    pub seed: u64,
}

impl<'a> Probe<'a> {
    /// `factors` multiplies the target's values, output by output. `None` for an unlucky prime.
    pub fn new(
        target: &'a Target,
        factors: Option<&'a Tape>,
        engine: &'a Engine,
        field: Field,
        seed: u64,
    ) -> Option<Self> {
        let seed = seed ^ (u64::from(field.prime()) << 32);
        let tape =
            target.tape.bind(field).filter(|_| target.samples + 4 < field.prime() as usize)?;
        let factors = match factors {
            Some(tape) => Some(tape.bind(field)?),
            None => None,
        };
        let mut random = fastrand::Rng::with_seed(!seed);
        let (at_anchor, anchor) = (0..4).find_map(|_| {
            let anchor = field.random(target.parameters(), &mut random);
            Some((tape.evaluate(&anchor)?, anchor))
        })?;
        Some(Self {
            target,
            engine,
            field,
            tape,
            factors,
            axis_degrees: Vec::new(),
            anchor,
            at_anchor,
            seed,
        })
    }

    pub fn width(&self) -> usize {
        self.target.degrees.len()
    }

    /// The values, times the factors.
    pub fn sample<S: Side>(
        &self,
        side: S,
        points: Points,
        advance: Advance,
    ) -> Sampled<S::Samples> {
        let mut values = if self.target.reduction == Reduction::None {
            let (mut values, failures) = side.replay(&self.tape, points, advance)?;
            self.mend(side, &mut values, points, &failures).map(|()| values)?
        } else {
            let (mut values, batch) = (Vec::new(), BATCH_VALUES.div_ceil(self.target.samples));
            for first in (0..points.len()).step_by(batch) {
                let rows = Vec::from_iter(first..points.len().min(first + batch));
                values.extend(self.recovered(points, &rows)?);
                advance(rows.len());
            }
            side.upload(values)?
        };
        self.multiply_by_factors(side, points, &mut values).map(|()| values)
    }

    /// The same for a list, which has a point or has coordinates.
    pub fn values(&self, coordinates: &[u32]) -> Sampled<Vec<u32>> {
        let count = coordinates.len().checked_div(self.anchor.len()).unwrap_or(1);
        self.sample(Host(self.engine), Points::Listed { coordinates, count }, &|_| {})
    }

    /// The target's own values. Returns the points for which so many lines gave none.
    pub fn try_values(
        &self,
        points: &[u32],
        values: &mut [u32],
        attempts: usize,
    ) -> Result<Vec<usize>> {
        let (inputs, count) = (self.anchor.len(), values.len() / self.width());
        let failures = match self.target.reduction {
            Reduction::None => self.engine.replay_at(&self.tape, points, values)?,
            _ => (0..count).collect(),
        };
        let point = |index: usize| points[index * inputs..][..inputs].to_vec();
        self.try_recover(failures, point, values, attempts)
    }

    /// Fills the rows with these numbers, by lines through their points.
    pub fn mend<S: Side>(
        &self,
        side: S,
        values: &mut S::Samples,
        points: Points,
        rows: &[usize],
    ) -> Sampled<()> {
        if !rows.is_empty() {
            side.patch(values, rows, &self.recovered(points, rows)?)?;
        }
        Ok(())
    }

    fn recovered(&self, points: Points, rows: &[usize]) -> Sampled<Vec<u32>> {
        let (mut values, all) = (vec![0; rows.len() * self.width()], (0..rows.len()).collect());
        let failures =
            self.try_recover(all, |row| points.point(rows[row]), &mut values, ATTEMPTS)?;
        failures.is_empty().then_some(values).ok_or(Stop::Unlucky)
    }

    pub fn multiply_by_factors<S: Side>(
        &self,
        side: S,
        points: Points,
        values: &mut S::Samples,
    ) -> Sampled<()> {
        let Some(tape) = &self.factors else { return Ok(()) };
        match side.replay(tape, points, &|_| {})? {
            (factors, failures) if failures.is_empty() => {
                Ok(side.multiply(&self.field, values, &factors)?)
            }
            _ => Err(Stop::Unlucky),
        }
    }

    /// The graph's functions on lines on which so many values determine them.
    pub fn restrictor(&self, samples: usize) -> Restrictor<'_> {
        Restrictor::with_samples(self.field, samples, |points| {
            let width = self.tape.tape.outputs.len();
            let mut values = vec![0; points.len() * width];
            let failures = self.engine.replay_at(&self.tape, &points.concat(), &mut values)?;
            let mut rows: Vec<_> = values.chunks(width).map(|row| Some(row.to_vec())).collect();
            failures.into_iter().for_each(|index| rows[index] = None);
            Ok(rows)
        })
    }

    fn try_recover(
        &self,
        mut rows: Vec<usize>,
        point: impl Fn(usize) -> Vec<u32>,
        values: &mut [u32],
        attempts: usize,
    ) -> Result<Vec<usize>> {
        let (field, dimension) = (&self.field, self.anchor.len());
        let at_points = self.target.reduction == Reduction::None;
        let mut axes: Vec<_> = self.axis_degrees.iter().zip(0..).filter(|_| at_points).collect();
        axes.sort_unstable();
        let mut random = fastrand::Rng::with_seed(self.seed.rotate_left(7));
        for (&degree, axis) in axes {
            let mut direction = vec![0; dimension];
            direction[axis] = field.random(1, &mut random)[0];
            rows = self.fill(rows, &point, values, |points| {
                // One step shows whether this axis leads away from the zero of the pivot.
                let steps = self.extrapolated(points, &direction, 0)?;
                let free = points.iter().zip(&steps).filter(|(_, step)| step.is_some());
                let free: Vec<_> = free.map(|(point, _)| point.clone()).collect();
                let mut found = self.extrapolated(&free, &direction, degree)?.into_iter();
                Ok(steps.into_iter().map(|step| step.and_then(|_| found.next()?)).collect())
            })?;
        }
        for attempt in 0..attempts {
            let other = field.random(dimension, &mut random);
            rows = self.fill(rows, &point, values, |points| match at_points {
                true => self.extrapolated(points, &other, self.target.degree()),
                false => self.by_lines(points, if attempt == 0 { &self.anchor } else { &other }),
            })?;
        }
        Ok(rows)
    }

    /// Fills the rows for whose points `find` has values, and returns the others.
    fn fill(
        &self,
        rows: Vec<usize>,
        point: impl Fn(usize) -> Vec<u32>,
        values: &mut [u32],
        find: impl Fn(&[Vec<u32>]) -> Result<Values>,
    ) -> Result<Vec<usize>> {
        let (width, mut failures) = (self.width(), Vec::new());
        for batch in rows.chunks(BATCH_VALUES.div_ceil(self.target.samples * (width + 16))) {
            let points: Vec<_> = batch.iter().map(|&row| point(row)).collect();
            for (&row, found) in batch.iter().zip(find(&points)?) {
                match found {
                    Some(found) => values[row * width..][..width].copy_from_slice(&found),
                    None => failures.push(row),
                }
            }
        }
        Ok(failures)
    }

    /// From the next d + 1 points in a direction in which the degree is at most d: such a polynomial
    /// has no difference of order d + 1.
    fn extrapolated(&self, points: &[Vec<u32>], direction: &[u32], degree: u32) -> Result<Values> {
        let (field, width, steps) = (&self.field, self.width(), degree as usize + 1);
        let mut weights = vec![steps as u32];
        for step in 1..steps {
            let ratio = field.multiply((steps - step) as u32, field.inverse(step as u32 + 1));
            weights.push(field.negate(field.multiply(weights[step - 1], ratio)));
        }
        let mut along = Vec::with_capacity(points.len() * steps * direction.len());
        for mut point in points.iter().cloned() {
            for _ in 0..steps {
                point.iter_mut().zip(direction).for_each(|(x, &step)| *x = field.add(*x, step));
                along.extend_from_slice(&point);
            }
        }
        let mut values = vec![0; points.len() * steps * width];
        let failures = self.engine.replay_at(&self.tape, &along, &mut values)?;
        let row = |rows: &[u32]| {
            let column = |k: usize| rows[k..].iter().step_by(width).copied();
            Some((0..width).map(|k| field.dot(column(k).zip(weights.iter().copied()))).collect())
        };
        let mut found: Vec<_> = values.chunks(steps * width).map(row).collect();
        failures.into_iter().for_each(|index| found[index / steps] = None);
        Ok(found)
    }

    /// The constant goes from the anchor to the middle, and from there to each point.
    fn by_lines(&self, points: &[Vec<u32>], middle: &[u32]) -> Result<Values> {
        let (field, ring, target) = (self.field, Univariate(&self.field), self.target);
        let detour = (middle != self.anchor).then_some(&self.anchor);
        let lines = points.iter().chain(detour).map(|point| Line::through(field, point, middle));
        let mut found =
            target.try_restrict(&self.restrictor(target.samples), &Vec::from_iter(lines))?;
        let last_at =
            |polynomials: &[Vec<u32>], t| ring.evaluate(&polynomials[self.width() - 1], t);
        let at_middle = match detour.map(|_| found.pop().flatten().filter(|f| target.is_general(f)))
        {
            None => Some(1),
            Some(line) => line.and_then(|f| {
                Some(field.multiply(last_at(&f, 1), field.checked_inverse(last_at(&f, 0))?))
            }),
        };
        let value = |polynomials: Option<Vec<Vec<u32>>>| {
            let polynomials = polynomials?;
            // No line through a singular point is general, but the radical of a polynomial has its zeros.
            if !target.is_general(&polynomials) {
                let is_zero = target.is_radical_of_polynomial && last_at(&polynomials, 0) == 0;
                return is_zero.then_some(vec![0]);
            }
            let scale =
                field.multiply(at_middle?, field.checked_inverse(last_at(&polynomials, 1))?);
            Some(polynomials.iter().map(|f| field.multiply(scale, ring.evaluate(f, 0))).collect())
        };
        Ok(found.into_iter().map(value).collect())
    }
}
