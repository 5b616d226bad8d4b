//! Reading models, systems and data as users write them.

pub(crate) mod data;
mod document;
mod expansion;
mod expression;
mod lexer;
pub(super) mod limits;
pub(crate) mod msolve;
mod names;
mod number;
mod source;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::{Form, Kind, Problem};
use crate::{Error, Result};
use source::Source;

macro_rules! models {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../models/", $name, ".toml")))),*]
    };
}

/// The names and texts of the built-in models of the paper.
pub(crate) const BUILT_IN: &[(&str, &str)] = models![
    "model1", "model2", "model3", "model4", "model5", "model6", "model7", "model8", "model9",
    "die", "coin"
];

/// Further built-in models, from the literature. Many are too large for an eliminant.
pub(crate) const CATALOGUE: &[(&str, &str)] = models![
    "two-coins",
    "rank-two-4x4",
    "rank-two-4x5",
    "symmetric-5x5",
    "scattering-8",
    "grassmannian-2-6",
    "veronese-3",
    "four-cycle",
    "five-cycle",
    "no-three-way-2x3x3",
    "gaussian-cycle-6",
    "gaussian-cycle-8",
    "toeplitz-3",
    "brownian-star-5",
    "catalecticant"
];

pub(crate) fn built_in() -> impl Iterator<Item = &'static (&'static str, &'static str)> {
    BUILT_IN.iter().chain(CATALOGUE)
}

impl Problem {
    /// Reads a file, or a built-in model, such as `model1` to `model9`, `die` or `two-coins`.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self> {
        Self::load_with_parameters(name_or_path, &[])
    }

    /// Reads the text of a model or a system.
    ///
    /// ```
    /// let model = eliminant::Problem::parse(
    ///     r#"
    ///     probabilities = ["pAA", "pAa", "paa"]
    ///     invariants = ["pAa^2 = 4 pAA paa"]
    ///     "#,
    /// )?;
    /// assert_eq!(model.parameters(), ["uAA", "uAa", "uaa"]);
    /// # Ok::<(), eliminant::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_source("input", text)
    }

    pub(crate) fn from_source(name: &str, text: &str) -> Result<Self> {
        Self::read(Source::new(name, text), &[])
    }

    /// `parameters` says which variables of an msolve file are parameters.
    pub(crate) fn load_with_parameters(
        name_or_path: impl AsRef<Path>,
        parameters: &[String],
    ) -> Result<Self> {
        Self::read(Self::source(name_or_path.as_ref())?, parameters)
    }

    /// As [`Self::load_with_parameters`], but an msolve file may have fewer equations than unknowns.
    pub(crate) fn load_to_solve(name_or_path: &Path, parameters: &[String]) -> Result<Self> {
        Self::read_any(Self::source(name_or_path)?, parameters)
    }

    fn source(path: &Path) -> Result<Source> {
        let name = path.to_string_lossy();
        Ok(match built_in().find(|(built_in, _)| *built_in == name) {
            Some((name, text)) if !path.is_file() => Source::new(name, text),
            _ if path.exists() => Source::read(path)?,
            _ => {
                let hint = names::hint(&name, built_in().map(|(name, _)| *name));
                return Err(Error::input(format!("no file or built-in model `{name}`{hint}")));
            }
        })
    }

    fn read(source: Source, parameters: &[String]) -> Result<Self> {
        let lacks_parameters = parameters.is_empty() && msolve::recognizes(&source.text);
        let (name, problem) = (source.name.clone(), Self::read_any(source, parameters)?);
        if lacks_parameters && problem.variables.len() > problem.polynomials.len() {
            let cause = "more variables than equations: name the parameters with --parameters a,b";
            return Err(Error::input(format!("{name}: {cause}")));
        }
        Ok(problem)
    }

    fn read_any(source: Source, parameters: &[String]) -> Result<Self> {
        if msolve::recognizes(&source.text) {
            document::read(Source::new(&source.name, &msolve::as_document(&source, parameters)?))
        } else if parameters.is_empty() {
            document::read(source)
        } else {
            let name = &source.name;
            Err(Error::input(format!("--parameters is for msolve files, and {name} is not one")))
        }
    }

    /// The index of the variable with this name, or of the first one.
    pub(crate) fn kept_variable(&self, name: Option<&str>) -> Result<usize> {
        name.map_or(Ok(0), |name| self.position(name, &self.variables, "variable"))
    }

    /// The index of a parameter. A model's datum also answers to the name of its probability.
    pub(crate) fn parameter(&self, name: &str) -> Result<usize> {
        match self.kind {
            Kind::System => self.position(name, &self.parameters, "parameter"),
            Kind::Model if self.is_default_weight(name) => Err(Error::input(format!(
                "{} has no constant `{name}`: only the Euler discriminant names its weights so. Give the \
                 model numbers as `weights = [1, 3, ..]`, or names to fix as `constants = [\"{name}\"]` \
                 with `weights = [\"{name}\", 1, ..]`",
                self.name
            ))),
            Kind::Model => (self.position(name, &self.parameters, "datum"))
                .or_else(|error| self.kept_variable(Some(name)).map_err(|_| error)),
        }
    }

    /// Whether it is no name of a toric model, but the one that the Euler discriminant gives a weight.
    fn is_default_weight(&self, name: &str) -> bool {
        let is_weight_of =
            |cell: &String| name.strip_prefix('c') == Some(cell.strip_prefix('p').unwrap_or(cell));
        matches!(self.form, Form::Toric { .. })
            && self.variables.iter().any(is_weight_of)
            && [&self.variables, &self.parameters]
                .iter()
                .all(|all| names::position(name, all).is_none())
    }

    fn position(&self, name: &str, among: &[String], role: &str) -> Result<usize> {
        names::position(name, among).ok_or_else(|| {
            let hint = names::hint(name, among.iter().map(String::as_str));
            Error::input(format!("{} has no {role} `{name}`{hint}", self.name))
        })
    }
}
