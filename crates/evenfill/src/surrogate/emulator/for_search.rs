//! Quick fits, for a search that needs new ones after every run.

use super::fit::Runs;
use super::{Emulation, Emulator};
use crate::factors::Encoding;
use crate::surrogate::ensemble::plan::Plan;
use crate::surrogate::gp::NoiseModel;
use crate::surrogate::{Noise, Posterior};
use crate::{Control, Result};

/// The sds' scale is from refits, whose errors are mostly those of runs far from an event's boundary. So only this power
/// of it is kept.
const BOUNDARY_POWER: f64 = 0.7;

impl Emulation {
    /// A posterior from fewer families and no refits; and each run's response as the others predict it.
    pub(crate) fn run_for_search(
        &self,
        x: &[f64],
        encodings: &[Encoding],
        y: &[f64],
        is_for_front: bool,
        control: &Control,
    ) -> Result<(Posterior, Vec<f64>)> {
        let (mut posterior, estimates) =
            self.run_by(Plan::for_search(self.effort, is_for_front), x, encodings, y, control)?;
        // Errors left out one by one are mostly those of the worst runs, and to widen by them would waste runs everywhere.
        (posterior.sd_scale.signal, posterior.sd_scale.noise) = (1.0, 1.0);
        Ok((posterior, estimates))
    }

    /// The same for the boundary of an event, with or without a power transform.
    pub(crate) fn run_for_event(
        &self,
        x: &[f64],
        encodings: &[Encoding],
        y: &[f64],
        allows_power: bool,
        control: &Control,
    ) -> Result<(Posterior, Vec<f64>)> {
        let (mut posterior, estimates) =
            self.run_by(Plan { allows_power, ..Plan::for_event(self.effort) }, x, encodings, y, control)?;
        let scale = &mut posterior.sd_scale;
        (scale.signal, scale.noise) = (libm::pow(scale.signal, BOUNDARY_POWER), 1.0);
        Ok((posterior, estimates))
    }

    fn run_by(
        &self,
        plan: Plan,
        x: &[f64],
        encodings: &[Encoding],
        y: &[f64],
        control: &Control,
    ) -> Result<(Posterior, Vec<f64>)> {
        let (noise, noise_sds) = &self.noise_model(y.len())?;
        let runs = Runs { x, encodings, y, noise: *noise, noise_sds };
        let fitted = self.fitted_by(plan, &runs, Some(Vec::new()), None, control)?;
        let estimates = fitted.held_out.of_runs(x, &fitted.emulator).into_iter().zip(y);
        Ok((fitted.emulator.posterior, estimates.map(|(own, &y)| own.map_or(y, |own| own.mean)).collect()))
    }

    /// Whether the runs have noise, if it was told.
    pub(crate) fn is_noisy(&self) -> Option<bool> {
        match self.noise {
            Noise::None => Some(false),
            Noise::Given(sd) => Some(sd > 0.0),
            Noise::Varying => Some(true),
            _ => None,
        }
    }

    /// Without the settings that are in one response's units.
    pub(crate) fn for_another_response(&self) -> Self {
        let noise = if self.noise == Noise::None { Noise::None } else { Noise::Fitted };
        Self::new().effort(self.effort).seed(self.seed).noise(noise)
    }
}

impl Emulator {
    /// About the settings that would fit some of its runs again. For evenfill's own crates only.
    #[doc(hidden)]
    pub fn emulation(&self) -> Emulation {
        let noise = match self.noise {
            NoiseModel::Fitted => Noise::Fitted,
            NoiseModel::Given => Noise::Given(self.posterior.given_noise),
            NoiseModel::Absent => Noise::None,
        };
        Emulation::new().noise(noise).bounds(self.bounds())
    }
}
