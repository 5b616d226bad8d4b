//! Blocks of targets, or of random combinations of all targets, as SIMD lanes.

use std::iter::zip;
use std::sync::{Arc, Mutex};

use eliminant_kernels::rows::{Block, LANES, Plan, Rows};

use super::combinations::{self, Combinations};
use super::crew::{Crew, Job, work_on};
use super::panels::{Panel, load_tails, rows_of_block, take_tails};
use super::reducer::free_columns;
use super::{Echelon, Solver, Sparse, System, Task, lock};
use crate::algebra::arithmetic::Field;

/// Without a bound on the rank, threads run ahead by one block in so many that were needed.
const SPECULATION: usize = 3;

pub fn echelon(
    solver: &mut Solver,
    plan: Plan,
    crew: Crew,
    system: &System,
    task: Task,
) -> Echelon {
    let (field, targets, seed) = (solver.field, system.targets, solver.random.u64(..));
    let parts = if task.combines { combinations::parts(&targets) } else { Vec::new() };
    let crew = crew.for_blocks(task.likely_lanes.div_ceil(LANES));
    let (plan, (free, combinations)) = crew.join(
        || crew.cut(plan),
        || {
            let combinations = || Combinations::new(field, targets, &parts, seed, crew);
            (free_columns(&system.reducers), task.combines.then(combinations))
        },
    );
    let job = EchelonJob {
        field,
        targets,
        plan,
        combinations,
        free: &free,
        most_pivots: task.most_pivots.min(targets.rows.len()).min(free.len()),
        likely_lanes: task.likely_lanes,
        found: Mutex::default(),
    };
    crew.run(solver, targets.width, &job);
    let Found { panels, mut independent, .. } = std::mem::take(&mut *lock(&job.found));
    let job = BackJob { panels, free: &free, finished: Mutex::default() };
    crew.run(solver, targets.width, &job);
    let mut pivots = std::mem::take(&mut *lock(&job.finished));
    pivots.sort_unstable_by_key(|row| row.columns[0]);
    independent.sort_unstable();
    Echelon { pivots, independent: (!task.combines).then_some(independent) }
}

pub fn reduce_tails(solver: &mut Solver, plan: Plan, crew: Crew, system: &System) -> Vec<Sparse> {
    let (targets, free) = (system.targets, free_columns(&system.reducers));
    let crew = crew.for_blocks(targets.rows.len().div_ceil(LANES));
    let rows = Mutex::new(vec![Sparse::default(); targets.rows.len()]);
    let job = TailsJob { targets, plan: crew.cut(plan), free: &free, rows };
    crew.run(solver, targets.width, &job);
    std::mem::take(&mut *lock(&job.rows))
}

struct TailsJob<'a> {
    targets: Rows<'a>,
    plan: Plan<'a>,
    free: &'a [u32],
    rows: Mutex<Vec<Sparse>>,
}

impl Job for TailsJob<'_> {
    fn wanted(&self) -> usize {
        self.targets.rows.len().div_ceil(LANES)
    }

    fn work(&self, number: usize, block: &mut Block) {
        let own = rows_of_block(self.targets.rows, number);
        load_tails(block, &self.targets, own);
        work_on(&block.elimination(&self.plan), &|| true);
        let rows = take_tails(block, self.free, own);
        zip(&mut lock(&self.rows)[number * LANES..], rows).for_each(|(place, row)| *place = row);
    }
}

/// A panel is reduced by the earlier ones, so the later ones in order finish it.
struct BackJob<'a> {
    panels: Vec<Arc<Panel>>,
    free: &'a [u32],
    finished: Mutex<Vec<Sparse>>,
}

impl Job for BackJob<'_> {
    fn wanted(&self) -> usize {
        self.panels.len()
    }

    fn work(&self, number: usize, block: &mut Block) {
        let panel = &self.panels[number];
        load_tails(block, &panel.as_rows(), &panel.rows);
        self.panels[number + 1..].iter().for_each(|later| later.reduce(block));
        let rows = take_tails(block, self.free, &panel.rows);
        lock(&self.finished).extend(rows);
    }
}

struct EchelonJob<'a> {
    field: Field,
    targets: Rows<'a>,
    plan: Plan<'a>,
    /// `None` if the lanes are the targets themselves.
    combinations: Option<Combinations<'a>>,
    free: &'a [u32],
    most_pivots: usize,
    likely_lanes: usize,
    found: Mutex<Found>,
}

#[derive(Default)]
struct Found {
    /// Each reduced by the earlier ones.
    panels: Vec<Arc<Panel>>,
    /// The lanes that gave a pivot, numbered across blocks.
    independent: Vec<usize>,
    blocks: usize,
}

impl EchelonJob<'_> {
    /// Targets are taken from the last to the first. Those meet fewer pivots, so the independent
    /// ones that are found are cheap to replay.
    fn place(&self, number: usize) -> usize {
        match self.combinations {
            None => self.targets.rows.len().div_ceil(LANES) - 1 - number,
            Some(_) => number,
        }
    }

    /// Takes the remainders out of a block, which leaves it zero.
    fn drain(&self, number: usize, block: &mut Block) {
        let mut applied = 0;
        let mut found = loop {
            let found = lock(&self.found);
            let Some(panel) = found.panels.get(applied).cloned() else { break found };
            drop(found);
            panel.reduce(block);
            applied += 1;
        };
        let (columns, entries) = block.take(self.free);
        let panel = Panel::new(self.field, block, columns, entries, self.targets.width);
        found.independent.extend(panel.lanes.iter().map(|lane| self.place(number) * LANES + lane));
        found.blocks += 1;
        if let Some(combinations) = &self.combinations {
            combinations.note(number, LANES - panel.lanes.len());
        }
        if !panel.lanes.is_empty() {
            found.panels.push(Arc::new(panel));
        }
    }
}

impl Job for EchelonJob<'_> {
    fn wanted(&self) -> usize {
        let found = lock(&self.found);
        let missing = self.most_pivots - found.independent.len();
        match &self.combinations {
            _ if missing == 0 => 0,
            None => self.targets.rows.len().div_ceil(LANES),
            Some(combinations) if combinations.suffice() => 0,
            Some(combinations) if combinations.is_slowing() => found.blocks + 1,
            Some(_) => {
                let likely = self.likely_lanes.div_ceil(LANES).saturating_sub(found.blocks);
                found.blocks
                    + likely.max(1 + found.blocks / SPECULATION).min(missing.div_ceil(LANES))
            }
        }
    }

    fn work(&self, number: usize, block: &mut Block) {
        if let Some(combinations) = &self.combinations {
            combinations.fill(number, block);
        } else {
            let rows = rows_of_block(self.targets.rows, self.place(number));
            load_tails(block, &self.targets, rows);
            rows.iter().enumerate().for_each(|(lane, row)| block.set(row.lead, lane, 1));
        }
        // A thread that finds pivots holds the lock for a while, and is not waited for.
        let is_needed = || self.found.try_lock().map(drop).is_err() || self.wanted() > 0;
        match work_on(&block.elimination(&self.plan), &is_needed) {
            true => self.drain(number, block),
            false => block.clear(self.targets.width),
        }
    }
}
