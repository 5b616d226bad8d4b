//! Eliminants and discriminants.

use std::path::PathBuf;

use eliminant::binding;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::call;
use crate::names::named;
use crate::numbers::{Exact, Fields, Terms, exact, plain};
use crate::problem::Problem;

#[pyclass(frozen, module = "eliminant._native")]
pub struct Stored(binding::Stored);

impl Stored {
    pub fn new(result: impl Into<binding::Stored>) -> Self {
        Self(result.into())
    }
}

/// See [`binding::Expression`].
#[derive(IntoPyObject)]
struct Expression {
    forms: Vec<Vec<i64>>,
    products: Vec<Product>,
    generic: Option<(Terms, i64)>,
}

#[derive(IntoPyObject)]
struct Product(Exact, u32, Vec<(Terms, u32)>);

#[pymethods]
impl Stored {
    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        call(py, None, move |_| binding::Stored::load(&path)).map(Self)
    }

    fn report(&self, py: Python) -> PyResult<(Fields, String)> {
        let result = self.0.clone();
        let (fields, text) = call(py, None, move |options| result.report(options))?;
        Ok((Fields(fields), text))
    }

    fn expression(&self, py: Python) -> PyResult<Expression> {
        let result = self.0.clone();
        let binding::Expression { forms, products, generic } =
            call(py, None, move |_| result.expression())?;
        let product = |(constant, sum_power, powers): binding::Product| {
            let powers = powers.into_iter().map(|(terms, power)| (Terms(terms), power));
            Product(Exact(constant.into()), sum_power, powers.collect())
        };
        let generic = generic.map(|(terms, exponent)| (Terms(terms), exponent));
        Ok(Expression { forms, products: products.into_iter().map(product).collect(), generic })
    }

    fn problem(&self) -> Problem {
        Problem(self.0.problem().clone().into())
    }

    fn evaluate(&self, py: Python, data: Vec<Exact>) -> PyResult<Vec<Exact>> {
        let (result, data) = (self.0.clone(), plain(data));
        call(py, None, move |options| result.evaluate(&data, options)).map(exact)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let result = self.0.clone();
        call(py, None, move |options| result.save(&path, options))
    }

    fn text(&self, py: Python, format: &str, limit: Option<usize>) -> PyResult<Option<String>> {
        let (result, format) = (self.0.clone(), named(format)?);
        call(py, None, move |options| result.text(format, limit.unwrap_or(usize::MAX), options))
    }

    fn export(&self, py: Python, path: PathBuf, format: &str) -> PyResult<()> {
        let (result, format) = (self.0.clone(), named(format)?);
        call(py, None, move |options| result.export(&path, format, options))
    }

    fn verify(&self, keywords: &Bound<PyDict>) -> PyResult<()> {
        let result = self.0.clone();
        call(keywords.py(), Some(keywords), move |options| result.verify(options))
    }

    fn discriminant(&self, form: &str, keywords: &Bound<PyDict>) -> PyResult<Self> {
        let (result, form) = (self.0.clone(), named(form)?);
        call(keywords.py(), Some(keywords), move |options| result.discriminant(form, options))
            .map(Self)
    }
}
