//! How likely an event is, by a finished model.

use std::borrow::Cow;
use std::path::PathBuf;

use evenfill::acquisition::event::{self, Question, Source};
use evenfill::acquisition::{InputDistribution, Runs};
use evenfill::region::{Expression, Region};
use evenfill::sorting::IndirectSort;

use super::encoding::{encoded, factor_places};
use super::model_runs::runs_of;
use crate::files::factors::FactorSource;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::message::words::Setting;
use crate::picture::{PictureOutput, Spread, draw_probability};
use crate::report::optimum::NamedRun;
use crate::report::probability::{Driver, FailedRuns, Mode, Probability};
use crate::report::verdict::{self, Evidence};
use crate::runs::{Declared, Goal, GoalSettings, Input, Model, Response, operands_at};
use crate::storage::place::keep_apart;
use crate::table::Reading;

pub struct Request<'a> {
    pub model: &'a Model,
    pub event: String,
    /// Distributions or values for some inputs, in place of the model's own.
    pub factors: Option<FactorSource>,
    pub reading: Reading,
    pub seed: u64,
    pub plot: Option<PathBuf>,
}

pub fn run(request: Request<'_>, context: Context<'_>) -> Result<Probability> {
    let model = request.model;
    keep_apart(&[(Setting::Plot, request.plot.as_deref())], &[FactorSource::as_input(request.factors.as_ref())])?;
    let goal = &model.goal(&GoalSettings { event: Some(request.event), ..GoalSettings::default() })?;
    let given = request.factors.map(|source| source.load_perhaps_fixed(&request.reading, context)).transpose()?;
    let (factors, region) = &model.distribution_with(given.as_ref(), context)?;
    let places = factor_places(model, factors, context)?;
    let picture = request.plot.as_deref().map(PictureOutput::open).transpose()?;

    let runs = &runs_of(model, goal, factors, &places, region.as_ref(), context)?.0;
    let read_by =
        |term: &Expression| Vec::from_iter(model.responses.iter().filter(|own| term.names().contains(&&*own.name)));
    let summaries = Vec::from_iter(goal.terms.iter().map(|term| summary(model, term, read_by(term))));
    let source = |(term, summary)| match model.posterior_of(term) {
        Some(posterior) => Source::Posterior(Cow::Borrowed(posterior)),
        None => Source::Summary(read_by(term).into_iter().map(|own| own.surrogate.view()).collect(), summary as _),
    };
    let read = Vec::from_iter(model.responses.iter().filter(|response| goal.responses.contains(&response.name)));
    let success = model.success_model_given(&Vec::from_iter(read.iter().map(|own| &own.y[..])), context.control)?;
    let success = success.as_ref().map(|own| |x: &[f64]| own.at(x, context.control));
    let event = &goal.event_over(&model.inputs, &model.constants)?;
    let question = Question {
        event,
        runs,
        sources: goal.terms.iter().zip(&summaries).map(source).collect(),
        inputs: InputDistribution {
            factors,
            region: region.as_ref(),
            encode: &|positions| encoded(factors, &model.inputs, &places, positions),
        },
        success: success.as_ref().map(|own| own as _),
        seed: request.seed,
    };
    let found = question.run(context.control)?;

    let mut doubts = model.doubts_at(&found.description.typical, &read, "the event", context.control)?;
    let wild = read.iter().filter(|response| !response.wild_runs().is_empty());
    doubts.extend(
        wild.map(|own| format!("the model of {} leaves out some wild runs, which may be right", quoted(&own.name))),
    );
    let failed = (model.x.len() + model.failed.len()) / Input::total_width(&model.inputs) - runs.are_feasible.len();
    let answer = Answer { goal, event, runs, factors, region: region.as_ref(), failed };
    let (probability, svg) = answer.reported(found, Evidence { doubts, ..Evidence::default() })?;
    picture.map(|picture| picture.save(&svg)).transpose()?;
    Ok(probability)
}

/// A term's value, from a row of inputs and the values of the responses that it reads.
fn summary<'a>(model: &'a Model, term: &'a Expression, read: Vec<&'a Response>) -> impl Fn(&[f64], &[Vec<f64>]) -> f64 {
    let reads_inputs = term.names().len() > read.len();
    move |row, values| {
        let mut operands = if reads_inputs { operands_at(&model.inputs, &model.constants, row) } else { Vec::new() };
        operands.extend(read.iter().zip(values).map(|(response, own)| response.operand(own)));
        term.number(&operands).unwrap_or(f64::NAN)
    }
}

/// What puts a probability in the user's terms.
pub(crate) struct Answer<'a> {
    pub(crate) goal: &'a Goal,
    pub(crate) event: &'a event::Event<'a>,
    pub(crate) runs: &'a Runs<'a>,
    pub(crate) factors: &'a Declared,
    pub(crate) region: Option<&'a Region>,
    /// How many runs failed.
    pub(crate) failed: usize,
}

impl Answer<'_> {
    /// With its picture, as SVG.
    pub(crate) fn reported(&self, found: event::Probability, evidence: Evidence) -> Result<(Probability, String)> {
        let Self { goal, event, runs, factors, region, failed } = *self;
        let event::Probability { value, lower, upper, sampling_error, is_bound, bound_by_models, description, .. } =
            found;
        let mode =
            |own: &event::Mode| Ok(Mode { share: own.share, inputs: NamedRun::at(factors, region, &own.position)? });
        let driver =
            |(factor, &share): (&evenfill::factors::Factor, &f64)| Driver { name: factor.name().into(), share };
        let mut drivers = Vec::from_iter(factors.varying().zip(&description.drivers).map(driver));
        drivers.sort_indirectly_by(|a, b| b.share.total_cmp(&a.share));
        let mut probability = Probability {
            event: goal.conditions[0].text().into(),
            value,
            lower,
            upper,
            is_bound,
            sampling_error,
            without_noise: description.without_noise,
            runs: runs.are_feasible.len(),
            runs_in_event: runs.are_feasible.iter().filter(|is| **is).count(),
            failures: description.failures.map(|own| FailedRuns {
                count: failed,
                probability: own.chance,
                if_none: own.range[0],
                if_all: own.range[1],
            }),
            is_complement: description.is_complement,
            regions: description.modes.iter().map(mode).collect::<Result<_>>()?,
            drivers,
            verdict: Default::default(),
        };
        probability.verdict =
            verdict::of_probability(&probability, &Evidence { bound_by_model: bound_by_models, ..evidence });

        let spread = |place: usize| {
            let ranges = event.logic.ranges().into_iter().filter(|own| own.0 == place);
            Spread {
                name: &goal.limits[place].name,
                limits: ranges
                    .flat_map(|own| own.1)
                    .filter(|end| end.is_finite())
                    .map(|end| if end.abs() < 1e-300 { 0.0 } else { end })
                    .collect(),
                draws: description.values[place].iter().copied().zip(description.outcomes.iter().copied()).collect(),
                runs: (0..probability.runs).map(|run| runs.value(&event.quantities[place], run)).collect(),
            }
        };
        let modelled = (0..goal.limits.len()).filter(|&place| !event.quantities[place].terms.is_empty());
        let svg = draw_probability(&probability, &Vec::from_iter(modelled.map(spread)));
        Ok((probability, svg))
    }
}
