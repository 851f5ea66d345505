//! The inputs that fit some measurements. For evenfill's own crates only.
//!
//! The prior is the inputs' own distribution. The likelihood is normal, and its covariance adds the emulators' and any
//! bias of the simulator to the measurements' own (Kennedy and O'Hagan, 2001; Higdon and others, 2008).

mod choice;
mod correlations;
mod likelihood;
mod misfit;
mod posterior;

pub use self::misfit::{Comparison, Misfit};
pub use self::posterior::{Calibrated, Diagnostics};
use super::{InputDistribution, Surrogate};

/// One measured value.
#[derive(Clone)]
pub struct Measurement {
    /// The place of its response.
    pub response: usize,
    /// The two columns of that between which it lies, and how far it is towards the second, from 0 to 1.
    pub columns: ([usize; 2], f64),
    #[allow(missing_docs)]
    pub value: f64,
    /// Of its own error, which is independent of the others'.
    pub sd: f64,
    /// The sd of the simulator's bias there. One response has one bias, which changes slowly along a curve.
    pub bias: f64,
}

/// Some models, and what they must match.
#[allow(missing_docs)]
pub struct Calibration<'a> {
    pub responses: Vec<Surrogate<'a>>,
    /// For each scalar response, its left-out errors over their sds. Those of one length are of the same runs.
    pub residuals: Vec<Vec<f64>>,
    pub measurements: &'a [Measurement],
    pub inputs: InputDistribution<'a>,
    /// It gives the same answer on any thread count and instruction set.
    pub seed: u64,
}
