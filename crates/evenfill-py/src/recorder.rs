//! The tables of a learning loop.

use std::path::PathBuf;

use evenfill_workflow::jobs::record;
use evenfill_workflow::runs;
use evenfill_workflow::table::Cell;
use pyo3::prelude::*;

use crate::arguments::FactorsArgument;
use crate::runner::Runner;
use crate::tables::{Table, TableArgument};

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Recorder(record::Recorder);

#[pymethods]
impl Recorder {
    #[new]
    fn new(
        py: Python<'_>,
        factors: FactorsArgument<'_>,
        checkpoint: Option<PathBuf>,
        runner: &Runner,
    ) -> PyResult<Self> {
        let factors = factors.source()?;
        runner.run(py, |context| record::Recorder::new(factors, checkpoint, context)).map(Self)
    }

    fn names(&self) -> Vec<String> {
        self.0.names()
    }

    fn d(&self) -> usize {
        self.0.d()
    }

    #[staticmethod]
    fn says_failed(remark: &str) -> bool {
        runs::says_failed(Cell::Text(remark))
    }

    fn read(&self, py: Python<'_>, runs: TableArgument<'_>, runner: &Runner) -> PyResult<Table> {
        let runs = runs.source()?;
        runner.run(py, |context| Table::of(&self.0.record(runs, None, context)?, context))
    }

    fn write(&self, py: Python<'_>, runs: TableArgument<'_>, path: PathBuf, runner: &Runner) -> PyResult<()> {
        let runs = runs.source()?;
        runner.run(py, |context| self.0.record(runs, Some(path), context).map(drop))
    }
}
