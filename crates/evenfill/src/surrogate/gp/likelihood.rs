//! The gradient of the restricted likelihood, and the search for the most probable parameters.
//!
//! Along any change dK, the derivative is tr((ααᵀ/σ² − P)·dK)/2: Rasmussen and Williams's equation 5.9, with the
//! precision P in place of K⁻¹ since the trend is integrated out.

use faer::Mat;
use libm::exp;

use super::noise::{Latent, NoiseModel};
use super::parameter::Parameter;
use super::process::Gp;
use super::specification::Specification;
use super::training::TrainingSet;
use crate::linalg::{dot, reuse};
use crate::surrogate::lbfgs::maximise;
use crate::{Control, Result};

/// The step of the central difference in a parameter of the transform, which leaves the correlations as they are.
const TRANSFORM_STEP: f64 = 1e-5;
/// A gain in log posterior that is not worth more steps.
const TOLERANCE: f64 = 0.02;

impl Gp {
    /// By each of the specification's values.
    pub(super) fn into_likelihood_gradient(self) -> Vec<f64> {
        let trend = self.trend_precision();
        let alpha = self.alpha().to_vec();
        let Self { spec, set, variance, .. } = self;
        let rank = trend.ncols();
        let low_rank =
            Mat::from_fn(set.n(), rank + 1, |i, j| if j < rank { trend[(i, j)] } else { alpha[i] / variance.sqrt() });
        let mut by_entry = self.factor.into_gram_less_inverse(&low_rank, self.arch);
        let diagonal = Vec::from_iter((0..set.n()).map(|i| by_entry[(i, i)]));
        self.features.amplify(&self.features, &mut by_entry);
        let (by_feature, by_weight) = self.covariance.gradient(&self.features, None, &by_entry, self.arch);
        let warped = spec.kernel.warped(&set.x, &set.inputs);
        let mut kernel = spec.kernel.by_parameters(&set, &warped, &by_feature, &by_weight);
        if !spec.kernel.amplitude.is_empty() {
            let correlations = self.covariance.matrix(&self.features, None, self.arch);
            let by_log_odds = by_log_odds(&by_entry, correlations, &self.features.amplitudes);
            kernel.amplitude = spec.kernel.amplitude.by_coefficients(&set.x, set.d(), &by_log_odds);
        }
        reuse::recycle(by_entry);

        // For each observation, the two parts of the likelihood that are linear in its noise and in its scatter.
        let ratio = exp(spec.log_noise);
        let noise_terms = |latent: &Latent, i: usize| {
            (ratio * latent.noises[i] * diagonal[i] / 2.0, latent.scatters[i] / (2.0 * ratio * variance))
        };
        let latent = Latent::of(&set, &spec);
        let by_noise = Vec::from_iter((0..set.n()).map(|i| {
            let (own, scatter) = noise_terms(&latent, i);
            own + scatter - latent.repeats[i] / 2.0
        }));
        let mut log_noise: f64 = by_noise.iter().sum();
        // With the noise fixed, σ² falls as the ratio rises.
        if set.noise == NoiseModel::Given {
            log_noise += ((set.n() - rank) as f64 - self.quadratic_form / variance) / 2.0;
        }
        let noise_shape = spec.noise_shape.by_coefficients(&set.x, set.d(), &by_noise);

        let mut gradient = Specification { kernel, log_noise, noise_shape, ..spec.clone() }.values();
        for place in spec.transform_places() {
            let [below, above] = [-TRANSFORM_STEP, TRANSFORM_STEP].map(|step| {
                let mut values = spec.values();
                values[place] += step;
                let moved = Latent::of(&set, &spec.with_values(&values));
                let noise: f64 = (0..set.n()).map(|i| noise_terms(&moved, i)).map(|(own, scatter)| own - scatter).sum();
                moved.log_jacobian + noise - dot(&alpha, &moved.z) / variance
            });
            gradient[place] = (above - below) / (2.0 * TRANSFORM_STEP);
        }
        gradient
    }
}

/// The gradient by the log odds of each point's amplitude. `by_entry` has been multiplied by the amplitudes.
fn by_log_odds(by_entry: &Mat<f64>, correlations: Mat<f64>, amplitudes: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; amplitudes.len()];
    for j in 0..sums.len() {
        let [entries, column] = [by_entry, &correlations].map(|matrix| &matrix.col_as_slice(j)[j + 1..]);
        sums[j] += by_entry[(j, j)] + dot(entries, column);
        sums[j + 1..].iter_mut().zip(entries).zip(column).for_each(|((sum, entry), k)| *sum += entry * k);
    }
    reuse::recycle(correlations);
    sums.into_iter().zip(amplitudes).map(|(sum, amplitude)| sum * (1.0 - amplitude)).collect()
}

/// With the usual priors. It is the least number where there is no process.
pub(crate) fn log_posterior(spec: &Specification, set: &TrainingSet, control: &Control) -> f64 {
    let prior: f64 = spec.parameters(set).iter().zip(spec.values()).map(|(own, value)| own.prior.at(value).0).sum();
    Gp::new(spec, set, control).map_or(f64::MIN, |gp| gp.log_likelihood + prior)
}

/// The log posterior and its gradient, if they are finite.
pub(super) fn objective(
    spec: &Specification,
    set: &TrainingSet,
    parameters: &[Parameter],
    control: &Control,
) -> Option<(f64, Vec<f64>)> {
    let gp = Gp::new(spec, set, control)?;
    let mut total = gp.log_likelihood;
    let mut gradient = gp.into_likelihood_gradient();
    for ((sum, parameter), value) in gradient.iter_mut().zip(parameters).zip(spec.values()) {
        let (density, derivative) = parameter.prior.at(value);
        total += density;
        *sum += derivative;
    }
    gradient.iter().all(|derivative| derivative.is_finite()).then_some((total, gradient))
}

pub(crate) struct Search {
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) max_evaluations: usize,
    /// A gain in one set's log posterior that is not worth more steps.
    pub(crate) tolerance: f64,
}

#[derive(Clone)]
pub(crate) struct Optimum {
    pub(crate) spec: Specification,
    /// The least number if no process was found.
    pub(crate) log_posterior: f64,
}

/// A local maximum of the posterior, over independent sets that share their parameters.
pub(crate) fn optimise(
    start: &Specification,
    sets: &[TrainingSet],
    search: &Search,
    control: &Control,
) -> Result<Optimum> {
    // For each value, its place among those that are searched. Tied ones share a place.
    let (tied, count) = (start.kernel.tied_count(), sets[0].inputs.len());
    let place = |value: usize| if value < tied { value / count } else { value - tied + tied / count };
    let size = start.parameter_count(&sets[0]);
    let (mut first, mut bounds) = (vec![0.0; size], [vec![f64::MAX; size], vec![f64::MIN; size]]);
    for (index, (value, Parameter { bounds: [low, high], .. })) in
        start.values().iter().zip(&search.parameters).enumerate()
    {
        let own = place(index);
        (bounds[0][own], bounds[1][own]) = (low.min(bounds[0][own]), high.max(bounds[1][own]));
        first[own] = value.clamp(bounds[0][own], bounds[1][own]);
    }
    let expanded =
        |free: &[f64]| start.with_values(&Vec::from_iter((0..search.parameters.len()).map(|i| free[place(i)])));
    let mut best = Optimum { spec: expanded(&first), log_posterior: f64::MIN };
    let mut evaluations = 0..search.max_evaluations;
    let scale = 1.0 / sets.iter().map(TrainingSet::n).sum::<usize>() as f64;
    let evaluate = |values: &[f64]| {
        evaluations.next()?;
        let spec = expanded(values);
        let mut total = 0.0;
        let mut gradient = vec![0.0; values.len()];
        let of_set = |set: &TrainingSet| Ok(objective(&spec, set, &search.parameters, control));
        for found in control.quiet().map("", sets.iter(), of_set).ok()? {
            let (value, derivatives) = found?;
            total += value;
            derivatives.iter().enumerate().for_each(|(index, derivative)| gradient[place(index)] += derivative * scale);
        }
        if total > best.log_posterior {
            best = Optimum { spec, log_posterior: total };
        }
        Some((total * scale, gradient))
    };
    reuse::reusing_matrices(|| maximise(first, &bounds, search.tolerance * sets.len() as f64 * scale, evaluate));
    control.check().map(|()| best)
}

/// A search with the usual bounds and priors.
pub(crate) fn fit(start: &Specification, sets: &[TrainingSet], steps: usize, control: &Control) -> Result<Optimum> {
    let search = Search { parameters: start.parameters(&sets[0]), max_evaluations: steps, tolerance: TOLERANCE };
    optimise(start, sets, &search, control)
}
