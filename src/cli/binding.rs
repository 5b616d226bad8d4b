//! What the Python package needs beyond the public interface. None of it is a promise.

use std::path::Path;

pub use clap::ValueEnum;
use rug::Rational;

use super::output::text_within;
use super::picture::{self, Picture};
use crate::engine::run::Run;
pub use crate::problem::input::data::shape;
use crate::problem::input::data::{self, Choices};
use crate::result::export::report::Report;
use crate::result::{AnyResult, atomic};
use crate::tasks::export::fit_for;
use crate::tasks::slice::{Map, Slice};
use crate::tasks::verify;
use crate::{DiscriminantForm, Error, Format, Options, Problem, Result, Term, Wall};

/// The value that the command calls so.
pub fn named<T: ValueEnum>(role: &str, name: &str) -> Result<T> {
    T::from_str(name, true).map_err(|_| {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = values.map(|value| value.get_name().to_owned()).collect();
        Error::input(format!("`{name}` is no {role}; choose from {}", names.join(", ")))
    })
}

/// The text of its input file.
pub fn source(problem: &Problem) -> &str {
    &problem.source
}

/// The equations of a system without parameters.
pub fn generators(system: &Problem) -> Result<Vec<Vec<Term>>> {
    if !system.nonzero.is_empty() {
        return Err(Error::input(
            "the generators of an ideal cannot have variables in a denominator",
        ));
    }
    let term = |(exponents, coefficient): (&[u32], &Rational)| Term::new(coefficient, exponents);
    Ok(system.polynomials.iter().map(|f| f.terms().map(term).collect()).collect())
}

/// The SVG picture of a slice, and the share of each count. The texts are the command's.
pub fn plot(
    problem: &Problem,
    axes: [Option<&str>; 2],
    data: Option<&str>,
    (count, resolution): (&str, usize),
    options: &Options,
) -> Result<Plot> {
    if !(8..=2000).contains(&resolution) {
        return Err(Error::input("the resolution must be from 8 to 2000"));
    }
    let read = |problem: &Problem| {
        data::open(data.unwrap_or_default(), problem, &Choices::default())?.only()
    };
    let (count, (mut slice, marks_data)) =
        (named("count", count)?, Slice::chosen(problem, axes, data.map(|_| &read as _))?);
    let map =
        Run::perform(options, None, |run| Map::new(problem, &mut slice, count, resolution, run))?;
    let mut svg = Vec::new();
    Picture { problem, slice: &slice, count, map: &map, marks_data }
        .write(picture::Format::Svg, &mut svg)?;
    Ok((String::from_utf8_lossy(&svg).into_owned(), map.shares()))
}

pub type Plot = (String, Vec<(Option<usize>, f64)>);

/// A file of data.
pub struct Data {
    pub headings: Vec<String>,
    pub rows: Vec<Row>,
    pub notes: Vec<String>,
    pub is_single: bool,
}

/// The identifiers, and the values or what is missing.
pub type Row = (Vec<String>, std::result::Result<Vec<Rational>, String>);

pub fn read_data(
    problem: &Problem,
    path: &str,
    layout: Option<&str>,
    sheet: Option<String>,
) -> Result<Data> {
    let layout = layout.map(|name| named("layout", name)).transpose()?;
    Data::of(data::open(path, problem, &Choices { layout, decimal: None, sheet })?)
}

pub fn read_cells(problem: &Problem, rows: &[Vec<String>], layout: Option<&str>) -> Result<Data> {
    let layout = layout.map(|name| named("layout", name)).transpose()?;
    Data::of(data::of_cells("the table", rows, problem, layout)?)
}

impl Data {
    fn of(mut all: data::Rows) -> Result<Self> {
        let plain = |row: data::Row| (row.identifiers, row.values.map_err(|missing| missing.note));
        let rows = all.by_ref().map(|row| row.map(plain)).collect::<Result<_>>()?;
        let notes = all.take_notes();
        Ok(Self { headings: all.identifiers, rows, notes, is_single: all.is_single })
    }
}

/// Any result. Its methods keep to the threads of their own run, which a forked process has too.
#[derive(Clone)]
pub struct Stored(AnyResult);

impl Stored {
    pub fn eliminant(problem: &Problem, options: &Options) -> Result<Self> {
        crate::eliminate(problem, options).map(AnyResult::Eliminant).map(Self)
    }

    pub fn wall(problem: &Problem, wall: Wall, options: &Options) -> Result<Self> {
        crate::wall(problem, wall, options).map(AnyResult::DataDiscriminant).map(Self)
    }

    pub fn discriminant(&self, form: DiscriminantForm, options: &Options) -> Result<Self> {
        let AnyResult::Eliminant(eliminant) = &self.0 else {
            return Err(Error::input("only an eliminant has a discriminant"));
        };
        crate::discriminant(eliminant, form, options).map(AnyResult::Discriminant).map(Self)
    }

    pub fn load(path: &Path) -> Result<Self> {
        AnyResult::load(path).map(Self)
    }

    pub fn problem(&self) -> &Problem {
        self.0.problem()
    }

    pub fn verify(&self, options: &Options) -> Result<()> {
        verify::any(&self.0, options)
    }

    /// As JSON, and as text.
    pub fn report(&self, options: &Options) -> Result<(String, String)> {
        let report = Run::perform(options, None, |_| Report::new(&self.0))?;
        Ok((serde_json::Value::from(report.fields.clone()).to_string(), report.to_string()))
    }

    pub fn evaluate(&self, data: &[Rational], options: &Options) -> Result<Vec<Rational>> {
        Run::perform(options, None, |_| match &self.0 {
            AnyResult::Eliminant(result) => result.evaluate(data),
            AnyResult::DataDiscriminant(result) => Ok(vec![result.evaluate(data)?]),
            AnyResult::Discriminant(result) => Ok(vec![result.evaluate(data)?]),
        })
    }

    pub fn save(&self, path: &Path, options: &Options) -> Result<()> {
        Run::perform(options, None, |_| self.0.save(path))
    }

    /// `None` if it is longer than the limit.
    pub fn text(&self, format: Format, limit: usize, options: &Options) -> Result<Option<String>> {
        let fit = fit_for(&self.0, format, options)?;
        Run::perform(options, None, |_| text_within(limit, &fit, format))
    }

    pub fn export(&self, path: &Path, format: Format, options: &Options) -> Result<()> {
        let fit = fit_for(&self.0, format, options)?;
        Run::perform(options, None, |_| atomic::write(path, |out| fit.write(format, out)))
    }
}
