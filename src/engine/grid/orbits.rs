//! Sampling one point of each orbit of a group that permutes the axes.
//!
//! Axes that the group mixes share their nodes, so the grid meets the diagonals on which two
//! coordinates are equal. If the tape fails all over such a diagonal, the polynomials are multiplied
//! by its equation. The products are known to be zero there, and are divided again afterwards.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Bound, Grid, LowerSet};
use crate::algebra::arithmetic::{Arithmetic, Field};

/// The source of a point on a diagonal.
const DIAGONAL: u32 = u32::MAX;
const UNSEEN: u32 = u32::MAX - 1;

/// What one thread takes at a time.
const TASK_MEMBERS: usize = 1 << 14;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Symmetry {
    /// Every element of the group, as the images of the axes.
    pub group: Vec<Vec<usize>>,
    /// Ascending pairs of axes, a union of orbits.
    pub diagonals: Vec<[usize; 2]>,
}

impl Symmetry {
    /// The most points whose orbits can be numbered.
    pub const MAX_POINTS: usize = UNSEEN as usize;

    /// The first axis that the group takes this one to.
    pub fn first_in_orbit(&self, axis: usize) -> usize {
        self.group.iter().map(|permutation| permutation[axis]).min().unwrap_or(axis)
    }

    /// Gives each axis the nodes of the first in its orbit.
    pub fn share_nodes(&self, nodes: &mut [Vec<u32>]) {
        (0..nodes.len()).for_each(|axis| nodes[axis] = nodes[self.first_in_orbit(axis)].clone());
    }

    /// The bounds that hold once the diagonals' equations are multiplied in.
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

    /// Whether the multiplier at a member is minus the product in which each diagonal's equation
    /// has the later node first.
    #[inline]
    pub fn is_negated(&self, exponent: impl Fn(usize) -> u32) -> bool {
        self.diagonals.iter().fold(false, |sign, &[i, j]| sign ^ (exponent(i) < exponent(j)))
    }

    /// The product of the diagonals' equations.
    pub fn multiplier(&self, field: &Field, coordinate: impl Fn(usize) -> u32) -> u32 {
        field.product(
            self.diagonals
                .iter()
                .map(|&[i, j]| field.add(coordinate(i), field.negate(coordinate(j)))),
        )
    }

    /// Divides the polynomials with these coefficients by the multiplier, in place, but for the
    /// monomial of [`Self::leftover`].
    pub fn divide(&self, field: &Field, set: &LowerSet, coefficients: &mut [u32]) {
        let width = coefficients.len() / set.size();
        // The terms stay within the parts that have one exponent on an axis before all diagonals.
        let depth = self.diagonals.iter().map(|&[i, _]| i).min().unwrap_or(0).min(2);
        set.parts(depth, coefficients, width).into_par_iter().for_each(|(node, coefficients)| {
            // Each pass divides by 1 - x_j / x_i.
            for &[i, j] in &self.diagonals {
                let step = |axis| isize::from(axis == i) - isize::from(axis == j);
                let offset: Vec<_> = (depth..set.axes()).map(step).collect();
                set.shifted_runs(node, &offset, &mut |run, later| {
                    let (lower, terms) = coefficients.split_at_mut(later * width);
                    field.add_all(&mut lower[run.start * width..run.end * width], terms);
                });
            }
        });
    }

    /// The exponents of the factor that [`Self::divide`] leaves.
    pub fn leftover(&self, axes: usize) -> Vec<u32> {
        (0..axes)
            .map(|axis| self.diagonals.iter().filter(|[i, _]| *i == axis).count() as u32)
            .collect()
    }
}

/// The orbits of a set that the group preserves, without those on diagonals.
pub struct Orbits {
    /// The first member of each orbit, ascending.
    pub representatives: Vec<u32>,
    /// For each member, the number of its orbit.
    sources: Vec<u32>,
}

impl Orbits {
    pub fn new(set: &LowerSet, symmetry: &Symmetry) -> Self {
        let mut sources = first_members(set, symmetry);
        // For each 64 members: which of them are first in their orbits, and how many earlier ones are.
        let firsts = |(word, sources): (usize, &[u32])| {
            let is_first = |bit: usize| sources[bit] as usize == 64 * word + bit;
            (0..sources.len()).fold(0u64, |mask, bit| mask | u64::from(is_first(bit)) << bit)
        };
        let masks: Vec<_> =
            sources.par_chunks(64).enumerate().with_min_len(1 << 8).map(firsts).collect();
        let (mut representatives, mut ranks) = (Vec::new(), Vec::with_capacity(masks.len()));
        for (&mask, word) in masks.iter().zip(0..) {
            ranks.push((mask, representatives.len() as u32));
            let rests = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
            let bits = rests.take_while(|&rest| rest != 0).map(u64::trailing_zeros);
            representatives.extend(bits.map(|bit| 64 * word + bit));
        }
        sources.par_chunks_mut(TASK_MEMBERS).for_each(|sources| {
            for source in sources.iter_mut().filter(|source| **source != DIAGONAL) {
                let (mask, earlier) = ranks[*source as usize / 64];
                *source = earlier + (mask & ((1 << (*source % 64)) - 1)).count_ones();
            }
        });
        Self { representatives, sources }
    }

    /// The number of a member's orbit, unless it lies on a diagonal.
    #[inline]
    pub fn of(&self, member: usize) -> Option<usize> {
        (self.sources[member] != DIAGONAL).then_some(self.sources[member] as usize)
    }

    /// Multiplies a row of values for each orbit by the multiplier. That is the same all over an
    /// orbit, but for the sign of [`Symmetry::is_negated`].
    pub fn multiply(&self, symmetry: &Symmetry, field: &Field, grid: Grid, samples: &mut [u32]) {
        const TASK_ORBITS: usize = 1 << 12;
        if symmetry.diagonals.is_empty() {
            return;
        }
        let width = samples.len() / self.representatives.len();
        let tasks = samples.par_chunks_mut(TASK_ORBITS * width);
        tasks.zip(self.representatives.par_chunks(TASK_ORBITS)).for_each(|(rows, members)| {
            let mut cursor = grid.set.cursor(0);
            for (row, &member) in rows.chunks_mut(width).zip(members) {
                cursor.seek(member as usize);
                let exponents = cursor.exponents();
                let node = |axis: usize| grid.nodes[axis][exponents[axis] as usize];
                let multiplier = symmetry.multiplier(field, node);
                let is_negated = symmetry.is_negated(|axis| exponents[axis]);
                field
                    .scale_all(row, if is_negated { field.negate(multiplier) } else { multiplier });
            }
        });
    }
}

/// For each member, the first of its orbit, or [`DIAGONAL`].
fn first_members(set: &LowerSet, symmetry: &Symmetry) -> Vec<u32> {
    let unseen = (0..set.size()).into_par_iter().with_min_len(TASK_MEMBERS);
    let sources: Vec<_> = unseen.map(|_| AtomicU32::new(UNSEEN)).collect();
    // Threads that meet in one orbit write the same.
    sources.par_chunks(TASK_MEMBERS).enumerate().for_each(|(task, own)| {
        let (mut cursor, mut images) = (set.cursor(0), Vec::new());
        for (source, member) in own.iter().zip(task * TASK_MEMBERS..) {
            if source.load(Relaxed) != UNSEEN {
                continue;
            }
            cursor.seek(member);
            let exponents = cursor.exponents();
            let image = |g: &Vec<usize>| set.position(g.iter().map(|&axis| exponents[axis]));
            images.clear();
            images.extend(symmetry.group.iter().map(|g| image(g).expect("it preserves the set")));
            let first = match symmetry.is_on_diagonal(exponents) {
                true => DIAGONAL,
                false => images.iter().copied().fold(member, usize::min) as u32,
            };
            images.iter().for_each(|&image| sources[image].store(first, Relaxed));
        }
    });
    sources.into_iter().map(AtomicU32::into_inner).collect()
}
