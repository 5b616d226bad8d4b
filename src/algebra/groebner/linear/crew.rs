//! How threads share blocks: each takes one while there are enough, and then joins in another's.

use std::sync::Mutex;

use eliminant_kernels::rows::{Block, Pass, Plan};
use rayon::prelude::*;

use super::{Solver, lock};
use crate::algebra::{interrupt, threads};

/// With so many blocks for each thread, waiting for the last costs less than cutting the plan.
const AMPLE_BLOCKS: usize = 2;
const STRIPES_PER_THREAD: usize = 4;
/// A stripe has at least so many cycles of work.
const STRIPE_CYCLES: usize = 100_000;

/// Numbered blocks of rows. The methods are called from several threads.
pub trait Job: Sync {
    /// The blocks below this number are worth starting. It may change whenever one is finished.
    fn wanted(&self) -> usize;
    /// Takes a zero block, and leaves it zero.
    fn work(&self, number: usize, block: &mut Block);
}

#[derive(Clone, Copy)]
pub struct Crew {
    threads: usize,
    /// Whether several of them may work on one block.
    splits_blocks: bool,
}

struct Pool<'a> {
    job: &'a dyn Job,
    width: usize,
    /// The next number, and the blocks that nobody works on.
    state: Mutex<(usize, Vec<&'a mut Block>)>,
}

impl Crew {
    pub fn new(threads: usize) -> Self {
        Self { threads, splits_blocks: false }
    }

    /// The threads of a block wait for one another, so all of them must have a core.
    pub fn for_blocks(self, count: usize) -> Self {
        let is_short = self.threads > 1 && count < AMPLE_BLOCKS * self.threads;
        Self { splits_blocks: is_short && threads::are_idle(), ..self }
    }

    pub fn join<A: Send, B: Send>(
        self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        threads::join(self.threads > 1, first, second)
    }

    pub fn cut(self, mut plan: Plan<'_>) -> Plan<'_> {
        if self.splits_blocks {
            let stripes = (STRIPES_PER_THREAD * self.threads).min(plan.cost() / STRIPE_CYCLES);
            if stripes > 1 {
                plan.cut(stripes, &|count, work| (0..count).into_par_iter().map(work).collect());
            }
        }
        plan
    }

    pub fn run(self, solver: &mut Solver, width: usize, job: &dyn Job) {
        while solver.blocks.len() < self.threads {
            solver.blocks.push(Block::new(solver.settings.instruction_set, solver.field.prime()));
        }
        if self.threads == 1 {
            let block = &mut solver.blocks[0];
            block.widen(width);
            for number in (0..).take_while(|&number| number < job.wanted()) {
                interrupt::poll();
                job.work(number, block);
            }
            return;
        }
        let blocks = solver.blocks[..self.threads].iter_mut().rev().collect();
        let pool = Pool { job, width, state: Mutex::new((0, blocks)) };
        rayon::scope(|scope| pool.launch(scope));
    }
}

impl Pool<'_> {
    fn launch<'s>(&'s self, scope: &rayon::Scope<'s>) {
        let wanted = self.job.wanted();
        let (next, idle) = &mut *lock(&self.state);
        while *next < wanted
            && let Some(block) = idle.pop()
        {
            let number = std::mem::replace(next, *next + 1);
            scope.spawn(move |scope| {
                interrupt::poll();
                block.widen(self.width);
                self.job.work(number, block);
                lock(&self.state).1.push(block);
                self.launch(scope);
            });
        }
    }
}

/// Runs a pass, which idle threads join. Tells whether it was needed to its end.
pub fn work_on(pass: &Pass, is_needed: &(dyn Fn() -> bool + Sync)) -> bool {
    match pass.stripes().min(rayon::current_num_threads()) {
        1 => pass.work(is_needed),
        most => rayon::in_place_scope(|scope| {
            (1..most).for_each(|_| scope.spawn(|_| pass.work(is_needed)));
            pass.work(is_needed);
        }),
    }
    !pass.is_abandoned()
}
