//! A weighted sample of the inputs that is dense wherever the event happens, or may.
//!
//! Two searches find those places: tempering on the margin, which is subset simulation with a smooth level, and a very
//! wide sample, for regions that the margin does not lead to. Chains then relax within their own regions, without
//! resampling, so that none is lost. A mixture fitted to them is the proposal of the importance sample.

use super::belief::Point;
use super::models::Models;
use crate::acquisition::InputDistribution;
use crate::acquisition::quantiles::log_cdf;
use crate::random::Random;
use crate::region::Logic;
use crate::sampling::{Mixture, Particles, ScoreSpace, WeightedSample, log_prior, systematic};
use crate::{Control, Points, Result};

/// The sd of the wide sample's scores. An event of 10⁻⁸ then holds a thirtieth of it.
const WIDE_SD: f64 = 3.0;
/// A point may be in the event if it is within so many of the models' sds.
const REACH: f64 = 2.0;
/// Tempering ends once this share of the particles may be in the event.
const ARRIVED: f64 = 0.5;
/// Or once they are all so many sds out, or their margins differ by under this share, and so are the least there is.
const FARTHEST: f64 = 8.0;
const SETTLED: f64 = 0.01;
const RELAXING_SWEEPS: usize = 8;

/// How much sampling is done.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    particles: usize,
    /// Of the plain sample, the wide one and the pilot.
    scouting: usize,
    sample: usize,
    pub(super) band: usize,
}

impl Sizes {
    pub(super) const FOR_CHOOSING: Self = Self { particles: 128, scouting: 1024, sample: 4096, band: 384 };
    pub(super) const FOR_CHECKING: Self = Self { sample: 1 << 14, band: 512, ..Self::FOR_CHOOSING };
    pub(super) const FOR_REPORTING: Self = Self { particles: 512, scouting: 4096, sample: 1 << 16, band: 768 };
}

/// The models, over the space of scores.
#[derive(Clone, Copy)]
pub(super) struct Integrand<'a> {
    pub(super) models: &'a Models<'a>,
    pub(super) inputs: InputDistribution<'a>,
    pub(super) space: &'a ScoreSpace<'a>,
    pub(super) control: &'a Control,
}

/// Only the rows that lie in the region have positions and points.
pub(super) struct Integration {
    /// The event, or its complement if that is rarer.
    pub(super) logic: Logic,
    pub(super) is_complement: bool,
    sample: WeightedSample,
    /// The place in the sample of each row that has a point.
    inside: Vec<usize>,
    pub(super) positions: Points,
    pub(super) points: Vec<Point>,
    /// Those of the chains, which lie nearest to the event even if it has no chance.
    pub(super) nearest: Vec<f64>,
}

impl Integrand<'_> {
    pub(super) fn points(&self, positions: &Points) -> Result<Vec<Point>> {
        self.models.at(&(self.inputs.encode)(positions.as_slice())?, self.control)
    }

    /// For each row of scores, a function of its point, or −∞ outside the region.
    pub(super) fn at(&self, scores: &[f64], value: &dyn Fn(&Point) -> f64) -> Result<Vec<f64>> {
        self.space
            .evaluated(scores, f64::NEG_INFINITY, &|positions| Ok(self.points(positions)?.iter().map(value).collect()))
    }

    /// `seen` has the scores of the runs.
    pub(super) fn integration(&self, seen: &[f64], sizes: Sizes, random: &mut Random) -> Result<Integration> {
        let Self { space, control, models, .. } = *self;
        let (d, plain) = (space.d(), space.draws(sizes.scouting, random, control)?);
        let chances = self.at(&plain, &|point| point.central_chance(&models.logic))?;
        let is_complement = chances.iter().map(|own| own.max(0.0)).sum::<f64>() > 0.5 * chances.len() as f64;
        let logic = if is_complement { models.logic.clone().negated() } else { models.logic.clone() };

        let closeness =
            &|scores: &[f64]| self.at(scores, &|point| -point.margin(&logic, &models.sizes, REACH).max(0.0));
        let mut tempered = Particles::new(&plain[..2 * sizes.particles * d], d, 0.0, closeness)?;
        let has_arrived = |own: &Particles| {
            let arrived = own.log_likelihoods.iter().filter(|&&value| value == 0.0).count();
            let is_past_reach =
                own.scores.chunks(d).all(|row| log_prior(row) < -0.5 * (d as f64 + FARTHEST * FARTHEST));
            let [worst, best] =
                [f64::min, f64::max].map(|pick| own.log_likelihoods.iter().copied().reduce(pick).unwrap_or(0.0));
            arrived as f64 >= ARRIVED * own.len() as f64 || is_past_reach || best - worst <= -SETTLED * best
        };
        tempered.temper(1e100, &has_arrived, closeness, random)?;

        let may_happen = &|scores: &[f64]| self.at(scores, &|point| log_cdf(-point.score(&logic, REACH).0).max(-1e6));
        let wide = WeightedSample::of(&Mixture::normal(d, WIDE_SD), sizes.scouting, random.bits(), control)?.scores;
        let mut chains = Particles::new(&tempered.scores, d, 1.0, may_happen)?;
        for (scores, count) in [(&wide[..], sizes.particles), (seen, sizes.particles / 8)] {
            let all = Particles::new(scores, d, 1.0, may_happen)?;
            let hits = Vec::from_iter(all.log_likelihoods.iter().map(|own| f64::from(*own > log_cdf(-1.0))));
            let mut chosen = systematic(&hits, count, random);
            chosen.dedup();
            chains.append(&all.select(&chosen));
        }
        for _ in 0..RELAXING_SWEEPS {
            chains.sweep(&chains.proposal(), may_happen, random)?;
        }

        // The pilot gives each region its due weight. Half goes to the event, and half to what is in doubt.
        let rough = Mixture::fit(&chains.scores, &vec![1.0; chains.len()], d);
        let defended = |fitted: &Mixture| {
            Mixture::joined(&[
                (0.6, &fitted.widened(1.1)),
                (0.35, &fitted.with_unit_covariances()),
                (0.05, &space.prior),
            ])
        };
        let pilot = self.sampled(&logic, &defended(&rough), 2 * sizes.scouting, random)?;
        let mut fitted = |value: &dyn Fn(&Point) -> f64| {
            let weights =
                Vec::from_iter(pilot.points.iter().enumerate().map(|(row, own)| pilot.weight(row) * value(own)));
            let rows = systematic(&weights, sizes.scouting / 2, random);
            let counts = Vec::from_iter(rows.chunk_by(|a, b| a == b).map(|same| (same.len() as f64).sqrt()));
            let scores = rows.chunk_by(|a, b| a == b).flat_map(|same| pilot.scores(same[0]));
            if rows.is_empty() { rough.clone() } else { Mixture::fit(&Vec::from_iter(scores.copied()), &counts, d) }
        };
        let of_event = fitted(&|point| point.central_chance(&logic));
        let of_doubt = fitted(&|point| libm::exp(log_cdf(-point.score(&logic, REACH).0.abs())));
        let proposal = defended(&Mixture::joined(&[(0.55, &of_event), (0.35, &of_doubt), (0.1, &rough)]));
        let found = self.sampled(&logic, &proposal, sizes.sample, random)?;
        Ok(Integration { is_complement, nearest: tempered.scores, ..found })
    }

    fn sampled(&self, logic: &Logic, proposal: &Mixture, count: usize, random: &mut Random) -> Result<Integration> {
        let bytes = count * (40 * self.models.width + 200 * self.models.sizes.len());
        self.control.check_memory(bytes as f64, || format!("sampling {count} points"), "use fewer inputs")?;
        let mut sample = WeightedSample::of(proposal, count, random.bits(), self.control)?;
        sample.weights.iter_mut().for_each(|weight| *weight /= self.space.share.0);
        let (positions, are_inside) = self.space.positions(&sample.scores);
        let inside = (0..count).filter(|&row| are_inside[row]).collect();
        let points = self.points(&positions)?;
        Ok(Integration {
            logic: logic.clone(),
            is_complement: false,
            sample,
            inside,
            positions,
            points,
            nearest: Vec::new(),
        })
    }
}

impl Integration {
    pub(super) fn weight(&self, row: usize) -> f64 {
        self.sample.weights[self.inside[row]]
    }

    pub(super) fn scores(&self, row: usize) -> &[f64] {
        let d = self.sample.scores.len() / self.sample.weights.len();
        &self.sample.scores[self.inside[row] * d..][..d]
    }

    /// The mean over the inputs of a value for each point, and its standard error.
    pub(super) fn mean(&self, values: impl Iterator<Item = f64>) -> (f64, f64) {
        let mut all = vec![0.0; self.sample.weights.len()];
        self.inside.iter().zip(values).for_each(|(&row, value)| all[row] = value);
        self.sample.mean(&all)
    }

    /// The probability if the models are right, and its standard error.
    pub(super) fn central(&self) -> (f64, f64) {
        self.mean(self.points.iter().map(|point| point.central_chance(&self.logic)))
    }
}
