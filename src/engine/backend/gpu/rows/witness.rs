//! The check of every block that comes back from a device.
//!
//! The witness is a random vector that is orthogonal to the known pivots, so reducing a row by them
//! keeps its product with it. A further pivot leaves its factor f in its leading column, and so
//! shows that it has taken f times its own product away.

use std::iter::zip;
use std::ops::Range;

use eliminant_kernels::InstructionSet;
use eliminant_kernels::rows::{Dense, LANES, Lanes, Row, Rows};
use rustc_hash::FxHashMap;

use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::groebner::{Batch, centred, free_columns};

/// All residues are centred.
pub struct Witness {
    field: Field,
    dense: Dense,
    vector: Vec<i32>,
    pub free: Vec<u32>,
    /// For each block of the batch, the product with the sum of its lanes.
    expected: Vec<i32>,
    /// For each further pivot, the blocks that it served, its place in `free`, and its product.
    subtracted: Vec<(Range<usize>, usize, i32)>,
}

/// The witness in the columns of tails. Those that end together share it.
struct Gathered {
    entries: Vec<i32>,
    /// For each end, how many entries before it are there.
    lengths: FxHashMap<usize, usize>,
}

impl Gathered {
    fn new(rows: &Rows) -> Self {
        Self { entries: vec![0; rows.columns.len()], lengths: FxHashMap::default() }
    }

    fn product(&mut self, dense: Dense, vector: &[i32], rows: &Rows, row: &Row) -> i32 {
        let (columns, coefficients) = rows.tail(row);
        let entries = &mut self.entries[row.columns..][..columns.len()];
        let known = self.lengths.entry(row.columns + columns.len()).or_insert(0);
        let new = &columns[..columns.len().saturating_sub(*known)];
        zip(&mut *entries, new).for_each(|(entry, &column)| *entry = vector[column as usize]);
        *known += new.len();
        dense.dot(coefficients, entries)
    }
}

impl Witness {
    /// Random nonzero entries in the free columns, and by back substitution those in the others.
    pub fn new(field: Field, pivots: &Rows) -> Self {
        let dense = Dense::new(InstructionSet::best(), field.prime());
        let (free, mut vector) = (free_columns(pivots), vec![0; pivots.width]);
        let mut random = fastrand::Rng::new();
        free.iter()
            .for_each(|&c| vector[c as usize] = centred(field, random.u32(1..field.prime())));
        let mut gathered = Gathered::new(pivots);
        for row in pivots.rows.iter().rev() {
            vector[row.lead as usize] = -gathered.product(dense, &vector, pivots, row);
        }
        Self { field, dense, vector, free, expected: Vec::new(), subtracted: Vec::new() }
    }

    fn products(&self, rows: &Rows, with_leads: bool) -> Vec<i32> {
        let mut gathered = Gathered::new(rows);
        let product = |row: &Row| {
            let tail = gathered.product(self.dense, &self.vector, rows, row);
            self.sum(&[tail, if with_leads { self.vector[row.lead as usize] } else { 0 }])
        };
        rows.rows.iter().map(product).collect()
    }

    fn sum(&self, residues: &[i32]) -> i32 {
        centred(self.field, self.field.integer(residues.iter().copied().map(i64::from).sum()))
    }

    fn sums(&self, entries: &[Lanes]) -> Vec<i32> {
        entries.iter().map(|lanes| self.sum(lanes)).collect()
    }

    pub fn start(&mut self, batch: Batch) {
        let with_leads = matches!(batch, Batch::Rows(_) | Batch::Combinations(..));
        let products = self.products(&batch.rows(), with_leads);
        self.expected = match batch {
            Batch::Combinations(_, factors) => {
                let blocks = factors.chunks(products.len());
                blocks.map(|block| self.dense.dot(&self.sums(block), &products)).collect()
            }
            _ => products.chunks(LANES).map(|block| self.sum(block)).collect(),
        };
        self.subtracted.clear();
    }

    pub fn subtract(&mut self, pivots: &Rows, blocks: Range<usize>) {
        for (row, product) in zip(pivots.rows, self.products(pivots, true)) {
            let place = self.free.binary_search(&row.lead).expect("it leads in a free column");
            self.subtracted.push((blocks.clone(), place, product));
        }
    }

    /// Whether the free columns of a block are right. Takes the factors out of them.
    pub fn confirms(&self, block: usize, entries: &mut [Lanes]) -> bool {
        let mut weights = Vec::from_iter(self.free.iter().map(|&c| self.vector[c as usize]));
        let (sums, half) = (self.sums(entries), self.field.prime() / 2);
        let largest = entries.as_flattened().iter().map(|residue| residue.unsigned_abs()).max();
        for (_, place, product) in self.subtracted.iter().filter(|(own, ..)| own.contains(&block)) {
            (weights[*place], entries[*place]) = (*product, [0; LANES]);
        }
        let difference = self.sum(&[self.dense.dot(&sums, &weights), -self.expected[block]]);
        difference == 0 && largest.unwrap_or(0) <= half
    }
}
