//! The runs of a table, as the study of an event sees them.

use evenfill::acquisition::event::{self, Study};
use evenfill::acquisition::{Guided, InputDistribution};
use evenfill::analysis::SuccessModel;

use super::domain::Domain;
use super::probability::Answer;
use super::search::Results;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::report::probability::Probability;
use crate::report::verdict::Evidence;

impl Results<'_> {
    fn with_study<T>(
        &self,
        domain: &Domain,
        seed: u64,
        context: Context<'_>,
        work: impl FnOnce(&Study<'_>) -> Result<T>,
    ) -> Result<T> {
        let (event, runs) = (&self.goal.event_over(self.inputs, self.constants)?, &self.runs(domain, context)?);
        let encode = &|positions: &[f64]| self.encoded(domain, positions);
        let inputs = InputDistribution { factors: &domain.old.factors, region: domain.region.as_ref(), encode };
        domain.with_places([&self.failed, &self.pending], |places| work(&Study { event, runs, inputs, places, seed }))
    }

    /// A rough probability, and k more runs unless it meets the target.
    pub(crate) fn choose_for_event(
        &self,
        domain: &Domain,
        (k, target): (usize, Option<f64>),
        seed: u64,
        context: Context<'_>,
    ) -> Result<(event::Probability, Option<Guided>)> {
        self.with_study(domain, seed, context, |study| Ok(study.choose(k, target, context.control)?))
    }

    /// With its picture as SVG, and whether it meets any target.
    pub(crate) fn probability(
        &self,
        domain: &Domain,
        target: Option<f64>,
        seed: u64,
        context: Context<'_>,
    ) -> Result<(Probability, String, bool)> {
        self.with_study(domain, seed, context, |study| {
            let Study { event, runs, inputs, places, .. } = *study;
            let inside = Vec::from_iter(places.failed.iter().map(|position| position.clamp(1e-16, 1.0 - 1e-16)));
            let outcomes = [vec![true; self.done.len()], vec![false; self.failed.len()]].concat();
            let success =
                || SuccessModel::new(&[&runs.x[..], &(inputs.encode)(&inside)?].concat(), &outcomes, context.control);
            let success = (!self.failed.is_empty()).then(success).transpose()?;
            let success = success.as_ref().map(|own| |x: &[f64]| own.at(x, context.control));
            let found = study.probability(success.as_ref().map(|own| own as _), context.control)?;
            let is_met = target.is_some_and(|target| found.meets(target));
            let answer = Answer {
                goal: self.goal,
                event,
                runs,
                factors: &domain.old.factors,
                region: inputs.region,
                failed: self.failed.len(),
            };
            let doubts =
                Vec::from_iter((!found.is_checked).then(|| "there are too few runs to check the model".into()));
            let evidence =
                Evidence { doubts, is_study: true, missed_target: target.filter(|_| !is_met), ..Evidence::default() };
            answer.reported(found, evidence).map(|(probability, picture)| (probability, picture, is_met))
        })
    }
}
