//! Too many sites to krige: the best member is projected on all of them, and what it misses is kriged locally.

pub(crate) mod inducing;
pub(crate) mod local;

use serde::{Deserialize, Serialize};

use self::inducing::{BLOCK, NormalEquations, variance_shares};
use self::local::Local;
use super::ensemble::plan::Plan;
use super::ensemble::weights::{SdScale, Validation, scale_sds};
use super::gp::process::{Estimate, Gp, combined};
use super::gp::responses::Latent;
use super::gp::specification::Specification;
use super::gp::training::{NoiseModel, Observation, TrainingSet};
use super::transform::Scale;
use crate::{Control, Error, Result};

/// Sites that are held back to validate on, and then join the rest.
const HELD_BACK: usize = 1000;
/// The local step is slow to predict with, so it must leave no more than this share of the square error.
const WORTH_CORRECTING: f64 = 0.95;
/// The projection is solved again with the held sites if they are over one in this many.
const WORTH_REFITTING: usize = 40;
/// Multiples of the fitted noise that are tried.
const SHRINKAGES: [f64; 4] = [1.0, 0.1, 3e-3, 3e-5];

/// What is saved besides the member's form, so that loading solves for nothing.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Solution {
    #[serde(rename = "centres")]
    inducing: Vec<usize>,
    weights: Vec<f64>,
    variance: f64,
    noise_variance: f64,
    correction: Option<Correction>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Correction {
    #[serde(rename = "form")]
    spec: Specification,
    neighbours: usize,
    /// The share of the projection's variance that remains beside the correction's own.
    kept_variance: f64,
    residuals: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct Large {
    pub(crate) inducing: Vec<usize>,
    /// The correction, and the share of the projection's variance that remains.
    pub(crate) local: Option<(Local, f64)>,
}

fn unsolved() -> Error {
    Error::invalid("the runs gave equations that cannot be solved; let the noise be fitted")
}

/// Each centre stands for the sites around it, so it is less noisy than one of them.
fn inducing_set(set: &TrainingSet, inducing: &[usize]) -> TrainingSet {
    let (mut picked, share) = (set.pick(inducing), inducing.len() as f64 / set.n() as f64);
    picked.observations.iter_mut().for_each(|point| {
        (point.count, point.sd, point.is_replicated) = (point.count / share, point.sd * share.sqrt(), false)
    });
    picked
}

/// The member's residuals at every site, in the transformed response.
fn residuals(member: &Gp, set: &TrainingSet, control: &Control) -> Result<Vec<f64>> {
    let block = |(x, all): (&[f64], &[Observation])| {
        let means = member.posterior(x, false, control.arch());
        Ok(all
            .iter()
            .zip(means)
            .map(|(point, (mean, _))| member.transform.forward(point.y).0 - mean)
            .collect::<Vec<_>>())
    };
    Ok(control
        .map("checking every run", set.x.chunks(BLOCK / 4 * set.d()).zip(set.observations.chunks(BLOCK / 4)), block)?
        .concat())
}

/// The sites as a correction sees them. Their counts carry their noises' proportions.
fn residual_set(member: &Gp, set: &TrainingSet, residuals: &[f64]) -> TrainingSet {
    let noises = Latent::of(set, &member.transform, 0).noises;
    let typical = (noises.iter().sum::<f64>() / noises.len() as f64).max(f64::MIN_POSITIVE);
    let point = |(&y, noise): (&f64, f64)| Observation {
        y,
        count: (typical / noise).min(1e6),
        scatter: 0.0,
        is_replicated: false,
        sd: 0.0,
    };
    TrainingSet {
        x: member.spec.warped(&set.x, &set.inputs),
        observations: residuals.iter().zip(noises).map(point).collect(),
        inputs: set.inputs.clone(),
        levels: set.levels.clone(),
        noise: NoiseModel::Fitted,
        scale: Scale::plain(residuals),
    }
}

/// The noise was judged from few sites, among which fine detail looks like noise. So less of it is tried too.
fn best_solution(
    projection: &NormalEquations,
    member: &Gp,
    held: &TrainingSet,
    control: &Control,
) -> Result<(f64, Vec<f64>)> {
    let solutions =
        control.map("solving", SHRINKAGES.into_iter(), |shrinkage| Ok(projection.solve(member, shrinkage)))?;
    let (regressors, z) = (member.regressors(&held.x, control.arch()), Latent::of(held, &member.transform, 0).z);
    let scored = |(shrinkage, weights): (f64, Option<Vec<f64>>)| {
        let means = combined(&regressors, weights.as_ref()?);
        let squares: f64 = means.iter().zip(&z).map(|(mean, z)| (mean - z).powi(2)).sum();
        // Each step from the fitted noise must gain a per cent, lest chance decide.
        Some((squares * libm::pow(shrinkage, -0.005), shrinkage, weights?))
    };
    let best = SHRINKAGES.into_iter().zip(solutions).filter_map(scored).min_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, shrinkage, weights)| (shrinkage, weights)).ok_or_else(unsolved)
}

impl Large {
    /// `best` was fitted to the first sites of `order`.
    pub(crate) fn fit(
        best: &Gp,
        set: &TrainingSet,
        order: &[usize],
        plan: &Plan,
        control: &Control,
    ) -> Result<(Gp, Self, SdScale, Validation)> {
        let (arch, (fitted, held)) = (control.arch(), order.split_at(set.n() - HELD_BACK.min(set.n() / 10)));
        let inducing = fitted[..plan.inducing(set.n()).min(fitted.len())].to_vec();
        let (at_inducing, held_set) = (inducing_set(set, &inducing), set.pick(held));
        let mut member = Gp::new(best.spec.clone(), &at_inducing, arch).ok_or_else(unsolved)?;
        (member.variance, member.noise_variance) = (best.variance, best.noise_variance);
        let (whole_share, noisy_share) = variance_shares(&member, &at_inducing, &held_set.x, arch);
        let missed = (whole_share - noisy_share) * (1.0 - inducing.len() as f64 / set.n() as f64);
        let mut projection = NormalEquations::new(&member, missed + member.jitter);
        projection.add(&member, set, fitted, control)?;
        let shrinkage;
        (shrinkage, member.weights) = best_solution(&projection, &member, &held_set, control)?;

        let mut misses = residual_set(&member, set, &residuals(&member, set, control)?);
        let local = Local::fit(misses.pick(fitted), member.rough_lengths(&held_set, arch), plan, control)?;
        let correct = |&point: &usize| Ok(local.at(misses.row(point), true, arch));
        let corrections = control.map("validating", held.iter(), correct)?;
        let projected = member.posterior(&held_set.x, true, arch);
        let mean_of = |part: fn(&Estimate) -> f64| {
            corrections.iter().map(|estimate| part(estimate).powi(2)).sum::<f64>() / held.len() as f64
        };
        // What looked like noise among few runs may be signal among many.
        let at_a_site = member.noise_variance * set.observations.iter().map(|point| point.count.recip()).sum::<f64>()
            / set.n() as f64;
        let still_noise = if at_a_site > 0.0 { (mean_of(|estimate| estimate.noise) / at_a_site).min(1.0) } else { 1.0 };
        member.noise_variance *= still_noise;
        let kept_variance =
            ((mean_of(|estimate| estimate.sd) / member.variance + still_noise * noisy_share) / whole_share).min(1.0);
        let [plain, corrected] = [false, true].map(|is_corrected| {
            let estimate = |((&(z, variance), correction), point): ((&(f64, f64), &Estimate), &Observation)| {
                let found = if is_corrected {
                    member.untransformed(z + correction.mean, kept_variance * variance + correction.sd.powi(2))
                } else {
                    member.untransformed(z, variance)
                };
                Estimate { noise: point.sd + found.noise / point.count.sqrt(), ..found }
            };
            scale_sds(
                &Vec::from_iter(projected.iter().zip(&corrections).zip(&held_set.observations).map(estimate)),
                &held_set.observations,
                1.0,
            )
        });
        let is_corrected = corrected.1.error < WORTH_CORRECTING.sqrt() * plain.1.error;
        let (spec, neighbours) = (local.spec.clone(), local.neighbours);
        drop(local);
        // Where they are few among many, the held sites need only join the correction.
        if held.len() * WORTH_REFITTING > set.n() {
            projection.add(&member, set, held, control)?;
            member.weights = projection.solve(&member, shrinkage).ok_or_else(unsolved)?;
            misses = residual_set(&member, set, &residuals(&member, set, control)?);
        }
        let local = is_corrected
            .then(|| Local::new(misses, spec, neighbours, control))
            .transpose()?
            .map(|local| (local, kept_variance));
        let (sd_scale, validation) = if is_corrected { corrected } else { plain };
        Ok((member, Self { inducing, local }, sd_scale, validation))
    }

    pub(crate) fn solution(&self, member: &Gp) -> Solution {
        let correction = |(local, kept_variance): &(Local, f64)| Correction {
            spec: local.spec.clone(),
            neighbours: local.neighbours,
            kept_variance: *kept_variance,
            residuals: local.residuals(),
        };
        Solution {
            inducing: self.inducing.clone(),
            weights: member.weights.clone(),
            variance: member.variance,
            noise_variance: member.noise_variance,
            correction: self.local.as_ref().map(correction),
        }
    }
}

impl Solution {
    pub(crate) fn inducing(&self) -> usize {
        self.inducing.len()
    }

    /// `None` if it does not belong to these sites.
    pub(crate) fn restore(
        self,
        spec: Specification,
        set: &TrainingSet,
        control: &Control,
    ) -> Result<Option<(Gp, Large)>> {
        let Self { inducing, weights, variance, noise_variance, correction } = self;
        let is_tame = |values: &[f64]| values.iter().all(|value| value.abs() < 1e100);
        let is_sound = inducing.len() > spec.terms.len()
            && inducing.iter().all(|&point| point < set.n())
            && weights.len() == inducing.len() + spec.terms.len() + 1
            && is_tame(&weights)
            && [variance, noise_variance].iter().all(|variance| (0.0..1e100).contains(variance))
            && correction.as_ref().is_none_or(|Correction { spec, neighbours, kept_variance, residuals }| {
                spec.suits(set)
                    && spec.power.is_none()
                    && (2..=1000).contains(neighbours)
                    && (0.0..=1.0).contains(kept_variance)
                    && residuals.len() == set.n()
                    && is_tame(residuals)
                    && spec.terms.is_empty()
            });
        let member = is_sound.then(|| Gp::new(spec, &inducing_set(set, &inducing), control.arch()));
        let Some(mut member) = member.flatten() else { return Ok(None) };
        (member.weights, member.variance, member.noise_variance) = (weights, variance, noise_variance);
        let local = |Correction { spec, neighbours, kept_variance, residuals }| {
            Local::new(residual_set(&member, set, &residuals), spec, neighbours, control)
                .map(|local| (local, kept_variance))
        };
        let local = correction.map(local).transpose()?;
        Ok(Some((member, Large { inducing, local })))
    }
}
