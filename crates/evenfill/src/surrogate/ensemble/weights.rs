//! Weighing the members of an ensemble by their cross-validated errors.
//!
//! A member's weight goes as the root of how often it has the least loss when the observations are given random weights: a bootstrap
//! (Rubin, 1981). All members meet the same noise at each observation, so noise does not level their weights. The loss
//! is the absolute error and the square error in turn, the proper scores of a median and of a mean.

use super::contender::{Contender, freedom_of};
use crate::linalg::dot;
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::surrogate::data::{most_correlated, root_mean_square};
use crate::surrogate::gp::{Estimate, Gp, Observation, TrainingSet};
use crate::surrogate::validation::{SdScale, Validation, validate};

const RESAMPLES: usize = 256;
/// An observation's weight is a uniform number to this power. That varies more than the plain bootstrap's, which would
/// give up too much of what averaging gains.
const UNEVENNESS: i32 = 7;
/// A member with less weight is not worth its time.
const MIN_WEIGHT: f64 = 0.04;
/// Test points whose median sd is over this multiple of the left-out runs' are not like the runs.
const MAX_SD_RATIO: f64 = 1.3;
/// The most by which cross-validation may exceed the scaled sds, since one poor refit can make it any size.
const MAX_EXCESS: f64 = 5.0;
/// The weight of the scaled sds in the error to expect.
const SD_SHARE: f64 = 0.6;

/// Adds a win to the least of some losses, or shares it among those that tie.
fn award(losses: impl Iterator<Item = f64> + Clone, wins: &mut [f64]) {
    let least = losses.clone().fold(f64::MAX, f64::min);
    let ties = losses.clone().filter(|&loss| loss <= least).count() as f64;
    wins.iter_mut().zip(losses).for_each(|(sum, loss)| *sum += f64::from(loss <= least) / ties);
}

fn weights_from(mut wins: Vec<f64>) -> Vec<f64> {
    wins.iter_mut().filter(|own| **own < MIN_WEIGHT * RESAMPLES as f64).for_each(|own| *own = 0.0);
    // A near loser still helps the average.
    wins.iter_mut().for_each(|own| *own = own.sqrt());
    let total: f64 = wins.iter().sum();
    wins.into_iter().map(|own| own / total).collect()
}

/// The weights; and since they are a choice too, for each observation those that the others give.
fn weights_for(contenders: &[Contender], n: usize) -> (Vec<f64>, Vec<Vec<f64>>) {
    let losses = [1, 2].map(|power| {
        Vec::from_iter(contenders.iter().map(|own| Vec::from_iter(own.errors.iter().map(|error| error.powi(power)))))
    });
    let (mut wins, mut random) = (vec![0.0; contenders.len()], Random::new(0, 0));
    let mut without = vec![wins.clone(); n];
    for resample in 0..RESAMPLES {
        let (losses, counts) = (&losses[resample % 2], Vec::from_iter((0..n).map(|_| random.unit().powi(UNEVENNESS))));
        let totals = Vec::from_iter(losses.iter().map(|own| dot(own, &counts)));
        award(totals.iter().copied(), &mut wins);
        for (point, wins) in without.iter_mut().enumerate() {
            award(totals.iter().zip(losses).map(|(total, own)| total - counts[point] * own[point]), wins);
        }
    }
    (weights_from(wins), without.into_iter().map(weights_from).collect())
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
    /// Each observation's estimate, with choices that it had no part in.
    pub(crate) held_out: Vec<Estimate>,
    /// Each observation left out with every choice kept, and with the noise of one run.
    optimistic: Vec<Estimate>,
}

impl Ensemble {
    pub(crate) fn of(contenders: Vec<Contender>, set: &TrainingSet) -> Self {
        let (weights, without) = weights_for(&contenders, set.n());
        let held_out = |(point, weights): (usize, Vec<f64>)| {
            pooled(weights.into_iter().zip(contenders.iter().map(|own| own.held_out[point])))
        };
        let held_out = Vec::from_iter(without.into_iter().enumerate().map(held_out));
        let parameters: f64 =
            contenders.iter().zip(&weights).map(|(own, weight)| weight * freedom_of(&own.gp.spec, set)).sum();
        let (sd_scale, validation) = validate(&held_out, set, 1.0 + (parameters / set.n() as f64).min(1.0));
        let optimistic = |(point, seen): (usize, &Observation)| {
            let whole = pooled(weights.iter().copied().zip(contenders.iter().map(|own| own.optimistic[point])));
            Estimate { noise: whole.noise * seen.count.sqrt(), ..whole }
        };
        let optimistic = set.observations.iter().enumerate().map(optimistic).collect();
        let weighted = weights.into_iter().zip(contenders.into_iter().map(|own| own.gp));
        let mut members = Vec::from_iter(weighted.filter(|(weight, _)| *weight > 0.0));
        members.sort_indirectly_by(|a, b| b.0.total_cmp(&a.0));
        Self { members, sd_scale, validation, held_out, optimistic }
    }

    /// A few runs miss the corners where errors are largest, and the predictive variance knows of those. So this is a
    /// geometric mean of the cross-validated error and the scaled sd at test points that are like the runs. If
    /// those `are_outside` the runs' region, or seem so, they overstate the sd, and the runs' own serves.
    pub(crate) fn expected_error(&self, at_test_points: &[Estimate], are_outside: bool, set: &TrainingSet) -> f64 {
        // A few places where a transform is steep must not decide.
        let most = set.scale.range / self.sd_scale.noise / 2.0;
        let [(run_median, run_sd), (test_median, test_sd)] = [&self.optimistic[..], at_test_points].map(|estimates| {
            let mut sds = Vec::from_iter(estimates.iter().map(|own| libm::hypot(own.sd, own.noise).min(most)));
            sds.sort_unstable_by(f64::total_cmp);
            (sds[sds.len() / 2], root_mean_square(sds.into_iter()))
        });
        let numeric = set.inputs.iter().filter(|input| input.len() == 1);
        let values =
            numeric.map(|input| (input.start, set.x.iter().copied().skip(input.start).step_by(set.d()).collect()));
        let seem_outside = test_median > MAX_SD_RATIO * run_median && most_correlated(values).is_some();
        let sd = self.sd_scale.noise * if are_outside || seem_outside { run_sd } else { test_sd };
        let error = self.validation.error.min(MAX_EXCESS * sd);
        let inflation = self.sd_scale.signal / self.sd_scale.noise;
        libm::pow(error, 1.0 - SD_SHARE) * libm::pow(sd, SD_SHARE) * inflation.sqrt().sqrt()
    }
}
