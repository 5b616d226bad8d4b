//! The factored form as work directories of formats 1 to 3 planned it: linear factors, D_J, and one
//! polynomial for each further multiplicity. Their units fit no other plan, so nothing here may change.

use super::multiplied::Multiplied;
use crate::Result;
use crate::algebra::arithmetic::univariate::Univariate;
use crate::algebra::polynomial::Polynomial;
use crate::engine::interpolate::{Reduction, Target};
use crate::engine::lines::linear_factors;
use crate::engine::run::Run;
use crate::error::Cause;
use crate::result::{Factor, Form, Role};
use crate::tasks::data_discriminant::{Branching, Jacobian};

/// How discr(E) splits on the line.
struct Splitting {
    /// 0 if there is no D_J, or it does not divide.
    data_discriminant_power: u32,
    linear: Vec<(Polynomial, u32)>,
    /// For each multiplicity, the product of the other factors that have it, on the line.
    remaining: Vec<(Vec<u32>, u32)>,
}

pub fn form(discriminant: &Multiplied, run: &mut Run) -> Result<Form> {
    let jacobian = run.stage("shape", |run| discriminant.jacobian(run))?;
    let on_lines = jacobian.as_ref().map(|(_, jacobian)| jacobian);
    let Splitting { data_discriminant_power, linear, remaining } =
        run.stage("shape", |run| split(discriminant, on_lines, run))?;
    for (class, power) in &remaining {
        discriminant.check_factor(class.len() as u32 - 1, *power, run)?;
    }

    // Known hyperplanes split the pivots' factors, which leaves smaller ones to interpolate.
    let at_infinity = on_lines.into_iter().flat_map(Jacobian::known_factors);
    let hyperplanes: Vec<_> =
        at_infinity.chain(linear.iter().map(|(factor, _)| factor)).cloned().collect();
    let forms = &discriminant.eliminant.forms;
    let linear_factor = |(factor, power): &(Polynomial, u32)| {
        let polynomial = (&forms.express(factor).ok_or(Cause::Factor)?).into();
        Ok(Factor { role: Role::Linear, polynomial, power: *power })
    };
    let mut factors: Vec<_> = linear.iter().map(linear_factor).collect::<Result<_>>()?;
    if let (Some((definition, jacobian)), power @ 1..) = (jacobian, data_discriminant_power) {
        let problem = &discriminant.eliminant.problem;
        let mut branching = Branching::new(problem, definition, Some((jacobian, forms)), run)?;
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
    let hyperplanes = Vec::from_iter(hyperplanes);
    if let Some(target) =
        discriminant.as_product(&graphs, &discriminant.line, class, &hyperplanes, run)?
    {
        return Ok(target);
    }
    // Else each line is split anew. Dividing out the known factors keeps their zeros out of it.
    let divisors: Vec<_> = known.iter().filter(|factor| factor.role != Role::Remaining).collect();
    let quotient = discriminant.graph(&graphs[0], &divisors, run)?;
    Target::new(quotient, Reduction::Atom { orders: vec![power.into()] }, &mut run.random)
}
