//! Results as text: for people, for scripts and for other algebra systems. All of it is streamed.

mod blocks;
pub(crate) mod coordinates;
mod definitions;
mod expanded;
mod json;
mod model;
mod names;
pub(crate) mod report;
mod script;
mod substitution;
mod sum;
#[cfg(test)]
mod tests;

pub(crate) use sum::Notation;

use std::fmt::{self, Display};
use std::io::{self, Write};

use crate::result::AnyResult;
use crate::result::outline::Shape;
use crate::{Error, Result};
pub(crate) use model::check as check_model_file;

/// Longer text is of no use on a terminal or inside a report.
pub(crate) const SHORT_TEXT: usize = 20_000;

/// A way to write a result. The text depends on the result alone, not on how it was computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// The readable factored form
    #[default]
    Text,
    /// One polynomial and nothing else
    Expanded,
    /// Lists of coefficients and exponents
    Json,
    /// For Maple's `read`
    Maple,
    /// For Macaulay2's `load`
    #[cfg_attr(feature = "cli", value(alias = "m2"))]
    Macaulay2,
    /// For Singular's `<`
    Singular,
    /// For Sage's `load`, or to import in Python
    Sage,
    /// For Mathematica's `Get`
    Mathematica,
    /// A whole LaTeX document
    #[cfg_attr(feature = "cli", value(alias = "tex"))]
    Latex,
    /// For invariants: a model file that the other commands read
    #[cfg_attr(feature = "cli", value(alias = "toml"))]
    Model,
}

impl Format {
    /// Whether an algebra system runs the text.
    fn is_script(self) -> bool {
        self.expands() || matches!(self, Self::Maple | Self::Mathematica)
    }

    /// For a list that may be longer than a line.
    fn comma(self) -> &'static str {
        if self == Self::Latex { ",\\allowbreak " } else { ", " }
    }

    /// Whether an algebra system multiplies out every product as it reads.
    fn expands(self) -> bool {
        matches!(self, Self::Macaulay2 | Self::Singular | Self::Sage)
    }
}

impl AnyResult {
    /// [`Format::Expanded`] takes only a result that [`Self::is_multiplied_out`].
    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<()> {
        match format {
            Format::Json => json::write(self, out),
            Format::Expanded => self.write_expanded(out),
            Format::Model => model::write(&self.outline(), out),
            _ => definitions::write(self, format, out),
        }
    }

    /// Its text, or `None` as soon as that passes the limit.
    pub fn text_within(&self, limit: usize, format: Format) -> Result<Option<String>> {
        within(limit, |out| self.write(format, out))
    }

    pub fn is_ideal(&self) -> bool {
        matches!(self.outline().shape, Shape::List(_))
    }

    pub fn is_multiplied_out(&self) -> bool {
        let is_sum = matches!(
            self.outline().shape,
            Shape::Coefficients(_) | Shape::Polynomial(..) | Shape::List(_)
        );
        is_sum && self.forms().is_identity()
    }

    fn write_expanded(&self, out: &mut dyn Write) -> Result<()> {
        let outline = self.outline();
        match (self.is_multiplied_out(), &outline.shape) {
            (true, Shape::Coefficients(eliminant)) => expanded::write(eliminant, out),
            (true, _) => outline.polynomials().into_iter().try_for_each(|polynomial| {
                Notation { format: Format::Expanded, variables: outline.variables }
                    .write_polynomial(polynomial, out)?;
                Ok(writeln!(out)?)
            }),
            _ => Err(Error::input("this result has to be multiplied out first")),
        }
    }
}

fn within(
    limit: usize,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<Option<String>> {
    let mut buffer = Bounded { text: Vec::new(), limit };
    match write(&mut buffer) {
        Err(error) if error.is_closed_pipe() => Ok(None),
        written => written.map(|()| Some(String::from_utf8_lossy(&buffer.text).into_owned())),
    }
}

/// Closes like a pipe when it is full.
struct Bounded {
    text: Vec<u8>,
    limit: usize,
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match bytes.len() <= self.limit - self.text.len() {
            true => self.text.write(bytes),
            false => Err(io::ErrorKind::BrokenPipe.into()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A polynomial in one variable, from its coefficients from low to high.
pub(crate) fn univariate(coefficients: &[rug::Rational], variable: &str) -> String {
    let notation = Notation { format: Format::Text, variables: &[] };
    let mut text = Vec::new();
    for (k, coefficient) in coefficients.iter().enumerate().rev().filter(|(_, c)| **c != 0) {
        let (mut power, leads) = (Vec::new(), text.is_empty());
        notation.push_power(&mut power, variable, k as i64);
        sum::push_sign(&mut text, *coefficient < 0, leads);
        sum::push_product(&mut text, coefficient.as_abs().to_string().as_bytes(), &power);
    }
    if text.is_empty() { "0".into() } else { String::from_utf8_lossy(&text).into_owned() }
}

macro_rules! displayed {
    ($($result:ident),*) => {$(
        /// Writes [`Format::Text`], or why the terms of a stored result cannot be read.
        impl Display for crate::$result {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                let mut text = Vec::new();
                match AnyResult::$result(self.clone()).write(Format::Text, &mut text) {
                    Ok(()) => f.write_str(String::from_utf8_lossy(&text).trim_end()),
                    Err(error) => write!(f, "<{error}>"),
                }
            }
        }
    )*};
}

with_kinds!(displayed);
