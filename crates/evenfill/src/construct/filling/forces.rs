//! The gradients of log h and log q, each smoothed to a p-norm whose p is the `exponent`.

use crate::geometry::{Axis, Found, Neighbours};
use crate::kernel::decay;
use crate::region::Metric;
use crate::{Control, Points, Result};

pub(super) const COVERING_WEIGHT: f64 = 1.6;
pub(super) const SEPARATION_WEIGHT: f64 = 0.6;
/// The pairs that push each run, itself included.
const PAIRS: usize = 7;
const LEVEL_SHRINK: f64 = 0.02;

pub(super) struct Forces<'a> {
    /// The places of the new runs, and then of the old.
    pub(super) runs: &'a Points,
    /// In the places of the new runs.
    pub(super) gradient: Vec<f64>,
}

/// The scales of the axes in which runs are kept apart. The metric's stretch is undone, so that no two runs differ only in
/// a factor that is narrow. Then any levels are drawn together, so that each does not repeat the runs of the others.
pub(super) fn views(metric: &Metric, axes: &[Axis]) -> Vec<Vec<f64>> {
    let shrinks = metric.shrinks();
    let flat = Vec::from_iter(
        shrinks.iter().zip(axes).map(|(shrink, axis)| shrink * if axis.count().is_some() { LEVEL_SHRINK } else { 1.0 }),
    );
    if flat == shrinks { vec![shrinks] } else { vec![shrinks, flat] }
}

impl Forces<'_> {
    /// Adds `weight` times the gradient of the logarithm of a run's distance from a place.
    fn pull(&mut self, run: usize, place: &[f64], distance2: f64, weight: f64) {
        let d = place.len();
        if let Some(gradient) = self.gradient.get_mut(run * d..(run + 1) * d) {
            let scale = weight / distance2.max(1e-200);
            gradient
                .iter_mut()
                .zip(self.runs.row(run))
                .zip(place)
                .for_each(|((derivative, x), z)| *derivative += scale * (x - z));
        }
    }

    /// Adds the force of q in each of some [views], and returns the first's 4q² and the work.
    pub(super) fn separate(
        &mut self,
        runs: &Neighbours<'_>,
        views: &[Vec<f64>],
        exponent: f64,
        control: &Control,
    ) -> Result<(f64, u64)> {
        let (moving, mut least2, mut work) = (self.gradient.len(), Vec::new(), 0);
        for shrinks in views {
            let values =
                Vec::from_iter(self.runs.as_slice().iter().zip(shrinks.iter().cycle()).map(|(x, shrink)| x * shrink));
            // Only the first view keeps a category's levels equally far apart.
            let seen = if least2.is_empty() {
                self.runs.with_values(values)
            } else {
                Points::from_unit(values, shrinks.len())
            };
            let own = shrinks
                .iter()
                .any(|&shrink| shrink != 1.0)
                .then(|| Neighbours::new(&seen, control))
                .transpose()?
                .map(Neighbours::approximate);
            let (pairs, spent) = own.as_ref().unwrap_or(runs).nearest_to_each(&seen.as_slice()[..moving], control)?;
            let mut forces = Forces { runs: &seen, gradient: vec![0.0; moving] };
            least2.push(forces.repel(&pairs, exponent));
            let derivatives = self.gradient.iter_mut().zip(forces.gradient).zip(shrinks.iter().cycle());
            derivatives.for_each(|((derivative, own), shrink)| *derivative += own * shrink);
            work += spent * 3 / 2;
        }
        Ok((least2[0], work))
    }

    /// Pushes close pairs apart, and returns the least squared distance.
    fn repel(&mut self, pairs: &[[Found; PAIRS]], exponent: f64) -> f64 {
        let all = || {
            let each = pairs.iter().enumerate().flat_map(|(run, near)| near.iter().map(move |near| (run, *near)));
            each.filter(|&(run, (distance2, other))| other as usize != run && distance2 < f64::MAX)
        };
        let least2 = all().map(|(_, near)| near.0).fold(1e3, f64::min).max(1e-200);
        let shares = Vec::from_iter(all().map(|(_, near)| ratio_power(least2 / near.0.max(least2), exponent)));
        let (total, runs): (f64, _) = (shares.iter().sum(), self.runs);
        for ((run, (distance2, other)), share) in all().zip(shares).filter(|(_, share)| *share > 0.0) {
            self.pull(run, runs.row(other as usize), distance2, -SEPARATION_WEIGHT * share / total);
            self.pull(other as usize, runs.row(run), distance2, -SEPARATION_WEIGHT * share / total);
        }
        least2
    }

    /// Draws runs to their farthest holes. Returns each run's largest squared distance, and the largest of all.
    pub(super) fn cover(&mut self, holes: &[(&Found, &[f64])], exponent: f64) -> (Vec<f64>, f64) {
        let (mut radii2, mut totals) = (vec![1e-200_f64; self.runs.n()], vec![0.0; self.runs.n()]);
        holes.iter().for_each(|&(&(distance2, run), _)| radii2[run as usize] = radii2[run as usize].max(distance2));
        // A hole that only an old run is near must not take the force from the others.
        let moving = &radii2[..self.gradient.len() / self.runs.d()];
        let radius2 = moving.iter().copied().fold(0.0, f64::max);
        let weights = Vec::from_iter(moving.iter().map(|own2| ratio_power(own2 / radius2, exponent)));
        let total_weight: f64 = weights.iter().sum();
        // A run's weight is shared among its holes, so it does not grow with the number of probes that have gathered
        // there.
        let shares = Vec::from_iter(
            holes.iter().map(|&(&(distance2, run), _)| ratio_power(distance2 / radii2[run as usize], exponent)),
        );
        holes.iter().zip(&shares).for_each(|((found, _), share)| totals[found.1 as usize] += share);
        for (&(&(distance2, run), place), share) in holes.iter().zip(shares).filter(|(_, share)| *share > 0.0) {
            let weight = weights.get(run as usize).unwrap_or(&0.0);
            self.pull(
                run as usize,
                place,
                distance2,
                COVERING_WEIGHT * weight / total_weight * share / totals[run as usize],
            );
        }
        let radius2 = radii2.iter().copied().fold(0.0, f64::max);
        (radii2, radius2)
    }
}

/// About a ratio of distances to the power `exponent`, from that of their squares, which is at most 1.
fn ratio_power(ratio2: f64, exponent: f64) -> f64 {
    let fall = exponent * (1.0 - ratio2) / (1.0 + ratio2);
    if fall < 12.0 { decay(fall) } else { 0.0 }
}
