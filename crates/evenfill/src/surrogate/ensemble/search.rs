//! Fitting every family, and cross-validating the best.

use std::slice;

use super::plan::{INITIAL, MIN_COMPARED, Plan, with_trend};
use super::weights::{Contender, MAX_ERROR_RATIO};
use crate::random::Random;
use crate::surrogate::gp::{
    Estimate, Gp, NoiseModel, Optimum, Search, Specification, TrainingSet, log_posterior, optimise,
};
use crate::{Control, Result};

/// A gain in log posterior that is not worth more steps.
const TOLERANCE: f64 = 0.02;
/// A fold's fit is at a poor local optimum if, on its own runs, it ends this far under the whole fit's parameters.
const POOR_OPTIMUM: f64 = 3.0;
/// In the logarithm of the noise ratio. Under the least, the jitter is all that counts.
const NOISE_STEP: f64 = 2.5;
const LOG_LEAST_NOISE: f64 = -31.0;

/// A search with the usual bounds and priors.
pub(crate) fn fit(start: &Specification, sets: &[TrainingSet], steps: usize, control: &Control) -> Result<Optimum> {
    let search = Search { parameters: start.parameters(&sets[0]), max_evaluations: steps, tolerance: TOLERANCE };
    optimise(start, sets, &search, control)
}

/// The processes worth averaging, conditioned on the set, each with its errors. `order` is a shuffle of the set.
pub(crate) fn choose(
    set: &TrainingSet,
    order: &[usize],
    plan: &Plan,
    seed: u64,
    control: &Control,
) -> Result<Vec<Contender>> {
    // A subset that would be only a little short of the whole is not worth having.
    let subset = |size: usize| if 4 * size >= 3 * set.n() { set.clone() } else { set.pick(&order[..size]) };
    let searched = subset(plan.search_size.max((8 * set.inputs.len()).min(plan.refine_size)));
    let fits = fit_families(&searched, plan, seed, control)?;
    let plan = &plan.afforded_by(&searched);
    let is_whole = searched.n() == set.n();
    let compared = if is_whole { searched } else { subset(plan.refine_size) };
    let contender = |(start, found): (Specification, Optimum)| {
        Ok(Contender::new(&found.spec, &compared, compared.n(), control).map(|contender| (contender, start)))
    };
    let mut ranked =
        Vec::from_iter(control.map("comparing models", fits.into_iter(), contender)?.into_iter().flatten());
    ranked.sort_by(|a, b| a.0.square_error.total_cmp(&b.0.square_error));

    if is_whole {
        let mut kept = Vec::new();
        let mut least = f64::INFINITY;
        for (mut contender, start) in ranked.into_iter().take(plan.max_members) {
            if contender.square_error > MAX_ERROR_RATIO * least {
                break;
            }
            if set.n() >= MIN_COMPARED {
                contender.set_held_out(cross_validate(&contender, &start, order, plan, control)?);
            }
            least = least.min(contender.square_error);
            kept.push(contender);
        }
        return Ok(kept);
    }
    // What was fitted to a subset may yet catch up, so the margin is wide. An even number keeps two cores busy.
    let least = ranked.first().map_or(0.0, |(contender, _)| contender.square_error);
    let best = ranked.into_iter().take(plan.max_members / 2 * 2).filter(|(own, _)| own.square_error <= 100.0 * least);
    let specs = Vec::from_iter(best.map(|(contender, _)| contender.gp.spec));
    let refine = |mut spec: Specification| {
        if !spec.trend.terms.is_empty() {
            spec = with_trend(spec, &compared);
        }
        spec = with_noise_searched(spec, &compared, control)?;
        spec = fit(&spec, slice::from_ref(&compared), plan.refine_steps, control)?.spec;
        if compared.n() < set.n() {
            spec = with_noise_searched(spec, set, control)?;
        }
        Ok(Contender::new(&spec, set, compared.n(), control))
    };
    Ok(control.map("refining models", specs.into_iter(), refine)?.into_iter().flatten().collect())
}

/// For each family, the start of its best search, and where that ended.
fn fit_families(set: &TrainingSet, plan: &Plan, seed: u64, control: &Control) -> Result<Vec<(Specification, Optimum)>> {
    let mut fits: Vec<(Specification, Optimum)> = Vec::new();
    // With few runs for each input there are many local optima, and searches are cheap.
    let first = Plan { starts: plan.starts * if set.n() < 5 * set.inputs.len().min(40) { 4 } else { 1 }, ..*plan };
    for (families, plan) in [(&INITIAL[..1], first), (&INITIAL[1..], *plan), (plan.warm_started, plan.afforded_by(set))]
    {
        let initial = Vec::from_iter(fits.iter().map(|(_, found)| found.spec.clone()));
        let search = |task: usize| {
            let random = &mut Random::new(seed, 1 + task as u64);
            let start = families[task / plan.starts].start(task % plan.starts, &initial, set, random);
            start
                .map(|start| fit(&start, slice::from_ref(set), plan.steps, control).map(|found| (start, found)))
                .transpose()
        };
        for searches in control.map("fitting models", 0..families.len() * plan.starts, search)?.chunks(plan.starts) {
            fits.extend(
                searches.iter().flatten().max_by(|a, b| a.1.log_posterior.total_cmp(&b.1.log_posterior)).cloned(),
            );
        }
    }
    Ok(fits)
}

/// More runs show detail that looked like noise, or noise where there seemed none. A gradient would miss the second,
/// since it vanishes at no noise, and is too slow for many runs; so this takes long steps while they pay.
fn with_noise_searched(mut spec: Specification, set: &TrainingSet, control: &Control) -> Result<Specification> {
    if set.noise != NoiseModel::Fitted {
        return Ok(spec);
    }
    let first = spec.log_noise;
    let mut best = log_posterior(&spec, set, control);
    for step in [-NOISE_STEP, 2.0 * NOISE_STEP] {
        while spec.log_noise.max(LOG_LEAST_NOISE) + step < 0.0 && (step > 0.0 || spec.log_noise > LOG_LEAST_NOISE) {
            control.check()?;
            let moved = Specification { log_noise: spec.log_noise.max(LOG_LEAST_NOISE) + step, ..spec.clone() };
            match log_posterior(&moved, set, control) {
                higher if higher > best => (spec, best) = (moved, higher),
                _ => break,
            }
        }
        if spec.log_noise != first {
            break;
        }
    }
    Ok(spec)
}

/// Each observation as predicted from all the others, with terms and parameters that were found without its fold.
fn cross_validate(
    contender: &Contender,
    start: &Specification,
    order: &[usize],
    plan: &Plan,
    control: &Control,
) -> Result<Vec<Estimate>> {
    let Gp { spec: whole, set, .. } = &contender.gp;
    let refit = |fold: usize| {
        let kept = (0..set.n()).filter(|place| place % plan.folds != fold).map(|place| order[place]);
        let rest = set.pick(&Vec::from_iter(kept));
        let from = |start: &Specification| fit(start, slice::from_ref(&rest), plan.steps, control);
        let found = if start.trend.terms.is_empty() {
            // A search from the whole fit would remember the runs that are left out.
            let found = from(start)?;
            if found.log_posterior < log_posterior(whole, &rest, control) - POOR_OPTIMUM { from(whole)? } else { found }
        } else {
            from(&with_trend(start.clone(), &rest))?
        };
        Ok(Gp::new(&found.spec, set, control).map(|gp| gp.leave_one_out()))
    };
    let folds = control.map("validating models", 0..plan.folds, refit)?;
    let mut estimates = contender.held_out.clone();
    for (place, &point) in order.iter().enumerate() {
        if let Some(fold) = &folds[place % plan.folds] {
            estimates[point] = fold[point];
        }
    }
    Ok(estimates)
}
