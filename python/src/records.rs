//! Answers as dictionaries, whose keys are the fields of the package's classes.

use eliminant::{Nature, binding};
use pyo3::prelude::*;

use crate::numbers::{Exact, exact};

/// A value, or why there is none.
#[derive(IntoPyObject)]
pub enum OrNote<T> {
    Value(T),
    Note(String),
}

impl<T> OrNote<T> {
    pub fn new<U>(outcome: Result<U, impl ToString>, convert: impl FnOnce(U) -> T) -> Self {
        outcome
            .map_or_else(|note| Self::Note(note.to_string()), |value| Self::Value(convert(value)))
    }
}

#[derive(IntoPyObject)]
pub struct Data {
    headings: Vec<String>,
    rows: Vec<(Vec<String>, OrNote<Vec<Exact>>)>,
    notes: Vec<String>,
    is_single: bool,
    labels: Vec<Vec<String>>,
    sample_size: Option<u64>,
}

impl From<binding::Data> for Data {
    fn from(
        binding::Data { headings, rows, notes, is_single, labels, sample_size }: binding::Data,
    ) -> Self {
        let rows = rows.into_iter().map(|(names, values)| (names, OrNote::new(values, exact)));
        Self { headings, rows: rows.collect(), notes, is_single, labels, sample_size }
    }
}

#[derive(IntoPyObject)]
pub struct Solutions {
    complex: Option<usize>,
    points: Vec<Point>,
    estimate: Option<Point>,
    doubt: Option<String>,
    notes: Vec<String>,
    method: &'static str,
    complete: bool,
}

impl From<eliminant::Solutions> for Solutions {
    fn from(found: eliminant::Solutions) -> Self {
        Self {
            method: found.method.name(),
            complete: found.is_complete,
            complex: found.is_counted.then_some(found.complex),
            points: found.real.into_iter().map(Point::from).collect(),
            estimate: found.estimate.map(Point::from),
            doubt: found.doubt,
            notes: found.notes,
        }
    }
}

#[derive(IntoPyObject)]
struct Point {
    coordinates: Vec<Exact>,
    positive: bool,
    log_likelihood: Option<Exact>,
    kind: Option<&'static str>,
    parameters: Vec<(String, Exact)>,
    multiplicity: Option<usize>,
}

impl From<eliminant::Point> for Point {
    fn from(point: eliminant::Point) -> Self {
        Self {
            coordinates: exact(point.coordinates),
            positive: point.is_positive,
            log_likelihood: point.log_likelihood.map(Exact),
            kind: point.nature.map(Nature::name),
            multiplicity: point.multiplicity,
            parameters: point.parameters.into_iter().map(|(name, x)| (name, Exact(x))).collect(),
        }
    }
}

#[derive(IntoPyObject)]
pub struct Fit {
    mle: Option<Vec<Exact>>,
    max_log_likelihood: Option<Exact>,
    doubt: Option<String>,
    on_boundary: bool,
    parameters: Vec<(String, Option<Exact>)>,
    fitted: Vec<Exact>,
    deviance: Option<Exact>,
    pearson: Option<Exact>,
    dimension: Option<usize>,
    degrees_of_freedom: Option<usize>,
    p_value: Option<f64>,
    aic: Option<Exact>,
    bic: Option<Exact>,
    notes: Vec<String>,
}

impl From<eliminant::Fit> for Fit {
    fn from(fit: eliminant::Fit) -> Self {
        Self {
            mle: fit.mle.map(exact),
            max_log_likelihood: fit.max_log_likelihood.map(Exact),
            doubt: fit.doubt,
            on_boundary: fit.is_on_boundary,
            parameters: fit.parameters.into_iter().map(|(name, x)| (name, x.map(Exact))).collect(),
            fitted: exact(fit.fitted),
            deviance: fit.deviance.map(Exact),
            pearson: fit.pearson.map(Exact),
            dimension: fit.dimension,
            degrees_of_freedom: fit.degrees_of_freedom,
            p_value: fit.p_value,
            aic: fit.aic.map(Exact),
            bic: fit.bic.map(Exact),
            notes: fit.notes,
        }
    }
}

#[derive(IntoPyObject)]
pub struct Classification {
    complete: bool,
    empty: bool,
    sides: Vec<(String, Vec<Exact>)>,
    walls: Vec<(String, String)>,
    complex: Option<usize>,
    classes: Vec<Class>,
    notes: Vec<String>,
}

#[derive(IntoPyObject)]
struct Class {
    real: usize,
    positive: usize,
    witness: Vec<Exact>,
    local_maxima: Option<usize>,
    frequency: Option<f64>,
    frequency_error: Option<f64>,
    condition: Option<String>,
    decided: bool,
}

impl From<eliminant::Classification> for Classification {
    fn from(found: eliminant::Classification) -> Self {
        let is_sampled = found.samples > 0;
        let class = |class: eliminant::Class| Class {
            real: class.real,
            condition: class.condition,
            decided: class.is_decided,
            positive: class.positive,
            witness: exact(class.witness),
            local_maxima: class.local_maxima,
            frequency: is_sampled.then_some(class.frequency),
            frequency_error: is_sampled.then_some(class.frequency_error),
        };
        Self {
            complete: found.complete,
            empty: found.is_empty,
            sides: found
                .sides
                .into_iter()
                .map(|(name, ends)| (name, exact(Vec::from(ends))))
                .collect(),
            walls: found.walls,
            complex: found.is_counted.then_some(found.complex),
            classes: found.classes.into_iter().map(class).collect(),
            notes: found.notes,
        }
    }
}
