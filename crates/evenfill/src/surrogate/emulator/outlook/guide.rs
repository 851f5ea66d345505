//! What choosing runs needs to know of one response's surrogate, of either kind.

use super::kriging::Kriging;
use crate::surrogate::GaussianProcess;
use crate::surrogate::data::{Data, in_unit_cube, mean_and_spread};
use crate::surrogate::emulator::Emulator;
use crate::surrogate::gp::{NoiseModel, TrainingSet};
use crate::surrogate::gp::{Specification, Structure};
use crate::{Control, Result};

/// No more than this share of the square error is put down to noise, since more runs always help a little.
const MAX_NOISE_SHARE: f64 = 0.9;
/// Fitted noise under this share of the response's sd is mostly detail that more runs will resolve, so only so much of
/// its variance is planned for. All of it would draw the runs to the corners, as in a regression.
const SLIGHT_NOISE: f64 = 0.01;
const SLIGHT_NOISE_KEPT: f64 = 0.01;

/// For evenfill's own crates only.
#[doc(hidden)]
pub struct Guide {
    extents: Vec<(f64, f64)>,
    pub(crate) set: TrainingSet,
    /// With their weights, the heaviest first. A constant response has none.
    pub(crate) specs: Vec<(f64, Specification)>,
    /// The square error in spreads that more runs can remove, and that of the noise.
    removable: f64,
    noise: f64,
    /// The part of `noise` that is planned for. The rest is taken as removable when responses are compared.
    planned_noise: f64,
}

impl Guide {
    /// Of the automatic model.
    pub fn of_emulator(emulator: &Emulator) -> Self {
        let posterior = &emulator.posterior;
        let members = posterior.members.iter().filter(|_| !emulator.is_constant);
        let specs = members.map(|(weight, member)| (*weight, member.spec.clone())).collect();
        Self::new(
            posterior.extents.clone(),
            posterior.set().clone(),
            specs,
            emulator.validation.error,
            emulator.noise_sd(),
        )
    }

    /// A single process is a radial form with one input for each column.
    pub fn of_process(process: &GaussianProcess, control: &Control) -> Result<Self> {
        let ((x, y), found) = (process.runs(), process.hyperparameters());
        let data = Data::new(x, process.d(), y)?;
        let set =
            TrainingSet::merged(&data, (0..data.d).map(|column| column..column + 1).collect(), NoiseModel::Fitted, &[]);
        let lengths = found.length_scales.iter().zip(&data.extents);
        let spec = Specification {
            kernel: crate::surrogate::gp::KernelSpec {
                function: process.kernel(),
                structure: Structure::Radial,
                log_lengths: lengths.map(|(length, (_, range))| libm::log(length / range).clamp(-50.0, 50.0)).collect(),
                ..Default::default()
            },
            log_noise: (2.0 * libm::log(found.noise_sd / found.signal_sd)).clamp(-50.0, 50.0),
            ..Default::default()
        };
        if found.signal_sd == 0.0 || mean_and_spread(y).1 == 0.0 || set.n() < 2 {
            return Ok(Self::new(data.extents, set, Vec::new(), found.noise_sd, found.noise_sd));
        }
        let error = Kriging::new(&spec, &set, control.arch()).left_out_error * set.scale.spread;
        Ok(Self::new(data.extents, set, vec![(1.0, spec)], error, found.noise_sd))
    }

    fn new(
        extents: Vec<(f64, f64)>,
        set: TrainingSet,
        mut specs: Vec<(f64, Specification)>,
        error: f64,
        noise_sd: f64,
    ) -> Self {
        let is_slight = set.noise == NoiseModel::Fitted && noise_sd < SLIGHT_NOISE * set.scale.spread;
        if is_slight {
            specs.iter_mut().for_each(|(_, spec)| spec.log_noise += libm::log(SLIGHT_NOISE_KEPT));
        }
        let [whole, noise] = [error, noise_sd].map(|sd| (sd / set.scale.spread).powi(2));
        let planned_noise = if is_slight { SLIGHT_NOISE_KEPT * noise } else { noise };
        let [noise, planned_noise] = [noise, planned_noise].map(|variance| variance.min(MAX_NOISE_SHARE * whole));
        Self { extents, set, specs, removable: whole - noise, noise, planned_noise }
    }

    pub(crate) fn n(&self) -> usize {
        self.set.n()
    }

    pub(crate) fn d(&self) -> usize {
        self.extents.len()
    }

    pub(crate) fn in_unit_cube(&self, x: &[f64]) -> Vec<f64> {
        in_unit_cube(x, &self.extents)
    }

    /// Whether it was fitted to a run at this row of inputs.
    pub fn has(&self, row: &[f64]) -> bool {
        self.set.has(&self.in_unit_cube(row))
    }

    /// Over the response's sd, when this share of the square error is `left`, noise apart.
    pub fn relative_error(&self, left: f64) -> f64 {
        (self.noise + left * self.removable).sqrt()
    }

    /// The response's sd.
    pub fn spread(&self) -> f64 {
        self.set.scale.spread
    }

    /// The slope of the relative error in that share, with only the noise that is planned for.
    pub(crate) fn worth(&self, left: f64) -> f64 {
        let removable = self.removable + (self.noise - self.planned_noise);
        removable / (2.0 * (self.planned_noise + left * removable).sqrt()).max(1e-100)
    }
}
