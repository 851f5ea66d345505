//! One response's surrogate, of any kind.

use std::borrow::Cow;

use evenfill::surrogate::curve::CurveEmulator;
use evenfill::surrogate::{Emulation, Emulator, GaussianProcess, Prediction, ResponseBounds, root_mean_square};
use evenfill::{Control, acquisition};

use super::CurveLayout;
use crate::message::error::Result;

pub(crate) enum Surrogate {
    Process(Box<GaussianProcess>),
    Emulator(Box<Emulator>),
    Curve(Box<CurveEmulator>, CurveLayout),
}

pub(crate) struct Response {
    pub(crate) name: String,
    /// For each of the model's runs; NaN where it failed for this response. A curve has the mean of its values.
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

    pub(crate) fn curve(&self) -> Option<(&CurveEmulator, &CurveLayout)> {
        if let Surrogate::Curve(curve, layout) = &self.surrogate { Some((curve, layout)) } else { None }
    }

    /// How many values it has in a run.
    pub(crate) fn width(&self) -> usize {
        self.curve().map_or(1, |(curve, _)| curve.positions().len())
    }

    /// A name for each of those.
    pub(crate) fn labels(&self) -> Vec<String> {
        self.curve()
            .map_or_else(|| vec![self.name.clone()], |(curve, layout)| layout.labels(&self.name, curve.positions()))
    }

    /// Its values at one row of inputs.
    pub(crate) fn mean_at(&self, row: &[f64], control: &Control) -> Result<Vec<f64>> {
        Ok(match self.surrogate.view() {
            acquisition::Surrogate::Scalar(posterior) => posterior.mean(row, control)?,
            acquisition::Surrogate::Curve(curve) => curve.predict_mean(row, control)?,
        })
    }

    /// About the settings that would fit some of its runs again.
    pub(crate) fn emulation(&self) -> Emulation {
        if let Surrogate::Emulator(emulator) = &self.surrogate { emulator.emulation() } else { Emulation::new() }
    }

    /// What its predictions stay within.
    pub(crate) fn bounds(&self) -> ResponseBounds {
        match &self.surrogate {
            Surrogate::Process(_) => ResponseBounds::default(),
            Surrogate::Emulator(emulator) => emulator.bounds(),
            Surrogate::Curve(curve, _) => curve.bounds(),
        }
    }

    /// What a picture calls a curve's positions.
    pub(crate) fn position_title(&self) -> String {
        self.curve().and_then(|(_, layout)| layout.along.clone()).unwrap_or("position".into())
    }

    /// Of the model's runs, those that it was fitted without since they contradict the others.
    pub(crate) fn wild_runs(&self) -> Vec<usize> {
        let wild = match &self.surrogate {
            Surrogate::Process(_) => &[],
            Surrogate::Emulator(emulator) => emulator.wild_runs(),
            Surrogate::Curve(curve, _) => curve.wild_runs(),
        };
        let usable = (0..self.y.len()).filter(|&run| !self.y[run].is_nan()).enumerate();
        usable.filter(|(place, _)| wild.contains(place)).map(|(_, run)| run).collect()
    }

    /// The sd of its values in the runs that were fitted. A curve's is about its mean curve.
    pub(crate) fn spread(&self) -> f64 {
        if let Some((curve, _)) = self.curve() {
            return curve.validation().spread;
        }
        let wild = self.wild_runs();
        let y = || self.y.iter().enumerate().filter(|(run, y)| !y.is_nan() && !wild.contains(run)).map(|(_, y)| y);
        let first = y().next().copied().unwrap_or_default();
        let mean = first + y().map(|value| value - first).sum::<f64>() / (self.n() - wild.len()) as f64;
        root_mean_square(y().map(|y| y - mean))
    }

    /// The root mean square error to expect at a new run, noise included. It is an estimate.
    pub(crate) fn reported_error(&self) -> f64 {
        match &self.surrogate {
            Surrogate::Emulator(emulator) => emulator.validation().error,
            Surrogate::Curve(curve, _) => curve.validation().error,
            Surrogate::Process(_) => {
                let (observed, left_out) = self.left_out();
                root_mean_square(observed.iter().zip(left_out.mean).map(|(y, mean)| y - mean))
            }
        }
    }

    /// Some observed responses, and each as predicted from the other runs, noise included. A curve has none.
    pub(crate) fn left_out(&self) -> (Vec<f64>, Prediction) {
        match &self.surrogate {
            Surrogate::Curve(..) => Default::default(),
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
    /// What predicts for it.
    pub(crate) fn view(&self) -> acquisition::Surrogate<'_> {
        match self {
            Self::Process(process) => acquisition::Surrogate::Scalar(process.posterior()),
            Self::Emulator(emulator) => acquisition::Surrogate::Scalar(emulator.posterior()),
            Self::Curve(curve, _) => acquisition::Surrogate::Curve(curve),
        }
    }
}
