//! The runs that have given results, and what they show without any model.

use std::collections::HashMap;

use super::goal::{Goal, Quantity};
use crate::factors::Encoding;
use crate::sorting::IndirectSort;
use crate::surrogate::data::mean_and_spread;
use crate::surrogate::{Emulation, Posterior};

/// A scalar that each run gives, and that has a model of its own.
pub struct Term<'a> {
    /// One for each run.
    pub values: Vec<f64>,
    /// How to fit it.
    pub emulation: Emulation,
    /// A model of all those runs, if there is one already.
    pub posterior: Option<&'a Posterior>,
}

/// The runs that gave every term.
pub struct Runs<'a> {
    /// Row by row. They may lie outside the unit cube.
    pub positions: Vec<f64>,
    /// The same as the models see them.
    pub x: Vec<f64>,
    #[allow(missing_docs)]
    pub encodings: Vec<Encoding>,
    #[allow(missing_docs)]
    pub terms: Vec<Term<'a>>,
    /// Whether each is within the ranges and the region that are searched.
    pub are_allowed: Vec<bool>,
    /// Whether the results of each met the limits.
    pub are_feasible: Vec<bool>,
}

/// What is known of a simulator's noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Repeatability {
    Exact,
    Noisy,
    Untested,
}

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
    pub(super) fn n(&self) -> usize {
        self.are_allowed.len()
    }

    pub(super) fn width(&self) -> usize {
        self.encodings.iter().map(Encoding::width).sum()
    }

    pub(super) fn row(&self, run: usize) -> &[f64] {
        &self.x[run * self.width()..][..self.width()]
    }

    pub(super) fn rows(&self, runs: &[usize]) -> Vec<f64> {
        runs.iter().flat_map(|&run| self.row(run)).copied().collect()
    }

    pub(super) fn value(&self, quantity: &Quantity<'_>, run: usize) -> f64 {
        quantity.at(self.row(run), |term| self.terms[term].values[run])
    }

    pub(super) fn objectives(&self, goal: &Goal<'_>, run: usize) -> Vec<f64> {
        goal.objectives.iter().map(|objective| self.value(objective, run)).collect()
    }

    /// A quantity's sd over some runs, or failing that its size.
    pub(super) fn spread(&self, quantity: &Quantity<'_>, runs: &[usize]) -> f64 {
        let values = runs.iter().map(|&run| self.value(quantity, run));
        let values = Vec::from_iter(values.filter(|value| value.abs() < 1e29).chain(runs.is_empty().then_some(1.0)));
        let (mean, spread) = if values.is_empty() { (1.0, 1.0) } else { mean_and_spread(&values) };
        [spread, mean.abs()].into_iter().find(|&size| size > 0.0).unwrap_or(1.0)
    }

    /// The runs, grouped by their inputs, in the order of each group's first.
    pub(super) fn replicates(&self) -> Vec<Vec<usize>> {
        let (mut groups, mut places) = (Vec::<Vec<usize>>::new(), HashMap::new());
        for run in 0..self.n() {
            let key = Vec::from_iter(self.row(run).iter().map(|value| (value + 0.0).to_bits()));
            let place = *places.entry(key).or_insert(groups.len());
            if place == groups.len() {
                groups.push(Vec::new());
            }
            groups[place].push(run);
        }
        groups
    }

    pub(super) fn repeatability(&self) -> Repeatability {
        let repeated = Vec::from_iter(self.replicates().into_iter().filter(|group| group.len() > 1));
        let of_term = |Term { values, emulation, .. }: &Term<'_>| {
            // A solver's last digits may vary with its threads.
            let tolerance = 1e-9 * mean_and_spread(values).1;
            let differs =
                |group: &Vec<usize>| group.iter().any(|&run| (values[run] - values[group[0]]).abs() > tolerance);
            match emulation.is_noisy() {
                Some(true) => Repeatability::Noisy,
                _ if repeated.iter().any(differs) => Repeatability::Noisy,
                None if repeated.is_empty() => Repeatability::Untested,
                _ => Repeatability::Exact,
            }
        };
        let found = Vec::from_iter(self.terms.iter().map(of_term));
        [Repeatability::Noisy, Repeatability::Untested]
            .into_iter()
            .find(|own| found.contains(own))
            .unwrap_or(Repeatability::Exact)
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
