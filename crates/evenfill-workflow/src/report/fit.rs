//! How good a fit is. Every figure here is an estimate.

use evenfill::Control;
use evenfill::acquisition::Surrogate as View;
use evenfill::surrogate::{Hyperparameters, Prediction, Z95, root_mean_square};
use serde::Serialize;

use super::curve;
use super::sampling::Sampling;
use crate::message::error::Result;
use crate::message::names::Named;
use crate::runs::{Input, Model, Response, Surrogate};

#[derive(Serialize)]
pub struct FitReport {
    pub response: String,
    pub n: usize,
    /// A model file does not record it.
    pub dropped: Option<usize>,
    pub kernel: &'static str,
    /// A line for people, whose wording may change.
    pub choice: String,
    pub loo_rmse: f64,
    /// Over the response's standard deviation; 0 if that is 0.
    pub loo_relative_error: f64,
    pub loo_coverage: f64,
    pub signal_sd: f64,
    pub noise_sd: f64,
    pub jitter: f64,
    pub log_likelihood: f64,
    pub inputs: Vec<Influence>,
    /// Null for a scalar.
    pub curve: Option<Extent>,
}

/// A curve's positions.
#[derive(Serialize)]
pub struct Extent {
    pub count: usize,
    pub first: f64,
    pub last: f64,
}

#[derive(Serialize)]
pub struct Influence {
    pub name: String,
    pub sensitivity: f64,
    /// In the input's units, or those of its natural logarithm; null for a category, and for a curve.
    pub length_scale: Option<f64>,
}

/// Observed responses, and each as predicted from the other runs.
pub(crate) type LeftOut = (Vec<f64>, Prediction);

impl FitReport {
    /// For a model from a file: one for each response.
    pub fn of_stored(model: &Model, control: &Control) -> Result<Vec<Self>> {
        Self::of(model, &Vec::from_iter(model.responses.iter().map(Response::left_out)), control)
    }

    pub(crate) fn of(model: &Model, left_out: &[LeftOut], control: &Control) -> Result<Vec<Self>> {
        let sampling = Sampling::of(model, &model.inputs, control)?;
        let report = |(response, left_out)| Self::of_one(&sampling, response, left_out, control);
        model.responses.iter().zip(left_out).map(report).collect()
    }

    fn of_one(
        sampling: &Sampling<'_>,
        response: &Response,
        (observed, left_out): &LeftOut,
        control: &Control,
    ) -> Result<Self> {
        let (n, spread) = (response.n(), response.spread());
        let (kernel, choice, (hyperparameters, jitter, log_likelihood), loo_rmse, loo_coverage) =
            match &response.surrogate {
                Surrogate::Process(process) => {
                    let errors = || observed.iter().zip(&left_out.mean).map(|(y, mean)| y - mean);
                    let held = errors().zip(&left_out.sd).filter(|(error, sd)| error.abs() <= Z95 * *sd).count();
                    let (name, own) = (
                        process.kernel().name(),
                        (process.hyperparameters().clone(), process.jitter(), process.log_likelihood()),
                    );
                    (name, name.into(), own, root_mean_square(errors()), held as f64 / n as f64)
                }
                Surrogate::Emulator(emulator) => {
                    let validation = emulator.validation();
                    ("auto", emulator.choice(), emulator.heaviest_member(), validation.error, validation.coverage)
                }
                Surrogate::Curve(curve, _) => {
                    let validation = curve.validation();
                    let own = (Hyperparameters::new(Vec::new(), spread, validation.noise_sd), 0.0, f64::NAN);
                    ("auto", curve.choice(), own, validation.error, validation.coverage)
                }
            };
        let sensitivities = match response.surrogate.view() {
            View::Scalar(posterior) => sampling.analysis(&sampling.predictor(posterior), control)?.totals()?,
            View::Curve(curve) => curve::totals(sampling, curve, control)?,
        };
        let inputs = sampling.inputs;
        let influence = |((place, input), sensitivity): ((usize, &Input), f64)| Influence {
            name: input.name.clone(),
            sensitivity,
            length_scale: hyperparameters
                .length_scales
                .get(Input::total_width(&inputs[..place]))
                .copied()
                .filter(|_| input.levels().is_empty()),
        };
        Ok(Self {
            response: response.name.clone(),
            n,
            dropped: None,
            kernel,
            choice,
            loo_rmse,
            loo_relative_error: if spread > 0.0 { loo_rmse / spread } else { 0.0 },
            loo_coverage,
            signal_sd: hyperparameters.signal_sd,
            noise_sd: hyperparameters.noise_sd,
            jitter,
            log_likelihood,
            inputs: inputs.iter().enumerate().zip(sensitivities).map(influence).collect(),
            curve: response.curve().map(|(curve, _)| curve.positions()).map(|own| Extent {
                count: own.len(),
                first: own[0],
                last: own[own.len() - 1],
            }),
        })
    }
}
