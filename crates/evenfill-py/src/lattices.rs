use evenfill::construct::{Alpha, Prime};
use evenfill::lattice::Lattice;
use evenfill_cli::LatticeReport;
use evenfill_cli::message::names::parse_prime;
use pyo3::prelude::*;

use crate::runner::{Runner, named, value_error};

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
        json(&LatticeReport::of_search(&py.detach(|| self.0.best_of(multipliers)).map_err(value_error)?))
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
    let reports = runner.run(py, |control| {
        let prime = match (prime, max_n) {
            (Prime::Given(prime), _) => prime,
            (_, max_n) => Alpha::best_prime(max_n.unwrap_or(0), d, control)?.0,
        };
        LatticeReport::of_family(prime, d, max_n, count, control)
    })?;
    reports.iter().map(json).collect()
}

#[pyfunction]
pub(crate) fn minima(py: Python<'_>, n: u64, z: Vec<u64>) -> PyResult<String> {
    json(&py.detach(|| LatticeReport::of(&Lattice::new(n, &z)?)).map_err(value_error)?)
}

/// The JSON that `evenfill lattice inspect --json` prints.
#[pyfunction]
pub(crate) fn inspect(py: Python<'_>, n: u64, z: Vec<u64>, covering: bool, runner: &Runner) -> PyResult<String> {
    json(&runner.run(py, |control| LatticeReport::in_full(&Lattice::new(n, &z)?, None, covering, control))?)
}
