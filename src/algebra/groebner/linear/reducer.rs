//! The seam for other devices: they hold a batch of dense rows, and subtract pivots from it.
//!
//! All values are centred residues, at most `prime / 2` in absolute value. The pivots are monic and
//! sorted by leading column, and the columns of a tail ascend and lie beyond its lead.

use std::ops::Range;

use eliminant_kernels::rows::{LANES, Lanes, Rows};

use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::fault::Step;

pub trait Reducer: Sync {
    /// Takes the known pivots of one matrix, which may be none at all, to reduce about so many
    /// `rows`. `None` leaves the matrix to the processor, as suits a small one. Several threads
    /// may load at once.
    fn load<'a>(
        &'a self,
        field: Field,
        pivots: Rows<'a>,
        rows: usize,
    ) -> Result<Option<Box<dyn LoadedPivots + 'a>>>;
}

/// Dense rows in blocks of [`LANES`], as made from sparse ones. Spare lanes are zero.
#[derive(Clone, Copy)]
pub enum Batch<'a> {
    Rows(Rows<'a>),
    /// Without their leads.
    Tails(Rows<'a>),
    /// Tails that lie in the free columns already.
    Remainders(Rows<'a>),
    /// Block `b` has the sum of the rows `r` times `factors[b * rows + r]`.
    Combinations(Rows<'a>, &'a [Lanes]),
}

/// After a lost step, the matrix has to be loaded again.
pub trait LoadedPivots {
    /// The most blocks in a batch made from so many rows: at least one.
    fn capacity(&self, rows: usize) -> usize;

    /// Replaces the batch, and reduces it by the known pivots.
    fn start(&mut self, batch: Batch) -> Step<()>;

    /// Reduces some blocks by further pivots in the free columns. These are zero in the leading
    /// columns of one another, and of all that the blocks were reduced by.
    fn subtract(&mut self, pivots: Rows, blocks: Range<usize>) -> Step<()>;

    /// The free columns of one block after another.
    fn read(&mut self, blocks: Range<usize>) -> Step<Vec<Lanes>>;
}

impl<'a> Batch<'a> {
    pub fn rows(&self) -> Rows<'a> {
        let (Self::Rows(rows)
        | Self::Tails(rows)
        | Self::Remainders(rows)
        | Self::Combinations(rows, _)) = self;
        *rows
    }

    pub fn blocks(&self) -> usize {
        match self {
            Self::Combinations(rows, factors) => factors.len() / rows.rows.len(),
            _ => self.rows().rows.len().div_ceil(LANES),
        }
    }
}

/// Those in which no pivot leads.
pub fn free_columns(pivots: &Rows) -> Vec<u32> {
    let mut leads = pivots.rows.iter().map(|row| row.lead).peekable();
    (0..pivots.width as u32).filter(|column| leads.next_if_eq(column).is_none()).collect()
}
