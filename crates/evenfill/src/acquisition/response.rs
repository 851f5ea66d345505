//! One response's posterior, and how much of its error more runs can remove.

use crate::surrogate::Posterior;
use crate::{Control, Result};

/// No more than this share of the square error is put down to noise, since more runs always help a little.
const MAX_NOISE_SHARE: f64 = 0.9;
/// Fitted noise under this share of the response's sd is mostly detail that more runs will resolve, so only so much of
/// its variance is planned for. All of it would draw the runs to the corners, as in a regression.
const SLIGHT_NOISE: f64 = 0.01;
const SLIGHT_NOISE_KEPT: f64 = 0.01;
const NOISY_SHARE: f64 = 0.5;

/// Square errors are over the response's variance.
pub(super) struct Response<'a> {
    pub(super) posterior: &'a Posterior,
    /// The share of the model's noise variance that is planned for.
    pub(super) noise_factor: f64,
    square_error: f64,
    /// The parts of that which are noise, and which are planned for as noise.
    noise: f64,
    planned_noise: f64,
}

impl<'a> Response<'a> {
    pub(super) fn new(posterior: &'a Posterior, control: &Control) -> Result<Self> {
        let accuracy = posterior.accuracy;
        let is_slight = accuracy.is_noise_fitted && accuracy.noise_sd < SLIGHT_NOISE * accuracy.spread;
        let noise_factor = if is_slight { SLIGHT_NOISE_KEPT } else { 1.0 };
        let [square_error, noise] =
            [posterior.expected_error(control)?, accuracy.noise_sd].map(|sd| (sd / accuracy.spread).powi(2));
        let [noise, planned_noise] = [noise, noise_factor * noise].map(|part| part.min(MAX_NOISE_SHARE * square_error));
        Ok(Self { posterior, noise_factor, square_error, noise, planned_noise })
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
