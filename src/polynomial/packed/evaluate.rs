//! Evaluation by a nested scheme: terms with a common prefix are summed before it multiplies them.

use std::sync::OnceLock;

use rayon::prelude::*;
use rug::{Assign, Integer, Rational, ops::Pow};

use super::{Chunk, Coefficient, PackedPolynomial, Reader};
use crate::Result;
use crate::arithmetic::{Arithmetic, Field};

impl PackedPolynomial {
    /// The values at several points, in one parallel pass over the terms.
    pub fn evaluate_modulo(&self, field: &Field, points: &[Vec<u32>]) -> Result<Vec<u32>> {
        let lanes = points.len();
        let table = |(variable, &degree): (usize, &u32)| {
            let mut powers = vec![1; lanes];
            for index in 0..degree as usize * lanes {
                powers.push(field.multiply(powers[index], points[index % lanes][variable]));
            }
            powers
        };
        let powers: Vec<_> = self.degrees().iter().enumerate().map(table).collect();
        let values = self.chunks.par_iter().map(|chunk| {
            let sums = vec![0; (self.variables() + 1) * lanes];
            let mut sums = sum_chunk(chunk, Residues { field, lanes, powers: &powers, sums })?.sums;
            sums.truncate(lanes);
            Ok(sums)
        });
        let add =
            |a: Vec<u32>, b: Vec<u32>| a.iter().zip(b).map(|(&a, b)| field.add(a, b)).collect();
        values.try_reduce(|| vec![0; lanes], |a, b| Ok(add(a, b)))
    }

    /// The exact value.
    pub fn evaluate(&self, point: &[Rational]) -> Result<Rational> {
        assert_eq!(point.len(), self.variables());
        let powers: Vec<_> = point.iter().zip(self.degrees()).map(ScaledPowers::new).collect();
        let values = self.chunks.par_iter().map(|chunk| -> Result<Integer> {
            let sums = vec![Integer::new(); self.variables() + 1];
            Ok(sum_chunk(chunk, Integers { powers: &powers, sums })?.sums.swap_remove(0))
        });
        let numerator = values.try_reduce(Integer::new, |a, b| Ok(a + b))?;
        Ok((numerator, powers.iter().map(|table| table.get(0)).product::<Integer>()).into())
    }
}

/// One sum for each level `0..=variables`. That of level i is over the terms so far that share the
/// first i exponents with the current one, and leaves out those i powers.
trait NestedSums {
    /// Sets the innermost sum.
    fn start(&mut self, coefficient: Coefficient);
    /// Adds the sum of `level + 1`, times a power of variable `level`, to that of `level`, and
    /// clears it.
    fn carry(&mut self, level: usize, exponent: u32);
}

/// Leaves the chunk's value at level 0.
#[inline]
fn sum_chunk<S: NestedSums>(chunk: &Chunk, mut sums: S) -> Result<S> {
    let variables = chunk.extent().degrees.len();
    let mut reader = Reader::new(variables, std::slice::from_ref(chunk));
    let mut previous = vec![0; variables];
    while reader.advance()? {
        for level in (reader.shared()..variables).rev() {
            sums.carry(level, std::mem::replace(&mut previous[level], reader.exponents()[level]));
        }
        sums.start(reader.coefficient());
    }
    (0..variables).rev().for_each(|level| sums.carry(level, previous[level]));
    Ok(sums)
}

/// Each sum and each power is a row with a lane for each point.
struct Residues<'a> {
    field: &'a Field,
    lanes: usize,
    powers: &'a [Vec<u32>],
    sums: Vec<u32>,
}

impl NestedSums for Residues<'_> {
    #[inline]
    fn start(&mut self, coefficient: Coefficient) {
        self.sums[self.powers.len() * self.lanes..].fill(coefficient.residue(self.field));
    }

    #[inline]
    fn carry(&mut self, level: usize, exponent: u32) {
        let (outer, inner) = self.sums[level * self.lanes..].split_at_mut(self.lanes);
        let powers = &self.powers[level][exponent as usize * self.lanes..];
        for ((sum, inner), &power) in outer.iter_mut().zip(inner).zip(powers) {
            let product = u64::from(std::mem::take(inner)) * u64::from(power);
            *sum = self.field.reduce(product + u64::from(*sum));
        }
    }
}

struct Integers<'a> {
    powers: &'a [ScaledPowers<'a>],
    sums: Vec<Integer>,
}

impl NestedSums for Integers<'_> {
    fn start(&mut self, coefficient: Coefficient) {
        coefficient.assign_to(&mut self.sums[self.powers.len()]);
    }

    fn carry(&mut self, level: usize, exponent: u32) {
        let (outer, inner) = self.sums.split_at_mut(level + 1);
        outer[level] += &inner[0] * self.powers[level].get(exponent);
        inner[0].assign(0);
    }
}

/// The powers of a fraction up to a degree, over their common denominator. Each is computed when
/// first needed, as a sparse polynomial of high degree needs few.
struct ScaledPowers<'a> {
    base: &'a Rational,
    powers: Vec<OnceLock<Integer>>,
}

impl<'a> ScaledPowers<'a> {
    fn new((base, &degree): (&'a Rational, &u32)) -> Self {
        Self { base, powers: vec![OnceLock::new(); degree as usize + 1] }
    }

    fn get(&self, exponent: u32) -> &Integer {
        self.powers[exponent as usize].get_or_init(|| {
            let missing = self.powers.len() as u32 - 1 - exponent;
            self.base.numer().clone().pow(exponent) * self.base.denom().clone().pow(missing)
        })
    }
}
