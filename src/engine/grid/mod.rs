//! The points at which a polynomial is sampled: a lower set of a tensor grid.
//!
//! The point with the exponents a has the coordinates `nodes[j][a_j]`. A [`Layout`] gives each value a
//! place, [`Orbits`] lists the points that are sampled, and [`Values`] interpolates on the processor.

mod congruences;
mod half;
mod layout;
mod lower_set;
mod members;
mod newton;
mod orbits;
mod places;
mod symmetry;
mod values;

pub use congruences::{Congruence, Lattice};
pub use half::{Half, NONE};
pub use layout::{Layout, SIDE, TILE};
pub use lower_set::{Bound, LowerSet};
pub use members::{AlongLines, Members, Run};
pub use newton::AxisMatrices;
pub use orbits::Orbits;
pub use symmetry::{Images, Symmetry};
pub use values::Values;

use crate::algebra::arithmetic::Field;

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
