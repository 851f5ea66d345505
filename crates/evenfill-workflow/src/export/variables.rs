//! A model's inputs and outputs as an export presents them: in the user's units, with a level as its index.

use evenfill::Control;
use evenfill::analysis::Marginal;
use evenfill::factors::{Encoding, Value};
use evenfill::graph::Node;
use evenfill::surrogate::{MAX_VALUE, extents};
use serde::Serialize;

use crate::message::error::Result;
use crate::message::text::{exact, listing, rounded};
use crate::runs::{Inactive, Input, Model};

/// A distribution with no ends is shown up to this probability in each tail.
const TAIL: f64 = 0.001;

#[derive(Default, Serialize)]
pub(super) struct Variable {
    pub(super) name: String,
    pub(super) unit: Option<String>,
    /// Empty unless it is a category.
    pub(super) levels: Vec<String>,
    /// The ends of its factor or its runs, whichever lie further out.
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) is_log: bool,
    /// The only numbers that its factor takes, if that has a list of them.
    pub(super) values: Vec<f64>,
    /// Whether its factor takes only whole numbers.
    pub(super) is_whole: bool,
    /// If it may have no effect: the input that decides, and that one's values at which it has none.
    pub(super) inactive: Option<(usize, Vec<f64>)>,
    /// Its value in a central setting that the model knows well.
    pub(super) start: f64,
}

impl Variable {
    /// They start at the factors' medians, or else at the mean of the runs, or else at a central run.
    pub(super) fn all_of(model: &Model, control: &Control) -> Result<Vec<Self>> {
        let mut variables = Vec::from_iter((0..model.inputs.len()).map(|input| Self::of(model, input)));
        let (region, success, ties) = (model.region(&model.inputs)?, model.success_model(control)?, model.ties());
        let middle = Vec::from_iter(variables.iter().map(|own| own.start));
        // The mean of the runs keeps any linear equality, such as a mixture's.
        let mean = |(input, own): (usize, &Self)| {
            let (runs, encoding) = (model.values_of(input), &model.inputs[input].encoding);
            let mean = encoding
                .decode(runs.iter().sum::<f64>() / runs.len() as f64)
                .filter(|_| own.values.is_empty() && !own.is_whole);
            mean.map_or(own.start, |mean| rounded(mean, 12))
        };
        let mut start = Vec::from_iter(decoded(model, most_central_run(model)).into_iter().map(|own| rounded(own, 12)));
        for candidate in [variables.iter().enumerate().map(mean).collect(), middle] {
            let x = encoded(model, &candidate)?;
            let is_within = |input: usize| !model.inputs[input].is_outside(Input::number_in(&model.inputs, input, &x));
            if (0..variables.len()).all(is_within)
                && ties.iter().all(|(tie, _)| tie.holds_at(&x))
                && model.is_usable_at(&x, region.as_ref(), success.as_ref(), control)?[0]
            {
                start = candidate;
            }
        }
        variables.iter_mut().zip(start).for_each(|(own, value)| own.start = value);
        Ok(variables)
    }

    fn of(model: &Model, place: usize) -> Self {
        let (input, runs) = (&model.inputs[place], model.values_of(place));
        let inactive = |own: &Inactive| {
            let decode =
                |&number: &f64| rounded(model.inputs[own.switch].encoding.decode(number).unwrap_or(number), 13);
            (own.switch, own.numbers.iter().map(decode).collect())
        };
        let plain = Self {
            name: input.name.clone(),
            unit: input.unit.clone(),
            levels: input.levels().into(),
            is_log: input.encoding == Encoding::Log,
            inactive: input.inactive.as_ref().map(inactive),
            ..Self::default()
        };
        if let Some(last) = plain.levels.len().checked_sub(1) {
            let count = |level: &usize| runs.iter().filter(|&&own| own == *level as f64).count();
            return Self { high: last as f64, start: (0..=last).rev().max_by_key(count).unwrap_or(0) as f64, ..plain };
        }
        let declared = match &input.marginal {
            Some(own @ Marginal::Quantiles(quantiles)) if quantiles.len() > 2 => own.at([TAIL, 1.0 - TAIL].into_iter()),
            Some(Marginal::Quantiles(numbers) | Marginal::Values(numbers)) => numbers.clone(),
            None => Vec::new(),
        };
        let values = match &input.marginal {
            Some(Marginal::Values(values)) => Marginal::levels(values, &input.encoding),
            _ => Vec::new(),
        };
        let ends = [f64::min, f64::max].map(|pick| declared.iter().chain(&runs).copied().reduce(pick).unwrap_or(0.0));
        let decode = |number: f64| rounded(input.encoding.decode(number).unwrap_or(number), 13);
        let median = input.marginal.as_ref().map(|own| own.at([0.5].into_iter())[0]);
        let ([low, high], middle) = (ends.map(decode), decode(median.unwrap_or(ends[0].midpoint(ends[1]))));
        let is_near = |own: &f64| (own - middle).abs() <= 0.02 * (high - middle).min(middle - low);
        let start = (1..13).map(|digits| rounded(middle, digits)).find(|own| values.is_empty() && is_near(own));
        let is_whole = !values.is_empty() && values.iter().all(|own| own.fract() == 0.0);
        let is_list = values.len() > 1 && !input.marginal.as_ref().is_some_and(Marginal::is_sample);
        Self {
            low,
            high,
            start: start.unwrap_or(middle),
            is_whole,
            values: if is_list { values } else { Vec::new() },
            ..plain
        }
    }

    /// The values that it takes, in words. `all` has every input.
    pub(super) fn domain(&self, all: &[Self]) -> String {
        let value = |of: &Self, value: f64| {
            of.levels.get(value as usize).map_or_else(|| exact(value), |own| format!("\"{own}\""))
        };
        let range = format!("{} to {}", exact(self.low), exact(self.high));
        let mut text = match self.values.len() {
            _ if !self.levels.is_empty() => {
                Vec::from_iter(self.levels.iter().enumerate().map(|(index, own)| format!("{index} = \"{own}\"")))
                    .join(", ")
            }
            count if self.is_whole && (count == 0 || self.high - self.low < count as f64) => {
                format!("whole numbers from {range}")
            }
            0 => range,
            _ => format!("one of {}", listing(self.values.iter().map(|&own| exact(own)))),
        };
        text.extend(self.unit.iter().map(|unit| format!(" {unit}")));
        text.extend(self.is_log.then_some(", on a log scale"));
        text.extend(self.inactive.iter().map(|(switch, values)| {
            let values = Vec::from_iter(values.iter().map(|&own| value(&all[*switch], own)));
            format!("; it has no effect where \"{}\" is {}", all[*switch].name, values.join(" or "))
        }));
        text
    }
}

/// Of the runs that gave the most responses, the one nearest to the mean of all, with each column over its range.
fn most_central_run(model: &Model) -> &[f64] {
    let d = Input::total_width(&model.inputs);
    let mut distances2 = vec![0.0; model.x.len() / d];
    for (column, (_, range)) in extents(&model.x, d).into_iter().enumerate() {
        let values = Vec::from_iter(model.x.iter().copied().skip(column).step_by(d));
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        distances2.iter_mut().zip(values).for_each(|(sum, value)| *sum += ((value - mean) / range).powi(2));
    }
    let gaps = |run: usize| model.responses.iter().filter(|response| response.y[run].is_nan()).count();
    let best =
        (0..distances2.len()).min_by(|&a, &b| gaps(a).cmp(&gaps(b)).then(distances2[a].total_cmp(&distances2[b])));
    &model.x[best.unwrap_or(0) * d..][..d]
}

/// The values of a row of the model's columns.
pub(super) fn decoded(model: &Model, mut row: &[f64]) -> Vec<f64> {
    let value = |input: &Input| {
        let number = Marginal::number_of(row.split_off(..input.encoding.width()).unwrap_or_default(), &input.encoding);
        input.encoding.decode(number).unwrap_or(number)
    };
    model.inputs.iter().map(value).collect()
}

/// The reverse.
pub(super) fn encoded(model: &Model, values: &[f64]) -> Result<Vec<f64>> {
    let mut row = Vec::new();
    for (input, &number) in model.inputs.iter().zip(values) {
        let level = input.levels().get(number as usize);
        input.encoding.encode(level.map_or(Value::Real(number), |own| Value::Level(own)), &mut row)?;
    }
    Inactive::fill(&model.inputs, &mut row);
    Ok(row)
}

/// As `encoded`, for a column of values. Beside it is the number of values that the model cannot take.
pub(super) fn traced_encoding<'a>(model: &Model, values: Node<'a>) -> (Node<'a>, Node<'a>) {
    let inputs = &model.inputs;
    let each =
        |part: &dyn Fn(usize, &Input) -> f64| values.column((0..).zip(inputs).map(|(place, own)| part(place, own)));
    let mut numbers = values.abs().if_less(MAX_VALUE, values, f64::NAN);
    if inputs.iter().any(|input| input.encoding == Encoding::Log) {
        let logs = numbers.if_positive(numbers.exact_log(), f64::NAN);
        numbers = each(&|_, own| f64::from(own.encoding == Encoding::Log)).if_positive(logs, numbers);
    }
    let has_levels = inputs.iter().any(|input| !input.levels().is_empty());
    if has_levels {
        let counts = each(&|_, own| own.levels().len() as f64);
        let level = numbers.clamp(0.0, counts - 1.0).round();
        numbers = counts.if_positive((numbers - level).abs().if_less(1e-9, level, f64::NAN), numbers);
    }
    for (place, Inactive { switch, numbers: idle, stand_in }) in
        (0..).zip(inputs).filter_map(|(place, own)| Some((place, own.inactive.as_ref()?)))
    {
        let matches = |&number: &f64| (numbers.value(*switch) - number).abs().if_less(f64::MIN_POSITIVE, 1.0, 0.0);
        let is_idle = idle.iter().map(matches).fold(values.number(0.0), |count, own| count + own);
        numbers = (is_idle * each(&|other, _| f64::from(other == place))).if_positive(*stand_in, numbers);
    }
    let is_usable = numbers.labelled("encode_inputs").if_less(f64::MAX, 1.0, 0.0);
    let (mut columns, faults) = (is_usable.if_positive(numbers, 0.0), (1.0 - is_usable).sum_rows());
    if has_levels {
        let owners = Vec::from_iter((0..inputs.len()).flat_map(|place| vec![place; inputs[place].encoding.width()]));
        let levels = inputs.iter().flat_map(|input| match input.levels().len() {
            0 => vec![-1.0],
            count => (0..count).map(|level| level as f64).collect(),
        });
        let (levels, own) = (values.column(levels), columns.picked(&owners));
        columns = levels.if_less(0.0, own, (own - levels).abs().if_positive(0.0, 1.0)).labelled("indicators");
    }
    (columns, faults)
}
