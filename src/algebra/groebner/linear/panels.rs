//! The new pivots, a block at a time.

use std::iter::zip;

use eliminant_kernels::rows::{Block, LANES, Lanes, Plan, Row, Rows};

use super::{Sparse, centred, positive};
use crate::algebra::arithmetic::{Arithmetic, Field};

/// The pivots that one block gave: dense over the same columns, and reduced by one another.
pub struct Panel {
    width: usize,
    pub rows: Vec<Row>,
    /// The lane that gave each row. The other lanes depended on these.
    pub lanes: Vec<usize>,
    columns: Vec<u32>,
    coefficients: Vec<i32>,
}

impl Panel {
    /// From the nonzero columns of a block. `block` only lends its kernels.
    ///
    /// One pass applies the row operations so far to each column, and extends them at a new pivot.
    /// That leaves the earlier columns as they are, since the pivot's lane is zero there.
    pub fn new(
        field: Field,
        block: &Block,
        columns: Vec<u32>,
        mut entries: Vec<Lanes>,
        width: usize,
    ) -> Self {
        let mut operations: [Lanes; LANES] =
            std::array::from_fn(|i| std::array::from_fn(|lane| i32::from(i == lane)));
        let (mut open, mut start, mut pivots) = ((1 << LANES) - 1, 0, Vec::new());
        while let Some(offset) = block.transform(&operations, &mut entries[start..], open) {
            start += offset + 1;
            let column = entries[start - 1];
            let lane = (0..LANES).position(|lane| open >> lane & 1 == 1 && column[lane] != 0);
            let lane = lane.expect("the column is nonzero in an open lane");
            eliminate_lane(field, &mut operations, &column, lane);
            entries[start - 1] = [0; LANES];
            open &= !(1 << lane);
            pivots.push((lane, start));
        }
        let mut coefficients = Vec::with_capacity(pivots.len() * columns.len());
        let rows = pivots.iter().map(|&(lane, start)| {
            let (lead, length) = (columns[start - 1], (columns.len() - start) as u32);
            let row = Row { lead, length, columns: start, coefficients: coefficients.len() };
            coefficients.extend(entries[start..].iter().map(|column| column[lane]));
            row
        });
        let (rows, lanes) = (rows.collect(), pivots.iter().map(|&(lane, _)| lane).collect());
        Self { width, rows, lanes, columns, coefficients }
    }

    pub fn as_rows(&self) -> Rows<'_> {
        let (columns, coefficients) = (&self.columns[..], &self.coefficients[..]);
        Rows { width: self.width, rows: &self.rows, columns, coefficients }
    }

    pub fn reduce(&self, block: &mut Block) {
        block.eliminate(&Plan::new(self.as_rows()));
    }
}

/// Appends the row operations that turn `column` into the unit vector of `lane`.
fn eliminate_lane(field: Field, operations: &mut [Lanes; LANES], column: &Lanes, lane: usize) {
    let scale = field.inverse(positive(field, column[lane]));
    let factors = column.map(|entry| u64::from(field.negate(positive(field, entry))));
    for image in operations.iter_mut().filter(|image| image[lane] != 0) {
        let scaled = field.multiply(positive(field, image[lane]), scale);
        for (entry, factor) in zip(image.iter_mut(), factors) {
            let sum = u64::from(positive(field, *entry)) + factor * u64::from(scaled);
            *entry = centred(field, field.reduce(sum));
        }
        image[lane] = centred(field, scaled);
    }
}

/// Puts the tail of one row into each lane of a zero block.
pub fn load_tails(block: &mut Block, all: &Rows, rows: &[Row]) {
    for (lane, row) in rows.iter().enumerate() {
        let (columns, coefficients) = all.tail(row);
        zip(columns, coefficients).for_each(|(&column, &value)| block.set(column, lane, value));
    }
}

/// Empties a block that is zero outside the free columns, and gives each tail its lead back.
pub fn take_tails(block: &mut Block, free: &[u32], rows: &[Row]) -> Vec<Sparse> {
    let (columns, entries) = block.take(free);
    tails_of(&columns, &entries, rows)
}

/// The lanes of some columns, as the tails of rows with these leads.
pub fn tails_of(columns: &[u32], entries: &[Lanes], rows: &[Row]) -> Vec<Sparse> {
    let row = |(lane, row): (usize, &Row)| {
        let start = columns.partition_point(|&column| column < row.lead);
        let room = 1 + columns.len() - start;
        let mut sparse = Sparse { columns: vec![row.lead; room], coefficients: vec![1; room] };
        let mut length = 1;
        for (&column, lanes) in zip(&columns[start..], &entries[start..]) {
            // Written always and kept if nonzero: a branch here would be unpredictable.
            (sparse.columns[length], sparse.coefficients[length]) = (column, lanes[lane]);
            length += usize::from(lanes[lane] != 0);
        }
        sparse.columns.truncate(length);
        sparse.columns.shrink_to_fit();
        sparse.coefficients.truncate(length);
        sparse.coefficients.shrink_to_fit();
        sparse
    };
    rows.iter().enumerate().map(row).collect()
}

pub fn rows_of_block(rows: &[Row], number: usize) -> &[Row] {
    &rows[number * LANES..rows.len().min((number + 1) * LANES)]
}
