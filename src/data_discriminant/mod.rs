//! The data-discriminant D_J, whose zeros are the data at which critical points meet.
//!
//! The norm of the Jacobian determinant defines it, but is dear. The discriminant of the monic
//! eliminant is cheap, and its other factors are those of F4's own pivots. So D_J, or else its
//! product with the multiplicities that the norm has, is sought as a product of these.

mod jacobian;
mod vertical;

pub use jacobian::Jacobian;

use crate::arithmetic::{Arithmetic, univariate::Univariate};
use crate::checkpoint::{Goal, Job};
use crate::equations::System;
use crate::input::Kind;
use crate::interpolate::{Plan, Reduction, Target, as_product, interpolate_within, monomials};
use crate::learn::Learned;
use crate::line::{Line, probe_field};
use crate::polynomial::{PackedPolynomial, Polynomial};
use crate::quotient::Quotient;
use crate::run::Run;
use crate::tape::{Graph, Recorder, Value, record};
use crate::{DataDiscriminant, Error, Options, Problem, Result};

/// The name of this job's units.
pub const STAGE: &str = "data-discriminant";

/// Computes the data-discriminant of a model or a system, and verifies it.
pub fn data_discriminant(problem: &Problem, options: &Options) -> Result<DataDiscriminant> {
    Run::perform(options, Some(Job::new(problem, Goal::DataDiscriminant)), |run| {
        Branching::plan(problem, run)?.finish(usize::MAX, run)?.ok_or_else(Error::unlucky)
    })
}

/// A data-discriminant that is ready to be sampled.
pub struct Branching<'a> {
    problem: &'a Problem,
    jacobian: Jacobian,
    pub plan: Plan,
}

impl<'a> Branching<'a> {
    pub fn plan(problem: &'a Problem, run: &mut Run) -> Result<Self> {
        let system = run.stage("equations", |run| System::new(problem, &mut run.random))?;
        let jacobian = run.stage("shape", |run| Jacobian::new(system, &mut run.random))?;
        Self::new(problem, jacobian, run)
    }

    pub fn new(problem: &'a Problem, jacobian: Jacobian, run: &mut Run) -> Result<Self> {
        let target = run.stage("learn", |run| cheapest_target(&jacobian, run))?;
        let plan =
            run.stage("shape", |run| Plan::ready(target, problem.kind == Kind::Model, run))?;
        Ok(Self { problem, jacobian, plan })
    }

    /// Samples, lifts and verifies. `None` if so many primes are too few.
    pub fn finish(&self, primes: usize, run: &mut Run) -> Result<Option<DataDiscriminant>> {
        let check = |found: &[PackedPolynomial], run: &mut Run| {
            self.jacobian.confirms(&found[0], &mut run.random)
        };
        let found = interpolate_within(&self.plan, Some(STAGE), primes, run, &check)?;
        Ok(found.map(|mut found| DataDiscriminant {
            problem: self.problem.clone(),
            polynomial: found.remove(0),
            provenance: run.record("structured"),
        }))
    }
}

fn cheapest_target(jacobian: &Jacobian, run: &mut Run) -> Result<Target> {
    let Jacobian { system, learned, target, .. } = jacobian;
    let line = Line::random(probe_field(&mut run.random), system.parameters, &mut run.random);
    let ring = Univariate(&line.field);
    let fractions = target.restrictor(line.field).restrict(std::slice::from_ref(&line))?.remove(0);
    let radical = target.reduction.apply(&line.field, fractions.clone()).remove(0);
    // The norm's own powers of the factors of D_J.
    let powers = ring.with_multiplicities_in(&radical, &fractions[0].numerator);
    run.report(format_args!(
        "D_J has degree {}, and degree {} in the norm of J",
        radical.len() - 1,
        powers.len() - 1
    ));

    let mut wanted = vec![radical.clone()];
    if powers.len() > radical.len() && ring.squarefree(&powers).len() == radical.len() {
        wanted.push(powers);
    }
    let homogeneous = system.kind == Kind::Model;
    let axes = system.parameters - usize::from(homogeneous);
    // Several primes, or several samples on each line.
    let replays = 8.0 * monomials(axes, target.degree());
    let (linear, random) = (jacobian.linear_factors(), &mut run.random);
    let monic = monic_graphs(system, learned, &jacobian.form, replays, random)?;
    // The norms themselves are the last resort: their other factors are those at infinity alone.
    for attempt in 0..=monic.len() {
        let candidates = match monic.get(attempt) {
            Some(graph) => candidates(&linear, graph, &mut run.random)?,
            None => jacobian.tuned_norms(replays, &mut run.random)?,
        };
        if let Some((index, product)) = as_product(&candidates, homogeneous, &line, &wanted, run)? {
            let reduction = [Reduction::None, Reduction::Radical { with_poles: false }][index];
            return Target::new(product, reduction, &mut run.random);
        }
    }
    Ok(target.clone())
}

/// Graphs for the monic polynomial whose roots are the values of a linear form, the cheapest first.
pub fn monic_graphs(
    system: &System,
    learned: &Learned,
    form: &[i64],
    replays: f64,
    random: &mut fastrand::Rng,
) -> Result<Vec<Graph>> {
    let program = |recorder: &Recorder, quotient: &mut Quotient<Recorder>, _: &[Value]| {
        let form: Vec<_> = form.iter().map(|&c| recorder.integer(c)).collect();
        Some(Univariate(recorder).squarefree(&quotient.minimal_polynomial(&form)))
    };
    let tuned = learned.tuned(system, replays, random, program)?;
    Ok(tuned
        .into_iter()
        .chain([learned.record(random, program).ok_or_else(Error::unlucky)?])
        .collect())
}

/// One graph for the polynomials, the pivots of `monic`, and the discriminant of its polynomial.
pub fn candidates(
    polynomials: &[&Polynomial],
    monic: &Graph,
    random: &mut fastrand::Rng,
) -> Result<Graph> {
    let graph = record(monic.inputs(), random, |recorder, point| {
        let mut values: Vec<_> =
            polynomials.iter().map(|f| f.evaluate(recorder, point)).collect::<Option<_>>()?;
        let mut coefficients = monic.with_pivots().evaluate(recorder, point)?;
        values.extend(coefficients.split_off(monic.outputs()));
        values.push(Univariate(recorder).discriminant(&coefficients));
        Some(values)
    });
    graph.ok_or_else(Error::unlucky)
}
