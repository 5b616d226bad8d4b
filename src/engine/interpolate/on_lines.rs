//! Sampling a grid line by line, for a target that is known on each line up to a constant.
//!
//! The lines of level j run along axis j. Their earlier coordinates are nodes, and their later ones
//! are the anchor's. Each starts at a point of a line of the level before, and takes its constant
//! from there. The line of level 0 starts at the anchor.

use super::probe::{Probe, Sampled};
use super::target::degrees;
use super::{Plan, Points, Reduction, Target};
use crate::Result;
use crate::algebra::arithmetic::Arithmetic;
use crate::algebra::line::Line;
use crate::engine::backend::{self, Side};
use crate::engine::grid::{AlongLines, Members};
use crate::engine::lines::{Fraction, probe_field};
use crate::engine::tape::{BoundTape, Tape};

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

    /// The values at the members' points on the first `axes` axes, with the anchor's coordinates on the
    /// others. Only on the last axis may a run have several members.
    pub fn sample<S: Side>(
        &self,
        side: S,
        nodes: &[Vec<u32>],
        axes: usize,
        members: &Members,
    ) -> Sampled<S::Samples> {
        let Probe { field, anchor, .. } = self.probe;
        let Some(axis) = axes.checked_sub(1) else {
            return Ok(side.upload(vec![1; members.len() * self.probe.width()])?);
        };
        let ((starts, lines), mut lower) = (members.lines(axis), nodes.to_vec());
        lower[axis].fill(anchor[axis]);
        let at_starts = self.sample(side, &lower, axis, &starts)?;
        let (coefficients, special) =
            self.restrict(side, axis, backend::Points::Members(&starts, &lower))?;

        let length = self.levels[axis].0.length;
        let powers = |&node: &u32| field.powers(field.subtract(node, anchor[axis]), length);
        let powers = nodes[axis].iter().flat_map(powers).collect();
        let along = AlongLines { field: *field, members, axis, lines: &lines, length, powers };
        let mut values = side.along_lines(&along, &coefficients, &at_starts)?;
        let rows_of = |&line: &usize| {
            let run = |line| members.runs[lines.partition_point(|&own| (own as usize) < line)];
            run(line).first as usize..run(line + 1).first as usize
        };
        let rows: Vec<_> = special.iter().flat_map(rows_of).collect();
        self.probe.mend(side, &mut values, backend::Points::Members(members, nodes), &rows)?;
        Ok(values)
    }

    /// What the level's tape gives for each start, and the numbers of the special lines.
    fn restrict<S: Side>(
        &self,
        side: S,
        axis: usize,
        starts: backend::Points,
    ) -> Sampled<(S::Samples, Vec<usize>)> {
        let (probe, (level, tape)) = (self.probe, &self.levels[axis]);
        if let Some(tape) = tape.as_ref().filter(|_| starts.len() >= FULL_LANES) {
            return Ok(side.replay(tape, starts, &|_| {})?);
        }
        let (field, direction) = (probe.field, unit_vector(self.levels.len(), axis));
        let line = |start| Line { field, base: starts.point(start), direction: direction.clone() };
        let lines: Vec<_> = (0..starts.len()).map(line).collect();
        let restricted = probe.target.try_restrict(&probe.restrictor(level.samples), &lines)?;
        let (mut coefficients, mut special) = (Vec::new(), Vec::new());
        for (line, polynomials) in restricted.into_iter().enumerate() {
            let general = polynomials.filter(|found| degrees(found) == level.degrees);
            let found = general.and_then(|found| scaled(&field, &found, level.length));
            special.extend(found.is_none().then_some(line));
            coefficients.extend(found.unwrap_or_else(|| vec![0; probe.width() * level.length]));
        }
        Ok((side.upload(coefficients)?, special))
    }
}
