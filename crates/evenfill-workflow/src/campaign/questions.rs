//! A campaign whose goal is a question about the inputs' distribution: an event's probability, or a calibration.

use evenfill::acquisition::{Guided, event};
use evenfill::construct::Effort;

use super::conclusion::Conclusion;
use super::goal::LEAST_FITTED;
use super::inputs::runs_from;
use super::planner::{Choice, Planner};
use super::record::{Record, Status};
use super::value::Value;
use crate::files::measurements::Measurements;
use crate::jobs::calibrate::Problem;
use crate::jobs::domain::Domain;
use crate::jobs::extend::{self, Forecast};
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::report::achieved::Achieved;
use crate::runs::{Goal, Model};

impl Planner {
    /// The values of the runs that were chosen within a domain.
    pub(super) fn runs_at(&self, domain: Domain, guided: Guided, context: Context<'_>) -> Result<Vec<Vec<Value>>> {
        let (count, forecast) = (guided.points.n(), Forecast::of(&guided, Vec::new()));
        let extended = extend::grown(
            domain,
            Some(Box::new(|_| Ok((guided, forecast)))),
            (count, self.settings.seed),
            None,
            None,
            context,
        )?;
        runs_from(&self.factors, &extended.added(), context)
    }

    /// A first design, moved out into any endless tails.
    pub(super) fn widened(&self, runs: Vec<Vec<Value>>, context: Context<'_>) -> Result<Vec<Vec<Value>>> {
        let domain = self.domain(&Vec::from_iter(runs.iter().cloned().map(Record::pending)), context)?;
        let is_box = domain.region.is_none() && domain.candidates.is_none();
        let Some(points) = is_box.then(|| event::widened(&domain.old.positions, &domain.old.factors)).flatten() else {
            return Ok(runs);
        };
        self.runs_at(
            domain,
            Guided { points, rows: Vec::new(), covering: 0, repeated: Vec::new(), forecasts: Vec::new() },
            context,
        )
    }

    /// Runs for an event, unless its probability meets the target. `None` while there are too few results to model.
    pub(super) fn for_event(
        &self,
        goal: &Goal,
        records: &[Record],
        (count, target): (usize, Option<f64>),
        context: Context<'_>,
    ) -> Result<Option<Choice>> {
        let encoded = self.encoded();
        let results = self.results(goal, &encoded, records, None)?;
        if !results.has(LEAST_FITTED.max(self.factors.d() + 2)) {
            return Ok(None);
        }
        let domain = self.domain(records, context)?;
        let (found, guided) = results.choose_for_event(&domain, (count, target), self.settings.seed, context)?;
        Ok(Some(Choice {
            is_target_met: guided.is_none(),
            runs: guided.map(|guided| self.runs_at(domain, guided, context)).transpose()?.unwrap_or_default(),
            probability: (!found.is_bound).then_some(found.value),
            refusal: None,
        }))
    }

    /// `None` while there are too few results to model.
    pub(super) fn probability(
        &self,
        goal: &Goal,
        records: &[Record],
        target: Option<f64>,
        context: Context<'_>,
    ) -> Result<Option<Conclusion>> {
        let encoded = self.encoded();
        let results = self.results(goal, &encoded, records, None)?;
        if !results.has(LEAST_FITTED) {
            return Ok(None);
        }
        let (probability, picture, meets_target) =
            results.probability(&self.domain(records, context)?, target, self.settings.seed, context)?;
        let verdict = probability.verdict.clone();
        Ok(Some(Conclusion {
            achieved: Achieved { probability: Some(probability), ..Achieved::default() },
            verdict,
            picture,
            meets_target,
        }))
    }

    fn problem<'a>(&self, model: &'a Model, measurements: &'a Measurements, domain: &'a Domain) -> Problem<'a> {
        Problem {
            model,
            measurements,
            factors: &domain.old.factors,
            region: domain.region.as_ref(),
            seed: self.settings.seed,
        }
    }

    /// Runs for a calibration, which a quick model chooses. `None` while there are too few results for one.
    pub(super) fn for_calibration(
        &self,
        measurements: &Measurements,
        records: &[Record],
        count: usize,
        context: Context<'_>,
    ) -> Result<Option<Vec<Vec<Value>>>> {
        let effort = if self.settings.effort == Effort::High { Effort::Normal } else { Effort::Low };
        let Some(fit) = self.fit_with(effort, records, context)? else { return Ok(None) };
        let domain = self.domain(records, context)?;
        let with = |status: Status| Vec::from_iter((0..records.len()).filter(|&row| records[row].status == status));
        let rows = [Status::Done, Status::Failed, Status::Pending].map(with);
        let guided = self.problem(&fit.model, measurements, &domain).choose(
            &domain,
            rows.each_ref().map(Vec::as_slice),
            count,
            context,
        )?;
        self.runs_at(domain, guided, context).map(Some)
    }

    pub(super) fn posterior(
        &self,
        measurements: &Measurements,
        records: &[Record],
        model: &Model,
        context: Context<'_>,
    ) -> Result<Conclusion> {
        let (posterior, picture) =
            self.problem(model, measurements, &self.domain(records, context)?).posterior(true, context)?;
        let verdict = posterior.verdict.clone();
        Ok(Conclusion {
            achieved: Achieved { posterior: Some(posterior), ..Achieved::default() },
            verdict,
            picture,
            meets_target: false,
        })
    }
}
