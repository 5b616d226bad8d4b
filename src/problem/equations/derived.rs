//! The equations of a problem with some data fixed, or with a parameter among its variables.

use rug::Rational;

use super::parametrized::{Step, locally_determined};
use super::{Origin, System};
use crate::algebra::polynomial::Polynomial;
use crate::problem::{Derived, Kind};
use crate::{Error, Result};

pub fn system(derived: &Derived, random: &mut fastrand::Rng) -> Result<System> {
    let usual = System::new(&derived.whole, random)?;
    let images = images(&derived.values);
    let mut system = usual.restricted(images.first().map_or(0, Polynomial::variables), &images);
    if usual.is_for_general_data() && system.count(random).ok() != Some(usual.degree(random)?) {
        system = usual.for_special_data(random)?.restricted(system.parameters, &images);
    }
    // Neither the homogeneity of a model's results holds any longer, nor the role of the data's sum.
    system.kind = Kind::System;
    let Some(parameter) = derived.kept else { return Ok(system) };
    let name = &derived.whole.own_parameters()[parameter];
    let refuse = |values: &str| {
        Error::input(format!(
            "a point of the model does not determine `{name}`, which takes {values} there"
        ))
    };
    if !locally_determined(&derived.whole.polynomials, random)[parameter] {
        return Err(refuse("infinitely many values"));
    }
    let exposed = exposing(&system, parameter)
        .ok_or_else(|| Error::input(format!("these data leave no chart for `{name}`")))?;
    match exposed.degree(random)?.div_ceil(system.degree(random)?) {
        1 => Ok(exposed),
        values => Err(refuse(&format!("{values} values"))),
    }
}

/// Each datum as a polynomial in those that have no value.
pub fn images(values: &[Option<Rational>]) -> Vec<Polynomial> {
    let (free, mut next) = (values.iter().filter(|value| value.is_none()).count(), 0..);
    let image = |value: &Option<Rational>| match value {
        Some(value) => Polynomial::constant(free, value),
        None => Polynomial::variable(free, next.next().expect("it has no end")),
    };
    values.iter().map(image).collect()
}

/// With one of the original parameters as a last variable. The steps of the chart are undone, and
/// each division or square root on the way takes an unknown.
fn exposing(system: &System, parameter: usize) -> Option<System> {
    let chart = system.chart()?;
    let (mut needed, mut steps) = (vec![parameter], Vec::new());
    let occurring =
        |f: &Polynomial| Vec::from_iter((0..f.variables()).filter(|&k| f.degree_in(k) > 0));
    for step in &chart.steps {
        match step {
            Step::Substitute(images) => {
                needed = needed.iter().flat_map(|&k| occurring(&images[k])).collect()
            }
            Step::Divide(index, divisor) if needed.contains(index) => {
                needed.extend(occurring(divisor))
            }
            Step::SquareRoot(index) if needed.contains(index) => {}
            _ => continue,
        }
        needed.sort_unstable();
        needed.dedup();
        steps.push(step);
    }
    let added = steps.iter().filter(|step| !matches!(step, Step::Substitute(_))).count();
    let (variables, mut next) = (system.variables + 1, system.unknowns + 1..);
    let (unknowns, total) = (next.start + added, next.start + added + system.parameters);
    let position = |index: usize| {
        index
            + usize::from(index >= system.variables)
            + added * usize::from(index >= system.unknowns)
    };
    let variable = |index| Polynomial::variable(total, index);
    let mut values = Vec::from_iter(
        (system.unknowns - chart.size()..system.unknowns).map(position).map(variable),
    );
    let mut further = Vec::new();
    for step in steps.into_iter().rev() {
        let (index, factor) = match step {
            Step::Substitute(images) => {
                values = images.iter().map(|image| image.substituted(total, &values)).collect();
                continue;
            }
            Step::Divide(index, divisor) => (*index, divisor.substituted(total, &values)),
            Step::SquareRoot(index) => (*index, variable(next.start)),
        };
        let new = variable(next.next()?);
        further.push(&(&new * &factor) - &values[index]);
        values[index] = new;
    }
    further.push(&variable(system.variables) - &values[parameter]);
    let extended = |equations: &Vec<Polynomial>| {
        let moved = equations.iter().map(|f| f.renamed(total, position));
        moved.chain(further.iter().map(Polynomial::primitive)).collect()
    };
    let (equations, square) = (extended(&system.equations), system.square.as_ref().map(extended));
    Some(System {
        variables,
        unknowns,
        equations,
        square,
        counted: None,
        origin: Origin::Given,
        ..*system
    })
}
