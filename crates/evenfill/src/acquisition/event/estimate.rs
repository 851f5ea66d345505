//! A probability, with an interval for the models' errors and for the sampling.

use super::band::Band;
use super::description::Description;
use super::integration::{Integrand, Integration};
use crate::Result;
use crate::acquisition::Runs;
use crate::sampling::{ScoreSpace, log_prior};

/// Of a two-sided 95 % interval, for a standard error from 16 scrambles.
const SAMPLING_SCORE: f64 = 2.13;
/// Scrambles can agree by chance where an event is simple, so this share of the value is added to that error.
const LEAST_ERROR: f64 = 0.0025;
/// The value lies among this share of the draws, about their median.
const MIDDLE: f64 = 0.4;
/// The sd of the logarithm of a fitted noise, times the root of the number of runs. Many of those go into the fit.
const NOISE_DOUBT: f64 = 2.0;
/// No score beyond 8 is told from 8, so nothing rarer than about this is resolved.
pub(super) const RESOLUTION: f64 = 1e-15;

/// An estimate, with a 95 % interval.
#[derive(Default)]
#[allow(missing_docs)]
pub struct Probability {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    /// The part of the interval's half-width that is sampling error.
    pub sampling_error: f64,
    /// Whether the rarer outcome cannot be told from impossible, so that only the interval's far end means anything.
    pub is_bound: bool,
    /// If that end rests on a count of runs, the models' own.
    pub bound_by_models: Option<f64>,
    /// Whether a model was tested on runs that it had not seen.
    pub is_checked: bool,
    pub description: Description,
}

impl Probability {
    /// Whether it has been checked, and its interval's half-width is at most this share of its value.
    pub fn meets(&self, target: f64) -> bool {
        self.is_checked && self.is_within(target)
    }

    pub(super) fn is_within(&self, target: f64) -> bool {
        self.lower > 0.0 && self.upper - self.lower <= 2.0 * target * self.value
    }
}

/// Of the rarer outcome.
pub(super) struct Estimate {
    is_complement: bool,
    pub(super) value: f64,
    ends: [f64; 2],
    sampling_error: f64,
}

impl Estimate {
    /// With the models' sds multiplied by a factor.
    pub(super) fn new(
        integrand: Integrand<'_>,
        integration: &Integration,
        band: &Band,
        (sd_factor, runs): (f64, usize),
        seed: u64,
    ) -> Result<Self> {
        let (value, error) = integration.central();
        let of_list = integrand.space.listed().map_or(0.0, |count| (value / count as f64).sqrt());
        let sampling_error = SAMPLING_SCORE
            * [error, value * integrand.space.share.1, of_list, LEAST_ERROR * value].into_iter().fold(0.0, libm::hypot);
        let noise_doubt = NOISE_DOUBT / (runs as f64).sqrt();
        let departures = band.departures(integration, [sd_factor, noise_doubt], seed, integrand.control)?;
        let rank = |share: f64| departures[(share * departures.len() as f64) as usize];
        // Where the models' errors change quickly from place to place, they average out as noise does, and every draw lies
        // to one side of the central value.
        let shift = rank(0.5 - MIDDLE / 2.0).max(0.0).min(rank(0.5 + MIDDLE / 2.0)).max(-value);
        let (value, [below, above]) = (value + shift, [shift - rank(0.025), rank(0.975) - shift]);
        let [below, above] = [below, above].map(|own| libm::hypot(own.max(0.0), sampling_error));
        Ok(Self {
            is_complement: integration.is_complement,
            value,
            ends: [(value - below).max(0.0), value + above],
            sampling_error,
        })
    }

    /// Without the sampling error, which a larger sample would remove.
    pub(super) fn of_models_alone(self) -> Self {
        let end = |end: f64| {
            self.value
                + ((end - self.value).powi(2) - self.sampling_error.powi(2)).max(0.0).sqrt().copysign(end - self.value)
        };
        Self { ends: self.ends.map(end), ..self }
    }

    /// Widens its interval to hold another's, but for that one's sampling error.
    pub(super) fn include(&mut self, other: &Self) {
        let gap = other.value_as(self) - self.value;
        let shift = gap.clamp(-other.sampling_error, other.sampling_error);
        let [a, b] =
            other.ends.map(|end| if other.is_complement == self.is_complement { end } else { 1.0 - end } - shift);
        self.ends = [self.ends[0].min(a.min(b)).max(0.0), self.ends[1].max(a.max(b))];
    }

    fn value_as(&self, other: &Self) -> f64 {
        if other.is_complement == self.is_complement { self.value } else { 1.0 - self.value }
    }

    /// The interval's half-width over the event's own probability.
    pub(super) fn relative_error(&self) -> f64 {
        (self.ends[1] - self.ends[0]) / 2.0 / if self.is_complement { 1.0 - self.value } else { self.value }
    }

    /// `is_trusted` is whether the models may vouch for an outcome that no run has shown.
    pub(super) fn finished(
        mut self,
        (integrand, integration): (Integrand<'_>, &Integration),
        runs: &Runs<'_>,
        is_trusted: bool,
    ) -> Probability {
        let Integration { logic, points, is_complement, .. } = integration;
        let is_seen = runs.are_feasible.contains(&!is_complement);
        let is_bound = self.value < RESOLUTION || (!is_seen && (!is_trusted || self.ends[0] < RESOLUTION));
        let mut bound_by_models = None;
        if is_bound {
            let by_heavy_tails = integration.mean(points.iter().map(|point| heavy_tail(point.score(logic, 1.0).0))).0;
            let of_list = integrand.space.listed().map_or(0.0, by_counting);
            self.ends = [0.0, [self.ends[1], by_heavy_tails, of_list].into_iter().fold(RESOLUTION, f64::max)];
            // A run that the inputs could well have given refutes a model that calls its outcome impossible.
            let typical = typical_runs(integrand.space, runs);
            let is_drawable = |run: usize| {
                let row = (integrand.inputs.encode)(runs.position(run)).unwrap_or_default();
                row.iter()
                    .zip(runs.row(run))
                    .all(|(ours, theirs)| (ours - theirs).abs() <= 1e-6 * theirs.abs().max(1.0))
            };
            let hits =
                typical.iter().filter(|&&run| runs.are_feasible[run] != *is_complement && is_drawable(run)).count();
            let counted =
                by_counting(typical.len()) + (hits as f64 + 2.0 * (hits as f64).sqrt()) / typical.len().max(1) as f64;
            if (!is_seen || hits > 0) && counted > self.ends[1] {
                bound_by_models = Some(std::mem::replace(&mut self.ends[1], counted));
            }
        }
        let [lower, value, upper] = [self.ends[0], self.value, self.ends[1]].map(|own| own.min(1.0));
        let [lower, value, upper] =
            if *is_complement { [1.0 - upper, 1.0 - value, 1.0 - lower] } else { [lower, value, upper] };
        Probability {
            value,
            lower,
            upper,
            sampling_error: self.sampling_error,
            is_bound,
            bound_by_models,
            ..Default::default()
        }
    }
}

/// The chance of an error over so many sds, by Student's distribution with four degrees of freedom.
fn heavy_tail(score: f64) -> f64 {
    let t = (std::f64::consts::SQRT_2 * score).clamp(-1e30, 1e30);
    let gap = 4.0 / (4.0 + t * t) / (1.0 + t.abs() / (4.0 + t * t).sqrt());
    let tail = gap * gap * (3.0 - gap) / 4.0;
    if t > 0.0 { tail } else { 1.0 - tail }
}

/// The largest probability that so many random draws would all miss one time in twenty: the rule of three.
fn by_counting(draws: usize) -> f64 {
    1.0 - libm::pow(0.05, (draws as f64).recip())
}

/// Those that lie where the inputs' distribution could well have put them.
fn typical_runs(space: &ScoreSpace<'_>, runs: &Runs<'_>) -> Vec<usize> {
    let d = space.d() as f64;
    let least = -0.5 * (d + 3.0 * (2.0 * d).sqrt() + 4.0);
    (0..runs.n())
        .filter(|&run| runs.are_allowed[run] && log_prior(&space.scores(runs.position(run))) >= least)
        .collect()
}
