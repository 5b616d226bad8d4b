//! Random combinations of the targets, and when there have been enough.
//!
//! Combining all targets costs a good share of reducing the result. So while pivots keep coming, a
//! block combines only a part of them. Only combinations of all count towards the end.

use std::sync::{Mutex, OnceLock};

use eliminant_kernels::rows::{Block, GROUP, Lanes, Plan, Row, Rows};

use super::crew::{Crew, work_on};
use super::lock;
use crate::algebra::arithmetic::Field;

/// A matrix loses a pivot with probability at most 2^-ERROR_BITS.
const ERROR_BITS: u32 = 60;
/// The fewest targets in a part, and the most parts.
const PART_SIZE: usize = 96;
const PARTS: usize = 12;
/// Parts cost one more block at the end, so they start only when this many blocks were not enough.
const FIRST_BLOCKS: usize = 2;

pub struct Combinations<'a> {
    field: Field,
    seed: u64,
    all: Plan<'a>,
    parts: Vec<(Rows<'a>, OnceLock<Plan<'a>>)>,
    progress: Mutex<Progress>,
}

#[derive(Default)]
struct Progress {
    /// Blocks from `FIRST_BLOCKS` up to this number have combined parts.
    parts_end: usize,
    is_slowing: bool,
    /// How many combinations of all targets were dependent.
    dependent: usize,
}

/// Deals the targets into parts, without tearing apart the groups that the kernels apply at once.
pub fn parts(targets: &Rows) -> Vec<Vec<Row>> {
    let count = PARTS.min(targets.rows.len() / PART_SIZE);
    if count < 3 {
        return Vec::new();
    }
    let mut rows = targets.rows.to_vec();
    rows.sort_by_key(|row| row.columns + row.length as usize);
    let part = |first| rows.chunks(GROUP).skip(first).step_by(count).flatten().copied().collect();
    (0..count).map(part).collect()
}

impl<'a> Combinations<'a> {
    pub fn new(
        field: Field,
        targets: Rows<'a>,
        parts: &'a [Vec<Row>],
        seed: u64,
        crew: Crew,
    ) -> Self {
        let parts = parts.iter().map(|rows| (Rows { rows, ..targets }, OnceLock::new())).collect();
        Self { field, seed, all: crew.cut(Plan::new(targets)), parts, progress: Mutex::default() }
    }

    pub fn fill(&self, number: usize, block: &mut Block) {
        let mut progress = lock(&self.progress);
        if !progress.is_slowing && !self.parts.is_empty() {
            progress.parts_end = progress.parts_end.max(number + 1);
        }
        let is_part = progress.is_part(number);
        drop(progress);
        let plan = if is_part {
            let (rows, plan) = &self.parts[number % self.parts.len()];
            plan.get_or_init(|| Plan::new(*rows))
        } else {
            &self.all
        };
        let seed = self.seed.wrapping_add(number as u64);
        let factors = random_factors(self.field, seed, plan.steps().len());
        work_on(&block.combination(plan, &factors), &|| true);
    }

    /// Whether a combination has been dependent.
    pub fn is_slowing(&self) -> bool {
        lock(&self.progress).is_slowing
    }

    /// Takes note of how many lanes of a block gave no pivot.
    pub fn note(&self, number: usize, dependent: usize) {
        let mut progress = lock(&self.progress);
        progress.is_slowing |= dependent > 0;
        if !progress.is_part(number) {
            progress.dependent += dependent;
        }
    }

    /// Whether the pivots so far are believed to be all.
    pub fn suffice(&self) -> bool {
        lock(&self.progress).dependent >= enough_dependent(self.field.prime().into())
    }
}

/// Were k combinations dependent before the true rank r is reached, then r - 1 + k uniform vectors
/// would lie in one of (p^r - 1) / (p - 1) hyperplanes. That has probability below 2 / p^k, and
/// pivots from parts only lower it.
pub fn enough_dependent(prime: u64) -> usize {
    ((2u64 << ERROR_BITS) - 1).ilog(prime) as usize + 1
}

/// Uniform centred residues.
pub fn random_factors(field: Field, seed: u64, count: usize) -> Vec<Lanes> {
    let (mut random, prime) = (fastrand::Rng::with_seed(seed).fork(), field.prime());
    // Lemire's method. The library finds this bound by a division, for half of all numbers below 2^31.
    let rejected = prime.wrapping_neg() % prime;
    let mut factor = |_| loop {
        let product = u64::from(random.u32(..)) * u64::from(prime);
        if product as u32 >= rejected {
            break (product >> 32) as i32 - (prime as i32 - 1) / 2;
        }
    };
    (0..count).map(|_| std::array::from_fn(&mut factor)).collect()
}

impl Progress {
    fn is_part(&self, number: usize) -> bool {
        (FIRST_BLOCKS..self.parts_end).contains(&number)
    }
}
