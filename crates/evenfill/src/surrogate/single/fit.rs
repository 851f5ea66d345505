//! Choosing the hyperparameters.

use super::likelihood::Likelihood;
use crate::factors::Encoding;
use crate::random::Random;
use crate::surrogate::data::Data;
use crate::surrogate::lbfgs::maximise;
use crate::surrogate::{GaussianProcess, Hyperparameters, Kernel};
use crate::{Control, Error, Result};

/// Length scales, as multiples of an input's range. A smooth response has a large σ, so an idle
/// input needs a very long scale before it stops costing accuracy.
const LENGTHS: [f64; 2] = [5e-3, 1e6];
/// The noise variance over the signal variance.
const NOISE_RATIOS: [f64; 2] = [1e-15, 1e3];
/// Restarts run on at most this many runs; the best of them then climb on more and more.
const RESTART_RUNS: usize = 256;
const MAX_RESTARTS: usize = 1000;

/// The independent error in each response.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Noise {
    /// Estimated with the rest. For a deterministic simulator it comes out near zero.
    #[default]
    Fitted,
    /// This standard deviation, in the response's units.
    Given(f64),
    /// None: the model passes through every run.
    None,
}

/// How to fit a [`GaussianProcess`]. The defaults need no tuning.
#[derive(Clone, Copy, Debug)]
pub struct Fit {
    kernel: Kernel,
    noise: Noise,
    isotropic: bool,
    restarts: usize,
    seed: u64,
}

impl Default for Fit {
    fn default() -> Self {
        Self { kernel: Kernel::default(), noise: Noise::default(), isotropic: false, restarts: 7, seed: 0 }
    }
}

/// Where one climb ended.
#[derive(Clone)]
struct Optimum {
    parameters: Vec<f64>,
    log_likelihood: f64,
    variance: f64,
}

impl Fit {
    /// Matérn 5/2, a length scale for each input, fitted noise, 7 restarts, seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the kernel.
    #[must_use]
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// Sets the noise model.
    #[must_use]
    pub fn noise(self, noise: Noise) -> Self {
        Self { noise, ..self }
    }

    /// Uses one length scale for all inputs, as a share of each one's range.
    #[must_use]
    pub fn isotropic(self, isotropic: bool) -> Self {
        Self { isotropic, ..self }
    }

    /// Sets how many random starts follow the first.
    #[must_use]
    pub fn restarts(self, restarts: usize) -> Self {
        Self { restarts, ..self }
    }

    /// Sets the seed of the restarts.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fits 2 to 5000 runs: `x` holds a row of d inputs for each response in `y`, in any units.
    pub fn run(&self, x: &[f64], d: usize, y: &[f64], control: &Control) -> Result<GaussianProcess> {
        self.run_grouped(Data::new(x, d, y)?, (0..d).collect(), control)
    }

    /// The same for rows that these encodings made. A category's indicators share one length scale,
    /// so that any two of its levels are equally far apart.
    pub fn run_encoded(
        &self,
        x: &[f64],
        encodings: &[Encoding],
        y: &[f64],
        control: &Control,
    ) -> Result<GaussianProcess> {
        let inputs = encodings.iter().filter(|encoding| encoding.width() > 0).enumerate();
        let groups: Vec<usize> =
            inputs.flat_map(|(input, encoding)| std::iter::repeat_n(input, encoding.width())).collect();
        self.run_grouped(Data::new(x, groups.len(), y)?, groups, control)
    }

    /// `groups` gives each column the number of its length scale, in rising order.
    fn run_grouped(&self, data: Data, mut groups: Vec<usize>, control: &Control) -> Result<GaussianProcess> {
        if self.isotropic {
            groups.fill(0);
        }
        if self.restarts > MAX_RESTARTS {
            return Err(Error::too_large(format!(
                "{} restarts are above the limit of {MAX_RESTARTS}; give fewer",
                self.restarts
            )));
        }
        let given_sd = if let Noise::Given(sd) = self.noise { sd } else { 0.0 };
        if !(0.0..=1e150).contains(&given_sd) {
            return Err(Error::invalid(format!("the noise sd is {given_sd:?}; give a finite number of at least 0")));
        }
        let control = &data.room(control)?;
        let ranges = || data.extents.iter().map(|&(_, range)| range);
        if data.spread == 0.0 {
            let flat = Hyperparameters::new(ranges().collect(), 0.0, given_sd);
            return GaussianProcess::of(data, self.kernel, flat, control);
        }
        // A noise lost in the rounding of the responses is no noise.
        let noise = match self.noise {
            Noise::Given(sd) if sd < 1e-7 * data.spread => Noise::None,
            Noise::Given(sd) => Noise::Given((sd / data.spread).min(1e6)),
            other => other,
        };
        // Without noise, repeats that disagree are impossible, and would decide the whole likelihood.
        let averaged = (noise == Noise::None).then(|| data.with_repeats_averaged());
        let best = Self { noise, ..*self }.search(averaged.as_ref().unwrap_or(&data), &groups, control)?;
        let signal_sd = best.variance.sqrt() * data.spread;
        let noise_sd = if noise == Noise::Fitted {
            signal_sd * libm::exp(best.parameters[best.parameters.len() - 1] / 2.0)
        } else {
            given_sd
        };
        let logs = groups.iter().map(|&group| &best.parameters[group]);
        let length_scales = ranges().zip(logs).map(|(range, &log)| range * libm::exp(log)).collect();
        GaussianProcess::of(data, self.kernel, Hyperparameters::new(length_scales, signal_sd, noise_sd), control)
    }

    fn search(&self, data: &Data, groups: &[usize], control: &Control) -> Result<Optimum> {
        let (n, d, mut random) = (data.n(), data.d, Random::new(self.seed, 0));
        let columns = data.columns(&data.x, data.extents.iter().map(|&(_, range)| range));
        let lengths = groups[d - 1] + 1;
        let mut order: Vec<usize> = (0..n).collect();
        random.shuffle(&mut order);
        let bounds = [0, 1].map(|end| self.parameters(lengths, || LENGTHS[end], NOISE_RATIOS[end]));
        let mut starts = vec![self.start(d, lengths, None, &bounds)];
        starts.extend((0..self.restarts).map(|_| self.start(d, lengths, Some(&mut random), &bounds)));

        // A stage that would be only a little short of the whole is not worth having.
        let widen = |runs: usize| if 3 * runs > 2 * n { n } else { runs };
        let mut runs = widen(RESTART_RUNS.max(10 * d));
        loop {
            let pick = |values: &Vec<f64>| order[..runs].iter().map(|&run| values[run]).collect::<Vec<f64>>();
            let fit = |start: Vec<f64>| {
                let y = pick(&data.y).iter().map(|y| (y - data.mean) / data.spread).collect();
                let likelihood = Likelihood::new(
                    self.kernel,
                    self.noise,
                    columns.iter().map(pick).collect(),
                    groups.to_vec(),
                    y,
                    control.arch(),
                );
                optimise(likelihood, start, &bounds, runs, control)
            };
            let mut optima: Vec<Optimum> =
                control.map("fitting", starts.into_iter(), fit)?.into_iter().flatten().collect();
            optima.sort_by(|a, b| b.log_likelihood.total_cmp(&a.log_likelihood));
            let Some(best) = optima.first().cloned() else {
                return Err(Error::invalid(
                    "no hyperparameters gave a usable correlation matrix; let the noise be fitted",
                ));
            };
            if runs == n {
                return Ok(best);
            }
            // On more runs, a subset's best may lose to another that was not far behind.
            let rival = optima
                .into_iter()
                .find(|optimum| (0.5..15.0).contains(&(best.log_likelihood - optimum.log_likelihood)));
            starts = [Some(best), rival].into_iter().flatten().map(|optimum| optimum.parameters).collect();
            // The gradient vanishes at zero noise, so a climb that began there could not find the
            // noise that only the closer runs of a larger set reveal.
            if self.noise == Noise::Fitted {
                let mut noisy = starts[0].clone();
                noisy[lengths] = noisy[lengths].max(libm::log(1e-5));
                if noisy != starts[0] {
                    starts.truncate(1);
                    starts.push(noisy);
                }
            }
            runs = widen(4 * runs);
        }
    }

    fn parameters(&self, lengths: usize, length: impl FnMut() -> f64, noise_ratio: f64) -> Vec<f64> {
        let lengths = std::iter::repeat_with(length).take(lengths);
        lengths.chain((self.noise != Noise::None).then_some(noise_ratio)).map(libm::log).collect()
    }

    fn start(&self, d: usize, lengths: usize, random: Option<&mut Random>, [lower, upper]: &[Vec<f64>; 2]) -> Vec<f64> {
        let typical = 0.5 * (d as f64).sqrt();
        let ratio = |fitted: f64| if let Noise::Given(sd) = self.noise { sd * sd } else { fitted };
        let start = match random {
            None => self.parameters(lengths, || typical, ratio(1e-3)),
            Some(random) => {
                let (overall, noise) = (libm::exp(3.0 * random.unit() - 2.0), libm::pow(10.0, -7.0 * random.unit()));
                self.parameters(lengths, || typical * overall * libm::exp(2.0 * random.unit() - 1.0), ratio(noise))
            }
        };
        start.into_iter().zip(lower.iter().zip(upper)).map(|(value, (&low, &high))| value.clamp(low, high)).collect()
    }
}

fn optimise(
    mut likelihood: Likelihood,
    start: Vec<f64>,
    bounds: &[Vec<f64>; 2],
    runs: usize,
    control: &Control,
) -> Result<Option<Optimum>> {
    // Differences in log likelihood well under 1 mean nothing, but small fits can afford to go on.
    let (scale, tolerance) = (1.0 / runs as f64, if runs > RESTART_RUNS { 0.2 } else { 1e-3 });
    let mut best: Option<Optimum> = None;
    maximise(start, bounds, tolerance * scale, |parameters| {
        control.check().ok()?;
        let found = likelihood.evaluate(parameters)?;
        if best.as_ref().is_none_or(|best| found.log_likelihood > best.log_likelihood) {
            best = Some(Optimum {
                parameters: parameters.to_vec(),
                log_likelihood: found.log_likelihood,
                variance: found.variance,
            });
        }
        Some((found.log_likelihood * scale, found.gradient.iter().map(|slope| slope * scale).collect()))
    });
    control.check().map(|()| best)
}
