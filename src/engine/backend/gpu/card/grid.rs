//! The values on a grid, in as many buffers of a card as it takes. A shader sees all of them.

use wgpu::Buffer;

use super::super::State;
use super::super::commands::Commands;
use super::super::device::{Device, NO_ROOM, Outcome};
use super::super::encoding::{LayoutTables, Table, times_radix};
use super::super::kernel::{Kernel, NONE, OnPages};
use super::{Card, SEPARATE_SUMS, Words, totals};
use crate::algebra::arithmetic::Field;
use crate::algebra::fault::Step;
use crate::engine::backend::{Grid, Side};
use crate::engine::grid::{AxisMatrices, Half, Images, Layout, Members, SIDE};

pub struct Pages<'a> {
    card: Card<'a>,
    field: Field,
    layout: &'a Layout,
    tables: LayoutTables,
    pages: Vec<Buffer>,
    /// For the binding that a kernel does not use.
    unused: Buffer,
}

impl<'a> Pages<'a> {
    pub fn new(card: Card<'a>, field: Field, layout: &'a Layout) -> Step<Self> {
        card.on(|State { device, .. }| {
            let (settings, size) = (device.settings, layout.size());
            let longest = layout.extents.iter().copied().max().unwrap_or(0);
            let is_too_long = longest * (longest + 5) / 2 > settings.loop_budget;
            if is_too_long || size >= NONE as usize || size > settings.pages * settings.page_words {
                return Err(NO_ROOM.into());
            }
            let page = |start| device.room(settings.page_words.min(size - start));
            let pages = (0..size).step_by(settings.page_words).map(page).collect::<Outcome<_>>()?;
            let (tables, unused) = (device.layout(layout)?, device.storage(0)?);
            Ok(Self { card, field, layout, tables, pages, unused })
        })
    }

    /// Queues a kernel for some numbers of invocations, each with its own arguments.
    fn commands<'d>(
        &self,
        device: &'d mut Device,
        (kernel, samples, given): (OnPages, &Buffer, &Buffer),
        dispatches: impl IntoIterator<Item = (usize, Vec<usize>)>,
    ) -> Outcome<Commands<'d>> {
        let buffers = [&self.tables.buffer, samples, given].into_iter().chain(&self.pages);
        let bits = device.settings.page_words.ilog2();
        let mut commands = Commands::new(device, &self.field)?;
        let kernel =
            commands.bind(Kernel::Paged(kernel, self.pages.len(), bits), &Vec::from_iter(buffers));
        for (invocations, own) in dispatches {
            commands.dispatch(&kernel, invocations, &self.tables.arguments(&own))?;
        }
        Ok(commands)
    }

    /// Between samples and the images of their members.
    fn copy(
        &self,
        device: &mut Device,
        kernel: OnPages,
        members: &Members,
        images: &Images,
        samples: &Words,
    ) -> Outcome<()> {
        let (mut given, axes) = (Table::of_members(members), self.layout.axes());
        let listed = images.group.iter().flat_map(|(g, is_negated)| {
            g.iter().map(|&axis| axis as u32).chain([u32::from(*is_negated)])
        });
        let (offset, first) = (given.push(&images.offset), given.push(Vec::from_iter(listed)));
        // The invocations of a dispatch are counted in a word.
        let (count, most) = (images.group.len(), (1 << 30) / samples.length.max(1) + 1);
        let dispatch = |done: usize| {
            let own =
                vec![members.runs.len() - 1, offset, first + done * (axes + 1), samples.length];
            (most.min(count - done) * samples.length, own)
        };
        let given = given.send(device)?;
        self.commands(
            device,
            (kernel, &samples.buffer, &given),
            (0..count).step_by(most).map(dispatch),
        )?
        .defer()
    }
}

/// Fills up the last strip.
fn padded(mut words: Vec<u32>, filler: u32) -> Vec<u32> {
    words.resize(words.len().next_multiple_of(SIDE), filler);
    words
}

/// The lines of a half along an axis, in the format of `sweep.wgsl`.
fn lines(half: &Half, axis: usize) -> Vec<u32> {
    let mut words = padded(vec![NONE; half.len()], NONE);
    for start in half.line_starts(axis) {
        words[start as usize] = words.len() as u32;
        words.extend(std::iter::successors(Some(start), |&e| {
            half.next[axis].get(e as usize).copied()
        }));
    }
    words
}

impl Grid<Words> for Pages<'_> {
    fn spread(&mut self, members: &Members, images: &Images, samples: &Words) -> Step<()> {
        self.card
            .on(|state| self.copy(&mut state.device, OnPages::Spread, members, images, samples))
    }

    fn interpolate(&mut self, nodes: &[Vec<u32>]) -> Step<()> {
        let mut passes = Vec::new();
        for (axis, nodes) in nodes.iter().enumerate().filter(|(_, nodes)| nodes.len() > 1) {
            let ((half, own), mut given) = (self.layout.half_of(axis), Table::default());
            given.push(lines(half, own));
            let AxisMatrices { to_newton, to_monomial } = AxisMatrices::new(&self.field, nodes);
            let matrices =
                [to_newton, to_monomial].map(|m| given.push(times_radix(&self.field, &m.concat())));
            passes.push((axis, self.card.on(|state| given.send(&mut state.device))?, matrices));
        }
        for is_upper in [0, 1] {
            for (axis, given, matrices) in &passes {
                let is_in_rows = self.layout.rows.axes.contains(axis).into();
                let own = vec![is_in_rows, is_upper, nodes[*axis].len(), matrices[is_upper]];
                let (kernel, dispatch) =
                    ((OnPages::Sweep, &self.unused, given), [(self.layout.size(), own)]);
                self.card
                    .on(|state| self.commands(&mut state.device, kernel, dispatch)?.defer())?;
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, point: &[u32]) -> Step<Vec<u32>> {
        let (field, Layout { rows, columns, .. }, width) =
            (&self.field, self.layout, self.layout.width());
        let (mut given, copies) = (Table::default(), SEPARATE_SUMS.div_ceil(width));
        let monomials = |half: &Half| padded(times_radix(field, &half.monomials(field, point)), 0);
        let outputs = padded(rows.owners.iter().map(|&[_, output]| output).collect(), 0);
        let own = vec![
            given.push(monomials(rows)),
            given.push(outputs),
            given.push(monomials(columns)),
            copies,
        ];
        self.card.on(|State { device, .. }| {
            let (sums, given) = (Words::zeros(device, copies * width)?, given.send(device)?);
            let kernel = (OnPages::Evaluate, &sums.buffer, &given);
            totals(
                self.commands(device, kernel, [(self.layout.size() / SIDE, own)])?,
                field,
                &sums,
                width,
            )
        })
    }

    fn divide(&mut self, [i, j]: [usize; 2]) -> Step<()> {
        let (moves, mut given) =
            ([self.layout.moves(j, i), self.layout.moves(i, j)], Table::default());
        let own =
            moves.into_iter().flatten().map(|moves| given.push(padded(moves, NONE))).collect();
        self.card.on(|State { device, .. }| {
            let kernel = (OnPages::Divide, &self.unused, &given.send(device)?);
            self.commands(device, kernel, [(self.layout.size(), own)])?.defer()
        })
    }

    fn collect(&mut self, members: &Members, offset: &[u32]) -> Step<Vec<u32>> {
        let samples = self.card.on(|State { device, .. }| {
            let samples = Words::zeros(device, members.len() * self.layout.width())?;
            self.copy(
                device,
                OnPages::Collect,
                members,
                &Images::shifted(offset.to_vec()),
                &samples,
            )?;
            Ok(samples)
        })?;
        self.card.into_host(samples)
    }
}
