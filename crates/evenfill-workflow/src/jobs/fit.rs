//! Fitting surrogates to finished runs.

use std::path::PathBuf;

use evenfill::construct::Effort;
use evenfill::factors::Factor;
use evenfill::surrogate::{Emulation, Fit, Kernel, Noise};

pub use super::bounds::Bounded;
use super::bounds::{bounds_of, check_names, check_runs, note_noticed};
use super::gaps::warn_of_gaps;
use super::refuse_correlations;
use crate::files::constraints::{ConstraintSource, Constraints};
use crate::files::correlations::correlate;
use crate::files::factors::FactorSource;
use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{figure, listing, quoted};
use crate::message::words::{Mention, Setting, words};
use crate::picture::{Omitted, PictureOutput, draw_fit};
use crate::report::fit::FitReport;
use crate::report::verdict::POOR_ERROR;
pub use crate::runs::{CurveSource, CurveValues};
use crate::runs::{Declared, Failures, Input, Model, Outcomes, Response, Selection, Surrogate, Training, usable};
use crate::storage::output::Output;
use crate::storage::place::keep_apart;
use crate::table::{Reading, TableSource};

pub struct Request {
    pub runs: TableSource,
    /// Names, or lists of them with commas.
    pub responses: Vec<String>,
    pub curves: Vec<CurveSource>,
    /// The column of a curve's positions: arrays beside its arrays, or numbers in a long table.
    pub along: Option<String>,
    /// Names or lists. If there are none, the factors or else every other column of numbers.
    pub inputs: Vec<String>,
    /// The same: none, one for all responses, or one for each.
    pub noise_columns: Vec<String>,
    pub factors: Option<FactorSource>,
    pub constraints: ConstraintSource,
    /// Rank correlations between the inputs, which the model keeps.
    pub correlations: Option<TableSource>,
    pub reading: Reading,
    pub settings: Settings,
    pub bounds: Vec<Bounded>,
    pub failures: Failures,
    pub output: Option<PathBuf>,
    pub plot: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub struct Settings {
    /// None for the emulator.
    pub kernel: Option<Kernel>,
    pub effort: Effort,
    pub noise: Noise,
    pub isotropic: bool,
    pub restarts: Option<usize>,
    pub seed: u64,
}

impl Settings {
    /// The single process that is asked for, by its kernel or by a setting that only it has.
    pub fn process(self) -> Option<Fit> {
        let Self { kernel, noise, isotropic, restarts, seed, .. } = self;
        let fit = Fit::new().kernel(kernel.unwrap_or_default()).noise(noise).isotropic(isotropic).seed(seed);
        (kernel.is_some() || isotropic || restarts.is_some())
            .then(|| restarts.map_or(fit, |restarts| fit.restarts(restarts)))
    }

    /// `noise_sds`, one a run, take the place of the noise setting.
    pub fn emulation(self, noise_sds: Option<Vec<f64>>) -> Result<Emulation> {
        let emulation = Emulation::new().effort(self.effort).noise(self.noise).seed(self.seed);
        match noise_sds {
            None => Ok(emulation),
            Some(sds) if matches!(self.noise, Noise::Fitted | Noise::Varying) => Ok(emulation.noise_sds(sds)),
            Some(_) => refuse!(
                Invalid,
                ["each run has its own noise sd, and ", Setting::Noise, " gives another; leave one out"]
            ),
        }
    }

    /// `for_emulator` is a setting that was given, and that a single process cannot take.
    fn check(self, for_emulator: Option<Mention>, context: Context<'_>) -> Result<()> {
        if self.process().is_none() {
            return Ok(());
        }
        if let Some(setting) = for_emulator.or((self.noise == Noise::Varying).then(|| Setting::Noise.is("varying"))) {
            refuse!(
                Invalid,
                [
                    setting,
                    " needs ",
                    Setting::Kernel.is("auto"),
                    ", without the settings of a single process; leave one out"
                ]
            );
        }
        if self.kernel.is_none() {
            context.note(words![
                "restarts and one shared length scale belong to a single process, so this is ",
                Setting::Kernel.is("matern52")
            ]);
        }
        if self.effort != Effort::Normal {
            context.note(words![Setting::Effort, " applies only to ", Setting::Kernel.is("auto")]);
        }
        Ok(())
    }
}

pub struct Fitted {
    pub model: Model,
    /// One for each response.
    pub reports: Vec<FitReport>,
}

pub fn run(request: Request, context: Context<'_>) -> Result<Fitted> {
    let outputs = [(Setting::Output, request.output.as_deref()), (Setting::Plot, request.plot.as_deref())];
    keep_apart(&outputs, &Vec::from_iter(request.curves.iter().map(CurveSource::as_input)))?;
    keep_apart(
        &outputs,
        &[
            ("runs", request.runs.path()),
            FactorSource::as_input(request.factors.as_ref()),
            request.constraints.as_input(),
            ("correlations", request.correlations.as_ref().and_then(TableSource::path)),
        ],
    )?;
    request.output.as_deref().map(Model::check_name).transpose()?;
    if request.constraints.function.is_some() {
        refuse!(
            Invalid,
            ["a model's file cannot keep a function; give ", Setting::Where, " as formulas, or leave it out"]
        );
    }
    let constraints = request.constraints.load(&request.reading, context)?;
    if !constraints.is_empty() {
        refuse_correlations(request.correlations.as_ref())?;
    }
    let for_emulator = [
        (Setting::NoiseColumn, request.noise_columns.len()),
        (Setting::Bounds, request.bounds.len()),
        (Setting::Curve, request.curves.len()),
    ];
    let for_emulator = for_emulator.into_iter().find(|(_, count)| *count > 0);
    request.settings.check(for_emulator.map(|(setting, _)| Mention::Setting(setting, None)), context)?;
    let factors = FactorSource::load_if(request.factors, &request.reading, context)?;
    let listed =
        request.responses.iter().filter(|list| list.contains(',')).flat_map(|list| list.split(',').map(str::trim));
    let expected: Vec<&str> = factors
        .iter()
        .flat_map(|factors| factors.varying())
        .map(Factor::name)
        .chain(request.responses.iter().map(String::as_str))
        .chain(listed)
        .collect();
    let table = request.runs.load(&request.reading, &expected, context)?;
    let selection = Selection {
        responses: &request.responses,
        curves: request.curves,
        along: request.along.as_deref(),
        reading: &request.reading,
        noise_columns: &request.noise_columns,
        inputs: &request.inputs,
        factors: factors.as_deref(),
        failures: &request.failures,
        has_constraints: !constraints.is_empty(),
    };
    let name = table.name.clone();
    let training = Training::of(table, selection, context)?;
    if let Some(curve) =
        training.responses.iter().find(|own| own.curve.is_some() && request.settings.process().is_some())
    {
        refuse!(
            Invalid,
            [
                format!("{} is a curve, which needs ", quoted(&curve.name)),
                Setting::Kernel.is("auto"),
                "; leave out the settings of a single process"
            ]
        );
    }
    let output = Output::open_if(request.output.as_deref())?;
    let picture = request.plot.as_deref().map(PictureOutput::open).transpose()?;

    let dropped: Vec<usize> = training.responses.iter().map(|outcomes| outcomes.dropped()).collect();
    let Training { mut inputs, constants, x, responses, lines, failed } = training;
    for input in &mut inputs {
        input.unit = factors.iter().flat_map(Declared::units).find(|own| own.0 == input.name).map(|own| own.1.clone());
    }
    check_names(&request.bounds, responses.iter().map(|own| own.name.as_str()))?;
    for outcomes in &responses {
        check_runs(outcomes, bounds_of(&request.bounds, &outcomes.name), &lines, context)
            .map_err(|error| error.in_file(&name))?;
    }
    let mut model = Model {
        inputs,
        constants,
        x,
        responses: Vec::new(),
        constraints: Vec::new(),
        correlations: Vec::new(),
        failed,
    };
    constrain(&mut model, &constraints, context)?;
    if let Some(source) = request.correlations {
        let declared = factors.map_or_else(|| model.factors(&model.inputs).map(Declared::from), Ok)?;
        model.keep_correlations(&*correlate(declared, source, &request.reading, context)?);
    }
    let model =
        fitted(model, responses, request.settings, &request.bounds, context).map_err(|error| error.in_file(&name))?;
    let left_out: Vec<_> = model.responses.iter().map(Response::left_out).collect();
    let mut reports = FitReport::of(&model, &left_out, context.control)?;
    reports.iter_mut().zip(dropped).for_each(|(report, dropped)| report.dropped = Some(dropped));

    let output = output.map(|output| output.write_text(&model.to_json(context.control)?)).transpose()?;
    let omitted = Vec::from_iter(model.responses.iter().zip(&reports).map(|(response, report)| {
        let failed = model.failed_count(response);
        let others = report.dropped.unwrap_or(0).saturating_sub(failed);
        Omitted(vec![(failed, "that failed"), (others, "pending or incomplete")])
    }));
    let checks = Vec::from_iter(model.responses.iter().zip(&left_out));
    let drawn = || draw_fit(&checks, &|run| format!("row {}", lines[run]), &omitted);
    let picture = picture.map(|picture| picture.write(&drawn())).transpose()?;
    Output::finish_all(output.into_iter().chain(picture))?;
    reports.iter().for_each(|report| comment(report, reports.len() > 1, context));
    for response in &model.responses {
        note_noticed(response, bounds_of(&request.bounds, &response.name), context);
        warn_of_wild_runs(response, &lines, context);
    }
    warn_of_gaps(&model, context)?;
    Ok(Fitted { model, reports })
}

/// Gives a model its region. An empty one is refused now, before the long work.
fn constrain(model: &mut Model, constraints: &Constraints, context: Context<'_>) -> Result<()> {
    if constraints.is_empty() {
        return Ok(());
    }
    let Some(region) = constraints.region(&model.factors(&model.inputs)?.into())? else { return Ok(()) };
    region.check(context.control)?;
    model.constraints = constraints.formulas();
    for (formula, rows) in region.formulas().zip(model.breaches(&region, &model.x)).filter(|(_, rows)| !rows.is_empty())
    {
        context.warn(format!("{} run(s) break the constraint {formula}, and are fitted all the same", rows.len()));
    }
    Ok(())
}

fn fitted(
    mut model: Model,
    all: Vec<Outcomes>,
    settings: Settings,
    bounds: &[Bounded],
    context: Context<'_>,
) -> Result<Model> {
    let (encodings, are_several) = (Input::encodings(&model.inputs), all.len() > 1);
    let region = model.region(&model.inputs)?;
    let success = model.success_model_given(&Vec::from_iter(all.iter().map(|own| &own.y[..])), context.control)?;
    for outcomes in all {
        let (x, y) = usable(&model.x, &outcomes.y);
        let contains = |x: &[f64]| model.is_usable_at(x, region.as_ref(), success.as_ref(), context.control);
        let within = if region.is_some() || success.is_some() { Some(&contains as _) } else { None };
        let emulation = settings.emulation(outcomes.noise_sds)?.bounds(bounds_of(bounds, &outcomes.name));
        let surrogate = match (outcomes.curve, settings.process()) {
            (Some(own), _) => emulation
                .run_curves(within, &x, &encodings, &own.curves(), context.control)
                .map(|curve| Surrogate::Curve(curve.into(), own.layout)),
            (_, Some(fit)) => {
                fit.run_encoded(&x, &encodings, &y, context.control).map(Box::new).map(Surrogate::Process)
            }
            _ => {
                emulation.run_within(within, &x, &encodings, &y, context.control).map(Box::new).map(Surrogate::Emulator)
            }
        };
        let subject = if are_several { quoted(&outcomes.name) } else { String::new() };
        let surrogate = surrogate.map_err(|error| Error::from(error).in_file(&subject))?;
        model.responses.push(Response { name: outcomes.name, y: outcomes.y, surrogate });
    }
    // That format has no place for distributions, and a model must explain itself the same once it is loaded.
    if model.as_first_format().is_some() {
        model.inputs.iter_mut().for_each(|input| (input.marginal, input.tails) = (None, None));
    }
    Ok(model)
}

fn comment(report: &FitReport, is_named: bool, context: Context<'_>) {
    let subject = if is_named { format!("the response {}", quoted(&report.response)) } else { "the response".into() };
    if report.jitter > 0.0 {
        context.note(format!(
            "added jitter of {} times the signal variance, since the runs are very close or {subject} very smooth",
            figure(report.jitter)
        ));
    }
    if report.signal_sd == 0.0 {
        context.warn(format!("{subject} is constant, so the model predicts that value everywhere"));
    } else if report.loo_relative_error > POOR_ERROR {
        context.warn(format!("the model explains little of {subject}; add runs, or check the inputs"));
    }
}

fn warn_of_wild_runs(response: &Response, lines: &[usize], context: Context<'_>) {
    let value =
        |run: usize| if response.curve().is_some() { String::new() } else { format!(" ({})", figure(response.y[run])) };
    let rows = listing(response.wild_runs().into_iter().map(|run| format!("{}{}", lines[run], value(run))));
    if !rows.is_empty() {
        let finding = format!(
            "{} is wild in row(s) {rows}, far from what all the other runs predict, so the model and its error leave those \
             out; check them, and if they are right, add runs near them or give ",
            quoted(&response.name)
        );
        context.warn(words![finding, Setting::Noise.is("none")]);
    }
}
