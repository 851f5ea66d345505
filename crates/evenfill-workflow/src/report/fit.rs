//! How good a fit is. Every figure here is an estimate.

use evenfill::Control;
use evenfill::surrogate::Prediction;
use serde::Serialize;

use crate::message::error::Result;
use crate::message::names::Named;
use crate::runs::Model;

/// Half the width of a normal 95 % interval.
const Z95: f64 = 1.959_963_984_540_054;

#[derive(Serialize)]
pub struct FitReport {
    pub response: String,
    pub n: usize,
    /// A model file does not record it.
    pub dropped: Option<usize>,
    pub kernel: &'static str,
    pub loo_rmse: f64,
    /// Over the response's standard deviation; 0 if that is 0.
    pub loo_relative_error: f64,
    pub loo_coverage: f64,
    pub signal_sd: f64,
    pub noise_sd: f64,
    pub jitter: f64,
    pub log_likelihood: f64,
    pub inputs: Vec<Influence>,
}

#[derive(Serialize)]
pub struct Influence {
    pub name: String,
    pub sensitivity: f64,
    /// In the input's units, or those of its natural logarithm; null for a category.
    pub length_scale: Option<f64>,
}

impl FitReport {
    /// For a model from a file.
    pub fn of_stored(model: &Model, control: &Control) -> Result<Self> {
        Self::of(model, &model.process.leave_one_out(), None, control)
    }

    pub(crate) fn of(model: &Model, left_out: &Prediction, dropped: Option<usize>, control: &Control) -> Result<Self> {
        let (process, y) = (&model.process, model.process.runs().1);
        let (n, hyperparameters) = (y.len() as f64, process.hyperparameters());
        let root_mean_square = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::hypot) / n.sqrt();
        let errors = || y.iter().zip(&left_out.mean).map(|(y, mean)| y - mean);
        let mean = y[0] + y.iter().map(|value| value - y[0]).sum::<f64>() / n;
        let (loo_rmse, spread) = (root_mean_square(&mut errors()), root_mean_square(&mut y.iter().map(|y| y - mean)));

        let (mut inputs, mut first) = (Vec::new(), 0);
        for input in &model.inputs {
            inputs.push(Influence {
                name: input.name.clone(),
                sensitivity: process.sensitivity(first..first + input.encoding.width(), control)?,
                length_scale: input.levels().is_empty().then_some(hyperparameters.length_scales[first]),
            });
            first += input.encoding.width();
        }
        Ok(Self {
            response: model.response.clone(),
            n: y.len(),
            dropped,
            kernel: process.kernel().name(),
            loo_rmse,
            loo_relative_error: if spread > 0.0 { loo_rmse / spread } else { 0.0 },
            loo_coverage: errors().zip(&left_out.sd).filter(|(error, sd)| error.abs() <= Z95 * *sd).count() as f64 / n,
            signal_sd: hyperparameters.signal_sd,
            noise_sd: hyperparameters.noise_sd,
            jitter: process.jitter(),
            log_likelihood: process.log_likelihood(),
            inputs,
        })
    }
}
