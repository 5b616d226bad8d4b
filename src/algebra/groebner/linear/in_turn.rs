//! Rows that are reduced one after another, each by the pivots that are allowed for it and by the
//! results before it. That is how signatures need them.

use std::iter::zip;
use std::sync::Mutex;

use eliminant_kernels::rows::{Row, Rows};

use super::row::{DenseRow, Tail};
use super::{Sparse, lock};
use crate::algebra::arithmetic::Field;
use crate::algebra::threads;

const NONE: u32 = u32::MAX;

pub struct InTurn<'a> {
    field: Field,
    reducers: Rows<'a>,
    /// The pivot of each column. The results are numbered after the reducers.
    numbers: Vec<u32>,
    /// One for each thread.
    rows: Vec<Mutex<Option<DenseRow>>>,
    /// Monic, in the order of their rows.
    pub results: Vec<Sparse>,
    /// The processor cycles so far, roughly.
    pub cost: usize,
}

/// A row that is reduced by so many of the results, with the cycles that this took.
pub struct Draft {
    /// Monic or zero.
    rest: Sparse,
    results: usize,
    cost: usize,
}

/// What became of a row.
pub enum Turn {
    Zero,
    /// A result, which may have taken the column of a reducer that it was not allowed.
    New {
        displaced: Option<usize>,
    },
}

impl<'a> InTurn<'a> {
    pub fn new(field: Field, reducers: Rows<'a>) -> Self {
        let mut numbers = vec![NONE; reducers.width];
        zip(0.., reducers.rows).for_each(|(number, row)| numbers[row.lead as usize] = number);
        let rows = (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect();
        Self { field, reducers, numbers, rows, results: Vec::new(), cost: 0 }
    }

    /// The row has its columns and coefficients where the reducers have theirs.
    pub fn reduce(&mut self, target: &Row, is_allowed: impl Fn(usize) -> bool) -> Turn {
        self.accept(self.remainder(target.lead, self.reducers.tail(target), is_allowed))
    }

    /// Does most of [`Self::reduce`] for rows whose turns are near, on all threads. `is_allowed` takes
    /// the place of the row too.
    pub fn draft(
        &self,
        targets: &[Row],
        is_allowed: impl Fn(usize, usize) -> bool + Sync,
    ) -> Vec<Draft> {
        threads::map(true, targets.len(), |place| {
            let target = &targets[place];
            self.remainder(target.lead, self.reducers.tail(target), |reducer| {
                is_allowed(place, reducer)
            })
        })
    }

    /// The rest of it, in the row's turn.
    pub fn finish(&mut self, draft: Draft, is_allowed: impl Fn(usize) -> bool) -> Turn {
        let meets = |result: &Sparse| draft.rest.columns.binary_search(&result.columns[0]).is_ok();
        if !self.results[draft.results..].iter().any(meets) {
            return self.accept(draft);
        }
        // The cycles of a second pass would count against signatures, though one thread has none.
        let again = self.remainder(draft.rest.columns[0], draft.rest.tail(), is_allowed);
        self.accept(Draft { cost: draft.cost, ..again })
    }

    fn remainder(&self, lead: u32, tail: Tail, is_allowed: impl Fn(usize) -> bool) -> Draft {
        let Self { field, reducers, numbers, results, rows, .. } = self;
        let mut own = lock(&rows[rayon::current_thread_index().unwrap_or(0) % rows.len()]);
        let row = own.get_or_insert_with(|| DenseRow::new(*field, reducers.width));
        row.load((&[lead], &[1]));
        row.load(tail);
        let count = reducers.rows.len();
        let (mut rest, cost) =
            row.drain(None, usize::MAX, |column| match numbers[column] as usize {
                number if number >= count => results.get(number - count).map(Sparse::tail),
                number => is_allowed(number).then(|| reducers.tail(&reducers.rows[number])),
            });
        if rest.coefficients.first().is_some_and(|&first| first != 1) {
            rest.make_monic(*field);
        }
        Draft { rest, results: results.len(), cost }
    }

    fn accept(&mut self, Draft { rest, cost, .. }: Draft) -> Turn {
        self.cost += cost;
        let Some(&lead) = rest.columns.first() else { return Turn::Zero };
        let number = (self.reducers.rows.len() + self.results.len()) as u32;
        let old = std::mem::replace(&mut self.numbers[lead as usize], number);
        self.results.push(rest);
        Turn::New { displaced: (old != NONE).then_some(old as usize) }
    }
}
