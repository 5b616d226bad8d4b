//! Tapes and grids as the words that the shaders read.

use std::borrow::Cow;

use wgpu::Buffer;

use super::device::{Device, Outcome};
use super::kernel::{NONE, WORKGROUP};
use crate::algebra::arithmetic::Field;
use crate::engine::grid::{Half, Layout, Members};
use crate::engine::tape::{BoundTape, Instruction};

/// `value * R` modulo the prime, for R = 2^32.
pub fn encoded(field: &Field, value: u32) -> u32 {
    field.reduce(u64::from(value) << 32)
}

/// The same for many.
pub fn times_radix(field: &Field, values: &[u32]) -> Vec<u32> {
    values.iter().map(|&value| encoded(field, value)).collect()
}

/// Where a slot of the tape is, in words from the lane's start. See `slots.wgsl`.
pub fn place(slot: u32) -> u32 {
    (slot + 1) * WORKGROUP as u32
}

/// Instructions of a program in the format of `replay.wgsl`, with the constants of `bound`.
pub fn interpreted(instructions: &[Instruction], bound: &BoundTape) -> Vec<u32> {
    let constant = |index: u32| encoded(&bound.field, bound.constants[index as usize]);
    let mut words = Vec::new();
    for instruction in instructions {
        match instruction {
            Instruction::Dot(dot) => {
                let kind = dot.added.len() | dot.subtracted.len() << 8 | dot.scaled.len() << 16;
                let start = dot.offset.map_or(0, |index| encoded(&bound.field, constant(index)));
                words.extend([place(dot.destination), kind as u32, start, 0]);
                let products = dot.added.iter().chain(&dot.subtracted);
                words.extend(products.flat_map(|pair| pair.map(place)));
                let scaled = dot.scaled.iter();
                words.extend(scaled.flat_map(|&[index, slot]| [constant(index), place(slot)]));
            }
            Instruction::Invert(pairs) => {
                let [destination, pivot] = pairs[0];
                words.extend([place(destination), NONE, place(pivot), 0]);
            }
        }
    }
    words
}

/// Lists of words that share a buffer.
#[derive(Default)]
pub struct Table<'a> {
    parts: Vec<Cow<'a, [u32]>>,
    length: usize,
}

impl<'a> Table<'a> {
    /// The start that `members.wgsl` expects.
    pub fn of_members(members: &'a Members) -> Self {
        let mut table = Self::default();
        table.push(bytemuck::cast_slice(&members.runs));
        table
    }

    /// Returns where the part starts.
    pub fn push(&mut self, part: impl Into<Cow<'a, [u32]>>) -> usize {
        let start = self.length;
        self.length += self.parts.push_mut(part.into()).len();
        start
    }

    pub fn send(&self, device: &mut Device) -> Outcome<Buffer> {
        let parts = Vec::from_iter(self.parts.iter().map(|part| &part[..]));
        // A card that has no room for samples still needs the tables of its replays.
        match parts.iter().map(|part| part.len()).sum::<usize>() <= device.settings.buffer_words {
            true => device.upload_parts(&parts),
            false => device.send(&parts),
        }
    }
}

/// A layout on a device, in the format of `tiles.wgsl`.
#[derive(Clone)]
pub struct LayoutTables {
    pub buffer: Buffer,
    shape: Vec<usize>,
}

impl LayoutTables {
    pub fn new<'a>(device: &mut Device, layout: &'a Layout) -> Outcome<Self> {
        let mut table = Table::default();
        let mut half = |Half { edges, root, exponents, entries, .. }: &'a Half| {
            [
                table.push(edges.as_flattened()),
                *root as usize,
                table.push(exponents),
                table.push(entries),
            ]
        };
        let mut shape = [half(&layout.rows), half(&layout.columns)].concat();
        shape.extend([layout.rows.axes.end, layout.axes(), layout.width()]);
        let lists = [&layout.strips, &layout.tiles, layout.corners.as_flattened(), &layout.degrees];
        shape.extend(lists.map(|list| table.push(list)));
        shape.push(0);
        Ok(Self { buffer: table.send(device)?, shape })
    }

    /// The `Shape`, and then those of a kernel.
    pub fn arguments(&self, own: &[usize]) -> Vec<usize> {
        [&self.shape, own].concat()
    }
}
