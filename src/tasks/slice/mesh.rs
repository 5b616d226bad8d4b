//! A square mesh of sample points, and the exact places where curves cross its lines.

use rayon::prelude::*;
use rug::{Integer, Rational};

use super::Curve;
use super::{Axis, Slice};
use crate::algebra::integer::substituted;
use crate::algebra::real::roots;

/// Places are counted in ticks from the lower left corner, with this many to a cell.
const TICKS: u32 = 32;

/// Where in its cell a node lies. Off centre, the nodes miss lines such as x = y and x + y = 1.
const OFFSETS: [u32; 2] = [15, 18];

/// Roots that this many halvings of a tick do not tell apart are taken as one crossing.
const MAX_LEVEL: i32 = 48;

/// The column and the row of a node.
pub type Node = [usize; 2];

/// From a node to the next one along an axis.
#[derive(Clone, Copy)]
pub struct Edge {
    pub start: Node,
    pub axis: usize,
}

impl Edge {
    pub fn end(&self) -> Node {
        let mut end = self.start;
        end[self.axis] += 1;
        end
    }
}

#[derive(Clone, Copy)]
pub struct Mesh {
    /// Along each axis. Every cell has one node.
    pub cells: usize,
}

impl Mesh {
    pub fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        let cells = self.cells;
        (0..cells * cells).map(move |index| [index / cells, index % cells])
    }

    pub fn index(&self, [column, row]: Node) -> usize {
        column * self.cells + row
    }

    /// The values of the two ranging data at a node.
    pub fn values(&self, slice: &Slice, node: Node) -> [Rational; 2] {
        [0, 1].map(|axis| self.tick(&slice.axes[axis]) * ticks(node, axis) + &slice.axes[axis].low)
    }

    /// A place in half ticks, as a fraction of the axis.
    pub fn fraction(&self, half_ticks: u32) -> f64 {
        f64::from(half_ticks) / f64::from(2 * TICKS * self.cells as u32)
    }

    fn tick(&self, axis: &Axis) -> Rational {
        Rational::from(&axis.high - &axis.low) / (TICKS * self.cells as u32)
    }
}

fn ticks(node: Node, axis: usize) -> u32 {
    node[axis] as u32 * TICKS + OFFSETS[axis]
}

/// For each axis and each line along it, the places of a curve's points in half ticks: even for a
/// point on a tick, odd for one between two ticks.
pub struct Crossings([Vec<Vec<u32>>; 2]);

impl Crossings {
    pub fn new(curve: &Curve, slice: &Slice, mesh: Mesh) -> Self {
        let in_ticks = |rows: &Curve, axis: &Axis| {
            let tick = mesh.tick(axis);
            transposed(&rows.iter().map(|f| substituted(f, &axis.low, &tick)).collect())
        };
        let curve = in_ticks(&in_ticks(curve, &slice.axes[0]), &slice.axes[1]);
        let size = (TICKS * mesh.cells as u32).next_power_of_two().ilog2();
        let along = |axis: usize, coefficients: Curve| {
            let line = |index: usize| {
                let position = ticks([index; 2], 1 - axis);
                let horner =
                    |f: &Vec<Integer>| f.iter().rfold(Integer::new(), |sum, c| sum * position + c);
                let mut f: Vec<_> = coefficients.iter().map(horner).collect();
                while f.pop_if(|leading| *leading == 0).is_some() {}
                if f.is_empty() {
                    return (0..mesh.cells).map(|index| 2 * ticks([index; 2], axis)).collect();
                }
                let places = roots::inside(&f, size, MAX_LEVEL).into_iter().map(|mut root| {
                    let interval = root.refine(&f, 0);
                    (interval.low + interval.high).to_u32_wrapping()
                });
                places.collect()
            };
            (0..mesh.cells).into_par_iter().map(line).collect()
        };
        Self([along(0, transposed(&curve)), along(1, curve)])
    }

    /// The curve's points on an edge, its ends included, in half ticks.
    pub fn on(&self, edge: Edge) -> impl Iterator<Item = [u32; 2]> {
        let Edge { start, axis } = edge;
        let span = 2 * ticks(start, axis)..=2 * ticks(edge.end(), axis);
        let places =
            self.0[axis][start[1 - axis]].iter().filter(move |place| span.contains(*place));
        places
            .map(move |&place| [0, 1].map(|k| if k == axis { place } else { 2 * ticks(start, k) }))
    }

    pub fn cut(&self, edge: Edge) -> bool {
        self.on(edge).next().is_some()
    }
}

fn transposed(rows: &Curve) -> Curve {
    (0..rows.len()).map(|i| rows.iter().map(|row| row[i].clone()).collect()).collect()
}
