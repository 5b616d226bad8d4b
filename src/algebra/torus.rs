//! Binomial relations on a torus. Every function returns `None` if an exponent outgrows 64 bits.

use rug::{Rational, ops::Pow};

use super::lattice::{Growth, Row, Span};

/// The equation x^`vector` = `value` on the torus.
#[derive(Clone, Debug)]
pub struct Relation {
    pub vector: Vec<i64>,
    pub value: Rational,
}

impl Row for Relation {
    type Entry = i64;

    fn entries(&self) -> &[i64] {
        &self.vector
    }

    /// Divides by a power of another relation.
    fn subtract(&mut self, power: &i64, other: &Self) -> Option<()> {
        if *power != 0 && other.value != 1 {
            self.value /= other.value.clone().pow(i32::from(i16::try_from(*power).ok()?));
        }
        self.vector.subtract(power, &other.vector)
    }
}

/// All products of powers of some relations.
pub struct Relations(Span<Relation>);

impl Relations {
    pub fn new(length: usize) -> Self {
        Self(Span::new(length))
    }

    pub fn basis(&self) -> impl Iterator<Item = &Relation> {
        self.0.rows.iter().flatten()
    }

    /// `Some(None)` if the relation contradicts the others.
    pub fn insert(&mut self, mut relation: Relation) -> Option<Option<Growth>> {
        let growth = self.0.insert(&mut relation)?;
        Some((growth == Growth::Rank || relation.value == 1).then_some(growth))
    }

    /// The relation with these exponents. `None` also if there is none.
    pub fn relation(&self, vector: Vec<i64>) -> Option<Relation> {
        let (_, rest) = self.0.divide(Relation { vector: vector.clone(), value: 1.into() })?;
        Some(Relation { vector, value: rest.value.recip() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::lattice::{kernel, shorten};

    #[test]
    fn a_kernel_holds_every_small_orthogonal_vector() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let rows = [(); 2].map(|()| Vec::from_iter((0..5).map(|_| random.i64(-4..5))));
            let is_orthogonal = |v: &Vec<i64>| {
                rows.iter().all(|row| row.iter().zip(v).map(|(a, b)| a * b).sum::<i64>() == 0)
            };
            let (mut basis, mut lattice) = (kernel(&rows, 5).unwrap(), Relations::new(5));
            shorten(&mut basis).unwrap();
            let value = |v: &[i64]| Rational::from(2).pow(v[0] as i32);
            for vector in basis {
                assert!(is_orthogonal(&vector));
                let relation = Relation { value: value(&vector), vector };
                assert_eq!(lattice.insert(relation), Some(Some(Growth::Rank)));
            }
            let small = |code: i64| (0..5).map(|digit| code / 5i64.pow(digit) % 5 - 2).collect();
            for vector in (0..3125).map(small) {
                let expected = is_orthogonal(&vector).then(|| value(&vector));
                assert_eq!(lattice.relation(vector).map(|found| found.value), expected);
            }
        }
    }
}
