//! Symbolic preprocessing: from pairs to a sparse Macaulay matrix.

use std::iter::zip;

use super::Row;
use super::basis::Basis;
use super::monomial::{Outcome, Stop};
use super::pairs::Selection;
use super::table::Table;

pub struct Matrix {
    /// The monomial of each column, descending.
    pub monomials: Vec<u64>,
    pub columns: usize,
    /// By ascending leading column.
    pub reducers: Vec<Row>,
    pub rows: Vec<Row>,
}

impl Matrix {
    pub fn of_pairs(basis: &Basis, selection: &Selection) -> Outcome<Self> {
        let mut table = Table::new(basis.layout.words);
        let mut leads = Vec::new();
        table.insert_products(&vec![0; basis.layout.words], &selection.lcms, &mut leads);
        let mut halves: Vec<_> = zip(leads, &selection.elements)
            .flat_map(|(lead, pair)| pair.map(|index| (lead as usize, basis.length(index), index)))
            .collect();
        halves.sort_unstable();
        halves.dedup();
        let (mut reducers, mut rows) = (Vec::new(), Vec::new());
        for (lead, _, index) in halves {
            let list = if lead == reducers.len() { &mut reducers } else { &mut rows };
            list.push(multiple(basis, &mut table, index, lead));
        }
        Self::close(basis, table, reducers, rows)
    }

    /// The matrix whose rows are these elements.
    pub fn of_elements(basis: &Basis, indices: &[usize]) -> Outcome<Self> {
        let mut table = Table::new(basis.layout.words);
        let one = vec![0; basis.layout.words];
        let rows = indices.iter().map(|&polynomial| {
            let mut columns = Vec::new();
            table.insert_products(&one, &basis.elements[polynomial].monomials, &mut columns);
            Row { polynomial, columns }
        });
        let rows = rows.collect();
        Self::close(basis, table, Vec::new(), rows)
    }

    /// Finds reducers for all further monomials, and sorts the columns.
    fn close(
        basis: &Basis,
        mut table: Table,
        mut reducers: Vec<Row>,
        mut rows: Vec<Row>,
    ) -> Outcome<Self> {
        let layout = basis.layout;
        let mut next = reducers.len();
        while next < table.len() {
            if layout.overflows(table.get(next)) {
                return Err(Stop::Overflow);
            }
            if let Some(index) = basis.divisor(table.get(next)) {
                reducers.push(multiple(basis, &mut table, index, next));
            }
            next += 1;
        }
        let mut order: Vec<_> = (0..table.len()).collect();
        order.sort_unstable_by(|&a, &b| layout.compare(table.get(b), table.get(a)));
        let mut column = vec![0; order.len()];
        let mut monomials = Vec::with_capacity(table.monomials.len());
        for (place, &number) in order.iter().enumerate() {
            column[number] = place as u32;
            monomials.extend_from_slice(table.get(number));
        }
        for row in reducers.iter_mut().chain(&mut rows) {
            row.columns.iter_mut().for_each(|number| *number = column[*number as usize]);
        }
        reducers.sort_unstable_by_key(|row| row.columns[0]);
        Ok(Self { monomials, columns: order.len(), reducers, rows })
    }
}

/// The multiple of an element whose leading monomial has the number `lead`.
fn multiple(basis: &Basis, table: &mut Table, polynomial: usize, lead: usize) -> Row {
    let multiplier: Vec<_> =
        zip(table.get(lead), basis.lead(polynomial)).map(|(a, b)| a - b).collect();
    let mut columns = Vec::new();
    table.insert_products(&multiplier, &basis.elements[polynomial].monomials, &mut columns);
    Row { polynomial, columns }
}
