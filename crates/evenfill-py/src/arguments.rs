use std::path::PathBuf;

use evenfill::factors::Value;
use evenfill_workflow::files::factors::{Entry, FactorSource};
use evenfill_workflow::table::Cell;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::runner::value_error;

/// Name, low, high, levels, and words such as "log", all as text.
type Description = (String, String, String, Vec<String>, Vec<String>);

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Factors(pub(crate) evenfill::factors::Factors);

#[derive(FromPyObject)]
enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Levels(Vec<String>),
}

#[pymethods]
impl Factors {
    #[new]
    fn new(descriptions: Vec<Description>) -> PyResult<Self> {
        let factor = |(name, low, high, levels, words): &Description| {
            let words = words.iter().map(|word| ("type", word.as_str())).collect();
            Entry {
                name,
                low: Cell::Text(low),
                high: Cell::Text(high),
                levels: levels.iter().map(String::as_str).collect(),
                words,
            }
            .to_factor()
        };
        let faults: Vec<String> =
            descriptions.iter().map(factor).filter_map(|factor| Some(factor.err()?.to_string())).collect();
        if !faults.is_empty() {
            return Err(value_error(faults.join("\n")));
        }
        evenfill::factors::Factors::new(descriptions.iter().flat_map(factor).collect()).map(Self).map_err(value_error)
    }

    #[staticmethod]
    fn read(path: PathBuf) -> PyResult<Self> {
        FactorSource::File(path)
            .load(&Default::default(), crate::runner::quiet(&Default::default()))
            .map(Self)
            .map_err(value_error)
    }

    #[staticmethod]
    fn unit(d: usize) -> PyResult<Self> {
        evenfill::factors::Factors::unit(d).map(Self).map_err(value_error)
    }

    fn names(&self) -> Vec<&str> {
        self.0.all().iter().map(|factor| factor.name()).collect()
    }

    fn varying(&self) -> Vec<&str> {
        self.0.varying().map(|factor| factor.name()).collect()
    }

    fn has_levels(&self) -> bool {
        self.0.has_levels()
    }

    fn check_runs(&self, n: u64) -> PyResult<()> {
        self.0.check_runs(n).map_err(value_error)
    }

    /// One column for each factor, from rows of the unit cube.
    fn decode<'py>(&self, py: Python<'py>, points: PyReadonlyArray1<'py, f64>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let mut columns = vec![(Vec::new(), Vec::new(), Vec::new()); self.0.all().len()];
        for point in points.as_slice()?.chunks(self.0.d()) {
            for (value, (reals, integers, levels)) in
                self.0.decode(point).map_err(value_error)?.into_iter().zip(&mut columns)
            {
                match value {
                    Value::Real(value) => reals.push(value),
                    Value::Integer(value) => integers.push(value),
                    Value::Level(level) => levels.push(level),
                }
            }
        }
        let column =
            |(reals, integers, levels): (Vec<f64>, Vec<i64>, Vec<&str>)| match (integers.is_empty(), levels.is_empty())
            {
                (false, _) => Ok(integers.into_pyarray(py).into_any()),
                (_, false) => PyList::new(py, levels).map(Bound::into_any),
                _ => Ok(reals.into_pyarray(py).into_any()),
            };
        columns.into_iter().map(column).collect()
    }

    /// Where the values of the factor on this axis lie in the unit cube.
    fn positions<'py>(&self, py: Python<'py>, axis: usize, column: Column<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let factor = self.0.varying().nth(axis).ok_or_else(|| value_error(format!("there is no axis {axis}")))?;
        let values: Vec<Value<'_>> = match &column {
            Column::Numbers(numbers) => numbers.as_array().iter().map(|&number| Value::Real(number)).collect(),
            Column::Levels(levels) => levels.iter().map(|level| Value::Level(level)).collect(),
        };
        let position = |(value, row): (Value<'_>, usize)| {
            factor.position(value).map_err(|error| value_error(format!("row {row}: {error}")))
        };
        Ok(values.into_iter().zip(1..).map(position).collect::<PyResult<Vec<f64>>>()?.into_pyarray(py))
    }
}
