//! Runs long calls without the GIL, while still answering Ctrl-C and reporting progress.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use evenfill::Control;
use evenfill_workflow::message::names::Named;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

const POLL: Duration = Duration::from_millis(50);

pub(crate) fn value_error(error: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub(crate) fn named<T: Named>(setting: &str, name: &str) -> PyResult<T> {
    T::from_name(name).map_err(|fault| value_error(format!("the {setting} {fault}")))
}

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Runner {
    threads: usize,
    progress: Option<Py<PyAny>>,
}

#[pymethods]
impl Runner {
    #[new]
    fn new(threads: usize, progress: Option<Py<PyAny>>) -> Self {
        Self { threads, progress }
    }
}

impl Runner {
    /// Signals are handled only on Python's main thread, so the work goes to another, and this one waits.
    pub(crate) fn run<T: Send, E: std::fmt::Display + Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Control) -> Result<T, E> + Send,
    ) -> PyResult<T> {
        let (cancelled, latest) = (Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(None)));
        let (slot, finished, caller) = (latest.clone(), AtomicBool::new(false), thread::current());
        let control = Control::new().threads(self.threads).cancel_on(cancelled.clone()).on_progress(move |progress| {
            if let Ok(mut slot) = slot.lock() {
                *slot = Some(progress);
            }
        });
        let report = || match (&self.progress, latest.lock().ok().and_then(|mut slot| slot.take())) {
            (Some(callback), Some(progress)) => {
                callback.call1(py, (progress.stage, progress.done, progress.total)).map(drop)
            }
            _ => Ok(()),
        };
        thread::scope(|scope| {
            let worker = thread::Builder::new().spawn_scoped(scope, || {
                let result = work(&control);
                finished.store(true, Ordering::Release);
                caller.unpark();
                result
            })?;
            let mut outcome = Ok(());
            while outcome.is_ok() && !finished.load(Ordering::Acquire) && !worker.is_finished() {
                py.detach(|| thread::park_timeout(POLL));
                outcome = py.check_signals().and_then(|()| report());
            }
            cancelled.store(outcome.is_err(), Ordering::Relaxed);
            let result =
                py.detach(|| worker.join()).map_err(|_| PyRuntimeError::new_err("evenfill met an internal error"))?;
            outcome.and_then(|()| report()).and(result.map_err(value_error))
        })
    }
}

pub(crate) fn quiet(control: &Control) -> evenfill_workflow::message::notes::Context<'_> {
    evenfill_workflow::message::notes::Context { control, listener: &drop }
}
