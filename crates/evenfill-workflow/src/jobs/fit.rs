//! Fitting a surrogate to finished runs.

use std::path::PathBuf;

use evenfill::factors::Factor;
use evenfill::surrogate::{Fit, Kernel, Noise};

use crate::files::factors::FactorSource;
use crate::message::error::{Error, Result};
use crate::message::notes::Context;
use crate::message::text::figure;
use crate::message::words::Setting;
use crate::picture::{PictureOutput, draw_fit};
use crate::report::fit::FitReport;
use crate::runs::{Failures, Model, Training};
use crate::storage::output::Output;
use crate::storage::place::keep_apart;
use crate::table::{Reading, TableSource};

/// A leave-one-out error above this share of the response's sd leaves half of its variance unexplained.
const POOR_ERROR: f64 = 0.7;

pub struct Request {
    pub runs: TableSource,
    pub response: String,
    /// Names, or lists of them with commas. If there are none, the factors or else every column of numbers.
    pub inputs: Vec<String>,
    pub factors: Option<FactorSource>,
    pub reading: Reading,
    pub settings: Settings,
    pub failures: Failures,
    pub output: Option<PathBuf>,
    pub plot: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub kernel: Kernel,
    pub noise: Noise,
    pub isotropic: bool,
    pub restarts: usize,
    pub seed: u64,
}

impl From<Settings> for Fit {
    fn from(Settings { kernel, noise, isotropic, restarts, seed }: Settings) -> Self {
        Self::new().kernel(kernel).noise(noise).isotropic(isotropic).restarts(restarts).seed(seed)
    }
}

pub struct Fitted {
    pub model: Model,
    pub report: FitReport,
}

pub fn run(request: Request, context: Context<'_>) -> Result<Fitted> {
    let outputs = [(Setting::Output, request.output.as_deref()), (Setting::Plot, request.plot.as_deref())];
    keep_apart(&outputs, &[("runs", request.runs.path()), FactorSource::as_input(request.factors.as_ref())])?;
    let factors = FactorSource::load_if(request.factors, &request.reading, context)?;
    let expected: Vec<&str> = factors
        .iter()
        .flat_map(|factors| factors.varying())
        .map(Factor::name)
        .chain([request.response.as_str()])
        .collect();
    let table = request.runs.load(&request.reading, &expected, context)?;
    let Training { response, inputs, constants, x, y, dropped } =
        Training::of(&table, &request.response, &request.inputs, factors.as_deref(), &request.failures, context)?;
    let output = Output::open_if(request.output.as_deref())?;
    let picture = request.plot.as_deref().map(PictureOutput::open).transpose()?;

    let encodings: Vec<_> = inputs.iter().map(|input| input.encoding.clone()).collect();
    let process = Fit::from(request.settings).run_encoded(&x, &encodings, &y, context.control);
    let model = Model {
        response,
        inputs,
        constants,
        process: process.map_err(|error| Error::from(error).in_file(&table.name))?,
    };
    let left_out = model.process.leave_one_out();
    let report = FitReport::of(&model, &left_out, Some(dropped), context.control)?;

    let output = output.map(|output| output.write_text(&model.to_json()?)).transpose()?;
    let picture = picture.map(|picture| picture.write(&draw_fit(&model.response, &y, &left_out))).transpose()?;
    output.into_iter().chain(picture).try_for_each(Output::finish)?;
    comment(&report, context);
    Ok(Fitted { model, report })
}

fn comment(report: &FitReport, context: Context<'_>) {
    if report.jitter > 0.0 {
        context.note(format!(
            "added jitter of {} times the signal variance, since the runs are very close or the response very smooth",
            figure(report.jitter)
        ));
    }
    if report.signal_sd == 0.0 {
        context.warn("the response is constant, so the model predicts that value everywhere");
    } else if report.loo_relative_error > POOR_ERROR {
        context.warn("the model explains little of the response; add runs, or check the inputs");
    }
}
