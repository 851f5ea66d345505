//! Surrogates of a curve or a field. For evenfill's own crates only.
//!
//! A curve is reduced to a few latent values, each of which gets an [`Emulator`]. Validation chooses how: on what scale,
//! whether its features are first aligned, and with which scores. The intervals include what those leave out.

mod alignment;
mod compression;
mod data;
mod decoder;
mod decomposition;
mod fit;
mod gaps;
mod interpolation;
mod latents;
mod linearised;
mod predict;
mod registration;
mod selection;
mod stored;
mod traced;
mod uncertainty;
mod validation;

use self::alignment::Landmark;
pub use self::data::{Curves, spread_columns};
use self::decoder::Decoder;
use self::decomposition::Basis;
pub use self::interpolation::{interpolated, trapezoid_weights};
pub use self::predict::CurvePrediction;
pub use self::stored::StoredCurveEmulator;
use self::uncertainty::Uncertainty;
pub use self::validation::{CurveValidation, Example, example_ranks};
use super::{Emulator, Posterior, ResponseBounds};

/// [`Emulation::run_curves`](super::Emulation::run_curves) fits one. What it chooses may improve between versions.
#[derive(Clone)]
pub struct CurveEmulator {
    positions: Vec<f64>,
    d: usize,
    basis: Basis,
    components: Vec<Component>,
    decoder: Decoder,
    uncertainty: Uncertainty,
    validation: CurveValidation,
    wild: Vec<usize>,
}

/// One latent value.
#[derive(Clone)]
struct Component {
    emulator: Emulator,
    /// In each run that is not wild.
    values: Vec<f64>,
    /// Of the curve's square error.
    share: f64,
}

impl CurveEmulator {
    /// The number of columns in a row of inputs.
    pub fn d(&self) -> usize {
        self.d
    }

    /// In rising order.
    pub fn positions(&self) -> &[f64] {
        &self.positions
    }

    /// How it did on runs that it had not seen.
    pub fn validation(&self) -> &CurveValidation {
        &self.validation
    }

    /// The runs, counted from 0, that contradict all the others, and that it was therefore fitted without.
    pub fn wild_runs(&self) -> &[usize] {
        &self.wild
    }

    /// What its means, intervals and draws stay within: the bounds that were given, or that the runs rest on.
    pub fn bounds(&self) -> ResponseBounds {
        self.decoder.bounds
    }

    /// The inputs whose values recur, as on a grid.
    pub fn gridded(&self) -> &[usize] {
        self.components.first().map_or(&[], |own| own.emulator.gridded())
    }

    /// Each latent value's posterior, with its share of the curve's square error. A curve that never varied has none.
    pub(crate) fn posteriors(&self) -> impl Iterator<Item = (&Posterior, f64)> {
        self.components.iter().map(|own| (own.emulator.posterior(), own.share))
    }

    /// Turns latent values into a curve's values at only these columns, which must rise.
    pub fn decoder_at(&self, columns: &[usize]) -> impl Fn(&[f64]) -> Vec<f64> + Sync + use<> {
        let decoder = self.decoder.restricted(columns);
        move |latents| decoder.curve(latents)
    }

    /// One line on what was chosen, for people. Its wording may change.
    pub fn choice(&self) -> String {
        let count = self.decoder.shapes.len();
        let plural = if count == 1 { "" } else { "s" };
        let mut line = match self.basis {
            _ if self.components.is_empty() => return "a constant curve".into(),
            Basis::Principal => format!("{count} principal component{plural}"),
            Basis::Standardised => format!("{count} principal component{plural}, with each position over its sd"),
            Basis::Pivots => format!("{count} position{plural}, from which the others follow"),
            Basis::Columns => "a model for each position".into(),
        };
        if self.decoder.compression.is_logarithmic() {
            line += ", on a log scale";
        }
        if let Some(alignment) = &self.decoder.alignment {
            line += match (alignment.warping.landmark, alignment.warping.stretches) {
                (Landmark::Start, _) => ", after stretching the curves to one pace",
                (Landmark::Peak, false) => ", after aligning the peaks",
                (Landmark::Peak, true) => ", after aligning the peaks and their widths",
                (Landmark::Front, false) => ", after aligning the fronts",
                (Landmark::Front, true) => ", after aligning the fronts and their widths",
            };
        }
        line
    }
}
