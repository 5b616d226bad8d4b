//! Interpolation on a lower set, one axis at a time, in O(axes * degree) per point.
//!
//! Divided differences along the first axis leave, for each exponent on it, a smaller problem on
//! the other axes. Once those are solved, the Newton basis of the first axis is multiplied out.

use eliminant_kernels::InstructionSet;
use eliminant_kernels::montgomery::{Triangle, Triangular};
use rayon::prelude::*;

use super::lines::Lines;
use super::{Grid, LowerSet};
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// So many values stay in the cache of one core, with their transpose and the lists of their lines.
const BLOCK_VALUES: usize = 1 << 16;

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
type Rows<'a> = Vec<(usize, &'a mut [u32])>;

/// What one thread reuses from block to block.
#[derive(Default)]
struct Scratch {
    lines: Lines,
    values: Vec<u32>,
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
        let (matrix, mut blocks) = (&self.matrices[axis][usize::from(!to_newton)], Vec::new());
        self.cut(rows.collect(), &mut blocks);
        blocks.into_par_iter().for_each_init(Lines::default, |lines, rows| {
            let (nodes, mut values): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
            let stacks = lines.across(self.set, self.width, &nodes, &values);
            matrix.apply_across(self.instruction_set, stacks, &mut values);
        });
    }

    /// Interpolates under a node, whose first axis is `axis`.
    pub fn solve(&self, node: usize, axis: usize, values: &mut [u32]) {
        self.solve_with(node, axis, values, &mut Scratch::default());
    }

    fn solve_with(&self, node: usize, axis: usize, values: &mut [u32], scratch: &mut Scratch) {
        if values.len() == self.width {
            return;
        }
        if values.len() <= BLOCK_VALUES {
            return self.solve_block(node, axis, values, scratch);
        }
        self.pass(axis, true, self.children(node, values));
        let children = Vec::from_iter(self.children(node, values)).into_par_iter();
        children.for_each_init(Scratch::default, |scratch, (child, values)| {
            self.solve_with(child, axis + 1, values, scratch)
        });
        self.pass(axis, false, self.children(node, values));
    }

    fn children<'a>(
        &self,
        node: usize,
        values: &'a mut [u32],
    ) -> impl Iterator<Item = (usize, &'a mut [u32])> {
        self.set.edges_of(node).iter().scan(values, |rest, edge| {
            Some((edge.child, rest.split_off_mut(..self.set.nodes[edge.child].size * self.width)?))
        })
    }

    /// Cuts nested sets into blocks that a pass treats independently.
    fn cut<'a>(&self, rows: Rows<'a>, blocks: &mut Vec<Rows<'a>>) {
        // What only the first row has stays as it is: both matrices start with a 1.
        if rows.len() < 2 {
            return;
        }
        if rows.iter().map(|(_, values)| values.len()).sum::<usize>() <= BLOCK_VALUES {
            return blocks.push(rows);
        }
        if self.set.is_run(rows[0].0) {
            let columns = BLOCK_VALUES.div_ceil(rows.len()).next_multiple_of(16);
            let chunks = rows
                .into_iter()
                .map(|(node, values)| values.chunks_mut(columns).map(move |values| (node, values)));
            return blocks.extend(transposed(chunks.collect()));
        }
        let children = rows.into_iter().map(|(node, values)| self.children(node, values));
        transposed(children.collect()).for_each(|part| self.cut(part, blocks));
    }

    /// Passes along different axes commute, as long as all divided differences come first.
    fn solve_block(&self, node: usize, axis: usize, values: &mut [u32], scratch: &mut Scratch) {
        interrupt::poll();
        let (last, earlier) = self.matrices[axis..].split_last().expect("a block has an axis");
        let (lines, transposed) = (&mut scratch.lines, &mut scratch.values);
        lines.within(self.set, self.width, node, earlier.len());
        for ([to_newton, _], stacks) in earlier.iter().zip(&lines.stacks) {
            to_newton.apply(self.instruction_set, stacks, values);
        }
        // Lines along the last axis would fill few lanes as they lie.
        transposed.resize(values.len(), 0);
        lines.transpose(self.width, |here, there| transposed[there] = values[here]);
        for matrix in last {
            matrix.apply(self.instruction_set, &lines.stacks[earlier.len()], transposed);
        }
        lines.transpose(self.width, |here, there| values[here] = transposed[there]);
        for ([_, to_monomial], stacks) in earlier.iter().zip(&lines.stacks).rev() {
            to_monomial.apply(self.instruction_set, stacks, values);
        }
    }
}

/// The first item of each, then the second of each, and so on, while there are two. None is longer
/// than the one before it.
fn transposed<I: Iterator>(mut rows: Vec<I>) -> impl Iterator<Item = Vec<I::Item>> {
    let next = move || Vec::from_iter(rows.iter_mut().map_while(Iterator::next));
    std::iter::repeat_with(next).take_while(|items| items.len() > 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::grid::{Bound, random_nodes};

    #[test]
    fn recovers_random_polynomials_on_every_instruction_set() {
        let (field, mut random) = (Field::new((1 << 29) - 3), fastrand::Rng::with_seed(1));
        for (axes, degree, width) in
            [(0, 0, 2), (1, 70, 1), (3, 7, 1), (4, 5, 19), (4, 5, 1500), (2, 3, 70_000)]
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
