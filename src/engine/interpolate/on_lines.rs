//! Sampling a grid line by line, for a target that is known on each line up to a constant.
//!
//! The lines of level j run along axis j. Their earlier coordinates are nodes, and their later ones
//! are the anchor's. Each starts at a point of a line of the level before, and takes its constant
//! from there. The line of level 0 starts at the anchor.

use rayon::prelude::*;

use super::probe::{Probe, Sampled};
use super::target::degrees;
use super::{Plan, Points, Reduction, Target};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::line::Line;
use crate::engine::lines::{Fraction, probe_field};
use crate::engine::tape::{BoundTape, PRIME_BITS, Tape};

/// Recording a whole line as one tape repays for a level with so many lines.
const RECORDED_LINES: usize = 2000;

/// That tape has one line in each lane, so for fewer lines their points make the better lanes.
const FULL_LANES: usize = 64;

pub struct Level {
    /// Of the polynomials on a general line of the level.
    degrees: Vec<Option<u32>>,
    /// The coefficients that the longest of them has.
    length: usize,
    /// The values that determine the graph's functions there.
    samples: usize,
    /// From the start of a line to `length` coefficients of each polynomial on it, scaled to make
    /// the last one 1 at the start.
    tape: Option<Tape>,
}

impl Level {
    pub fn new(
        target: &Target,
        axis: usize,
        lines: usize,
        random: &mut fastrand::Rng,
    ) -> Result<Self> {
        let line = Line::along(probe_field(random), target.parameters(), &[axis], random);
        let functions = target.functions_on(&line)?;
        let samples = functions.iter().map(Fraction::samples).max().unwrap_or(1);
        let polynomials = target.reduction.apply(&line.field, functions);
        let length = polynomials.iter().map(Vec::len).max().unwrap_or(1);
        let record = || {
            let direction = unit_vector(target.parameters(), axis);
            let graph = target
                .line_graph(&direction, random, |recorder, found| scaled(recorder, &found, length));
            graph.map(|graph| graph.compile())
        };
        let tape = (lines >= RECORDED_LINES).then(record).transpose()?;
        Ok(Self { degrees: degrees(&polynomials), length, samples, tape })
    }
}

impl Plan {
    /// The tape that does most of the sampling, and about how often it runs for one prime.
    pub fn busiest_tape(&self, random: &mut fastrand::Rng) -> Result<(Tape, usize)> {
        let last = self.target.parameters().checked_sub(1);
        let by_lines =
            matches!(self.points, Points::Grid(_)) && self.target.reduction != Reduction::None;
        let level = last
            .filter(|_| by_lines)
            .map(|axis| Level::new(&self.target, axis, usize::MAX, random));
        Ok(match level.transpose()? {
            Some(Level { tape: Some(tape), samples, .. }) => {
                (tape, self.specializations as usize / samples)
            }
            _ => (Tape::clone(&self.target.tape), self.specializations as usize),
        })
    }
}

/// The primes of tapes leave room for so many products in a word, which the compiler then vectorizes.
#[inline]
fn short_dot(field: &Field, a: &[u32], b: &[u32]) -> u32 {
    const PRODUCTS: usize = (1 << (64 - 2 * PRIME_BITS)) - 1;
    a.chunks(PRODUCTS).zip(b.chunks(PRODUCTS)).fold(0, |sum, (a, b)| {
        let products = a.iter().zip(b).map(|(&a, &b)| u64::from(a) * u64::from(b));
        field.reduce(u64::from(sum) + products.sum::<u64>())
    })
}

fn unit_vector(dimension: usize, axis: usize) -> Vec<u32> {
    (0..dimension).map(|other| u32::from(other == axis)).collect()
}

/// What a level's tape gives. `None` if the last polynomial is zero at the start.
fn scaled<A: Arithmetic>(
    arithmetic: &A,
    polynomials: &[Vec<A::Element>],
    length: usize,
) -> Option<Vec<A::Element>> {
    let scale = arithmetic.checked_inverse(*polynomials.last()?.first()?)?;
    let coefficient = |f: &Vec<_>, k: usize| {
        f.get(k).map_or(arithmetic.zero(), |&c| arithmetic.multiply(c, scale))
    };
    let fits = polynomials.iter().all(|f| f.len() <= length);
    fits.then(|| polynomials.iter().flat_map(|f| (0..length).map(|k| coefficient(f, k))).collect())
}

/// The levels modulo one prime.
pub struct Lines<'a> {
    probe: &'a Probe<'a>,
    levels: Vec<(&'a Level, Option<BoundTape<'a>>)>,
}

impl<'a> Lines<'a> {
    pub fn new(probe: &'a Probe<'a>, levels: &'a [Level]) -> Option<Self> {
        let bound = |level: &'a Level| match &level.tape {
            Some(tape) => Some((level, Some(tape.bind(probe.field)?))),
            None => Some((level, None)),
        };
        Some(Self { probe, levels: levels.iter().map(bound).collect::<Option<_>>()? })
    }

    /// The most coefficients of a polynomial on a line.
    pub fn longest(&self) -> usize {
        self.levels.iter().map(|(level, _)| level.length).max().unwrap_or(1)
    }

    /// The values at the points with these ascending exponents on the first `axes` axes, and the
    /// anchor's coordinates on the others.
    pub fn sample(
        &self,
        nodes: &[Vec<u32>],
        axes: usize,
        members: &[u32],
        values: &mut [u32],
    ) -> Sampled<()> {
        let Some(axis) = axes.checked_sub(1) else {
            values.fill(1);
            return Ok(());
        };
        let (field, anchor, width) = (&self.probe.field, &self.probe.anchor, self.probe.width());
        let point = |member: &'_ [u32]| {
            let on_grid = member.iter().zip(nodes).map(|(&a, nodes)| nodes[a as usize]);
            on_grid.chain(anchor[member.len()..].iter().copied()).collect::<Vec<_>>()
        };
        let (mut starts, mut start_points, mut line_of) = (Vec::new(), Vec::new(), Vec::new());
        for member in members.chunks(axes) {
            if line_of.is_empty() || !starts.ends_with(&member[..axis]) {
                starts.extend_from_slice(&member[..axis]);
                start_points.extend(point(&member[..axis]));
            }
            line_of.push(start_points.len() / anchor.len() - 1);
        }
        let mut at_starts = vec![0; start_points.len() / anchor.len() * width];
        self.sample(nodes, axis, &starts, &mut at_starts)?;
        let (coefficients, is_failed) = self.restrict(axis, &start_points)?;

        let length = self.levels[axis].0.length;
        let powers = |&node: &u32| field.powers(field.subtract(node, anchor[axis]), length);
        let powers: Vec<_> = nodes[axis].iter().map(powers).collect();
        let rows = values.par_chunks_mut(width).zip(members.par_chunks(axes)).zip(&line_of);
        rows.with_min_len(1 << 10).for_each(|((row, member), &line)| {
            let (scale, powers) =
                (at_starts[(line + 1) * width - 1], &powers[member[axis] as usize]);
            for (value, f) in
                row.iter_mut().zip(coefficients[line * width * length..].chunks(length))
            {
                *value = field.multiply(scale, short_dot(field, f, powers));
            }
        });
        let failures = (0..line_of.len()).filter(|&row| is_failed[line_of[row]]).collect();
        self.probe.recover(failures, |row| point(&members[row * axes..][..axes]), values)
    }

    /// What the level's tape gives for each start, and whether its line is special.
    fn restrict(&self, axis: usize, starts: &[u32]) -> Result<(Vec<u32>, Vec<bool>)> {
        let (probe, (level, tape), dimension) = (self.probe, &self.levels[axis], self.levels.len());
        let (count, size) = (starts.len() / dimension, probe.width() * level.length);
        let (mut coefficients, mut is_failed) = (vec![0; count * size], vec![false; count]);
        if let Some(tape) = tape.as_ref().filter(|_| count >= FULL_LANES) {
            let failures = probe.engine.replay_at(tape, starts, &mut coefficients, &|_| {})?;
            failures.into_iter().for_each(|line| is_failed[line] = true);
            return Ok((coefficients, is_failed));
        }
        let (field, direction) = (probe.field, unit_vector(dimension, axis));
        let line =
            |start: &[u32]| Line { field, base: start.to_vec(), direction: direction.clone() };
        let lines: Vec<_> = starts.chunks(dimension).map(line).collect();
        let restricted = probe.target.try_restrict(&probe.restrictor(level.samples), &lines)?;
        for (line, polynomials) in restricted.into_iter().enumerate() {
            let general = polynomials.filter(|found| degrees(found) == level.degrees);
            match general.and_then(|found| scaled(&field, &found, level.length)) {
                Some(found) => coefficients[line * size..][..size].copy_from_slice(&found),
                None => is_failed[line] = true,
            }
        }
        Ok((coefficients, is_failed))
    }
}
