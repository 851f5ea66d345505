//! What is saved of a large model besides its specification, so that loading solves for nothing.

use serde::{Deserialize, Serialize};

use super::local::Local;
use super::{Large, on_inducing, residual_set};
use crate::linalg::Arithmetic;
use crate::surrogate::gp::{Gp, Specification, TrainingSet};
use crate::{Control, Result};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredLarge {
    #[serde(rename = "centres")]
    pub(crate) inducing: Vec<usize>,
    weights: Vec<f64>,
    variance: f64,
    noise_variance: f64,
    correction: Option<StoredCorrection>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct StoredCorrection {
    #[serde(rename = "form")]
    spec: Specification,
    neighbours: usize,
    kept_variance: f64,
    residuals: Vec<f64>,
    #[serde(default)]
    deterministic: bool,
}

impl StoredLarge {
    pub(crate) fn of(gp: &Gp, large: &Large) -> Self {
        let correction = large.correction.as_ref().map(|local| StoredCorrection {
            spec: local.spec.clone(),
            neighbours: local.neighbours,
            kept_variance: local.kept_variance,
            residuals: local.set.observations.iter().map(|seen| seen.y).collect(),
            deterministic: local.arithmetic == Arithmetic::Deterministic,
        });
        let Gp { variance, noise_variance, .. } = *gp;
        Self { inducing: large.inducing.clone(), weights: gp.weights.clone(), variance, noise_variance, correction }
    }

    /// `None` if it does not belong to this set.
    pub(crate) fn restore(
        self,
        spec: &Specification,
        set: TrainingSet,
        control: &Control,
    ) -> Result<Option<(Gp, Large)>> {
        let Self { inducing, weights, variance, noise_variance, correction } = self;
        let are_moderate = |values: &[f64]| values.iter().all(|value| value.abs() < 1e100);
        let is_stationary = |spec: &Specification| {
            spec.sites.is_empty() && spec.trend.steps.is_empty() && spec.kernel.amplitude.is_empty()
        };
        let is_sound = is_stationary(spec)
            && inducing.len() >= spec.trend.size()
            && inducing.iter().all(|&point| point < set.n())
            && weights.len() == inducing.len() + spec.trend.size()
            && are_moderate(&weights)
            && [variance, noise_variance].iter().all(|variance| (0.0..1e100).contains(variance))
            && correction.as_ref().is_none_or(
                |StoredCorrection { spec, neighbours, kept_variance, residuals, .. }| {
                    spec.suits(&set)
                        && is_stationary(spec)
                        && spec.power.is_none()
                        && spec.trend.terms.is_empty()
                        && (2..=1000).contains(neighbours)
                        && (0.0..=1.0).contains(kept_variance)
                        && residuals.len() == set.n()
                        && are_moderate(residuals)
                },
            );
        let Some(mut gp) = is_sound.then(|| on_inducing(spec, &set, &inducing, control)).flatten() else {
            return Ok(None);
        };
        (gp.weights, gp.variance, gp.noise_variance) = (weights, variance, noise_variance);
        let local = |StoredCorrection { spec, neighbours, kept_variance, residuals, deterministic }| -> Result<Local> {
            let arithmetic = if deterministic { Arithmetic::Deterministic } else { Arithmetic::Native };
            Ok(Local {
                arithmetic,
                ..Local::new(residual_set(&gp, &set, &residuals), spec, neighbours, kept_variance, control)?
            })
        };
        let correction = correction.map(local).transpose()?;
        Ok(Some((gp, Large { set, inducing, correction })))
    }
}
