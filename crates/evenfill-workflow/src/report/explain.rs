//! What a model says of its response under the inputs' distributions. Every figure here is an estimate.

use evenfill::Control;
use evenfill::analysis::Marginal;
use evenfill::analysis::sensitivity::Share;
use evenfill::factors::Encoding;
use evenfill::surrogate::root_mean_square;
use serde::Serialize;

use super::sampling::Sampling;
use crate::message::error::Result;
use crate::message::text::{figure, listing, percent};
use crate::runs::{Input, Response, Setpoint};

const PROBABILITIES: [f64; 7] = [0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99];
const MAX_PAIRS: usize = 5;
/// A pair with less of the variance is not listed.
const MIN_PAIR: f64 = 5e-4;

#[derive(Serialize)]
pub struct Explanation {
    pub response: String,
    pub n: usize,
    pub mean: f64,
    pub sd: f64,
    pub quantiles: Vec<Quantile>,
    /// The model's own sd under these distributions, over `sd`.
    pub relative_error: f64,
    pub inputs: Vec<Effect>,
    pub pairs: Vec<Pair>,
    /// The formulas of the region that was sampled.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub constraints: Vec<String>,
    /// The rank correlations that the sample had.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub correlations: Vec<Correlation>,
}

#[derive(Serialize)]
pub struct Correlation {
    pub names: [String; 2],
    pub value: f64,
}

#[derive(Serialize)]
pub struct Quantile {
    pub probability: f64,
    pub value: f64,
}

/// Meant to hold the simulator's own value 95 % of the time.
#[derive(Clone, Copy, Serialize)]
pub struct Band {
    pub lower: f64,
    pub upper: f64,
}

#[derive(Serialize)]
pub struct Effect {
    pub name: String,
    pub first_order: f64,
    pub first_order_interval: Band,
    pub total: f64,
    pub total_interval: Band,
    /// Its share when what dependent inputs explain together is divided fairly. Only if some are dependent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shapley: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shapley_interval: Option<Band>,
    /// Where its distribution came from: "factor", or the runs' "range" or "values".
    pub distribution: &'static str,
    /// Some of its values, and at each the mean response over the other inputs.
    pub(crate) values: Vec<Setpoint>,
    pub main_effect: Vec<f64>,
    #[serde(skip)]
    pub(crate) is_log: bool,
}

#[derive(Serialize)]
pub struct Pair {
    pub names: [String; 2],
    pub second_order: f64,
    pub second_order_interval: Band,
}

impl From<Share> for Band {
    fn from(share: Share) -> Self {
        Self { lower: share.interval.lower, upper: share.interval.upper }
    }
}

impl Explanation {
    pub(crate) fn of(sampling: &Sampling<'_>, response: &Response, control: &Control) -> Result<Self> {
        let Sampling { model, inputs, marginals, region, correlations, .. } = sampling;
        let posterior = response.surrogate.posterior();
        let predict = &sampling.predictor(response);
        let analysis = sampling.analysis(predict, control)?;
        // What is explained lacks any local correction, so that counts as error too.
        let rows = sampling.typical_rows(control)?;
        let prediction = posterior.predict(&rows, control)?;
        let coarse = posterior.coarse_mean(&rows, control)?;
        let errors =
            prediction.sd.iter().zip(&prediction.mean).zip(coarse).map(|((sd, mean), coarse)| sd.hypot(mean - coarse));
        let error = root_mean_square(errors);
        let found = analysis.findings(error, response.n())?;

        let effect = |(place, input): (usize, &Input)| {
            let curve = analysis.main_effect(place)?;
            let value = |&[number, _]: &[f64; 2]| {
                input
                    .encoding
                    .decode(number)
                    .map_or_else(|| Setpoint::Text(input.levels()[number as usize].clone()), Setpoint::Number)
            };
            Ok(Effect {
                name: input.name.clone(),
                first_order: found.first_order[place].value,
                first_order_interval: found.first_order[place].into(),
                total: found.total[place].value,
                total_interval: found.total[place].into(),
                shapley: found.shapley.get(place).map(|share| share.value),
                shapley_interval: found.shapley.get(place).map(|&share| share.into()),
                distribution: match marginals[place].1 {
                    _ if input.marginal.is_some() => "factor",
                    Marginal::Values(_) if region.is_none() => "values",
                    _ => "range",
                },
                values: curve.iter().map(value).collect(),
                main_effect: curve.iter().map(|[_, mean]| *mean).collect(),
                is_log: input.encoding == Encoding::Log,
            })
        };
        let pair = |&(pair, share): &([usize; 2], Share)| Pair {
            names: pair.map(|input| inputs[input].name.clone()),
            second_order: share.value,
            second_order_interval: share.into(),
        };
        let quantile = |probability: f64| Quantile {
            probability,
            value: found.responses[(probability * found.responses.len() as f64) as usize],
        };
        Ok(Self {
            response: response.name.clone(),
            n: response.n(),
            mean: found.mean,
            sd: found.sd,
            quantiles: PROBABILITIES.map(quantile).into(),
            relative_error: if found.sd > 0.0 { error / found.sd } else { 0.0 },
            inputs: inputs.iter().enumerate().map(effect).collect::<Result<_>>()?,
            pairs: found.pairs.iter().filter(|(_, share)| share.value >= MIN_PAIR).take(MAX_PAIRS).map(pair).collect(),
            constraints: model.constraints.clone(),
            correlations: correlations
                .iter()
                .map(|&(pair, value)| Correlation { names: pair.map(|input| inputs[input].name.clone()), value })
                .collect(),
        })
    }

    /// The inputs, the one that matters most first.
    pub(crate) fn ranked(&self) -> Vec<&Effect> {
        let mut ranked: Vec<&Effect> = self.inputs.iter().collect();
        ranked.sort_by(|a, b| b.shapley.unwrap_or(b.total).total_cmp(&a.shapley.unwrap_or(a.total)));
        ranked
    }

    /// Whether the inputs are dependent.
    pub(crate) fn has_shapley_effects(&self) -> bool {
        self.inputs.iter().any(|input| input.shapley.is_some())
    }

    /// The summary that text and pages open with.
    pub fn headline(&self) -> String {
        let place = match (&self.constraints[..], &self.correlations[..]) {
            ([], []) => String::new(),
            ([], _) => " under the inputs' correlations".into(),
            (formulas, _) => format!(" where {}", listing(formulas)),
        };
        format!(
            "{} has mean {} and sd {}{place}. These figures are estimates, from a model of {} runs whose own uncertainty is {} of that sd.",
            self.response,
            figure(self.mean),
            figure(self.sd),
            self.n,
            percent(self.relative_error)
        )
    }

    /// The quantiles, the inputs and any pairs, each as a heading and rows.
    pub fn tables(&self) -> Vec<Vec<Vec<String>>> {
        let share = |value: f64, band: Band| {
            format!("{:.1} % ({:.1} to {:.1})", 100.0 * value, 100.0 * band.lower, 100.0 * band.upper)
        };
        let row = |first: &str, cell: fn(&Quantile) -> String| {
            [first.into()].into_iter().chain(self.quantiles.iter().map(cell)).collect()
        };
        let quantiles = vec![
            row("quantile", |quantile| format!("{:.0} %", 100.0 * quantile.probability)),
            row(&self.response, |quantile| figure(quantile.value)),
        ];
        let mut inputs = vec![
            ["input", "alone (95 % interval)", "with interactions", "main effect, least to most"]
                .map(String::from)
                .to_vec(),
        ];
        if self.has_shapley_effects() {
            inputs[0].insert(1, "fair share (Shapley)".into());
        }
        inputs.extend(self.ranked().into_iter().map(|input| {
            let [least, most] =
                [f64::min, f64::max].map(|pick| input.main_effect.iter().copied().reduce(pick).unwrap_or_default());
            let effect = format!("{} to {}", figure(least), figure(most));
            let mut row = vec![input.name.clone()];
            row.extend(input.shapley.zip(input.shapley_interval).map(|(value, band)| share(value, band)));
            row.extend([
                share(input.first_order, input.first_order_interval),
                share(input.total, input.total_interval),
                effect,
            ]);
            row
        }));
        let mut pairs = vec![vec!["pair".into(), "beyond their own effects".into()]];
        pairs.extend(
            self.pairs
                .iter()
                .map(|pair| vec![pair.names.join(" × "), share(pair.second_order, pair.second_order_interval)]),
        );
        [quantiles, inputs, pairs].into_iter().filter(|table| table.len() > 1).collect()
    }
}
