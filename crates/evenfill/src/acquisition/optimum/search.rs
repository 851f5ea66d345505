//! Choosing the next runs of an optimisation.
//!
//! For one objective, a run in three maximises the criterion over the whole space, and the others in a trust region. Once
//! that has converged, they go to the next basin. Each choice depends only on the runs so far and the seed.

use super::criterion::{AnyFeasible, Criterion, LEAST_SD};
use super::goal::Goal;
use super::hypervolume::ExpectedHypervolume;
use super::improvement::ExpectedImprovement;
use super::maximiser::{Found, Maximiser};
use super::models::Models;
use super::ranking::non_dominated;
use super::state::{BASINS, MAX_MODELLED, Neighbourhood, State};
use super::trust_region::TrustRegion;
use crate::acquisition::OfRows;
use crate::acquisition::quantiles::Quantiles;
use crate::acquisition::runs::Runs;
use crate::acquisition::{Guided, Options};
use crate::grow::room::stage_seed;
use crate::random::Random;
use crate::{Control, Error, Points, Result};

const MAX_ADDED: usize = 1000;
const GLOBAL_EVERY: usize = 3;
/// So many runs at the end of a budget go to the model's own optimum, since nothing that they teach could be used.
const EXPLOITING_RUNS: usize = 2;
/// The factors on the objectives' sds for those runs, and for a front, where every miss is a point lost.
const EXPLOITING_SD: f64 = 0.1;
const FRONT_SD: f64 = 0.8;
/// A trust region is left once it promises less than this share of the objective's sd, or of its basin's lag.
const CONVERGED: f64 = 3e-5;
const HOPELESS: f64 = 0.02;
/// Of meeting the limits. With less, a run is better spent on coming nearer to them.
const SLIM_CHANCE: f64 = 1e-3;
/// So many of the best runs, or of a front, have their surroundings sampled.
const ANCHORS: usize = 4;
const FRONT_ANCHORS: usize = 32;

/// An optimisation so far.
pub struct Search<'a> {
    #[allow(missing_docs)]
    pub goal: &'a Goal<'a>,
    /// At least two must differ.
    pub runs: &'a Runs<'a>,
    /// The positions of the runs that failed.
    pub failed: &'a [f64],
    /// The positions of the runs that have yet to end.
    pub pending: &'a [f64],
    /// From rows of positions to rows of the models' inputs.
    pub encode: OfRows<'a>,
    /// How many runs there will be in the end, if that is known.
    pub budget: Option<usize>,
    /// It gives the same runs on any thread count and instruction set.
    pub seed: u64,
}

impl Search<'_> {
    /// k more runs. Those that repeat one name it by its place in `runs`. It fails if there are not so many to be had.
    pub fn choose(&self, options: Options<'_>, k: usize, control: &Control) -> Result<Guided> {
        if k == 0 || k > MAX_ADDED {
            return Err(Error::invalid(format!(
                "an optimisation cannot choose {k} runs at once; add from 1 to {MAX_ADDED}"
            )));
        }
        let quiet = &control.quiet();
        let mut state = State::new(self, options, k, quiet)?;
        let (d, mut pending) = (state.positions.d(), self.pending.to_vec());
        let (mut rows, mut repeated) = (Vec::new(), Vec::new());
        for new in 0..k {
            let number = (self.runs.positions.len() + self.failed.len() + pending.len()) / d;
            let random = &mut Random::new(stage_seed(self.seed, number), 1);
            let repeat = state.repeat(number, &pending)?.and_then(|run| Some((run, state.found_at(run)?)));
            repeated.extend(repeat.iter().map(|&(run, _)| (new, run)));
            let Some(found) = repeat.map_or_else(|| state.next(number, &pending, random), |own| Ok(Some(own.1)))?
            else {
                return Err(Error::invalid(match new {
                    0 => "every possible run is among those so far; add levels or candidates".into(),
                    _ => format!("{k} runs were asked for, but only {new} possible ones are new; add at most {new}"),
                }));
            };
            state.viability.take(&state.sample.space.places(&found.position));
            rows.extend(found.row.and_then(|row| state.sample.listed.get(row)));
            pending.extend(found.position.as_slice());
            control.report("adding runs", new as u64 + 1, k as u64)?;
        }
        let points = state.positions.with_values(pending.split_off(self.pending.len()));
        Ok(Guided { points, rows, covering: 0, repeated, forecasts: Vec::new() })
    }
}

impl State<'_> {
    /// A run, as a place to run again. `None` if it is not among the candidates.
    fn found_at(&self, run: usize) -> Option<Found> {
        let position = self.positions.select([run]);
        let row = self.sample.positions.rows().position(|own| position.distance2(own, position.row(0)) < 1e-18);
        (self.sample.space.allows_moves() || row.is_some()).then_some(Found { position, value: 0.0, row })
    }

    /// The run that follows so many. `None` if every possible one is taken.
    fn next(&self, number: usize, pending: &[f64], random: &mut Random) -> Result<Option<Found>> {
        let Search { goal, runs, budget, encode, .. } = self.search;
        if runs.are_flat(goal, &self.ranked) {
            return self.in_largest_hole();
        }
        let (x, is_single) = (&encode(pending)?, goal.objectives.len() == 1);
        let exploits = is_single && budget.is_some_and(|budget| number + EXPLOITING_RUNS >= budget);
        if exploits || !number.is_multiple_of(GLOBAL_EVERY) {
            let found = match self.ranked.first() {
                Some(&best) if !runs.qualifies(goal, best) => self.towards_the_limits(x, random)?,
                _ if is_single => self.in_a_basin(x, exploits, random)?,
                _ => None,
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        let sd_factor = if is_single { 1.0 } else { FRONT_SD };
        let found = self.best_in(self.global()?, x, sd_factor, random)?;
        found.map_or_else(|| self.in_largest_hole(), |found| Ok(Some(found)))
    }

    /// `None` once none of them promises anything.
    fn in_a_basin(&self, pending: &[f64], exploits: bool, random: &mut Random) -> Result<Option<Found>> {
        let (runs, objective) = (self.search.runs, &self.search.goal.objectives[0]);
        for basin in 0..if exploits || self.is_noisy() { 1 } else { BASINS } {
            let Some(local) = self.local(basin)? else { break };
            let lag = runs.value(objective, local.rows[0]) - runs.value(objective, self.ranked[0]);
            let least =
                (CONVERGED * runs.spread(objective, &self.ranked)).max(if basin == 0 { 0.0 } else { HOPELESS * lag });
            let found = self.best_in(local, pending, if exploits { EXPLOITING_SD } else { 1.0 }, random)?;
            if let Some(found) = found.filter(|own| exploits || own.value > libm::log(least)) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// With no feasible run yet, one near the nearest: that may meet the limits, or else should miss them by less.
    fn towards_the_limits(&self, pending: &[f64], random: &mut Random) -> Result<Option<Found>> {
        let Some(local) = self.local(0)? else { return Ok(None) };
        if let Some(found) = self.best_in(local, pending, 1.0, random)?.filter(|own| own.value > libm::log(SLIM_CHANCE))
        {
            return Ok(Some(found));
        }
        let Neighbourhood { models, region, rows } = local;
        let so_far = models.at(&[self.search.runs.row(rows[0]), pending].concat())?;
        let least = so_far.iter().map(|point| models.violation(point)).fold(f64::MAX, f64::min);
        let gain = |point: Vec<Quantiles>, chance: f64| (1.0 - models.violation(&point) / least) * libm::exp(chance);
        Ok(self.maximise(models, region, &rows[..1], 1, &gain, random)?.filter(|own| own.value > HOPELESS))
    }

    /// For when the models have nothing to go by.
    fn in_largest_hole(&self) -> Result<Option<Found>> {
        let values_at = |positions: &Points| {
            let places = &self.sample.space.places(positions);
            let chances = self.viability.log_chances(places, self.control);
            Ok(places
                .rows()
                .zip(chances)
                .map(|(place, chance)| libm::log(self.viability.gap2(place)) + chance)
                .collect())
        };
        let region = &TrustRegion::whole(self.positions.d());
        let maximiser =
            Maximiser { sample: &self.sample, region, values_at: &values_at, thoroughness: 1, control: self.control };
        Ok(maximiser.sampled()?.into_iter().next())
    }

    /// `pending` has those runs' inputs.
    fn best_in(
        &self,
        within: &Neighbourhood<'_>,
        pending: &[f64],
        sd_factor: f64,
        random: &mut Random,
    ) -> Result<Option<Found>> {
        let models = &within.models.with_pending(pending, self.control)?;
        let (criterion, anchors) = self.criterion(models, within, pending, sd_factor == EXPLOITING_SD, random)?;
        let value = |point: Vec<Quantiles>, chance: f64| {
            let objectives = models.objectives(&point).iter().zip(&models.spreads);
            let objectives = Vec::from_iter(objectives.map(|(own, spread)| own.scaled(sd_factor, LEAST_SD * spread)));
            criterion.log_gain(&objectives) + models.log_feasibility(&point, LEAST_SD) + chance
        };
        self.maximise(models, &within.region, &anchors, 1, &value, random)
    }

    /// What improves on the runs, and on the pending ones as they are predicted; and the runs to look near.
    fn criterion(
        &self,
        models: &Models<'_>,
        Neighbourhood { region, rows, .. }: &Neighbourhood<'_>,
        pending: &[f64],
        exploits: bool,
        random: &mut Random,
    ) -> Result<(Box<dyn Criterion>, Vec<usize>)> {
        let Search { goal, runs, .. } = self.search;
        let known = Vec::from_iter(rows.iter().copied().filter(|&run| runs.qualifies(goal, run)).take(MAX_MODELLED));
        // The model's values serve even without noise, since it may smooth over a run that it could then never beat.
        let (mut reached, mut owners) = (Vec::new(), Vec::new());
        for (place, point) in models.at(&[&runs.rows(&known), pending].concat())?.iter().enumerate() {
            let medians = Vec::from_iter(models.objectives(point).iter().map(|own| own.median()));
            let is_certain = place < known.len() && !self.is_noisy();
            if (is_certain || models.log_feasibility(point, 0.0) > libm::log(0.5))
                && medians.iter().all(|own| own.is_finite())
            {
                reached.push(medians);
                owners.push(known.get(place).copied());
            }
        }
        let front = non_dominated(&reached);
        let inside = rows.iter().copied().filter(|&run| region.contains(self.positions.row(run)));
        let mut anchors = Vec::from_iter(inside.take(ANCHORS));
        let criterion: Box<dyn Criterion> = match (&front[..], goal.objectives.len()) {
            ([], _) => Box::new(AnyFeasible),
            (&[best, ..], 1) => {
                let row = runs.row(owners[best].or(anchors.first().copied()).unwrap_or(0));
                let noise = if exploits { 0.0 } else { models.noise_at(row, self.control)?[0] };
                Box::new(ExpectedImprovement { best: reached[best][0], noise })
            }
            _ => {
                anchors = front.iter().filter_map(|&place| owners[place]).collect();
                random.shuffle(&mut anchors);
                anchors.truncate(FRONT_ANCHORS);
                let front = Vec::from_iter(front.iter().map(|&place| reached[place].clone()));
                Box::new(ExpectedHypervolume::new(&front, &self.reference_for(&front, models, &anchors, random)?))
            }
        };
        Ok((criterion, anchors))
    }
}
