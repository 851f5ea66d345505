//! From a formula's syntax to the condition that it puts on some factors.

use std::ops::Range;
use std::sync::Arc;

use super::fault::{Fault, nearest};
use super::summary::Summary;
use super::syntax::{Form, Operator, Syntax, spelled};
use super::{Binary, Comparison, Condition, Relation, Step, Tape, Unary, count};
use crate::factors::{Factor, Factors, Kind, Value, find_level};

const FUNCTIONS: [(&str, Unary); 6] = [
    ("sqrt", Unary::Power(0.5)),
    ("exp", Unary::Exp),
    ("log", Unary::Log),
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
    ("abs", Unary::Abs),
];
const FOLDS: [(&str, Binary); 2] = [("min", Binary::Min), ("max", Binary::Max)];

/// The condition that the syntax has this truth value.
pub(super) fn condition(syntax: &Syntax, factors: &Factors, truth: bool) -> Result<Condition, Fault> {
    let joined = |parts: Vec<Condition>, needs_all: bool| match needs_all == truth {
        true => Condition::All(parts),
        false => Condition::AtLeast(1, parts),
    };
    match &syntax.form {
        Form::Brackets(inner) => condition(inner, factors, truth),
        Form::Not(inner) => condition(inner, factors, !truth),
        Form::Chain(first, rest) if matches!(rest[0].0, Operator::And | Operator::Or) => {
            let parts = [&**first].into_iter().chain(rest.iter().map(|(_, part)| part));
            let parts = parts.map(|part| condition(part, factors, truth)).collect::<Result<_, _>>()?;
            Ok(joined(parts, rest[0].0 == Operator::And))
        }
        Form::Chain(first, rest) if rest[0].0.compares() => {
            let lefts = [&**first].into_iter().chain(rest.iter().map(|(_, side)| side));
            let compare = |(left, (operator, right)): (&Syntax, &(Operator, Syntax))| {
                comparison([left, right], if truth { *operator } else { opposite(*operator) }, factors)
            };
            Ok(joined(lefts.zip(rest).map(compare).collect::<Result<_, _>>()?, true))
        }
        _ => {
            // A wrong name is the likelier mistake.
            Arithmetic::new(factors).number(syntax)?;
            Err(Fault::new(syntax.span.clone(), "this is a number, not a condition; compare it, as in a + b <= 1"))
        }
    }
}

fn opposite(operator: Operator) -> Operator {
    match operator {
        Operator::AtMost => Operator::Above,
        Operator::Above => Operator::AtMost,
        Operator::Below => Operator::AtLeast,
        Operator::AtLeast => Operator::Below,
        Operator::Equal => Operator::Unequal,
        _ => Operator::Equal,
    }
}

fn comparison([left, right]: [&Syntax; 2], operator: Operator, factors: &Factors) -> Result<Condition, Fault> {
    if let Some(counted) = count::comparison([left, right], operator, factors) {
        return counted;
    }
    let (sides, relation) = match operator {
        Operator::AtMost => ([left, right], Relation::AtMost),
        Operator::Below => ([left, right], Relation::Below),
        Operator::AtLeast => ([right, left], Relation::AtMost),
        Operator::Above => ([right, left], Relation::Below),
        Operator::Equal => ([left, right], Relation::Equal),
        _ => ([left, right], Relation::Unequal),
    };
    let is_equality = matches!(relation, Relation::Equal | Relation::Unequal);
    for (side, other) in [(left, right), (right, left)] {
        let (Form::Name(name), true) = (&side.form, is_equality) else { continue };
        let is = relation == Relation::Equal;
        match find(name, factors).map(|(factor, axis)| (factor.kind(), factor.value_at(0.5), axis, &other.form)) {
            Some((Kind::Category { levels }, _, Some(axis), _)) => {
                return Ok(Condition::Level { axis, level: level(other, name, levels)? as u64, is });
            }
            // A factor that is fixed for now may be tested for its other levels.
            Some((_, Ok(value), None, Form::Text(text))) => {
                return Ok(Condition::constant(find_level(std::slice::from_ref(text), value).is_ok() == is));
            }
            Some((Kind::Category { levels }, _, None, Form::Number(_))) => {
                return Ok(Condition::constant(level(other, name, levels).is_ok() == is));
            }
            _ => {}
        }
    }
    let mut arithmetic = Arithmetic::new(factors);
    let (first, second) = (arithmetic.number(sides[0])?, arithmetic.number(sides[1])?);
    arithmetic.push(Step::Binary(Binary::Minus, first, second), left.span.start..right.span.end);
    if let Some(step) = arithmetic.tape.first_nonlinear_step().filter(|_| is_equality) {
        let fault = "an equality must be linear, and this part is not; multiply out a ratio, as in a = 2*b, or work one \
                     factor out after the design, or allow a band, as in abs(left - right) <= 0.001";
        return Err(Fault::new(arithmetic.spans[step].clone(), fault));
    }
    Ok(Condition::Compare(Arc::new(Comparison { gap: arithmetic.tape, relation })))
}

fn level(syntax: &Syntax, name: &str, levels: &[String]) -> Result<usize, Fault> {
    let (value, word) = match &syntax.form {
        Form::Text(text) => (Some(Value::Level(text)), text.as_str()),
        Form::Number(number) => (Some(Value::Real(*number)), ""),
        Form::Name(word) => (None, word.as_str()),
        _ => (None, ""),
    };
    let nearest = nearest(word, levels.iter().map(String::as_str)).unwrap_or_default();
    let found = value.ok_or_else(|| "a category's level goes in quotes".into());
    found.and_then(|value| find_level(levels, value)).map_err(|fault| {
        Fault::new(syntax.span.clone(), format!("{fault}, as in {} = '{}'", spelled(name), nearest.replace('\'', "''")))
    })
}

/// The factor, and its axis unless it is fixed.
fn find<'a>(name: &str, factors: &'a Factors) -> Option<(&'a Factor, Option<usize>)> {
    let factor = factors.all().iter().find(|factor| factor.name() == name)?;
    Some((factor, factors.varying().position(|factor| factor.name() == name)))
}

/// The value of a number that is the same for every run.
pub(super) fn fixed_number(syntax: &Syntax, factors: &Factors) -> Result<Option<f64>, Fault> {
    let mut arithmetic = Arithmetic::new(factors);
    let last = arithmetic.number(syntax)?;
    Ok(if let Step::Number(number) = arithmetic.tape.0[last] { Some(number) } else { None })
}

struct Arithmetic<'a> {
    factors: &'a Factors,
    tape: Tape,
    /// Where each step was written.
    spans: Vec<Range<usize>>,
}

impl<'a> Arithmetic<'a> {
    fn new(factors: &'a Factors) -> Self {
        Self { factors, tape: Tape::default(), spans: Vec::new() }
    }

    fn push(&mut self, step: Step, span: Range<usize>) -> usize {
        let place = self.tape.push(step);
        self.spans.truncate(place);
        self.spans.push(span);
        place
    }

    /// Appends the steps of a number, and gives the last.
    fn number(&mut self, syntax: &Syntax) -> Result<usize, Fault> {
        let fault = |message: &str| Err(Fault::new(syntax.span.clone(), message));
        let step = match &syntax.form {
            Form::Number(number) => Step::Number(*number),
            Form::Name(name) => self.name(name).map_err(|message| Fault::new(syntax.span.clone(), message))?,
            Form::Brackets(inner) => return self.number(inner),
            Form::Minus(inner) => Step::Unary(Unary::Minus, self.number(inner)?),
            Form::Power(parts) => Step::Binary(Binary::Power, self.number(&parts[0])?, self.number(&parts[1])?),
            Form::Call(name, arguments) => return self.call(name, arguments, syntax.span.clone()),
            Form::Chain(first, rest) if binary(rest[0].0).is_some() => {
                return self.fold(first, rest.iter().filter_map(|(operator, next)| Some((binary(*operator)?, next))));
            }
            Form::Text(_) => {
                return fault("text in quotes is a level, and only follows a category and =; put a name in backticks");
            }
            _ => return fault("this is a condition, not a number; join conditions with the words and and or"),
        };
        let place = self.push(step, syntax.span.clone());
        match self.tape.0[place] {
            Step::Number(number) if !number.is_finite() => fault("this has no finite value for any run; correct it"),
            _ => Ok(place),
        }
    }

    fn fold<'s>(&mut self, first: &Syntax, rest: impl Iterator<Item = (Binary, &'s Syntax)>) -> Result<usize, Fault> {
        let mut result = self.number(first)?;
        for (binary, next) in rest {
            let operand = self.number(next)?;
            result = self.push(Step::Binary(binary, result, operand), first.span.start..next.span.end);
        }
        Ok(result)
    }

    fn call(&mut self, name: &str, arguments: &[Syntax], span: Range<usize>) -> Result<usize, Fault> {
        match function(name, arguments.len()) {
            Ok(Function::Unary(unary)) => {
                let argument = self.number(&arguments[0])?;
                Ok(self.push(Step::Unary(unary, argument), span))
            }
            Ok(Function::Fold(binary)) => self.fold(&arguments[0], arguments[1..].iter().map(|next| (binary, next))),
            Ok(Function::Count) => Err(Fault::new(span, count::MISPLACED)),
            Ok(Function::Summary(Summary::Max | Summary::Min)) => Err(Fault::new(
                span.start..span.start + name.len(),
                format!("{name} takes 2 numbers or more, not 1; add one after a comma"),
            )),
            Ok(Function::Summary(_)) => {
                Err(Fault::new(span, format!("{name} takes a curve, but a constraint has only factors; write it out")))
            }
            Err(mut fault) => {
                if find(name, self.factors).is_some() {
                    fault = format!("{name} is a factor, not a function; multiply with *");
                }
                Err(Fault::new(span.start..span.start + name.len(), fault))
            }
        }
    }

    fn name(&self, name: &str) -> Result<Step, String> {
        match find(name, self.factors) {
            Some((factor, axis)) => match (factor.value_at(0.5).map_err(|error| error.to_string())?, axis) {
                (Value::Level(level), _) => {
                    Err(format!("{name:?} is a category, not a number; test it as in {} = '{level}'", spelled(name)))
                }
                (_, Some(axis)) => Ok(Step::Axis(axis)),
                (value, None) => Ok(Step::Number(value.number())),
            },
            None if name == "pi" => Ok(Step::Number(std::f64::consts::PI)),
            None => {
                let nearest = nearest(name, self.factors.all().iter().map(Factor::name)).unwrap_or_default();
                Err(format!("there is no factor {name:?}; the nearest name is {}", spelled(nearest)))
            }
        }
    }
}

pub(super) enum Function {
    Unary(Unary),
    /// Of two numbers or more.
    Fold(Binary),
    /// How many of some conditions hold.
    Count,
    /// Of a curve.
    Summary(Summary),
}

/// The function of this name and number of arguments, or why there is none.
pub(super) fn function(name: &str, count: usize) -> Result<Function, String> {
    let unary = FUNCTIONS.iter().find(|(known, _)| name.eq_ignore_ascii_case(known));
    let fold = FOLDS.iter().find(|(known, _)| name.eq_ignore_ascii_case(known));
    if let Some(summary) = Summary::named(name, count) {
        return Ok(Function::Summary(summary));
    }
    match (unary, fold, count) {
        _ if name.eq_ignore_ascii_case("count") => Ok(Function::Count),
        (Some(&(_, unary)), _, 1) => Ok(Function::Unary(unary)),
        (_, Some(&(_, binary)), 2..) => Ok(Function::Fold(binary)),
        (Some(_), ..) => Err(format!("{name} takes 1 number, not {count}; write decimals with a point")),
        _ if (1..=2).any(|count| Summary::named(name, count).is_some()) => Err(format!(
            "{name} cannot take {count} arguments; write it like mean(wave), integral(wave) or at(wave, 2.5)"
        )),
        _ => Err(format!(
            "there is no function {name:?}; use sqrt, exp, log (the natural one), sin, cos, abs, min, max or count, \
             or for a curve mean, integral or at"
        )),
    }
}

pub(super) fn binary(operator: Operator) -> Option<Binary> {
    match operator {
        Operator::Plus => Some(Binary::Plus),
        Operator::Minus => Some(Binary::Minus),
        Operator::Times => Some(Binary::Times),
        Operator::Over => Some(Binary::Over),
        _ => None,
    }
}
