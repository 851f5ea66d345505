//! One response's surrogate, of either kind.

use std::borrow::Cow;

use evenfill::surrogate::{Emulator, GaussianProcess, Posterior, Prediction, root_mean_square};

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

    /// Of the model's runs, those that it was fitted without since they contradict the others.
    pub(crate) fn wild_runs(&self) -> Vec<usize> {
        let Surrogate::Emulator(emulator) = &self.surrogate else { return Vec::new() };
        let usable = (0..self.y.len()).filter(|&run| !self.y[run].is_nan()).enumerate();
        usable.filter(|(place, _)| emulator.wild_runs().contains(place)).map(|(_, run)| run).collect()
    }

    /// The sd of its values in the runs that were fitted.
    pub(crate) fn spread(&self) -> f64 {
        let wild = self.wild_runs();
        let y = || self.y.iter().enumerate().filter(|(run, y)| !y.is_nan() && !wild.contains(run)).map(|(_, y)| y);
        let first = y().next().copied().unwrap_or_default();
        let mean = first + y().map(|value| value - first).sum::<f64>() / (self.n() - wild.len()) as f64;
        root_mean_square(y().map(|y| y - mean))
    }

    /// The root mean square error to expect at a new run, noise included. It is an estimate.
    pub(crate) fn reported_error(&self) -> f64 {
        if let Surrogate::Emulator(emulator) = &self.surrogate {
            return emulator.validation().error;
        }
        let (observed, left_out) = self.left_out();
        root_mean_square(observed.iter().zip(left_out.mean).map(|(y, mean)| y - mean))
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
    pub(crate) fn posterior(&self) -> &Posterior {
        match self {
            Self::Process(process) => process.posterior(),
            Self::Emulator(emulator) => emulator.posterior(),
        }
    }
}
