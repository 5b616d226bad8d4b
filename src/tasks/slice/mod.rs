//! The numbers of solutions all over a two-dimensional slice of data space.
//!
//! The walls of the slice are computed exactly, and so are their crossings with a mesh. Nodes
//! that are joined without a crossing have the same counts, so one exact solution serves them all.

mod choice;
mod mesh;
mod outline;
#[cfg(feature = "pictures")]
pub mod picture;
#[cfg(test)]
mod tests;

pub use choice::axis;
pub use outline::Path;

use rayon::prelude::*;
use rug::{Integer, Rational};

use crate::algebra::polynomial::Polynomial;
use crate::engine::interpolate::{Poles, Reduction, Target, explicit};
use crate::engine::run::Run;
use crate::engine::tape::record;
use crate::error::Cause;
use crate::problem::signs::ranges;
use crate::tasks::solve::Solver;
use crate::tasks::walls::Walls;
use crate::{Error, Problem, Result};
use mesh::{Crossings, Edge, Mesh, Node};

/// The powers of 2 by which the default ranges are stretched, in turn, until a window shows something.
const ZOOMS: [[i32; 2]; 13] = [
    [0, 0],
    [2, 2],
    [4, 4],
    [-2, -2],
    [6, 6],
    [4, 0],
    [0, 4],
    [-4, -4],
    [9, 9],
    [8, 2],
    [2, 8],
    [-7, -7],
    [13, 13],
];

/// A window shows something if this share of it differs from the rest.
const INTERESTING: f64 = 0.04;

/// The mesh on which a window is tried.
const TRIAL_CELLS: usize = 32;

/// A polynomial in x and y: entry `[j][i]` is the coefficient of `x^i y^j`. The rows are as long
/// as there are rows.
type Curve = Vec<Vec<Integer>>;

/// Which solutions are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Count {
    /// All real ones
    Real,
    /// Those that are positive
    Positive,
}

/// A parameter and its range, with `low < high`.
#[derive(Clone)]
pub struct Axis {
    pub parameter: usize,
    pub low: Rational,
    pub high: Rational,
    /// Whether the range is only a default, which may be stretched.
    pub is_default: bool,
}

#[derive(Clone)]
pub struct Slice {
    pub axes: [Axis; 2],
    /// A value for every parameter. Those of the axes are not used.
    pub data: Vec<Rational>,
}

impl Slice {
    /// The data with these values on the axes.
    fn with<T>(&self, values: [T; 2], fixed: impl Fn(&Rational) -> T) -> Vec<T> {
        let mut data: Vec<T> = self.data.iter().map(fixed).collect();
        self.axes.iter().zip(values).for_each(|(axis, value)| data[axis.parameter] = value);
        data
    }
}

/// What a picture shows.
pub struct Map {
    pub mesh: Mesh,
    /// At each node; `None` where there are infinitely many solutions, and outside the region.
    pub counts: Vec<Option<usize>>,
    pub is_outside: Vec<bool>,
    pub discriminant: Vec<Path>,
    /// Other walls, where the count changes across them.
    pub other_walls: Vec<Path>,
    /// The number of complex solutions at a general point of the slice.
    pub complex: usize,
    /// Of the discriminant on the slice, without repeated factors.
    pub discriminant_degree: usize,
}

/// What all windows on one plane share.
struct Plane {
    solver: Solver,
    count: Count,
    complex: usize,
    /// Where two solutions meet.
    discriminant: Curve,
    /// Where a solution escapes to infinity or, if signs matter, stops being positive.
    others: Curve,
    /// What is assumed, in the two axes, and where that ends.
    assumed: Vec<Polynomial>,
    boundary: Curve,
}

impl Plane {
    fn new(problem: &Problem, slice: &Slice, count: Count, run: &mut Run) -> Result<Self> {
        let solver = run.stage("equations", |run| Solver::new(problem, &mut run.random))?;
        let plane = [0, 1].map(|axis| Polynomial::variable(2, axis));
        let images = slice.with(plane, |value| Polynomial::constant(2, value));
        let (system, Some(complex @ 1..)) = solver.on_subspace(2, &images, &mut run.random)? else {
            return Err(Error::input(
                "all over this slice the equations have no solution, or infinitely many: choose other fixed values",
            ));
        };
        let signs =
            if count == Count::Positive { problem.signs_of_solutions() } else { Vec::new() };
        let walls: Vec<_> = run.stage("walls", |run| {
            Walls::new(&system, signs, run)?
                .targets()
                .map(|wall| explicit(wall, false, run))
                .collect::<Result<_>>()
        })?;
        let others = squarefree_product(&walls[1], &walls[2], run)?;
        let assumed = Vec::from_iter(problem.assumed.iter().map(|f| f.substituted(2, &images)));
        let mut boundary = Polynomial::constant(2, 1);
        for f in assumed.iter().filter(|f| f.degree() > 0) {
            boundary = squarefree_product(&boundary, &f.primitive(), run)?;
        }
        let [discriminant, others, boundary] = [&walls[0], &others, &boundary].map(curve);
        Ok(Self { solver, count, complex, discriminant, others, assumed, boundary })
    }
}

fn squarefree_product(f: &Polynomial, g: &Polynomial, run: &mut Run) -> Result<Polynomial> {
    let product = f * g;
    let graph = record(2, &mut run.random, |recorder, point| {
        Some(vec![product.evaluate(recorder, point)?])
    });
    let radical = Target::new(
        graph.ok_or(Cause::Pivot)?,
        Reduction::Radical(Poles::Excluded),
        &mut run.random,
    )?;
    if radical.degree() == product.degree() { Ok(product) } else { explicit(&radical, false, run) }
}

fn curve(f: &Polynomial) -> Curve {
    let size = f.degree() as usize + 1;
    let mut rows = vec![vec![Integer::new(); size]; size];
    f.terms().for_each(|(e, coefficient)| {
        rows[e[1] as usize][e[0] as usize].clone_from(coefficient.numer())
    });
    rows
}

impl Map {
    /// Stretches the slice's default ranges if nothing happens within them.
    pub fn new(
        problem: &Problem,
        slice: &mut Slice,
        count: Count,
        cells: usize,
        run: &mut Run,
    ) -> Result<Self> {
        let plane = Plane::new(problem, slice, count, run)?;
        let (first, limits, mut best) =
            (slice.clone(), ranges(&problem.assumed, slice.data.len()), -1.0);
        for zoom in ZOOMS.iter().filter(|_| first.axes.iter().any(|axis| axis.is_default)) {
            let mut window = first.clone();
            for (axis, &power) in
                window.axes.iter_mut().zip(zoom).filter(|(axis, _)| axis.is_default)
            {
                let [low, high] = &limits[axis.parameter];
                // An end that is assumed stays where it is.
                let centre = low.as_ref().or(high.as_ref()).cloned().unwrap_or_default();
                for end in [&mut axis.low, &mut axis.high] {
                    *end = ((end.clone() - &centre) << power) + &centre;
                }
            }
            let shares = Self::of_window(&plane, &window, TRIAL_CELLS, run)?.shares();
            let variety = 1.0 - shares.iter().map(|&(_, share)| share).fold(0.0, f64::max);
            if variety > best && !shares.is_empty() {
                (best, *slice) = (variety, window);
            }
            if best >= INTERESTING {
                break;
            }
        }
        let map = Self::of_window(&plane, slice, cells, run)?;
        match map.is_outside.contains(&false) {
            true => Ok(map),
            false => Err(Error::input(
                "no point of this picture satisfies the assumptions: choose other ranges or fixed values",
            )),
        }
    }

    fn of_window(plane: &Plane, slice: &Slice, cells: usize, run: &mut Run) -> Result<Self> {
        let (Plane { solver, count, complex, .. }, mesh) = (plane, Mesh { cells });
        let [discriminant, others, boundary] = run.stage("crossings", |_| {
            [&plane.discriminant, &plane.others, &plane.boundary]
                .map(|curve| Crossings::new(curve, slice, mesh))
        });
        let regions =
            regions(mesh, |edge| discriminant.cut(edge) || others.cut(edge) || boundary.cut(edge));
        let is_inside = |region: &Vec<Node>| {
            plane.assumed.iter().all(|f| f.at(&mesh.values(slice, region[region.len() / 2])) > 0)
        };
        let regions = Vec::from_iter(regions.into_iter().filter(is_inside));
        let seed = run.random.u64(..);
        let count_in = |region: &Vec<Node>| {
            let node = region[region.len() / 2];
            let data = slice.with(mesh.values(slice, node), Rational::clone);
            let random = &mut fastrand::Rng::with_seed(seed ^ mesh.index(node) as u64);
            Ok(solver.solve(&data, 1, random)?.map(|solutions| match count {
                Count::Real => solutions.real.len(),
                Count::Positive => solutions.positive().count(),
            }))
        };
        let found: Vec<_> =
            run.stage("regions", |_| regions.par_iter().map(count_in).collect::<Result<_>>())?;
        let (mut counts, mut is_outside) = (vec![None; cells * cells], vec![true; cells * cells]);
        for (region, count) in regions.iter().zip(found) {
            region
                .iter()
                .map(|&node| mesh.index(node))
                .for_each(|k| (counts[k], is_outside[k]) = (count, false));
        }

        let ends = |edge: Edge| [edge.start, edge.end()].map(|node| mesh.index(node));
        let is_shown = |edge: Edge| ends(edge).iter().all(|&k| !is_outside[k]);
        let changes = |edge: Edge| {
            let [start, end] = ends(edge);
            counts[start] != counts[end] && !discriminant.cut(edge) && is_shown(edge)
        };
        Ok(Self {
            mesh,
            discriminant: outline::paths(&discriminant, mesh, is_shown),
            other_walls: outline::paths(&others, mesh, changes),
            counts,
            is_outside,
            complex: *complex,
            discriminant_degree: plane.discriminant.len() - 1,
        })
    }

    /// Each count that occurs, ascending, with its share of the nodes in the region.
    pub fn shares(&self) -> Vec<(Option<usize>, f64)> {
        let inside = self.counts.iter().zip(&self.is_outside).filter(|(_, is)| !**is);
        let mut counts = Vec::from_iter(inside.map(|(count, _)| *count));
        counts.sort_unstable();
        let share = |run: &[Option<usize>]| (run[0], run.len() as f64 / counts.len() as f64);
        counts.chunk_by(PartialEq::eq).map(share).collect()
    }
}

/// The classes of nodes that edges join.
fn regions(mesh: Mesh, is_cut: impl Fn(Edge) -> bool) -> Vec<Vec<Node>> {
    let mut seen = vec![false; mesh.cells.pow(2)];
    let mut is_new = |node| !std::mem::replace(&mut seen[mesh.index(node)], true);
    let mut regions = Vec::new();
    for first in mesh.nodes() {
        let mut region = Vec::from_iter(is_new(first).then_some(first));
        let mut visited = 0;
        while let Some(&node) = region.get(visited) {
            visited += 1;
            for (axis, step) in [(0, -1), (0, 1), (1, -1), (1, 1)] {
                let mut next = node;
                next[axis] = next[axis].wrapping_add_signed(step);
                if next[axis] < mesh.cells
                    && !is_cut(Edge { start: node.min(next), axis })
                    && is_new(next)
                {
                    region.push(next);
                }
            }
        }
        regions.extend((!region.is_empty()).then_some(region));
    }
    regions
}
