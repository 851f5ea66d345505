//! Which runs are best, by their own results.

use super::goal::Goal;
use crate::acquisition::{Quantity, Runs};
use crate::sorting::IndirectSort;

/// The places of the points that no other is as good as in every way. Of equal ones, the first is kept.
pub(super) fn non_dominated(points: &[Vec<f64>]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..points.len());
    order.sort_indirectly_by(|&a, &b| points[a].partial_cmp(&points[b]).unwrap_or(std::cmp::Ordering::Equal));
    let mut front: Vec<usize> = Vec::new();
    for place in order {
        if !front.iter().any(|&other| points[other].iter().zip(&points[place]).all(|(theirs, ours)| theirs <= ours)) {
            front.push(place);
        }
    }
    front
}

impl Runs<'_> {
    pub(super) fn objectives(&self, goal: &Goal<'_>, run: usize) -> Vec<f64> {
        goal.objectives.iter().map(|objective| self.value(objective, run)).collect()
    }

    /// The allowed runs, best first: those that met the limits by their first objective, and then the others by how far
    /// they missed.
    pub(super) fn ranked(&self, goal: &Goal<'_>) -> Vec<usize> {
        let allowed = Vec::from_iter((0..self.n()).filter(|&run| self.are_allowed[run]));
        // A few huge misses would make an sd far too lenient.
        let typical = Vec::from_iter(goal.limits.iter().map(|limit| {
            let mut sizes =
                Vec::from_iter((0..self.n()).map(|run| limit.excess(self.value(&limit.quantity, run)).abs()));
            sizes.sort_unstable_by(f64::total_cmp);
            sizes.get(sizes.len() / 2).map_or(1.0, |size| size.clamp(1e-300, 1e300))
        }));
        let key = |run: usize| {
            let objectives = self.objectives(goal, run);
            if self.are_feasible[run] && objectives.iter().all(|value| value.is_finite()) {
                return (false, objectives[0], run);
            }
            let misses = goal.limits.iter().zip(&typical);
            let miss = misses.map(|(limit, size)| limit.excess(self.value(&limit.quantity, run)).max(0.0) / size);
            (true, miss.sum(), run)
        };
        let mut keys = Vec::from_iter(allowed.into_iter().map(key));
        keys.sort_indirectly_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        keys.into_iter().map(|key| key.2).collect()
    }

    /// Whether the results so far give no direction: all that is left to improve had one value in every run.
    pub(super) fn are_flat(&self, goal: &Goal<'_>, ranked: &[usize]) -> bool {
        let is_flat =
            |quantity: &Quantity<'_>| (0..self.n()).all(|run| self.value(quantity, run) == self.value(quantity, 0));
        let Some(&best) = ranked.first() else { return false };
        let mut broken =
            goal.limits.iter().filter(|limit| limit.excess(self.value(&limit.quantity, best)) > 0.0).peekable();
        if broken.peek().is_none() {
            goal.objectives.iter().all(is_flat)
        } else {
            broken.all(|limit| is_flat(&limit.quantity))
        }
    }

    /// Whether a run could be the answer.
    pub(super) fn qualifies(&self, goal: &Goal<'_>, run: usize) -> bool {
        self.are_allowed[run] && self.are_feasible[run] && self.objectives(goal, run).iter().all(|own| own.is_finite())
    }
}
