//! Predictions on plain arrays, from either kind of surrogate.

use evenfill::surrogate::Posterior;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::emulator::Emulator;
use crate::process::{Array, Process, arrays};
use crate::runner::Runner;
use crate::tables::copied;

#[derive(FromPyObject)]
pub(crate) enum Surrogate<'py> {
    Process(Bound<'py, Process>),
    Emulator(Bound<'py, Emulator>),
}

impl Surrogate<'_> {
    /// Works on a copy of some rows of inputs, without the interpreter's lock.
    fn at<T: Send>(
        &self,
        x: &PyReadonlyArray1<'_, f64>,
        runner: &Runner,
        work: impl FnOnce(&Posterior, &[f64], &evenfill::Control) -> evenfill::Result<T> + Send,
    ) -> PyResult<T> {
        let posterior = match self {
            Self::Process(process) => process.get().0.posterior(),
            Self::Emulator(emulator) => emulator.get().0.posterior(),
        };
        let rows = copied(x)?;
        runner.run(x.py(), |context| Ok(work(posterior, &rows, context.control)?))
    }
}

#[pyfunction]
pub(crate) fn predict<'py>(
    surrogate: Surrogate<'_>,
    x: PyReadonlyArray1<'py, f64>,
    runner: &Runner,
) -> PyResult<(Array<'py>, Array<'py>)> {
    Ok(arrays(x.py(), surrogate.at(&x, runner, Posterior::predict)?))
}

#[pyfunction]
pub(crate) fn predict_mean<'py>(
    surrogate: Surrogate<'_>,
    x: PyReadonlyArray1<'py, f64>,
    runner: &Runner,
) -> PyResult<Array<'py>> {
    Ok(surrogate.at(&x, runner, Posterior::mean)?.into_pyarray(x.py()))
}

#[pyfunction]
pub(crate) fn predict_interval<'py>(
    surrogate: Surrogate<'_>,
    x: PyReadonlyArray1<'py, f64>,
    probability: f64,
    runner: &Runner,
) -> PyResult<(Array<'py>, Array<'py>)> {
    let (_, intervals) =
        surrogate.at(&x, runner, |posterior, x, control| posterior.predict_interval(x, probability, control))?;
    let (lower, upper): (Vec<f64>, Vec<f64>) =
        intervals.into_iter().map(|interval| (interval.lower, interval.upper)).unzip();
    Ok((lower.into_pyarray(x.py()), upper.into_pyarray(x.py())))
}
