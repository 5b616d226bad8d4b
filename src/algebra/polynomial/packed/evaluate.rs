//! Evaluation by a nested scheme: terms with a common prefix are summed before it multiplies them.

use std::iter::zip;
use std::sync::OnceLock;

use eliminant_kernels::InstructionSet;
use rayon::prelude::*;
use rug::{Assign, Integer, Rational, ops::Pow};

use super::{Chunk, PackedPolynomial, Reader};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::interrupt;

/// With more points than this in one pass, their tables would leave the cache.
const MAX_LANES: usize = 32;

const LOW: u64 = 0xffff_ffff;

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
        let values = self.stored_modulo(field, &images)?;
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
        let pass = |points: &[Vec<u32>]| match points.len() {
            ..=2 => self.in_lanes::<2>(field, points),
            3..=4 => self.in_lanes::<4>(field, points),
            5..=16 => self.in_lanes::<16>(field, points),
            _ => self.in_lanes::<MAX_LANES>(field, points),
        };
        Ok(points.chunks(MAX_LANES).map(pass).collect::<Result<Vec<_>>>()?.concat())
    }

    fn in_lanes<const N: usize>(&self, field: &Field, points: &[Vec<u32>]) -> Result<Vec<u32>> {
        let (tables, set) = (&Tables::<N>::new(self, field, points), InstructionSet::best());
        let values = self.chunks.par_iter().map(|chunk| {
            let sums = vec![Sum::ZERO; tables.powers.len() + 1];
            let residues = Residues { tables, sums, rows: vec![0; self.variables() + 1] };
            let residues = set.vectorized(
                #[inline(always)]
                || sum_chunk(chunk, residues),
            );
            let digits = residues?.sums[0].digits();
            let append = |high: u32, digit: u64| field.reduce(u64::from(high) << 32 | digit & LOW);
            Ok((0..points.len())
                .map(|lane| digits.iter().map(|own| own[lane]).rfold(0, append))
                .collect())
        });
        let add =
            |a: Vec<u32>, b: Vec<u32>| a.iter().zip(b).map(|(&a, b)| field.add(a, b)).collect();
        values.try_reduce(|| vec![0; points.len()], |a, b| Ok(add(a, b)))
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
#[inline(always)]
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
    for level in (0..depth).rev() {
        sums.carry(level, previous[level]);
    }
    Ok(sums)
}

/// Values of monomials, each with a lane for each point.
struct Tables<const N: usize> {
    field: Field,
    /// Of each leading variable, times 1, 2^32 and 2^64.
    powers: Vec<Vec<[[u32; N]; 3]>>,
    /// Every monomial in the other variables, so that a term costs one product.
    tails: Vec<[u32; N]>,
    /// The step in `tails` for each variable: 0 for the leading ones.
    strides: Vec<usize>,
}

impl<const N: usize> Tables<N> {
    /// The tails must stay in the cache, and cost less than they save.
    const MAX_TAILS: u64 = (1 << 18) / N as u64;
    const TERMS_PER_TAIL: u64 = 4;

    fn new(polynomial: &PackedPolynomial, &field: &Field, points: &[Vec<u32>]) -> Self {
        let degrees = polynomial.stored_degrees();
        // Appends the products of the rows with each power of a variable.
        let extend = |mut rows: Vec<[u32; N]>, variable: usize| {
            for index in 0..rows.len() * degrees[variable] as usize {
                let mut row = rows[index];
                zip(&mut row, points)
                    .for_each(|(x, point)| *x = field.multiply(*x, point[variable]));
                rows.push(row);
            }
            rows
        };
        let limit = Self::MAX_TAILS.min(polynomial.terms() / Self::TERMS_PER_TAIL);
        let mut depth = polynomial.variables();
        let (mut tails, mut strides) = (vec![[1; N]], vec![0; depth]);
        while depth > 0 && tails.len() as u64 * u64::from(degrees[depth - 1] + 1) <= limit {
            depth -= 1;
            strides[depth] = tails.len();
            tails = extend(tails, depth);
        }
        let shifted = |row: [u32; N]| row.map(|x| field.reduce(u64::from(x) << 32));
        let powers = |variable| {
            let rows = extend(vec![[1; N]], variable).into_iter();
            rows.map(|row| [row, shifted(row), shifted(shifted(row))]).collect()
        };
        Self { field, powers: (0..depth).map(powers).collect(), tails, strides }
    }
}

/// In each lane `low + 2^32 high`, a sum of fewer than 2^31 words. It is never reduced.
#[derive(Clone, Copy)]
struct Sum<const N: usize> {
    low: [u64; N],
    high: [u64; N],
}

impl<const N: usize> Sum<N> {
    const ZERO: Self = Self { low: [0; N], high: [0; N] };

    /// Takes the low half of each word in `a`.
    #[inline(always)]
    fn add_products(&mut self, a: &[u64; N], b: &[u32; N]) {
        for lane in 0..N {
            let product = (a[lane] & LOW) * u64::from(b[lane]);
            self.low[lane] += product & LOW;
            self.high[lane] += product >> 32;
        }
    }

    /// In base 2^32, the least significant first. Each is the low half of its word.
    #[inline(always)]
    fn digits(mut self) -> [[u64; N]; 3] {
        let mut top = [0; N];
        for (top, (high, low)) in zip(&mut top, zip(&mut self.high, &self.low)) {
            *high += low >> 32;
            *top = *high >> 32;
        }
        [self.low, self.high, top]
    }
}

struct Residues<'a, const N: usize> {
    tables: &'a Tables<N>,
    /// For each level.
    sums: Vec<Sum<N>>,
    /// The place in the tails that each prefix of the current exponents leads to.
    rows: Vec<usize>,
}

impl<const N: usize> NestedSums for Residues<'_, N> {
    fn depth(&self) -> usize {
        self.tables.powers.len()
    }

    #[inline(always)]
    fn add_term(&mut self, term: &Reader) {
        let Tables { field, powers, tails, strides } = self.tables;
        let mut row = self.rows[term.shared()];
        for (index, &exponent) in (term.shared()..).zip(&term.exponents()[term.shared()..]) {
            row += exponent as usize * strides[index];
            self.rows[index + 1] = row;
        }
        let mut sum = self.sums[powers.len()];
        sum.add_products(&[term.coefficient().residue(field).into(); N], &tails[row]);
        self.sums[powers.len()] = sum;
    }

    #[inline(always)]
    fn carry(&mut self, level: usize, exponent: u32) {
        let digits = std::mem::replace(&mut self.sums[level + 1], Sum::ZERO).digits();
        let mut sum = self.sums[level];
        for (digits, powers) in zip(&digits, &self.tables.powers[level][exponent as usize]) {
            sum.add_products(digits, powers);
        }
        self.sums[level] = sum;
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
