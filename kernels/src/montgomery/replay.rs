//! Runs a program on a block of lanes.
//!
//! A block is a few strips. Between inversions each strip runs alone, so that its slots stay in
//! the nearest cache; an inversion is shared by all strips.

use super::{
    Modulus,
    program::{Program, Sum},
    vector::{Kernel, Simd, dispatch},
};
use crate::InstructionSet;

const STRIP_LANES: usize = 64;
const STRIPS: usize = 4;

/// The number of lanes that one call of [`Block::run`] computes.
pub const BLOCK_LANES: usize = STRIPS * STRIP_LANES;

fn strips(lanes: usize) -> usize {
    lanes.div_ceil(STRIP_LANES).clamp(1, STRIPS)
}

/// One slot of one strip.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Cell([u32; STRIP_LANES]);

/// The working memory of one program on one thread.
pub struct Block<'a> {
    program: &'a Program,
    /// Indexed by strip, then slot.
    cells: Vec<Cell>,
    /// Each lane's least pivot, which is zero if the lane failed.
    least_pivots: [Cell; STRIPS],
    /// How many strips the current run computes.
    strips: usize,
}

impl<'a> Block<'a> {
    /// For at most so many lanes, up to [`BLOCK_LANES`].
    pub fn new(program: &'a Program, lanes: usize) -> Self {
        let zero = Cell([0; STRIP_LANES]);
        Self {
            program,
            cells: vec![zero; strips(lanes) * program.slots],
            least_pivots: [zero; STRIPS],
            strips: 0,
        }
    }

    /// Sets an input to residues, in all lanes that the block has. Running overwrites the inputs.
    #[inline]
    pub fn set(&mut self, slot: usize, values: &[u32; BLOCK_LANES]) {
        let cells = self.cells[slot..].iter_mut().step_by(self.program.slots);
        cells.zip(values.as_chunks().0).for_each(|(cell, values)| cell.0 = *values);
    }

    #[inline]
    pub fn get(&self, slot: usize, lane: usize) -> u32 {
        self.cells[lane / STRIP_LANES * self.program.slots + slot].0[lane % STRIP_LANES]
    }

    /// Whether the lane met a zero pivot. Its outputs then mean nothing; other lanes are unharmed.
    #[inline]
    pub fn failed(&self, lane: usize) -> bool {
        self.least_pivots[lane / STRIP_LANES].0[lane % STRIP_LANES] == 0
    }

    /// Computes at least the first `lanes` lanes.
    pub fn run(&mut self, instruction_set: InstructionSet, lanes: usize) {
        self.strips = strips(lanes);
        assert!(self.strips * self.program.slots <= self.cells.len());
        dispatch(instruction_set, self);
    }

    /// Montgomery's trick on a product tree, whose levels have no dependencies within them.
    #[inline(always)]
    fn invert<S: Simd>(&mut self, simd: S, pairs: &[[u32; 2]], tree: &mut Vec<S::Vector>) {
        let (modulus, slots) = (self.program.modulus, self.program.slots);
        let leaves = pairs.len() * self.strips * STRIP_LANES / S::WIDTH;
        if tree.len() < 2 * leaves {
            tree.resize(2 * leaves, simd.splat(0));
        }
        let mut leaf = leaves;
        for &[_, source] in pairs {
            for (strip, least) in self.least_pivots[..self.strips].iter_mut().enumerate() {
                let pivots = self.cells[strip * slots + source as usize].0.chunks_exact(S::WIDTH);
                for (pivots, least) in pivots.zip(least.0.chunks_exact_mut(S::WIDTH)) {
                    let pivots = simd.load(pivots);
                    simd.store(simd.minimum(pivots, simd.load(least)), least);
                    tree[leaf] = simd.maximum(pivots, simd.splat(1));
                    leaf += 1;
                }
            }
        }
        for node in (1..leaves).rev() {
            tree[node] = simd.multiply(tree[2 * node], tree[2 * node + 1], modulus);
        }
        tree[1] = fermat_inverse(simd, tree[1], modulus);
        for node in 1..leaves {
            let (left, right) = (tree[2 * node], tree[2 * node + 1]);
            tree[2 * node] = simd.multiply(tree[node], right, modulus);
            tree[2 * node + 1] = simd.multiply(tree[node], left, modulus);
        }
        let mut leaf = leaves;
        for &[destination, _] in pairs {
            for strip in 0..self.strips {
                let cell = &mut self.cells[strip * slots + destination as usize];
                for lanes in cell.0.chunks_exact_mut(S::WIDTH) {
                    simd.store(tree[leaf], lanes);
                    leaf += 1;
                }
            }
        }
    }
}

impl Kernel for &mut Block<'_> {
    #[inline(always)]
    fn run<S: Simd, const UNROLL: usize>(self, simd: S) {
        let program = self.program;
        let (mut sums, mut products) = (&program.sums[..], &program.products[..]);
        let mut tree = Vec::new();
        self.least_pivots = [Cell([1; STRIP_LANES]); STRIPS];
        for segment in &program.segments {
            for strip in self.cells.chunks_exact_mut(program.slots.max(1)).take(self.strips) {
                for first_lane in (0..STRIP_LANES).step_by(UNROLL * S::WIDTH) {
                    let sums = &sums[..segment.sums];
                    // SAFETY: the strip has `program.slots` cells, and `Program::new` has checked
                    // every slot number against that.
                    unsafe {
                        run_sums::<S, UNROLL>(
                            simd,
                            program.modulus,
                            sums,
                            products,
                            strip,
                            first_lane,
                        )
                    };
                }
            }
            (sums, products) = (&sums[segment.sums..], &products[segment.products..]);
            if !segment.inversions.is_empty() {
                self.invert(simd, &segment.inversions, &mut tree);
            }
        }
    }
}

/// Runs `UNROLL` vectors of lanes from `first_lane` on.
///
/// # Safety
/// Every slot number in the sums and in their products is below `strip.len()`.
#[inline(always)]
unsafe fn run_sums<S: Simd, const UNROLL: usize>(
    simd: S,
    modulus: Modulus,
    sums: &[Sum],
    mut products: &[[u32; 2]],
    strip: &mut [Cell],
    first_lane: usize,
) {
    assert!(first_lane <= STRIP_LANES - UNROLL * S::WIDTH);
    let lanes =
        |vector: usize| first_lane + vector * S::WIDTH..first_lane + (vector + 1) * S::WIDTH;
    for sum in sums {
        // SAFETY: by this function's contract.
        let cell = |slot: u32| unsafe { &strip.get_unchecked(slot as usize).0 };
        let (added, rest) = products.split_at(sum.added.into());
        let (subtracted, rest) = rest.split_at(sum.subtracted.into());
        let (scaled, rest) = rest.split_at(sum.scaled.into());
        products = rest;
        let mut totals = [simd.splat_wide(sum.start); UNROLL];
        for &[a, b] in added {
            for (vector, total) in totals.iter_mut().enumerate() {
                let (a, b) = (&cell(a)[lanes(vector)], &cell(b)[lanes(vector)]);
                *total = simd.multiply_add(*total, simd.load(a), simd.load(b));
            }
        }
        for &[a, b] in subtracted {
            for (vector, total) in totals.iter_mut().enumerate() {
                let (a, b) = (&cell(a)[lanes(vector)], &cell(b)[lanes(vector)]);
                *total = simd.multiply_subtract(*total, simd.load(a), simd.load(b));
            }
        }
        for &[factor, a] in scaled {
            for (vector, total) in totals.iter_mut().enumerate() {
                *total = simd.scale_add(*total, simd.load(&cell(a)[lanes(vector)]), factor);
            }
        }
        let terms = added.len() + subtracted.len() + scaled.len();
        let destination = &mut strip[sum.destination as usize].0;
        let values = simd.reduce_all(totals, terms, modulus);
        for (vector, value) in values.into_iter().enumerate() {
            simd.store(value, &mut destination[lanes(vector)]);
        }
    }
}

/// `a^(prime - 2)`, from the low bits up, so that the products run beside the squarings.
#[inline(always)]
fn fermat_inverse<S: Simd>(simd: S, a: S::Vector, modulus: Modulus) -> S::Vector {
    let (mut result, mut square) = (a, a);
    let mut exponent = (modulus.prime - 2) >> 1;
    while exponent != 0 {
        // Squares stay below 2 * prime without a correction: 4 p^2 / R + p < 2 p.
        square =
            simd.divide_by_radix(simd.multiply_add(simd.splat_wide(0), square, square), modulus);
        if exponent & 1 == 1 {
            result = simd.reduce(simd.multiply_add(simd.splat_wide(0), result, square), 2, modulus);
        }
        exponent >>= 1;
    }
    result
}
