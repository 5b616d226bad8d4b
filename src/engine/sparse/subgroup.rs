//! Random subgroups of the torus, their cosets, and their buckets.

use std::iter::zip;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Axis, Packing};
use crate::algebra::arithmetic::{Arithmetic, Field, primes};

/// The order of the roots of unity. It exceeds every degree, so that any two terms can be told
/// apart, and leaves 3,000 primes of 29 bits. A larger subgroup is a product of cyclic ones.
pub const ORDER: usize = 1 << 13;

/// The primes below a bound that are 1 modulo [`ORDER`], largest first.
pub fn primes_with_roots(bound: u32) -> impl Iterator<Item = Field> {
    let numbers = (1..bound / ORDER as u32).rev().map(|multiple| multiple * ORDER as u32 + 1);
    numbers.filter(|&number| primes::is_prime(number)).map(Field::new)
}

/// The powers of a root of unity of [`ORDER`].
pub struct Roots {
    pub field: Field,
    pub powers: Vec<u32>,
    /// The same times 2^32.
    pub times_radix: Vec<u32>,
}

impl Roots {
    /// For one of the [`primes_with_roots`].
    pub fn new(field: Field) -> Self {
        let group = u64::from(field.prime() - 1);
        let non_square = (2..).find(|&x| field.power(x, group / 2) != 1).expect("half of all are");
        let powers = field.powers(field.power(non_square, group / ORDER as u64), ORDER);
        let mut times_radix = powers.clone();
        field.scale_all(&mut times_radix, field.reduce(1 << 32));
        Self { field, powers, times_radix }
    }
}

/// A product of cyclic groups, of an order that is a power of two. It depends on no prime.
#[derive(Clone, Serialize, Deserialize)]
pub struct Subgroup {
    /// The last one counts fastest among the points.
    pub cycles: Vec<Cycle>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Cycle {
    pub size: usize,
    /// The generator's coordinates, as powers of the root.
    pub phases: Vec<u32>,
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

    pub fn buckets(&self, packing: &Packing) -> Buckets {
        let (mut steps, mut tops, mut bits) = (vec![0; packing.axes.len()], 0, 0);
        for Cycle { size, steps: own, .. } in &self.cycles {
            zip(&mut steps, own).for_each(|(step, own)| *step |= (own % *size as u32) << bits);
            bits += size.ilog2();
            tops |= 1 << (bits - 1);
        }
        let table = packing.table(0, |sum, axis| add_fields(sum, steps[axis], tops));
        Buckets { table, tops, size: self.size() }
    }

    /// One coordinate of a point. For numbers without a common bit, that of their sum is the product.
    #[inline]
    pub fn coordinate(&self, roots: &Roots, mut index: usize, axis: usize) -> u32 {
        let mut phase = 0;
        for Cycle { size, phases, .. } in self.cycles.iter().rev() {
            phase += (index & (size - 1)) * phases[axis] as usize;
            index >>= size.trailing_zeros();
        }
        roots.powers[phase % ORDER]
    }
}

/// Gives the row in which the transform on a subgroup leaves a term.
///
/// The frequencies in all cycles are fields of one word, the first cycle's lowest. The row is that word
/// with its bits reversed.
pub struct Buckets {
    /// See [`Packing::table`].
    pub table: Vec<u32>,
    /// The top bit of each field.
    pub tops: u32,
    pub size: usize,
}

impl Buckets {
    #[inline(always)]
    pub fn of(&self, term: &[u32]) -> usize {
        let add = |sum, &index: &u32| add_fields(sum, self.table[index as usize], self.tops);
        (term[1..].iter().fold(0, add).reverse_bits() >> self.tops.leading_zeros()) as usize
    }
}

/// Adds without carries from field to field.
#[inline(always)]
fn add_fields(a: u32, b: u32, tops: u32) -> u32 {
    ((a & !tops) + (b & !tops)) ^ ((a ^ b) & tops)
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

    /// Each coset, with the numbers that a range of all points has in it.
    pub fn parts(
        &self,
        range: Range<usize>,
    ) -> impl Iterator<Item = (&Subgroup, &[u32], Range<usize>)> {
        let part = move |start: &mut usize, &(subgroup, shift): &(_, _)| {
            let (first, size) = (*start, Subgroup::size(subgroup));
            *start += size;
            let within = |index: usize| index.clamp(first, first + size) - first;
            Some((subgroup, shift, within(range.start)..within(range.end)))
        };
        self.cosets.iter().scan(0, part)
    }

    /// The coordinates of a range of the points, point after point.
    pub fn points(&self, range: Range<usize>) -> Vec<u32> {
        let (roots, mut points) = (self.roots, Vec::new());
        for (subgroup, shift, indices) in self.parts(range) {
            for index in indices {
                let shifted =
                    |(i, &x)| roots.field.multiply(x, subgroup.coordinate(roots, index, i));
                points.extend(shift.iter().enumerate().map(shifted));
            }
        }
        points
    }
}
