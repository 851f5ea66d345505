//! Where an event happens, and what drives it.

use libm::log;

use super::integration::{Integrand, Integration};
use crate::acquisition::OfRows;
use crate::factors::normal;
use crate::random::Random;
use crate::sampling::{Particles, log_prior, modes, systematic};
use crate::{Points, Result};

/// Draws from the inputs' distribution, and from that within the event.
const DRAWS: usize = 4096;
/// Of the regions, at most so many are described, each with at least this share.
const MAX_MODES: usize = 8;
const LEAST_SHARE: f64 = 0.01;
/// A region's likeliest point is found by annealing so many particles to this power of their density.
const ANNEALED: usize = 128;
const COLD: f64 = 300.0;
/// An input's scores are counted in bins of this width, out to ±8.
const BIN: f64 = 0.5;
const BINS: usize = 32;

/// It is of the rarer outcome: the event, or that the event does not happen.
#[derive(Default)]
pub struct Description {
    /// Whether the event is the likelier outcome.
    pub is_complement: bool,
    /// Its separate regions, the likeliest first.
    pub modes: Vec<Mode>,
    /// For each axis, its share of the divergence between the inputs' distributions within that outcome and overall. For
    /// a plane boundary these are about the importance factors α² of the first-order reliability method.
    pub drivers: Vec<f64>,
    /// The models' inputs at some typical points of it.
    pub typical: Vec<f64>,
    /// For each quantity, its values in draws of the inputs and of the noise; and whether each draw was in the event.
    pub values: Vec<Vec<f64>>,
    #[allow(missing_docs)]
    pub outcomes: Vec<bool>,
    /// The probability of the event itself if the runs had no noise.
    pub without_noise: f64,
    /// If any runs failed.
    pub failures: Option<Failures>,
}

/// One region of an outcome.
pub struct Mode {
    /// Of its probability.
    pub share: f64,
    /// The positions of its likeliest point in the space of normal scores: the design point.
    pub position: Vec<f64>,
}

/// What the runs that fail could make of the event's probability.
#[derive(Clone, Copy)]
pub struct Failures {
    /// The probability that a run fails.
    pub chance: f64,
    /// The event's, if no failed run is in it, and if all are.
    pub range: [f64; 2],
}

impl Integrand<'_> {
    /// `success` gives the chance that a run succeeds at rows of the models' inputs.
    pub(super) fn description(
        &self,
        integration: &Integration,
        success: Option<OfRows<'_>>,
        random: &mut Random,
    ) -> Result<Description> {
        let (Integration { logic, points, is_complement, .. }, encode) = (integration, self.inputs.encode);
        let of_event = |rarer: f64| if *is_complement { 1.0 - rarer } else { rarer }.clamp(0.0, 1.0);
        let shares =
            Vec::from_iter((0..points.len()).map(|row| integration.weight(row) * points[row].central_chance(logic)));
        let rows = systematic(&shares, DRAWS, random);
        let within = integration.positions.select(rows.iter().copied());
        let overall = self.space.positions(&self.space.draws(DRAWS, random, self.control)?).0;

        let mut values = vec![Vec::new(); self.models.event.quantities.len()];
        for point in self.points(&overall)? {
            values
                .iter_mut()
                .zip(&point.0)
                .for_each(|(all, own)| all.push(own.quantiles.at(own.noise * random.normal())));
        }
        let excess = |draw: usize, number: usize, [lower, upper]: [f64; 2]| {
            Some((lower - values[number][draw]).max(values[number][draw] - upper)).filter(|own| !own.is_nan())
        };
        let happens = |draw: usize| self.models.logic.margin(&|number, ends| excess(draw, number, ends)).0 <= 0.0;
        let outcomes = (0..overall.n()).map(happens).collect();
        let failing = |success: OfRows<'_>, at: &Points| -> Result<f64> {
            let chances = success(&encode(at.as_slice())?)?;
            Ok(chances.iter().map(|own| 1.0 - own).sum::<f64>() / chances.len().max(1) as f64)
        };
        let failures = |success: OfRows<'_>| -> Result<Failures> {
            let chance = failing(success, &overall)?;
            let least = shares.iter().sum::<f64>() * (1.0 - failing(success, &within)?);
            let [a, b] = [least, least + chance].map(of_event);
            Ok(Failures { chance, range: [a.min(b), a.max(b)] })
        };
        Ok(Description {
            is_complement: *is_complement,
            modes: self.modes(integration, &rows, random)?,
            drivers: if rows.is_empty() { Vec::new() } else { self.drivers(&within, &overall) },
            typical: encode(within.select((0..within.n()).step_by(16)).as_slice())?,
            values,
            outcomes,
            without_noise: of_event(integration.mean(points.iter().map(|own| own.chance(logic, &|_| 0.0, 0.0))).0),
            failures: success.map(failures).transpose()?,
        })
    }

    fn modes(&self, integration: &Integration, rows: &[usize], random: &mut Random) -> Result<Vec<Mode>> {
        let d = self.space.d();
        let happens = &|scores: &[f64]| self.at(scores, &|point| log(point.central_chance(&integration.logic)));
        let scores = Vec::from_iter(rows.iter().flat_map(|&row| integration.scores(row)).copied());
        let particles = Particles::new(&scores, d, 1.0, happens)?;
        let groups = match self.space.listed() {
            // A list has no lines to look along.
            Some(_) => return Ok(Vec::new()),
            None => modes(&particles, happens)?,
        };
        let density = &|scores: &[f64]| -> Result<Vec<f64>> {
            Ok(happens(scores)?.into_iter().zip(scores.chunks(d)).map(|(own, row)| own + log_prior(row)).collect())
        };
        let mut found = Vec::new();
        for group in groups.iter().take(MAX_MODES).filter(|own| own.len() as f64 >= LEAST_SHARE * rows.len() as f64) {
            let starts = Vec::from_iter(group.iter().copied().step_by(group.len().div_ceil(ANNEALED)));
            // A chain must not leave for another region, so it stays nearer to this one's best point than to theirs.
            let gap = |row: &[f64], group: &[usize]| crate::geometry::distance2(row, particles.row(group[0]));
            let is_own = |row: &[f64]| groups.iter().take(MAX_MODES).all(|other| gap(row, group) <= gap(row, other));
            let confined = &|scores: &[f64]| {
                let rows = density(scores)?.into_iter().zip(scores.chunks(d));
                Ok(rows.map(|(own, row)| if is_own(row) { own } else { f64::NEG_INFINITY }).collect())
            };
            let mut annealed = Particles::new(&particles.select(&starts).scores, d, 0.0, confined)?;
            annealed.temper(COLD, &|_| false, confined, random)?;
            let best = (0..annealed.len()).max_by(|&a, &b| annealed.log_density(a).total_cmp(&annealed.log_density(b)));
            let position = self.space.positions(best.map_or(particles.row(group[0]), |best| annealed.row(best))).0;
            found.push(Mode { share: group.len() as f64 / rows.len() as f64, position: position.into_vec() });
        }
        Ok(found)
    }

    fn drivers(&self, within: &Points, overall: &Points) -> Vec<f64> {
        let edge = |bin: usize| normal::cdf(BIN * (bin as f64 - BINS as f64 / 2.0));
        let edges = Vec::from_iter((1..BINS).map(edge));
        let divergence = |axis: usize| {
            let [ours, theirs] = [within, overall].map(|points| {
                let mut shares = [0.0; BINS];
                points
                    .rows()
                    .for_each(|row| shares[edges.partition_point(|&own| own <= row[axis])] += 1.0 / points.n() as f64);
                shares
            });
            // Where the overall draws are too few to count, the factor's own distribution serves.
            let prior = |bin: usize| match theirs[bin] * overall.n() as f64 {
                8.0.. => theirs[bin],
                _ => (edge(bin.min(BINS - 1 - bin) + 1) - edge(bin.min(BINS - 1 - bin))).min(8.0 / overall.n() as f64),
            };
            (0..BINS)
                .filter(|&bin| ours[bin] > 0.0)
                .map(|bin| ours[bin] * log(ours[bin] / prior(bin)))
                .sum::<f64>()
                .max(0.0)
        };
        let divergences = Vec::from_iter((0..within.d()).map(divergence));
        let total = divergences.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        divergences.into_iter().map(|own| own / total).collect()
    }
}
