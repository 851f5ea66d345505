//! One input or output of a run.

use evenfill::surrogate::MAX_VALUE;
use serde::{Deserialize, Serialize};

use crate::runs::parse_array;
use crate::table::{Cell, Datum};

/// Named values, in their order.
pub type Values = Vec<(String, Value)>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    #[default]
    Empty,
    Boolean(bool),
    Integer(i64),
    Real(f64),
    /// An array is its JSON text.
    Text(String),
    /// An input whose spelling matters, such as the level 3.10.
    Spelled(String, f64),
}

impl From<Datum> for Value {
    fn from(datum: Datum) -> Self {
        match datum {
            Datum::Empty => Self::Empty,
            Datum::Real(number) => Self::Real(number),
            Datum::Integer(number) => Self::Integer(number),
            Datum::Boolean(truth) => Self::Boolean(truth),
            Datum::Long(text) | Datum::Text(text) | Datum::Time(text, _) => Self::Text(text),
        }
    }
}

impl Value {
    /// An input, letter for letter.
    pub(super) fn of_cell(cell: Cell<'_>) -> Self {
        match (cell, Self::from(Datum::of(cell))) {
            (Cell::Spelled(text, number), plain) if number.is_finite() && plain.text() != text => {
                Self::Spelled(text.into(), number)
            }
            (_, Self::Real(number)) if !number.is_finite() => Self::Text(cell.text().into()),
            (_, Self::Text(text)) if text.is_empty() => Self::Empty,
            (_, plain) => plain,
        }
    }

    /// An output as any format of checkpoint would give it back, so that a resumed call sees what the first one saw.
    pub(crate) fn normalised(self) -> Self {
        let (Self::Text(text) | Self::Spelled(text, _)) = self else { return self };
        let bare = text.trim();
        let typed = [bare.parse().ok().map(Self::Integer), bare.parse().ok().map(Self::Real)];
        match bare.to_ascii_lowercase().as_str() {
            "" => Self::Empty,
            word @ ("true" | "false") => Self::Boolean(word == "true"),
            word if !word.contains(|letter: char| letter.is_ascii_digit()) && typed[1].is_some() => {
                Self::Real(f64::NAN)
            }
            _ => typed.into_iter().flatten().find(|value| value.text() == bare).unwrap_or(Self::Text(printable(&text))),
        }
    }

    pub(crate) fn cell(&self) -> Cell<'_> {
        match self {
            Self::Empty => Cell::Empty,
            Self::Boolean(truth) => Cell::Boolean(if *truth { "True" } else { "False" }),
            Self::Integer(number) => Cell::Integer(*number),
            Self::Real(number) => Cell::Real(*number),
            Self::Text(text) => Cell::Text(text),
            Self::Spelled(text, number) => Cell::Spelled(text, *number),
        }
    }

    /// As a CSV file shows it.
    pub(crate) fn text(&self) -> String {
        if let Self::Text(text) = self { text.clone() } else { self.cell().text().into() }
    }

    /// Its value, if a model can be fitted to it. Text such as 1.50 counts, but 007 is a label.
    pub(crate) fn number(&self) -> Option<f64> {
        let number = match self {
            Self::Text(text) if matches!(text.trim().as_bytes(), [b'0', b'0'..=b'9', ..]) => None,
            Self::Text(text) => text.trim().parse().ok(),
            other => other.cell().typed_number(),
        };
        number.filter(|number| number.abs() < MAX_VALUE)
    }

    /// Its numbers, if it is an array of them. NaN is a gap.
    pub(crate) fn array(&self) -> Option<Vec<f64>> {
        if let Self::Text(text) = self { parse_array(text)?.ok() } else { None }
    }

    /// Whether it is a number or looks like an array, as a response that the user names may be.
    pub(super) fn is_result(&self) -> bool {
        self.number().is_some() || matches!(self, Self::Text(text) if text.trim_start().starts_with('['))
    }

    /// Whether it is a number only to a reader, as 22,949 and 3.5kN are.
    pub(super) fn is_unreadable_number(&self) -> bool {
        let Self::Text(text) = self else { return false };
        let is_in_number = |letter: char| letter.is_ascii_digit() || "+-.,' ".contains(letter);
        let unit = text.trim_start_matches(is_in_number);
        let digits = &text[..text.len() - unit.len()];
        // A date, a version and a label such as 007 are no quantities.
        let is_quantity = digits.contains(|letter: char| letter.is_ascii_digit())
            && !digits.trim_start_matches('-').contains('-')
            && digits.matches('.').count() < 2
            && unit.chars().all(|letter| letter.is_alphabetic() || letter == '%');
        is_quantity && unit.chars().count() <= 3 && text.trim().parse::<f64>().is_err()
    }

    /// Whether the other has all its digits, as a design's values do, and this is what a spreadsheet saved of it.
    pub(super) fn is_rounded_from(&self, other: &Self) -> bool {
        let rounded = |number: f64, digits: usize| format!("{number:.*e}", digits - 1).parse::<f64>().ok();
        self.number().zip(other.number()).is_some_and(|(short, long)| {
            rounded(long, 12) != Some(long) && (6..=15).any(|digits| rounded(long, digits) == Some(short))
        })
    }

    /// Equal for values that are the same but for a file's types, or a spreadsheet's rounding.
    pub(super) fn key(&self) -> String {
        match self.cell().typed_number().or_else(|| self.number()) {
            Some(number) if number.fract() == 0.0 && number.abs() <= 1e15 => format!("{}", number + 0.0),
            Some(number) if !matches!(self, Self::Text(_) | Self::Integer(_)) || number.fract() != 0.0 => {
                format!("{number:.12e}")
            }
            _ if matches!(self.clone().normalised(), Self::Boolean(_)) => self.text().trim().to_lowercase(),
            _ => self.text(),
        }
    }
}

/// With an escape for each character that a table's format cannot hold, or that would end its line.
pub(super) fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '\n' | '\t' => safe.push(letter),
            _ if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') => safe.extend(letter.escape_debug()),
            _ => safe.push(letter),
        }
    }
    safe
}

/// On one line, and with its middle left out if it has more than so many characters.
pub(crate) fn abridged(text: &str, limit: usize) -> String {
    let line = printable(&Vec::from_iter(text.split_whitespace()).join(" "));
    let letters = Vec::from_iter(line.chars());
    if letters.len() <= limit {
        return line;
    }
    let [start, end] = [&letters[..limit / 2], &letters[letters.len() - limit / 2..]].map(String::from_iter);
    format!("{start}…{end}")
}
