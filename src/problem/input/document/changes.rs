//! The keys that change any problem: `fix` gives values to constants and data, and `keep` makes a
//! variable of a parameter. `--fix` and `--var` write them, so that results and jobs store them.

use std::borrow::Cow;
use std::sync::Arc;

use rug::Rational;

use super::{Document, Name, RECENT_KEYS};
use crate::problem::input::source::{Fault, Parsed, quoted};
use crate::problem::input::{names, number};
use crate::problem::{Derived, Form, Kind};
use crate::{Error, Problem, Result};

pub const KEYS: [&str; 3] = ["fix", "keep", "assume"];

impl Document<'_> {
    pub(super) fn fixed(&self) -> Parsed<Vec<(Name, Rational)>> {
        let mut fixed: Vec<(Name, Rational)> = Vec::new();
        for text in self.strings("fix")? {
            let fault = |cause: &str| Fault::new(text.span.start, cause);
            let (name, value) = text
                .value
                .split_once('=')
                .ok_or_else(|| fault("expected a name and a value, as in \"u0 = 3\""))?;
            if fixed.iter().any(|((_, other), _)| other == name.trim()) {
                return Err(fault(&format!("{} is fixed twice", quoted(name.trim()))));
            }
            fixed.push((
                (text.span.start, name.trim().into()),
                number::parse(value.trim()).map_err(|cause| fault(&cause))?,
            ));
        }
        Ok(fixed)
    }

    /// The problem itself, unless data are fixed or a parameter is kept.
    pub(super) fn derived(&self, whole: Problem) -> Parsed<Problem> {
        let (constants, mut fixed) = (self.names("constants")?, self.fixed()?);
        fixed.retain(|((_, name), _)| !constants.iter().any(|(_, constant)| constant == name));
        let values = whole.values_by_name(fixed.iter().map(|((_, name), value)| (&**name, value)));
        let values = values.map_err(|error| Fault::new(self.place("fix"), error.to_string()))?;
        let parameter = |value| {
            let text = self.string(value)?;
            names::position(text.value, whole.own_parameters()).ok_or_else(|| {
                Fault::new(
                    text.span.start,
                    format!("{} is no parameter of a parametrization", quoted(text.value)),
                )
            })
        };
        let kept = self.table.get("keep").map(parameter).transpose()?;
        if fixed.is_empty() && kept.is_none() {
            return Ok(whole);
        }
        let free = whole.parameters.iter().zip(&values).filter(|(_, value)| value.is_none());
        let last = kept.map(|parameter| whole.own_parameters()[parameter].clone());
        Ok(Problem {
            kind: Kind::System,
            variables: whole.variables.iter().cloned().chain(last).collect(),
            parameters: free.map(|(name, _)| name.clone()).collect(),
            polynomials: Vec::new(),
            nonzero: Vec::new(),
            form: Form::Derived(Arc::new(Derived { whole: whole.clone(), values, kept })),
            ..whole
        })
    }
}

impl Problem {
    /// The same problem with values for some of its constants or data.
    ///
    /// A toric model whose constants all have values is an ordinary one. With fixed data, a problem
    /// has an ML degree, eliminants and walls, all in the other data.
    ///
    /// ```
    /// use eliminant::{Options, Problem, data_discriminant};
    ///
    /// let system = Problem::parse("variables = 'x'\nparameters = 'p, q'\nequations = ['x^2 + p x + q']")?;
    /// let wall = data_discriminant(&system.fix(&[("p", 6.into())])?, &Options::default())?;
    /// assert!(wall.to_string().ends_with("DJ = q - 9"));
    /// # Ok::<(), eliminant::Error>(())
    /// ```
    pub fn fix(&self, values: &[(&str, Rational)]) -> Result<Self> {
        let named = self.values_by_name(values.iter().map(|(name, value)| (*name, value)))?;
        let new = self
            .parameters
            .iter()
            .zip(named)
            .filter_map(|(name, value)| Some((name.clone(), value?)));
        let old =
            Document::parse(&self.source).and_then(|document| document.fixed()).unwrap_or_default();
        let all = old.into_iter().map(|((_, name), value)| (name, value)).chain(new);
        let entries = Vec::from_iter(all.map(|(name, value)| format!("{name} = {value}")));
        if values.is_empty() { Ok(self.clone()) } else { self.with_keys([("fix", entries.into())]) }
    }

    /// The problem that has a variable of this name, if it names a parameter of a parametrization.
    pub(crate) fn with_variable(&self, name: Option<&str>) -> Result<Cow<'_, Self>> {
        let whole = if let Form::Derived(derived) = &self.form { &derived.whole } else { self };
        let is_parameter = |name: &&str| {
            names::position(name, whole.own_parameters()).is_some()
                && self.kept_variable(Some(name)).is_err()
        };
        match name.filter(is_parameter) {
            Some(name) => self.with_keys([("keep", name.into())]).map(Cow::Owned),
            None => Ok(Cow::Borrowed(self)),
        }
    }

    /// The model at general data, whose parameters are its constants. A toric model that has none
    /// gets one for each weight.
    pub(crate) fn in_constants(&self) -> Result<Self> {
        self.check_size()?;
        match &self.form {
            Form::General(_) => Ok(self.clone()),
            Form::Toric { .. }
                if !Document::parse(&self.source)
                    .is_ok_and(|text| text.table.contains_key("constants")) =>
            {
                let mut names = Vec::from_iter(
                    self.variables
                        .iter()
                        .map(|name| format!("c{}", name.strip_prefix('p').unwrap_or(name))),
                );
                while names
                    .iter()
                    .any(|name| self.variables.contains(name) || self.parameters.contains(name))
                {
                    names.iter_mut().for_each(|name| name.insert(0, 'c'));
                }
                self.with_keys([("constants", names.clone().into()), ("weights", names.into())])?
                    .in_constants()
            }
            Form::Derived(_) => Err(Error::input(
                "an Euler discriminant is for general data, so only constants can be fixed",
            )),
            _ if self.constants().is_empty() => Err(Error::input(format!(
                "{} has no constants without a value. A toric model and the `likelihood` form take `constants = [..]`",
                self.name
            ))),
            _ => Ok(Self {
                parameters: self.constants().to_vec(),
                form: Form::General(Arc::new(self.clone())),
                assumed: Vec::new(),
                ..self.clone()
            }),
        }
    }

    /// Whether its text has keys that readers of `.elim` files of version 2 do not know.
    pub(crate) fn has_recent_keys(&self) -> bool {
        let has =
            |document: Document| RECENT_KEYS.iter().any(|&key| document.table.contains_key(key));
        Document::parse(&self.source).is_ok_and(has)
    }

    /// Reads its text again, with these keys first and in place of any that it has.
    pub(super) fn with_keys<const N: usize>(&self, keys: [(&str, toml::Value); N]) -> Result<Self> {
        let mut text = self.source.clone();
        for (key, value) in keys {
            let document = Document::parse(&text).ok();
            let old = document.and_then(|document| {
                document
                    .table
                    .get_key_value(key)
                    .map(|(key, value)| key.span().start..value.span().end)
            });
            text.replace_range(old.unwrap_or(0..0), "");
            text.insert_str(0, &format!("{key} = {value}\n"));
        }
        Self::from_source(&self.name, &text)
    }
}
