//! The data-discriminant D_J, whose zeros are the data at which critical points meet.
//!
//! The norm of the Jacobian determinant defines it on any line (`jacobian`), but is dear to sample.
//! The discriminant of the monic eliminant is cheap, and its other factors are those of F4's own
//! pivots. So D_J is sought as a product of these. See "Discriminants" in docs/mathematics.md.

mod degenerate;
mod escape;
mod jacobian;
mod vertical;

pub use escape::Escape;
pub use jacobian::Jacobian;

use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::forms::LinearForms;
use crate::algebra::line::Line;
use crate::algebra::polynomial::PackedPolynomial;
use crate::algebra::polynomial::monomials;
use crate::engine::checkpoint::{Goal, Job};
use crate::engine::interpolate::{
    Plan, Target, Wanted, as_product, factor_candidates, interpolate_within, linear_forms,
};
use crate::engine::learn::{Learned, Monic};
use crate::engine::lines::probe_field;
use crate::engine::run::Run;
use crate::error::Cause;
use crate::problem::Kind;
use crate::problem::equations::System;
use crate::{DataDiscriminant, Options, Problem, Result, Wall};

/// About how often a tape is replayed for each term: several primes, or several samples on a line.
pub const REPLAYS_PER_TERM: f64 = 8.0;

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
    let goal = if wall.is_jacobian() { Goal::DataDiscriminant } else { Goal::Wall { wall } };
    Run::perform(options, Some(Job::new(problem, goal)), |run| {
        run.with_fallback(|run| {
            Branching::of_wall(problem, wall, run)?
                .finish(usize::MAX, run)?
                .ok_or_else(|| Cause::Primes.into())
        })
    })
}

/// What defines a wall, and can check it.
pub enum Definition {
    Jacobian(Box<Jacobian>),
    Escape(Wall, Box<Escape>),
}

impl Definition {
    pub fn new(problem: &Problem, wall: Wall, run: &mut Run) -> Result<Self> {
        let system = run.stage("equations", |run| System::new(problem, &mut run.random))?;
        run.stage("shape", |run| {
            let random = &mut run.random;
            if wall.is_jacobian() {
                return Ok(Self::Jacobian(Box::new(Jacobian::new(system, random)?)));
            }
            system.degree(random)?;
            let learned = Learned::new(&system, random)?;
            let escape = match wall {
                Wall::Zero => {
                    Escape::through_zero(&system, &learned, problem.signs_of_solutions(), random)?
                }
                _ => Escape::at_infinity(&system, &learned, random)?,
            };
            Ok(Self::Escape(wall, Box::new(escape)))
        })
    }

    /// By plain F4 runs on a random line.
    pub fn confirms(
        &self,
        polynomial: &PackedPolynomial,
        forms: &LinearForms,
        random: &mut fastrand::Rng,
    ) -> Result<bool> {
        match self {
            Self::Jacobian(jacobian) => jacobian.confirms(polynomial, forms, random),
            Self::Escape(_, escape) => escape.confirms(polynomial, forms, random),
        }
    }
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

    /// In some linear forms on which the wall is known to depend, or else in those that suit it.
    pub fn new(
        problem: &'a Problem,
        definition: Definition,
        forms: Option<&LinearForms>,
        run: &mut Run,
    ) -> Result<Self> {
        let stored =
            Plan::stored(STAGE, run)?.filter(|(_, own)| forms.is_none_or(|forms| forms == own));
        let (plan, forms) = match stored {
            Some(stored) => stored,
            None => {
                let (mut plan, forms) = Self::planned(problem, &definition, forms, run)?;
                plan.store(STAGE, &forms, run)?;
                (plan, forms)
            }
        };
        Ok(Self { problem, definition, forms, plan })
    }

    fn planned(
        problem: &Problem,
        definition: &Definition,
        forms: Option<&LinearForms>,
        run: &mut Run,
    ) -> Result<(Plan, LinearForms)> {
        let target = match definition {
            Definition::Jacobian(jacobian) => {
                run.stage("learn", |run| cheapest_target(jacobian, run))?
            }
            Definition::Escape(_, escape) => escape.target.clone(),
        };
        let homogeneous = problem.kind == Kind::Model;
        run.stage("shape", |run| {
            let forms = forms
                .cloned()
                .map_or_else(|| linear_forms(&target, target.degree(), homogeneous, run), Ok)?;
            let plan = Plan::new(
                &target.in_forms(&forms, &mut run.random)?,
                homogeneous,
                Some(STAGE),
                run,
            )?;
            Ok((plan, forms))
        })
    }

    /// Samples, lifts and verifies. `None` if so many primes are too few.
    pub fn finish(&self, primes: usize, run: &mut Run) -> Result<Option<DataDiscriminant>> {
        let check = |found: &[PackedPolynomial], run: &mut Run| {
            self.definition.confirms(&found[0], &self.forms, &mut run.random)
        };
        let found = interpolate_within(&self.plan, Some(STAGE), primes, run, &check)?;
        Ok(found.map(|mut found| DataDiscriminant {
            problem: self.problem.clone(),
            wall: match self.definition {
                Definition::Jacobian(_) => Wall::Jacobian,
                Definition::Escape(wall, _) => wall,
            },
            forms: self.forms.clone(),
            polynomial: found.remove(0),
            provenance: run.record("structured"),
        }))
    }
}

/// Three ways to sample D_J, from the cheapest to the one that always works.
fn cheapest_target(jacobian: &Jacobian, run: &mut Run) -> Result<Target> {
    let Jacobian { system, learned, form, target: definition, .. } = jacobian;
    let line = Line::random(probe_field(&mut run.random), system.parameters, &mut run.random);
    let wanted = on_line(jacobian, &line, run)?;
    let axes = system.parameters - usize::from(wanted.homogeneous);
    let replays = REPLAYS_PER_TERM * monomials(axes, definition.degree());

    // A product of hyperplanes, pivots and the discriminant of the monic eliminant.
    let monic = Monic::of_form(system, learned.clone(), form, &mut run.random)?;
    for graph in monic.cheapest_first(replays, &mut run.random)? {
        let candidates = factor_candidates(&jacobian.linear_factors(), &graph, &mut run.random)?;
        if let Some(target) = as_product(&candidates, &wanted, run)? {
            return Ok(target);
        }
    }
    // A product of the two norms, whose other factors are those at infinity alone. Failing that,
    // the definition takes their radical on every line.
    let norms = jacobian.tuned_norms(replays, &mut run.random)?;
    Ok(as_product(&norms, &wanted, run)?.unwrap_or_else(|| definition.clone()))
}

/// D_J on a general line, and its factors with the multiplicities that they have in the norm of J.
fn on_line<'a>(jacobian: &Jacobian, line: &'a Line, run: &Run) -> Result<Wanted<'a>> {
    let (ring, norms) = (Univariate(&line.field), jacobian.target.functions_on(line)?);
    let norm_of_j = norms[0].numerator.clone();
    let squarefree = jacobian.target.reduction.apply(&line.field, norms).remove(0);
    let powers = ring.with_multiplicities_in(&squarefree, &norm_of_j);
    run.report(format_args!(
        "D_J has degree {}, and degree {} in the norm of J",
        squarefree.len() - 1,
        powers.len() - 1
    ));
    // A factor at infinity may belong to D_J without dividing the norm.
    let has_every_factor = ring.squarefree(&powers).len() == squarefree.len();
    let with_powers = (has_every_factor && powers.len() > squarefree.len()).then_some(powers);
    Ok(Wanted { line, squarefree, with_powers, homogeneous: jacobian.system.kind == Kind::Model })
}
