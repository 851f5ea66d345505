//! Keeps the levels of a growing design balanced.

use std::collections::HashMap;

use crate::construct::arrange::Categories;
use crate::construct::arrange::pairs::Balancing;
use crate::construct::greedy::Priority;
use crate::factors::Factors;
use crate::geometry::Axis;
use crate::random::Random;
use crate::{Control, Points, Result};

/// The most work, in the cost model's nanoseconds, spent on balancing pairs of categories.
const BALANCING_WORK: u64 = 200_000_000;

/// Each level's uses stay within one of every other's, where that can be done. With several categories,
/// their combinations are planned beforehand, so that each pair of them is balanced too.
pub(super) struct Quotas {
    singles: Vec<Quota>,
    /// The categories' axes, if there is a plan.
    planned_axes: Vec<(usize, Axis)>,
    /// The planned combinations in sorted order, and how many of each are still to be placed.
    plan: Vec<Vec<u32>>,
    unplaced: HashMap<Vec<u32>, usize>,
}

struct Quota {
    index: usize,
    axis: Axis,
    uses: HashMap<u64, u64>,
    /// Every level may be used this often, and `spare` more of them once more.
    fair: u64,
    spare: u64,
}

impl Quotas {
    pub(super) fn new(factors: &Factors, old: &Points, k: usize, seed: u64, control: &Control) -> Result<Self> {
        let (categories, mut plan, mut unplaced) = (Categories::of(factors), Vec::new(), HashMap::new());
        let has_plan = categories.axes.len() > 1;
        if has_plan {
            let Categories { ref counts, capacity, .. } = categories;
            let balancing = Balancing { counts, old: &categories.levels(old), capacity, work: BALANCING_WORK };
            plan.extend(
                balancing
                    .rows(k, &mut Random::new(seed, 600), control)?
                    .chunks_exact(counts.len())
                    .map(<[u32]>::to_vec),
            );
            plan.sort_unstable();
            plan.iter().for_each(|combination| *unplaced.entry(combination.clone()).or_default() += 1);
        }
        let axes = factors.axes().into_iter().enumerate();
        let (planned_axes, others): (Vec<_>, Vec<_>) = axes.partition(|(_, axis)| has_plan && axis.is_unordered());
        let singles = others.into_iter().filter_map(|(index, axis)| Quota::new(index, axis, old, k as u64)).collect();
        Ok(Self { singles, planned_axes, plan, unplaced })
    }

    /// Moves a point to the planned combination that a uniform number picks.
    pub(super) fn follow_plan(&self, point: &mut [f64], uniform: f64) {
        let Some(combination) = self.plan.get((uniform * self.plan.len() as f64) as usize) else { return };
        self.planned_axes
            .iter()
            .zip(combination)
            .for_each(|((index, axis), &level)| point[*index] = axis.position(level.into()));
    }

    fn combination(&self, point: &[f64]) -> Vec<u32> {
        self.planned_axes.iter().map(|(index, axis)| axis.level_at(point[*index]) as u32).collect()
    }
}

impl Priority for Quotas {
    const BEST: u8 = 2;

    /// The best if a run here keeps every balance, 1 if it keeps only the plan, and 0 otherwise.
    fn priority(&self, point: &[f64]) -> u8 {
        if !self.plan.is_empty() && self.unplaced.get(&self.combination(point)).is_none_or(|&left| left == 0) {
            return 0;
        }
        let allows = |quota: &Quota| {
            quota.uses.get(&quota.axis.level_at(point[quota.index])).copied().unwrap_or(0)
                < quota.fair + quota.spare.min(1)
        };
        1 + u8::from(self.singles.iter().all(allows))
    }

    fn take(&mut self, point: &[f64]) {
        let combination = self.combination(point);
        if let Some(left) = self.unplaced.get_mut(&combination) {
            *left = left.saturating_sub(1);
        }
        for quota in &mut self.singles {
            let used = quota.uses.entry(quota.axis.level_at(point[quota.index])).or_default();
            *used += 1;
            quota.spare = quota.spare.saturating_sub(u64::from(*used > quota.fair));
        }
    }
}

impl Quota {
    fn new(index: usize, axis: Axis, old: &Points, k: u64) -> Option<Self> {
        let levels = axis.count().filter(|_| !matches!(axis, Axis::Logarithmic { .. }))?;
        let mut uses = HashMap::new();
        for row in old.rows().filter(|row| (0.0..=1.0).contains(&row[index])) {
            *uses.entry(axis.level_at(row[index])).or_default() += 1;
        }
        // The highest level to which k more runs can fill every level up.
        let needs = |fair: u64| {
            (levels - uses.len() as u64).saturating_mul(fair)
                + uses.values().map(|&used| fair.saturating_sub(used)).sum::<u64>()
        };
        let fair = (1..).take_while(|&fair| needs(fair) <= k).last().unwrap_or(0);
        Some(Self { index, axis, spare: k - needs(fair), fair, uses })
    }
}
