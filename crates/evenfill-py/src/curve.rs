//! Curves: where a table has them, and their surrogate on plain arrays.

use evenfill::factors::Encoding;
use evenfill::surrogate::curve::{self, CurvePrediction, Curves, StoredCurveEmulator};
use evenfill_workflow::jobs::fit::{CurveSource, CurveValues};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pythonize::{depythonize, pythonize};

use crate::arguments::{BoundsArgument, FitArgument};
use crate::process::{Array, Runs};
use crate::runner::Runner;
use crate::spelling::exception;
use crate::tables::{TableArgument, copied};

#[derive(FromPyObject)]
pub(crate) enum CurveArgument<'py> {
    /// As the command takes it.
    Text(String),
    /// Its name, its values and any positions.
    Parts(String, ValuesArgument<'py>, Option<Vec<f64>>),
}

#[derive(FromPyObject)]
pub(crate) enum ValuesArgument<'py> {
    Pattern(String),
    Table(TableArgument<'py>),
    Columns(Vec<String>),
}

impl CurveArgument<'_> {
    pub(crate) fn all(given: Vec<Self>) -> PyResult<Vec<CurveSource>> {
        let source = |given: Self| match given {
            Self::Text(text) => text.parse::<CurveSource>().map_err(exception),
            Self::Parts(name, values, positions) => {
                let values = match values {
                    ValuesArgument::Pattern(pattern) => CurveValues::Pattern(pattern),
                    ValuesArgument::Table(table) => CurveValues::Table(table.source()?),
                    ValuesArgument::Columns(names) => CurveValues::Columns(names),
                };
                Ok(CurveSource { name, values, positions })
            }
        };
        given.into_iter().map(source).collect()
    }
}

pub(crate) fn predicted(py: Python<'_>, CurvePrediction { mean, sd, lower, upper }: CurvePrediction) -> [Array<'_>; 4] {
    [mean, sd, lower, upper].map(|values| values.into_pyarray(py))
}

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct CurveEmulator(curve::CurveEmulator);

#[pymethods]
impl CurveEmulator {
    /// From the runs' inputs, and how many columns those have.
    #[new]
    fn new(
        py: Python<'_>,
        x: PyReadonlyArray1<'_, f64>,
        d: usize,
        stored: &Bound<'_, PyAny>,
        runner: &Runner,
    ) -> PyResult<Self> {
        let (stored, x): (StoredCurveEmulator, _) = (depythonize(stored)?, copied(&x)?);
        runner.run(py, |context| Ok(stored.restore(&x, &vec![Encoding::Linear; d], context.control)?)).map(Self)
    }

    /// The responses are one curve after another, each of m values.
    #[staticmethod]
    fn fit(
        runs: Runs<'_>,
        m: usize,
        search: FitArgument,
        noise_sds: Option<PyReadonlyArray1<'_, f64>>,
        bounds: Vec<BoundsArgument>,
        runner: &Runner,
    ) -> PyResult<Self> {
        let bounds = BoundsArgument::all(bounds)?.pop().map(|own| own.bounds).unwrap_or_default();
        let emulation = search
            .settings()?
            .emulation(noise_sds.as_ref().map(copied).transpose()?)
            .map_err(exception)?
            .bounds(bounds);
        let (x, encodings, y) = (copied(&runs.0)?, vec![Encoding::Linear; runs.1], copied(&runs.2)?);
        let curves =
            Curves { positions: &Vec::from_iter((0..m).map(|place| place as f64)), rows: y.chunks(m.max(1)).collect() };
        runner
            .run(runs.0.py(), |context| Ok(emulation.run_curves(None, &x, &encodings, &curves, context.control)?))
            .map(Self)
    }

    fn stored<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(py, &self.0.stored())?)
    }

    /// What was chosen, the error to expect, the noise sd, and the wild runs.
    fn summary(&self) -> (String, f64, f64, Vec<usize>) {
        (self.0.choice(), self.0.validation().error, self.0.validation().noise_sd, self.0.wild_runs().into())
    }

    fn width(&self) -> usize {
        self.0.positions().len()
    }

    fn mean<'py>(&self, x: PyReadonlyArray1<'py, f64>, runner: &Runner) -> PyResult<Array<'py>> {
        let rows = copied(&x)?;
        Ok(runner.run(x.py(), |context| Ok(self.0.predict_mean(&rows, context.control)?))?.into_pyarray(x.py()))
    }

    /// The means, the sds, and the ends of any intervals.
    fn predict<'py>(
        &self,
        x: PyReadonlyArray1<'py, f64>,
        interval: Option<f64>,
        runner: &Runner,
    ) -> PyResult<[Array<'py>; 4]> {
        let rows = copied(&x)?;
        Ok(predicted(x.py(), runner.run(x.py(), |context| Ok(self.0.predict(&rows, interval, context.control)?))?))
    }
}
