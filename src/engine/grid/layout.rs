//! The values on a grid as a matrix, so that every pass of Newton's method fills the lanes.
//!
//! The exponents on the first axes and the polynomial choose a row, and those on the other axes a
//! column. A pass along one of the first axes combines whole rows, and any other combines whole columns.
//! The matrix is stored in square tiles, without those that the degree bounds show to be empty.

use std::iter::zip;
use std::sync::Arc;

use eliminant_kernels::montgomery::LINE_LANES;
use rayon::prelude::*;

use super::{Bound, Half, LowerSet, NONE};

/// The rows and the columns of a tile, and its values, which lie row by row.
pub const SIDE: usize = LINE_LANES;
pub const TILE: usize = SIDE * SIDE;

pub struct Layout {
    /// Its address tells this layout from all others, as long as anything holds it.
    pub identity: Arc<()>,
    pub rows: Half,
    pub columns: Half,
    /// The total degree of each polynomial.
    pub degrees: Vec<u32>,
    pub extents: Vec<usize>,
    /// For each strip of columns, where its list starts in `tiles`, and then the end.
    pub strips: Vec<u32>,
    /// For each strip of columns and each of the first strips of rows: a tile's number, or `NONE`.
    pub tiles: Vec<u32>,
    /// For each tile, its strips of rows and of columns.
    pub corners: Vec<[u32; 2]>,
}

impl Layout {
    /// For polynomials of these total degrees on the set of the bounds.
    pub fn new(set: &LowerSet, bounds: &[Bound], degrees: Vec<u32>) -> Self {
        let (axes, top) = (set.axes(), degrees.iter().copied().max().unwrap_or(0));
        let later = |split| set.node_under(&vec![0; split]).expect("zero is a member");
        // The last axis belongs to the columns, so that a run of members stays in its row.
        let mut splits = (0..axes.max(1)).map(|split| (split, set.projection(split)));
        let (mut split, mut earlier) = splits.next().expect("there is a split");
        let shorter = |split, earlier: &LowerSet| {
            earlier.size().saturating_mul(degrees.len()).min(set.nodes[later(split)].size)
        };
        for (next, set) in splits {
            if shorter(next, &set) < shorter(split, &earlier) {
                break;
            }
            (split, earlier) = (next, set);
        }
        let rows = Half::new(&earlier, earlier.root, 0..split, &degrees);
        let columns = Half::new(set, later(split), split..axes, &[top.max(largest_degree(set))]);
        let mut layout = Self {
            identity: Arc::default(),
            extents: (0..axes).map(|axis| set.extent(axis)).collect(),
            rows,
            columns,
            degrees,
            strips: vec![0],
            tiles: Vec::new(),
            corners: Vec::new(),
        };
        layout.choose_tiles(bounds);
        layout
    }

    /// A tile is left out if the least sums of its rows and of its columns break a bound together.
    fn choose_tiles(&mut self, bounds: &[Bound]) {
        let Self { rows, columns, .. } = self;
        let crosses = |bound: &&Bound| {
            [&*rows, columns].iter().all(|half| bound.axes.iter().any(|i| half.axes.contains(i)))
        };
        let bounds: Vec<_> = bounds.iter().filter(crosses).collect();
        let of_rows = least_sums(rows, &bounds);
        let strip = |(strip, sums): (usize, Vec<i32>)| {
            let degree = columns.exponents_of(strip * SIDE).iter().sum::<u32>() as i32;
            let count = rows.excesses.partition_point(|&excess| excess + degree <= 0);
            let room: Vec<_> = zip(&bounds, sums).map(|(b, sum)| b.degree as i32 - sum).collect();
            let fits = |sums: &Vec<i32>| zip(sums, &room).fold(true, |all, (a, b)| all & (a <= b));
            of_rows[..count.div_ceil(SIDE)].iter().map(fits).collect()
        };
        let of_columns = least_sums(columns, &bounds).into_par_iter().with_min_len(64);
        let strips: Vec<Vec<bool>> = of_columns.enumerate().map(strip).collect();
        for (columns, strip) in zip(0.., strips) {
            for (rows, is_stored) in zip(0.., strip) {
                self.tiles.push(if is_stored { self.corners.len() as u32 } else { NONE });
                self.corners.extend(is_stored.then_some([rows, columns]));
            }
            self.strips.push(self.tiles.len() as u32);
        }
    }

    /// The number of places.
    pub fn size(&self) -> usize {
        self.corners.len() * TILE
    }

    pub fn width(&self) -> usize {
        self.degrees.len()
    }

    pub fn axes(&self) -> usize {
        self.extents.len()
    }

    /// The tiles of a strip of columns, by their strips of rows.
    #[inline(always)]
    pub fn tiles_of(&self, strip: usize) -> &[u32] {
        &self.tiles[self.strips[strip] as usize..self.strips[strip + 1] as usize]
    }

    /// The half of an axis, and its number there.
    pub fn half_of(&self, axis: usize) -> (&Half, usize) {
        let half = if self.rows.axes.contains(&axis) { &self.rows } else { &self.columns };
        (half, axis - half.axes.start)
    }

    /// For the rows and for the columns: the entry with one less on axis `from` and one more on axis
    /// `to`, as far as those axes belong to that half, or `NONE`.
    pub fn moves(&self, from: usize, to: usize) -> [Vec<u32>; 2] {
        [&self.rows, &self.columns].map(|half| {
            let own = |axis: usize| half.axes.contains(&axis).then(|| axis - half.axes.start);
            let mut moved =
                own(from).map_or_else(|| (0..half.len() as u32).collect(), |i| half.previous(i));
            if let Some(next) = own(to).map(|axis| &half.next[axis]) {
                moved.iter_mut().filter(|e| **e != NONE).for_each(|e| *e = next[*e as usize]);
            }
            moved
        })
    }
}

fn largest_degree(set: &LowerSet) -> u32 {
    let mut degrees = Vec::with_capacity(set.nodes.len());
    for node in 0..set.nodes.len() {
        let through = zip(set.edges_of(node), 0..).map(|(edge, a)| a + degrees[edge.child]);
        degrees.push(through.max().unwrap_or(0));
    }
    degrees[set.root]
}

/// For each strip and bound, the least sum of the exponents that the bound counts.
fn least_sums(half: &Half, bounds: &[&Bound]) -> Vec<Vec<i32>> {
    let counted = |axis| Vec::from_iter(bounds.iter().map(|b| i32::from(b.axes.contains(&axis))));
    let weights: Vec<_> = half.axes.clone().map(counted).collect();
    let strip = |owners: &[[u32; 2]]| {
        let (mut least, mut sums) = (vec![i32::MAX; bounds.len()], vec![0; bounds.len()]);
        for &[member, _] in owners {
            sums.fill(0);
            for (&exponent, weights) in zip(half.member(member as usize), &weights) {
                zip(&mut sums, weights).for_each(|(sum, w)| *sum += -w & exponent as i32);
            }
            zip(&mut least, &sums).for_each(|(least, &sum)| *least = sum.min(*least));
        }
        least
    };
    half.owners.par_chunks(SIDE).with_min_len(64).map(strip).collect()
}
