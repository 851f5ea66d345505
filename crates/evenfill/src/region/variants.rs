//! Regions in which a design is easier to make than in the given one.

use std::sync::OnceLock;

use super::formula::Condition;
use super::{EqualityBranch, Projector, Region, RegionSample};
use crate::Result;
use crate::factors::{Factor, Factors, Kind};
use crate::geometry::Axis;
use crate::random::Random;

/// Tries at rounding a run to feasible levels.
const ROUNDINGS: usize = 64;

impl Region {
    /// Without this share of the sample at each end of a distribution that has no end, and the sample too. A run on the
    /// very face of the cube would be infinitely far out.
    pub(crate) fn trimmed(&self, sample: &mut RegionSample, tail: f64) -> Result<Option<Self>> {
        let d = self.axes.len();
        let ends = (0..d).flat_map(|axis| [false, true].map(|is_upper| (axis, is_upper)));
        let endless = Vec::from_iter(ends.filter(|&(axis, is_upper)| self.scales[axis].is_endless(is_upper)));
        if endless.is_empty() || sample.uniform.is_empty() {
            return Ok(None);
        }
        let limit = |&(axis, is_upper): &(usize, bool)| {
            let mut column = Vec::from_iter(sample.uniform.iter().skip(axis).step_by(d).copied());
            let cut = (tail.min(0.5 / endless.len() as f64) * column.len() as f64) as usize;
            let rank = if is_upper { column.len() - 1 - cut } else { cut };
            (axis, *column.select_nth_unstable_by(rank, f64::total_cmp).1, is_upper)
        };
        let limits = Vec::from_iter(endless.iter().map(limit));
        let is_within = |row: &&[f64]| {
            limits.iter().all(|&(axis, limit, is_upper)| if is_upper { row[axis] <= limit } else { row[axis] >= limit })
        };
        for rows in [&mut sample.uniform, &mut sample.projected] {
            *rows = rows.chunks_exact(d).filter(is_within).flatten().copied().collect();
        }
        // An axis that an equality pins has no tails, and a bound on it could only conflict.
        let varies = |&&(axis, ..): &&(usize, f64, bool)| {
            sample.uniform.chunks_exact(d).any(|row| row[axis] != sample.uniform[axis])
        };
        let bounds = limits
            .iter()
            .filter(varies)
            .map(|&(axis, limit, is_upper)| Condition::bound(axis, self.scales[axis].value(limit), is_upper));
        let conditions = self.formulas.iter().map(|formula| formula.condition.clone()).chain(bounds).collect();
        Ok(Some(Self {
            branches: EqualityBranch::all_of(conditions, &self.scales)?,
            measured: OnceLock::new(),
            ..self.clone()
        }))
    }

    /// The most axes with an order that are free together.
    pub(crate) fn ordered_dimension(&self) -> usize {
        let ordered =
            |branch: &EqualityBranch| branch.free.iter().filter(|&&axis| !self.axes[axis].is_unordered()).count();
        self.branches.iter().map(ordered).max().unwrap_or(0)
    }

    /// The most free continuous axes of any branch.
    pub(crate) fn continuous_dimension(&self) -> usize {
        self.branches.iter().map(EqualityBranch::dimension).max().unwrap_or(0)
    }

    /// With the ordered factors that have more than so many levels made continuous, if there are any. A user's test may
    /// need its levels.
    pub(crate) fn smoothed(&self, levels: u64) -> Option<Self> {
        let is_fine =
            |factor: &Factor| factor.level_count().is_some_and(|count| count > levels) && !factor.axis().is_unordered();
        let smooth = |factor: &Factor| {
            if !is_fine(factor) {
                return Ok(factor.clone());
            }
            let (low, high) = (factor.value_at(0.0)?.number(), factor.value_at(1.0)?.number());
            Factor::new(
                factor.name(),
                if factor.kind().is_log() { Kind::Log { low, high } } else { Kind::Real { low, high } },
            )
        };
        if self.is_estimated() || !self.factors.varying().any(is_fine) {
            return None;
        }
        let factors = self.factors.all().iter().map(smooth).collect::<Result<_>>().and_then(Factors::new).ok()?;
        Self::new(&factors, &Vec::from_iter(self.formulas())).ok()
    }

    /// For each axis, the positions here of the ends of that axis in a [smoothed](Self::smoothed) region.
    pub(crate) fn ends_of(&self, smoothed: &Self) -> Vec<[f64; 2]> {
        let axes = self.axes.iter().zip(&smoothed.axes);
        axes.map(|(own, smooth)| [0.0, 1.0].map(|end| if own == smooth { end } else { own.snapped(end) })).collect()
    }

    /// Feasible points near one that lies between levels. Rounding at random, up or down by nearness, keeps sums about right.
    pub(crate) fn roundings(&self, point: &[f64], random: &mut Random) -> Vec<Vec<f64>> {
        let mut found = Vec::new();
        let mut projector = Projector::default();
        let scaling = vec![1.0; point.len()];
        for attempt in 0..ROUNDINGS {
            // Later tries reach further, for a point in a sharp corner.
            let reach = (attempt as f64 / 16.0).ceil();
            let mut round = |(x, axis): (&f64, &Axis)| match axis.count() {
                Some(count) if axis.snapped(*x) != *x || (attempt >= ROUNDINGS / 2 && !axis.is_unordered()) => {
                    let level = axis.level_at(*x);
                    let next = if level + 1 < count { level + 1 } else { level - 1 };
                    axis.snapped(x + reach * (random.unit() - 0.5) * (axis.position(next) - axis.position(level)).abs())
                }
                _ => *x,
            };
            let rounded = Vec::from_iter(point.iter().zip(&self.axes).map(&mut round));
            for branch in &self.branches {
                let mut trial = rounded.clone();
                if projector.project(branch, &mut trial, &scaling, 1e-6) {
                    found.push(trial);
                }
            }
            if found.len() >= 8 {
                break;
            }
        }
        found
    }
}
