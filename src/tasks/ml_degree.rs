//! The number of solutions for general data, and nothing else.

use crate::engine::run::Run;
use crate::error::Cause;
use crate::problem::equations::System;
use crate::problem::explicit::Shortcut;
use crate::{Options, Problem, Result};

/// The ML degree of a model, or the number of distinct solutions of a system. Two counts in a row
/// must agree, each at its own random point and modulo its own prime.
///
/// ```
/// use eliminant::{Options, Problem, ml_degree};
///
/// assert_eq!(ml_degree(&Problem::load("model6")?, &Options::default())?, 10);
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn ml_degree(problem: &Problem, options: &Options) -> Result<usize> {
    Run::perform(options, None, |run| {
        let shortcut = Shortcut::of(problem, &mut run.random);
        let problem = match &shortcut {
            Some(Shortcut::Decomposable(_) | Shortcut::Jordan(_)) => return Ok(1),
            Some(Shortcut::Lumping(lumping)) => &lumping.smaller,
            None => problem,
        };
        let system = run.stage("equations", |run| System::new(problem, &mut run.random))?;
        let mut previous = system.counted;
        for _ in 0..5 {
            let count = run.stage("count", |run| system.count(&mut run.random))?;
            if previous.replace(count) == Some(count) {
                return Ok(count);
            }
        }
        Err(Cause::Disagreement.into())
    })
}
