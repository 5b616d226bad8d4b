//! The discriminant of an eliminant.

use indicatif::HumanCount;
use rug::{Integer, Rational};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::eliminant::StoredEliminant;
use super::outline::{Outline, Part, Product, Shape, Symbol};
use super::storage::{Loader, MAX_DEGREE, Saver, StoredChunk, damaged};
use super::{Content, Eliminant, Provenance, Wall, restriction};
use crate::Result;
use crate::algebra::arithmetic::{Arithmetic, Field};
use crate::algebra::generic_discriminant;
use crate::algebra::polynomial::PackedPolynomial;

/// Bounds the coefficients of a stored factor's power.
const MAX_BITS: u64 = 1 << 28;

/// The discriminant of an [`Eliminant`] in its kept variable, sign included.
#[derive(Clone, Debug)]
pub struct Discriminant {
    /// Kept in every form: it fixes the constant factor, and a check needs it. The
    /// polynomials here are in its linear forms.
    pub(crate) eliminant: Eliminant,
    pub(crate) form: Form,
    pub(crate) provenance: Provenance,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// S^e * D_N(B_0, .., B_N), all of which follows from the eliminant.
    Compact,
    Factored {
        constant: Integer,
        factors: Vec<Factor>,
    },
    Expanded(PackedPolynomial),
}

impl Form {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Compact => "compact",
            Self::Factored { .. } => "factored",
            Self::Expanded(_) => "expanded",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Factor {
    pub role: Role,
    pub polynomial: PackedPolynomial,
    pub power: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Role {
    Linear,
    DataDiscriminant,
    Remaining,
}

impl Role {
    pub fn description(self) -> &'static str {
        match self {
            Self::Linear => "linear factor",
            Self::DataDiscriminant => "data-discriminant",
            Self::Remaining => "remaining factor",
        }
    }
}

impl Discriminant {
    /// The total degree in the data.
    pub fn degree(&self) -> Result<u32> {
        Ok(match &self.form {
            Form::Compact => restriction::degrees(&self.eliminant)?.total,
            Form::Factored { factors, .. } => {
                factors.iter().map(|factor| factor.power * factor.polynomial.degree()).sum()
            }
            Form::Expanded(polynomial) => polynomial.degree(),
        })
    }

    /// The exact value at the data.
    pub fn evaluate(&self, data: &[Rational]) -> Result<Rational> {
        Ok(self.outline().evaluate(data)?.remove(0))
    }

    /// The value at each point. The characteristic exceeds N.
    pub(crate) fn evaluate_modulo(&self, field: &Field, points: &[Vec<u32>]) -> Result<Vec<u32>> {
        let in_forms = self.eliminant.forms.at_each(field, points);
        match &self.form {
            Form::Compact => {
                let values = self.eliminant.evaluate_modulo(field, points)?;
                Ok(values.iter().map(|a| generic_discriminant::value_modulo(field, a)).collect())
            }
            Form::Factored { constant, factors } => {
                let mut products = vec![field.residue(constant); points.len()];
                for Factor { polynomial, power, .. } in factors {
                    let values = polynomial.evaluate_modulo(field, &in_forms)?;
                    for (product, value) in products.iter_mut().zip(values) {
                        *product = field.multiply(*product, field.power(value, (*power).into()));
                    }
                }
                Ok(products)
            }
            Form::Expanded(polynomial) => polynomial.evaluate_modulo(field, &in_forms),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredDiscriminant {
    eliminant: StoredEliminant,
    form: StoredForm,
    provenance: Provenance,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum StoredForm {
    Compact,
    Factored { constant: String, factors: Vec<StoredFactor> },
    Expanded(Vec<StoredChunk>),
}

#[derive(Serialize, Deserialize)]
struct StoredFactor {
    role: Role,
    power: u32,
    polynomial: Vec<StoredChunk>,
}

impl Content for Discriminant {
    type Stored = StoredDiscriminant;
    const NOUN: &str = "discriminant";

    fn outline(&self) -> Outline<'_> {
        let (variable, form) = (self.eliminant.variable_name(), self.form.name());
        let (mut fields, mut lines) = (json!({ "variable": variable, "form": form }), Vec::new());
        let mut add_degree = |degree: u32| {
            fields["degree"] = degree.into();
            lines.push(("total degree", degree.to_string()));
        };
        let symbol = Symbol::new("discr");
        let shape = match &self.form {
            Form::Compact => Shape::Compact(&self.eliminant),
            Form::Expanded(polynomial) => {
                add_degree(polynomial.degree());
                Shape::Polynomial(symbol, polynomial)
            }
            Form::Factored { constant, factors } => {
                add_degree(factors.iter().map(|f| f.power * f.polynomial.degree()).sum());
                fields["constant"] = constant.to_string().into();
                let parts = (0..factors.len()).map(|index| part(factors, index)).collect();
                Shape::Product(Product {
                    symbol,
                    constant: constant.clone(),
                    key: "factors",
                    parts,
                })
            }
        };
        Outline {
            kind: Self::NOUN,
            heading: format!("Discriminant of the eliminant in {variable}, in {form} form"),
            provenance: &self.provenance,
            fields,
            lines,
            shape,
            ..self.eliminant.outline()
        }
    }

    fn stored<'a>(&'a self, saver: &mut Saver<'a>) -> StoredDiscriminant {
        let eliminant = self.eliminant.stored(saver);
        let form = match &self.form {
            Form::Compact => StoredForm::Compact,
            Form::Factored { constant, factors } => {
                let factors = factors.iter().map(|&Factor { role, ref polynomial, power }| {
                    StoredFactor { role, power, polynomial: saver.polynomial(polynomial) }
                });
                StoredForm::Factored { constant: constant.to_string(), factors: factors.collect() }
            }
            Form::Expanded(polynomial) => StoredForm::Expanded(saver.polynomial(polynomial)),
        };
        StoredDiscriminant { eliminant, form, provenance: self.provenance.clone() }
    }

    fn restored(stored: StoredDiscriminant, loader: &mut Loader) -> Result<Self> {
        let eliminant = Eliminant::restored(stored.eliminant, loader)?;
        let form = restored_form(stored.form, loader)?;
        loader.require(eliminant.degree() > 0, "a constant has no discriminant")?;
        Ok(Self { eliminant, form, provenance: stored.provenance })
    }
}

fn part(factors: &[Factor], index: usize) -> Part<'_> {
    let Factor { role, ref polynomial, power } = factors[index];
    let count = |factors: &[Factor]| factors.iter().filter(|other| other.role == role).count();
    let number = count(&factors[..=index]);
    let symbol = match role {
        Role::Linear => Symbol::new(format!("L{number}")),
        Role::DataDiscriminant if count(factors) == 1 => Wall::Jacobian.symbol(),
        Role::DataDiscriminant => Symbol::new(format!("J{number}")),
        Role::Remaining => Symbol::new(format!("F{number}")),
    };
    let (degree, terms) = (polynomial.degree(), HumanCount(polynomial.terms()));
    let line = (role.description(), format!("degree {degree}, power {power}, terms {terms}"));
    Part {
        symbol,
        polynomial,
        power,
        fields: json!({ "role": role, "power": power }),
        line,
        remark: None,
    }
}

fn restored_form(stored: StoredForm, loader: &mut Loader) -> Result<Form> {
    let (constant, stored_factors) = match stored {
        StoredForm::Compact => return Ok(Form::Compact),
        StoredForm::Expanded(chunks) => return loader.polynomial(chunks).map(Form::Expanded),
        StoredForm::Factored { constant, factors } => (constant, factors),
    };
    let constant: Integer = constant.parse().map_err(|cause| damaged(loader.path, cause))?;
    let (mut factors, mut degree, mut bits) = (Vec::new(), 0, 0);
    for StoredFactor { role, power, polynomial } in stored_factors {
        let polynomial = loader.polynomial(polynomial)?;
        degree += u64::from(power) * u64::from(polynomial.degree().max(1));
        loader.require(degree <= MAX_DEGREE, "the power of a factor is out of range")?;
        bits += u64::from(power) * u64::from(polynomial.bits());
        loader.require(bits <= MAX_BITS, "the power of a factor is out of range")?;
        factors.push(Factor { role, polynomial, power });
    }
    Ok(Form::Factored { constant, factors })
}
