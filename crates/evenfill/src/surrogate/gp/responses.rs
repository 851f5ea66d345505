//! The sites' responses after a transform.

use libm::log;

use super::training::{NoiseModel, TrainingSet};
use crate::surrogate::transform::Transform;

pub(crate) struct Latent {
    pub(crate) z: Vec<f64>,
    /// Each one's noise variance, over the form's noise parameter and the signal variance.
    pub(crate) noises: Vec<f64>,
    /// The replicates' summed squares about their means, and its degrees of freedom.
    pub(crate) scatter: f64,
    pub(crate) repeats: f64,
    pub(crate) log_jacobian: f64,
}

impl Latent {
    pub(crate) fn of(set: &TrainingSet, transform: &Transform, trend_size: usize) -> Self {
        let mut all = Self { z: Vec::new(), noises: Vec::new(), scatter: 0.0, repeats: 0.0, log_jacobian: 0.0 };
        // The trend takes some degrees of freedom, which must not count if the units of z are to change nothing.
        let share = 1.0 - trend_size as f64 / set.n() as f64;
        for point in &set.observations {
            let (z, slope) = transform.forward(point.y);
            let repeats = if set.noise == NoiseModel::Fitted && point.is_replicated { point.count - 1.0 } else { 0.0 };
            all.z.push(z);
            all.noises.push(match set.noise {
                NoiseModel::Fitted => 1.0 / point.count,
                NoiseModel::Given => (point.sd * slope).min(1e30).powi(2),
                NoiseModel::Absent => 0.0,
            });
            all.scatter += if repeats > 0.0 { (point.scatter * slope).powi(2) } else { 0.0 };
            all.repeats += repeats;
            all.log_jacobian += (share + repeats) * log(slope * set.scale.spread);
        }
        all
    }
}
