//! A conditioned process at new points.
//!
//! A point with correlations k and trend terms f has w = L⁻¹k and t = R⁻ᵀf − Qᵀw. Over σ², the posterior covariance of
//! two points is their correlation, less w·w′, plus t·t′ (Rasmussen and Williams, 2006, equations 2.24 and 2.42).

use faer::Mat;

use super::covariance::Features;
use super::process::Gp;
use super::training::Observation;
use crate::linalg::{Panels, dot, from_columns};

/// The latent response at one point.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub(crate) mean: f64,
    pub(crate) variance: f64,
}

/// A prediction at one point, in the response's units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    pub(crate) mean: f64,
    /// Of the noise-free response.
    pub(crate) sd: f64,
    /// Of one run's own error.
    pub(crate) noise: f64,
}

impl Estimate {
    /// The same with the noise of this observation's mean.
    pub(crate) fn of_observation(self, seen: &Observation) -> Self {
        Self { noise: seen.sd + self.noise / seen.count.sqrt(), ..self }
    }
}

/// The functions of which the mean is a weighted sum, at some points.
pub(crate) struct Regressors {
    pub(super) features: Features,
    /// For each of the trend's terms, its value at each point.
    pub(crate) terms: Vec<Vec<f64>>,
    /// A column for each point, with its correlations with the training set.
    pub(crate) correlations: Mat<f64>,
}

/// w and t, with a column for each point.
pub(crate) struct Whitened {
    pub(super) features: Features,
    pub(super) runs: Mat<f64>,
    pub(super) trend: Mat<f64>,
}

/// The same, laid out for covariances.
pub(crate) struct Projection {
    features: Features,
    runs: Panels,
    trend: Panels,
}

impl From<Whitened> for Projection {
    fn from(Whitened { features, runs, trend }: Whitened) -> Self {
        Self { features, runs: Panels::of_columns(&runs), trend: Panels::of_columns(&trend) }
    }
}

impl Projection {
    /// Appends another's first point.
    pub(crate) fn push(&mut self, other: &Self) {
        self.features.push(&other.features);
        self.runs.push(&other.runs);
        self.trend.push(&other.trend);
    }
}

impl Gp {
    pub(crate) fn warped(&self, x: &[f64]) -> Vec<f64> {
        self.spec.kernel.warped(x, &self.set.inputs)
    }

    /// At rows of the training set's coordinates.
    pub(crate) fn regressors(&self, x: &[f64]) -> Regressors {
        let features = self.spec.kernel.features(&self.warped(x), &self.set.inputs);
        let correlations = self.covariance.matrix(&self.features, Some(&features), self.arch);
        Regressors { features, terms: self.spec.trend.at(x, self.set.d()), correlations }
    }

    /// The latent mean at each point, if the process had these weights.
    pub(crate) fn means(&self, Regressors { terms, correlations, .. }: &Regressors, weights: &[f64]) -> Vec<f64> {
        let of_runs = |j: usize| (self.dot)(correlations.col_as_slice(j), &weights[terms.len()..]);
        let mut means = Vec::from_iter((0..correlations.ncols()).map(of_runs));
        for (term, coefficient) in terms.iter().zip(weights) {
            means.iter_mut().zip(term).for_each(|(mean, value)| *mean += coefficient * value);
        }
        means
    }

    pub(crate) fn whiten(&self, Regressors { features, terms, correlations }: Regressors) -> Whitened {
        let runs = self.factor.solve_lower(correlations);
        let of_trend = |j: usize| {
            let mut t = self.trend.solve_transposed(terms.iter().map(|term| term[j]).collect());
            t.iter_mut().zip(&self.trend.q).for_each(|(own, unit)| *own -= dot(unit, runs.col_as_slice(j)));
            t
        };
        let trend = from_columns(terms.len(), &Vec::from_iter((0..features.n).map(of_trend)));
        Whitened { features, runs, trend }
    }

    /// The predictive variance at each point, over σ².
    pub(crate) fn relative_variances(&self, Whitened { runs, trend, .. }: &Whitened) -> Vec<f64> {
        let variance = |j: usize| {
            let unexplained = (1.0 - (self.dot)(runs.col_as_slice(j), runs.col_as_slice(j))).max(0.0);
            unexplained + self.variance_floor + trend.col_as_slice(j).iter().map(|t| t * t).sum::<f64>()
        };
        (0..runs.ncols()).map(variance).collect()
    }

    /// The posterior covariances of our points, in rows, with theirs, over σ².
    pub(crate) fn relative_covariances(&self, ours: &Projection, theirs: &Projection) -> Mat<f64> {
        let mut covariances = self.covariance.matrix(&ours.features, Some(&theirs.features), self.arch);
        ours.runs.add_products(&theirs.runs, -1.0, &mut covariances, self.arch);
        ours.trend.add_products(&theirs.trend, 1.0, &mut covariances, self.arch);
        covariances
    }

    /// The same among these rows, with the variance floor, which equal rows share. It keeps rounding from leaving the
    /// matrix indefinite.
    pub(crate) fn joint_relative_covariances(&self, x: &[f64]) -> Mat<f64> {
        let whitened = self.whiten(self.regressors(x));
        let variances = self.relative_variances(&whitened);
        let projection = whitened.into();
        let mut covariances = self.relative_covariances(&projection, &projection);
        for (j, ours) in x.chunks(self.set.d()).enumerate() {
            let cells = covariances.col_as_slice_mut(j).iter_mut().zip(x.chunks(self.set.d()));
            cells.filter(|(_, theirs)| *theirs == ours).for_each(|(cell, _)| *cell = variances[j]);
        }
        covariances
    }

    /// For each point, the weights λ of the runs' latent responses in its mean: L⁻ᵀ(w + Q·t).
    pub(crate) fn kriging_weights(&self, Whitened { runs, trend, .. }: &Whitened) -> Mat<f64> {
        let mut columns = runs.clone();
        for j in 0..columns.ncols() {
            for (unit, t) in self.trend.q.iter().zip(trend.col_as_slice(j)) {
                columns.col_as_slice_mut(j).iter_mut().zip(unit).for_each(|(sum, unit)| *sum += t * unit);
            }
        }
        self.factor.solve_upper(columns)
    }

    /// The mean takes n steps a point, and the variance n², so that is 0 unless it is asked for.
    pub(crate) fn predict(&self, x: &[f64], with_variance: bool) -> Vec<Moments> {
        let regressors = self.regressors(x);
        let means = self.means(&regressors, &self.weights);
        let shares =
            if with_variance { self.relative_variances(&self.whiten(regressors)) } else { vec![0.0; means.len()] };
        means.into_iter().zip(shares).map(|(mean, share)| Moments { mean, variance: self.variance * share }).collect()
    }

    /// The median of the response, and half the distance between its values one latent sd either way.
    pub(crate) fn untransformed(&self, Moments { mean, variance }: Moments) -> Estimate {
        let width = |variance: f64| if variance > 0.0 { self.transform.width(mean, variance.sqrt()) } else { 0.0 };
        Estimate { mean: self.transform.back(mean), sd: width(variance), noise: width(self.noise_variance) }
    }

    /// Each observation as predicted from the others.
    pub(crate) fn leave_one_out(&self) -> Vec<Estimate> {
        let estimate = |(seen, (residual, share)): (&Observation, (f64, f64))| {
            let (z, derivative) = self.transform.forward(seen.y);
            let variance = self.variance * share - self.noise_variance / seen.count - (seen.sd * derivative).powi(2);
            let latent = Moments { mean: z - residual, variance: variance.max(self.jitter * self.variance) };
            self.untransformed(latent).of_observation(seen)
        };
        self.set.observations.iter().zip(self.left_out_residuals()).map(estimate).collect()
    }
}
