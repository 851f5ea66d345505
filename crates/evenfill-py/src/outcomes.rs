//! A run's inputs and its outcome, to and from the typed layer.

use evenfill_workflow::campaign::{Cause, Failure, Outcome, Value, Values};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat};

use crate::tables::datum;

/// A failure's kind is the name of its cause.
const CAUSES: [(&str, Cause); 5] = [
    ("not started", Cause::NotStarted),
    ("misshapen", Cause::Misshapen),
    ("unreadable", Cause::Unreadable),
    ("error", Cause::Error),
    ("declared", Cause::Declared),
];

/// Comes as a list of pairs, and goes as a dict.
pub(crate) struct NamedValues(pub(crate) Values);

/// A kind, a failure's reason, and the outputs as a list of pairs. A bare value has an empty name.
pub(crate) struct OutcomeArgument(pub(crate) Outcome);

impl FromPyObject<'_, '_> for NamedValues {
    type Error = PyErr;

    fn extract(pairs: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        // In a table NaN is a gap, but here it is what the simulator gave.
        let value = |value: &Bound<'_, PyAny>| {
            if value.is_instance_of::<PyFloat>() {
                value.extract().map(Value::Real)
            } else {
                datum(value).map(Value::from)
            }
        };
        let pairs = pairs.extract::<Vec<(String, Bound<'_, PyAny>)>>()?;
        pairs.into_iter().map(|(name, given)| Ok((name, value(&given)?))).collect::<PyResult<_>>().map(Self)
    }
}

impl<'py> IntoPyObject<'py> for NamedValues {
    type Target = PyDict;
    type Output = Bound<'py, PyDict>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let named = PyDict::new(py);
        for (name, value) in self.0 {
            let object = match value {
                Value::Empty => Ok(py.None().into_bound(py)),
                Value::Boolean(truth) => truth.into_bound_py_any(py),
                Value::Integer(number) => number.into_bound_py_any(py),
                Value::Real(number) | Value::Spelled(_, number) => number.into_bound_py_any(py),
                Value::Text(text) => text.into_bound_py_any(py),
            };
            named.set_item(name, object?)?;
        }
        Ok(named)
    }
}

impl FromPyObject<'_, '_> for OutcomeArgument {
    type Error = PyErr;

    fn extract(outcome: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (kind, reason, NamedValues(mut outputs)) = outcome.extract::<(String, String, NamedValues)>()?;
        Ok(Self(match (kind.as_str(), CAUSES.iter().find(|(name, _)| *name == kind)) {
            (_, Some(&(_, cause))) => Outcome::Failed(Failure::new(cause, reason), outputs),
            ("outputs", _) => Outcome::Outputs(outputs),
            ("bare", _) => Outcome::Bare(outputs.pop().map(|(_, value)| value).unwrap_or_default()),
            ("worker died", _) => Outcome::WorkerDied,
            ("abandoned", _) => Outcome::Abandoned,
            _ => return Err(PyValueError::new_err(format!("no outcome is of the kind {kind:?}"))),
        }))
    }
}

impl<'py> IntoPyObject<'py> for OutcomeArgument {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let (kind, reason, outputs) = match self.0 {
            Outcome::Outputs(outputs) => ("outputs", String::new(), outputs),
            Outcome::Bare(value) => ("bare", String::new(), vec![(String::new(), value)]),
            Outcome::Failed(Failure { cause, reason }, outputs) => {
                (CAUSES.iter().find(|(_, known)| *known == cause).map_or("error", |(name, _)| name), reason, outputs)
            }
            Outcome::WorkerDied | Outcome::Abandoned => ("abandoned", String::new(), Vec::new()),
        };
        (kind, reason, NamedValues(outputs).into_pyobject(py)?.items()).into_bound_py_any(py)
    }
}
