//! One pass of a plan over a block, which any number of threads may share.
//!
//! The threads take the stripes in order. A stripe gathers what all rows add to its columns, and waits
//! only for the factors of rows that lead in earlier stripes. Those are in the hands of running threads.

use std::marker::PhantomData;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::arithmetic::{Arithmetic, Line, Source};
use super::plan::{GROUP, Piece, Stripe};
use super::{Block, Kind, Lanes, Plan, Task};
use crate::memory::prefetch;

/// How many pieces are applied between two questions whether the result is still needed.
const STRETCH: usize = 256;

/// How many pieces before its turn a piece is fetched.
const AHEAD: usize = 4;

pub struct Pass<'a> {
    kind: Kind,
    plan: &'a Plan<'a>,
    /// Those of a combination. Otherwise each factor clears its row's leading column.
    given: Option<&'a [Lanes]>,
    columns: *mut Line,
    /// One for each row, which is set before `known` passes it.
    factors: *mut Lanes,
    block: PhantomData<&'a mut Block>,
    next_stripe: AtomicUsize,
    known: Alone<AtomicUsize>,
    is_abandoned: Alone<AtomicBool>,
}

/// On a cache line of its own.
#[repr(align(128))]
struct Alone<T>(T);

// SAFETY: each stripe of the columns goes to one thread. A factor is written by the thread of its
// leading column alone, and others read it only after acquiring a value of `known` beyond it.
unsafe impl Sync for Pass<'_> {}

impl<'a> Pass<'a> {
    pub(super) fn new(
        block: &'a mut Block,
        plan: &'a Plan<'a>,
        given: Option<&'a [Lanes]>,
    ) -> Self {
        let rows = plan.rows.rows;
        assert!(block.columns.len() >= plan.rows.width * block.kind.lines());
        match given {
            Some(factors) => assert_eq!(factors.len(), rows.len()),
            // With leads out of order, two stripes could claim one row.
            None => assert!(plan.stripes.len() == 1 || rows.is_sorted_by_key(|row| row.lead)),
        }
        block.factors.clear();
        block.factors.reserve(if given.is_some() { 0 } else { rows.len() });
        Self {
            kind: block.kind,
            plan,
            given,
            columns: block.columns.as_mut_ptr(),
            factors: given
                .map_or(block.factors.as_mut_ptr(), |factors| factors.as_ptr().cast_mut()),
            block: PhantomData,
            next_stripe: AtomicUsize::new(0),
            known: Alone(AtomicUsize::new(if given.is_some() { rows.len() } else { 0 })),
            is_abandoned: Alone(AtomicBool::new(false)),
        }
    }

    /// Works until no stripe is left. The pass is over when all calls have returned. If any of them
    /// hears that the result is not needed, all stop, and the block holds nonsense.
    pub fn work(&self, is_needed: &dyn Fn() -> bool) {
        /// Frees the threads that wait for this one, if it unwinds.
        struct Guard<'a>(&'a AtomicBool);
        impl Drop for Guard<'_> {
            fn drop(&mut self) {
                self.0.store(true, Relaxed);
            }
        }
        let guard = Guard(&self.is_abandoned.0);
        self.kind.run(Task::Pass(self, is_needed));
        std::mem::forget(guard);
    }

    /// The most threads that can work at once.
    pub fn stripes(&self) -> usize {
        self.plan.stripes.len()
    }

    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned.0.load(Relaxed)
    }

    /// Waits until the factor of a row is known, and returns how many are.
    fn wait_for(&self, row: usize) -> Option<usize> {
        for spins in 0.. {
            match self.known.0.load(Acquire) {
                known if known > row => return Some(known),
                _ if self.is_abandoned() => break,
                _ if spins < 200 => std::hint::spin_loop(),
                _ => std::thread::yield_now(),
            }
        }
        None
    }

    #[inline(always)]
    pub(super) fn run<A: Arithmetic>(&self, arithmetic: A, is_needed: &dyn Fn() -> bool) {
        let mut scratch = A::scratch();
        while let Some(stripe) = self.plan.stripes.get(self.next_stripe.fetch_add(1, Relaxed)) {
            if self.run_stripe(arithmetic, stripe, &mut scratch, is_needed).is_none() {
                return self.is_abandoned.0.store(true, Relaxed);
            }
        }
    }

    #[inline(always)]
    fn run_stripe<A: Arithmetic>(
        &self,
        arithmetic: A,
        Stripe { columns: range, pieces }: &Stripe,
        scratch: &mut A::Scratch,
        is_needed: &dyn Fn() -> bool,
    ) -> Option<()> {
        let (all, steps, first) = (self.plan.rows, &self.plan.steps[..], range.start);
        assert!(
            range.end <= all.width
                && size_of::<A::Column>() == self.kind.lines() * size_of::<Line>()
        );
        // SAFETY: the block has these columns, the stripes are disjoint, and this one was handed out once.
        let columns = unsafe {
            std::slice::from_raw_parts_mut(self.columns.cast::<A::Column>().add(first), range.len())
        };
        // The rows that lead here, and how many factors are known.
        let mut own = 0..0;
        let mut known = self.known.0.load(Acquire);
        if let Some(factors) = self.given {
            for (row, factor) in all.rows.iter().zip(factors) {
                if let Some(column) = columns.get_mut((row.lead as usize).wrapping_sub(first)) {
                    arithmetic.add(column, factor);
                }
            }
        } else {
            let before = |end: usize| all.rows.partition_point(|row| (row.lead as usize) < end);
            own = before(first)..before(range.end);
        }
        let (mut next, none) = (own.start, [0; super::LANES]);
        let mut sources: [Source; GROUP] = [(&none, &[]); GROUP];
        for pieces in pieces {
            for (number, &Piece { step, start, length }) in pieces.iter().enumerate() {
                if number % STRETCH == STRETCH - 1 {
                    (!self.is_abandoned() && is_needed()).then_some(())?;
                }
                if let Some(later) = pieces.get(number + AHEAD) {
                    let row = &all.rows[later.step as usize];
                    prefetch(all.columns, row.columns + later.start as usize);
                    prefetch(all.coefficients, row.coefficients + later.start as usize);
                }
                let step = step as usize;
                if step >= known {
                    known = match step < own.start {
                        true => self.wait_for(step)?,
                        false => self.find_factors(
                            arithmetic,
                            columns,
                            first,
                            &mut next,
                            step + 1,
                            &own,
                        )?,
                    };
                }
                let (row, mut member, mut count) = (&all.rows[step], step, 0);
                for _ in 0..steps[step].size {
                    assert!(member < known);
                    // SAFETY: a factor below `known` is set, and nothing writes it again.
                    let factor = unsafe { &*self.factors.add(member) };
                    let other = &all.rows[member];
                    let skipped = (other.length - row.length + start) as usize;
                    sources[count] = (
                        factor,
                        &all.coefficients[other.coefficients + skipped..][..length as usize],
                    );
                    count += usize::from(factor.iter().fold(0, |bits, lane| bits | lane) != 0);
                    member = steps[member].previous as usize;
                }
                let due = &all.columns[row.columns + start as usize..][..length as usize];
                arithmetic.update(columns, first, due, &sources[..count], scratch);
            }
        }
        if next < own.end {
            self.find_factors(arithmetic, columns, first, &mut next, own.end, &own)?;
        }
        Some(())
    }

    /// Clears the leading columns of a stripe's rows up to `end`. Returns how many factors are known.
    #[inline(always)]
    fn find_factors<A: Arithmetic>(
        &self,
        arithmetic: A,
        columns: &mut [A::Column],
        first: usize,
        next: &mut usize,
        end: usize,
        own: &std::ops::Range<usize>,
    ) -> Option<usize> {
        assert!(end <= own.end);
        if *next == own.start && own.start > 0 {
            self.wait_for(own.start - 1)?;
        }
        let rows = self.plan.rows.rows;
        for row in *next..end {
            if let Some(later) = rows.get(row + 2 * AHEAD) {
                prefetch(columns, (later.lead as usize).wrapping_sub(first));
            }
            let factor = arithmetic.take(&mut columns[rows[row].lead as usize - first], true);
            // SAFETY: there is room for a factor of each row. This row leads in this stripe, and no other
            // thread reads its factor before the store below.
            unsafe { self.factors.add(row).write(factor) };
        }
        *next = end;
        // Each store takes the line from the threads that watch it.
        if end == own.end || end.is_multiple_of(8) {
            self.known.0.store(end, Release);
        }
        Some(end)
    }
}
