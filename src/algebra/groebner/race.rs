//! Several runs side by side, for when it is not known which of them is feasible.
//!
//! Work is counted, not timed, so the winner depends on the input alone.

use super::f4::{Prepared, Run};
use super::monomial::{Layout, Outcome, Stop, field_widths};
use super::settings::Aim;
use super::{Mode, Part, Report, Ring, Settings};
use crate::algebra::polynomial::ModularPolynomial;
use crate::{Error, Result};

/// Always advances the run that has cost least, and hands each reduced basis to `judge` with the
/// index of its ideal, until the judge gives an answer. A run is dropped before it passes `limit`,
/// of which about 10^9 make a second.
pub fn race<T>(
    ideals: &[(Ring, Vec<ModularPolynomial>)],
    limit: f64,
    judge: impl FnMut(usize, Vec<ModularPolynomial>) -> Result<Option<T>>,
) -> Result<Option<T>> {
    race_of_rounds(ideals, limit, usize::MAX, judge)
}

/// A run is also dropped before a round of more pairs. Where most of them give new elements, as
/// binomials do, updating the pairs costs far more than the matrices, which alone count as work.
pub fn race_of_rounds<T>(
    ideals: &[(Ring, Vec<ModularPolynomial>)],
    limit: f64,
    most_pairs: usize,
    mut judge: impl FnMut(usize, Vec<ModularPolynomial>) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let settings = Settings { mode: Mode::Probabilistic, ..Settings::default() };
    let mut entrants: Vec<_> = (0..ideals.len()).map(Entrant::new).collect();
    while let Some(place) = (0..entrants.len()).min_by_key(|&place| entrants[place].work as u64) {
        let entrant = &mut entrants[place];
        if entrant.work > limit {
            break;
        }
        let (index, (ring, generators)) = (entrant.index, &ideals[entrant.index]);
        let layout = field_widths(ring).get(entrant.overflows).map(|&bits| Layout::new(ring, bits));
        let layout = layout.ok_or_else(|| Error::failed("a degree reached 2^31 or more"))?;
        match entrant.advance(|| Run::new(ring.field, &layout, generators, &settings, Aim::Speed)) {
            Ok(None) => {
                if entrant.state.as_ref().is_some_and(|(_, round)| round.report.pairs > most_pairs)
                {
                    entrants.remove(place);
                }
            }
            Ok(Some(basis)) => {
                entrants.remove(place);
                if let Some(answer) = judge(index, basis)? {
                    return Ok(Some(answer));
                }
            }
            Err(Stop::Overflow) => entrant.overflows += 1,
            Err(Stop::Failed(error)) => return Err(error),
        }
    }
    Ok(None)
}

struct Entrant<'a> {
    index: usize,
    /// Each starts the run again, with wider fields.
    overflows: usize,
    /// Includes the round that is prepared.
    work: f64,
    state: Option<(Run<'a>, Prepared)>,
}

impl<'a> Entrant<'a> {
    fn new(index: usize) -> Self {
        Self { index, overflows: 0, work: 0.0, state: None }
    }

    /// One round. The reduced basis if it was the last.
    fn advance(
        &mut self,
        start: impl FnOnce() -> Outcome<Run<'a>>,
    ) -> Outcome<Option<Vec<ModularPolynomial>>> {
        let mut run = match self.state.take() {
            None => start()?,
            Some((mut run, round)) => run.reduce(round).map(|_| run)?,
        };
        let Some(round) = run.prepare()? else {
            return Ok(Some(run.interreduce(Part::Whole)?.0.into_modular()));
        };
        self.work += work(&round.report);
        self.state = Some((run, round));
        Ok(None)
    }
}

/// Rough nanoseconds: finding the rows and columns, and a pass over all entries for each few pairs.
fn work(round: &Report) -> f64 {
    let passes = (round.pairs as f64).sqrt() / 4.0;
    1000.0 * (round.rows + round.columns) as f64 + round.entries as f64 * (1.0 + passes)
}
