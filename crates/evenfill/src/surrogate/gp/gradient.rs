//! The gradients of a process's latent mean and variance by a point's coordinates.
//!
//! Both are weighted sums of the regressors' gradients. The mean has the weights β and α. The variance over σ² changes
//! by 2·(R⁻¹t)·df − 2·λ·dk, where λ holds the kriging weights.

use faer::Mat;

use super::covariance::Features;
use super::predict::Moments;
use super::process::Gp;
use crate::linalg::dot;

/// At one point.
pub(crate) struct LatentGradient {
    pub(crate) moments: Moments,
    pub(crate) mean: Vec<f64>,
    pub(crate) variance: Vec<f64>,
}

impl Gp {
    /// At rows of the training set's coordinates. Also the kriging weights, a column for each row.
    pub(crate) fn gradients(&self, x: &[f64]) -> (Vec<LatentGradient>, Mat<f64>) {
        let regressors = self.regressors(x);
        let means = self.means(&regressors, &self.weights);
        let correlations = regressors.correlations.clone();
        let whitened = self.whiten(regressors);
        let variances = self.relative_variances(&whitened);
        let kriging_weights = self.kriging_weights(&whitened);
        let alphas = Mat::from_fn(self.set.n(), means.len(), |i, _| self.alpha()[i]);
        let [of_means, of_variances] =
            [&alphas, &kriging_weights].map(|weights| self.kernel_gradients(x, &whitened.features, weights));

        let d = self.set.d();
        let gradient = |(j, row): (usize, &[f64])| {
            let mut mean = of_means[j * d..][..d].to_vec();
            self.spec.trend.add_gradient(row, &self.weights, &mut mean);
            let mut variance = Vec::from_iter(of_variances[j * d..][..d].iter().map(|value| -value));
            let t = whitened.trend.col_as_slice(j)[..self.trend.q.len()].to_vec();
            self.spec.trend.add_gradient(row, &self.trend.solve(t), &mut variance);
            // The point's amplitude multiplies all its correlations, and twice its own.
            let (amplitude, k) = (whitened.features.amplitude(j), correlations.col_as_slice(j));
            let unexplained = amplitude * amplitude - dot(k, kriging_weights.col_as_slice(j));
            self.spec.kernel.amplitude.add_gradient(row, (1.0 - amplitude) * dot(k, self.alpha()), &mut mean);
            self.spec.kernel.amplitude.add_gradient(row, (1.0 - amplitude) * unexplained, &mut variance);
            variance.iter_mut().for_each(|value| *value *= 2.0 * self.variance);
            self.spec.trend.add_departure_gradient(row, &self.weights, &mut variance);
            LatentGradient {
                moments: Moments { mean: means[j], variance: self.variance * variances[j], noise: 0.0 },
                mean,
                variance,
            }
        };
        (x.chunks(d).enumerate().map(gradient).collect(), kriging_weights)
    }

    /// Row by row, of the sum of each point's correlations times its column of weights.
    fn kernel_gradients(&self, x: &[f64], features: &Features, weights: &Mat<f64>) -> Vec<f64> {
        let mut weights = weights.clone();
        self.features.amplify(features, &mut weights);
        let (by_feature, _) = self.covariance.gradient(&self.features, Some(features), &weights, self.arch);
        let mut gradients = self.spec.kernel.by_warped(&by_feature, &self.set.inputs);
        self.spec.kernel.unwarp_gradient(&mut gradients, x, &self.set.inputs);
        gradients
    }
}
