//! Work directories of formats 1 to 3, which hold a seed and no plan.
//!
//! Their units fit only the plan that their release derived from that seed, so it is derived again.
//! `tests/suite/released.rs` merges a sample of each kind. A change to planning that fails it must be
//! switched off here for those formats.

use crate::algebra::arithmetic::primes;
use crate::algebra::line::Line;

/// The first format that stores its plans.
const STORING: u32 = 4;

/// How the run in a work directory must plan.
#[derive(Clone, Copy)]
pub struct Legacy {
    format: u32,
}

impl Legacy {
    pub const NONE: Self = Self { format: STORING };

    pub(super) fn of(format: u32) -> Self {
        Self { format }
    }

    /// Format 1 holds the samples of the dense grid.
    pub fn seeks_structure(self) -> bool {
        self.format > 1
    }

    /// Format 2 knows no lattice of exponents but that of the strides, and has no guard against the
    /// effect of one on counting terms.
    pub fn seeks_lattices(self) -> bool {
        self.format > 2
    }

    /// Before, counting terms on lines had the full share of any grid.
    pub fn spares_long_counts(self) -> bool {
        self.format >= STORING
    }

    /// All stages draw from it in turn.
    pub fn has_one_generator(self) -> bool {
        self.format < STORING
    }

    /// Walls were planned without factoring: see `data_discriminant/votes.rs` and
    /// `discriminant/by_multiplicity.rs`.
    pub fn votes(self) -> bool {
        self.format < STORING
    }

    /// Draws what their check of a wall drew, after which the next factor of a discriminant is planned.
    pub fn draw_as_a_check(self, parameters: usize, random: &mut fastrand::Rng) {
        if self.has_one_generator() {
            Line::random(primes::random(31, random), parameters, random).field.random(3, random);
        }
    }

    pub fn stores_plans(self) -> bool {
        self.format >= STORING
    }
}
