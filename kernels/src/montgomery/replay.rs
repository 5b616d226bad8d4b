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

/// The lanes that are set at a time. A full block has a multiple of them.
pub const BLOCK_LANES: usize = 4 * STRIP_LANES;

/// A block grows as far as it fits the second cache, since an inversion takes as long as 30 sums.
const CACHED_BYTES: usize = 512 << 10;
const MAX_LANES: usize = 4 * BLOCK_LANES;

/// One slot of one strip.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Cell([u32; STRIP_LANES]);

/// The working memory of one program on one thread.
pub struct Block<'a> {
    program: &'a Program,
    /// Indexed by strip, then slot.
    cells: Vec<Cell>,
    /// For each strip of the latest run: each lane's least pivot, which is zero if the lane failed.
    least_pivots: Vec<Cell>,
}

impl<'a> Block<'a> {
    /// For up to so many lanes, or as many as pay.
    pub fn new(program: &'a Program, lanes: usize) -> Self {
        let cached = CACHED_BYTES / (4 * program.slots) / BLOCK_LANES * BLOCK_LANES;
        let strips = lanes.clamp(1, cached.clamp(BLOCK_LANES, MAX_LANES)).div_ceil(STRIP_LANES);
        let (modulus, mut cells) = (program.modulus, Vec::with_capacity(strips * program.slots));
        for _ in 0..strips {
            cells.resize(cells.len() + program.slots - 1, Cell([0; STRIP_LANES]));
            cells.push(Cell([modulus.centred(modulus.encode(1)) as u32; STRIP_LANES]));
        }
        Self { program, cells, least_pivots: Vec::new() }
    }

    pub fn lanes(&self) -> usize {
        self.cells.len() / self.program.slots * STRIP_LANES
    }

    /// Sets an input to residues, from a multiple of [`BLOCK_LANES`] on, as far as the block has lanes.
    /// Running overwrites the inputs.
    #[inline]
    pub fn set(&mut self, slot: usize, first_lane: usize, values: &[u32; BLOCK_LANES]) {
        let slots = self.program.slots;
        let cells = self.cells[first_lane / STRIP_LANES * slots + slot..].iter_mut().step_by(slots);
        cells.zip(values.as_chunks().0).for_each(|(cell, values)| cell.0 = *values);
    }

    /// Writes a row of the outputs for each of the first lanes.
    pub fn outputs(&self, rows: &mut [u32]) {
        let (outputs, strips) = (&self.program.outputs, self.cells.chunks(self.program.slots));
        for (rows, strip) in rows.chunks_mut(STRIP_LANES * outputs.len()).zip(strips) {
            if let &[only] = &outputs[..] {
                rows.copy_from_slice(&strip[only as usize].0[..rows.len()]);
                continue;
            }
            for (output, &slot) in outputs.iter().enumerate() {
                let rows = rows.chunks_exact_mut(outputs.len());
                rows.zip(&strip[slot as usize].0).for_each(|(row, &value)| row[output] = value);
            }
        }
    }

    /// The lanes that met a zero pivot, ascending. Their outputs mean nothing; other lanes are unharmed.
    pub fn failures(&self) -> impl Iterator<Item = usize> {
        let strips = self.least_pivots.iter().enumerate().filter(|(_, own)| own.0.contains(&0));
        strips.flat_map(|(strip, own)| {
            (0..STRIP_LANES).filter(|&i| own.0[i] == 0).map(move |i| strip * STRIP_LANES + i)
        })
    }

    /// Computes at least the first `lanes` lanes.
    pub fn run(&mut self, instruction_set: InstructionSet, lanes: usize) {
        assert!((1..=self.lanes()).contains(&lanes));
        self.least_pivots.clear();
        self.least_pivots.resize(lanes.div_ceil(STRIP_LANES), Cell([1; STRIP_LANES]));
        dispatch(instruction_set, self);
    }

    /// Montgomery's trick on a product tree, whose levels have no dependencies within them.
    #[inline(always)]
    fn invert<S: Simd>(&mut self, simd: S, pairs: &[[u32; 2]], tree: &mut Vec<S::Vector>) {
        let (modulus, slots) = (self.program.modulus, self.program.slots);
        let leaves = pairs.len() * self.least_pivots.len() * STRIP_LANES / S::WIDTH;
        if tree.len() < 2 * leaves {
            tree.resize(2 * leaves, simd.splat(0));
        }
        let mut leaf = leaves;
        for &[_, source] in pairs {
            for (strip, least) in self.least_pivots.iter_mut().enumerate() {
                let pivots = self.cells[strip * slots + source as usize].0.chunks_exact(S::WIDTH);
                for (pivots, least) in pivots.zip(least.0.chunks_exact_mut(S::WIDTH)) {
                    let pivots = simd.residue(simd.load(pivots), modulus);
                    simd.store(simd.minimum(pivots, simd.load(least)), least);
                    tree[leaf] = simd.maximum(pivots, simd.splat(1));
                    leaf += 1;
                }
            }
        }
        for node in (1..leaves).rev() {
            tree[node] = simd.signed_multiply(tree[2 * node], tree[2 * node + 1], modulus);
        }
        tree[1] = fermat_inverse(simd, tree[1], modulus);
        for node in 1..leaves {
            let (left, right) = (tree[2 * node], tree[2 * node + 1]);
            tree[2 * node] = simd.signed_multiply(tree[node], right, modulus);
            tree[2 * node + 1] = simd.signed_multiply(tree[node], left, modulus);
        }
        let mut leaf = leaves;
        for &[destination, _] in pairs {
            for strip in 0..self.least_pivots.len() {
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
        let (program, modulus) = (self.program, self.program.modulus);
        let (mut sums, mut operands) = (&program.sums[..], &program.operands[..]);
        let (mut tree, strips) = (Vec::new(), self.least_pivots.len());
        for segment in &program.segments {
            for strip in self.cells.chunks_exact_mut(program.slots).take(strips) {
                for first_lane in (0..STRIP_LANES).step_by(UNROLL * S::WIDTH) {
                    let sums = &sums[..segment.sums];
                    // SAFETY: the strip has `program.slots` cells, and the encoder has checked every
                    // slot number against that. It gave each sum its operands.
                    unsafe {
                        run_sums::<S, UNROLL>(simd, modulus, sums, operands, strip, first_lane)
                    };
                }
            }
            (sums, operands) = (&sums[segment.sums..], &operands[segment.operands..]);
            if !segment.inversions.is_empty() {
                self.invert(simd, &segment.inversions, &mut tree);
            }
        }
        for strip in self.cells.chunks_exact_mut(program.slots).take(strips) {
            for &slot in &program.outputs {
                for lanes in strip[slot as usize].0.chunks_exact_mut(S::WIDTH) {
                    simd.store(simd.residue(simd.load(lanes), modulus), lanes);
                }
            }
        }
    }
}

/// Runs `UNROLL` vectors of lanes from `first_lane` on.
///
/// # Safety
/// There are operands for all terms of the sums, and every slot number in them is below `strip.len()`.
#[inline(always)]
unsafe fn run_sums<S: Simd, const UNROLL: usize>(
    simd: S,
    modulus: Modulus,
    sums: &[Sum],
    mut operands: &[[u32; 2]],
    strip: &mut [Cell],
    first_lane: usize,
) {
    assert!(first_lane <= STRIP_LANES - UNROLL * S::WIDTH);
    let lanes =
        |vector: usize| first_lane + vector * S::WIDTH..first_lane + (vector + 1) * S::WIDTH;
    for sum in sums {
        // SAFETY: by this function's contract.
        let cell =
            |slot: u32, vector| unsafe { &strip.get_unchecked(slot as usize).0[lanes(vector)] };
        let [added, subtracted, mut scaled, plus, minus] = sum.terms.map(|count| {
            // SAFETY: by this function's contract.
            let (own, rest) = unsafe { operands.split_at_unchecked(count.into()) };
            operands = rest;
            own
        });
        let mut values = [simd.splat(0); UNROLL];
        'products: {
            let mut totals = [simd.splat_wide(0); UNROLL];
            // The first product starts the totals, which spares an addition.
            if let &[[a, b], ref added @ ..] = added {
                for (i, total) in totals.iter_mut().enumerate() {
                    *total = simd.signed_product(simd.load(cell(a, i)), simd.load(cell(b, i)));
                }
                for &[a, b] in added {
                    for (i, total) in totals.iter_mut().enumerate() {
                        let (a, b) = (simd.load(cell(a, i)), simd.load(cell(b, i)));
                        *total = simd.wide_sum(*total, simd.signed_product(a, b));
                    }
                }
                for &[a, b] in subtracted {
                    for (i, total) in totals.iter_mut().enumerate() {
                        let (a, b) = (simd.load(cell(a, i)), simd.load(cell(b, i)));
                        *total = simd.wide_difference(*total, simd.signed_product(a, b));
                    }
                }
            } else if let Some(&[factor, a]) = scaled.split_off_first() {
                for (i, total) in totals.iter_mut().enumerate() {
                    *total = simd.signed_product(simd.load(cell(a, i)), simd.splat(factor));
                }
            } else {
                break 'products;
            }
            for &[factor, a] in scaled {
                for (i, total) in totals.iter_mut().enumerate() {
                    let product = simd.signed_product(simd.load(cell(a, i)), simd.splat(factor));
                    *total = simd.wide_sum(*total, product);
                }
            }
            for (value, total) in values.iter_mut().zip(totals) {
                *value = simd.signed_divide(total, modulus);
            }
        }
        for &[_, a] in plus {
            for (i, value) in values.iter_mut().enumerate() {
                *value = simd.sum(*value, simd.load(cell(a, i)));
            }
        }
        for &[_, a] in minus {
            for (i, value) in values.iter_mut().enumerate() {
                *value = simd.difference(*value, simd.load(cell(a, i)));
            }
        }
        let destination = &mut strip[sum.destination as usize].0;
        for (i, value) in values.into_iter().enumerate() {
            simd.store(value, &mut destination[lanes(i)]);
        }
    }
}

/// `a^(prime - 2)`, from the low bits up, so that the products run beside the squarings.
#[inline(always)]
fn fermat_inverse<S: Simd>(simd: S, a: S::Vector, modulus: Modulus) -> S::Vector {
    let (mut result, mut square) = (a, a);
    let mut exponent = (modulus.prime - 2) >> 1;
    while exponent != 0 {
        square = simd.signed_multiply(square, square, modulus);
        if exponent & 1 == 1 {
            result = simd.signed_multiply(result, square, modulus);
        }
        exponent >>= 1;
    }
    result
}
