//! The automatic surrogate: an ensemble of Gaussian processes, or past a few thousand runs a large model.

mod fit;
mod for_search;
mod held_out;
mod stored;
mod summary;

use std::fmt;

pub use self::fit::Emulation;
pub(super) use self::fit::Membership;
pub use self::stored::StoredEmulator;
use super::ResponseBounds;
use super::gp::NoiseModel;
use super::posterior::{Posterior, Prediction};
use super::validation::Validation;
use crate::{Control, Interval, Result};

/// A surrogate that chose its own kernels and transforms. [`Emulation`] fits one. What it chooses may improve between versions.
///
/// ```
/// use evenfill::{Control, surrogate::Emulation};
///
/// let x: Vec<f64> = (0..12).map(|i| f64::from(i) / 2.0).collect();
/// let y: Vec<f64> = x.iter().map(|x| (2.0 * x).exp()).collect();
/// let emulator = Emulation::new().run(&x, 1, &y, &Control::new())?;
/// let (prediction, intervals) = emulator.predict_interval(&[0.25], 0.95, &Control::new())?;
/// assert!((prediction.mean[0] - 0.5_f64.exp()).abs() < 0.01 && intervals[0].lower > 0.0);
/// # Ok::<(), evenfill::Error>(())
/// ```
#[derive(Clone)]
pub struct Emulator {
    posterior: Posterior,
    /// Whether every run had the same response.
    is_constant: bool,
    gridded: Vec<usize>,
    /// As they were asked for.
    noise: NoiseModel,
    noise_sds: Vec<f64>,
    /// The runs that were left out, counted from 0.
    wild: Vec<usize>,
    validation: Validation,
}

impl Emulator {
    /// The number of columns in a row of inputs.
    pub fn d(&self) -> usize {
        self.posterior.d()
    }

    /// All that it says of the response.
    pub fn posterior(&self) -> &Posterior {
        &self.posterior
    }

    /// The central prediction at each row of `x`, and the sd of the noise-free response about it.
    pub fn predict(&self, x: &[f64], control: &Control) -> Result<Prediction> {
        self.posterior.predict(x, control)
    }

    /// The central prediction alone, which is much faster.
    pub fn predict_mean(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        self.posterior.mean(x, control)
    }

    /// See [`Posterior::predict_interval`].
    pub fn predict_interval(
        &self,
        x: &[f64],
        probability: f64,
        control: &Control,
    ) -> Result<(Prediction, Vec<Interval>)> {
        self.posterior.predict_interval(x, probability, control)
    }

    /// The inputs whose values recur, as on a grid. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn gridded(&self) -> &[usize] {
        &self.gridded
    }

    /// The runs, counted from 0, that contradict all the others, and that it was therefore fitted without.
    pub fn wild_runs(&self) -> &[usize] {
        &self.wild
    }

    /// What its means, intervals and draws stay within: the bounds that were given, or that the runs rest on.
    pub fn bounds(&self) -> ResponseBounds {
        self.posterior.set().scale.bounds
    }

    /// How it did on runs that it had not seen, with the choosing allowed for.
    pub fn validation(&self) -> &Validation {
        &self.validation
    }
}

impl fmt::Debug for Emulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Emulator").field("d", &self.d()).field("choice", &self.choice()).finish_non_exhaustive()
    }
}
