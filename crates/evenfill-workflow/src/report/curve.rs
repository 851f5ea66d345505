//! What a curve owes to each input, along it and overall. Every figure here is an estimate.

use evenfill::Control;
use evenfill::analysis::{CurveSample, Representative};
use evenfill::surrogate::curve::CurveEmulator;
use evenfill::surrogate::root_mean_square;

use super::explain::{Along, Band, Effect, Explanation, Pair, listed_pairs};
use super::sampling::Sampling;
use crate::message::error::Result;
use crate::runs::Response;

/// The positions that are analysed. Each takes a whole analysis, which is slower where the inputs are dependent.
const POSITIONS: usize = 64;
const DEPENDENT_POSITIONS: usize = 20;

fn sample_of<'a>(sampling: &Sampling<'_>, curve: &'a CurveEmulator) -> CurveSample<'a> {
    let is_independent = sampling.region.is_none() && sampling.correlations.is_empty();
    CurveSample::new(curve, if is_independent { POSITIONS } else { DEPENDENT_POSITIONS })
}

/// Each representative's part of the whole variance, from its sd.
fn variance_shares(representatives: &[Representative], sds: impl Iterator<Item = f64>) -> Vec<f64> {
    let sds = Vec::from_iter(representatives.iter().zip(sds).map(|(own, sd)| sd * own.variance_weight.sqrt()));
    let whole = (root_mean_square(sds.iter().copied()) * (sds.len() as f64).sqrt()).max(f64::MIN_POSITIVE);
    sds.into_iter().map(|sd| (sd / whole).powi(2)).collect()
}

/// Each input's total index for the whole curve, roughly.
pub(super) fn totals(sampling: &Sampling<'_>, curve: &CurveEmulator, control: &Control) -> Result<Vec<f64>> {
    let (sample, validation) = (sample_of(sampling, curve), curve.validation());
    let sds = sample
        .columns()
        .into_iter()
        .map(|column| validation.spreads[validation.columns.partition_point(|&own| own < column)]);
    let mut totals = vec![0.0; sampling.inputs.len()];
    for (place, share) in variance_shares(&sample.representatives, sds).into_iter().enumerate() {
        let predict = &|x: &[f64], control: &Control| sample.means(place, &sampling.filled(x), control);
        totals
            .iter_mut()
            .zip(sampling.analysis(predict, control)?.totals()?)
            .for_each(|(sum, own)| *sum += share * own);
    }
    Ok(totals)
}

pub(crate) fn explanation(
    sampling: &Sampling<'_>,
    response: &Response,
    curve: &CurveEmulator,
    control: &Control,
) -> Result<Explanation> {
    let (sample, rows) = (sample_of(sampling, curve), sampling.typical_rows(control)?);
    let (columns, representatives) = (sample.columns(), &sample.representatives[..]);
    let prediction = curve.predict_columns(&rows, &columns, control)?;
    let (mut each, mut errors) = (Vec::new(), Vec::new());
    for place in 0..columns.len() {
        let [means, sds] = [&prediction.mean, &prediction.sd].map(|own| own.iter().skip(place).step_by(columns.len()));
        let coarse = sample.means(place, &rows, control)?;
        let error = root_mean_square(sds.zip(means).zip(coarse).map(|((sd, mean), coarse)| sd.hypot(mean - coarse)));
        let predict = &|x: &[f64], control: &Control| sample.means(place, &sampling.filled(x), control);
        control.report("explaining the curve", place as u64, columns.len() as u64)?;
        each.push(Explanation::of_mean(sampling, response, predict, error, &control.clone().on_progress(|_| ()))?);
        errors.push(error);
    }
    let overall = Overall {
        each: &each,
        representatives,
        shares: variance_shares(representatives, each.iter().map(|own| own.sd)),
    };
    let sd = overall.root_mean_square(each.iter().map(|own| own.sd));
    let of_each = |part: &dyn Fn(&Explanation) -> f64| each.iter().map(part).collect();
    let of_inputs = |part: fn(&Effect) -> Option<f64>| {
        (0..sampling.inputs.len())
            .filter_map(|input| each.iter().map(|own| part(&own.inputs[input])).collect())
            .collect()
    };
    let along = Along {
        positions: columns.iter().map(|&column| curve.positions()[column]).collect(),
        mean: of_each(&|own| own.mean),
        sd: of_each(&|own| own.sd),
        lower: of_each(&|own| own.quantiles[1].value),
        upper: of_each(&|own| own.quantiles[own.quantiles.len() - 2].value),
        first_order: of_inputs(|own| Some(own.first_order)),
        total: of_inputs(|own| Some(own.total)),
        shapley: of_inputs(|own| own.shapley),
        main_effects: (0..sampling.inputs.len())
            .map(|input| each.iter().map(|own| own.inputs[input].main_effect.clone()).collect())
            .collect(),
        title: response.position_title(),
    };
    let (mean, pairs) = (overall.mean(|own| own.mean), overall.pairs());
    let inputs = (0..sampling.inputs.len()).map(|input| overall.effect(input)).collect();
    let relative_error = if sd > 0.0 { overall.root_mean_square(errors.into_iter()) / sd } else { 0.0 };
    Ok(Explanation {
        mean,
        sd,
        quantiles: Vec::new(),
        relative_error,
        inputs,
        pairs,
        curve: Some(along),
        ..each.swap_remove(0)
    })
}

/// The explanations at some positions, as one.
struct Overall<'a> {
    each: &'a [Explanation],
    representatives: &'a [Representative],
    /// Of the variance.
    shares: Vec<f64>,
}

impl Overall<'_> {
    fn mean(&self, part: impl Fn(&Explanation) -> f64) -> f64 {
        self.each.iter().zip(self.representatives).map(|(own, at)| at.share * part(own)).sum()
    }

    fn root_mean_square(&self, sds: impl Iterator<Item = f64>) -> f64 {
        sds.zip(self.representatives).map(|(sd, at)| sd * at.variance_weight.sqrt()).fold(0.0, f64::hypot)
    }

    /// The positions may all be wrong in the same way, so their intervals add as their values do.
    fn share(&self, part: impl Fn(&Explanation) -> Option<(f64, Band)>) -> (f64, Band) {
        let parts = self.each.iter().zip(&self.shares).filter_map(|(own, &weight)| Some((weight, part(own)?)));
        parts.fold((0.0, Band { lower: 0.0, upper: 0.0 }), |(sum, ends), (weight, (value, band))| {
            (
                sum + weight * value,
                Band { lower: ends.lower + weight * band.lower, upper: ends.upper + weight * band.upper },
            )
        })
    }

    fn effect(&self, input: usize) -> Effect {
        let first = &self.each[0].inputs[input];
        let (first_order, first_order_interval) =
            self.share(|own| Some((own.inputs[input].first_order, own.inputs[input].first_order_interval)));
        let (total, total_interval) =
            self.share(|own| Some((own.inputs[input].total, own.inputs[input].total_interval)));
        let shapley =
            first.shapley.map(|_| self.share(|own| own.inputs[input].shapley.zip(own.inputs[input].shapley_interval)));
        let (shapley, shapley_interval) = shapley.unzip();
        let main_effect =
            (0..first.values.len()).map(|place| self.mean(|own| own.inputs[input].main_effect[place])).collect();
        Effect {
            first_order,
            first_order_interval,
            total,
            total_interval,
            shapley,
            shapley_interval,
            main_effect,
            ..first.clone()
        }
    }

    fn pairs(&self) -> Vec<Pair> {
        let mut all = Vec::from_iter(self.each.iter().flat_map(|own| &own.pairs).map(|pair| &pair.names));
        all.sort_unstable();
        all.dedup();
        let pair = |names: &[String; 2]| {
            let found = |own: &Explanation| {
                own.pairs
                    .iter()
                    .find(|pair| pair.names == *names)
                    .map(|pair| (pair.second_order, pair.second_order_interval))
            };
            let (second_order, second_order_interval) = self.share(found);
            Pair { names: names.clone(), second_order, second_order_interval }
        };
        listed_pairs(all.into_iter().map(pair).collect())
    }
}
