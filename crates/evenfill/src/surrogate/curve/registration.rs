//! Finding each run's centre and stretch, and its curve once it is aligned.
//!
//! A moment is a poor landmark where the positions' range cuts a peak off. So each curve may then be matched to the mean
//! shape by least squares, in a few rounds: Procrustes' method (Ramsay and Li, 1998).

use std::ops::Range;

use super::alignment::{Alignment, Landmark, Warping, running_sums, scaled_positions};
use super::data::{picked, spread_columns};
use super::interpolation::interpolated;
use crate::linalg::Qr;

/// Stretches that differ by more than this factor are no likeness.
const MAX_STRETCH_RATIO: f64 = 30.0;
/// The common grid has at most so many times the positions.
const MAX_GROWTH: usize = 3;
/// Nor does it grow past this many.
const LARGE_GRID: usize = 10_000;
const ROUNDS: usize = 3;
/// Of Gauss and Newton's method, in each round and on so many positions.
const STEPS: usize = 6;
const MATCHED_POSITIONS: usize = 512;
/// The most by which a step changes a centre, and the logarithm of a stretch.
const MAX_SHIFT: f64 = 0.05;
const MAX_RESCALING: f64 = 0.1;

/// An alignment of some runs.
pub(super) struct Registration {
    pub(super) alignment: Alignment,
    /// For each run.
    pub(super) parameters: Vec<Vec<f64>>,
    /// For each run, its multiple of the template.
    heights: Vec<f64>,
    t: Vec<f64>,
    /// The mean shape of the aligned curves, where they reach.
    template: Vec<f64>,
}

impl Registration {
    /// `None` if some curve has no such landmark. `row` gives a run's values.
    pub(super) fn of(
        warping: Warping,
        is_matched: bool,
        positions: &[f64],
        n: usize,
        row: &dyn Fn(usize) -> Vec<f64>,
    ) -> Option<Self> {
        let t = scaled_positions(positions);
        let parameters = Vec::from_iter((0..n).map(|run| warping.parameters(&t, &row(run))));
        let mut found = Self::with(warping, t, (parameters, vec![1.0; n]), row)?;
        for _ in 0..if is_matched { ROUNDS } else { 0 } {
            let (grid, columns) = (found.alignment.grid(), spread_columns(positions.len(), MATCHED_POSITIONS));
            let matched = (0..n)
                .map(|run| found.matched(run, &grid, &picked(&found.t, &columns), &picked(&row(run), &columns)))
                .unzip();
            found = Self::with(warping, found.t, matched, row)?;
        }
        Some(found)
    }

    fn with(
        warping: Warping,
        t: Vec<f64>,
        (parameters, heights): (Vec<Vec<f64>>, Vec<f64>),
        row: &dyn Fn(usize) -> Vec<f64>,
    ) -> Option<Self> {
        parameters.iter().flatten().all(|value| value.abs() < 20.0).then_some(())?;
        let warps = || parameters.iter().map(|own| warping.centre_and_stretch(own));
        let [least, most] = [f64::min, f64::max].map(|pick| warps().map(|[_, stretch]| stretch).reduce(pick));
        let ends = warps().fold([f64::MAX, f64::MIN], |[first, last], [centre, stretch]| {
            [first.min(-centre / stretch), last.max((1.0 - centre) / stretch)]
        });
        let size = ((ends[1] - ends[0]) * most? * t.len() as f64) as usize;
        let size = size.min(MAX_GROWTH * t.len()).min(LARGE_GRID).max(t.len());
        let alignment = Alignment { warping, ends, size };
        (most? <= MAX_STRETCH_RATIO * least? && alignment.is_sound()).then_some(())?;
        let mut found = Self { alignment, parameters, heights, t, template: Vec::new() };
        found.template = found.mean_shape(row);
        found.template.iter().chain(&found.heights).all(|value| value.abs() < 1e50).then_some(found)
    }

    /// The parameters and the height with which the template best fits a run's values at some scaled positions.
    fn matched(&self, run: usize, grid: &[f64], t: &[f64], z: &[f64]) -> (Vec<f64>, f64) {
        let (warping, half) = (self.alignment.warping, (grid[1] - grid[0]) / 2.0);
        let (mut parameters, mut height) = (self.parameters[run].clone(), self.heights[run]);
        for _ in 0..STEPS {
            let [centre, stretch] = warping.centre_and_stretch(&parameters);
            let u = Vec::from_iter(t.iter().map(|t| (t - centre) / stretch));
            let [before, shape, after] =
                [-half, 0.0, half].map(|shift| interpolated(grid, &self.template, u.iter().map(|u| u + shift)));
            let mut factors = Qr::default();
            if [vec![1.0; t.len()], shape].into_iter().try_for_each(|column| factors.push(column)).is_none() {
                break;
            }
            height = factors.least_squares(&mut z.to_vec())[1];
            let slopes = || after.iter().zip(&before).map(|(after, before)| height * (before - after) / (2.0 * half));
            let of_centre = (warping.landmark != Landmark::Start)
                .then(|| (slopes().map(|slope| slope / stretch).collect(), MAX_SHIFT));
            let of_stretch =
                warping.stretches.then(|| (slopes().zip(&u).map(|(slope, u)| slope * u).collect(), MAX_RESCALING));
            let (derivatives, limits): (Vec<Vec<f64>>, Vec<f64>) = of_centre.into_iter().chain(of_stretch).unzip();
            if derivatives.into_iter().try_for_each(|column| factors.push(column)).is_none() {
                break;
            }
            let steps = factors.least_squares(&mut z.to_vec()).split_off(2);
            for ((own, step), limit) in parameters.iter_mut().zip(steps).zip(limits) {
                *own += step.clamp(-limit, limit);
            }
        }
        (parameters, height)
    }

    /// A run's curve on the common grid, and the part of that which it reaches.
    fn moved(&self, run: usize, z: &[f64]) -> (Vec<f64>, Range<usize>) {
        let [centre, stretch] = self.alignment.warping.centre_and_stretch(&self.parameters[run]);
        let t = Vec::from_iter(self.alignment.grid().into_iter().map(|u| centre + stretch * u));
        let first = t.partition_point(|&t| t < -1e-9).min(t.len() - 1);
        let reach = first..t.partition_point(|&t| t <= 1.0 + 1e-9).max(first + 1);
        (interpolated(&self.t, z, t), reach)
    }

    /// It is summed from mean steps, so that it has no jump where a run ends.
    fn mean_shape(&self, row: &dyn Fn(usize) -> Vec<f64>) -> Vec<f64> {
        let mut sums = vec![[0.0; 2]; self.alignment.size];
        for (run, height) in self.heights.iter().enumerate() {
            let (z, reach) = self.moved(run, &row(run));
            for i in reach.start + 1..reach.end {
                sums[i] = [sums[i][0] + height * (z[i] - z[i - 1]), sums[i][1] + height * height];
            }
        }
        running_sums(sums.into_iter().map(|[steps, weights]| steps / weights.max(1e-100)))
    }

    /// A run's curve on the common grid. Past its own ends it goes on as the others do.
    pub(super) fn aligned(&self, run: usize, z: &[f64]) -> Vec<f64> {
        let (mut z, reach) = self.moved(run, z);
        for i in (0..reach.start).chain(reach.end..z.len()) {
            z[i] += self.heights[run] * (self.template[i] - self.template[i.clamp(reach.start, reach.end - 1)]);
        }
        z
    }
}
