//! Tables, to and from the typed layer. Numbers cross as arrays, and anything else as lists.

use std::io::Write;
use std::path::PathBuf;

use evenfill::Control;
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::Context;
use evenfill_workflow::storage::memory;
use evenfill_workflow::storage::output::Output;
use evenfill_workflow::table::write::{Rows, collect};
use evenfill_workflow::table::{Array, Cell, Column, Datum, RunTable, TableSource};
use numpy::ndarray::Dimension;
use numpy::{Element, IntoPyArray, PyReadonlyArray, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyList};

use crate::spelling::exception;

#[derive(FromPyObject)]
pub(crate) enum TableArgument<'py> {
    /// In row-major order.
    Matrix(PyReadonlyArray2<'py, f64>),
    /// The names, if there are any, and the columns.
    Columns(Option<Vec<String>>, Vec<ColumnArgument<'py>>),
    File(PathBuf),
}

#[derive(FromPyObject)]
pub(crate) enum ColumnArgument<'py> {
    Reals(PyReadonlyArray1<'py, f64>),
    Integers(PyReadonlyArray1<'py, i64>),
    Mixed(Bound<'py, PyList>),
}

impl TableArgument<'_> {
    pub(crate) fn source(self) -> PyResult<TableSource> {
        let (array, names) = match self {
            Self::File(path) => return Ok(TableSource::File(path)),
            Self::Matrix(matrix) => (Array::Matrix { values: copied(&matrix)?, width: matrix.shape()[1] }, None),
            Self::Columns(names, columns) => {
                (Array::Columns(columns.into_iter().map(column).collect::<PyResult<_>>()?), names)
            }
        };
        RunTable::new(array, names).map(|table| TableSource::Given(table.into())).map_err(exception)
    }
}

fn column(argument: ColumnArgument<'_>) -> PyResult<Column> {
    Ok(match argument {
        ColumnArgument::Reals(values) => Column::Reals(copied(&values)?),
        ColumnArgument::Integers(values) => Column::Integers(copied(&values)?),
        ColumnArgument::Mixed(values) => {
            // Each may be a text, which has an allocation of its own.
            check_copy(values.len() * (2 * size_of::<Datum>() + 32))?;
            Column::Mixed(values.iter().map(|value| datum(&value)).collect::<PyResult<_>>()?)
        }
    })
}

/// The work runs without the GIL, when Python may change the array itself.
pub(crate) fn copied<T: Element + Copy, D: Dimension>(array: &PyReadonlyArray<'_, T, D>) -> PyResult<Vec<T>> {
    let values = array.as_slice()?;
    check_copy(size_of_val(values))?;
    Ok(values.to_vec())
}

fn check_copy(bytes: usize) -> PyResult<()> {
    let control = Control::new().memory_from(memory::free);
    control.check_memory(bytes as f64, || "a copy of the table".into(), "take it in parts").map_err(exception)
}

/// A date or a duration comes as its ISO text in a tuple.
pub(crate) fn datum(value: &Bound<'_, PyAny>) -> PyResult<Datum> {
    Ok(if value.is_none() {
        Datum::Empty
    } else if value.is_instance_of::<PyBool>() {
        Datum::Boolean(value.extract()?)
    } else if value.is_instance_of::<PyInt>() {
        value.extract().map_or_else(|_| Datum::Long(value.to_string()), Datum::Integer)
    } else if value.is_instance_of::<PyFloat>() {
        Some(value.extract::<f64>()?).filter(|value| !value.is_nan()).map_or(Datum::Empty, Datum::Real)
    } else if let Ok((text,)) = value.extract::<(String,)>() {
        Datum::time(text)
    } else {
        Datum::Text(value.extract()?)
    })
}

/// Replaces a file whole or not at all, for a format that Python writes.
#[pyfunction]
pub(crate) fn save_bytes(py: Python<'_>, content: &[u8], path: PathBuf) -> PyResult<()> {
    let save = || {
        let mut output = Output::open(&path)?;
        output.write_all(content)?;
        output.finish()
    };
    py.detach(save).map_err(exception)
}

/// Becomes the names, the columns, and the units or `None`.
pub(crate) struct Table {
    pub(crate) names: Vec<String>,
    pub(crate) columns: Vec<Column>,
    pub(crate) units: Option<Vec<String>>,
}

impl Table {
    pub(crate) fn of(rows: &dyn Rows, context: Context<'_>) -> Result<Self> {
        let units = rows.units().map(|units| units.into_iter().map(Cell::verbatim).map(String::from).collect());
        Ok(Self { names: rows.names(), columns: collect(rows, context)?, units })
    }
}

impl<'py> IntoPyObject<'py> for Table {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let object = |datum: Datum| match datum {
            Datum::Empty => Ok(py.None().into_bound(py)),
            Datum::Real(value) => value.into_bound_py_any(py),
            Datum::Integer(value) => value.into_bound_py_any(py),
            Datum::Long(digits) => py.get_type::<PyInt>().call1((digits,)),
            Datum::Boolean(value) => value.into_bound_py_any(py),
            Datum::Text(text) | Datum::Time(text, _) => text.into_bound_py_any(py),
        };
        let column = |column: Column| match column {
            Column::Reals(values) => Ok(values.into_pyarray(py).into_any()),
            Column::Integers(values) => Ok(values.into_pyarray(py).into_any()),
            Column::Mixed(values) => {
                values.into_iter().map(object).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
            }
        };
        (self.names, self.columns.into_iter().map(column).collect::<PyResult<Vec<_>>>()?, self.units)
            .into_bound_py_any(py)
    }
}
