//! Which monomial of which polynomial each coefficient of an image belongs to.

use std::ops::Range;

use crate::Result;
use crate::engine::grid::LowerSet;
use crate::engine::interpolate::frame::{Exponents, Frame};
use crate::engine::sparse::Support;

/// An image is one block after another, each for the next `width` polynomials. A block has a row of
/// their coefficients for each monomial, in ascending lexicographic order.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub width: usize,
    pub monomials: Monomials<'a>,
}

#[derive(Clone, Copy)]
pub enum Monomials<'a> {
    /// The members, in this order if not in their own, less the leftover, which may be empty.
    Grid { set: &'a LowerSet, order: Option<&'a [u32]>, leftover: &'a [u32] },
    /// The terms of one polynomial.
    Listed { support: &'a Support, output: usize },
}

impl Block<'_> {
    pub(super) fn rows(&self) -> usize {
        match self.monomials {
            Monomials::Grid { set, .. } => set.size(),
            Monomials::Listed { support, output } => support.terms_of(output).len(),
        }
    }

    pub(super) fn values(&self) -> usize {
        self.rows() * self.width
    }

    /// Visits rows from the last to the first, each with its monomial.
    #[inline]
    pub(super) fn descend(
        &self,
        frame: &Frame,
        rows: Range<usize>,
        mut visit: impl FnMut(usize, &mut Exponents) -> Result<()>,
    ) -> Result<()> {
        let mut exponents = Exponents::new(frame);
        match self.monomials {
            Monomials::Grid { set, order, leftover } => {
                let mut cursor = set.cursor(0);
                for row in rows.rev() {
                    let changed = cursor.seek(order.map_or(row, |order| order[row] as usize));
                    for (axis, exponent) in cursor.exponents().iter().enumerate().skip(changed) {
                        // A member that lacks the leftover has only zeros.
                        let less = leftover.get(axis).copied().unwrap_or(0);
                        exponents.set(axis, exponent.saturating_sub(less));
                    }
                    visit(row, &mut exponents)?;
                }
            }
            Monomials::Listed { support, output } => {
                for row in rows.rev() {
                    let term = support.exponents(output, support.terms_of(output).start + row);
                    term.iter().enumerate().for_each(|(axis, &a)| exponents.set(axis, a.into()));
                    visit(row, &mut exponents)?;
                }
            }
        }
        Ok(())
    }
}
