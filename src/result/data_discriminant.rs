//! The data-discriminant and the other walls, each as one polynomial.

use rug::Rational;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::outline::{Outline, Shape, Symbol};
use super::storage::{Loader, Saver, StoredChunk};
use super::{Content, Provenance};
use crate::algebra::forms::LinearForms;
use crate::algebra::polynomial::PackedPolynomial;
use crate::{Problem, Result};

/// A hypersurface of data across which the number of real or of positive solutions can change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Wall {
    /// D_J, where two solutions meet
    #[default]
    Jacobian,
    /// D_infinity, where a solution runs to infinity
    Infinity,
    /// Where a coordinate of a solution is zero
    Zero,
}

impl Wall {
    pub(crate) fn is_jacobian(&self) -> bool {
        *self == Self::Jacobian
    }

    pub(crate) fn heading(self) -> String {
        self.description()[..1].to_uppercase() + &self.description()[1..]
    }

    /// Work directories hash this text, so it must not change.
    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::Jacobian => "data-discriminant",
            Self::Infinity => "wall at infinity",
            Self::Zero => "wall of zero coordinates",
        }
    }

    pub(crate) fn symbol(self) -> Symbol {
        let [plain, latex] = match self {
            Self::Jacobian => ["DJ", "D_J"],
            Self::Infinity => ["Dinf", "D_inf"],
            Self::Zero => ["Dzero", "D_zero"],
        };
        Symbol { plain: plain.into(), latex: latex.into() }
    }
}

/// D_J, the polynomial in the data that vanishes where critical points meet, or another [`Wall`].
///
/// Its coefficients are coprime integers, and the lexicographically first one is positive.
#[derive(Clone, Debug)]
pub struct DataDiscriminant {
    pub(crate) problem: Problem,
    pub(crate) wall: Wall,
    /// What the polynomial is in.
    pub(crate) forms: LinearForms,
    pub(crate) polynomial: PackedPolynomial,
    pub(crate) provenance: Provenance,
}

impl DataDiscriminant {
    /// The total degree in the data.
    pub fn degree(&self) -> u32 {
        self.polynomial.degree()
    }

    /// The exact value at the data.
    pub fn evaluate(&self, data: &[Rational]) -> Result<Rational> {
        self.problem.check_data(data)?;
        self.polynomial.evaluate(&self.forms.at_exactly(data))
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredWall {
    #[serde(default, skip_serializing_if = "Wall::is_jacobian")]
    wall: Wall,
    polynomial: Vec<StoredChunk>,
    provenance: Provenance,
}

impl Content for DataDiscriminant {
    type Stored = StoredWall;
    const NOUN: &str = "data-discriminant";

    fn outline(&self) -> Outline<'_> {
        Outline {
            kind: Self::NOUN,
            heading: format!("{} of degree {}", self.wall.heading(), self.degree()),
            problem: &self.problem,
            variables: &self.problem.parameters,
            forms: &self.forms,
            provenance: &self.provenance,
            eliminant: None,
            version: if self.wall.is_jacobian() { 1 } else { 2 },
            fields: json!({ "wall": self.wall, "degree": self.degree() }),
            lines: Vec::new(),
            shape: Shape::Polynomial(self.wall.symbol(), &self.polynomial),
        }
    }

    fn stored<'a>(&'a self, saver: &mut Saver<'a>) -> StoredWall {
        let (polynomial, provenance) =
            (saver.polynomial(&self.polynomial), self.provenance.clone());
        StoredWall { wall: self.wall, polynomial, provenance }
    }

    fn restored(stored: StoredWall, loader: &mut Loader) -> Result<Self> {
        let StoredWall { wall, polynomial, provenance } = stored;
        let (problem, forms) = (loader.problem.clone(), loader.forms.clone());
        Ok(Self { problem, wall, forms, polynomial: loader.polynomial(polynomial)?, provenance })
    }
}
