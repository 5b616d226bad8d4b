//! How a basis is computed, and what is told about it.

use std::time::Duration;

use eliminant_kernels::InstructionSet;
use eliminant_kernels::rows::LANES;

use super::Reducer;

/// No setting changes a result, but for the error of [`Mode::Probabilistic`].
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub mode: Mode,
    pub instruction_set: InstructionSet,
    /// Seeds the random combinations, and the primes for a basis over the rationals.
    pub seed: u64,
    /// Is offered every matrix before the processor.
    pub reducer: Option<&'a dyn Reducer>,
    /// Is called after every round.
    pub observer: Option<&'a (dyn Fn(&Report) + Sync)>,
    /// Is told how many primes a basis over the rationals has taken so far.
    pub prime_observer: Option<&'a (dyn Fn(usize) + Sync)>,
}

impl Default for Settings<'_> {
    fn default() -> Self {
        let instruction_set = InstructionSet::best();
        Self {
            mode: Mode::Exact,
            instruction_set,
            seed: 0,
            reducer: None,
            observer: None,
            prime_observer: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Reduces every row.
    Exact,
    /// Reduces random combinations of all rows until enough of them have vanished. Whatever the
    /// prime, a matrix loses a pivot with probability at most 2^-60.
    Probabilistic,
}

impl Mode {
    /// Whether so many targets are reduced as random combinations. Reaching a bound on the rank proves
    /// the result, so even the exact mode tries them where the bound is low.
    pub(super) fn combines(self, targets: usize, most_pivots: Option<usize>) -> bool {
        targets > LANES
            && (self == Self::Probabilistic || most_pivots.is_some_and(|most| 2 * most < targets))
    }

    /// Whether the pivots that combinations gave may stand for all.
    pub(super) fn accepts(self, rank: usize, most_pivots: Option<usize>) -> bool {
        self == Self::Probabilistic || Some(rank) == most_pivots
    }
}

/// What a run's choices serve.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    Speed,
    /// The fewest operations when the run is repeated from its trace.
    FewOperations,
}

/// Which elements of a basis are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Whole,
    /// Those free of the eliminated variables: a basis of the elimination ideal.
    Eliminated,
}

/// One round.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    pub degree: u32,
    pub pairs: usize,
    pub rows: usize,
    pub columns: usize,
    pub entries: usize,
    pub new_pivots: usize,
    /// The time for the linear algebra.
    pub reduction: Duration,
    pub total: Duration,
}
