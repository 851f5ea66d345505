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
use crate::surrogate::transform::Transform;
use crate::{Control, Result};

/// The step of the central difference in the Box–Cox power, which leaves the correlations as they are.
const POWER_STEP: f64 = 1e-4;

impl Gp {
    /// By each of the specification's values.
    pub(super) fn into_likelihood_gradient(self) -> Vec<f64> {
        let trend = self.trend_precision();
        let alpha = self.alpha().to_vec();
        let Self { spec, set, variance, .. } = self;
        let rank = trend.ncols();
        let low_rank =
            Mat::from_fn(set.n(), rank + 1, |i, j| if j < rank { trend[(i, j)] } else { alpha[i] / variance.sqrt() });
        let by_entry = self.factor.into_gram_less_inverse(&low_rank, self.arch);
        let (by_feature, by_weight) = self.covariance.gradient(&self.features, None, &by_entry, self.arch);
        let kernel = spec.kernel.by_parameters(&set, &spec.kernel.warped(&set.x, &set.inputs), &by_feature, &by_weight);

        // The two parts of the likelihood that are linear in the noises and in the replicates' scatter.
        let ratio = exp(spec.log_noise);
        let noise_terms = |latent: &Latent| {
            let diagonal: f64 = latent.noises.iter().enumerate().map(|(i, noise)| noise * by_entry[(i, i)]).sum();
            (ratio * diagonal / 2.0, latent.scatter / (2.0 * ratio * variance))
        };
        let latent = Latent::of(&set, &self.transform, rank);
        let (diagonal, scatter) = noise_terms(&latent);
        let mut log_noise = diagonal + scatter - latent.repeats / 2.0;
        // With the noise fixed, σ² falls as the ratio rises.
        if set.noise == NoiseModel::Given {
            log_noise += ((set.n() - rank) as f64 - self.quadratic_form / variance) / 2.0;
        }
        let power = spec.power.map(|power| {
            let [below, above] = [power - POWER_STEP, power + POWER_STEP].map(|power| {
                let moved = Latent::of(&set, &Transform { power: Some(power), ..self.transform }, rank);
                let (diagonal, scatter) = noise_terms(&moved);
                moved.log_jacobian + diagonal - scatter - dot(&alpha, &moved.z) / variance
            });
            (above - below) / (2.0 * POWER_STEP)
        });
        reuse::recycle(by_entry);
        Specification { kernel, power, log_noise, ..spec }.values()
    }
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
    let bounds = [0, 1].map(|end| Vec::from_iter(search.parameters.iter().map(|parameter| parameter.bounds[end])));
    let clamped = |(value, parameter): (f64, &Parameter)| value.clamp(parameter.bounds[0], parameter.bounds[1]);
    let first = Vec::from_iter(start.values().into_iter().zip(&search.parameters).map(clamped));
    let mut best = Optimum { spec: start.with_values(&first), log_posterior: f64::MIN };
    let mut evaluations = 0..search.max_evaluations;
    let scale = 1.0 / sets.iter().map(TrainingSet::n).sum::<usize>() as f64;
    let evaluate = |values: &[f64]| {
        evaluations.next()?;
        let spec = start.with_values(values);
        let mut total = 0.0;
        let mut gradient = vec![0.0; values.len()];
        let of_set = |set: &TrainingSet| Ok(objective(&spec, set, &search.parameters, control));
        for found in control.quiet().map("", sets.iter(), of_set).ok()? {
            let (value, derivatives) = found?;
            total += value;
            gradient.iter_mut().zip(derivatives).for_each(|(sum, derivative)| *sum += derivative * scale);
        }
        if total > best.log_posterior {
            best = Optimum { spec, log_posterior: total };
        }
        Some((total * scale, gradient))
    };
    reuse::reusing_matrices(|| maximise(first, &bounds, search.tolerance * sets.len() as f64 * scale, evaluate));
    control.check().map(|()| best)
}
