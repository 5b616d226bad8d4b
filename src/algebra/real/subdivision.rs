//! The search for positive roots by Descartes' rule, at the precision that each interval needs.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;
use rug::Integer;

use super::bernstein::Bernstein;
use super::value::{logarithm, multiplicity, value};
use crate::algebra::integer::derivative;
use crate::algebra::interrupt;

/// From this many coefficients on, an interval repays a thread.
const PARALLEL_LENGTH: usize = 48;

/// `index / 2^level`, or the interval from there to `(index + 1) / 2^level`.
pub struct Found {
    pub index: Integer,
    pub level: i32,
    pub is_exact: bool,
}

/// An open interval that may hold roots.
struct Piece {
    index: Integer,
    level: i32,
    /// The multiplicities of its ends as roots.
    zeros: [usize; 2],
    /// `None` until it is computed from the exact polynomial.
    bernstein: Option<Bernstein>,
}

/// The roots strictly between 0 and `2^size`, or the intervals left at `max_level`.
pub fn below(f: &[Integer], size: i32, max_level: i32) -> Vec<Found> {
    search(f, vec![Piece::new(f, Integer::new(), -size)], max_level)
}

/// The roots from `2^sizes.start` up to `2^sizes.end`, by a search in each octave. The values in an
/// octave differ far less in size than all of them do, and most octaves need no search.
pub fn in_octaves(f: &[Integer], sizes: Range<i32>) -> Vec<Found> {
    let terms = f.iter().zip(0u32..).filter(|(c, _)| **c != 0);
    let terms: Vec<_> = terms.map(|(c, k)| (logarithm(c, 0), f64::from(k), c.cmp0())).collect();
    // The opposed terms over the largest are convex in log x, so the ends of an octave decide.
    let is_dominated = |size: f64| {
        let at = |term: &(f64, f64, _), size: f64| term.0 + term.1 * size;
        let middle = size + 0.5;
        let largest = terms.iter().max_by(|a, b| at(a, middle).total_cmp(&at(b, middle)));
        let largest = largest.expect("a nonzero polynomial");
        [size, size + 1.0].into_iter().all(|end| {
            let opposed = terms.iter().filter(|term| term.2 != largest.2);
            opposed.map(|term| (at(term, end) - at(largest, end)).exp2()).sum::<f64>() < 0.99
        })
    };
    let octaves = sizes.filter(|&size| !is_dominated(size.into()));
    let pieces: Vec<_> = octaves.map(|size| Piece::new(f, 1.into(), -size)).collect();
    let starts = pieces.iter().filter(|piece| piece.zeros[0] > 0);
    let mut found: Vec<_> = starts.map(|piece| piece.found(true)).collect();
    found.extend(search(f, pieces, i32::MAX));
    found
}

fn search(f: &[Integer], mut pieces: Vec<Piece>, max_level: i32) -> Vec<Found> {
    let mut found = Vec::new();
    while !pieces.is_empty() {
        let examine = |piece: Piece| piece.examine(f, max_level);
        let outcomes: Vec<_> = match f.len() >= PARALLEL_LENGTH {
            true => pieces.par_drain(..).with_max_len(1).map(examine).collect(),
            false => pieces.drain(..).map(examine).collect(),
        };
        for (root, halves) in outcomes {
            found.extend(root);
            pieces.extend(halves.into_iter().flatten());
        }
    }
    found
}

impl Piece {
    fn new(f: &[Integer], index: Integer, level: i32) -> Self {
        let zeros = [0, 1].map(|end| multiplicity(f, &(index.clone() + end), level));
        Self { index, level, zeros, bernstein: None }
    }

    fn found(&self, is_exact: bool) -> Found {
        Found { index: self.index.clone(), level: self.level, is_exact }
    }

    /// The root that the piece isolates, or its halves and the root between them.
    fn examine(mut self, f: &[Integer], max_level: i32) -> (Option<Found>, Option<[Self; 2]>) {
        interrupt::poll();
        let is_fresh = self.bernstein.is_none();
        let mut bernstein = self.bernstein.take().unwrap_or_else(|| self.computed(f));
        let changes = bernstein.sign_changes(self.zeros);
        // The first and last coefficients that are not zero.
        let ends = [self.zeros[0], f.len() - 1 - self.zeros[1]];
        let [first, last] = ends.map(|end| bernstein.certain(end).map_or(0, |(_, bits)| bits + 1));
        let certain = first.min(last);
        if changes == 0 {
            return (None, None);
        }
        if changes == 1 && self.zeros == [0, 0] && certain > 0 {
            return (Some(self.found(false)), None);
        }
        if !is_fresh && certain < least_bits(f) {
            return self.examine(f, max_level);
        }
        if self.level == max_level {
            return (Some(self.found(false)), None);
        }
        bernstein.coarsen(certain.saturating_sub(self.ample_bits(f, changes)));
        let [left, right] = bernstein.halves();
        let (start, level): (Integer, _) = (self.index << 1, self.level + 1);
        let middle: Integer = start.clone() + 1;
        let zeros = if right.certain(0).is_some() { 0 } else { multiplicity(f, &middle, level) };
        let left =
            Self { index: start, level, zeros: [self.zeros[0], zeros], bernstein: Some(left) };
        let right =
            Self { index: middle, level, zeros: [zeros, self.zeros[1]], bernstein: Some(right) };
        ((zeros > 0).then(|| right.found(true)), Some([left, right]))
    }

    /// A guess at how far the values inside fall below those at the ends. It affects only the time.
    fn ample_bits(&self, f: &[Integer], sign_changes: usize) -> usize {
        least_bits(f) + 32 + 4 * sign_changes + 2 * self.index.significant_bits() as usize
    }

    /// Starts on the shortest interval from zero that holds the piece, and halves down to it.
    fn computed(&self, f: &[Integer]) -> Bernstein {
        // Beside a root of multiplicity m, a coefficient is about f^(m) times (width / degree)^m.
        let end = |end: usize| {
            let zeros = self.zeros[end];
            let derived = (0..zeros).fold(Cow::from(f), |f, _| derivative(&f).into());
            let value = value(&derived, &(self.index.clone() + end), self.level, 0, &mut 0);
            value.size() - zeros as isize * (self.level as isize + f.len().ilog2() as isize + 1)
        };
        let (least, depth) = (end(0).min(end(1)), self.index.significant_bits());
        let size = depth as i32 - self.level;
        let errors = (f.len() * (depth as usize + 1)).ilog2() as usize + 4;
        let unit = least - (self.ample_bits(f, f.len() / 8) + errors) as isize;
        (0..depth).rev().fold(Bernstein::new(f, size, unit), |bernstein, bit| {
            interrupt::poll();
            let [left, right] = bernstein.halves();
            if self.index.get_bit(bit) { right } else { left }
        })
    }
}

/// With so many certain bits at its ends, a short enough piece has all the signs that it needs.
fn least_bits(f: &[Integer]) -> usize {
    9 + f.len().ilog2() as usize
}
