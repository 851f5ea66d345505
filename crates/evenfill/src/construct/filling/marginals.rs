//! Draws each continuous input towards its marginal distribution over the region, so that none has a hole.
//!
//! The runs are ranked along an axis, and [spaced](super::spacing) in probability. On an axis that no constraint names
//! they take the levels of a Latin hypercube. On another, the quantiles come from the sample, and only the spacings are
//! bounded: a region's thin parts need more runs than their volume, and exact quantiles would cost a fifth of the
//! covering radius.

use super::atoms::Atoms;
use super::problem::FillingProblem;
use super::spacing::{Tolerance, even_levels, within};
use crate::geometry::Axis;
use crate::region::POSITION_ROUNDING;
use crate::sorting::IndirectSort;

/// A tip of the region has almost no volume, but needs runs. So a run is not drawn in from the probability of so many
/// runs at an axis's end, if that would be by more than so many radii.
const TIP_RUNS: f64 = 2.0;
const TIP_DISTANCE: f64 = 0.3;
/// The points of the sample between two stored quantiles. Single ones would be too noisy for many runs.
const POINTS_PER_QUANTILE: usize = 48;
/// A gap in the sample is one in the region if it is this many times the mean of so many gaps beside it.
const BREAK: f64 = 30.0;
const WINDOW: usize = 16;
/// Fewer new runs than this allows are not drawn along constrained axes. They could close few of the gaps, and would be
/// kept from the largest holes.
const MAX_OLD_PER_NEW: usize = 16;
/// About the nanoseconds that a coordinate takes.
const RANKING_WORK: usize = 60;

/// How hard one step draws the runs.
pub(super) struct Pull<'a> {
    /// Of the way to a coordinate's goal.
    pub(super) share: f64,
    pub(super) tolerance: Tolerance,
    /// About that of a run's cell, and each axis's change in position for a distance of 1.
    pub(super) radius: f64,
    pub(super) scaling: &'a [f64],
    /// The longest move along a constrained axis, in radii. A long one might land in another piece of the region.
    pub(super) max_move: f64,
}

pub(super) struct Marginals {
    d: usize,
    marginals: Vec<Marginal>,
}

struct Marginal {
    axis: usize,
    is_free: bool,
    /// Runs on these have no place in the ranks.
    atoms: Atoms,
    /// Rising. A run cannot cross from one to another, so each is ranked by itself.
    segments: Vec<Segment>,
}

/// An interval of an axis without a break.
struct Segment {
    /// At equal steps of probability, from 0 to 1.
    quantiles: Vec<f64>,
    /// The probabilities of the old runs in it, rising.
    old: Vec<f64>,
}

impl Marginals {
    pub(super) fn new(problem: &FillingProblem<'_>, k: usize) -> Self {
        let FillingProblem { region, sample, uniform, old, .. } = problem;
        let marginal = |axis: usize| {
            let (is_free, atoms) = (problem.is_free[axis], Atoms::of(region, axis));
            let mut marginal = Marginal { axis, is_free, atoms, segments: Vec::new() };
            let sorted = |rows: std::slice::ChunksExact<'_, f64>, count: usize| {
                let column = rows.take(count).map(|row| row[axis]);
                let mut column = Vec::from_iter(column.filter(|&x| !marginal.atoms.have(x)));
                column.sort_unstable_by(f64::total_cmp);
                column
            };
            let old = sorted(old.positions.rows(), usize::MAX);
            let quantiles = match is_free {
                true => vec![vec![0.0, 1.0]],
                false => segment_quantiles(&sorted(sample.positions.rows(), *uniform), k + old.len()),
            };
            marginal.segments = quantiles.into_iter().map(|quantiles| Segment::new(quantiles, &old)).collect();
            marginal
        };
        let continuous = (0..region.axes.len()).filter(|&axis| region.axes[axis] == Axis::Continuous);
        let are_few = k * MAX_OLD_PER_NEW < old.positions.n();
        // Runs that are even along a curve leave no hole in any input, and a pull could only unsettle them.
        let is_curve = region.continuous_dimension() <= 1;
        let drawn = continuous.filter(|&axis| problem.is_free[axis] || !(are_few || is_curve));
        let marginals = drawn.map(marginal).filter(|marginal| !marginal.segments.is_empty());
        Self { d: region.axes.len(), marginals: marginals.collect() }
    }

    /// The runs may then be infeasible. Returns about the nanoseconds spent.
    pub(super) fn pull(&self, positions: &mut [f64], pull: &Pull<'_>) -> u64 {
        let mut work = 0;
        for marginal in &self.marginals {
            let radius = pull.radius * pull.scaling[marginal.axis];
            let (tolerance, reach) =
                if marginal.is_free { (None, 1.0) } else { (Some(pull.tolerance), pull.max_move * radius) };
            for (place, goal) in marginal.goals(positions, self.d, tolerance, TIP_DISTANCE * radius) {
                positions[place] += (pull.share * (goal - positions[place])).clamp(-reach, reach);
            }
            let old: usize = marginal.segments.iter().map(|segment| segment.old.len()).sum();
            work += RANKING_WORK * (positions.len() / self.d + old);
        }
        work as u64
    }

    /// With the coordinates that no constraint names on their levels.
    pub(super) fn snapped(&self, positions: &[f64]) -> Vec<f64> {
        let mut snapped = positions.to_vec();
        for marginal in self.marginals.iter().filter(|marginal| marginal.is_free) {
            marginal.goals(positions, self.d, None, 0.0).into_iter().for_each(|(place, goal)| snapped[place] = goal);
        }
        snapped
    }
}

impl Marginal {
    /// The places of this axis's coordinates among the positions, and the nearest value that each is allowed.
    fn goals(&self, positions: &[f64], d: usize, tolerance: Option<Tolerance>, tip_distance: f64) -> Vec<(usize, f64)> {
        let column = (self.axis..positions.len()).step_by(d).map(|place| (place, positions[place]));
        let mut ranked = Vec::from_iter(column.filter(|&(_, x)| !self.atoms.have(x)));
        ranked.sort_indirectly_by(|a, b| a.1.total_cmp(&b.1));
        let mut rest = &mut ranked[..];
        for (number, segment) in self.segments.iter().enumerate() {
            let end = self.segments.get(number + 1).map(|next| (segment.quantile(1.0) + next.quantile(0.0)) / 2.0);
            let own;
            (own, rest) = rest.split_at_mut(rest.partition_point(|&(_, x)| end.is_none_or(|end| x < end)));
            let probabilities = Vec::from_iter(own.iter().map(|&(_, x)| segment.probability(x)));
            // Weighed so, the moves are least in position, and a sparse tail hardly gives way.
            let weights = || Vec::from_iter(probabilities.iter().map(|&probability| segment.slope2(probability)));
            let goals = match tolerance {
                Some(tolerance) => within(&segment.old, &probabilities, &weights(), tolerance),
                None => even_levels(&segment.old, &probabilities),
            };
            let tail = TIP_RUNS / (segment.old.len() + own.len()) as f64;
            for (((_, x), from), to) in own.iter_mut().zip(probabilities).zip(goals) {
                let goal = segment.quantile(to);
                let is_inwards = (to - 0.5).abs() < (from - 0.5).abs();
                let is_in_tip = from.min(1.0 - from) < tail && is_inwards && (goal - *x).abs() > tip_distance;
                if self.is_free || !(is_in_tip || (to - from).abs() < POSITION_ROUNDING) {
                    *x = goal;
                }
            }
        }
        ranked
    }
}

impl Segment {
    fn new(quantiles: Vec<f64>, old: &[f64]) -> Self {
        let mut segment = Self { quantiles, old: Vec::new() };
        let ends = segment.quantile(0.0) - POSITION_ROUNDING..=segment.quantile(1.0) + POSITION_ROUNDING;
        segment.old = old.iter().filter(|x| ends.contains(x)).map(|&x| segment.probability(x)).collect();
        segment
    }

    fn quantile(&self, probability: f64) -> f64 {
        let rank = probability * (self.quantiles.len() - 1) as f64;
        let below = (rank as usize).min(self.quantiles.len() - 2);
        self.quantiles[below] + (rank - below as f64) * (self.quantiles[below + 1] - self.quantiles[below])
    }

    /// The square of the quantile's slope, but for a constant.
    fn slope2(&self, probability: f64) -> f64 {
        let steps = self.quantiles.len() - 1;
        let below = ((probability * steps as f64) as usize).min(steps - 1);
        let rise = self.quantiles[below + 1] - self.quantiles[below];
        rise * rise + f64::MIN_POSITIVE
    }

    fn probability(&self, x: f64) -> f64 {
        let above = self.quantiles.partition_point(|&quantile| quantile < x).clamp(1, self.quantiles.len() - 1);
        let [low, high] = [self.quantiles[above - 1], self.quantiles[above]];
        let within = ((x - low) / (high - low).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        ((above - 1) as f64 + within) / (self.quantiles.len() - 1) as f64
    }
}

/// The quantiles of each segment of a sorted sample. A break that n runs would step over anyway is ignored.
fn segment_quantiles(sample: &[f64], n: usize) -> Vec<Vec<f64>> {
    let [first, .., last] = sample else { return Vec::new() };
    let mean_gap = |from: usize, to: usize| (to > from).then(|| (sample[to] - sample[from]) / (to - from) as f64);
    let is_break = |&next: &usize| {
        let gap = sample[next] - sample[next - 1];
        let before = mean_gap((next - 1).saturating_sub(WINDOW), next - 1);
        let after = mean_gap(next, (next + WINDOW).min(sample.len() - 1));
        gap > 0.5 * (last - first) / n as f64 && before.into_iter().chain(after).any(|usual| gap > BREAK * usual)
    };
    let starts = Vec::from_iter([0].into_iter().chain((1..sample.len()).filter(is_break)).chain([sample.len()]));
    let quantiles = |ends: &[usize]| {
        let points = &sample[ends[0]..ends[1]];
        let steps = points.len().div_ceil(POINTS_PER_QUANTILE);
        (0..=steps).map(|step| points[(step as u64 * (points.len() - 1) as u64 / steps as u64) as usize]).collect()
    };
    starts.windows(2).map(quantiles).collect()
}
