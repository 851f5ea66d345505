//! What must be saved of an emulator besides its runs. It is in model files: see `docs/reference/formats.md`.

use serde::{Deserialize, Serialize};

use super::Emulator;
use super::fit::{Runs, room};
use crate::factors::Encoding;
use crate::linalg::Arithmetic;
use crate::memory::Footprint;
use crate::surrogate::ResponseBounds;
use crate::surrogate::gp::{Gp, JITTERS, NoiseModel, Specification, Surface};
use crate::surrogate::large::stored::StoredLarge;
use crate::surrogate::validation::{SdScale, Validation};
use crate::{Control, Error, Result};

/// No fit has more members, or a larger matrix.
const MAX_MEMBERS: usize = 32;
const MAX_ORDER: usize = 10_000;
const MAX_WILD: usize = 10_000;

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
    #[serde(rename = "projection", default, skip_serializing_if = "Option::is_none")]
    large: Option<StoredLarge>,
    /// Rounding shows in a nearly exact model's predictions, so one keeps the arithmetic that it was saved with.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    deterministic: bool,
    #[serde(default)]
    damped_tails: bool,
    #[serde(default)]
    bounds: ResponseBounds,
    /// The runs that it was fitted without.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    wild: Vec<usize>,
    /// How the given noise varies.
    #[serde(default, skip_serializing_if = "Surface::is_empty")]
    given_shape: Surface,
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
        let posterior = &self.posterior;
        let first = &posterior.members[0].1;
        StoredEmulator {
            noise: self.noise,
            noise_sds: self.noise_sds.clone(),
            members: posterior
                .members
                .iter()
                .map(|(weight, gp)| Weighted { weight: *weight, spec: gp.spec.clone() })
                .collect(),
            sd_scale: posterior.sd_scale,
            validation: self.validation.clone(),
            large: posterior.large.as_ref().map(|large| StoredLarge::of(first, large)),
            deterministic: first.factor.arithmetic() == Arithmetic::Deterministic,
            damped_tails: first.set.scale.has_damped_tails,
            bounds: self.bounds(),
            wild: self.wild.clone(),
            given_shape: posterior.given_shape.clone(),
        }
    }
}

impl StoredEmulator {
    /// The emulator again, from the runs that it was fitted to. Nothing is searched for.
    pub fn restore(self, x: &[f64], encodings: &[Encoding], y: &[f64], control: &Control) -> Result<Emulator> {
        let Self {
            noise,
            noise_sds,
            members,
            sd_scale,
            validation,
            large,
            deterministic,
            damped_tails,
            bounds,
            wild,
            given_shape,
        } = self;
        let unsound = || Error::invalid("its members do not match its runs");
        let sd_counts = if noise == NoiseModel::Given { [1, y.len()] } else { [0; 2] };
        let is_sound = (1..=if large.is_some() { 1 } else { MAX_MEMBERS }).contains(&members.len())
            && members.iter().all(|member| member.weight > 0.0)
            && (members.iter().map(|member| member.weight).sum::<f64>() - 1.0).abs() < 1e-9
            && bounds.check().is_ok()
            && wild.len() <= MAX_WILD
            && wild.iter().all(|&run| run < y.len())
            && given_shape.suits(encodings.iter().map(Encoding::width).sum())
            && sd_counts.contains(&noise_sds.len())
            && [sd_scale.signal, sd_scale.noise].iter().all(|multiple| (0.0..1e16).contains(multiple))
            && [&validation.predicted, &validation.sd].iter().all(|values| values.len() == validation.observed.len());
        if !is_sound {
            return Err(unsound());
        }
        room(y.len(), x.len(), &[Footprint::shared(0)], control)?;
        let (mut emulator, mut set) = Emulator::empty(&Runs { x, encodings, y, noise, noise_sds: &noise_sds }, wild)?;
        (set.scale.bounds, set.scale.has_damped_tails) = (bounds, damped_tails);
        if emulator.is_constant && large.is_none() {
            set = set.pick(&[0, 1]);
        }
        let order = large.as_ref().map_or(set.n(), |large| large.inducing.len());
        if order > MAX_ORDER || !members.iter().all(|member| member.spec.suits(&set)) {
            return Err(unsound());
        }
        let control = &room(y.len(), x.len() / 2, &[Footprint::shared(8 * members.len() * order * order)], control)?;
        let posterior = &mut emulator.posterior;
        (posterior.sd_scale, posterior.given_shape) = (sd_scale, given_shape);
        if let Some(large) = large {
            let (gp, large) = large.restore(&members[0].spec, set, control)?.ok_or_else(unsound)?;
            (posterior.members, posterior.large) = (vec![(1.0, gp)], Some(large));
        } else {
            let arithmetic = if deterministic { Arithmetic::Deterministic } else { Arithmetic::Native };
            let condition = |Weighted { weight, spec }| {
                let mut gp = Gp::with(&spec, &set, &JITTERS, arithmetic, control.arch()).ok_or_else(unsound)?;
                gp.noise_variance *= f64::from(!emulator.is_constant);
                Ok((weight, gp))
            };
            posterior.members = control.map("loading", members.into_iter(), condition)?;
        }
        Ok(Emulator { validation, ..emulator }.finished())
    }
}
