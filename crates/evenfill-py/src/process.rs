//! A Gaussian process on plain arrays.

use evenfill::surrogate::{GaussianProcess, Hyperparameters, Prediction};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arguments::{FitArgument, named};
use crate::runner::Runner;
use crate::tables::copied;

pub(crate) type Array<'py> = Bound<'py, PyArray1<f64>>;
/// The inputs row by row, their number, and the responses.
pub(crate) type Runs<'py> = (PyReadonlyArray1<'py, f64>, usize, PyReadonlyArray1<'py, f64>);
/// Length scales, signal sd and noise sd.
type Parameters = (Vec<f64>, f64, f64);

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Process(pub(crate) GaussianProcess);

pub(crate) fn arrays(py: Python<'_>, prediction: Prediction) -> (Array<'_>, Array<'_>) {
    (prediction.mean.into_pyarray(py), prediction.sd.into_pyarray(py))
}

#[pymethods]
impl Process {
    #[new]
    fn new(py: Python<'_>, runs: Runs<'_>, kernel: &str, parameters: Parameters, runner: &Runner) -> PyResult<Self> {
        let (x, d, y, kernel) = (copied(&runs.0)?, runs.1, copied(&runs.2)?, named("kernel", kernel)?);
        let hyperparameters = Hyperparameters::new(parameters.0, parameters.1, parameters.2);
        runner
            .run(py, |context| Ok(GaussianProcess::new(&x, d, &y, kernel, hyperparameters, context.control)?))
            .map(Self)
    }

    #[staticmethod]
    fn fit(py: Python<'_>, runs: Runs<'_>, search: FitArgument, runner: &Runner) -> PyResult<Self> {
        let settings = search.settings()?;
        let fit = settings.kernel.and(settings.process()).ok_or_else(|| {
            PyValueError::new_err(
                "the kernel \"auto\" is not a single process; use evenfill.Emulator, or name a kernel",
            )
        })?;
        let (x, d, y) = (copied(&runs.0)?, runs.1, copied(&runs.2)?);
        runner.run(py, |context| Ok(fit.run(&x, d, &y, context.control)?)).map(Self)
    }

    fn parameters(&self) -> Parameters {
        let found = self.0.hyperparameters();
        (found.length_scales.clone(), found.signal_sd, found.noise_sd)
    }

    fn jitter(&self) -> f64 {
        self.0.jitter()
    }

    fn log_likelihood(&self) -> f64 {
        self.0.log_likelihood()
    }

    fn leave_one_out<'py>(&self, py: Python<'py>) -> (Array<'py>, Array<'py>) {
        arrays(py, py.detach(|| self.0.leave_one_out()))
    }

    fn sensitivities(&self, py: Python<'_>, runner: &Runner) -> PyResult<Vec<f64>> {
        runner.run(py, |context| {
            (0..self.0.d()).map(|axis| Ok(self.0.sensitivity(axis..axis + 1, context.control)?)).collect()
        })
    }
}
