//! Fitting every form, and finding out how well the best predict runs that they have not seen.

use super::plan::{Family, INITIAL, MIN_COMPARED, Plan, with_trend};
use super::weights::{Contender, WORTH_A_PLACE};
use crate::random::Random;
use crate::surrogate::gp::process::{Estimate, Gp};
use crate::surrogate::gp::specification::Specification;
use crate::surrogate::gp::training::{NoiseModel, TrainingSet};
use crate::surrogate::lbfgs::maximise;
use crate::{Control, Result};

/// A gain in log posterior that is not worth more steps.
const TOLERANCE: f64 = 0.02;
/// A refit that ends this far under the whole fit's parameters, on its own runs, has lost its way.
const ASTRAY: f64 = 3.0;
/// In the logarithm of the noise ratio. Under the least, the jitter is all that counts.
const NOISE_STEP: f64 = 2.5;
const LOG_LEAST_NOISE: f64 = -31.0;

/// Where a climb began and ended.
#[derive(Clone)]
struct Optimum {
    start: Specification,
    spec: Specification,
    height: f64,
}

/// The form of greatest posterior that a climb finds, over sets of sites that share it, and that posterior.
pub(crate) fn optimise(
    start: &Specification,
    sets: &[TrainingSet],
    steps: usize,
    control: &Control,
) -> Result<(Specification, f64)> {
    let bounds = start.bounds(&sets[0]);
    let first: Vec<f64> = start
        .values()
        .iter()
        .zip(bounds[0].iter().zip(&bounds[1]))
        .map(|(value, (&low, &high))| value.clamp(low, high))
        .collect();
    let (mut best, mut steps) = ((start.with_values(&first), f64::MIN), 0..steps);
    let scale = 1.0 / sets.iter().map(TrainingSet::n).sum::<usize>() as f64;
    maximise(first, &bounds, TOLERANCE * sets.len() as f64 * scale, |values| {
        steps.next()?;
        let (spec, mut height, mut gradient) = (start.with_values(values), 0.0, vec![0.0; values.len()]);
        let part = |set: &TrainingSet| Ok(Gp::slope(spec.clone(), set, control.arch()));
        for found in control.quiet().map("", sets.iter(), part).ok()? {
            let (value, slopes) = found?;
            height += value;
            gradient.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope * scale);
        }
        if height > best.1 {
            best = (spec, height);
        }
        Some((height * scale, gradient))
    });
    control.check().map(|()| best)
}

/// The members worth averaging, conditioned on the sites, each with its errors. `order` is a shuffle of the sites.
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
    let optima = explore(&searched, plan, seed, control)?;
    let plan = &plan.afforded_by(&searched);
    let is_whole = searched.n() == set.n();
    let tried = if is_whole { searched } else { subset(plan.refine_size) };
    let contender = |Optimum { spec, start, .. }| {
        Ok(Contender::new(spec, &tried, tried.n(), control).map(|contender| (contender, start)))
    };
    let mut contenders: Vec<(Contender, Specification)> =
        control.map("comparing models", optima.into_iter(), contender)?.into_iter().flatten().collect();
    contenders.sort_by(|a, b| a.0.square_error.total_cmp(&b.0.square_error));

    if is_whole && set.n() >= MIN_COMPARED {
        let (mut kept, mut least): (Vec<Contender>, f64) = (Vec::new(), f64::INFINITY);
        for (mut contender, start) in contenders {
            if kept.len() == plan.max_members || contender.square_error > WORTH_A_PLACE * least {
                break;
            }
            contender.learn(refitted(&contender, &start, set, order, plan, control)?, set);
            least = least.min(contender.square_error);
            kept.push(contender);
        }
        return Ok(kept);
    }
    let mut contenders: Vec<Contender> = contenders.into_iter().map(|(contender, _)| contender).collect();
    if is_whole {
        contenders.truncate(plan.max_members);
        return Ok(contenders);
    }
    // What was fitted to a subset may yet catch up, so the margin is wide. An even number keeps two cores busy.
    let least = contenders.first().map_or(0.0, |contender| contender.square_error);
    let specs = contenders
        .into_iter()
        .take(plan.max_members / 2 * 2)
        .filter(|contender| contender.square_error <= 100.0 * least);
    let polish = |mut spec: Specification| {
        if !spec.terms.is_empty() {
            spec = with_trend(spec, &tried);
        }
        spec = with_noise_reconsidered(spec, &tried, control)?;
        spec = optimise(&spec, std::slice::from_ref(&tried), plan.refine_steps, control)?.0;
        if tried.n() < set.n() {
            spec = with_noise_reconsidered(spec, set, control)?;
        }
        Ok(Contender::new(spec, set, tried.n(), control))
    };
    let specs: Vec<Specification> = specs.map(|contender| contender.member.spec).collect();
    Ok(control.map("refining models", specs.into_iter(), polish)?.into_iter().flatten().collect())
}

/// The best summit of each outline.
fn explore(set: &TrainingSet, plan: &Plan, seed: u64, control: &Control) -> Result<Vec<Optimum>> {
    let mut optima: Vec<Optimum> = Vec::new();
    // With few runs an input there are many summits, and climbs are cheap.
    let first = Plan { starts: plan.starts * if set.n() < 5 * set.inputs.len().min(40) { 4 } else { 1 }, ..*plan };
    for (families, plan) in [(&INITIAL[..1], first), (&INITIAL[1..], *plan), (plan.warm_started, plan.afforded_by(set))]
    {
        let initial_fits: Vec<Specification> = optima.iter().map(|optimum| optimum.spec.clone()).collect();
        let ascend = |task: usize| {
            let family: Family = families[task / plan.starts];
            let Some(start) =
                family.start(task % plan.starts, &initial_fits, set, &mut Random::new(seed, 1 + task as u64))
            else {
                return Ok(None);
            };
            let (spec, height) = optimise(&start, std::slice::from_ref(set), plan.steps, control)?;
            Ok(Some(Optimum { start, spec, height }))
        };
        let found = control.map("fitting models", 0..families.len() * plan.starts, ascend)?;
        let best = |own: &[Option<Optimum>]| own.iter().flatten().max_by(|a, b| a.height.total_cmp(&b.height)).cloned();
        optima.extend(found.chunks(plan.starts).filter_map(best));
    }
    Ok(optima)
}

/// More runs show detail that looked like noise, or noise where there seemed none. A climb would miss the second, since
/// the gradient vanishes at no noise, and is too slow for many runs; so this takes long steps while they pay.
fn with_noise_reconsidered(mut spec: Specification, set: &TrainingSet, control: &Control) -> Result<Specification> {
    if set.noise != NoiseModel::Fitted {
        return Ok(spec);
    }
    let (mut height, first) = (log_posterior(&spec, set, control), spec.log_noise);
    for step in [-NOISE_STEP, 2.0 * NOISE_STEP] {
        while spec.log_noise.max(LOG_LEAST_NOISE) + step < 0.0 && (step > 0.0 || spec.log_noise > LOG_LEAST_NOISE) {
            control.check()?;
            let moved = Specification { log_noise: spec.log_noise.max(LOG_LEAST_NOISE) + step, ..spec.clone() };
            match log_posterior(&moved, set, control) {
                higher if higher > height => (spec, height) = (moved, higher),
                _ => break,
            }
        }
        if spec.log_noise != first {
            break;
        }
    }
    Ok(spec)
}

fn log_posterior(spec: &Specification, set: &TrainingSet, control: &Control) -> f64 {
    let prior = spec.log_prior(set, &mut spec.clone());
    Gp::new(spec.clone(), set, control.arch()).map_or(f64::MIN, |member| member.log_likelihood + prior)
}

/// Each site as predicted from all the others, with terms and parameters that were found again without its fold.
fn refitted(
    contender: &Contender,
    start: &Specification,
    set: &TrainingSet,
    order: &[usize],
    plan: &Plan,
    control: &Control,
) -> Result<Vec<Estimate>> {
    let refit = |fold: usize| {
        let kept: Vec<usize> =
            (0..set.n()).filter(|place| place % plan.folds != fold).map(|place| order[place]).collect();
        let (rest, whole) = ([set.pick(&kept)], &contender.member.spec);
        let spec = if start.terms.is_empty() {
            // A climb from the whole fit would remember the runs that are left out.
            let (spec, height) = optimise(start, &rest, plan.steps, control)?;
            let is_astray = height < log_posterior(whole, &rest[0], control) - ASTRAY;
            if is_astray { optimise(whole, &rest, plan.steps, control)?.0 } else { spec }
        } else {
            optimise(&with_trend(start.clone(), &rest[0]), &rest, plan.steps, control)?.0
        };
        Ok(Gp::new(spec, set, control.arch()).map(|member| member.leave_one_out(set)))
    };
    let folds = control.map("validating models", 0..plan.folds, refit)?;
    let mut estimates = contender.unseen.clone();
    for (place, &point) in order.iter().enumerate() {
        if let Some(fold) = &folds[place % plan.folds] {
            estimates[point] = fold[point];
        }
    }
    Ok(estimates)
}
