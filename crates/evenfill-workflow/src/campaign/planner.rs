//! Fitting a model to some results, and choosing runs with it. It needs no access to the runs as they change.

use std::sync::Mutex;

use evenfill::construct::Effort;

use super::goal::{Fit, responses};
use super::inputs::{runs_from, table_of};
use super::record::{Record, Status};
use super::value::Value;
use crate::files::constraints::{ConstraintSource, Constraints};
use crate::files::factors::FactorSource;
use crate::files::measurements::Measurements;
use crate::jobs::extend::{AcquisitionFunction, Advice};
use crate::jobs::{Space, design, extend, fit};
use crate::message::error::{Error, ErrorKind, Result};
use crate::message::notes::{Context, Note, Severity};
use crate::message::text::quoted;
use crate::message::words::{Setting, words};
use crate::runs::{Aim, Declared, Failures, Goal, GoalSettings};
use crate::table::{Reading, TableSource};

pub(super) struct Planner {
    pub(super) factors: Declared,
    pub(super) constraints: Constraints,
    pub(super) candidates: Option<TableSource>,
    pub(super) correlations: Option<TableSource>,
    pub(super) reading: Reading,
    pub(super) settings: fit::Settings,
    pub(super) bounds: Vec<fit::Bounded>,
    /// Those that the user named.
    pub(super) responses: Vec<String>,
    /// The output that has a curve's positions.
    pub(super) along: Option<String>,
    pub(super) aim: Aim,
    /// For an optimum or an event.
    pub(super) goal: Option<Goal>,
    /// For a calibration.
    pub(super) measurements: Option<Measurements>,
    pub(super) budget: Option<usize>,
    /// The name of the column of statuses, which no factor has.
    pub(super) status: String,
}

/// New runs; fewer than were asked for, or none, if the levels or the candidates have run out.
#[derive(Default)]
pub(super) struct Choice {
    pub(super) runs: Vec<Vec<Value>>,
    pub(super) refusal: Option<Error>,
    /// For an event, its rough probability unless that is only a bound; and whether that needs no more runs.
    pub(super) probability: Option<f64>,
    pub(super) is_target_met: bool,
}

impl Planner {
    /// `None` while too few runs have given numbers.
    pub(super) fn fit(&self, records: &[Record], context: Context<'_>) -> Result<Option<Fit>> {
        self.fit_with(self.settings.effort, records, context)
    }

    pub(super) fn fit_with(&self, effort: Effort, records: &[Record], context: Context<'_>) -> Result<Option<Fit>> {
        let responses = responses(records, &self.responses);
        if responses.is_empty() {
            return Ok(None);
        }
        let names = Vec::from_iter(responses.iter().map(|response| response.name.clone()));
        // Every run has a row, so that a warning's row is the run's number.
        let row = |record: &Record| {
            let result = |(name, is_curve): (&String, bool)| {
                let own = if is_curve { record.result(name).cloned() } else { record.number(name).map(Value::Real) };
                own.filter(|_| record.status == Status::Done)
            };
            let gap =
                if record.status == Status::Pending { Value::Text(record.status.word().into()) } else { Value::Empty };
            let columns =
                responses.iter().map(|own| (&own.name, own.is_curve)).chain(self.along.iter().map(|name| (name, true)));
            record.inputs.iter().cloned().chain(columns.map(|column| result(column).unwrap_or(gap.clone()))).collect()
        };
        let table = table_of(
            [self.names(), names.clone(), Vec::from_iter(self.along.clone())].concat(),
            records.iter().map(row),
        )?;
        // A model's file keeps no function, and formulas that filter candidates may read columns that it lacks.
        let formulas = if self.candidates.is_some() { Vec::new() } else { self.constraints.formulas() };
        // A response may yet appear, so bounds that name none cost no runs.
        let (bounds, unused): (Vec<_>, Vec<_>) =
            self.bounds.iter().cloned().partition(|own| own.name.iter().all(|name| names.contains(name)));
        let request = fit::Request {
            runs: TableSource::Given(table.into()),
            responses: names,
            curves: Vec::new(),
            along: self.along.clone(),
            inputs: Vec::new(),
            noise_columns: Vec::new(),
            factors: Some(self.factor_source()),
            constraints: ConstraintSource { formulas, ..ConstraintSource::default() },
            correlations: self.correlations.clone(),
            reading: self.reading.clone(),
            settings: fit::Settings { effort, ..self.settings },
            bounds,
            failures: Failures { are_dropped: true, values: Vec::new() },
            output: None,
            plot: None,
        };
        let notes = Mutex::new(Vec::<Note>::new());
        let keep = |note: Note| notes.lock().iter_mut().for_each(|notes| notes.push(note.clone()));
        let context = Context { listener: &keep, ..context };
        let fitted = fit::run(request, context)?;
        for name in unused.into_iter().filter_map(|own| own.name) {
            context.warn(words![
                Setting::Bounds,
                format!(" names {}, which is no response, so it has no effect", quoted(&name))
            ]);
        }
        let ended = records.iter().filter(|record| record.status != Status::Pending).count();
        let mut fit = Fit::new(fitted.model, fitted.reports, responses, ended);
        fit.warnings = notes.into_inner().unwrap_or_default();
        fit.warnings.retain(|note| note.severity == Severity::Warning);
        Ok(Some(fit))
    }

    /// Runs to follow these, of which those that are pending count as placed. Without a model they fill holes.
    /// `target` is for an event.
    pub(super) fn choose(
        &self,
        records: &[Record],
        fit: Option<&Fit>,
        (count, target): (usize, Option<f64>),
        context: Context<'_>,
    ) -> Result<Choice> {
        self.goal.iter().try_for_each(|goal| self.check_goal(goal, records))?;
        let (mut count, mut refusal) = (count, None);
        while count > 0 {
            let choice = match records {
                [] => self.design(count, context).map(|runs| Choice { runs, ..Choice::default() }),
                _ => self.following(records, fit, (count, target), Context { listener: &|_| (), ..context }),
            };
            match choice {
                Ok(choice) => return Ok(Choice { refusal, ..choice }),
                Err(error) if matches!(error.kind(), ErrorKind::Invalid | ErrorKind::TooLarge) => {
                    refusal.get_or_insert(error);
                    count /= 2;
                }
                Err(error) => return Err(error),
            }
        }
        match refusal {
            Some(refusal) if records.is_empty() => Err(refusal),
            refusal => Ok(Choice { refusal, ..Choice::default() }),
        }
    }

    fn design(&self, count: usize, context: Context<'_>) -> Result<Vec<Vec<Value>>> {
        let request = design::Request {
            n: count as u64,
            space: self.space(),
            correlations: self.correlations.clone(),
            id: None,
            reading: self.reading.clone(),
            settings: design::Settings { seed: self.settings.seed, ..design::Settings::default() },
            is_strict: false,
            rows: (0, None),
            output: None,
            report: None,
            wants_summary: false,
        };
        let runs = runs_from(&self.factors, design::run(request, context)?.runs.rows(), context)?;
        if self.aim == Aim::Probability { self.widened(runs, context) } else { Ok(runs) }
    }

    fn following(
        &self,
        records: &[Record],
        fit: Option<&Fit>,
        (count, target): (usize, Option<f64>),
        context: Context<'_>,
    ) -> Result<Choice> {
        let of_runs = |runs| Choice { runs, ..Choice::default() };
        let guided = match (&self.goal, &self.measurements) {
            (Some(goal), _) if self.aim == Aim::Probability => {
                self.for_event(goal, records, (count, target), context)?
            }
            (Some(goal), _) => self.search(goal, records, count, context)?.map(of_runs),
            (_, Some(measurements)) => self.for_calibration(measurements, records, count, context)?.map(of_runs),
            _ => None,
        };
        guided.map_or_else(
            || self.extend(records, fit.filter(|_| self.aim == Aim::Accuracy), count, context).map(of_runs),
            Ok,
        )
    }

    fn extend(
        &self,
        records: &[Record],
        fit: Option<&Fit>,
        add: usize,
        context: Context<'_>,
    ) -> Result<Vec<Vec<Value>>> {
        // The status alone goes with each run, since a simulator's other outputs must not steer the next ones.
        let names = fit.iter().flat_map(|fit| &fit.responses).map(|response| &response.name);
        let starts =
            Vec::from_iter(names.map(|name| (name, records.iter().position(|record| record.result(name).is_some()))));
        let row = |(row, record): (usize, &Record)| {
            // More runs where a response is lacking would only lack it too. One that came later says nothing of the old runs.
            let lacks = |&(name, start): &(&String, Option<usize>)| start < Some(row) && record.result(name).is_none();
            let is_useless = record.status == Status::Done && starts.iter().any(lacks);
            let status = if is_useless { Status::Failed } else { record.status };
            [&record.inputs[..], &[Value::Text(status.word().into())]].concat()
        };
        let table = table_of([self.names(), vec![self.status.clone()]].concat(), records.iter().enumerate().map(row))?;
        let request = extend::Request {
            runs: TableSource::Given(table.into()),
            space: self.space(),
            correlations: self.correlations.clone(),
            advice: fit.map(|fit| Advice {
                model: &fit.model,
                acquisition: AcquisitionFunction::default(),
                goal: GoalSettings::default(),
                failed_values: Vec::new(),
            }),
            id: None,
            reading: self.reading.clone(),
            add,
            seed: self.settings.seed,
            output: None,
        };
        runs_from(&self.factors, &extend::run(request, context)?.added(), context)
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.factors.all().iter().map(|factor| factor.name().into()).collect()
    }

    fn factor_source(&self) -> FactorSource {
        FactorSource::Given(self.factors.clone(), Vec::new())
    }

    pub(super) fn space(&self) -> Space {
        Space {
            factors: Some(self.factor_source()),
            inputs: Vec::new(),
            constraints: self.constraints.to_source(),
            candidates: self.candidates.clone(),
        }
    }
}
