//! One row in full width, on its way through the pivots.

use std::iter::zip;

use super::{Sparse, centred, positive};
use crate::algebra::arithmetic::{Arithmetic, Field};

/// The flags that are tested at once.
const SPAN: usize = 32;
/// The cycles for one entry of a pivot, and for one nonzero column.
pub const ENTRY_COST: usize = 4;
const COLUMN_COST: usize = 40;

pub type Tail<'a> = (&'a [u32], &'a [i32]);

/// Zero between reductions.
pub struct DenseRow {
    field: Field,
    /// Each below 2 prime^2.
    entries: Vec<u64>,
    /// 1 where an entry may be nonzero. Bits would make each update wait for the one before.
    flags: Vec<u8>,
    /// Keeps its room from row to row, so that each remainder is allocated once.
    rest: Sparse,
}

impl DenseRow {
    pub fn new(field: Field, width: usize) -> Self {
        let width = width.next_multiple_of(SPAN);
        Self { field, entries: vec![0; width], flags: vec![0; width], rest: Sparse::default() }
    }

    pub fn load(&mut self, (columns, coefficients): Tail) {
        for (&column, &coefficient) in zip(columns, coefficients) {
            self.entries[column as usize] = positive(self.field, coefficient).into();
            self.flags[column as usize] = 1;
        }
    }

    /// The remainder, after a 1 at `lead` if there is one, and the cycles spent. Past the budget it gives
    /// up, and the row is of no further use.
    pub fn drain<'a>(
        &mut self,
        lead: Option<u32>,
        budget: usize,
        pivot: impl Fn(usize) -> Option<Tail<'a>>,
    ) -> (Sparse, usize) {
        let (field, entries, rest) = (self.field, &mut self.entries[..], &mut self.rest);
        rest.columns.clear();
        rest.coefficients.clear();
        lead.into_iter().for_each(|column| rest.push(column, 1));
        let flags = &mut self.flags[..entries.len()];
        let bound = 2 * u64::from(field.prime()).pow(2);
        let (mut first, mut cost) = (0, entries.len() / 16);
        while let Some(skipped) = flags[first..].as_chunks().0.iter().position(|s| *s != [0; SPAN])
        {
            first += skipped * SPAN;
            let mut pending = take_bits(&mut flags[first..first + SPAN]);
            while pending != 0 {
                let column = first + pending.trailing_zeros() as usize;
                pending &= pending - 1;
                cost += COLUMN_COST;
                let value = field.reduce(std::mem::take(&mut entries[column]));
                if value == 0 {
                    continue;
                }
                let Some((columns, coefficients)) = pivot(column) else {
                    rest.push(column as u32, centred(field, value));
                    continue;
                };
                cost += ENTRY_COST * columns.len();
                let factor = u64::from(field.prime() - value);
                for (&column, &coefficient) in zip(columns, coefficients) {
                    // The product is below 1.5 prime^2, so the sum is below 2^64.
                    let product =
                        factor * u64::from(field.prime().wrapping_add_signed(coefficient));
                    let sum = entries[column as usize] + product;
                    entries[column as usize] = sum.min(sum.wrapping_sub(bound));
                    flags[column as usize] = 1;
                }
                if columns.first().is_some_and(|&next| (next as usize) < first + SPAN) {
                    pending |= take_bits(&mut flags[first..first + SPAN]);
                }
            }
            if cost > budget {
                break;
            }
        }
        (rest.clone(), cost)
    }
}

/// Clears a span of flags, and returns them as bits.
#[inline]
fn take_bits(flags: &mut [u8]) -> u32 {
    let byte = |eight: &mut [u8; 8]| {
        // The product gathers the low bits of all bytes in the top one.
        (u64::from_le_bytes(std::mem::take(eight)).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u32
    };
    flags.as_chunks_mut().0.iter_mut().rev().fold(0, |bits, eight| bits << 8 | byte(eight))
}

impl Sparse {
    /// The row is not zero.
    pub(super) fn make_monic(&mut self, field: Field) {
        let scale = field.inverse(positive(field, self.coefficients[0]));
        for coefficient in &mut self.coefficients {
            *coefficient = centred(field, field.multiply(positive(field, *coefficient), scale));
        }
    }

    pub(super) fn tail(&self) -> Tail<'_> {
        (&self.columns[1..], &self.coefficients[1..])
    }
}
