//! How good a fit is. Every figure here is an estimate.

use evenfill::Control;
use evenfill::surrogate::Prediction;
use serde::Serialize;

use crate::files::model::Model;
use crate::message::error::Result;
use crate::message::names::Named;
use crate::message::text::{columns, figure};
use crate::runs::input::Scale;
use crate::terminal::{note, warning};

/// Half the width of a normal 95 % interval.
const Z95: f64 = 1.959_963_984_540_054;

#[derive(Serialize)]
pub(crate) struct Quality {
    response: String,
    n: usize,
    dropped: usize,
    kernel: &'static str,
    loo_rmse: f64,
    /// Over the response's standard deviation; 0 if that is 0.
    loo_relative_error: f64,
    loo_coverage: f64,
    signal_sd: f64,
    noise_sd: f64,
    jitter: f64,
    log_likelihood: f64,
    inputs: Vec<Influence>,
}

#[derive(Serialize)]
struct Influence {
    name: String,
    sensitivity: f64,
    /// In the input's units, or those of its natural logarithm; null for a category.
    length_scale: Option<f64>,
}

impl Quality {
    pub(crate) fn of(model: &Model, left_out: &Prediction, dropped: usize, control: &Control) -> Result<Self> {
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
                sensitivity: process.sensitivity(first..first + input.width(), control)?,
                length_scale: (!matches!(input.scale, Scale::Category { .. }))
                    .then_some(hyperparameters.length_scales[first]),
            });
            first += input.width();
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

    pub(crate) fn describe(&self) -> String {
        let mut ranked: Vec<&Influence> = self.inputs.iter().collect();
        ranked.sort_by(|a, b| b.sensitivity.total_cmp(&a.sensitivity));
        let mut rows = vec![["input", "matters (share of variance)", "length scale"].map(String::from).to_vec()];
        rows.extend(ranked.iter().map(|input| {
            vec![
                input.name.clone(),
                format!("{:.1} %", 100.0 * input.sensitivity),
                input.length_scale.map(figure).unwrap_or_default(),
            ]
        }));
        format!(
            "fitted {} to {} runs ({}, noise sd {}); these figures are estimates\n\
             leave-one-out error {}, which is {:.2} % of the response's sd\n\
             95 % intervals hold for {:.0} % of the runs left out\n{}",
            self.response,
            self.n,
            self.kernel,
            figure(self.noise_sd),
            figure(self.loo_rmse),
            100.0 * self.loo_relative_error,
            100.0 * self.loo_coverage,
            columns(&rows)
        )
    }

    pub(crate) fn warn(&self) {
        if self.jitter > 0.0 {
            note!(
                "added jitter of {} times the signal variance, since the runs are very close or the response very smooth",
                figure(self.jitter)
            );
        }
        if self.signal_sd == 0.0 {
            warning!("the response is constant, so the model predicts that value everywhere");
        } else if self.loo_relative_error > 0.7 {
            warning!("the model explains little of the response; add runs, or check the inputs");
        }
    }
}
