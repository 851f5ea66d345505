//! The workflow's loop, on the calling thread: a simulator may need that thread, and signals arrive only there.

use std::sync::OnceLock;
use std::time::Duration;

use evenfill::Control;
use evenfill_workflow::campaign::{Campaign, Cause, Ended, Executor, Observer, Progress, Stop, Values, Workers};
use evenfill_workflow::message::error::{Error, ErrorKind, Result};
use evenfill_workflow::message::notes::{Context, Note};
use evenfill_workflow::message::words::Words;
use pyo3::exceptions::{PyException, PyKeyboardInterrupt};
use pyo3::prelude::*;

use crate::campaign::snapshot;
use crate::goals::achieved;
use crate::outcomes::{NamedValues, OutcomeArgument};
use crate::program::Program;
use crate::runner::Runner;
use crate::spelling::exception;

/// A program or the typed layer's `Pool`, how many runs it makes at once, and the typed layer's `Watcher`.
#[derive(FromPyObject)]
pub(crate) struct WorkersArgument(Py<PyAny>, Option<usize>, Py<PyAny>);

/// The first exception that stops the call at once, and the first of an executor, which lets the other runs end.
#[derive(Default)]
struct Raised {
    stop: OnceLock<PyErr>,
    fault: OnceLock<PyErr>,
}

impl Raised {
    fn attempt<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        Python::attach(|py| call(py).map_err(|error| self.stop.set(error)).ok())
    }
}

struct Pool<'a> {
    pool: &'a Py<PyAny>,
    raised: &'a Raised,
}

struct Watcher<'a> {
    watcher: &'a Py<PyAny>,
    raised: &'a Raised,
}

impl Pool<'_> {
    /// The pool sets outcomes aside as they come, so that an interrupt loses none.
    fn take(&self, ended: &mut Ended) {
        let taken =
            self.raised.attempt(|py| self.pool.call_method0(py, "take")?.extract::<Vec<(usize, OutcomeArgument)>>(py));
        ended.extend(taken.into_iter().flatten().map(|(row, outcome)| (row, outcome.0)));
    }
}

impl Executor for Pool<'_> {
    fn start(&mut self, row: usize, inputs: Values, _: Context<'_>) -> Result<()> {
        let refusal = Python::attach(|py| {
            let error = self.pool.call_method1(py, "start", (row, NamedValues(inputs))).err()?;
            let slot = if error.is_instance_of::<PyException>(py) { &self.raised.fault } else { &self.raised.stop };
            Some(slot.set(error))
        });
        refusal.map_or(Ok(()), |_| Err(Error::new(ErrorKind::Simulator, "the executor took no more runs")))
    }

    fn wait(&mut self, max_wait: Duration, ended: &mut Ended, _: Context<'_>) -> Result<()> {
        if self.raised.stop.get().is_none() {
            self.raised.attempt(|py| self.pool.call_method1(py, "wait", (max_wait.as_secs_f64(),)));
        }
        self.take(ended);
        Ok(())
    }

    fn withdraw(&mut self) -> Vec<usize> {
        self.raised.attempt(|py| self.pool.call_method0(py, "withdraw")?.extract(py)).unwrap_or_default()
    }

    fn stop(&mut self, _: Stop, ended: &mut Ended, _: Context<'_>) {
        self.raised.attempt(|py| self.pool.call_method0(py, "stop"));
        self.take(ended);
    }

    fn advice(&self, cause: Cause) -> Words {
        match cause {
            Cause::Misshapen | Cause::Unreadable => "Make the simulator give a number, or a dict of them",
            _ => "Mend the simulator or the factors' ranges",
        }
        .into()
    }
}

fn parts(progress: Progress) -> (usize, usize, String) {
    (progress.ended, progress.total, progress.details())
}

impl Observer for Watcher<'_> {
    fn stop(&mut self) -> Option<Stop> {
        self.raised.attempt(|py| py.check_signals());
        let error = self.raised.stop.get()?;
        Some(if Python::attach(|py| error.is_instance_of::<PyKeyboardInterrupt>(py)) {
            Stop::Interrupt
        } else {
            Stop::Suspend
        })
    }

    fn progress(&mut self, progress: Progress) {
        self.raised.attempt(|py| self.watcher.call_method1(py, "progress", parts(progress)));
    }

    fn failed(&mut self, run: usize, reason: &str) {
        self.raised.attempt(|py| self.watcher.call_method1(py, "failed", (run, reason)));
    }

    fn wants_models(&mut self) -> bool {
        self.raised.attempt(|py| self.watcher.getattr(py, "wants_result")?.is_truthy(py)).unwrap_or(false)
    }

    fn fitted(&mut self, campaign: &Campaign, progress: Progress) {
        let is_wanted = self.wants_models();
        self.raised.attempt(|py| {
            let so_far = || {
                let context = Context { control: &Control::new(), listener: &|_| () };
                let found = campaign.conclusion_by_last_fit(context).map_err(exception)?;
                PyResult::Ok((
                    snapshot(py, campaign)?,
                    achieved(py, found.map(|own| own.achieved).unwrap_or_default())?,
                ))
            };
            let so_far = (is_wanted && campaign.last_fit().is_some()).then(so_far).transpose()?;
            self.watcher.call_method1(py, "fitted", (parts(progress), so_far))
        });
    }
}

impl WorkersArgument {
    pub(crate) fn drive<T: Send>(
        self,
        py: Python<'_>,
        runner: &Runner,
        work: impl FnOnce(Workers<'_>, Context<'_>) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (Self(simulator, jobs, watcher), raised) = (self, &Raised::default());
        let mut executor: Box<dyn Executor + Send> = match simulator.cast_bound::<Program>(py) {
            Ok(program) => program.get().0.executor(),
            Err(_) => Box::new(Pool { pool: &simulator, raised }),
        };
        let control = runner.control();
        let listener = |note: Note| {
            raised.attempt(|py| runner.pass_on(py, &note));
        };
        let workers = |executor, observer| Workers { executor, jobs, observer };
        let mut watcher = Watcher { watcher: &watcher, raised };
        let outcome = py
            .detach(|| work(workers(&mut *executor, &mut watcher), Context { control: &control, listener: &listener }));
        match (raised.stop.get().or(raised.fault.get()).or(runner.raised.get()), outcome) {
            (Some(error), _) => Err(error.clone_ref(py)),
            (None, outcome) => outcome.map_err(exception),
        }
    }
}
