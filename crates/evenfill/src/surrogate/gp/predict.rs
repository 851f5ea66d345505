//! A conditioned process at new points.
//!
//! A point with correlations k and trend terms f has w = L⁻¹k and t = R⁻ᵀf − Qᵀw. Over σ², the posterior covariance of
//! two points is their correlation, less w·w′, plus t·t′ (Rasmussen and Williams, 2006, equations 2.24 and 2.42).

use faer::Mat;

use super::covariance::Features;
use super::noise::Latent;
use super::process::Gp;
use super::training::Observation;
use crate::linalg::{Panels, dot, from_columns};

/// The latent response at one point.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub(crate) mean: f64,
    pub(crate) variance: f64,
    /// The variance of one run's own error, if that was fitted.
    pub(crate) noise: f64,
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
    /// For each way in which the trend may be off, its departure from the mean at each point.
    departures: Vec<Vec<f64>>,
}

impl Regressors {
    pub(super) fn without_departures(self) -> Self {
        Self { departures: Vec::new(), ..self }
    }
}

/// w and t, with a column for each point. The trend's departures over σ follow t, since they add to covariances alike.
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
        let (d, features) = (self.set.d(), self.spec.kernel.features_at(x, &self.set.inputs));
        let correlations = self.prior_covariances(&self.features, &features);
        let departures = self.spec.trend.departures(x, d, &self.weights);
        Regressors { features, terms: self.spec.trend.at(x, d), correlations, departures }
    }

    /// Of our points, in rows, with theirs, over σ².
    fn prior_covariances(&self, ours: &Features, theirs: &Features) -> Mat<f64> {
        let mut covariances = self.covariance.matrix(ours, Some(theirs), self.arch);
        ours.amplify(theirs, &mut covariances);
        covariances
    }

    /// Of one row with each of some others, before any runs.
    pub(crate) fn correlations_with(&self, row: &[f64], x: &[f64]) -> Vec<f64> {
        let [one, others] = [row, x].map(|rows| self.spec.kernel.features_at(rows, &self.set.inputs));
        self.covariance.matrix(&others, Some(&one), self.arch).col_as_slice(0).to_vec()
    }

    /// The correlations without any amplitudes, so that they are 1 at no distance.
    pub(crate) fn nearness<'a>(&self, regressors: &'a Regressors) -> std::borrow::Cow<'a, Mat<f64>> {
        if self.spec.kernel.amplitude.is_empty() {
            return std::borrow::Cow::Borrowed(&regressors.correlations);
        }
        std::borrow::Cow::Owned(self.covariance.matrix(&self.features, Some(&regressors.features), self.arch))
    }

    /// The latent mean at each point, if the process had these weights.
    pub(crate) fn means(&self, Regressors { terms, correlations, .. }: &Regressors, weights: &[f64]) -> Vec<f64> {
        let of_runs = |j: usize| self.summation.dot(correlations.col_as_slice(j), &weights[terms.len()..]);
        let mut means = Vec::from_iter((0..correlations.ncols()).map(of_runs));
        for (term, coefficient) in terms.iter().zip(weights) {
            means.iter_mut().zip(term).for_each(|(mean, value)| *mean += coefficient * value);
        }
        means
    }

    pub(crate) fn whiten(&self, Regressors { features, terms, correlations, departures }: Regressors) -> Whitened {
        let runs = self.factor.solve_lower(correlations);
        let of_trend = |j: usize| {
            let mut t = self.trend.solve_transposed(terms.iter().map(|term| term[j]).collect());
            t.iter_mut().zip(&self.trend.q).for_each(|(own, unit)| *own -= dot(unit, runs.col_as_slice(j)));
            t.extend(departures.iter().map(|draw| draw[j] / self.variance.sqrt().max(1e-50)));
            t
        };
        let trend = from_columns(terms.len() + departures.len(), &Vec::from_iter((0..features.n).map(of_trend)));
        Whitened { features, runs, trend }
    }

    /// Each coefficient of the trend, over its standard error.
    pub(crate) fn trend_scores(&self) -> impl Iterator<Item = f64> {
        let size = self.trend.q.len();
        (0..size).map(move |term| {
            let row = self.trend.solve_transposed((0..size).map(|other| f64::from(other == term)).collect());
            self.weights[term] / (self.variance * dot(&row, &row)).sqrt()
        })
    }

    /// The predictive variance at each point, over σ².
    pub(crate) fn relative_variances(&self, Whitened { features, runs, trend }: &Whitened) -> Vec<f64> {
        let variance = |j: usize| {
            let explained = self.summation.dot(runs.col_as_slice(j), runs.col_as_slice(j));
            let unexplained = (features.amplitude(j).powi(2) - explained).max(0.0);
            unexplained + self.variance_floor + trend.col_as_slice(j).iter().map(|t| t * t).sum::<f64>()
        };
        (0..runs.ncols()).map(variance).collect()
    }

    /// The posterior covariances of our points, in rows, with theirs, over σ².
    pub(crate) fn relative_covariances(&self, ours: &Projection, theirs: &Projection) -> Mat<f64> {
        let mut covariances = self.prior_covariances(&ours.features, &theirs.features);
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

    /// At each row, the sd in the response's units that comes from not knowing where the steps' fronts lie.
    pub(crate) fn front_sds(&self, x: &[f64]) -> Vec<f64> {
        let departures = self.spec.trend.departures(x, self.set.d(), &self.weights);
        let sd = |j: usize| departures.iter().map(|draw| draw[j] * draw[j]).sum::<f64>().sqrt();
        (0..x.len() / self.set.d()).map(|j| self.set.scale.spread * sd(j)).collect()
    }

    /// The mean takes n steps a point, and the variance n², so that is 0 unless it is asked for.
    pub(crate) fn predict(&self, x: &[f64], with_variance: bool) -> Vec<Moments> {
        let regressors = self.regressors(x);
        let means = self.means(&regressors, &self.weights);
        let shares =
            if with_variance { self.relative_variances(&self.whiten(regressors)) } else { vec![0.0; means.len()] };
        let moments = |((mean, share), row): ((f64, f64), &[f64])| Moments {
            mean,
            variance: self.variance * share,
            noise: self.noise_variance * self.spec.noise_factor(row),
        };
        means.into_iter().zip(shares).zip(x.chunks(self.set.d())).map(moments).collect()
    }

    /// The latent mean at one row, as β·f + w·L⁻¹(z − F·β). It takes no backward substitution, which exports lack.
    pub(crate) fn whitened_mean(&self, row: &[f64]) -> f64 {
        let Regressors { terms, correlations, .. } = self.regressors(row);
        let columns = [correlations.col_as_slice(0), &Latent::of(&self.set, &self.spec).z];
        let whitened = self.factor.solve_lower(from_columns(self.set.n(), &columns));
        let mut residuals = whitened.col_as_slice(1).to_vec();
        dot(&self.trend.least_squares(&mut residuals), &terms.concat()) + dot(whitened.col_as_slice(0), &residuals)
    }

    /// The median of the response, and half the distance between its values one latent sd either way. Bounds narrow that.
    pub(crate) fn untransformed(&self, Moments { mean, variance, noise }: Moments) -> Estimate {
        let width =
            |variance: f64| if variance > 0.0 { self.transform.bounded_width(mean, variance.sqrt()) } else { 0.0 };
        Estimate {
            mean: self.set.scale.bounds.clamp(self.transform.back(mean)),
            sd: width(variance),
            noise: width(noise),
        }
    }

    /// Each observation's latent response as predicted from the others.
    pub(crate) fn left_out_moments(&self) -> Vec<Moments> {
        let Latent { z, mut noises, sites, .. } = Latent::of(&self.set, &self.spec);
        noises.iter_mut().for_each(|noise| *noise *= libm::exp(self.spec.log_noise));
        sites.into_iter().for_each(|(point, variance)| noises[point] += variance);
        let moments = |(point, (residual, share)): (usize, (f64, f64))| Moments {
            mean: z[point] - residual,
            variance: self.variance * (share - noises[point]).max(self.jitter),
            noise: self.noise_variance * self.spec.noise_factor(self.set.row(point)),
        };
        self.left_out_residuals().into_iter().enumerate().map(moments).collect()
    }

    /// Each observation as predicted from the others.
    pub(crate) fn leave_one_out(&self) -> Vec<Estimate> {
        let estimate = |(seen, latent): (&Observation, Moments)| self.untransformed(latent).of_observation(seen);
        self.set.observations.iter().zip(self.left_out_moments()).map(estimate).collect()
    }
}
