//! Random subgroups of the torus, their cosets, and the Fourier transform on them.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Axis;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};

/// The order of the roots of unity. It exceeds every degree, so that any two terms can be told
/// apart, and leaves 3,000 primes of 29 bits. A larger subgroup is a product of cyclic ones.
pub const ORDER: usize = 1 << 13;

/// Below this many values, a part of a transform stays on one thread.
const PARALLEL_VALUES: usize = 1 << 15;

/// The primes below a bound that are 1 modulo [`ORDER`], largest first.
pub fn primes_with_roots(bound: u32) -> impl Iterator<Item = Field> {
    let numbers = (1..bound / ORDER as u32).rev().map(|multiple| multiple * ORDER as u32 + 1);
    numbers.filter(|&number| primes::is_prime(number)).map(Field::new)
}

/// The powers of a root of unity of [`ORDER`].
pub struct Roots {
    pub field: Field,
    /// Each with floor(2^32 * power / prime), for Shoup's multiplication.
    powers: Vec<[u32; 2]>,
}

impl Roots {
    /// For one of the [`primes_with_roots`].
    pub fn new(field: Field) -> Self {
        let group = u64::from(field.prime() - 1);
        let non_square = (2..).find(|&x| field.power(x, group / 2) != 1).expect("half of all are");
        let powers = field.powers(field.power(non_square, group / ORDER as u64), ORDER);
        let with_quotient = |w: u32| [w, ((u64::from(w) << 32) / u64::from(field.prime())) as u32];
        Self { field, powers: powers.into_iter().map(with_quotient).collect() }
    }

    pub fn primitive(&self) -> u32 {
        self.powers[1][0]
    }

    /// The inverse transform of `size` rows, times `size`, in the order of the reversed bits.
    fn butterflies(&self, size: usize, values: &mut [u32]) {
        if size == 1 {
            return;
        }
        let (row, prime, is_large) =
            (values.len() / size, self.field.prime(), values.len() >= PARALLEL_VALUES);
        let (low, high) = values.split_at_mut(values.len() / 2);
        let pair = |(k, (low, high)): (usize, (&mut [u32], &mut [u32]))| {
            let [twiddle, quotient] = self.powers[(ORDER - k * (ORDER / size)) % ORDER];
            // Takes 0..2 * prime to 0..prime.
            let fold = |x: u32| if x >= prime { x - prime } else { x };
            for (a, b) in low.iter_mut().zip(high) {
                let difference = *a + prime - *b;
                let multiple = ((u64::from(difference) * u64::from(quotient)) >> 32) as u32;
                *a = fold(*a + *b);
                *b = fold(
                    difference.wrapping_mul(twiddle).wrapping_sub(multiple.wrapping_mul(prime)),
                );
            }
        };
        if is_large {
            low.par_chunks_mut(row).zip(high.par_chunks_mut(row)).enumerate().for_each(pair);
            rayon::join(|| self.butterflies(size / 2, low), || self.butterflies(size / 2, high));
        } else {
            low.chunks_mut(row).zip(high.chunks_mut(row)).enumerate().for_each(pair);
            self.butterflies(size / 2, low);
            self.butterflies(size / 2, high);
        }
    }
}

/// A product of cyclic groups, of an order that is a power of two. It depends on no prime.
#[derive(Clone, Serialize, Deserialize)]
pub struct Subgroup {
    cycles: Vec<Cycle>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Cycle {
    size: usize,
    /// The generator's coordinates, as powers of the root.
    phases: Vec<u32>,
    /// How far each axis's exponent moves a term's bucket.
    steps: Vec<u32>,
}

impl Subgroup {
    /// An axis with a single exponent stays fixed.
    pub fn random(size: usize, axes: &[Axis], random: &mut fastrand::Rng) -> Self {
        let sizes = std::iter::successors(Some(size), |rest| Some(rest / ORDER));
        let cycle = |size: usize| {
            // The least phase whose power by the stride has an order that divides the size.
            let unit = |axis: &Axis| ((ORDER / size) >> axis.stride.trailing_zeros()).max(1) as u32;
            // One odd multiple keeps the generator from having a smaller order.
            let odd =
                random.choice(Vec::from_iter((0..axes.len()).filter(|&i| axes[i].extent > 1)));
            let phase = |(index, axis): (usize, &Axis)| {
                let multiple = random.u32(..ORDER as u32) | u32::from(Some(index) == odd);
                if axis.extent > 1 { multiple * unit(axis) % ORDER as u32 } else { 0 }
            };
            let phases: Vec<_> = axes.iter().enumerate().map(phase).collect();
            let step = |(axis, phase): (&Axis, &u32)| phase * axis.stride / (ORDER / size) as u32;
            Cycle { size, steps: axes.iter().zip(&phases).map(step).collect(), phases }
        };
        Self {
            cycles: sizes
                .take_while(|&rest| rest > 1)
                .map(|rest| rest.min(ORDER))
                .map(cycle)
                .collect(),
        }
    }

    /// The points (t^w_1, t^w_2, ..) for the t of an order up to [`ORDER`]. A term's bucket follows
    /// from its weighted degree.
    pub(super) fn on_curve(size: usize, axes: &[Axis], weights: &[u32]) -> Self {
        let phases = weights.iter().map(|weight| weight * (ORDER / size) as u32).collect();
        let steps = weights.iter().zip(axes).map(|(weight, axis)| weight * axis.stride).collect();
        Self { cycles: vec![Cycle { size, phases, steps }] }
    }

    pub fn size(&self) -> usize {
        self.cycles.iter().map(|cycle| cycle.size).product()
    }

    /// The row in which [`Self::transform`] leaves a term.
    #[inline]
    pub fn bucket(&self, exponents: &[u16]) -> usize {
        self.cycles.iter().fold(0, |bucket, Cycle { size, steps, .. }| {
            let moves = steps.iter().zip(exponents).map(|(&step, &a)| step.wrapping_mul(a.into()));
            let frequency = moves.fold(0, u32::wrapping_add);
            bucket * size + (frequency.reverse_bits() >> (u32::BITS - size.ilog2())) as usize
        })
    }

    /// From a row of values for each point of a coset to a row for each bucket, which holds the sum
    /// of its terms at the coset's first point.
    pub fn transform(&self, roots: &Roots, values: &mut [u32]) {
        let mut block = values.len();
        for Cycle { size, .. } in &self.cycles {
            let blocks = values.par_chunks_mut(block).with_min_len(PARALLEL_VALUES.div_ceil(block));
            blocks.for_each(|values| roots.butterflies(*size, values));
            block /= size;
        }
        let (field, scale) = (&roots.field, roots.field.inverse(self.size() as u32));
        let all = values.par_iter_mut().with_min_len(PARALLEL_VALUES);
        all.for_each(|value| *value = field.multiply(*value, scale));
    }

    fn point(&self, roots: &Roots, shift: &[u32], mut index: usize, point: &mut [u32]) {
        point.fill(0);
        for Cycle { size, phases, .. } in self.cycles.iter().rev() {
            let power = (index % size) as u32;
            point.iter_mut().zip(phases).for_each(|(sum, phase)| *sum += power * phase);
            index /= size;
        }
        for (x, &shift) in point.iter_mut().zip(shift) {
            *x = roots.field.multiply(shift, roots.powers[*x as usize % ORDER][0]);
        }
    }
}

/// The points of some cosets, one coset after another.
pub struct Cosets<'a> {
    pub roots: &'a Roots,
    /// Each subgroup, with the point by which it is multiplied.
    pub cosets: Vec<(&'a Subgroup, &'a [u32])>,
}

impl Cosets<'_> {
    pub fn size(&self) -> usize {
        self.cosets.iter().map(|(subgroup, _)| subgroup.size()).sum()
    }

    /// The coordinates of a range of the points, point after point.
    pub fn points(&self, range: Range<usize>) -> Vec<u32> {
        let axes = self.cosets[0].1.len();
        let mut points = vec![0; range.len() * axes];
        let (mut rest, mut start) = (&mut points[..], 0);
        for (subgroup, shift) in &self.cosets {
            let within = |index: usize| index.clamp(start, start + subgroup.size()) - start;
            let indices = within(range.start)..within(range.end);
            let part =
                rest.split_off_mut(..indices.len() * axes).expect("the cosets hold the range");
            let pairs = part.par_chunks_mut(axes).zip(indices).with_min_len(1 << 12);
            pairs.for_each(|(point, index)| subgroup.point(self.roots, shift, index, point));
            start += subgroup.size();
        }
        points
    }
}
