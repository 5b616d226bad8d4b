//! The linear algebra of a round, split as by Faugere and Lachartre: the targets are reduced by
//! the known pivots, and what remains is brought to reduced row echelon form.
//!
//! A matrix goes to [`sparse`] if a target meets only few pivots, and to [`blocks`] otherwise,
//! unless another [`device`] takes it.

mod blocks;
mod combinations;
mod crew;
mod device;
mod in_turn;
mod panels;
mod reducer;
mod row;
mod space;
mod sparse;

use std::iter::zip;
use std::sync::{Mutex, MutexGuard, PoisonError};

use eliminant_kernels::rows::{Block, LANES, Plan, Rows};

pub use combinations::enough_dependent;
pub use in_turn::{InTurn, Turn};
pub use reducer::{Batch, LoadedPivots, Reducer, free_columns};
pub use space::{RowSpace, Vector, sparse};

use super::settings::{Aim, Settings};
use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::fault::{Fault, Step};
use crate::algebra::threads;
use crew::Crew;
use sparse::Pivots;

/// The cycles that blocks cost for the smallest matrix.
const BLOCKS_SET_UP: usize = 30_000;

const FEW_TARGETS: usize = 128;
const LONG_ROW: usize = 100;

/// Up to this many targets times entries, nothing is worth estimating.
const TINY: usize = 20_000;

/// Both lists have the same width.
pub struct System<'a> {
    /// By strictly ascending leading column.
    pub reducers: Rows<'a>,
    pub targets: Rows<'a>,
}

/// Nonzero centred residues in ascending columns.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sparse {
    pub columns: Vec<u32>,
    pub coefficients: Vec<i32>,
}

pub struct Echelon {
    /// Monic and fully reduced, by ascending leading column.
    pub pivots: Vec<Sparse>,
    /// Targets that suffice to give the pivots, unless random combinations gave them.
    pub independent: Option<Vec<usize>>,
}

pub struct Solver<'a> {
    pub field: Field,
    pub settings: Settings<'a>,
    /// The most threads to use.
    pub threads: usize,
    /// Whether the latest matrix went to the sparse method, if that took an estimate.
    pub was_sparse: Option<bool>,
    /// Spares the next matrix that estimate.
    pub is_sparse: Option<bool>,
    aim: Aim,
    random: fastrand::Rng,
    /// The rank of the previous matrix over its number of targets.
    independent_share: f64,
    latest_rank: usize,
    /// One for each thread, zero between rounds.
    blocks: Vec<Block>,
}

enum Method<'a> {
    Sparse(Pivots<'a>),
    Blocks(Plan<'a>, Crew),
}

/// An echelon form to be found.
#[derive(Clone, Copy)]
struct Task {
    /// Whether from random combinations of the targets.
    combines: bool,
    most_pivots: usize,
    /// How many rows or combinations it will take at least, by a guess.
    likely_lanes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Echelon,
    Tails,
}

impl<'a> Solver<'a> {
    pub fn new(field: Field, settings: &Settings<'a>, aim: Aim) -> Self {
        let random = fastrand::Rng::with_seed(settings.seed);
        let (settings, threads) = (*settings, rayon::current_num_threads());
        Self {
            field,
            settings,
            threads,
            was_sparse: None,
            is_sparse: None,
            aim,
            random,
            independent_share: 1.0,
            latest_rank: 0,
            blocks: Vec::new(),
        }
    }

    /// The reduced row echelon form of the targets modulo the reducers.
    pub fn echelon(&mut self, system: &System, most_pivots: Option<usize>) -> Result<Echelon> {
        let (count, mode) = (system.targets.rows.len(), self.settings.mode);
        let combines = mode.combines(count, most_pivots);
        let likely_lanes = match most_pivots {
            _ if !combines => count,
            Some(most) if 2 * most < count => most,
            _ => self.likely_rank(count).max(self.latest_rank.min(count / 2)) + 2,
        };
        let task = Task { combines, most_pivots: most_pivots.unwrap_or(count), likely_lanes };
        let echelon = self.solve(system, task)?;
        if echelon.independent.is_none() && !mode.accepts(echelon.pivots.len(), most_pivots) {
            return self.echelon(system, None);
        }
        self.latest_rank = echelon.pivots.len().min(2 * LANES);
        self.independent_share = echelon.pivots.len() as f64 / count.max(1) as f64;
        Ok(echelon)
    }

    /// As [`Self::echelon`] for at most this rank, and without combinations.
    pub fn echelon_of_rows(&mut self, system: &System, rank: usize) -> Result<Echelon> {
        let likely_lanes = system.targets.rows.len();
        self.solve(system, Task { combines: false, most_pivots: rank, likely_lanes })
    }

    /// The targets with their leading terms kept and their tails reduced.
    pub fn reduce_tails(&mut self, system: &System) -> Result<Vec<Sparse>> {
        let count = system.targets.rows.len();
        let found =
            self.on_device(system, count, |_, device| device::reduce_tails(device, system))?;
        Ok(found.unwrap_or_else(|| match self.choose(system, Goal::Tails, false) {
            Method::Blocks(plan, crew) => blocks::reduce_tails(self, plan, crew, system),
            Method::Sparse(pivots) => pivots.reduce_tails(&system.targets),
        }))
    }

    fn solve(&mut self, system: &System, task: Task) -> Result<Echelon> {
        let found = self.on_device(system, task.likely_lanes, |solver, device| {
            device::echelon(solver, device, system, task)
        })?;
        Ok(found.unwrap_or_else(|| match self.choose(system, Goal::Echelon, task.combines) {
            Method::Blocks(plan, crew) => blocks::echelon(self, plan, crew, system, task),
            Method::Sparse(pivots) => pivots.echelon(&system.targets),
        }))
    }

    /// `None` if no device takes the matrix. One that is lost costs this matrix alone.
    fn on_device<T>(
        &mut self,
        system: &System,
        lanes: usize,
        work: impl Fn(&mut Self, &mut dyn LoadedPivots) -> Step<T>,
    ) -> Result<Option<T>> {
        while let Some(reducer) = self.settings.reducer
            && let Some(mut device) = reducer.load(self.field, system.reducers, lanes)?
        {
            (self.was_sparse, self.is_sparse) = (None, None);
            match work(self, &mut *device) {
                Ok(result) => return Ok(Some(result)),
                Err(Fault::Error(error)) => return Err(error),
                Err(Fault::Lost) => {}
            }
        }
        Ok(None)
    }

    fn likely_rank(&self, targets: usize) -> usize {
        (targets as f64 * self.independent_share.min(0.25)) as usize
    }

    fn choose<'b>(&mut self, system: &System<'b>, goal: Goal, combines: bool) -> Method<'b> {
        let System { reducers, targets } = *system;
        let count = targets.rows.len();
        // A sample of few targets costs a good share of all, and long pivots seldom turn sparse.
        let stays_dense = self.was_sparse.take() == Some(false)
            && count < FEW_TARGETS
            && reducers.entries() > LONG_ROW * reducers.rows.len();
        let is_sparse = self.is_sparse.take().or(stays_dense.then_some(false));
        let rank = self.likely_rank(count);
        let is_tiny = count * (reducers.entries() + targets.entries()) <= TINY;
        if is_tiny || is_sparse == Some(true) || self.aim == Aim::FewOperations {
            return Method::Sparse(Pivots::new(self.field, reducers));
        }
        let (field, has_threads) = (self.field, self.threads > 1);
        let (plan, pivots) = threads::join(
            has_threads && threads::are_worth(500 * reducers.rows.len()),
            || Plan::new(reducers),
            || is_sparse.is_none().then(|| Pivots::new(field, reducers)),
        );
        let each = plan.cost() + 30 * reducers.width;
        let cost = if combines {
            // Combinations are dense, whatever the targets are.
            let new_pivots = rank * (reducers.width - reducers.rows.len());
            (rank + 1).div_ceil(LANES) * (each + 4 * targets.entries() + new_pivots)
        } else {
            // Pivots that no lane meets are skipped.
            count.div_ceil(LANES) * each * 2 / 3
        };
        let budget = BLOCKS_SET_UP + 50 * reducers.width + cost;
        if let Some(mut pivots) = pivots
            && pivots.costs_less(&targets, goal, rank, budget)
        {
            self.was_sparse = Some(true);
            pivots.is_parallel = has_threads && threads::are_worth(pivots.cost);
            return Method::Sparse(pivots);
        }
        self.was_sparse = Some(false);
        let is_parallel = has_threads && threads::are_worth(cost);
        Method::Blocks(plan, Crew::new(if is_parallel { self.threads } else { 1 }))
    }
}

impl Sparse {
    fn push(&mut self, column: u32, coefficient: i32) {
        self.columns.push(column);
        self.coefficients.push(coefficient);
    }

    pub(super) fn into_tail(mut self) -> Self {
        self.columns.remove(0);
        self.coefficients.remove(0);
        self
    }

    /// Writes the entry in each of the columns, from the term `first` on. `None` if it has others.
    pub(super) fn pad(&self, first: usize, columns: &[u32], output: &mut [i32]) -> Option<()> {
        const STRETCH: usize = 64;
        let (mut own, mut coefficients) = (&self.columns[first..], &self.coefficients[first..]);
        // Zeros are few, so most stretches have none.
        for (entries, columns) in zip(output.chunks_mut(STRETCH), columns.chunks(STRETCH)) {
            let mut taken = 0;
            if own.starts_with(columns) {
                taken = columns.len();
                entries.copy_from_slice(&coefficients[..taken]);
            } else {
                for (entry, column) in zip(entries, columns) {
                    let is_there = own.get(taken) == Some(column);
                    *entry = if is_there { coefficients[taken] } else { 0 };
                    taken += usize::from(is_there);
                }
            }
            (own, coefficients) = (&own[taken..], &coefficients[taken..]);
        }
        own.is_empty().then_some(())
    }
}

#[inline]
pub fn centred(field: Field, residue: u32) -> i32 {
    field.signed(residue) as i32
}

#[inline]
pub fn positive(field: Field, centred: i32) -> u32 {
    (centred + (centred >> 31 & field.prime() as i32)) as u32
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
