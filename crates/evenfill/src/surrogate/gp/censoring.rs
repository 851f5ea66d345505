//! Runs that rest on a bound say only that the latent response lies beyond it (Tobin, 1958).
//!
//! Expectation propagation (Minka, 2001) puts a normal observation, its *site*, in the place of each. A run that is left
//! out gives that site's cavity distribution, so one factorisation updates them all.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::predict::Moments;
use super::process::Gp;
use super::specification::Specification;
use super::training::TrainingSet;
use crate::factors::normal;
use crate::{Control, Result};

const ROUNDS: usize = 8;
/// The share of each update that is taken, since sites that are updated together overshoot.
const DAMPING: f64 = 0.6;
/// A site's precision, over its cavity's. With less, rounding would lose the cavity.
const MIN_PRECISION: f64 = 1e-3;
/// In cavity sds. A kink that the kernel cannot follow must not make a site infinitely sharp.
const MAX_SURPRISE: f64 = 20.0;

/// What stands for a censored observation.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Site {
    /// Its place in the training set.
    pub(crate) point: usize,
    pub(crate) z: f64,
    /// Over the signal's.
    pub(crate) variance: f64,
    /// How much of an observation it counts as, from 0 to 1.
    pub(crate) weight: f64,
}

impl Site {
    /// The one that gives the mean and the variance of a cavity that is cut off at a limit. `side` is −1 for a floor.
    fn matching(point: usize, cavity: Moments, limit: f64, side: f64, signal_variance: f64) -> Self {
        let sd = cavity.variance.sqrt();
        let margin = (side * (cavity.mean - limit) / sd).clamp(-MAX_SURPRISE, MAX_SURPRISE);
        let hazard = libm::exp(-margin * margin / 2.0) / TAU.sqrt() / normal::cdf(margin);
        let weight = (hazard * (hazard + margin)).clamp(MIN_PRECISION, 1.0 - MIN_PRECISION);
        let from = if margin == -MAX_SURPRISE { limit + side * margin * sd } else { cavity.mean };
        let variance = cavity.variance * (1.0 - weight) / weight / signal_variance;
        Self { point, z: from + side * sd * hazard / weight, variance, weight }
    }

    fn damped(self, former: Self) -> Self {
        let (ours, theirs) = (DAMPING / self.variance, (1.0 - DAMPING) / former.variance);
        let z = (ours * self.z + theirs * former.z) / (ours + theirs);
        Self { z, variance: 1.0 / (ours + theirs), ..self }
    }

    pub(super) fn suits(&self, set: &TrainingSet) -> bool {
        self.point < set.n()
            && self.z.abs() < 1e100
            && (0.0..1e100).contains(&self.variance)
            && (0.0..=1.0).contains(&self.weight)
    }
}

/// The same parameters, with sites for the set's resting runs. `None` where no process is found.
pub(crate) fn censored(spec: &Specification, set: &TrainingSet, control: &Control) -> Result<Option<Specification>> {
    let mut spec = Specification { sites: Vec::new(), ..spec.clone() };
    let Some(gp) = Gp::new(&spec, &set.uncensored(), control) else { return Ok(None) };
    let side_of = |point: usize| set.scale.bounds.side_of(set.observations[point].y);
    let resting = Vec::from_iter((0..set.n()).filter(|&point| side_of(point) != 0.0));
    let site = |gp: &Gp, point: usize, cavity: Moments| {
        let limit = gp.transform.forward(set.observations[point].y).0;
        Site::matching(point, cavity, limit, side_of(point), gp.variance)
    };
    let first = resting.iter().zip(gp.predict(&set.pick(&resting).x, true));
    spec.sites = first.map(|(&point, cavity)| site(&gp, point, cavity)).collect();
    for _ in 0..ROUNDS {
        control.check()?;
        let Some(gp) = Gp::new(&spec, set, control) else { return Ok(None) };
        let cavities = gp.left_out_moments();
        spec.sites.iter_mut().for_each(|own| *own = site(&gp, own.point, cavities[own.point]).damped(*own));
    }
    Ok(Some(spec))
}
