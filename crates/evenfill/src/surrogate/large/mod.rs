//! Too many sites to krige: the best member is projected on all of them, and what it misses is kriged locally.

pub(crate) mod inducing;
pub(crate) mod local;

use serde::{Deserialize, Serialize};

use self::inducing::{BLOCK, Projection, variance_shares};
use self::local::Local;
use super::ensemble::plan::Plan;
use super::ensemble::weights::{Calibration, Validation, calibrate};
use super::gp::process::{Guess, Member, combined};
use super::gp::responses::Responses;
use super::gp::specification::Form;
use super::gp::training::{Knowledge, Site, Sites};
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
    centres: Vec<usize>,
    weights: Vec<f64>,
    variance: f64,
    noise_variance: f64,
    correction: Option<Correction>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Correction {
    form: Form,
    neighbours: usize,
    /// The share of the projection's variance that remains beside the correction's own.
    kept_variance: f64,
    residuals: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct Large {
    pub(crate) centres: Vec<usize>,
    /// The correction, and the share of the projection's variance that remains.
    pub(crate) local: Option<(Local, f64)>,
}

fn unsolved() -> Error {
    Error::invalid("the runs gave equations that cannot be solved; let the noise be fitted")
}

/// Each centre stands for the sites around it, so it is less noisy than one of them.
fn centre_sites(sites: &Sites, centres: &[usize]) -> Sites {
    let (mut picked, share) = (sites.pick(centres), centres.len() as f64 / sites.n() as f64);
    picked.all.iter_mut().for_each(|site| {
        (site.count, site.sd, site.is_replicated) = (site.count / share, site.sd * share.sqrt(), false)
    });
    picked
}

/// The member's residuals at every site, in the transformed response.
fn residuals(member: &Member, sites: &Sites, control: &Control) -> Result<Vec<f64>> {
    let block = |(x, all): (&[f64], &[Site])| {
        let means = member.posterior(x, false, control.arch());
        Ok(all.iter().zip(means).map(|(site, (mean, _))| member.transform.forward(site.y).0 - mean).collect::<Vec<_>>())
    };
    Ok(control
        .map("checking every run", sites.x.chunks(BLOCK / 4 * sites.d()).zip(sites.all.chunks(BLOCK / 4)), block)?
        .concat())
}

/// The sites as a correction sees them. Their counts carry their noises' proportions.
fn residual_sites(member: &Member, sites: &Sites, residuals: &[f64]) -> Sites {
    let noises = Responses::of(sites, &member.transform, 0).noises;
    let typical = (noises.iter().sum::<f64>() / noises.len() as f64).max(f64::MIN_POSITIVE);
    let site = |(&y, noise): (&f64, f64)| Site {
        y,
        count: (typical / noise).min(1e6),
        scatter: 0.0,
        is_replicated: false,
        sd: 0.0,
    };
    Sites {
        x: member.form.warped(&sites.x, &sites.inputs),
        all: residuals.iter().zip(noises).map(site).collect(),
        inputs: sites.inputs.clone(),
        levels: sites.levels.clone(),
        noise: Knowledge::Unknown,
        scale: Scale::plain(residuals),
    }
}

/// The noise was judged from few sites, among which fine detail looks like noise. So less of it is tried too.
fn best_solution(projection: &Projection, member: &Member, held: &Sites, control: &Control) -> Result<(f64, Vec<f64>)> {
    let solutions =
        control.map("solving", SHRINKAGES.into_iter(), |shrinkage| Ok(projection.solve(member, shrinkage)))?;
    let (regressors, z) = (member.regressors(&held.x, control.arch()), Responses::of(held, &member.transform, 0).z);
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
        best: &Member,
        sites: &Sites,
        order: &[usize],
        plan: &Plan,
        control: &Control,
    ) -> Result<(Member, Self, Calibration, Validation)> {
        let (arch, (fitted, held)) = (control.arch(), order.split_at(sites.n() - HELD_BACK.min(sites.n() / 10)));
        let centres = fitted[..plan.centres(sites.n()).min(fitted.len())].to_vec();
        let (at_centres, held_sites) = (centre_sites(sites, &centres), sites.pick(held));
        let mut member = Member::new(best.form.clone(), &at_centres, arch).ok_or_else(unsolved)?;
        (member.variance, member.noise_variance) = (best.variance, best.noise_variance);
        let (whole_share, noisy_share) = variance_shares(&member, &at_centres, &held_sites.x, arch);
        let missed = (whole_share - noisy_share) * (1.0 - centres.len() as f64 / sites.n() as f64);
        let mut projection = Projection::new(&member, missed + member.jitter);
        projection.add(&member, sites, fitted, control)?;
        let shrinkage;
        (shrinkage, member.weights) = best_solution(&projection, &member, &held_sites, control)?;

        let mut misses = residual_sites(&member, sites, &residuals(&member, sites, control)?);
        let local = Local::fit(misses.pick(fitted), member.rough_lengths(&held_sites, arch), plan, control)?;
        let correct = |&site: &usize| Ok(local.at(misses.row(site), true, arch));
        let corrections = control.map("validating", held.iter(), correct)?;
        let projected = member.posterior(&held_sites.x, true, arch);
        let mean_of = |part: fn(&Guess) -> f64| {
            corrections.iter().map(|guess| part(guess).powi(2)).sum::<f64>() / held.len() as f64
        };
        // What looked like noise among few runs may be signal among many.
        let at_a_site =
            member.noise_variance * sites.all.iter().map(|site| site.count.recip()).sum::<f64>() / sites.n() as f64;
        let still_noise = if at_a_site > 0.0 { (mean_of(|guess| guess.noise) / at_a_site).min(1.0) } else { 1.0 };
        member.noise_variance *= still_noise;
        let kept_variance =
            ((mean_of(|guess| guess.sd) / member.variance + still_noise * noisy_share) / whole_share).min(1.0);
        let [plain, corrected] = [false, true].map(|is_corrected| {
            let guess = |((&(z, variance), correction), site): ((&(f64, f64), &Guess), &Site)| {
                let found = if is_corrected {
                    member.untransformed(z + correction.mean, kept_variance * variance + correction.sd.powi(2))
                } else {
                    member.untransformed(z, variance)
                };
                Guess { noise: site.sd + found.noise / site.count.sqrt(), ..found }
            };
            calibrate(
                &Vec::from_iter(projected.iter().zip(&corrections).zip(&held_sites.all).map(guess)),
                &held_sites.all,
                1.0,
            )
        });
        let is_corrected = corrected.1.error < WORTH_CORRECTING.sqrt() * plain.1.error;
        let (form, neighbours) = (local.form.clone(), local.neighbours);
        drop(local);
        // Where they are few among many, the held sites need only join the correction.
        if held.len() * WORTH_REFITTING > sites.n() {
            projection.add(&member, sites, held, control)?;
            member.weights = projection.solve(&member, shrinkage).ok_or_else(unsolved)?;
            misses = residual_sites(&member, sites, &residuals(&member, sites, control)?);
        }
        let local = is_corrected
            .then(|| Local::new(misses, form, neighbours, control))
            .transpose()?
            .map(|local| (local, kept_variance));
        let (calibration, validation) = if is_corrected { corrected } else { plain };
        Ok((member, Self { centres, local }, calibration, validation))
    }

    pub(crate) fn solution(&self, member: &Member) -> Solution {
        let correction = |(local, kept_variance): &(Local, f64)| Correction {
            form: local.form.clone(),
            neighbours: local.neighbours,
            kept_variance: *kept_variance,
            residuals: local.residuals(),
        };
        Solution {
            centres: self.centres.clone(),
            weights: member.weights.clone(),
            variance: member.variance,
            noise_variance: member.noise_variance,
            correction: self.local.as_ref().map(correction),
        }
    }
}

impl Solution {
    pub(crate) fn centres(&self) -> usize {
        self.centres.len()
    }

    /// `None` if it does not belong to these sites.
    pub(crate) fn restore(self, form: Form, sites: &Sites, control: &Control) -> Result<Option<(Member, Large)>> {
        let Self { centres, weights, variance, noise_variance, correction } = self;
        let is_tame = |values: &[f64]| values.iter().all(|value| value.abs() < 1e100);
        let is_sound = centres.len() > form.terms.len()
            && centres.iter().all(|&site| site < sites.n())
            && weights.len() == centres.len() + form.terms.len() + 1
            && is_tame(&weights)
            && [variance, noise_variance].iter().all(|variance| (0.0..1e100).contains(variance))
            && correction.as_ref().is_none_or(|Correction { form, neighbours, kept_variance, residuals }| {
                form.suits(sites)
                    && form.power.is_none()
                    && (2..=1000).contains(neighbours)
                    && (0.0..=1.0).contains(kept_variance)
                    && residuals.len() == sites.n()
                    && is_tame(residuals)
                    && form.terms.is_empty()
            });
        let member = is_sound.then(|| Member::new(form, &centre_sites(sites, &centres), control.arch()));
        let Some(mut member) = member.flatten() else { return Ok(None) };
        (member.weights, member.variance, member.noise_variance) = (weights, variance, noise_variance);
        let local = |Correction { form, neighbours, kept_variance, residuals }| {
            Local::new(residual_sites(&member, sites, &residuals), form, neighbours, control)
                .map(|local| (local, kept_variance))
        };
        let local = correction.map(local).transpose()?;
        Ok(Some((member, Large { centres, local })))
    }
}
