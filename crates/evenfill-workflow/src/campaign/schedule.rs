//! How many runs are chosen at a time, and from which results.
//!
//! With several workers, the runs after the first n are chosen from the results of the first n − lag alone, and the
//! others count as placed. So the choice is made while those are still under way, and yet does not depend on the order
//! in which runs finish. Nothing here depends on time, so a resumed call chooses as an undisturbed one does.

use super::goal::LEAST_FITTED;
use crate::runs::Aim;

const FIRST_RUNS_PER_INPUT: usize = 5;
const LEAST_BEFORE_SEARCH: usize = 8;
const LEAST_BEFORE_EVENT: usize = 6;
/// A batch is at least one part in so many of the runs so far, so that a long loop is not mostly fitting.
const LEAST_GROWTH: usize = 20;
const LEAST_SEARCH_GROWTH: usize = 60;
/// The lag for each worker after the first. A run that takes twice the mean time then holds up no other.
const LAG_PER_WORKER: usize = 2;

#[derive(Clone, Copy)]
pub(super) struct Schedule {
    /// The number of factors that vary.
    pub(super) d: usize,
    pub(super) budget: usize,
    pub(super) batch: Option<usize>,
    pub(super) workers: usize,
    pub(super) aim: Aim,
}

impl Schedule {
    /// Whether the goal needs few runs at first, and then gains from every result.
    fn is_sequential(self) -> bool {
        matches!(self.aim, Aim::Optimum | Aim::Probability)
    }

    fn lag(self) -> usize {
        (self.workers - 1).saturating_mul(LAG_PER_WORKER)
    }

    /// The fewest results that runs are chosen from.
    fn least_basis(self) -> usize {
        if self.is_sequential() {
            return (self.d + 2).max(LEAST_FITTED);
        }
        (2 * self.d).max(FIRST_RUNS_PER_INPUT).max(LEAST_FITTED)
    }

    /// The size of the space-filling design that comes first. A small budget still leaves about half to the model.
    pub(super) fn first(self) -> usize {
        let usual = match self.aim {
            Aim::Optimum => (2 * self.d + 2).max(LEAST_BEFORE_SEARCH),
            Aim::Probability => (self.d + 2).max(LEAST_BEFORE_EVENT),
            Aim::Accuracy | Aim::Calibration => FIRST_RUNS_PER_INPUT * self.d,
        };
        let usual = usual.min((self.budget / 2).max(self.least_basis()));
        usual.max(self.batch.unwrap_or(0)).max(self.lag().saturating_add(self.least_basis())).min(self.budget)
    }

    /// How many runs follow the first n.
    pub(super) fn count_after(self, n: usize) -> usize {
        let usual = if self.is_sequential() { 1.max(n / LEAST_SEARCH_GROWTH) } else { self.d.max(n / LEAST_GROWTH) };
        let usual = usual.max(self.workers / 2);
        if n == 0 { self.first() } else { self.batch.unwrap_or(usual).min(self.budget.saturating_sub(n)) }
    }

    /// How many results they are chosen from.
    pub(super) fn basis_after(self, n: usize) -> usize {
        n.saturating_sub(self.lag()).max(n.min(self.least_basis()))
    }
}
