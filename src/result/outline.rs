//! What exports, reports and evaluation know of a result. They know its [`Shape`], and not its kind.

use rug::{Integer, Rational, ops::Pow};
use serde_json::Value;

use super::Provenance;
use crate::algebra::forms::LinearForms;
use crate::algebra::generic_discriminant;
use crate::algebra::polynomial::PackedPolynomial;
use crate::{Eliminant, Problem, Result};

pub struct Outline<'a> {
    pub kind: &'static str,
    /// What the result is, in a line.
    pub heading: String,
    pub problem: &'a Problem,
    /// The names of its unknowns, and the forms in those that its polynomials are in.
    pub variables: &'a [String],
    pub forms: &'a LinearForms,
    pub provenance: &'a Provenance,
    /// The one that it is or belongs to.
    pub eliminant: Option<&'a Eliminant>,
    /// The least version of the `.elim` file that knows this kind.
    pub version: u32,
    /// An object with its own keys, for the JSON export and the report.
    pub fields: Value,
    /// The same for a terminal.
    pub lines: Vec<(&'static str, String)>,
    pub shape: Shape<'a>,
}

pub enum Shape<'a> {
    /// A_0 + A_1 x + .. + A_N x^N.
    Coefficients(&'a Eliminant),
    /// The discriminant of that, unexpanded.
    Compact(&'a Eliminant),
    Polynomial(Symbol, &'a PackedPolynomial),
    Product(Product<'a>),
    /// The generators of an ideal.
    List(&'a [PackedPolynomial]),
}

/// The name that an export would like to give to a polynomial.
#[derive(Clone)]
pub struct Symbol {
    pub plain: String,
    pub latex: String,
}

impl Symbol {
    pub fn new(name: impl Into<String> + Clone) -> Self {
        Self { plain: name.clone().into(), latex: name.into() }
    }
}

pub struct Product<'a> {
    pub symbol: Symbol,
    pub constant: Integer,
    /// The JSON key of the parts.
    pub key: &'static str,
    pub parts: Vec<Part<'a>>,
}

pub struct Part<'a> {
    pub symbol: Symbol,
    pub polynomial: &'a PackedPolynomial,
    pub power: u32,
    /// As those of an [`Outline`].
    pub fields: Value,
    pub line: (&'static str, String),
    /// For a comment in an export.
    pub remark: Option<String>,
}

impl<'a> Outline<'a> {
    /// The polynomials that its text shows, apart from D_N.
    pub fn polynomials(&self) -> Vec<&'a PackedPolynomial> {
        match &self.shape {
            Shape::Coefficients(eliminant) | Shape::Compact(eliminant) => {
                eliminant.coefficients.iter().map(|a| &a.rest).collect()
            }
            Shape::Polynomial(_, polynomial) => vec![polynomial],
            Shape::List(all) => all.iter().collect(),
            Shape::Product(product) => product.parts.iter().map(|part| part.polynomial).collect(),
        }
    }

    /// The exact value at the data, or those of the coefficients or generators.
    pub fn evaluate(&self, data: &[Rational]) -> Result<Vec<Rational>> {
        self.problem.check_data(data)?;
        let point = self.forms.at_exactly(data);
        Ok(vec![match &self.shape {
            Shape::Coefficients(eliminant) => return eliminant.evaluate(data),
            Shape::List(all) => return all.iter().map(|f| f.evaluate(&point)).collect(),
            // The same polynomial as S^e * D_N(B), and defined where S = 0 though e < 0.
            Shape::Compact(eliminant) => generic_discriminant::value(&eliminant.evaluate(data)?),
            Shape::Polynomial(_, polynomial) => polynomial.evaluate(&point)?,
            Shape::Product(Product { constant, parts, .. }) => {
                let power = |part: &Part| Ok(part.polynomial.evaluate(&point)?.pow(part.power));
                parts.iter().map(power).product::<Result<Rational>>()? * constant
            }
        }])
    }
}
