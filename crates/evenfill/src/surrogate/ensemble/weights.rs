//! Averaging members by their errors on runs that they had not seen, and scaling their doubt to match.

use serde::{Deserialize, Serialize};

use crate::Control;
use crate::factors::normal;
use crate::surrogate::gp::process::{Estimate, Gp};
use crate::surrogate::gp::specification::Specification;
use crate::surrogate::gp::training::{Observation, TrainingSet};
use crate::surrogate::{Z95, most_correlated, root_mean_square};

/// Weights go as the mean square error to minus this power.
const SHARPNESS: i32 = 4;
/// A member whose mean square error is over this multiple of the least would weigh under a twentieth of the best.
pub(crate) const WORTH_A_PLACE: f64 = 2.1;
/// Refits lack a fold and so overstate the error a little; this is their share against the whole fit's.
const REFIT_SHARE: f64 = 0.8;
/// Probes whose median sd is over this multiple of the left-out runs' are not like the runs.
const STRAY: f64 = 1.3;
/// Many forms are exact at a grid's values. Under this square error they tie, so that their disagreement between shows.
const EXACT_ON_A_GRID: f64 = 1e-8;
const MAX_OPTIMISM: f64 = 3.0;
/// The weight of the calibrated sds in the error to expect.
const CLAIM_SHARE: f64 = 0.7;
/// The most runs that are kept for a validation plot.
const MAX_SHOWN: usize = 2000;

/// A member, and how it does on each site when that is left out.
pub(crate) struct Contender {
    pub(crate) member: Gp,
    /// With the parameters that all the sites gave.
    seen: Vec<Estimate>,
    /// With parameters that owe nothing to that site.
    pub(crate) unseen: Vec<Estimate>,
    /// In spreads.
    pub(crate) square_error: f64,
}

impl Contender {
    /// Until it `learn`s better, errors are widened by the share of the `fitted` sites that its parameters took.
    pub(crate) fn new(spec: Specification, set: &TrainingSet, fitted: usize, control: &Control) -> Option<Self> {
        // A term was picked from many, so it counts double.
        let optimism = 1.0 + ((spec.values().len() + 2 * spec.terms.len()) as f64 / fitted as f64).min(1.0);
        let member = Gp::new(spec, set, control.arch())?;
        let seen = member.leave_one_out(set);
        let widen = |(estimate, point): (&Estimate, &Observation)| Estimate {
            mean: point.y + optimism * (estimate.mean - point.y),
            ..*estimate
        };
        let unseen = seen.iter().zip(&set.observations).map(widen).collect();
        let mut contender = Self { member, seen, unseen: Vec::new(), square_error: 0.0 };
        contender.learn(unseen, set);
        Some(contender)
    }

    pub(crate) fn learn(&mut self, unseen: Vec<Estimate>, set: &TrainingSet) {
        self.unseen = unseen;
        let least = if set.gridded().is_empty() { 0.0 } else { EXACT_ON_A_GRID };
        self.square_error =
            ((0..set.n()).map(|point| self.square(point, set)).sum::<f64>() / set.n() as f64).max(least).min(1e60);
    }

    fn square(&self, point: usize, set: &TrainingSet) -> f64 {
        let mean = REFIT_SHARE * self.unseen[point].mean + (1.0 - REFIT_SHARE) * self.seen[point].mean;
        ((mean - set.observations[point].y) / set.scale.spread).powi(2)
    }
}

fn weights_for(square_errors: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let square_errors = square_errors.map(|error| error.max(1e-40));
    let least = square_errors.clone().fold(f64::MAX, f64::min);
    let weight = |error: f64| if error > WORTH_A_PLACE * least { 0.0 } else { (least / error).powi(SHARPNESS) };
    let total: f64 = square_errors.clone().map(weight).sum();
    square_errors.map(|error| weight(error) / total).collect()
}

/// The weighted mean of some guesses, and the sd of their means about it.
pub(crate) fn average(estimates: impl Iterator<Item = (f64, Estimate)> + Clone) -> (Estimate, f64) {
    let mean_of =
        |part: fn(Estimate) -> f64| estimates.clone().map(|(weight, estimate)| weight * part(estimate)).sum::<f64>();
    let whole = Estimate {
        mean: mean_of(|estimate| estimate.mean),
        sd: mean_of(|estimate| estimate.sd),
        noise: mean_of(|estimate| estimate.noise),
    };
    (
        whole,
        estimates
            .fold(0.0, |length, (weight, estimate)| libm::hypot(length, weight.sqrt() * (estimate.mean - whole.mean))),
    )
}

/// As `average`, with the members' disagreement counted in the sd.
pub(crate) fn pooled(estimates: impl Iterator<Item = (f64, Estimate)> + Clone) -> Estimate {
    let (whole, disagreement) = average(estimates);
    Estimate { sd: libm::hypot(whole.sd, disagreement), ..whole }
}

/// What the members' own sds are multiplied by.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct SdScale {
    pub(crate) signal: f64,
    pub(crate) noise: f64,
}

impl SdScale {
    /// The multiples of the sds that make an interval of this probability. The two meet at 95 %; but a model's own
    /// errors have heavier tails than noise has, so theirs is Student's with four degrees of freedom.
    pub(crate) fn at(self, probability: f64) -> Self {
        let student = |probability: f64| {
            let root = (1.0 - probability * probability).sqrt();
            2.0 * (libm::cos(libm::acos(root) / 3.0) / root - 1.0).max(0.0).sqrt()
        };
        Self {
            signal: self.signal * Z95 * student(probability) / student(0.95),
            noise: self.noise * normal::central(probability),
        }
    }
}

/// How the emulator did on runs that it had not seen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Validation {
    /// The root mean square error to expect at a new run, noise included. Estimated.
    pub error: f64,
    /// How often the 95 % intervals held.
    pub coverage: f64,
    /// The responses of some of those runs: all, up to 2000. Replicates have one, their mean.
    pub observed: Vec<f64>,
    /// What was predicted for them.
    pub predicted: Vec<f64>,
    /// The sd of each prediction, noise included.
    pub sd: Vec<f64>,
}

/// The error of single runs, from guesses at their sites.
fn error_of(estimates: &[Estimate], set: &[Observation]) -> f64 {
    root_mean_square(
        estimates
            .iter()
            .zip(set)
            .map(|(estimate, point)| libm::hypot(estimate.mean - point.y, point.scatter / point.count.sqrt())),
    )
}

/// `doubt` widens the signal's sd further, for what few runs cannot show.
pub(crate) fn scale_sds(estimates: &[Estimate], set: &[Observation], doubt: f64) -> (SdScale, Validation) {
    let pairs = || estimates.iter().zip(set);
    let score = |(estimate, point): (&Estimate, &Observation)| {
        // An error within the response's own rounding says nothing of the sd.
        let sd = libm::hypot(estimate.sd, estimate.noise).max(f64::EPSILON * point.y.abs()).max(f64::MIN_POSITIVE);
        ((estimate.mean - point.y) / sd).abs().min(1e15)
    };
    // Two made-up scores of 1 keep a handful of runs from deciding alone.
    let scale = ((pairs().map(|pair| score(pair).powi(2)).sum::<f64>() + 2.0) / (set.len() + 2) as f64).sqrt();
    let sd_scale = SdScale { signal: scale * doubt, noise: scale };
    let sd = |estimate: &Estimate| libm::hypot(sd_scale.signal * estimate.sd, sd_scale.noise * estimate.noise);
    let held = pairs().filter(|(estimate, point)| (estimate.mean - point.y).abs() <= Z95 * sd(estimate)).count();
    let shown = || pairs().step_by(set.len().div_ceil(MAX_SHOWN));
    let validation = Validation {
        error: error_of(estimates, set),
        coverage: held as f64 / set.len() as f64,
        observed: shown().map(|(_, point)| point.y).collect(),
        predicted: shown().map(|(estimate, _)| estimate.mean).collect(),
        sd: shown().map(|(estimate, _)| sd(estimate)).collect(),
    };
    (sd_scale, validation)
}

pub(crate) struct Ensemble {
    /// The heaviest first.
    pub(crate) members: Vec<(f64, Gp)>,
    pub(crate) sd_scale: SdScale,
    pub(crate) validation: Validation,
    /// Each site left out with every choice kept, which flatters, and the error of that.
    seen: Vec<Estimate>,
    optimistic_error: f64,
}

impl Ensemble {
    pub(crate) fn of(contenders: Vec<Contender>, set: &TrainingSet) -> Self {
        let (n, weights) = (set.n() as f64, weights_for(contenders.iter().map(|contender| contender.square_error)));
        // The weights are a choice too, so each site is predicted with those that the others give.
        let unseen = |point: usize| {
            let weights = weights_for(
                contenders.iter().map(|contender| contender.square_error - contender.square(point, set) / n),
            );
            pooled(weights.into_iter().zip(contenders.iter().map(|contender| contender.unseen[point])))
        };
        let seen = |point: usize| {
            pooled(weights.iter().copied().zip(contenders.iter().map(|contender| contender.seen[point])))
        };
        let size =
            |contender: &Contender| (contender.member.spec.values().len() + contender.member.spec.terms.len()) as f64;
        let parameters: f64 = contenders.iter().zip(&weights).map(|(contender, weight)| weight * size(contender)).sum();
        let (sd_scale, validation) =
            scale_sds(&Vec::from_iter((0..set.n()).map(unseen)), &set.observations, 1.0 + (parameters / n).min(1.0));
        // The error is wanted for one run, not for the mean of its replicates.
        let of_one = |(estimate, point): (Estimate, &Observation)| Estimate {
            noise: estimate.noise * point.count.sqrt(),
            ..estimate
        };
        let seen: Vec<Estimate> = (0..set.n()).map(seen).zip(&set.observations).map(of_one).collect();
        let optimistic_error = error_of(&seen, &set.observations);
        let mut members: Vec<(f64, Gp)> = weights
            .into_iter()
            .zip(contenders)
            .filter(|(weight, _)| *weight > 0.0)
            .map(|(weight, contender)| (weight, contender.member))
            .collect();
        members.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self { members, sd_scale, validation, seen, optimistic_error }
    }

    /// A few runs miss the corners where errors are largest, and a model's doubt knows of those. So the estimate is a
    /// geometric mean: of the error on unseen runs, and of the sd, as those calibrate it, at points like the runs.
    pub(crate) fn expected_error(&self, probes: &[Estimate], set: &TrainingSet) -> f64 {
        let (flattered, honest) = (self.optimistic_error, self.validation.error);
        let [at_sites, at_probes] = [&self.seen[..], probes].map(|estimates| {
            let mut sds: Vec<f64> = estimates.iter().map(|estimate| libm::hypot(estimate.sd, estimate.noise)).collect();
            sds.sort_unstable_by(f64::total_cmp);
            (sds[sds.len() / 2], root_mean_square(sds.into_iter()))
        });
        // Where the runs fill only part of their box, the probes stray from it, and are in more doubt than the runs.
        let numeric = set.inputs.iter().filter(|input| input.len() == 1);
        let values =
            numeric.map(|input| (input.start, set.x.iter().copied().skip(input.start).step_by(set.d()).collect()));
        let are_astray = at_probes.0 > STRAY * at_sites.0 && most_correlated(values).is_some();
        let claimed = self.sd_scale.noise * if are_astray { at_sites.1 } else { at_probes.1 };
        // One refit that went astray can make the honest error any size.
        let seen = honest.min(MAX_OPTIMISM * flattered);
        let doubt = self.sd_scale.signal / self.sd_scale.noise;
        libm::pow(seen, 1.0 - CLAIM_SHARE) * libm::pow(claimed, CLAIM_SHARE) * doubt.sqrt().sqrt()
    }
}
