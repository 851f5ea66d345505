//! Too many runs to condition on exactly: one process is fitted to all of them through inducing points, and its
//! residuals are kriged locally.

pub(super) mod inducing;
pub(super) mod local;
pub(super) mod stored;
mod traced;

use self::inducing::{BLOCK, NormalEquations, variance_shares};
use self::local::Local;
use super::ensemble::plan::Plan;
use super::gp::{Estimate, Gp, JITTERS, Latent, Moments, NoiseModel, Observation, Specification, TrainingSet};
use super::transform::Scale;
use super::validation::error_of;
use crate::linalg::Arithmetic;
use crate::{Control, Error, Result};

/// Observations that are held back to validate on, and then join the rest.
const HELD_BACK: usize = 1000;
/// The local correction is slow to predict with, so it must leave no more than this share of the square error.
const WORTH_CORRECTING: f64 = 0.95;
/// The weights are solved for again with the held observations if those are over one in this many.
const WORTH_REFITTING: usize = 40;
/// Multiples of the fitted noise that are tried.
const SHRINKAGES: [f64; 4] = [1.0, 0.1, 3e-3, 3e-5];
/// Points at which each input's effect on the mean is sampled.
const EFFECT_SAMPLES: usize = 128;

/// What a large model has besides its process on the inducing points.
#[derive(Clone)]
pub(crate) struct Large {
    /// Every run, and which of them are the inducing points.
    pub(super) set: TrainingSet,
    pub(super) inducing: Vec<usize>,
    pub(super) correction: Option<Local>,
}

fn unsolved() -> Error {
    Error::invalid("the runs gave equations that cannot be solved; let the noise be fitted")
}

/// The process on the inducing points. Each stands for the runs around it, so it is less noisy than one of them.
fn on_inducing(spec: &Specification, set: &TrainingSet, inducing: &[usize], control: &Control) -> Option<Gp> {
    let share = inducing.len() as f64 / set.n() as f64;
    let mut picked = set.pick(inducing);
    for seen in &mut picked.observations {
        *seen = Observation { count: seen.count / share, sd: seen.sd * share.sqrt(), is_replicated: false, ..*seen };
    }
    Gp::with(spec, &picked, &JITTERS, Arithmetic::Native, control.arch())
}

/// The latent residual of every observation.
fn residuals(gp: &Gp, set: &TrainingSet, control: &Control) -> Result<Vec<f64>> {
    let block = |(x, observations): (&[f64], &[Observation])| {
        let residual = |(seen, found): (&Observation, Moments)| gp.transform.forward(seen.y).0 - found.mean;
        Ok(Vec::from_iter(observations.iter().zip(gp.predict(x, false)).map(residual)))
    };
    let blocks = set.x.chunks(BLOCK / 4 * set.d()).zip(set.observations.chunks(BLOCK / 4));
    Ok(control.map("checking every run", blocks, block)?.concat())
}

/// The training set of a correction: residuals at the warped inputs. Their counts carry their noises' proportions.
fn residual_set(gp: &Gp, set: &TrainingSet, residuals: &[f64]) -> TrainingSet {
    let noises = Latent::of(set, &gp.spec).noises;
    let typical = (noises.iter().sum::<f64>() / noises.len() as f64).max(f64::MIN_POSITIVE);
    let observation =
        |(&y, noise): (&f64, f64)| Observation { count: (typical / noise).min(1e6), ..Observation::of_one_run(y, 0.0) };
    TrainingSet {
        x: gp.warped(&set.x),
        observations: residuals.iter().zip(noises).map(observation).collect(),
        inputs: set.inputs.clone(),
        levels: set.levels.clone(),
        noise: NoiseModel::Fitted,
        scale: Scale::plain(residuals),
    }
}

/// The noise was judged from a subset, in which fine detail looks like noise. So less of it is tried too. Returns the
/// best shrinkage, and its weights.
fn best_weights(
    equations: &NormalEquations,
    gp: &Gp,
    held: &TrainingSet,
    control: &Control,
) -> Result<(f64, Vec<f64>)> {
    let solutions = control.map("solving", SHRINKAGES.into_iter(), |shrinkage| Ok(equations.solve(gp, shrinkage)))?;
    let regressors = gp.regressors(&held.x);
    let z = Latent::of(held, &gp.spec).z;
    let scored = |(shrinkage, weights): (f64, Option<Vec<f64>>)| {
        let squares: f64 =
            gp.means(&regressors, weights.as_ref()?).iter().zip(&z).map(|(mean, z)| (mean - z).powi(2)).sum();
        // Each step from the fitted noise must gain a per cent, lest chance decide.
        Some((squares * libm::pow(shrinkage, -0.005), shrinkage, weights?))
    };
    let best = SHRINKAGES.into_iter().zip(solutions).filter_map(scored).min_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, shrinkage, weights)| (shrinkage, weights)).ok_or_else(unsolved)
}

/// Log length scales for a correction to start from: shorter for an input that moves the mean more.
fn starting_lengths(gp: &Gp, set: &TrainingSet) -> Vec<f64> {
    let d = set.d();
    let x = &set.x[..set.n().min(EFFECT_SAMPLES) * d];
    let before = gp.predict(x, false);
    let effect = |input: &std::ops::Range<usize>| {
        let mut moved = x.to_vec();
        for (row, other) in moved.chunks_mut(d).zip(x.chunks(d).cycle().skip(1)) {
            row[input.clone()].copy_from_slice(&other[input.clone()]);
        }
        gp.predict(&moved, false)
            .iter()
            .zip(&before)
            .map(|(after, before)| (after.mean - before.mean).powi(2))
            .sum::<f64>()
    };
    set.inputs.iter().map(|input| -libm::log(effect(input).max(1e-12)) / 4.0).collect()
}

impl Large {
    /// `best` was fitted to the first observations of `order`. The estimates are of the last ones, from the others.
    pub(super) fn fit(
        best: &Gp,
        set: TrainingSet,
        order: &[usize],
        plan: &Plan,
        control: &Control,
    ) -> Result<(Gp, Self, Vec<Estimate>)> {
        let n = set.n() as f64;
        let (fitted, held) = order.split_at(set.n() - HELD_BACK.min(set.n() / 10));
        let held_set = set.pick(held);
        let inducing = fitted[..plan.inducing(set.n()).min(fitted.len())].to_vec();
        let mut gp = on_inducing(&best.spec, &set, &inducing, control).ok_or_else(unsolved)?;
        (gp.variance, gp.noise_variance) = (best.variance, best.noise_variance);
        let (whole_share, noisy_share) = variance_shares(&gp, &held_set.x);
        let missed = (whole_share - noisy_share) * (1.0 - inducing.len() as f64 / n);
        let mut equations = NormalEquations::new(&gp, missed + gp.jitter);
        equations.add(&gp, &set, fitted, control)?;
        let shrinkage;
        (shrinkage, gp.weights) = best_weights(&equations, &gp, &held_set, control)?;

        let mut misses = residual_set(&gp, &set, &residuals(&gp, &set, control)?);
        let local = Local::fit(misses.pick(fitted), starting_lengths(&gp, &held_set), plan, control)?;
        let corrections = control.map("validating", held.iter(), |&point| Ok(local.at(misses.row(point), true)))?;
        let mean_square = |part: fn(&Estimate) -> f64| {
            corrections.iter().map(|correction| part(correction).powi(2)).sum::<f64>() / held.len() as f64
        };
        // What looked like noise among few runs may be signal among many.
        let noise = gp.noise_variance * set.observations.iter().map(|seen| seen.count.recip()).sum::<f64>() / n;
        let still_noise = if noise > 0.0 { (mean_square(|own| own.noise) / noise).min(1.0) } else { 1.0 };
        gp.noise_variance *= still_noise;
        let kept_variance =
            ((mean_square(|own| own.sd) / gp.variance + still_noise * noisy_share) / whole_share).min(1.0);

        let plain = gp.predict(&held_set.x, true);
        let corrected =
            plain.iter().zip(&corrections).map(|(&own, &correction)| own.corrected(correction, kept_variance));
        let [corrected, plain] = [corrected.collect(), plain].map(|moments: Vec<Moments>| {
            let estimate = |(found, seen)| gp.untransformed(found).of_observation(seen);
            Vec::from_iter(moments.into_iter().zip(&held_set.observations).map(estimate))
        });
        let error = |estimates: &[Estimate]| error_of(estimates, &held_set.observations);
        let is_corrected = error(&corrected) < WORTH_CORRECTING.sqrt() * error(&plain);
        let (spec, neighbours) = (local.spec.clone(), local.neighbours);
        drop(local);
        // Where they are few among many, the held observations need only join the correction.
        if held.len() * WORTH_REFITTING > set.n() {
            equations.add(&gp, &set, held, control)?;
            gp.weights = equations.solve(&gp, shrinkage).ok_or_else(unsolved)?;
            misses = residual_set(&gp, &set, &residuals(&gp, &set, control)?);
        }
        let correction =
            is_corrected.then(|| Local::new(misses, spec, neighbours, kept_variance, control)).transpose()?;
        Ok((gp, Self { set, inducing, correction }, if is_corrected { corrected } else { plain }))
    }
}

impl Moments {
    /// With a local correction, beside which only a share of their own variance is kept.
    pub(super) fn corrected(self, correction: Estimate, kept_variance: f64) -> Self {
        Self {
            mean: self.mean + correction.mean,
            variance: kept_variance * self.variance + correction.sd * correction.sd,
            ..self
        }
    }
}
