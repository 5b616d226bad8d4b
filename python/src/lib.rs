//! The compiled module of the Python package. `python/eliminant/_native.pyi` describes it.

mod call;
mod names;
mod numbers;
mod problem;
mod records;
mod stored;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the command, and returns its exit status.
#[pyfunction]
fn command(py: Python, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| eliminant::cli::embedded(launcher, arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::call::{ComputationError, EliminantError, InputError, LimitError};
    #[pymodule_export]
    use super::{command, problem::Problem, stored::Stored};

    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
