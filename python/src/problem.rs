//! A model or a system, and the questions about it.

use std::path::PathBuf;
use std::sync::Arc;

use eliminant::Options;
use eliminant::binding::{self, Fixed};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::{call, time_limit};
use crate::names::named;
use crate::numbers::{Exact, Fields, Terms, plain};
use crate::records::{Classification, Data, Fit, OrNote, Solutions};
use crate::stored::Stored;

/// Values, with or without names.
#[derive(FromPyObject)]
enum Values {
    Whole(Vec<Exact>),
    Named(Vec<(String, Exact)>),
}

#[pyclass(frozen, module = "eliminant._native")]
pub struct Problem(pub Arc<eliminant::Problem>);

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
    ) -> PyResult<Data> {
        let (problem, layout) = (self.0.clone(), layout.as_deref().map(named).transpose()?);
        call(py, None, move |_| binding::read_data(&problem, &path, layout, sheet)).map(Data::from)
    }

    fn read_cells(
        &self,
        py: Python,
        rows: Vec<Vec<String>>,
        layout: Option<String>,
    ) -> PyResult<Data> {
        let (problem, layout) = (self.0.clone(), layout.as_deref().map(named).transpose()?);
        call(py, None, move |_| binding::read_cells(&problem, &rows, layout)).map(Data::from)
    }

    fn count_points(
        &self,
        keywords: &Bound<PyDict>,
    ) -> PyResult<(usize, &'static str, bool, Vec<String>)> {
        let found = self.ask(keywords, eliminant::count_points)?;
        Ok((found.count, found.method.name(), found.is_complete, found.notes))
    }

    fn structure(&self, keywords: &Bound<PyDict>) -> PyResult<(Fields, String)> {
        let structure = self.ask(keywords, eliminant::structure)?;
        Ok((Fields(serde_json::json!(structure)), structure.to_string()))
    }

    fn eliminate(&self, keywords: &Bound<PyDict>) -> PyResult<Stored> {
        self.ask(keywords, eliminant::eliminate).map(Stored::new)
    }

    fn fix(&self, py: Python, values: Vec<(String, Exact)>) -> PyResult<Self> {
        let problem = self.0.clone();
        call(py, None, move |_| problem.fix(&by_name(&values))).map(Arc::new).map(Self)
    }

    fn wall(&self, wall: &str, factor: bool, keywords: &Bound<PyDict>) -> PyResult<Stored> {
        let wall = named(wall)?;
        self.ask(keywords, move |problem, options| match factor {
            true => eliminant::factored_wall(problem, wall, options).map(Stored::new),
            false => eliminant::wall(problem, wall, options).map(Stored::new),
        })
    }

    fn euler_discriminant(&self, keywords: &Bound<PyDict>) -> PyResult<Stored> {
        self.ask(keywords, eliminant::euler_discriminant).map(Stored::new)
    }

    fn invariants(&self, degree: Option<u32>, keywords: &Bound<PyDict>) -> PyResult<Stored> {
        self.ask(keywords, move |problem, options| eliminant::invariants(problem, degree, options))
            .map(Stored::new)
    }

    fn parametric_basis(
        &self,
        order: &str,
        eliminate: usize,
        keywords: &Bound<PyDict>,
    ) -> PyResult<(Vec<Terms>, Vec<Terms>, bool)> {
        let order = named(order)?;
        let basis = self.ask(keywords, move |system, options| {
            eliminant::parametric_basis(system, order, eliminate, options)
        })?;
        let [elements, conditions] =
            [basis.elements, basis.conditions].map(|all| all.into_iter().map(Terms).collect());
        Ok((elements, conditions, basis.is_sufficient))
    }

    fn solve(
        &self,
        rows: Vec<Vec<Exact>>,
        digits: u32,
        keywords: &Bound<PyDict>,
    ) -> PyResult<Vec<OrNote<Solutions>>> {
        let rows: Vec<_> = rows.into_iter().map(plain).collect();
        let answers = self.ask(keywords, move |problem, options| {
            eliminant::solve_all(problem, &rows, digits, options)
        })?;
        Ok(answers.into_iter().map(|answer| OrNote::new(answer, Solutions::from)).collect())
    }

    fn estimate(
        &self,
        rows: Vec<Vec<Exact>>,
        sample_size: Option<u64>,
        digits: u32,
        keywords: &Bound<PyDict>,
    ) -> PyResult<Vec<OrNote<Fit>>> {
        let rows: Vec<_> = rows.into_iter().map(plain).collect();
        let fits = self.ask(keywords, move |problem, options| {
            eliminant::estimate_all(problem, &rows, sample_size, digits, options)
        })?;
        Ok(fits.into_iter().map(|fit| OrNote::new(fit, Fit::from)).collect())
    }

    fn assume(&self, py: Python, inequalities: Vec<String>) -> PyResult<Self> {
        let problem = self.0.clone();
        let assume =
            move |_: &_| problem.assume(&Vec::from_iter(inequalities.iter().map(String::as_str)));
        call(py, None, assume).map(Arc::new).map(Self)
    }

    fn classify(
        &self,
        fixed: Vec<(String, Exact)>,
        count: &str,
        sides: Vec<(String, Exact, Exact)>,
        seconds: Option<f64>,
        keywords: &Bound<PyDict>,
    ) -> PyResult<Classification> {
        let mut question = eliminant::Question::default();
        question.fixed = fixed.into_iter().map(|(name, value)| (name, value.0)).collect();
        question.count = named(count)?;
        question.sides =
            sides.into_iter().map(|(name, low, high)| (name, [low.0, high.0])).collect();
        question.time_limit = seconds.map(time_limit).transpose()?;
        let found = self.ask(keywords, move |problem, options| {
            eliminant::classify_with(problem, &question, options)
        });
        found.map(Classification::from)
    }

    fn plot(
        &self,
        axes: [Option<String>; 2],
        data: Option<Values>,
        count: &str,
        resolution: usize,
        keywords: &Bound<PyDict>,
    ) -> PyResult<binding::Plot> {
        let count = named(count)?;
        let fixed = match data {
            None => Fixed::Default,
            Some(Values::Whole(values)) => Fixed::Whole(plain(values)),
            Some(Values::Named(all)) => {
                Fixed::Named(all.into_iter().map(|(name, value)| (name, value.0)).collect())
            }
        };
        self.ask(keywords, move |problem, options| {
            let axes = axes.each_ref().map(Option::as_deref);
            binding::plot(problem, axes, &fixed, (count, resolution), options)
        })
    }

    fn groebner_basis(
        &self,
        order: &str,
        eliminate: usize,
        characteristic: u64,
        keywords: &Bound<PyDict>,
    ) -> PyResult<Vec<Terms>> {
        let order = named(order)?;
        let basis = self.ask(keywords, move |system, options| {
            let generators = binding::generators(system)?;
            eliminant::groebner_basis_modulo(&generators, order, eliminate, characteristic, options)
        })?;
        Ok(basis.into_iter().map(Terms).collect())
    }
}

fn by_name(values: &[(String, Exact)]) -> Vec<(&str, eliminant::Rational)> {
    values.iter().map(|(name, value)| (name.as_str(), value.0.clone())).collect()
}
