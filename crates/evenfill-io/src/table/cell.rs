use std::borrow::Cow;
use std::sync::Arc;

use evenfill::factors::Value;

use super::escape::unescape_formula;
use super::number;
use crate::message::error::{Result, refuse};
use crate::message::text::quoted;

/// One cell, on its way in or out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Cell<'a> {
    #[default]
    Empty,
    /// From delimited text, which has no types: just what stood there.
    Typed(&'a str),
    Text(&'a str),
    Real(f64),
    Integer(i64),
    /// A number that keeps its spelling, where the format allows.
    Spelled(&'a str, f64),
    /// True or false, in the letter case of its source.
    Boolean(&'a str),
    /// A sheet's number that has a format, with its text for other containers.
    Formatted(&'a str, &'a Formatted),
    /// A JSON array or object.
    Nested(&'a str),
    /// A sheet's formula that has no stored value.
    Formula(&'a str),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Formatted {
    /// For a date, in days from 1900.
    pub(super) number: f64,
    pub(super) format: NumberFormat,
    /// A date, a time or a duration, which must not pass for a number: Excel turns entries like 1-2 into dates.
    pub(super) is_time: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum NumberFormat {
    /// One of Excel's own, whose look follows the reader's locale.
    BuiltIn(u8),
    Code(Arc<str>),
}

impl<'a> From<Value<'a>> for Cell<'a> {
    fn from(value: Value<'a>) -> Self {
        match value {
            Value::Real(value) => Self::Real(value),
            Value::Integer(value) => Self::Integer(value),
            Value::Level(text) => Self::Text(text),
        }
    }
}

impl<'a> Cell<'a> {
    /// Its text with any padding; empty for a bare number.
    pub fn verbatim(self) -> &'a str {
        match self {
            Self::Empty | Self::Real(_) | Self::Integer(_) => "",
            Self::Typed(text) => unescape_formula(text),
            Self::Text(text)
            | Self::Spelled(text, _)
            | Self::Boolean(text)
            | Self::Formatted(text, _)
            | Self::Nested(text)
            | Self::Formula(text) => text,
        }
    }

    /// What it says, without padding.
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Real(value) => ryu::Buffer::new().format(value).to_owned().into(),
            Self::Integer(value) => value.to_string().into(),
            Self::Typed(text) => unescape_formula(trimmed(text)).into(),
            other => trimmed(other.verbatim()).into(),
        }
    }

    /// Its value, if its type is a number's.
    pub fn typed_number(self) -> Option<f64> {
        match self {
            Self::Real(value) | Self::Spelled(_, value) => Some(value),
            Self::Integer(value) => Some(value as f64),
            Self::Formatted(_, formatted) if !formatted.is_time => Some(formatted.number),
            _ => None,
        }
    }

    /// Fails if there is no telling what it holds.
    pub fn calculated(self) -> Result<Self> {
        if let Self::Formula(formula) = self {
            refuse!(
                "the formula {} has no stored value; open the workbook in a spreadsheet, and save it",
                quoted(formula)
            );
        }
        Ok(self)
    }

    /// Whether a sheet shows it as a percentage, though it holds the share.
    pub fn is_percentage(self) -> bool {
        match self {
            Self::Formatted(_, Formatted { format: NumberFormat::BuiltIn(code), .. }) => [9, 10].contains(code),
            Self::Formatted(_, Formatted { format: NumberFormat::Code(code), .. }) => {
                code.ends_with('%') && !code.ends_with("\\%")
            }
            _ => false,
        }
    }

    pub fn is_true(self) -> bool {
        matches!(self, Self::Boolean(word) if word.eq_ignore_ascii_case("true"))
    }

    pub fn is_empty(self) -> bool {
        self.typed_number().is_none() && trimmed(self.verbatim()).is_empty()
    }

    pub fn is_number(self) -> bool {
        self.typed_number().map_or_else(|| number::is_number(&self.text()), f64::is_finite)
    }

    pub fn may_be_number(self) -> bool {
        self.is_number() || matches!(self, Self::Formula(_))
    }

    pub fn is_missing(self) -> bool {
        self.typed_number().map_or_else(|| number::is_missing(&self.text()), |value| !value.is_finite())
    }
}

/// Without spaces around it, or the marks that joining two files leaves in mid-file.
#[inline]
pub(super) fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')),
    }
}

/// Whether the text is a whole number that a double would change.
pub(super) fn is_long_integer(text: &str) -> bool {
    let digits = text.trim_start_matches(['-', '+']);
    digits.len() > 15
        && digits.bytes().all(|byte| byte.is_ascii_digit())
        && !digits.parse().is_ok_and(|size: u64| size <= 1 << 53)
}
