//! A simulator that is a program.

use std::path::PathBuf;
use std::sync::Arc;

use evenfill_workflow::program::{self, Settings};
use pyo3::prelude::*;
use pythonize::{depythonize, pythonize};

use crate::outcomes::{NamedValues, OutcomeArgument};
use crate::runner::Runner;

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Program(pub(crate) Arc<program::Program>);

#[pymethods]
impl Program {
    /// The settings over those of any file, with absolute paths.
    #[staticmethod]
    fn settings<'py>(given: &Bound<'py, PyAny>, file: Option<PathBuf>, runner: &Runner) -> PyResult<Bound<'py, PyAny>> {
        let (py, given) = (given.py(), depythonize::<Settings>(given)?);
        Ok(pythonize(py, &runner.run(py, |context| given.over_file(file.as_deref(), context)?.anchored())?)?)
    }

    #[new]
    fn new(settings: &Bound<'_, PyAny>, runner: &Runner) -> PyResult<Self> {
        let (py, settings) = (settings.py(), depythonize::<Settings>(settings)?);
        runner.run(py, |context| program::Program::new(&settings, context)).map(|program| Self(program.into()))
    }

    fn call(&self, py: Python<'_>, run: NamedValues, runner: &Runner) -> PyResult<OutcomeArgument> {
        runner.run(py, |context| self.0.call(run.0, context)).map(OutcomeArgument)
    }
}
