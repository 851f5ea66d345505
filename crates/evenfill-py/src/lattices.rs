use evenfill_workflow::jobs::lattice::{self, ExplicitRequest, Extent, InspectRequest, KorobovRequest, LatticeSource};
use evenfill_workflow::message::names::parse_prime;
use evenfill_workflow::report::lattice::LatticeReport;
use pyo3::prelude::*;

use crate::runner::{Runner, named, quiet, value_error};

fn json(report: &LatticeReport) -> PyResult<String> {
    serde_json::to_string(report).map_err(value_error)
}

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct KorobovSearch(evenfill::construct::KorobovSearch);

#[pymethods]
impl KorobovSearch {
    #[new]
    fn new(n: u64, d: usize, criterion: &str, shortest: &str) -> PyResult<Self> {
        let search = evenfill::construct::KorobovSearch::new(n, d).map_err(value_error)?;
        Ok(Self(search.criterion(named("criterion", criterion)?).shortest(named("shortest", shortest)?)))
    }

    fn candidate_count(&self) -> u64 {
        self.0.candidate_count()
    }

    fn run_part(&self, py: Python<'_>, start: u64, end: u64, runner: &Runner) -> PyResult<Option<u64>> {
        runner.run(py, |control| self.0.run_part(start..end, control))
    }

    /// The JSON that `evenfill lattice korobov --json` prints.
    fn best_of(&self, py: Python<'_>, multipliers: Vec<u64>) -> PyResult<String> {
        let request = KorobovRequest { search: self.0.clone(), winners: Some(multipliers), output: None };
        json(&py.detach(|| lattice::korobov(request, quiet(&Default::default()))).map_err(value_error)?)
    }
}

/// The lattices up to `max_n`, or else the first `count`, each as JSON.
#[pyfunction]
pub(crate) fn explicit(
    py: Python<'_>,
    d: usize,
    prime: &str,
    max_n: Option<u64>,
    count: usize,
    runner: &Runner,
) -> PyResult<Vec<String>> {
    let prime = parse_prime(prime).map_err(|remedy| value_error(format!("the prime is {prime}; {remedy}")))?;
    let request = ExplicitRequest { d, prime, extent: max_n.map_or(Extent::Count(count), Extent::UpTo), output: None };
    let reports = runner.run(py, |control| lattice::explicit(request, quiet(control)))?;
    reports.iter().map(json).collect()
}

#[pyfunction]
pub(crate) fn minima(py: Python<'_>, n: u64, z: Vec<u64>) -> PyResult<String> {
    json(
        &py.detach(|| lattice::inspect(request(n, z, false, false), quiet(&Default::default())))
            .map_err(value_error)?,
    )
}

/// The JSON that `evenfill lattice inspect --json` prints.
#[pyfunction]
pub(crate) fn inspect(py: Python<'_>, n: u64, z: Vec<u64>, covering: bool, runner: &Runner) -> PyResult<String> {
    json(&runner.run(py, |control| lattice::inspect(request(n, z, true, covering), quiet(control)))?)
}

fn request(n: u64, z: Vec<u64>, bounds: bool, covering: bool) -> InspectRequest {
    InspectRequest { lattice: LatticeSource::Vector { n, z }, bounds, covering, projections: false, output: None }
}
