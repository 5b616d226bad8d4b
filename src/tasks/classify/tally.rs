//! The classes that have been found so far.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rug::{Integer, Rational};

use crate::Problem;

/// The numbers of real and of positive solutions.
pub type Pair = (usize, usize);

/// The numbers of solutions that occur on open sets of data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Classification {
    /// Whether every open cell has been visited, so that no other numbers occur.
    pub complete: bool,
    /// Whether it is shown that no data lie in the region.
    pub is_empty: bool,
    /// Whether the time sufficed to find `complex`.
    pub is_counted: bool,
    /// The number of complex solutions for general data, if they are counted.
    pub complex: usize,
    /// By ascending numbers of real and then of positive solutions.
    pub classes: Vec<Class>,
    /// The number of uniformly random data from which the frequencies come.
    pub samples: usize,
    /// The box from which they come, by its sides. Empty if they come from the simplex.
    pub sides: Vec<(String, [Rational; 2])>,
    /// The long polynomials that the conditions name, as text.
    pub walls: Vec<(String, String)>,
    /// The cells that were visited, and the lines that were classified exactly.
    pub cells: usize,
    /// See `cells`.
    pub lines: usize,
    /// Why the list may be incomplete, and the like.
    pub notes: Vec<String>,
}

/// Numbers of solutions, and data that have them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Class {
    /// The number of real solutions.
    pub real: usize,
    /// The number of positive ones, or 0 if only real ones are counted.
    pub positive: usize,
    /// A value for every datum, in small integers if such were found.
    pub witness: Vec<Rational>,
    /// How many of the witness's positive critical points are local maxima. `None` for a system.
    pub local_maxima: Option<usize>,
    /// The share of uniformly random data that are in the class. It means nothing without `samples`.
    pub frequency: f64,
    /// The standard error of that share.
    pub frequency_error: f64,
    /// Signs of the walls' factors that all its data off the walls have, such as `q > 0 and D1 < 0`. Only
    /// a complete list has them.
    pub condition: Option<String>,
    /// Whether no other class meets that condition within the region.
    pub is_decided: bool,
}

pub struct Tally {
    has_likelihood: bool,
    state: Mutex<State>,
}

#[derive(Default)]
pub(super) struct State {
    pub complete: bool,
    pub is_empty: bool,
    pub sides: Vec<(String, [Rational; 2])>,
    pub walls: Vec<(String, String)>,
    /// Each with whether it decides its class.
    pub conditions: BTreeMap<Pair, (Option<String>, bool)>,
    pub complex: Option<usize>,
    pub entries: BTreeMap<Pair, Entry>,
    pub samples: usize,
    pub cells: usize,
    pub lines: usize,
    notes: Vec<String>,
}

pub(super) struct Entry {
    pub witness: Vec<Rational>,
    /// At the witness, once they are counted.
    pub maxima: Option<usize>,
    /// Where a walk through the class has got to.
    pub latest: Vec<Rational>,
    /// Among the uniform samples, and among all data.
    pub hits: usize,
    pub visits: usize,
}

/// How data came to be tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Uniform,
    /// By a walk, on a line or in a cell.
    General,
    /// For being small. Such data are often special, so they found no class.
    Small,
}

/// Integers come first, then small ones, then positive ones.
pub(super) fn height(data: &[Rational]) -> (Integer, Integer, Integer, usize) {
    let denominator = data.iter().fold(Integer::from(1), |lcm, value| lcm.lcm(value.denom()));
    let sizes = || data.iter().map(|value| value.numer().clone().abs());
    (
        denominator,
        sizes().max().unwrap_or_default(),
        sizes().sum(),
        data.iter().filter(|value| **value < 0).count(),
    )
}

impl Tally {
    pub fn new(problem: &Problem) -> Self {
        Self { has_likelihood: problem.has_likelihood(), state: Mutex::default() }
    }

    pub fn classification(&self) -> Classification {
        let State {
            complete,
            is_empty,
            sides,
            walls,
            conditions,
            complex,
            entries,
            samples,
            cells,
            lines,
            notes,
        } = &*self.state();
        let class = |(&(real, positive), entry): (&Pair, &Entry)| {
            // Laplace's estimate keeps the error from vanishing where a class was never drawn.
            let (drawn, count) = (entry.hits as f64, *samples as f64);
            let share = (drawn + 1.0) / (count + 2.0);
            let (condition, is_decided) =
                conditions.get(&(real, positive)).cloned().unwrap_or_default();
            Class {
                condition,
                is_decided,
                real,
                positive,
                witness: entry.witness.clone(),
                local_maxima: entry.maxima,
                frequency: drawn / count.max(1.0),
                frequency_error: (share * (1.0 - share) / (count + 3.0)).sqrt(),
            }
        };
        Classification {
            complete: *complete,
            is_empty: *is_empty,
            sides: sides.clone(),
            walls: walls.clone(),
            is_counted: complex.is_some(),
            complex: complex.unwrap_or(0),
            classes: entries.iter().map(class).collect(),
            samples: *samples,
            cells: *cells,
            lines: *lines,
            notes: notes.clone(),
        }
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn note(&self, text: String) {
        self.state().notes.push(text);
    }

    pub(super) fn record(&self, pair: Pair, data: Vec<Rational>, source: Source) {
        let state = &mut *self.state();
        if source == Source::Small && !state.entries.contains_key(&pair) {
            return;
        }
        let new = || Entry {
            witness: data.clone(),
            maxima: None,
            latest: Vec::new(),
            hits: 0,
            visits: 0,
        };
        let entry = state.entries.entry(pair).or_insert_with(new);
        if height(&data) < height(&entry.witness) {
            (entry.witness, entry.maxima) = (data.clone(), None);
        }
        if source != Source::Small {
            (entry.latest, entry.visits) = (data, entry.visits + 1);
        }
        if source == Source::Uniform {
            entry.hits += 1;
            state.samples += 1;
        }
    }

    /// The witnesses whose maxima are still to be counted.
    pub(super) fn uncounted(&self) -> Vec<(Pair, Vec<Rational>)> {
        let state = self.state();
        let open =
            state.entries.iter().filter(|(_, entry)| self.has_likelihood && entry.maxima.is_none());
        open.map(|(&pair, entry)| (pair, entry.witness.clone())).collect()
    }
}
