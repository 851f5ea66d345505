//! New runs that a model chooses.

use std::fmt;

use evenfill::acquisition::{self, AcquisitionFunction, Guidance, Guided, Options};
use evenfill::surrogate::repeats;

use super::calibrate::Problem;
use super::domain::Domain;
use super::encoding::{encoded, factor_places};
use super::search::Results;
use crate::files::measurements::Measurements;
use crate::message::error::{Faults, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted, two_digits};
use crate::message::words::{Mention, Setting, words};
use crate::runs::{
    Aim, Extrapolation, Failures, GoalSettings, Inactive, Input, Model, Response, UnitDesign, endings, operands_at,
    results_in,
};
use crate::table::{Interpreter, Reading, Run};

/// A model, and how to read the results in the table.
pub struct Advice<'a> {
    pub model: &'a Model,
    /// What a run is worth.
    pub acquisition: AcquisitionFunction,
    /// If there is one, the runs serve that instead.
    pub goal: GoalSettings,
    /// Responses that stand for a failed run.
    pub failed_values: Vec<f64>,
}

/// What a batch should do for a model. All errors are estimates.
pub struct Forecast {
    /// How many runs went into holes, whatever the model thought.
    pub covering: usize,
    /// The new runs that repeat an old one, each with that. Both are counted from 0.
    pub repeated: Vec<(usize, usize)>,
    pub errors: Vec<ExpectedError>,
}

pub struct ExpectedError {
    response: String,
    errors: acquisition::Forecast,
}

/// How a run of the table stands.
struct RunState {
    /// Whether it succeeded, if it has ended.
    outcome: Option<bool>,
    /// The model's inputs, unless it has a level that the model lacks.
    x: Option<Vec<f64>>,
    /// Whether the model was fitted to it.
    is_seen: bool,
}

impl Forecast {
    pub(crate) fn of(guided: &Guided, errors: Vec<ExpectedError>) -> Self {
        Self { covering: guided.covering, repeated: guided.repeated.clone(), errors }
    }
}

impl fmt::Display for ExpectedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let acquisition::Forecast { now, after, spread } = self.errors;
        let [now, after, share] = [now, after, 100.0 * after / spread].map(two_digits);
        let name = quoted(&self.response);
        write!(f, "the error in {name} should go from about {now} to {after}, or {share} % of its sd (estimated)")
    }
}

impl Advice<'_> {
    pub(super) fn choose(
        &self,
        domain: &Domain,
        batch: (usize, u64),
        reading: &Reading,
        context: Context<'_>,
    ) -> Result<(Guided, Forecast)> {
        let (model, old) = (self.model, &domain.old);
        let places = factor_places(model, &old.factors, context)?;
        let aim = self.goal.aim()?;
        if aim != Aim::Accuracy && self.acquisition != AcquisitionFunction::default() {
            refuse!(Invalid, [Setting::Acquisition, " is for an accurate model, and not for a goal; leave it out"]);
        }
        let guided = match (aim, self.goal.observed.clone()) {
            (Aim::Accuracy, _) => {
                domain.with_options(|options| self.for_accuracy(old, &places, options, batch, context))?
            }
            (_, None) => self.for_formulas(domain, places, batch, context)?,
            (_, Some(observed)) => {
                let measurements = &model.measurements(observed, self.goal.bias, reading, context)?;
                self.for_calibration(domain, &places, measurements, batch, context)?
            }
        };
        let named = model.responses.iter().zip(&guided.forecasts);
        let errors = named.map(|(response, &errors)| ExpectedError { response: response.name.clone(), errors });
        let forecast = Forecast::of(&guided, errors.collect());
        if !guided.repeated.is_empty() {
            let rows = listing(guided.repeated.iter().filter_map(|&(_, run)| old.table.runs().nth(run)).map(Run::line));
            context.note(format!(
                "the runs in row(s) {rows} are to be made again, since the results seem noisy; use a new random seed"
            ));
        }
        Ok((guided, forecast))
    }

    fn for_accuracy(
        &self,
        old: &UnitDesign,
        places: &[usize],
        options: Options<'_>,
        (k, seed): (usize, u64),
        context: Context<'_>,
    ) -> Result<Guided> {
        let Self { model, .. } = *self;
        let surrogates = Vec::from_iter(model.responses.iter().map(|response| response.surrogate.view()));
        let states = self.progress(old, places, true, context);
        let outcomes = Vec::from_iter(states.iter().map(|own| own.outcome));
        let placed = states.into_iter().filter(|own| !own.is_seen && own.outcome != Some(false));
        let pending = Vec::from_iter(placed.filter_map(|own| own.x).flatten());
        let encode = |positions: &[f64]| encoded(&old.factors, &model.inputs, places, positions);
        let guidance = Guidance {
            surrogates: &surrogates,
            function: self.acquisition,
            encode: &encode,
            old: &old.positions,
            outcomes: &outcomes,
            pending: &pending,
            k,
            seed,
        };
        let guided = guidance.run(options, context.control)?;
        // Where the table has the failed runs, the new ones have kept away from them as far as they can.
        if !outcomes.contains(&Some(false)) {
            let Extrapolation { place, rows } =
                model.among_failures(&encode(guided.points.as_slice())?, context.control)?;
            if !rows.is_empty() {
                let remedy = "keep the failed runs in the table to steer away";
                context.warn(format!("{} of the new runs lie {place}; {remedy}", rows.len()));
            }
        }
        Ok(guided)
    }

    /// A run that the model has not seen counts as placed.
    fn for_calibration(
        &self,
        domain: &Domain,
        places: &[usize],
        measurements: &Measurements,
        (k, seed): (usize, u64),
        context: Context<'_>,
    ) -> Result<Guided> {
        let mut rows: [Vec<usize>; 3] = Default::default();
        for (row, own) in self.progress(&domain.old, places, true, context).into_iter().enumerate() {
            rows[if own.outcome == Some(false) { 1 } else { 2 * usize::from(!own.is_seen) }].push(row);
        }
        let problem = Problem {
            model: self.model,
            measurements,
            factors: &domain.old.factors,
            region: domain.region.as_ref(),
            seed,
        };
        problem.choose(domain, rows.each_ref().map(Vec::as_slice), k, context)
    }

    /// For an optimum or an event. A scalar's results are the table's. Where it has none, and for a curve, they are the model's.
    fn for_formulas(
        &self,
        domain: &Domain,
        places: Vec<usize>,
        (k, seed): (usize, u64),
        context: Context<'_>,
    ) -> Result<Guided> {
        let (model, old) = (self.model, &domain.old);
        let goal = model.goal(&self.goal)?;
        let read = Vec::from_iter(model.responses.iter().filter(|response| goal.responses.contains(&response.name)));
        let in_table =
            |response: &&Response| old.table.find(&response.name).ok().filter(|_| response.curve().is_none());
        let columns = Vec::from_iter(read.iter().map(in_table));
        let (failures, mut faults) =
            (Failures { values: self.failed_values.clone(), ..Failures::default() }, Faults::default());
        let [given, inputs] = [&columns, &old.columns].map(|own| Vec::from_iter(own.iter().flatten().copied()));
        let numbers = results_in(&old.table, &given, &inputs, &failures, &mut faults);
        old.table.finish(faults)?;

        let has_all = given.len() == read.len();
        let states = self.progress(old, &places, !has_all, context);
        let mut results = Results::new(&goal, &model.inputs, &model.constants, places);
        for (row, RunState { outcome, x, is_seen }) in states.into_iter().enumerate() {
            let mut numbers = numbers.iter().map(|column| column[row]);
            match (outcome, x) {
                (Some(false), _) => results.failed.push(row),
                (Some(true), Some(x)) if is_seen || has_all => {
                    let values =
                        |(response, column): (&&Response, &Option<usize>)| match column.and_then(|_| numbers.next()?) {
                            Some(number) => Ok(vec![number]),
                            None => response.mean_at(&x, context.control),
                        };
                    let values = read.iter().zip(&columns).map(values).collect::<Result<Vec<_>>>()?;
                    let mut operands = operands_at(&model.inputs, &model.constants, &x);
                    operands.extend(read.iter().zip(&values).map(|(response, own)| response.operand(own)));
                    results.add(row, &x, &operands);
                }
                (_, Some(_)) => results.pending.push(row),
                (_, None) => {}
            }
        }
        if !results.has(3) {
            let fault = format!(
                "a goal is pursued from the runs so far, but {} here have results; give the table that the model was fitted to",
                results.done.len()
            );
            return Err(old.table.fault(fault));
        }
        for term in &goal.terms {
            let emulation = model.response_of(term).map(Response::emulation).unwrap_or_default();
            results.models.push((emulation.seed(seed), None));
        }
        match self
            .goal
            .event
            .is_some()
            .then(|| results.choose_for_event(domain, (k, None), seed, context))
            .transpose()?
        {
            Some((_, Some(guided))) => Ok(guided),
            _ => results.choose(domain, k, None, seed, context),
        }
    }

    /// `needs_refit` is whether results that the model has not seen are of no use.
    fn progress(&self, old: &UnitDesign, places: &[usize], needs_refit: bool, context: Context<'_>) -> Vec<RunState> {
        let (table, inputs) = (&old.table, Vec::from_iter(old.columns.iter().flatten().copied()));
        let failures = Failures { values: self.failed_values.clone(), ..Failures::default() };
        let numeric = self.model.inputs.iter().zip(places).filter(|(input, _)| input.levels().is_empty());
        let interpreter = Interpreter::new(table, numeric.filter_map(|(_, &place)| old.columns[place]));
        let encoded = |run: Run<'_>| {
            let mut row = Vec::new();
            for (input, &place) in self.model.inputs.iter().zip(places) {
                match old.columns[place] {
                    Some(column) => input.encode(&interpreter, run, column, &mut row).ok()?,
                    None => input.encoding.encode(old.factors.all()[place].value_at(0.5).ok()?, &mut row).ok()?,
                }
            }
            Inactive::fill(&self.model.inputs, &mut row);
            Some(row)
        };
        let mut outcomes = endings(table, self.model, &inputs, &failures, context);
        // A run at a level that the model lacks has no row, and tells it nothing.
        let rows = Vec::from_iter(table.runs().map(encoded));
        let mut are_seen = self.were_fitted(&Vec::from_iter(rows.iter().flatten().flatten().copied())).into_iter();
        let mut states = Vec::new();
        let [mut failed, mut waiting, mut unseen] = [(); 3].map(|()| Vec::new());
        for ((run, outcome), row) in table.runs().zip(&mut outcomes).zip(rows) {
            let is_seen = row.is_some() && are_seen.next() == Some(true);
            match *outcome {
                Some(false) => failed.push(run.line()),
                None if is_seen => *outcome = Some(true),
                None => waiting.push(run.line()),
                Some(true) => unseen.extend((!is_seen).then(|| run.line())),
            }
            states.push(RunState { outcome: *outcome, x: row, is_seen });
        }
        let counted = |rows: &[usize]| format!("{} run(s), in row(s) {},", rows.len(), listing(rows));
        if !failed.is_empty() {
            context.note(table.remark(format!("{} failed, and the new runs steer away from them", counted(&failed))));
        }
        if !waiting.is_empty() {
            let remedy = "if one failed, write FAILED as its result";
            context
                .note(table.remark(format!("{} have no result yet, and count as placed; {remedy}", counted(&waiting))));
        }
        if !unseen.is_empty() && needs_refit {
            let doubt =
                format!("{} have results that the model has not seen; for better runs, first rerun ", counted(&unseen));
            context.warn(table.remark(words![
                doubt,
                Mention::Job("fit"),
                ", or if they failed give ",
                Setting::FailedValue
            ]));
        }
        states
    }

    /// For each row of inputs, whether some response was fitted to a run there.
    fn were_fitted(&self, x: &[f64]) -> Vec<bool> {
        let Model { inputs, responses, .. } = self.model;
        let d = Input::total_width(inputs);
        let has_result = |&(run, _): &(usize, &[f64])| responses.iter().any(|response| !response.y[run].is_nan());
        let runs = self.model.x.chunks(d).enumerate().filter(has_result).flat_map(|(_, row)| row);
        repeats(x, &Vec::from_iter(runs.copied()), d)
    }
}
