//! The numerical method, and the choice between it and the exact one. See docs/many-points.md.

mod points;
mod search;
mod store;

pub use search::Search;

use std::time::{Duration, Instant};

use crate::algebra::interrupt::{self, until};
use crate::problem::equations::scores::{Purpose, Scores};
use crate::{Counting, Options, Problem, Result};

/// The first turn of the exact method. Each later one is four times as long, and follows one as
/// long of the numerical method.
const FIRST_TURN: Duration = Duration::from_secs(1);

/// Ten years, which every clock can add.
const LONGEST_TURN: Duration = Duration::from_secs(315_360_000);

/// With more solutions than this, the exact count takes minutes at the least.
const COUNTABLE: usize = 600;

/// The time for an exact count beside a numerical one, if the method was left open, and if not.
const CONFIRMATION: [Duration; 2] = [Duration::from_secs(12), Duration::from_secs(2)];

pub enum Winner<T> {
    Exact(T),
    /// The search is over.
    Numerical(Box<Search>),
}

/// Runs the method that the options name, or both in turns until one ends. `exact` starts afresh each time, and
/// must keep nothing from a turn that was cut short. The run must be [`Options::stoppable`].
pub fn race<T>(
    problem: &Problem,
    options: &Options,
    purpose: Purpose,
    random: &mut fastrand::Rng,
    exact: impl Fn(&mut fastrand::Rng) -> Result<T>,
) -> Result<Winner<T>> {
    let (theirs, mut ours) = (random.fork(), random.fork());
    let exact = || {
        announce(options, "exact method");
        exact(&mut theirs.clone())
    };
    match options.counting {
        Counting::Exact => return exact().map(Winner::Exact),
        Counting::Numerical => {
            let mut search = Box::new(Search::new(problem, options, purpose, &mut ours)?);
            search.finish(None)?;
            return search.check_start().map(|()| Winner::Numerical(search));
        }
        Counting::Auto if Scores::refusal(problem).is_some() => return exact().map(Winner::Exact),
        Counting::Auto => {}
    }
    let (mut search, mut turn) = (None::<Box<Search>>, FIRST_TURN);
    let mut is_promising = !store::exists(problem, options);
    loop {
        if is_promising && let Some(found) = within(turn, exact)? {
            return Ok(Winner::Exact(found));
        }
        turn = LONGEST_TURN.min(4 * turn);
        if search.is_none() {
            search = match timely(turn, || Search::new(problem, options, purpose, &mut ours)) {
                Err(unsuited) if unsuited.is_bad_input() => return exact().map(Winner::Exact),
                started => started?.map(Box::new),
            };
        }
        let Some(mut running) = search.take() else {
            is_promising = true;
            continue;
        };
        let (end, mut is_over) = (Instant::now() + turn, false);
        while !is_over && (running.count() > COUNTABLE || Instant::now() < end) {
            is_over = !running.advance(None)?;
        }
        match running.count() {
            0 if is_over => return exact().map(Winner::Exact),
            _ if is_over => return Ok(Winner::Numerical(running)),
            _ => (search, is_promising) = (Some(running), true),
        }
    }
}

/// An exact count for a search that is over, if one comes soon.
pub fn confirm<T>(
    search: &Search,
    options: &Options,
    count: impl FnOnce() -> Result<T>,
) -> Result<Option<T>> {
    if search.count() > COUNTABLE {
        return Ok(None);
    }
    announce(options, format_args!("{} found; trying an exact count", search.count()));
    within(CONFIRMATION[usize::from(options.counting == Counting::Numerical)], count)
}

/// `None` if a step takes longer than the time, or than half of what the run has left.
fn timely<T>(time: Duration, step: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    let time = interrupt::time_left().map_or(time, |left| time.min(left / 2));
    until(Instant::now() + time, step)
}

/// As [`timely`], and `None` also if the step meets a limit.
pub fn within<T>(time: Duration, step: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    match timely(time, step) {
        Err(limit) if limit.is_limit() => Ok(None),
        outcome => outcome,
    }
}

fn announce(options: &Options, stage: impl std::fmt::Display) {
    options.monitor.iter().for_each(|monitor| drop(monitor.enter(&stage.to_string())));
}
