//! Goals, and what they find.

use evenfill_workflow::message::words::Words;
use evenfill_workflow::report::achieved::Achieved;
use evenfill_workflow::report::calibration::Posterior;
use evenfill_workflow::report::optimum::{Candidate, NamedRun, NamedRuns, Optimum};
use evenfill_workflow::report::probability::Probability;
use evenfill_workflow::runs::GoalSettings;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pythonize::pythonize;

use crate::campaign::table;
use crate::spelling::{exception, keywords};
use crate::tables::TableArgument;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct GoalArgument<'py> {
    minimize: Vec<String>,
    maximize: Vec<String>,
    subject_to: Vec<String>,
    event: Option<String>,
    observed: Option<TableArgument<'py>>,
    bias: Option<String>,
}

impl GoalArgument<'_> {
    pub(crate) fn settings(self) -> PyResult<GoalSettings> {
        let Self { minimize, maximize, subject_to, event, observed, bias } = self;
        let observed = observed.map(TableArgument::source).transpose()?;
        let bias = bias.map(|text| text.parse()).transpose().map_err(exception)?;
        Ok(GoalSettings { minimize, maximize, subject_to, event, observed, bias })
    }
}

/// The JSON keys, with the front as a table.
fn with_table<'py>(
    found: Bound<'py, PyAny>,
    front: Option<Vec<NamedRun>>,
    py: Python<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    found.set_item("front", front.map(|front| table(&NamedRuns(front))).transpose()?.into_bound_py_any(py)?)?;
    Ok(found)
}

fn with_verdict<'py>(found: Bound<'py, PyAny>, verdict: &Words) -> PyResult<Bound<'py, PyAny>> {
    found.set_item("verdict", verdict.worded(keywords)).map(|()| found)
}

pub(crate) fn achieved<'py>(py: Python<'py>, mut achieved: Achieved) -> PyResult<Bound<'py, PyAny>> {
    let (of_event, of_measurements) = (achieved.probability.take(), achieved.posterior.take());
    let found = pythonize(py, &achieved)?;
    found.set_item("probability", of_event.map(|own| probability(py, &own)).transpose()?)?;
    found.set_item("posterior", of_measurements.map(|own| posterior(py, &own)).transpose()?)?;
    with_table(found, achieved.front, py)
}

pub(crate) fn probability<'py>(py: Python<'py>, probability: &Probability) -> PyResult<Bound<'py, PyAny>> {
    with_verdict(pythonize(py, probability)?, &probability.verdict)
}

/// With the draws as a table.
pub(crate) fn posterior<'py>(py: Python<'py>, posterior: &Posterior) -> PyResult<Bound<'py, PyAny>> {
    let found = pythonize(py, posterior)?;
    found.set_item("samples", table(&posterior.samples)?)?;
    with_verdict(found, &posterior.verdict)
}

pub(crate) fn optimum<'py>(py: Python<'py>, optimum: &Optimum) -> PyResult<Bound<'py, PyAny>> {
    let found = with_verdict(pythonize(py, optimum)?, &optimum.verdict)?;
    with_table(found, optimum.front.as_ref().map(|front| front.iter().map(Candidate::flattened).collect()), py)
}
