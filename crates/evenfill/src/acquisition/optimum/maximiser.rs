//! Maximises a criterion over every kind of factor.
//!
//! The best of a sample, and of some points near the best runs, start a (1 + λ) evolution strategy, which changes levels
//! and keeps to a region. L-BFGS-B then refines the continuous factors, with gradients by central differences.

use super::trust_region::TrustRegion;
use crate::acquisition::sample::Sample;
use crate::geometry::Axis;
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::surrogate::lbfgs::maximise;
use crate::{Control, Points, Result};

/// The most rows of a sample that are valued, unless they are the only runs possible.
pub(super) const SAMPLED: usize = 400;
const NEAR_RUNS: usize = 200;
/// So many of the sample are evolved, as many of the points near runs, and as many of them all are refined.
const STARTS: usize = 2;
const GENERATIONS: usize = 6;
const OFFSPRING: usize = 16;
/// About how many factors a mutation changes.
const MUTATED: f64 = 5.0;
/// Of a refinement.
const EVALUATIONS: usize = 40;
const TOLERANCE: f64 = 1e-3;
/// The step of a difference, over the trust region's half-width.
const DIFFERENCE: f64 = 1e-5;

pub(super) struct Maximiser<'a> {
    pub(super) sample: &'a Sample<'a>,
    pub(super) region: &'a TrustRegion,
    /// The criterion at rows of positions. NaN rules a row out.
    pub(super) values_at: &'a dyn Fn(&Points) -> Result<Vec<f64>>,
    /// Multiplies the number of starts.
    pub(super) thoroughness: usize,
    pub(super) control: &'a Control,
}

#[derive(Clone)]
pub(super) struct Found {
    /// One row.
    pub(super) position: Points,
    pub(super) value: f64,
    /// Its row in the sample, if it is one of those.
    pub(super) row: Option<usize>,
}

impl Maximiser<'_> {
    /// The rows of the sample that are in the region, best first.
    pub(super) fn sampled(&self) -> Result<Vec<Found>> {
        let Sample { space, positions, .. } = self.sample;
        let mut rows = Vec::from_iter((0..positions.n()).filter(|&row| self.region.contains(positions.row(row))));
        if space.allows_moves() {
            rows = rows.iter().copied().step_by(rows.len().div_ceil(SAMPLED * self.thoroughness).max(1)).collect();
        }
        let mut all = Vec::new();
        for rows in rows.chunks(4096) {
            let found = self.valued(&positions.select(rows.iter().copied()))?.into_iter();
            all.extend(found.map(|own| Found { row: own.row.map(|row| rows[row]), ..own }));
        }
        all.sort_indirectly_by(|a, b| b.value.total_cmp(&a.value));
        Ok(all)
    }

    /// `anchors` are possible runs, near which the best may lie. `None` if every position was ruled out.
    pub(super) fn run(&self, anchors: &Points, random: &mut Random) -> Result<Option<Found>> {
        let (mut starts, count) = (self.sampled()?, STARTS * self.thoroughness);
        if !self.sample.space.allows_moves() {
            return Ok(starts.into_iter().next());
        }
        starts.truncate(count);
        let mut near = Vec::new();
        for anchor in anchors.rows() {
            near.extend(best_of(self.offspring(anchor, NEAR_RUNS.div_ceil(anchors.n()), [1.0, 1e-3], random)?));
        }
        near.sort_indirectly_by(|a, b| b.value.total_cmp(&a.value));
        starts.extend(near.into_iter().take(count));

        let mut evolved = starts.into_iter().map(|start| self.evolved(start, random)).collect::<Result<Vec<_>>>()?;
        evolved.sort_indirectly_by(|a, b| b.0.value.total_cmp(&a.0.value));
        let refined = evolved.into_iter().take(count).map(|(start, step)| self.refined(start, step));
        Ok(best_of(refined.collect::<Result<_>>()?))
    }

    fn valued(&self, positions: &Points) -> Result<Vec<Found>> {
        self.control.check()?;
        let values = (self.values_at)(positions)?.into_iter().enumerate().filter(|(_, value)| value.is_finite());
        Ok(values.map(|(row, value)| Found { position: positions.select([row]), value, row: Some(row) }).collect())
    }

    /// Mutations whose steps, over the half-widths, go from one size to another in even ratios.
    fn offspring(
        &self,
        parent: &[f64],
        count: usize,
        [largest, least]: [f64; 2],
        random: &mut Random,
    ) -> Result<Vec<Found>> {
        let (blank, d) = (&self.sample.positions, parent.len());
        let mut targets = Vec::with_capacity(count * d);
        for child in 0..count {
            let step = largest * libm::pow(least / largest, child as f64 / count as f64);
            for (axis, &x) in parent.iter().enumerate() {
                let is_mutated = random.unit() * (d as f64) < MUTATED;
                targets.push(if is_mutated { self.mutated(axis, x, step, random) } else { x });
            }
        }
        self.valued(&self.sample.space.nearest_runs(parent, blank.with_values(targets), self.control)?)
    }

    fn mutated(&self, axis: usize, x: f64, step: f64, random: &mut Random) -> f64 {
        let (own, [low, high]) = (self.sample.positions.axis(axis), self.region.ends(axis));
        let shift = 2.0 * (random.unit() + random.unit() + random.unit() - 1.5) * step * self.region.half_widths[axis];
        let jumps = high > low && random.unit() < 0.2;
        match own.count() {
            Some(_) if own.is_unordered() && !jumps => x,
            Some(count) if own.is_unordered() => own.position(random.below(count)),
            Some(count) if jumps => {
                let level = own.level_at(x);
                own.position(if shift < 0.0 { level.saturating_sub(1) } else { (level + 1).min(count - 1) })
                    .clamp(low, high)
            }
            _ => (x + shift).clamp(low, high),
        }
    }

    /// With the size of the steps that it ended on.
    fn evolved(&self, mut best: Found, random: &mut Random) -> Result<(Found, f64)> {
        let mut step = 0.15;
        let has_levels = self.sample.positions.axes().any(|axis| axis.count().is_some());
        for _ in 0..GENERATIONS * if has_levels { 2 } else { 1 } {
            match best_of(self.offspring(best.position.row(0), OFFSPRING, [3.0 * step, step / 3.0], random)?) {
                Some(child) if child.value > best.value => best = child,
                _ => step /= 3.0,
            }
        }
        Ok((best, step))
    }

    fn refined(&self, start: Found, step: f64) -> Result<Found> {
        let (origin, blank) = (start.position.row(0), &self.sample.positions);
        let axes = Vec::from_iter((0..origin.len()).filter(|&axis| *blank.axis(axis) == Axis::Continuous));
        let unit = |axis: usize| step.max(1e-3) * self.region.half_widths[axis];
        let bounds = [0, 1].map(|side| {
            let end = |&axis: &usize| (self.region.ends(axis)[side] - origin[axis]) / unit(axis);
            Vec::from_iter(axes.iter().map(end).map(|end| if side == 0 { end.min(0.0) } else { end.max(0.0) }))
        });
        let (mut best, mut fault, mut allowance) = (start.clone(), None, 0..EVALUATIONS * self.thoroughness);
        let evaluate = |free: &[f64]| {
            allowance.next()?;
            let mut centre = origin.to_vec();
            for (&axis, t) in axes.iter().zip(free) {
                let [low, high] = self.region.ends(axis);
                let x = origin[axis] + t * unit(axis);
                // A bound must be met exactly, and not to rounding.
                centre[axis] = [low, high].into_iter().find(|end| (x - end).abs() < 1e-14).unwrap_or(x);
            }
            let mut targets = centre.repeat(1 + 2 * axes.len());
            for (pair, &axis) in targets[centre.len()..].chunks_mut(2 * centre.len()).zip(&axes) {
                let shift = DIFFERENCE * self.region.half_widths[axis];
                pair[axis] = (centre[axis] - shift).max(0.0);
                pair[centre.len() + axis] = (centre[axis] + shift).min(1.0);
            }
            let positions = self.sample.space.nearest_runs(origin, blank.with_values(targets.clone()), self.control);
            let found = positions.and_then(|positions| Ok(((self.values_at)(&positions)?, positions)));
            let (values, positions) = found.map_err(|error| fault = Some(error)).ok()?;
            if values[0] > best.value {
                best = Found { position: positions.select([0]), value: values[0], row: None };
            }
            // Logarithms of chances fall so steeply that a line search needs them tamed.
            let tamed =
                |value: f64| if value.is_finite() { 10.0 * libm::asinh((value - start.value) / 10.0) } else { -1e3 };
            let slope = |(place, &axis): (usize, &usize)| {
                let [below, above] =
                    [1, 2].map(|side| (values[2 * place + side], targets[(2 * place + side) * centre.len() + axis]));
                let slope = (above.0 - below.0) / (above.1 - below.1) * unit(axis)
                    / libm::hypot(1.0, (values[0] - start.value) / 10.0);
                if slope.is_finite() { slope } else { 0.0 }
            };
            Some((tamed(values[0]), axes.iter().enumerate().map(slope).collect()))
        };
        if !axes.is_empty() {
            maximise(vec![0.0; axes.len()], &bounds, TOLERANCE / (self.thoroughness as f64).powi(6), evaluate);
        }
        fault.map_or(Ok(best), Err)
    }
}

fn best_of(found: Vec<Found>) -> Option<Found> {
    found.into_iter().reduce(|best, own| if own.value > best.value { own } else { best })
}
