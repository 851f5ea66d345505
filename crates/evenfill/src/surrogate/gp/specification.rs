//! The kinds of model that are tried, their parameters, and what is believed of those beforehand.

use std::ops::Range;

use libm::{exp, log, log1p};
use serde::{Deserialize, Serialize};

use super::covariance::{Covariance, Features};
use super::training::{MAX_LEVELS, NoiseModel, TrainingSet};
use crate::kernel::Kernel;
use crate::linalg::dot;
use crate::surrogate::ensemble::polynomial::{MAX_DEGREE, MAX_FACTORS, Term};
use crate::surrogate::transform::Warp;

/// How the inputs' effects combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Structure {
    /// One kernel of the distance over all inputs.
    Radial,
    /// Π (1 − wₖ + wₖ·kₖ) over the inputs: additive where the weights are small, a tensor product where they are 1.
    Product,
    /// A kernel for each input, plus a radial one with length scales of its own.
    Additive,
}

/// One model, but for its runs. Empty lists and `None` are for what it does without.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Specification {
    pub(crate) shape: Kernel,
    pub(crate) structure: Structure,
    /// For each input, in ranges. An additive form has a second set, for its radial part.
    pub(crate) log_lengths: Vec<f64>,
    /// For each input, the log odds of its part's weight.
    #[serde(rename = "mixes")]
    pub(crate) log_odds: Vec<f64>,
    /// For each input, its warp's bend.
    #[serde(rename = "bends")]
    pub(crate) warps: Vec<f64>,
    /// Directions along which a radial form measures distance too, one after another.
    pub(crate) ridges: Vec<f64>,
    pub(crate) power: Option<f64>,
    /// The noise variance over the signal's; or if the noise is given, 1 over the signal's.
    pub(crate) log_noise: f64,
    /// The trend's terms besides the constant.
    pub(crate) terms: Vec<Term>,
    /// For each column, how far the centre of the trend's polynomials is from the middle of the runs, in ranges.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) offsets: Vec<f64>,
}

impl Specification {
    /// The parameters that are searched.
    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let lists = [&mut self.log_lengths, &mut self.log_odds, &mut self.warps, &mut self.ridges];
        lists.into_iter().flatten().chain(&mut self.power).chain([&mut self.log_noise])
    }

    pub(crate) fn values(&self) -> Vec<f64> {
        self.clone().values_mut().map(|value| *value).collect()
    }

    pub(crate) fn with_values(&self, values: &[f64]) -> Self {
        let mut spec = self.clone();
        spec.values_mut().zip(values).for_each(|(own, value)| *own = *value);
        spec
    }

    /// The least and the largest of each value. An idle input needs a very long scale before it costs nothing.
    pub(crate) fn bounds(&self, set: &TrainingSet) -> [Vec<f64>; 2] {
        let noises = if set.noise == NoiseModel::Given { [1e-14, 1e14] } else { [1e-16, 1e4] };
        // Runs cannot show what happens between an input's values, so nothing may vary faster than they are spaced.
        let levels = || set.levels.iter().map(|count| count.unwrap_or(MAX_LEVELS).max(2) as f64);
        let shortest = levels().map(|count| -log(count - 1.0));
        [0, 1].map(|end| {
            let all = |values: &[f64], ends: [f64; 2]| vec![ends[end]; values.len()];
            let bound = Self {
                log_lengths: shortest
                    .clone()
                    .cycle()
                    .take(self.log_lengths.len())
                    .map(|least| [least, log(1e6)][end])
                    .collect(),
                log_odds: all(&self.log_odds, [-25.0, 12.0]),
                warps: levels()
                    .take(self.warps.len())
                    .map(|count| [-1.0, 1.0][end] * (count - 1.9).min(14.0))
                    .collect(),
                ridges: all(&self.ridges, [-50.0, 50.0]),
                power: self.power.map(|_| set.scale.powers()[end]),
                log_noise: log(noises[end]),
                ..self.clone()
            };
            bound.values()
        })
    }

    /// Whether a form from a file can be used on these sites.
    pub(crate) fn suits(&self, set: &TrainingSet) -> bool {
        let (count, d) = (set.inputs.len(), set.d());
        let (lengths, log_odds, ridges) = match self.structure {
            Structure::Radial => (count, 0, d),
            Structure::Product => (count, count, 0),
            Structure::Additive => (2 * count, count, d),
        };
        let is_term = |term: &Term| {
            term.len() <= MAX_FACTORS && term.iter().all(|&(column, degree)| column < d && degree <= MAX_DEGREE)
        };
        (self.log_lengths.len(), self.log_odds.len()) == (lengths, log_odds)
            && [0, count].contains(&self.warps.len())
            && (0..=8).any(|number| self.ridges.len() == number * ridges)
            && self.terms.len() < set.n().min(1000)
            && self.terms.iter().all(is_term)
            && [0, d].contains(&self.offsets.len())
            && self.values().iter().chain(&self.offsets).all(|value| value.abs() <= 50.0)
    }

    /// The log prior, whose gradient is added to `slopes`. It matters only where the runs say little.
    pub(crate) fn log_prior(&self, set: &TrainingSet, slopes: &mut Self) -> f64 {
        let mut total = 0.0;
        let mut add = |values: &[f64], slopes: &mut [f64], prior: &dyn Fn(f64) -> (f64, f64)| {
            for (&value, slope) in values.iter().zip(slopes) {
                let (density, gradient) = prior(value);
                total += density;
                *slope += gradient;
            }
        };
        // Heavy tails, so that clear evidence overrules them.
        let student = |centre: f64, width: f64, weight: f64| {
            move |value: f64| {
                let t = (value - centre) / width;
                (-weight * log1p(t * t), -2.0 * weight * t / (1.0 + t * t) / width)
            }
        };
        // Few runs of many inputs can be fitted only if most are idle, so then a long scale must cost little.
        let plenty = (set.n() as f64 / (8 * set.inputs.len()) as f64).min(1.0);
        let (short, long) = (0.2, student(0.0, 2.0, if set.inputs.len() > 3 { plenty * plenty } else { 1.0 }));
        add(&self.log_lengths, &mut slopes.log_lengths, &|log_length| {
            let (shortness, (density, gradient)) = (short * exp(-log_length), long(log_length));
            (density - shortness, gradient + shortness)
        });
        add(&self.log_odds, &mut slopes.log_odds, &student(-1.0, 3.0, 1.0));
        add(&self.warps, &mut slopes.warps, &student(0.0, 1.0, 1.5));
        add(&self.ridges, &mut slopes.ridges, &student(0.0, 1.0, 2.0));
        add(self.power.as_slice(), slopes.power.as_mut_slice(), &student(0.5, 1.5, 2.0));
        if set.noise == NoiseModel::Fitted {
            let ratio = exp(self.log_noise);
            add(&[ratio], std::slice::from_mut(&mut slopes.log_noise), &|ratio| {
                (-log1p(ratio), -ratio / (1.0 + ratio))
            });
        }
        total
    }

    pub(crate) fn covariance(&self, inputs: &[Range<usize>]) -> Covariance {
        let (d, odds) = (inputs[inputs.len() - 1].end, self.log_odds.iter().map(|&mix| exp(mix)));
        let parts = match self.structure {
            Structure::Radial => vec![(0..d + self.ridges.len() / d, 1.0)],
            Structure::Product => inputs.iter().cloned().zip(odds.map(|odds| odds / (1.0 + odds))).collect(),
            Structure::Additive => {
                let total = 1.0 + odds.clone().sum::<f64>();
                inputs
                    .iter()
                    .cloned()
                    .zip(odds.map(|odds| odds / total))
                    .chain([(d..2 * d + self.ridges.len() / d, 1.0 / total)])
                    .collect()
            }
        };
        Covariance { shape: self.shape, parts, is_product: self.structure == Structure::Product }
    }

    /// Rows of the unit cube, warped. A warp keeps 0 and 1, and so a category's indicators.
    pub(crate) fn warped(&self, x: &[f64], inputs: &[Range<usize>]) -> Vec<f64> {
        if self.warps.is_empty() {
            return x.to_vec();
        }
        let warps: Vec<Warp> = owners(inputs).into_iter().map(|input| Warp::new(self.warps[input])).collect();
        x.iter().zip(warps.iter().cycle()).map(|(&u, warp)| warp.at(u)).collect()
    }

    /// For each feature that is not a ridge, its column and the place of its length scale.
    fn scaled_columns(&self, inputs: &[Range<usize>]) -> Vec<(usize, usize)> {
        let owners = owners(inputs);
        let copy = |first: usize| owners.iter().enumerate().map(move |(column, input)| (column, first + input));
        (0..self.log_lengths.len()).step_by(inputs.len()).flat_map(copy).collect()
    }

    pub(crate) fn features(&self, warped: &[f64], inputs: &[Range<usize>]) -> Features {
        let d = inputs[inputs.len() - 1].end;
        let rates: Vec<f64> = self.log_lengths.iter().map(|&log_length| exp(-log_length)).collect();
        let scaled = self.scaled_columns(inputs);
        Features::new(warped.len() / d, scaled.len() + self.ridges.len() / d, |point, feature| {
            match scaled.get(feature) {
                Some(&(column, length)) => warped[point * d + column] * rates[length],
                None => dot(&warped[point * d..][..d], &self.ridges[(feature - scaled.len()) * d..][..d]),
            }
        })
    }

    /// Carries a gradient by the features and the parts' weights back to the parameters.
    pub(crate) fn slopes(&self, set: &TrainingSet, warped: &[f64], by_feature: &Features, by_weight: &[f64]) -> Self {
        let (d, mut slopes, mut by_warped) = (set.d(), self.clone(), vec![0.0; warped.len()]);
        slopes.values_mut().for_each(|value| *value = 0.0);
        let scaled = self.scaled_columns(&set.inputs);
        for (feature, &(column, length)) in scaled.iter().enumerate() {
            let rate = exp(-self.log_lengths[length]);
            for point in 0..set.n() {
                let slope = by_feature.at(point, feature) * rate;
                slopes.log_lengths[length] -= slope * warped[point * d + column];
                by_warped[point * d + column] += slope;
            }
        }
        for (place, (slope, ridge)) in slopes.ridges.iter_mut().zip(&self.ridges).enumerate() {
            for point in 0..set.n() {
                let (along, cell) = (by_feature.at(point, scaled.len() + place / d), point * d + place % d);
                *slope += along * warped[cell];
                by_warped[cell] += along * ridge;
            }
        }
        for ((slope, &bend), input) in slopes.warps.iter_mut().zip(&self.warps).zip(&set.inputs) {
            let (warp, cells) = (Warp::new(bend), (input.start..warped.len()).step_by(d));
            *slope = cells.map(|cell| by_warped[cell] * warp.by_bend(set.x[cell], warped[cell])).sum();
        }
        let weights: Vec<f64> = self.covariance(&set.inputs).parts.into_iter().map(|(_, weight)| weight).collect();
        let mean = dot(&weights, by_weight);
        for ((slope, weight), by_weight) in slopes.log_odds.iter_mut().zip(&weights).zip(by_weight) {
            *slope = weight
                * if self.structure == Structure::Product { (1.0 - weight) * by_weight } else { by_weight - mean };
        }
        slopes
    }
}

/// The input of each column.
pub(crate) fn owners(inputs: &[Range<usize>]) -> Vec<usize> {
    inputs.iter().enumerate().flat_map(|(input, columns)| columns.clone().map(move |_| input)).collect()
}
