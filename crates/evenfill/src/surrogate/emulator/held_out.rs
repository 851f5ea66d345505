//! Each run's estimate from the others, for models that are built from several emulators.

use std::collections::HashMap;

use super::fit::{Fitted, Membership, Runs};
use super::{Emulation, Emulator};
use crate::factors::Encoding;
use crate::random::Random;
use crate::surrogate::data::{bin, in_unit_cube};
use crate::surrogate::ensemble::plan::Plan;
use crate::surrogate::ensemble::search::Selection;
use crate::surrogate::gp::{Estimate, TrainingSet};
use crate::{Control, Result};

/// The estimates of some observations, by their inputs. Each has the noise of one run.
pub(super) struct HeldOut(HashMap<Vec<u64>, Estimate>);

fn key(row: &[f64]) -> Vec<u64> {
    row.iter().map(|&u| bin(u)).collect()
}

impl HeldOut {
    pub(super) fn of(set: &TrainingSet, estimates: impl Iterator<Item = (usize, Estimate)>) -> Self {
        let entry = |(point, own): (usize, Estimate)| {
            (key(set.row(point)), Estimate { noise: own.noise * set.observations[point].count.sqrt(), ..own })
        };
        Self(estimates.map(entry).collect())
    }

    pub(super) fn of_runs(&self, x: &[f64], Emulator { posterior, .. }: &Emulator) -> Vec<Option<Estimate>> {
        in_unit_cube(x, &posterior.extents).chunks(posterior.d()).map(|row| self.0.get(&key(row)).copied()).collect()
    }
}

impl Emulation {
    /// An emulator of every run, wild or not, and the estimates of those that it was validated on.
    pub(in crate::surrogate) fn run_holding_out(
        &self,
        region: Membership<'_>,
        x: &[f64],
        encodings: &[Encoding],
        y: &[f64],
        control: &Control,
    ) -> Result<(Emulator, Vec<Option<Estimate>>)> {
        let (noise, noise_sds) = &self.noise_model(y.len())?;
        let runs = Runs { x, encodings, y, noise: *noise, noise_sds };
        let Fitted { emulator, held_out, .. } = self.fitted(&runs, Some(Vec::new()), region, control)?;
        let scaled = |own: Option<Estimate>| own.map(|own| emulator.posterior.sd_scale.of(own));
        let estimates = held_out.of_runs(x, &emulator).into_iter().map(scaled).collect();
        Ok((emulator, estimates))
    }

    /// Rough estimates of a few runs, by which to compare responses.
    pub(in crate::surrogate) fn screen(
        &self,
        x: &[f64],
        encodings: &[Encoding],
        y: &[f64],
        control: &Control,
    ) -> Result<Vec<Option<Estimate>>> {
        let (noise, noise_sds) = &self.noise_model(y.len())?;
        let (emulator, set) = &Emulator::empty(&Runs { x, encodings, y, noise: *noise, noise_sds }, Vec::new())?;
        if emulator.is_constant {
            return Ok(vec![Some(Estimate { mean: y[0], ..Estimate::default() }); y.len()]);
        }
        let (plan, seed) = (Plan::of(self.effort), self.seed);
        let order = &set.order(plan.search_size, &mut Random::new(seed, 0));
        let estimates = Selection { set, order, plan, has_varying_noise: false, seed, control }.screen()?;
        Ok(HeldOut::of(set, estimates.into_iter().enumerate()).of_runs(x, emulator))
    }
}
