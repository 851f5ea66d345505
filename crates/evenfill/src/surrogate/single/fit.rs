//! Choosing a single process's hyperparameters by maximum likelihood.

use std::ops::Range;
use std::slice;

use libm::{exp, log};

use super::{GaussianProcess, Hyperparameters, specification};
use crate::factors::Encoding;
use crate::kernel::Kernel;
use crate::random::Random;
use crate::sorting::IndirectSort;
use crate::surrogate::data::{Data, check_noise_sd, columns_of, in_unit_cube};
use crate::surrogate::gp::{
    Gp, NoiseModel, Parameter, Prior, Search, Specification, TrainingSet, column_inputs, optimise,
};
use crate::surrogate::transform::Scale;
use crate::{Control, Error, Result};

/// Length scales, as multiples of an input's range. A smooth response has a large σ, so an inactive
/// input needs a very long scale before it stops costing accuracy.
const LENGTHS: [f64; 2] = [5e-3, 1e6];
/// The noise variance over the signal variance.
const NOISE_RATIOS: [f64; 2] = [1e-15, 1e3];
/// Restarts run on at most this many runs; the best of them then go on with more and more.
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
    /// Estimated, and different from place to place. An [`Emulator`](crate::surrogate::Emulator) finds that by itself
    /// where the runs show it clearly. A single process cannot have it.
    Varying,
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
        self.run_on(Data::new(x, d, y)?, columns_of(&vec![Encoding::Linear; d]), control)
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
        let inputs = columns_of(encodings);
        self.run_on(Data::new(x, inputs.last().map_or(0, |input| input.end), y)?, inputs, control)
    }

    /// The columns of an input share a length scale.
    fn run_on(&self, data: Data, inputs: Vec<Range<usize>>, control: &Control) -> Result<GaussianProcess> {
        let inputs = if self.isotropic { Vec::from_iter(std::iter::once(0..data.d)) } else { inputs };
        if self.restarts > MAX_RESTARTS {
            return Err(Error::too_large(format!(
                "{} restarts are above the limit of {MAX_RESTARTS}; give fewer",
                self.restarts
            )));
        }
        if self.noise == Noise::Varying {
            return Err(Error::invalid(
                "a single process has one noise for all runs; let the emulator choose the model",
            ));
        }
        let given_sd = if let Noise::Given(sd) = self.noise { sd } else { 0.0 };
        check_noise_sd(given_sd)?;
        let control = &data.room(control)?;
        let ranges = || data.extents.iter().map(|&(_, range)| range);
        if data.spread == 0.0 {
            let flat = Hyperparameters::new(ranges().collect(), 0.0, given_sd);
            return GaussianProcess::of(data, self.kernel, flat, control);
        }
        let each_run =
            |noise, sd| TrainingSet::of_runs(in_unit_cube(&data.x, &data.extents), &data.y, inputs.clone(), noise, sd);
        let set = match self.noise {
            Noise::Fitted => each_run(NoiseModel::Fitted, 0.0),
            // A noise lost in the rounding of the responses is no noise.
            Noise::Given(sd) if sd >= 1e-7 * data.spread => each_run(NoiseModel::Given, sd.min(1e6 * data.spread)),
            // Without noise, repeats that disagree are impossible, and would decide the whole likelihood.
            _ => TrainingSet {
                scale: Scale::plain(&data.y),
                ..TrainingSet::merged(&data, inputs.clone(), NoiseModel::Absent, &[])
            },
        };
        let (spec, variance) = self.search(&set, control)?;
        let signal_sd = variance.sqrt() * data.spread;
        let noise_sd = if self.noise == Noise::Fitted { signal_sd * exp(spec.log_noise / 2.0) } else { given_sd };
        let lengths =
            ranges().zip(column_inputs(&inputs)).map(|(range, input)| range * exp(spec.kernel.log_lengths[input]));
        let hyperparameters = Hyperparameters::new(lengths.collect(), signal_sd, noise_sd);
        GaussianProcess::of(data, self.kernel, hyperparameters, control)
    }

    /// The likeliest specification, and its signal variance.
    fn search(&self, set: &TrainingSet, control: &Control) -> Result<(Specification, f64)> {
        let n = set.n();
        let mut random = Random::new(self.seed, 0);
        let mut order: Vec<usize> = (0..n).collect();
        random.shuffle(&mut order);
        let mut starts = vec![self.start(set, None)];
        starts.extend((0..self.restarts).map(|_| self.start(set, Some(&mut random))));
        // With a given noise the parameter is 1/σ², which is the ratio over that noise's variance.
        let given =
            if set.noise == NoiseModel::Given { (set.observations[0].sd / set.scale.spread).powi(2) } else { 1.0 };
        let bounds = set.inputs.iter().map(|_| LENGTHS).chain([NOISE_RATIOS.map(|ratio| ratio / given)]);
        let parameters = Vec::from_iter(bounds.map(|ends| Parameter { bounds: ends.map(log), prior: Prior::Flat }));
        let unusable =
            || Error::invalid("no hyperparameters gave a usable correlation matrix; let the noise be fitted");

        // A stage that would be only a little short of the whole is not worth having.
        let widen = |runs: usize| if 3 * runs > 2 * n { n } else { runs };
        let mut runs = widen(RESTART_RUNS.max(10 * set.d()));
        loop {
            let subset = set.pick(&order[..runs]);
            // Differences in log likelihood well under 1 mean nothing, but small fits can afford to go on.
            let tolerance = if runs > RESTART_RUNS { 0.2 } else { 1e-3 };
            let search = Search { parameters: parameters.clone(), max_evaluations: usize::MAX, tolerance };
            let from = |start: &Specification| optimise(start, slice::from_ref(&subset), &search, control);
            let mut optima = control.map("fitting", starts.iter(), from)?;
            optima.sort_indirectly_by(|a, b| b.log_posterior.total_cmp(&a.log_posterior));
            let best = optima.remove(0);
            if runs == n {
                let variance = Gp::new(&best.spec, &subset, control).ok_or_else(unusable)?.variance;
                return Ok((best.spec, variance));
            }
            // The gradient vanishes at zero noise, so a search that began there could not find the noise that only the
            // closer runs of a larger set reveal. Otherwise, a subset's best may lose to one that was not far behind.
            let second = if set.noise == NoiseModel::Fitted && best.spec.log_noise < log(1e-5) {
                Some(Specification { log_noise: log(1e-5), ..best.spec.clone() })
            } else {
                let close =
                    optima.into_iter().find(|other| (0.5..15.0).contains(&(best.log_posterior - other.log_posterior)));
                close.map(|other| other.spec)
            };
            starts = [best.spec].into_iter().chain(second).collect();
            runs = widen(4 * runs);
        }
    }

    /// Typical values, or random ones about them.
    fn start(&self, set: &TrainingSet, random: Option<&mut Random>) -> Specification {
        let mut log_lengths = vec![log(0.5 * (set.d() as f64).sqrt()); set.inputs.len()];
        let mut log_noise = log(1e-3);
        if let Some(random) = random {
            let overall = 3.0 * random.unit() - 2.0;
            log_noise = log(1e-7) * random.unit();
            log_lengths.iter_mut().for_each(|length| *length += overall + 2.0 * random.unit() - 1.0);
        }
        specification(self.kernel, log_lengths, if set.noise == NoiseModel::Given { 0.0 } else { log_noise })
    }
}
