//! The lexicographically first member of each orbit, in ascending order.
//!
//! A member a is first if a <= a g for all g, where (a g)_i = a_g(i). Each comparison is settled by the
//! first few exponents, so a search through the trie drops whole subtrees, and ends in runs.

use std::iter::zip;
use std::ops::Range;

use rayon::prelude::*;

use super::{Layout, LowerSet, Members, Run, Symmetry};
use crate::algebra::interrupt;

/// The prefixes that one thread takes at a time.
const TASK_PREFIXES: usize = 1 << 7;

#[derive(Default)]
pub struct Orbits {
    parts: Vec<Part>,
    len: usize,
}

/// The orbits whose first members have one prefix.
struct Part {
    prefix: u32,
    /// The number of the first.
    first: usize,
    runs: Box<[ShortRun]>,
}

#[derive(Clone, Copy)]
struct ShortRun {
    suffix: u32,
    length: u16,
    orbit: u16,
}

impl Orbits {
    /// Those off the diagonals and those on them, in a part of the layout's set that the group preserves.
    pub fn new(layout: &Layout, set: &LowerSet, symmetry: &Symmetry) -> [Self; 2] {
        let new = || Search::new(layout, set, symmetry);
        let prefixes = (0..layout.rows.members()).into_par_iter().with_min_len(TASK_PREFIXES);
        let found: Vec<_> = prefixes.map_init(new, Search::runs_of).collect();
        let mut both = [Self::default(), Self::default()];
        for (prefix, lists) in zip(0.., found) {
            for (orbits, runs) in zip(&mut both, lists).filter(|(_, runs)| !runs.is_empty()) {
                let first = orbits.len;
                orbits.len += runs.iter().map(|run| usize::from(run.length)).sum::<usize>();
                orbits.parts.push(Part { prefix, first, runs });
            }
        }
        both
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The first members of fewer than 2^32 consecutive orbits.
    pub fn members<'a>(&self, layout: &'a Layout, range: Range<usize>) -> Members<'a> {
        let skipped = self.parts.partition_point(|part| part.first <= range.start).max(1) - 1;
        let parts = &self.parts[skipped..];
        let parts = &parts[..parts.partition_point(|part| part.first < range.end)];
        let mut runs = Vec::with_capacity(
            1 + parts.iter().map(|part| part.runs.len()).sum::<usize>().min(range.len()),
        );
        for part in parts {
            let (mut first, mut own) = (part.first, &part.runs[..]);
            while let [run, later @ ..] = own
                && first + usize::from(run.length) <= range.start
            {
                (first, own) = (first + usize::from(run.length), later);
            }
            runs.extend(own.iter().map_while(|&ShortRun { suffix, length, orbit }| {
                let start = first.max(range.start);
                let suffix = suffix + (start - first) as u32;
                first += usize::from(length);
                let (prefix, orbit) = (part.prefix, orbit.into());
                (start < range.end).then_some(Run {
                    first: (start - range.start) as u32,
                    prefix,
                    suffix,
                    orbit,
                })
            }));
        }
        Members::new(layout, runs, range.len())
    }

    /// The number of the orbit that has this first member.
    pub fn number_of(&self, layout: &Layout, member: &[u32]) -> Option<usize> {
        let (rows, columns) = (&layout.rows, &layout.columns);
        let (prefix, suffix) =
            (rows.number(|i| member[i]), columns.number(|i| member[rows.axes.end + i]) as u32);
        let part = self.parts.iter().find(|part| part.prefix as usize == prefix)?;
        let suffixes = part.runs.iter().flat_map(|run| (run.suffix..).take(run.length.into()));
        Some(part.first + suffixes.into_iter().position(|other| other == suffix)?)
    }
}

/// A comparison of a with a g that is not settled: they agree before this axis.
#[derive(Clone, Copy)]
struct Tie<'a> {
    permutation: &'a [usize],
    axis: usize,
}

struct Search<'a> {
    layout: &'a Layout,
    set: &'a LowerSet,
    symmetry: &'a Symmetry,
    exponents: Vec<u32>,
    /// Those after each number of chosen exponents, one list after another.
    ties: Vec<Tie<'a>>,
    runs: [Vec<ShortRun>; 2],
}

impl<'a> Search<'a> {
    fn new(layout: &'a Layout, set: &'a LowerSet, symmetry: &'a Symmetry) -> Self {
        let (exponents, runs) = (vec![0; set.axes()], Default::default());
        let moves = |g: &&Vec<usize>| !g.iter().copied().eq(0..g.len());
        let ties = symmetry.group.iter().filter(moves).map(|g| Tie { permutation: g, axis: 0 });
        Self { layout, set, symmetry, exponents, ties: ties.collect(), runs }
    }

    fn runs_of(&mut self, prefix: usize) -> [Box<[ShortRun]>; 2] {
        interrupt::poll();
        let (prefix, all) = (self.layout.rows.member(prefix), self.ties.len());
        self.exponents[..prefix.len()].copy_from_slice(prefix);
        if let Some(node) = self.set.node_under(prefix)
            && self.compare(0..all, prefix.len())
        {
            self.descend(node, prefix.len(), [0, self.layout.columns.root], all);
        }
        self.ties.truncate(all);
        self.runs.each_mut().map(|runs| runs.drain(..).collect())
    }

    /// Continues some ties with the exponents on the first `known` axes, and appends those that stay.
    /// Returns whether the member can still be first.
    #[inline]
    fn compare(&mut self, ties: Range<usize>, known: usize) -> bool {
        'ties: for number in ties {
            let Tie { permutation, mut axis } = self.ties[number];
            while axis < known && permutation[axis] < known {
                match self.exponents[axis].cmp(&self.exponents[permutation[axis]]) {
                    std::cmp::Ordering::Less => continue 'ties,
                    std::cmp::Ordering::Greater => return false,
                    std::cmp::Ordering::Equal => axis += 1,
                }
            }
            self.ties.push(Tie { permutation, axis });
        }
        true
    }

    /// `place` is the number of the first suffix with these exponents, and their node among the columns.
    fn descend(&mut self, node: usize, axis: usize, place: [u32; 2], first_tie: usize) {
        let (edges, end) = (self.set.edges_of(node), self.ties.len());
        if axis + 1 >= self.exponents.len() {
            return self.finish(edges.len().max(1) as u32, place[0], first_tie..end);
        }
        for (edge, exponent) in zip(edges, 0..) {
            self.exponents[axis] = exponent;
            if self.compare(first_tie..end, axis + 1) {
                let [offset, child] = self.layout.columns.edges[(place[1] + exponent) as usize];
                self.descend(edge.child, axis + 1, [place[0] + offset, child], end);
            }
            self.ties.truncate(end);
        }
    }

    /// Chooses the last exponent below `count`. A tie either is total, or compares it with another.
    #[inline]
    fn finish(&mut self, count: u32, suffix: u32, ties: Range<usize>) {
        let (axes, order) = (self.exponents.len(), self.symmetry.group.len());
        let (mut fixing, mut start) = (1, 0);
        for tie in &self.ties[ties.clone()] {
            match tie.axis + 1 == axes {
                true => fixing += 1,
                false => start = start.max(self.exponents[tie.axis] + 1),
            }
        }
        if (1..=count).contains(&start) {
            self.exponents[axes - 1] = start - 1;
            if self.compare(ties.clone(), axes) {
                self.push(suffix, start - 1..start, order / (1 + self.ties.len() - ties.end));
            }
            self.ties.truncate(ties.end);
        }
        self.push(suffix, start..count, if fixing == 1 { order } else { order / fixing });
    }

    #[inline]
    fn push(&mut self, suffix: u32, exponents: Range<u32>, orbit: usize) {
        let orbit = orbit as u16;
        if self.symmetry.diagonals.is_empty() && exponents.len() <= usize::from(u16::MAX) {
            let (suffix, length) = (suffix + exponents.start, exponents.len() as u16);
            return self.runs[0].extend((length > 0).then_some(ShortRun { suffix, length, orbit }));
        }
        let mut latest = None;
        for exponent in exponents {
            *self.exponents.last_mut().expect("there is an axis") = exponent;
            let kind = usize::from(self.symmetry.is_on_diagonal(&self.exponents));
            let runs = &mut self.runs[kind];
            match runs.last_mut().filter(|run| latest == Some(kind) && run.length < u16::MAX) {
                Some(run) => run.length += 1,
                None => runs.push(ShortRun { suffix: suffix + exponent, length: 1, orbit }),
            }
            latest = Some(kind);
        }
    }
}
