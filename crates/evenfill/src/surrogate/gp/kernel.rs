//! A kernel's parameters, and the map that they make from inputs to features.
//!
//! Each input is warped and divided by its length scale, and each ridge adds one projection of the warped inputs.
//! [`Covariance`] then works on distances between those features.

use std::ops::Range;

use libm::{exp, log};
use serde::{Deserialize, Serialize};

use super::covariance::{Covariance, Features};
use super::parameter::{Parameter, Prior};
use super::surface::Surface;
use super::training::{MAX_LEVELS, TrainingSet, column_inputs};
use super::warp::Warp;
use crate::kernel::Kernel;
use crate::linalg::dot;
use crate::sorting::IndirectSort;

/// How the inputs' effects combine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Structure {
    /// One kernel of the distance over all inputs.
    #[default]
    Radial,
    /// Π (1 − wₖ + wₖ·kₖ) over the inputs, an ANOVA kernel: additive where the weights are small, and a tensor product
    /// where they are 1.
    Product,
    /// A kernel for each input, plus a radial one with length scales of its own.
    Additive,
}

/// Each list is a block of parameters, and is empty where the kernel does without it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct KernelSpec {
    #[serde(rename = "shape")]
    pub(crate) function: Kernel,
    pub(crate) structure: Structure,
    /// For each input, in ranges. An additive kernel has a second set, for its radial part.
    pub(crate) log_lengths: Vec<f64>,
    /// For each input, of its part's weight.
    #[serde(rename = "mixes")]
    pub(crate) log_odds: Vec<f64>,
    /// For each input, its warp's strength.
    #[serde(rename = "bends")]
    pub(crate) warps: Vec<f64>,
    /// Whether the warps are damped beyond the runs. In models of format 2 they are not.
    #[serde(default, rename = "damped_bends")]
    pub(crate) has_damped_warps: bool,
    /// Directions along which the radial part measures distance too, one after another.
    pub(crate) ridges: Vec<f64>,
    /// The log odds of the process's sd over its largest, which makes it nonstationary.
    #[serde(default, skip_serializing_if = "Surface::is_empty")]
    pub(crate) amplitude: Surface,
    /// How the parameters were searched.
    #[serde(default)]
    pub(crate) relevance: Relevance,
}

/// What is expected of the inputs' effects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Relevance {
    #[default]
    Free,
    /// Few inputs matter.
    Sparse,
    /// All are alike, and share one length scale, weight and warp.
    Tied,
}

impl KernelSpec {
    pub(super) fn values_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let Self { log_lengths, log_odds, warps, ridges, amplitude, .. } = self;
        [log_lengths, log_odds, warps, ridges, &mut amplitude.coefficients].into_iter().flatten()
    }

    /// How many of the first values are tied, in groups of one for each input.
    pub(crate) fn tied_count(&self) -> usize {
        let is_tied = self.relevance == Relevance::Tied;
        usize::from(is_tied) * (self.log_lengths.len() + self.log_odds.len() + self.warps.len())
    }

    /// In the order of `values_mut`.
    pub(super) fn parameters(&self, set: &TrainingSet) -> Vec<Parameter> {
        let student =
            |bounds, centre, width, weight| Parameter { bounds, prior: Prior::Student { centre, width, weight } };
        // Runs cannot show what happens between an input's values, so nothing may vary faster than they are spaced.
        let levels = set.levels.iter().map(|count| count.unwrap_or(MAX_LEVELS).max(2) as f64);
        // Few runs of many inputs can be fitted only if most are inactive, so then a long scale must cost little.
        let plenty = (set.n() as f64 / (8 * set.inputs.len()) as f64).min(1.0);
        let prior = Prior::LengthScale { weight: if set.inputs.len() > 3 { plenty * plenty } else { 1.0 } };
        let is_sparse = self.relevance == Relevance::Sparse;
        let prior = if is_sparse { Prior::SparseLengthScale } else { prior };
        let ridge =
            if is_sparse { student([-50.0, 50.0], 0.0, 0.1, 1.0) } else { student([-50.0, 50.0], 0.0, 1.0, 2.0) };
        let lengths = levels.clone().cycle().map(|count| Parameter { bounds: [-log(count - 1.0), log(1e6)], prior });
        let warps = levels
            .map(|count| (count - 1.9).min(14.0))
            .map(|most| student([-most, most], 0.0, if is_sparse { 0.5 } else { 1.0 }, 1.5));
        lengths
            .take(self.log_lengths.len())
            .chain(self.log_odds.iter().map(|_| student([-25.0, 12.0], -1.0, 3.0, 1.0)))
            .chain(warps.take(self.warps.len()))
            .chain(self.ridges.iter().map(|_| ridge))
            .chain(self.amplitude.terms.iter().map(|_| student([-30.0, 30.0], 0.0, 1.5, 1.5)))
            .collect()
    }

    /// Whether the blocks of one from a file have the sizes for this set.
    pub(super) fn suits(&self, set: &TrainingSet) -> bool {
        let count = set.inputs.len();
        let (lengths, weights, ridge_size) = match self.structure {
            Structure::Radial => (count, 0, set.d()),
            Structure::Product => (count, count, 0),
            Structure::Additive => (2 * count, count, set.d()),
        };
        (self.log_lengths.len(), self.log_odds.len()) == (lengths, weights)
            && [0, count].contains(&self.warps.len())
            && (0..=8).any(|ridges| self.ridges.len() == ridges * ridge_size)
            && self.amplitude.suits(set.d())
    }

    /// The inputs' columns, those with the shortest length scale first.
    pub(crate) fn by_relevance(&self, inputs: &[Range<usize>]) -> Vec<Range<usize>> {
        let mut ranked = Vec::from_iter(inputs.iter().zip(&self.log_lengths));
        ranked.sort_indirectly_by(|a, b| a.1.total_cmp(b.1));
        ranked.into_iter().map(|(input, _)| input.clone()).collect()
    }

    pub(crate) fn covariance(&self, inputs: &[Range<usize>]) -> Covariance {
        let d = inputs[inputs.len() - 1].end;
        let odds = self.log_odds.iter().map(|&log_odds| exp(log_odds));
        let parts = match self.structure {
            Structure::Radial => vec![(0..d + self.ridges.len() / d, 1.0)],
            Structure::Product => inputs.iter().cloned().zip(odds.map(|odds| odds / (1.0 + odds))).collect(),
            Structure::Additive => {
                let total = 1.0 + odds.clone().sum::<f64>();
                let radial = (d..2 * d + self.ridges.len() / d, 1.0 / total);
                inputs.iter().cloned().zip(odds.map(|odds| odds / total)).chain([radial]).collect()
            }
        };
        Covariance { function: self.function, parts, is_product: self.structure == Structure::Product }
    }

    /// For each column, about the inverse of its length scale, with the weight of its part allowed for.
    pub(crate) fn decay_rates(&self, inputs: &[Range<usize>], arch: pulp::Arch) -> Vec<f64> {
        const STEP: f64 = 0.01;
        let d = inputs[inputs.len() - 1].end;
        let steps = Vec::from_iter((0..d * d).map(|cell| if cell / d == cell % d { STEP } else { 0.0 }));
        let [steps, origin] = [&steps, &vec![0.0; d]].map(|x| self.features(x, inputs));
        let correlations = self.covariance(inputs).matrix(&steps, Some(&origin), arch);
        correlations.col_as_slice(0).iter().map(|k| (1.0 - k).max(1e-16).sqrt() / STEP).collect()
    }

    /// One for each column, or none.
    pub(super) fn column_warps(&self, inputs: &[Range<usize>]) -> Vec<Warp> {
        let strengths = column_inputs(inputs).into_iter().filter_map(|input| self.warps.get(input));
        strengths.map(|&strength| Warp::new(strength, self.has_damped_warps)).collect()
    }

    /// Rows of the unit cube, warped. A warp keeps 0 and 1, and so a category's indicators.
    pub(crate) fn warped(&self, x: &[f64], inputs: &[Range<usize>]) -> Vec<f64> {
        let mut warped = x.to_vec();
        warped.iter_mut().zip(self.column_warps(inputs).iter().cycle()).for_each(|(u, warp)| *u = warp.at(*u));
        warped
    }

    /// Turns a gradient by the warped values of these rows into one by the rows themselves.
    pub(crate) fn unwarp_gradient(&self, gradient: &mut [f64], x: &[f64], inputs: &[Range<usize>]) {
        let warps = self.column_warps(inputs);
        gradient.iter_mut().zip(x).zip(warps.iter().cycle()).for_each(|((own, &u), warp)| *own *= warp.derivative(u));
    }

    /// For each feature that is not a ridge: its column, the place of its length scale, and 1 over that.
    pub(super) fn scaled_columns(&self, inputs: &[Range<usize>]) -> Vec<(usize, usize, f64)> {
        let owners = column_inputs(inputs);
        let places = (0..self.log_lengths.len()).step_by(inputs.len());
        let copy = |first: usize| owners.iter().enumerate().map(move |(column, input)| (column, first + input));
        places.flat_map(copy).map(|(column, place)| (column, place, exp(-self.log_lengths[place]))).collect()
    }

    pub(crate) fn features(&self, warped: &[f64], inputs: &[Range<usize>]) -> Features {
        let d = inputs[inputs.len() - 1].end;
        let scaled = self.scaled_columns(inputs);
        Features::new(warped.len() / d, scaled.len() + self.ridges.len() / d, |point, feature| {
            match scaled.get(feature) {
                Some(&(column, _, rate)) => warped[point * d + column] * rate,
                None => dot(&warped[point * d..][..d], &self.ridges[(feature - scaled.len()) * d..][..d]),
            }
        })
    }

    /// At rows of the unit cube, with their amplitudes.
    pub(super) fn features_at(&self, x: &[f64], inputs: &[Range<usize>]) -> Features {
        let mut features = self.features(&self.warped(x, inputs), inputs);
        if !self.amplitude.is_empty() {
            let rows = x.chunks(inputs[inputs.len() - 1].end);
            features.amplitudes = rows.map(|row| 1.0 / (1.0 + exp(-self.amplitude.at(row).max(-40.0)))).collect();
        }
        features
    }

    /// Carries a gradient by the features back to the warped inputs, row by row.
    pub(super) fn by_warped(&self, by_feature: &Features, inputs: &[Range<usize>]) -> Vec<f64> {
        let d = inputs[inputs.len() - 1].end;
        let scaled = self.scaled_columns(inputs);
        let ridges = self.ridges.iter().enumerate().map(|(place, &ridge)| (scaled.len() + place / d, place % d, ridge));
        let mut gradient = vec![0.0; by_feature.n * d];
        for (feature, column, factor) in (0..).zip(&scaled).map(|(feature, own)| (feature, own.0, own.2)).chain(ridges)
        {
            (0..by_feature.n).for_each(|point| gradient[point * d + column] += by_feature.at(point, feature) * factor);
        }
        gradient
    }

    /// Carries a gradient by the set's features and by the parts' weights back to the parameters.
    pub(super) fn by_parameters(
        &self,
        set: &TrainingSet,
        warped: &[f64],
        by_feature: &Features,
        by_weight: &[f64],
    ) -> Self {
        let d = set.d();
        let along = |feature: usize, column: usize| -> f64 {
            (0..set.n()).map(|point| by_feature.at(point, feature) * warped[point * d + column]).sum()
        };
        let scaled = self.scaled_columns(&set.inputs);
        let mut log_lengths = vec![0.0; self.log_lengths.len()];
        for (feature, &(column, place, rate)) in scaled.iter().enumerate() {
            log_lengths[place] -= rate * along(feature, column);
        }
        let ridges = (0..self.ridges.len()).map(|place| along(scaled.len() + place / d, place % d)).collect();

        let by_warped = self.by_warped(by_feature, &set.inputs);
        let by_strength = |(&strength, input): (&f64, &Range<usize>)| {
            let warp = Warp::new(strength, self.has_damped_warps);
            let cells = (input.start..warped.len()).step_by(d);
            cells.map(|cell| by_warped[cell] * warp.by_strength(set.x[cell], warped[cell])).sum()
        };
        let warps = self.warps.iter().zip(&set.inputs).map(by_strength).collect();

        let weights = Vec::from_iter(self.covariance(&set.inputs).parts.into_iter().map(|(_, weight)| weight));
        let mean = dot(&weights, by_weight);
        let by_log_odds = |(weight, by_weight): (&f64, &f64)| match self.structure {
            Structure::Product => weight * (1.0 - weight) * by_weight,
            _ => weight * (by_weight - mean),
        };
        let log_odds = weights.iter().zip(by_weight).take(self.log_odds.len()).map(by_log_odds).collect();
        Self { log_lengths, log_odds, warps, ridges, amplitude: Surface::default(), ..*self }
    }
}
