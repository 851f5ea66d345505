//! The factors, constraints and candidates of a job.

use std::path::PathBuf;
use std::sync::Arc;

use evenfill_workflow::files::constraints::{ConstraintSource, Function};
use evenfill_workflow::jobs::Space;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::arguments::FactorsArgument;
use crate::runner::Runner;
use crate::tables::{Table, TableArgument};

/// The formulas, their file, and a function from a table to an array of booleans.
#[derive(FromPyObject)]
pub(crate) struct ConstraintsArgument(Vec<String>, Option<PathBuf>, Option<Py<PyAny>>);

impl ConstraintsArgument {
    /// An exception in the function stops the job, and the runner raises it.
    pub(crate) fn source(self, runner: &Runner) -> ConstraintSource {
        let (Self(formulas, file, function), raised) = (self, runner.raised.clone());
        let wrap = |function: Py<PyAny>| -> Function {
            Arc::new(move |names, columns| {
                Python::attach(|py| {
                    let verdicts = function.call1(py, (Table { names, columns, units: None },));
                    let verdicts = verdicts
                        .and_then(|found| Ok(found.extract::<PyReadonlyArray1<'_, bool>>(py)?.as_array().to_vec()));
                    verdicts.map_err(|error| raised.set(error)).ok()
                })
            })
        };
        ConstraintSource { formulas, file, function: function.map(wrap) }
    }
}

/// The factors, the inputs, the constraints and the candidates.
#[derive(FromPyObject)]
pub(crate) struct SpaceArgument<'py>(
    pub(crate) Option<FactorsArgument<'py>>,
    Vec<String>,
    ConstraintsArgument,
    Option<TableArgument<'py>>,
);

impl SpaceArgument<'_> {
    pub(crate) fn space(self, runner: &Runner) -> PyResult<Space> {
        let Self(factors, inputs, constraints, candidates) = self;
        let (factors, candidates) =
            (FactorsArgument::source_if(factors)?, candidates.map(TableArgument::source).transpose()?);
        Ok(Space { factors, inputs, constraints: constraints.source(runner), candidates })
    }
}
