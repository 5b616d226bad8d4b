//! Results as JSON, streamed. Coefficients are strings, as JSON's numbers are not exact.

use std::io::Write;

use rug::Integer;
use serde_json::{Value, json};

use super::sum::{Decimal, write_chunks};
use crate::Result;
use crate::algebra::polynomial::PackedPolynomial;
use crate::result::compact::{Compact, Generic};
use crate::result::outline::{Outline, Product, Shape};
use crate::result::{AnyResult, Factored};

pub fn write(result: &AnyResult, out: &mut dyn Write) -> Result<()> {
    let Outline { kind, variables, forms, fields: own, shape, .. } = result.outline();
    write!(out, "{{")?;
    // In version 2, exponents belong to linear forms.
    let version = if forms.is_identity() { 1 } else { 2 };
    fields(json!({ "version": version, "kind": kind, "parameters": variables }), out)?;
    if version == 2 {
        fields(json!({ "forms": forms }), out)?;
    }
    fields(own, out)?;
    match shape {
        Shape::Coefficients(eliminant) => coefficients(&eliminant.coefficients, out)?,
        Shape::Compact(eliminant) => compact(&Compact::new(eliminant)?, out)?,
        Shape::Polynomial(_, polynomial) => terms(polynomial, out)?,
        Shape::List(all) => {
            list("generators", all.iter().map(|f| (json!({ "degree": f.degree() }), f)), out)?
        }
        Shape::Product(Product { key, parts, .. }) => {
            list(key, parts.into_iter().map(|part| (part.fields, part.polynomial)), out)?
        }
    }
    Ok(writeln!(out, "}}")?)
}

fn compact(compact: &Compact, out: &mut dyn Write) -> Result<()> {
    let Compact { exponent, degrees, .. } = compact;
    fields(
        json!({ "degree": degrees.total, "sum_power": degrees.sum_power, "exponent": exponent }),
        out,
    )?;
    coefficients(&compact.coefficients, out)?;
    write!(out, ",\n\"generic\": {{")?;
    match &compact.generic {
        Generic::Expanded(polynomial) => terms(polynomial, out)?,
        Generic::Determinant(rows) => write!(out, "\"determinant\": {}", json!(rows))?,
    }
    Ok(write!(out, "}}")?)
}

fn coefficients(coefficients: &[Factored], out: &mut dyn Write) -> Result<()> {
    let head = |a: &Factored| json!({ "sum_power": a.sum_power, "monomial": a.monomial });
    list("coefficients", coefficients.iter().map(|a| (head(a), &a.rest)), out)
}

/// A list of objects, each with some small fields and then its terms.
fn list<'a>(
    key: &str,
    entries: impl Iterator<Item = (Value, &'a PackedPolynomial)>,
    out: &mut dyn Write,
) -> Result<()> {
    write!(out, "\"{key}\": [")?;
    for (index, (head, polynomial)) in entries.enumerate() {
        write!(out, "{}\n{{", if index > 0 { "," } else { "" })?;
        fields(head, out)?;
        terms(polynomial, out)?;
        write!(out, "}}")?;
    }
    Ok(write!(out, "]")?)
}

/// The fields of an object, each followed by a comma.
fn fields(object: Value, out: &mut dyn Write) -> Result<()> {
    let mut fields = object.as_object().into_iter().flatten();
    Ok(fields.try_for_each(|(key, value)| write!(out, "\"{key}\": {value}, "))?)
}

fn terms(polynomial: &PackedPolynomial, out: &mut dyn Write) -> Result<()> {
    let one = Integer::from(1);
    write!(out, "\"terms\": [")?;
    write_chunks(polynomial, out, |first_index, mut reader| {
        let (mut text, mut decimal) = (Vec::new(), Decimal::new(&one));
        while reader.advance()? {
            if first_index > 0 || !text.is_empty() {
                text.push(b',');
            }
            let coefficient = reader.coefficient();
            text.extend_from_slice(if coefficient.is_negative() { b"\n[\"-" } else { b"\n[\"" });
            text.extend_from_slice(decimal.magnitude(coefficient));
            text.extend_from_slice(b"\",[");
            for &exponent in reader.exponents() {
                text.extend_from_slice(itoa::Buffer::new().format(exponent).as_bytes());
                text.push(b',');
            }
            text.pop_if(|last| *last == b',');
            text.extend_from_slice(b"]]");
        }
        Ok(text)
    })?;
    Ok(write!(out, "]")?)
}
