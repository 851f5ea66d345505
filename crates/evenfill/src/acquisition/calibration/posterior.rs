//! Draws from the posterior, and how far to trust the sampler.
//!
//! Several populations are tempered from the prior, each by itself, so that a mode which one loses is kept by another.
//! Their particles then go on as Metropolis chains with one proposal, which settles the weights of the modes.

use super::Calibration;
use super::likelihood::{Expected, Likelihood};
use super::misfit::Misfit;
use crate::random::Random;
use crate::sampling::{Particles, modes};
use crate::surrogate::data::mean_and_spread;
use crate::{Control, Points, Result};

const POPULATIONS: usize = 4;
const PARTICLES: usize = 250;
/// Each chain gives so many draws.
const DRAWS: usize = 4;
/// Chains go on until their correlation with where they were is under this, or for so many sweeps.
const FORGOTTEN: f64 = 0.2;
const MAX_SWEEPS: usize = 16;
/// A smaller group of draws is not called a mode.
const LEAST_SHARE: f64 = 0.01;

#[allow(missing_docs)]
pub struct Calibrated {
    /// Equally weighted draws from the posterior, in no order; and as many from the prior.
    pub positions: Points,
    pub prior: Points,
    /// Each mode's share of the draws, and the position in it that fits best. The largest comes first.
    pub modes: Vec<(f64, Vec<f64>)>,
    pub diagnostics: Diagnostics,
    pub misfit: Misfit,
}

/// Each is the worst over the inputs.
#[derive(Clone, Copy)]
pub struct Diagnostics {
    /// Gelman and Rubin's ratio of all the draws' sd to that within a population. It is near 1 if they agree.
    pub r_hat: f64,
    /// How many independent draws would be as good.
    pub effective_size: f64,
    /// The share of the last moves that were accepted.
    pub acceptance: f64,
}

/// The largest correlation, over the axes, between two states of the same chains. Distances from the mean count too,
/// so that chains which only change sides do not seem to have mixed.
fn correlation(before: &Particles, after: &Particles) -> f64 {
    let d = before.row(0).len();
    let of_axis = |(axis, power): (usize, i32)| {
        let [a, b] = [before, after].map(|own| {
            let values = Vec::from_iter(own.scores.iter().copied().skip(axis).step_by(d));
            let mean = mean_and_spread(&values).0;
            let values = Vec::from_iter(
                values.iter().map(|own| (own - mean).abs().copysign(if power == 1 { own - mean } else { 1.0 })),
            );
            let (mean, sd) = mean_and_spread(&values);
            Vec::from_iter(values.iter().map(|own| (own - mean) / sd))
        });
        // Chains that all lie at one place have not mixed.
        Some(crate::linalg::dot(&a, &b) / a.len() as f64).filter(|own| own.is_finite()).unwrap_or(1.0)
    };
    (0..d).flat_map(|axis| [(axis, 1), (axis, 2)]).map(of_axis).fold(0.0, f64::max).min(1.0)
}

fn r_hat(draws: &Particles, population_of: &dyn Fn(usize) -> usize) -> f64 {
    let of_axis = |axis: usize| {
        let mut groups = vec![Vec::new(); POPULATIONS];
        (0..draws.len()).for_each(|draw| groups[population_of(draw)].push(draws.row(draw)[axis]));
        let within = crate::surrogate::root_mean_square(
            groups.iter().filter(|own| !own.is_empty()).map(|own| mean_and_spread(own).1),
        );
        (mean_and_spread(&groups.concat()).1 / within.max(1e-100)).min(1e6)
    };
    (0..draws.row(0).len()).map(of_axis).fold(1.0, f64::max)
}

impl Likelihood<'_> {
    /// Particles that follow the prior times this likelihood to a power.
    pub(super) fn tempered(
        &self,
        count: usize,
        power: f64,
        value: &(dyn Fn(&Expected) -> f64 + Sync),
        random: &mut Random,
    ) -> Result<Particles> {
        let likelihood = &|scores: &[f64]| self.at(scores, value);
        let mut particles =
            Particles::new(&self.space.draws(count, random, self.control)?, self.space.d(), 0.0, likelihood)?;
        if particles.len() == 0 {
            return Err(crate::Error::invalid("no draw of the inputs lies in the region; widen it"));
        }
        particles.temper(power, &|_| false, likelihood, random)?;
        Ok(particles)
    }
}

impl Calibration<'_> {
    #[allow(missing_docs)]
    pub fn run(&self, control: &Control) -> Result<Calibrated> {
        let (quiet, random) = (&control.quiet(), &mut Random::new(self.seed, 0));
        let space = &self.inputs.space(self.seed, quiet)?;
        let model = Likelihood::new(self, space, quiet);
        let likelihood = &|scores: &[f64]| model.at(scores, &Expected::log_likelihood);
        let report = |done: usize| control.report("sampling", done as u64, (POPULATIONS + DRAWS + 1) as u64);

        let (mut chains, mut populations) = (Particles::new(&[], space.d(), 1.0, likelihood)?, Vec::new());
        for population in 0..POPULATIONS {
            report(population)?;
            chains.append(&model.tempered(PARTICLES, 1.0, &Expected::log_likelihood, random)?);
            populations.resize(chains.len(), population);
        }
        let (mut draws, mut memory, mut acceptance) = (chains.select(&[]), 0.0_f64, 0.0);
        // The first round only forgets the start.
        for round in 0..=DRAWS {
            report(POPULATIONS + round)?;
            let mut known = draws.clone();
            known.append(&chains);
            let (before, proposal) = (chains.clone(), known.proposal());
            for _ in 0..MAX_SWEEPS {
                acceptance = chains.sweep(&proposal, likelihood, random)?;
                if correlation(&before, &chains) < FORGOTTEN {
                    break;
                }
            }
            if round > 0 {
                memory = memory.max(correlation(&before, &chains));
                draws.append(&chains);
            }
        }
        let r_hat = r_hat(&draws, &|draw| populations[draw % chains.len()]);
        let effective_size = (draws.len() as f64 * (1.0 - memory) / (1.0 + memory)).max(1.0);

        let mut order = Vec::from_iter(0..draws.len());
        random.shuffle(&mut order);
        let draws = draws.select(&order);
        let positions = space.positions(&draws.scores).0;
        let mut groups = if space.listed().is_some() { Vec::new() } else { modes(&draws, likelihood)? };
        groups.retain(|own| own.len() as f64 >= LEAST_SHARE * draws.len() as f64);
        let mut distinct = Vec::from_iter(draws.log_likelihoods.iter().map(|own| own.to_bits()));
        distinct.sort_unstable();
        distinct.dedup();
        let effective_size =
            if space.listed().is_some() { effective_size.min(distinct.len() as f64) } else { effective_size };
        let fit = |draw: &&usize| draws.log_likelihoods[**draw];
        let best_of = |mode: &[usize]| mode.iter().max_by(|a, b| fit(a).total_cmp(&fit(b))).copied().unwrap_or(0);
        Ok(Calibrated {
            modes: groups
                .iter()
                .map(|own| (own.len() as f64 / draws.len() as f64, positions.row(best_of(own)).into()))
                .collect(),
            diagnostics: Diagnostics { r_hat, effective_size, acceptance },
            misfit: Misfit::new(&model, &draws, &positions, random)?,
            prior: space.positions(&space.draws(draws.len(), random, quiet)?).0,
            positions,
        })
    }
}
