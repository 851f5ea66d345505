//! Errors on runs that a model had not seen, and the factors that make its sds match them.

use serde::{Deserialize, Serialize};

use super::data::{Z95, root_mean_square};
use super::gp::{Estimate, Observation, TrainingSet};

/// The most runs that are kept for a validation plot.
const MAX_SHOWN: usize = 2000;
const MAX_SCORE: f64 = 5.0;
/// Of a prediction, over the responses' range.
pub(super) const ROUNDING: f64 = 1e-14;

/// What a model's own sds are multiplied by.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct SdScale {
    pub(crate) signal: f64,
    pub(crate) noise: f64,
}

impl SdScale {
    pub(crate) fn of(self, own: Estimate) -> Estimate {
        Estimate { sd: self.signal * own.sd, noise: self.noise * own.noise, ..own }
    }
}

/// How the emulator did on runs that it had not seen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Validation {
    /// The root mean square error to expect at a new run, noise included. Estimated.
    pub error: f64,
    /// How often the 95 % intervals held.
    pub coverage: f64,
    /// The responses of some of those runs: all, up to 2000. Replicates have one, their mean.
    pub observed: Vec<f64>,
    /// What was predicted for them.
    pub predicted: Vec<f64>,
    /// The sd of each prediction, noise included.
    pub sd: Vec<f64>,
}

/// The root mean square error of single runs, from estimates of their observations.
pub(crate) fn error_of(estimates: &[Estimate], observations: &[Observation]) -> f64 {
    let error =
        |(own, seen): (&Estimate, &Observation)| libm::hypot(own.mean - seen.y, seen.scatter / seen.count.sqrt());
    root_mean_square(estimates.iter().zip(observations).map(error))
}

/// The scale is the root mean square of the standardised errors (Bachoc, 2013), of which none counts as more than a few
/// times that scale (Huber, 1964). `inflation` widens the signal's sd further, for what few runs cannot show.
pub(crate) fn validate(estimates: &[Estimate], set: &TrainingSet, inflation: f64) -> (SdScale, Validation) {
    let observations = &set.observations;
    let pairs = || estimates.iter().zip(observations);
    let standardised = |(own, seen): (&Estimate, &Observation)| {
        // An error within the response's own rounding says nothing of the sd.
        let sd = libm::hypot(own.sd, own.noise).max(f64::EPSILON * seen.y.abs()).max(f64::MIN_POSITIVE);
        ((own.mean - seen.y) / sd).abs().min(1e15)
    };
    // Nor does a run that rests on a bound, and was expected to.
    let is_telling = |(own, seen): &(&Estimate, &Observation)| {
        set.scale.bounds.side_of(seen.y) == 0.0 || (own.mean - seen.y).abs() > 1e-9 * set.scale.spread
    };
    let scores = Vec::from_iter(pairs().filter(is_telling).map(standardised));
    // Among few runs the limit is lower, or one of them could still carry the scale anywhere.
    let most = MAX_SCORE.min(((scores.len() + 2) as f64).sqrt() / 1.25);
    // A prior of two errors of 1 keeps a handful of runs from deciding alone.
    let rescaled = |scale: f64| {
        let squares = scores.iter().map(|score| score.min(most * scale).powi(2)).sum::<f64>() + 2.0;
        (squares / (scores.len() + 2) as f64).sqrt()
    };
    let noise = (0..100).fold(1.0, |scale, _| rescaled(scale));
    let scale = SdScale { signal: noise * inflation, noise };
    // Even an exact fit misses by its own rounding, as its intervals allow for.
    let rounding = |own: &Estimate| (ROUNDING * set.scale.range).max(f64::EPSILON * own.mean.abs());
    let sd = |own: &Estimate| libm::hypot(scale.signal * own.sd, scale.noise * own.noise).max(rounding(own));
    let held = pairs().filter(|(own, seen)| (own.mean - seen.y).abs() <= Z95 * sd(own)).count();
    let shown = || pairs().step_by(observations.len().div_ceil(MAX_SHOWN));
    let validation = Validation {
        error: error_of(estimates, observations),
        coverage: held as f64 / observations.len() as f64,
        observed: shown().map(|(_, seen)| seen.y).collect(),
        predicted: shown().map(|(own, _)| own.mean).collect(),
        sd: shown().map(|(own, _)| sd(own)).collect(),
    };
    (scale, validation)
}
