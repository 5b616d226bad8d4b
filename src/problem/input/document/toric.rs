//! Toric models, by their design or as hierarchical log-linear models of a table.

use super::product::with_constants;
use super::{Document, Name, Statement, Value, data_of, indexed, list, scope_of};
use crate::algebra::polynomial::Polynomial;
use crate::problem::Form;
use crate::problem::input::source::{Fault, Parsed, quoted};
use crate::problem::input::{limits, names};

pub fn design(document: &Document) -> Parsed<Statement> {
    let exponent = |value: &Value| {
        let limit = i64::from(limits::DEGREE);
        let exponent = integer(document, value).filter(|exponent| exponent.abs() <= limit);
        exponent.ok_or_else(|| {
            let cause = format!("an exponent must be a whole number within the limit of {limit}");
            Fault::new(value.span().start, cause)
        })
    };
    let rows = document.matrix("design")?.into_iter();
    let design: Vec<Vec<i64>> =
        rows.map(|row| row.iter().map(exponent).collect()).collect::<Parsed<_>>()?;
    if design[0].len() > limits::FITTED_CELLS {
        let cause = format!("more columns than the limit of {}", limits::FITTED_CELLS);
        return Err(Fault::new(document.place("design"), cause));
    }
    let names = (0..design[0].len()).map(|column| format!("p{column}")).collect();
    statement(document, names, design, Default::default())
}

pub fn log_linear(document: &Document) -> Parsed<Statement> {
    let ((factors, levels), mut margins) = (factors(document)?, Vec::new());
    for margin in list(document.required("margins")?, "a list of margins: [[1, 2], [2, 3]]")? {
        let members = margin.get_ref().as_array().map_or(std::slice::from_ref(margin), |all| all);
        let margin = members.iter().map(|member| factor(document, member, &factors, levels.len()));
        margins.push(margin.collect::<Parsed<_>>()?);
    }
    with_margins(document, (factors, levels), margins)
}

/// The factors are as [`factors`] gives them.
pub fn with_margins(
    document: &Document,
    (factors, levels): (Vec<String>, Vec<usize>),
    margins: Vec<Vec<usize>>,
) -> Parsed<Statement> {
    let size = levels.iter().map(|&count| count as f64).product::<f64>();
    if size > limits::FITTED_CELLS as f64 {
        let limit = limits::FITTED_CELLS;
        let cause = format!("the table is too large: {size:.0} cells, and the limit is {limit}");
        return Err(Fault::new(document.place("levels"), cause));
    }
    let mut cells = vec![Vec::new()];
    for &count in &levels {
        let extended =
            |cell: Vec<usize>| (1..=count).map(move |last| [&cell[..], &[last]].concat());
        cells = cells.into_iter().flat_map(extended).collect();
    }
    // One row for each cell of each margin.
    let mut design = Vec::new();
    for margin in margins.iter().filter(|_| cells.len() <= limits::CELLS) {
        let is_first = |cell: &&Vec<usize>| {
            (0..levels.len()).all(|factor| margin.contains(&factor) || cell[factor] == 1)
        };
        design.extend(cells.iter().filter(is_first).map(|first| {
            let agrees = |cell: &Vec<usize>| margin.iter().all(|&k| cell[k] == first[k]);
            cells.iter().map(|cell| i64::from(agrees(cell))).collect()
        }));
    }
    let largest = levels.iter().copied().max().unwrap_or(0);
    let names = cells.iter().map(|cell| indexed('p', cell, largest)).collect();
    statement(document, names, design, (factors, levels, margins))
}

/// The names of the factors, if `levels` is a table, and their numbers of levels.
pub fn factors(document: &Document) -> Parsed<(Vec<String>, Vec<usize>)> {
    let value = document.required("levels")?;
    let (names, counts): (Vec<_>, Vec<_>) = match value.get_ref().is_table() {
        true => document.entries("levels")?.into_iter().map(|((_, name), n)| (name, n)).unzip(),
        false => {
            (Vec::new(), list(value, "the levels of each factor: [2, 2, 3]")?.iter().collect())
        }
    };
    if counts.is_empty() {
        return Err(document.missing("levels"));
    }
    let count = |value: &Value| {
        let count = integer(document, value).filter(|&count| count > 0).map(|count| count as usize);
        count
            .ok_or_else(|| Fault::new(value.span().start, "expected a number of levels, from 1 up"))
    };
    Ok((names, counts.into_iter().map(count).collect::<Parsed<_>>()?))
}

/// The index of the factor that an entry of a margin names.
pub fn factor(document: &Document, value: &Value, names: &[String], count: usize) -> Parsed<usize> {
    let text = document.string(value)?;
    let numbered = integer(document, value).filter(|number| (1..=count as i64).contains(number));
    let found = numbered.map(|number| number as usize - 1).or(names::position(text.value, names));
    found.ok_or_else(|| {
        let hint = match names {
            [] => format!(": the factors are numbered from 1 to {count}"),
            _ => names::hint(text.value, names.iter().map(String::as_str)),
        };
        Fault::new(text.span.start, format!("{} names no factor{hint}", quoted(text.value)))
    })
}

fn integer(document: &Document, value: &Value) -> Option<i64> {
    let text = document.string(value).ok()?.value.replace('_', "");
    text.strip_suffix(".0").unwrap_or(&text).parse().ok().filter(|&number| number != i64::MIN)
}

/// `defaults` are the names of the probabilities, unless the file has its own.
fn statement(
    document: &Document,
    defaults: Vec<String>,
    design: Vec<Vec<i64>>,
    (factors, levels, margins): (Vec<String>, Vec<usize>, Vec<Vec<usize>>),
) -> Parsed<Statement> {
    let size = defaults.len();
    let is_given = |key: &str, found: usize| match document.table.contains_key(key) {
        true if found != size => {
            let cause = format!("found {found} {key}, but the model has {size} cells");
            Err(Fault::new(document.place(key), cause))
        }
        is_given => Ok(is_given),
    };
    let mut variables: Vec<Name> = document.names("probabilities")?;
    if !is_given("probabilities", variables.len())? {
        variables = defaults.into_iter().map(|name| (0, name)).collect();
    }
    let texts = document.strings("weights")?;
    let (mut weights, constants) = with_constants(document, &[], &texts)?;
    if !is_given("weights", weights.len())? {
        weights = vec![Polynomial::constant(constants.len(), 1); size];
    }
    if let Some(index) = weights.iter().position(Polynomial::is_zero) {
        let cause = "a weight of 0 is a structural zero: give a `design` without its column";
        return Err(Fault::new(texts[index].span.start, cause));
    }
    let parameters = [data_of(document, &variables)?, constants.clone()].concat();
    scope_of(&[&variables[..], &parameters].concat())?;
    let (form, polynomials) = match constants.is_empty() {
        true => {
            let weights = weights.iter().map(Polynomial::leading_coefficient).collect();
            (Form::Toric { design, weights, levels, factors, margins }, Vec::new())
        }
        false if size > limits::CELLS => {
            let cause =
                format!("with constants that have no value, the limit is {} cells", limits::CELLS);
            return Err(Fault::new(document.place("constants"), cause));
        }
        false => (Form::Weighted { design: [design, vec![vec![1; size]]].concat() }, weights),
    };
    Ok(Statement { parameters, variables, form, polynomials, nonzero: Vec::new() })
}
