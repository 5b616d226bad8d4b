//! One job on many machines: plan it, sample its units anywhere, merge them.
//!
//! The first step stores the plan in the work directory, and the others follow it.

use std::path::Path;

use serde::Serialize;
use serde::de::IgnoredAny;

use crate::engine::checkpoint::{Access, Goal, Job, Unit, WorkDirectory};
use crate::engine::interpolate::{Plan, prepare_units, run_unit};
use crate::engine::run::Run;
use crate::result::AnyResult;
use crate::tasks::data_discriminant::{self, Branching};
use crate::tasks::eliminate::{self, Planned};
use crate::{Error, Method, Options, Problem, Result};

/// What a scheduler needs to know.
#[derive(Serialize)]
pub struct Summary {
    /// Units are the files `units/STAGE-PRIME-SHARE.unit`.
    pub stage: &'static str,
    pub shares: usize,
    pub seed: u64,
    /// The rest is for one prime.
    pub points: u64,
    pub multiplications: f64,
    pub bytes: u64,
}

/// Describes the job in a work directory. Doing so again keeps its seed and its shares.
pub fn plan(
    directory: &Path,
    job: Job,
    shares: Option<usize>,
    options: &Options,
) -> Result<Summary> {
    let stage = stage(&job.goal);
    let work = WorkDirectory::open(directory, job, options.seed_or_fresh())?;
    if let Some((planned, _)) =
        work.shares().zip(shares).filter(|(planned, wanted)| planned != wanted)
    {
        return Err(Error::input(format!(
            "{} is planned with {planned} shares; keep that number or use another directory",
            directory.display()
        )));
    }
    with_task(work, &unlimited(options), |task, run| {
        let (plan, shares) = (task.plan(), shares.unwrap_or_else(|| task.plan().shares(run)));
        let work = run.work.as_mut().expect("the run has a work directory");
        work.require_plan(stage)?;
        work.set_shares(shares)?;
        prepare_units(plan, stage, run)?;
        Ok(Summary {
            stage,
            shares,
            seed: run.provenance.seed,
            points: plan.size() as u64,
            multiplications: plan.multiplications(),
            bytes: plan.image_bytes() as u64,
        })
    })
}

/// Computes one unit, unless it is there and intact. Returns the names of the devices.
pub fn unit(directory: &Path, prime: usize, share: usize, options: &Options) -> Result<String> {
    let work = WorkDirectory::join(directory, Access::Unit)?;
    let (job, stage) = (work.job().clone(), stage(&work.job().goal));
    Run::perform_in(&unlimited(options), Some(work), |run| {
        let plan = match Plan::stored::<IgnoredAny>(stage, run)? {
            Some((plan, _)) => plan,
            None => Task::new(&job.problem()?, &job.goal, run)?.into_plan(),
        };
        let shares = plan.shares(run);
        if share >= shares {
            return Err(Error::input(format!(
                "there is no share {share}: this job has the shares 0 to {}",
                shares - 1
            )));
        }
        run_unit(&plan, Unit { stage, prime, share }, run)?;
        Ok(run.record(stage).backend)
    })
}

/// The verified result from the units of the first `primes` primes. `None` if those are too few.
pub fn merge(directory: &Path, primes: usize, options: &Options) -> Result<Option<AnyResult>> {
    with_task(WorkDirectory::join(directory, Access::Merge)?, options, |task, run| {
        Ok(match task {
            Task::Eliminant(task) => task.finish(primes, run)?.map(AnyResult::Eliminant),
            Task::DataDiscriminant(task) => {
                task.finish(primes, run)?.map(AnyResult::DataDiscriminant)
            }
        })
    })
}

/// Only the merge holds a whole prime in memory, and it may run on a larger machine.
fn unlimited(options: &Options) -> Options {
    Options { max_memory: Some(u64::MAX), ..options.clone() }
}

enum Task<'a> {
    Eliminant(Box<Planned<'a>>),
    DataDiscriminant(Box<Branching<'a>>),
}

impl<'a> Task<'a> {
    fn new(problem: &'a Problem, goal: &Goal, run: &mut Run) -> Result<Self> {
        Ok(match goal {
            Goal::Eliminant { variable, method } => {
                let method = Method::named(method).ok_or_else(|| {
                    Error::input(format!("the job names an unknown method, `{method}`"))
                })?;
                Self::Eliminant(Box::new(Planned::new(
                    problem,
                    problem.kept_variable(Some(variable))?,
                    method,
                    run,
                )?))
            }
            Goal::DataDiscriminant => {
                Self::DataDiscriminant(Box::new(Branching::plan(problem, run)?))
            }
            Goal::EulerDiscriminant | Goal::Basis { .. } => {
                return Err(Error::input(
                    "this job has no units of its own; run its command again",
                ));
            }
            Goal::Wall { wall } => {
                Self::DataDiscriminant(Box::new(Branching::of_wall(problem, *wall, run)?))
            }
        })
    }

    fn plan(&self) -> &Plan {
        match self {
            Self::Eliminant(task) => &task.plan,
            Self::DataDiscriminant(task) => &task.plan,
        }
    }

    fn into_plan(self) -> Plan {
        match self {
            Self::Eliminant(task) => task.plan,
            Self::DataDiscriminant(task) => task.plan,
        }
    }
}

fn stage(goal: &Goal) -> &'static str {
    match goal {
        Goal::Eliminant { .. } => eliminate::STAGE,
        _ => data_discriminant::STAGE,
    }
}

fn with_task<T: Send>(
    work: WorkDirectory,
    options: &Options,
    body: impl FnOnce(&mut Task, &mut Run) -> Result<T> + Send,
) -> Result<T> {
    let (problem, goal) = (work.job().problem()?, work.job().goal.clone());
    Run::perform_in(options, Some(work), |run| body(&mut Task::new(&problem, &goal, run)?, run))
}
