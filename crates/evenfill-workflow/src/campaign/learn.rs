//! The whole loop. A second thread fits and chooses, while this one keeps the workers busy.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use serde::Serialize;

use super::Campaign;
use super::dispatch::{Dispatcher, POLL_INTERVAL, Workers, check_jobs, failures_of};
use super::goal::{Fit, LEAST_FITTED, unreadable_outputs};
use super::outcome::PLAIN_NUMBER;
use super::planner::{Choice, Planner};
use super::record::{Record, Status};
use crate::jobs::calibrate::warn_of_misfit;
use crate::message::error::{Error, ErrorKind, Result, refuse};
use crate::message::notes::{Context, Note};
use crate::message::text::{listing, percent, quoted};
use crate::message::words::{Setting, Words, words};
use crate::picture::PictureOutput;
use crate::report::achieved::Achieved;
use crate::report::fit::FitReport;
use crate::report::verdict::{self, Ending};
use crate::runs::{Aim, Model};

/// How long new runs may lie ready before they are noticed.
const POLL_INTERVAL_WHILE_PLANNING: Duration = Duration::from_millis(5);
/// With fewer runs for each input, noise cannot be told from short-scale variation of the response.
const RUNS_PER_INPUT_FOR_NOISE: usize = 15;

/// How a call of [`Campaign::learn`] went. The errors are estimates.
#[derive(Serialize)]
pub struct Summary<'a> {
    /// With those that failed.
    pub runs: usize,
    pub failed: usize,
    pub error: f64,
    /// Null without a target.
    pub target_met: Option<bool>,
    pub history: &'a [(usize, f64)],
    pub reports: &'a [FitReport],
    /// All null if the goal is an accurate model.
    #[serde(flatten)]
    pub achieved: Achieved,
    #[serde(skip)]
    pub model: &'a Model,
    #[serde(skip)]
    pub verdict: Words,
}

/// One fit, and then the choice of more runs unless that meets the target.
struct Task {
    planner: Arc<Planner>,
    /// Those past the basis are shown as pending, whether or not they have ended.
    records: Vec<Record>,
    basis: usize,
    count: usize,
    target: Option<f64>,
    /// A fit to this basis, if one was made already.
    fit: Option<Arc<Fit>>,
    /// Any other goal has its own models, so it needs this one only at its end.
    wants_fit: bool,
}

struct Plan {
    basis: usize,
    fit: Option<Arc<Fit>>,
    /// `None` if no runs were sought.
    choice: Option<Choice>,
}

/// What decides the next task, besides the runs. A resumed call comes to the same state from them.
#[derive(Default)]
struct State {
    /// The basis of the last fit.
    basis: Option<usize>,
    /// The target was met before all runs had ended, so it is checked again once they have.
    is_confirming: bool,
    is_exhausted: bool,
    is_finished: bool,
    has_warned: bool,
    /// Whether the observer needs a model after every batch.
    wants_models: bool,
}

enum Message {
    Note(Note),
    Plan(Result<Plan>),
}

impl Task {
    fn run(self, context: Context<'_>) -> Result<Plan> {
        let fitted = || self.planner.fit(&self.records, context).map(|fit| fit.map(Arc::new));
        let mut fit = if self.fit.is_none() && self.wants_fit { fitted()? } else { self.fit.clone() };
        let is_accurate = self.planner.aim == Aim::Accuracy
            && fit.as_ref().zip(self.target).is_some_and(|(fit, target)| fit.meets(target));
        let choose = || self.planner.choose(&self.records, fit.as_deref(), (self.count, self.target), context);
        let choice = (!is_accurate && self.count > 0).then(choose).transpose()?.filter(|own| !own.is_target_met);
        if choice.is_none() && fit.is_none() && !self.wants_fit {
            fit = fitted()?;
        }
        Ok(Plan { basis: self.basis, fit, choice })
    }
}

impl Campaign {
    /// Makes runs until the budget is spent or the target is met, and saves the model.
    pub fn learn(&mut self, workers: Workers<'_>, context: Context<'_>) -> Result<Summary<'_>> {
        check_jobs(workers.jobs)?;
        self.schedule.workers = workers.jobs.unwrap_or(1);
        let mut dispatcher = Dispatcher::new(workers, &mut self.store, context)?;
        dispatcher.enqueue(self.store.pending().range(..self.schedule.budget).copied());
        let outcome = self.drive(&mut dispatcher, context);
        dispatcher.finish(&mut self.store, outcome, true, context)?;
        self.conclude(context)
    }

    fn drive(&mut self, dispatcher: &mut Dispatcher<'_>, context: Context<'_>) -> Result<()> {
        let is_cancelled = Arc::new(AtomicBool::new(false));
        let control = context.control.clone().cancel_on(is_cancelled.clone()).on_progress(|_| ());
        let (sender, messages) = mpsc::channel();
        thread::scope(|scope| {
            let spawn = |task: Task| {
                let (sender, control) = (sender.clone(), &control);
                let work = move || {
                    let listener = |note| drop(sender.send(Message::Note(note)));
                    let run = std::panic::AssertUnwindSafe(|| task.run(Context { control, listener: &listener }));
                    // The runs under way must still be recorded.
                    let fault = |_| Err(Error::new(ErrorKind::System, "evenfill met an internal error in fitting"));
                    drop(sender.send(Message::Plan(std::panic::catch_unwind(run).unwrap_or_else(fault))));
                };
                thread::Builder::new().spawn_scoped(scope, work)?;
                Ok(())
            };
            let outcome = self.alternate(dispatcher, spawn, &messages, context);
            is_cancelled.store(true, Ordering::Relaxed);
            outcome
        })
    }

    fn alternate(
        &mut self,
        dispatcher: &mut Dispatcher<'_>,
        spawn: impl Fn(Task) -> Result<()>,
        messages: &mpsc::Receiver<Message>,
        context: Context<'_>,
    ) -> Result<()> {
        let (mut state, mut is_planning) =
            (State { wants_models: dispatcher.observer.wants_models(), ..State::default() }, false);
        loop {
            dispatcher.check()?;
            if !is_planning
                && dispatcher.wants_runs()
                && let Some(task) = self.next_task(&state)
            {
                spawn(task)?;
                is_planning = true;
            }
            if dispatcher.is_idle() && (!is_planning || !dispatcher.wants_runs()) {
                return Ok(());
            }
            dispatcher.step(
                &mut self.store,
                if is_planning { POLL_INTERVAL_WHILE_PLANNING } else { POLL_INTERVAL },
                context,
            )?;
            dispatcher.show(self.progress_of(dispatcher));
            let max_wait = if is_planning && dispatcher.is_idle() { POLL_INTERVAL } else { Duration::ZERO };
            match messages.recv_timeout(max_wait) {
                Ok(Message::Note(note)) => (context.listener)(note),
                Ok(Message::Plan(plan)) => {
                    is_planning = false;
                    match plan {
                        Ok(plan) => self.accept(plan, &mut state, dispatcher, context)?,
                        Err(error) => dispatcher.fail(error, context),
                    }
                }
                Err(_) => {}
            }
        }
    }

    fn progress_of(&self, dispatcher: &Dispatcher<'_>) -> super::Progress {
        super::Progress {
            best: self.best,
            probability: self.probability,
            ..dispatcher.progress(&self.store, self.schedule.budget, self.shown_error())
        }
    }

    /// `None` until the results that it needs are in.
    fn next_task(&self, state: &State) -> Option<Task> {
        let n = self.store.records().len();
        let count = if state.is_exhausted { 0 } else { self.schedule.count_after(n) };
        let basis = if count == 0 || state.is_confirming { n } else { self.schedule.basis_after(n) };
        if state.is_finished || self.store.pending().first().is_some_and(|&row| row < basis.min(self.schedule.budget)) {
            return None;
        }
        let as_known = |(row, record): (usize, &Record)| match record.status {
            _ if row >= basis => Record::pending(record.inputs.clone()),
            Status::Done => {
                let numbers = record.outputs.iter().filter(|(name, value)| {
                    value.number().is_some()
                        || self.planner.responses.iter().chain(&self.planner.along).any(|named| named == name)
                });
                Record {
                    outputs: numbers.cloned().collect(),
                    status: Status::Done,
                    ..Record::pending(record.inputs.clone())
                }
            }
            status => Record { status, ..Record::pending(record.inputs.clone()) },
        };
        Some(Task {
            planner: self.planner.clone(),
            records: self.store.records().iter().enumerate().map(as_known).collect(),
            basis,
            count,
            target: self.stopping_target(basis),
            fit: self.fit.clone().filter(|_| state.basis == Some(basis)),
            wants_fit: self.planner.aim == Aim::Accuracy || count == 0 || state.wants_models,
        })
    }

    fn accept(
        &mut self,
        plan: Plan,
        state: &mut State,
        dispatcher: &mut Dispatcher<'_>,
        context: Context<'_>,
    ) -> Result<()> {
        let is_new = state.basis.replace(plan.basis) != Some(plan.basis);
        if is_new || (self.fit.is_none() && plan.fit.is_some()) {
            self.adopt(plan.fit);
            let before = (self.best, self.probability);
            (self.best, self.probability) = (self.best_so_far(), plan.choice.as_ref().and_then(|own| own.probability));
            if self.fit.is_some() || (self.best, self.probability) != before {
                dispatcher.observer.fitted(self, self.progress_of(dispatcher));
                dispatcher.check()?;
            }
        }
        let n = self.store.records().len();
        let Some(Choice { runs, refusal, .. }) = plan.choice else {
            state.is_confirming = true;
            state.is_finished = plan.basis == n;
            return Ok(());
        };
        if runs.is_empty() {
            let stop = format!("stopped at {n} of {} runs: ", self.schedule.budget);
            context.warn(words![stop, refusal.as_ref().map(Error::words).unwrap_or_default()]);
            state.is_exhausted = true;
            return Ok(());
        }
        let obstacle = self.fit.as_ref().zip(self.target).and_then(|(fit, target)| fit.obstacle(target));
        if self.planner.aim == Aim::Accuracy
            && plan.basis >= RUNS_PER_INPUT_FOR_NOISE * self.schedule.d
            && let Some(obstacle) = obstacle
            && !std::mem::replace(&mut state.has_warned, true)
        {
            context.warn(obstacle);
        }
        state.is_confirming = false;
        dispatcher.enqueue(n..n + runs.len());
        self.store.plan(runs, context)
    }

    fn conclude(&self, context: Context<'_>) -> Result<Summary<'_>> {
        let Some(fit) = &self.fit else {
            let needed = match &self.planner.responses[..] {
                [] => "a number".into(),
                named => listing(named.iter().map(|name| quoted(name))),
            };
            let outputs = listing(self.store.layout.outputs().map(|heading| quoted(&heading.name)));
            let failures = failures_of(&self.store).map(|failures| format!(". {failures}")).unwrap_or_default();
            let fault = format!(
                "a model needs {LEAST_FITTED} runs that give {needed}, and the {} that are done give {outputs}; check ",
                self.store.done()
            );
            refuse!(
                Simulator,
                [
                    fault,
                    Setting::Response,
                    ", raise ",
                    Setting::Budget,
                    ", or set failed runs to pending in the checkpoint",
                    failures
                ]
            );
        };
        if let Some(path) = &self.output {
            fit.model.save(path, context.control)?;
        }
        let conclusion = self.conclusion_by_last_fit(context)?;
        if let Some((path, conclusion)) = self.plot.as_ref().zip(conclusion.as_ref()) {
            PictureOutput::open(path)?.save(&conclusion.picture)?;
        }
        // Those are about the whole space, which another goal does not try to model.
        fit.warnings.iter().filter(|_| conclusion.is_none()).cloned().for_each(context.listener);
        if conclusion.as_ref().and_then(|own| own.achieved.optimum.as_ref()).is_some_and(|own| !own.is_feasible) {
            context.warn("no run met the limits, so there is no best one");
        }
        conclusion.iter().flat_map(|own| &own.achieved.posterior).for_each(|own| warn_of_misfit(own, context));
        failures_of(&self.store).into_iter().for_each(|failures| context.warn(failures));
        for response in fit.responses.iter().filter(|response| response.gaps > 0) {
            let gap = format!("{} run(s) are done but have no number for {}", response.gaps, quoted(&response.name));
            context.warn(words![
                gap,
                ", so its model lacks them; such runs fail if it is named in ",
                Setting::Response
            ]);
        }
        let unnamed = if self.planner.responses.is_empty() { self.store.records() } else { &[] };
        for (name, value) in unreadable_outputs(unnamed, &fit.responses) {
            let (name, value) = (quoted(name), quoted(&value.text()));
            context.warn(format!("{name} has no model, since {value} is not a plain number; {PLAIN_NUMBER}"));
        }
        let meets = |target: f64| conclusion.as_ref().map_or(fit.meets(target), |own| own.meets_target);
        let target_met = self.target.map(|target| self.stopping_target(fit.runs).is_some() && meets(target));
        match (self.target, target_met) {
            (Some(target), _) if !meets(target) && conclusion.is_some() => {
                context.warn(format!("the probability is not known to within the target of {}; raise the budget", percent(target)));
            }
            (Some(target), _) if !meets(target) => context.warn(fit.shortfall(target)),
            (_, Some(false)) => context.warn("too few runs were made since the factors or constraints changed to trust the error, so the target is not met; raise the budget"),
            (_, Some(true)) if conclusion.is_none() && fit.constants().next().is_some() => {
                let names = listing(fit.constants().map(quoted));
                context.warn(format!("{names} is constant but for rounding, so the target leaves it out"));
            }
            _ => {}
        }
        let (runs, failed) = (self.store.done() + self.store.failed(), self.store.failed());
        let (model, reports) = (&*fit.model, &fit.reports);
        let is_exhausted = runs < self.schedule.budget;
        let ending =
            Ending { target: self.target, is_met: target_met == Some(true), is_exhausted, has_failures: failed > 0 };
        let (achieved, verdict) = match conclusion {
            Some(conclusion) => (conclusion.achieved, conclusion.verdict),
            None => (Achieved::default(), verdict::of_study(model, reports, ending)),
        };
        Ok(Summary {
            runs,
            failed,
            error: fit.error,
            target_met,
            history: &self.history,
            reports,
            achieved,
            model,
            verdict,
        })
    }
}
