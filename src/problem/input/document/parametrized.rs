//! Models whose probabilities are rational functions of parameters.

use rug::Rational;

use super::text::Text;
use super::{Document, Name, Statement, data_of, list, plain};
use crate::algebra::polynomial::Polynomial;
use crate::problem::input::expansion::Expansion;
use crate::problem::input::expression::Scope;
use crate::problem::input::source::{Fault, Parsed, quoted};
use crate::problem::input::{limits, names, number};
use crate::problem::{Bounds, Form};

const KEY: &str = "parametrization";

pub fn read(document: &Document) -> Parsed<Statement> {
    let values = in_order(document, document.expressions(KEY)?)?;
    document.required("parameters")?;
    let names = document.names("parameters")?;
    // A value may use other probabilities, as `1 - p0 - p1` does, unless a parameter has the name.
    let mut definitions = document.expressions("definitions")?;
    let is_parameter = |name: &String| names.iter().any(|(_, other)| other == name);
    definitions.extend(values.iter().filter(|((_, name), _)| !is_parameter(name)).cloned());

    let read = |scope: &Scope, expansion: &mut Expansion| {
        let functions = values.iter().map(|(_, text)| text.polynomial(scope, expansion));
        let functions = functions.collect::<Parsed<_>>()?;
        let denominators = expansion.reciprocals.iter().flat_map(|all| all.denominators.clone());
        let denominators: Vec<_> = denominators.collect();
        let mut cleared = |functions| match expansion.numerators(functions) {
            Ok(all) => Ok(Vec::from_iter(all.iter().map(|f| f.renamed(names.len(), |i| i)))),
            Err(cause) => Err(Fault::new(document.place(KEY), cause)),
        };
        let nonzero = denominators.into_iter().map(|denominator| cleared(vec![denominator]));
        let nonzero = nonzero.collect::<Parsed<Vec<_>>>()?.concat();
        Ok((cleared(functions)?, nonzero))
    };
    let (polynomials, nonzero) = document.expand(&names, &definitions, |_| Ok(()), read)?;

    let refuse = |cause: &str| Err(Fault::new(document.place(KEY), cause));
    if nonzero.iter().any(Polynomial::is_zero) {
        return refuse("division by zero");
    }
    if let Some(index) = polynomials.iter().position(Polynomial::is_zero) {
        let ((_, name), text) = &values[index];
        let cause = format!("`{name}` is always zero: leave out a structural zero, and its count");
        return Err(Fault::new(text.span.start, cause));
    }
    if Polynomial::sum(names.len(), polynomials.iter().cloned()).is_zero() {
        return refuse("the values add up to 0, so they cannot be divided by their sum");
    }
    let is_used = |index: usize| polynomials.iter().chain(&nonzero).any(|f| f.degree_in(index) > 0);
    if let Some((offset, name)) = (0..names.len()).find(|&index| !is_used(index)).map(|i| &names[i])
    {
        return Err(Fault::new(
            *offset,
            format!("no probability depends on the parameter `{name}`"),
        ));
    }

    let variables: Vec<_> = values.into_iter().map(|(name, _)| name).collect();
    let (parameters, names) = (data_of(document, &variables)?, plain(names));
    let form = Form::Parametrized { bounds: bounds(document, &names)?, names };
    Ok(Statement { variables, parameters, form, polynomials, nonzero })
}

/// The values in the order of `probabilities`, if that is given.
fn in_order<'a>(
    document: &Document,
    mut values: Vec<(Name, Text<'a>)>,
) -> Parsed<Vec<(Name, Text<'a>)>> {
    if values.is_empty() {
        return Err(document.missing(KEY));
    }
    if let Some(((offset, _), _)) = values.get(limits::VARIABLES) {
        return Err(names::too_many(*offset));
    }
    if !document.table.contains_key("probabilities") {
        return Ok(values);
    }
    let mut ordered = Vec::new();
    for (offset, name) in document.names("probabilities")? {
        let index = values.iter().position(|((_, other), _)| *other == name);
        let cause = || Fault::new(offset, format!("`[{KEY}]` has no value for `{name}`"));
        ordered.push(values.remove(index.ok_or_else(cause)?));
    }
    match values.first() {
        Some(((offset, name), _)) => {
            Err(Fault::new(*offset, format!("`{name}` is not among the `probabilities`")))
        }
        None => Ok(ordered),
    }
}

pub fn bounds(document: &Document, parameters: &[String]) -> Parsed<Option<Vec<Bounds>>> {
    const RANGE: &str = "a range such as [0, 1] or [0, inf]";
    let mut bounds = vec![[None, None]; parameters.len()];
    for ((offset, name), value) in document.entries("bounds")? {
        let index = names::position(&name, parameters).ok_or_else(|| {
            let hint = names::hint(&name, parameters.iter().map(String::as_str));
            Fault::new(offset, format!("{} is not a parameter{hint}", quoted(&name)))
        })?;
        let [low, high] = list(value, RANGE)? else {
            return Err(Fault::new(value.span().start, format!("expected {RANGE}")));
        };
        let low = end(&document.string(low)?, &["-inf"])?;
        let high = end(&document.string(high)?, &["inf", "+inf"])?;
        if low.as_ref().zip(high.as_ref()).is_some_and(|(low, high)| low >= high) {
            return Err(Fault::new(value.span().start, "a range must run from low to high"));
        }
        bounds[index] = [low, high];
    }
    Ok(document.table.contains_key("bounds").then_some(bounds))
}

fn end(text: &Text, infinite: &[&str]) -> Parsed<Option<Rational>> {
    if infinite.contains(&text.value.trim()) {
        return Ok(None);
    }
    number::parse(text.value).map(Some).map_err(|cause| Fault::new(text.span.start, cause))
}
