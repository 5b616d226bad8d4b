//! Binomial relations on a torus, and the lattice of their exponents. A toric model has up to a
//! thousand coordinates, so these are machine integers, unlike those of `hermite`. Every function
//! returns `None` if an entry outgrows 64 bits.

use rug::{Rational, ops::Pow};

use super::interrupt;

/// The equation x^`vector` = `value` on the torus.
#[derive(Clone, Debug)]
pub struct Relation {
    pub vector: Vec<i64>,
    pub value: Rational,
}

impl Relation {
    /// Divides by a power of another relation.
    fn divide(&mut self, power: i64, other: &Self) -> Option<()> {
        if other.value != 1 {
            self.value /= other.value.clone().pow(i32::from(i16::try_from(power).ok()?));
        }
        subtract(&mut self.vector, power, &other.vector)
    }
}

/// All products of powers of some relations, in echelon form.
pub struct Relations {
    /// For each position, the relation whose first nonzero exponent is there.
    rows: Vec<Option<Relation>>,
}

/// What a relation adds to a lattice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Growth {
    Nothing,
    Finer,
    Rank,
    Contradiction,
}

impl Relations {
    pub fn new(length: usize) -> Self {
        Self { rows: vec![None; length] }
    }

    pub fn basis(&self) -> impl Iterator<Item = &Relation> {
        self.rows.iter().flatten()
    }

    pub fn insert(&mut self, mut relation: Relation) -> Option<Growth> {
        let mut growth = Growth::Nothing;
        for position in 0..self.rows.len() {
            while relation.vector[position] != 0 {
                let Some(row) = &mut self.rows[position] else {
                    self.rows[position] = Some(relation);
                    return Some(Growth::Rank);
                };
                relation.divide(relation.vector[position] / row.vector[position], row)?;
                if relation.vector[position] != 0 {
                    std::mem::swap(row, &mut relation);
                    growth = Growth::Finer;
                }
            }
        }
        Some(if relation.value == 1 { growth } else { Growth::Contradiction })
    }

    /// The relation with these exponents. `None` also if the lattice has none.
    pub fn relation(&self, vector: Vec<i64>) -> Option<Relation> {
        let mut rest = Relation { vector: vector.clone(), value: 1.into() };
        for (position, row) in self.rows.iter().enumerate() {
            if rest.vector[position] != 0 {
                let row =
                    row.as_ref().filter(|r| rest.vector[position] % r.vector[position] == 0)?;
                rest.divide(rest.vector[position] / row.vector[position], row)?;
            }
        }
        Some(Relation { vector, value: rest.value.recip() })
    }
}

/// A basis of the integer vectors of this length that are orthogonal to all rows.
pub fn kernel(rows: &[Vec<i64>], length: usize) -> Option<Vec<Vec<i64>>> {
    let unit = |index| (0..length).map(|i| i64::from(i == index)).collect();
    let mut basis: Vec<Vec<i64>> = (0..length).map(unit).collect();
    for row in rows {
        // Euclid's algorithm on the products with the row, until one vector alone has one.
        let mut products: Vec<_> = basis.iter().map(|v| dot(row, v)).collect::<Option<_>>()?;
        let least = |products: &[i64]| {
            let nonzero = (0..products.len()).filter(|&index| products[index] != 0);
            nonzero.min_by_key(|&index| products[index].unsigned_abs())
        };
        while let Some(index) = least(&products) {
            interrupt::poll();
            let (pivot, product) = (basis.remove(index), products.remove(index));
            for (vector, other) in basis.iter_mut().zip(&mut products) {
                subtract(vector, *other / product, &pivot)?;
                *other %= product;
            }
            if least(&products).is_some() {
                basis.push(pivot);
                products.push(product);
            }
        }
    }
    Some(basis)
}

/// Subtracts the vectors from one another for as long as that makes one shorter.
pub fn shorten(basis: &mut [Vec<i64>]) -> Option<()> {
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        interrupt::poll();
        for index in 0..basis.len() {
            let pivot = basis[index].clone();
            let square = dot(&pivot, &pivot)?;
            for (_, vector) in basis.iter_mut().enumerate().filter(|(other, _)| *other != index) {
                let product = dot(vector, &pivot)?;
                if product.abs() > square / 2 {
                    let nearest = product.abs().checked_add(square / 2)? / square;
                    subtract(vector, product.signum() * nearest, &pivot)?;
                    has_changed = true;
                }
            }
        }
    }
    Some(())
}

fn dot(a: &[i64], b: &[i64]) -> Option<i64> {
    a.iter().zip(b).try_fold(0i64, |sum, (a, b)| sum.checked_add(a.checked_mul(*b)?))
}

fn subtract(vector: &mut [i64], multiple: i64, other: &[i64]) -> Option<()> {
    if multiple != 0 {
        for (entry, other) in vector.iter_mut().zip(other) {
            *entry = entry.checked_sub(multiple.checked_mul(*other)?)?;
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kernel_holds_every_small_orthogonal_vector() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let rows = [(); 2].map(|()| Vec::from_iter((0..5).map(|_| random.i64(-4..5))));
            let is_orthogonal = |v: &Vec<i64>| rows.iter().all(|row| dot(row, v) == Some(0));
            let (mut basis, mut lattice) = (kernel(&rows, 5).unwrap(), Relations::new(5));
            shorten(&mut basis).unwrap();
            let value = |v: &[i64]| Rational::from(2).pow(v[0] as i32);
            for vector in basis {
                assert!(is_orthogonal(&vector));
                let relation = Relation { value: value(&vector), vector };
                assert_eq!(lattice.insert(relation), Some(Growth::Rank));
            }
            let small = |code: i64| (0..5).map(|digit| code / 5i64.pow(digit) % 5 - 2).collect();
            for vector in (0..3125).map(small) {
                let expected = is_orthogonal(&vector).then(|| value(&vector));
                assert_eq!(lattice.relation(vector).map(|found| found.value), expected);
            }
        }
    }
}
