//! A wall or an Euler discriminant, as its irreducible factors.

use std::cmp::Reverse;

use indicatif::HumanCount;
use rug::Rational;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::outline::{Outline, Part, Product, Shape, Symbol};
use super::storage::{Loader, MAX_DEGREE, Saver, StoredChunk, damaged};
use super::{Content, Provenance, Wall, terms};
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::forms::LinearForms;
use crate::algebra::polynomial::PackedPolynomial;
use crate::{Problem, Result, Term};

/// Factors of one degree and length are sorted by so many of their first terms.
const COMPARED_TERMS: usize = 1000;

/// The irreducible factors over the rationals of a [`Wall`] or of an Euler discriminant, by
/// ascending degree. Each has coprime integer coefficients, and a positive first one.
#[derive(Clone, Debug)]
pub struct Factorization {
    /// For an Euler discriminant, its parameters are the constants alone.
    pub(crate) problem: Problem,
    pub(crate) subject: Subject,
    pub(crate) forms: LinearForms,
    factors: Vec<IrreducibleFactor>,
    pub(crate) provenance: Provenance,
}

/// One factor of a [`Factorization`].
#[derive(Clone, Debug)]
pub struct IrreducibleFactor {
    pub(crate) polynomial: PackedPolynomial,
    ml_degree: Option<usize>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Subject {
    Wall(Wall),
    Euler { ml_degree: usize },
}

impl IrreducibleFactor {
    /// The total degree.
    pub fn degree(&self) -> u32 {
        self.polynomial.degree()
    }

    /// Its terms in the [`Factorization::linear_forms`], in descending lexicographic order.
    pub fn terms(&self) -> impl Iterator<Item = Result<Term>> {
        terms(&self.polynomial, &[])
    }

    /// For an Euler discriminant: the ML degree at a general zero of this factor.
    pub fn ml_degree_on_it(&self) -> Option<usize> {
        self.ml_degree
    }
}

/// Sorts polynomials in a way that no seed changes.
pub(crate) fn order_of(f: &PackedPolynomial) -> Result<impl Ord + use<>> {
    let first = terms(f, &[])
        .take(COMPARED_TERMS)
        .map(|term| term.map(|term| (Reverse(term.exponents), term.coefficient)));
    Ok((f.degree(), f.terms(), first.collect::<Result<Vec<_>>>()?))
}

impl Factorization {
    pub(crate) fn new(
        problem: &Problem,
        subject: Subject,
        forms: LinearForms,
        factors: impl IntoIterator<Item = (PackedPolynomial, Option<usize>)>,
        provenance: Provenance,
    ) -> Result<Self> {
        let keyed = |(polynomial, ml_degree)| {
            Ok((order_of(&polynomial)?, IrreducibleFactor { polynomial, ml_degree }))
        };
        let mut factors: Vec<_> = factors.into_iter().map(keyed).collect::<Result<_>>()?;
        factors.sort_by(|(a, _), (b, _)| a.cmp(b));
        let factors = factors.into_iter().map(|(_, factor)| factor).collect();
        Ok(Self { problem: problem.clone(), subject, forms, factors, provenance })
    }

    /// There are none if the hypersurface is empty.
    pub fn factors(&self) -> &[IrreducibleFactor] {
        &self.factors
    }

    /// For an Euler discriminant: the ML degree for general constants.
    pub fn ml_degree(&self) -> Option<usize> {
        if let Subject::Euler { ml_degree } = self.subject { Some(ml_degree) } else { None }
    }

    /// The total degree of the product.
    pub fn degree(&self) -> u32 {
        self.factors.iter().map(IrreducibleFactor::degree).sum()
    }

    /// As [`Eliminant::linear_forms`](crate::Eliminant::linear_forms).
    pub fn linear_forms(&self) -> &[Vec<i64>] {
        self.forms.rows()
    }

    /// The exact value of each factor: at the data for a wall, and else at the constants.
    pub fn evaluate(&self, data: &[Rational]) -> Result<Vec<Rational>> {
        self.problem.check_data(data)?;
        let point = self.forms.at_exactly(data);
        self.factors.iter().map(|factor| factor.polynomial.evaluate(&point)).collect()
    }

    /// The product at each point.
    pub(crate) fn evaluate_modulo(&self, field: &Field, points: &[Vec<u32>]) -> Result<Vec<u32>> {
        let in_forms = self.forms.at_each(field, points);
        self.factors.iter().try_fold(vec![1; points.len()], |products, factor| {
            let values = factor.polynomial.evaluate_modulo(field, &in_forms)?;
            Ok(products.into_iter().zip(values).map(|(a, b)| field.multiply(a, b)).collect())
        })
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredFactorization {
    subject: Subject,
    factors: Vec<StoredFactor>,
    provenance: Provenance,
}

#[derive(Serialize, Deserialize)]
struct StoredFactor {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ml_degree: Option<usize>,
    polynomial: Vec<StoredChunk>,
}

impl Content for Factorization {
    type Stored = StoredFactorization;
    const NOUN: &str = "irreducible factors";

    fn outline(&self) -> Outline<'_> {
        let (degree, count) = (self.degree(), self.factors.len());
        let (kind, name, symbol, fields) = match self.subject {
            Subject::Wall(wall) => (
                "data-discriminant",
                wall.heading(),
                wall.symbol(),
                json!({ "wall": wall, "degree": degree }),
            ),
            Subject::Euler { ml_degree } => (
                "euler-discriminant",
                format!("Euler discriminant, where the ML degree drops from {ml_degree},"),
                Symbol::new("Euler"),
                json!({ "ml_degree": ml_degree, "degree": degree }),
            ),
        };
        let parts = self.factors.iter().zip(1..).map(
            |(IrreducibleFactor { polynomial, ml_degree }, number)| {
                let sizes = format!(
                    "degree {}, terms {}",
                    polynomial.degree(),
                    HumanCount(polynomial.terms())
                );
                let remark = ml_degree.map(|count| format!("ML degree {count} on it"));
                Part {
                    symbol: Symbol::new(format!("F{number}")),
                    polynomial,
                    power: 1,
                    fields: ml_degree
                        .map_or(json!({}), |count| json!({ "ml_degree_on_it": count })),
                    line: (
                        "factor",
                        Vec::from_iter([sizes].into_iter().chain(remark.clone())).join(", "),
                    ),
                    remark,
                }
            },
        );
        let parts = parts.collect();
        Outline {
            kind,
            heading: format!(
                "{name} of degree {degree}, with {count} irreducible factor{}",
                if count == 1 { "" } else { "s" }
            ),
            problem: &self.problem,
            variables: &self.problem.parameters,
            forms: &self.forms,
            provenance: &self.provenance,
            eliminant: None,
            version: 3,
            fields,
            lines: Vec::new(),
            shape: Shape::Product(Product {
                symbol,
                constant: 1.into(),
                key: "irreducible_factors",
                parts,
            }),
        }
    }

    fn stored<'a>(&'a self, saver: &mut Saver<'a>) -> StoredFactorization {
        let stored = |factor: &'a IrreducibleFactor| StoredFactor {
            ml_degree: factor.ml_degree,
            polynomial: saver.polynomial(&factor.polynomial),
        };
        let factors = self.factors.iter().map(stored).collect();
        StoredFactorization { subject: self.subject, factors, provenance: self.provenance.clone() }
    }

    fn restored(stored: StoredFactorization, loader: &mut Loader) -> Result<Self> {
        let StoredFactorization { subject, factors, provenance } = stored;
        if let Subject::Euler { .. } = subject {
            loader.problem =
                loader.problem.in_constants().map_err(|cause| damaged(loader.path, cause))?;
            loader.forms = LinearForms::identity(loader.problem.parameters.len());
        }
        let factor = |StoredFactor { ml_degree, polynomial }| {
            Ok(IrreducibleFactor { polynomial: loader.polynomial(polynomial)?, ml_degree })
        };
        let factors: Vec<_> = factors.into_iter().map(factor).collect::<Result<_>>()?;
        let degree: u64 = factors.iter().map(|factor| u64::from(factor.degree())).sum();
        loader.require(degree <= MAX_DEGREE, "a degree is out of range")?;
        Ok(Self {
            problem: loader.problem.clone(),
            subject,
            forms: loader.forms.clone(),
            factors,
            provenance,
        })
    }
}
