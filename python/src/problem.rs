//! A model or a system, and the questions about it.

use std::path::PathBuf;
use std::sync::Arc;

use eliminant::cli::binding;
use eliminant::{Class, Nature, Options, Point, Solutions, Term};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::{Value, json};

use crate::call::{call, named, time_limit};
use crate::numbers::{decode, decode_all, encode, encode_all};
use crate::stored::Stored;

#[pyclass(frozen, module = "eliminant._native")]
pub struct Problem(pub Arc<eliminant::Problem>);

/// The exponents and the coefficient of each term.
type Polynomial = Vec<(Vec<u32>, String)>;

impl Problem {
    fn ask<T: Send + 'static>(
        &self,
        keywords: &Bound<PyDict>,
        question: impl FnOnce(&eliminant::Problem, &Options) -> eliminant::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let problem = self.0.clone();
        call(keywords.py(), Some(keywords), move |options| question(&problem, options))
    }
}

#[pymethods]
impl Problem {
    #[staticmethod]
    fn parse(py: Python, text: String) -> PyResult<Self> {
        call(py, None, move |_| eliminant::Problem::parse(&text)).map(Arc::new).map(Self)
    }

    #[staticmethod]
    fn load(py: Python, name_or_path: PathBuf) -> PyResult<Self> {
        call(py, None, move |_| eliminant::Problem::load(name_or_path)).map(Arc::new).map(Self)
    }

    fn variables(&self) -> Vec<String> {
        self.0.variables().to_vec()
    }

    fn parameters(&self) -> Vec<String> {
        self.0.parameters().to_vec()
    }

    fn title(&self) -> Option<&str> {
        self.0.title()
    }

    fn source(&self) -> &str {
        binding::source(&self.0)
    }

    fn shape(&self) -> Option<(Vec<usize>, Vec<usize>)> {
        binding::shape(&self.0)
    }

    fn read_data(
        &self,
        py: Python,
        path: String,
        layout: Option<String>,
        sheet: Option<String>,
    ) -> PyResult<String> {
        let problem = self.0.clone();
        call(py, None, move |_| binding::read_data(&problem, &path, layout.as_deref(), sheet))
            .map(data)
    }

    fn read_cells(
        &self,
        py: Python,
        rows: Vec<Vec<String>>,
        layout: Option<String>,
    ) -> PyResult<String> {
        let problem = self.0.clone();
        call(py, None, move |_| binding::read_cells(&problem, &rows, layout.as_deref())).map(data)
    }

    fn ml_degree(&self, keywords: &Bound<PyDict>) -> PyResult<usize> {
        self.ask(keywords, eliminant::ml_degree)
    }

    fn structure(&self, keywords: &Bound<PyDict>) -> PyResult<(String, String)> {
        let structure = self.ask(keywords, eliminant::structure)?;
        Ok((json!(structure).to_string(), structure.to_string()))
    }

    fn eliminate(&self, keywords: &Bound<PyDict>) -> PyResult<Stored> {
        self.ask(keywords, binding::Stored::eliminant).map(Stored)
    }

    fn wall(&self, wall: &str, keywords: &Bound<PyDict>) -> PyResult<Stored> {
        let wall = named("wall", wall)?;
        self.ask(keywords, move |problem, options| binding::Stored::wall(problem, wall, options))
            .map(Stored)
    }

    fn solve(
        &self,
        rows: Vec<Vec<String>>,
        digits: u32,
        keywords: &Bound<PyDict>,
    ) -> PyResult<Vec<String>> {
        let rows: Vec<_> = rows.iter().map(|row| decode_all(row)).collect::<PyResult<_>>()?;
        self.ask(keywords, move |problem, options| {
            let text = |answer: eliminant::Result<Solutions>| {
                answer
                    .map_or_else(|error| json!(error.to_string()), |found| solutions(&found))
                    .to_string()
            };
            Ok(eliminant::solve_all(problem, &rows, digits, options)?
                .into_iter()
                .map(text)
                .collect())
        })
    }

    fn classify(
        &self,
        fixed: Vec<(String, String)>,
        seconds: Option<f64>,
        keywords: &Bound<PyDict>,
    ) -> PyResult<String> {
        let values: Vec<_> =
            fixed.iter().map(|(_, value)| decode(value)).collect::<PyResult<_>>()?;
        let limit = seconds.map(time_limit).transpose()?;
        let found = self.ask(keywords, move |problem, options| {
            let fixed: Vec<_> = fixed.iter().map(|(name, _)| name.as_str()).zip(values).collect();
            eliminant::classify(problem, &fixed, limit, options)
        })?;
        let class = |class: &Class| {
            json!({
                "real": class.real,
                "positive": class.positive,
                "witness": encode_all(&class.witness),
                "local_maxima": class.local_maxima,
                "frequency": (found.samples > 0).then_some(class.frequency),
                "frequency_error": (found.samples > 0).then_some(class.frequency_error),
            })
        };
        let classes: Value = found.classes.iter().map(class).collect();
        Ok(json!([found.complete, found.is_counted.then_some(found.complex), classes, found.notes])
            .to_string())
    }

    fn plot(
        &self,
        axes: [Option<String>; 2],
        data: Option<String>,
        count: String,
        resolution: usize,
        keywords: &Bound<PyDict>,
    ) -> PyResult<binding::Plot> {
        self.ask(keywords, move |problem, options| {
            binding::plot(
                problem,
                axes.each_ref().map(Option::as_deref),
                data.as_deref(),
                (&count, resolution),
                options,
            )
        })
    }

    fn groebner_basis(
        &self,
        order: &str,
        eliminate: usize,
        characteristic: u32,
        keywords: &Bound<PyDict>,
    ) -> PyResult<Vec<Polynomial>> {
        let order = named("order", order)?;
        let basis = self.ask(keywords, move |system, options| {
            eliminant::groebner_basis(
                &binding::generators(system)?,
                order,
                eliminate,
                characteristic,
                options,
            )
        })?;
        let term = |term: Term| (term.exponents, encode(&term.coefficient));
        Ok(basis.into_iter().map(|terms| terms.into_iter().map(term).collect()).collect())
    }
}

fn data(data: binding::Data) -> String {
    let row = |(identifiers, values): &binding::Row| match values {
        Ok(values) => json!([identifiers, encode_all(values)]),
        Err(note) => json!([identifiers, note]),
    };
    let rows: Value = data.rows.iter().map(row).collect();
    json!([data.headings, rows, data.notes, data.is_single]).to_string()
}

fn solutions(found: &Solutions) -> Value {
    json!({
        "complex": found.is_counted.then_some(found.complex),
        "points": found.real.iter().map(point).collect::<Value>(),
        "estimate": found.estimate.as_ref().map(point),
        "doubt": found.doubt,
        "notes": found.notes,
    })
}

fn point(point: &Point) -> Value {
    let parameters = point.parameters.iter().map(|(name, value)| (name.clone(), encode(value)));
    json!({
        "coordinates": encode_all(&point.coordinates),
        "positive": point.is_positive,
        "log_likelihood": point.log_likelihood.as_ref().map(encode),
        "kind": point.nature.map(Nature::name),
        "parameters": parameters.collect::<Value>(),
    })
}
