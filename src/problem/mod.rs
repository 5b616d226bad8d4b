//! Layer 2: what the user states, and the equations that follow from it.
//!
//! `input` reads models, systems and data, and `equations` builds the polynomial system of each
//! kind of problem, unless `explicit` knows its solutions. It may use `algebra`.

pub mod equations;
pub mod explicit;
pub mod input;
pub mod signs;
mod values;

use std::sync::Arc;

use rug::Rational;

use crate::algebra::polynomial::Polynomial;
use crate::{Error, Result};

/// A statistical model, or a polynomial system with parameters.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The built-in name or the file's name, for messages and results.
    pub(crate) name: String,
    /// Text that reads back as this problem on its own. Results store it.
    pub(crate) source: String,
    pub(crate) title: Option<String>,
    pub(crate) kind: Kind,
    /// The probabilities of a model, or the unknowns of a system.
    pub(crate) variables: Vec<String>,
    /// The data of a model, one for each probability, or the parameters of a system.
    pub(crate) parameters: Vec<String>,
    pub(crate) form: Form,
    /// What they are depends on the form.
    pub(crate) polynomials: Vec<Polynomial>,
    /// Polynomials that must not vanish, in the same variables as `polynomials`.
    pub(crate) nonzero: Vec<Polynomial>,
    /// Polynomials in the data that are positive in the region that the user means.
    pub(crate) assumed: Vec<Polynomial>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The variables are probabilities, and the parameters their counts.
    Model,
    /// Nothing is assumed of the equations. Those of a Gaussian model are such.
    System,
}

/// How a problem is stated, and so what its `polynomials` are.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// Invariants, in the probabilities.
    Invariants,
    /// Equations in the variables, the parameters, and the reciprocal of each of `nonzero`.
    Equations,
    /// Values that are proportional to the probabilities, in the model's own parameters.
    Parametrized { names: Vec<String>, bounds: Option<Vec<Bounds>> },
    /// No polynomials. Probability j is proportional to `weights[j]` times the monomial of column
    /// j. A log-linear model also has its `margins` and the `levels` of its factors, and may have their
    /// names. Its design is left empty beyond the size that [`Problem::check_size`] allows.
    Toric {
        design: Vec<Vec<i64>>,
        weights: Vec<Rational>,
        levels: Vec<usize>,
        factors: Vec<String>,
        margins: Vec<Vec<usize>>,
    },
    /// The entries of a symmetric matrix, row by row, in the variables.
    Gaussian { matrix: Matrix, rows: usize },
    /// The factors of the likelihood, in the variables and then the constants. Here and in the next
    /// form, the parameters are a datum for each polynomial, and then the constants.
    Product,
    /// The weights of a toric model, in the constants.
    Weighted { design: Vec<Vec<i64>> },
    /// One of those two at general data, so that the constants are its only parameters.
    General(Arc<Problem>),
    /// No polynomials.
    Derived(Arc<Derived>),
}

/// Another problem, with some data fixed or with a further variable.
#[derive(Debug)]
pub(crate) struct Derived {
    pub whole: Problem,
    /// For each of its data.
    pub values: Vec<Option<Rational>>,
    /// The parameter of its parametrization that is the last variable.
    pub kept: Option<usize>,
}

/// The ends of a closed range. `None` is infinite.
pub(crate) type Bounds = [Option<Rational>; 2];

/// The matrix whose entries state a Gaussian model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Matrix {
    Covariance,
    Concentration,
}

impl Problem {
    /// The probabilities of a model, or the unknowns of a system.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The data of a model, one for each probability, or the parameters of a system.
    pub fn parameters(&self) -> &[String] {
        &self.parameters
    }

    /// The title, if the input gives one.
    pub fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }

    /// The names of the parameters of a parametrized model, which are not its data.
    pub(crate) fn own_parameters(&self) -> &[String] {
        if let Form::Parametrized { names, .. } = &self.form { names } else { &[] }
    }

    /// The number of distinct denominators.
    pub(crate) fn reciprocals(&self) -> usize {
        self.nonzero.len()
    }

    /// The symbolic coefficients that have no value, which are the last parameters.
    pub(crate) fn constants(&self) -> &[String] {
        match self.form {
            Form::Product | Form::Weighted { .. } => &self.parameters[self.polynomials.len()..],
            _ => &[],
        }
    }

    /// The invariants that say more than that the probabilities add up to 1.
    pub(crate) fn constraints(&self) -> impl Iterator<Item = &Polynomial> {
        let sum = equations::normalization(self.variables.len());
        self.polynomials.iter().filter(move |f| !f.is_zero() && f.primitive() != sum)
    }

    /// For each datum, the value that is given under its name.
    pub(crate) fn values_by_name<'a>(
        &self,
        values: impl IntoIterator<Item = (&'a str, &'a Rational)>,
    ) -> Result<Vec<Option<Rational>>> {
        let mut found = vec![None; self.parameters.len()];
        for (name, value) in values {
            if found[self.parameter(name)?].replace(value.clone()).is_some() {
                return Err(Error::input(format!("`{name}` is fixed twice")));
            }
        }
        Ok(found)
    }

    pub(crate) fn check_data(&self, data: &[Rational]) -> Result<()> {
        let names = &self.parameters;
        if data.len() == names.len() {
            return Ok(());
        }
        Err(Error::input(format!(
            "{} takes {} values ({}), not {}",
            self.name,
            names.len(),
            self.listed_data(),
            data.len()
        )))
    }

    /// Their names, for a message.
    pub(crate) fn listed_data(&self) -> String {
        match &self.parameters[..] {
            [first, second, .., last] if self.parameters.len() > 100 => {
                format!("{first}, {second}, .., {last}")
            }
            all => all.join(", "),
        }
    }

    /// Whether equations can be written for it. An estimate needs none.
    pub(crate) fn check_size(&self) -> Result<()> {
        let (size, limit, noun) = match &self.form {
            Form::Derived(derived) => return derived.whole.check_size(),
            Form::Toric { weights, .. } => (weights.len(), input::limits::CELLS, "cells"),
            Form::Gaussian { rows, .. } => (*rows, input::limits::GAUSSIAN_ROWS, "rows"),
            _ => return Ok(()),
        };
        (size <= limit).then_some(()).ok_or_else(|| {
            Error::limit(format!(
                "{} is too large: it has {size} {noun}, and the limit is {limit}. Only `estimate` takes larger models",
                self.name
            ))
        })
    }

    pub(crate) fn is_linear(&self) -> bool {
        self.polynomials.iter().all(|f| f.degree() < 2)
    }

    /// Whether each solution has a likelihood, and so may be an estimate.
    pub(crate) fn has_likelihood(&self) -> bool {
        self.kind == Kind::Model || matches!(self.form, Form::Gaussian { .. })
    }

    /// Whether the solutions are critical points, and their number an ML degree.
    pub(crate) fn has_ml_degree(&self) -> bool {
        match &self.form {
            Form::Derived(derived) => derived.whole.has_ml_degree(),
            form => !matches!(form, Form::Equations),
        }
    }

    /// What the solutions are called.
    pub(crate) fn noun(&self) -> &'static str {
        if self.has_ml_degree() { "critical points" } else { "solutions" }
    }

    /// All that the solutions depend on. Work directories hash this text, so it must not change.
    pub(crate) fn definition(&self) -> String {
        let written = |polynomial: &Polynomial| {
            let mut text = String::new();
            for (exponents, coefficient) in polynomial.terms() {
                text.extend(exponents.iter().map(|exponent| format!("{exponent} ")));
                text += &format!("{coefficient},");
            }
            text + ";"
        };
        let mut text = format!("{};{};", self.variables.join(","), self.parameters.join(","));
        text.extend(self.polynomials.iter().map(written));
        text.extend(self.nonzero.iter().map(|f| format!("nonzero {}", written(f))));
        match &self.form {
            Form::Invariants | Form::Equations => {}
            Form::Parametrized { .. } => text += "parametrized;",
            Form::Gaussian { matrix: Matrix::Covariance, .. } => text += "covariance;",
            Form::Gaussian { matrix: Matrix::Concentration, .. } => text += "concentration;",
            Form::Product => text += "product;",
            Form::Weighted { design } => text += &format!("weighted {design:?};"),
            Form::General(whole) => text += &whole.definition(),
            Form::Derived(derived) => {
                text += &derived.whole.definition();
                text.extend(derived.values.iter().flatten().map(|value| format!("fixed {value};")));
            }
            Form::Toric { design, weights, .. } => {
                text.extend(design.iter().flatten().map(|entry| format!("{entry} ")));
                text.extend(weights.iter().map(|weight| format!("weight {weight};")));
            }
        }
        text
    }
}
