//! Standard elimination: one Groebner basis over Q, with the parameters as variables.

use super::Shape;
use crate::Result;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::groebner::{Mode, Order, Part, Settings, rational_basis};
use crate::algebra::line::Line;
use crate::algebra::polynomial::{PackedPolynomial, Polynomial};
use crate::engine::backend::{Cpu, MatrixEngine};
use crate::engine::lines::probe_field;
use crate::engine::run::Run;
use crate::error::Cause;
use crate::problem::equations::System;

/// The generators of the elimination ideal, as a system in the kept variable alone.
pub fn eliminate(system: &System, variable: usize, run: &mut Run) -> Result<System> {
    let (eliminated, total) = (system.unknowns - 1, system.unknowns + system.parameters);
    // The multipliers come first, then the other variables, the kept one and the parameters.
    let multipliers = system.unknowns - system.variables;
    let position = |index: usize| match index {
        _ if index >= system.unknowns => index,
        _ if index >= system.variables => index - system.variables,
        _ if index == variable => eliminated,
        _ => multipliers + index - usize::from(index > variable),
    };
    let equations: Vec<_> =
        system.equations.iter().map(|equation| equation.renamed(total, position)).collect();
    let engine = MatrixEngine::open(run.options)?;
    let settings =
        Settings { mode: Mode::Probabilistic, seed: run.random.u64(..), ..engine.settings() };
    let generators =
        rational_basis(Order::Eliminate(eliminated), &equations, Part::Eliminated, &settings)?;
    let processor = Cpu::choose(run.options)?.name();
    run.provenance.backend = engine.engine().map_or(processor, |engine| engine.name());
    let generators: Vec<_> = generators
        .iter()
        .map(|generator| generator.renamed(total - eliminated, |index| index - eliminated))
        .collect();
    Ok(System { kind: system.kind, ..System::general(1, system.parameters, &generators) })
}

/// The R_k, if a generator is the eliminant times powers of S and of the data. `None` if each has a
/// repeated factor or another one, which sampling then takes out.
pub fn rests(
    eliminated: &System,
    shape: &Shape,
    random: &mut fastrand::Rng,
) -> Result<Option<Vec<PackedPolynomial>>> {
    let (data, degree) = (eliminated.parameters, shape.degree());
    let has_degree = |generator: &&Polynomial| {
        generator.terms().next().is_some_and(|(e, _)| e[0] as usize == degree)
    };
    let Some(generator) = eliminated.equations.iter().filter(has_degree).min_by_key(|g| g.degree())
    else {
        return Ok(None);
    };
    let line = Line::random(probe_field(random), data, random);
    let sum = Polynomial::linear((0..data).map(|_| 1));
    let mut rests = vec![Polynomial::zero(data); degree + 1];
    for (power, mut rest) in generator.coefficients_in(1) {
        if shape.homogeneous {
            for _ in 0..Univariate(&line.field).strip(&mut line.polynomial(&rest)?, &line.sum()) {
                rest = rest.quotient(&sum).ok_or(Cause::Line)?;
            }
        }
        let least =
            |datum: usize| rest.terms().map(|(exponents, _)| exponents[datum]).min().unwrap_or(0);
        let monomial: Vec<_> = (0..data).map(least).collect();
        let lowered =
            |exponents: &[u32]| exponents.iter().zip(&monomial).map(|(e, m)| e - m).collect();
        rests[power[0] as usize] =
            Polynomial::from_terms(data, rest.terms().map(|(e, c)| (lowered(e), c.clone())));
    }
    // The generator is primitive and starts positively, and so do these by Gauss's lemma.
    let fits = rests
        .iter()
        .zip(&shape.coefficients)
        .all(|(rest, known)| rest.degree() == known.rest_degree());
    Ok(fits.then(|| rests.iter().map(PackedPolynomial::from).collect()))
}
