//! A matrix of F4 on a device: its known pivots, and a batch of dense rows that stays there.

mod schedule;
mod witness;

use std::ops::Range;

use eliminant_kernels::rows::{LANES, Lanes, Rows};
use wgpu::{BindingResource, Buffer, TextureView};

use super::Gpu;
use super::commands::Commands;
use super::device::{Device, NO_ROOM, Outcome, WRONG_VALUE};
use super::kernel::Kernel;
use super::settings::Settings;
use crate::algebra::arithmetic::Field;
use crate::algebra::groebner::{Batch, centred};
use schedule::{Role, Schedule};
use witness::Witness;

/// The lanes of one invocation, as in `rows.wgsl`.
const STRIP: usize = 8;

/// No dispatch has more invocations, and a submission ends once it has as many. Each has at most
/// 2^11 products, so this is eight times the threads of the largest cards, and well within the
/// time that a watchdog allows the smallest.
const MAX_INVOCATIONS: usize = 1 << 21;

pub struct Matrix {
    field: Field,
    width: usize,
    /// With the addresses of its two arrays, which the targets mostly share.
    pivots: (Schedule, [Range<usize>; 2]),
    witness: Witness,
    free: Buffer,
    /// As in `batch.wgsl`, with its number of strips.
    batch: Option<(Buffer, usize)>,
    /// Room for the factors of so many rows.
    factors: Option<(TextureView, usize)>,
}

/// How many blocks fit at once, if they are reduced by the pivots and made from so many rows.
pub fn capacity(settings: Settings, pivots: &Rows, rows: usize) -> usize {
    let (rows, texels) = (rows.max(pivots.rows.len()).max(LANES), 1 << (2 * settings.side_bits));
    let words = settings.buffer_words.min(4 * texels);
    if pivots.columns.len().max(pivots.coefficients.len()) > settings.page_words
        || 2 * rows >= texels
    {
        return 0;
    }
    // The lanes of a batch may be rows of a table too.
    (words / rows.max(pivots.width)).min(texels / 2) / LANES
}

fn addresses(rows: &Rows) -> [Range<usize>; 2] {
    let range = |words: &[u32]| words.as_ptr().addr()..words.as_ptr_range().end.addr();
    [range(rows.columns), range(bytemuck::cast_slice(rows.coefficients))]
}

impl Matrix {
    /// There must be a pivot. The caller keeps their arrays in place while it uses the matrix.
    pub fn new(gpu: &Gpu, field: Field, pivots: Rows) -> Outcome<Self> {
        gpu.with_room(|state| Self::upload(&mut state.device, field, pivots))
    }

    /// These three are those of [`LoadedPivots`](crate::algebra::groebner::LoadedPivots).
    pub fn start(&mut self, gpu: &Gpu, batch: Batch) -> Outcome<()> {
        gpu.with_room(|state| self.start_on(&mut state.device, batch))
    }

    pub fn subtract(&mut self, gpu: &Gpu, pivots: Rows, blocks: Range<usize>) -> Outcome<()> {
        gpu.with_room(|state| self.subtract_on(&mut state.device, pivots, blocks))
    }

    pub fn read(&self, gpu: &Gpu, blocks: Range<usize>) -> Outcome<Vec<Lanes>> {
        gpu.with_room(|state| self.read_from(&mut state.device, blocks))
    }

    fn upload(device: &mut Device, field: Field, pivots: Rows) -> Outcome<Self> {
        let (schedule, witness) =
            (Schedule::new(device, pivots, Role::Pivots, None)?, Witness::new(field, &pivots));
        let (pivots, width, free) =
            ((schedule, addresses(&pivots)), pivots.width, device.send(&[&witness.free])?);
        Ok(Self { field, width, pivots, witness, free, batch: None, factors: None })
    }

    fn start_on(&mut self, device: &mut Device, batch: Batch) -> Outcome<()> {
        let (rows, strips) = (batch.rows(), batch.blocks() * LANES / STRIP);
        (self.batch, self.factors) = (None, None);
        let sums = device.room(self.width * strips * STRIP)?;
        self.batch = Some((sums.clone(), strips));
        let shared = (addresses(&rows) == self.pivots.1).then_some(&self.pivots.0);
        let given = match batch {
            Batch::Combinations(_, factors) => Some(device.send(&[bytemuck::cast_slice(factors)])?),
            _ => None,
        };
        let role = if given.is_some() { Role::Independent } else { Role::Scattered };
        let schedule = Schedule::new(device, rows, role, shared)?;
        let combined = if given.is_some() { schedule.rows } else { 0 };
        self.make_room(device, combined.max(self.pivots.0.rows))?;
        let mut commands = Commands::new(device, &self.field)?;
        if given.is_some() {
            self.add(&mut commands, &schedule, given.as_ref(), 0..strips)?;
        } else {
            let pipeline = commands.device.pipeline(Kernel::Scatter);
            let scatter = commands.bind_pipeline(&pipeline, resources(&schedule, &sums));
            let longest = rows.rows.iter().map(|row| row.length as usize).max().unwrap_or(0);
            let (side_bits, lead) =
                (commands.device.settings.side_bits as usize, matches!(batch, Batch::Rows(_)));
            let arguments = [strips, side_bits, schedule.rows, lead.into()];
            commands.dispatch(&scatter, schedule.rows * (1 + longest), &arguments)?;
        }
        if !matches!(batch, Batch::Remainders(_)) {
            self.add(&mut commands, &self.pivots.0, None, 0..strips)?;
        }
        commands.defer()?;
        self.witness.start(batch);
        Ok(())
    }

    fn subtract_on(
        &mut self,
        device: &mut Device,
        pivots: Rows,
        blocks: Range<usize>,
    ) -> Outcome<()> {
        let schedule = Schedule::new(device, pivots, Role::Independent, None)?;
        self.make_room(device, schedule.rows)?;
        let mut commands = Commands::new(device, &self.field)?;
        let strips = blocks.start * LANES / STRIP..blocks.end * LANES / STRIP;
        self.add(&mut commands, &schedule, None, strips)?;
        commands.defer()?;
        self.witness.subtract(&pivots, blocks);
        Ok(())
    }

    fn read_from(&self, device: &mut Device, blocks: Range<usize>) -> Outcome<Vec<Lanes>> {
        let ((sums, strips), free) = (self.batch(), self.witness.free.len());
        let words = blocks.len() * free * LANES;
        let (gathered, pipeline) = (device.room(words)?, device.pipeline(Kernel::Gather));
        let arguments = [strips, device.settings.side_bits as usize, blocks.start, free];
        let mut commands = Commands::new(device, &self.field)?;
        let mut bindings = resources(&self.pivots.0, sums);
        bindings[2] = self.free.as_entire_binding();
        bindings.push(gathered.as_entire_binding());
        let gather = commands.bind_pipeline(&pipeline, bindings);
        commands.dispatch(&gather, words, &arguments)?;
        let mut entries: Vec<Lanes> = commands
            .read(&[(&gathered, 0..words)])?
            .finish(device, |words| bytemuck::cast_slice(words).to_vec())?;
        let mut checked = blocks.zip(entries.chunks_mut(free.max(1)));
        match checked.all(|(number, block)| self.witness.confirms(number, block)) {
            true => Ok(entries),
            false => Err(WRONG_VALUE.into()),
        }
    }

    fn batch(&self) -> (&Buffer, usize) {
        self.batch.as_ref().map(|(sums, strips)| (sums, *strips)).expect("a batch has started")
    }

    fn make_room(&mut self, device: &Device, rows: usize) -> Outcome<()> {
        if self.factors.as_ref().is_none_or(|(_, room)| *room < rows) {
            let (texels, side) =
                (rows * self.batch().1 * STRIP / 4, 1 << device.settings.side_bits);
            if texels > side * side {
                return Err(NO_ROOM.into());
            }
            self.factors = Some((device.texture(texels.min(side), texels.div_ceil(side))?, rows));
        }
        Ok(())
    }

    /// Adds the rows to some strips, with given factors or with those that clear their leads.
    fn add(
        &self,
        commands: &mut Commands,
        rows: &Schedule,
        given: Option<&Buffer>,
        strips: Range<usize>,
    ) -> Outcome<()> {
        let (kernel, run, carry) = arithmetic(self.field);
        let (sums, all) = self.batch();
        let (factors, _) = self.factors.as_ref().expect("they have room");
        let mut bind = |kernel, given: Option<&Buffer>| {
            let (pipeline, mut bindings) =
                (commands.device.pipeline(kernel), resources(rows, sums));
            bindings.extend(given.map(Buffer::as_entire_binding));
            bindings.push(BindingResource::TextureView(factors));
            commands.bind_pipeline(&pipeline, bindings)
        };
        let (finding, adding) =
            (bind(Kernel::Factors, given.or(Some(&self.free))), bind(kernel, None));
        let (side_bits, mut queued) = (commands.device.settings.side_bits as usize, 0);
        for level in &rows.levels {
            let common = [all, side_bits, level.tasks.start, strips.start, strips.len()];
            let given_rows = if given.is_some() { rows.rows } else { 0 };
            let quads = level.tasks.len() * strips.len() * STRIP / 4;
            commands.dispatch(&finding, quads, &[&common[..], &[given_rows]].concat())?;
            for tiles in dispatches(level.tiles.clone(), strips.len()) {
                let invocations = tiles.len() * strips.len();
                queued += invocations;
                if queued > MAX_INVOCATIONS {
                    commands.submit()?;
                    queued = invocations;
                }
                let own = [level.tasks.len(), tiles.start, run, carry];
                commands.dispatch(&adding, invocations, &[&common[..], &own].concat())?;
            }
        }
        Ok(())
    }
}

/// The bindings of `batch.wgsl`.
fn resources<'a>(rows: &'a Schedule, sums: &'a Buffer) -> Vec<BindingResource<'a>> {
    let buffers = [sums, &rows.columns, &rows.coefficients].map(Buffer::as_entire_binding);
    [BindingResource::TextureView(&rows.table)].into_iter().chain(buffers).collect()
}

fn dispatches(tiles: Range<usize>, strips: usize) -> impl Iterator<Item = Range<usize>> {
    let most = (MAX_INVOCATIONS / strips).max(1);
    tiles.clone().step_by(most).map(move |first| first..tiles.end.min(first + most))
}

/// The kernel for a prime, with its `run` and `carry`.
fn arithmetic(field: Field) -> (Kernel, usize, usize) {
    let prime = field.prime() as usize;
    if prime >= 1 << 16 {
        return (Kernel::Rows, (1 << 32) / prime, 0);
    }
    let carry = centred(field, field.reduce(1 << 16));
    let settled = (1 << 15) * carry.unsigned_abs() as usize + (1 << 16);
    (Kernel::NarrowRows, (i32::MAX as usize - settled) / (prime / 2).pow(2), carry as u32 as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::arithmetic::primes;

    #[test]
    fn a_wide_level_is_cut_into_dispatches_that_fill_a_card_and_that_no_watchdog_ends() {
        let parts = Vec::from_iter(dispatches(5..100_000, 512));
        assert_eq!(parts[0].len() * 512, MAX_INVOCATIONS);
        assert!(parts.iter().all(|tiles| tiles.len() * 512 <= MAX_INVOCATIONS));
        assert!(parts.into_iter().flatten().eq(5..100_000));
    }

    #[test]
    fn a_narrow_sum_has_room_for_a_product_modulo_every_prime() {
        let small = (2..1 << 16).filter(|&number| primes::is_prime(number));
        assert!(small.map(|prime| arithmetic(Field::new(prime)).1).all(|run| run >= 1));
    }
}
