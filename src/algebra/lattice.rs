//! Lattices of integer vectors: echelon bases, kernels, and short bases.
//!
//! A toric model has up to a thousand coordinates, so it takes machine integers, and gets `None` if
//! an entry outgrows them. Other callers take integers of any length.

use std::cmp::Ordering;
use std::iter::zip;

use rug::Integer;

use super::interrupt;

pub type Rows = Vec<Vec<Integer>>;

pub trait Entry: Clone + Default + PartialEq + From<bool> {
    fn compare_size(&self, other: &Self) -> Ordering;
    /// Rounded towards zero.
    fn quotient(&self, divisor: &Self) -> Self;
    fn subtract_product(&mut self, a: &Self, b: &Self) -> Option<()>;

    fn is_zero(&self) -> bool {
        *self == Self::default()
    }
}

impl Entry for i64 {
    fn compare_size(&self, other: &Self) -> Ordering {
        self.unsigned_abs().cmp(&other.unsigned_abs())
    }

    fn quotient(&self, divisor: &Self) -> Self {
        self / divisor
    }

    fn subtract_product(&mut self, a: &Self, b: &Self) -> Option<()> {
        self.checked_sub(a.checked_mul(*b)?).map(|difference| *self = difference)
    }
}

impl Entry for Integer {
    fn compare_size(&self, other: &Self) -> Ordering {
        self.cmp_abs(other)
    }

    fn quotient(&self, divisor: &Self) -> Self {
        (self / divisor).into()
    }

    fn subtract_product(&mut self, a: &Self, b: &Self) -> Option<()> {
        *self -= a * b;
        Some(())
    }
}

/// A vector, with anything that follows its row operations.
pub trait Row: Clone {
    type Entry: Entry;

    fn entries(&self) -> &[Self::Entry];
    fn subtract(&mut self, multiple: &Self::Entry, other: &Self) -> Option<()>;
}

impl<E: Entry> Row for Vec<E> {
    type Entry = E;

    fn entries(&self) -> &[E] {
        self
    }

    fn subtract(&mut self, multiple: &E, other: &Self) -> Option<()> {
        if multiple.is_zero() {
            return Some(());
        }
        zip(self, other).try_for_each(|(entry, other)| entry.subtract_product(multiple, other))
    }
}

/// All integer combinations of some rows.
pub struct Span<R> {
    /// For each position, the member of the basis whose first nonzero entry is there.
    pub rows: Vec<Option<R>>,
}

/// What a row adds to a lattice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Growth {
    Nothing,
    Finer,
    Rank,
}

impl<R: Row> Span<R> {
    pub fn new(length: usize) -> Self {
        Self { rows: vec![None; length] }
    }

    /// The multiples of the basis that add up to a row, and what follows its entries then.
    /// `None` also if it is not in the span.
    pub fn divide(&self, mut rest: R) -> Option<(Vec<R::Entry>, R)> {
        let mut multiples = Vec::new();
        for (position, row) in self.rows.iter().enumerate() {
            let Some(row) = row else { continue };
            multiples.push(rest.entries()[position].quotient(&row.entries()[position]));
            rest.subtract(&multiples[multiples.len() - 1], row)?;
        }
        rest.entries().iter().all(Entry::is_zero).then_some((multiples, rest))
    }

    /// Unless the rank grows, the row is left with zero entries.
    pub fn insert(&mut self, new: &mut R) -> Option<Growth> {
        let mut growth = Growth::Nothing;
        for (position, row) in self.rows.iter_mut().enumerate() {
            while !new.entries()[position].is_zero() {
                let Some(row) = row.as_mut() else {
                    *row = Some(new.clone());
                    return Some(Growth::Rank);
                };
                new.subtract(&new.entries()[position].quotient(&row.entries()[position]), row)?;
                if !new.entries()[position].is_zero() {
                    std::mem::swap(row, new);
                    growth = Growth::Finer;
                }
            }
        }
        Some(growth)
    }
}

/// A basis of the same lattice in which each row starts later than the one before, and positively.
pub fn echelon(rows: Rows) -> Rows {
    let mut span = Span::new(rows.first().map_or(0, Vec::len));
    for mut row in rows {
        span.insert(&mut row);
    }
    let positive = |(position, row): (usize, Option<Vec<Integer>>)| {
        let sign = row.as_ref()?[position].clone().signum();
        Some(row?.into_iter().map(|entry| entry * &sign).collect())
    };
    span.rows.into_iter().enumerate().filter_map(positive).collect()
}

/// A basis of the integer vectors of this length that are orthogonal to all rows.
pub fn kernel<E: Entry>(rows: &[Vec<E>], length: usize) -> Option<Vec<Vec<E>>> {
    let unit = |index| (0..length).map(|i| E::from(i == index)).collect();
    let mut basis: Vec<Vec<E>> = (0..length).map(unit).collect();
    for row in rows {
        // Euclid's algorithm on the products with the row, until one vector alone has one.
        let mut products: Vec<_> =
            basis.iter().map(|vector| negated_dot(row, vector)).collect::<Option<_>>()?;
        let least = |products: &[E]| {
            let nonzero = (0..products.len()).filter(|&index| !products[index].is_zero());
            nonzero.min_by(|&a, &b| products[a].compare_size(&products[b]))
        };
        while let Some(index) = least(&products) {
            interrupt::poll();
            let (pivot, product) = (basis.remove(index), products.remove(index));
            for (vector, other) in zip(&mut basis, &mut products) {
                let multiple = other.quotient(&product);
                vector.subtract(&multiple, &pivot)?;
                other.subtract_product(&multiple, &product)?;
            }
            if least(&products).is_some() {
                basis.push(pivot);
                products.push(product);
            }
        }
    }
    Some(basis)
}

/// The kernel in echelon form.
pub fn orthogonal(rows: &Rows, length: usize) -> Rows {
    echelon(kernel(rows, length).expect("no entry is too long"))
}

fn negated_dot<E: Entry>(a: &[E], b: &[E]) -> Option<E> {
    let mut sum = E::default();
    zip(a, b).try_for_each(|(a, b)| sum.subtract_product(a, b)).map(|()| sum)
}

/// Subtracts the vectors from one another for as long as that makes one shorter.
pub fn shorten(basis: &mut [Vec<i64>]) -> Option<()> {
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        interrupt::poll();
        for index in 0..basis.len() {
            let pivot = basis[index].clone();
            let square = negated_dot(&pivot, &pivot)?.checked_neg()?;
            for (_, vector) in basis.iter_mut().enumerate().filter(|(other, _)| *other != index) {
                let product = negated_dot(vector, &pivot)?.checked_neg()?;
                if product.abs() > square / 2 {
                    let nearest = product.abs().checked_add(square / 2)? / square;
                    vector.subtract(&(product.signum() * nearest), &pivot)?;
                    has_changed = true;
                }
            }
        }
    }
    Some(())
}

/// Adds later rows of an echelon basis to earlier ones while that makes them shorter, or takes a
/// minus sign away. The first entries stay as they are.
pub fn shorten_echelon(rows: &mut Rows) {
    let length = |row: &[Integer]| -> Integer {
        row.iter().map(|entry| entry.clone().abs() * if *entry < 0 { 3 } else { 2 }).sum()
    };
    for index in (0..rows.len()).rev() {
        let (row, later) = rows[index..].split_first_mut().expect("the index is in range");
        let plus = |row: &[Integer], multiple: &Integer, other: &[Integer]| -> Vec<Integer> {
            row.iter()
                .zip(other)
                .map(|(entry, other)| entry + Integer::from(multiple * other))
                .collect()
        };
        // Hermite's reduction bounds the entries, so that steps of one row are enough afterwards.
        for other in &*later {
            let pivot =
                other.iter().position(|entry| *entry != 0).expect("a basis has no zero row");
            *row = plus(row, &-row[pivot].clone().div_rem_round(other[pivot].clone()).0, other);
        }
        let steps = |row: &[Integer]| -> Rows {
            later
                .iter()
                .flat_map(|other| [1, -1].map(|sign| plus(row, &sign.into(), other)))
                .collect()
        };
        let shorter = |candidates: Rows, row: &[Integer]| {
            candidates
                .into_iter()
                .min_by_key(|new| length(new))
                .filter(|new| length(new) < length(row))
        };
        let two_steps =
            |row: &[Integer]| steps(row).iter().flat_map(|first| steps(first)).collect();
        while let Some(new) = shorter(steps(row), row).or_else(|| shorter(two_steps(row), row)) {
            *row = new;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_margins_of_a_table_come_back_from_their_span() {
        let rows = |rows: &[[i32; 6]]| -> Rows {
            rows.iter().map(|row| row.map(Integer::from).into()).collect()
        };
        let mixed = rows(&[
            [2, 2, 2, 0, 0, 0],
            [3, 0, 0, 4, 1, 1],
            [1, -1, 0, 1, -1, 0],
            [0, 0, 5, 0, 0, 5],
        ]);
        let mut saturated = orthogonal(&orthogonal(&mixed, 6), 6);
        shorten_echelon(&mut saturated);
        let margins =
            [[1, 0, 0, 1, 0, 0], [0, 1, 0, 0, 1, 0], [0, 0, 1, 0, 0, 1], [0, 0, 0, 1, 1, 1]];
        assert_eq!(saturated, rows(&margins));
    }
}
