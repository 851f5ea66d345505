//! What runs at some points would teach of the others, whatever their results.

use faer::Mat;

use crate::surrogate::Posterior;
use crate::{Control, Result};

/// Keeps a run from explaining anything through rounding alone.
const LEAST_NOISE: f64 = 1e-6;

/// One model's errors at a set of points, each over its own sd.
pub(super) struct Knowledge {
    /// They start as correlations, and fall as runs are placed.
    pub(super) covariances: Mat<f64>,
    /// The variance of a run's noise.
    noises: Vec<f64>,
}

impl Knowledge {
    /// Of a sum of independent responses, each with its share of the variance.
    pub(super) fn of(parts: &[(&Posterior, f64)], x: &[f64], count: usize, control: &Control) -> Result<Self> {
        let total = parts.iter().map(|own| own.1).sum::<f64>().max(f64::MIN_POSITIVE);
        let (mut covariances, mut noises) = (Mat::<f64>::zeros(count, count), vec![LEAST_NOISE; count]);
        for &(posterior, share) in parts {
            let own = posterior.correlations(x, control)?;
            for (j, estimate) in posterior.estimates(x, control)?.into_iter().enumerate() {
                crate::linalg::add_multiple(covariances.col_as_slice_mut(j), share / total, own.col_as_slice(j));
                noises[j] += share / total * (estimate.noise / estimate.sd.max(1e-300)).min(1e6).powi(2);
            }
        }
        Ok(Self { covariances, noises })
    }

    /// For each point, the change in its error from one sd of surprise in a run.
    pub(super) fn loadings(&self, run: usize) -> impl Iterator<Item = f64> {
        let sd = (self.covariances[(run, run)].max(0.0) + self.noises[run]).sqrt();
        self.covariances.col_as_slice(run).iter().map(move |covariance| (covariance / sd).clamp(-1.0, 1.0))
    }

    /// Counts a run at one of the points as made.
    pub(super) fn place(&mut self, run: usize) {
        let loadings = Vec::from_iter(self.loadings(run));
        for (j, own) in loadings.iter().enumerate() {
            crate::linalg::add_multiple(self.covariances.col_as_slice_mut(j), -own, &loadings);
        }
    }
}
