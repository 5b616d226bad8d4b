//! A group that permutes the axes and fixes the polynomials.
//!
//! Axes that the group mixes share their nodes, so the grid meets the diagonals x_i = x_j. If the tape
//! fails all over some of them, f is replaced by f times the product M of their x_i - x_j. That is known
//! to be zero there, and is divided by M afterwards. Each g of the group has M(g x) = M(x) or -M(x).

use serde::{Deserialize, Serialize};

use super::Bound;
use crate::algebra::arithmetic::{Arithmetic, Field};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Symmetry {
    /// Every element of the group, as the images of the axes.
    pub group: Vec<Vec<usize>>,
    /// Ascending pairs of axes, a union of orbits.
    pub diagonals: Vec<[usize; 2]>,
}

/// Where the value of a member a belongs: at the exponents `a[g[i]] + offset[i]` for each g.
pub struct Images {
    /// Each g, and whether the value changes its sign.
    pub group: Vec<(Vec<usize>, bool)>,
    pub offset: Vec<u32>,
}

impl Images {
    pub fn shifted(offset: Vec<u32>) -> Self {
        Self { group: vec![((0..offset.len()).collect(), false)], offset }
    }
}

impl Symmetry {
    /// The most points of a grid for which symmetries are considered.
    pub const MAX_POINTS: usize = u32::MAX as usize - 1;

    pub fn trivial(axes: usize) -> Self {
        Self { group: vec![(0..axes).collect()], diagonals: Vec::new() }
    }

    /// The first axis that the group takes this one to.
    pub fn first_in_orbit(&self, axis: usize) -> usize {
        self.group.iter().map(|permutation| permutation[axis]).min().unwrap_or(axis)
    }

    /// Gives each axis the nodes of the first in its orbit.
    pub fn share_nodes(&self, nodes: &mut [Vec<u32>]) {
        (0..nodes.len()).for_each(|axis| nodes[axis] = nodes[self.first_in_orbit(axis)].clone());
    }

    /// The bounds that hold for the product with M.
    pub fn raised(&self, bounds: &[Bound]) -> Vec<Bound> {
        let raise = |Bound { axes, degree }: &Bound| {
            let meeting =
                self.diagonals.iter().filter(|pair| pair.iter().any(|i| axes.contains(i)));
            Bound { axes: axes.clone(), degree: degree + meeting.count() as u32 }
        };
        bounds.iter().map(raise).collect()
    }

    pub fn is_on_diagonal(&self, exponents: &[u32]) -> bool {
        self.diagonals.iter().any(|&[i, j]| exponents[i] == exponents[j])
    }

    /// M at a point.
    pub fn multiplier<A: Arithmetic>(&self, arithmetic: &A, point: &[A::Element]) -> A::Element {
        let factors = self.diagonals.iter().map(|&[i, j]| arithmetic.subtract(point[i], point[j]));
        arithmetic.product(factors)
    }

    /// Of the values of f M.
    pub fn images(&self) -> Images {
        let signed = |g: &Vec<usize>| {
            (g.clone(), self.diagonals.iter().filter(|&&[i, j]| g[i] > g[j]).count() % 2 == 1)
        };
        Images { group: self.group.iter().map(signed).collect(), offset: vec![0; self.axes()] }
    }

    /// The exponents of the monomial that is left of M after dividing by each 1 - x_j / x_i.
    pub fn leftover(&self) -> Vec<u32> {
        let count = |axis| self.diagonals.iter().filter(|[i, _]| *i == axis).count() as u32;
        (0..self.axes()).map(count).collect()
    }

    /// That monomial at a point.
    pub fn leftover_at(&self, field: &Field, point: &[u32]) -> u32 {
        field.product(self.diagonals.iter().map(|&[i, _]| point[i]))
    }

    fn axes(&self) -> usize {
        self.group[0].len()
    }
}
