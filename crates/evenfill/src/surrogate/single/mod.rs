//! One Gaussian process with a named kernel, about the mean response.

pub(super) mod fit;

use std::f64::consts::TAU;
use std::ops::Range;

use super::data::{Data, in_unit_cube};
use super::gp::{Gp, KernelSpec, NoiseModel, Specification, Summation, Surface, TrainingSet, Trend};
use super::posterior::{Accuracy, Posterior, Prediction};
use super::validation::SdScale;
use crate::kernel::Kernel;
use crate::linalg::Arithmetic;
use crate::random::Random;
use crate::{Control, Error, Result};

/// Multiples of the stable nugget. The first leaves the model exactly as its hyperparameters say.
const JITTERS: [f64; 7] = [0.0, 1.0, 1e1, 1e2, 1e4, 1e6, 1e8];
/// In ranges. Shorter length scales would take the runs past the limit of a coordinate.
const MIN_LENGTH: f64 = 1e-11;
/// Runs at which the sensitivity is sampled.
const SENSITIVITY_SAMPLES: usize = 1024;

/// What a fit chooses, in the units of the data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hyperparameters {
    /// One for each input.
    pub length_scales: Vec<f64>,
    /// σ: how far the process strays from the mean response.
    pub signal_sd: f64,
    /// The standard deviation of each response's own error.
    pub noise_sd: f64,
}

impl Hyperparameters {
    /// They are checked when a model is made from them.
    pub fn new(length_scales: Vec<f64>, signal_sd: f64, noise_sd: f64) -> Self {
        Self { length_scales, signal_sd, noise_sd }
    }
}

/// A surrogate. It is fixed by its runs, kernel and hyperparameters, so those are all there is to save.
#[derive(Clone, Debug)]
pub struct GaussianProcess {
    data: Data,
    kernel: Kernel,
    hyperparameters: Hyperparameters,
    posterior: Posterior,
    log_likelihood: f64,
}

/// A radial kernel about a known mean.
fn specification(function: Kernel, log_lengths: Vec<f64>, log_noise: f64) -> Specification {
    let kernel = KernelSpec { function, log_lengths, ..KernelSpec::default() };
    let trend = Trend { has_known_mean: true, ..Trend::default() };
    Specification { kernel, log_noise, trend, ..Specification::default() }
}

impl GaussianProcess {
    /// The model with these hyperparameters. [`Fit`](super::Fit) chooses them instead.
    pub fn new(
        x: &[f64],
        d: usize,
        y: &[f64],
        kernel: Kernel,
        hyperparameters: Hyperparameters,
        control: &Control,
    ) -> Result<Self> {
        let data = Data::new(x, d, y)?;
        // The second matrix is for `leave_one_out`, which cannot fail.
        let control = data.room(control)?;
        Self::of(data, kernel, hyperparameters, &control)
    }

    fn of(data: Data, kernel: Kernel, hyperparameters: Hyperparameters, control: &Control) -> Result<Self> {
        let Hyperparameters { ref length_scales, signal_sd, noise_sd } = hyperparameters;
        let n = data.n();
        if length_scales.len() != data.d || !length_scales.iter().all(|&length| length > 0.0 && length.is_finite()) {
            return Err(Error::invalid(format!(
                "the length scales are {length_scales:?}; give {} finite numbers above 0",
                data.d
            )));
        }
        if ![signal_sd, noise_sd].iter().all(|sd| (0.0..f64::INFINITY).contains(sd)) {
            return Err(Error::invalid(format!(
                "the sds are {signal_sd:?} and {noise_sd:?}; give finite numbers of at least 0"
            )));
        }
        let ratio = if signal_sd > 0.0 { (noise_sd / signal_sd).clamp(1e-150, 1e50) } else { 1.0 };
        let spec = specification(kernel, vec![0.0], 2.0 * libm::log(ratio));
        let in_lengths = |(&(low, range), length): (&(f64, f64), &f64)| (low, length.max(MIN_LENGTH * range));
        let extents = Vec::from_iter(data.extents.iter().zip(length_scales).map(in_lengths));
        let inputs = Vec::from_iter(std::iter::once(0..data.d));
        let set = TrainingSet::of_runs(in_unit_cube(&data.x, &extents), &data.y, inputs, NoiseModel::Fitted, 0.0);
        let attempt = |jitter: f64| {
            // Equal runs with different responses get vast weights, whose rounding would swamp the mean.
            let is_usable = |gp: &Gp| {
                jitter == 0.0 || gp.weights.iter().map(|weight| weight.abs()).sum::<f64>() * f64::EPSILON < 1e-3
            };
            Gp::with(&spec, &set, &[jitter], Arithmetic::Native, control.arch()).filter(is_usable)
        };
        let Some(mut gp) = JITTERS.into_iter().find_map(attempt) else {
            return Err(Error::invalid("the length scales give no usable correlation matrix; give a larger noise sd"));
        };
        let log_likelihood = match signal_sd {
            0.0 => f64::INFINITY,
            _ => {
                -gp.quadratic_form * (set.scale.spread / signal_sd).powi(2) / 2.0
                    - gp.factor.half_log_determinant
                    - n as f64 * (libm::log(TAU) / 2.0 + libm::log(signal_sd))
            }
        };

        // Saved models hold only hyperparameters, and rounding shows in a nearly exact model's predictions. So they
        // keep those by one way of rounding: sums in order, of weights in the response's units but for a power of 2.
        let (fraction, exponent) = libm::frexp(set.scale.spread);
        let unit = libm::ldexp(1.0, exponent);
        gp.weights.iter_mut().for_each(|weight| *weight *= fraction);
        (gp.transform.scale.spread, gp.set.scale.spread) = (unit, unit);
        gp.summation = Summation::InOrder;
        gp.variance = (signal_sd / unit).min(1e150).powi(2);
        (gp.noise_variance, gp.variance_floor) = (0.0, 0.0);
        let posterior = Posterior {
            extents,
            members: vec![(1.0, gp)],
            large: None,
            sd_scale: SdScale { signal: 1.0, noise: 1.0 },
            given_noise: noise_sd,
            given_shape: Surface::default(),
            has_heavy_tails: false,
            accuracy: Accuracy { spread: set.scale.spread, error: None, noise_sd, is_noise_fitted: true },
        };
        Ok(Self { data, kernel, hyperparameters, posterior, log_likelihood })
    }

    fn gp(&self) -> &Gp {
        &self.posterior.members[0].1
    }

    /// All that it says of the response.
    pub fn posterior(&self) -> &Posterior {
        &self.posterior
    }

    /// The number of inputs.
    pub fn d(&self) -> usize {
        self.data.d
    }

    /// The training inputs, row by row, and the responses.
    pub fn runs(&self) -> (&[f64], &[f64]) {
        (&self.data.x, &self.data.y)
    }

    /// The kernel.
    pub fn kernel(&self) -> Kernel {
        self.kernel
    }

    /// The hyperparameters.
    pub fn hyperparameters(&self) -> &Hyperparameters {
        &self.hyperparameters
    }

    /// What had to be added to the diagonal of the correlation matrix to factorise it; usually 0.
    pub fn jitter(&self) -> f64 {
        self.gp().jitter
    }

    /// The log marginal likelihood of the responses less their mean, in their own units. It is
    /// infinite for a constant response.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// The posterior of the noise-free response at each row of `x`.
    pub fn predict(&self, x: &[f64], control: &Control) -> Result<Prediction> {
        self.posterior.predict(x, control)
    }

    /// The posterior mean alone, which takes n steps a point instead of n².
    pub fn predict_mean(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        self.posterior.mean(x, control)
    }

    /// Each run's response as predicted from all the others, noise included.
    ///
    /// The hyperparameters and the mean stay as they were found from all runs, so on few runs this
    /// is somewhat optimistic.
    pub fn leave_one_out(&self) -> Prediction {
        let gp = self.gp();
        let left_out = |(y, (residual, share)): (&f64, (f64, f64))| {
            (y - gp.set.scale.spread * residual, self.hyperparameters.signal_sd * share.sqrt())
        };
        let (mean, sd) = self.data.y.iter().zip(gp.left_out_residuals()).map(left_out).unzip();
        Prediction { mean, sd }
    }

    /// The share of the response's variance that involves these inputs: their total-effect Sobol'
    /// index under the posterior mean, estimated by exchanging them between training runs.
    ///
    /// It is rough: 1024 random exchanges leave an error of about 4 % of its value, and it divides by
    /// the variance of the runs' responses, which on few runs may be a tenth out.
    pub fn sensitivity(&self, inputs: Range<usize>, control: &Control) -> Result<f64> {
        let (n, d) = (self.data.n(), self.d());
        let mut random = Random::new(0, 0);
        if inputs.start > inputs.end || inputs.end > d {
            return Err(Error::invalid(format!(
                "the inputs {inputs:?} are not within the model's {d}; give a range in 0..{d}"
            )));
        }
        let mut pairs = Vec::new();
        for sample in 0..SENSITIVITY_SAMPLES {
            let [ours, theirs] =
                [sample * n / SENSITIVITY_SAMPLES, random.index(n)].map(|run| &self.data.x[run * d..][..d]);
            pairs.extend([ours, &ours[..inputs.start], &theirs[inputs.clone()], &ours[inputs.end..]].concat());
        }
        let means = self.predict_mean(&pairs, &control.quiet())?;
        let spread = self.data.spread;
        let changes = means.chunks_exact(2).map(|pair| if spread > 0.0 { (pair[0] - pair[1]) / spread } else { 0.0 });
        Ok(changes.map(|change| change * change).sum::<f64>() / (2 * SENSITIVITY_SAMPLES) as f64)
    }
}
