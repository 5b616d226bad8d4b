//! The eliminant: Algorithm 1 of Tang, de Wolff and Zhao, and the two methods that it replaces.

mod findings;
mod leading;
mod sampling;
mod shape;
mod standard;
mod structure;
#[cfg(test)]
mod tests;

pub use shape::Shape;
pub use structure::{Structure, structure, structure_in_steps};

use serde::{Deserialize, Serialize};

use crate::algebra::forms::LinearForms;
use crate::algebra::polynomial::PackedPolynomial;
use crate::engine::checkpoint::Job;
use crate::engine::interpolate::{Plan, interpolate_within};
use crate::engine::learn::Monic;
use crate::engine::run::Run;
use crate::error::Cause;
use crate::problem::equations::System;
use crate::result::{Factored, Provenance};
use crate::tasks::check;
use crate::{Eliminant, Method, Options, Problem, Result};
use sampling::Sampling;
use shape::Coefficient;

/// The name of this job's units.
pub const STAGE: &str = "eliminant";

/// Computes the eliminant of a model or a system, and verifies it.
///
/// ```
/// use eliminant::{Options, Problem, Rational, eliminate};
///
/// let die = Problem::load("die")?;
/// let eliminant = eliminate(&die, &Options::default())?;
/// let coefficients = eliminant.evaluate(&[5, 6, 11, 32].map(Rational::from))?;
/// assert_eq!(coefficients, [-600, 9620, -40824, 29160]);
/// # Ok::<(), eliminant::Error>(())
/// ```
pub fn eliminate(problem: &Problem, options: &Options) -> Result<Eliminant> {
    let problem = &*problem.with_variable(options.variable.as_deref())?;
    let variable = problem.kept_variable(options.variable.as_deref())?;
    Run::perform(options, Some(Job::eliminant(problem, variable, options.method)), |run| {
        run.with_fallback(|run| {
            let planned = match Planned::stored(problem, variable, options.method, run)? {
                Some(planned) => planned,
                None => {
                    let equations = Equations::new(problem, variable, options.method, run)?;
                    if let Some(result) = equations.read_off(run)? {
                        return Ok(result);
                    }
                    equations.planned(run)?.store(run)?
                }
            };
            planned.finish(usize::MAX, run)?.ok_or_else(|| Cause::Primes.into())
        })
    })
}

/// What every method starts from.
struct Equations<'a> {
    problem: &'a Problem,
    variable: usize,
    method: Method,
    system: System,
    /// At general data.
    solutions: usize,
    /// For the standard method: the elimination ideal, as a system in the kept variable alone.
    eliminated: Option<System>,
}

/// An elimination that is ready to be sampled.
pub struct Elimination<'a> {
    equations: Equations<'a>,
    /// In the data.
    shape: Shape,
    sampling: Sampling,
}

/// What is left of that once no choice is open.
pub struct Planned<'a> {
    equations: Equations<'a>,
    details: Details,
    pub plan: Plan,
}

/// What turns the interpolated R_k into the eliminant. A work directory stores it with the plan.
#[derive(Serialize, Deserialize)]
struct Details {
    forms: LinearForms,
    coefficients: Vec<Coefficient>,
}

impl<'a> Equations<'a> {
    fn new(problem: &'a Problem, variable: usize, method: Method, run: &mut Run) -> Result<Self> {
        let system = run.stage("equations", |run| System::new(problem, &mut run.random))?;
        let solutions = run.stage("equations", |run| system.degree(&mut run.random))?;
        let eliminate = || run.stage("groebner", |run| standard::eliminate(&system, variable, run));
        let eliminated = (method == Method::Standard).then(eliminate).transpose()?;
        Ok(Self { problem, variable, method, system, solutions, eliminated })
    }

    /// The graph of the monic eliminant, and the eliminant's shape.
    fn learn(&self, run: &mut Run) -> Result<(Monic<'_>, Shape)> {
        let (system, variable) =
            self.eliminated.as_ref().map_or((&self.system, self.variable), |system| (system, 0));
        let monic =
            run.stage("learn", |run| Monic::of_variable(system, variable, &mut run.random))?;
        let shape =
            run.stage("shape", |run| Shape::new(&monic.graph, system.kind, &mut run.random))?;
        Ok((monic, shape))
    }

    /// The eliminant, if it is a generator of the elimination ideal up to known factors.
    fn read_off(&self, run: &mut Run) -> Result<Option<Eliminant>> {
        let Some(eliminated) = &self.eliminated else { return Ok(None) };
        let (_, shape) = self.learn(run)?;
        let Some(rests) =
            run.stage("lift", |run| standard::rests(eliminated, &shape, &mut run.random))?
        else {
            return Ok(None);
        };
        let details = Details {
            forms: LinearForms::identity(eliminated.parameters),
            coefficients: shape.coefficients,
        };
        let passes = run.stage("verify", |run| self.passes(&details, &rests, run))?;
        Ok(passes.then(|| self.result(&details, &rests, run)))
    }

    fn planned(self, run: &mut Run) -> Result<Elimination<'a>> {
        let (monic, shape) = self.learn(run)?;
        let sampling = match self.method {
            Method::Interpolation => Sampling::dense(&monic, &shape, run)?,
            _ => Sampling::structured(&monic, &shape, run)?,
        };
        Ok(Elimination { equations: self, shape, sampling })
    }

    fn passes(&self, details: &Details, rests: &[PackedPolynomial], run: &mut Run) -> Result<bool> {
        let candidate = self.assemble(details, rests, Provenance::default());
        check::matches_fibers(&candidate, &self.system, &mut run.random)
    }

    fn result(&self, details: &Details, rests: &[PackedPolynomial], run: &mut Run) -> Eliminant {
        run.provenance.notes.extend(self.note(details.coefficients.len() - 1));
        let mut provenance = run.record(self.method.name());
        // The standard method spends its time on a basis, whose devices are not those of sampling.
        if self.eliminated.is_some() {
            provenance.backend.clone_from(&run.provenance.backend);
        }
        self.assemble(details, rests, provenance)
    }

    fn note(&self, degree: usize) -> Option<String> {
        (degree < self.solutions).then(|| {
            format!(
                "{} does not separate the {} {}: it takes {} among them, which is the eliminant's degree",
                self.problem.variables[self.variable],
                self.solutions,
                self.problem.noun(),
                if degree == 1 { "1 value".into() } else { format!("{degree} values") },
            )
        })
    }

    fn assemble(
        &self,
        details: &Details,
        rests: &[PackedPolynomial],
        provenance: Provenance,
    ) -> Eliminant {
        let factored = |(known, rest): (&Coefficient, &PackedPolynomial)| Factored {
            sum_power: known.sum_power,
            monomial: known.monomial.clone(),
            rest: rest.clone(),
        };
        Eliminant {
            problem: self.problem.clone(),
            variable: self.variable,
            forms: details.forms.clone(),
            coefficients: details.coefficients.iter().zip(rests).map(factored).collect(),
            provenance,
        }
    }
}

impl<'a> Elimination<'a> {
    pub fn plan(
        problem: &'a Problem,
        variable: usize,
        method: Method,
        run: &mut Run,
    ) -> Result<Self> {
        Equations::new(problem, variable, method, run)?.planned(run)
    }

    pub fn into_plan(self) -> Plan {
        self.sampling.plan
    }

    /// Keeps the plan in the run's work directory, if it has one.
    pub fn store(self, run: &mut Run) -> Result<Planned<'a>> {
        let Sampling { forms, shape, mut plan } = self.sampling;
        let details = Details { forms, coefficients: shape.coefficients };
        plan.store(STAGE, &details, run)?;
        Ok(Planned { equations: self.equations, details, plan })
    }
}

impl<'a> Planned<'a> {
    /// The plan in the run's work directory, or else a new one.
    pub fn new(
        problem: &'a Problem,
        variable: usize,
        method: Method,
        run: &mut Run,
    ) -> Result<Self> {
        match Self::stored(problem, variable, method, run)? {
            Some(planned) => Ok(planned),
            None => Elimination::plan(problem, variable, method, run)?.store(run),
        }
    }

    /// The equations serve the check alone, so they need not be those that the plan was made from.
    fn stored(
        problem: &'a Problem,
        variable: usize,
        method: Method,
        run: &mut Run,
    ) -> Result<Option<Self>> {
        let Some((plan, details)) = Plan::stored(STAGE, run)? else { return Ok(None) };
        let equations =
            Equations { method, ..Equations::new(problem, variable, Method::Structured, run)? };
        Ok(Some(Self { equations, details, plan }))
    }

    /// Samples, lifts and verifies. `None` if so many primes are too few.
    pub fn finish(&self, primes: usize, run: &mut Run) -> Result<Option<Eliminant>> {
        let Self { equations, details, plan } = self;
        let check =
            |rests: &[PackedPolynomial], run: &mut Run| equations.passes(details, rests, run);
        let rests = interpolate_within(plan, Some(STAGE), primes, run, &check)?;
        Ok(rests.map(|rests| equations.result(details, &rests, run)))
    }
}
