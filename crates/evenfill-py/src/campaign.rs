//! A study's runs, with their checkpoint.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use evenfill::Control;
use evenfill_workflow::campaign::{self, Fit, Request, SweepRequest};
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::table::write::Rows;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pythonize::pythonize;

use crate::arguments::{BoundsArgument, FitArgument, ReadingArgument};
use crate::driver::WorkersArgument;
use crate::goals::{GoalArgument, achieved};
use crate::model::Model;
use crate::outcomes::{NamedValues, OutcomeArgument};
use crate::program::Program;
use crate::runner::Runner;
use crate::space::SpaceArgument;
use crate::spelling::{exception, keywords};
use crate::tables::{Table, TableArgument};

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Campaign(Mutex<campaign::Campaign>);

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Sweep(Mutex<campaign::Sweep>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct CampaignSettings<'py> {
    budget: Option<usize>,
    target_error: Option<f64>,
    goal: GoalArgument<'py>,
    responses: Vec<String>,
    along: Option<String>,
    failed_values: Vec<f64>,
    batch: Option<usize>,
    search: FitArgument,
    bounds: Vec<BoundsArgument>,
    correlations: Option<TableArgument<'py>>,
    checkpoint: Option<PathBuf>,
    output: Option<PathBuf>,
    plot: Option<PathBuf>,
}

/// Another thread may need the GIL before it lets go.
fn locked<'a, T>(py: Python<'_>, mutex: &'a Mutex<T>) -> MutexGuard<'a, T> {
    mutex.lock_py_attached(py).unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn table(rows: &dyn Rows) -> PyResult<Table> {
    Table::of(rows, Context { control: &Control::new(), listener: &|_| () }).map_err(exception)
}

/// The model, its reports and its error.
fn fitted<'py>(py: Python<'py>, fit: &Fit) -> PyResult<Bound<'py, PyAny>> {
    (Model(fit.model.clone()), pythonize(py, &fit.reports)?, fit.error).into_bound_py_any(py)
}

/// The runs, the last fit and the history.
pub(crate) fn snapshot<'py>(py: Python<'py>, campaign: &campaign::Campaign) -> PyResult<Bound<'py, PyAny>> {
    let fit = campaign.last_fit().map(|fit| fitted(py, fit)).transpose()?;
    (table(&campaign.table())?, fit, campaign.history()).into_bound_py_any(py)
}

#[pymethods]
impl Campaign {
    #[new]
    fn new(
        py: Python<'_>,
        space: SpaceArgument<'_>,
        reading: ReadingArgument,
        given: CampaignSettings<'_>,
        runner: &Runner,
    ) -> PyResult<Self> {
        let CampaignSettings { budget, target_error, responses, failed_values, batch, checkpoint, output, .. } = given;
        let search = given.search.settings()?;
        let request = Request {
            space: space.space(runner)?,
            correlations: given.correlations.map(TableArgument::source).transpose()?,
            reading: reading.reading()?,
            budget,
            target_error,
            goal: given.goal.settings()?,
            responses,
            along: given.along,
            failed_values,
            batch,
            effort: search.effort,
            noise: search.noise,
            bounds: BoundsArgument::all(given.bounds)?,
            seed: search.seed,
            checkpoint,
            output,
            plot: given.plot,
        };
        runner.run(py, |context| campaign::Campaign::open(request, context)).map(|campaign| Self(campaign.into()))
    }

    fn ask(&self, py: Python<'_>, count: usize, runner: &Runner) -> PyResult<Vec<NamedValues>> {
        let campaign = &mut *locked(py, &self.0);
        Ok(runner.run(py, |context| campaign.ask(count, context))?.into_iter().map(NamedValues).collect())
    }

    fn place(&self, py: Python<'_>, run: NamedValues, runner: &Runner) -> PyResult<()> {
        let campaign = &mut *locked(py, &self.0);
        runner.run_here(py, |context| campaign.place(run.0, context))
    }

    fn tell(&self, py: Python<'_>, run: NamedValues, outcome: OutcomeArgument, runner: &Runner) -> PyResult<()> {
        let campaign = &mut *locked(py, &self.0);
        runner.run_here(py, |context| campaign.tell(run.0, outcome.0, context))
    }

    fn fit<'py>(&self, py: Python<'py>, runner: &Runner) -> PyResult<Option<Bound<'py, PyAny>>> {
        let campaign = &mut *locked(py, &self.0);
        runner.run(py, |context| campaign.fit(context))?.map(|fit| fitted(py, &fit)).transpose()
    }

    /// Returns the verdict, and what any goal found.
    fn learn<'py>(
        &self,
        py: Python<'py>,
        workers: WorkersArgument,
        runner: &Runner,
    ) -> PyResult<(String, Bound<'py, PyAny>)> {
        let campaign = &mut *locked(py, &self.0);
        let (verdict, found) = workers.drive(py, runner, |workers, context| {
            campaign.learn(workers, context).map(|summary| (summary.verdict.worded(keywords), summary.achieved))
        })?;
        Ok((verdict, achieved(py, found)?))
    }

    /// What any goal has found so far.
    fn conclusion<'py>(&self, py: Python<'py>, runner: &Runner) -> PyResult<Bound<'py, PyAny>> {
        let campaign = &mut *locked(py, &self.0);
        achieved(
            py,
            runner.run(py, |context| campaign.conclusion(context))?.map(|own| own.achieved).unwrap_or_default(),
        )
    }

    fn snapshot<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        snapshot(py, &locked(py, &self.0))
    }

    fn progress(&self, py: Python<'_>) -> String {
        locked(py, &self.0).progress().to_string()
    }

    fn close(&self, py: Python<'_>, runner: &Runner) -> PyResult<()> {
        let campaign = &mut *locked(py, &self.0);
        runner.run_here(py, |context| campaign.close(context))
    }
}

#[pymethods]
impl Sweep {
    /// `given` is the failure codes and the output.
    #[new]
    fn new(
        py: Python<'_>,
        runs: TableArgument<'_>,
        program: Option<&Program>,
        reading: ReadingArgument,
        given: (Vec<f64>, Option<PathBuf>),
        runner: &Runner,
    ) -> PyResult<Self> {
        let request = SweepRequest {
            runs: runs.source()?,
            reading: reading.reading()?,
            inputs: program.map(|program| program.0.input_names()).unwrap_or_default(),
            outputs: program.map(|program| program.0.output_names()).unwrap_or_default(),
            failed_values: given.0,
            output: given.1,
        };
        runner.run(py, |context| campaign::Sweep::open(request, context)).map(|sweep| Self(sweep.into()))
    }

    fn run(&self, py: Python<'_>, workers: WorkersArgument, runner: &Runner) -> PyResult<()> {
        let sweep = &mut *locked(py, &self.0);
        workers.drive(py, runner, |workers, context| sweep.run(workers, context).map(drop))
    }

    fn table(&self, py: Python<'_>) -> PyResult<Table> {
        table(&locked(py, &self.0).table())
    }

    fn close(&self, py: Python<'_>, runner: &Runner) -> PyResult<()> {
        let sweep = &mut *locked(py, &self.0);
        runner.run_here(py, |context| sweep.close(context))
    }
}
