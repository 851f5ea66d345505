//! The automatic surrogate on plain arrays.

use evenfill::factors::Encoding;
use evenfill::surrogate::{self, StoredEmulator};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pythonize::{depythonize, pythonize};

use crate::arguments::{BoundsArgument, FitArgument};
use crate::process::Runs;
use crate::runner::Runner;
use crate::tables::copied;

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Emulator(pub(crate) surrogate::Emulator);

#[pymethods]
impl Emulator {
    #[new]
    fn new(py: Python<'_>, runs: Runs<'_>, stored: &Bound<'_, PyAny>, runner: &Runner) -> PyResult<Self> {
        let stored: StoredEmulator = depythonize(stored)?;
        let (x, encodings, y) = (copied(&runs.0)?, vec![Encoding::Linear; runs.1], copied(&runs.2)?);
        runner.run(py, |context| Ok(stored.restore(&x, &encodings, &y, context.control)?)).map(Self)
    }

    #[staticmethod]
    fn fit(
        py: Python<'_>,
        runs: Runs<'_>,
        search: FitArgument,
        noise_sds: Option<PyReadonlyArray1<'_, f64>>,
        bounds: Vec<BoundsArgument>,
        runner: &Runner,
    ) -> PyResult<Self> {
        let bounds = BoundsArgument::all(bounds)?.pop().map(|own| own.bounds).unwrap_or_default();
        let (settings, noise_sds) = (search.settings()?, noise_sds.as_ref().map(copied).transpose()?);
        let (x, d, y) = (copied(&runs.0)?, runs.1, copied(&runs.2)?);
        runner
            .run(py, |context| Ok(settings.emulation(noise_sds)?.bounds(bounds).run(&x, d, &y, context.control)?))
            .map(Self)
    }

    fn stored<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Ok(pythonize(py, &self.0.stored())?)
    }

    /// What was chosen, the error to expect, the noise sd, and the wild runs.
    fn summary(&self) -> (String, f64, f64, Vec<usize>) {
        (self.0.choice(), self.0.validation().error, self.0.noise_sd(), self.0.wild_runs().into())
    }
}
