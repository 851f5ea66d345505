//! Weighing the members of an ensemble by their cross-validated errors.

use crate::Control;
use crate::surrogate::data::{most_correlated, root_mean_square};
use crate::surrogate::gp::{Estimate, Gp, Observation, Specification, TrainingSet};
use crate::surrogate::validation::{SdScale, Validation, error_of, validate};

/// Weights go as the mean square error to minus this power.
const SHARPNESS: i32 = 4;
/// A member whose mean square error is over this multiple of the least would weigh under a twentieth of the best.
pub(super) const MAX_ERROR_RATIO: f64 = 2.1;
/// Refits lack a fold and so overstate the error a little; this is their share against the whole fit's.
const REFIT_SHARE: f64 = 0.8;
/// Test points whose median sd is over this multiple of the left-out runs' are not like the runs.
const MAX_SD_RATIO: f64 = 1.3;
/// Many families are exact at a grid's values. Under this square error they tie, so that their disagreement between the
/// values shows in the sd.
const EXACT_ON_A_GRID: f64 = 1e-8;
/// The most by which cross-validation may exceed the optimistic error, since one poor refit can make it any size.
const MAX_OPTIMISM: f64 = 3.0;
/// The weight of the scaled sds in the error to expect.
const SD_SHARE: f64 = 0.7;

/// A process that may join the ensemble, and its estimate of each observation from the others.
pub(crate) struct Contender {
    pub(crate) gp: Gp,
    /// With the parameters of the whole fit.
    optimistic: Vec<Estimate>,
    /// With parameters that owe nothing to that observation.
    pub(super) held_out: Vec<Estimate>,
    /// Over the response's variance.
    pub(crate) square_error: f64,
}

impl Contender {
    /// Until it is cross-validated, its errors are widened by its parameters' share of the `fitted` observations.
    pub(super) fn new(spec: &Specification, set: &TrainingSet, fitted: usize, control: &Control) -> Option<Self> {
        // A term was picked from many, so it counts double.
        let optimism = 1.0 + ((spec.values().len() + 2 * spec.trend.terms.len()) as f64 / fitted as f64).min(1.0);
        let gp = Gp::new(spec, set, control)?;
        let optimistic = gp.leave_one_out();
        let widen =
            |(own, seen): (&Estimate, &Observation)| Estimate { mean: seen.y + optimism * (own.mean - seen.y), ..*own };
        let held_out = optimistic.iter().zip(&set.observations).map(widen).collect();
        let mut contender = Self { gp, optimistic, held_out: Vec::new(), square_error: 0.0 };
        contender.set_held_out(held_out);
        Some(contender)
    }

    pub(super) fn set_held_out(&mut self, held_out: Vec<Estimate>) {
        self.held_out = held_out;
        let n = self.gp.set.n();
        let least = if self.gp.set.gridded().is_empty() { 0.0 } else { EXACT_ON_A_GRID };
        self.square_error = ((0..n).map(|point| self.square(point)).sum::<f64>() / n as f64).max(least).min(1e60);
    }

    fn square(&self, point: usize) -> f64 {
        let mean = REFIT_SHARE * self.held_out[point].mean + (1.0 - REFIT_SHARE) * self.optimistic[point].mean;
        ((mean - self.gp.set.observations[point].y) / self.gp.set.scale.spread).powi(2)
    }
}

fn weights_for(square_errors: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let square_errors = square_errors.map(|error| error.max(1e-40));
    let least = square_errors.clone().fold(f64::MAX, f64::min);
    let weight = |error: f64| if error > MAX_ERROR_RATIO * least { 0.0 } else { (least / error).powi(SHARPNESS) };
    let total: f64 = square_errors.clone().map(weight).sum();
    square_errors.map(|error| weight(error) / total).collect()
}

/// The weighted mean of some estimates, and their disagreement: the sd of their means about it.
pub(crate) fn average(estimates: impl Iterator<Item = (f64, Estimate)> + Clone) -> (Estimate, f64) {
    let mean_of = |part: fn(Estimate) -> f64| estimates.clone().map(|(weight, own)| weight * part(own)).sum::<f64>();
    let whole = Estimate { mean: mean_of(|own| own.mean), sd: mean_of(|own| own.sd), noise: mean_of(|own| own.noise) };
    (whole, estimates.fold(0.0, |length, (weight, own)| libm::hypot(length, weight.sqrt() * (own.mean - whole.mean))))
}

/// As `average`, with the disagreement counted in the sd.
pub(crate) fn pooled(estimates: impl Iterator<Item = (f64, Estimate)> + Clone) -> Estimate {
    let (whole, disagreement) = average(estimates);
    Estimate { sd: libm::hypot(whole.sd, disagreement), ..whole }
}

pub(crate) struct Ensemble {
    /// Each with its weight, the heaviest first.
    pub(crate) members: Vec<(f64, Gp)>,
    pub(crate) sd_scale: SdScale,
    pub(crate) validation: Validation,
    /// Each observation left out with every choice kept, and with the noise of one run.
    optimistic: Vec<Estimate>,
}

impl Ensemble {
    pub(crate) fn of(contenders: Vec<Contender>, set: &TrainingSet) -> Self {
        let n = set.n() as f64;
        let weights = weights_for(contenders.iter().map(|own| own.square_error));
        // The weights are a choice too, so each observation is predicted with those that the others give.
        let held_out = |point: usize| {
            let weights = weights_for(contenders.iter().map(|own| own.square_error - own.square(point) / n));
            pooled(weights.into_iter().zip(contenders.iter().map(|own| own.held_out[point])))
        };
        let size = |own: &Contender| (own.gp.spec.values().len() + own.gp.spec.trend.terms.len()) as f64;
        let parameters: f64 = contenders.iter().zip(&weights).map(|(own, weight)| weight * size(own)).sum();
        let inflation = 1.0 + (parameters / n).min(1.0);
        let (sd_scale, validation) =
            validate(&Vec::from_iter((0..set.n()).map(held_out)), &set.observations, inflation);
        let optimistic = |(point, seen): (usize, &Observation)| {
            let whole = pooled(weights.iter().copied().zip(contenders.iter().map(|own| own.optimistic[point])));
            Estimate { noise: whole.noise * seen.count.sqrt(), ..whole }
        };
        let optimistic = set.observations.iter().enumerate().map(optimistic).collect();
        let weighted = weights.into_iter().zip(contenders.into_iter().map(|own| own.gp));
        let mut members = Vec::from_iter(weighted.filter(|(weight, _)| *weight > 0.0));
        members.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self { members, sd_scale, validation, optimistic }
    }

    /// A few runs miss the corners where errors are largest, and the predictive variance knows of those. So this is a
    /// geometric mean of the cross-validated error and the scaled sd at test points that are like the runs.
    pub(crate) fn expected_error(&self, at_test_points: &[Estimate], set: &TrainingSet) -> f64 {
        let [(run_median, run_sd), (test_median, test_sd)] = [&self.optimistic[..], at_test_points].map(|estimates| {
            let mut sds = Vec::from_iter(estimates.iter().map(|own| libm::hypot(own.sd, own.noise)));
            sds.sort_unstable_by(f64::total_cmp);
            (sds[sds.len() / 2], root_mean_square(sds.into_iter()))
        });
        // Where the runs fill only part of their box, the test points lie outside that part, and overstate the sd.
        let numeric = set.inputs.iter().filter(|input| input.len() == 1);
        let values =
            numeric.map(|input| (input.start, set.x.iter().copied().skip(input.start).step_by(set.d()).collect()));
        let are_outside = test_median > MAX_SD_RATIO * run_median && most_correlated(values).is_some();
        let sd = self.sd_scale.noise * if are_outside { run_sd } else { test_sd };
        let error = self.validation.error.min(MAX_OPTIMISM * error_of(&self.optimistic, &set.observations));
        let inflation = self.sd_scale.signal / self.sd_scale.noise;
        libm::pow(error, 1.0 - SD_SHARE) * libm::pow(sd, SD_SHARE) * inflation.sqrt().sqrt()
    }
}
