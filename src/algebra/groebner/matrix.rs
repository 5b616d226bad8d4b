//! Symbolic preprocessing: from pairs to a sparse Macaulay matrix.

use std::iter::zip;
use std::ops::Range;

use eliminant_kernels::rows::{Row, Rows};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::basis::{Basis, sorted_terms};
use super::divisors::Divisors;
use super::linear::{System, centred};
use super::monomial::{Layout, Outcome, Stop};
use super::pairs::Selection;
use super::table::Table;
use crate::algebra::arithmetic::Field;
use crate::algebra::interrupt;
use crate::algebra::polynomial::ModularPolynomial;
use crate::algebra::threads;

/// With this many monomials, a matrix is worth building on all threads.
const PARALLEL_WIDTH: usize = 4000;
/// How many products the threads look up before the new ones among them are inserted.
const BATCH: usize = 1 << 16;

/// The pattern of a matrix. Its coefficients are those of the basis.
pub struct Matrix {
    pub width: usize,
    /// The monomial of each column, descending.
    pub monomials: Vec<u64>,
    /// The columns of all tails.
    pub columns: Vec<u32>,
    /// Known pivots, with distinct leading columns.
    pub reducers: Multiples,
    /// The rows to reduce.
    pub targets: Multiples,
}

/// Monomial multiples of elements of the basis, at first by ascending leading column.
#[derive(Default)]
pub struct Multiples {
    pub rows: Vec<Row>,
    pub elements: Vec<u32>,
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

    /// Turns numbers of leading monomials into columns, and sorts by those.
    fn renumbered(&mut self, column: &[u32]) -> Self {
        self.rows.iter_mut().for_each(|row| row.lead = column[row.lead as usize]);
        let mut starts = vec![0u32; column.len() + 1];
        self.rows.iter().for_each(|row| starts[row.lead as usize + 1] += 1);
        (1..starts.len()).for_each(|lead| starts[lead] += starts[lead - 1]);
        let mut order = vec![0; self.rows.len()];
        for (index, row) in self.rows.iter().enumerate() {
            order[starts[row.lead as usize] as usize] = index;
            starts[row.lead as usize] += 1;
        }
        self.select(&order)
    }
}

impl Matrix {
    /// Of the multiples that lead with one least common multiple, one reduces the others.
    pub fn of_pairs(basis: &Basis, selection: &Selection) -> Outcome<Self> {
        let mut builder = Builder::new(basis);
        let mut halves = Vec::with_capacity(2 * selection.elements.len());
        for (lcm, pair) in zip(selection.lcms.chunks(basis.layout.words), &selection.elements) {
            let lead = builder.table.insert(lcm);
            halves.extend(pair.map(|index| (lead, basis.elements[index].rank, index)));
        }
        halves.sort_unstable();
        halves.dedup();
        let (mut reducers, mut targets) = (Multiples::default(), Multiples::default());
        for (lead, _, index) in halves {
            let is_first = lead as usize == reducers.rows.len();
            let list = if is_first { &mut reducers } else { &mut targets };
            list.push(builder.multiple(index, lead), index);
        }
        for &index in &selection.singles {
            let lead = builder.table.insert(basis.lead(index));
            targets.push(builder.multiple(index, lead), index);
        }
        builder.close(&Divisors::new(basis), reducers, targets, Some(selection.degree))
    }

    /// The matrix whose targets have these leads and elements, with reducers up to a degree.
    pub fn of_multiples<'a>(
        basis: &Basis,
        divisors: &Divisors,
        multiples: impl Iterator<Item = (&'a [u64], usize)>,
        degree: Option<u32>,
    ) -> Outcome<Self> {
        let (mut builder, mut targets) = (Builder::new(basis), Multiples::default());
        for (lead, index) in multiples {
            let lead = builder.table.insert(lead);
            targets.push(builder.multiple(index, lead), index);
        }
        builder.close(divisors, Multiples::default(), targets, degree)
    }

    /// The matrix whose targets are these elements.
    pub fn of_elements(basis: &Basis, indices: &[usize]) -> Outcome<Self> {
        let elements = indices.iter().map(|&index| (basis.lead(index), index));
        Self::of_multiples(basis, &Divisors::new(basis), elements, None)
    }

    /// The matrix with these polynomials as the tails of its targets, whose leads mean nothing.
    /// Their coefficients are returned too, and must be put after those of the basis.
    pub fn of_polynomials(
        basis: &Basis,
        field: Field,
        polynomials: &[ModularPolynomial],
    ) -> Outcome<(Self, Vec<i32>)> {
        let mut builder = Builder::new(basis);
        // A matrix needs a column, even if all polynomials are zero.
        builder.table.insert(&vec![0; basis.layout.words]);
        let (mut rows, mut own) = (Vec::new(), Vec::new());
        for polynomial in polynomials {
            let (monomials, residues) = sorted_terms(field, &basis.layout, polynomial)?;
            let (columns, coefficients) = (own.len(), basis.coefficients.len() + own.len());
            rows.push(Row { lead: 0, length: residues.len() as u32, columns, coefficients });
            let numbers = monomials.chunks(basis.layout.words).map(|m| builder.table.insert(m));
            builder.columns.extend(numbers);
            own.extend(residues.into_iter().map(|residue| centred(field, residue)));
        }
        let mut matrix = builder.close(
            &Divisors::new(basis),
            Multiples::default(),
            Multiples::default(),
            None,
        )?;
        matrix.targets.rows = rows;
        Ok((matrix, own))
    }

    /// The exponents of the columns that reduced targets can have, and nothing for the others.
    pub fn exponents(&self, layout: &Layout) -> Vec<Vec<u32>> {
        let mut is_left = vec![true; self.width];
        self.reducers.rows.iter().for_each(|row| is_left[row.lead as usize] = false);
        self.targets.rows.iter().for_each(|row| is_left[row.lead as usize] = true);
        let unpack =
            |(monomial, is_left)| if is_left { layout.unpack(monomial) } else { Vec::new() };
        zip(self.monomials.chunks(layout.words), is_left).map(unpack).collect()
    }

    /// The pivots that the reduction of these rows can meet.
    pub fn reducers_met_by(&self, targets: &[Row]) -> Vec<Row> {
        let mut is_met = vec![false; self.width];
        // For each end of a range of columns, how many before it are marked.
        let mut marked = FxHashMap::default();
        let mut mark = |row: &Row, is_met: &mut [bool]| {
            let (end, length) = (row.columns + row.length as usize, row.length as usize);
            let known = marked.entry(end).or_insert(0);
            let new = &self.columns[row.columns..end - length.min(*known)];
            new.iter().for_each(|&column| is_met[column as usize] = true);
            *known = length.max(*known);
        };
        for row in targets {
            is_met[row.lead as usize] = true;
            mark(row, &mut is_met);
        }
        let mut kept = Vec::new();
        for row in &self.reducers.rows {
            if is_met[row.lead as usize] {
                mark(row, &mut is_met);
                kept.push(*row);
            }
        }
        kept
    }

    pub fn with<'a>(&'a self, coefficients: &'a [i32]) -> System<'a> {
        let rows = |rows| Rows { width: self.width, rows, columns: &self.columns, coefficients };
        System { reducers: rows(&self.reducers.rows), targets: rows(&self.targets.rows) }
    }
}

struct Builder<'a> {
    basis: &'a Basis,
    table: Table,
    /// The table's numbers, until the columns are known.
    columns: Vec<u32>,
    multiplier: Vec<u64>,
    multipliers: Table,
    /// For a shared support and a multiplier: where their products end in `columns`, and how many
    /// of the last ones are there. Room is kept for all.
    products: FxHashMap<(usize, u32), (usize, usize)>,
    /// Products that are still to be numbered, with their multipliers and their total length.
    queue: Vec<Products<'a>>,
    queued_multipliers: Vec<u64>,
    queued: usize,
    has_threads: bool,
}

struct Products<'a> {
    /// The number of the multiplier among the queued ones.
    multiplier: usize,
    factors: &'a [u64],
    columns: Range<usize>,
}

impl<'a> Builder<'a> {
    fn new(basis: &'a Basis) -> Self {
        let words = basis.layout.words;
        Self {
            basis,
            table: Table::new(words),
            columns: Vec::new(),
            multiplier: vec![0; words],
            multipliers: Table::new(words),
            products: FxHashMap::default(),
            queue: Vec::new(),
            queued_multipliers: Vec::new(),
            queued: 0,
            has_threads: threads::are_idle(),
        }
    }

    /// The multiple of an element whose leading monomial has the number `lead`.
    fn multiple(&mut self, index: usize, lead: u32) -> Row {
        let element = &self.basis.elements[index];
        let words = zip(self.table.get(lead as usize), self.basis.lead(index));
        zip(&mut self.multiplier, words).for_each(|(word, (a, b))| *word = a - b);
        let mut allocate = || {
            self.columns.resize(self.columns.len() + element.support.len(), 0);
            (self.columns.len(), 0)
        };
        let (end, known) = if element.is_shared {
            let key = (element.support.end, self.multipliers.insert(&self.multiplier));
            let entry = self.products.entry(key).or_insert_with(allocate);
            std::mem::replace(entry, (entry.0, entry.1.max(element.length)))
        } else {
            allocate()
        };
        let start = end - element.length;
        if known < element.length {
            self.multiply(self.basis.tail(index), start..end - known);
        }
        let length = element.length as u32;
        Row { lead, length, columns: start, coefficients: element.coefficients }
    }

    fn is_parallel(&self) -> bool {
        self.has_threads && self.table.len() >= PARALLEL_WIDTH
    }

    /// Numbers the products of the multiplier with the first factors, now or by the next flush.
    fn multiply(&mut self, factors: &'a [u64], columns: Range<usize>) {
        if !self.is_parallel() {
            let numbers = &mut self.columns[columns];
            self.table.guess_products(&self.multiplier, factors, numbers);
            return self.table.insert_products(&self.multiplier, factors, numbers);
        }
        self.queued += columns.len();
        self.queued_multipliers.extend_from_slice(&self.multiplier);
        self.queue.push(Products { multiplier: self.queue.len(), factors, columns });
        if self.queued >= BATCH {
            self.flush();
        }
    }

    /// Most products are in the table already, and all threads can read it.
    fn flush(&mut self) {
        interrupt::poll();
        self.queue.sort_by_key(|products| products.columns.start);
        let (mut rest, mut tasks) = (&mut self.columns[..], Vec::with_capacity(self.queue.len()));
        for products in self.queue.drain(..).rev() {
            let (before, numbers) =
                rest[..products.columns.end].split_at_mut(products.columns.start);
            let multiplier = self.basis.layout.at(&self.queued_multipliers, products.multiplier);
            tasks.push((multiplier, products.factors, numbers));
            rest = before;
        }
        let least = tasks.len() * (BATCH / 32) / self.queued.max(1);
        let incomplete = tasks.into_par_iter().with_min_len(least).filter_map(|task| {
            let (multiplier, factors, numbers) = task;
            self.table.guess_products(multiplier, factors, numbers);
            let is_complete = self.table.find_products(multiplier, factors, numbers);
            (!is_complete).then_some((multiplier, factors, numbers))
        });
        for (multiplier, factors, numbers) in incomplete.collect::<Vec<_>>() {
            self.table.insert_products(multiplier, factors, numbers);
        }
        self.queued_multipliers.clear();
        self.queued = 0;
    }

    /// Finds reducers of at most this degree for all further monomials, a generation at a time.
    fn close(
        mut self,
        divisors: &Divisors,
        mut reducers: Multiples,
        targets: Multiples,
        degree: Option<u32>,
    ) -> Outcome<Matrix> {
        let mut next = reducers.rows.len();
        loop {
            interrupt::poll();
            if !self.queue.is_empty() {
                self.flush();
            }
            let (table, generation) = (&self.table, next..self.table.len());
            if generation.is_empty() {
                return Ok(self.sorted(reducers, targets));
            }
            if generation.clone().any(|number| self.basis.layout.overflows(table.get(number))) {
                return Err(Stop::Overflow);
            }
            let find = |scratch: &mut _, number| divisors.find(table.get(number), degree, scratch);
            let found: Vec<_> = if self.is_parallel() {
                generation.into_par_iter().with_min_len(256).map_init(Vec::new, find).collect()
            } else {
                generation.scan(Vec::new(), |scratch, number| Some(find(scratch, number))).collect()
            };
            for divisor in found {
                if let Some(index) = divisor {
                    reducers.push(self.multiple(index, next as u32), index);
                }
                next += 1;
            }
        }
    }

    /// Replaces the table's numbers by columns.
    fn sorted(self, mut reducers: Multiples, mut targets: Multiples) -> Matrix {
        let (layout, is_parallel) = (&self.basis.layout, self.is_parallel());
        let Self { table, mut columns, .. } = self;
        let width = table.len();
        let order = table.descending(layout, is_parallel);
        let (mut column, mut monomials) = (vec![0; width], Vec::new());
        zip(&order, 0..).for_each(|(&number, place)| column[number as usize] = place);
        layout.gather(table.monomials(), &order, &mut monomials);
        let renumber = |numbers: &mut [u32]| {
            numbers.iter_mut().for_each(|number| *number = column[*number as usize]);
        };
        if is_parallel {
            columns.par_chunks_mut(BATCH).for_each(renumber);
        } else {
            renumber(&mut columns);
        }
        let (reducers, targets) = (reducers.renumbered(&column), targets.renumbered(&column));
        Matrix { width, monomials, columns, reducers, targets }
    }
}
