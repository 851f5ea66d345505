//! Keeping an executor's workers busy with the pending runs, and recording each as it ends.

use std::collections::{BTreeSet, HashSet};
use std::time::Duration;

use super::circuit_breaker::CircuitBreaker;
use super::executor::{Ended, Executor, Observer, Progress, Session, Stop};
use super::outcome::Outcome;
use super::record::Status;
use super::revision::reconcile_simulator;
use super::store::Store;
use crate::message::error::{Error, ErrorKind, Result, refuse};
use crate::message::notes::Context;
use crate::message::words::{Setting, words};

/// The longest that the loop waits before it checks for a signal again.
pub(super) const POLL_INTERVAL: Duration = Duration::from_millis(100);
const MAX_JOBS: usize = 100_000;

/// An executor, and who is told of its progress.
pub struct Workers<'a> {
    pub executor: &'a mut dyn Executor,
    /// How many runs are under way at once. `None` leaves that to the executor, which is given all that are planned.
    pub jobs: Option<usize>,
    pub observer: &'a mut dyn Observer,
}

pub(super) fn check_jobs(jobs: Option<usize>) -> Result<()> {
    if let Some(jobs) = jobs.filter(|jobs| !(1..=MAX_JOBS).contains(jobs)) {
        refuse!(
            Invalid,
            [Setting::Jobs.equals(jobs as u64), format!(" is the runs made at once; give from 1 to {MAX_JOBS}")]
        );
    }
    Ok(())
}

pub(super) struct Dispatcher<'a> {
    executor: &'a mut dyn Executor,
    pub(super) observer: &'a mut dyn Observer,
    workers: usize,
    waiting: BTreeSet<usize>,
    started: HashSet<usize>,
    /// Whether the one run under way must be alone.
    is_isolating: bool,
    breaker: CircuitBreaker,
    /// It is raised once the runs under way have ended, since they may have cost hours.
    fault: Option<Error>,
    abandoned: usize,
    stop: Option<Stop>,
    shown: Option<Progress>,
}

impl<'a> Dispatcher<'a> {
    pub(super) fn new(workers: Workers<'a>, store: &mut Store, context: Context<'_>) -> Result<Self> {
        let Workers { executor, jobs, observer } = workers;
        check_jobs(jobs)?;
        let session = Session {
            id: &store.study.id,
            checkpoint: store.path(),
            inputs: &store.layout.inputs.names(),
            responses: &store.criteria.responses,
            workers: jobs.unwrap_or(1),
        };
        executor.open(&session, context)?;
        reconcile_simulator(store, executor, context)?;
        Ok(Self {
            executor,
            observer,
            workers: jobs.unwrap_or(usize::MAX),
            waiting: BTreeSet::new(),
            started: HashSet::new(),
            is_isolating: false,
            breaker: CircuitBreaker::new(store.study.stops, store.done() > 0),
            fault: None,
            abandoned: 0,
            stop: None,
            shown: None,
        })
    }

    pub(super) fn enqueue(&mut self, rows: impl IntoIterator<Item = usize>) {
        self.waiting.extend(rows);
    }

    pub(super) fn is_busy(&self) -> bool {
        !self.started.is_empty()
    }

    /// Whether more runs are of any use.
    pub(super) fn wants_runs(&self) -> bool {
        self.fault.is_none() && self.abandoned == 0 && !self.breaker.is_tripped()
    }

    /// Whether nothing is under way, and nothing can be started.
    pub(super) fn is_idle(&self) -> bool {
        !self.is_busy() && (self.waiting.is_empty() || self.fault.is_some() || self.breaker.is_tripped())
    }

    /// Starts no more runs, and lets those under way end.
    pub(super) fn fail(&mut self, error: Error, context: Context<'_>) {
        self.withdraw();
        if self.fault.is_none() && self.is_busy() && error.kind() != ErrorKind::Simulator {
            context.warn(words![
                format!("the call stops once the {} run(s) under way have ended: ", self.started.len()),
                error.words()
            ]);
        }
        self.fault.get_or_insert(error);
    }

    fn withdraw(&mut self) {
        for row in self.executor.withdraw() {
            self.started.remove(&row);
            self.waiting.insert(row);
        }
    }

    /// Fails if the call is to stop at once.
    pub(super) fn check(&mut self) -> Result<()> {
        self.stop = self.stop.or_else(|| self.observer.stop());
        if self.stop.is_some() { Err(Error::new(ErrorKind::Cancelled, "interrupted")) } else { Ok(()) }
    }

    /// Starts what can be started, and records what ends within about this time.
    pub(super) fn step(&mut self, store: &mut Store, max_wait: Duration, context: Context<'_>) -> Result<()> {
        self.check()?;
        while let Some(row) = self.next(store) {
            self.waiting.remove(&row);
            self.is_isolating = store.is_suspect(row);
            match self.executor.start(row, store.inputs_of(row), context) {
                Ok(()) => drop(self.started.insert(row)),
                Err(error) => self.fail(error, context),
            }
            // Some executors make the run as it is handed over.
            if self.executor.backlog() == 0 {
                self.collect(store, Duration::ZERO, context)?;
            }
            self.check()?;
        }
        self.collect(store, max_wait, context)?;
        store.catch_up(context);
        Ok(())
    }

    fn next(&self, store: &Store) -> Option<usize> {
        let row = *self.waiting.first()?;
        let has_room = self.started.len() < self.workers.saturating_add(self.executor.backlog());
        let is_blocked = self.is_busy() && (self.is_isolating || store.is_suspect(row));
        let is_admitted = self.fault.is_none() && self.breaker.admits(self.started.len(), self.workers);
        (has_room && is_admitted && !is_blocked).then_some(row)
    }

    fn collect(&mut self, store: &mut Store, max_wait: Duration, context: Context<'_>) -> Result<()> {
        if !self.is_busy() {
            return Ok(());
        }
        let mut ended = Vec::new();
        let waited = self.executor.wait(max_wait, &mut ended, context);
        self.record(store, ended, context)?;
        if let Err(error) = waited {
            self.fail(error, context);
        }
        if self.breaker.is_tripped() {
            self.withdraw();
        }
        Ok(())
    }

    /// Runs that end together share one write to the disk.
    fn record(&mut self, store: &mut Store, ended: Ended, context: Context<'_>) -> Result<()> {
        let mut entries = Vec::new();
        for (row, outcome) in ended {
            self.started.remove(&row);
            if matches!(outcome, Outcome::Abandoned) {
                self.abandoned += 1;
                continue;
            }
            let (record, failure) = store.judge(row, outcome);
            if record.status == Status::Pending {
                self.waiting.insert(row);
            } else {
                self.breaker.note(row, failure);
            }
            entries.push((row, record));
        }
        let rows = Vec::from_iter(entries.iter().map(|&(row, _)| row));
        store.commit(entries, context)?;
        for row in rows {
            self.executor.recorded(row);
            let record = &store.records()[row];
            if let (Status::Failed, Some(reason)) = (record.status, &record.failure) {
                self.observer.failed(row + 1, reason);
            }
        }
        Ok(())
    }

    pub(super) fn progress(&self, store: &Store, total: usize, error: Option<f64>) -> Progress {
        let under_way = self.started.len().min(self.workers);
        Progress {
            ended: store.done() + store.failed(),
            total,
            failed: store.failed(),
            under_way,
            error,
            best: None,
            probability: None,
        }
    }

    pub(super) fn show(&mut self, progress: Progress) {
        if self.shown.replace(progress) != Some(progress) {
            self.observer.progress(progress);
        }
    }

    /// Ends the call, however it went. With `needs_success`, it is an error if no run has ever succeeded.
    pub(super) fn finish(
        mut self,
        store: &mut Store,
        outcome: Result<()>,
        needs_success: bool,
        context: Context<'_>,
    ) -> Result<()> {
        let mut ended = Vec::new();
        let is_cut_short = self.breaker.is_tripped() && (!self.waiting.is_empty() || needs_success);
        let is_complete = outcome.is_ok() && self.wants_runs();
        self.executor.stop(
            self.stop.unwrap_or(if is_complete { Stop::Finish } else { Stop::Suspend }),
            &mut ended,
            context,
        );
        let recorded = self.record(store, ended, context);
        let mut outcome = outcome.and(recorded).and(self.fault.take().map_or(Ok(()), Err));
        if outcome.is_ok() && self.abandoned > 0 {
            let cause =
                format!("the executor gave up on {} run(s), which stay pending; repeat the call", self.abandoned);
            outcome = Err(Error::new(ErrorKind::Simulator, cause));
        }
        if self.breaker.has_succeeded() {
            store.study.stops = 0;
        } else if outcome.is_ok() && self.breaker.rows().next().is_some() {
            let is_error = is_cut_short || self.breaker.is_certain() || (needs_success && store.done() == 0);
            if is_error || store.done() == 0 {
                store.study.stops += 1;
                store.study.retries = self.breaker.rows().map(|row| store.records()[row].inputs.clone()).collect();
            }
            let verdict = self.breaker.verdict(store.path().is_some(), |cause| self.executor.advice(cause));
            outcome = verdict.filter(|_| is_error).map_or(Ok(()), Err);
        }
        outcome.and(store.flush(context))
    }
}

/// The warning at the end of a call in which runs failed.
pub(super) fn failures_of(store: &Store) -> Option<String> {
    let (number, first) = (1..).zip(store.records()).find(|(_, record)| record.status == Status::Failed)?;
    Some(format!(
        "{} of {} runs failed; the runs' table says why. The first is run {number}: {}",
        store.failed(),
        store.done() + store.failed(),
        first.failure.as_deref().unwrap_or("no reason is recorded")
    ))
}
