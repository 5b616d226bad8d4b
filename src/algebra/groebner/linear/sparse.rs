//! One row at a time: for small matrices, and for those in which a row meets few pivots.

use std::iter::zip;

use eliminant_kernels::rows::{Row, Rows};
use rayon::prelude::*;

use super::row::{DenseRow, ENTRY_COST, Tail};
use super::{Echelon, Goal, Sparse};
use crate::algebra::arithmetic::Field;
use crate::algebra::interrupt;

const NONE: u32 = u32::MAX;
/// To estimate the cost of all targets, one in `SAMPLING` is tried, and at most `SAMPLES`.
const SAMPLING: usize = 16;
const SAMPLES: usize = 8;

/// The known pivots by column.
pub struct Pivots<'a> {
    field: Field,
    rows: Rows<'a>,
    numbers: Vec<u32>,
    /// The cycles for all targets, once they were found to be few enough.
    pub cost: usize,
    pub is_parallel: bool,
}

impl<'a> Pivots<'a> {
    pub fn new(field: Field, rows: Rows<'a>) -> Self {
        let mut numbers = vec![NONE; rows.width];
        zip(0.., rows.rows).for_each(|(number, row)| numbers[row.lead as usize] = number);
        Self { field, rows, numbers, cost: 0, is_parallel: false }
    }

    /// Estimates from a sample whether targets of about this rank take fewer cycles than the budget.
    pub(super) fn costs_less(
        &mut self,
        targets: &Rows,
        goal: Goal,
        rank: usize,
        budget: usize,
    ) -> bool {
        let count = targets.rows.len();
        let samples = count.div_ceil(SAMPLING).min(SAMPLES);
        let (mut dense, mut cost) = (DenseRow::new(self.field, self.rows.width), 0);
        for sample in 0..samples {
            // Early samples get some slack, but a hopeless start ends the trial.
            let allowance = budget / count * samples.min(2 * (sample + 1));
            let row = &targets.rows[(2 * sample + 1) * count / (2 * samples)];
            let (rest, spent) = self.remainder(&mut dense, targets, row, goal, allowance - cost);
            // What remains is reduced by those new pivots that it meets, which are about as long.
            let length = if goal == Goal::Echelon { rest.columns.len() } else { 0 };
            let free = self.rows.width - self.rows.rows.len();
            cost += spent + ENTRY_COST * length * (rank * length / free.max(1));
            if cost > allowance {
                return false;
            }
        }
        self.cost = cost * count / samples;
        true
    }

    pub fn reduce_tails(&self, targets: &Rows) -> Vec<Sparse> {
        self.remainders(targets, Goal::Tails).into_iter().map(|(rest, _)| rest).collect()
    }

    /// Among dependent targets the cheapest are kept, and they come first.
    pub fn echelon(&self, targets: &Rows) -> Echelon {
        let field = self.field;
        let mut rests: Vec<_> = zip(self.remainders(targets, Goal::Echelon), 0..).collect();
        rests.retain(|((rest, _), _)| !rest.columns.is_empty());
        rests.sort_by_key(|((_, cost), _)| *cost);
        let mut dense = DenseRow::new(field, self.rows.width);
        let mut numbers = vec![NONE; self.rows.width];
        let (mut pivots, mut independent) = (Vec::new(), Vec::new());
        for ((rest, _), target) in rests {
            dense.load((&rest.columns, &rest.coefficients));
            let (mut row, _) =
                dense.drain(None, usize::MAX, |column| tail(&pivots, numbers[column]));
            let Some(&lead) = row.columns.first() else { continue };
            row.make_monic(field);
            numbers[lead as usize] = pivots.len() as u32;
            pivots.push(row);
            independent.push(target);
        }
        for &number in numbers.iter().rev().filter(|&&number| number != NONE) {
            let old = &pivots[number as usize];
            if old.columns[1..].iter().any(|&column| numbers[column as usize] != NONE) {
                let lead = Some(old.columns[0]);
                dense.load(old.tail());
                let (row, _) =
                    dense.drain(lead, usize::MAX, |column| tail(&pivots, numbers[column]));
                pivots[number as usize] = row;
            }
        }
        pivots.sort_unstable_by_key(|row| row.columns[0]);
        Echelon { pivots, independent: Some(independent) }
    }

    fn remainders(&self, targets: &Rows, goal: Goal) -> Vec<(Sparse, usize)> {
        let new = || DenseRow::new(self.field, self.rows.width);
        let reduce =
            |dense: &mut DenseRow, row| self.remainder(dense, targets, row, goal, usize::MAX);
        if self.is_parallel {
            return targets.rows.par_iter().map_init(new, reduce).collect();
        }
        let mut dense = new();
        targets.rows.iter().map(|row| reduce(&mut dense, row)).collect()
    }

    fn remainder(
        &self,
        dense: &mut DenseRow,
        targets: &Rows,
        row: &Row,
        goal: Goal,
        budget: usize,
    ) -> (Sparse, usize) {
        interrupt::poll();
        if goal == Goal::Echelon {
            dense.load((&[row.lead], &[1]));
        }
        dense.load(targets.tail(row));
        let pivot = |column: usize| self.rows.rows.get(self.numbers[column] as usize);
        let lead = (goal == Goal::Tails).then_some(row.lead);
        dense.drain(lead, budget, |column| pivot(column).map(|r| self.rows.tail(r)))
    }
}

fn tail(pivots: &[Sparse], number: u32) -> Option<Tail<'_>> {
    pivots.get(number as usize).map(Sparse::tail)
}
