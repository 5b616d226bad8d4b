//! When a piece of work is worth sharing among threads.
//!
//! On idle cores that takes a fraction of a millisecond of work. On busy ones, the end of each
//! shared piece waits for a thread that has lost its core, for whole time slices.

use std::cell::Cell;
use std::panic::resume_unwind;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::interrupt::{self, Interrupt};

/// About this many processor cycles repay waking other threads, on idle and on busy cores.
const IDLE_CYCLES: usize = 500_000;
const BUSY_CYCLES: usize = 200_000_000;

/// How long an observation stands.
const PERIOD: Duration = Duration::from_millis(20);

#[derive(Clone, Copy)]
struct Observation {
    time: Instant,
    /// The nanoseconds that this thread has run, and that it has waited for a core.
    totals: [u64; 2],
    is_busy: bool,
}

thread_local! {
    static LATEST: Cell<Option<Observation>> = const { Cell::new(None) };
}

/// Gives each item a thread of its own, for work that mostly waits for a device.
pub fn side_by_side<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let (mut items, run) = (items.into_iter(), interrupt::current());
    let Some(first) = items.next() else { return Vec::new() };
    std::thread::scope(|scope| {
        let start = |item| {
            scope.spawn(|| {
                run.iter().for_each(Interrupt::adopt_thread);
                work(item)
            })
        };
        let others: Vec<_> = items.map(start).collect();
        let first = work(first);
        let others =
            others.into_iter().map(|thread| thread.join().unwrap_or_else(|e| resume_unwind(e)));
        [first].into_iter().chain(others).collect()
    })
}

/// Does both, side by side if they are worth it.
pub fn join<A: Send, B: Send>(
    is_parallel: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if is_parallel { rayon::join(first, second) } else { (first(), second()) }
}

/// The results for the numbers below `count`, from all threads if they are worth it.
pub fn map<T: Send>(
    is_parallel: bool,
    count: usize,
    work: impl Fn(usize) -> T + Sync + Send,
) -> Vec<T> {
    if !is_parallel {
        return (0..count).map(work).collect();
    }
    // Short parts, since the items may differ much in cost.
    let most = count.div_ceil(8 * rayon::current_num_threads()).max(1);
    (0..count).into_par_iter().with_max_len(most).map(work).collect()
}

/// Appends parts of these lengths, each of which `fill` writes.
pub fn append<T: Copy + Default + Send + Sync, R: Send>(
    is_parallel: bool,
    list: &mut Vec<T>,
    lengths: impl Iterator<Item = usize> + Clone,
    fill: impl Fn(usize, &mut [T]) -> R + Sync + Send,
) -> Vec<R> {
    let (start, more) = (list.len(), lengths.clone().sum());
    if is_parallel {
        list.par_extend(rayon::iter::repeat_n(T::default(), more).with_min_len(1 << 14));
    }
    list.resize(start + more, T::default());
    let mut rest = &mut list[start..];
    let parts =
        lengths.map(|length| rest.split_off_mut(..length).expect("there is room")).enumerate();
    match is_parallel {
        true => {
            Vec::from_iter(parts).into_par_iter().map(|(number, part)| fill(number, part)).collect()
        }
        false => parts.map(|(number, part)| fill(number, part)).collect(),
    }
}

/// Sorts words, on all threads if they are many. The standard sort is the faster one on each part.
pub fn sort<T: Ord + Send>(keys: &mut [T]) {
    fn in_parts<T: Ord + Send>(keys: &mut [T], threads: usize) {
        if threads < 2 || keys.len() < 1 << 12 {
            return keys.sort_unstable();
        }
        let (low, _, high) = keys.select_nth_unstable(keys.len() / threads * (threads / 2));
        rayon::join(|| in_parts(low, threads / 2), || in_parts(high, threads.div_ceil(2)));
    }
    in_parts(keys, rayon::current_num_threads());
}

pub fn are_worth(cycles: usize) -> bool {
    rayon::current_num_threads() > 1 && (cycles > BUSY_CYCLES || cycles > IDLE_CYCLES && are_idle())
}

/// Whether there are several threads, and this one has lately had a core whenever it wanted one.
/// Where the system does not tell, it has.
pub fn are_idle() -> bool {
    if rayon::current_num_threads() == 1 {
        return false;
    }
    let latest = LATEST.get();
    let current = latest.filter(|latest| latest.time.elapsed() < PERIOD).unwrap_or_else(|| {
        let (totals, before) = (totals().unwrap_or_default(), latest.map_or([0; 2], |l| l.totals));
        let [ran, waited] = [0, 1].map(|index| totals[index].saturating_sub(before[index]));
        Observation { time: Instant::now(), totals, is_busy: 2 * waited > ran }
    });
    LATEST.set(Some(current));
    !current.is_busy
}

fn totals() -> Option<[u64; 2]> {
    let text = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    let mut numbers = text.split_whitespace().map(|number| number.parse().ok());
    Some([numbers.next()??, numbers.next()??])
}
