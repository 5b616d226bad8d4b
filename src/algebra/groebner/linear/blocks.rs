//! Blocks of targets, or of random combinations of all targets, as SIMD lanes.

use std::iter::zip;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use eliminant_kernels::rows::{Block, LANES, Lanes, Plan, Row, Rows};
use rayon::prelude::*;

use super::combinations::{self, Combinations};
use super::panels::{Panel, load_tails, take_tails};
use super::{Echelon, LoadedPivots, Solver, Sparse, System, lock};
use crate::Result;
use crate::algebra::arithmetic::Field;
use crate::algebra::interrupt;

/// What reduces blocks by the known pivots.
pub enum Engine<'a> {
    Processor { plan: Plan<'a>, is_parallel: bool },
    Device(Box<dyn LoadedPivots + 'a>),
}

/// Numbered blocks of rows. The methods are called from several threads.
trait Job: Sync {
    /// How many blocks there are, and 0 once no more are needed.
    fn count(&self) -> usize;
    /// Fills a zero block.
    fn fill(&self, number: usize, block: &mut Block);
    /// Takes the remainders out of a block, which leaves it zero.
    fn drain(&self, number: usize, block: &mut Block);
}

pub fn echelon(
    solver: &mut Solver,
    engine: Engine,
    system: &System,
    combine: bool,
    most_pivots: usize,
) -> Result<Echelon> {
    let free = free_columns(&system.reducers);
    let parts = if combine { combinations::parts(&system.targets) } else { Vec::new() };
    let combinations = combine
        .then(|| Combinations::new(solver.field, system.targets, &parts, solver.random.u64(..)));
    let job = EchelonJob {
        field: solver.field,
        targets: system.targets,
        combinations,
        free: &free,
        most_pivots: most_pivots.min(system.targets.rows.len()).min(free.len()),
        found: Mutex::default(),
    };
    let blocks = run(solver, engine, &system.reducers, &free, &job)?;
    let Found { panels, mut independent, .. } = std::mem::take(&mut *lock(&job.found));
    // A panel is reduced by the earlier ones, so the later ones in order finish it.
    let finished = Mutex::new(Vec::new());
    share(blocks, &|| panels.len(), &|number, block| {
        let panel = &panels[number];
        load_tails(block, &panel.as_rows(), &panel.rows);
        panels[number + 1..].iter().for_each(|later| later.reduce(block));
        let rows = take_tails(block, &free, &panel.rows);
        lock(&finished).extend(rows);
    });
    let mut pivots = std::mem::take(&mut *lock(&finished));
    pivots.sort_unstable_by_key(|row: &Sparse| row.columns[0]);
    independent.sort_unstable();
    Ok(Echelon { pivots, independent: (!combine).then_some(independent) })
}

pub fn reduce_tails(solver: &mut Solver, engine: Engine, system: &System) -> Result<Vec<Sparse>> {
    let free = free_columns(&system.reducers);
    let rows = Mutex::new(vec![Sparse::default(); system.targets.rows.len()]);
    let job = TailsJob { targets: system.targets, free: &free, rows };
    run(solver, engine, &system.reducers, &free, &job)?;
    Ok(std::mem::take(&mut *lock(&job.rows)))
}

struct TailsJob<'a> {
    targets: Rows<'a>,
    free: &'a [u32],
    rows: Mutex<Vec<Sparse>>,
}

impl Job for TailsJob<'_> {
    fn count(&self) -> usize {
        self.targets.rows.len().div_ceil(LANES)
    }

    fn fill(&self, number: usize, block: &mut Block) {
        load_tails(block, &self.targets, rows_of_block(&self.targets, number));
    }

    fn drain(&self, number: usize, block: &mut Block) {
        let rows = take_tails(block, self.free, rows_of_block(&self.targets, number));
        zip(&mut lock(&self.rows)[number * LANES..], rows).for_each(|(place, row)| *place = row);
    }
}

struct EchelonJob<'a> {
    field: Field,
    targets: Rows<'a>,
    /// `None` if the lanes are the targets themselves.
    combinations: Option<Combinations<'a>>,
    free: &'a [u32],
    most_pivots: usize,
    found: Mutex<Found>,
}

#[derive(Default)]
struct Found {
    /// Each reduced by the earlier ones.
    panels: Vec<Arc<Panel>>,
    /// The lanes that gave a pivot, numbered across blocks.
    independent: Vec<usize>,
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
}

impl Job for EchelonJob<'_> {
    fn count(&self) -> usize {
        let (found, targets) = (lock(&self.found), self.targets.rows.len());
        match &self.combinations {
            _ if found.independent.len() == self.most_pivots => 0,
            None => targets.div_ceil(LANES),
            Some(combinations) if combinations.suffice() => 0,
            Some(_) => usize::MAX,
        }
    }

    fn fill(&self, number: usize, block: &mut Block) {
        if let Some(combinations) = &self.combinations {
            combinations.fill(number, block);
        } else {
            let rows = rows_of_block(&self.targets, self.place(number));
            load_tails(block, &self.targets, rows);
            rows.iter().enumerate().for_each(|(lane, row)| block.set(row.lead, lane, 1));
        }
    }

    fn drain(&self, number: usize, block: &mut Block) {
        let mut applied = 0;
        let mut found = lock(&self.found);
        while let Some(panel) = found.panels.get(applied).cloned() {
            drop(found);
            panel.reduce(block);
            applied += 1;
            found = lock(&self.found);
        }
        let panel = Panel::new(self.field, block, self.free, self.targets.width);
        found.independent.extend(panel.lanes.iter().map(|lane| self.place(number) * LANES + lane));
        if let Some(combinations) = &self.combinations {
            combinations.note(number, LANES - panel.lanes.len());
        }
        if !panel.lanes.is_empty() {
            found.panels.push(Arc::new(panel));
        }
    }
}

/// Reduces the blocks of a job. Returns the threads' blocks, which are zero again.
fn run<'a>(
    solver: &'a mut Solver,
    engine: Engine,
    pivots: &Rows,
    free: &[u32],
    job: &dyn Job,
) -> Result<&'a mut [Block]> {
    let is_parallel = !matches!(engine, Engine::Processor { is_parallel: false, .. });
    let threads = if is_parallel { solver.threads.min(job.count()).max(1) } else { 1 };
    while solver.blocks.len() < threads {
        solver.blocks.push(Block::new(solver.settings.instruction_set, solver.field.prime()));
    }
    let blocks = &mut solver.blocks[..threads];
    blocks.iter_mut().for_each(|block| block.widen(pivots.width));
    match engine {
        Engine::Device(mut device) => run_on_device(&mut *device, blocks, pivots.width, free, job)?,
        Engine::Processor { plan, .. } => {
            share(blocks, &|| job.count(), &|number, block| {
                job.fill(number, block);
                if block.eliminate_while(&plan, &|| number < job.count()) {
                    job.drain(number, block);
                }
            });
        }
    }
    Ok(blocks)
}

/// Batches grow, because the job may end after any of them.
fn run_on_device(
    device: &mut dyn LoadedPivots,
    blocks: &mut [Block],
    width: usize,
    free: &[u32],
    job: &dyn Job,
) -> Result<()> {
    let all: Vec<u32> = (0..width as u32).collect();
    let (mut first, mut batch) = (0, Vec::<Lanes>::new());
    while first < job.count() {
        let wanted = if job.count() == usize::MAX { first.max(2) } else { job.count() - first };
        let count = wanted.min(device.capacity());
        batch.clear();
        batch.resize(count * width, [0; LANES]);
        let places: Vec<_> = batch.chunks_mut(width).map(Mutex::new).collect();
        share(blocks, &|| count, &|offset, block| {
            job.fill(first + offset, block);
            let ((columns, entries), mut place) = (block.take(&all), lock(&places[offset]));
            zip(columns, entries).for_each(|(column, lanes)| place[column as usize] = lanes);
        });
        device.reduce(&mut batch)?;
        share(blocks, &|| count, &|offset, block| {
            for &column in free {
                let lanes = batch[offset * width + column as usize];
                (0..LANES).for_each(|lane| block.set(column, lane, lanes[lane]));
            }
            job.drain(first + offset, block);
        });
        first += count;
    }
    Ok(())
}

/// Works through the numbers below `count()` in order, on one thread for each block.
fn share(
    blocks: &mut [Block],
    count: &(dyn Fn() -> usize + Sync),
    work: &(dyn Fn(usize, &mut Block) + Sync),
) {
    let next = AtomicUsize::new(0);
    let worker = |block: &mut Block| {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        for number in numbers.take_while(|&number| number < count()) {
            interrupt::poll();
            work(number, block);
        }
    };
    match blocks {
        [block] => worker(block),
        _ => blocks.par_iter_mut().with_max_len(1).for_each(worker),
    }
}

fn rows_of_block<'a>(rows: &Rows<'a>, number: usize) -> &'a [Row] {
    &rows.rows[number * LANES..rows.rows.len().min((number + 1) * LANES)]
}

fn free_columns(pivots: &Rows) -> Vec<u32> {
    let mut leads = pivots.rows.iter().map(|row| row.lead).peekable();
    (0..pivots.width as u32).filter(|column| leads.next_if_eq(column).is_none()).collect()
}
