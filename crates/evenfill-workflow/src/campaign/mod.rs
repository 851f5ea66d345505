//! A study from its first run to its model.
//!
//! A [`Campaign`] holds the runs, the goal, the stopping rule and the checkpoint. A caller either asks it for runs and
//! tells it their results, or gives it an [`Executor`] to [`learn`](Campaign::learn) with. A [`Sweep`] makes the runs of a
//! given table in the same way, with no model.

mod changes;
mod circuit_breaker;
mod conclusion;
mod dispatch;
mod executor;
mod goal;
mod inputs;
mod learn;
mod optimising;
mod outcome;
mod planner;
mod questions;
mod record;
mod request;
mod revision;
mod schedule;
mod store;
mod sweep;
mod value;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use evenfill::factors::Factor;

pub use self::conclusion::Conclusion;
pub use self::dispatch::Workers;
pub use self::executor::{Ended, Executor, Fingerprints, Observer, Progress, Session, Stop};
pub use self::goal::Fit;
use self::inputs::{Inputs, runs_of, table_of};
pub use self::learn::Summary;
use self::outcome::Criteria;
pub use self::outcome::{Cause, Failure, Outcome};
use self::planner::Planner;
use self::record::{Status, key_of};
pub use self::request::Request;
use self::request::check_responses;
use self::schedule::Schedule;
pub use self::store::View;
use self::store::{Layout, Opening, Role, Store};
pub use self::sweep::{Sweep, SweepRequest};
pub(crate) use self::value::abridged;
pub use self::value::{Value, Values};
use crate::files::measurements::Measurements;
use crate::jobs::fit;
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::message::words::{Setting, words};
use crate::runs::{Aim, Failures, Goal};
use crate::table::TableSource;

pub struct Campaign {
    store: Store,
    planner: Arc<Planner>,
    schedule: Schedule,
    target: Option<f64>,
    output: Option<PathBuf>,
    plot: Option<PathBuf>,
    /// The best value of a single objective when runs were last chosen.
    best: Option<f64>,
    /// An event's rough probability then.
    probability: Option<f64>,
    fit: Option<Arc<Fit>>,
    /// Whether a result has come since that fit.
    is_fit_stale: bool,
    /// The number of runs and the error, at each fit of this call.
    history: Vec<(usize, f64)>,
    /// The rows that were asked for, and not yet told.
    asked: HashSet<usize>,
    /// The first `indexed` rows by their inputs, so that telling a run costs the same however many there are.
    rows_by_key: HashMap<Vec<String>, Vec<usize>>,
    indexed: usize,
}

/// A simulator may change the working directory.
fn absolute(path: PathBuf) -> PathBuf {
    if path.as_os_str() == "-" { path } else { std::path::absolute(&path).unwrap_or(path) }
}

impl Campaign {
    /// Locks the checkpoint, and takes up any runs in it.
    pub fn open(request: Request, context: Context<'_>) -> Result<Self> {
        request.check()?;
        let Request { space, reading, mut responses, along, effort, noise, seed, .. } = request;
        let Some(factors) = space.factors else {
            refuse!(Invalid, ["the inputs are not given; add ", Setting::Factors]);
        };
        let factors = factors.load(&reading, context)?;
        let names = Vec::from_iter(factors.all().iter().map(Factor::name));
        let known = Vec::from_iter(responses.iter().map(String::as_str));
        let aim = request.goal.aim()?;
        let has_formulas = matches!(aim, Aim::Optimum | Aim::Probability);
        let goal = has_formulas.then(|| Goal::new(&request.goal, &names, &known)).transpose()?;
        let load = |source| Measurements::load(source, request.goal.bias, &names, &reading, context);
        let measurements = request.goal.observed.clone().map(load).transpose()?;
        responses.extend(measurements.as_ref().map(|own| own.responses(&responses)).unwrap_or_default());
        responses
            .extend(goal.iter().flat_map(|goal| &goal.responses).filter(|&name| Some(name) != along.as_ref()).cloned());
        check_responses(&responses, along.as_ref(), &request.bounds)?;
        let inputs = Inputs::Factors(factors.clone());
        let blank = Layout::new(inputs.clone());
        if let Some(name) = responses.iter().find(|name| blank.role_of(name).is_some()) {
            let clash = format!(" has {}, a name that the runs use already; rename that response", quoted(name));
            refuse!(Invalid, [Setting::Response, clash]);
        }
        let mut seen = HashSet::new();
        responses.retain(|name| seen.insert(name.clone()));
        // A simulator may change the working directory.
        let anchored = |source: TableSource| match source {
            TableSource::File(path) => TableSource::File(std::path::absolute(&path).unwrap_or(path)),
            given => given,
        };
        let planner = Planner {
            constraints: space.constraints.load(&reading, context)?,
            candidates: space.candidates.map(anchored),
            correlations: request.correlations.map(anchored),
            settings: fit::Settings { kernel: None, effort, noise, isotropic: false, restarts: None, seed },
            bounds: request.bounds,
            responses: responses.clone(),
            along: along.clone(),
            aim,
            goal,
            measurements,
            budget: request.budget,
            status: blank.heading(Role::Status).name.clone(),
            factors,
            reading,
        };
        let opening = Opening::of(request.checkpoint.as_deref(), &planner.reading, context)?;
        let old_study = opening.study().cloned();
        let failures = Failures { values: request.failed_values, ..Failures::default() };
        let mut store = opening.resume(inputs, Criteria { responses, along, failures, needs_number: true }, context)?;
        changes::reconcile(&mut store, old_study.as_ref(), &planner, context)?;
        planner.goal.iter().try_for_each(|goal| planner.check_goal(goal, store.records()))?;
        store.save(context)?;
        let budget = request.budget.unwrap_or(usize::MAX);
        Ok(Self {
            schedule: Schedule { d: planner.factors.d(), budget, batch: request.batch, workers: 1, aim },
            store,
            planner: planner.into(),
            target: request.target_error,
            output: request.output.map(absolute),
            plot: request.plot.map(absolute),
            best: None,
            probability: None,
            fit: None,
            is_fit_stale: true,
            history: Vec::new(),
            asked: HashSet::new(),
            rows_by_key: HashMap::new(),
            indexed: 0,
        })
    }

    /// Runs to make: first any that are pending and were not asked for in this call, then new ones, chosen from every
    /// result so far. There are fewer once the budget is spent, the target is met or the possible runs run out.
    pub fn ask(&mut self, count: usize, context: Context<'_>) -> Result<Vec<Values>> {
        let mut rows = self.unasked(count);
        while rows.len() < count && self.store.records().len() < self.schedule.budget {
            let n = self.store.records().len();
            let fit = if self.planner.aim == Aim::Accuracy { self.fit(context)? } else { None };
            if fit.as_ref().is_some_and(|fit| self.stopping_target(fit.runs).is_some_and(|target| fit.meets(target))) {
                break;
            }
            let least = if n == 0 { self.schedule.first() } else { 0 };
            let wanted = (count - rows.len()).max(least).min(self.schedule.budget - n);
            let choice = self.planner.choose(
                self.store.records(),
                fit.as_deref(),
                (wanted, self.stopping_target(n)),
                context,
            )?;
            self.probability = choice.probability;
            if choice.runs.is_empty() {
                choice
                    .refusal
                    .iter()
                    .for_each(|refusal| context.warn(words!["there are no more runs to be had: ", refusal.words()]));
                break;
            }
            self.store.plan(choice.runs, context)?;
            rows = self.unasked(count);
        }
        self.asked.extend(&rows);
        Ok(rows.into_iter().map(|row| self.store.inputs_of(row)).collect())
    }

    fn unasked(&self, count: usize) -> Vec<usize> {
        self.store
            .pending()
            .range(..self.schedule.budget)
            .filter(|row| !self.asked.contains(row))
            .take(count)
            .copied()
            .collect()
    }

    /// Adds a run that was chosen elsewhere, and is under way. It may repeat another.
    pub fn place(&mut self, run: Values, context: Context<'_>) -> Result<()> {
        let inputs = self.inputs_in(run, context)?;
        changes::check_run(&inputs, &self.planner, context)?;
        let row = self.store.records().len();
        self.store.plan(vec![inputs], context)?;
        self.asked.insert(row);
        Ok(())
    }

    fn inputs_in(&self, run: Values, context: Context<'_>) -> Result<Vec<Value>> {
        let (names, values): (Vec<_>, Vec<_>) = run.into_iter().unzip();
        Ok(runs_of(&self.planner.factors, &table_of(names, [values].into_iter())?, context)?.remove(0))
    }

    /// Records how a run ended. One that was never asked for is added.
    pub fn tell(&mut self, run: Values, outcome: Outcome, context: Context<'_>) -> Result<()> {
        let row = self.row_of(self.inputs_in(run, context)?, context)?;
        let (record, failure) = self.store.judge(row, outcome);
        self.asked.remove(&row);
        self.is_fit_stale = true;
        self.store.commit(vec![(row, record)], context)?;
        if let Some(failure) = failure.filter(|failure| failure.cause <= Cause::Unreadable) {
            context.warn(format!("run {} is of no use to the model: {}", row + 1, failure.reason));
        }
        Ok(())
    }

    /// A failed run may be told again, but a second result would count twice.
    fn row_of(&mut self, inputs: Vec<Value>, context: Context<'_>) -> Result<usize> {
        let records = self.store.records();
        for (row, record) in records.iter().enumerate().skip(self.indexed) {
            self.rows_by_key.entry(record.key()).or_default().push(row);
        }
        self.indexed = records.len();
        let alike = self.rows_by_key.get(&key_of(&inputs)).map_or(&[][..], Vec::as_slice);
        let mut pending = alike.iter().copied().filter(|&row| records[row].status == Status::Pending);
        if let Some(row) = pending.clone().find(|&row| records[row].inputs == inputs).or(pending.next()) {
            return Ok(row);
        }
        match alike.iter().copied().find(|&row| records[row].status == Status::Failed).or(alike.first().copied()) {
            Some(row) if records[row].status == Status::Failed => Ok(row),
            Some(row) => refuse!("run {} has these inputs, and has its result already; tell each run once", row + 1),
            None => {
                let row = records.len();
                changes::check_run(&inputs, &self.planner, context)?;
                if !self.asked.is_empty() {
                    context.note(format!(
                        "no run that was asked for has these inputs, so they are added as run {}",
                        row + 1
                    ));
                }
                self.store.plan(vec![inputs], context).map(|()| row)
            }
        }
    }

    /// The model of every result so far, once there are enough.
    pub fn fit(&mut self, context: Context<'_>) -> Result<Option<Arc<Fit>>> {
        if self.is_fit_stale {
            let fit = self.planner.fit(self.store.records(), context)?;
            self.adopt(fit.map(Arc::new));
            self.is_fit_stale = false;
        }
        Ok(self.fit.clone())
    }

    fn adopt(&mut self, fit: Option<Arc<Fit>>) {
        self.history.extend(fit.iter().map(|fit| (fit.runs, fit.error)));
        self.fit = fit;
    }

    /// What a goal has found so far. `None` if that is an accurate model, or if too few runs have given results.
    pub fn conclusion(&mut self, context: Context<'_>) -> Result<Option<Conclusion>> {
        if matches!(self.planner.aim, Aim::Optimum | Aim::Calibration) {
            self.fit(context)?;
        }
        self.conclusion_by_last_fit(context)
    }

    /// The same for the runs that the last model has, and any that have ended since.
    pub fn conclusion_by_last_fit(&self, context: Context<'_>) -> Result<Option<Conclusion>> {
        self.planner.conclusion(self.store.records(), self.fit.as_deref(), self.target, context)
    }

    fn best_so_far(&self) -> Option<f64> {
        self.store.records().iter().fold(None, |so_far, record| self.planner.best_value(record, so_far))
    }

    /// The last model that was fitted.
    pub fn last_fit(&self) -> Option<&Arc<Fit>> {
        self.fit.as_ref()
    }

    pub fn history(&self) -> &[(usize, f64)] {
        &self.history
    }

    /// The target, if a model of so many runs may stop at it. After the region has changed, the error of the old runs
    /// says little, so as many new ones as a first design has must come first.
    fn stopping_target(&self, runs: usize) -> Option<f64> {
        let fresh = Schedule { batch: None, workers: 1, ..self.schedule }.first();
        self.target.filter(|_| self.store.study.changed_at.is_none_or(|changed_at| runs >= changed_at + fresh))
    }

    /// Every run, in the order of their choice.
    pub fn table(&self) -> View<'_> {
        let named = &self.planner.responses;
        let found = || goal::responses(self.store.records(), named).into_iter().map(|response| response.name).collect();
        self.store.view(if named.is_empty() { found() } else { named.clone() })
    }

    pub fn progress(&self) -> Progress {
        Progress {
            ended: self.store.done() + self.store.failed(),
            total: Some(self.schedule.budget)
                .filter(|&budget| budget < usize::MAX)
                .unwrap_or(self.store.records().len()),
            failed: self.store.failed(),
            under_way: self.asked.len(),
            error: self.shown_error(),
            best: self.best_so_far(),
            probability: self.probability,
        }
    }

    /// Another goal does not aim at a small error, so it shows none.
    fn shown_error(&self) -> Option<f64> {
        self.fit.as_ref().filter(|_| self.planner.aim == Aim::Accuracy).map(|fit| fit.error)
    }

    /// Brings the checkpoint's table up to date, and releases it. Later changes stay in memory.
    pub fn close(&mut self, context: Context<'_>) -> Result<()> {
        self.store.close(context)
    }
}
