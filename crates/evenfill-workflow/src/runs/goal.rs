//! The objectives and limits of an optimisation, or an event, as the user wrote them.

use evenfill::acquisition::Quantity;
use evenfill::acquisition::event::Event;
use evenfill::acquisition::optimum::{self, MAX_OBJECTIVES};
use evenfill::region::{Expression, Logic, Operand, Range};
use evenfill::surrogate::Posterior;

use super::{Constant, GoalSettings, Input, Model, Response, Surrogate, operands_at};
use crate::message::error::{Error, Result, refuse};
use crate::message::text::quoted;
use crate::message::words::{Setting, Words, words};

pub(crate) struct Goal {
    pub(crate) objectives: Vec<Objective>,
    pub(crate) conditions: Vec<Expression>,
    pub(crate) limits: Vec<Limit>,
    /// If it is an event, how that follows from the limits' numbers. It is then the one condition, and they have no ends.
    logic: Option<Logic>,
    /// What has a model: each a response's name, or a summary of a curve.
    pub(crate) terms: Vec<Expression>,
    /// The names that it reads which are no inputs.
    pub(crate) responses: Vec<String>,
}

pub(crate) struct Objective {
    pub(crate) name: String,
    pub(crate) is_maximized: bool,
    pub(crate) formula: Expression,
    of_terms: OfTerms,
}

/// The range that the conditions allow one number.
pub(crate) struct Limit {
    pub(crate) name: String,
    pub(crate) ends: [f64; 2],
    /// Whether that number only stands for some logic.
    pub(crate) is_logical: bool,
    /// The place of the condition that sets each end.
    sources: [usize; 2],
    of_terms: OfTerms,
}

/// A formula in which each summary is a name, and the places of the terms that it reads.
struct OfTerms(Expression, Vec<usize>);

fn about(setting: Setting) -> impl Fn(evenfill::Error) -> Error {
    move |error| Error::invalid(words![setting, ": ", Error::from(error).words()])
}

/// How a message says that an objective is needed.
pub(crate) fn objective_settings() -> Words {
    words![Setting::Minimize, " or ", Setting::Maximize]
}

/// A name that is known, or that has spaces or a unit and no operator, needs no backticks.
fn objective_formula(text: &str, known: &[&str]) -> evenfill::Result<Expression> {
    let has_operator = text.contains(['+', '-', '*', '/', '^', '<', '>', '=', '`', ',']);
    let is_call = text.split_once('(').is_some_and(|(name, _)| !name.ends_with(' '));
    match Expression::parse(text) {
        _ if known.contains(&text) => Expression::of_name(text),
        Err(_) if !has_operator && !is_call && !text.is_empty() => Expression::of_name(text),
        parsed => parsed,
    }
}

impl Goal {
    /// `responses` are those that are known so far. Any other name that is no input is taken for one too.
    pub(crate) fn new(settings: &GoalSettings, inputs: &[&str], responses: &[&str]) -> Result<Self> {
        let count = settings.minimize.len() + settings.maximize.len();
        if count == 0 && settings.event.is_none() {
            refuse!(Invalid, ["there is no objective; add ", objective_settings()]);
        }
        if count > MAX_OBJECTIVES {
            let fault = format!(
                "{count} objectives are above the limit of {MAX_OBJECTIVES}; add some up in one formula, or make them limits with "
            );
            refuse!(Invalid, [fault, Setting::SubjectTo]);
        }
        let is_response = |name: &str| {
            !inputs.contains(&name)
                && (responses.contains(&name) || !["pi", "true", "True", "false", "False"].contains(&name))
        };
        let mut goal = Self {
            objectives: Vec::new(),
            conditions: Vec::new(),
            limits: Vec::new(),
            logic: None,
            terms: Vec::new(),
            responses: Vec::new(),
        };
        if let Some(text) = &settings.event {
            goal.add_event(text, &is_response).map_err(about(Setting::Event))?;
            if goal.terms.is_empty() {
                refuse!(
                    Invalid,
                    [Setting::Event, " reads only inputs, so no run would tell anything; name a response in it"]
                );
            }
        }
        for (setting, texts) in [(Setting::Minimize, &settings.minimize), (Setting::Maximize, &settings.maximize)] {
            for text in texts {
                let formula = objective_formula(text.trim(), &[inputs, responses].concat()).map_err(about(setting))?;
                let name = formula.as_name().unwrap_or(formula.text()).to_owned();
                if goal.objectives.iter().any(|other| other.name == name) {
                    refuse!("{} is an objective twice; give it once", quoted(&name));
                }
                let of_terms = goal.add_terms(&formula, &is_response).map_err(about(setting))?;
                goal.objectives.push(Objective { name, is_maximized: setting == Setting::Maximize, formula, of_terms });
            }
        }
        for text in &settings.subject_to {
            let condition = Expression::parse(text).map_err(about(Setting::SubjectTo))?;
            let ranges = condition.ranges(&is_response).map_err(about(Setting::SubjectTo))?;
            goal.conditions.push(condition);
            ranges.into_iter().try_for_each(|range| goal.add_limit(range, &is_response))?;
        }
        if goal.terms.is_empty() {
            refuse!(
                Invalid,
                [
                    "the goal reads only inputs, so no run would tell anything; name a response in ",
                    objective_settings(),
                    ", or in ",
                    Setting::SubjectTo
                ]
            );
        }
        Ok(goal)
    }

    fn add_event(&mut self, text: &str, is_response: &dyn Fn(&str) -> bool) -> evenfill::Result<()> {
        let condition = Expression::parse(text)?;
        let (logic, numbers) = condition.logic(is_response)?;
        for number in numbers {
            let (ends, of_terms) = ([f64::NEG_INFINITY, f64::INFINITY], self.add_terms(&number, is_response)?);
            self.limits.push(Limit {
                name: name_of(&number).into(),
                ends,
                is_logical: false,
                sources: [0; 2],
                of_terms,
            });
        }
        (self.logic, self.conditions) = (Some(logic), vec![condition]);
        Ok(())
    }

    fn add_terms(&mut self, formula: &Expression, is_response: &dyn Fn(&str) -> bool) -> evenfill::Result<OfTerms> {
        for name in formula.names().into_iter().filter(|name| is_response(name)) {
            if !self.responses.iter().any(|known| known == name) {
                self.responses.push(name.into());
            }
        }
        let ((named, summaries), mut places) = (formula.with_named_summaries()?, Vec::new());
        for name in named.names().into_iter().filter(|name| is_response(name)) {
            let place = self.terms.iter().position(|term| name_of(term) == name).unwrap_or(self.terms.len());
            if place == self.terms.len() {
                let is_summary = summaries.iter().any(|summary| summary.text() == name);
                self.terms.push(if is_summary { Expression::parse(name)? } else { Expression::of_name(name)? });
            }
            places.push(place);
        }
        Ok(OfTerms(named, places))
    }

    /// For the last condition.
    fn add_limit(
        &mut self,
        Range { number, ends, is_logical }: Range,
        is_response: &dyn Fn(&str) -> bool,
    ) -> Result<()> {
        let (source, name) = (self.conditions.len() - 1, name_of(&number));
        let place = self.limits.iter().position(|limit| limit.name == name).unwrap_or(self.limits.len());
        if place == self.limits.len() {
            let of_terms = self.add_terms(&number, is_response).map_err(about(Setting::SubjectTo))?;
            self.limits.push(Limit { name: name.into(), ends, is_logical, sources: [source; 2], of_terms });
        }
        let limit = &mut self.limits[place];
        for (side, is_tighter) in [ends[0] > limit.ends[0], ends[1] < limit.ends[1]].into_iter().enumerate() {
            if is_tighter {
                (limit.ends[side], limit.sources[side]) = (ends[side], source);
            }
        }
        if limit.ends[0] > limit.ends[1] {
            let mut texts = Vec::from_iter(limit.sources.map(|source| self.conditions[source].text()));
            texts.dedup();
            refuse!(Invalid, [Setting::SubjectTo, format!(": no run can meet {}; widen that", texts.join(" and "))]);
        }
        Ok(())
    }

    /// Fails on a wrong name or type. The values may be any.
    pub(crate) fn check(&self, operands: &[(&str, Operand<'_>)]) -> Result<()> {
        for Objective { formula, is_maximized, .. } in &self.objectives {
            formula.number(operands).map_err(about(if *is_maximized {
                Setting::Maximize
            } else {
                Setting::Minimize
            }))?;
        }
        let setting = if self.logic.is_some() { Setting::Event } else { Setting::SubjectTo };
        self.conditions.iter().try_for_each(|own| own.truth(operands).map(drop).map_err(about(setting)))
    }

    /// Each term's value in a run, if all are numbers.
    pub(crate) fn terms_in(&self, operands: &[(&str, Operand<'_>)]) -> Option<Vec<f64>> {
        let value =
            |term: &Expression| term.number(operands).ok().filter(|value| value.abs() < evenfill::surrogate::MAX_VALUE);
        self.terms.iter().map(value).collect()
    }

    /// The conditions that a run does not meet.
    pub(crate) fn broken_by(&self, operands: &[(&str, Operand<'_>)]) -> Vec<&Expression> {
        self.conditions.iter().filter(|condition| !matches!(condition.truth(operands), Ok(Some(true)))).collect()
    }

    /// The text of the conditions that set some ends, each given by its limit's place and its side.
    pub(crate) fn conditions_at(&self, ends: &[(usize, usize)]) -> Vec<String> {
        let is_among = |place: &usize| ends.iter().any(|&(limit, side)| self.limits[limit].sources[side] == *place);
        (0..self.conditions.len()).filter(is_among).map(|place| self.conditions[place].text().into()).collect()
    }

    /// Its event as the library takes it, for rows of these inputs.
    pub(crate) fn event_over<'a>(&'a self, inputs: &'a [Input], constants: &'a [Constant]) -> Result<Event<'a>> {
        let Some(logic) = &self.logic else { refuse!(Invalid, ["there is no event; add ", Setting::Event]) };
        Ok(Event {
            logic,
            quantities: self.over(inputs, constants).limits.into_iter().map(|own| own.quantity).collect(),
        })
    }

    /// As the library takes it, for rows of these inputs.
    pub(crate) fn over<'a>(&'a self, inputs: &'a [Input], constants: &'a [Constant]) -> optimum::Goal<'a> {
        let quantity = |OfTerms(formula, terms): &'a OfTerms, sign: f64| {
            let reads_inputs = formula.names().len() > terms.len();
            let is_plain = formula.as_name().is_some() && !reads_inputs;
            let values = move |row: &[f64], draws: &[Vec<f64>]| {
                if is_plain {
                    return draws.iter().map(|draw| sign * draw[0]).collect();
                }
                let mut operands =
                    Vec::from_iter(terms.iter().map(|&term| (name_of(&self.terms[term]), Operand::Number(0.0))));
                operands.extend(if reads_inputs { operands_at(inputs, constants, row) } else { Vec::new() });
                let value = |draw: &Vec<f64>| {
                    operands.iter_mut().zip(draw).for_each(|(operand, &value)| operand.1 = Operand::Number(value));
                    sign * formula.number(&operands).unwrap_or(f64::NAN)
                };
                draws.iter().map(value).collect()
            };
            Quantity { terms: terms.clone(), formula: Box::new(values) }
        };
        optimum::Goal {
            objectives: self.objectives.iter().map(|own| quantity(&own.of_terms, own.sign())).collect(),
            limits: self
                .limits
                .iter()
                .map(|own| optimum::Limit { quantity: quantity(&own.of_terms, 1.0), ends: own.ends })
                .collect(),
        }
    }
}

impl Model {
    /// Any mistake shows now, before the long work.
    pub(crate) fn goal(&self, settings: &GoalSettings) -> Result<Goal> {
        let mut operands = operands_at(&self.inputs, &self.constants, &self.x[..Input::total_width(&self.inputs)]);
        let inputs = Vec::from_iter(operands.iter().map(|own| own.0));
        let goal = Goal::new(settings, &inputs, &Vec::from_iter(self.responses.iter().map(|own| &*own.name)))?;
        let zeros = Vec::from_iter(self.responses.iter().map(|response| vec![0.0; response.width()]));
        operands.extend(self.responses.iter().zip(&zeros).map(|(response, values)| response.operand(values)));
        goal.check(&operands).map(|()| goal)
    }

    pub(crate) fn response_of(&self, term: &Expression) -> Option<&Response> {
        self.responses.iter().find(|response| Some(&*response.name) == term.as_name())
    }

    /// `None` for a curve's summary.
    pub(crate) fn posterior_of(&self, term: &Expression) -> Option<&Posterior> {
        match &self.response_of(term)?.surrogate {
            Surrogate::Process(process) => Some(process.posterior()),
            Surrogate::Emulator(emulator) => Some(emulator.posterior()),
            Surrogate::Curve(..) => None,
        }
    }

    /// The same, unless it left out a wild run, which may be the best of all.
    pub(crate) fn whole_posterior_of(&self, term: &Expression) -> Option<&Posterior> {
        self.posterior_of(term).filter(|_| self.response_of(term).is_some_and(|own| own.wild_runs().is_empty()))
    }

    /// Whether it takes rows of just these inputs.
    pub(crate) fn has_inputs(&self, inputs: &[Input]) -> bool {
        self.inputs.iter().map(|own| (&own.name, &own.encoding)).eq(inputs.iter().map(|own| (&own.name, &own.encoding)))
    }
}

impl Objective {
    /// What makes it one to minimise.
    pub(crate) fn sign(&self) -> f64 {
        if self.is_maximized { -1.0 } else { 1.0 }
    }

    /// From the library's median and interval, its own.
    pub(crate) fn estimate(&self, [median, lower, upper]: [f64; 3]) -> [f64; 3] {
        if self.is_maximized { [-median, -upper, -lower] } else { [median, lower, upper] }
    }
}

fn name_of(formula: &Expression) -> &str {
    formula.as_name().unwrap_or(formula.text())
}
