//! One response's posteriors, and how much of its error more runs can remove.

use crate::sorting::IndirectSort;
use crate::surrogate::curve::CurveEmulator;
use crate::surrogate::{Deviations, Linearised, Posterior};
use crate::{Control, Result};

/// No more than this share of the square error is put down to noise, since more runs always help a little.
const MAX_NOISE_SHARE: f64 = 0.9;
/// Fitted noise under this share of the response's sd is mostly detail that more runs will resolve, so only so much of
/// its variance is planned for. All of it would draw the runs to the corners, as in a regression.
const SLIGHT_NOISE: f64 = 0.01;
const SLIGHT_NOISE_KEPT: f64 = 0.01;
const NOISY_SHARE: f64 = 0.5;
/// Of a curve's latent values, those with the most error to remove are planned for.
const MAX_LATENTS: usize = 8;

/// The model of one response.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum Surrogate<'a> {
    Scalar(&'a Posterior),
    Curve(&'a CurveEmulator),
}

impl<'a> Surrogate<'a> {
    /// Each latent value's posterior, with its share of the square error.
    pub(super) fn posteriors(self) -> Vec<(&'a Posterior, f64)> {
        match self {
            Self::Scalar(posterior) => vec![(posterior, 1.0)],
            Self::Curve(curve) => curve.posteriors().collect(),
        }
    }

    /// At each row of `x`, for all of its values or for some columns of a curve, which must rise.
    pub(super) fn linearised(self, x: &[f64], columns: Option<&[usize]>, control: &Control) -> Result<Vec<Linearised>> {
        let alone = |sd: f64| Deviations { shapes: Vec::new(), variances: vec![sd * sd] };
        match self {
            Self::Curve(curve) => {
                curve.linearised(x, columns.unwrap_or(&Vec::from_iter(0..curve.positions().len())), control)
            }
            Self::Scalar(posterior) => {
                let estimates = posterior.estimates(x, control)?.into_iter();
                Ok(estimates
                    .map(|own| Linearised { mean: vec![own.mean], signal: alone(own.sd), noise: alone(own.noise) })
                    .collect())
            }
        }
    }

    pub(super) fn d(self) -> usize {
        match self {
            Self::Scalar(posterior) => posterior.d(),
            Self::Curve(curve) => curve.d(),
        }
    }
}

/// A scalar response, or one latent value of a curve.
#[derive(Clone, Copy)]
pub(super) struct Latent<'a> {
    pub(super) posterior: &'a Posterior,
    /// Of the response's square error that runs can remove.
    pub(super) share: f64,
    /// The share of the model's noise variance that is planned for.
    pub(super) noise_factor: f64,
    /// The sd that would give the response an error as large as its own sd.
    pub(super) unit: f64,
}

/// Square errors are over the response's variance.
#[derive(Clone)]
pub(super) struct Response<'a> {
    /// The largest share first.
    pub(super) latents: Vec<Latent<'a>>,
    /// The response's sd.
    pub(super) spread: f64,
    square_error: f64,
    /// The parts of that which are noise, and which are planned for as noise.
    noise: f64,
    planned_noise: f64,
}

impl<'a> Response<'a> {
    pub(super) fn new(surrogate: Surrogate<'a>, control: &Control) -> Result<Self> {
        match surrogate {
            Surrogate::Scalar(posterior) => Self::of_scalar(posterior, control),
            Surrogate::Curve(curve) => Self::of_curve(curve, control),
        }
    }

    fn of_scalar(posterior: &'a Posterior, control: &Control) -> Result<Self> {
        let accuracy = posterior.accuracy;
        let is_slight = accuracy.is_noise_fitted && accuracy.noise_sd < SLIGHT_NOISE * accuracy.spread;
        let noise_factor = if is_slight { SLIGHT_NOISE_KEPT } else { 1.0 };
        let [square_error, noise] =
            [posterior.expected_error(control)?, accuracy.noise_sd].map(|sd| (sd / accuracy.spread).powi(2));
        let [noise, planned_noise] = [noise, noise_factor * noise].map(|part| part.min(MAX_NOISE_SHARE * square_error));
        let latents = vec![Latent { posterior, share: 1.0, noise_factor, unit: accuracy.spread }];
        Ok(Self { latents, spread: accuracy.spread, square_error, noise, planned_noise })
    }

    fn of_curve(curve: &'a CurveEmulator, control: &Control) -> Result<Self> {
        let validation = curve.validation();
        let spread = if validation.spread > 0.0 { validation.spread } else { 1.0 };
        let square_error = (validation.error / spread).powi(2);
        // A minor component of an exact simulator can look like noise, so the whole curve's decides.
        let is_slight = validation.noise_sd < SLIGHT_NOISE * spread;
        let mut latents = Vec::new();
        for (posterior, share) in curve.posteriors().filter(|own| own.1 > 0.0) {
            let own = Self::of_scalar(posterior, control)?;
            let is_fitted = posterior.accuracy.is_noise_fitted;
            latents.push(Latent {
                posterior,
                share: share * (1.0 - own.noise / own.square_error.max(f64::MIN_POSITIVE)),
                noise_factor: if is_slight && is_fitted { SLIGHT_NOISE_KEPT } else { own.latents[0].noise_factor },
                unit: own.spread * (own.square_error / (share * square_error).max(1e-100)).sqrt().max(1e-100),
            });
        }
        latents.sort_indirectly_by(|a, b| b.share.total_cmp(&a.share));
        latents.truncate(MAX_LATENTS);
        let total: f64 = latents.iter().map(|latent| latent.share).sum();
        latents.iter_mut().for_each(|latent| latent.share /= total);
        let noise = (validation.noise_sd / spread).powi(2).min(MAX_NOISE_SHARE * square_error);
        let planned_noise = noise * if is_slight { SLIGHT_NOISE_KEPT } else { 1.0 };
        Ok(Self { latents, spread, square_error, noise, planned_noise })
    }

    /// The number of unique inputs that it was fitted to.
    pub(super) fn n(&self) -> usize {
        self.latents.first().map_or(0, |latent| latent.posterior.n())
    }

    /// Whether runs at the same inputs have given different responses.
    pub(super) fn has_replicates(&self) -> bool {
        self.latents.iter().any(|latent| latent.posterior.has_replicates())
    }

    /// Whether much of its error seems to be noise.
    pub(super) fn seems_noisy(&self) -> bool {
        self.planned_noise > NOISY_SHARE * self.square_error && self.noise > SLIGHT_NOISE * SLIGHT_NOISE
    }

    /// The error over the response's sd, when this share of the square error remains, noise apart.
    pub(super) fn relative_error(&self, remaining: f64) -> f64 {
        (self.noise + remaining * (self.square_error - self.noise)).sqrt()
    }

    /// The derivative of that by the share, with only the noise that is planned for.
    pub(super) fn error_derivative(&self, remaining: f64) -> f64 {
        let removable = self.square_error - self.planned_noise;
        removable / (2.0 * (self.planned_noise + remaining * removable).sqrt()).max(1e-100)
    }
}
