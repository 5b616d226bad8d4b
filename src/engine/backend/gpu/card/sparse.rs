//! Fourier transforms, the rounds of a search and the peeling of a known support, on a card.

use std::iter::zip;

use wgpu::Buffer;

use super::super::State;
use super::super::commands::Commands;
use super::super::device::{Device, NO_ROOM, Outcome};
use super::super::encoding::Table;
use super::super::kernel::Kernel;
use super::{Card, Words};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::fault::Step;
use crate::engine::backend::Side;
use crate::engine::sparse::{Buckets, Cosets, ORDER, Peeling, Reader, Support};

/// As in `occupied.wgsl` and `read.wgsl`.
const STRETCH: usize = 64;
const MAX_LENGTH: usize = 24;

/// How often all subgroups are peeled before the host asks whether that still gives anything.
const WAVES: usize = 4;

pub fn transform(device: &mut Device, cosets: &Cosets, samples: &Words) -> Outcome<()> {
    let (field, width) = (&cosets.roots.field, samples.length / cosets.size());
    let (roots, mut first) = (device.send(&[&cosets.roots.times_radix])?, 0);
    let mut commands = Commands::new(device, field)?;
    let kernel = commands.bind(Kernel::Butterfly, &[&roots, &samples.buffer]);
    for (subgroup, _) in &cosets.cosets {
        let (values, mut row) = (subgroup.size() * width, subgroup.size() * width);
        for cycle in &subgroup.cycles {
            row /= cycle.size;
            for size in (1..=cycle.size.ilog2()).rev().map(|bits| 1 << bits) {
                let divisor = if size == 2 { cycle.size as u32 } else { 1 };
                let scale = field.multiply(field.inverse(divisor), field.reduce(1 << 32)) as usize;
                commands.dispatch(
                    &kernel,
                    values / 2,
                    &[first, size / 2 * row, row, ORDER / size, scale],
                )?;
            }
        }
        first += values;
    }
    commands.defer()
}

/// For each plane of so many buckets and each polynomial, the sums that are not zero.
fn occupied(
    device: &mut Device,
    field: &Field,
    sums: &Words,
    buckets: usize,
    width: usize,
) -> Outcome<Vec<u32>> {
    let (length, stretches) = (sums.length / buckets, buckets.div_ceil(STRETCH));
    let (counts, mut commands) = (device.room(length)?, Commands::new(device, field)?);
    let kernel = commands.bind(Kernel::Occupied, &[&counts, &sums.buffer]);
    commands.dispatch(&kernel, length * stretches, &[width, buckets, stretches])?;
    commands.fetch(&counts, length)
}

/// See [`Support::solve`].
pub fn peel(
    device: &mut Device,
    field: &Field,
    support: &Support,
    sums: &[Words],
) -> Outcome<Option<Words>> {
    let (all, width) = (support.buckets(), support.width());
    let (mut tables, mut cells) = (vec![0; 2 * all.len()], 0);
    for (number, buckets) in all.iter().enumerate() {
        tables.push(buckets.tops);
        (tables[2 * number], tables[2 * number + 1]) = (tables.len() as u32, cells as u32);
        tables.extend(&buckets.table);
        cells += buckets.size * width;
    }
    let values = Words::zeros(device, support.len())?;
    let sums = device.joined(sums.iter().map(|part| (&part.buffer, part.length)), cells)?;
    let [given, terms, cells, peeled] = [
        device.send(&[&tables])?,
        device.terms(support)?,
        device.room(2 * cells)?,
        device.room(1)?,
    ];
    let buffers = [&given, &sums, &terms, &cells, &values.buffer, &peeled];
    let arguments = |first: u32| [support.packing.length(), width, all.len(), first as usize];
    Card::launch(device, field, (Kernel::Tally, &buffers), support.len(), &arguments(0))?;
    let mut done = 0;
    while done < support.len() {
        let mut commands = Commands::new(device, field)?;
        let kernel = commands.bind(Kernel::Peel, &buffers);
        for (buckets, start) in zip(&all, tables.chunks(2)).cycle().take(WAVES * all.len()) {
            commands.dispatch(&kernel, buckets.size * width, &arguments(start[1]))?;
        }
        let now = commands.fetch(&peeled, 1)?[0] as usize;
        if std::mem::replace(&mut done, now) >= now {
            return Ok(None);
        }
    }
    Ok(Some(values))
}

pub struct Rounds<'a> {
    card: Card<'a>,
    reader: &'a Reader,
    /// This and `counts` are those of `read.wgsl`.
    tables: Buffer,
    counts: Buffer,
    /// What `counts` held when it was last read.
    known: Vec<u32>,
    rounds: Vec<Round>,
    /// The terms and their values, with room for so many.
    found: [Buffer; 2],
    room: usize,
}

struct Round {
    buckets: usize,
    table: Buffer,
    sums: Words,
    states: Buffer,
}

impl<'a> Rounds<'a> {
    pub fn new(card: Card<'a>, reader: &'a Reader) -> Step<Self> {
        let (logarithms, mut head) = (&reader.logarithms, vec![0; 6]);
        head.extend(reader.packing.constant(0));
        for word in &reader.words {
            head.push(word.len() as u32);
            head.extend(word.iter().flat_map(|d| [d.radix, d.stride, d.place.0 as u32, d.place.1]));
        }
        let (odd, even, start) = (&logarithms.odd.0, &logarithms.even.0, head.len());
        let places =
            [start, odd.len() - 1, start + 2 * odd.len(), even.len() - 1].map(|x| x as u32);
        head[..6]
            .copy_from_slice(&[&[logarithms.odd_order, logarithms.inverse], &places[..]].concat());
        let mut tables = Table::default();
        for part in [&head[..], odd.as_flattened(), even.as_flattened()] {
            tables.push(part);
        }
        card.on(|State { device, .. }| {
            if reader.packing.length() > MAX_LENGTH {
                return Err(NO_ROOM.into());
            }
            let (tables, known) = (tables.send(device)?, vec![0; 1 + reader.width]);
            let (counts, found) = (device.room(known.len())?, [device.room(0)?, device.room(0)?]);
            Ok(Self { card, reader, tables, counts, known, rounds: Vec::new(), found, room: 0 })
        })
    }

    /// The words of each term in the two buffers.
    fn lengths(&self) -> [usize; 2] {
        [self.reader.packing.length(), self.reader.words.len() + 1]
    }

    fn buffers<'b>(&'b self, round: &'b Round) -> [&'b Buffer; 7] {
        let [terms, values] = &self.found;
        [&round.table, &round.sums.buffer, terms, &round.states, values, &self.tables, &self.counts]
    }

    fn arguments(&self, round: &Round, term: usize) -> [usize; 5] {
        let ([length, shifts], width) = (self.lengths(), self.reader.width);
        [length, width, shifts, round.buckets * width, term]
    }

    /// Subtracts the terms from number `first` on.
    fn subtract(&self, rounds: &[Round], first: usize) -> Step<()> {
        let count = self.known[0] as usize - first;
        self.card.on(|State { device, .. }| {
            let mut commands = Commands::new(device, &self.reader.field)?;
            for round in rounds {
                let kernel = commands.bind(Kernel::Subtract, &self.buffers(round)[..5]);
                commands.dispatch(&kernel, count, &self.arguments(round, first))?;
            }
            commands.defer()
        })
    }
}

impl Peeling<Words> for Rounds<'_> {
    fn add_round(&mut self, Buckets { table, tops, size }: Buckets, sums: Words) -> Step<()> {
        let (card, width) = (self.card, self.reader.width);
        let (table, states) = card.on(|state| {
            Ok((state.device.send(&[&[tops], &table])?, state.device.room(size * width)?))
        })?;
        self.rounds.push(Round { buckets: size, table, sums, states });
        self.subtract(&self.rounds[self.rounds.len() - 1..], 0)?;
        // A cell gives one term at most, and one that is zero now can only give a false one's opposite.
        let more: usize = self.occupied()?[..width].iter().map(|&cells| cells as usize).sum();
        self.room += more + more / 64 + 64;
        for (length, buffer) in zip(self.lengths(), &mut self.found) {
            let (words, room) = (self.known[0] as usize * length, self.room * length);
            *buffer = card.on(|state| state.device.joined([(&*buffer, words)], room))?;
        }
        Ok(())
    }

    fn occupied(&mut self) -> Step<Vec<u32>> {
        let (Round { buckets, sums, .. }, reader) =
            (&self.rounds[self.rounds.len() - 1], self.reader);
        self.card
            .on(|state| occupied(&mut state.device, &reader.field, sums, *buckets, reader.width))
    }

    fn peel(&mut self, round: usize) -> Step<Vec<u32>> {
        let round = &self.rounds[round];
        let counts = self.card.on(|State { device, .. }| {
            let mut commands = Commands::new(device, &self.reader.field)?;
            let kernel = commands.bind(Kernel::Read, &self.buffers(round));
            commands.dispatch(
                &kernel,
                round.buckets * self.reader.width,
                &self.arguments(round, self.room),
            )?;
            let counts = commands.fetch(&self.counts, self.known.len())?;
            let fits = (self.known[0] as usize..=self.room).contains(&(counts[0] as usize));
            if fits { Ok(counts) } else { Err(NO_ROOM.into()) }
        })?;
        let before = std::mem::replace(&mut self.known, counts);
        if self.known[0] > before[0] {
            self.subtract(&self.rounds, before[0] as usize)?;
        }
        Ok(zip(&self.known, before).skip(1).map(|(now, before)| now.wrapping_sub(before)).collect())
    }

    fn terms(&mut self) -> Step<[Vec<u32>; 2]> {
        let words = |index: usize| {
            let length = self.known[0] as usize * self.lengths()[index];
            self.card.into_host(Words { buffer: self.found[index].clone(), length })
        };
        let (terms, values) = (words(0)?, words(1)?);
        let (reader, prime) = (self.reader, self.reader.field.prime());
        // The host is about to use these as indices.
        let is_valid =
            reader.packing.are_terms(&terms, reader.width) && values.iter().all(|&x| x < prime);
        self.card
            .on(|_| is_valid.then_some([terms, values]).ok_or_else(|| super::WRONG_VALUE.into()))
    }
}
