//! Dense Gaussian elimination, arranged as dot products.

use super::Arithmetic;
use crate::algebra::interrupt;

/// An incremental LU decomposition: vectors are added one at a time.
pub struct Echelon<'a, A: Arithmetic> {
    arithmetic: &'a A,
    rows: Vec<Row<A::Element>>,
}

struct Row<E> {
    pivot: usize,
    inverse: E,
    /// Zero at the pivots of all earlier rows. Not normalized, which saves a product per entry.
    entries: Vec<E>,
    /// The multiples of the earlier rows that were subtracted.
    multipliers: Vec<E>,
}

impl<'a, A: Arithmetic> Echelon<'a, A> {
    pub fn new(arithmetic: &'a A) -> Self {
        Self { arithmetic, rows: Vec::new() }
    }

    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    /// Keeps an independent vector and returns `None`. For a dependent one, returns its
    /// coordinates in the vectors kept so far.
    pub fn insert(&mut self, vector: &[A::Element]) -> Option<Vec<A::Element>> {
        if self.rows.len() >= 64 {
            interrupt::poll();
        }
        let arithmetic = self.arithmetic;
        let reduced = |multipliers: &[A::Element], column: usize| {
            let terms = multipliers.iter().zip(&self.rows);
            arithmetic.subtract_dot(vector[column], terms.map(|(&m, row)| (m, row.entries[column])))
        };
        let mut multipliers = Vec::with_capacity(self.rows.len());
        let mut is_pivot = vec![false; vector.len()];
        for row in &self.rows {
            multipliers.push(arithmetic.multiply(reduced(&multipliers, row.pivot), row.inverse));
            is_pivot[row.pivot] = true;
        }
        let entries: Vec<_> = (0..vector.len())
            .map(|column| match is_pivot[column] {
                true => arithmetic.zero(),
                false => reduced(&multipliers, column),
            })
            .collect();
        let Some(pivot) = entries.iter().position(|&entry| !arithmetic.is_zero(entry)) else {
            return Some(self.back_substitute(multipliers));
        };
        let inverse = arithmetic.inverse(entries[pivot]);
        self.rows.push(Row { pivot, inverse, entries, multipliers });
        None
    }

    fn back_substitute(&self, mut coordinates: Vec<A::Element>) -> Vec<A::Element> {
        for index in (0..coordinates.len()).rev() {
            let later = (index + 1..coordinates.len())
                .map(|row| (coordinates[row], self.rows[row].multipliers[index]));
            coordinates[index] = self.arithmetic.subtract_dot(coordinates[index], later);
        }
        coordinates
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::arithmetic::Field;

    #[test]
    fn finds_the_coordinates_of_a_dependent_vector() {
        let field = Field::new(101);
        let mut echelon = Echelon::new(&field);
        assert_eq!(echelon.insert(&[0, 2, 1, 5]), None);
        assert_eq!(echelon.insert(&[1, 1, 1, 0]), None);
        assert_eq!(echelon.insert(&[4, 0, 3, 1]), None);
        assert_eq!(echelon.insert(&[23, 7, 20, 15]), Some(vec![2, 3, 5]));
        assert_eq!(echelon.rank(), 3);
    }
}
