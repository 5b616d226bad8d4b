//! A batch of members of a grid, as both the processor and the shaders take it.

use std::iter::zip;
use std::ops::Range;

use eliminant_kernels::InstructionSet;
use rayon::prelude::*;

use super::Layout;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::engine::tape::PRIME_BITS;

/// The runs that one thread takes at a time.
pub(super) const TASK_RUNS: usize = 1 << 11;

/// Members that differ by steps of 1 on the last axis alone.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Run {
    /// The number of the first in its batch.
    pub first: u32,
    /// That member, in the rows' set and in the columns'. The suffixes of the others follow.
    pub prefix: u32,
    pub suffix: u32,
    /// The size of each one's orbit.
    pub orbit: u32,
}

pub struct Members<'a> {
    pub layout: &'a Layout,
    /// A last one only marks the end.
    pub runs: Vec<Run>,
}

impl<'a> Members<'a> {
    pub fn new(layout: &'a Layout, mut runs: Vec<Run>, count: usize) -> Self {
        runs.push(Run { first: count as u32, prefix: 0, suffix: 0, orbit: 0 });
        Self { layout, runs }
    }

    pub fn len(&self) -> usize {
        self.runs[self.runs.len() - 1].first as usize
    }

    /// Each run with the numbers of its members.
    #[inline]
    pub fn spans(&self) -> impl DoubleEndedIterator<Item = (Run, Range<usize>)> {
        spans(&self.runs)
    }

    /// The number of the run that has a member.
    pub fn run_of(&self, member: usize) -> usize {
        self.runs.partition_point(|run| run.first as usize <= member) - 1
    }

    /// Its prefix and its suffix.
    #[inline(always)]
    pub fn halves(&self, run: Run, step: usize) -> [&'a [u32]; 2] {
        let Layout { rows, columns, .. } = self.layout;
        [rows.member(run.prefix as usize), columns.member(run.suffix as usize + step)]
    }

    pub fn point(&self, nodes: &[Vec<u32>], member: usize) -> Vec<u32> {
        let run = self.runs[self.run_of(member)];
        let exponents = self.halves(run, member - run.first as usize).into_iter().flatten();
        zip(nodes, exponents).map(|(nodes, &exponent)| nodes[exponent as usize]).collect()
    }

    /// One member of each line along an axis that has any of these, where exponents on later axes do
    /// not count. For each run, the number of its line.
    pub fn lines(&self, axis: usize) -> (Self, Vec<u32>) {
        let split = self.layout.rows.axes.end;
        let shares_line = |a: Run, b: Run| {
            let ([a_prefix, a_suffix], [b_prefix, b_suffix]) =
                (self.halves(a, 0), self.halves(b, 0));
            match axis.checked_sub(split) {
                Some(own) => a.prefix == b.prefix && a_suffix[..own].iter().eq(&b_suffix[..own]),
                None => a_prefix[..axis] == b_prefix[..axis],
            }
        };
        let (mut starts, mut numbers) = (Vec::<Run>::new(), Vec::with_capacity(self.runs.len()));
        for (run, _) in self.spans() {
            if starts.last().is_none_or(|&last| !shares_line(last, run)) {
                starts.push(Run { first: starts.len() as u32, ..run });
            }
            numbers.push(starts.len() as u32 - 1);
        }
        let count = starts.len();
        (Self::new(self.layout, starts, count), numbers)
    }

    /// Cuts the runs into tasks. Each has the number of its first run, its runs with the one after
    /// them, and the rows of its members.
    pub(super) fn tasks<'v>(
        &self,
        mut values: &'v mut [u32],
    ) -> impl IndexedParallelIterator<Item = (usize, &[Run], &'v mut [u32])> {
        let (count, width) = (self.runs.len() - 1, values.len() / self.len().max(1));
        let task = |first: usize| {
            let runs = &self.runs[first..=count.min(first + TASK_RUNS)];
            let members = (runs[runs.len() - 1].first - runs[0].first) as usize;
            (first, runs, values.split_off_mut(..members * width).expect("a row for each member"))
        };
        Vec::from_iter((0..count).step_by(TASK_RUNS).map(task)).into_par_iter()
    }
}

/// Each run but the last, with the numbers of its members from the first of all on.
#[inline]
pub(super) fn spans(runs: &[Run]) -> impl DoubleEndedIterator<Item = (Run, Range<usize>)> {
    let number = |run: &Run| (run.first - runs[0].first) as usize;
    runs.windows(2).map(move |pair| (pair[0], number(&pair[0])..number(&pair[1])))
}

/// Values at members, from polynomials on their lines along an axis.
pub struct AlongLines<'a> {
    pub field: Field,
    pub members: &'a Members<'a>,
    pub axis: usize,
    /// For each run.
    pub lines: &'a [u32],
    /// The coefficients of each polynomial on a line.
    pub length: usize,
    /// For each exponent on the axis, so many powers of the line's parameter there.
    pub powers: Vec<u32>,
}

impl AlongLines<'_> {
    /// Each line has the coefficients of its polynomials, and a row of values at its start. The last
    /// of those values multiplies the polynomials.
    pub fn evaluate(&self, set: InstructionSet, coefficients: &[u32], starts: &[u32]) -> Vec<u32> {
        let (Self { field, members, length, .. }, width) = (self, self.members.layout.width());
        let (half, axis) = members.layout.half_of(self.axis);
        let is_suffix = std::ptr::eq(half, &members.layout.columns);
        let mut values = vec![0; members.len() * width];
        members.tasks(&mut values).for_each(|(first, runs, values)| {
            set.vectorized(
                #[inline(always)]
                || {
                    for ((run, span), &line) in zip(spans(runs), &self.lines[first..]) {
                        let (line, halves) = (line as usize, members.halves(run, 0));
                        let scale = starts[(line + 1) * width - 1];
                        let exponent = halves[usize::from(is_suffix)][axis] as usize;
                        for (member, exponent) in zip(span, exponent..) {
                            let powers = &self.powers[exponent * length..][..*length];
                            for output in 0..width {
                                let f = &coefficients[(line * width + output) * length..];
                                values[member * width + output] =
                                    field.multiply(scale, short_dot(field, &f[..*length], powers));
                            }
                        }
                    }
                },
            )
        });
        values
    }
}

/// The primes of tapes leave room for so many products in a word, which the compiler then vectorizes.
#[inline(always)]
fn short_dot(field: &Field, a: &[u32], b: &[u32]) -> u32 {
    const PRODUCTS: usize = (1 << (64 - 2 * PRIME_BITS)) - 1;
    let mut sum = 0;
    for (a, b) in zip(a.chunks(PRODUCTS), b.chunks(PRODUCTS)) {
        let products = zip(a, b).map(|(&a, &b)| u64::from(a) * u64::from(b));
        sum = field.reduce(u64::from(sum) + products.sum::<u64>());
    }
    sum
}
