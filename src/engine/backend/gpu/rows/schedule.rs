//! Sparse rows on a device, and the order in which `rows.wgsl` adds them to a batch.
//!
//! Both arrays of entries go over as they are. The host only gives each step of the processor's
//! [`Plan`] a level, after those of all steps that touch the leading columns of its group.

use std::iter::zip;
use std::ops::Range;

use eliminant_kernels::rows::{Plan, Rows};
use wgpu::{Buffer, TextureView};

use crate::engine::backend::gpu::device::{Device, NO_ROOM, Outcome};
use crate::engine::backend::gpu::kernel::NONE;

/// The most rows that one invocation sums over.
const GROUP: u8 = 64;

/// The entries of a row that one invocation takes, as in `rows.wgsl`.
const TILE: u32 = 4;

pub struct Schedule {
    /// As in `batch.wgsl`.
    pub table: TextureView,
    pub columns: Buffer,
    pub coefficients: Buffer,
    pub rows: usize,
    pub levels: Vec<Level>,
}

/// Tasks that do not depend on one another.
pub struct Level {
    /// Places in the table.
    pub tasks: Range<usize>,
    pub tiles: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// They are only put into lanes.
    Scattered,
    /// No row changes the factor of another.
    Independent,
    Pivots,
}

impl Schedule {
    /// There must be a row. `shared` lends its entries, if they are the same arrays.
    pub fn new(
        device: &mut Device,
        rows: Rows,
        role: Role,
        shared: Option<&Self>,
    ) -> Outcome<Self> {
        let (columns, coefficients) = match shared {
            Some(other) => (other.columns.clone(), other.coefficients.clone()),
            None => (
                device.send(&[rows.columns])?,
                device.send(&[bytemuck::cast_slice(rows.coefficients)])?,
            ),
        };
        let mut texels = Vec::from_iter(rows.rows.iter().map(|row| {
            let end = |start: usize| start as u32 + row.length;
            [row.lead, row.length, end(row.columns), end(row.coefficients)]
        }));
        let levels = match role {
            Role::Scattered => Vec::new(),
            _ => append_tasks(rows, role, &mut texels).ok_or(NO_ROOM)?,
        };
        if texels.len() >> (2 * device.settings.side_bits) != 0 {
            return Err(NO_ROOM.into());
        }
        let table = device.upload_texture(texels)?;
        Ok(Self { table, columns, coefficients, rows: rows.rows.len(), levels })
    }
}

/// `None` if the tiles are too many to number.
fn append_tasks(rows: Rows, role: Role, texels: &mut Vec<[u32; 4]>) -> Option<Vec<Level>> {
    let plan = Plan::in_groups(rows, GROUP);
    let (steps, count) = (plan.steps(), rows.rows.len());
    let mut levels = vec![0u32; count];
    if role == Role::Pivots {
        // The first level at which each column is finished.
        let mut finished = vec![0u32; rows.width];
        for (number, (row, step)) in zip(rows.rows, steps).enumerate() {
            let level = finished[row.lead as usize].max(levels[step.previous as usize]);
            for &column in &rows.tail(row).0[..step.due as usize] {
                finished[column as usize] = finished[column as usize].max(level + 1);
            }
            levels[number] = level;
        }
    }
    let mut order = Vec::from_iter(0..count as u32);
    order.sort_by_key(|&number| levels[number as usize]);
    let (mut places, mut tiles, mut ranges) = (vec![NONE; count], 0u32, Vec::new());
    for peers in order.chunk_by(|&a, &b| levels[a as usize] == levels[b as usize]) {
        let (first_task, first_tile) = (texels.len(), tiles as usize);
        for &number in peers {
            let step = steps[number as usize];
            // The first of a group is its own predecessor, which has no place yet.
            let task = [number, tiles, step.due, places[step.previous as usize]];
            places[number as usize] = texels.len() as u32;
            texels.push(task);
            tiles = tiles.checked_add(step.due.div_ceil(TILE))?;
        }
        ranges.push(Level { tasks: first_task..texels.len(), tiles: first_tile..tiles as usize });
    }
    Some(ranges)
}
