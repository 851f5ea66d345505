//! What a run is worth to an optimisation.

use crate::acquisition::quantiles::Quantiles;

/// No sd counts as under this share of its quantity's size, so that even a formula of the inputs alone gives a slope.
pub(super) const LEAST_SD: f64 = 1e-7;

/// A gain to expect from a run that succeeds and meets the limits. A search multiplies it by the chances of those.
pub(super) trait Criterion {
    /// Its logarithm, from the distribution of each objective.
    fn log_gain(&self, objectives: &[Quantiles]) -> f64;
}

/// Until some run meets the limits, any that does is as good as another (Gelbart, Snoek and Adams, 2014).
pub(super) struct AnyFeasible;

impl Criterion for AnyFeasible {
    fn log_gain(&self, objectives: &[Quantiles]) -> f64 {
        if objectives.iter().any(|own| own.median().is_nan()) { f64::NAN } else { 0.0 }
    }
}
