//! What a curve's emulator says at new points.

use super::CurveEmulator;
use super::decoder::Decoder;
use super::latents::means;
use super::uncertainty::Uncertainty;
use crate::factors::normal;
use crate::random::Random;
use crate::surrogate::Draw;
use crate::surrogate::data::{check_points, check_probability};
use crate::surrogate::gp::Estimate;
use crate::surrogate::posterior::heavy_tailed_score;
use crate::{Control, Result};

/// The step of a central difference, in the sds of the latent value that moves most.
const STEP: f64 = 1e-5;

/// Each list has one curve after another, a curve for each point.
#[derive(Clone, Debug, Default)]
pub struct CurvePrediction {
    /// The central prediction.
    pub mean: Vec<f64>,
    /// The sd of the noise-free response about it.
    pub sd: Vec<f64>,
    /// The ends of the intervals for a new run's values, noise included, if any were asked for.
    pub lower: Vec<f64>,
    #[allow(missing_docs)]
    pub upper: Vec<f64>,
}

/// Columns of equal length, as rows.
fn transposed<T: Copy>(columns: &[Vec<T>], rows: usize) -> Vec<Vec<T>> {
    (0..rows).map(|row| columns.iter().map(|column| column[row]).collect()).collect()
}

impl CurveEmulator {
    /// The number of points, if there is memory for so many curves at each.
    fn checked(&self, x: &[f64], curves: usize, control: &Control) -> Result<usize> {
        let (count, m) = (check_points(x, self.d)?, self.decoder.t.len());
        let bytes = 8.0 * count as f64 * curves as f64 * (m + 3 * self.components.len()) as f64;
        control.check_memory(
            bytes,
            || format!("{curves} curve(s) of {m} values at each of {count} points"),
            "take them in parts",
        )?;
        Ok(count)
    }

    /// For each point, each latent value's estimate.
    pub(super) fn estimates(&self, x: &[f64], control: &Control) -> Result<Vec<Vec<Estimate>>> {
        let columns = self.components.iter().map(|own| own.emulator.posterior().estimates(x, control));
        Ok(transposed(&columns.collect::<Result<Vec<_>>>()?, x.len() / self.d))
    }

    /// For each point, the latent values that its central prediction is made from. `is_coarse` leaves out a large model's
    /// local correction, which is slow.
    pub fn latent_means(&self, x: &[f64], is_coarse: bool, control: &Control) -> Result<Vec<Vec<f64>>> {
        let count = check_points(x, self.d)?;
        let of = |own: &super::Component| match is_coarse {
            true => own.emulator.posterior().coarse_mean(x, control),
            false => own.emulator.predict_mean(x, control),
        };
        Ok(transposed(&self.components.iter().map(of).collect::<Result<Vec<_>>>()?, count))
    }

    /// The curve that some latent values stand for.
    fn curve_of(&self, latents: &[f64]) -> Vec<f64> {
        self.decoder.curve(latents)
    }

    /// The central prediction alone, which is much faster.
    pub fn predict_mean(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        let m = self.decoder.t.len();
        let mut curves = vec![0.0; self.checked(x, 1, control)? * m];
        let points = curves.chunks_mut(m).zip(self.latent_means(x, false, control)?);
        control.map("predicting", points, |(curve, latents)| {
            curve.copy_from_slice(&self.curve_of(&latents));
            Ok(())
        })?;
        Ok(curves)
    }

    /// With intervals, if their probability is given. They hold for each position by itself.
    pub fn predict(&self, x: &[f64], probability: Option<f64>, control: &Control) -> Result<CurvePrediction> {
        self.checked(x, 8, control)?;
        self.predict_with(&self.decoder, &self.uncertainty, x, probability, control)
    }

    /// The same without intervals, at only these columns, which must rise.
    pub fn predict_columns(&self, x: &[f64], columns: &[usize], control: &Control) -> Result<CurvePrediction> {
        let uncertainty = self.uncertainty.restricted(&self.decoder, columns);
        self.predict_with(&self.decoder.restricted(columns), &uncertainty, x, None, control)
    }

    fn predict_with(
        &self,
        decoder: &Decoder,
        uncertainty: &Uncertainty,
        x: &[f64],
        probability: Option<f64>,
        control: &Control,
    ) -> Result<CurvePrediction> {
        probability.map(check_probability).transpose()?;
        let at = |estimates: Vec<Estimate>| {
            let z = decoder.compressed(&means(&estimates));
            let sd = |(&z, sd): (&f64, f64)| {
                let [low, median, high] = [z - sd, z, z + sd].map(|z| decoder.compression.back(z));
                decoder.bounds.sd_within(median, (high - low) / 2.0)
            };
            let sd = z.iter().zip(uncertainty.sds(decoder, &estimates, false)).map(sd).collect();
            let mut found =
                CurvePrediction { mean: z.iter().map(|&z| decoder.expanded(z)).collect(), sd, ..Default::default() };
            if let Some(score) = probability.map(heavy_tailed_score) {
                let ends = |(z, sd): (&f64, f64)| (decoder.expanded(z - score * sd), decoder.expanded(z + score * sd));
                (found.lower, found.upper) = z.iter().zip(uncertainty.sds(decoder, &estimates, true)).map(ends).unzip();
            }
            Ok(found)
        };
        let mut all = CurvePrediction::default();
        for CurvePrediction { mean, sd, lower, upper } in
            control.map("predicting", self.estimates(x, control)?.into_iter(), at)?
        {
            all.mean.extend(mean);
            all.sd.extend(sd);
            all.lower.extend(lower);
            all.upper.extend(upper);
        }
        Ok(all)
    }

    /// For each point and each of its columns, the central prediction's derivative by that, as a curve.
    pub fn gradients(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        self.checked(x, 2 * self.d, control)?;
        let of_latents = self.components.iter().map(|own| Ok(own.emulator.posterior().gradients(x, control)?.mean));
        let (slopes, centres) =
            (transposed(&of_latents.collect::<Result<Vec<_>>>()?, x.len()), self.latent_means(x, false, control)?);
        let derivative = |(place, slopes): (usize, &Vec<f64>)| {
            let rates = slopes
                .iter()
                .zip(&self.components)
                .map(|(slope, own)| slope.abs() / own.emulator.posterior().accuracy.spread);
            let step = STEP / rates.fold(1e-100, f64::max);
            let [down, up] = [-step, step].map(|step| {
                self.curve_of(&Vec::from_iter(
                    centres[place / self.d].iter().zip(slopes).map(|(own, slope)| own + step * slope),
                ))
            });
            Ok(Vec::from_iter(up.into_iter().zip(down).map(|(up, down)| (up - down) / (2.0 * step))))
        };
        Ok(control.map("predicting", slopes.iter().enumerate(), derivative)?.concat())
    }

    /// Draws of the curve at one point by itself.
    pub fn drawer(&self, point: &[f64], control: &Control) -> Result<impl Fn(Draw) -> Vec<f64> + Sync + use<'_>> {
        let estimates = self.estimates(point, control)?.concat();
        Ok(move |draw: Draw| {
            let random = &mut Random::new(draw.seed, draw.number);
            let scores = Vec::from_iter(estimates.iter().map(|_| normal::quantile(random.unit())));
            self.uncertainty.draw(&self.decoder, &estimates, &scores, draw.has_noise, random)
        })
    }

    /// Joint draws of the noise-free curve at up to 5000 points: one draw after another, each with a curve for every point.
    pub fn sample(&self, x: &[f64], count: usize, seed: u64, control: &Control) -> Result<Vec<f64>> {
        let (points, width) = (check_points(x, self.d)?, self.positions.len());
        let bytes = 8.0 * count as f64 * points as f64 * (width + self.components.len()) as f64;
        control.check_memory(bytes, || format!("{count} draws of a curve at {points} points"), "ask for fewer")?;
        let estimates = self.estimates(x, control)?;
        let of_latent = |(place, own): (usize, &super::Component)| {
            own.emulator.posterior().normal_scores(x, count, Random::new(seed, place as u64).bits(), control)
        };
        let scores = self.components.iter().enumerate().map(of_latent).collect::<Result<Vec<_>>>()?;
        let mut draws = vec![0.0; count * points * width];
        let draw = |(cell, curve): (usize, &mut [f64])| {
            let (number, point) = (cell / points, cell % points);
            // The same inputs give the same curve.
            let stream = x[point * self.d..][..self.d]
                .iter()
                .fold(seed, |stream, value| Random::new(stream, value.to_bits()).bits());
            let random = &mut Random::new(stream, number as u64);
            let scores = Vec::from_iter(scores.iter().map(|own| own[cell]));
            curve.copy_from_slice(&self.uncertainty.draw(&self.decoder, &estimates[point], &scores, false, random));
            Ok(())
        };
        control.map("drawing", draws.chunks_mut(width).enumerate(), draw)?;
        Ok(draws)
    }
}
