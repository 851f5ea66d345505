//! Making, extending, measuring and drawing designs.

use std::ops::Range;
use std::path::PathBuf;

use evenfill::construct::Design;
use evenfill::lattice::Lattice;
use evenfill_workflow::jobs;
use evenfill_workflow::jobs::design::{Runs, row_range};
use evenfill_workflow::picture::PictureOutput;
use evenfill_workflow::table::TableSource;
use evenfill_workflow::table::write::Rows;
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use pythonize::pythonize;

use crate::arguments::{FactorsArgument, ReadingArgument, named, named_if, prime};
use crate::goals::GoalArgument;
use crate::model::Model;
use crate::runner::Runner;
use crate::space::SpaceArgument;
use crate::spelling::{exception, keywords};
use crate::tables::{Table, TableArgument};

/// Some rows of a design in the unit cube, which are made straight into NumPy's own memory.
#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Points {
    design: Design,
    rows: Range<u64>,
}

#[pymethods]
impl Points {
    #[staticmethod]
    fn of_lattice(
        py: Python<'_>,
        n: u64,
        z: Vec<u64>,
        shift: &str,
        seed: u64,
        rows: (u64, Option<u64>),
        runner: &Runner,
    ) -> PyResult<Self> {
        let shift = named("shift", shift)?;
        runner.run(py, |context| {
            let (lattice, rows) = (Lattice::new(n, &z)?, row_range(rows, n)?);
            Ok(Self { design: Design::from_lattice(lattice, shift, seed, context.control)?, rows })
        })
    }

    fn shape(&self) -> (u64, usize) {
        (self.rows.end - self.rows.start, self.design.d())
    }

    fn z(&self) -> Option<Vec<u64>> {
        self.design.lattice().map(|lattice| lattice.z().to_vec())
    }

    fn fill(&self, py: Python<'_>, mut out: PyReadwriteArray1<'_, f64>, runner: &Runner) -> PyResult<()> {
        let out = out.as_slice_mut()?;
        runner.run(py, |context| Ok(self.design.fill(self.rows.start, out, context.control)?))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct DesignSettings<'py> {
    correlations: Option<TableArgument<'py>>,
    id: Option<String>,
    method: String,
    seed: u64,
    objective: Option<String>,
    effort: Option<String>,
    shift: Option<String>,
    prime: Option<String>,
    scramble: bool,
    rows: (u64, Option<u64>),
    output: Option<PathBuf>,
    report: Option<PathBuf>,
}

#[derive(IntoPyObject)]
pub(crate) enum Designed {
    Points(Points),
    Table(Table),
    Rows(Vec<usize>),
}

/// Points in the unit cube, a table in the factors' units, the rows of candidates that the caller holds, or nothing if
/// they went to a file.
#[pyfunction]
pub(crate) fn design(
    py: Python<'_>,
    n: u64,
    space: SpaceArgument<'_>,
    reading: ReadingArgument,
    given: DesignSettings<'_>,
    runner: &Runner,
) -> PyResult<Option<Designed>> {
    let settings = jobs::design::Settings {
        method: named("method", &given.method)?,
        seed: given.seed,
        objective: named_if("objective", given.objective)?,
        effort: named_if("effort", given.effort)?,
        shift: named_if("shift", given.shift)?,
        prime: given.prime.as_deref().map(prime).transpose()?,
        no_scramble: !given.scramble,
    };
    let is_unit = matches!(space.0, Some(FactorsArgument::UnitCube(_))) && given.id.is_none();
    let (is_written, space) = (given.output.is_some(), space.space(runner)?);
    let are_held = matches!(space.candidates, Some(TableSource::Given(_)));
    let request = jobs::design::Request {
        n,
        space,
        correlations: given.correlations.map(TableArgument::source).transpose()?,
        id: given.id,
        reading: reading.reading()?,
        settings,
        is_strict: false,
        rows: given.rows,
        output: given.output,
        report: given.report,
        wants_summary: false,
    };
    runner.run(py, |context| {
        Ok(match jobs::design::run(request, context)?.runs {
            _ if is_written => None,
            Runs::InCube(runs) if is_unit => Some(Designed::Points(Points { design: runs.design, rows: runs.rows })),
            Runs::Chosen(runs) if are_held => Some(Designed::Rows(runs.table_rows())),
            runs => Some(Designed::Table(Table::of(runs.rows(), context)?)),
        })
    })
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct ExtendSettings<'py> {
    add: usize,
    seed: u64,
    correlations: Option<TableArgument<'py>>,
    model: Option<Bound<'py, Model>>,
    acquisition: String,
    goal: GoalArgument<'py>,
    failed_values: Vec<f64>,
    id: Option<String>,
    output: Option<PathBuf>,
}

/// All runs of a file, the new runs of a table in memory, or nothing if they went to a file; any candidates' rows; and
/// a line on each response's error.
#[pyfunction]
pub(crate) fn extend(
    py: Python<'_>,
    runs: TableArgument<'_>,
    space: SpaceArgument<'_>,
    reading: ReadingArgument,
    given: ExtendSettings<'_>,
    runner: &Runner,
) -> PyResult<(Option<Table>, Vec<usize>, Vec<String>)> {
    let ExtendSettings { add, seed, correlations, model, acquisition, goal, failed_values, id, output } = given;
    let (runs, acquisition, goal) = (runs.source()?, named("acquisition", &acquisition)?, goal.settings()?);
    let (is_file, is_written) = (matches!(runs, TableSource::File(_)), output.is_some());
    let request = jobs::extend::Request {
        runs,
        space: space.space(runner)?,
        reading: reading.reading()?,
        correlations: correlations.map(TableArgument::source).transpose()?,
        advice: model.as_ref().map(|model| jobs::extend::Advice {
            model: &model.get().0,
            acquisition,
            goal,
            failed_values,
        }),
        id,
        add,
        seed,
        output,
    };
    runner.run(py, |context| {
        let extended = jobs::extend::run(request, context)?;
        let rows: &dyn Rows = if is_file { &extended } else { &extended.added() };
        let table = (!is_written).then(|| Table::of(rows, context)).transpose()?;
        let errors = extended.forecast.iter().flat_map(|forecast| &forecast.errors);
        Ok((table, extended.candidate_rows().into(), errors.map(ToString::to_string).collect()))
    })
}

/// `given` is the tolerance, the budget, whether to compute everything, and the condition number's length scale.
#[pyfunction]
pub(crate) fn score<'py>(
    py: Python<'py>,
    design: TableArgument<'_>,
    space: SpaceArgument<'_>,
    reading: ReadingArgument,
    given: (f64, f64, bool, Option<f64>),
    runner: &Runner,
) -> PyResult<Bound<'py, PyAny>> {
    let (tolerance, budget, everything, length_scale) = given;
    let request = jobs::score::Request {
        designs: vec![design.source()?],
        space: space.space(runner)?,
        reading: reading.reading()?,
        tolerance,
        budget,
        everything,
        condition: length_scale.map(Some),
    };
    let report = &runner.run(py, |context| jobs::score::run(request, context))?[0];
    let found = pythonize(py, report)?;
    found.set_item("verdict", report.verdict.worded(keywords))?;
    Ok(found)
}

#[pyfunction]
pub(crate) fn separation_radius(
    py: Python<'_>,
    design: TableArgument<'_>,
    factors: Option<FactorsArgument<'_>>,
    reading: ReadingArgument,
    runner: &Runner,
) -> PyResult<Option<f64>> {
    let (design, factors, reading) = (design.source()?, FactorsArgument::source_if(factors)?, reading.reading()?);
    runner.run(py, |context| jobs::score::separation_radius(design, factors, &reading, context))
}

#[pyfunction]
pub(crate) fn plot(
    py: Python<'_>,
    design: TableArgument<'_>,
    space: SpaceArgument<'_>,
    reading: ReadingArgument,
    runner: &Runner,
) -> PyResult<String> {
    let request = jobs::plot::Request {
        design: design.source()?,
        space: space.space(runner)?,
        reading: reading.reading()?,
        output: None,
    };
    runner.run(py, |context| jobs::plot::run(request, context))
}

#[pyfunction]
pub(crate) fn save_picture(py: Python<'_>, svg: &str, path: PathBuf) -> PyResult<()> {
    py.detach(|| PictureOutput::open(&path)?.save(svg)).map_err(exception)
}
