//! discr(E) as a constant times powers of linear forms, of D_J, and of what remains.
//!
//! The factors and their powers are read off one general line. What remains is one polynomial for
//! each multiplicity with which further factors occur, and each is interpolated as D_J is: see
//! "Discriminants" in docs/mathematics.md.

use super::multiplied::Multiplied;
use crate::Result;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::polynomial::Polynomial;
use crate::engine::interpolate::{Reduction, Target, Wanted, as_product, factor_candidates};
use crate::engine::lines::linear_factors;
use crate::engine::run::Run;
use crate::error::Cause;
use crate::result::{Factor, Form, Role};
use crate::tasks::data_discriminant::{Branching, Definition, Jacobian};

/// How discr(E) splits on the line.
struct Splitting {
    /// 0 if there is no D_J, or it does not divide.
    data_discriminant_power: u32,
    linear: Vec<(Polynomial, u32)>,
    /// For each multiplicity, the product of the other factors that have it, on the line.
    remaining: Vec<(Vec<u32>, u32)>,
}

pub fn form(discriminant: &Multiplied, run: &mut Run) -> Result<Form> {
    let jacobian = run.stage("shape", |run| jacobian(discriminant, run))?;
    let Splitting { data_discriminant_power, linear, remaining } =
        run.stage("shape", |run| split(discriminant, jacobian.as_ref(), run))?;
    for (class, power) in &remaining {
        let what = match power {
            1 => "a factor of the discriminant".into(),
            _ => format!("a factor of the discriminant, which divides it {power} times,"),
        };
        discriminant.check_size(&what, class.len() as u32 - 1, "--form compact", run)?;
    }

    // Known hyperplanes split the pivots' factors, which leaves smaller ones to interpolate.
    let at_infinity = jacobian.iter().flat_map(Jacobian::linear_factors);
    let hyperplanes: Vec<_> =
        at_infinity.chain(linear.iter().map(|(factor, _)| factor)).cloned().collect();
    let forms = &discriminant.eliminant.forms;
    let linear_factor = |(factor, power): &(Polynomial, u32)| {
        let polynomial = (&forms.express(factor).ok_or(Cause::Factor)?).into();
        Ok(Factor { role: Role::Linear, polynomial, power: *power })
    };
    let mut factors: Vec<_> = linear.iter().map(linear_factor).collect::<Result<_>>()?;
    if let (Some(jacobian), power @ 1..) = (jacobian, data_discriminant_power) {
        let branching = Branching::new(
            &discriminant.eliminant.problem,
            Definition::Jacobian(Box::new(jacobian)),
            Some(forms),
            run,
        )?;
        let polynomial = branching.finish(usize::MAX, run)?.ok_or(Cause::Primes)?.polynomial;
        factors.push(Factor { role: Role::DataDiscriminant, polynomial, power });
    }
    for (class, power) in remaining {
        let target = run.stage("learn", |run| {
            remaining_target(discriminant, class, power, &factors, &hyperplanes, run)
        })?;
        let polynomial = discriminant.interpolated(target, &format!("factor{power}"), run)?;
        factors.push(Factor { role: Role::Remaining, polynomial, power });
    }
    Ok(Form::Factored { constant: discriminant.constant(&factors, &mut run.random)?, factors })
}

/// `None` for a constant discriminant and, with a note, for a problem that has no D_J.
fn jacobian(discriminant: &Multiplied, run: &mut Run) -> Result<Option<Jacobian>> {
    if discriminant.on_line.len() == 1 {
        return Ok(None);
    }
    let (system, learned) = (discriminant.monic.system, &discriminant.monic.learned);
    match Jacobian::of_learned(system.clone(), learned.clone(), &mut run.random) {
        Err(reason) if reason.is_bad_input() => {
            run.provenance.notes.push(format!("no data-discriminant is split off: {reason}"));
            Ok(None)
        }
        jacobian => jacobian.map(Some),
    }
}

/// Divides out D_J, then the linear factors, and sorts the rest by multiplicity.
fn split(
    discriminant: &Multiplied,
    jacobian: Option<&Jacobian>,
    run: &mut Run,
) -> Result<Splitting> {
    let Multiplied { line, monic, .. } = discriminant;
    let (ring, mut rest) = (Univariate(&line.field), discriminant.on_line.clone());
    let data_discriminant_power = match jacobian {
        Some(Jacobian { target, .. }) if target.degree() > 0 => {
            ring.strip(&mut rest, &target.restrict_last(std::slice::from_ref(line))?[0])
        }
        _ => 0,
    };
    let graph = discriminant.graph(&monic.graph, &[], run)?;
    let whole = Target::new(graph, Reduction::None, &mut run.random)?;
    let restrict = |lines: &[_]| whole.restrict_last(lines);
    let mut linear = Vec::new();
    for (factor, _) in linear_factors(whole.parameters(), &mut run.random, restrict)? {
        let power = ring.strip(&mut rest, &line.polynomial(&factor)?);
        linear.extend((power > 0).then_some((factor, power)));
    }
    let classes = ring.multiplicity_classes(&rest).into_iter().zip(1..);
    let remaining = classes.filter(|(class, _)| class.len() > 1).collect();
    Ok(Splitting { data_discriminant_power, linear, remaining })
}

/// How to sample the product of the remaining factors of one multiplicity.
fn remaining_target(
    discriminant: &Multiplied,
    class: Vec<u32>,
    power: u32,
    known: &[Factor],
    hyperplanes: &[Polynomial],
    run: &mut Run,
) -> Result<Target> {
    let graphs = discriminant.monic_graphs(class.len() as u32 - 1, run)?;
    let line = &discriminant.line;
    // Where two solutions share their coordinate, the discriminant vanishes twice.
    let with_powers = Some(Univariate(&line.field).multiply(&class, &class));
    let wanted =
        Wanted { line, squarefree: class, with_powers, homogeneous: discriminant.is_homogeneous() };
    for graph in &graphs {
        let candidates = factor_candidates(&Vec::from_iter(hyperplanes), graph, &mut run.random)?;
        if let Some(target) = as_product(&candidates, &wanted, run)? {
            return Ok(target);
        }
    }
    // Else each line is split anew. Dividing out the known factors keeps their zeros out of it.
    let divisors: Vec<_> = known.iter().filter(|factor| factor.role != Role::Remaining).collect();
    let quotient = discriminant.graph(&graphs[0], &divisors, run)?;
    Target::new(quotient, Reduction::Atom { orders: vec![power.into()] }, &mut run.random)
}
