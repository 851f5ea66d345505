//! The noise model, and the observations as the process sees them.

use libm::log;
use serde::{Deserialize, Serialize};

use super::parameter::{Parameter, Prior};
use super::specification::Specification;
use super::training::TrainingSet;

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
    pub(super) fn parameter(self, is_likely: bool) -> Parameter {
        let bounds = if self == Self::Given { [1e-14, 1e14] } else { [1e-16, 1e4] };
        let fitted = if is_likely { Prior::LikelyNoiseRatio } else { Prior::NoiseRatio };
        Parameter { bounds: bounds.map(log), prior: if self == Self::Fitted { fitted } else { Prior::Flat } }
    }
}

/// A training set's responses after a transform. Replicates enter by their mean and their scatter about it (Binois,
/// Gramacy and Ludkovski, 2018).
#[derive(Default)]
pub(crate) struct Latent {
    pub(crate) z: Vec<f64>,
    /// Each one's noise variance, over the noise parameter and the signal variance.
    pub(crate) noises: Vec<f64>,
    /// The sites' further variances, over the signal's, each with its place.
    pub(super) sites: Vec<(usize, f64)>,
    /// For each, the replicates' summed squares about their mean, and their degrees of freedom.
    pub(crate) scatters: Vec<f64>,
    pub(crate) repeats: Vec<f64>,
    /// How many observations fewer the sites count as than the runs that they stand for.
    pub(super) shortfall: f64,
    pub(super) log_jacobian: f64,
}

impl Latent {
    pub(crate) fn of(set: &TrainingSet, spec: &Specification) -> Self {
        let mut latent = Self::default();
        let transform = spec.transform(set);
        // The trend takes some degrees of freedom, which must not count if the units of z are to change nothing.
        let share = 1.0 - spec.trend.size() as f64 / set.n() as f64;
        for (seen, row) in set.observations.iter().zip(set.x.chunks(set.d())) {
            let (z, derivative) = transform.forward(seen.y);
            let repeats = if set.noise == NoiseModel::Fitted && seen.is_replicated { seen.count - 1.0 } else { 0.0 };
            let factor = spec.noise_factor(row);
            latent.z.push(z);
            latent.noises.push(match set.noise {
                NoiseModel::Fitted => factor / seen.count,
                NoiseModel::Given => (seen.sd * derivative).min(1e30).powi(2),
                NoiseModel::Absent => 0.0,
            });
            latent.scatters.push(if repeats > 0.0 { (seen.scatter * derivative).powi(2) / factor } else { 0.0 });
            latent.repeats.push(repeats);
            latent.log_jacobian += (share + repeats) * log(derivative * set.scale.spread);
            latent.log_jacobian -= if repeats > 0.0 { repeats * log(factor) / 2.0 } else { 0.0 };
        }
        for site in &spec.sites {
            latent.z[site.point] = site.z;
            latent.sites.push((site.point, site.variance));
            latent.shortfall += 1.0 - site.weight;
        }
        latent
    }
}

impl Specification {
    /// The noise variance at a row of the unit cube, over its typical one.
    pub(crate) fn noise_factor(&self, row: &[f64]) -> f64 {
        self.noise_shape.factor_at(row)
    }
}
