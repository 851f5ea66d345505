//! What every model says of its response. Code outside the surrogate uses nothing else.
//!
//! A model is a weighted set of Gaussian processes, each of a latent response that a monotone transform maps to the real
//! one. The mean is the weighted mean of their medians. The sd joins their own sds and their disagreement, and is scaled
//! to match the errors on unseen runs.

pub(super) mod component;
mod gradient;
mod joint;
pub(super) mod nearby;
mod pending;
mod traced;

use std::fmt;

pub use self::gradient::Gradients;
pub use self::joint::Draw;
use super::data::{Z95, check_points, check_probability, in_unit_cube};
use super::ensemble::weights::{average, pooled};
use super::gp::{Estimate, Gp, Moments, Surface, TrainingSet};
use super::large::Large;
use super::large::local::Local;
use super::validation::{ROUNDING, SdScale};
use crate::factors::normal;
use crate::memory::Footprint;
use crate::{Control, Interval, Result};

/// Points predicted together.
const BLOCK: usize = 96;
/// Of points that are drawn or conditioned on together, which takes time as their cube and memory as their square.
const MAX_POINTS: usize = 5000;

/// A mean and a standard deviation for each point.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The means.
    pub mean: Vec<f64>,
    /// The standard deviations: finite, and at least 0.
    pub sd: Vec<f64>,
}

/// The distribution of the noise-free response, given the runs. Every model has one, and all that it says is an
/// estimate. Points are rows of the inputs that the model was fitted to, in their own units.
#[derive(Clone)]
pub struct Posterior {
    /// For each column, the origin and the unit of the processes' coordinates.
    pub(super) extents: Vec<(f64, f64)>,
    /// Each with its weight, the heaviest first.
    pub(super) members: Vec<(f64, Gp)>,
    pub(super) large: Option<Large>,
    pub(super) sd_scale: SdScale,
    /// The sd of a new run's noise, where that is not the members' own.
    pub(super) given_noise: f64,
    /// What is added to the logarithm of its square at each place.
    pub(super) given_shape: Surface,
    /// Whether its errors have heavier tails than a normal distribution, as those of an automatic model have.
    pub(super) has_heavy_tails: bool,
    pub(crate) accuracy: Accuracy,
}

/// How good a model is, in the response's units.
#[derive(Clone, Copy, Default)]
pub(crate) struct Accuracy {
    /// The sd of the runs' responses, or 1 if that is 0.
    pub(crate) spread: f64,
    /// The error to expect at a new run, if the fit has estimated it.
    pub(super) error: Option<f64>,
    pub(crate) noise_sd: f64,
    pub(crate) is_noise_fitted: bool,
}

/// How much of a prediction is worked out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Detail {
    /// The mean, without any local correction.
    Coarse,
    Mean,
    Variance,
}

/// The half-width of a central interval, by Student's distribution with four degrees of freedom, scaled to meet the
/// normal one at 95 %.
pub(super) fn heavy_tailed_score(probability: f64) -> f64 {
    let student = |probability: f64| {
        let root = (1.0 - probability * probability).sqrt();
        2.0 * (libm::cos(libm::acos(root) / 3.0) / root - 1.0).max(0.0).sqrt()
    };
    Z95 * student(probability) / student(0.95)
}

impl Posterior {
    /// The number of columns in a row of inputs.
    pub fn d(&self) -> usize {
        self.extents.len()
    }

    /// The central prediction at each row of `x`, and the sd about it. Where the response was transformed, the centre
    /// is a median.
    pub fn predict(&self, x: &[f64], control: &Control) -> Result<Prediction> {
        let (mean, sd) =
            self.each_point(x, Detail::Variance, control, |latent| self.central(latent))?.into_iter().unzip();
        Ok(Prediction { mean, sd })
    }

    /// The central prediction alone, which is much faster.
    pub fn mean(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        self.each_point(x, Detail::Mean, control, |latent| self.centre(latent))
    }

    /// The same but for a large model's local correction, which is slow. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn coarse_mean(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        self.each_point(x, Detail::Coarse, control, |latent| self.centre(latent))
    }

    /// As `predict`, with intervals that a new run's response, noise included, has this probability of lying in.
    /// They may be lopsided.
    pub fn predict_interval(
        &self,
        x: &[f64],
        probability: f64,
        control: &Control,
    ) -> Result<(Prediction, Vec<Interval>)> {
        check_probability(probability)?;
        let normal = normal::central(probability);
        let signal = if self.has_heavy_tails { heavy_tailed_score(probability) } else { normal };
        // Even an exact fit misses by its own rounding.
        let rounding = ROUNDING * self.set().scale.range / self.sd_scale.noise;
        let with_interval = |(latent, row): (&[Moments], &[f64])| {
            let central = self.central(latent);
            let is_on_bound = self.set().scale.bounds.side_of(central.0) != 0.0;
            let sd = self.given_sd(row).max(if is_on_bound { 0.0 } else { rounding });
            let [lower, upper] = [-1.0, 1.0].map(|side| self.quantile(latent, side, [signal, normal], sd));
            (central, Interval { lower, upper })
        };
        let block = |unit: &[f64]| {
            let latent = self.latent(unit, Detail::Variance);
            latent.chunks(self.members.len()).zip(unit.chunks(self.d())).map(with_interval).collect()
        };
        let ((mean, sd), intervals) = self.in_blocks(x, 0, control, block)?.into_iter().unzip();
        Ok((Prediction { mean, sd }, intervals))
    }

    /// As `predict`, with the noise of a new run.
    pub(crate) fn estimates(&self, x: &[f64], control: &Control) -> Result<Vec<Estimate>> {
        let scaled =
            |own: Estimate| Estimate { mean: self.set().scale.bounds.clamp(own.mean), ..self.sd_scale.of(own) };
        self.in_blocks(x, 0, control, |unit| self.pooled_at(unit).into_iter().map(scaled).collect())
    }

    /// For each row, the noise-free response at these normal scores.
    pub(crate) fn quantiles<const K: usize>(&self, x: &[f64], scores: [f64; K]) -> Vec<[f64; K]> {
        let at = |latent: &[Moments]| {
            let centre = average(self.untransformed(latent).into_iter());
            scores.map(|score| match score {
                0.0 => self.set().scale.bounds.clamp(centre.0.mean),
                _ => self.quantile_about(centre, latent, score.signum(), [score.abs(), 0.0], 0.0),
            })
        };
        let block = |rows: &[f64]| {
            Vec::from_iter(
                self.latent(&in_unit_cube(rows, &self.extents), Detail::Variance).chunks(self.members.len()).map(at),
            )
        };
        x.chunks(BLOCK * self.d()).flat_map(block).collect()
    }

    /// The same for a new run, noise included; and the share of its sd that is noise.
    pub(crate) fn run_quantiles<const K: usize>(
        &self,
        x: &[f64],
        scores: [f64; K],
        control: &Control,
    ) -> Result<Vec<([f64; K], f64)>> {
        let at = |(latent, row): (&[Moments], &[f64])| {
            let (centre, given_sd) = (average(self.untransformed(latent).into_iter()), self.given_sd(row));
            let values = scores.map(|score| match score {
                0.0 => self.set().scale.bounds.clamp(centre.0.mean),
                _ => self.quantile_about(centre, latent, score.signum(), [score.abs(); 2], given_sd),
            });
            let signal = self.sd_scale.signal * libm::hypot(centre.0.sd, centre.1);
            let noise = self.sd_scale.noise * (centre.0.noise + given_sd);
            (values, noise / libm::hypot(signal, noise).max(f64::MIN_POSITIVE))
        };
        let block = |unit: &[f64]| {
            self.latent(unit, Detail::Variance).chunks(self.members.len()).zip(unit.chunks(self.d())).map(at).collect()
        };
        self.in_blocks(x, 0, control, block)
    }

    /// At one row, the central prediction and the sd of a new run's noise.
    pub(crate) fn mean_and_noise(&self, row: &[f64], control: &Control) -> Result<(f64, f64)> {
        let Estimate { mean, noise, .. } = self.estimates(row, control)?[0];
        Ok((mean, noise))
    }

    /// The number of unique inputs that it was fitted to.
    pub(crate) fn n(&self) -> usize {
        self.set().n()
    }

    /// Whether runs at the same inputs have given different responses.
    pub(crate) fn has_replicates(&self) -> bool {
        self.set().observations.iter().any(|seen| seen.is_replicated)
    }

    /// Every run.
    pub(super) fn set(&self) -> &TrainingSet {
        self.large.as_ref().map_or(&self.members[0].1.set, |large| &large.set)
    }

    /// The sd of a new run's noise at a row of the processes' coordinates, where that is given.
    fn given_sd(&self, row: &[f64]) -> f64 {
        self.given_noise * self.given_shape.factor_at(row).sqrt()
    }

    fn correction(&self) -> Option<&Local> {
        self.large.as_ref()?.correction.as_ref()
    }

    /// Before the sds are scaled, at rows of the processes' coordinates.
    pub(super) fn unscaled(&self, unit: &[f64], control: &Control) -> Result<Vec<Estimate>> {
        Ok(control.quiet().map("", unit.chunks(BLOCK * self.d()), |rows| Ok(self.pooled_at(rows)))?.concat())
    }

    fn pooled_at(&self, unit: &[f64]) -> Vec<Estimate> {
        let estimate = |(latent, row): (&[Moments], &[f64])| {
            let whole = pooled(self.untransformed(latent).into_iter());
            Estimate { noise: whole.noise + self.given_sd(row), ..whole }
        };
        self.latent(unit, Detail::Variance)
            .chunks(self.members.len())
            .zip(unit.chunks(self.d()))
            .map(estimate)
            .collect()
    }

    /// Applies `finish` to the members' moments at each point.
    fn each_point<T: Send>(
        &self,
        x: &[f64],
        detail: Detail,
        control: &Control,
        finish: impl Fn(&[Moments]) -> T + Sync,
    ) -> Result<Vec<T>> {
        self.in_blocks(x, 0, control, |unit| {
            self.latent(unit, detail).chunks(self.members.len()).map(&finish).collect()
        })
    }

    /// Checks the points, and works on blocks of them in the processes' coordinates. Each result holds `heap` more bytes.
    fn in_blocks<T: Send>(
        &self,
        x: &[f64],
        heap: usize,
        control: &Control,
        work: impl Fn(&[f64]) -> Vec<T> + Sync,
    ) -> Result<Vec<T>> {
        let count = check_points(x, self.d())?;
        let per_thread = 16 * BLOCK * (self.members[0].1.weights.len() + 2 * self.d());
        let footprint = Footprint { shared: (3 * size_of::<T>() + heap) * count, per_thread };
        let control =
            &control.with_room(&[footprint], || format!("predicting at {count} points"), "take them in parts")?;
        let block = |rows: &[f64]| Ok(work(&in_unit_cube(rows, &self.extents)));
        Ok(control.map("predicting", x.chunks(BLOCK * self.d()), block)?.into_iter().flatten().collect())
    }

    /// For each point, each member's moments.
    fn latent(&self, unit: &[f64], detail: Detail) -> Vec<Moments> {
        let with_variance = detail == Detail::Variance;
        let mut columns = Vec::from_iter(self.members.iter().map(|(_, gp)| gp.predict(unit, with_variance)));
        if let Some(local) = self.correction().filter(|_| detail != Detail::Coarse) {
            for (own, point) in columns[0].iter_mut().zip(self.members[0].1.warped(unit).chunks(self.d())) {
                *own = own.corrected(local.at(point, with_variance), local.kept_variance);
            }
        }
        (0..unit.len() / self.d()).flat_map(|point| columns.iter().map(move |column| column[point])).collect()
    }

    fn centre(&self, latent: &[Moments]) -> f64 {
        let bounds = self.set().scale.bounds;
        let medians = self
            .members
            .iter()
            .zip(latent)
            .map(|((weight, gp), own)| weight * bounds.clamp(gp.transform.back(own.mean)));
        // The weights add to 1 only to rounding.
        bounds.clamp(medians.sum())
    }

    fn untransformed(&self, latent: &[Moments]) -> Vec<(f64, Estimate)> {
        self.members.iter().zip(latent).map(|((weight, gp), &own)| (*weight, gp.untransformed(own))).collect()
    }

    /// The mean and the sd.
    fn central(&self, latent: &[Moments]) -> (f64, f64) {
        let whole = pooled(self.untransformed(latent).into_iter());
        (self.set().scale.bounds.clamp(whole.mean), self.sd_scale.signal * whole.sd)
    }

    /// The response that lies so many sds of the signal and of the noise to one side, ±1, of the centre. It is the mean of
    /// the members' own quantiles, widened by their disagreement and by any given noise.
    fn quantile(&self, latent: &[Moments], side: f64, scores: [f64; 2], given_sd: f64) -> f64 {
        self.quantile_about(average(self.untransformed(latent).into_iter()), latent, side, scores, given_sd)
    }

    /// The same, given the members' average and their disagreement.
    fn quantile_about(
        &self,
        (whole, disagreement): (Estimate, f64),
        latent: &[Moments],
        side: f64,
        [signal, noise]: [f64; 2],
        given_sd: f64,
    ) -> f64 {
        let (signal, noise) = (self.sd_scale.signal * signal, self.sd_scale.noise * noise);
        let bounds = self.set().scale.bounds;
        let ends = self.members.iter().zip(latent).map(|((weight, gp), own)| {
            let step = libm::hypot(signal * own.variance.sqrt(), noise * own.noise.sqrt());
            (weight, bounds.clamp(gp.transform.back(own.mean + side * step)))
        });
        let reach = ends.clone().map(|(weight, end)| weight * end).sum::<f64>() - whole.mean;
        let end = whole.mean + side * libm::hypot(reach, libm::hypot(signal * disagreement, noise * given_sd));
        // The widening must not cross zero where the response never does.
        if self.set().scale.keeps_sign && side * whole.mean < 0.0 {
            let nearest = ends.fold(f64::MAX, |least, (_, end)| least.min(end.abs()));
            return bounds.clamp(-side * (-side * end).max(nearest / 2.0));
        }
        bounds.clamp(end)
    }
}

impl fmt::Debug for Posterior {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Posterior").field("d", &self.d()).field("members", &self.members.len()).finish_non_exhaustive()
    }
}
