//! The points of one replay, handed out to devices as they ask for more.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Sharing out fewer points than this is not worth a batch.
pub const SMALLEST_SHARE: usize = 256;

pub struct Shares<'a> {
    width: usize,
    workers: usize,
    advance: &'a (dyn Fn(usize) + Sync),
    state: Mutex<State<'a>>,
}

struct State<'a> {
    /// Runs of points that nobody has claimed: the first number, and room for the values.
    free: Vec<(usize, &'a mut [u32])>,
    failures: Vec<usize>,
}

/// Consecutive points. They are free again if this is dropped before [`Claim::finish`].
pub struct Claim<'s, 'a> {
    shares: &'s Shares<'a>,
    pub first: usize,
    pub values: &'a mut [u32],
}

impl<'a> Shares<'a> {
    /// `values` has `width` places for each point.
    pub fn new(
        values: &'a mut [u32],
        width: usize,
        workers: usize,
        advance: &'a (dyn Fn(usize) + Sync),
    ) -> Self {
        let free = if values.is_empty() { Vec::new() } else { vec![(0, values)] };
        Self { width, workers, advance, state: Mutex::new(State { free, failures: Vec::new() }) }
    }

    /// At most this many points. Shares shrink near the end, so that all workers stop together.
    pub fn claim(&self, points: usize) -> Option<Claim<'_, 'a>> {
        let mut state = self.state();
        let (first, values) = state.free.pop()?;
        let left = values.len() / self.width;
        let fair =
            if self.workers > 1 { (left / (2 * self.workers)).max(SMALLEST_SHARE) } else { left };
        let points = points.min(fair).min(left);
        let (values, rest) = values.split_at_mut(points * self.width);
        if !rest.is_empty() {
            state.free.push((first + points, rest));
        }
        Some(Claim { shares: self, first, values })
    }

    /// About how many more points each worker will get.
    pub fn outlook(&self) -> usize {
        let values: usize = self.state().free.iter().map(|(_, values)| values.len()).sum();
        values / self.width / self.workers.max(1)
    }

    pub fn any_free(&self) -> bool {
        !self.state().free.is_empty()
    }

    /// The points that met a zero pivot, ascending.
    pub fn failures(self) -> Vec<usize> {
        let mut failures = std::mem::take(&mut self.state().failures);
        failures.sort_unstable();
        failures
    }

    fn state(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Claim<'_, '_> {
    pub fn points(&self) -> usize {
        self.values.len() / self.shares.width
    }

    /// Tells the progress display of finished points.
    pub fn report(&self, points: usize) {
        (self.shares.advance)(points);
    }

    /// The values are in place, except at these points.
    pub fn finish(mut self, failures: Vec<usize>) {
        self.values = &mut [];
        self.shares.state().failures.extend(failures);
    }
}

impl Drop for Claim<'_, '_> {
    fn drop(&mut self) {
        if !self.values.is_empty() {
            self.shares.state().free.push((self.first, std::mem::take(&mut self.values)));
        }
    }
}
