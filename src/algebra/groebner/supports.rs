//! Shared supports for the results of a round.
//!
//! The rows of a reduced echelon form mostly fill the same free columns. Padded with a few zeros,
//! their tails become suffixes of one list of columns.

use std::iter::zip;

use super::linear::Sparse;
use crate::algebra::arithmetic::Field;
use crate::algebra::threads;

/// How many of the latest supports a row may join: one bit each.
const OPEN: usize = 64;
/// The zeros that a support may hold for each term, beyond those that arise by chance.
const TOLERANCE: f64 = 0.3;

pub struct Supports {
    /// Each ascending.
    pub columns: Vec<Vec<u32>>,
    /// One for each result.
    pub members: Vec<Member>,
}

pub struct Member {
    pub lead: u32,
    pub support: usize,
    /// The number of the support's columns beyond the lead.
    pub length: usize,
}

/// A support that is being gathered.
#[derive(Default)]
struct Family {
    columns: Vec<u32>,
    rows: usize,
    /// The lead of the latest row.
    lead: u32,
    terms: usize,
    zeros: usize,
}

impl Supports {
    /// Each row has its own support, without zeros.
    pub fn separate(results: &[Sparse]) -> Self {
        let columns = results.iter().map(|row| row.columns[1..].to_vec()).collect();
        Self::new(results, columns, 0..results.len())
    }

    /// Gathers the rows, which are sorted by leading column, greedily from the last to the first.
    /// Unless it `pads`, only zeros that may have come by chance are filled in.
    pub fn shared(field: Field, results: &[Sparse], width: usize, pads: bool) -> Self {
        // One coefficient in every `prime` is zero by chance.
        let tolerance = if pads { TOLERANCE } else { 0.0 } + 1.25 / f64::from(field.prime() - 1);
        let mut families: Vec<Family> = Vec::new();
        // Bit `family % OPEN` tells whether an open family has the column.
        let mut owners = vec![0u64; width];
        let mut chosen = Vec::with_capacity(results.len());
        let (mut previous, mut common): (&[u32], _) = (&[], [0; OPEN]);
        for row in results.iter().rev() {
            // In a dense form, a tail is the previous one with a few more columns before it.
            let tail = &row.columns[1..];
            let fresh = tail.strip_suffix(previous).unwrap_or_else(|| {
                common = [0; OPEN];
                tail
            });
            count_owners(&owners, fresh, &mut common);
            let open = families.iter().enumerate().skip(families.len().saturating_sub(OPEN));
            let costs =
                open.filter_map(|(i, f)| Some((f.padding(tail, common[i % OPEN], tolerance)?, i)));
            let (zeros, index) = costs.min().unwrap_or((0, families.len()));
            let bit = 1 << (index % OPEN);
            if index == families.len() {
                let closed = index.checked_sub(OPEN).map_or(&[][..], |i| &families[i].columns);
                closed.iter().for_each(|&column| owners[column as usize] &= !bit);
                families.push(Family::default());
            }
            let family = &mut families[index];
            for &column in if chosen.last() == Some(&index) { fresh } else { tail } {
                if owners[column as usize] & bit == 0 {
                    owners[column as usize] |= bit;
                    family.columns.push(column);
                }
            }
            family.rows += 1;
            family.lead = row.columns[0];
            family.terms += tail.len();
            family.zeros += zeros;
            chosen.push(index);
            (previous, common[index % OPEN]) = (tail, tail.len());
        }
        families.iter_mut().for_each(|family| family.columns.sort_unstable());
        let columns = families.into_iter().map(|family| family.columns).collect();
        Self::new(results, columns, chosen.into_iter().rev())
    }

    fn new(
        results: &[Sparse],
        columns: Vec<Vec<u32>>,
        chosen: impl Iterator<Item = usize>,
    ) -> Self {
        let member = |(row, support): (&Sparse, usize)| {
            let (lead, all) = (row.columns[0], &columns[support]);
            Member { lead, support, length: all.len() - all.partition_point(|&i| i < lead) }
        };
        Self { members: zip(results, chosen).map(member).collect(), columns }
    }

    pub fn tail(&self, member: &Member) -> &[u32] {
        let columns = &self.columns[member.support];
        &columns[columns.len() - member.length..]
    }

    /// Appends the padded tails. `None` if the results, of another prime, have another shape.
    pub fn store(
        &self,
        results: &[Sparse],
        coefficients: &mut Vec<i32>,
        is_parallel: bool,
    ) -> Option<()> {
        let leads = self.members.iter().map(|member| member.lead);
        leads.eq(results.iter().map(|row| row.columns[0])).then_some(())?;
        let pad = |number: usize, place: &mut [i32]| {
            results[number].pad(1, self.tail(&self.members[number]), place)
        };
        let lengths = self.members.iter().map(|member| member.length);
        threads::append(is_parallel, coefficients, lengths, pad).into_iter().collect()
    }
}

impl Family {
    /// The zeros that it takes to add a tail of which `common` columns are here, if they pay.
    fn padding(&self, tail: &[u32], common: usize, tolerance: f64) -> Option<usize> {
        if 3 * common < self.columns.len() || common == 0 {
            return None;
        }
        // Columns before the latest lead lengthen no earlier row.
        let new = tail.len() - tail.partition_point(|&column| column < self.lead) - common;
        let zeros = self.columns.len() - common + new * self.rows;
        ((self.zeros + zeros) as f64 <= tolerance * (self.terms + tail.len()) as f64)
            .then_some(zeros)
    }
}

/// Adds how many of the columns each open family has.
fn count_owners(owners: &[u64], columns: &[u32], counts: &mut [usize; OPEN]) {
    for run in columns.chunk_by(|&a, &b| owners[a as usize] == owners[b as usize]) {
        let mut bits = owners[run[0] as usize];
        while bits != 0 {
            counts[bits.trailing_zeros() as usize] += run.len();
            bits &= bits - 1;
        }
    }
}
