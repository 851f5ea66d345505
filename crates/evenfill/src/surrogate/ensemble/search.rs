//! Fitting every form, and finding out how well the best predict runs that they have not seen.

use super::plan::{MIN_SITES, Outline, Plan, SCOUTS, with_trend};
use super::weights::{Trial, WORTH_A_PLACE};
use crate::random::Random;
use crate::surrogate::gp::process::{Guess, Member};
use crate::surrogate::gp::specification::Form;
use crate::surrogate::gp::training::{Knowledge, Sites};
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
struct Summit {
    start: Form,
    form: Form,
    height: f64,
}

/// The form of greatest posterior that a climb finds, over sets of sites that share it, and that posterior.
pub(crate) fn climb(start: &Form, sets: &[Sites], steps: usize, control: &Control) -> Result<(Form, f64)> {
    let bounds = start.bounds(&sets[0]);
    let first: Vec<f64> = start
        .values()
        .iter()
        .zip(bounds[0].iter().zip(&bounds[1]))
        .map(|(value, (&low, &high))| value.clamp(low, high))
        .collect();
    let (mut best, mut steps) = ((start.with_values(&first), f64::MIN), 0..steps);
    let scale = 1.0 / sets.iter().map(Sites::n).sum::<usize>() as f64;
    maximise(first, &bounds, TOLERANCE * sets.len() as f64 * scale, |values| {
        steps.next()?;
        let (form, mut height, mut gradient) = (start.with_values(values), 0.0, vec![0.0; values.len()]);
        let part = |sites: &Sites| Ok(Member::slope(form.clone(), sites, control.arch()));
        for found in control.quiet().map("", sets.iter(), part).ok()? {
            let (value, slopes) = found?;
            height += value;
            gradient.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope * scale);
        }
        if height > best.1 {
            best = (form, height);
        }
        Some((height * scale, gradient))
    });
    control.check().map(|()| best)
}

/// The members worth averaging, conditioned on the sites, each with its errors. `order` is a shuffle of the sites.
pub(crate) fn choose(sites: &Sites, order: &[usize], plan: &Plan, seed: u64, control: &Control) -> Result<Vec<Trial>> {
    // A subset that would be only a little short of the whole is not worth having.
    let subset = |size: usize| if 4 * size >= 3 * sites.n() { sites.clone() } else { sites.pick(&order[..size]) };
    let searched = subset(plan.search_sites.max((8 * sites.inputs.len()).min(plan.polish_sites)));
    let summits = explore(&searched, plan, seed, control)?;
    let plan = &plan.afforded_by(&searched);
    let is_whole = searched.n() == sites.n();
    let tried = if is_whole { searched } else { subset(plan.polish_sites) };
    let trial =
        |Summit { form, start, .. }| Ok(Trial::new(form, &tried, tried.n(), control).map(|trial| (trial, start)));
    let mut trials: Vec<(Trial, Form)> =
        control.map("comparing models", summits.into_iter(), trial)?.into_iter().flatten().collect();
    trials.sort_by(|a, b| a.0.square_error.total_cmp(&b.0.square_error));

    if is_whole && sites.n() >= MIN_SITES {
        let (mut kept, mut least): (Vec<Trial>, f64) = (Vec::new(), f64::INFINITY);
        for (mut trial, start) in trials {
            if kept.len() == plan.max_members || trial.square_error > WORTH_A_PLACE * least {
                break;
            }
            trial.learn(refitted(&trial, &start, sites, order, plan, control)?, sites);
            least = least.min(trial.square_error);
            kept.push(trial);
        }
        return Ok(kept);
    }
    let mut trials: Vec<Trial> = trials.into_iter().map(|(trial, _)| trial).collect();
    if is_whole {
        trials.truncate(plan.max_members);
        return Ok(trials);
    }
    // What was fitted to a subset may yet catch up, so the margin is wide. An even number keeps two cores busy.
    let least = trials.first().map_or(0.0, |trial| trial.square_error);
    let forms = trials.into_iter().take(plan.max_members / 2 * 2).filter(|trial| trial.square_error <= 100.0 * least);
    let polish = |mut form: Form| {
        if !form.terms.is_empty() {
            form = with_trend(form, &tried);
        }
        form = with_noise_reconsidered(form, &tried, control)?;
        form = climb(&form, std::slice::from_ref(&tried), plan.polish_steps, control)?.0;
        if tried.n() < sites.n() {
            form = with_noise_reconsidered(form, sites, control)?;
        }
        Ok(Trial::new(form, sites, tried.n(), control))
    };
    let forms: Vec<Form> = forms.map(|trial| trial.member.form).collect();
    Ok(control.map("refining models", forms.into_iter(), polish)?.into_iter().flatten().collect())
}

/// The best summit of each outline.
fn explore(sites: &Sites, plan: &Plan, seed: u64, control: &Control) -> Result<Vec<Summit>> {
    let mut summits: Vec<Summit> = Vec::new();
    // With few runs an input there are many summits, and climbs are cheap.
    let first = Plan { starts: plan.starts * if sites.n() < 5 * sites.inputs.len().min(40) { 4 } else { 1 }, ..*plan };
    for (outlines, plan) in [(&SCOUTS[..1], first), (&SCOUTS[1..], *plan), (plan.followers, plan.afforded_by(sites))] {
        let scouts: Vec<Form> = summits.iter().map(|summit| summit.form.clone()).collect();
        let ascend = |task: usize| {
            let outline: Outline = outlines[task / plan.starts];
            let Some(start) =
                outline.start(task % plan.starts, &scouts, sites, &mut Random::new(seed, 1 + task as u64))
            else {
                return Ok(None);
            };
            let (form, height) = climb(&start, std::slice::from_ref(sites), plan.steps, control)?;
            Ok(Some(Summit { start, form, height }))
        };
        let found = control.map("fitting models", 0..outlines.len() * plan.starts, ascend)?;
        let best = |own: &[Option<Summit>]| own.iter().flatten().max_by(|a, b| a.height.total_cmp(&b.height)).cloned();
        summits.extend(found.chunks(plan.starts).filter_map(best));
    }
    Ok(summits)
}

/// More runs show detail that looked like noise, or noise where there seemed none. A climb would miss the second, since
/// the gradient vanishes at no noise, and is too slow for many runs; so this takes long steps while they pay.
fn with_noise_reconsidered(mut form: Form, sites: &Sites, control: &Control) -> Result<Form> {
    if sites.noise != Knowledge::Unknown {
        return Ok(form);
    }
    let (mut height, first) = (log_posterior(&form, sites, control), form.log_noise);
    for step in [-NOISE_STEP, 2.0 * NOISE_STEP] {
        while form.log_noise.max(LOG_LEAST_NOISE) + step < 0.0 && (step > 0.0 || form.log_noise > LOG_LEAST_NOISE) {
            control.check()?;
            let moved = Form { log_noise: form.log_noise.max(LOG_LEAST_NOISE) + step, ..form.clone() };
            match log_posterior(&moved, sites, control) {
                higher if higher > height => (form, height) = (moved, higher),
                _ => break,
            }
        }
        if form.log_noise != first {
            break;
        }
    }
    Ok(form)
}

fn log_posterior(form: &Form, sites: &Sites, control: &Control) -> f64 {
    let prior = form.log_prior(sites, &mut form.clone());
    Member::new(form.clone(), sites, control.arch()).map_or(f64::MIN, |member| member.log_likelihood + prior)
}

/// Each site as predicted from all the others, with terms and parameters that were found again without its fold.
fn refitted(
    trial: &Trial,
    start: &Form,
    sites: &Sites,
    order: &[usize],
    plan: &Plan,
    control: &Control,
) -> Result<Vec<Guess>> {
    let refit = |fold: usize| {
        let kept: Vec<usize> =
            (0..sites.n()).filter(|place| place % plan.folds != fold).map(|place| order[place]).collect();
        let (rest, whole) = ([sites.pick(&kept)], &trial.member.form);
        let form = if start.terms.is_empty() {
            // A climb from the whole fit would remember the runs that are left out.
            let (form, height) = climb(start, &rest, plan.steps, control)?;
            let is_astray = height < log_posterior(whole, &rest[0], control) - ASTRAY;
            if is_astray { climb(whole, &rest, plan.steps, control)?.0 } else { form }
        } else {
            climb(&with_trend(start.clone(), &rest[0]), &rest, plan.steps, control)?.0
        };
        Ok(Member::new(form, sites, control.arch()).map(|member| member.leave_one_out(sites)))
    };
    let folds = control.map("validating models", 0..plan.folds, refit)?;
    let mut guesses = trial.unseen.clone();
    for (place, &site) in order.iter().enumerate() {
        if let Some(fold) = &folds[place % plan.folds] {
            guesses[site] = fold[site];
        }
    }
    Ok(guesses)
}
