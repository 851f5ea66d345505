//! A local approximation: each point is kriged from its nearest runs (compare Gramacy and Apley, 2015).
//!
//! Nearness is in the kernel's own length scales. The farthest neighbours fade out, by a noise that grows without
//! bound, so that the prediction is continuous where one gives way to another.

use std::sync::Arc;

use libm::exp;

use crate::geometry::tree::Tree;
use crate::kernel::Kernel;
use crate::linalg::{Arithmetic, dot};
use crate::simd::vectorised;
use crate::surrogate::ensemble::family::INITIAL;
use crate::surrogate::ensemble::plan::Plan;
use crate::surrogate::gp::{
    Estimate, Gp, JITTERS, LatentGradient, Moments, Specification, TrainingSet, column_inputs, fit,
};
use crate::{Control, Points, Result};

/// Neighbours fade over this last share of the squared distance to the first that is left out.
pub(super) const FADE: f64 = 0.08;
/// The noise variance, over the signal's, of a neighbour that is halfway through that.
pub(super) const FADE_NOISE: f64 = 1e-3;
pub(crate) const NEIGHBOURS: usize = 160;
const STEPS: usize = 25;

#[derive(Clone)]
pub(crate) struct Local {
    pub(super) set: TrainingSet,
    pub(crate) spec: Specification,
    pub(crate) neighbours: usize,
    /// The share of the corrected process's variance that remains beside this one's own.
    pub(crate) kept_variance: f64,
    /// Rounding shows in a smooth correction, so a saved one keeps the arithmetic that it had.
    pub(super) arithmetic: Arithmetic,
    /// Each column's weight in the tree.
    pub(super) rates: Vec<f64>,
    pub(super) tree: Arc<Tree>,
    pub(super) arch: pulp::Arch,
}

/// A point's neighbours, the nearest first, and then the first observation that is not one.
pub(crate) struct Neighbourhood {
    points: Vec<usize>,
    distances2: Vec<f64>,
}

impl Neighbourhood {
    fn radius2(&self) -> f64 {
        self.distances2[self.distances2.len() - 1]
    }

    /// The share of the squared radius that lies beyond this neighbour.
    fn margin(&self, place: usize) -> f64 {
        if self.radius2() > 0.0 { (1.0 - self.distances2[place] / self.radius2()).max(1e-9) } else { 1.0 }
    }
}

fn shortest(spec: &Specification) -> f64 {
    spec.kernel.log_lengths.iter().copied().fold(f64::MAX, f64::min)
}

impl Local {
    pub(crate) fn new(
        set: TrainingSet,
        spec: Specification,
        neighbours: usize,
        kept_variance: f64,
        control: &Control,
    ) -> Result<Self> {
        let rate = |input: usize| exp(shortest(&spec) - spec.kernel.log_lengths[input]);
        let rates = Vec::from_iter(column_inputs(&set.inputs).into_iter().map(rate));
        let scaled = set.x.iter().zip(rates.iter().cycle()).map(|(u, rate)| (u * rate).clamp(0.0, 1.0)).collect();
        let tree = Tree::new(&Points::from_unit(scaled, set.d()), control)?.into();
        Ok(Self {
            neighbours: neighbours.min(set.n() - 1),
            set,
            spec,
            kept_variance,
            arithmetic: Arithmetic::Deterministic,
            rates,
            tree,
            arch: control.arch(),
        })
    }

    /// Chooses the kernel on neighbourhoods of the first observations, which are in no order. Each has its own variance.
    pub(super) fn fit(set: TrainingSet, log_lengths: Vec<f64>, plan: &Plan, control: &Control) -> Result<Self> {
        let mut start = INITIAL[0].neutral(&set);
        start.kernel.log_lengths = log_lengths;
        let mut local = Self::new(set, start, NEIGHBOURS, 1.0, control)?;
        // The neighbours depend on the length scales, so those are found twice.
        for functions in [&[Kernel::Matern52][..], &[Kernel::Matern32, Kernel::Matern52, Kernel::Cauchy]] {
            let around = |point: usize| Ok(local.around(local.set.row(point)));
            let neighbourhoods = control.map("fitting the fine scale", 0..plan.neighbourhoods, around)?;
            let sets = Vec::from_iter(neighbourhoods.iter().map(|near| local.set_of(near)));
            let mut start = local.spec.clone();
            if functions.len() == 1 {
                // The coarse scale says how the inputs compare, but not how fast its own residuals vary.
                let radius2 = neighbourhoods.iter().map(Neighbourhood::radius2).sum::<f64>() / sets.len() as f64;
                let shift = libm::log(2.0 * radius2.sqrt().max(1e-9)) - shortest(&start);
                start.kernel.log_lengths.iter_mut().for_each(|length| *length += shift);
            }
            let mut fits = Vec::new();
            for &function in functions {
                start.kernel.function = function;
                fits.push(fit(&start, &sets, STEPS, control)?);
            }
            let best = fits.into_iter().max_by(|a, b| a.log_posterior.total_cmp(&b.log_posterior));
            local = Self::new(local.set, best.map_or(start, |best| best.spec), local.neighbours, 1.0, control)?;
        }
        Ok(local)
    }

    /// With more runs, which it predicts exactly.
    pub(crate) fn with_runs(&self, x: &[f64], control: &Control) -> Result<Self> {
        let set = self.set.with_runs(x, x.chunks(self.set.d()).map(|point| self.at(point, false).mean));
        Ok(Self {
            arithmetic: self.arithmetic,
            ..Self::new(set, self.spec.clone(), self.neighbours, self.kept_variance, control)?
        })
    }

    pub(crate) fn around(&self, point: &[f64]) -> Neighbourhood {
        let scaled = Vec::from_iter(point.iter().zip(&self.rates).map(|(u, rate)| u * rate));
        let mut found = vec![(0.0, 0); self.neighbours + 1];
        vectorised(
            self.arch,
            #[inline(always)]
            || self.tree.nearest(&scaled, &mut found),
        );
        let (distances2, points) = found.into_iter().map(|(distance2, point)| (distance2, point as usize)).unzip();
        Neighbourhood { points, distances2 }
    }

    pub(crate) fn set_of(&self, near: &Neighbourhood) -> TrainingSet {
        self.set.pick(&near.points[..self.neighbours])
    }

    /// The process on these neighbours, faded.
    fn condition(&self, near: &Neighbourhood) -> Option<Gp> {
        let ratio = exp(self.spec.log_noise);
        let mut set = self.set_of(near);
        for (place, seen) in set.observations.iter_mut().enumerate() {
            let faded = (FADE / near.margin(place) - 1.0).max(0.0);
            seen.count = (seen.count.recip() + FADE_NOISE * faded.powi(4) / ratio).recip();
        }
        Gp::with(&self.spec, &set, &JITTERS, self.arithmetic, self.arch)
    }

    /// Of the mean and the variance that `at` gives. They move with the point's correlations, and with the noise of its
    /// fading neighbours: by −λᵢ·αᵢ and by σ²·λᵢ² for each unit of that, which moves the likeliest σ² too.
    pub(crate) fn gradient(&self, point: &[f64]) -> LatentGradient {
        let near = self.around(point);
        let spread = self.set.scale.spread;
        let Some(gp) = self.condition(&near) else {
            let flat = vec![0.0; point.len()];
            return LatentGradient {
                moments: Moments { mean: 0.0, variance: spread * spread, noise: 0.0 },
                mean: flat.clone(),
                variance: flat,
            };
        };
        let (mut gradients, kriging_weights) = gp.gradients(point);
        let LatentGradient { moments, mut mean, mut variance } = gradients.swap_remove(0);
        let by_distance2 = |place: usize, column: usize| {
            2.0 * self.rates[column].powi(2) * (point[column] - self.set.row(near.points[place])[column])
        };
        for (place, (weight, alpha)) in kriging_weights.col_as_slice(0).iter().zip(gp.alpha()).enumerate() {
            let margin = near.margin(place);
            if margin >= FADE {
                continue;
            }
            let by_margin = -4.0 * FADE_NOISE * (FADE / margin - 1.0).powi(3) * FADE / (margin * margin);
            let of_scale = alpha * alpha / (self.neighbours - 1) as f64 * moments.variance / gp.variance;
            for column in 0..point.len() {
                let of_margin = ((1.0 - margin) * by_distance2(self.neighbours, column) - by_distance2(place, column))
                    / near.radius2();
                mean[column] -= weight * alpha * by_margin * of_margin;
                variance[column] += (gp.variance * weight * weight - of_scale) * by_margin * of_margin;
            }
        }
        mean.iter_mut().for_each(|value| *value *= spread);
        variance.iter_mut().for_each(|value| *value *= spread * spread);
        let Estimate { mean: centre, sd, .. } = gp.untransformed(moments);
        LatentGradient { moments: Moments { mean: centre, variance: sd * sd, noise: 0.0 }, mean, variance }
    }

    /// Which observations the prediction at a point is a weighted sum of, and their weights scaled to unit length.
    ///
    /// Points have different neighbours, and so no one covariance. The dot products of these weights stand in for their
    /// errors' correlations: they are exact for the part that noise causes, and fall to 0 as the neighbours part.
    pub(crate) fn unit_weights(&self, point: &[f64]) -> Vec<(usize, f64)> {
        let near = self.around(point);
        let Some(gp) = self.condition(&near) else { return vec![(near.points[0], 1.0)] };
        let weights = gp.kriging_weights(&gp.whiten(gp.regressors(point)));
        let weights = weights.col_as_slice(0);
        let length = dot(weights, weights).sqrt();
        near.points.into_iter().zip(weights.iter().map(|weight| weight / length)).collect()
    }

    /// Its sd is 0 unless it is asked for.
    pub(crate) fn at(&self, point: &[f64], with_variance: bool) -> Estimate {
        let unknown = Estimate { sd: self.set.scale.spread, ..Estimate::default() };
        let Some(gp) = self.condition(&self.around(point)) else { return unknown };
        let mut moments = gp.predict(point, with_variance)[0];
        if self.arithmetic == Arithmetic::Deterministic {
            moments.mean = gp.whitened_mean(point);
        }
        gp.untransformed(moments)
    }
}
