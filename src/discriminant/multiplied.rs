//! The factored and the expanded form of discr(E), through the pipeline of the eliminant.

use rug::{Integer, Rational, ops::Pow};

use super::generic;
use crate::arithmetic::{Arithmetic, univariate::Univariate};
use crate::checkpoint::Job;
use crate::data_discriminant::{Branching, Jacobian, candidates, monic_graphs};
use crate::equations::System;
use crate::input::Kind;
use crate::interpolate::{Plan, Reduction, Target, as_product, interpolate, monomials};
use crate::learn::Learned;
use crate::line::{Line, linear_factors, probe_field};
use crate::polynomial::{PackedPolynomial, Polynomial};
use crate::result::{Factor, Form, Role};
use crate::run::Run;
use crate::tape::{Graph, record};
use crate::{Discriminant, Eliminant, Error, Options, Result, verify};

/// discr(E) as one polynomial.
pub fn expanded(eliminant: &Eliminant, options: &Options) -> Result<Discriminant> {
    compute(eliminant, options, |run| {
        let line = Line::random(
            probe_field(&mut run.random),
            eliminant.problem.parameters.len(),
            &mut run.random,
        );
        let degree = on_line(eliminant, &line)?.len() as u32 - 1;
        check_size(
            eliminant,
            "the expanded discriminant",
            degree,
            1,
            "--form factored or --form compact",
            run,
        )?;
        let graph = whole(eliminant, &graphs(eliminant, degree, run)?[0], &mut run.random)?;
        let target = Target::new(graph, Reduction::None, &mut run.random)?;
        let polynomial = lifted(target, eliminant, "expanded", run)?;
        let factor = Factor { role: Role::Remaining, polynomial, power: 1 };
        let constant = constant(eliminant, std::slice::from_ref(&factor), &mut run.random)?;
        Ok(Form::Expanded(factor.polynomial.scaled(&constant)?))
    })
}

/// discr(E) as a constant times powers of linear forms, of D_J, and of what remains. That is one
/// polynomial for each multiplicity with which further factors occur.
pub fn factored(eliminant: &Eliminant, options: &Options) -> Result<Discriminant> {
    compute(eliminant, options, |run| {
        let parameters = eliminant.problem.parameters.len();
        let line = Line::random(probe_field(&mut run.random), parameters, &mut run.random);
        let (ring, mut rest) = (Univariate(&line.field), on_line(eliminant, &line)?);
        let jacobian =
            if rest.len() > 1 { run.stage("shape", |run| jacobian(eliminant, run))? } else { None };
        let mut power = 0;
        if let Some(Jacobian { target, .. }) =
            jacobian.as_ref().filter(|jacobian| jacobian.target.degree() > 0)
        {
            power = ring.strip(&mut rest, &target.restrict_last(std::slice::from_ref(&line))?[0]);
        }
        let whole = run.stage("shape", |run| {
            let graph = whole(eliminant, &graphs(eliminant, 0, run)?[0], &mut run.random)?;
            Target::new(graph, Reduction::None, &mut run.random)
        })?;
        let mut linear = Vec::new();
        for (factor, _) in run.stage("shape", |run| {
            linear_factors(parameters, &mut run.random, |lines| whole.restrict_last(lines))
        })? {
            let power = ring.strip(&mut rest, &line.polynomial(&factor)?);
            linear.extend((power > 0).then_some((factor, power)));
        }
        let classes: Vec<_> = ring
            .multiplicity_classes(&rest)
            .into_iter()
            .zip(1..)
            .filter(|(class, _)| class.len() > 1)
            .collect();
        for (class, power) in &classes {
            check_size(
                eliminant,
                "a factor of the discriminant",
                class.len() as u32 - 1,
                *power,
                "--form compact",
                run,
            )?;
        }

        // Known hyperplanes split the pivots' factors, which leaves smaller ones to interpolate.
        let at_infinity = jacobian.iter().flat_map(Jacobian::linear_factors);
        let hyperplanes: Vec<_> =
            at_infinity.chain(linear.iter().map(|(factor, _)| factor)).cloned().collect();
        let linear_factor = |(factor, power): &(Polynomial, u32)| Factor {
            role: Role::Linear,
            polynomial: factor.into(),
            power: *power,
        };
        let mut factors: Vec<_> = linear.iter().map(linear_factor).collect();
        if let Some(jacobian) = jacobian.filter(|_| power > 0) {
            let branching = Branching::new(&eliminant.problem, jacobian, run)?;
            let polynomial =
                branching.finish(usize::MAX, run)?.ok_or_else(Error::unlucky)?.polynomial;
            factors.push(Factor { role: Role::DataDiscriminant, polynomial, power });
        }
        for (class, power) in classes {
            let target = run.stage("learn", |run| {
                remaining(eliminant, &factors, &hyperplanes, &line, class, power, run)
            })?;
            let polynomial = lifted(target, eliminant, &format!("factor{power}"), run)?;
            factors.push(Factor { role: Role::Remaining, polynomial, power });
        }
        Ok(Form::Factored { constant: constant(eliminant, &factors, &mut run.random)?, factors })
    })
}

/// Finds a form, and checks it against the eliminant.
fn compute(
    eliminant: &Eliminant,
    options: &Options,
    form: impl FnOnce(&mut Run) -> Result<Form> + Send,
) -> Result<Discriminant> {
    Run::perform(
        options,
        Some(Job::eliminant(&eliminant.problem, eliminant.variable, options.method)),
        |run| {
            let mut result = Discriminant {
                eliminant: eliminant.clone(),
                form: form(run)?,
                provenance: Default::default(),
            };
            if !run.stage("verify", |run| verify::matches_eliminant(&result, &mut run.random))? {
                return Err(Error::unlucky());
            }
            result.provenance = run.record("structured");
            Ok(result)
        },
    )
}

fn on_line(eliminant: &Eliminant, line: &Line) -> Result<Vec<u32>> {
    Some(line.discriminant(&line.coefficients(eliminant)?)?)
        .filter(|f| !f.is_empty())
        .ok_or_else(Error::unlucky)
}

/// `None`, with a note, for a problem that has no data-discriminant.
fn jacobian(eliminant: &Eliminant, run: &mut Run) -> Result<Option<Jacobian>> {
    match Jacobian::new(System::new(&eliminant.problem, &mut run.random)?, &mut run.random) {
        Err(reason) if reason.is_bad_input() => {
            run.provenance.notes.push(format!("no data-discriminant is split off: {reason}"));
            Ok(None)
        }
        jacobian => jacobian.map(Some),
    }
}

/// Graphs for the monic eliminant, tuned for sampling a polynomial of this degree.
fn graphs(eliminant: &Eliminant, degree: u32, run: &mut Run) -> Result<Vec<Graph>> {
    let random = &mut run.random;
    let system = System::new(&eliminant.problem, random)?;
    let form: Vec<i64> =
        (0..system.variables).map(|variable| i64::from(variable == eliminant.variable)).collect();
    monic_graphs(
        &system,
        &Learned::keeping(&system, eliminant.variable, random)?,
        &form,
        8.0 * monomials(axes(eliminant), degree),
        random,
    )
}

/// A graph for discr(E), which is A_N^(2N - 2) times the discriminant of the monic eliminant.
fn whole(eliminant: &Eliminant, monic: &Graph, random: &mut fastrand::Rng) -> Result<Graph> {
    let (leading, size) = (&eliminant.coefficients[eliminant.degree()], monic.inputs());
    let parameters = (0..size)
        .map(|index| Polynomial::variable(size, index))
        .zip(leading.monomial.iter().copied());
    let others = [
        (Polynomial::linear((0..size).map(|_| 1)), leading.sum_power),
        (leading.rest.to_polynomial()?, 1),
    ];
    let factors: Vec<_> = parameters.chain(others).collect();
    let graph =
        record(size, random, |recorder, point| {
            let scale = recorder.power(
                Polynomial::evaluate_product(&factors, recorder, point)?,
                2 * eliminant.degree() as u64 - 2,
            );
            Some(vec![recorder.multiply(
                scale,
                Univariate(recorder).discriminant(&monic.evaluate(recorder, point)?),
            )])
        });
    graph.ok_or_else(Error::unlucky)
}

/// The product of the factors of one multiplicity that the known ones leave, given on a line.
fn remaining(
    eliminant: &Eliminant,
    known: &[Factor],
    hyperplanes: &[Polynomial],
    line: &Line,
    class: Vec<u32>,
    power: u32,
    run: &mut Run,
) -> Result<Target> {
    let graphs = graphs(eliminant, class.len() as u32 - 1, run)?;
    let wanted = [class.clone(), Univariate(&line.field).multiply(&class, &class)];
    for graph in &graphs {
        let candidates = candidates(&Vec::from_iter(hyperplanes), graph, &mut run.random)?;
        let homogeneous = eliminant.problem.kind == Kind::Model;
        if let Some((index, product)) = as_product(&candidates, homogeneous, line, &wanted, run)? {
            let reduction = [Reduction::None, Reduction::Radical { with_poles: false }][index];
            return Target::new(product, reduction, &mut run.random);
        }
    }
    // Dividing out the known factors keeps their zeros from being counted.
    let expanded =
        |factor: &Factor| Ok((factor.polynomial.to_polynomial()?, -i64::from(factor.power)));
    let divisors: Vec<_> = known
        .iter()
        .filter(|factor| factor.role != Role::Remaining)
        .map(expanded)
        .collect::<Result<_>>()?;
    let whole = whole(eliminant, &graphs[0], &mut run.random)?;
    let quotient = record(whole.inputs(), &mut run.random, |recorder, point| {
        Some(vec![recorder.multiply(
            whole.evaluate(recorder, point)?[0],
            Polynomial::evaluate_product(&divisors, recorder, point)?,
        )])
    });
    Target::new(
        quotient.ok_or_else(Error::unlucky)?,
        Reduction::Multiplicity(power),
        &mut run.random,
    )
}

fn lifted(
    target: Target,
    eliminant: &Eliminant,
    stage: &str,
    run: &mut Run,
) -> Result<PackedPolynomial> {
    let plan =
        run.stage("shape", |run| Plan::ready(target, eliminant.problem.kind == Kind::Model, run))?;
    Ok(interpolate(&plan, Some(stage), run, &|found, run| {
        plan.target.agrees(found, &mut run.random)
    })?
    .remove(0))
}

/// discr(E) over the product of the factors, exactly, from one small point where none vanishes.
fn constant(
    eliminant: &Eliminant,
    factors: &[Factor],
    random: &mut fastrand::Rng,
) -> Result<Integer> {
    for range in (4..).step_by(4).take(100) {
        let point: Vec<Rational> =
            eliminant.problem.parameters.iter().map(|_| random.u32(1..range).into()).collect();
        let values =
            factors.iter().map(|factor| Ok(factor.polynomial.evaluate(&point)?.pow(factor.power)));
        let product: Rational = values.product::<Result<_>>()?;
        if product != 0 {
            return Ok((generic::value(&eliminant.evaluate(&point)?) / product)
                .into_numer_denom()
                .0);
        }
    }
    Err(Error::unlucky())
}

fn axes(eliminant: &Eliminant) -> usize {
    eliminant.problem.parameters.len() - usize::from(eliminant.problem.kind == Kind::Model)
}

/// Refuses at once a polynomial of this degree, which divides discr(E) `power` times, if it cannot
/// fit. The estimate is for a dense one with its share of the discriminant's coefficient length.
fn check_size(
    eliminant: &Eliminant,
    what: &str,
    degree: u32,
    power: u32,
    advice: &str,
    run: &Run,
) -> Result<()> {
    let bits = |a: &crate::result::Factored| {
        f64::from(a.rest.bits()) + f64::from(a.sum_power) * (axes(eliminant) as f64 + 1.0).log2()
    };
    let bits_per_degree = eliminant.coefficients.iter().map(bits).fold(1.0, f64::max)
        / f64::from(eliminant.data_degree().max(1));
    let terms = monomials(axes(eliminant), degree);
    let bytes = terms * (4.0 + bits_per_degree * f64::from(degree) / 8.0);
    let budget = run.storage().budget;
    // The residues take about as much again.
    if 2.0 * bytes <= budget as f64 {
        return Ok(());
    }
    let power =
        if power > 1 { format!(", which divides it {power} times,") } else { String::new() };
    Err(Error::input(format!(
        "{what}{power} has degree {degree} and up to {terms:.1e} terms, about {}; computing it takes twice that, and {} is available. Use {advice}",
        crate::run::describe_bytes(bytes),
        crate::run::describe_bytes(budget as f64)
    )))
}
