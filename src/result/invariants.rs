//! Generators of a model's ideal.

use std::collections::BTreeMap;

use rug::Rational;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::outline::{Outline, Shape};
use super::storage::{Loader, Saver, StoredChunk};
use super::{Content, Provenance, terms};
use crate::algebra::forms::LinearForms;
use crate::algebra::polynomial::PackedPolynomial;
use crate::problem::Kind;
use crate::{Problem, Result, Term};

/// Minimal homogeneous generators of a model's ideal up to a degree, with coprime integer coefficients.
///
/// They are polynomials in the probabilities, or in the upper triangle of a covariance matrix.
#[derive(Clone, Debug)]
pub struct Invariants {
    pub(crate) problem: Problem,
    pub(crate) forms: LinearForms,
    /// By ascending degree.
    pub(crate) generators: Vec<PackedPolynomial>,
    pub(crate) dimension: usize,
    pub(crate) degree: u32,
    pub(crate) is_complete: bool,
    pub(crate) provenance: Provenance,
}

impl Invariants {
    /// The number of the model's free parameters.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The degree of each generator, ascending.
    pub fn degrees(&self) -> Vec<u32> {
        self.generators.iter().map(PackedPolynomial::degree).collect()
    }

    /// No generator up to this degree is missing.
    pub fn searched_degree(&self) -> u32 {
        self.degree
    }

    /// Whether they are known to generate the whole ideal.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The coordinates in which the terms are written: the model's own, unless those would make them long.
    pub fn linear_forms(&self) -> &[Vec<i64>] {
        self.forms.rows()
    }

    /// The terms of one generator, in descending lexicographic order.
    pub fn terms(&self, generator: usize) -> impl Iterator<Item = Result<Term>> {
        self.generators.get(generator).into_iter().flat_map(|f| terms(f, &[]))
    }

    /// The exact value of each generator.
    pub fn evaluate(&self, point: &[Rational]) -> Result<Vec<Rational>> {
        self.outline().evaluate(point)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredInvariants {
    /// Any basis, unlike the forms of other results.
    coordinates: Option<LinearForms>,
    generators: Vec<Vec<StoredChunk>>,
    dimension: usize,
    degree: u32,
    complete: bool,
    provenance: Provenance,
}

impl Content for Invariants {
    type Stored = StoredInvariants;
    const NOUN: &str = "invariants";

    fn outline(&self) -> Outline<'_> {
        let (Self { problem, dimension, degree, is_complete, .. }, mut counts) =
            (self, BTreeMap::<u32, usize>::new());
        self.degrees().into_iter().for_each(|degree| *counts.entry(degree).or_default() += 1);
        let listed = Vec::from_iter(
            counts.iter().map(|(degree, count)| format!("{count} of degree {degree}")),
        );
        let listed = if listed.is_empty() { "none".into() } else { listed.join(", ") };
        let extent = if *is_complete {
            "These are all".into()
        } else {
            format!("There may be more above degree {degree}")
        };
        Outline {
            kind: Self::NOUN,
            heading: format!("Invariants of a model of dimension {dimension}: {listed}. {extent}"),
            problem,
            variables: if problem.kind == Kind::Model {
                &problem.variables
            } else {
                &problem.parameters
            },
            forms: &self.forms,
            provenance: &self.provenance,
            eliminant: None,
            version: 3,
            fields: json!({ "dimension": dimension, "degree": degree, "complete": is_complete, "generators_by_degree": counts }),
            lines: Vec::new(),
            shape: Shape::List(&self.generators),
        }
    }

    fn stored<'a>(&'a self, saver: &mut Saver<'a>) -> StoredInvariants {
        StoredInvariants {
            coordinates: Some(self.forms.clone()).filter(|forms| !forms.is_identity()),
            generators: self.generators.iter().map(|f| saver.polynomial(f)).collect(),
            dimension: self.dimension,
            degree: self.degree,
            complete: self.is_complete,
            provenance: self.provenance.clone(),
        }
    }

    fn restored(stored: StoredInvariants, loader: &mut Loader) -> Result<Self> {
        let StoredInvariants { coordinates, generators, dimension, degree, complete, provenance } =
            stored;
        let size = loader.problem.parameters.len();
        loader.forms = coordinates.unwrap_or_else(|| LinearForms::identity(size));
        let fits =
            |row: &Vec<i64>| row.len() == size && row.iter().all(|&c| i32::try_from(c).is_ok());
        loader.require(
            loader.forms.count() == size && loader.forms.rows().iter().all(fits),
            "its coordinates do not match its input",
        )?;
        let generators = generators
            .into_iter()
            .map(|chunks| loader.polynomial(chunks))
            .collect::<Result<_>>()?;
        let (problem, forms) = (loader.problem.clone(), loader.forms.clone());
        Ok(Self {
            problem,
            forms,
            generators,
            dimension,
            degree,
            is_complete: complete,
            provenance,
        })
    }
}
