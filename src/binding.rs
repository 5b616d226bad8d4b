//! Layer 6: what the Python package needs beyond the public interface. None of it is a promise.

use std::path::Path;

use rug::{Integer, Rational};

use crate::algebra::polynomial::PackedPolynomial;
use crate::engine::run::Run;
use crate::problem::input::data::{self, Choices};
pub use crate::problem::input::data::{Layout, shape};
use crate::result::compact::{Compact, Generic};
use crate::result::export::report::Report;
use crate::result::outline::Shape;
use crate::result::{AnyResult, Factored, atomic, terms, with_kinds};
use crate::tasks::slice::picture::{self, Picture};
use crate::tasks::slice::{Count, Map, Slice};
use crate::tasks::stored::{check_afresh, fit_for};
use crate::{DiscriminantForm, Error, Format, Options, Problem, Result, Term};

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

/// The data of a picture that are not on its axes, or all data.
pub enum Fixed {
    Default,
    Whole(Vec<Rational>),
    Named(Vec<(String, Rational)>),
}

/// The SVG picture of a slice, and the share of each count. An axis is `NAME` or `NAME=LOW:HIGH`.
pub fn plot(
    problem: &Problem,
    axes: [Option<&str>; 2],
    fixed: &Fixed,
    (count, resolution): (Count, usize),
    options: &Options,
) -> Result<Plot> {
    if !(8..=2000).contains(&resolution) {
        return Err(Error::input("the resolution must be from 8 to 2000"));
    }
    let read = |problem: &Problem| match fixed {
        Fixed::Named(values) => {
            let images = problem.values_by_name(values.iter().map(|(name, x)| (&**name, x)))?;
            let missing = |name| Error::input(format!("the data have no value for `{name}`"));
            let known = images.into_iter().zip(&problem.parameters);
            known.map(|(value, name)| value.ok_or_else(|| missing(name))).collect()
        }
        Fixed::Whole(values) => problem.check_data(values).map(|()| values.clone()),
        Fixed::Default => Ok(Vec::new()),
    };
    let reader = (!matches!(fixed, Fixed::Default)).then_some(&read as _);
    let (mut slice, marks_data) = Slice::chosen(problem, axes, reader)?;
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
    /// For each datum, or for none.
    pub labels: Vec<Vec<String>>,
    pub sample_size: Option<u64>,
}

/// The identifiers, and the values or what is missing.
pub type Row = (Vec<String>, std::result::Result<Vec<Rational>, String>);

pub fn read_data(
    problem: &Problem,
    path: &str,
    layout: Option<Layout>,
    sheet: Option<String>,
) -> Result<Data> {
    Data::of(data::open(path, problem, &Choices { layout, decimal: None, sheet })?)
}

pub fn read_cells(problem: &Problem, rows: &[Vec<String>], layout: Option<Layout>) -> Result<Data> {
    Data::of(data::of_cells("the table", rows, problem, layout)?)
}

impl Data {
    fn of(mut all: data::Rows) -> Result<Self> {
        let plain = |row: data::Row| (row.identifiers, row.values.map_err(|missing| missing.note));
        let rows = all.by_ref().map(|row| row.map(plain)).collect::<Result<_>>()?;
        let notes = all.take_notes();
        let data::Details { labels, sample_size } = all.details;
        Ok(Self {
            headings: all.identifiers,
            rows,
            notes,
            is_single: all.is_single,
            labels,
            sample_size,
        })
    }
}

/// Any result. Its methods keep to the threads of their own run, which a forked process has too.
#[derive(Clone)]
pub struct Stored(AnyResult);

macro_rules! storable {
    ($($kind:ident),*) => {$(
        impl From<crate::$kind> for Stored {
            fn from(result: crate::$kind) -> Self {
                Self(AnyResult::$kind(result))
            }
        }
    )*};
}

with_kinds!(storable);

/// A result in terms that any algebra can evaluate. Polynomials are in the linear `forms`.
pub struct Expression {
    pub forms: Vec<Vec<i64>>,
    /// The coefficients of the kept variable's powers, the arguments of `generic`, the generators of an
    /// ideal, or just one.
    pub products: Vec<Product>,
    /// D_N, and the power of S that multiplies it.
    pub generic: Option<(Vec<Term>, i64)>,
}

/// A constant, a power of S, and powers of polynomials.
pub type Product = (Integer, u32, Vec<(Vec<Term>, u32)>);

impl Stored {
    pub fn expression(&self) -> Result<Expression> {
        let listed = |f: &PackedPolynomial, shift: &[u32]| terms(f, shift).collect::<Result<_>>();
        let all = |coefficients: &[Factored]| {
            let product = |a: &Factored| {
                Ok((1.into(), a.sum_power, vec![(listed(&a.rest, &a.monomial)?, 1)]))
            };
            coefficients.iter().map(product).collect::<Result<_>>()
        };
        let (products, generic) = match self.0.outline().shape {
            Shape::Coefficients(eliminant) => (all(&eliminant.coefficients)?, None),
            Shape::Polynomial(_, f) => (vec![(1.into(), 0, vec![(listed(f, &[])?, 1)])], None),
            Shape::List(generators) => {
                let single = |f| Ok((1.into(), 0, vec![(listed(f, &[])?, 1)]));
                (generators.iter().map(single).collect::<Result<_>>()?, None)
            }
            Shape::Product(product) => {
                let parts = product.parts.iter();
                let powers = parts.map(|part| Ok((listed(part.polynomial, &[])?, part.power)));
                (vec![(product.constant, 0, powers.collect::<Result<_>>()?)], None)
            }
            Shape::Compact(eliminant) => {
                let Compact { exponent, coefficients, generic, .. } = Compact::new(eliminant)?;
                let Generic::Expanded(generic) = generic else {
                    let advice = "this discriminant is a large determinant; use `export` instead";
                    return Err(Error::input(advice));
                };
                (all(&coefficients)?, Some((listed(&generic, &[])?, exponent)))
            }
        };
        Ok(Expression { forms: self.0.forms().rows().to_vec(), products, generic })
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
        check_afresh(&self.0, options)
    }

    /// Its fields, and its text.
    pub fn report(&self, options: &Options) -> Result<(serde_json::Value, String)> {
        let report = Run::perform(options, None, |_| Report::new(&self.0))?;
        Ok((report.fields.clone().into(), report.to_string()))
    }

    pub fn evaluate(&self, data: &[Rational], options: &Options) -> Result<Vec<Rational>> {
        Run::perform(options, None, |_| self.0.outline().evaluate(data))
    }

    pub fn save(&self, path: &Path, options: &Options) -> Result<()> {
        Run::perform(options, None, |_| self.0.save(path))
    }

    /// `None` if it is longer than the limit.
    pub fn text(&self, format: Format, limit: usize, options: &Options) -> Result<Option<String>> {
        let fit = fit_for(&self.0, format, options)?;
        Run::perform(options, None, |_| fit.text_within(limit, format))
    }

    pub fn export(&self, path: &Path, format: Format, options: &Options) -> Result<()> {
        let fit = fit_for(&self.0, format, options)?;
        Run::perform(options, None, |_| atomic::write(path, |out| fit.write(format, out)))
    }
}
