//! Which numbers of real and positive solutions occur on open sets of data?
//!
//! The numbers are constant between the [`walls`](super::walls). With few free data, every cell
//! between them is visited. Otherwise a search finds what it can. See docs/classifying.md.

mod cells;
mod complete;
mod describe;
mod draw;
mod region;
mod search;
mod space;
mod tally;
mod witness;

pub use tally::{Class, Classification, Tally};

use std::time::{Duration, Instant};

use rug::Rational;

use crate::algebra::interrupt::until;
use crate::engine::run::Run;
use crate::tasks::slice::Count;
use crate::{Options, Problem, Result};
use region::Exploration;
use space::Space;

/// The time limits if none is given: for visiting all cells, and for a search.
const COMPLETE_TIME: Duration = Duration::from_secs(600);
const SEARCH_TIME: Duration = Duration::from_secs(45);

/// Of a time limit: the share that the complete method may take, and that kept for small witnesses.
const COMPLETE_SHARE: f64 = 0.7;
const WITNESS_SHARE: f64 = 0.15;

/// Describing the classes may take this long, or thrice as long as finding them.
const DESCRIPTION_TIME: Duration = Duration::from_secs(10);

/// What to classify. Start from [`Question::default`] and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Question {
    /// Values for some of the data, by name.
    pub fixed: Vec<(String, Rational)>,
    /// Positive solutions are counted beside the real ones, by default.
    pub count: Count,
    /// Ranges for some data, in the box from which the shares come. The others follow the region.
    pub sides: Vec<(String, [Rational; 2])>,
    /// By default, ten minutes for visiting all cells and 45 seconds for a search.
    pub time_limit: Option<Duration>,
}

impl Default for Question {
    fn default() -> Self {
        Self { fixed: Vec::new(), count: Count::Positive, sides: Vec::new(), time_limit: None }
    }
}

/// Finds the numbers of real and positive solutions that occur on open sets of data, with a witness
/// for each. The data of a model are positive, and those of a system any real numbers, within
/// what the problem [assumes](Problem::assume).
///
/// `fixed` gives values to some of the data, by name. With at most three free data, after homogeneity
/// is used, the answer is complete unless that takes longer than `time_limit`.
///
/// ```
/// use eliminant::{Options, Problem, classify};
///
/// let system = Problem::parse("variables = 'x'\nparameters = 'p, q'\nequations = ['x^2 + p x + q']")?;
/// let found = classify(&system, &[("q", 1.into())], None, &Options::default())?;
/// let pairs: Vec<_> = found.classes.iter().map(|class| (class.real, class.positive)).collect();
/// assert!(found.complete && pairs == [(0, 0), (2, 0), (2, 2)]);
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn classify(
    problem: &Problem,
    fixed: &[(&str, Rational)],
    time_limit: Option<Duration>,
    options: &Options,
) -> Result<Classification> {
    let fixed = fixed.iter().map(|(name, value)| (name.to_string(), value.clone())).collect();
    classify_with(problem, &Question { fixed, time_limit, ..Question::default() }, options)
}

/// As [`classify()`], with more choices.
///
/// ```
/// use eliminant::{Count, Options, Problem, Question, classify_with};
///
/// let system = Problem::parse("variables = 'x'\nparameters = 'p, q'\nequations = ['x^2 + p x + q']")?;
/// let mut question = Question::default();
/// question.count = Count::Real;
/// let found = classify_with(&system.assume(&["q > 0"])?, &question, &Options::default())?;
/// assert_eq!(found.classes[1].condition.as_deref(), Some("p^2 - 4*q > 0"));
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn classify_with(
    problem: &Problem,
    question: &Question,
    options: &Options,
) -> Result<Classification> {
    let tally = Tally::new(problem);
    classify_into(&tally, problem, question, options).map(|()| tally.classification())
}

/// Another thread can read what the tally has at any time.
pub fn classify_into(
    tally: &Tally,
    problem: &Problem,
    question: &Question,
    options: &Options,
) -> Result<()> {
    let (start, time_limit) = (Instant::now(), question.time_limit);
    // Deadlines need a run that can be stopped.
    let options =
        Options { monitor: Some(options.monitor.clone().unwrap_or_default()), ..options.clone() };
    Run::perform(&options, None, |run| {
        let mut space =
            run.stage("equations", |run| Space::new(problem, question, tally, &mut run.random))?;
        let after = |time: Duration, share: f64| {
            start + time.mul_f64(share).min(Duration::from_secs(1 << 30))
        };
        let limit = time_limit.unwrap_or(COMPLETE_TIME);
        let explore = |run: &mut Run| until(after(limit, 0.1), || space.region.explore(run));
        let inside = match (!problem.assumed.is_empty()).then(|| run.stage("region", explore)) {
            Some(Ok(Some(Exploration::Empty))) => {
                let mut state = tally.state();
                (state.complete, state.is_empty) = (true, true);
                return Ok(());
            }
            Some(Ok(Some(Exploration::Point(point)))) => Some(point),
            Some(Err(error)) if !error.is_bad_input() => return Err(error),
            _ => None,
        };
        space.choose_box(inside, &mut run.random);
        let (mut obstacle, mut sections) = (space.why_not_complete(), Vec::new());
        if obstacle.is_none() {
            run.stage("sample", |run| search::glance(&space, after(limit, 0.2), &mut run.random))?;
            match complete::attempt(&space, after(limit, COMPLETE_SHARE), run)? {
                Ok(visited) => sections = visited,
                Err(reason) => obstacle = Some(reason),
            }
        }
        let end = after(time_limit.unwrap_or(start.elapsed() + SEARCH_TIME), 0.98);
        if let Some(obstacle) = obstacle {
            tally.note(format!("the list may be incomplete: {obstacle}"));
            let now = Instant::now();
            let time = end.saturating_duration_since(now).mul_f64(1.0 - WITNESS_SHARE);
            run.stage("search", |run| search::search(&space, now + time, run))?;
        } else {
            let deadline = end.min(Instant::now() + DESCRIPTION_TIME.max(3 * start.elapsed()));
            match run.stage("conditions", |run| {
                until(deadline, || describe::describe(&space, &sections, run))
            }) {
                Ok(Some(())) => {}
                Err(error) if !error.is_bad_input() => return Err(error),
                _ => tally
                    .note("the walls are too large to describe the classes by their signs".into()),
            }
        }
        let Classification { classes, samples, is_empty, .. } = tally.classification();
        if classes.is_empty() && !is_empty && !problem.assumed.is_empty() {
            tally.note("no data of the region were found; it may be empty".into());
        } else if samples == 0 && !is_empty && !question.sides.is_empty() {
            tally.note("no random data of the box lay in the region".into());
        }
        run.stage("witnesses", |run| until(end, || witness::shrink(&space, &mut run.random)))?;
        until(end, || space.count_maxima(&mut run.random)).map(drop)
    })
}
