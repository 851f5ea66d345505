//! The noise model, and the observations as the process sees them.

use libm::log;
use serde::{Deserialize, Serialize};

use super::parameter::{Parameter, Prior};
use super::training::TrainingSet;
use crate::surrogate::transform::Transform;

/// What is known of the noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum NoiseModel {
    Fitted,
    Given,
    #[serde(rename = "none")]
    Absent,
}

impl NoiseModel {
    /// For [`Specification::log_noise`](super::Specification::log_noise).
    pub(super) fn parameter(self) -> Parameter {
        let bounds = if self == Self::Given { [1e-14, 1e14] } else { [1e-16, 1e4] };
        Parameter { bounds: bounds.map(log), prior: if self == Self::Fitted { Prior::NoiseRatio } else { Prior::Flat } }
    }
}

/// A training set's responses after a transform. Replicates enter by their mean and their scatter about it (Binois,
/// Gramacy and Ludkovski, 2018).
#[derive(Default)]
pub(crate) struct Latent {
    pub(crate) z: Vec<f64>,
    /// Each one's noise variance, over the noise parameter and the signal variance.
    pub(crate) noises: Vec<f64>,
    /// The replicates' summed squares about their means, and its degrees of freedom.
    pub(super) scatter: f64,
    pub(super) repeats: f64,
    pub(super) log_jacobian: f64,
}

impl Latent {
    /// `trend_size` affects only the Jacobian.
    pub(crate) fn of(set: &TrainingSet, transform: &Transform, trend_size: usize) -> Self {
        let mut latent = Self::default();
        // The trend takes some degrees of freedom, which must not count if the units of z are to change nothing.
        let share = 1.0 - trend_size as f64 / set.n() as f64;
        for seen in &set.observations {
            let (z, derivative) = transform.forward(seen.y);
            let repeats = if set.noise == NoiseModel::Fitted && seen.is_replicated { seen.count - 1.0 } else { 0.0 };
            latent.z.push(z);
            latent.noises.push(match set.noise {
                NoiseModel::Fitted => 1.0 / seen.count,
                NoiseModel::Given => (seen.sd * derivative).min(1e30).powi(2),
                NoiseModel::Absent => 0.0,
            });
            latent.scatter += if repeats > 0.0 { (seen.scatter * derivative).powi(2) } else { 0.0 };
            latent.repeats += repeats;
            latent.log_jacobian += (share + repeats) * log(derivative * set.scale.spread);
        }
        latent
    }
}
