//! What must be saved of a curve's emulator besides its inputs. It is in model files: see `docs/reference/formats.md`.

use serde::{Deserialize, Serialize};

use super::alignment::scaled_positions;
use super::decoder::Decoder;
use super::decomposition::Basis;
use super::uncertainty::Uncertainty;
use super::{Component, CurveEmulator, CurveValidation};
use crate::factors::Encoding;
use crate::surrogate::StoredEmulator;
use crate::{Control, Error, Result};

/// It has each run's latent values, and not its curve.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoredCurveEmulator {
    positions: Vec<f64>,
    basis: Basis,
    components: Vec<StoredComponent>,
    decoder: Decoder,
    uncertainty: Uncertainty,
    validation: CurveValidation,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    wild: Vec<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct StoredComponent {
    emulator: StoredEmulator,
    values: Vec<f64>,
    share: f64,
}

impl CurveEmulator {
    /// All that must be saved, besides the runs' inputs.
    pub fn stored(&self) -> StoredCurveEmulator {
        let component = |own: &Component| StoredComponent {
            emulator: own.emulator.stored(),
            values: own.values.clone(),
            share: own.share,
        };
        StoredCurveEmulator {
            positions: self.positions.clone(),
            basis: self.basis,
            components: self.components.iter().map(component).collect(),
            decoder: self.decoder.clone(),
            uncertainty: self.uncertainty.clone(),
            validation: self.validation.clone(),
            wild: self.wild.clone(),
        }
    }

    /// About how many numbers that has.
    pub fn stored_size(&self) -> usize {
        let of_component = |own: &Component| self.decoder.size() + 4 * own.values.len() + self.components.len();
        self.components.iter().map(of_component).sum::<usize>() + 8 * self.decoder.size()
    }
}

impl StoredCurveEmulator {
    /// The emulator again, from the inputs of the runs that it was fitted to. Nothing is searched for.
    pub fn restore(self, x: &[f64], encodings: &[Encoding], control: &Control) -> Result<CurveEmulator> {
        let Self { positions, basis, components, mut decoder, uncertainty, validation, wild } = self;
        let (d, unsound) = (encodings.iter().map(Encoding::width).sum::<usize>(), || {
            Error::invalid("its curve does not match its runs")
        });
        if d == 0 || super::data::check_positions(&positions).is_err() {
            return Err(unsound());
        }
        decoder.t = scaled_positions(&positions);
        let n = x.len() / d;
        let is_sound = decoder.is_sound()
            && uncertainty.suits(&decoder)
            && components.len() == uncertainty.correlations.len()
            && components.iter().all(|own| (0.0..=1.001).contains(&own.share))
            && validation.suits(positions.len())
            && wild.is_sorted()
            && wild.iter().chain(validation.examples.iter().map(|own| &own.run)).all(|&run| run < n);
        if !is_sound {
            return Err(unsound());
        }
        let kept = x.chunks(d).enumerate().filter(|(run, _)| wild.binary_search(run).is_err());
        let x = Vec::from_iter(kept.flat_map(|(_, row)| row).copied());
        let restore = |StoredComponent { emulator, values, share }| {
            Ok(Component { emulator: emulator.restore(&x, encodings, &values, control)?, values, share })
        };
        let components = components.into_iter().map(restore).collect::<Result<_>>()?;
        Ok(CurveEmulator { positions, d, basis, components, decoder, uncertainty, validation, wild })
    }
}
