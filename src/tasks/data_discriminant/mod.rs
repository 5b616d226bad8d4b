//! The three walls of a problem, whole or as their irreducible factors. See "Discriminants" in
//! docs/mathematics.md.

mod definition;
mod escape;
mod factors;
mod jacobian;
mod meeting;
mod votes;

pub use definition::Definition;
pub use escape::Escape;
pub use factors::{Factors, factored_wall, product_for};
pub use jacobian::{Jacobian, REPLAYS_PER_TERM};

use crate::algebra::forms::LinearForms;
use crate::algebra::polynomial::PackedPolynomial;
use crate::engine::checkpoint::{Goal, Job};
use crate::engine::interpolate::{Plan, interpolate_within, linear_forms};
use crate::engine::run::Run;
use crate::error::Cause;
use crate::problem::Kind;
use crate::tasks::criterion::{self, Criterion};
use crate::{DataDiscriminant, Options, Problem, Result, Wall};

/// The name of this job's units.
pub const STAGE: &str = "data-discriminant";

/// Computes the data-discriminant of a model or a system, and verifies it.
pub fn data_discriminant(problem: &Problem, options: &Options) -> Result<DataDiscriminant> {
    wall(problem, Wall::Jacobian, options)
}

/// Computes the squarefree polynomial of one wall, and verifies it. The numbers of real and of
/// positive solutions are constant wherever none of the three vanishes.
///
/// ```
/// use eliminant::{Options, Problem, Wall, wall};
///
/// let system = Problem::parse("variables = 'x'\nparameters = 'a, b, c'\nequations = ['a x^2 + b x + c']")?;
/// assert!(wall(&system, Wall::Infinity, &Options::default())?.to_string().ends_with("Dinf = a"));
/// assert!(wall(&system, Wall::Zero, &Options::default())?.to_string().ends_with("Dzero = c"));
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn wall(problem: &Problem, wall: Wall, options: &Options) -> Result<DataDiscriminant> {
    Run::perform(options, Some(Job::new(problem, goal(wall))), |run| {
        run.with_fallback(|run| {
            Branching::of_wall(problem, wall, run)?
                .finish(usize::MAX, run)?
                .ok_or_else(|| Cause::Primes.into())
        })
    })
}

fn goal(wall: Wall) -> Goal {
    if wall.is_jacobian() { Goal::DataDiscriminant } else { Goal::Wall { wall } }
}

/// See [`criterion::confirms`].
pub fn confirms(
    criterion: &dyn Criterion,
    polynomial: &PackedPolynomial,
    forms: &LinearForms,
    random: &mut fastrand::Rng,
) -> Result<bool> {
    let evaluate =
        |field: &_, points: &[_]| polynomial.evaluate_modulo(field, &forms.at_each(field, points));
    criterion::confirms(criterion, polynomial.degree(), &evaluate, random)
}

/// A wall that is ready to be sampled.
pub struct Branching<'a> {
    problem: &'a Problem,
    definition: Definition,
    forms: LinearForms,
    pub plan: Plan,
}

impl<'a> Branching<'a> {
    /// For D_J.
    pub fn plan(problem: &'a Problem, run: &mut Run) -> Result<Self> {
        Self::of_wall(problem, Wall::Jacobian, run)
    }

    pub fn of_wall(problem: &'a Problem, wall: Wall, run: &mut Run) -> Result<Self> {
        Self::new(problem, Definition::new(problem, wall, run)?, None, run)
    }

    /// What is `known` is D_J on lines, and linear forms on which it depends.
    pub fn new(
        problem: &'a Problem,
        mut definition: Definition,
        known: Option<(Jacobian, &LinearForms)>,
        run: &mut Run,
    ) -> Result<Self> {
        if let Some((plan, forms)) = Plan::stored(STAGE, run)? {
            return Ok(Self { problem, definition, forms, plan });
        }
        let (jacobian, forms) = known.unzip();
        let jacobian = jacobian.map_or_else(
            || run.stage("factor", |run| definition.jacobian(run)),
            |known| Ok(Some(known)),
        )?;
        let target = match jacobian {
            Some(jacobian) => run.stage("learn", |run| jacobian.cheapest_target(run))?,
            None => definition.on_lines(None).clone(),
        };
        let homogeneous = problem.kind == Kind::Model;
        let (mut plan, forms) = run.stage("shape", |run| {
            let forms = forms
                .cloned()
                .map_or_else(|| linear_forms(&target, target.degree(), homogeneous, run), Ok)?;
            let target = target.in_forms(&forms, &mut run.random)?;
            Result::Ok((Plan::new(&target, homogeneous, Some(STAGE), run)?, forms))
        })?;
        plan.store(STAGE, &forms, run)?;
        Ok(Self { problem, definition, forms, plan })
    }

    /// Samples, lifts and verifies. `None` if so many primes are too few.
    pub fn finish(&mut self, primes: usize, run: &mut Run) -> Result<Option<DataDiscriminant>> {
        // A generator of its own leaves the draws of an old work directory as they were.
        let mut random = fastrand::Rng::with_seed(!run.provenance.seed);
        let wall = self.definition.wall;
        let criterion = self.definition.criterion(&mut random)?;
        let check = |found: &[PackedPolynomial], run: &mut Run| {
            let mut random =
                fastrand::Rng::with_seed(run.random.get_seed() ^ run.provenance.points);
            run.legacy.draw_as_a_check(self.problem.parameters.len(), &mut run.random);
            confirms(criterion, &found[0], &self.forms, &mut random)
        };
        let found = interpolate_within(&self.plan, Some(STAGE), primes, run, &check)?;
        Ok(found.map(|mut found| DataDiscriminant {
            problem: self.problem.clone(),
            wall,
            forms: self.forms.clone(),
            polynomial: found.remove(0),
            provenance: run.record("structured"),
        }))
    }
}
