//! One response's surrogate, of either kind.

use std::borrow::Cow;

use evenfill::surrogate::{Emulator, GaussianProcess, Guide, Prediction};
use evenfill::{Control, Interval, Result};

pub(crate) enum Surrogate {
    Process(Box<GaussianProcess>),
    Emulator(Box<Emulator>),
}

pub(crate) struct Response {
    pub(crate) name: String,
    /// For each of the model's runs; NaN where it failed for this response.
    pub(crate) y: Vec<f64>,
    pub(crate) surrogate: Surrogate,
}

/// The inputs and responses of the runs that did not fail.
pub(crate) fn usable<'a>(x: &'a [f64], y: &'a [f64]) -> (Cow<'a, [f64]>, Cow<'a, [f64]>) {
    if !y.iter().any(|y| y.is_nan()) {
        return (x.into(), y.into());
    }
    let runs = || x.chunks(x.len() / y.len()).zip(y).filter(|(_, y)| !y.is_nan());
    (runs().flat_map(|(row, _)| row).copied().collect(), runs().map(|(_, &y)| y).collect())
}

impl Response {
    pub(crate) fn n(&self) -> usize {
        self.y.iter().filter(|y| !y.is_nan()).count()
    }

    /// `x` is the model's runs.
    pub(crate) fn guide(&self, x: &[f64], control: &Control) -> Result<Guide> {
        match &self.surrogate {
            Surrogate::Process(process) => Guide::of_process(process, control),
            Surrogate::Emulator(emulator) => {
                let (x, y) = usable(x, &self.y);
                Guide::of_emulator(emulator, &x, &y)
            }
        }
    }

    /// Some observed responses, and each as predicted from the other runs, noise included.
    pub(crate) fn left_out(&self) -> (Vec<f64>, Prediction) {
        match &self.surrogate {
            Surrogate::Process(process) => (process.runs().1.to_vec(), process.leave_one_out()),
            Surrogate::Emulator(emulator) => {
                let (validation, mut prediction) = (emulator.validation().clone(), Prediction::default());
                (prediction.mean, prediction.sd) = (validation.predicted, validation.sd);
                (validation.observed, prediction)
            }
        }
    }
}

impl Surrogate {
    /// There are no intervals unless they are given a probability.
    pub(crate) fn predict(
        &self,
        x: &[f64],
        probability: Option<f64>,
        control: &Control,
    ) -> Result<(Prediction, Vec<Interval>)> {
        match (self, probability) {
            (Self::Process(process), None) => Ok((process.predict(x, control)?, Vec::new())),
            (Self::Emulator(emulator), None) => Ok((emulator.predict(x, control)?, Vec::new())),
            (Self::Process(process), Some(probability)) => process.predict_interval(x, probability, control),
            (Self::Emulator(emulator), Some(probability)) => emulator.predict_interval(x, probability, control),
        }
    }

    /// The mean, well enough for shares of its variance.
    pub(crate) fn predict_coarsely(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        match self {
            Self::Process(process) => process.predict_mean(x, control),
            Self::Emulator(emulator) => emulator.predict_coarsely(x, control),
        }
    }
}
