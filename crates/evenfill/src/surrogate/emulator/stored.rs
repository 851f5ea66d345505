//! What must be saved of an emulator besides its runs. `docs/surrogates.md` describes it, since it is in model files.

use serde::{Deserialize, Serialize};

use super::Emulator;
use super::fit::{columns_of, room};
use crate::factors::Encoding;
use crate::memory::Footprint;
use crate::surrogate::ensemble::weights::{SdScale, Validation};
use crate::surrogate::gp::process::Gp;
use crate::surrogate::gp::specification::Specification;
use crate::surrogate::gp::training::NoiseModel;
use crate::surrogate::large::Solution;
use crate::{Control, Error, Result};

/// No fit has more members, or a larger matrix.
const MAX_MEMBERS: usize = 32;
const MAX_ORDER: usize = 10_000;

/// For evenfill's own crates only.
#[doc(hidden)]
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoredEmulator {
    noise: NoiseModel,
    /// One for all runs, or one for each.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    noise_sds: Vec<f64>,
    members: Vec<Weighted>,
    #[serde(rename = "calibration")]
    sd_scale: SdScale,
    validation: Validation,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    projection: Option<Solution>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Weighted {
    weight: f64,
    #[serde(rename = "form")]
    spec: Specification,
}

impl Emulator {
    /// For evenfill's own crates only.
    #[doc(hidden)]
    pub fn stored(&self) -> StoredEmulator {
        StoredEmulator {
            noise: self.noise,
            noise_sds: self.sds.clone(),
            members: self
                .members
                .iter()
                .map(|(weight, member)| Weighted { weight: *weight, spec: member.spec.clone() })
                .collect(),
            sd_scale: self.sd_scale,
            validation: self.validation.clone(),
            projection: self.large.as_ref().map(|large| large.solution(&self.members[0].1)),
        }
    }
}

impl StoredEmulator {
    /// The emulator again, from the runs that it was fitted to. Nothing is searched for.
    pub fn restore(self, x: &[f64], encodings: &[Encoding], y: &[f64], control: &Control) -> Result<Emulator> {
        let Self { noise, noise_sds, members, sd_scale, validation, projection } = self;
        let unsound = || Error::invalid("its members do not match its runs");
        let sd_counts = if noise == NoiseModel::Given { [1, y.len()] } else { [0; 2] };
        let is_sound = (1..=if projection.is_some() { 1 } else { MAX_MEMBERS }).contains(&members.len())
            && members.iter().all(|member| member.weight > 0.0)
            && (members.iter().map(|member| member.weight).sum::<f64>() - 1.0).abs() < 1e-9
            && sd_counts.contains(&noise_sds.len())
            && [sd_scale.signal, sd_scale.noise].iter().all(|multiple| (0.0..1e16).contains(multiple))
            && [&validation.predicted, &validation.sd].iter().all(|values| values.len() == validation.observed.len());
        if !is_sound {
            return Err(unsound());
        }
        room(y.len(), x.len(), &[Footprint::shared(0)], control)?;
        let (emulator, mut set) = Emulator::empty(x, columns_of(encodings), y, noise, noise_sds)?;
        if emulator.is_flat && projection.is_none() {
            set = set.pick(&[0, 1]);
        }
        let order = projection.as_ref().map_or(set.n(), Solution::inducing);
        if order > MAX_ORDER || !members.iter().all(|member| member.spec.suits(&set)) {
            return Err(unsound());
        }
        let control = &room(y.len(), x.len() / 2, &[Footprint::shared(8 * members.len() * order * order)], control)?;
        let emulator = Emulator { sd_scale, validation, ..emulator };
        if let Some(solution) = projection {
            let (member, large) = solution.restore(members[0].spec.clone(), &set, control)?.ok_or_else(unsound)?;
            return Ok(Emulator { members: vec![(1.0, member)], large: Some(large), ..emulator });
        }
        let condition =
            |Weighted { weight, spec }| Ok((weight, Gp::new(spec, &set, control.arch()).ok_or_else(unsound)?));
        Ok(Emulator { members: control.map("loading", members.into_iter(), condition)?, ..emulator })
    }
}
