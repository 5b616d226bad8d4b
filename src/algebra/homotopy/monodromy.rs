//! Finds the solutions for general parameters by carrying known ones around loops.
//!
//! Two fibres are joined by routes with random bends. A route matches their solutions, so it costs one
//! path for each, and every route after the first closes a new loop. Fresh starts, which are solutions
//! for parameters of their own, reach components that loops cannot.

use std::iter::zip;

use rayon::prelude::*;

use super::Complex;
use super::family::Compiled;
use super::fibre::{Datum, Fibre};
use super::start::{Starter, scattered};
use super::tracker::{Care, Route};

/// The most paths between two reports.
const BATCH: usize = 4096;

/// The search ends only after so many loops and paths in a row that found nothing.
const QUIET_LOOPS: usize = 5;
const QUIET_PATHS: usize = 600;

/// A solution is missed if all routes give it one partner. Known solutions that nearly have that fate
/// are the sign of it, so each must have had other partners than its usual one so many times.
const ESCAPES: usize = 7;

/// The size of a bend, for parameters of size 1. Smaller ones mix the solutions less, and larger ones
/// take more steps.
const BEND: f64 = 12.0;

/// The fresh starts before each loop, for an irreducible family and for any other.
const STARTS: [usize; 2] = [15, 45];

/// After so many quiet loops, the search ends whatever it still waits for.
const STUBBORN_LOOPS: usize = 50;

/// What has found nothing new since the last new solution.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Evidence {
    pub loops: usize,
    pub starts: usize,
}

struct Edge {
    bend: Vec<Complex>,
    /// For each fibre, whether each solution has been on this route.
    is_done: [Vec<bool>; 2],
    /// The solutions that it joins.
    pairs: Vec<[u32; 2]>,
}

pub struct Monodromy {
    fibres: [Fibre; 2],
    edges: Vec<Edge>,
    starter: Starter,
    /// The routes that were there when the last new solution came.
    fruitful: usize,
    quiet_starts: usize,
    pub paths: usize,
    random: fastrand::Rng,
}

impl Monodromy {
    /// `first` has the parameters and solutions of an earlier search, if there was one.
    pub fn new(compiled: &Compiled, first: Option<Fibre>, mut random: fastrand::Rng) -> Self {
        let mut fibre =
            || Fibre::new(Datum::Complex(scattered(compiled.parameters, 0.5, &mut random)));
        let fibres = [first.unwrap_or_else(&mut fibre), fibre()];
        let starter = Starter::new(compiled);
        Self { fibres, edges: Vec::new(), starter, fruitful: 0, quiet_starts: 0, paths: 0, random }
    }

    /// The one with more solutions.
    pub fn fibre(&self) -> &Fibre {
        &self.fibres[usize::from(self.fibres[1].points.len() > self.fibres[0].points.len())]
    }

    pub fn evidence(&self) -> Evidence {
        Evidence {
            loops: self.edges.len().saturating_sub(self.fruitful.max(1)),
            starts: self.quiet_starts,
        }
    }

    /// Does a batch of work, unless the search is over. It can be stopped at any time, and go on later.
    /// `aim` is the number of solutions, if that is known.
    pub fn advance(&mut self, compiled: &Compiled, aim: Option<usize>) -> bool {
        let before = self.fibre().points.len();
        if aim.is_some_and(|aim| before >= aim) {
            return false;
        }
        if !self.follow_routes(compiled) {
            let quiet = self.evidence().loops;
            let is_quiet = quiet >= QUIET_LOOPS && quiet * before.max(16) >= QUIET_PATHS;
            if quiet >= STUBBORN_LOOPS || is_quiet && aim.is_none() && self.is_stirred() {
                return false;
            }
            self.start_afresh(compiled);
            let bend = scattered(2 * compiled.parameters, 1.0, &mut self.random)
                .iter()
                .map(|z| z * BEND)
                .collect();
            self.edges.push(Edge { bend, is_done: Default::default(), pairs: Vec::new() });
        }
        if self.fibre().points.len() > before {
            (self.fruitful, self.quiet_starts) = (self.edges.len(), 0);
        }
        true
    }

    fn is_stirred(&self) -> bool {
        let mut pairs =
            Vec::from_iter(self.edges.iter().flat_map(|edge| edge.pairs.iter().copied()));
        pairs.par_sort_unstable();
        let escapes = |own: &[[u32; 2]]| {
            own.len() - own.chunk_by(|a, b| a == b).map(<[_]>::len).max().unwrap_or(0)
        };
        pairs.chunk_by(|a, b| a[0] == b[0]).all(|own| escapes(own) >= ESCAPES)
    }

    /// False if every solution has been on every route.
    fn follow_routes(&mut self, compiled: &Compiled) -> bool {
        let pending = |side: usize| {
            let (count, edges) = (self.fibres[side].points.len(), self.edges.iter().enumerate());
            let on = edges.flat_map(|(index, edge)| {
                (0..count)
                    .filter(|&k| edge.is_done[side].get(k) != Some(&true))
                    .map(move |k| (index, k))
            });
            Vec::from_iter(on.take(BATCH))
        };
        let (side, pending) = [0, 1]
            .map(|side| (side, pending(side)))
            .into_iter()
            .max_by_key(|(_, all)| all.len())
            .unwrap_or_default();
        let [start, end] = &[side, 1 - side].map(|side| self.fibres[side].datum.rounded());
        let path = |&(edge, k): &(usize, usize)| {
            (Route { start, end, bend: &self.edges[edge].bend }, &self.fibres[side].points[k][..])
        };
        let ends = compiled.track(&Vec::from_iter(pending.iter().map(path)), Care::USUAL);
        let (places, _) = self.fibres[1 - side].absorb(compiled, &ends, |_| Some(()));
        for (&(edge, from), to) in zip(&pending, places) {
            let pair = to.map(|to| if side == 0 { [from, to] } else { [to, from] });
            self.edges[edge].pairs.extend(pair.map(|pair| pair.map(|k| k as u32)));
            for (side, k) in [(side, from)].into_iter().chain(to.map(|to| (1 - side, to))) {
                let is_done = &mut self.edges[edge].is_done[side];
                is_done.resize(is_done.len().max(k + 1), false);
                is_done[k] = true;
            }
        }
        self.paths += pending.len();
        !pending.is_empty()
    }

    fn start_afresh(&mut self, compiled: &Compiled) {
        let count = STARTS[usize::from(!compiled.family.is_irreducible)];
        let seeded = Vec::from_iter((0..count).map(|attempt| (attempt, self.random.fork())));
        let pair = |(attempt, mut random)| self.starter.pair(compiled, attempt, &mut random);
        let pairs = Vec::from_par_iter(seeded.into_par_iter().filter_map(pair));
        let (end, bend) =
            (&self.fibres[0].datum.rounded(), &vec![Complex::ZERO; 2 * compiled.parameters]);
        let split = pairs.iter().map(|pair| pair.split_at(compiled.unknowns));
        let ends = compiled.track(
            &Vec::from_iter(split.map(|(point, start)| (Route { start, end, bend }, point))),
            Care::USUAL,
        );
        self.quiet_starts +=
            self.fibres[0].absorb(compiled, &ends, |_| Some(())).0.iter().flatten().count();
        self.paths += pairs.len();
    }
}
