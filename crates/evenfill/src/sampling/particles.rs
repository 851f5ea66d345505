//! Sequential Monte Carlo with adaptive tempering (Del Moral, Doucet and Jasra, 2006).
//!
//! The likelihood's power rises in steps that each halve the effective sample size. Between them, every particle makes
//! Metropolis moves. A move is a Crank–Nicolson step within one component of a mixture that was fitted to the particles,
//! or a fresh draw from that mixture, which lets a particle change modes. Both leave the mixture itself invariant.

use libm::{exp, log};

use super::{LogLikelihood, Mixture, effective_size, log_prior, relative_weights, systematic};
use crate::Result;
use crate::linalg::add_multiple;
use crate::random::Random;

const MAX_STAGES: usize = 100;
/// The share of the effective sample size that a stage keeps.
const KEPT: f64 = 0.5;
/// The share of moves that are fresh draws, and the share of the others that should be accepted.
const FRESH: f64 = 0.4;
const ACCEPTANCE: f64 = 0.35;
/// A stage makes sweeps until each particle has moved so often on average, or up to so many.
const MOVES_PER_STAGE: f64 = 1.6;
const MAX_SWEEPS: usize = 10;

#[derive(Clone)]
pub(crate) struct Particles {
    pub(crate) scores: Vec<f64>,
    pub(crate) log_likelihoods: Vec<f64>,
    /// The likelihood's, in the density that they follow.
    pub(crate) power: f64,
    d: usize,
    /// Of a Crank–Nicolson move, from 0 to 1.
    step: f64,
}

impl Particles {
    /// Those of these rows whose likelihood is above 0. They are taken to follow it to this power.
    pub(crate) fn new(scores: &[f64], d: usize, power: f64, likelihood: LogLikelihood<'_>) -> Result<Self> {
        let all = Self { scores: scores.into(), log_likelihoods: likelihood(scores)?, power, d, step: 0.6 };
        Ok(all.select(&Vec::from_iter((0..all.len()).filter(|&row| all.log_likelihoods[row] > f64::NEG_INFINITY))))
    }

    pub(crate) fn len(&self) -> usize {
        self.log_likelihoods.len()
    }

    pub(crate) fn row(&self, particle: usize) -> &[f64] {
        &self.scores[particle * self.d..][..self.d]
    }

    /// But for a constant.
    pub(crate) fn log_density(&self, particle: usize) -> f64 {
        self.power * self.log_likelihoods[particle] + log_prior(self.row(particle))
    }

    pub(crate) fn select(&self, particles: &[usize]) -> Self {
        Self {
            scores: particles.iter().flat_map(|&own| self.row(own)).copied().collect(),
            log_likelihoods: particles.iter().map(|&own| self.log_likelihoods[own]).collect(),
            ..*self
        }
    }

    pub(crate) fn append(&mut self, other: &Self) {
        self.scores.extend(&other.scores);
        self.log_likelihoods.extend(&other.log_likelihoods);
    }

    /// A mixture like them, with some wider parts so that no move is ruled out.
    pub(crate) fn proposal(&self) -> Mixture {
        let fitted = Mixture::fit(&self.scores, &vec![1.0; self.len()], self.d);
        let widening = 1.0 + 1.5 / (self.d as f64).sqrt();
        Mixture::joined(&[(0.78, &fitted), (0.2, &fitted.widened(widening)), (0.02, &Mixture::normal(self.d, 1.0))])
    }

    /// Raises the power to `end`, or until `is_done` holds.
    pub(crate) fn temper(
        &mut self,
        end: f64,
        is_done: &dyn Fn(&Self) -> bool,
        likelihood: LogLikelihood<'_>,
        random: &mut Random,
    ) -> Result<()> {
        for _ in 0..MAX_STAGES {
            if self.power >= end || self.len() == 0 || is_done(self) {
                break;
            }
            let weights =
                |rise: f64| relative_weights(&Vec::from_iter(self.log_likelihoods.iter().map(|own| rise * own)));
            let is_gentle = |rise: f64| effective_size(&weights(rise)) >= KEPT * self.len() as f64;
            let halve = |[low, high]: [f64; 2], _| {
                let middle = low.midpoint(high);
                if is_gentle(exp(middle)) { [middle, high] } else { [low, middle] }
            };
            let left = end - self.power;
            let rise = if is_gentle(left) { left } else { exp((0..16).fold([-600.0, log(left)], halve)[0]) };
            let power = if rise == left { end } else { self.power + rise };
            *self = Self { power, ..self.select(&systematic(&weights(rise), self.len(), random)) };
            let (proposal, mut moves) = (self.proposal(), 0.0);
            for _ in 0..MAX_SWEEPS {
                moves += self.sweep(&proposal, likelihood, random)?;
                if moves >= MOVES_PER_STAGE {
                    break;
                }
            }
        }
        Ok(())
    }

    /// One Metropolis move of each particle. Returns the share that were accepted.
    pub(crate) fn sweep(
        &mut self,
        proposal: &Mixture,
        likelihood: LogLikelihood<'_>,
        random: &mut Random,
    ) -> Result<f64> {
        let are_fresh = Vec::from_iter((0..self.len()).map(|_| random.unit() < FRESH));
        let mut trials = Vec::with_capacity(self.scores.len());
        for (row, &is_fresh) in self.scores.chunks(self.d).zip(&are_fresh) {
            let chances = (!is_fresh).then(|| proposal.responsibilities(row));
            let component = proposal.pick(chances.as_deref(), random.unit());
            let step = if is_fresh { 1.0 } else { (self.step * exp(2.0 * random.unit() - 1.0)).min(1.0) };
            let mut trial = component.stretched(&Vec::from_iter(row.iter().map(|_| step * random.normal())));
            let kept = (1.0 - step * step).sqrt();
            add_multiple(&mut trial, kept, row);
            add_multiple(&mut trial, 1.0 - kept, &component.mean);
            trials.extend(trial);
        }
        let (mut accepted, mut local) = (0.0, [0.0, 1.0]);
        for (particle, (trial, value)) in trials.chunks(self.d).zip(likelihood(&trials)?).enumerate() {
            let gain = self.power * value + log_prior(trial) - self.log_density(particle);
            let odds = gain + proposal.log_density(self.row(particle)) - proposal.log_density(trial);
            // A power of 0 times a likelihood of 0 is NaN, and is refused too.
            let is_accepted = log(random.unit()) < odds;
            if is_accepted {
                self.scores[particle * self.d..][..self.d].copy_from_slice(trial);
                self.log_likelihoods[particle] = value;
            }
            accepted += f64::from(is_accepted);
            if !are_fresh[particle] {
                local = [local[0] + f64::from(is_accepted), local[1] + 1.0];
            }
        }
        self.step = (self.step * exp(2.0 * (local[0] / local[1] - ACCEPTANCE))).clamp(1e-6, 1.0);
        Ok(accepted / self.len().max(1) as f64)
    }
}
