//! A curve's covariance along its positions, to first order.

use super::CurveEmulator;
use super::latents::means;
use crate::linalg::add_multiple;
use crate::surrogate::gp::Estimate;
use crate::surrogate::{Deviations, Linearised};
use crate::{Control, Result};

/// A latent noise under this share of the sd is not worth a shape.
const SLIGHT_NOISE: f64 = 0.02;

impl CurveEmulator {
    /// At each row of `x`, for these columns, which must rise. Each shape is the change from one sd of a source of error.
    pub(crate) fn linearised(&self, x: &[f64], columns: &[usize], control: &Control) -> Result<Vec<Linearised>> {
        let (decoder, uncertainty) =
            (self.decoder.restricted(columns), self.uncertainty.restricted(&self.decoder, columns));
        let at = |estimates: Vec<Estimate>| {
            let (centre, scale) = (means(&estimates), uncertainty.scale);
            let (z, mean) = (decoder.compressed(&centre), decoder.curve(&centre));
            let change =
                |moved: Vec<f64>| Vec::from_iter(moved.iter().zip(&mean).map(|(&z, mean)| decoder.expanded(z) - mean));
            let of_latents = |sd: &dyn Fn(&Estimate) -> f64| {
                let of_source = |source: usize| {
                    let loading = |row: &Vec<f64>| scale * row.get(source).copied().unwrap_or(0.0);
                    let latents = estimates.iter().zip(&uncertainty.correlations);
                    change(
                        decoder
                            .compressed(&Vec::from_iter(latents.map(|(own, row)| own.mean + sd(own) * loading(row)))),
                    )
                };
                Vec::from_iter((0..estimates.len()).map(of_source))
            };
            let of_omitted = |shape: &Vec<f64>| {
                let mut moved = z.clone();
                add_multiple(&mut moved, scale, &decoder.placed(shape.clone(), &centre));
                change(moved)
            };
            let of_positions = |variances: &[f64]| {
                let moved = z.iter().zip(variances).map(|(z, variance)| z + scale * variance.sqrt()).collect();
                change(moved).into_iter().map(|sd| sd * sd).collect()
            };
            let mut shapes = of_latents(&|own| own.sd);
            shapes.extend(uncertainty.omitted.iter().map(of_omitted));
            let is_noisy = estimates.iter().any(|own| own.noise > SLIGHT_NOISE * own.sd);
            let signal = Deviations { shapes, variances: of_positions(&uncertainty.resampling) };
            let shapes = if is_noisy { of_latents(&|own| own.noise) } else { Vec::new() };
            let noise = Deviations { shapes, variances: of_positions(&uncertainty.noise) };
            Ok(Linearised { mean, signal, noise })
        };
        control.map("predicting", self.estimates(x, control)?.into_iter(), at)
    }
}
