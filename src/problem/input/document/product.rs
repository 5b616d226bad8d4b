//! Models whose likelihood is a product of powers of polynomials, and their constants.

use super::text::Text;
use super::{Document, Name, Statement, scope_of};
use crate::algebra::polynomial::Polynomial;
use crate::problem::Form;
use crate::problem::input::expansion::Expansion;
use crate::problem::input::expression::Scope;
use crate::problem::input::source::{Fault, Parsed};

pub fn read(document: &Document) -> Parsed<Statement> {
    let (variables, texts) = (document.names("variables")?, document.strings("likelihood")?);
    for (key, count) in [("variables", variables.len()), ("likelihood", texts.len())] {
        if count == 0 {
            return Err(document.missing(key));
        }
    }
    let (polynomials, constants) = with_constants(document, &variables, &texts)?;
    if let Some(index) = polynomials.iter().position(Polynomial::is_zero) {
        return Err(Fault::new(
            texts[index].span.start,
            "this factor of the likelihood is always zero",
        ));
    }
    if let Some(j) = (0..variables.len()).find(|&j| polynomials.iter().all(|f| f.degree_in(j) == 0))
    {
        let (offset, name) = &variables[j];
        return Err(Fault::new(
            *offset,
            format!("no factor of the likelihood depends on `{name}`"),
        ));
    }
    let mut data = document.names("data")?;
    if !document.table.contains_key("data") {
        data = (0..texts.len())
            .map(|index| (document.place("likelihood"), format!("u{index}")))
            .collect();
    } else if data.len() != texts.len() {
        let cause = format!("{} names of data for {} factors", data.len(), texts.len());
        return Err(Fault::new(document.place("data"), cause));
    }
    let parameters = [data, constants].concat();
    scope_of(&[&variables[..], &parameters].concat())?;
    Ok(Statement { variables, parameters, form: Form::Product, polynomials, nonzero: Vec::new() })
}

/// Polynomials in the variables and then in those constants that have no value, and their names.
pub fn with_constants(
    document: &Document,
    variables: &[Name],
    texts: &[Text],
) -> Parsed<(Vec<Polynomial>, Vec<Name>)> {
    let (fixed, all) = (document.fixed()?, document.names("constants")?);
    let value =
        |name: &str| fixed.iter().find(|((_, other), _)| other == name).map(|(_, value)| value);
    let free = Vec::from_iter(all.iter().filter(|(_, name)| value(name).is_none()).cloned());
    let names = [variables, &free].concat();
    // The values enter once the expressions are expanded, so that an error keeps its place.
    let read = |scope: &Scope, expansion: &mut Expansion| {
        let polynomial = |text: &Text| {
            let f = text.polynomial(scope, expansion)?;
            match (variables.len() + all.len()..f.variables())
                .any(|reciprocal| f.degree_in(reciprocal) > 0)
            {
                true => Err(Fault::new(
                    text.span.start,
                    "expected a polynomial, with no name in a denominator",
                )),
                false => Ok(f.renamed(variables.len() + all.len(), |index| index)),
            }
        };
        texts.iter().map(polynomial).collect::<Parsed<Vec<_>>>()
    };
    let whole = [variables, &all].concat();
    let polynomials =
        document.expand(&whole, &document.expressions("definitions")?, |_| Ok(()), read)?;
    let values = whole
        .iter()
        .enumerate()
        .map(|(index, (_, name))| value(name).filter(|_| index >= variables.len()).cloned());
    let images = crate::problem::equations::images(&Vec::from_iter(values));
    Ok((polynomials.iter().map(|f| f.substituted(names.len(), &images)).collect(), free))
}
