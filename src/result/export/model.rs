//! Invariants as the input file of a model.

use std::io::Write;

use toml::Value;

use super::Format;
use super::coordinates::{Coordinates, form_text};
use super::names::Names;
use super::sum::Notation;
use crate::problem::Kind;
use crate::result::outline::{Outline, Shape};
use crate::{Error, Problem, Result};

/// Refuses all but the invariants of a discrete model.
pub fn check(ideal_of: Option<&Problem>) -> Result<()> {
    match ideal_of.map(|problem| problem.kind) {
        Some(Kind::Model) => Ok(()),
        Some(Kind::System) => Err(Error::input(
            "a Gaussian model cannot be stated by its invariants; choose another format",
        )),
        None => Err(Error::input("only invariants can be written as a model file")),
    }
}

pub fn write(outline: &Outline, out: &mut dyn Write) -> Result<()> {
    let Outline { problem, variables, forms, heading, shape, .. } = outline;
    check(matches!(shape, Shape::List(_)).then_some(problem))?;
    writeln!(out, "# {heading}.")?;
    problem
        .title
        .iter()
        .try_for_each(|title| writeln!(out, "title = {}", Value::from(&**title)))?;
    writeln!(out, "probabilities = {}", Value::from(variables.to_vec()))?;
    writeln!(out, "data = {}\ninvariants = [", Value::from(problem.parameters.clone()))?;
    let taken = Vec::from_iter(variables.iter().chain(&problem.parameters).map(String::as_str));
    let Coordinates { names, defined } =
        Coordinates::new(forms, variables, &mut Names::new(Format::Text, &taken).0);
    for generator in outline.polynomials() {
        let text = Notation { format: Format::Expanded, variables: &names }.text(generator)?;
        writeln!(out, "    {},", Value::from(text))?;
    }
    writeln!(out, "]{}", if defined.is_empty() { "" } else { "\n\n[definitions]" })?;
    for (name, form) in defined {
        writeln!(out, "{name} = {}", Value::from(form_text(Format::Text, form, variables)))?;
    }
    Ok(())
}
