//! Surrogates of tables.

use std::path::PathBuf;
use std::sync::Arc;

use evenfill_workflow::jobs::{calibrate, explain, export, fit, optimize, predict, probability, validate};
use evenfill_workflow::report::fit::FitReport;
use evenfill_workflow::report::verdict;
use evenfill_workflow::runs::{self, GoalSettings};
use evenfill_workflow::table::Column;
use evenfill_workflow::table::write::Rows;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pythonize::pythonize;

use crate::arguments::{BoundsArgument, FactorsArgument, FitArgument, ReadingArgument};
use crate::curve::{CurveArgument, predicted};
use crate::goals::{self, GoalArgument};
use crate::process::Array;
use crate::runner::Runner;
use crate::space::ConstraintsArgument;
use crate::spelling::keywords;
use crate::tables::{Table, TableArgument};

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Model(pub(crate) Arc<runs::Model>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct FitSettings<'py> {
    responses: Vec<String>,
    curves: Vec<CurveArgument<'py>>,
    along: Option<String>,
    noise_columns: Vec<String>,
    inputs: Vec<String>,
    constraints: ConstraintsArgument,
    correlations: Option<TableArgument<'py>>,
    search: FitArgument,
    bounds: Vec<BoundsArgument>,
    drop_failed: bool,
    failed_values: Vec<f64>,
    output: Option<PathBuf>,
    plot: Option<PathBuf>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct QuestionSettings<'py> {
    goal: GoalArgument<'py>,
    count: Option<usize>,
    seed: u64,
    output: Option<PathBuf>,
    plot: Option<PathBuf>,
}

#[pymethods]
impl Model {
    /// The model, and a report for each response.
    #[staticmethod]
    fn fit<'py>(
        py: Python<'py>,
        runs: TableArgument<'_>,
        factors: Option<FactorsArgument<'_>>,
        reading: ReadingArgument,
        given: FitSettings<'_>,
        runner: &Runner,
    ) -> PyResult<(Self, Bound<'py, PyAny>)> {
        let FitSettings { responses, noise_columns, inputs, search, drop_failed, failed_values, output, plot, .. } =
            given;
        let (runs, factors, reading) = (runs.source()?, FactorsArgument::source_if(factors)?, reading.reading()?);
        let request = fit::Request {
            runs,
            responses,
            curves: CurveArgument::all(given.curves)?,
            along: given.along,
            noise_columns,
            inputs,
            factors,
            constraints: given.constraints.source(runner),
            correlations: given.correlations.map(TableArgument::source).transpose()?,
            reading,
            settings: search.settings()?,
            bounds: BoundsArgument::all(given.bounds)?,
            failures: runs::Failures { are_dropped: drop_failed, values: failed_values },
            output,
            plot,
        };
        let fitted = runner.run(py, |context| fit::run(request, context))?;
        Ok((Self(fitted.model.into()), pythonize(py, &fitted.reports)?))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, runner: &Runner) -> PyResult<Self> {
        runner.run(py, |context| runs::Model::load(&path, context)).map(|model| Self(model.into()))
    }

    fn save(&self, py: Python<'_>, path: PathBuf, runner: &Runner) -> PyResult<()> {
        runner.run(py, |context| self.0.save(&path, context.control))
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, text: &str, runner: &Runner) -> PyResult<Self> {
        runner.run(py, |context| runs::Model::from_json(text, context.control)).map(|model| Self(model.into()))
    }

    fn to_json(&self, py: Python<'_>, runner: &Runner) -> PyResult<String> {
        runner.run(py, |context| self.0.to_json(context.control))
    }

    fn reports<'py>(&self, py: Python<'py>, runner: &Runner) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(py, &runner.run(py, |context| FitReport::of_stored(&self.0, context.control))?)?)
    }

    fn verdict(&self, py: Python<'_>, runner: &Runner) -> PyResult<String> {
        let reports = runner.run(py, |context| FitReport::of_stored(&self.0, context.control))?;
        Ok(verdict::of_model(&self.0, &reports).worded(keywords))
    }

    fn explain<'py>(
        &self,
        py: Python<'py>,
        factors: Option<FactorsArgument<'_>>,
        reading: ReadingArgument,
        output: Option<PathBuf>,
        runner: &Runner,
    ) -> PyResult<Bound<'py, PyAny>> {
        let request = explain::Request {
            model: &self.0,
            factors: FactorsArgument::source_if(factors)?,
            reading: reading.reading()?,
            output,
        };
        Ok(pythonize(py, &runner.run(py, |context| explain::run(request, context))?)?)
    }

    fn export(&self, py: Python<'_>, output: PathBuf, name: Option<String>, runner: &Runner) -> PyResult<()> {
        runner.run(py, |context| export::run(export::Request { model: &self.0, output, name }, context).map(drop))
    }

    fn page(&self, py: Python<'_>, runner: &Runner) -> PyResult<String> {
        runner.run(py, |context| export::page(&self.0, context))
    }

    /// An optimum, a probability or a posterior, as the goal says.
    fn answer<'py>(
        &self,
        py: Python<'py>,
        factors: Option<FactorsArgument<'_>>,
        reading: ReadingArgument,
        given: QuestionSettings<'_>,
        runner: &Runner,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (QuestionSettings { goal, count, seed, output, plot }, model) = (given, &*self.0);
        let (factors, reading) = (FactorsArgument::source_if(factors)?, reading.reading()?);
        match goal.settings()? {
            GoalSettings { event: Some(event), .. } => {
                let request = probability::Request { model, event, factors, reading, seed, plot };
                goals::probability(py, &runner.run(py, |context| probability::run(request, context))?)
            }
            GoalSettings { observed: Some(observed), bias, .. } => {
                let request = calibrate::Request { model, observed, bias, factors, reading, seed, output, plot };
                goals::posterior(py, &runner.run(py, |context| calibrate::run(request, context))?)
            }
            goal => {
                let request = optimize::Request { model, goal, factors, reading, count, seed, output, plot };
                goals::optimum(py, &runner.run(py, |context| optimize::run(request, context))?)
            }
        }
    }

    /// For each response that the runs have, the figures and the verdict.
    fn validate<'py>(
        &self,
        py: Python<'py>,
        runs: (TableArgument<'_>, Vec<CurveArgument<'_>>),
        reading: ReadingArgument,
        failed_values: Vec<f64>,
        plot: Option<PathBuf>,
        runner: &Runner,
    ) -> PyResult<Bound<'py, PyAny>> {
        let request = validate::Request {
            model: &self.0,
            runs: runs.0.source()?,
            curves: CurveArgument::all(runs.1)?,
            reading: reading.reading()?,
            failed_values,
            plot,
        };
        let validations = runner.run(py, |context| validate::run(request, context))?;
        Ok(pythonize(py, &Vec::from_iter(validations.iter().map(|own| (own, own.verdict().worded(keywords)))))?)
    }

    /// The number of points; and for each response, how many values it has, and one draw after another.
    fn sample<'py>(
        &self,
        py: Python<'py>,
        points: TableArgument<'_>,
        reading: ReadingArgument,
        count: usize,
        seed: u64,
        runner: &Runner,
    ) -> PyResult<(usize, Vec<(usize, Array<'py>)>)> {
        let (points, reading) = (points.source()?, reading.reading()?);
        let (n, draws) =
            runner.run(py, |context| predict::Draws { count, seed }.at(&self.0, points, &reading, context))?;
        Ok((n, draws.into_iter().map(|(width, values)| (width, values.into_pyarray(py))).collect()))
    }

    /// The positions; and the means, the sds and the intervals' ends, one curve after another.
    fn predict_curve<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        points: TableArgument<'_>,
        reading: ReadingArgument,
        interval: f64,
        runner: &Runner,
    ) -> PyResult<(Array<'py>, [Array<'py>; 4])> {
        let (points, reading) = (points.source()?, reading.reading()?);
        let (positions, found) =
            runner.run(py, |context| predict::curve(&self.0, name, (points, &reading), interval, context))?;
        Ok((positions.into_pyarray(py), predicted(py, found)))
    }

    /// The whole table; only the new columns if the caller keeps named ones itself; or nothing if it went to a file.
    /// `added` is any interval's probability, whether to add the gradient and the chance of success, and named formulas.
    fn predict(
        &self,
        py: Python<'_>,
        points: TableArgument<'_>,
        reading: ReadingArgument,
        added: (Option<f64>, bool, bool, Vec<(String, String)>),
        output: Option<PathBuf>,
        runner: &Runner,
    ) -> PyResult<Option<Table>> {
        let (is_kept, is_written) = (matches!(points, TableArgument::Columns(Some(_), _)), output.is_some());
        let request = predict::Request {
            model: &self.0,
            points: points.source()?,
            reading: reading.reading()?,
            interval: added.0,
            has_gradient: added.1,
            has_success: added.2,
            derived: added.3,
            draws: None,
            seed: 0,
            output,
        };
        runner.run(py, |context| {
            let predicted = predict::run(request, context)?;
            if is_written || !is_kept {
                return (!is_written).then(|| Table::of(&predicted, context)).transpose();
            }
            let (mut names, columns) =
                (predicted.names(), Vec::from_iter(predicted.added.into_iter().map(Column::Reals)));
            Ok(Some(Table { names: names.split_off(names.len() - columns.len()), columns, units: None }))
        })
    }
}
