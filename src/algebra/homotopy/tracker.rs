//! Follows solutions while the parameters move. Each lane holds one path, and takes the next when that ends.
//!
//! A step is predicted by Hermite's polynomial through the last points and tangents, and corrected by
//! Newton's method. The ratio of its first two corrections tells how deep inside the basin of the path
//! the prediction fell, whatever the coordinates, and sets the length of the next step.

use std::iter::zip;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use eliminant_kernels::InstructionSet;
use eliminant_kernels::paths::{LANES, Stepper};
use rayon::prelude::*;

use super::Complex;
use super::family::Compiled;
use crate::algebra::interrupt;

/// The coefficients of Hermite's polynomial.
const ORDER: usize = 6;

/// A relative correction that may be all rounding.
const NOISE: f64 = 2e-14;

/// The steps that a path may take in doubles, and then in pairs of them.
const STEPS: [usize; 2] = [600, 2000];

/// The parameters are (1 - t) `end` + t `start` + t (1 - t) ((1 - t) b + t c), as t falls from 1 to 0.
#[derive(Clone, Copy)]
pub struct Route<'a> {
    pub start: &'a [Complex],
    pub end: &'a [Complex],
    /// b, and then c. With only one of them, all routes would pass some walls on the same side.
    pub bend: &'a [Complex],
}

/// The ratio of corrections that steps aim at.
#[derive(Clone, Copy)]
pub struct Care(f64);

impl Care {
    pub const USUAL: Self = Self(0.03);
    pub const GREAT: Self = Self(0.001);
}

/// Where a path has come to.
struct Position {
    t: f64,
    point: Vec<Complex>,
}

struct Path {
    /// The iterate of Newton's method.
    at: Position,
    /// Of the last correction, relative to the scales, and the first ratio of two.
    correction: f64,
    ratio: f64,
    iterations: usize,
    /// Newton's form of Hermite's polynomial, the latest node first.
    nodes: [f64; ORDER],
    differences: Vec<[Complex; ORDER]>,
    known: usize,
    scales: Vec<f64>,
    /// The least scale, as a part of the largest coordinate.
    floor: f64,
    length: f64,
    steps: usize,
    refusals: usize,
}

enum Progress {
    Going,
    Arrived,
    Stuck,
}

impl Compiled {
    /// The end of each path, unless it is lost.
    pub fn track(&self, paths: &[(Route, &[Complex])], care: Care) -> Vec<Option<Vec<Complex>>> {
        let mut ends = vec![None; paths.len()];
        let start = |(index, (_, point)): (usize, &(Route, &[Complex]))| {
            (index, Position { t: 1.0, point: point.to_vec() })
        };
        let mut left = Vec::from_iter(paths.iter().enumerate().map(start));
        for is_precise in [false, true] {
            let next = AtomicUsize::new(0);
            let take = || {
                left.get(next.fetch_add(1, Relaxed))
                    .map(|(index, at)| (*index, paths[*index].0, at))
            };
            let workers = rayon::current_num_threads().min(left.len().div_ceil(LANES));
            let work = |_| self.follow(&take, care, is_precise);
            let outcomes = Vec::from_par_iter((0..workers).into_par_iter().flat_map_iter(work));
            left.clear();
            for (index, outcome) in outcomes {
                match outcome {
                    Ok(point) => ends[index] = Some(point),
                    Err(position) => left.push((index, position)),
                }
            }
        }
        ends
    }

    fn follow<'a>(
        &self,
        take: &impl Fn() -> Option<(usize, Route<'a>, &'a Position)>,
        care: Care,
        is_precise: bool,
    ) -> Vec<(usize, Result<Vec<Complex>, Position>)> {
        let size = self.unknowns;
        let mut stepper = Stepper::new(InstructionSet::best(), &self.homotopy.program, is_precise);
        let (mut lanes, mut outcomes) = ([const { None }; LANES], Vec::new());
        let mut solutions = [(); 2].map(|()| vec![Complex::ZERO; size]);
        for round in 0usize.. {
            for (lane, held) in lanes.iter_mut().enumerate() {
                if held.is_none()
                    && let Some((index, route, position)) = take()
                {
                    let parameters = route.end.iter().chain(route.start).chain(route.bend);
                    zip(size + 1.., parameters)
                        .for_each(|(input, z)| stepper.set(input, lane, [z.re, z.im]));
                    *held = Some((index, Path::new(position, self.family.is_on_torus)));
                }
                let Some((_, path)) = held else { continue };
                for (unknown, (z, &scale)) in zip(&path.at.point, &path.scales).enumerate() {
                    stepper.set(unknown, lane, [z.re, z.im]);
                    stepper.set_scale(unknown, lane, scale);
                }
                stepper.set(size, lane, [path.at.t, 0.0]);
            }
            if lanes.iter().all(Option::is_none) {
                break;
            } else if round % 64 == 0 {
                interrupt::poll();
            }
            stepper.run();
            for (lane, held) in lanes.iter_mut().enumerate() {
                let Some((index, path)) = held else { continue };
                for (side, solution) in solutions.iter_mut().enumerate() {
                    for (unknown, z) in solution.iter_mut().enumerate() {
                        [z.re, z.im] = stepper.solution(side, unknown, lane);
                    }
                }
                outcomes.push((
                    *index,
                    match path.advance(&solutions, care, is_precise) {
                        Progress::Going => continue,
                        Progress::Arrived => Ok(std::mem::take(&mut path.at.point)),
                        Progress::Stuck => Err(path.last()),
                    },
                ));
                *held = None;
            }
        }
        outcomes
    }
}

impl Path {
    fn new(Position { t, point }: &Position, is_on_torus: bool) -> Self {
        let mut path = Self {
            at: Position { t: *t, point: point.clone() },
            correction: 0.0,
            ratio: 0.0,
            iterations: 0,
            nodes: [*t; ORDER],
            differences: point.iter().map(|&z| [z; ORDER]).collect(),
            known: 0,
            scales: vec![0.0; point.len()],
            floor: if is_on_torus { 0.0 } else { 1e-7 },
            length: t / 128.0,
            steps: 0,
            refusals: 0,
        };
        path.rescale();
        path
    }

    fn last(&self) -> Position {
        Position { t: self.nodes[0], point: self.differences.iter().map(|row| row[0]).collect() }
    }

    /// A coordinate that passes near zero, or stays there, is not measured against itself.
    fn rescale(&mut self) {
        let floor = self.floor * self.at.point.iter().map(Complex::l1_norm).fold(1e-60, f64::max);
        for (scale, z) in zip(&mut self.scales, &self.at.point) {
            *scale = z.l1_norm().max(0.5 * *scale).max(floor);
        }
    }

    fn norm(&self, vector: &[Complex]) -> f64 {
        zip(vector, &self.scales).map(|(z, scale)| z.l1_norm() / scale).sum::<f64>()
            / vector.len().max(1) as f64
    }

    /// Takes one iteration of Newton's method, given J^-1 F and J^-1 dF/dt.
    fn advance(
        &mut self,
        [step, slope]: &[Vec<Complex>; 2],
        care: Care,
        is_precise: bool,
    ) -> Progress {
        let size = self.norm(step);
        let ratio =
            if self.iterations == 0 { 0.0 } else { (size - NOISE).max(0.0) / self.correction };
        self.iterations += 1;
        if self.iterations <= 2 {
            self.ratio = ratio;
        }
        zip(&mut self.at.point, step).for_each(|(z, step)| *z -= step);
        self.correction = size;
        // A size that is not a number fails both tests.
        let (is_settled, contracts) =
            (size <= NOISE, size < 0.3 && ratio < (10.0 * care.0).min(0.4));
        let is_at_an_end = self.at.t == 0.0 || self.known == 0;
        if is_at_an_end && (is_settled || size < 1e-10 && self.iterations > 1) {
            return self.accept(slope, care, is_precise);
        } else if !is_settled && (!contracts || self.iterations > 8) {
            return self.refuse(is_precise);
        }
        match is_settled || !is_at_an_end && self.iterations > 1 && ratio < 2.0 * care.0 {
            true => self.accept(slope, care, is_precise),
            false => Progress::Going,
        }
    }

    fn accept(&mut self, slope: &[Complex], Care(aim): Care, is_precise: bool) -> Progress {
        let t = self.at.t;
        if t == 0.0 {
            return Progress::Arrived;
        }
        self.add_node(None);
        // In a narrow basin, rounding the point spoils its tangent.
        if !is_precise || self.steps == 0 {
            self.add_node(Some(slope));
        }
        if self.steps > 0 {
            // The error grows with the product of the distances to all nodes.
            let most = if self.refusals > 0 { 1.0 } else { 2.0 };
            self.length *= (aim / self.ratio).sqrt().sqrt().sqrt().clamp(0.5, most);
        }
        self.refusals = 0;
        self.rescale();
        self.predict(is_precise)
    }

    /// Puts the point before the other nodes. With its slope, it is there a second time.
    fn add_node(&mut self, slope: Option<&[Complex]>) {
        let gaps = self.nodes.map(|node| 1.0 / (self.at.t - node));
        for (unknown, (row, &z)) in zip(&mut self.differences, &self.at.point).enumerate() {
            let mut new = z;
            for k in 0..=self.known.min(ORDER - 1) {
                let old = std::mem::replace(&mut row[k], new);
                new =
                    slope.filter(|_| k == 0).map_or((new - old) * gaps[k], |slope| -slope[unknown]);
            }
        }
        self.nodes.rotate_right(1);
        (self.nodes[0], self.known) = (self.at.t, ORDER.min(self.known + 1));
    }

    fn refuse(&mut self, is_precise: bool) -> Progress {
        self.refusals += 1;
        self.length *= 0.5;
        if self.refusals > 2 {
            // Old nodes no longer help.
            (self.known, self.length) = (self.known.min(2), self.length / 4.0);
        }
        let is_noisy = !is_precise && self.correction < 1e-8 && self.refusals > 1;
        if self.known == 0 || is_noisy || self.refusals > 16 {
            Progress::Stuck
        } else {
            self.predict(is_precise)
        }
    }

    fn predict(&mut self, is_precise: bool) -> Progress {
        let from = self.nodes[0];
        self.at.t = if self.length >= 0.95 * from { 0.0 } else { from - self.length };
        (self.length, self.iterations) = (from - self.at.t, 0);
        self.steps += 1;
        if self.steps > STEPS[usize::from(is_precise)]
            || self.length < 1e-14 * from
            || from < 1e-100
        {
            return Progress::Stuck;
        }
        for (z, row) in zip(&mut self.at.point, &self.differences) {
            let terms = zip(&row[..self.known], &self.nodes).rev();
            *z = terms.fold(Complex::ZERO, |sum, (c, node)| sum * (self.at.t - node) + c);
        }
        Progress::Going
    }
}
