//! The points at which a polynomial is sampled: a lower set of a tensor grid.

mod congruences;
mod cursor;
mod lines;
mod lower_set;
pub mod newton;
mod orbits;

pub use congruences::{Congruence, Lattice};
pub use lower_set::{Bound, LowerSet};
pub use orbits::{Orbits, Symmetry};

use crate::algebra::arithmetic::Field;

/// Point number `i` has the coordinates `nodes[j][a_j]`, where `a` is member `i` of the set.
/// Coordinates beyond the set's axes stay at their first node.
#[derive(Clone, Copy, Debug)]
pub struct Grid<'a> {
    pub set: &'a LowerSet,
    pub nodes: &'a [Vec<u32>],
}

impl Grid<'_> {
    pub fn coordinates(&self, exponents: &[u32]) -> impl Iterator<Item = u32> {
        let exponents = exponents.iter().copied().chain(std::iter::repeat(0));
        self.nodes.iter().zip(exponents).map(|(nodes, exponent)| nodes[exponent as usize])
    }

    pub fn point(&self, index: usize) -> Vec<u32> {
        self.coordinates(self.set.cursor(index).exponents()).collect()
    }
}

/// Distinct random nonzero nodes on each axis. `None` if the field is too small.
pub fn random_nodes(
    set: &LowerSet,
    field: &Field,
    random: &mut fastrand::Rng,
) -> Option<Vec<Vec<u32>>> {
    let axis_nodes = |axis| {
        let mut nodes = Vec::new();
        let count = set.extent(axis);
        (count < field.prime() as usize).then_some(())?;
        while nodes.len() < count {
            let node = random.u32(1..field.prime());
            if !nodes.contains(&node) {
                nodes.push(node);
            }
        }
        Some(nodes)
    };
    (0..set.axes()).map(axis_nodes).collect()
}
