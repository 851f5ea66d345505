//! Surrogates with the names and encodings of their inputs.

use std::fmt;

use evenfill::analysis::Marginal;
use evenfill::factors::{Correlation, Encoding, Factor, Factors, Kind, Value};
use evenfill::region::Region;
use evenfill::surrogate::MAX_VALUE;
use serde::{Deserialize, Serialize};

use super::Response;
use crate::message::error::{Result, refuse};
use crate::message::text::{exact, quoted};
use crate::message::words::{Setting, words};
use crate::table::{Interpreter, Run};

/// A point that misses the region by this share of a formula's terms is no extrapolation: it was only rounded.
pub(crate) const REGION_TOLERANCE: f64 = 1e-6;

pub struct Model {
    pub(crate) inputs: Vec<Input>,
    pub(crate) constants: Vec<Constant>,
    /// The runs as the surrogates see them, row by row.
    pub(crate) x: Vec<f64>,
    pub(crate) responses: Vec<Response>,
    /// The formulas of its region.
    pub(crate) constraints: Vec<String>,
    /// Pairs of inputs, each with its rank correlation.
    pub(crate) correlations: Vec<([usize; 2], f64)>,
    /// The runs that gave no response at all, row by row.
    pub(crate) failed: Vec<f64>,
}

impl Model {
    /// How many of its runs gave no result for this response.
    pub(crate) fn failed_count(&self, response: &Response) -> usize {
        self.failed.len() / Input::total_width(&self.inputs).max(1) + response.y.len() - response.n()
    }

    /// Each run's number for one input: its encoded value, or its level.
    pub(crate) fn values_of(&self, input: usize) -> Vec<f64> {
        let (first, encoding) = (Input::total_width(&self.inputs[..input]), &self.inputs[input].encoding);
        let rows = self.x.chunks(Input::total_width(&self.inputs));
        rows.map(|row| Marginal::number_of(&row[first..][..encoding.width()], encoding)).collect()
    }

    /// The same for the runs in which it was active.
    fn active_values_of(&self, input: usize) -> Vec<f64> {
        let rows = self.x.chunks(Input::total_width(&self.inputs));
        let is_active = |row: &[f64]| !Inactive::applies(&self.inputs, input, row);
        self.values_of(input).into_iter().zip(rows).filter(|(_, row)| is_active(row)).map(|(value, _)| value).collect()
    }

    /// The distribution of each of its inputs, as these describe them: a factor's, or else one from the runs.
    pub(crate) fn marginals(&self, inputs: &[Input]) -> Vec<(Encoding, Marginal)> {
        let marginal = |(place, input): (usize, &Input)| {
            let of_runs = || Marginal::of_runs(self.active_values_of(place), &input.encoding);
            (input.encoding.clone(), input.marginal.clone().unwrap_or_else(of_runs))
        };
        inputs.iter().enumerate().map(marginal).collect()
    }

    /// A factor for each input as these describe them, and then for each constant. One that had no factor spans its runs.
    pub(crate) fn factors(&self, inputs: &[Input]) -> Result<Factors> {
        let of_input = |(place, input): (usize, &Input)| {
            let span = || {
                let ends = [f64::min, f64::max].map(|pick| self.values_of(place).into_iter().reduce(pick));
                Marginal::Quantiles(ends.map(Option::unwrap_or_default).into())
            };
            input.marginal.clone().unwrap_or_else(span).to_factor(&input.name, &input.encoding)
        };
        let of_constant = |Constant { name, value, .. }: &Constant| match *value {
            Setpoint::Number(number) => Factor::new(name, Kind::Real { low: number, high: number }),
            Setpoint::Text(ref level) => Factor::new(name, Kind::Category { levels: vec![level.clone()] }),
        };
        let factors = inputs.iter().enumerate().map(of_input).chain(self.constants.iter().map(of_constant));
        Ok(Factors::new(factors.collect::<Result<_, _>>()?)?)
    }

    /// Those of these factors' correlations that join two of its inputs.
    pub(crate) fn keep_correlations(&mut self, factors: &Factors) {
        let input_of = |axis: usize| {
            let name = factors.varying().nth(axis)?.name();
            self.inputs.iter().position(|input| input.name == name)
        };
        let asked = factors.correlations(&[]).into_iter().filter(|own| own.asked != 0.0);
        let pair = |own: Correlation| {
            input_of(own.axes[0]).zip(input_of(own.axes[1])).map(|(a, b)| ([a.min(b), a.max(b)], own.asked))
        };
        self.correlations = asked.filter_map(pair).collect();
    }

    /// Over those factors, if it has constraints.
    pub(crate) fn region(&self, inputs: &[Input]) -> Result<Option<Region>> {
        let region = || Ok(Region::new(&self.factors(inputs)?, &self.constraints)?);
        (!self.constraints.is_empty()).then(region).transpose()
    }

    /// The same without the levels that these inputs' distributions leave out.
    pub(crate) fn region_to_sample(&self, inputs: &[Input]) -> Result<Option<Region>> {
        let mut formulas = self.constraints.clone();
        for input in inputs {
            let Some(Marginal::Values(kept)) = input.marginal.as_ref() else { continue };
            let others = input.levels().iter().zip(0..).filter(|(_, place)| !kept.contains(&f64::from(*place)));
            formulas.extend(others.map(|(level, _)| Region::formula_without(&input.name, level)));
        }
        let region = || Ok(Region::new(&self.factors(inputs)?, &formulas)?);
        (!self.constraints.is_empty()).then(region).transpose()
    }

    /// For each formula of its region, the rows that break it, counted from 0.
    pub(crate) fn breaches(&self, region: &Region, x: &[f64]) -> Vec<Vec<usize>> {
        let mut breaches = vec![Vec::new(); region.formulas().len()];
        for (row, mut columns) in x.chunks_exact(Input::total_width(&self.inputs)).enumerate() {
            let values = self.inputs.iter().map(|input| {
                let own = columns.split_off(..input.encoding.width()).unwrap_or_default();
                let number = Marginal::number_of(own, &input.encoding);
                input
                    .encoding
                    .decode(number)
                    .map_or_else(|| Value::Level(&input.levels()[number as usize]), Value::Real)
            });
            let varying = values.zip(region.factors().all()).filter(|(_, factor)| !factor.is_fixed());
            let broken = region.broken_by(&Vec::from_iter(varying.map(|(value, _)| value)), REGION_TOLERANCE);
            broken.into_iter().for_each(|formula| breaches[formula].push(row));
        }
        breaches
    }
}

/// An input that had one value in every run, so that the model knows nothing of any other.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Constant {
    pub(crate) name: String,
    pub(crate) value: Setpoint,
    /// How many of the model's inputs came before it in the runs, if it had a column there.
    pub(crate) after: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Setpoint {
    Number(f64),
    Text(String),
}

impl Setpoint {
    pub(crate) fn of(interpreter: &Interpreter<'_>, run: Run<'_>, column: usize) -> Self {
        interpreter
            .number(run.cell(column), column)
            .map_or_else(|_| Self::of_text(&run.cell(column).text()), Self::Number)
    }

    pub(crate) fn of_fixed(factor: &Factor) -> Option<Self> {
        Some(match factor.value_at(0.5).ok()? {
            Value::Real(value) => Self::Number(value),
            Value::Integer(value) => Self::Number(value as f64),
            Value::Level(level) => Self::of_text(level),
        })
    }

    /// A boolean counts as 0 or 1, as it does in a file with types.
    pub(crate) fn of_text(text: &str) -> Self {
        let switch =
            ["false", "true"].iter().position(|word| text.eq_ignore_ascii_case(word)).map(|place| place as f64);
        switch
            .or(text.parse().ok().filter(|number: &f64| number.is_finite()))
            .map_or_else(|| Self::Text(text.into()), Self::Number)
    }

    /// But for single precision, and letter case.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Number(ours), Self::Number(theirs)) => (ours - theirs).abs() <= f64::from(f32::EPSILON) * ours.abs(),
            (Self::Text(ours), Self::Text(theirs)) => ours.to_lowercase() == theirs.to_lowercase(),
            _ => false,
        }
    }
}

impl fmt::Display for Setpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => f.write_str(&exact(*number)),
            Self::Text(text) => f.write_str(&quoted(text)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub(crate) name: String,
    pub(crate) encoding: Encoding,
    /// Where predictions stop being interpolation, in the user's units. A category has none.
    pub(crate) range: Option<[f64; 2]>,
    /// Whether its factor takes only some listed numbers.
    pub(crate) is_listed: bool,
    /// Its factor's distribution, if it had one.
    pub(crate) marginal: Option<Marginal>,
    /// The quantiles of that distribution out to 8 sds, if it is continuous and no plain range.
    pub(crate) tails: Option<Vec<f64>>,
    /// Where it has no value, if that depends on another input.
    pub(crate) inactive: Option<Inactive>,
    /// As its factor named it. It is only a label.
    pub(crate) unit: Option<String>,
}

impl Input {
    /// An input whose range is still to be learnt from the runs.
    pub(crate) fn new(name: impl Into<String>, encoding: Encoding) -> Self {
        Self {
            name: name.into(),
            encoding,
            range: None,
            is_listed: false,
            marginal: None,
            tails: None,
            inactive: None,
            unit: None,
        }
    }

    pub(crate) fn total_width(inputs: &[Self]) -> usize {
        inputs.iter().map(|input| input.encoding.width()).sum()
    }

    /// The number that stands for one of these inputs in a row: its encoded value, or its level.
    pub(crate) fn number_in(inputs: &[Self], input: usize, row: &[f64]) -> f64 {
        let encoding = &inputs[input].encoding;
        Marginal::number_of(&row[Self::total_width(&inputs[..input])..][..encoding.width()], encoding)
    }

    pub(crate) fn encodings(inputs: &[Self]) -> Vec<Encoding> {
        inputs.iter().map(|input| input.encoding.clone()).collect()
    }

    /// Empty unless it is a category.
    pub(crate) fn levels(&self) -> &[String] {
        if let Encoding::Indicators(levels) = &self.encoding { levels } else { &[] }
    }

    /// Appends the numbers that the model sees for one cell.
    pub(crate) fn encode(
        &self,
        interpreter: &Interpreter<'_>,
        run: Run<'_>,
        column: usize,
        x: &mut Vec<f64>,
    ) -> Result<()> {
        if let Some(inactive) = self.inactive.as_ref().filter(|_| run.cell(column).is_missing()) {
            x.push(inactive.stand_in);
            return Ok(());
        }
        self.encoding.encode(interpreter.value(run.cell(column), column, self.levels())?, x)?;
        x.last().map_or(Ok(()), |&value| in_range(value, false).map(drop))
    }

    /// Takes the range from the encoded training values. It reaches one mean spacing past them,
    /// since even a design that fills a box has no run on its faces.
    pub(crate) fn learn_range(&mut self, values: impl ExactSizeIterator<Item = f64>) {
        let count = values.len().max(2) as f64;
        let (least, most) =
            values.fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
        let margin = (most - least) / (count - 1.0).max(9.0);
        self.range = self.encoding.decode(least - margin).zip(self.encoding.decode(most + margin)).map(Into::into);
    }

    pub(crate) fn is_outside(&self, encoded: f64) -> bool {
        self.range.zip(self.encoding.decode(encoded)).is_some_and(|([low, high], value)| !(low..=high).contains(&value))
    }
}

/// The library checks this too, but knows nothing of the table's rows.
pub(super) fn in_range(value: f64, is_response: bool) -> Result<f64> {
    if value.abs() <= MAX_VALUE {
        return Ok(value);
    }
    let fault = format!("{value:?} is outside the range ±{MAX_VALUE:?}; rescale it, or if it marks a failed run, ");
    let remedy = if is_response { words!["give ", Setting::FailedValue.holds(value)] } else { words!["empty it"] };
    refuse!(Invalid, [fault, remedy])
}

/// An input that means nothing at some values of another, as a fin's height does on a bare tube.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Inactive {
    /// The place of that other input, and its numbers there.
    pub(crate) switch: usize,
    pub(crate) numbers: Vec<f64>,
    /// The encoded value that the model sees instead.
    pub(crate) stand_in: f64,
}

impl Inactive {
    /// Whether this one of the inputs is inactive in a row.
    pub(crate) fn applies(inputs: &[Input], input: usize, row: &[f64]) -> bool {
        let inactive = inputs[input].inactive.as_ref();
        inactive.is_some_and(|own| own.numbers.contains(&Input::number_in(inputs, own.switch, row)))
    }

    /// Puts each input's stand-in wherever it is inactive.
    pub(crate) fn fill(inputs: &[Input], x: &mut [f64]) {
        for (input, Self { stand_in, .. }) in
            (0..).zip(inputs).filter_map(|(place, own)| Some((place, own.inactive.as_ref()?)))
        {
            let column = Input::total_width(&inputs[..input]);
            let rows = x.chunks_exact_mut(Input::total_width(inputs));
            rows.filter(|row| Self::applies(inputs, input, row)).for_each(|row| row[column] = *stand_in);
        }
    }
}
