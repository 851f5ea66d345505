use std::path::PathBuf;

use evenfill_workflow::jobs::lattice::{self, ExplicitRequest, Extent, InspectRequest, KorobovRequest, LatticeSource};
use pyo3::prelude::*;
use pythonize::pythonize;

use crate::arguments::{self, named};
use crate::runner::Runner;
use crate::spelling::exception;

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct KorobovSearch(evenfill::construct::KorobovSearch);

#[pymethods]
impl KorobovSearch {
    #[new]
    fn new(n: u64, d: usize, criterion: &str, shortest: &str) -> PyResult<Self> {
        let search = evenfill::construct::KorobovSearch::new(n, d).map_err(exception)?;
        Ok(Self(search.criterion(named("criterion", criterion)?).shortest(named("shortest", shortest)?)))
    }

    fn candidate_count(&self) -> u64 {
        self.0.candidate_count()
    }

    fn run_part(&self, py: Python<'_>, start: u64, end: u64, runner: &Runner) -> PyResult<Option<u64>> {
        runner.run(py, |context| Ok(self.0.run_part(start..end, context.control)?))
    }

    /// Searches here, unless the parts' winners are given.
    fn run<'py>(&self, py: Python<'py>, winners: Option<Vec<u64>>, runner: &Runner) -> PyResult<Bound<'py, PyAny>> {
        let request = KorobovRequest { search: self.0.clone(), winners, output: None };
        Ok(pythonize(py, &runner.run(py, |context| lattice::korobov(request, context))?)?)
    }
}

/// The lattices up to `max_n`, or else the first `count`.
#[pyfunction]
pub(crate) fn explicit<'py>(
    py: Python<'py>,
    d: usize,
    prime: &str,
    max_n: Option<u64>,
    count: usize,
    runner: &Runner,
) -> PyResult<Bound<'py, PyAny>> {
    let request = ExplicitRequest {
        d,
        prime: arguments::prime(prime)?,
        extent: max_n.map_or(Extent::Count(count), Extent::UpTo),
        output: None,
    };
    Ok(pythonize(py, &runner.run(py, |context| lattice::explicit(request, context))?)?)
}

#[derive(FromPyObject)]
pub(crate) enum LatticeArgument {
    Vector(u64, Vec<u64>),
    Multiplier(u64, usize, u64),
    File(PathBuf, Option<u64>, Option<usize>),
}

/// `wanted` may list "bounds", "covering" and "projections".
#[pyfunction]
pub(crate) fn inspect<'py>(
    py: Python<'py>,
    source: LatticeArgument,
    wanted: Vec<String>,
    output: Option<PathBuf>,
    runner: &Runner,
) -> PyResult<Bound<'py, PyAny>> {
    let lattice = match source {
        LatticeArgument::Vector(n, z) => LatticeSource::Vector { n, z },
        LatticeArgument::Multiplier(n, d, a) => LatticeSource::Multiplier { n, d, a },
        LatticeArgument::File(path, n, d) => LatticeSource::File { path, n, d },
    };
    let [bounds, covering, projections] =
        ["bounds", "covering", "projections"].map(|part| wanted.contains(&part.into()));
    let request = InspectRequest { lattice, bounds, covering, projections, output };
    Ok(pythonize(py, &runner.run(py, |context| lattice::inspect(request, context))?)?)
}
