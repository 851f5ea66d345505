//! The automatic surrogate: Gaussian processes of several forms, averaged by their errors on unseen runs.
//!
//! Replicates merge into `sites`. `plan` lists the forms, `search` fits each as a `member` and validates the best,
//! and `blend` weighs them and calibrates their doubt. Past a few thousand sites, `large` takes over from `blend`.

mod fit;
pub(crate) mod outlook;
mod predict;
mod stored;
mod summary;

use std::fmt;

pub use self::fit::Emulation;
pub use self::stored::StoredEmulator;
use super::ensemble::weights::SdScale;
pub use super::ensemble::weights::Validation;
use super::gp::process::Gp;
use super::gp::training::NoiseModel;
use super::large::Large;

/// A surrogate that chose its own form. [`Emulation`] fits one. What it chooses may improve between versions.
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
    /// For each column, its least value in the runs and its range.
    extents: Vec<(f64, f64)>,
    /// Each with its weight, the heaviest first.
    members: Vec<(f64, Gp)>,
    large: Option<Large>,
    /// Whether every run had the same response.
    is_flat: bool,
    gridded: Vec<usize>,
    noise: NoiseModel,
    /// The noise sds as they were given, and their root mean square.
    sds: Vec<f64>,
    given_noise: f64,
    sd_scale: SdScale,
    validation: Validation,
}

impl Emulator {
    /// The number of columns in a row of inputs.
    pub fn d(&self) -> usize {
        self.extents.len()
    }

    /// The inputs whose values recur, as on a grid. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn gridded(&self) -> &[usize] {
        &self.gridded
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
