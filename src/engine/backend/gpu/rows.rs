//! Sparse row reduction by known pivots, level by level, with a check of every batch.

use std::iter::zip;
use std::ops::Range;

use eliminant_kernels::rows::{LANES, Lanes, Rows};
use wgpu::{BindingResource, Buffer, TextureView};

use super::commands::Commands;
use super::device::{Device, Outcome, WRONG_VALUE};
use super::kernel::Kernel;
use super::levels::{Step, Tile, tiles};
use super::settings::Settings;
use crate::algebra::arithmetic::{Arithmetic, Field};

/// Pivots go to the device if their entries, at two words each, fill at most this many buffers.
const MAX_PAGES: usize = 4;

/// The rows of one invocation, and its products for each row in one step, as in `rows.wgsl`.
const STRIP: usize = 8;
const STEP_PRODUCTS: usize = 16;

/// The steps of one invocation. They run one after another, however wide the device is.
const MAX_STEPS: usize = 1 << 10;

/// No dispatch has more products, and a submission ends once it has as many or so many dispatches.
/// That is well before a watchdog would end either.
pub const MAX_PRODUCTS: usize = 1 << 30;
const SUBMISSION_DISPATCHES: usize = 1 << 8;

/// The pivots of one matrix on a device.
pub struct Schedule {
    field: Field,
    pages: Vec<Page>,
    /// A random vector that is orthogonal to the pivots, so that reducing a row does not change its
    /// product with it.
    witness: Vec<u32>,
    /// The leading columns by ascending level, on the host and on the device, and those levels.
    leads: Vec<u32>,
    lead_buffer: Buffer,
    lead_levels: Vec<u32>,
}

/// Tasks in the format of `rows.wgsl`.
struct Page {
    texture: TextureView,
    /// For each task, its stage and its number of steps.
    tasks: Vec<(Stage, usize)>,
}

/// The tasks of one stage are independent. It is a level, and then which part of a tile's steps.
type Stage = (u32, usize);

#[derive(Clone, Copy)]
struct Task<'a> {
    stage: Stage,
    tile: &'a Tile,
    steps: &'a [Step],
}

/// How many blocks of rows fit at once. None do if the pivots are too large.
pub fn capacity(settings: Settings, pivots: &Rows) -> usize {
    if 2 * pivots.entries() > MAX_PAGES * settings.buffer_words {
        return 0;
    }
    let for_one_task = MAX_PRODUCTS / (MAX_STEPS * STEP_PRODUCTS);
    let (width, side) = (pivots.width.max(1), 1 << settings.side_bits);
    let for_factors = 4 * side / width.div_ceil(side);
    for_one_task.min(for_factors).min(settings.buffer_words / width) / LANES
}

impl Schedule {
    pub fn upload(device: &mut Device, field: Field, pivots: &Rows) -> Outcome<Self> {
        let (tiles, levels) = tiles(field, pivots);
        let most_steps = MAX_STEPS.min(device.settings.loop_budget / 4);
        let mut tasks = Vec::new();
        for tile in &tiles {
            let parts = tile.steps.chunks(most_steps).enumerate();
            tasks.extend(parts.map(|(part, steps)| Task {
                stage: (tile.level, part),
                tile,
                steps,
            }));
        }
        tasks.sort_by_key(|task| (task.stage, task.steps.len()));
        tasks.chunk_by_mut(|a, b| a.stage == b.stage).for_each(longest_to_the_middle);
        let most_texels =
            (device.settings.buffer_words / 4).min(1 << (2 * device.settings.side_bits));
        let (mut pages, mut rest) = (Vec::new(), &tasks[..]);
        while !rest.is_empty() {
            let mut texels = 0;
            let fits = |task: &&Task| {
                texels += 2 + task.steps.as_flattened().len();
                texels <= most_texels
            };
            let (page, later) = rest.split_at(rest.iter().take_while(fits).count().max(1));
            pages.push(Page::upload(device, page)?);
            rest = later;
        }
        let mut leads: Vec<_> = pivots.rows.iter().map(|row| row.lead).collect();
        leads.sort_by_key(|&lead| levels[lead as usize]);
        let lead_levels = leads.iter().map(|&lead| levels[lead as usize]).collect();
        let (lead_buffer, witness) = (device.upload(&leads)?, witness(field, pivots));
        Ok(Self { field, pages, witness, leads, lead_buffer, lead_levels })
    }

    /// Leaves the blocks as they were if it fails.
    pub fn reduce(&self, device: &mut Device, blocks: &mut [Lanes]) -> Outcome<()> {
        if self.pages.is_empty() {
            return Ok(());
        }
        let (width, words) = (self.witness.len(), blocks.as_flattened().len());
        let (buffer, rows) = (device.upload(bytemuck::cast_slice(blocks))?, words / width);
        let (strips, side_bits) = (rows / STRIP, device.settings.side_bits as usize);
        let side = 1 << side_bits;
        let factors = device.texture(rows / 4 * width.div_ceil(side), width.min(side))?;
        let [subtracting, copying] = [Kernel::Rows, Kernel::Factors].map(|k| device.pipeline(k));
        let mut commands = Commands::new(device, &self.field)?;
        let bind = |commands: &Commands, pipeline, input| {
            let factors = BindingResource::TextureView(&factors);
            commands.bind_pipeline(pipeline, [input, buffer.as_entire_binding(), factors])
        };
        let copy = bind(&commands, &copying, self.lead_buffer.as_entire_binding());
        let (mut products, mut count, mut copied) = (0, 0, 0);
        for page in &self.pages {
            let subtract =
                bind(&commands, &subtracting, BindingResource::TextureView(&page.texture));
            for (tasks, more) in dispatches(&page.tasks, rows) {
                if products + more > MAX_PRODUCTS || count == SUBMISSION_DISPATCHES {
                    commands.submit()?;
                    (products, count) = (0, 0);
                }
                let ((level, _), _) = page.tasks[tasks.start];
                let finished = self.lead_levels.partition_point(|&other| other < level);
                if finished > copied {
                    let quads = (finished - copied) * rows / 4;
                    commands.dispatch(&copy, quads, &[copied, strips, width, side_bits])?;
                    copied = finished;
                }
                let arguments = [tasks.start, strips, width, side_bits];
                commands.dispatch(&subtract, tasks.len() * strips, &arguments)?;
                (products, count) = (products + more, count + 1);
            }
        }
        let readback = commands.read(&[(&buffer, 0..words)])?;
        let expected = self.checksum(blocks, &[]);
        readback.finish(device, |words| {
            let reduced: &[Lanes] = bytemuck::cast_slice(words);
            if self.checksum(reduced, &self.leads) != expected {
                return Err(WRONG_VALUE.into());
            }
            blocks.copy_from_slice(reduced);
            Ok(())
        })?
    }

    /// The product of the witness with the sum of all rows, in which some columns count as zero.
    fn checksum(&self, blocks: &[Lanes], zeros: &[u32]) -> u32 {
        let mut sums = vec![0; self.witness.len()];
        for block in blocks.chunks_exact(sums.len()) {
            for (sum, lanes) in zip(&mut sums, block) {
                *sum += lanes.iter().copied().map(i64::from).sum::<i64>();
            }
        }
        zeros.iter().for_each(|&column| sums[column as usize] = 0);
        let residues = sums.into_iter().map(|sum| self.field.integer(sum));
        self.field.dot(zip(residues, self.witness.iter().copied()))
    }
}

/// Takes tasks by ascending length. Neighbours, which may share a workgroup, stay about equally
/// long, the dispatch ends on short ones, and either half of it has half of the work.
fn longest_to_the_middle(tasks: &mut [Task]) {
    let rising = tasks.iter().step_by(2);
    let falling = tasks.iter().skip(1).step_by(2).rev();
    let arranged: Vec<_> = rising.chain(falling).copied().collect();
    tasks.copy_from_slice(&arranged);
}

/// The tasks of each dispatch, which are of one stage, and its products for so many rows.
pub fn dispatches(tasks: &[(Stage, usize)], rows: usize) -> Vec<(Range<usize>, usize)> {
    let mut dispatches: Vec<(Range<usize>, usize)> = Vec::new();
    for (number, &(stage, steps)) in tasks.iter().enumerate() {
        let more = steps * STEP_PRODUCTS * rows;
        match dispatches.last_mut() {
            Some((range, products))
                if tasks[range.start].0 == stage && *products + more <= MAX_PRODUCTS =>
            {
                (range.end, *products) = (number + 1, *products + more);
            }
            _ => dispatches.push((number..number + 1, more)),
        }
    }
    dispatches
}

/// Random nonzero entries in the free columns, and by back substitution those in the others.
fn witness(field: Field, pivots: &Rows) -> Vec<u32> {
    let mut witness: Vec<_> = (0..pivots.width).map(|_| fastrand::u32(1..field.prime())).collect();
    for row in pivots.rows.iter().rev() {
        let (columns, coefficients) = pivots.tail(row);
        let product = |(&column, &coefficient): (&u32, &i32)| {
            i128::from(i64::from(witness[column as usize]) * i64::from(coefficient))
        };
        let tail: i128 = zip(columns, coefficients).map(product).sum();
        witness[row.lead as usize] = (-tail).rem_euclid(field.prime().into()) as u32;
    }
    witness
}

impl Page {
    fn upload(device: &mut Device, tasks: &[Task]) -> Outcome<Self> {
        let mut texels = vec![[0; 4]; 2 * tasks.len()];
        for (number, task) in tasks.iter().enumerate() {
            let start = texels.len() as u32;
            texels.extend_from_slice(task.steps.as_flattened());
            texels[2 * number] = task.tile.columns;
            texels[2 * number + 1] = [start, texels.len() as u32, 0, 0];
        }
        let tasks = tasks.iter().map(|task| (task.stage, task.steps.len())).collect();
        Ok(Self { texture: device.upload_texture(texels)?, tasks })
    }
}
