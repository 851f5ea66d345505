//! A campaign whose goal has formulas: its records as a search takes them, and an optimisation's next runs.

use evenfill::factors::Encoding;
use evenfill::region::{CurveOperand, Operand};

use super::goal::LEAST_FITTED;
use super::inputs::{fixed_value, table_of};
use super::outcome::is_typo;
use super::planner::Planner;
use super::record::{Record, Status};
use super::value::Value;
use crate::jobs::bounds::bounds_of;
use crate::jobs::domain::{Domain, DomainSource};
use crate::jobs::search::Results;
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::runs::{Constant, Goal, Input, Model, Setpoint};
use crate::table::TableSource;

/// The factors as a search's models see them.
pub(super) struct Encoded {
    inputs: Vec<Input>,
    /// Of their factors.
    places: Vec<usize>,
    constants: Vec<Constant>,
}

impl Planner {
    pub(super) fn encoded(&self) -> Encoded {
        let (fixed, places): (Vec<usize>, Vec<usize>) =
            (0..self.factors.all().len()).partition(|&place| self.factors.all()[place].is_fixed());
        let constant = |place: usize| {
            let (name, value) = (self.factors.all()[place].name().into(), fixed_value(&self.factors, place)?);
            Some(Constant {
                name,
                value: value.number().map_or_else(|| Setpoint::Text(value.text()), Setpoint::Number),
                after: None,
            })
        };
        Encoded {
            inputs: self.factors.varying().map(|factor| Input::new(factor.name(), Encoding::of(factor))).collect(),
            places,
            constants: fixed.into_iter().filter_map(constant).collect(),
        }
    }

    /// Works on a run's inputs and the outputs that the goal reads. An array is a curve.
    pub(super) fn with_operands<T>(
        &self,
        goal: &Goal,
        record: &Record,
        work: impl FnOnce(&[(&str, Operand<'_>)]) -> T,
    ) -> T {
        let read = || record.outputs.iter().filter(|(name, _)| goal.responses.contains(name));
        let arrays = Vec::from_iter(read().filter_map(|(name, value)| Some((name.as_str(), value.array()?))));
        let along =
            self.along.as_ref().and_then(|name| record.output(name)?.array()).filter(|positions| positions.is_sorted());
        let curves = arrays.iter().map(|(name, values)| {
            (
                *name,
                Operand::Curve(CurveOperand {
                    values,
                    positions: along.as_deref().filter(|own| own.len() == values.len()),
                }),
            )
        });
        let texts = Vec::from_iter(record.inputs.iter().map(Value::text));
        let inputs = self.factors.all().iter().zip(&record.inputs).zip(&texts).map(|((factor, value), text)| {
            let is_level = matches!(Encoding::of(factor), Encoding::Indicators(_)) && !factor.is_fixed();
            (factor.name(), value.number().filter(|_| !is_level).map_or(Operand::Text(text), Operand::Number))
        });
        let numbers = read().filter_map(|(name, value)| Some((name.as_str(), Operand::Number(value.number()?))));
        work(&Vec::from_iter(curves.chain(numbers).chain(inputs)))
    }

    /// Fails if the goal takes a curve for a number or the like, as the first run with all its responses shows.
    pub(super) fn check_goal(&self, goal: &Goal, records: &[Record]) -> Result<()> {
        let mut done = records.iter().filter(|record| record.status == Status::Done);
        if let Some(record) =
            done.clone().find(|record| goal.responses.iter().all(|name| record.result(name).is_some()))
        {
            return self.with_operands(goal, record, |operands| goal.check(operands));
        }
        let Some(record) = done.next() else { return Ok(()) };
        for name in goal.responses.iter().filter(|name| record.output(name).is_none()) {
            let others = record.outputs.iter().filter(|(other, _)| !self.responses.contains(other));
            if let Some((other, _)) = others.into_iter().find(|(other, _)| is_typo(name, other)) {
                refuse!(
                    "the goal reads {}, but the runs so far gave {}; correct the name",
                    quoted(name),
                    quoted(other)
                );
            }
        }
        Ok(())
    }

    pub(super) fn results<'a>(
        &self,
        goal: &'a Goal,
        encoded: &'a Encoded,
        records: &[Record],
        model: Option<&'a Model>,
    ) -> Result<Results<'a>> {
        let mut results = Results::new(goal, &encoded.inputs, &encoded.constants, encoded.places.clone());
        // A response that came later says nothing of the runs before it.
        let has_all = |record: &Record| goal.responses.iter().all(|name| record.result(name).is_some());
        for (row, record) in records.iter().enumerate() {
            match record.status {
                Status::Pending => results.pending.push(row),
                Status::Failed => results.failed.push(row),
                Status::Done => {
                    if let Some(x) = encoded.row_of(record).filter(|_| has_all(record)) {
                        self.with_operands(goal, record, |operands| results.add(row, &x, operands));
                    }
                }
            }
        }
        for term in &goal.terms {
            let bounds = term.as_name().map(|name| bounds_of(&self.bounds, name)).unwrap_or_default();
            let posterior = model
                .filter(|model| model.has_inputs(&encoded.inputs))
                .and_then(|model| model.whole_posterior_of(term));
            results.models.push((self.settings.emulation(None)?.bounds(bounds), posterior));
        }
        Ok(results)
    }

    pub(super) fn domain(&self, records: &[Record], context: Context<'_>) -> Result<Domain> {
        let table = table_of(self.names(), records.iter().map(|record| record.inputs.clone()))?;
        let source = DomainSource {
            runs: TableSource::Given(table.into()),
            space: self.space(),
            correlations: self.correlations.clone(),
            id: None,
            reading: &self.reading,
        };
        Domain::load(source, None, Context { listener: &|_| (), ..context })
    }

    /// `None` while there are too few results to model.
    pub(super) fn search(
        &self,
        goal: &Goal,
        records: &[Record],
        count: usize,
        context: Context<'_>,
    ) -> Result<Option<Vec<Vec<Value>>>> {
        let encoded = self.encoded();
        let results = self.results(goal, &encoded, records, None)?;
        if !results.has(LEAST_FITTED.max(self.factors.d() + 2)) {
            return Ok(None);
        }
        // Runs that the search cannot use still count against the budget.
        let unused = records.len() - results.done.len() - results.failed.len() - results.pending.len();
        let (domain, budget) =
            (self.domain(records, context)?, self.budget.map(|budget| budget.saturating_sub(unused)));
        let guided = results.choose(&domain, count, budget, self.settings.seed, context)?;
        self.runs_at(domain, guided, context).map(Some)
    }
}

impl Encoded {
    /// `None` at a level that its factor no longer has.
    fn row_of(&self, record: &Record) -> Option<Vec<f64>> {
        let mut x = Vec::new();
        for (input, &place) in self.inputs.iter().zip(&self.places) {
            let (value, text) = (&record.inputs[place], record.inputs[place].text());
            let level = evenfill::factors::Value::Level(if *value == Value::Empty { "None" } else { &text });
            let own =
                value.number().filter(|_| input.levels().is_empty()).map_or(level, evenfill::factors::Value::Real);
            input.encoding.encode(own, &mut x).ok()?;
        }
        Some(x)
    }
}
