//! Conditioning: universal kriging of the transformed response.
//!
//! The latent response is z = F·β plus a process of covariance σ²·K, with the noise on K's diagonal. This is Rasmussen
//! and Williams's algorithm 2.1, with β integrated out under a flat prior as in their section 2.7, and σ² at its most
//! likely value. It takes n³/3 steps.

use std::f64::consts::TAU;

use faer::Mat;
use libm::{exp, log};

use super::covariance::{Covariance, Features};
use super::noise::{Latent, NoiseModel};
use super::specification::Specification;
use super::training::TrainingSet;
use crate::Control;
use crate::linalg::{Arithmetic, Cholesky, Qr, dot, from_columns, stable_nugget};
use crate::surrogate::transform::Transform;

/// Keeps the likelihood finite where the trend is exact.
const MIN_VARIANCE: f64 = 1e-28;
/// Multiples of the least nugget that is usually sound, tried in turn.
pub(crate) const JITTERS: [f64; 4] = [2.0, 30.0, 1e3, 1e6];
/// Past this many points, the speed of native arithmetic is worth more than the same bits everywhere.
const MAX_DETERMINISTIC: usize = 600;

#[derive(Clone, Debug)]
pub(crate) struct Gp {
    pub(crate) spec: Specification,
    pub(crate) set: TrainingSet,
    pub(crate) transform: Transform,
    pub(super) covariance: Covariance,
    pub(super) features: Features,
    /// L, with K = L·Lᵀ, and the factors of L⁻¹F = Q·R.
    pub(crate) factor: Cholesky,
    pub(super) trend: Qr,
    /// β, and then α = K⁻¹(z − F·β).
    pub(crate) weights: Vec<f64>,
    /// (z − F·β)·α.
    pub(crate) quadratic_form: f64,
    /// σ², and the variance of one run's latent noise if that was fitted.
    pub(crate) variance: f64,
    pub(crate) noise_variance: f64,
    /// What was added to K's diagonal so that it has a factor.
    pub(crate) jitter: f64,
    /// The least predictive variance, over σ². It starts as the jitter, which limits how exact the mean can be.
    pub(crate) variance_floor: f64,
    /// The restricted likelihood of the responses over their sd.
    pub(crate) log_likelihood: f64,
    pub(crate) summation: Summation,
    pub(crate) arch: pulp::Arch,
}

/// The order of a prediction's dot products. Weights can be so large that its rounding shows.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Summation {
    InLanes,
    InOrder,
}

impl Summation {
    pub(super) fn dot(self, a: &[f64], b: &[f64]) -> f64 {
        match self {
            Self::InLanes => dot(a, b),
            Self::InOrder => crate::factors::correlation::dot(a, b),
        }
    }
}

impl Gp {
    /// `None` where K cannot be factorised, or the trend's terms cannot be told apart.
    pub(crate) fn new(spec: &Specification, set: &TrainingSet, control: &Control) -> Option<Self> {
        let arithmetic = if set.n() <= MAX_DETERMINISTIC { Arithmetic::Deterministic } else { Arithmetic::Native };
        Self::with(spec, set, &JITTERS, arithmetic, control.arch())
    }

    /// The same with the first of these jitters that works, as multiples of the stable nugget.
    pub(crate) fn with(
        spec: &Specification,
        set: &TrainingSet,
        jitters: &[f64],
        arithmetic: Arithmetic,
        arch: pulp::Arch,
    ) -> Option<Self> {
        let n = set.n();
        let ratio = exp(spec.log_noise);
        let transform = spec.transform(set);
        let latent = Latent::of(set, spec);
        let covariance = spec.kernel.covariance(&set.inputs);
        let features = spec.kernel.features_at(&set.x, &set.inputs);
        let (factor, jitter) = jitters.iter().find_map(|multiple| {
            let jitter = multiple * stable_nugget(n);
            let mut matrix = covariance.matrix(&features, None, arch);
            features.amplify(&features, &mut matrix);
            for (i, cell) in diagonal(&features, &latent, ratio, jitter).into_iter().enumerate() {
                matrix[(i, i)] = cell;
            }
            Some((Cholesky::new(matrix, arithmetic, arch)?, jitter))
        })?;

        let mut columns = spec.trend.at(&set.x, set.d());
        columns.push(latent.z);
        let white = factor.solve_lower(from_columns(n, &columns));
        let mut trend = Qr::default();
        (0..spec.trend.size()).try_for_each(|j| trend.push(white.col_as_slice(j).to_vec()))?;
        let (weights, quadratic_form) = generalised_least_squares(&factor, &trend, &white);

        let repeats: f64 = latent.repeats.iter().sum();
        let freedom = (n - spec.trend.size()) as f64 + repeats - latent.shortfall;
        let squares = quadratic_form + latent.scatters.iter().sum::<f64>() / ratio;
        let variance =
            if set.noise == NoiseModel::Given { 1.0 / ratio } else { (squares / freedom.max(1.0)).max(MIN_VARIANCE) };
        // Equation 2.45.
        let log_likelihood = latent.log_jacobian
            - factor.half_log_determinant
            - trend.log_determinant()
            - (squares / variance + freedom * log(TAU * variance) + repeats * spec.log_noise) / 2.0;
        log_likelihood.is_finite().then(|| Self {
            spec: spec.clone(),
            set: set.clone(),
            transform,
            covariance,
            features,
            factor,
            trend,
            weights,
            quadratic_form,
            variance,
            noise_variance: if set.noise == NoiseModel::Fitted { ratio * variance } else { 0.0 },
            jitter,
            variance_floor: jitter,
            log_likelihood,
            summation: Summation::InLanes,
            arch,
        })
    }

    /// The same process with more runs, at these rows and with these latent responses. Its variances stay as they are,
    /// and its mean moves only by what the runs differ from it.
    pub(crate) fn with_runs(&self, x: &[f64], z: &[f64]) -> Option<Self> {
        let set = self.set.with_runs(x, z.iter().map(|&z| self.transform.back(z)));
        let mut gp = Self::with(&self.spec, &set, &JITTERS, self.factor.arithmetic(), self.arch)?;
        let mut innovations = vec![0.0; self.set.n()];
        innovations.extend(z.iter().zip(self.predict(x, false)).map(|(z, expected)| z - expected.mean));
        let white = gp.factor.solve_lower(from_columns(set.n(), &[innovations]));
        (gp.weights, _) = generalised_least_squares(&gp.factor, &gp.trend, &white);
        gp.weights.iter_mut().zip(&self.weights).for_each(|(sum, before)| *sum += before);
        let Self { variance, noise_variance, variance_floor, summation, .. } = *self;
        Some(Self { variance, noise_variance, variance_floor, summation, ..gp })
    }

    /// The mean latent variance of one run's noise, fitted or given.
    pub(crate) fn typical_noise(&self) -> f64 {
        let noises = Latent::of(&self.set, &self.spec).noises;
        let of_one_run = noises.iter().zip(&self.set.observations).map(|(noise, seen)| noise * seen.count);
        self.variance * exp(self.spec.log_noise) * of_one_run.sum::<f64>() / self.set.n() as f64
    }

    /// K's.
    pub(super) fn diagonal(&self) -> Vec<f64> {
        diagonal(&self.features, &Latent::of(&self.set, &self.spec), exp(self.spec.log_noise), self.jitter)
    }

    pub(crate) fn alpha(&self) -> &[f64] {
        &self.weights[self.trend.q.len()..]
    }

    /// B, such that the precision with β integrated out is P = K⁻¹ − B·Bᵀ.
    pub(super) fn trend_precision(&self) -> Mat<f64> {
        self.factor.solve_upper(from_columns(self.set.n(), &self.trend.q))
    }

    /// P, and the squares and the degrees of freedom that σ² comes from.
    pub(crate) fn into_precision(self) -> (Mat<f64>, f64, f64) {
        let (n, latent) = (self.set.n(), Latent::of(&self.set, &self.spec));
        let squares = self.quadratic_form + latent.scatters.iter().sum::<f64>() / exp(self.spec.log_noise);
        let freedom = (n - self.spec.trend.size()) as f64 + latent.repeats.iter().sum::<f64>() - latent.shortfall;
        let trend = self.trend_precision();
        let lower = self.factor.into_gram_less_inverse(&trend, self.arch);
        (Mat::from_fn(n, n, |i, j| -lower[(i.max(j), i.min(j))]), squares, freedom)
    }

    /// For each observation, its latent residual when the others predict it, and that residual's variance over σ².
    /// They are αᵢ/Pᵢᵢ and 1/Pᵢᵢ (Dubrule, 1983; equation 5.12).
    pub(crate) fn left_out_residuals(&self) -> Vec<(f64, f64)> {
        let trend = self.trend_precision();
        let residual = |(i, (whole, alpha)): (usize, (f64, &f64))| {
            let of_trend: f64 = (0..trend.ncols()).map(|j| trend[(i, j)].powi(2)).sum();
            let precision = (whole - of_trend).max(1e-12 * whole);
            (alpha / precision, 1.0 / precision)
        };
        self.factor.inverse_diagonal().into_iter().zip(self.alpha()).enumerate().map(residual).collect()
    }
}

/// K's, for this ratio of the noise's variance to the signal's.
fn diagonal(features: &Features, latent: &Latent, ratio: f64, jitter: f64) -> Vec<f64> {
    let cell = |(i, noise): (usize, &f64)| features.amplitude(i).powi(2) + (ratio * noise + jitter);
    let mut cells = Vec::from_iter(latent.noises.iter().enumerate().map(cell));
    latent.sites.iter().for_each(|&(i, variance)| cells[i] += variance);
    cells
}

/// The weights and the quadratic form for the last of some columns, which L⁻¹ has already multiplied.
fn generalised_least_squares(factor: &Cholesky, trend: &Qr, white: &Mat<f64>) -> (Vec<f64>, f64) {
    let mut residual = white.col_as_slice(white.ncols() - 1).to_vec();
    let mut weights = trend.least_squares(&mut residual);
    weights.extend(factor.solve_upper(from_columns(residual.len(), &[&residual])).col_as_slice(0));
    (weights, dot(&residual, &residual))
}
