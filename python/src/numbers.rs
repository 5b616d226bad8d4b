//! Numbers cross as `int` and `Fraction`, and JSON's values as Python's own.

use eliminant::{Rational, Term};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyInt, PyTuple, PyType};
use rug::Integer;
use rug::integer::Order;
use serde_json::Value;

#[derive(Clone)]
pub struct Exact(pub Rational);

pub fn exact(values: impl IntoIterator<Item = Rational>) -> Vec<Exact> {
    values.into_iter().map(Exact).collect()
}

pub fn plain(values: Vec<Exact>) -> Vec<Rational> {
    values.into_iter().map(|value| value.0).collect()
}

impl FromPyObject<'_, '_> for Exact {
    type Error = PyErr;

    fn extract(number: Borrowed<PyAny>) -> PyResult<Self> {
        let part = |name| integer(&number.getattr(name)?);
        Ok(Self((part("numerator")?, part("denominator")?).into()))
    }
}

fn integer(number: &Bound<PyAny>) -> PyResult<Integer> {
    if let Ok(small) = number.extract::<i64>() {
        return Ok(small.into());
    }
    let length = number.call_method0("bit_length")?.extract::<usize>()?.div_ceil(8);
    let bytes = number.abs()?.call_method1("to_bytes", (length, "little"))?;
    let size = Integer::from_digits(bytes.extract::<&[u8]>()?, Order::Lsf);
    Ok(if number.lt(0)? { -size } else { size })
}

impl<'py> IntoPyObject<'py> for Exact {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        static FRACTION: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let numerator = int(py, self.0.numer())?;
        if *self.0.denom() == 1 {
            return Ok(numerator);
        }
        FRACTION.import(py, "fractions", "Fraction")?.call1((numerator, int(py, self.0.denom())?))
    }
}

fn int<'py>(py: Python<'py>, value: &Integer) -> PyResult<Bound<'py, PyAny>> {
    if let Some(small) = value.to_i64() {
        return small.into_bound_py_any(py);
    }
    let bytes = PyBytes::new(py, &value.to_digits(Order::Lsf));
    let size = py.get_type::<PyInt>().call_method1("from_bytes", (bytes, "little"))?;
    if *value < 0 { size.neg() } else { Ok(size) }
}

/// Becomes a dictionary from exponents to coefficients.
pub struct Terms(pub Vec<Term>);

impl<'py> IntoPyObject<'py> for Terms {
    type Target = PyDict;
    type Output = Bound<'py, PyDict>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let table = PyDict::new(py);
        for term in self.0 {
            table.set_item(PyTuple::new(py, term.exponents)?, Exact(term.coefficient))?;
        }
        Ok(table)
    }
}

/// What a command prints with `--json`.
pub struct Fields(pub Value);

impl<'py> IntoPyObject<'py> for Fields {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match self.0 {
            Value::Null => Ok(py.None().into_bound(py)),
            Value::Bool(truth) => truth.into_bound_py_any(py),
            Value::Number(number) => match number.as_i128() {
                Some(whole) => int(py, &whole.into()),
                None => number.as_f64().into_bound_py_any(py),
            },
            Value::String(text) => text.into_bound_py_any(py),
            Value::Array(items) => {
                Vec::from_iter(items.into_iter().map(Self)).into_bound_py_any(py)
            }
            Value::Object(fields) => {
                let table = PyDict::new(py);
                fields.into_iter().try_for_each(|(key, value)| table.set_item(key, Self(value)))?;
                Ok(table.into_any())
            }
        }
    }
}
