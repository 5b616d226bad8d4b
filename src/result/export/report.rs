//! The sizes of a result and how it was made, for a terminal or as JSON.

use std::fmt::{self, Display};
use std::io::{self, Write};

use bytesize::ByteSize;
use indicatif::HumanCount;
use serde_json::{Map, Value, json};

use super::coordinates::Coordinates;
use super::names::Names;
use super::sum::{Notation, Sum};
use super::{Format, SHORT_TEXT, within};
use crate::algebra::polynomial::{PackedPolynomial, monomials};
use crate::result::compact::{Compact, Generic};
use crate::result::outline::{Outline, Part, Product, Shape};
use crate::result::{AnyResult, Provenance};
use crate::{Eliminant, Result};

pub struct Report {
    pub fields: Map<String, Value>,
    heading: String,
    lines: Vec<(&'static str, String)>,
}

impl Report {
    pub fn new(result: &AnyResult) -> Result<Self> {
        let outline = result.outline();
        let name = &outline.problem.name;
        let heading = format!("{}: {}", name.escape_debug(), outline.heading);
        let mut report = Self { fields: Map::new(), heading, lines: outline.lines.clone() };
        report.record(json!({ "kind": outline.kind, "input": name }));
        report.record(outline.fields.clone());
        match &outline.shape {
            Shape::Coefficients(eliminant) => report.eliminant(eliminant),
            Shape::Compact(eliminant) => report.compact(&Compact::new(eliminant)?, eliminant)?,
            Shape::Polynomial(..) => {}
            Shape::List(generators) => {
                let users = Vec::from_iter(outline.variables.iter().map(String::as_str));
                let names = Coordinates::new(
                    outline.forms,
                    outline.variables,
                    &mut Names::new(Format::Text, &users).0,
                )
                .names;
                let texts = generators
                    .iter()
                    .map(|f| Notation { format: Format::Expanded, variables: &names }.text(f));
                report.record(
                    json!({ "variables": names, "generators": texts.collect::<Result<Vec<_>>>()? }),
                );
            }
            Shape::Product(product) => report.product(product, &outline)?,
        }
        if !result.forms().is_identity() {
            report.record(json!({ "forms": result.forms() }));
            report.lines.push(("written in", format!("{} linear forms", result.forms().count())));
        }
        let polynomials = outline.polynomials();
        let terms: u64 = polynomials.iter().map(|polynomial| polynomial.terms()).sum();
        let bits = polynomials.iter().map(|polynomial| polynomial.bits()).max().unwrap_or(0);
        let stored = result.stored_bytes();
        report.record(json!({ "terms": terms, "bits": bits, "stored_bytes": stored }));
        let lengths = match bits {
            0 => String::new(),
            1 => ", with coefficients 1 or -1".into(),
            _ => format!(", of up to {bits} bits"),
        };
        report.lines.push(("terms", format!("{}{lengths}", HumanCount(terms))));
        report.lines.push(("stored size", ByteSize(stored).display().si().to_string()));
        report.provenance(outline.provenance);
        Ok(report)
    }

    pub fn record(&mut self, fields: Value) {
        self.fields.extend(fields.as_object().cloned().unwrap_or_default());
    }

    fn eliminant(&mut self, eliminant: &Eliminant) {
        let coefficients = &eliminant.coefficients;
        let sum_powers: Vec<_> = coefficients.iter().map(|a| a.sum_power).collect();
        self.record(json!({
            "data_degree": eliminant.data_degree(),
            "sum_multiplicities": sum_powers,
            "terms_by_coefficient": coefficients.iter().map(|a| a.rest.terms()).collect::<Vec<_>>(),
        }));
        self.lines.push(("degree in the data", eliminant.data_degree().to_string()));
        if sum_powers.iter().any(|&power| power > 0) {
            let powers: Vec<_> = sum_powers.iter().map(u32::to_string).collect();
            self.lines.push(("powers of S", powers.join(" ")));
        }
    }

    fn product(&mut self, Product { key, parts, .. }: &Product, outline: &Outline) -> Result<()> {
        let described = parts.iter().map(|Part { polynomial, fields, .. }| {
            let mut fields = fields.clone();
            fields["degree"] = polynomial.degree().into();
            fields["terms"] = polynomial.terms().into();
            fields["polynomial"] = short_text(polynomial, outline)?.into();
            Ok(fields)
        });
        self.fields.insert((*key).into(), described.collect::<Result<_>>()?);
        self.lines.extend(parts.iter().map(|part| part.line.clone()));
        Ok(())
    }

    fn compact(&mut self, compact: &Compact, eliminant: &Eliminant) -> Result<()> {
        let Compact { exponent, degrees, generic, .. } = compact;
        let in_place = substituted_bytes(compact, eliminant)?;
        let generic_terms = match generic {
            Generic::Expanded(polynomial) => Some(polynomial.terms()),
            Generic::Determinant(_) => None,
        };
        self.record(json!({
            "degree": degrees.total,
            "sum_power": degrees.sum_power,
            "exponent": exponent,
            "generic_terms": generic_terms,
            "substituted_bytes": in_place,
        }));
        let n = compact.coefficients.len() - 1;
        let power = if *exponent == 0 { String::new() } else { format!("S^{exponent} * ") };
        let shape = generic_terms
            .map_or("a determinant".into(), |terms| format!("terms: {}", HumanCount(terms)));
        self.lines.extend([
            ("formula", format!("{power}D_{n}(B_0, .., B_{n})")),
            ("D_N", shape),
            ("total degree", degrees.total.to_string()),
            ("exact power of S", degrees.sum_power.to_string()),
            ("with B_k in place", ByteSize(in_place).display().si().to_string()),
        ]);
        Ok(())
    }

    fn provenance(&mut self, provenance: &Provenance) {
        let Provenance { version, method, backend, seed, threads, primes, points, timings, notes } =
            provenance;
        // A run that samples nothing opens no backend, and its file says "none".
        let backend = if backend == "none" { "processor" } else { backend };
        let mut stages = Map::new();
        for (stage, seconds) in timings {
            let earlier = stages.get(stage).and_then(Value::as_f64).unwrap_or(0.0);
            stages.insert(stage.clone(), json!(earlier + seconds));
        }
        self.record(json!({
            "method": method, "backend": backend, "threads": threads, "seed": seed,
            "points": points, "primes": primes.len(), "moduli": primes,
            "timings": stages, "notes": notes, "version": version,
        }));
        let seconds: f64 = timings.iter().map(|(_, seconds)| seconds).sum();
        let counts = [("points", *points), ("primes", primes.len() as u64)];
        let counts = counts.iter().filter(|(_, count)| *count > 0);
        let counts =
            Vec::from_iter(counts.map(|(name, count)| format!("{name} {}", HumanCount(*count))));
        let separator = if counts.is_empty() { "" } else { "; " };
        let made = format!("{seconds:.3} s on {backend}{separator}{}", counts.join(", "));
        self.lines.push(("computed in", made.escape_debug().to_string()));
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.heading)?;
        self.lines.iter().try_for_each(|(label, value)| write!(f, "\n  {label:<20}{value}"))
    }
}

/// A polynomial multiplied out in the data, unless that is long.
fn short_text(
    f: &PackedPolynomial,
    Outline { problem, forms, .. }: &Outline,
) -> Result<Option<String>> {
    let notation = Notation { format: Format::Expanded, variables: &problem.parameters };
    let (data, mut f) = (problem.parameters.len(), f.clone());
    if !forms.is_identity() {
        if monomials(data, f.degree()) > SHORT_TEXT as f64 {
            return Ok(None);
        }
        f = (&f.to_polynomial()?.substituted(data, &forms.polynomials())).into();
    }
    if f.terms() > SHORT_TEXT as u64 {
        Ok(None)
    } else {
        within(SHORT_TEXT, |out| notation.write_polynomial(&f, out))
    }
}

/// The length of D_N's text with the text of B_k, in brackets, in place of every c_k.
fn substituted_bytes(compact: &Compact, eliminant: &Eliminant) -> Result<u64> {
    let (format, data) = (Format::Text, &eliminant.problem.parameters);
    let forms = Coordinates::new(&eliminant.forms, data, &mut Names::new(format, &[]).0).names;
    let placeholders = Names::new(format, &[]).0.family("c", compact.coefficients.len());
    let mut total = Length(0);
    match &compact.generic {
        Generic::Expanded(polynomial) => {
            Notation { format, variables: &placeholders }
                .write_polynomial(polynomial, &mut total)?;
        }
        Generic::Determinant(rows) => {
            let rows = Notation { format, variables: &placeholders }.entries(rows);
            rows.iter().try_for_each(|row| write!(total, "[{}], ", row.join(", ")))?;
        }
    }
    let (notation, sum) =
        (Notation { format, variables: &forms }, format!("({})", data.join(" + ")));
    for ((b, count), name) in
        compact.coefficients.iter().zip(compact.occurrences()?).zip(&placeholders)
    {
        let mut length = Length(2);
        notation.write_factored(b, Sum { name: &sum, is_expanded: false }, &mut length)?;
        total.0 = total.0 + count * length.0 - count * name.len() as u64;
    }
    Ok(total.0)
}

/// Counts bytes.
struct Length(u64);

impl Write for Length {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
