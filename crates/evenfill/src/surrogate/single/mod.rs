//! A Gaussian process conditioned on runs.

pub(crate) mod fit;
mod likelihood;

use std::f64::consts::TAU;
use std::ops::Range;

use faer::Mat;

use super::Kernel;
use super::data::{Data, check_points, check_probability};
use crate::factors::normal;
use crate::linalg::matrix::{self, stable_nugget};
use crate::memory::Footprint;
use crate::random::Random;
use crate::{Control, Error, Interval, Result};

/// Points predicted together.
const BLOCK: usize = 128;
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

/// A normal distribution for each point.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The means.
    pub mean: Vec<f64>,
    /// The standard deviations: finite, and at least 0.
    pub sd: Vec<f64>,
}

/// A surrogate. It is fixed by its runs, kernel and hyperparameters, so those are all there is to save.
#[derive(Clone, Debug)]
pub struct GaussianProcess {
    data: Data,
    kernel: Kernel,
    hyperparameters: Hyperparameters,
    /// The inputs in length scales.
    columns: Vec<Vec<f64>>,
    /// The Cholesky factor of R + g·I, and that matrix's inverse times the centred responses.
    factor: Mat<f64>,
    weights: Vec<f64>,
    jitter: f64,
    log_likelihood: f64,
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

    pub(crate) fn of(data: Data, kernel: Kernel, hyperparameters: Hyperparameters, control: &Control) -> Result<Self> {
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
        let ratio = if signal_sd > 0.0 { (noise_sd / signal_sd).min(1e50).powi(2) } else { 1.0 };
        let (columns, mut factor) = (data.columns(&data.x, length_scales.iter().copied()), Mat::zeros(n, n));
        // Solving in units of the spread keeps the squares of very large or small responses in range.
        let unit = if data.spread > 0.0 { data.spread } else { 1.0 };
        let standardised: Vec<f64> = data.y.iter().map(|y| (y - data.mean) / unit).collect();
        let attempt = |jitter: f64| {
            let half_log_det = matrix::factorise(kernel, &columns, ratio + jitter, &mut factor, control.arch())?;
            let (weights, energy) = matrix::solve(&factor, &standardised);
            // Equal runs with different responses get vast weights, whose rounding would swamp the mean.
            let is_tame = jitter == 0.0 || weights.iter().map(|weight| weight.abs()).sum::<f64>() * f64::EPSILON < 1e-3;
            is_tame.then_some((jitter, half_log_det, weights, energy))
        };
        let jitters = [0.0, 1.0, 1e1, 1e2, 1e4, 1e6, 1e8].map(|multiple| multiple * stable_nugget(n));
        let Some((jitter, half_log_det, weights, energy)) = jitters.into_iter().find_map(attempt) else {
            return Err(Error::invalid("the length scales are too small for the inputs' range; give larger ones"));
        };
        let weights = weights.into_iter().map(|weight| weight * unit).collect();
        let log_likelihood = match signal_sd {
            0.0 => f64::INFINITY,
            _ => {
                -energy * (unit / signal_sd).powi(2) / 2.0
                    - half_log_det
                    - n as f64 * (libm::log(TAU) / 2.0 + libm::log(signal_sd))
            }
        };
        Ok(Self { data, kernel, hyperparameters, columns, factor, weights, jitter, log_likelihood })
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
        self.jitter
    }

    /// The log marginal likelihood of the responses less their mean, in their own units. It is
    /// infinite for a constant response.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// The posterior of the noise-free response at each row of `x`.
    pub fn predict(&self, x: &[f64], control: &Control) -> Result<Prediction> {
        self.posterior(x, true, control)
    }

    /// The posterior mean alone, which takes n steps a point instead of n².
    pub fn predict_mean(&self, x: &[f64], control: &Control) -> Result<Vec<f64>> {
        Ok(self.posterior(x, false, control)?.mean)
    }

    /// As `predict`, with intervals for a new run's response, noise included. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn predict_interval(
        &self,
        x: &[f64],
        probability: f64,
        control: &Control,
    ) -> Result<(Prediction, Vec<Interval>)> {
        check_probability(probability)?;
        let (prediction, multiple) = (self.predict(x, control)?, normal::central(probability));
        let interval = |(mean, &sd): (&f64, &f64)| {
            let half = multiple * libm::hypot(sd, self.hyperparameters.noise_sd);
            Interval { lower: mean - half, upper: mean + half }
        };
        let intervals = prediction.mean.iter().zip(&prediction.sd).map(interval).collect();
        Ok((prediction, intervals))
    }

    fn posterior(&self, x: &[f64], with_sd: bool, control: &Control) -> Result<Prediction> {
        let (n, d) = (self.data.n(), self.d());
        let count = check_points(x, d)?;
        let task = || format!("predicting at {count} points");
        let footprint = Footprint { shared: 34 * count, per_thread: 8 * BLOCK.min(count) * (n + d) };
        let control = &control.with_room(&[footprint], task, "take them in parts")?;
        let block = |rows: &[f64]| {
            let points = self.data.columns(rows, self.hyperparameters.length_scales.iter().copied());
            let mut correlations = Mat::zeros(n, rows.len() / d);
            matrix::correlate(self.kernel, &self.columns, &points, false, &mut correlations, control.arch());
            let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            let mean = (0..correlations.ncols())
                .map(|j| self.data.mean + dot(correlations.col_as_slice(j), &self.weights))
                .collect();
            if !with_sd {
                return Ok(Prediction { mean, sd: Vec::new() });
            }
            matrix::whiten(&self.factor, correlations.as_mut());
            let explained =
                (0..correlations.ncols()).map(|j| dot(correlations.col_as_slice(j), correlations.col_as_slice(j)));
            Ok(Prediction {
                mean,
                sd: explained.map(|share| self.hyperparameters.signal_sd * (1.0 - share).max(0.0).sqrt()).collect(),
            })
        };
        let mut whole =
            Prediction { mean: Vec::with_capacity(count), sd: Vec::with_capacity(count * usize::from(with_sd)) };
        for part in control.map("predicting", x.chunks(BLOCK * d), block)? {
            whole.mean.extend(part.mean);
            whole.sd.extend(part.sd);
        }
        Ok(whole)
    }

    /// Each run's response as predicted from all the others, noise included.
    ///
    /// The hyperparameters and the mean stay as they were found from all runs, so on few runs this
    /// is somewhat optimistic.
    pub fn leave_one_out(&self) -> Prediction {
        let n = self.data.n();
        let mut inverse = Mat::zeros(n, n);
        matrix::invert(&self.factor, &mut inverse);
        let left_out = |i: usize| {
            let precision: f64 = inverse.col_as_slice(i)[i..].iter().map(|entry| entry * entry).sum();
            (self.data.y[i] - self.weights[i] / precision, self.hyperparameters.signal_sd / precision.sqrt())
        };
        let (mean, sd) = (0..n).map(left_out).unzip();
        Prediction { mean, sd }
    }

    /// The share of the response's variance that involves these inputs: their total-effect Sobol'
    /// index under the posterior mean, estimated by exchanging them between training runs.
    ///
    /// It is rough: 1024 random exchanges leave an error of about 4 % of its value, and it divides by
    /// the variance of the runs' responses, which on few runs may be a tenth out.
    pub fn sensitivity(&self, inputs: Range<usize>, control: &Control) -> Result<f64> {
        let (n, d, mut random) = (self.data.n(), self.d(), Random::new(0, 0));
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
