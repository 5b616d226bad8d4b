//! Gaussian models whose covariance or concentration matrix is polynomial in the unknowns.

use rustc_hash::FxHashSet;

use super::text::Text;
use super::{Document, Name, Statement, indexed, scope_of};
use crate::algebra::arithmetic::linear::Echelon;
use crate::algebra::arithmetic::{Field, primes};
use crate::algebra::polynomial::Polynomial;
use crate::problem::input::expansion::Expansion;
use crate::problem::input::expression::Scope;
use crate::problem::input::lexer::{Lexer, Token};
use crate::problem::input::limits;
use crate::problem::input::source::{Fault, Parsed, quoted};
use crate::problem::{Form, Matrix};

pub fn read(document: &Document) -> Parsed<Statement> {
    let (key, matrix) =
        match ["covariance", "concentration"].map(|k| document.table.contains_key(k)) {
            [true, true] => {
                let cause = "give either `covariance` or `concentration`, not both";
                return Err(Fault::new(document.place("concentration"), cause));
            }
            [_, false] => ("covariance", Matrix::Covariance),
            [false, true] => ("concentration", Matrix::Concentration),
        };
    let refuse = |cause: String| Err(Fault::new(document.place(key), cause));
    let values = document.matrix(key)?;
    let (rows, columns) = (values.len(), values[0].len());
    if rows != columns {
        return refuse(format!("the matrix is not square: {rows} rows of {columns} entries"));
    }
    if rows > limits::FITTED_ROWS {
        return refuse(format!("the matrix is past the limit of {} rows", limits::FITTED_ROWS));
    }
    let entries = values.into_iter().flatten().map(|value| document.string(value));
    let entries = entries.collect::<Parsed<Vec<_>>>()?;
    let definitions = document.expressions("definitions")?;
    let variables = unknowns(&entries, &definitions)?;
    if variables.is_empty() {
        return refuse("the matrix has no unknown".into());
    }

    let read = |scope: &Scope, expansion: &mut Expansion| {
        let entry = |text: &Text| match text.polynomial(scope, expansion)? {
            f if (variables.len()..f.variables()).any(|k| f.degree_in(k) > 0) => {
                Err(Fault::new(text.span.start, "an entry must be a polynomial in the unknowns"))
            }
            f => Ok(f.renamed(variables.len(), |index| index)),
        };
        entries.iter().map(entry).collect::<Parsed<Vec<_>>>()
    };
    let polynomials = document.expand(&variables, &definitions, |_| Ok(()), read)?;
    for (row, column) in (0..rows).flat_map(|row| (0..row).map(move |column| (row, column))) {
        let (below, above) = (row * rows + column, column * rows + row);
        if polynomials[below] != polynomials[above] {
            let (i, j, other) = (column + 1, row + 1, quoted(entries[above].value));
            let cause = format!("the matrix is not symmetric: row {i}, column {j} is {other}");
            return Err(Fault::new(entries[below].span.start, cause));
        }
    }
    if let Some((offset, name)) = undetermined(&polynomials).map(|index| &variables[index]) {
        let cause = format!("the matrix does not determine `{name}`: use fewer unknowns");
        return Err(Fault::new(*offset, cause));
    }
    let parameters = data(document, &variables, rows)?;
    let form = Form::Gaussian { matrix, rows };
    Ok(Statement { variables, parameters, form, polynomials, nonzero: Vec::new() })
}

/// The names that are not defined, in order of appearance.
fn unknowns(entries: &[Text], definitions: &[(Name, Text)]) -> Parsed<Vec<Name>> {
    let (mut unknowns, mut seen) = (Vec::new(), FxHashSet::default());
    for entry in entries {
        let mut stack = vec![(entry, Lexer::new(entry.value, &|_| false))];
        while let Some((text, lexer)) = stack.last_mut() {
            let lexeme = lexer.next().map_err(|fault| text.locate(fault))?;
            match lexeme.token {
                Token::End => drop(stack.pop()),
                Token::Name(name) if seen.insert(name.to_string()) => {
                    match definitions.iter().find(|((_, defined), _)| *defined == name) {
                        Some((_, text)) => stack.push((text, Lexer::new(text.value, &|_| false))),
                        None => unknowns.push((text.offset(lexeme.offset), name.into_owned())),
                    }
                }
                _ => {}
            }
        }
    }
    Ok(unknowns)
}

/// The first unknown whose derivatives are a combination of those of the earlier ones.
fn undetermined(entries: &[Polynomial]) -> Option<usize> {
    let (unknowns, entries) =
        (entries[0].variables(), Vec::from_iter(entries.iter().filter(|f| !f.is_zero())));
    let alone = |f: &&Polynomial| match Vec::from_iter(f.terms())[..] {
        [(exponents, _)] if f.degree() == 1 => exponents.iter().position(|&e| e > 0),
        _ => None,
    };
    if FxHashSet::from_iter(entries.iter().filter_map(alone)).len() == unknowns {
        return None;
    }
    let first_dependent = |field: Field| {
        let point = field.random(unknowns, &mut fastrand::Rng::with_seed(field.prime().into()));
        let mut echelon = Echelon::new(&field);
        for unknown in 0..unknowns {
            let slope = |f: &&Polynomial| f.derivative(unknown).evaluate(&field, &point);
            if echelon.insert(&entries.iter().map(slope).collect::<Option<Vec<_>>>()?).is_some() {
                return Some(unknown);
            }
        }
        Some(unknowns)
    };
    // A prime or a point can only add dependencies.
    let latest = primes::below(1 << 31).filter_map(first_dependent).take(2).max();
    latest.filter(|&unknown| unknown < unknowns)
}

/// The upper triangle, row by row: `s11`, `s12`, .., or `u11`, .. if the unknowns have those names.
pub fn data(document: &Document, variables: &[Name], rows: usize) -> Parsed<Vec<Name>> {
    let named = |letter: char| {
        let cells = (1..=rows).flat_map(|row| (row..=rows).map(move |column| [row, column]));
        Vec::from_iter(cells.map(|cell| (document.place("data"), indexed(letter, &cell, rows))))
    };
    let is_free = |data: &[Name]| scope_of(&[variables, data].concat()).map(drop);
    let data = match document.table.contains_key("data") {
        true => document.names("data")?,
        false => named(if is_free(&named('s')).is_ok() { 's' } else { 'u' }),
    };
    let (found, needed) = (data.len(), rows * (rows + 1) / 2);
    if found != needed {
        let cause = format!("{found} names of data for the {needed} entries of the upper triangle");
        return Err(Fault::new(document.place("data"), cause));
    }
    is_free(&data).map(|()| data)
}
