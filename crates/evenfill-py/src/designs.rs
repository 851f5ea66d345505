//! Making, extending, measuring and drawing designs. Points cross as flat, row-major arrays.

use std::path::PathBuf;

use evenfill::Points;
use evenfill::construct::DesignSpec;
use evenfill::lattice::Lattice;
use evenfill::measure::{self, CoveringSearch, Quadratic};
use evenfill_workflow::message::names::parse_prime;
use evenfill_workflow::picture::{PictureOutput, draw_design};
use evenfill_workflow::report::score::ScoreReport;
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::factors::Factors;
use crate::runner::{Runner, named, value_error};

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Design(evenfill::construct::Design);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    method: String,
    objective: String,
    effort: String,
    shift: String,
    prime: String,
    scramble: bool,
}

#[pymethods]
impl Design {
    #[new]
    fn new(py: Python<'_>, n: u64, d: usize, seed: u64, settings: Settings, runner: &Runner) -> PyResult<Self> {
        let prime = parse_prime(&settings.prime)
            .map_err(|remedy| value_error(format!("the prime is {}; {remedy}", settings.prime)))?;
        let spec = (DesignSpec::new(n, d).map_err(value_error)?.seed(seed).prime(prime).scramble(settings.scramble))
            .method(named("method", &settings.method)?)
            .objective(named("objective", &settings.objective)?)
            .effort(named("effort", &settings.effort)?)
            .shift(named("shift", &settings.shift)?);
        runner.run(py, |control| spec.build(control)).map(Self)
    }

    #[staticmethod]
    fn of_lattice(py: Python<'_>, n: u64, z: Vec<u64>, shift: &str, seed: u64, runner: &Runner) -> PyResult<Self> {
        let shift = named("shift", shift)?;
        runner
            .run(py, |control| evenfill::construct::Design::from_lattice(Lattice::new(n, &z)?, shift, seed, control))
            .map(Self)
    }

    fn shape(&self) -> (u64, usize) {
        (self.0.n(), self.0.d())
    }

    fn z(&self) -> Option<Vec<u64>> {
        self.0.lattice().map(|lattice| lattice.z().to_vec())
    }

    /// Writes straight into NumPy's own memory.
    fn fill(&self, py: Python<'_>, first: u64, mut out: PyReadwriteArray1<'_, f64>, runner: &Runner) -> PyResult<()> {
        let out = out.as_slice_mut()?;
        runner.run(py, |control| self.0.fill(first, out, control))
    }

    fn rounded<'py>(&self, py: Python<'py>, factors: &Factors, runner: &Runner) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(runner.run(py, |control| factors.0.round(self.0.points(control)?, control))?.into_vec().into_pyarray(py))
    }
}

fn points(values: &PyReadonlyArray1<'_, f64>, factors: &Factors) -> PyResult<Points> {
    Points::new(values.to_vec()?, factors.0.d()).map_err(value_error)
}

#[pyfunction]
pub(crate) fn extend<'py>(
    py: Python<'py>,
    values: PyReadonlyArray1<'py, f64>,
    factors: &Factors,
    k: usize,
    seed: u64,
    runner: &Runner,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let existing = values.to_vec()?;
    Ok(runner
        .run(py, |control| evenfill::construct::extend(&existing, &factors.0, k, seed, control))?
        .into_vec()
        .into_pyarray(py))
}

/// The JSON that `evenfill score --json` prints. `covering` is the tolerance and the budget.
#[pyfunction]
pub(crate) fn score(
    py: Python<'_>,
    values: PyReadonlyArray1<'_, f64>,
    factors: &Factors,
    covering: (f64, f64),
    everything: bool,
    length_scale: Option<f64>,
    runner: &Runner,
) -> PyResult<String> {
    let (points, quadratic) =
        (points(&values, factors)?, if everything { Quadratic::Always } else { Quadratic::IfCheap });
    let names: Vec<String> = factors.0.varying().map(|factor| factor.name().into()).collect();
    let report = runner.run(py, |control| {
        let search = CoveringSearch::new().tolerance(covering.0)?.budget(covering.1)?;
        let condition_number = length_scale.map(|length| measure::condition_number(&points, length)).transpose()?;
        evenfill::Result::<_>::Ok(ScoreReport::new(
            String::new(),
            &points,
            &names,
            measure::score(&points, search, quadratic, control)?,
            condition_number,
        ))
    })?;
    serde_json::to_string(&report).map_err(value_error)
}

#[pyfunction]
pub(crate) fn separation(
    py: Python<'_>,
    values: PyReadonlyArray1<'_, f64>,
    factors: &Factors,
    runner: &Runner,
) -> PyResult<Option<f64>> {
    let points = points(&values, factors)?;
    Ok(runner.run(py, |control| measure::separation(&points, control))?.map(|found| found.radius))
}

#[pyfunction]
pub(crate) fn draw(
    py: Python<'_>,
    values: PyReadonlyArray1<'_, f64>,
    factors: &Factors,
    runner: &Runner,
) -> PyResult<String> {
    let points = points(&values, factors)?;
    runner.run(py, |control| draw_design(&points, &factors.0, control))
}

#[pyfunction]
pub(crate) fn save_picture(py: Python<'_>, svg: &str, path: PathBuf) -> PyResult<()> {
    py.detach(|| PictureOutput::open(&path)?.save(svg)).map_err(value_error)
}
