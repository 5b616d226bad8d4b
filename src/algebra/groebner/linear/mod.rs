//! The linear algebra of a round, split as by Faugere and Lachartre: the targets are reduced by
//! the known pivots, and what remains is brought to reduced row echelon form.
//!
//! A matrix goes to [`sparse`] if a target meets only few pivots, and to [`blocks`] otherwise.

mod blocks;
mod combinations;
mod in_turn;
mod panels;
mod reducer;
mod row;
mod space;
mod sparse;

use std::iter::zip;
use std::sync::{Mutex, MutexGuard, PoisonError};

use eliminant_kernels::rows::{Block, LANES, Plan, Rows};

pub use in_turn::{InTurn, Turn};
pub use reducer::{LoadedPivots, Reducer};
pub use space::{RowSpace, Vector, sparse};

use super::settings::{Aim, Mode, Settings};
use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::threads;
use blocks::Engine;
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
    /// One for each thread, zero between rounds.
    blocks: Vec<Block>,
}

enum Method<'a> {
    Sparse(Pivots<'a>),
    Blocks(Engine<'a>),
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
            blocks: Vec::new(),
        }
    }

    /// The reduced row echelon form of the targets modulo the reducers.
    ///
    /// Work ends once a bound on the rank is reached. Since that proves the result, even the exact
    /// mode then tries random combinations first.
    pub fn echelon(&mut self, system: &System, most_pivots: Option<usize>) -> Result<Echelon> {
        let (count, is_exact) = (system.targets.rows.len(), self.settings.mode == Mode::Exact);
        let is_provable = most_pivots.is_some_and(|most| 2 * most < count);
        let combine = (!is_exact || is_provable) && count > LANES;
        let echelon = match self.choose(system, Goal::Echelon, combine)? {
            Method::Blocks(engine) => {
                blocks::echelon(self, engine, system, combine, most_pivots.unwrap_or(count))?
            }
            Method::Sparse(pivots) => pivots.echelon(&system.targets),
        };
        if is_exact && echelon.independent.is_none() && Some(echelon.pivots.len()) != most_pivots {
            return self.echelon(system, None);
        }
        self.independent_share = echelon.pivots.len() as f64 / count.max(1) as f64;
        Ok(echelon)
    }

    /// As [`Self::echelon`] for at most this rank, and without combinations.
    pub fn echelon_of_rows(&mut self, system: &System, rank: usize) -> Result<Echelon> {
        match self.choose(system, Goal::Echelon, false)? {
            Method::Blocks(engine) => blocks::echelon(self, engine, system, false, rank),
            Method::Sparse(pivots) => Ok(pivots.echelon(&system.targets)),
        }
    }

    /// The targets with their leading terms kept and their tails reduced.
    pub fn reduce_tails(&mut self, system: &System) -> Result<Vec<Sparse>> {
        match self.choose(system, Goal::Tails, false)? {
            Method::Blocks(engine) => blocks::reduce_tails(self, engine, system),
            Method::Sparse(pivots) => Ok(pivots.reduce_tails(&system.targets)),
        }
    }

    fn choose<'b>(&mut self, system: &System<'b>, goal: Goal, combine: bool) -> Result<Method<'b>>
    where
        'a: 'b,
    {
        let System { reducers, targets } = *system;
        let count = targets.rows.len();
        // A sample of few targets costs a good share of all, and long pivots seldom turn sparse.
        let stays_dense = self.was_sparse.take() == Some(false)
            && count < FEW_TARGETS
            && reducers.entries() > LONG_ROW * reducers.rows.len();
        let is_sparse = self.is_sparse.take().or(stays_dense.then_some(false));
        let rank = (count as f64 * self.independent_share.min(0.25)) as usize;
        let lanes = if combine { rank + 1 } else { count };
        if let Some(reducer) = self.settings.reducer
            && let Some(loaded) = reducer.load(self.field, reducers, lanes)?
        {
            return Ok(Method::Blocks(Engine::Device(loaded)));
        }
        let mut pivots = Pivots::new(self.field, reducers);
        let is_tiny = count * (reducers.entries() + targets.entries()) <= TINY;
        if is_tiny || is_sparse == Some(true) || self.aim == Aim::FewOperations {
            return Ok(Method::Sparse(pivots));
        }
        let plan = Plan::new(reducers);
        let each = plan.cost() + 30 * reducers.width;

        let cost = if combine {
            // Combinations are dense, whatever the targets are.
            let new_pivots = rank * (reducers.width - reducers.rows.len());
            lanes.div_ceil(LANES) * (each + 4 * targets.entries() + new_pivots)
        } else {
            // Pivots that no lane meets are skipped.
            lanes.div_ceil(LANES) * each * 2 / 3
        };
        let budget = BLOCKS_SET_UP + 50 * reducers.width + cost;
        self.was_sparse =
            is_sparse.or_else(|| Some(pivots.costs_less(&targets, goal, rank, budget)));
        if self.was_sparse == Some(true) {
            pivots.is_parallel = self.threads > 1 && threads::are_worth(pivots.cost);
            return Ok(Method::Sparse(pivots));
        }
        let is_parallel = self.threads > 1 && threads::are_worth(count.div_ceil(LANES) * each);
        Ok(Method::Blocks(Engine::Processor { plan, is_parallel }))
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

    /// Appends the entry in each of the columns, from the term `first` on. `None` if it has others.
    pub(super) fn pad(&self, first: usize, columns: &[u32], output: &mut Vec<i32>) -> Option<()> {
        if self.columns[first..] == *columns {
            output.extend_from_slice(&self.coefficients[first..]);
            return Some(());
        }
        let mut terms = zip(&self.columns[first..], &self.coefficients[first..]).peekable();
        let entry = |column| terms.next_if(|term| term.0 == column).map_or(0, |term| *term.1);
        output.extend(columns.iter().map(entry));
        terms.next().is_none().then_some(())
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
