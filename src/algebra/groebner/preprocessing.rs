//! Symbolic preprocessing: rows are added until each monomial that has a reducer leads one.
//!
//! It goes a generation of monomials at a time. All threads find their reducers, one gives the rows
//! their places, and all number the products. The numbers differ from run to run; the columns do not.

use std::iter::zip;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use eliminant_kernels::memory;
use eliminant_kernels::rows::Row;
use rayon::prelude::*;

use super::basis::Basis;
use super::divisors::Divisors;
use super::monomial::{Outcome, Stop, quotient};
use super::table::Table;
use crate::algebra::{interrupt, threads};

/// With so many monomials, or products, a step is worth sharing among threads.
const PARALLEL_MONOMIALS: usize = 1 << 9;
const TASK_PRODUCTS: usize = 1 << 13;

const NONE: u32 = u32::MAX;

/// Monomial multiples of elements of the basis.
#[derive(Default)]
pub struct Multiples {
    pub rows: Vec<Row>,
    pub elements: Vec<u32>,
}

/// The pattern of a matrix. Its coefficients are those of the basis.
pub struct Matrix {
    pub width: usize,
    /// The monomial of each column, descending.
    pub monomials: Vec<u64>,
    /// The columns of all tails.
    pub columns: Vec<u32>,
    /// Known pivots, by strictly ascending leading column.
    pub reducers: Multiples,
    /// The rows to reduce, at first by ascending leading column.
    pub targets: Multiples,
}

pub struct Builder<'a> {
    basis: &'a Basis,
    pub table: Table,
    /// The table's numbers, until the columns are known.
    pub columns: Vec<u32>,
    /// Numbers each multiplier together with a shared support.
    instances: Table,
    /// For each of those: where its products end in `columns`, and how many of the last ones are
    /// there. Room is kept for all.
    products: Vec<(usize, usize)>,
    pub reducers: Multiples,
    pub targets: Multiples,
    /// The monomials before this place in the table's list have their reducers.
    pub closed: usize,
    has_threads: bool,
}

/// Rows that have their places, but not their products yet.
struct Places {
    rows: Vec<Row>,
    /// What is left to multiply, with the number of its row.
    missing: Vec<(usize, Range<usize>)>,
    /// Where each task ends in `missing`.
    ends: Vec<usize>,
    /// The entries of the matrix with these rows.
    total: usize,
}

/// Of building a matrix with so many monomials and distinct entries, in products.
pub fn work(monomials: usize, entries: usize) -> usize {
    30 * monomials + entries
}

impl<'a> Builder<'a> {
    pub fn new(basis: &'a Basis) -> Self {
        let (words, [monomials, entries]) =
            (basis.layout.words, basis.latest.each_ref().map(|n| n.load(Relaxed)));
        Self {
            basis,
            table: Table::new(words, monomials),
            columns: Vec::with_capacity(2 * entries),
            instances: Table::new(words + 1, 0),
            products: Vec::new(),
            reducers: Multiples::default(),
            targets: Multiples::default(),
            closed: 0,
            has_threads: threads::are_idle(),
        }
    }

    fn is_parallel(&self, monomials: usize) -> bool {
        self.has_threads && monomials >= PARALLEL_MONOMIALS
    }

    /// The rows of some elements, each with the monomial of that number as its lead.
    pub fn multiples(&mut self, wanted: &[(u32, u32)]) -> Vec<Row> {
        let places = self.place(wanted);
        self.multiply(wanted, places)
    }

    fn place(&mut self, wanted: &[(u32, u32)]) -> Places {
        let (basis, instances) = (self.basis, self.instances(wanted));
        self.products.resize(self.instances.bound(), (0, 0));
        let mut total = self.columns.len();
        let mut missing = Vec::with_capacity(wanted.len());
        let (mut ends, mut queued) = (Vec::new(), 0);
        let row = |(place, (&(lead, index), instance)): (usize, (&(u32, u32), u32))| {
            let (element, mut own) = (&basis.elements[index as usize], (0, 0));
            let entry =
                if instance == 0 { &mut own } else { &mut self.products[instance as usize] };
            if entry.0 == 0 {
                total += element.support.len();
                entry.0 = total;
            }
            let (end, known) = std::mem::replace(entry, (entry.0, entry.1.max(element.length)));
            let start = end - element.length;
            if known < element.length {
                if self.has_threads && queued >= TASK_PRODUCTS {
                    ends.push(missing.len());
                    queued = 0;
                }
                queued += element.length - known;
                missing.push((place, start..end - known));
            }
            Row {
                lead,
                length: element.length as u32,
                columns: start,
                coefficients: element.coefficients,
            }
        };
        let rows = zip(wanted, instances).enumerate().map(row).collect();
        ends.push(missing.len());
        Places { rows, missing, ends, total }
    }

    fn multiply(&mut self, wanted: &[(u32, u32)], places: Places) -> Vec<Row> {
        let (basis, Places { rows, missing, ends, total }) = (self.basis, places);
        if ends.len() > 4 {
            self.columns.par_extend(
                rayon::iter::repeat_n(0, total - self.columns.len()).with_min_len(1 << 15),
            );
        }
        self.columns.resize(total, 0);
        let numbers = memory::shared(&mut self.columns);
        self.table.fill(&ends, |clerk, item| {
            let (place, columns) = &missing[item];
            let (lead, index) = (wanted[*place].0, wanted[*place].1 as usize);
            let multiplier = clerk.quotient(lead, basis.lead(index));
            if item % 1024 == 0 {
                interrupt::poll();
            }
            clerk.insert_products(&multiplier, basis.tail(index), &numbers[columns.clone()])
        });
        rows
    }

    /// The number of each multiple's instance, or 0 if its support is not shared.
    fn instances(&mut self, wanted: &[(u32, u32)]) -> Vec<u32> {
        let (basis, mut instances) = (self.basis, vec![0; wanted.len()]);
        if !basis.shares_supports {
            return instances;
        }
        let size = if self.is_parallel(wanted.len()) { PARALLEL_MONOMIALS / 2 } else { usize::MAX };
        let ends =
            Vec::from_iter((1..=wanted.len().div_ceil(size)).map(|k| wanted.len().min(k * size)));
        let (table, places) = (&self.table, memory::shared(&mut instances));
        self.instances.fill(&ends, |clerk, item| {
            let (lead, index) = (table.get(wanted[item].0), wanted[item].1 as usize);
            if basis.elements[index].is_shared {
                let mut key = quotient(lead, basis.lead(index));
                key.push(basis.elements[index].support.end as u64);
                places[item].store(clerk.insert(&key)?, Relaxed);
            }
            Some(())
        });
        instances
    }

    /// Finds reducers of at most this degree for all further monomials. Tells whether that is done
    /// within so much [`work`].
    pub fn close(
        &mut self,
        divisors: &Divisors,
        degree: Option<u32>,
        most_work: usize,
    ) -> Outcome<bool> {
        while self.closed < self.table.numbers.len() {
            interrupt::poll();
            let (table, layout) = (&self.table, &self.basis.layout);
            let generation =
                &table.numbers[std::mem::replace(&mut self.closed, table.numbers.len())..];
            let size = if self.is_parallel(generation.len()) {
                PARALLEL_MONOMIALS / 4
            } else {
                generation.len()
            };
            let found =
                threads::map(size < generation.len(), generation.len().div_ceil(size), |task| {
                    let mut found = Vec::with_capacity(size);
                    for &number in generation[task * size..].iter().take(size) {
                        (!layout.overflows(table.get(number))).then_some(())?;
                        let divisor = divisors.find(table.get(number), degree);
                        found.extend(divisor.map(|index| (number, index as u32)));
                    }
                    Some(found)
                });
            let wanted =
                found.into_iter().collect::<Option<Vec<_>>>().ok_or(Stop::Overflow)?.concat();
            let places = self.place(&wanted);
            // One generation can be many times all earlier ones, so it counts before it is made.
            if work(self.table.numbers.len(), places.total) > most_work {
                return Ok(false);
            }
            let rows = self.multiply(&wanted, places);
            self.reducers.rows.extend(rows);
            self.reducers.elements.extend(wanted.iter().map(|&(_, index)| index));
        }
        Ok(true)
    }

    /// Replaces the table's numbers by columns.
    pub fn finish(self) -> Matrix {
        let (width, layout) = (self.table.numbers.len(), &self.basis.layout);
        let is_parallel = self.is_parallel(width / 4);
        let Self { basis, table, mut columns, reducers, mut targets, .. } = self;
        zip(&basis.latest, [table.bound(), columns.len()])
            .for_each(|(own, n)| own.store(n, Relaxed));
        let order = table.descending(layout, is_parallel);
        let mut column = vec![0; table.bound()];
        zip(&order, 0..).for_each(|(&number, place)| column[number as usize] = place);
        let renumber = |numbers: &mut [u32]| {
            numbers.iter_mut().for_each(|number| *number = column[*number as usize]);
        };
        let mut monomials = vec![0; width * layout.words];
        let ((reducers, ()), ()) = threads::join(
            is_parallel,
            || {
                let gather = || layout.gather(table.monomials(), &order, &mut monomials);
                threads::join(is_parallel, || reducers.by_lead(&column, width, is_parallel), gather)
            },
            || match is_parallel {
                true => columns.par_chunks_mut(4 * TASK_PRODUCTS).for_each(renumber),
                false => renumber(&mut columns),
            },
        );
        targets.rows.iter_mut().for_each(|row| row.lead = column[row.lead as usize]);
        let mut order = Vec::from_iter(0..targets.rows.len());
        order.sort_by_key(|&index| targets.rows[index].lead);
        Matrix { width, monomials, columns, reducers, targets: targets.select(&order) }
    }
}

impl Multiples {
    pub fn select(&self, indices: &[usize]) -> Self {
        let (rows, elements) = indices.iter().map(|&i| (self.rows[i], self.elements[i])).unzip();
        Self { rows, elements }
    }

    pub fn push(&mut self, row: Row, element: usize) {
        self.rows.push(row);
        self.elements.push(element as u32);
    }

    /// Turns the numbers of distinct leading monomials into columns, and sorts by those.
    fn by_lead(&self, column: &[u32], width: usize, is_parallel: bool) -> Self {
        let mut order = vec![NONE; width];
        zip(0.., &self.rows)
            .for_each(|(index, row)| order[column[row.lead as usize] as usize] = index);
        order.retain(|&index| index != NONE);
        let row = |place: usize| {
            let row = self.rows[order[place] as usize];
            Row { lead: column[row.lead as usize], ..row }
        };
        let elements = order.iter().map(|&index| self.elements[index as usize]).collect();
        Self { rows: threads::map(is_parallel, order.len(), row), elements }
    }
}
