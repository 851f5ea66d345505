//! Goals, and what an optimisation finds.

use evenfill_workflow::report::optimum::{Achieved, Candidate, NamedRun, Optimum};
use evenfill_workflow::runs::GoalSettings;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pythonize::pythonize;

use crate::campaign::table;
use crate::spelling::keywords;

/// What to minimise, what to maximise, and the limits.
#[derive(FromPyObject)]
pub(crate) struct GoalArgument(Vec<String>, Vec<String>, Vec<String>);

impl From<GoalArgument> for GoalSettings {
    fn from(GoalArgument(minimize, maximize, subject_to): GoalArgument) -> Self {
        Self { minimize, maximize, subject_to }
    }
}

/// The JSON keys, with the front as a table.
fn with_table<'py>(
    found: Bound<'py, PyAny>,
    front: Option<Vec<NamedRun>>,
    py: Python<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    found.set_item("front", front.map(|front| table(&front)).transpose()?.into_bound_py_any(py)?)?;
    Ok(found)
}

pub(crate) fn achieved<'py>(py: Python<'py>, achieved: Achieved) -> PyResult<Bound<'py, PyAny>> {
    with_table(pythonize(py, &achieved)?, achieved.front, py)
}

/// Also with the verdict.
pub(crate) fn optimum<'py>(py: Python<'py>, optimum: &Optimum) -> PyResult<Bound<'py, PyAny>> {
    let found = pythonize(py, optimum)?;
    found.set_item("verdict", optimum.verdict.worded(keywords))?;
    with_table(found, optimum.front.as_ref().map(|front| front.iter().map(Candidate::flattened).collect()), py)
}
