//! `{{name}}`, `{{formula}}` and `{{name:10.3e}}`.

use std::ops::Range;

use evenfill::region::{Expression, Operand};

use super::format::Format;
use crate::campaign::{Cause, Failure, Outcome, Value, Values};
use crate::message::error::{Error, Result};
use crate::message::text::quoted;

/// Stands for two opening braces that start no placeholder.
const ESCAPE: &str = "{{'{{'}}";
const MAX_LENGTH: usize = 2000;

pub(super) struct Placeholder {
    /// Between the braces.
    text: String,
    /// That, without any format.
    subject: String,
    format: Format,
    /// The subject, unless it is an input's name. Such a name need not be a formula.
    expression: Result<Expression, evenfill::Error>,
    /// The file and the line, for messages.
    place: (String, usize),
}

pub(super) enum Piece {
    /// These code units of the source.
    Literal(Range<usize>),
    Placeholder(Box<Placeholder>),
}

/// Why a run's files cannot be written.
pub(super) enum Unfilled {
    /// A formula has no value for this run.
    Run(Failure),
    /// A mistake that the user must mend.
    Setup(Error),
}

impl Unfilled {
    /// The outcome of the run, or the error that stops the call.
    pub(super) fn into_outcome(self) -> Result<Outcome> {
        match self {
            Self::Run(failure) => Ok(Outcome::Failed(failure, Vec::new())),
            Self::Setup(error) => Err(error),
        }
    }
}

/// Splits a text of so many code units. In `{{{a}}*2}` the placeholder is the inner pair. Braces around another brace,
/// a line's end, or a text with no letter, such as C's `{{1, 2}}`, are no placeholder.
pub(super) fn split(
    count: usize,
    unit: impl Fn(usize) -> u32,
    decode: impl Fn(Range<usize>) -> String,
    file: &str,
) -> Vec<Piece> {
    let is_at = |start: usize, mark: &str| {
        start + mark.len() <= count && mark.bytes().zip(start..).all(|(byte, place)| unit(place) == u32::from(byte))
    };
    let (mut pieces, mut literal, mut at, mut line) = (Vec::new(), 0, 0, 1);
    while at < count {
        line += usize::from(is_at(at, "\n"));
        if is_at(at, ESCAPE) {
            pieces.push(Piece::Literal(literal..at + 2));
            at += ESCAPE.len();
            literal = at;
            continue;
        }
        let end = || {
            (at + 2..count.min(at + MAX_LENGTH))
                .find(|&place| ["{", "}", "\n", "\r"].iter().any(|mark| is_at(place, mark)))
        };
        let end = is_at(at, "{{").then(end).flatten().filter(|&end| is_at(end, "}}"));
        match end.map(|end| (end, decode(at + 2..end))).filter(|(_, text)| text.contains(char::is_alphabetic)) {
            Some((end, text)) => {
                pieces.extend([
                    Piece::Literal(literal..at),
                    Piece::Placeholder(Placeholder::new(text, file, line).into()),
                ]);
                at = end + 2;
                literal = at;
            }
            None => at += 1,
        }
    }
    pieces.push(Piece::Literal(literal..count));
    pieces
}

pub(super) fn placeholders(pieces: &[Piece]) -> impl Iterator<Item = &Placeholder> {
    pieces.iter().filter_map(|piece| if let Piece::Placeholder(found) = piece { Some(&**found) } else { None })
}

/// As a formula sees them. What is empty or not finite is undefined.
pub(super) fn operands<'a>(values: impl IntoIterator<Item = &'a (String, Value)>) -> Vec<(&'a str, Operand<'a>)> {
    let operand = |value: &'a Value| match (value, value.number()) {
        (Value::Boolean(truth), _) => Operand::Boolean(*truth),
        (Value::Text(text), None) => Operand::Text(text),
        (_, number) => Operand::Number(number.unwrap_or(f64::NAN)),
    };
    values.into_iter().map(|(name, value)| (name.as_str(), operand(value))).collect()
}

/// Fails if a formula reads a name that is none of these.
pub(super) fn check_names(expression: &Expression, names: &[String]) -> Result<()> {
    Ok(expression.check_names(&Vec::from_iter(names.iter().map(String::as_str)))?)
}

impl Placeholder {
    fn new(text: String, file: &str, line: usize) -> Self {
        let formatted =
            text.rsplit_once(':').and_then(|(subject, spec)| Some((subject, Format::parse(spec.trim_end())?)));
        let (subject, format) = formatted.unwrap_or((&text, Format::default()));
        let subject = subject.trim().to_owned();
        Self {
            expression: Expression::parse(&subject),
            subject,
            format,
            text: text.trim().into(),
            place: (file.into(), line),
        }
    }

    pub(super) fn names(&self) -> Vec<&str> {
        let in_formula = self.expression.as_ref().map(Expression::names).unwrap_or_default();
        [&[self.text.as_str(), &self.subject][..], &in_formula].concat()
    }

    pub(super) fn fault(&self, cause: impl std::fmt::Display) -> Error {
        let (file, line) = &self.place;
        Error::invalid(format!("line {line}, {{{{{}}}}}: {cause}", self.text)).in_file(file)
    }

    fn expression(&self) -> Result<&Expression> {
        self.expression.as_ref().map_err(|error| {
            self.fault(format!(
                "write a name, a formula or a format such as x:10.3e, or {ESCAPE} for plain braces; {error}"
            ))
        })
    }

    pub(super) fn check(&self, inputs: &[String]) -> Result<()> {
        if inputs.contains(&self.text) || inputs.contains(&self.subject) {
            return Ok(());
        }
        check_names(self.expression()?, inputs).map_err(|error| self.fault(error))
    }

    pub(super) fn fill(&self, inputs: &Values) -> Result<String, Unfilled> {
        let input = |wanted: &String| inputs.iter().find(|(name, _)| name == wanted).map(|(_, value)| value.clone());
        if let Some(value) = input(&self.text) {
            return Ok(value.text());
        }
        let value = input(&self.subject).map_or_else(|| self.computed(inputs), Ok)?;
        self.format.apply(&value).ok_or_else(|| {
            Unfilled::Setup(
                self.fault(format!(
                    "{} is no number; leave out the format, or give only a width",
                    quoted(&value.text())
                )),
            )
        })
    }

    /// A whole number has no decimals, so that it suits a field for integers.
    fn computed(&self, inputs: &Values) -> Result<Value, Unfilled> {
        let number = self
            .expression()
            .and_then(|expression| expression.number(&operands(inputs)).map_err(|error| self.fault(error)));
        match number.map_err(Unfilled::Setup)? {
            number if !number.is_finite() => Err(Unfilled::Run(Failure::new(
                Cause::Declared,
                self.fault("it has no finite value for this run").to_string(),
            ))),
            number if number.fract() == 0.0 && number.abs() < 1e15 => Ok(Value::Integer(number as i64)),
            number => Ok(Value::Real(number)),
        }
    }
}
