//! The best inputs by a finished model.

use std::borrow::Cow;
use std::path::PathBuf;

use evenfill::acquisition::optimum::{Predictor, Recommendation, Recommended};
use evenfill::acquisition::{Options, Surrogate as View};
use evenfill::region::{Expression, Region};
use evenfill::surrogate::Draw;

use super::encoding::{encoded, factor_places};
use super::model_runs::runs_of;
use crate::files::factors::FactorSource;
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::message::words::Setting;
use crate::picture::{PictureOutput, Progress};
use crate::report::optimum::{Candidate, Estimate, NamedRun, NamedRuns, Optimum};
use crate::report::verdict;
use crate::runs::{Declared, Extrapolation, Goal, GoalSettings, Input, Model, RUNS_PER_INPUT, Response, operands_at};
use crate::storage::output::Output;
use crate::storage::place::keep_apart;
use crate::table::Reading;
use crate::table::write::TableOutput;

const FRONT_POINTS: usize = 20;
const MAX_FRONT_POINTS: usize = 200;
/// A point is far if the nearest run is further than this multiple of the runs' usual spacing.
const FAR: f64 = 1.1;

pub struct Request<'a> {
    pub model: &'a Model,
    pub goal: GoalSettings,
    /// Ranges or values for some inputs, in place of the model's own.
    pub factors: Option<FactorSource>,
    pub reading: Reading,
    /// The most points of a front.
    pub count: Option<usize>,
    pub seed: u64,
    /// A table of the inputs alone, to be run.
    pub output: Option<PathBuf>,
    pub plot: Option<PathBuf>,
}

pub fn run(request: Request<'_>, context: Context<'_>) -> Result<Optimum> {
    let model = request.model;
    let outputs = [(Setting::Output, request.output.as_deref()), (Setting::Plot, request.plot.as_deref())];
    keep_apart(&outputs, &[FactorSource::as_input(request.factors.as_ref())])?;
    let goal = &model.goal(&request.goal)?;
    let count = front_size(request.count, goal.objectives.len())?;
    let given = request.factors.map(|source| source.load_perhaps_fixed(&request.reading, context)).transpose()?;
    let mut factors = model.factor_ranges_with(given.as_ref(), context)?;
    let region = (!model.constraints.is_empty()).then(|| Region::new(&factors, &model.constraints)).transpose()?;
    if region.is_none() {
        factors = model.correlated(factors, context)?;
    }
    let places = factor_places(model, &factors, context)?;
    let names = Vec::from_iter(factors.all().iter().map(|factor| factor.name().to_owned()));
    let output = request.output.map(|path| TableOutput::open(&path, count as u64, &names, context)).transpose()?;
    let picture = request.plot.as_deref().map(PictureOutput::open).transpose()?;

    let (runs, trials) = runs_of(model, goal, &factors, &places, region.as_ref(), context)?;
    let drawers = Vec::from_iter(goal.terms.iter().map(|term| drawer(model, term, context)));
    let predictor = |(term, drawer)| match model.posterior_of(term) {
        Some(posterior) => Predictor::Posterior(Cow::Borrowed(posterior)),
        None => Predictor::Draws(drawer as _),
    };
    let success = model.success_model(context.control)?;
    let encode = &|positions: &[f64]| encoded(&factors, &model.inputs, &places, positions);
    let width = Input::total_width(&model.inputs);
    let recommendation = Recommendation {
        goal: &goal.over(&model.inputs, &model.constants),
        runs: &runs,
        predictors: goal.terms.iter().zip(&drawers).map(predictor).collect(),
        encode,
        success: &|x| success.as_ref().map_or(Ok(vec![1.0; x.len() / width]), |own| own.at(x, context.control)),
        count,
        seed: request.seed,
    };
    let found = recommendation.run(region.as_ref().map_or(Options::Box(&factors), Options::Region), context.control)?;
    if found.is_empty() {
        refuse!("the goal is undefined wherever the model looked; check any root, logarithm, ratio or position in it");
    }

    let candidates =
        found.iter().map(|own| candidate(own, goal, &factors, region.as_ref())).collect::<Result<Vec<_>>>()?;
    let is_single = goal.objectives.len() == 1;
    let is_feasible = found[0].feasibility >= 0.5;
    let mut optimum = Optimum {
        is_feasible,
        best: candidates.first().filter(|_| is_single).cloned(),
        binding: goal.conditions_at(&found[0].binding),
        at_range_ends: if is_single && is_feasible { factors.at_range_ends(&found[0].position) } else { Vec::new() },
        front: (!is_single).then_some(candidates),
        verdict: Default::default(),
    };
    let is_doubtful = |response: &Response| {
        goal.responses.contains(&response.name)
            && (response.reported_error() > verdict::POOR_ERROR * response.spread()
                || response.n() < RUNS_PER_INPUT * model.inputs.len())
    };
    optimum.verdict = verdict::of_optimum(&optimum, model.responses.iter().any(is_doubtful));
    let subject = if is_single { "the optimum" } else { "part of the front" };
    if !is_feasible {
        context.warn("the model finds no inputs that are likely to meet the limits, so it gives the nearest");
    } else if optimum.candidates().iter().any(|own| own.is_far) {
        context.warn(format!("{subject} is far from any run, so the model may be more wrong there than it says"));
    }
    warn_of_extrapolation(
        subject,
        model,
        goal,
        &encode(&found.iter().flat_map(|own| own.position.clone()).collect::<Vec<_>>())?,
        context,
    )?;

    let inputs = NamedRuns(optimum.candidates().iter().map(|own| own.inputs.clone()).collect());
    let output = output.map(|output| output.write(&inputs, context)).transpose()?;
    let read = model.responses.iter().filter(|response| goal.responses.contains(&response.name));
    let progress = Progress {
        objectives: goal.objectives.iter().map(|own| (&*own.name, own.is_maximized)).collect(),
        runs: trials,
        failed: Vec::new(),
        chosen: Vec::new(),
        unnumbered_failures: read.map(|response| model.failed_count(response)).max().unwrap_or(0),
        predicted: optimum.candidates().iter().map(|own| own.objectives.clone()).collect(),
    };
    let picture = picture.map(|picture| picture.write(&progress.draw())).transpose()?;
    Output::finish_all(output.into_iter().chain(picture))?;
    Ok(optimum)
}

fn front_size(count: Option<usize>, objectives: usize) -> Result<usize> {
    match count {
        None => Ok(if objectives == 1 { 1 } else { FRONT_POINTS }),
        Some(_) if objectives == 1 => {
            refuse!(Invalid, [Setting::Count, " is the size of a front, but there is one objective; leave it out"])
        }
        Some(count) if (objectives..=MAX_FRONT_POINTS).contains(&count) => Ok(count),
        Some(count) => refuse!(
            Invalid,
            [
                Setting::Count.equals(count as u64),
                format!(" is the size of the front; give from {objectives} to {MAX_FRONT_POINTS}")
            ]
        ),
    }
}

/// Draws of a curve's summary at one point.
fn drawer<'a>(
    model: &'a Model,
    term: &'a Expression,
    context: Context<'a>,
) -> impl Fn(&[f64], usize) -> evenfill::Result<Vec<f64>> {
    let control = context.control.clone().threads(1).on_progress(|_| ());
    let read = Vec::from_iter(model.responses.iter().filter(|response| term.names().contains(&&*response.name)));
    move |row, count| {
        let draws = |response: &&Response| {
            let draws = (0..count as u64).map(|number| Draw { seed: 0, number, has_noise: false });
            Ok(match response.surrogate.view() {
                View::Curve(curve) => Vec::from_iter(draws.map(curve.drawer(row, &control)?)),
                View::Scalar(posterior) => draws.map(posterior.drawer(row)).map(|value| vec![value]).collect(),
            })
        };
        let all = read.iter().map(draws).collect::<evenfill::Result<Vec<_>>>()?;
        let value = |draw: usize| {
            let mut operands = operands_at(&model.inputs, &model.constants, row);
            operands.extend(read.iter().zip(&all).map(|(response, own)| response.operand(&own[draw])));
            term.number(&operands)
        };
        (0..count).map(value).collect()
    }
}

fn candidate(found: &Recommended, goal: &Goal, factors: &Declared, region: Option<&Region>) -> Result<Candidate> {
    let (objectives, limits) = found.estimates.split_at(goal.objectives.len());
    let limits = goal.limits.iter().zip(limits).filter(|(limit, _)| !limit.is_logical);
    Ok(Candidate {
        inputs: NamedRun::at(factors, region, &found.position)?,
        objectives: goal
            .objectives
            .iter()
            .zip(objectives)
            .map(|(own, &all)| Estimate::new(&own.name, own.estimate(all)))
            .collect(),
        limits: limits.map(|(own, &all)| Estimate::new(&own.name, all)).collect(),
        p_feasible: found.feasibility,
        p_success: found.success,
        is_far: found.remoteness > FAR,
    })
}

fn warn_of_extrapolation(subject: &str, model: &Model, goal: &Goal, x: &[f64], context: Context<'_>) -> Result<()> {
    for (place, input) in model.inputs.iter().enumerate() {
        let is_outside = |row: &[f64]| input.is_outside(Input::number_in(&model.inputs, place, row));
        if x.chunks(Input::total_width(&model.inputs)).any(is_outside) {
            context.warn(format!("extrapolating: {subject} lies outside the runs' range of {}", quoted(&input.name)));
        }
    }
    for Extrapolation { place, .. } in model.extrapolations(x, context.control)? {
        context.warn(format!("extrapolating: {subject} lies {place}"));
    }
    let read = model.responses.iter().filter(|response| goal.responses.contains(&response.name));
    for response in read.filter(|response| !response.wild_runs().is_empty()) {
        let name = quoted(&response.name);
        context.warn(format!(
            "the model of {name} leaves out some wild runs; if those are right, the real optimum may be among them"
        ));
    }
    Ok(())
}
