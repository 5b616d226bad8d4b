//! The loops, written once over a vector type `V` of which `PARTS` make a column.
//!
//! Everything is inlined into the caller that enables the instruction set. With h = prime / 2, an
//! entry of a block is at most 2^31 h + 2^33 in absolute value whenever it is in memory.

use super::plan::GROUP;
use super::vector::Vector;
use super::{Block, LANES, Lanes, Plan};

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Column(pub [i64; LANES]);

impl Column {
    pub const ZERO: Self = Self([0; LANES]);

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.0.iter().fold(0, |bits, lane| bits | lane) == 0
    }

    #[inline(always)]
    fn vectors<V: Vector, const PARTS: usize>(&mut self) -> &mut [V; PARTS] {
        const { assert!(size_of::<[V; PARTS]>() == size_of::<Self>() && align_of::<V>() <= 64) };
        // SAFETY: the sizes agree, the alignment suffices, and both types are plain integers.
        unsafe { &mut *(&raw mut *self).cast() }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Modulus {
    prime: i32,
    /// 2^32 as a centred residue.
    radix: i32,
    /// The nearest `i32` to 2^32 radix / prime, and to 2^32 / prime.
    quotients: [i32; 2],
    /// How many products may be added to an entry before it is folded: at least 5.
    interval: usize,
}

impl Modulus {
    pub fn new(prime: u32) -> Self {
        assert!((2..1 << 31).contains(&prime));
        let (prime, half) = (i64::from(prime), i64::from(prime / 2));
        let radix = ((1 << 32) + half) % prime - half;
        let quotient = |x: i64| ((x << 32) + half).div_euclid(prime).min(i32::MAX.into()) as i32;
        let room = i64::MAX - (half << 31) - (1 << 33);
        Self {
            prime: prime as i32,
            radix: radix as i32,
            quotients: [quotient(radix), quotient(1)],
            interval: (room / (half * half)).min(GROUP as i64) as usize,
        }
    }

    /// Takes any value to a congruent one of at most 2^31 h + 2^32.
    #[inline(always)]
    fn fold<V: Vector>(&self, x: V) -> V {
        x.high().multiply(V::splat_low(self.radix)).add(x.and(V::splat(0xffff_ffff)))
    }

    /// Takes an entry to a centred residue.
    #[inline(always)]
    fn centre<V: Vector>(&self, x: V) -> V {
        let (prime, half) = (V::splat_low(self.prime), V::splat((self.prime / 2).into()));
        // x = 2^32 high + low with both halves signed. Each term of the quotient is off by at most
        // 1/4 and rounding adds 1/2, so the remainder is at most the prime.
        let rounding = V::splat(1 << 31);
        let high = x.add(rounding).high();
        let quotient = (high.multiply(V::splat_low(self.quotients[0])))
            .add(x.multiply(V::splat_low(self.quotients[1])))
            .add(rounding)
            .high();
        let rest = (high.multiply(V::splat_low(self.radix)))
            .add(x.multiply(V::splat_low(1)))
            .subtract(quotient.multiply(prime));
        let correction = rest.add(half).sign().subtract(half.subtract(rest).sign());
        rest.add(correction.multiply(prime))
    }
}

pub(super) enum Task<'a> {
    Combine(&'a Plan<'a>),
    Eliminate(&'a Plan<'a>),
    Take(&'a [u32], &'a mut (Vec<u32>, Vec<Lanes>)),
    Transform {
        matrix: &'a [Lanes; LANES],
        columns: &'a mut [Lanes],
        watched: u32,
        found: &'a mut Option<usize>,
    },
}

/// `TILE` columns are summed in registers at once.
#[inline(always)]
pub(super) fn run<V: Vector, const PARTS: usize, const TILE: usize>(block: &mut Block, task: Task) {
    match task {
        Task::Combine(plan) => apply::<V, PARTS, TILE>(block, plan, false),
        Task::Eliminate(plan) => apply::<V, PARTS, TILE>(block, plan, true),
        Task::Take(columns, taken) => take::<V, PARTS>(block, columns, taken),
        Task::Transform { matrix, columns, watched, found } => {
            *found = transform::<V, PARTS>(block.modulus, matrix, columns, watched);
        }
    }
}

/// A row's factor, and its coefficient in the first of the columns at hand.
type Source = (*const Column, *const i32);

/// Adds multiples of the rows: with the block's factors, or with those that clear their leading
/// columns. Such a factor is kept in that column until its group is done.
#[inline(always)]
fn apply<V: Vector, const PARTS: usize, const TILE: usize>(
    block: &mut Block,
    plan: &Plan,
    eliminate: bool,
) {
    let Block { modulus, columns, factors, live, .. } = block;
    let (modulus, rows, steps) = (*modulus, plan.rows.rows, &plan.steps[..]);
    assert!(plan.rows.width <= columns.len() && (eliminate || factors.len() == rows.len()));
    live.resize(rows.len(), false);
    let mut sources: [Source; GROUP] = [(std::ptr::null(), std::ptr::null()); GROUP];
    for (index, (row, step)) in rows.iter().zip(steps).enumerate() {
        let lead = &mut columns[row.lead as usize];
        if !eliminate {
            for (entry, factor) in
                lead.vectors::<V, PARTS>().iter_mut().zip(factors[index].vectors::<V, PARTS>())
            {
                *entry = modulus.fold(entry.add(*factor));
            }
        } else if !lead.is_zero() {
            for entry in lead.vectors::<V, PARTS>() {
                *entry = modulus.centre(V::splat(0).subtract(*entry));
            }
        }
        live[index] = !eliminate || !lead.is_zero();
        if step.due > 0 {
            let start = columns.as_mut_ptr();
            let (mut member, mut count) = (index, 0);
            for _ in 0..step.size {
                let other = &rows[member];
                let skipped = (other.length - row.length) as usize;
                let factor = if eliminate {
                    start.wrapping_add(other.lead as usize).cast_const()
                } else {
                    &raw const factors[member]
                };
                let coefficients = plan.rows.coefficients.as_ptr();
                sources[count] = (factor, coefficients.wrapping_add(other.coefficients + skipped));
                count += usize::from(live[member]);
                member = steps[member].previous as usize;
            }
            if count > 0 {
                let due = &plan.rows.columns[row.columns..][..step.due as usize];
                // SAFETY: the plan's columns are below its width and so within the block. Each
                // source has `row.length >= due` coefficients left in its tail.
                unsafe { update::<V, PARTS, TILE>(modulus, start, due, &sources[..count]) };
            }
        }
        if eliminate && step.is_last {
            let mut member = index;
            for _ in 0..step.size {
                if live[member] {
                    columns[rows[member].lead as usize] = Column::ZERO;
                }
                member = steps[member].previous as usize;
            }
        }
    }
}

/// Adds each source's factor times its coefficients to the columns.
///
/// # Safety
/// `block` must be valid at all `columns`, and each source for one factor and for as many
/// coefficients as there are columns.
#[inline(always)]
unsafe fn update<V: Vector, const PARTS: usize, const TILE: usize>(
    modulus: Modulus,
    block: *mut Column,
    columns: &[u32],
    sources: &[Source],
) {
    let block = block.cast::<[V; PARTS]>();
    // SAFETY: the caller's promise covers every access; `Column::vectors` justifies the casts.
    unsafe {
        if let &[(factor, coefficients)] = sources {
            let factor = *factor.cast::<[V; PARTS]>();
            for (offset, &column) in columns.iter().enumerate() {
                let mut sum = *block.add(column as usize);
                multiply_add(&mut sum, &factor, *coefficients.add(offset));
                fold(modulus, &mut sum);
                *block.add(column as usize) = sum;
            }
            return;
        }
        let (tiles, rest) = columns.as_chunks::<TILE>();
        for (index, tile) in tiles.iter().enumerate() {
            update_tile(modulus, block, tile, index * TILE, sources);
        }
        for (index, &column) in rest.iter().enumerate() {
            update_tile(modulus, block, &[column], tiles.len() * TILE + index, sources);
        }
    }
}

/// # Safety
/// As for [`update`], of whose columns these start at `offset`.
#[inline(always)]
unsafe fn update_tile<V: Vector, const PARTS: usize, const TILE: usize>(
    modulus: Modulus,
    block: *mut [V; PARTS],
    columns: &[u32; TILE],
    offset: usize,
    sources: &[Source],
) {
    let mut sums = [[V::splat(0); PARTS]; TILE];
    // SAFETY: the caller's promise covers every access.
    unsafe {
        for (sum, &column) in sums.iter_mut().zip(columns) {
            *sum = *block.add(column as usize);
        }
        for batch in sources.chunks(modulus.interval) {
            for &(factor, coefficients) in batch {
                let factor = *factor.cast::<[V; PARTS]>();
                for (index, sum) in sums.iter_mut().enumerate() {
                    multiply_add(sum, &factor, *coefficients.add(offset + index));
                }
            }
            for sum in &mut sums {
                fold(modulus, sum);
            }
        }
        for (sum, &column) in sums.iter().zip(columns) {
            *block.add(column as usize) = *sum;
        }
    }
}

#[inline(always)]
fn multiply_add<V: Vector, const PARTS: usize>(sum: &mut [V; PARTS], factor: &[V; PARTS], by: i32) {
    for (sum, factor) in sum.iter_mut().zip(factor) {
        *sum = sum.add(factor.multiply(V::splat_low(by)));
    }
}

#[inline(always)]
fn fold<V: Vector, const PARTS: usize>(modulus: Modulus, sum: &mut [V; PARTS]) {
    for part in sum {
        *part = modulus.fold(*part);
    }
}

#[inline(always)]
fn residues<V: Vector, const PARTS: usize>(modulus: Modulus, mut column: Column) -> Lanes {
    for entry in column.vectors::<V, PARTS>() {
        *entry = modulus.centre(*entry);
    }
    let mut lanes = [0; LANES];
    for (lane, entry) in lanes.iter_mut().zip(column.0) {
        *lane = entry as i32;
    }
    lanes
}

#[inline(always)]
fn take<V: Vector, const PARTS: usize>(
    block: &mut Block,
    columns: &[u32],
    taken: &mut (Vec<u32>, Vec<Lanes>),
) {
    for &index in columns {
        let column = &mut block.columns[index as usize];
        if column.is_zero() {
            continue;
        }
        let lanes = residues::<V, PARTS>(block.modulus, std::mem::replace(column, Column::ZERO));
        if lanes != [0; LANES] {
            taken.0.push(index);
            taken.1.push(lanes);
        }
    }
}

#[inline(always)]
fn transform<V: Vector, const PARTS: usize>(
    modulus: Modulus,
    matrix: &[Lanes; LANES],
    columns: &mut [Lanes],
    watched: u32,
) -> Option<usize> {
    let mut matrix = matrix.map(|lanes| Column(lanes.map(i64::from)));
    let watched: Lanes = std::array::from_fn(|lane| -((watched >> lane & 1) as i32));
    for (index, column) in columns.iter_mut().enumerate() {
        let mut sum = Column::ZERO;
        for (images, entries) in matrix.chunks_mut(4).zip(column.chunks(4)) {
            for (image, &entry) in images.iter_mut().zip(entries) {
                multiply_add::<V, PARTS>(sum.vectors(), image.vectors(), entry);
            }
            fold::<V, PARTS>(modulus, sum.vectors());
        }
        *column = residues::<V, PARTS>(modulus, sum);
        if column.iter().zip(watched).fold(0, |bits, (lane, mask)| bits | lane & mask) != 0 {
            return Some(index);
        }
    }
    None
}
