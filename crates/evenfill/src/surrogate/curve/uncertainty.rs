//! How the latent values' errors, and what the shapes leave out, add up along a curve.
//!
//! The latent errors are correlated as they were in validation. They move the compressed curve along the shapes, and
//! along its own slope where it is aligned.

use serde::{Deserialize, Serialize};

use super::data::picked;
use super::decoder::Decoder;
use super::latents::means;
use crate::factors::normal;
use crate::linalg::{add_multiple, dot};
use crate::random::Random;
use crate::surrogate::gp::Estimate;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Uncertainty {
    /// The Cholesky factor of those correlations, row by row down to the diagonal.
    pub(super) correlations: Vec<Vec<f64>>,
    /// Examples of what the shapes leave out, noise apart, scaled so that their squares add up to its variance.
    pub(super) omitted: Vec<Vec<f64>>,
    /// At each position, the variance that aligning a curve and moving it back adds, and that of the noise which no
    /// latent value carries.
    pub(super) resampling: Vec<f64>,
    pub(super) noise: Vec<f64>,
    /// What every sd is multiplied by, to match the errors in validation.
    pub(super) scale: f64,
}

impl Uncertainty {
    /// For the decoder that is restricted to the same columns.
    pub(super) fn restricted(&self, decoder: &Decoder, columns: &[usize]) -> Self {
        Self {
            correlations: self.correlations.clone(),
            omitted: self.omitted.iter().map(|shape| decoder.restrict(shape, columns)).collect(),
            resampling: picked(&self.resampling, columns),
            noise: picked(&self.noise, columns),
            scale: self.scale,
        }
    }

    /// At each position, the sd of the compressed curve: of a new run's with `has_noise`, and else of the noise-free one.
    pub(super) fn sds(&self, decoder: &Decoder, estimates: &[Estimate], has_noise: bool) -> Vec<f64> {
        let centre = means(estimates);
        let sds = Vec::from_iter(estimates.iter().map(|own| self.latent_sd(own, has_noise)));
        let mut variances = Vec::from_iter(self.resampling.iter().map(|variance| self.scale.powi(2) * variance));
        add_multiple(&mut variances, f64::from(has_noise) * self.scale.powi(2), &self.noise);
        let mut add_squares = |factor: f64, values: &[f64]| {
            variances.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value * value);
        };
        self.omitted.iter().for_each(|shape| add_squares(self.scale.powi(2), &decoder.placed(shape.clone(), &centre)));
        let mut moves = Vec::new();
        for (place, sd) in sds[..decoder.warp_count()].iter().enumerate() {
            let summed = decoder.summed(&centre);
            let [down, own, up] = [-1.0, 0.0, 1.0].map(|side| {
                let mut latents = centre.clone();
                latents[place] += side * sd;
                decoder.placed(summed.clone(), &latents)
            });
            // At a peak the slope is nil, and a shift either way lowers the value.
            add_squares(3.0, &Vec::from_iter((0..own.len()).map(|i| (down[i] + up[i]) / 2.0 - own[i])));
            moves.push(Vec::from_iter(up.iter().zip(down).map(|(up, down)| (up - down) / 2.0)));
        }
        for source in 0..sds.len() {
            let loading = |latent: usize| self.correlations[latent].get(source).copied().unwrap_or(0.0);
            let mut sum = vec![0.0; decoder.size()];
            for (shape, latent) in decoder.shapes.iter().zip(moves.len()..).filter(|own| own.1 >= source) {
                add_multiple(&mut sum, loading(latent) * sds[latent], shape);
            }
            let mut sum = decoder.placed(sum, &centre);
            moves.iter().enumerate().for_each(|(latent, moved)| add_multiple(&mut sum, loading(latent), moved));
            add_squares(1.0, &sum);
        }
        variances.into_iter().map(f64::sqrt).collect()
    }

    /// A curve, from an independent standard score for each latent value.
    pub(super) fn draw(
        &self,
        decoder: &Decoder,
        estimates: &[Estimate],
        scores: &[f64],
        has_noise: bool,
        random: &mut Random,
    ) -> Vec<f64> {
        let latent = |(own, row): (&Estimate, &Vec<f64>)| {
            own.mean + self.latent_sd(own, has_noise) * dot(row, &scores[..row.len()])
        };
        let mut score = || normal::quantile(random.unit());
        let latents = Vec::from_iter(estimates.iter().zip(&self.correlations).map(latent));
        let mut sum = decoder.summed(&latents);
        self.omitted.iter().for_each(|shape| add_multiple(&mut sum, self.scale * score(), shape));
        let value = |(z, noise): (f64, &f64)| {
            decoder.expanded(if has_noise { z + self.scale * noise.sqrt() * score() } else { z })
        };
        decoder.placed(sum, &latents).into_iter().zip(&self.noise).map(value).collect()
    }

    fn latent_sd(&self, own: &Estimate, has_noise: bool) -> f64 {
        self.scale * libm::hypot(own.sd, f64::from(has_noise) * own.noise)
    }

    pub(super) fn suits(&self, decoder: &Decoder) -> bool {
        let is_variance =
            |values: &Vec<f64>| values.len() == decoder.t.len() && values.iter().all(|own| (0.0..1e200).contains(own));
        self.correlations.len() == decoder.warp_count() + decoder.shapes.len()
            && self.correlations.iter().zip(1..).all(|(row, length)| row.len() == length && dot(row, row) < 1.01)
            && self.omitted.iter().all(|shape| decoder.suits(shape))
            && [&self.resampling, &self.noise].into_iter().all(is_variance)
            && (0.0..1e16).contains(&self.scale)
    }
}
