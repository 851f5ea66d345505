//! What a campaign is for, and when it has got there: a model whose error is at most a target.

use std::collections::HashMap;
use std::sync::Arc;

use super::record::{Record, Status};
use super::value::Value;
use crate::message::notes::Note;
use crate::message::text::{percent, quoted};
use crate::report::fit::FitReport;
use crate::report::verdict::ROUNDING;
use crate::runs::{Flag, Model};

pub(super) const LEAST_FITTED: usize = 3;

/// A model of the runs so far.
pub struct Fit {
    pub model: Arc<Model>,
    /// One for each response.
    pub reports: Vec<FitReport>,
    /// The leave-one-out error over the response's sd, for the worst response that varies. It is an estimate.
    pub error: f64,
    /// How many runs had ended, those that failed included.
    pub runs: usize,
    pub(super) responses: Vec<Response>,
    pub(super) warnings: Vec<Note>,
}

#[derive(Clone)]
pub(super) struct Response {
    pub(super) name: String,
    pub(super) is_curve: bool,
    /// Its one value in words, if it has had no other but for rounding.
    constant: Option<String>,
    /// Whether, as long as it has one value, it may yet have others: as a spill is 0 until a tank overflows.
    may_rise: bool,
    /// How many runs are done but have no number for it.
    pub(super) gaps: usize,
}

/// The outputs to fit; none if there are too few results yet. Unless some are named, they are those that are a number
/// in half of the runs that are done, or in every one since they first appeared. An array must be named.
pub(super) fn responses(records: &[Record], named: &[String]) -> Vec<Response> {
    let done = Vec::from_iter(records.iter().filter(|record| record.status == Status::Done));
    let mut columns: Vec<(&String, usize, Vec<&Value>)> = Vec::new();
    let mut places = HashMap::new();
    for (row, record) in done.iter().enumerate() {
        for (name, value) in record
            .outputs
            .iter()
            .filter(|(name, value)| value.number().is_some() || (named.contains(name) && value.is_result()))
        {
            let place = *places.entry(name).or_insert(columns.len());
            if place == columns.len() {
                columns.push((name, row, Vec::new()));
            }
            columns[place].2.push(value);
        }
    }
    columns.retain(|(_, _, values)| values.len() >= LEAST_FITTED);
    let response = |(name, _, values): &(&String, usize, Vec<&Value>)| {
        let numbers = || values.iter().filter_map(|value| value.number());
        let [least, most] = [f64::min, f64::max].map(|pick| numbers().reduce(pick).unwrap_or(0.0));
        let is_curve = 2 * numbers().count() < values.len();
        let is_constant = if is_curve {
            values.iter().all(|value| *value == values[0])
        } else {
            most - least <= ROUNDING * most.abs()
        };
        Response {
            name: (*name).clone(),
            is_curve,
            constant: is_constant.then(|| if is_curve { "the same curve".into() } else { format!("the value {most}") }),
            may_rise: !named.is_empty() || most == 0.0,
            gaps: done.len() - values.len(),
        }
    };
    if !named.is_empty() {
        let found = named.iter().map(|name| columns.iter().find(|column| column.0 == name).map(response));
        return found.collect::<Option<_>>().unwrap_or_default();
    }
    // Text that never changes, such as the release "1.10", is a label.
    let is_label =
        |values: &[&Value]| values.iter().all(|value| matches!(value, Value::Text(_)) && *value == values[0]);
    let has_others = columns.iter().any(|(_, _, values)| !is_label(values));
    columns.retain(|(name, first, values)| {
        let is_usual = 2 * values.len() >= done.len() || first + values.len() == done.len();
        is_usual && !Flag::named(name).is_numeric() && !(has_others && is_label(values))
    });
    columns.iter().map(response).collect()
}

/// The outputs of the first run that is done which have no model, though they look like numbers.
pub(super) fn unreadable_outputs<'a>(records: &'a [Record], fitted: &[Response]) -> Vec<&'a (String, Value)> {
    let outputs =
        records.iter().filter(|record| record.status == Status::Done).take(1).flat_map(|first| &first.outputs);
    let is_left_out = |name: &String| fitted.iter().all(|response| response.name != *name);
    outputs.filter(|(name, value)| value.is_unreadable_number() && is_left_out(name)).collect()
}

impl Fit {
    pub(super) fn new(model: Model, reports: Vec<FitReport>, responses: Vec<Response>, runs: usize) -> Self {
        let mut fit = Self { model: model.into(), reports, error: 0.0, runs, responses, warnings: Vec::new() };
        fit.error = fit.varying().map(|report| report.loo_relative_error).fold(0.0, f64::max);
        fit
    }

    fn varying(&self) -> impl Iterator<Item = &FitReport> {
        self.reports.iter().zip(&self.responses).filter(|(_, response)| response.constant.is_none()).map(|pair| pair.0)
    }

    /// A response whose error seems to be nil only because every run gave the same value.
    fn unproven(&self) -> Option<(&str, &str)> {
        let has_varying = self.varying().next().is_some();
        let mut doubted = self.responses.iter().filter(|response| response.may_rise || !has_varying);
        doubted.find_map(|response| Some((response.name.as_str(), response.constant.as_deref()?)))
    }

    pub(super) fn meets(&self, target: f64) -> bool {
        self.error <= target && self.unproven().is_none()
    }

    /// Why more runs may never meet the target, if that is so.
    pub(super) fn obstacle(&self, target: f64) -> Option<String> {
        let noise = |report: &FitReport| report.noise_sd * report.loo_relative_error / report.loo_rmse;
        let is_noisy =
            |report: &&FitReport| report.loo_relative_error > target && noise(report) > target && report.seems_noisy();
        if let Some(report) = self.varying().find(is_noisy) {
            return Some(format!(
                "{} seems to have noise of about {} of its sd, which no model can predict, so more runs will not reach \
                 the target; raise it above that, or make the simulator less noisy",
                quoted(&report.response),
                percent(noise(report))
            ));
        }
        self.unproven().map(|(name, value)| {
            format!(
                "every run so far gave {} {value}, which shows nothing of its error, so the target is not \
                 met; check the factors' ranges, or leave it out of the responses",
                quoted(name)
            )
        })
    }

    pub(super) fn shortfall(&self, target: f64) -> String {
        let remedy = self.obstacle(target).unwrap_or("raise the budget".into());
        if self.error <= target {
            return remedy;
        }
        format!(
            "the error is about {} of the sd, above the target of {}; {remedy}",
            percent(self.error),
            percent(target)
        )
    }

    /// The responses that the error leaves out.
    pub(super) fn constants(&self) -> impl Iterator<Item = &str> {
        self.responses.iter().filter(|response| response.constant.is_some()).map(|response| response.name.as_str())
    }
}
