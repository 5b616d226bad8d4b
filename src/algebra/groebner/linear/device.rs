//! The linear algebra of a matrix whose known pivots another device holds.
//!
//! The device makes the rows and does all updates, those of the dense echelon form included. The
//! host only finds the pivots within one block at a time, as in a blocked LU factorization.

use std::ops::Range;

use eliminant_kernels::rows::{Block, LANES, Lanes, Row, Rows};

use super::combinations::{enough_dependent, random_factors};
use super::panels::{Panel, rows_of_block, tails_of};
use super::reducer::{Batch, LoadedPivots, free_columns};
use super::{Echelon, Solver, Sparse, System, Task};
use crate::algebra::fault::Step;
use crate::algebra::interrupt;

/// The most entries that are read at once.
const READ_ENTRIES: usize = 1 << 22;

pub fn echelon(
    solver: &mut Solver,
    device: &mut dyn LoadedPivots,
    system: &System,
    task: Task,
) -> Step<Echelon> {
    let (field, targets, free) = (solver.field, system.targets, free_columns(&system.reducers));
    let (count, kernels) =
        (targets.rows.len(), Block::new(solver.settings.instruction_set, field.prime()));
    let most_pivots = task.most_pivots.min(count).min(free.len());
    let (mut panels, mut independent) = (Vec::<Panel>::new(), Vec::new());
    // Targets are taken from the last to the first, as on the processor.
    let reversed = Vec::from_iter(targets.rows.iter().rev().copied());
    let mut lanes = 0;
    let is_done = |rank: usize, lanes: usize| match task.combines {
        _ if rank == most_pivots => true,
        true => lanes - rank >= enough_dependent(field.prime().into()),
        false => lanes >= count,
    };
    while !is_done(independent.len(), lanes) {
        let factors;
        let batch = if task.combines {
            // Batches double, since the rank shows only at the end.
            let wanted = lanes.max(task.likely_lanes).min(most_pivots - independent.len());
            let blocks = wanted.div_ceil(LANES).clamp(1, device.capacity(count));
            factors = random_factors(field, solver.random.u64(..), blocks * count);
            Batch::Combinations(targets, &factors)
        } else {
            let end = count.min(lanes + LANES * device.capacity(0));
            Batch::Rows(Rows { rows: &reversed[lanes..end], ..targets })
        };
        device.start(batch)?;
        let (blocks, mut next, mut stride) = (batch.blocks(), 0, 1);
        panels.iter().try_for_each(|panel| device.subtract(panel.as_rows(), 0..blocks))?;
        while next < blocks && !is_done(independent.len(), lanes) {
            interrupt::check()?;
            let read = device.read(next..blocks.min(next + stride))?;
            // While blocks come to zero, ever more of them are read at once.
            stride = (2 * stride).min(most_blocks(&free));
            for entries in read.chunks(free.len()) {
                let (columns, entries) = nonzero(&free, entries);
                let panel = Panel::new(field, &kernels, columns, entries, targets.width);
                independent.extend(panel.lanes.iter().map(|lane| lanes + lane));
                (lanes, next) = (lanes + LANES, next + 1);
                if !panel.lanes.is_empty() {
                    if next < blocks && !is_done(independent.len(), lanes) {
                        device.subtract(panel.as_rows(), next..blocks)?;
                    }
                    panels.push(panel);
                    stride = 1;
                    break;
                }
            }
        }
    }
    let mut pivots = substitute_back(device, &panels, &free, targets.width)?;
    pivots.sort_unstable_by_key(|row| row.columns[0]);
    let numbers = || independent.iter().rev().map(|lane| count - 1 - lane).collect();
    Ok(Echelon { pivots, independent: (!task.combines).then(numbers) })
}

pub fn reduce_tails(device: &mut dyn LoadedPivots, system: &System) -> Step<Vec<Sparse>> {
    let (free, mut tails) = (free_columns(&system.reducers), Vec::new());
    for rows in system.targets.rows.chunks(LANES * device.capacity(0)) {
        device.start(Batch::Tails(Rows { rows, ..system.targets }))?;
        read_tails(device, rows, &free, &mut tails)?;
    }
    Ok(tails)
}

/// A panel is reduced by the earlier ones, so the later ones in order finish it.
fn substitute_back(
    device: &mut dyn LoadedPivots,
    panels: &[Panel],
    free: &[u32],
    width: usize,
) -> Step<Vec<Sparse>> {
    let (mut rows, mut columns, mut coefficients, mut starts) = (vec![], vec![], vec![], vec![]);
    for panel in panels.iter().map(Panel::as_rows) {
        starts.push(rows.len());
        rows.extend(panel.rows.iter().map(|row| Row {
            columns: row.columns + columns.len(),
            coefficients: row.coefficients + coefficients.len(),
            ..*row
        }));
        columns.extend_from_slice(panel.columns);
        coefficients.extend_from_slice(panel.coefficients);
    }
    let (size, mut finished) = (LANES * device.capacity(0), Vec::new());
    for (first, rows) in (0..).step_by(size).zip(rows.chunks(size)) {
        let batch = Rows { width, rows, columns: &columns, coefficients: &coefficients };
        device.start(Batch::Remainders(batch))?;
        for (panel, &start) in panels.iter().zip(&starts).filter(|(_, start)| **start > first) {
            // The other rows of the last block are zero in this panel's leading columns.
            device.subtract(panel.as_rows(), 0..(start - first).min(rows.len()).div_ceil(LANES))?;
        }
        read_tails(device, rows, free, &mut finished)?;
    }
    Ok(finished)
}

/// Appends the rows of the batch, with the leads of those that it was made from.
fn read_tails(
    device: &mut dyn LoadedPivots,
    rows: &[Row],
    free: &[u32],
    tails: &mut Vec<Sparse>,
) -> Step<()> {
    let (count, stride) = (rows.len().div_ceil(LANES), most_blocks(free));
    for first in (0..count).step_by(stride) {
        let blocks: Range<usize> = first..count.min(first + stride);
        let read = device.read(blocks.clone())?;
        for (offset, number) in blocks.enumerate() {
            let entries = &read[offset * free.len()..][..free.len()];
            tails.extend(tails_of(free, entries, rows_of_block(rows, number)));
        }
    }
    Ok(())
}

fn most_blocks(free: &[u32]) -> usize {
    (READ_ENTRIES / (LANES * free.len().max(1))).max(1)
}

fn nonzero(columns: &[u32], entries: &[Lanes]) -> (Vec<u32>, Vec<Lanes>) {
    columns.iter().zip(entries).filter(|(_, lanes)| **lanes != [0; LANES]).unzip()
}
