//! Sparse rows, and the order in which their entries are applied.

use rustc_hash::{FxBuildHasher, FxHashMap};

/// The most rows that are applied together. Their factors must stay in the first-level cache, and
/// each is a stream of coefficients for the prefetcher.
pub const GROUP: usize = 24;

/// A monic row: a 1 in the column `lead`, and a tail of `length` entries in later columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    pub lead: u32,
    pub length: u32,
    /// Where the tail starts in [`Rows::columns`].
    pub columns: usize,
    /// Where the tail starts in [`Rows::coefficients`].
    pub coefficients: usize,
}

/// Compressed sparse rows that may share ranges of both arrays.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a> {
    /// The number of columns of the matrix.
    pub width: usize,
    pub rows: &'a [Row],
    /// Ascending within each tail.
    pub columns: &'a [u32],
    /// Centred residues. Some may be zero.
    pub coefficients: &'a [i32],
}

impl<'a> Rows<'a> {
    #[inline]
    pub fn tail(&self, row: &Row) -> (&'a [u32], &'a [i32]) {
        let length = row.length as usize;
        (&self.columns[row.columns..][..length], &self.coefficients[row.coefficients..][..length])
    }

    /// The number of stored entries.
    pub fn entries(&self) -> usize {
        self.rows.iter().map(|row| row.length as usize + 1).sum()
    }
}

/// Rows in groups whose tails are ever shorter suffixes of one range of columns.
///
/// Once the factor of a row is known, it and the earlier rows of its group are applied to the
/// columns before the next row's tail. The other columns lie beyond that row's leading column, so
/// they can wait for it.
pub struct Plan<'a> {
    pub(super) rows: Rows<'a>,
    pub(super) steps: Vec<Step>,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    /// The previous row of the group, if `size > 1`. Its tail is at least as long.
    pub previous: u32,
    /// How many entries at the start of this row's tail are due.
    pub due: u32,
    /// The number of rows in the group up to this one, at most [`GROUP`].
    pub size: u8,
    pub is_last: bool,
}

impl<'a> Plan<'a> {
    pub fn new(rows: Rows<'a>) -> Self {
        assert!(u32::try_from(rows.rows.len()).is_ok());

        let mut steps: Vec<Step> = Vec::with_capacity(rows.rows.len());
        let mut latest = FxHashMap::with_capacity_and_hasher(rows.rows.len() / 2, FxBuildHasher);
        for (index, row) in (0u32..).zip(rows.rows) {
            let end = row.columns + row.length as usize;
            let mut step = Step { previous: index, due: row.length, size: 1, is_last: true };
            if let Some(previous) = latest.insert(end, index) {
                let before = &mut steps[previous as usize];
                if usize::from(before.size) < GROUP && before.due >= row.length && row.length > 0 {
                    (before.due, before.is_last) = (before.due - row.length, false);
                    (step.previous, step.size) = (previous, before.size + 1);
                }
            }
            steps.push(step);
        }
        Self { rows, steps }
    }

    /// About how many processor cycles it takes to apply every row to a block.
    pub fn cost(&self) -> usize {
        let visits: usize = self.steps.iter().map(|step| step.due as usize).sum();
        3 * self.rows.entries() + 10 * visits + 100 * self.steps.len()
    }
}
