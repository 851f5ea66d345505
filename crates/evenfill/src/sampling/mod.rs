//! Sampling from a density that is known only through a closure, in the space of the inputs' normal scores.
//!
//! There the inputs' own distribution is standard normal, whatever their marginals and correlations, and no tail is cut
//! off. A target is that prior times a likelihood. Every draw depends on the seed alone, never on the threads.

mod importance;
mod mixture;
mod modes;
mod particles;
mod space;
#[cfg(test)]
mod tests;

pub(crate) use self::importance::{WeightedSample, systematic};
pub(crate) use self::mixture::Mixture;
pub(crate) use self::modes::modes;
pub(crate) use self::particles::Particles;
pub(crate) use self::space::ScoreSpace;

/// The logarithm of a likelihood at each row of scores. It is −∞ outside the region.
pub(crate) type LogLikelihood<'a> = &'a dyn Fn(&[f64]) -> crate::Result<Vec<f64>>;

/// Of the standard normal density, but for a constant.
pub(crate) fn log_prior(scores: &[f64]) -> f64 {
    -0.5 * crate::linalg::dot(scores, scores)
}

/// Weights in proportion to the exponentials, of which the largest is 1; all 0 if none is finite.
pub(crate) fn relative_weights(logs: &[f64]) -> Vec<f64> {
    let most = logs.iter().copied().fold(f64::MIN, f64::max);
    logs.iter().map(|own| libm::exp(own - most)).collect()
}

/// Kish's effective sample size.
pub(crate) fn effective_size(weights: &[f64]) -> f64 {
    let total: f64 = weights.iter().sum();
    total * total / crate::linalg::dot(weights, weights).max(f64::MIN_POSITIVE)
}
