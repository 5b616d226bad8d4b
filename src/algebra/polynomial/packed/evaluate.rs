//! Evaluation by a nested scheme: terms with a common prefix are summed before it multiplies them.

use std::sync::OnceLock;

use rayon::prelude::*;
use rug::{Assign, Integer, Rational, ops::Pow};

use super::{Chunk, PackedPolynomial, Reader};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// With more points than this in one pass, their tables would leave the cache.
const MAX_LANES: usize = 64;

impl PackedPolynomial {
    /// The values at several points, in one parallel pass over the terms.
    pub fn evaluate_modulo(&self, field: &Field, points: &[Vec<u32>]) -> Result<Vec<u32>> {
        let Some(mean) = &self.mean else { return self.stored_modulo(field, points) };
        let Some(scale) = field.checked_inverse(field.integer(mean.divisor.into())) else {
            let value = |point: &Vec<u32>| {
                let point: Vec<_> = point.iter().map(|&x| Rational::from(x)).collect();
                Ok(field.residue(self.evaluate(&point)?.numer()))
            };
            return points.iter().map(value).collect();
        };
        let images: Vec<_> = points.iter().flat_map(|point| mean.images_of(point)).collect();
        let values = images.chunks(MAX_LANES).map(|images| self.stored_modulo(field, images));
        let values = values.collect::<Result<Vec<_>>>()?.concat();
        let sum = |values: &[u32]| field.dot(values.iter().map(|&value| (value, scale)));
        Ok(values.chunks(mean.permutations.len()).map(sum).collect())
    }

    /// The exact value.
    pub fn evaluate(&self, point: &[Rational]) -> Result<Rational> {
        let Some(mean) = &self.mean else { return self.stored_at(point) };
        let values = mean.images_of(point).map(|image| self.stored_at(&image));
        Ok(values.sum::<Result<Rational>>()? / mean.divisor)
    }

    /// Of the stored terms, in each variable.
    fn stored_degrees(&self) -> Vec<u32> {
        let degree = |i: usize| self.chunks.iter().map(|chunk| chunk.extent().degrees[i]).max();
        (0..self.variables()).map(|i| degree(i).unwrap_or(0)).collect()
    }

    fn stored_modulo(&self, field: &Field, points: &[Vec<u32>]) -> Result<Vec<u32>> {
        let (tables, lanes) = (Tables::new(self, field, points), points.len());
        let values = self.chunks.par_iter().map(|chunk| {
            let sums = vec![0; (tables.powers.len() + 1) * lanes];
            let rows = vec![0; self.variables() + 1];
            let sums = sum_chunk(chunk, Residues { tables: &tables, sums, rows })?.sums;
            Ok(sums[..lanes].iter().map(|&sum| tables.reduce(sum)).collect())
        });
        let add =
            |a: Vec<u32>, b: Vec<u32>| a.iter().zip(b).map(|(&a, b)| field.add(a, b)).collect();
        values.try_reduce(|| vec![0; lanes], |a, b| Ok(add(a, b)))
    }

    fn stored_at(&self, point: &[Rational]) -> Result<Rational> {
        assert_eq!(point.len(), self.variables());
        let powers: Vec<_> =
            point.iter().zip(&self.stored_degrees()).map(ScaledPowers::new).collect();
        let values = self.chunks.par_iter().map(|chunk| -> Result<Integer> {
            let sums = vec![Integer::new(); self.variables() + 1];
            Ok(sum_chunk(chunk, Integers { powers: &powers, sums })?.sums.swap_remove(0))
        });
        let numerator = values.try_reduce(Integer::new, |a, b| Ok(a + b))?;
        Ok((numerator, powers.iter().map(|table| table.get(0)).product::<Integer>()).into())
    }
}

/// One sum for each level `0..=depth`. That of level i is over the terms so far that share the
/// first i exponents with the current one, and leaves out those i powers.
trait NestedSums {
    fn depth(&self) -> usize;
    /// Adds to the innermost sum. The powers beyond the depth belong to the term.
    fn add_term(&mut self, term: &Reader);
    /// Adds the sum of `level + 1`, times a power of variable `level`, to that of `level`, and
    /// clears it.
    fn carry(&mut self, level: usize, exponent: u32);
}

/// Leaves the chunk's value at level 0.
#[inline]
fn sum_chunk<S: NestedSums>(chunk: &Chunk, mut sums: S) -> Result<S> {
    interrupt::poll();
    let mut reader = Reader::of(chunk);
    let depth = sums.depth();
    let mut previous = vec![0; depth];
    while reader.advance()? {
        for level in (reader.shared()..depth).rev() {
            sums.carry(level, std::mem::replace(&mut previous[level], reader.exponents()[level]));
        }
        sums.add_term(&reader);
    }
    (0..depth).rev().for_each(|level| sums.carry(level, previous[level]));
    Ok(sums)
}

/// Values of monomials, each a row with a lane for each point.
struct Tables {
    field: Field,
    lanes: usize,
    /// 2^64 in the field.
    radix: u64,
    /// Of each leading variable.
    powers: Vec<Vec<u32>>,
    /// Every monomial in the other variables, so that a term costs one product and no reduction.
    tails: Vec<u32>,
    /// The step in `tails` for each variable: 0 for the leading ones.
    strides: Vec<usize>,
}

impl Tables {
    /// The tails must stay in the cache, and cost less than they save.
    const MAX_TAIL_ENTRIES: u64 = 1 << 18;
    const TERMS_PER_TAIL: u64 = 4;

    fn new(polynomial: &PackedPolynomial, &field: &Field, points: &[Vec<u32>]) -> Self {
        let (lanes, degrees) = (points.len(), polynomial.stored_degrees());
        // Appends the products of the rows with each power of a variable.
        let extend = |mut rows: Vec<u32>, variable: usize| {
            let values = points.iter().map(|point| point[variable]).cycle();
            let count = rows.len() * degrees[variable] as usize;
            (0..count).zip(values).for_each(|(index, x)| rows.push(field.multiply(rows[index], x)));
            rows
        };
        let limit =
            Self::MAX_TAIL_ENTRIES.min(polynomial.terms() * lanes as u64 / Self::TERMS_PER_TAIL);
        let mut depth = polynomial.variables();
        let (mut tails, mut strides) = (vec![1; lanes], vec![0; depth]);
        while depth > 0 && tails.len() as u64 * u64::from(degrees[depth - 1] + 1) <= limit {
            depth -= 1;
            strides[depth] = tails.len();
            tails = extend(tails, depth);
        }
        let powers = (0..depth).map(|variable| extend(vec![1; lanes], variable)).collect();
        let radix = u64::from(field.reduce(u64::MAX)) + 1;
        Self { field, lanes, radix, powers, tails, strides }
    }

    /// For a sum of fewer than 2^34 products of residues, whose high word is below 2^32.
    #[inline]
    fn reduce(&self, sum: u128) -> u32 {
        self.field
            .reduce((sum >> 64) as u64 * self.radix + u64::from(self.field.reduce(sum as u64)))
    }
}

struct Residues<'a> {
    tables: &'a Tables,
    /// A row for each level.
    sums: Vec<u128>,
    /// The place in the tails that each prefix of the current exponents leads to.
    rows: Vec<usize>,
}

impl NestedSums for Residues<'_> {
    fn depth(&self) -> usize {
        self.tables.powers.len()
    }

    #[inline]
    fn add_term(&mut self, term: &Reader) {
        let Tables { field, lanes, powers, tails, strides, .. } = self.tables;
        let mut row = self.rows[term.shared()];
        for (index, &exponent) in (term.shared()..).zip(&term.exponents()[term.shared()..]) {
            row += exponent as usize * strides[index];
            self.rows[index + 1] = row;
        }
        let residue = u64::from(term.coefficient().residue(field));
        for (sum, &value) in self.sums[powers.len() * lanes..].iter_mut().zip(&tails[row..]) {
            *sum += u128::from(residue * u64::from(value));
        }
    }

    #[inline]
    fn carry(&mut self, level: usize, exponent: u32) {
        let tables = self.tables;
        let (outer, inner) = self.sums[level * tables.lanes..].split_at_mut(tables.lanes);
        let powers = &tables.powers[level][exponent as usize * tables.lanes..];
        for ((sum, inner), &power) in outer.iter_mut().zip(inner).zip(powers) {
            *sum += u128::from(u64::from(tables.reduce(std::mem::take(inner))) * u64::from(power));
        }
    }
}

struct Integers<'a> {
    powers: &'a [ScaledPowers<'a>],
    sums: Vec<Integer>,
}

impl NestedSums for Integers<'_> {
    fn depth(&self) -> usize {
        self.powers.len()
    }

    /// At full depth a carry comes between any two terms, so the innermost sum is 0.
    fn add_term(&mut self, term: &Reader) {
        term.coefficient().assign_to(&mut self.sums[self.powers.len()]);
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
