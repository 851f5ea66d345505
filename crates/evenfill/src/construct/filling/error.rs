//! The error that a surrogate would have on a design, and its gradient, estimated on a fresh batch of the sample.
//!
//! It is the integrated posterior variance of a Gaussian process. A real response depends on some inputs far more than on
//! others, and on few at a time. So each estimate may draw its own weights for the inputs, and one of two
//! [kernels](super::kernels). For many runs the mean fourth power of the distance to the design stands in for it.

use super::kernels::{Anova, Radial};
use super::problem::{FillingProblem, Placed};
use super::variance::{BATCH, variance};
use crate::geometry::Neighbours;
use crate::random::Random;
use crate::simd::vectorised;
use crate::{Control, Points, Result};

/// The most runs for which the surrogate's own error is affordable.
pub(super) const MAX_MODELLED: usize = 256;
/// Where every input is free: the standard deviation of the logarithm of an input's weight, and the chance of the ANOVA
/// kernel.
const ANISOTROPY: f64 = 1.5;
const ANOVA_CHANCE: f64 = 0.9;

pub(super) struct SurrogateError<'a> {
    problem: &'a FillingProblem<'a>,
    radial: Radial,
    /// The share of the continuous inputs that no constraint names.
    free_share: f64,
    /// It is the same for every chain, so that their errors compare.
    random: Random,
}

pub(super) struct Estimate {
    /// The logarithm of the root mean square, and its gradient in the places of the runs.
    pub(super) log_error: f64,
    pub(super) gradient: Vec<f64>,
    /// About the nanoseconds spent.
    pub(super) work: u64,
}

impl<'a> SurrogateError<'a> {
    pub(super) fn new(problem: &'a FillingProblem<'a>, free_share: f64) -> Self {
        let radial = Radial { inverse_length2: 1.0 / spread2(problem) };
        Self { problem, radial, free_share, random: Random::new(0, 0) }
    }

    /// The first k runs are the new ones.
    pub(super) fn estimate(&mut self, runs: &Neighbours<'_>, k: usize, control: &Control) -> Result<Estimate> {
        let FillingProblem { sample, uniform, .. } = self.problem;
        let (n, first) = (runs.points.n(), self.random.index(*uniform));
        let count = if n <= MAX_MODELLED { BATCH } else { 4 * k.max(MAX_MODELLED) };
        let batch = sample.places.select((first..first + count).map(|row| row % uniform));
        let (square, mut gradient, work) = if n <= MAX_MODELLED {
            self.modelled(runs.points, &batch, control)
        } else {
            by_distance(runs, &batch, control)?
        };
        gradient.truncate(k * batch.d());
        gradient.iter_mut().for_each(|derivative| *derivative /= 2.0 * square);
        Ok(Estimate { log_error: libm::log(square) / 2.0, gradient, work })
    }

    fn modelled(&mut self, runs: &Points, batch: &Points, control: &Control) -> (f64, Vec<f64>, u64) {
        let (n, d, weights) = (runs.n(), runs.d(), self.draw_weights(runs));
        let work = (n * n * (BATCH / 4 + n / 24 + d) + 6 * n * BATCH) as u64;
        if self.random.unit() < ANOVA_CHANCE * self.free_share {
            let (square, gradient) = vectorised(
                control.arch(),
                #[inline(always)]
                || variance(runs, batch, &Anova::new(&weights)),
            );
            return (square, gradient, work + (n * d * BATCH) as u64);
        }
        let weighted = |values: &[f64]| Vec::from_iter(values.iter().zip(weights.iter().cycle()).map(|(x, w)| x * w));
        let [runs, batch] = [runs, batch].map(|points| points.with_values(weighted(points.as_slice())));
        let (square, gradient) = vectorised(
            control.arch(),
            #[inline(always)]
            || variance(&runs, &batch, &self.radial),
        );
        (square, weighted(&gradient), work)
    }

    /// For each axis. Their mean square is 1.
    fn draw_weights(&mut self, runs: &Points) -> Vec<f64> {
        let mut weights = Vec::from_iter(runs.axes().map(|axis| {
            // The sum of three uniform numbers is nearly normal, with a standard deviation of ½.
            let normal = 2.0 * ((0..3).map(|_| self.random.unit()).sum::<f64>() - 1.5);
            // A category's levels are equally far apart however its axis is scaled.
            if axis.is_unordered() { 0.0 } else { libm::exp(ANISOTROPY * self.free_share * normal) }
        }));
        let ordered = weights.iter().filter(|&&weight| weight > 0.0).count();
        let size = (weights.iter().map(|weight| weight * weight).sum::<f64>() / ordered as f64).sqrt();
        weights.iter_mut().for_each(|weight| *weight = if *weight > 0.0 { *weight / size } else { 1.0 });
        weights
    }
}

fn by_distance(runs: &Neighbours<'_>, batch: &Points, control: &Control) -> Result<(f64, Vec<f64>, u64)> {
    let (n, d) = (runs.points.n(), runs.points.d());
    let (mut sum, mut gradient, (owners, work)) =
        (1e-300, vec![0.0; n * d], runs.nearest_to_each(batch.as_slice(), control)?);
    for (place, [(distance2, run)]) in batch.rows().zip(owners) {
        sum += distance2 * distance2;
        let derivatives = gradient[run as usize * d..].iter_mut().zip(runs.points.row(run as usize)).zip(place);
        derivatives.for_each(|((derivative, x), z)| *derivative += 4.0 * distance2 * (x - z));
    }
    Ok((sum, gradient, work))
}

/// The sample's mean squared distance from its centre, which is the surrogate's squared length scale.
fn spread2(FillingProblem { sample: Placed { places, .. }, uniform, .. }: &FillingProblem<'_>) -> f64 {
    let count = *uniform.min(&4096);
    let pairs = (0..count).map(|row| places.distance2(places.row(row), places.row((row + count / 2) % count)));
    (pairs.sum::<f64>() / (2 * count) as f64).max(1e-100)
}
