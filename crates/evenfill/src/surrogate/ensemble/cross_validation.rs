//! Each observation as predicted from all the others, with terms and parameters that were found without its fold.
//!
//! Refits are dear, so the contenders race: many get one fold, and only the best few the rest.

use std::ops::Range;
use std::slice;

use super::contender::{Contender, freedom_of};
use super::family::with_trend;
use super::plan::Plan;
use super::steps::with_steps;
use crate::sorting::IndirectSort;
use crate::surrogate::gp::{Estimate, Gp, Search, Specification, TrainingSet, censored, log_posterior, optimise};
use crate::{Control, Result};

/// One whose mean square error is over this multiple of the least would get next to no weight.
const MAX_ERROR_RATIO: f64 = 2.1;
/// A fold's fit is at a poor local optimum if, on its own runs, it ends under the whole fit's parameters by this much,
/// and by so much more for each of them, since they may only have fitted by chance.
const POOR_OPTIMUM: f64 = 3.0;
const CHANCE_GAIN: f64 = 0.5;
/// With fewer, a gain by chance can be of any size.
const RUNS_PER_PARAMETER: usize = 2;
/// A fold's sds count as at most this multiple of the whole fit's.
const MAX_SD_RATIO: f64 = 2.0;
/// A gain in a fold's log posterior that is not worth more steps.
const TOLERANCE: f64 = 0.08;

pub(super) struct Folds<'a> {
    /// A shuffle of the set.
    pub(super) order: &'a [usize],
    pub(super) plan: &'a Plan,
    pub(super) seed: u64,
    pub(super) control: &'a Control,
}

/// Keeps the first so many. One poor fold must not rule out a process that makes the runs far likelier than those and
/// the leader do, so that takes the last place.
pub(super) fn keep_likeliest(others: &mut Vec<Contender>, leader: &Contender, count: usize) {
    let evidence = |own: &Contender| own.evidence().unwrap_or(f64::MIN);
    let best_kept = others[..count].iter().map(evidence).fold(evidence(leader), f64::max);
    let likeliest = (count..others.len()).max_by(|&a, &b| evidence(&others[a]).total_cmp(&evidence(&others[b])));
    if let Some(place) = likeliest.filter(|&place| evidence(&others[place]) > best_kept + POOR_OPTIMUM) {
        others.swap(count - 1, place);
    }
    others.truncate(count);
}

impl Folds<'_> {
    /// The best of some contenders, which come with the best first, each cross-validated.
    pub(super) fn race(&self, mut ranked: Vec<Contender>) -> Result<Vec<Contender>> {
        let mut others = ranked.split_off(ranked.len().min(1));
        self.validate(&mut ranked, 0..self.plan.folds)?;
        let limit = MAX_ERROR_RATIO * ranked.first().map_or(0.0, |first| first.square_error);
        others.retain(|own| own.square_error <= limit);
        others.truncate(3 * self.plan.max_members / 2);

        let mut first_fold = 0;
        if others.len() >= self.plan.max_members {
            first_fold = 1;
            self.validate(&mut others, 0..1)?;
            others.sort_indirectly_by(|a, b| self.projected(a).total_cmp(&self.projected(b)));
            keep_likeliest(&mut others, &ranked[0], self.plan.max_members - 1);
        }
        self.validate(&mut others, first_fold..self.plan.folds)?;
        ranked.extend(others);
        Ok(ranked)
    }

    fn points_of(&self, fold: usize) -> impl Iterator<Item = usize> + Clone {
        self.order.iter().copied().skip(fold).step_by(self.plan.folds)
    }

    /// Its optimistic error, times the optimism that the first fold showed.
    fn projected(&self, own: &Contender) -> f64 {
        let miss =
            |estimates: &[Estimate], point: usize| (estimates[point].mean - own.gp.set.observations[point].y).abs();
        let in_fold = |estimates: &[Estimate]| self.points_of(0).map(|point| miss(estimates, point)).sum::<f64>();
        let whole: f64 = self.order.iter().map(|&point| miss(&own.optimistic, point)).sum();
        whole * (in_fold(&own.held_out) + 1e-300) / (in_fold(&own.optimistic) + 1e-300)
    }

    fn validate(&self, contenders: &mut [Contender], folds: Range<usize>) -> Result<()> {
        let tasks =
            Vec::from_iter((0..contenders.len()).flat_map(|place| folds.clone().map(move |fold| (place, fold))));
        let refit = |&(place, fold): &(usize, usize)| self.refit(&contenders[place], fold);
        let found = self.control.map("validating models", tasks.iter(), refit)?;
        for ((place, fold), estimates) in tasks.into_iter().zip(found) {
            for (point, estimate) in self.points_of(fold).zip(estimates.into_iter().flatten()) {
                contenders[place].held_out[point] = estimate;
            }
        }
        contenders.iter_mut().for_each(Contender::score);
        if folds.end == self.plan.folds {
            contenders.iter_mut().for_each(Contender::credit_exact_terms);
        }
        Ok(())
    }

    /// The estimates of one fold's observations. `None` if no process was found.
    fn refit(&self, Contender { gp, start, optimistic, .. }: &Contender, fold: usize) -> Result<Option<Vec<Estimate>>> {
        let (Gp { spec: whole, set, .. }, control) = (gp, self.control);
        let kept = (0..set.n()).filter(|place| place % self.plan.folds != fold).map(|place| self.order[place]);
        let rest = set.pick(&Vec::from_iter(kept));
        if !whole.trend.steps.is_empty() {
            // A run on the wrong side of a front would spoil the others of its fold, so none of them is used.
            let found = with_steps(start, &rest, &rest, &|_| true, self.seed, control)?;
            let Some(gp) = Gp::new(found.as_ref().unwrap_or(start), &rest, control) else { return Ok(None) };
            let held = set.pick(&Vec::from_iter(self.points_of(fold)));
            let estimate = |(moments, seen)| gp.untransformed(moments).of_observation(seen);
            return Ok(Some(gp.predict(&held.x, true).into_iter().zip(&held.observations).map(estimate).collect()));
        }
        let found = if whole.sites.is_empty() {
            Some(self.searched(start, whole, &rest)?)
        } else {
            let whole = Specification { sites: Vec::new(), ..whole.clone() };
            censored(&self.searched(start, &whole, &rest.uncensored())?, set, control)?
        };
        let estimates = found.and_then(|spec| Gp::new(&spec, set, control)).map(|gp| gp.leave_one_out());
        // The sds that will be scaled are the whole fit's, so if those are far smaller, they must answer for the errors.
        let as_sure = |own: Estimate, whole: Estimate| {
            let share = (MAX_SD_RATIO * libm::hypot(whole.sd, whole.noise) / libm::hypot(own.sd, own.noise)).min(1.0);
            Estimate { sd: share * own.sd, noise: share * own.noise, ..own }
        };
        Ok(estimates.map(|all| self.points_of(fold).map(|point| as_sure(all[point], optimistic[point])).collect()))
    }

    fn searched(&self, start: &Specification, whole: &Specification, rest: &TrainingSet) -> Result<Specification> {
        let from = |start: &Specification| {
            let search =
                Search { parameters: start.parameters(rest), max_evaluations: self.plan.steps, tolerance: TOLERANCE };
            optimise(start, slice::from_ref(rest), &search, self.control)
        };
        // A search from the whole fit would remember the runs that are left out.
        let found =
            from(&if start.trend.terms.is_empty() { start.clone() } else { with_trend(start.clone(), rest, false) })?;
        let margin = POOR_OPTIMUM + CHANCE_GAIN * freedom_of(whole, rest);
        let is_comparable =
            start.trend.terms.is_empty() && RUNS_PER_PARAMETER * whole.parameter_count(rest) <= rest.n();
        let is_poor = is_comparable && found.log_posterior < log_posterior(whole, rest, self.control) - margin;
        Ok(if is_poor { from(whole)? } else { found }.spec)
    }
}
