//! What a campaign with a goal has found.

use evenfill::acquisition::optimum::Standing;
use evenfill::region::Operand;
use evenfill::surrogate::root_mean_square;

use super::goal::Fit;
use super::planner::Planner;
use super::record::{Record, Status};
use super::value::Value;
use crate::jobs::domain::Domain;
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::listing;
use crate::message::words::Words;
use crate::picture::{Progress, Trial};
use crate::report::achieved::Achieved;
use crate::report::optimum::{Assessment, Estimate, NamedRun};
use crate::report::verdict::{self, Circumstances, shown};
use crate::runs::{Aim, Goal, Model};
use crate::table::{Cell, Datum};

/// What a goal has found, in every form.
pub struct Conclusion {
    pub achieved: Achieved,
    pub verdict: Words,
    /// As SVG.
    pub picture: String,
    /// For an event.
    pub(super) meets_target: bool,
}

impl Planner {
    /// `None` if the goal is an accurate model, or if too few runs have given results. `fit` is the last one.
    pub(super) fn conclusion(
        &self,
        records: &[Record],
        fit: Option<&Fit>,
        target: Option<f64>,
        context: Context<'_>,
    ) -> Result<Option<Conclusion>> {
        self.goal.iter().try_for_each(|goal| self.check_goal(goal, records))?;
        let is_current =
            |fit: &&Fit| fit.runs == records.iter().filter(|record| record.status != Status::Pending).count();
        match (&self.goal, &self.measurements) {
            (Some(goal), _) if self.aim == Aim::Probability => self.probability(goal, records, target, context),
            (Some(goal), _) => {
                self.optimum(goal, records, fit.filter(is_current).map(|fit| &*fit.model), context).map(Some)
            }
            (_, Some(measurements)) => {
                fit.map(|fit| self.posterior(measurements, records, &fit.model, context)).transpose()
            }
            _ => Ok(None),
        }
    }

    /// For one objective, the best value among the runs that met the limits.
    pub(super) fn best_value(&self, record: &Record, so_far: Option<f64>) -> Option<f64> {
        let goal = self.goal.as_ref()?;
        let [objective] = &goal.objectives[..] else { return None };
        let value = |operands: &[(&str, Operand<'_>)]| {
            objective.formula.number(operands).ok().filter(|_| goal.broken_by(operands).is_empty())
        };
        let own = (record.status == Status::Done).then(|| self.with_operands(goal, record, value)).flatten();
        let finite = own.into_iter().chain(so_far).filter(|value| value.is_finite());
        finite.reduce(if objective.is_maximized { f64::max } else { f64::min })
    }

    fn optimum(
        &self,
        goal: &Goal,
        records: &[Record],
        model: Option<&Model>,
        context: Context<'_>,
    ) -> Result<Conclusion> {
        let encoded = self.encoded();
        let results = self.results(goal, &encoded, records, model)?;
        let domain = (!results.done.is_empty()).then(|| self.domain(records, context)).transpose()?;
        let standing =
            domain.as_ref().map(|domain| results.standing(domain, self.settings.seed, context)).transpose()?;
        let Standing { front, leader, nearest, is_noisy } = standing.unwrap_or_default();
        let rows = Vec::from_iter(front.iter().chain(&nearest).map(|&run| results.done[run]));
        let objective = &goal.objectives[0];
        let at_range_ends = |(domain, &row): (&Domain, &usize)| {
            let d = self.factors.d();
            if domain.candidates.is_some() {
                Vec::new()
            } else {
                self.factors.at_range_ends(&domain.old.positions[row * d..][..d])
            }
        };
        let assessment = Assessment {
            runs: rows.iter().map(|row| row + 1).collect(),
            is_feasible: !front.is_empty(),
            is_noisy,
            replicates: leader.as_ref().map(|own| own.count),
            expected: leader
                .as_ref()
                .and_then(|own| own.expected)
                .map(|own| Estimate::new(&objective.name, objective.estimate(own))),
            possible_gain: leader.as_ref().and_then(|own| own.possible_gain),
            binding: leader.as_ref().map(|own| goal.conditions_at(&own.binding)).unwrap_or_default(),
            at_range_ends: domain
                .as_ref()
                .zip(rows.first())
                .filter(|_| leader.is_some())
                .map(at_range_ends)
                .unwrap_or_default(),
        };

        let are_allowed =
            domain.as_ref().map(|domain| results.are_allowed(domain, context)).transpose()?.unwrap_or_default();
        let trial = |(&row, is_allowed): (&usize, bool)| {
            self.with_operands(goal, &records[row], |operands| Trial {
                number: row + 1,
                objectives: goal
                    .objectives
                    .iter()
                    .map(|own| own.formula.number(operands).unwrap_or(f64::NAN))
                    .collect(),
                is_feasible: is_allowed && goal.broken_by(operands).is_empty(),
            })
        };
        let progress = Progress {
            objectives: goal.objectives.iter().map(|own| (&*own.name, own.is_maximized)).collect(),
            runs: results.done.iter().zip(are_allowed).map(trial).collect(),
            failed: results.failed.iter().map(|row| row + 1).collect(),
            chosen: if assessment.is_feasible { assessment.runs.clone() } else { Vec::new() },
            unnumbered_failures: 0,
            predicted: Vec::new(),
        };
        let runs = Vec::from_iter(rows.iter().map(|&row| self.named(goal, &records[row])));
        let circumstances = Circumstances {
            run: runs.first(),
            objectives: goal.objectives.iter().map(|own| &*own.name).collect(),
            breaches: rows.first().map(|&row| self.breaches(goal, &records[row])).unwrap_or_default(),
            spread: typical_gap(progress.runs.iter().map(|run| run.objectives[0])),
            size: [results.done.len(), self.factors.d()],
        };
        let verdict = verdict::of_optimisation(&assessment, &circumstances);
        let achieved = Achieved {
            best: runs.first().filter(|_| leader.is_some()).cloned(),
            nearest: runs.first().filter(|_| nearest.is_some()).cloned(),
            front: (goal.objectives.len() > 1).then(|| if assessment.is_feasible { runs } else { Vec::new() }),
            optimum: Some(assessment),
            ..Achieved::default()
        };
        Ok(Conclusion { achieved, verdict, picture: progress.draw(), meets_target: false })
    }

    /// Its inputs, its outputs, and any objective that is a formula.
    fn named(&self, goal: &Goal, record: &Record) -> NamedRun {
        let datum = |value: &Value| Datum::of(value.cell());
        let mut values = Vec::from_iter(self.names().into_iter().zip(record.inputs.iter().map(datum)));
        let output = |(name, value): &(String, Value)| {
            (
                name.clone(),
                value.number().filter(|_| self.responses.contains(name)).map_or_else(|| datum(value), Datum::Real),
            )
        };
        values.extend(record.outputs.iter().map(output));
        for objective in goal.objectives.iter().filter(|own| own.formula.as_name().is_none()) {
            let value = self.with_operands(goal, record, |operands| objective.formula.number(operands));
            values.push((objective.name.clone(), value.map_or(Datum::Empty, Datum::Real)));
        }
        NamedRun(values)
    }

    fn breaches(&self, goal: &Goal, record: &Record) -> Vec<String> {
        self.with_operands(goal, record, |operands| {
            let described = |condition: &evenfill::region::Expression| {
                let Ok((named, _)) = condition.with_named_summaries() else { return condition.text().into() };
                let read =
                    goal.terms.iter().filter(|term| named.names().contains(&term.as_name().unwrap_or(term.text())));
                let values = listing(read.filter_map(|term| {
                    Some(format!("{} = {}", term.text(), shown(Cell::Real(term.number(operands).ok()?))))
                }));
                if values.is_empty() { condition.text().into() } else { format!("{} with {values}", condition.text()) }
            };
            goal.broken_by(operands).into_iter().map(described).collect()
        })
    }
}

/// The sd of some values, with a few huge ones left out.
fn typical_gap(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values.filter(|value| value.is_finite()));
    values.sort_unstable_by(f64::total_cmp);
    let (cut, median) = (values.len() / 10, values.get(values.len() / 2).copied().unwrap_or_default());
    root_mean_square(values[cut..values.len() - cut].iter().map(|value| value - median))
}
