//! The values that new runs may take, as far as a model knows them.

use evenfill::analysis::Marginal;
use evenfill::factors::{Encoding, Factor, Kind};

use super::{Declared, Form, Input, Model, Setpoint};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{exact, listing, quoted};
use crate::message::words::{Setting, words};
use crate::table::is_alike;

/// An input that had no factor keeps to its values if each was run this often, on average.
pub(super) const RUNS_PER_LEVEL: usize = 3;

impl Model {
    /// The factors that it was fitted with. An input that had none is guessed from its runs, with a warning.
    pub(crate) fn factor_ranges(&self, context: Context<'_>) -> Result<Declared> {
        self.factor_ranges_with(None, context)
    }

    /// The same with some factors in place of its own.
    pub(crate) fn factor_ranges_with(&self, given: Option<&Declared>, context: Context<'_>) -> Result<Declared> {
        let own = self.factors(&self.inputs)?;
        let mut replaced = vec![None; own.all().len()];
        for (factor, form) in given.iter().flat_map(|given| given.with_forms()) {
            let names = || own.all().iter().map(Factor::name);
            let exact = names().position(|name| name == factor.name());
            let Some(place) = exact.or_else(|| names().position(|name| is_alike(name, factor.name()))) else {
                refuse!(
                    "the model has no input {}; use some of {}",
                    quoted(factor.name()),
                    listing(names().map(quoted))
                );
            };
            if let Some(constant) = place.checked_sub(self.inputs.len()).map(|place| &self.constants[place])
                && !(factor.is_fixed() && Setpoint::of_fixed(factor).is_some_and(|own| own.is_like(&constant.value)))
            {
                let (name, value) = (quoted(&constant.name), &constant.value);
                refuse!("{name} was {value} in every run, so the model knows nothing of other values; leave it out");
            }
            replaced[place] = Some((Factor::new(own.all()[place].name(), factor.kind().clone())?, form.clone()));
        }
        let unknown = |(_, input): &(usize, &Input)| input.marginal.is_none() && input.levels().is_empty();
        let mut values = self.inputs.iter().enumerate().filter(unknown).flat_map(|(place, _)| self.values_of(place));
        let is_unit = values.all(|value| (0.0..=1.0).contains(&value));
        let (mut declared, mut guesses) = (Vec::new(), Vec::new());
        for (place, factor) in own.all().iter().enumerate() {
            if let Some(given) = replaced[place].take() {
                declared.push(given);
                continue;
            }
            let kind = match self.inputs.get(place) {
                Some(input) if unknown(&(place, input)) => {
                    let (kind, wording) = guessed(self.run_levels(place), self.values_of(place).len(), input, is_unit);
                    guesses.push(format!("{} {wording}", quoted(&input.name)));
                    kind
                }
                Some(input) => with_runs(factor.kind(), input, self.run_levels(place)),
                None => factor.kind().clone(),
            };
            let form = match &kind {
                Kind::Levels { values } | Kind::LogLevels { values } if are_whole(values) => Form::Whole,
                Kind::Real { low, high } if low == high && are_whole(&[*low]) => Form::Whole,
                _ => Form::Plain,
            };
            declared.push((Factor::new(factor.name(), kind)?, form));
        }
        if !guesses.is_empty() {
            let guess =
                format!("the model holds no ranges for these inputs, so the new runs have {}; ", listing(guesses));
            context.warn(words![guess, "give the real ranges with ", Setting::Factors]);
        }
        Declared::new(declared)
    }

    /// These factors with its correlations, as far as they vary.
    pub(crate) fn correlated(&self, factors: Declared, context: Context<'_>) -> Result<Declared> {
        let name = |input: usize| self.inputs[input].name.as_str();
        let varies = |input: &usize| factors.varying().any(|factor| factor.name() == name(*input));
        let kept = self.correlations.iter().filter(|(pair, _)| pair.iter().all(varies));
        let pairs = Vec::from_iter(kept.map(|&([a, b], value)| (name(a), name(b), value)));
        if pairs.is_empty() {
            return Ok(factors);
        }
        context.note("kept to the model's correlations");
        factors.correlated(&pairs)
    }

    /// The values that a numeric input had in the runs, in rising order.
    fn run_levels(&self, place: usize) -> Vec<f64> {
        let mut values = self.values_of(place);
        values.sort_unstable_by(f64::total_cmp);
        Marginal::levels(&values, &self.inputs[place].encoding)
    }
}

pub(super) fn are_whole(values: &[f64]) -> bool {
    values.iter().all(|value| value.fract() == 0.0 && value.abs() <= 1e15)
}

/// From the values that n runs had; and how a message puts it.
fn guessed(values: Vec<f64>, n: usize, input: &Input, is_unit: bool) -> (Kind, String) {
    let (low, high) = (values[0], values[values.len() - 1]);
    let span = |low: f64, high: f64| format!("from {} to {}", exact(low), exact(high));
    match input.encoding {
        _ if RUNS_PER_LEVEL * values.len() <= n => {
            let wording = format!("at its {} values {}", values.len(), span(low, high));
            (Kind::Levels { values }, wording)
        }
        Encoding::Log => (Kind::Log { low, high }, span(low, high)),
        _ if are_whole(&values) => {
            (Kind::Integer { low: low as i64, high: high as i64 }, format!("at whole numbers {}", span(low, high)))
        }
        _ if is_unit => (Kind::Real { low: 0.0, high: 1.0 }, span(0.0, 1.0)),
        _ => (Kind::Real { low, high }, span(low, high)),
    }
}

/// Of a factor with very many levels a model keeps a sample, which the runs' own then join.
fn with_runs(kind: &Kind, input: &Input, of_runs: Vec<f64>) -> Kind {
    let (Kind::Levels { values } | Kind::LogLevels { values }) = kind else { return kind.clone() };
    if input.is_listed || !input.marginal.as_ref().is_some_and(Marginal::is_sample) {
        return kind.clone();
    }
    let mut values = [values.clone(), of_runs].concat();
    values.sort_unstable_by(f64::total_cmp);
    values.dedup_by(|a, b| (*a - *b).abs() <= 1e-12 * b.abs());
    match input.encoding {
        Encoding::Log => Kind::LogInteger { low: values[0] as i64, high: values[values.len() - 1] as i64 },
        _ => Kind::Levels { values },
    }
}
