//! An event's probability by a finished model.

use super::Event;
use super::band::Band;
use super::estimate::{Estimate, Probability, RESOLUTION};
use super::integration::{Integrand, Integration, Sizes};
use super::models::Fitter;
use super::source::Source;
use crate::acquisition::{InputDistribution, OfRows, Runs};
use crate::random::Random;
use crate::{Control, Result};

/// A finished model's runs and predictions.
#[allow(missing_docs)]
pub struct Question<'a> {
    pub event: &'a Event<'a>,
    /// Those that were in the event count as feasible.
    pub runs: &'a Runs<'a>,
    /// One for each term.
    pub sources: Vec<Source<'a>>,
    pub inputs: InputDistribution<'a>,
    /// The chance that a run succeeds at rows of the models' inputs, if any failed.
    pub success: Option<OfRows<'a>>,
    pub seed: u64,
}

/// What one set of models says.
struct Answer<'a> {
    integrand: Integrand<'a>,
    integration: Integration,
    estimate: Estimate,
}

impl Question<'_> {
    #[allow(missing_docs)]
    pub fn run(&self, control: &Control) -> Result<Probability> {
        let Self { event, runs, inputs, seed, .. } = *self;
        let (quiet, random) = (&control.quiet(), &mut Random::new(seed, 0));
        let fitter = Fitter { event, runs, count: runs.n(), factors: inputs.factors, control: quiet };
        let (space, seen) = (&inputs.space(seed, quiet)?, runs.allowed_positions());
        let mut ask = |models| -> Result<_> {
            let integrand = Integrand { models, inputs, space, control: quiet };
            let integration = integrand.integration(&space.scores(&seen), Sizes::FOR_REPORTING, random)?;
            let band = Band::new(integrand, &integration, Sizes::FOR_REPORTING.band, &[], random)?;
            let estimate = Estimate::new(integrand, &integration, &band, (1.0, runs.n()), seed)?;
            Ok(Answer { integrand, integration, estimate })
        };
        let models = fitter.models(&Vec::from_iter(self.sources.iter().cloned().map(Some)))?;
        control.report("sampling", 0, 2)?;
        let mut answer = ask(&models)?;
        control.report("sampling", 1, 2)?;

        // Beyond its runs a model rests on its transform, so one without any has a say too.
        let is_seen = runs.are_feasible.contains(&!answer.integration.is_complement);
        let untransformed = (!is_seen).then(|| fitter.models(&[])).transpose()?;
        if let Some(mut other) = untransformed.as_ref().map(&mut ask).transpose()? {
            if answer.estimate.value < RESOLUTION {
                std::mem::swap(&mut answer, &mut other);
            }
            answer.estimate.include(&other.estimate);
        }
        let Answer { integrand, integration, estimate } = answer;
        let description = integrand.description(&integration, self.success, random)?;
        Ok(Probability { description, ..estimate.finished((integrand, &integration), runs, true) })
    }
}
