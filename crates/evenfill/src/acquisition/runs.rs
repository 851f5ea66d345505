//! The runs that have given results, and what they show without any model.

use std::collections::HashMap;

use crate::factors::Encoding;
use crate::surrogate::data::mean_and_spread;
use crate::surrogate::{Emulation, Posterior};

/// From a row of inputs and some rows of its terms' values, a number for each. NaN is undefined.
type Formula<'a> = Box<dyn Fn(&[f64], &[Vec<f64>]) -> Vec<f64> + 'a>;

/// A number that a run decides.
pub struct Quantity<'a> {
    /// The places of those that it reads. With none, it is known before the run.
    pub terms: Vec<usize>,
    #[allow(missing_docs)]
    pub formula: Formula<'a>,
}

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

impl Quantity<'_> {
    /// `of_term` gives the value of any of the goal's terms.
    pub(super) fn at(&self, row: &[f64], of_term: impl Fn(usize) -> f64) -> f64 {
        (self.formula)(row, &[self.terms.iter().map(|&term| of_term(term)).collect()])[0]
    }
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

    /// A quantity in one run.
    pub fn value(&self, quantity: &Quantity<'_>, run: usize) -> f64 {
        quantity.at(self.row(run), |term| self.terms[term].values[run])
    }

    pub(super) fn position(&self, run: usize) -> &[f64] {
        let d = self.positions.len() / self.n();
        &self.positions[run * d..][..d]
    }

    pub(super) fn allowed_positions(&self) -> Vec<f64> {
        (0..self.n()).filter(|&run| self.are_allowed[run]).flat_map(|run| self.position(run)).copied().collect()
    }

    /// Whether two of the first so many have different inputs.
    pub(super) fn differ_within(&self, count: usize) -> bool {
        (1..count).any(|run| self.row(run) != self.row(0))
    }

    /// A quantity in some runs, if a model can be fitted to it.
    pub(super) fn values(&self, quantity: &Quantity<'_>, runs: &[usize]) -> Option<Vec<f64>> {
        runs.iter().map(|&run| Some(self.value(quantity, run)).filter(|value| value.abs() < 1e29)).collect()
    }

    /// Whether a formula's own model predicts some runs better than its terms' models do, each with that run left out.
    pub(super) fn prefers_direct(
        &self,
        quantity: &Quantity<'_>,
        runs: &[usize],
        of_terms: &[Vec<f64>],
        direct: &[f64],
    ) -> bool {
        let is_won = |&(row, &run): &(usize, &usize)| {
            let (value, composite) =
                (self.value(quantity, run), quantity.at(self.row(run), |term| of_terms[term][row]));
            (composite - value).abs() <= (direct[row] - value).abs()
        };
        // A count of wins is not swayed by the largest values, which matter least.
        2 * runs.iter().enumerate().filter(is_won).count() < runs.len()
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
}
