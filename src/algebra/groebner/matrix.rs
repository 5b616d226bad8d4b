//! The sparse Macaulay matrices of pairs, multiples and given polynomials.

use std::iter::zip;

use eliminant_kernels::rows::{Row, Rows};
use rustc_hash::FxHashMap;

use super::basis::{Basis, sorted_terms};
use super::divisors::Divisors;
use super::linear::{System, centred};
use super::monomial::{Layout, Outcome};
use super::pairs::Selection;
use super::preprocessing::{Builder, work};
pub use super::preprocessing::{Matrix, Multiples};
use crate::algebra::arithmetic::Field;
use crate::algebra::polynomial::ModularPolynomial;
use crate::algebra::threads;

impl Matrix {
    /// Of the multiples that lead with one least common multiple, one reduces the others. `None` if
    /// the matrix takes more [`work`] than this.
    pub fn of_pairs(
        basis: &Basis,
        selection: &Selection,
        most_work: usize,
    ) -> Outcome<Option<Self>> {
        let mut builder = Builder::new(basis);
        let mut halves = Vec::with_capacity(2 * selection.elements.len());
        for (lead, pair) in zip(builder.table.insert(&selection.lcms), &selection.elements) {
            halves.extend(pair.map(|index| (lead, index as u32)));
        }
        let rank = |index: u32| (basis.elements[index as usize].rank, index);
        halves.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| rank(a.1).cmp(&rank(b.1))));
        halves.dedup();
        builder.closed = builder.table.numbers.len();
        let (paired, singles) = (halves.len(), selection.singles.iter());
        let leads = Vec::from_iter(singles.clone().flat_map(|&index| basis.lead(index)).copied());
        halves.extend(zip(builder.table.insert(&leads), singles.map(|&index| index as u32)));
        for (place, row) in builder.multiples(&halves).into_iter().enumerate() {
            let is_first = place < paired && (place == 0 || halves[place - 1].0 != row.lead);
            let list = if is_first { &mut builder.reducers } else { &mut builder.targets };
            list.push(row, halves[place].1 as usize);
        }
        let is_closed = builder.close(&Divisors::new(basis), Some(selection.degree), most_work)?;
        Ok(is_closed.then(|| builder.finish()))
    }

    pub fn work(&self) -> usize {
        work(self.width, self.columns.len())
    }

    /// The matrix whose targets have these leads and elements, with reducers up to a degree.
    pub fn of_multiples<'a>(
        basis: &Basis,
        divisors: &Divisors,
        multiples: impl Iterator<Item = (&'a [u64], usize)>,
        degree: Option<u32>,
    ) -> Outcome<Self> {
        let (mut builder, mut leads, mut elements) = (Builder::new(basis), Vec::new(), Vec::new());
        for (lead, index) in multiples {
            leads.extend_from_slice(lead);
            elements.push(index as u32);
        }
        let wanted = Vec::from_iter(zip(builder.table.insert(&leads), elements.iter().copied()));
        builder.targets = Multiples { rows: builder.multiples(&wanted), elements };
        builder.close(divisors, degree, usize::MAX)?;
        Ok(builder.finish())
    }

    /// The matrix whose targets are these elements.
    pub fn of_elements(basis: &Basis, indices: &[usize]) -> Outcome<Self> {
        let elements = indices.iter().map(|&index| (basis.lead(index), index));
        Self::of_multiples(basis, &Divisors::new(basis), elements, None)
    }

    /// The matrix with these polynomials as the tails of its targets, whose leads mean nothing.
    /// Their coefficients are returned too, and must be put after those of the basis.
    pub fn of_polynomials(
        basis: &Basis,
        field: Field,
        polynomials: &[ModularPolynomial],
    ) -> Outcome<(Self, Vec<i32>)> {
        let mut builder = Builder::new(basis);
        // A matrix needs a column, even if all polynomials are zero.
        builder.table.insert(&vec![0; basis.layout.words]);
        let (mut rows, mut own) = (Vec::new(), Vec::new());
        for polynomial in polynomials {
            let (monomials, residues) = sorted_terms(field, &basis.layout, polynomial)?;
            let (columns, coefficients) = (own.len(), basis.coefficients.len() + own.len());
            rows.push(Row { lead: 0, length: residues.len() as u32, columns, coefficients });
            builder.columns.extend(builder.table.insert(&monomials));
            own.extend(residues.into_iter().map(|residue| centred(field, residue)));
        }
        builder.close(&Divisors::new(basis), None, usize::MAX)?;
        let mut matrix = builder.finish();
        matrix.targets.rows = rows;
        Ok((matrix, own))
    }

    /// The exponents of the columns that reduced targets can have, and nothing for the others.
    pub fn exponents(&self, layout: &Layout) -> Vec<Vec<u32>> {
        let mut is_left = vec![true; self.width];
        self.reducers.rows.iter().for_each(|row| is_left[row.lead as usize] = false);
        self.targets.rows.iter().for_each(|row| is_left[row.lead as usize] = true);
        threads::map(threads::are_worth(100 * self.width), self.width, |column| {
            match is_left[column] {
                true => layout.unpack(layout.at(&self.monomials, column)),
                false => Vec::new(),
            }
        })
    }

    /// The pivots that the reduction of these rows can meet.
    pub fn reducers_met_by(&self, targets: &[Row]) -> Vec<Row> {
        let mut is_met = vec![false; self.width];
        // For each end of a range of columns, how many before it are marked.
        let mut marked = FxHashMap::default();
        let mut mark = |row: &Row, is_met: &mut [bool]| {
            let (end, length) = (row.columns + row.length as usize, row.length as usize);
            let known = marked.entry(end).or_insert(0);
            let new = &self.columns[row.columns..end - length.min(*known)];
            new.iter().for_each(|&column| is_met[column as usize] = true);
            *known = length.max(*known);
        };
        for row in targets {
            is_met[row.lead as usize] = true;
            mark(row, &mut is_met);
        }
        let mut kept = Vec::new();
        for row in &self.reducers.rows {
            if is_met[row.lead as usize] {
                mark(row, &mut is_met);
                kept.push(*row);
            }
        }
        kept
    }

    pub fn with<'a>(&'a self, coefficients: &'a [i32]) -> System<'a> {
        let rows = |rows| Rows { width: self.width, rows, columns: &self.columns, coefficients };
        System { reducers: rows(&self.reducers.rows), targets: rows(&self.targets.rows) }
    }
}
