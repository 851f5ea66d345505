//! Which runs are the answer, and what the model adds to them.

use super::binding::binding_limits;
use super::criterion::LEAST_SD;
use super::models::Models;
use super::ranking::non_dominated;
use super::search::Search;
use super::state::State;
use super::trust_region::TrustRegion;
use crate::acquisition::Options;
use crate::acquisition::quantiles::Quantiles;
use crate::acquisition::runs::Repeatability;
use crate::factors::normal;
use crate::random::Random;
use crate::surrogate::Z95;
use crate::{Control, Result};

/// A possible gain is one that some run has this chance of making.
const CHANCE_OF_GAIN: f64 = 0.05;

/// The best run of a single objective. All but `run` and `count` are estimates.
pub struct Leader {
    /// Its place among the runs.
    pub run: usize,
    /// How many runs had its inputs.
    pub count: usize,
    /// With noise, or with scatter between near runs, the objective's trend there: its median and 95 % interval.
    pub expected: Option<[f64; 3]>,
    /// The most that any one other run has a 5 % chance of gaining.
    pub possible_gain: Option<f64>,
    /// The ends without which the optimum would move: each a limit's place, and 0 for its lower end or 1.
    pub binding: Vec<(usize, usize)>,
}

/// How an optimisation stands. Runs are given by their places.
#[derive(Default)]
pub struct Standing {
    /// The feasible runs that no other beats, by their first objective.
    pub front: Vec<usize>,
    /// With one objective, if any run is feasible.
    pub leader: Option<Leader>,
    /// If none is, the one that misses by least.
    pub nearest: Option<usize>,
    /// Whether the runs were ranked by the model, since they have noise or seem to.
    pub is_noisy: bool,
}

impl State<'_> {
    /// Whether the runs have noise, or seem to.
    fn has_noise(&self) -> Result<bool> {
        let Search { goal, runs, .. } = self.search;
        if self.repeatability != Repeatability::Untested {
            return Ok(self.is_noisy());
        }
        // A search repeats a run if its own quick models find noise, so those must agree.
        let quick = || Models::fit(goal, runs, &self.modelled(), false, self.control);
        Ok(self.seem_noisy(&self.global()?.models)?.contains(&true) && self.seem_noisy(&quick()?)?.contains(&true))
    }

    /// The objective at the best run without the scatter of near runs, such as a solver's tolerance gives, if that run
    /// owes some of its lead to it.
    fn trend(&self) -> Result<Option<Quantiles>> {
        let (Search { goal, runs, .. }, best) = (self.search, self.ranked[0]);
        let Some(local) = self.local(0)? else { return Ok(None) };
        for models in [&self.global()?.models, &local.models] {
            if !self.seem_noisy(models)?[0] {
                return Ok(None);
            }
        }
        let trend = local.models.at(runs.row(best))?[0][0];
        Ok((runs.value(&goal.objectives[0], best) < trend.at(-1.0)).then_some(trend))
    }

    /// By the search's own models. One that is fitted for accuracy everywhere has far longer tails than runs bear out.
    fn possible_gain(&self, best: f64, random: &mut Random) -> Result<f64> {
        let Search { goal, runs, .. } = self.search;
        let models = &Models::fit(goal, runs, &self.modelled(), false, self.control)?;
        let anywhere = self.gain_within(models, &TrustRegion::whole(self.positions.d()), best, random)?;
        let near = self.local(0)?.map(|own| self.gain_within(&own.models, &own.region, best, random)).transpose()?;
        Ok(anywhere.max(near.unwrap_or(0.0)))
    }

    fn gain_within(&self, models: &Models<'_>, region: &TrustRegion, best: f64, random: &mut Random) -> Result<f64> {
        let value = |point: Vec<Quantiles>, chance: f64| {
            let log_needed = libm::log(CHANCE_OF_GAIN) - models.log_feasibility(&point, LEAST_SD) - chance;
            let score = normal::quantile(libm::exp(log_needed).min(0.5));
            // A place that is too unlikely is charged for that, which leaves a slope to follow.
            (best - point[0].at(score)) / models.spreads[0] - 10.0 * (log_needed - libm::log(0.5)).max(0.0)
        };
        let anchors = self.ranked.iter().copied().filter(|&run| region.contains(self.positions.row(run))).take(4);
        let found = self.maximise(models, region, &Vec::from_iter(anchors), 2, &value, random)?;
        Ok(found.map_or(0.0, |own| own.value.max(0.0) * models.spreads[0]))
    }
}

impl Search<'_> {
    /// Judges the runs. Where the terms have their own models, it uses those.
    pub fn standing(&self, options: Options<'_>, control: &Control) -> Result<Standing> {
        let (Self { goal, runs, .. }, control) = (self, &control.quiet());
        let state = State::new(self, options, 0, control)?;
        let feasible = Vec::from_iter(state.ranked.iter().copied().filter(|&run| runs.qualifies(goal, run)));
        if feasible.is_empty() {
            return Ok(Standing {
                front: Vec::new(),
                leader: None,
                nearest: state.ranked.first().copied(),
                is_noisy: false,
            });
        }
        let has_models = runs.replicates().len() > 2;
        let is_noisy = has_models && state.has_noise()?;
        let contenders = if is_noisy { state.contenders()? } else { Vec::new() };
        let (candidates, objectives): (Vec<usize>, Vec<Vec<f64>>) = match &contenders[..] {
            [] => feasible.iter().map(|&run| (run, runs.objectives(goal, run))).unzip(),
            all => all.iter().map(|own| (own.run, own.objectives.iter().map(|own| own.median()).collect())).unzip(),
        };
        if goal.objectives.len() > 1 {
            let front = non_dominated(&objectives).into_iter().map(|place| candidates[place]).collect();
            return Ok(Standing { front, leader: None, nearest: None, is_noisy });
        }
        let (run, random) = (candidates[0], &mut Random::new(self.seed, 2));
        let trend = match contenders.first() {
            None if has_models && !is_noisy => state.trend()?,
            first => first.map(|own| own.objectives[0]),
        };
        // The model's gains are on its own trend.
        let level = trend.map_or(objectives[0][0], Quantiles::median);
        let leader = Leader {
            run,
            count: (0..runs.n()).filter(|&other| runs.row(other) == runs.row(run)).count(),
            expected: trend.map(|own| [0.0, -Z95, Z95].map(|score| own.at(score))),
            possible_gain: has_models.then(|| state.possible_gain(level, random)).transpose()?,
            binding: match has_models {
                true => binding_limits(
                    goal,
                    &state.global()?.models,
                    &state.sample,
                    &state.positions.select([run]),
                    self.encode,
                    control,
                )?,
                false => Vec::new(),
            },
        };
        Ok(Standing { front: vec![run], leader: Some(leader), nearest: None, is_noisy })
    }
}
