//! Choosing the runs that settle an event's probability, and judging when they have.
//!
//! A model is believed only once it has been checked. When its interval seems narrow enough, the next runs go where it is
//! likeliest to have missed something. The reported interval also holds that of the model without the last few runs, and
//! grows with that one's errors on them. Each choice depends only on the runs so far and the seed.

use super::Event;
use super::band::Band;
use super::belief::Point;
use super::choice::{Chooser, Phase};
use super::estimate::{Estimate, Probability};
use super::integration::{Integrand, Integration, Sizes};
use super::models::Fitter;
use crate::acquisition::batch::{Batch, Places};
use crate::acquisition::{Guided, InputDistribution, OfRows, Runs};
use crate::grow::room::stage_seed;
use crate::random::Random;
use crate::surrogate::root_mean_square;
use crate::{Control, Result};

/// So many of the last runs check the model of those before them, of which there must be at least so many, and two for
/// each input.
const HELD_OUT: usize = 3;
const LEAST_CHECKED: usize = 8;
/// What the sds are multiplied by where there are too few runs for that; and the most that one error counts, in sds.
const UNCHECKED_SD: f64 = 3.0;
const MAX_SURPRISE: f64 = 6.0;
/// Of a run's distance from the limit.
const SLIGHT_ERROR: f64 = 0.1;
/// Without a target, an interval this narrow starts the checking.
const USUAL_TARGET: f64 = 0.03;

/// A study so far.
#[allow(missing_docs)]
pub struct Study<'a> {
    pub event: &'a Event<'a>,
    /// At least two must differ. Those that were in the event count as feasible.
    pub runs: &'a Runs<'a>,
    pub inputs: InputDistribution<'a>,
    pub places: Places<'a>,
    /// It gives the same runs on any thread count and instruction set.
    pub seed: u64,
}

impl Study<'_> {
    fn with_integrand<T>(&self, control: &Control, work: impl FnOnce(Integrand<'_>) -> Result<T>) -> Result<T> {
        let (&Self { event, runs, inputs, seed, .. }, control) = (self, &control.quiet());
        let models = &Fitter { event, runs, count: runs.n(), factors: inputs.factors, control }.models(&[])?;
        work(Integrand { models, inputs, space: &inputs.space(seed, control)?, control })
    }

    fn integration(&self, integrand: Integrand<'_>, sizes: Sizes) -> Result<(Integration, Random)> {
        let mut random = Random::new(stage_seed(self.seed, self.runs.n()), 0);
        let seen = integrand.space.scores(&self.runs.allowed_positions());
        Ok((integrand.integration(&seen, sizes, &mut random)?, random))
    }

    /// The probability by the runs so far. `success` is as for a [`Question`](super::Question).
    pub fn probability(&self, success: Option<OfRows<'_>>, control: &Control) -> Result<Probability> {
        self.with_integrand(control, |integrand| {
            let (probability, integration, mut random) = self.reported(integrand, self.check(integrand)?)?;
            Ok(Probability { description: integrand.description(&integration, success, &mut random)?, ..probability })
        })
    }

    /// The estimate of the event's probability without the last runs, and the root mean square of that model's errors on
    /// them, in its sds. `None` if there are too few.
    fn check(&self, integrand: Integrand<'_>) -> Result<Option<(Estimate, f64)>> {
        let (&Self { event, runs, seed, .. }, control) = (self, integrand.control);
        let count = runs.n().saturating_sub(HELD_OUT);
        if count < LEAST_CHECKED + 2 * integrand.space.d() || !runs.differ_within(count) {
            return Ok(None);
        }
        let models = &Fitter { event, runs, count, factors: self.inputs.factors, control }.models(&[])?;
        let score = |(run, point): (usize, &Point)| {
            let decider = point.score(&models.logic, 1.0).1;
            let (own, value) = (point.0[decider].quantiles, runs.value(&event.quantities[decider], run));
            // An error that is slight beside the run's distance from the limit says nothing of the boundary.
            let distance = point.margin(&models.logic, &vec![1.0; models.sizes.len()], 0.0).abs();
            let is_slight = (value - own.median()).abs() <= SLIGHT_ERROR * distance + 1e-6 * models.sizes[decider];
            if is_slight || own.median().is_nan() { 0.0 } else { own.score_of(value).0.abs().min(MAX_SURPRISE) }
        };
        let surprise =
            root_mean_square((count..).zip(&models.at(&runs.x[count * runs.width()..], control)?).map(score));
        let earlier = Integrand { models, ..integrand };
        let (integration, mut random) = self.integration(earlier, Sizes::FOR_CHECKING)?;
        let band = Band::new(earlier, &integration, Sizes::FOR_CHECKING.band, &[], &mut random)?;
        Ok(Some((
            Estimate::new(earlier, &integration, &band, (1.0, count), seed)?.of_models_alone(),
            surprise.max(1.0),
        )))
    }

    fn reported(
        &self,
        integrand: Integrand<'_>,
        check: Option<(Estimate, f64)>,
    ) -> Result<(Probability, Integration, Random)> {
        let (integration, mut random) = self.integration(integrand, Sizes::FOR_REPORTING)?;
        let band = Band::new(integrand, &integration, Sizes::FOR_REPORTING.band, &[], &mut random)?;
        let sd_factor = check.as_ref().map_or(UNCHECKED_SD, |own| own.1);
        let mut estimate = Estimate::new(integrand, &integration, &band, (sd_factor, self.runs.n()), self.seed)?;
        check.iter().for_each(|(earlier, _)| estimate.include(earlier));
        let probability = estimate.finished((integrand, &integration), self.runs, false);
        Ok((Probability { is_checked: check.is_some(), ..probability }, integration, random))
    }

    /// A rough probability, and k more runs unless it meets the target. It fails if there are not so many to be had.
    pub fn choose(&self, k: usize, target: Option<f64>, control: &Control) -> Result<(Probability, Option<Guided>)> {
        self.with_integrand(control, |integrand| {
            let (integration, mut random) = self.integration(integrand, Sizes::FOR_CHOOSING)?;
            let mut batch = Batch::new(self.places, &self.runs.positions, integrand.space, k, integrand.control)?;
            let mut chooser = Chooser::new(integrand, &integration, &batch, (self.places.pending, k), &mut random)?;
            let estimate = Estimate::new(integrand, &integration, &chooser.band, (1.0, self.runs.n()), self.seed)?
                .of_models_alone();
            let is_narrow = estimate.relative_error() <= target.unwrap_or(USUAL_TARGET);
            let is_seen = self.runs.are_feasible.contains(&!integration.is_complement);
            let rough = estimate.finished((integrand, &integration), self.runs, false);

            if let Some(target) = target.filter(|&target| rough.is_within(target))
                && let Some(check) = self.check(integrand)?
                && check.0.relative_error() <= target
            {
                let probability = self.reported(integrand, Some(check))?.0;
                if probability.meets(target) {
                    return Ok((probability, None));
                }
            }
            let phase = match (is_seen, is_narrow) {
                (false, _) => Phase::Seeking,
                (true, false) => Phase::Refining,
                (true, true) => Phase::Checking,
            };
            chooser.fill(&mut batch, phase, &mut random)?;
            Ok((rough, Some(batch.finished())))
        })
    }
}
