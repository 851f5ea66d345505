//! What a model says of its response under the inputs' distributions. Every figure here is an estimate.

use evenfill::Control;
use evenfill::analysis::Marginal;
use evenfill::analysis::sensitivity::{Predictor, Share};
use evenfill::factors::Encoding;
use evenfill::sorting::IndirectSort;
use evenfill::surrogate::{Posterior, root_mean_square};
use serde::Serialize;

use super::sampling::Sampling;
use crate::message::error::Result;
use crate::message::text::{figure, listing, percent, short};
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
    /// Only for a curve, whose other figures are over all its positions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub curve: Option<Along>,
}

/// Each list has a value for each of some positions.
#[derive(Serialize)]
pub struct Along {
    pub positions: Vec<f64>,
    pub mean: Vec<f64>,
    pub sd: Vec<f64>,
    /// The 5 % and 95 % quantiles.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// These have a list for each input.
    pub first_order: Vec<Vec<f64>>,
    pub total: Vec<Vec<f64>>,
    pub shapley: Vec<Vec<f64>>,
    /// For each input and position, its main effect.
    #[serde(skip)]
    pub(crate) main_effects: Vec<Vec<Vec<f64>>>,
    /// The name of the positions.
    #[serde(skip)]
    pub(crate) title: String,
}

impl Along {
    /// Where an input moves the curve most.
    fn strongest_position(&self, input: usize) -> f64 {
        let effect =
            |place: &usize| self.sd[*place] * self.shapley.get(input).unwrap_or(&self.total[input])[*place].sqrt();
        self.positions[(0..self.sd.len()).max_by(|a, b| effect(a).total_cmp(&effect(b))).unwrap_or(0)]
    }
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

#[derive(Clone, Serialize)]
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

/// The few that matter most, the largest first.
pub(super) fn listed_pairs(mut pairs: Vec<Pair>) -> Vec<Pair> {
    pairs.sort_indirectly_by(|a, b| b.second_order.total_cmp(&a.second_order));
    pairs.into_iter().filter(|pair| pair.second_order >= MIN_PAIR).take(MAX_PAIRS).collect()
}

impl Explanation {
    pub(crate) fn of(
        sampling: &Sampling<'_>,
        response: &Response,
        posterior: &Posterior,
        control: &Control,
    ) -> Result<Self> {
        // What is explained lacks any local correction, so that counts as error too.
        let rows = sampling.typical_rows(control)?;
        let prediction = posterior.predict(&rows, control)?;
        let coarse = posterior.coarse_mean(&rows, control)?;
        let errors =
            prediction.sd.iter().zip(&prediction.mean).zip(coarse).map(|((sd, mean), coarse)| sd.hypot(mean - coarse));
        let found =
            Self::of_mean(sampling, response, &sampling.predictor(posterior), root_mean_square(errors), control)?;
        Ok(Self { pairs: listed_pairs(found.pairs), ..found })
    }

    /// With every pair that was looked at. `error` is the root mean square error of that mean.
    pub(super) fn of_mean(
        sampling: &Sampling<'_>,
        response: &Response,
        predict: Predictor<'_>,
        error: f64,
        control: &Control,
    ) -> Result<Self> {
        let Sampling { model, inputs, marginals, region, correlations, .. } = sampling;
        let analysis = sampling.analysis(predict, control)?;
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
            pairs: found.pairs.iter().map(pair).collect(),
            constraints: model.constraints.clone(),
            correlations: correlations
                .iter()
                .map(|&(pair, value)| Correlation { names: pair.map(|input| inputs[input].name.clone()), value })
                .collect(),
            curve: None,
        })
    }

    /// The places of the inputs, the one that matters most first.
    pub(crate) fn ranking(&self) -> Vec<usize> {
        let share = |input: usize| self.inputs[input].shapley.unwrap_or(self.inputs[input].total);
        let mut places = Vec::from_iter(0..self.inputs.len());
        places.sort_indirectly_by(|&a, &b| share(b).total_cmp(&share(a)));
        places
    }

    pub(crate) fn ranked(&self) -> Vec<&Effect> {
        self.ranking().into_iter().map(|input| &self.inputs[input]).collect()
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
        let place = if self.curve.is_some() { format!(" about its mean curve{place}") } else { place };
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
            [
                "input",
                "alone (95 % interval)",
                "with interactions",
                if self.curve.is_some() { "strongest at" } else { "main effect, least to most" },
            ]
            .map(String::from)
            .to_vec(),
        ];
        if self.has_shapley_effects() {
            inputs[0].insert(1, "fair share (Shapley)".into());
        }
        inputs.extend(self.ranking().into_iter().map(|place| {
            let input = &self.inputs[place];
            let [least, most] =
                [f64::min, f64::max].map(|pick| input.main_effect.iter().copied().reduce(pick).unwrap_or_default());
            let effect = match &self.curve {
                Some(along) => short(along.strongest_position(place)),
                None => format!("{} to {}", figure(least), figure(most)),
            };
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
        [quantiles, inputs, pairs].into_iter().filter(|table| table.len() > 1 && table[0].len() > 1).collect()
    }
}
