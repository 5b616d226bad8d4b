//! Samples that stay on one card. The host sends tables and lists of runs, and gets back checks and
//! coefficients. A step that needs no answer is not waited for, so the host prepares the next meanwhile.

mod grid;
mod sparse;

use std::borrow::Cow;

use wgpu::Buffer;

use super::commands::Commands;
use super::device::{Device, NO_ROOM, Outcome, WRONG_VALUE};
use super::encoding::{Table, times_radix};
use super::kernel::Kernel;
use super::{Gpu, State};
use crate::algebra::arithmetic::Field;
use crate::algebra::fault::{Fault, Step};
use crate::algebra::interrupt;
use crate::algebra::lift::MixedRadix;
use crate::engine::backend::{Advance, Engine, Grid, Points, Side};
use crate::engine::grid::{AlongLines, Layout};
use crate::engine::sparse::{Cosets, Peeling, Reader, Support};
use crate::engine::tape::BoundTape;

/// Enough to fill the largest cards.
const BATCH_WORDS: usize = 1 << 24;

/// Sums for so many values are kept apart, so that few invocations add to one word at a time.
const SEPARATE_SUMS: usize = 1 << 12;

#[derive(Clone, Copy)]
pub struct Card<'a> {
    engine: &'a Engine,
    gpu: &'a Gpu,
}

pub struct Words {
    buffer: Buffer,
    length: usize,
}

impl Words {
    fn zeros(device: &mut Device, length: usize) -> Outcome<Self> {
        Ok(Self { buffer: device.room(length)?, length })
    }
}

impl<'a> Card<'a> {
    pub fn new(engine: &'a Engine, gpu: &'a Gpu) -> Self {
        Self { engine, gpu }
    }

    fn on<T>(self, work: impl FnOnce(&mut State) -> Outcome<T>) -> Step<T> {
        interrupt::check()?;
        let outcome = self.gpu.with_room(work);
        interrupt::check()?;
        if outcome.as_ref().is_err_and(|cause| cause == NO_ROOM) {
            let name = self.name();
            self.engine
                .say(format_args!("note: {name} has no room for all samples, and only replays"));
            return Err(Fault::Lost);
        }
        let found = self.engine.notice(self.gpu, outcome);
        self.engine.may_go_on()?;
        found.ok_or(Fault::Lost)
    }

    /// One kernel, whose end is not waited for.
    fn launch(
        device: &mut Device,
        field: &Field,
        (kernel, buffers): (Kernel, &[&Buffer]),
        invocations: usize,
        arguments: &[usize],
    ) -> Outcome<()> {
        let mut commands = Commands::new(device, field)?;
        let kernel = commands.bind(kernel, buffers);
        commands.dispatch(&kernel, invocations, arguments)?;
        commands.defer()
    }
}

/// Reads copies of a row of sums, and adds them up.
fn totals(commands: Commands, field: &Field, sums: &Words, width: usize) -> Outcome<Vec<u32>> {
    let copies = commands.fetch(&sums.buffer, sums.length)?;
    let total =
        |k: usize| field.reduce(copies[k..].iter().step_by(width).map(|&x| u64::from(x)).sum());
    Ok((0..width).map(total).collect())
}

impl Side for Card<'_> {
    type Samples = Words;

    const IS_CHECKED: bool = true;

    fn name(self) -> String {
        format!("gpu ({})", self.gpu.label)
    }

    fn set_aside(self) {
        self.gpu.set_aside.get_or_init(|| ());
    }

    fn batch(self) -> usize {
        // A run takes four words, and may have a single member.
        BATCH_WORDS.min(self.gpu.settings.page_words / 8)
    }

    fn upload(self, words: Vec<u32>) -> Step<Words> {
        self.on(|state| Ok(Words { buffer: state.device.send(&[&words])?, length: words.len() }))
    }

    fn download(self, samples: &Words) -> Step<Cow<'_, [u32]>> {
        let mut words = eliminant_kernels::memory::zeros(samples.length);
        self.on(|state| state.device.download(&samples.buffer, &mut words))?;
        Ok(Cow::Owned(words))
    }

    fn into_host(self, samples: Words) -> Step<Vec<u32>> {
        self.download(&samples).map(Cow::into_owned)
    }

    fn replay(
        self,
        tape: &BoundTape,
        points: Points,
        advance: Advance,
    ) -> Step<(Words, Vec<usize>)> {
        self.on(|State { replayer, device }| {
            let values = Words::zeros(device, points.len() * tape.tape.outputs.len())?;
            let mut replay = replayer.begin(device, tape, points)?;
            let failures = replay.run(0..points.len(), &values.buffer, 0, advance)?;
            Ok((values, failures))
        })
    }

    fn patch(self, samples: &mut Words, rows: &[usize], values: &[u32]) -> Step<()> {
        self.on(|State { device, .. }| {
            let given =
                device.send(&[&Vec::from_iter(rows.iter().map(|&row| row as u32)), values])?;
            let kernel = (Kernel::Patch, &[&given, &samples.buffer][..]);
            Self::launch(
                device,
                &Field::new(3),
                kernel,
                values.len(),
                &[rows.len(), values.len() / rows.len()],
            )
        })
    }

    fn multiply(self, field: &Field, samples: &mut Words, by: &Words) -> Step<()> {
        let (kernel, count) =
            ((Kernel::Multiply, &[&by.buffer, &samples.buffer][..]), samples.length);
        self.on(|state| Self::launch(&mut state.device, field, kernel, count, &[count / by.length]))
    }

    fn along_lines(self, lines: &AlongLines, coefficients: &Words, starts: &Words) -> Step<Words> {
        let AlongLines { field, members, .. } = lines;
        self.on(|State { device, .. }| {
            let (tables, mut given) = (device.layout(members.layout)?, Table::of_members(members));
            let powers = times_radix(field, &times_radix(field, &lines.powers));
            let own = [
                members.runs.len() - 1,
                given.push(lines.lines),
                given.push(powers),
                lines.length,
                lines.axis,
            ];
            let values = Words::zeros(device, members.len() * members.layout.width())?;
            let given = given.send(device)?;
            let buffers =
                [&tables.buffer, &values.buffer, &given, &coefficients.buffer, &starts.buffer];
            Self::launch(
                device,
                field,
                (Kernel::Lines, &buffers),
                values.length,
                &tables.arguments(&own),
            )?;
            Ok(values)
        })
    }

    fn grid<'a>(self, field: Field, layout: &'a Layout) -> Step<Box<dyn Grid<Words> + 'a>>
    where
        Self: 'a,
    {
        Ok(Box::new(grid::Pages::new(self, field, layout)?))
    }

    fn transform(self, cosets: &Cosets, samples: &mut Words) -> Step<()> {
        self.on(|state| sparse::transform(&mut state.device, cosets, samples))
    }

    fn peeling<'a>(self, reader: &'a Reader) -> Step<Box<dyn Peeling<Words> + 'a>>
    where
        Self: 'a,
    {
        Ok(Box::new(sparse::Rounds::new(self, reader)?))
    }

    fn solve(self, field: &Field, support: &Support, sums: &[Words]) -> Step<Option<Words>> {
        self.on(|state| sparse::peel(&mut state.device, field, support, sums))
    }

    fn weigh(
        self,
        field: &Field,
        support: &Support,
        values: &mut Words,
        point: &[u32],
    ) -> Step<()> {
        self.on(|State { device, .. }| {
            let powers =
                device.send(&[&times_radix(field, &support.packing.powers(field, point))])?;
            let terms = device.terms(support)?;
            let kernel = (Kernel::Weigh, &[&powers, &values.buffer, &terms][..]);
            Self::launch(device, field, kernel, support.len(), &[support.packing.length()])
        })
    }

    fn evaluate(
        self,
        field: &Field,
        support: &Support,
        values: &Words,
        point: &[u32],
    ) -> Step<Vec<u32>> {
        let (width, copies) = (support.width(), SEPARATE_SUMS.div_ceil(support.width()));
        self.on(|State { device, .. }| {
            let powers =
                device.send(&[&times_radix(field, &support.packing.powers(field, point))])?;
            let (sums, terms) = (Words::zeros(device, copies * width)?, device.terms(support)?);
            let mut commands = Commands::new(device, field)?;
            let kernel =
                commands.bind(Kernel::Total, &[&powers, &sums.buffer, &terms, &values.buffer]);
            commands.dispatch(
                &kernel,
                support.len(),
                &[support.packing.length(), width, copies],
            )?;
            totals(commands, field, &sums, width)
        })
    }

    fn combine(self, radix: &MixedRadix, residues: &[&[u32]]) -> Step<Vec<u32>> {
        let (count, length, mut given) =
            (residues[0].len(), radix.offset.len(), radix.offset.clone());
        for digit in &radix.digits {
            given.extend(
                [digit.field.prime(), digit.field.negated_inverse()].iter().chain(&digit.weights),
            );
        }
        let words = self.on(|State { device, .. }| {
            let buffers =
                [device.send(&[&given])?, device.send(residues)?, device.room(count * length)?];
            let mut commands = Commands::new(device, &radix.digits[0].field)?;
            let kernel = commands.bind(Kernel::Combine, &buffers.each_ref());
            commands.dispatch(&kernel, count, &[count, residues.len(), length])?;
            commands.fetch(&buffers[2], count * length)
        })?;
        // Outside the lock, so that the card can take another thread's chunk.
        match radix.has_right_sum(residues, &words) {
            true => Ok(words),
            false => self.on(|_| Err(WRONG_VALUE.into())),
        }
    }
}
