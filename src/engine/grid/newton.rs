//! Interpolation on a lower set, one axis at a time, in O(axes * degree) per point.
//!
//! Divided differences along the first axis leave, for each exponent on it, a smaller problem on
//! the other axes. Once those are solved, the Newton basis of the first axis is multiplied out.

use eliminant_kernels::InstructionSet;
use eliminant_kernels::montgomery::{Triangle, Triangular};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{Grid, LowerSet};
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};

/// Below this many values, a part of the work stays on one thread.
const PARALLEL_VALUES: usize = 1 << 16;

/// The two triangular factors of one axis's inverse Vandermonde matrix, row by row.
pub struct AxisMatrices {
    /// Lower triangular: from values to divided differences.
    pub to_newton: Vec<Vec<u32>>,
    /// Upper triangular: from divided differences to the coefficients of monomials.
    pub to_monomial: Vec<Vec<u32>>,
}

impl AxisMatrices {
    /// The nodes are distinct.
    pub fn new(field: &Field, nodes: &[u32]) -> Self {
        let mut to_newton = vec![vec![0; nodes.len()]; nodes.len()];
        let mut to_monomial = to_newton.clone();
        let mut newton_polynomial = vec![1];
        for (t, &node) in nodes.iter().enumerate() {
            newton_polynomial.iter().enumerate().for_each(|(power, &c)| to_monomial[power][t] = c);
            newton_polynomial =
                Univariate(field).multiply(&newton_polynomial, &[field.negate(node), 1]);
        }
        // Entry (t, s) is one over the product of the distances from node s to the others up to t.
        for (s, &node) in nodes.iter().enumerate() {
            let distance = |t: usize| if t == s { 1 } else { field.subtract(node, nodes[t]) };
            let mut entry = field.inverse(field.product((0..nodes.len()).map(distance)));
            for t in (s..nodes.len()).rev() {
                to_newton[t][s] = entry;
                entry = field.multiply(entry, distance(t));
            }
        }
        Self { to_newton, to_monomial }
    }
}

/// Turns the values of `width` polynomials at each point into their coefficients at each monomial.
pub fn interpolate(
    instruction_set: InstructionSet,
    field: &Field,
    grid: Grid,
    width: usize,
    values: &mut [u32],
) {
    Interpolation::new(instruction_set, field, grid, width).solve(grid.set.root, 0, values);
}

/// The steps of [`interpolate`], for those who take them one by one.
pub struct Interpolation<'a> {
    instruction_set: InstructionSet,
    set: &'a LowerSet,
    width: usize,
    matrices: Vec<[Triangular; 2]>,
}

/// For each exponent along an axis, a node of the set and the values of its members.
#[derive(Default)]
struct Rows<'a> {
    nodes: SmallVec<[usize; 32]>,
    values: SmallVec<[&'a mut [u32]; 32]>,
}

impl<'s> Interpolation<'s> {
    pub fn new(
        instruction_set: InstructionSet,
        field: &Field,
        grid: Grid<'s>,
        width: usize,
    ) -> Self {
        let factors = |axis: usize| {
            let nodes = &grid.nodes[axis][..grid.set.extent(axis)];
            let AxisMatrices { to_newton, to_monomial } = AxisMatrices::new(field, nodes);
            [(Triangle::Lower, to_newton), (Triangle::Upper, to_monomial)]
                .map(|(triangle, rows)| Triangular::new(field.prime(), triangle, &rows))
        };
        let matrices = (0..grid.set.axes()).map(factors).collect();
        Self { instruction_set, set: grid.set, width, matrices }
    }

    /// One of an axis's two matrices, across nested nodes with the values of their members.
    pub fn pass<'a>(
        &self,
        axis: usize,
        to_newton: bool,
        rows: impl Iterator<Item = (usize, &'a mut [u32])>,
    ) {
        let (nodes, values) = rows.unzip();
        self.sweep(&self.matrices[axis][usize::from(!to_newton)], &mut Rows { nodes, values });
    }

    /// Interpolates under a node, whose first axis is `axis`.
    pub fn solve(&self, node: usize, axis: usize, values: &mut [u32]) {
        if values.len() == self.width {
            return;
        }
        let [to_newton, to_monomial] = &self.matrices[axis];
        self.sweep(to_newton, &mut self.children(node, values));
        if axis + 1 < self.matrices.len() {
            let parallel = values.len() >= PARALLEL_VALUES;
            let mut children = self.children(node, values);
            let solve =
                |(&child, values): (&usize, &mut &mut [u32])| self.solve(child, axis + 1, values);
            if parallel {
                children
                    .nodes
                    .par_iter()
                    .zip(&mut children.values[..])
                    .with_max_len(1)
                    .for_each(solve);
            } else {
                children.nodes.iter().zip(&mut children.values[..]).for_each(solve);
            }
        }
        self.sweep(to_monomial, &mut self.children(node, values));
    }

    #[inline(always)]
    fn children<'a>(&self, node: usize, mut values: &'a mut [u32]) -> Rows<'a> {
        let mut rows = Rows::default();
        self.set
            .edges_of(node)
            .iter()
            .for_each(|edge| self.take(edge.child, &mut values, &mut rows));
        rows
    }

    #[inline(always)]
    fn take<'a>(&self, node: usize, values: &mut &'a mut [u32], rows: &mut Rows<'a>) {
        let (first, rest) =
            std::mem::take(values).split_at_mut(self.set.nodes[node].size * self.width);
        *values = rest;
        rows.nodes.push(node);
        rows.values.push(first);
    }

    /// Applies the matrix across nested sets, by splitting them until they line up.
    fn sweep(&self, matrix: &Triangular, rows: &mut Rows) {
        let [first, .., last] = rows.nodes[..] else { return };
        let edges = self.set.edges_of(first);
        if first == last || edges[0].child == 0 {
            return matrix.apply(self.instruction_set, &mut rows.values);
        }
        let parallel = rows.values[0].len() >= PARALLEL_VALUES;
        let mut pending = Vec::new();
        // What only the first row has stays as it is: both matrices start with a 1.
        for exponent in 0..self.set.edges_of(rows.nodes[1]).len() {
            let mut part = Rows::default();
            for (&node, values) in rows.nodes.iter().zip(&mut rows.values) {
                let Some(edge) = self.set.edges_of(node).get(exponent) else { break };
                self.take(edge.child, values, &mut part);
            }
            if parallel { pending.push(part) } else { self.sweep(matrix, &mut part) }
        }
        if parallel {
            pending.par_iter_mut().with_max_len(1).for_each(|part| self.sweep(matrix, part));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::grid::{Bound, random_nodes};

    #[test]
    fn recovers_random_polynomials_on_every_instruction_set() {
        let (field, mut random) = (Field::new((1 << 29) - 3), fastrand::Rng::with_seed(1));
        for (axes, degree, width) in [(0, 0, 2), (1, 70, 1), (3, 7, 1), (4, 5, 19), (2, 3, 30_000)]
        {
            let partial = Bound { axes: (0..axes).step_by(2).collect(), degree: degree * 2 / 3 };
            let set = LowerSet::new(axes, &[Bound { axes: (0..axes).collect(), degree }, partial]);
            let nodes = random_nodes(&set, &field, &mut random).unwrap();
            let grid = Grid { set: &set, nodes: &nodes };
            let coefficients = field.random(set.size() * width, &mut random);
            let mut values = Vec::new();
            for point in (0..set.size()).map(|index| grid.point(index)) {
                let monomial = |index| {
                    field.product(
                        point
                            .iter()
                            .zip(set.cursor(index).exponents())
                            .map(|(&x, &e)| field.power(x, e.into())),
                    )
                };
                let monomials: Vec<_> = (0..set.size()).map(monomial).collect();
                let column = |k: usize| coefficients[k..].iter().step_by(width).copied();
                values.extend(
                    (0..width).map(|k| field.dot(column(k).zip(monomials.iter().copied()))),
                );
            }
            for instruction_set in InstructionSet::available() {
                let mut result = values.clone();
                interpolate(instruction_set, &field, grid, width, &mut result);
                assert!(result == coefficients, "{instruction_set:?} on {axes} axes");
            }
        }
    }
}
