//! The number of solutions for general data, and nothing else.

use crate::engine::run::Run;
use crate::error::Cause;
use crate::problem::equations::System;
use crate::problem::equations::scores::Purpose;
use crate::problem::explicit::Shortcut;
use crate::tasks::paths::{Winner, confirm, race};
use crate::{Counting, Options, Problem, Result};

/// A number of solutions for general data, with how it was found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PointCount {
    /// The ML degree if it is complete, and otherwise a proved lower bound on that.
    pub count: usize,
    /// Never [`Counting::Auto`].
    pub method: Counting,
    /// Whether an exact count shows that no solution is missing.
    pub is_complete: bool,
    /// The evidence for a count that is not complete.
    pub notes: Vec<String>,
}

/// The count of [`count_points`] alone. Where the exact method is slow, that is a lower bound, unless
/// [`Options::counting`] asks for [`Counting::Exact`].
///
/// ```
/// use eliminant::{Options, Problem, ml_degree};
///
/// assert_eq!(ml_degree(&Problem::load("model6")?, &Options::default())?, 10);
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn ml_degree(problem: &Problem, options: &Options) -> Result<usize> {
    count_points(problem, options).map(|found| found.count)
}

/// The ML degree of a model, or the number of distinct solutions of a system.
///
/// ```
/// use eliminant::{Counting, Options, Problem, count_points};
///
/// let mut options = Options::default();
/// options.counting = Counting::Numerical;
/// let found = count_points(&Problem::load("model4")?, &options)?;
/// assert_eq!((found.count, found.method), (6, Counting::Numerical));
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn count_points(problem: &Problem, options: &Options) -> Result<PointCount> {
    let options = &options.stoppable();
    let exact =
        |count| PointCount { count, method: Counting::Exact, is_complete: true, notes: Vec::new() };
    Run::perform(options, None, |run| {
        let shortcut = Shortcut::of(problem, &mut run.random)
            .filter(|_| options.counting != Counting::Numerical);
        let problem = match &shortcut {
            Some(Shortcut::Decomposable(_) | Shortcut::Jordan(_)) => return Ok(exact(1)),
            Some(Shortcut::Lumping(lumping)) => &lumping.smaller,
            None => problem,
        };
        run.stage("count", |Run { random, .. }| {
            let mut search = match race(problem, options, Purpose::Count, random, |random| {
                exact_count(problem, random)
            })? {
                Winner::Exact(count) => return Ok(exact(count)),
                Winner::Numerical(search) => search,
            };
            match confirm(&search, options, || exact_count(problem, random))? {
                Some(count) if options.counting == Counting::Auto && count >= search.count() => {
                    return Ok(exact(count));
                }
                count => search.finish(count)?,
            }
            let (count, is_complete) = (search.count(), search.is_complete());
            Ok(PointCount {
                count,
                method: Counting::Numerical,
                is_complete,
                notes: search.notes(),
            })
        })
    })
}

/// Two counts in a row must agree, each at its own random point and modulo its own prime.
fn exact_count(problem: &Problem, random: &mut fastrand::Rng) -> Result<usize> {
    let system = System::new(problem, random)?;
    let mut previous = system.counted;
    for _ in 0..5 {
        let count = system.count(random)?;
        if previous.replace(count) == Some(count) {
            return Ok(count);
        }
    }
    Err(Cause::Disagreement.into())
}
