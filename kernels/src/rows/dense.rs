//! Dense vectors of centred residues: scalar products, and sums of multiples.

use std::iter::zip;

use super::vector::Vector;
use super::wide::Modulus;
use crate::{InstructionSet, Level};

/// How many scalar products share each load of the common vector.
const ROWS: usize = 4;

/// Arithmetic on slices of centred residues modulo a prime below 2^31.
#[derive(Clone, Copy)]
pub struct Dense {
    set: InstructionSet,
    modulus: Modulus,
}

pub(super) enum Task<'a> {
    Dots { rows: &'a [i32], stride: usize, vector: &'a [i32], results: &'a mut [i32] },
    AddMultiple { sum: &'a mut [i32], factor: i32, other: &'a [i32] },
}

impl Dense {
    pub fn new(set: InstructionSet, prime: u32) -> Self {
        Self { set, modulus: Modulus::new(prime) }
    }

    /// Result k is the scalar product of the vector with the entries from `k * stride` on. With a
    /// stride of 1, that is the product with a Hankel matrix.
    pub fn dots(&self, rows: &[i32], stride: usize, vector: &[i32], results: &mut [i32]) {
        self.run(Task::Dots { rows, stride, vector, results });
    }

    /// The scalar product with the first entries of `row`.
    pub fn dot(&self, row: &[i32], vector: &[i32]) -> i32 {
        let mut result = [0];
        self.dots(row, 0, vector, &mut result);
        result[0]
    }

    /// Adds `factor * other` to the first entries of `sum`.
    pub fn add_multiple(&self, sum: &mut [i32], factor: i32, other: &[i32]) {
        self.run(Task::AddMultiple { sum: &mut sum[..other.len()], factor, other });
    }

    fn run(&self, task: Task) {
        match self.set.level() {
            Level::Scalar => run::<i64>(self.modulus, task),
            // SAFETY: an `InstructionSet` has only levels that the processor supports.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { super::vector::x86::dense_avx2(self.modulus, task) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { super::vector::x86::dense_avx512(self.modulus, task) },
            _ => run::<[i64; 4]>(self.modulus, task),
        }
    }
}

#[inline(always)]
pub(super) fn run<V: Vector>(modulus: Modulus, task: Task) {
    match task {
        Task::Dots { rows, stride, vector, results } => {
            let (groups, rest) = results.as_chunks_mut::<ROWS>();
            for (index, group) in groups.iter_mut().enumerate() {
                *group = dots::<V, ROWS>(modulus, &rows[index * ROWS * stride..], stride, vector);
            }
            for (index, result) in zip(groups.len() * ROWS.., rest) {
                [*result] = dots::<V, 1>(modulus, &rows[index * stride..], stride, vector);
            }
        }
        Task::AddMultiple { sum, factor, other } => add_multiple(modulus.prime, sum, factor, other),
    }
}

/// Each 64-bit lane holds two residues, and so takes two products in a step.
#[inline(always)]
fn dots<V: Vector, const COUNT: usize>(
    modulus: Modulus,
    rows: &[i32],
    stride: usize,
    vector: &[i32],
) -> [i32; COUNT] {
    let width = size_of::<V>() / size_of::<i32>();
    let (steps, prime) = (vector.len() / width, i64::from(modulus.prime));
    let rows: [&[i32]; COUNT] = std::array::from_fn(|row| &rows[row * stride..][..vector.len()]);
    let mut sums = [V::splat(0); COUNT];
    let mut step = 0;
    while step < steps {
        let end = steps.min(step + modulus.interval / 2);
        while step < end {
            // SAFETY: all slices have `steps * width` entries or more, and `V` is plain integers.
            let common = unsafe { vector.as_ptr().cast::<V>().add(step).read_unaligned() };
            for (sum, row) in zip(&mut sums, rows) {
                // SAFETY: as above.
                let own = unsafe { row.as_ptr().cast::<V>().add(step).read_unaligned() };
                *sum = sum.add(own.multiply(common).add(own.high().multiply(common.high())));
            }
            step += 1;
        }
        for sum in &mut sums {
            *sum = modulus.fold(*sum);
        }
    }
    let mut results = [0; COUNT];
    for ((result, sum), row) in zip(zip(&mut results, sums), rows) {
        // Folded twice, a lane is below 2^59 + 2^33.
        let folded = modulus.fold(sum);
        // SAFETY: `V` is `width / 2` plain 64-bit lanes.
        let lanes = unsafe { std::slice::from_raw_parts((&raw const folded).cast(), width / 2) };
        let mut total = lanes.iter().sum::<i64>() % prime;
        for (a, b) in zip(row[steps * width..].chunks(7), vector[steps * width..].chunks(7)) {
            // Seven products of at most 2^60 fit beside a small total.
            total = zip(a, b).fold(total, |total, (&a, &b)| total + i64::from(a) * i64::from(b));
            total %= prime;
        }
        *result = nearest(modulus.prime, total as i32);
    }
    results
}

/// Shoup's product, in a form that the compiler vectorizes.
#[inline(always)]
fn add_multiple(prime: i32, sum: &mut [i32], factor: i32, other: &[i32]) {
    let ratio = ((i64::from(factor) << 32) / i64::from(prime)).min(i32::MAX.into()) as i32;
    for (sum, &entry) in zip(sum, other) {
        // The quotient is off by at most 1/4 + 1/2, so the remainder is below the prime.
        let quotient = ((i64::from(entry) * i64::from(ratio) + (1 << 31)) >> 32) as i32;
        let product = entry.wrapping_mul(factor).wrapping_sub(quotient.wrapping_mul(prime));
        *sum = nearest(prime, *sum + nearest(prime, product));
    }
}

/// Centres a value that is at most the prime in size.
#[inline(always)]
fn nearest(prime: i32, value: i32) -> i32 {
    let half = prime / 2;
    value - if value > half { prime } else { 0 } + if value < -half { prime } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_wide_integers_at_the_extremes() {
        let mut random = fastrand::Rng::with_seed(1);
        for prime in [2, 3, 65521, (1 << 30) - 35, i32::MAX] {
            let half = prime / 2;
            let is_residue = |ours: i32, exact: i128| {
                ours.abs() <= half && (exact - i128::from(ours)) % i128::from(prime) == 0
            };
            for (length, spread) in [0, 5, 31, 700].into_iter().flat_map(|n| [(n, 0), (n, 2)]) {
                let mut entries = |count| -> Vec<i32> {
                    (0..count).map(|_| half - random.i32(0..=spread * half)).collect()
                };
                let (rows, vector, factor) = (entries(length + 18), entries(length), entries(1)[0]);
                for set in InstructionSet::available() {
                    let (dense, mut results) = (Dense::new(set, prime as u32), [0; 7]);
                    dense.dots(&rows, 3, &vector, &mut results);
                    for (row, result) in results.into_iter().enumerate() {
                        let terms = zip(&rows[3 * row..], &vector);
                        let exact = terms.map(|(&a, &b)| i128::from(a) * i128::from(b)).sum();
                        assert!(is_residue(result, exact), "{prime} {length} {set:?}");
                    }
                    let mut sum = rows.clone();
                    dense.add_multiple(&mut sum, -factor, &vector);
                    for (index, &entry) in vector.iter().enumerate() {
                        let exact =
                            i128::from(rows[index]) - i128::from(factor) * i128::from(entry);
                        assert!(is_residue(sum[index], exact), "{prime} {length} {set:?}");
                    }
                }
            }
        }
    }
}
