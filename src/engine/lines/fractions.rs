//! Rational functions on lines, recovered from their values.

use rayon::prelude::*;

use crate::algebra::arithmetic::nodes::Nodes;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;
use crate::algebra::line::Line;
use crate::error::Cause;
use crate::{Error, Result};

/// Fewer samples than this are not worth a task of their own.
const PARALLEL_SAMPLES: usize = 512;

/// Lines are evaluated in batches of about this many points.
const BATCH_POINTS: usize = 1 << 16;

/// The kernels take as long for fewer points.
const LEAST_BATCH: usize = 64;

/// Bounds the degree of a result, and with it the tables of a grid's axis.
const MAX_SAMPLES: usize = 1 << 13;

/// Samples beyond those that determine a fraction. Each makes a false one 1/prime times as likely.
const SPARE_SAMPLES: usize = 2;

/// The values of some functions at each of some points: `None` where they cannot be had.
pub type Values = Vec<Option<Vec<u32>>>;

type Evaluate<'a> = dyn Fn(&[Vec<u32>]) -> Result<Values> + 'a;

/// A rational function in lowest terms, with a monic denominator.
#[derive(Clone, Debug)]
pub struct Fraction<E> {
    pub numerator: Vec<E>,
    pub denominator: Vec<E>,
}

impl<E: Copy> Fraction<E> {
    /// Cauchy's interpolation: the first fraction congruent to `interpolant` whose numerator and
    /// denominator have lengths that `accept` takes.
    pub fn reconstruct<A: Arithmetic<Element = E>>(
        arithmetic: &A,
        interpolant: &[E],
        vanishing: &[E],
        accept: impl Fn(usize, usize) -> bool,
    ) -> Option<Self> {
        let ring = Univariate(arithmetic);
        let (numerator, denominator) =
            ring.approximants(interpolant, vanishing).find(|(r, t)| accept(r.len(), t.len()))?;
        Self::monic(arithmetic, &numerator, &denominator)
    }

    fn monic<A: Arithmetic<Element = E>>(arithmetic: &A, top: &[E], bottom: &[E]) -> Option<Self> {
        let (ring, scale) = (Univariate(arithmetic), arithmetic.inverse(*bottom.last()?));
        Some(Self { numerator: ring.scale(top, scale), denominator: ring.scale(bottom, scale) })
    }

    /// The number of samples that determine a fraction of these degrees.
    pub fn samples(&self) -> usize {
        self.numerator.len().max(1) + self.denominator.len() - 1
    }
}

/// Restricts some rational functions to lines.
pub struct Restrictor<'a> {
    field: Field,
    evaluate: Box<Evaluate<'a>>,
    /// Enough for every line.
    nodes: Nodes,
}

/// Lines are sampled from t = 2 on: their points at 0 and 1 are often the troublesome ones.
const FIRST_NODE: u32 = 2;

/// The functions with these rows of values, if each leaves samples to spare. In Euclid's algorithm
/// that shows as a quotient of a higher degree than chance would give.
fn fractions(field: &Field, nodes: &Nodes, rows: &[&Vec<u32>]) -> Option<Vec<Fraction<u32>>> {
    let (ring, vanishing) = (Univariate(field), nodes.vanishing());
    let fraction = |output: usize| {
        let interpolant = nodes.interpolate(&Vec::from_iter(rows.iter().map(|row| row[output])));
        if interpolant.len().max(1) + SPARE_SAMPLES <= nodes.count() {
            return Some(Fraction { numerator: interpolant, denominator: vec![1] });
        }
        let [_, [a, b]] = ring.euclid_steps(vanishing, &interpolant, nodes.count(), SPARE_SAMPLES);
        let numerator = ring.add(&ring.multiply(&a, vanishing), &ring.multiply(&b, &interpolant));
        let fraction = Fraction::monic(field, &numerator, &b)?;
        (!numerator.is_empty() && fraction.samples() + SPARE_SAMPLES <= nodes.count())
            .then_some(fraction)
    };
    (0..rows[0].len())
        .into_par_iter()
        .with_min_len(PARALLEL_SAMPLES.div_ceil(nodes.count()))
        .map(fraction)
        .collect()
}

impl<'a> Restrictor<'a> {
    /// For functions that `samples` values determine on a general line.
    pub fn with_samples(
        field: Field,
        samples: usize,
        evaluate: impl Fn(&[Vec<u32>]) -> Result<Values> + 'a,
    ) -> Self {
        Self {
            field,
            evaluate: Box::new(evaluate),
            nodes: Nodes::new(field, &Vec::from_iter((FIRST_NODE..).take(samples + SPARE_SAMPLES))),
        }
    }

    /// The functions on a general line, where their degrees are not known yet.
    pub fn functions_on(
        line: &Line,
        evaluate: impl Fn(&[Vec<u32>]) -> Result<Values> + 'a,
    ) -> Result<Vec<Fraction<u32>>> {
        let (field, mut rows) = (line.field, Values::new());
        let mut count = 16;
        while count <= MAX_SAMPLES {
            interrupt::check()?;
            if rows.len() < count {
                let nodes = rows.len() as u32..count.max(LEAST_BATCH) as u32;
                rows.extend(evaluate(&Vec::from_iter(nodes.map(|i| line.point(i + FIRST_NODE))))?);
            }
            let (nodes, good) = successes(&rows[..count]);
            if 2 * good.len() < count {
                return Err(Cause::Line.into());
            }
            if let Some(fractions) = fractions(&field, &Nodes::new(field, &nodes), &good) {
                return Ok(fractions);
            }
            count *= 2;
        }
        Err(Error::input(format!(
            "the result's degree in the parameters is beyond the limit of {}",
            MAX_SAMPLES / 2 - 2
        )))
    }

    /// The functions on each line: `None` if too many of its points fail.
    pub fn try_restrict(&self, lines: &[Line]) -> Result<Vec<Option<Vec<Fraction<u32>>>>> {
        let (field, nodes, count) = (&self.field, &self.nodes, self.nodes.count());
        let mut found = self.on_lines(&Vec::from_iter(lines), count, |rows| {
            fractions(field, nodes, &rows.iter().map(Option::as_ref).collect::<Option<Vec<_>>>()?)
        })?;
        // Where some points failed, later ones stand in for them.
        let failed = lines.iter().zip(&found).filter(|(_, found)| found.is_none());
        let failed: Vec<_> = failed.map(|(line, _)| line).collect();
        let more = (2 * count + 16).min((field.prime() - FIRST_NODE) as usize);
        let retried = self.on_lines(&failed, more, |rows| {
            let (nodes, good) = successes(rows);
            fractions(field, &Nodes::new(*field, nodes.get(..count)?), &good[..count])
        })?;
        found.iter_mut().filter(|found| found.is_none()).zip(retried).for_each(|(f, new)| *f = new);
        Ok(found)
    }

    /// What `read` makes of the values at the first `count` nodes of each line.
    fn on_lines<T: Send>(
        &self,
        lines: &[&Line],
        count: usize,
        read: impl Fn(&[Option<Vec<u32>>]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let mut found = Vec::with_capacity(lines.len());
        for batch in lines.chunks(BATCH_POINTS.div_ceil(count)) {
            interrupt::check()?;
            let nodes = || (FIRST_NODE..).take(count);
            let points = batch.iter().flat_map(|line| nodes().map(|t| line.point(t)));
            let values = (self.evaluate)(&points.collect::<Vec<_>>())?;
            let rows = values.par_chunks(count).with_min_len(PARALLEL_SAMPLES.div_ceil(count));
            found.par_extend(rows.map(&read));
        }
        Ok(found)
    }

    /// For random lines in a large field, where failure is next to impossible.
    pub fn restrict(&self, lines: &[Line]) -> Result<Vec<Vec<Fraction<u32>>>> {
        let fractions = self.try_restrict(lines)?.into_iter().collect::<Option<_>>();
        fractions.ok_or_else(|| Cause::Line.into())
    }
}

/// The nodes at which the evaluation succeeded, and the values there.
fn successes(rows: &[Option<Vec<u32>>]) -> (Vec<u32>, Vec<&Vec<u32>>) {
    (FIRST_NODE..).zip(rows).filter_map(|(t, row)| Some((t, row.as_ref()?))).unzip()
}
