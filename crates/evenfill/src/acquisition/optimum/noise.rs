//! Optimising with noise: finding out that there is some, ranking runs by the model, and confirming the best by repeats.

use super::models::Models;
use super::search::Search;
use super::state::State;
use crate::Result;
use crate::acquisition::quantiles::Quantiles;
use crate::acquisition::runs::Repeatability;
use crate::sorting::IndirectSort;

/// Noise of under this share of a quantity's sd is ignored.
const SLIGHT_NOISE: f64 = 3e-3;
/// A noisy run is ranked by its median and so many sds, so that one which was repeated beats a lucky one.
const CAUTION: f64 = 0.5;
/// The chance of meeting the limits that a noisy run needs, unless none has it.
const LIKELY: f64 = 0.8;
/// One run in so many of a budget confirms the best, and from 2 to 10 in all.
const CONFIRMING_SHARE: usize = 12;
/// Until a budget ends, no more than one run in so many is a repeat.
const REPEAT_EVERY: usize = 3;

/// Inputs that were run, and that the model believes to meet the limits.
pub(super) struct Contender {
    /// Of the runs there that met the limits, the most typical.
    pub(super) run: usize,
    /// How many runs there were.
    count: usize,
    pub(super) objectives: Vec<Quantiles>,
}

impl State<'_> {
    /// For each quantity, whether these models find noise at the best run. It may only be detail that they cannot follow.
    pub(super) fn seem_noisy(&self, models: &Models<'_>) -> Result<Vec<bool>> {
        let (Search { goal, runs, .. }, Some(&best)) = (self.search, self.ranked.first()) else {
            return Ok(Vec::new());
        };
        let noises = models.noise_at(runs.row(best), self.control)?.into_iter().zip(goal.quantities());
        Ok(noises.map(|(noise, own)| noise > SLIGHT_NOISE * runs.spread(own, &self.ranked)).collect())
    }

    /// The best first.
    pub(super) fn contenders(&self) -> Result<Vec<Contender>> {
        let (Search { goal, runs, .. }, models) = (self.search, &self.global()?.models);
        let mut groups = runs.replicates();
        groups.retain(|group| 2 * group.iter().filter(|&&run| runs.qualifies(goal, run)).count() >= group.len());
        let points = models.at(&runs.rows(&Vec::from_iter(groups.iter().map(|group| group[0]))))?;
        let contender = |(group, point): (&Vec<usize>, &Vec<Quantiles>)| {
            let miss = |run: &usize| (runs.value(&goal.objectives[0], *run) - point[0].median()).abs();
            let run = group
                .iter()
                .copied()
                .filter(|&run| runs.qualifies(goal, run))
                .min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
            let objectives = models.objectives(point).to_vec();
            objectives.iter().all(|own| own.median().is_finite()).then_some(Contender {
                run,
                count: group.len(),
                objectives,
            })
        };
        let is_likely = |point: &Vec<Quantiles>| models.log_feasibility(point, 0.0) > libm::log(LIKELY);
        let is_strict = points.iter().any(is_likely);
        let likely = groups.iter().zip(&points).filter(|(_, point)| !is_strict || is_likely(point));
        let mut found = Vec::from_iter(likely.filter_map(contender));
        found.sort_indirectly_by(|a, b| a.objectives[0].at(CAUTION).total_cmp(&b.objectives[0].at(CAUTION)));
        Ok(found)
    }

    /// The run to make again after so many, if any: once to see whether there is noise, and with noise to confirm the best.
    pub(super) fn repeat(&self, number: usize, pending: &[f64]) -> Result<Option<usize>> {
        let (d, Search { goal, runs, budget, .. }) = (self.positions.d(), self.search);
        let waiting = |run: usize| {
            pending.chunks(d).filter(|own| self.positions.distance2(own, self.positions.row(run)) < 1e-18).count()
        };
        let is_ending = budget.is_some_and(|budget| number + (budget / CONFIRMING_SHARE).clamp(2, 10) >= budget);
        let is_turn = number.is_multiple_of(REPEAT_EVERY);
        match self.repeatability {
            Repeatability::Untested => {
                // With fewer runs, a model often takes for noise what it cannot yet follow.
                let is_due =
                    (is_ending || is_turn && number >= 3 * d + 10) && (0..runs.n()).all(|run| waiting(run) == 0);
                let is_needed = is_due && self.seem_noisy(&self.global()?.models)?.contains(&true);
                Ok(self.ranked.first().copied().filter(|_| is_needed))
            }
            Repeatability::Noisy if goal.objectives.len() == 1 && is_ending => {
                Ok(self.contenders()?.iter().take(2).min_by_key(|own| waiting(own.run) / 2).map(|own| own.run))
            }
            // With no end in sight, a new leader is confirmed as it comes.
            Repeatability::Noisy if goal.objectives.len() == 1 && budget.is_none() && is_turn => {
                Ok(self.contenders()?.first().filter(|own| own.count + waiting(own.run) < 2).map(|own| own.run))
            }
            _ => Ok(None),
        }
    }
}
