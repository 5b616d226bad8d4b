//! Which monomial of which polynomial each coefficient of an image belongs to.

use std::iter::zip;
use std::ops::Range;

use crate::Result;
use crate::engine::grid::{Layout, Orbits};
use crate::engine::interpolate::frame::{Exponents, Frame};
use crate::engine::sparse::Support;

/// An image is one block after another, each for the next `width` polynomials. A block has a row of
/// their coefficients for each monomial, in ascending lexicographic order of the axes.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub width: usize,
    pub monomials: Monomials<'a>,
}

#[derive(Clone, Copy)]
pub enum Monomials<'a> {
    /// One of each orbit. The permutations take it to the others: see [`Frame::extended`].
    Grid { layout: &'a Layout, orbits: &'a Orbits, permutations: &'a [Vec<usize>] },
    /// The terms of one polynomial.
    Listed { support: &'a Support, output: usize },
}

/// Rows whose monomials rise by 1 on the last axis.
pub(super) struct Stretch<'s, 'f> {
    pub rows: Range<usize>,
    /// Those of any of its rows but on the last axis, where the first row has `least`.
    pub exponents: &'s mut Exponents<'f>,
    pub least: u32,
    /// The number of terms that each stands for.
    pub orbit: u32,
}

impl<'a> Block<'a> {
    /// One for each polynomial.
    pub fn of_support(support: &'a Support) -> Vec<Self> {
        let block = |output| Self { width: 1, monomials: Monomials::Listed { support, output } };
        (0..support.width()).map(block).collect()
    }

    pub(super) fn rows(&self) -> usize {
        match self.monomials {
            Monomials::Grid { orbits, .. } => orbits.len(),
            Monomials::Listed { support, output } => support.terms_of(output).len(),
        }
    }

    pub(super) fn values(&self) -> usize {
        self.rows() * self.width
    }

    /// Unless the terms are stored as they are.
    pub(super) fn permutations(&self) -> Option<&[Vec<usize>]> {
        let Monomials::Grid { permutations, .. } = self.monomials else { return None };
        let moves = |p: &Vec<usize>| !p.iter().copied().eq(0..p.len());
        permutations.iter().any(moves).then_some(permutations)
    }

    /// Visits rows from the last to the first. They are counted from the start of the range.
    #[inline]
    pub(super) fn descend(
        &self,
        frame: &Frame,
        rows: Range<usize>,
        mut visit: impl FnMut(Stretch) -> Result<()>,
    ) -> Result<()> {
        let exponents = &mut Exponents::new(frame);
        match self.monomials {
            Monomials::Grid { layout, orbits, .. } => {
                let (members, mut prefix) = (orbits.members(layout, rows), None);
                for (run, rows) in members.spans().rev() {
                    let [earlier, later] = members.halves(run, 0);
                    if prefix.replace(run.prefix) != Some(run.prefix) {
                        zip(0.., earlier).for_each(|(axis, &a)| exponents.set(axis, a));
                    }
                    let (&least, later) = later.split_last().unwrap_or((&0, &[]));
                    zip(earlier.len().., later).for_each(|(axis, &a)| exponents.set(axis, a));
                    visit(Stretch { rows, exponents, least, orbit: run.orbit })?;
                }
            }
            Monomials::Listed { support, output } => {
                let (length, pieces) = (support.packing.length(), &support.packing.pieces);
                let terms =
                    support.words_of(output)[rows.start * length..rows.end * length].chunks(length);
                let (mut indices, mut least) = (vec![u32::MAX; pieces.len()], 0);
                for (row, term) in terms.enumerate().rev() {
                    for ((piece, known), &index) in zip(zip(pieces, &mut indices), &term[1..]) {
                        if std::mem::replace(known, index) != index {
                            for (axis, &a) in zip(piece.axes.clone(), piece.exponents(index)) {
                                exponents.set(axis, a.into());
                                least = if axis + 1 == frame.axes.len() { a.into() } else { least };
                            }
                        }
                    }
                    visit(Stretch { rows: row..row + 1, exponents, least, orbit: 1 })?;
                }
            }
        }
        Ok(())
    }
}
