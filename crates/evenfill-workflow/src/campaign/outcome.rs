//! What a simulator gave for one run, and whether that is a result.

use super::value::{Value, Values, abridged};
use crate::message::text::{listing, quoted};
use crate::runs::{Failures, Flag, Lapse, Verdict};

/// How a failure starts if the run gave other outputs, but not a response.
pub(super) const LACKS_RESPONSE: &str = "it gave no ";

/// The remedy for a value such as 22,949, whose comma may mark thousands or decimals.
pub(super) const PLAIN_NUMBER: &str = "have it given without a comma or a unit";

pub enum Outcome {
    Outputs(Values),
    /// One value with no name.
    Bare(Value),
    /// With any outputs that it gave all the same.
    Failed(Failure, Values),
    /// The process that ran it died, perhaps because of another run.
    WorkerDied,
    /// The executor gave up on it, which says nothing of the run. It stays pending.
    Abandoned,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub cause: Cause,
    pub reason: String,
}

/// From the surest sign that every run would fail, to the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// The command is not found, or cannot be executed.
    NotStarted,
    /// A result of a form that no run may have, or a response that is spelled almost like an output.
    Misshapen,
    /// An output is not there.
    Unreadable,
    /// An exception, an exit status or a timeout.
    Error,
    /// The simulator works, and says that this run is no good.
    Declared,
}

impl Failure {
    pub fn new(cause: Cause, reason: impl Into<String>) -> Self {
        Self { cause, reason: reason.into() }
    }
}

/// What counts as a result.
#[derive(Clone, Default)]
pub(super) struct Criteria {
    /// Those that the user named, if any.
    pub(super) responses: Vec<String>,
    /// The output that has a curve's positions.
    pub(super) along: Option<String>,
    pub(super) failures: Failures,
    /// Whether a run is of no use without a number.
    pub(super) needs_number: bool,
}

impl Criteria {
    /// Why these outputs are no result, if they are not.
    pub(super) fn failure(&self, outputs: &Values) -> Option<Failure> {
        let is_response = |name: &String, value: &Value| {
            let is_number = matches!(value, Value::Real(_)) || value.number().is_some();
            self.responses.contains(name) || (self.responses.is_empty() && is_number && !Flag::named(name).is_numeric())
        };
        let positions = outputs
            .iter()
            .find(|(name, _)| Some(name) == self.along.as_ref())
            .map(|(name, value)| (name, value.array()));
        if let Some((name, None)) = positions {
            return Some(Failure::new(Cause::Unreadable, format!("{name} is no array of positions")));
        }
        for (name, value) in outputs {
            if let Some(values) = self.responses.contains(name).then(|| value.array()).flatten() {
                if let Some(Lapse { cause, .. }) = Lapse::of(&values, &self.failures) {
                    return Some(Failure::new(
                        Cause::Declared,
                        format!(
                            "{name} has {}",
                            if cause.is_empty() { "no number".into() } else { format!("the value {cause}") }
                        ),
                    ));
                }
                if let Some((along, Some(positions))) =
                    positions.as_ref().filter(|own| own.1.iter().any(|own| own.len() != values.len()))
                {
                    return Some(Failure::new(
                        Cause::Unreadable,
                        format!("{name} has {} values, but {along} has {}", values.len(), positions.len()),
                    ));
                }
                continue;
            }
            let has_failed = match is_response(name, value) {
                true => {
                    self.failures.judge(value.cell(), || value.number()) != Verdict::Given || value.number().is_none()
                }
                false => Flag::named(name).says_failed(value.cell()),
            };
            if is_response(name, value) && value.is_unreadable_number() {
                let reason = format!("{name} is {}, which is not a plain number; {PLAIN_NUMBER}", shown(value));
                return Some(Failure::new(Cause::Unreadable, reason));
            }
            if has_failed {
                return Some(Failure::new(Cause::Declared, format!("{name} is {}", shown(value))));
            }
        }
        let names = || listing(outputs.iter().map(|(name, _)| quoted(name)));
        if outputs.iter().all(|(_, value)| *value == Value::Empty) {
            return Some(Failure::new(Cause::Unreadable, "it gave an empty result"));
        }
        if let Some(missing) =
            self.responses.iter().chain(&self.along).find(|name| !outputs.iter().any(|(found, _)| found == *name))
        {
            let is_misspelt =
                outputs.iter().any(|(found, _)| !self.responses.contains(found) && is_typo(missing, found));
            let cause = if is_misspelt { Cause::Misshapen } else { Cause::Unreadable };
            return Some(Failure::new(cause, format!("{LACKS_RESPONSE}{}, only {}", quoted(missing), names())));
        }
        if self.needs_number && !outputs.iter().any(|(name, value)| is_response(name, value)) {
            let (name, value) = &outputs[0];
            let is_list = outputs.len() == 1 && matches!(value, Value::Text(text) if text.starts_with(['[', '(']));
            let remedy = if value.array().is_some() { "; for a curve, name it as a response" } else { "" };
            let reason = format!("none of its outputs is a number: {name} is {}{remedy}", shown(value));
            return Some(Failure::new(if is_list { Cause::Misshapen } else { Cause::Unreadable }, reason));
        }
        None
    }
}

fn shown(value: &Value) -> String {
    match value {
        Value::Empty => "empty".into(),
        Value::Text(text) => quoted(&abridged(text, 60)),
        other => other.text(),
    }
}

/// Whether two names differ only by letter case or by a typing error.
pub(super) fn is_typo(wanted: &str, found: &str) -> bool {
    let allowed = (wanted.chars().count() / 4).min(2);
    strsim::osa_distance(&wanted.to_lowercase(), &found.to_lowercase()) <= allowed
}
