//! Replays a tape in batches. The device works on one while the host checks the one before.

use std::iter::zip;
use std::ops::Range;
use std::time::Instant;

use wgpu::Buffer;

use super::background::Background;
use super::commands::{Commands, Readback};
use super::device::{Device, INTERRUPTED, Outcome, WRONG_VALUE};
use super::encoding::{Table, times_radix};
use super::kernel::{Kernel, WORKGROUP};
use super::program::Program;
use super::resident::Resident;
use crate::algebra::interrupt;
use crate::engine::backend::shares::Shares;
use crate::engine::backend::{Advance, Cpu, Points};
use crate::engine::tape::BoundTape;

/// Batches grow until a dispatch takes this long: far above its latency, far below any watchdog.
const DISPATCH_SECONDS: f64 = 0.1;

const FIRST_LANES: usize = 1 << 10;
const MAX_LANES: usize = 1 << 20;
const MAX_GROWTH: usize = 8;

/// The tapes that stay on a device: at most so many, with some 200 MB of code in all.
const MAX_TAPES: usize = 64;
const MAX_WEIGHT: usize = 1 << 25;

/// The processor recomputes two points of each batch, and one more for each so many.
const POINTS_PER_CHECK: usize = 1 << 15;

/// A share of a replay for the host is so many batches.
const SHARE_BATCHES: usize = 4;

/// What stays on the device from one replay to the next.
pub struct Replayer {
    /// The latest last. They are dropped before `background`, which then skips their shaders.
    pub tapes: Vec<Resident>,
    background: Background,
    /// All tapes use it in turn.
    slots: Option<Buffer>,
}

/// One tape at some points.
pub struct Replay<'a> {
    device: &'a mut Device,
    resident: &'a mut Resident,
    background: &'a mut Background,
    slots: &'a mut Option<Buffer>,
    tape: &'a BoundTape<'a>,
    points: Points<'a>,
    /// What makes the points, unless they are listed, and where its parts start.
    given: Option<(Buffer, Vec<usize>)>,
}

/// A batch on the device. What comes back is a bit for each point, and the rows of those to be checked.
struct Batch {
    points: Range<usize>,
    checked: Vec<usize>,
    readback: Readback,
}

impl Replayer {
    pub fn new() -> Self {
        let background = Background::new(rayon::current_num_threads().div_ceil(2));
        Self { tapes: Vec::new(), background, slots: None }
    }

    pub fn begin<'a>(
        &'a mut self,
        device: &'a mut Device,
        tape: &'a BoundTape,
        points: Points<'a>,
    ) -> Outcome<Replay<'a>> {
        let Self { tapes, background, slots } = self;
        let resident = load_tape(tapes, device, tape)?;
        resident.compile(device, background, 0.0)?;
        let given = describe(tape, points)
            .map(|(table, starts)| Outcome::Ok((table.send(device)?, starts)));
        Ok(Replay { given: given.transpose()?, device, resident, background, slots, tape, points })
    }
}

/// The `given` of `points.wgsl` or of `cosets.wgsl`.
fn describe<'a>(
    BoundTape { field, .. }: &BoundTape,
    points: Points<'a>,
) -> Option<(Table<'a>, Vec<usize>)> {
    match points {
        Points::Listed { .. } => None,
        Points::Members(members, nodes) => {
            let mut table = Table::of_members(members);
            let starts = Vec::from_iter(
                nodes.iter().map(|nodes| table.push(times_radix(field, nodes)) as u32),
            );
            let start = table.push(starts);
            Some((table, vec![start]))
        }
        Points::Cosets { cosets, .. } => {
            let (mut table, mut starts) = (Table::default(), Vec::new());
            table.push(&cosets.roots.times_radix);
            for (subgroup, shift) in &cosets.cosets {
                starts.push(table.push(times_radix(field, shift)));
                for cycle in subgroup.cycles.iter().rev() {
                    table.push([&[cycle.size.ilog2()], &cycle.phases[..]].concat());
                }
            }
            Some((table, starts))
        }
    }
}

impl Replay<'_> {
    /// Takes shares until none is left. After a failure, the unfinished one is free again.
    pub fn work_on(&mut self, shares: &Shares) -> Outcome<()> {
        let most = (self.device.settings.buffer_words / self.tape.tape.outputs.len()).max(1);
        let mut batches = 1;
        while let Some(claim) = shares.claim(most.min(batches * self.resident.lanes)) {
            let (values, range) = (
                self.device.storage(claim.values.len())?,
                claim.first..claim.first + claim.points(),
            );
            let failures = self.run(range, &values, shares.outlook(), &|_| {})?;
            self.device.download(&values, claim.values)?;
            claim.report(claim.points());
            claim.finish(failures);
            batches = SHARE_BATCHES;
        }
        Ok(())
    }

    /// Writes the rows of a range of the points, and returns those that met a zero pivot. About so
    /// many more points will follow.
    pub fn run(
        &mut self,
        range: Range<usize>,
        values: &Buffer,
        outlook: usize,
        advance: Advance,
    ) -> Outcome<Vec<usize>> {
        let capacity = capacity(self.device, &self.resident.program);
        let (start, seconds_before) = (Instant::now(), self.resident.seconds);
        let (mut first, mut failures, mut running) = (range.start, Vec::new(), None::<Batch>);
        loop {
            let lanes = if interrupt::is_due() { 0 } else { self.resident.lanes.min(capacity) };
            let points = first..range.end.min(first + lanes);
            first = points.end;
            let next = (!points.is_empty())
                .then(|| self.start(points, values, range.start))
                .transpose()?;
            if let Some(batch) = running {
                let (lanes, end) = (batch.points.len(), batch.points.end);
                failures.extend(self.check(batch)?);
                advance(lanes);
                let seconds = start.elapsed().as_secs_f64();
                self.resident.seconds = seconds_before + seconds;
                let rate = (end - range.start) as f64 / seconds;
                resize_batches(self.resident, lanes, rate);
                // Batches that are still growing understate the rate.
                if self.resident.lanes.min(capacity) <= 2 * lanes {
                    let left = range.end - end + outlook;
                    self.resident.compile(self.device, self.background, left as f64 / rate)?;
                }
            }
            running = next;
            if running.is_none() {
                return if first == range.end { Ok(failures) } else { Err(INTERRUPTED.into()) };
            }
        }
    }

    /// The first row of `values` belongs to point number `origin`.
    fn start(&mut self, points: Range<usize>, values: &Buffer, origin: usize) -> Outcome<Batch> {
        let Self { device, resident, tape, given, .. } = self;
        let (lanes, inputs, width) = (points.len(), tape.tape.inputs, tape.tape.outputs.len());
        let slots = resident.program.slots();
        let buffer = enlarged(self.slots, device, slots * lanes.next_multiple_of(WORKGROUP))?;
        let failures = device.storage(lanes.div_ceil(32))?;
        let mut commands = Commands::new(device, &tape.field)?;
        match (self.points, &*given) {
            (Points::Members(members, _), Some((given, starts))) => {
                let tables = commands.device.layout(members.layout)?;
                let kernel = commands.bind(Kernel::Points, &[&tables.buffer, buffer, given]);
                let own = [members.runs.len() - 1, starts[0], slots, points.start];
                commands.dispatch(&kernel, lanes, &tables.arguments(&own))?;
            }
            (Points::Cosets { cosets, first, .. }, Some((given, starts))) => {
                let (kernel, mut lane) = (commands.bind(Kernel::Cosets, &[given, buffer]), 0);
                for ((subgroup, _, own), &start) in
                    zip(cosets.parts(first + points.start..first + points.end), starts)
                {
                    let arguments = [slots, inputs, start, subgroup.cycles.len(), lane, own.start];
                    commands.dispatch(&kernel, own.len(), &arguments)?;
                    lane += own.len();
                }
            }
            (Points::Listed { coordinates, .. }, _) => {
                let coordinates = commands
                    .device
                    .upload(&coordinates[points.start * inputs..points.end * inputs])?;
                let kernel = commands.bind(Kernel::Listed, &[&coordinates, buffer]);
                commands.dispatch(&kernel, lanes, &[slots, inputs])?;
            }
            (_, None) => unreachable!("points that are not listed are described"),
        }
        resident.run(&mut commands, tape, buffer, lanes)?;
        let outputs =
            commands.bind(Kernel::Outputs, &[&resident.outputs, buffer, values, &failures]);
        commands.dispatch(
            &outputs,
            lanes * width,
            &[slots, width, (points.start - origin) * width],
        )?;
        let random = (0..=lanes / POINTS_PER_CHECK).map(|_| fastrand::usize(points.clone()));
        let checked: Vec<_> = random.chain([points.end - 1]).collect();
        let rows = checked
            .iter()
            .map(|point| (values, (point - origin) * width..(point - origin + 1) * width));
        let readback =
            commands.read(&Vec::from_iter(rows.chain([(&failures, 0..lanes.div_ceil(32))])))?;
        Ok(Batch { points, checked, readback })
    }

    /// Recomputes the chosen points, and one that is said to meet a zero pivot. Returns all those.
    fn check(&mut self, Batch { points, checked, readback }: Batch) -> Outcome<Vec<usize>> {
        let (words, width) =
            (readback.finish(self.device, <[u32]>::to_vec)?, self.tape.tape.outputs.len());
        let (rows, marks) = words.split_at(checked.len() * width);
        let marked = marks.iter().enumerate().filter(|(_, bits)| **bits != 0);
        let lanes = marked.flat_map(|(word, bits)| {
            (0..32).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| 32 * word + bit)
        });
        let failures: Vec<_> = lanes.map(|lane| points.start + lane).collect();
        if failures.last().is_some_and(|&last| last >= points.end) {
            return Err(WRONG_VALUE.into());
        }
        let rows = zip(checked, rows.chunks(width))
            .chain(fastrand::choice(&failures).map(|&point| (point, &[][..])));
        let claim = |(point, row)| {
            (self.points.point(point), failures.binary_search(&point).is_err().then_some(row))
        };
        let (points, found): (Vec<_>, Vec<_>) = rows.map(claim).unzip();
        let expected = Cpu::best().evaluate_in_lanes(self.tape, &points);
        let is_right = expected.iter().map(Option::as_deref).eq(found);
        if is_right { Ok(failures) } else { Err(WRONG_VALUE.into()) }
    }
}

/// Finds the tape among those on the device, or puts it there in place of the longest unused.
fn load_tape<'a>(
    tapes: &'a mut Vec<Resident>,
    device: &mut Device,
    tape: &BoundTape,
) -> Outcome<&'a mut Resident> {
    let key = *tape.device_key.get_or_init(|| Program::key(tape));
    let mut resident = match tapes.iter().position(|resident| resident.key == key) {
        Some(place) => tapes.remove(place),
        None => Resident::new(device, key, tape, FIRST_LANES)?,
    };
    resident.bind(tape);
    let weight = |tapes: &[Resident]| tapes.iter().map(|other| other.weight).sum::<usize>();
    while tapes.len() >= MAX_TAPES || weight(tapes) > MAX_WEIGHT {
        tapes.remove(0);
    }
    Ok(tapes.push_mut(resident))
}

/// The most lanes whose slots fit in a buffer, in whole workgroups.
fn capacity(device: &Device, program: &Program) -> usize {
    let workgroups = device.settings.buffer_words / (program.slots() * WORKGROUP);
    (workgroups * WORKGROUP).clamp(WORKGROUP, MAX_LANES)
}

/// Sizes the batches by the rate so far, after one of `lanes` points has ended.
fn resize_batches(resident: &mut Resident, lanes: usize, points_per_second: f64) {
    // While some pieces are interpreted, they may take nearly all the time.
    let dispatches = match resident.interpreted_pieces() {
        0 => resident.program.pieces.len().max(1),
        interpreted => interpreted,
    };
    let wanted = (points_per_second * DISPATCH_SECONDS * dispatches as f64) as usize;
    let largest = resident.lanes.max(MAX_GROWTH * lanes);
    resident.lanes = wanted.clamp(FIRST_LANES, largest).next_multiple_of(WORKGROUP);
}

/// The buffer, or a new one with room to grow if it has fewer words.
fn enlarged<'a>(
    buffer: &'a mut Option<Buffer>,
    device: &Device,
    words: usize,
) -> Outcome<&'a Buffer> {
    let generous = words.next_power_of_two().min(device.settings.buffer_words).max(words);
    Ok(match buffer.take().filter(|buffer| buffer.size() >= 4 * words as u64) {
        Some(large_enough) => buffer.insert(large_enough),
        None => buffer.insert(device.storage(generous)?),
    })
}
