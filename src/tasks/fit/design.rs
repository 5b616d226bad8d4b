//! Sparse integer matrices, with a row for each cell and a column for each parameter.

use std::iter::zip;

use ndarray::Array2;
use rayon::prelude::*;
use rug::{Integer, Rational};

use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field, primes};
use crate::algebra::groebner::{PRIME_BITS, RowSpace, Settings, Vector, sparse};
use crate::algebra::lift::{self, Image};
use crate::algebra::real::interval::Interval;
use crate::error::Cause;

#[derive(Clone)]
pub struct Design {
    /// By ascending column.
    pub rows: Vec<Vec<(usize, i32)>>,
    pub columns: usize,
}

/// A vector whose last entry is in a column of its own.
pub type Relation = Vec<(usize, Integer)>;

impl Design {
    /// And the number by which each column was multiplied. `None` if an entry is too long.
    pub fn cleared(
        rows: &[Vec<(usize, Rational)>],
        columns: usize,
    ) -> Option<(Self, Vec<Rational>)> {
        let mut scales = vec![Integer::from(1); columns];
        rows.iter().flatten().for_each(|(column, c)| scales[*column].lcm_mut(c.denom()));
        let entry = |(column, c): &(usize, Rational)| {
            Some((*column, (c.clone() * &scales[*column]).numer().to_i32()?))
        };
        let mut rows: Vec<Vec<_>> =
            rows.iter().map(|row| row.iter().map(entry).collect()).collect::<Option<_>>()?;
        rows.iter_mut().for_each(|row| row.sort_unstable());
        Some((Self { rows, columns }, scales.into_iter().map(Rational::from).collect()))
    }

    pub fn of_rows(&self, rows: &[usize]) -> Self {
        Self { rows: rows.iter().map(|&row| self.rows[row].clone()).collect(), ..*self }
    }

    /// The columns ascend.
    pub fn of_columns(mut self, columns: &[usize]) -> Self {
        for row in self.rows.iter_mut().filter(|_| columns.len() < self.columns) {
            row.retain_mut(|(column, _)| {
                columns.binary_search(column).map(|new| *column = new).is_ok()
            });
        }
        Self { columns: columns.len(), ..self }
    }

    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| row.iter().map(|&(j, a)| f64::from(a) * x[j]).sum()).collect()
    }

    pub fn transposed_times(&self, y: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.columns];
        zip(&self.rows, y)
            .for_each(|(row, y)| row.iter().for_each(|&(j, a)| sums[j] += f64::from(a) * y));
        sums
    }

    pub fn times_exactly(&self, x: &[Integer]) -> Vec<Integer> {
        let sum = |row: &Vec<(usize, i32)>| {
            row.iter().fold(Integer::new(), |sum, &(j, a)| sum + &x[j] * a)
        };
        self.rows.par_iter().with_min_len(256).map(sum).collect()
    }

    pub fn transposed_enclosing(&self, y: &[Interval], precision: u32) -> Vec<Interval> {
        let mut sums = vec![Interval::integer(0, precision); self.columns];
        for (&(j, a), y) in
            zip(&self.rows, y).flat_map(|(row, y)| row.iter().map(move |entry| (entry, y)))
        {
            let (low, high) = if a < 0 { (&y.high, &y.low) } else { (&y.low, &y.high) };
            sums[j].low += low * a;
            sums[j].high += high * a;
        }
        sums
    }

    /// The lower triangle of A' W A.
    pub fn gram(&self, weight: impl Fn(usize) -> f64) -> Array2<f64> {
        let mut sums = vec![0.0; self.columns * self.columns];
        for (index, row) in self.rows.iter().enumerate() {
            let weight = weight(index);
            for (place, &(i, a)) in row.iter().enumerate() {
                let (line, factor) = (&mut sums[i * self.columns..], weight * f64::from(a));
                row[..=place].iter().for_each(|&(j, b)| line[j] += factor * f64::from(b));
            }
        }
        Array2::from_shape_vec((self.columns, self.columns), sums).expect("it is square")
    }

    /// For each relation, its nonzero values on the rows.
    pub fn applied(&self, relations: &[Relation]) -> Vec<Relation> {
        let mut columns = vec![Vec::new(); self.columns];
        for (index, row) in self.rows.iter().enumerate() {
            row.iter().for_each(|&(j, a)| columns[j].push((index, a)));
        }
        let values = |relation: &Relation| {
            let mut sums = std::collections::BTreeMap::<usize, Integer>::new();
            for (j, x) in relation {
                columns[*j].iter().for_each(|&(row, a)| *sums.entry(row).or_default() += x * a);
            }
            sums.into_iter().filter(|(_, sum)| *sum != 0).collect()
        };
        relations.par_iter().map(values).collect()
    }

    /// A basis, in which each column that depends on the earlier ones has one relation. That of A'A is
    /// lifted from primes, and then shown to be that of A.
    pub fn kernel(&self, random: &mut fastrand::Rng) -> Result<Vec<Relation>> {
        let gram = |field: &Field| {
            let mut sums = vec![vec![0; self.columns]; self.columns];
            for row in &self.rows {
                let row = Vec::from_iter(row.iter().map(|&(j, a)| (j, field.integer(a.into()))));
                for &(i, a) in &row {
                    row.iter().for_each(|&(j, b)| {
                        sums[i][j] = field.add(sums[i][j], field.multiply(a, b))
                    });
                }
            }
            Some(sums.into_iter().map(sparse).collect())
        };
        for _ in 0..4 {
            let found = lifted_kernel(self.columns, gram, random);
            if let Some(found) = found.filter(|all| self.applied(all).iter().all(Vec::is_empty)) {
                return Ok(found);
            }
            crate::algebra::interrupt::check()?;
        }
        Err(Cause::Primes.into())
    }

    /// The columns that are the last of no relation.
    pub fn independent(&self, kernel: &[Relation]) -> Vec<usize> {
        let is_last = |column: &usize| {
            kernel.binary_search_by_key(column, |one| one[one.len() - 1].0).is_ok()
        };
        (0..self.columns).filter(|column| !is_last(column)).collect()
    }
}

/// Of a rational matrix that is given modulo primes. `None` if the first is unlucky.
pub fn lifted_kernel(
    width: usize,
    rows: impl Fn(&Field) -> Option<Vec<Vector>> + Sync,
    random: &mut fastrand::Rng,
) -> Option<Vec<Relation>> {
    let modulo = |field: &Field| {
        let mut space = RowSpace::new(*field, width, &Settings::default());
        space.add(rows(field)?).ok()?;
        let (free, mut relations) = (space.free(), vec![Vector::new(); width]);
        for row in if free.is_empty() { Vec::new() } else { space.basis().ok()? } {
            row[1..].iter().for_each(|&(column, x)| {
                relations[column as usize].push((row[0].0, field.negate(x)))
            });
        }
        let relation = |&own: &u32| [&relations[own as usize][..], &[(own, 1)]].concat();
        Some(Vec::from_iter(free.iter().map(relation)))
    };
    let field = primes::random(PRIME_BITS, random);
    let first = modulo(&field)?;
    if first.is_empty() {
        return Some(Vec::new());
    }
    let columns = |all: &[Vector]| Vec::from_iter(all.iter().flatten().map(|entry| entry.0));
    let polynomials = first.iter().map(|one| one.iter().map(|entry| entry.1).collect()).collect();
    let lifted = lift::polynomials(&Image { field, polynomials }, |field| {
        let other = modulo(field).filter(|other| columns(other) == columns(&first))?;
        Some(other.iter().flatten().map(|entry| entry.1).collect())
    })?;
    let relation = |(one, lifted): (&Vector, lift::Lifted)| {
        zip(one.iter().map(|entry| entry.0 as usize), lifted.numerator).collect()
    };
    Some(zip(&first, lifted).map(relation).collect())
}
