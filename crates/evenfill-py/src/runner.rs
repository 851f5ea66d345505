//! Runs long calls without the GIL, while still answering Ctrl-C and passing on progress and notes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::thread;
use std::time::Duration;

use evenfill::Control;
use evenfill_workflow::message::error::Result;
use evenfill_workflow::message::notes::{Context, Note, Severity};
use evenfill_workflow::storage::memory;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::spelling::{exception, keywords};

const POLL: Duration = Duration::from_millis(50);

#[pyclass(frozen, module = "evenfill._core")]
pub(crate) struct Runner {
    threads: usize,
    progress: Option<Py<PyAny>>,
    /// Takes a note's text, and whether it is a warning.
    listener: Option<Py<PyAny>>,
    /// The exception of a user's function that stopped the work.
    pub(crate) raised: Arc<OnceLock<PyErr>>,
}

#[pymethods]
impl Runner {
    #[new]
    fn new(threads: usize, progress: Option<Py<PyAny>>, listener: Option<Py<PyAny>>) -> Self {
        Self { threads, progress, listener, raised: Arc::default() }
    }
}

impl Runner {
    pub(crate) fn control(&self) -> Control {
        Control::new().threads(self.threads).memory_from(memory::free)
    }

    pub(crate) fn pass_on(&self, py: Python<'_>, note: &Note) -> PyResult<()> {
        let Some(listener) = &self.listener else { return Ok(()) };
        listener.call1(py, (note.words.worded(keywords), note.severity == Severity::Warning)).map(drop)
    }

    /// For short work that an interrupt must not stop.
    pub(crate) fn run_here<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Context<'_>) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (sender, notes) = mpsc::channel::<Note>();
        let result =
            py.detach(|| work(Context { control: &self.control(), listener: &|note| drop(sender.send(note)) }));
        notes.try_iter().try_for_each(|note| self.pass_on(py, &note)).and(result.map_err(exception))
    }

    /// Signals are handled only on Python's main thread, so the work goes to another, and this one waits.
    pub(crate) fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Context<'_>) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (cancelled, latest) = (Arc::new(AtomicBool::new(false)), Arc::new(Mutex::new(None)));
        let (slot, finished, caller) = (latest.clone(), AtomicBool::new(false), thread::current());
        let control = self.control().cancel_on(cancelled.clone()).on_progress(move |progress| {
            if let Ok(mut slot) = slot.lock() {
                *slot = Some(progress);
            }
        });
        let (sender, notes) = mpsc::channel::<Note>();
        let report = || {
            notes.try_iter().try_for_each(|note| self.pass_on(py, &note))?;
            match (&self.progress, latest.lock().ok().and_then(|mut slot| slot.take())) {
                (Some(callback), Some(progress)) => {
                    callback.call1(py, (progress.stage, progress.done, progress.total)).map(drop)
                }
                _ => Ok(()),
            }
        };
        thread::scope(|scope| {
            let worker = thread::Builder::new().spawn_scoped(scope, || {
                let result = work(Context { control: &control, listener: &|note| drop(sender.send(note)) });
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
            let raised = |error| self.raised.get().map_or_else(|| exception(error), |raised| raised.clone_ref(py));
            outcome.and_then(|()| report()).and(result.map_err(raised))
        })
    }
}
