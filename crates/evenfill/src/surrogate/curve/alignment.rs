//! Moving and stretching each run's curve so that its features line up with the others': landmark registration (Kneip
//! and Gasser, 1992). A travelling peak then needs one shape and its place, where a fixed basis needs dozens of shapes.
//!
//! A position t becomes u = (t − centre)/stretch. Both start as moments of the curve, so they vary smoothly with the inputs.

use serde::{Deserialize, Serialize};

use super::interpolation::{interpolated, trapezoid_weights};
use crate::linalg::dot;

/// Slopes are taken over this share of the positions, so that noise does not swamp them.
const SLOPE_SPAN: f64 = 0.02;

/// What is made to coincide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Landmark {
    /// The first position, which is the same in every run.
    Start,
    /// Where the curve is farthest from its usual level.
    Peak,
    /// Where it changes fastest.
    Front,
}

/// How curves are aligned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Warping {
    pub(super) landmark: Landmark,
    /// Whether their widths or periods are matched too.
    pub(super) stretches: bool,
}

/// A warping, and the even grid of u on which the aligned curves lie. Positions are scaled to run from 0 to 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Alignment {
    #[serde(flatten)]
    pub(super) warping: Warping,
    pub(super) ends: [f64; 2],
    pub(super) size: usize,
}

/// From 0 to 1.
pub(super) fn scaled_positions(positions: &[f64]) -> Vec<f64> {
    let span = (positions[positions.len() - 1] - positions[0]).max(f64::MIN_POSITIVE);
    positions.iter().map(|position| (position - positions[0]) / span).collect()
}

pub(super) fn running_sums(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sum = 0.0;
    let add = |value: f64| {
        sum += value;
        sum
    };
    values.map(add).collect()
}

impl Warping {
    pub(super) const ALL: [Self; 5] = [
        Self { landmark: Landmark::Peak, stretches: false },
        Self { landmark: Landmark::Front, stretches: false },
        Self { landmark: Landmark::Peak, stretches: true },
        Self { landmark: Landmark::Front, stretches: true },
        Self { landmark: Landmark::Start, stretches: true },
    ];

    pub(super) fn parameter_count(self) -> usize {
        usize::from(self.landmark != Landmark::Start) + usize::from(self.stretches)
    }

    /// One curve's: any centre, and then the logarithm of any stretch. They are NaN for a flat curve.
    pub(super) fn parameters(self, t: &[f64], z: &[f64]) -> Vec<f64> {
        let (weights, last) = (trapezoid_weights(t), t.len() - 1);
        let lag = ((SLOPE_SPAN * last as f64 / 2.0) as usize).max(1);
        let sums = running_sums([0.0].into_iter().chain(z.iter().copied()));
        let slope = |i: usize| {
            let [from, to] = [i.saturating_sub(lag), last.min(i + lag)];
            let mean = |from: usize, to: usize| (sums[to + 1] - sums[from]) / (to + 1 - from) as f64;
            (mean(i, to) - mean(from, i)) / (t[to] - t[from])
        };
        let slopes = Vec::from_iter((0..=last).map(slope));
        let level = *z.to_vec().select_nth_unstable_by(last / 2, f64::total_cmp).1;
        let heights = Vec::from_iter(z.iter().map(|z| z - level));
        let mass = |values: &[f64], power: i32| {
            Vec::from_iter(values.iter().zip(&weights).map(|(own, weight)| weight * own.powi(power)))
        };
        let total = |values: &[f64], power: i32| mass(values, power).iter().sum::<f64>();
        let centroid = |values: &[f64]| dot(&mass(values, 4), t) / total(values, 4);
        // Each of these ratios is a length, and changes with neither the height of a curve nor its place.
        let (centre, width) = match self.landmark {
            Landmark::Start => (None, (total(&heights, 2) / total(&slopes, 2)).sqrt()),
            Landmark::Peak => (Some(centroid(&heights)), total(&heights, 2).powi(2) / total(&heights, 4)),
            Landmark::Front => (Some(centroid(&slopes)), total(&slopes, 2).powi(2) / total(&slopes, 4)),
        };
        centre.into_iter().chain(self.stretches.then(|| libm::log(width))).collect()
    }

    /// The centre and the stretch, from the start of some latent values.
    pub(super) fn centre_and_stretch(self, latents: &[f64]) -> [f64; 2] {
        let centre = if self.landmark == Landmark::Start { 0.0 } else { latents[0] };
        let stretch = self.stretches.then(|| libm::exp(latents[self.parameter_count() - 1].clamp(-30.0, 30.0)));
        [centre, stretch.unwrap_or(1.0)]
    }
}

impl Alignment {
    pub(super) fn grid(&self) -> Vec<f64> {
        let [first, last] = self.ends;
        (0..self.size).map(|i| first + (last - first) * i as f64 / (self.size - 1) as f64).collect()
    }

    /// A curve on the common grid, moved to where these latent values put it, at some scaled positions.
    pub(super) fn restored(&self, aligned: &[f64], latents: &[f64], t: &[f64]) -> Vec<f64> {
        let [centre, stretch] = self.warping.centre_and_stretch(latents);
        interpolated(&self.grid(), aligned, t.iter().map(|t| (t - centre) / stretch))
    }

    pub(super) fn is_sound(&self) -> bool {
        let [first, last] = self.ends;
        self.size > 1 && self.warping.parameter_count() > 0 && first > -1e9 && first + 1e-9 < last && last < 1e9
    }
}
