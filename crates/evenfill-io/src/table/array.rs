//! Tables whose values are not text: NumPy's arrays, and data frames.

use super::cell::{Formatted, is_long_integer};
use super::number::is_missing;
use super::{Cell, time};

#[derive(Clone)]
pub enum Array {
    /// Row by row.
    Matrix { values: Vec<f64>, width: usize },
    /// All of one length.
    Columns(Vec<Column>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    /// NaN is an empty cell, as in pandas.
    Reals(Vec<f64>),
    Integers(Vec<i64>),
    Mixed(Vec<Datum>),
}

/// A cell that owns its value.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Empty,
    Real(f64),
    Integer(i64),
    /// The digits of an integer past 64 bits.
    Long(String),
    Boolean(bool),
    Text(String),
    Time(String, Box<Formatted>),
}

impl Array {
    pub(super) fn width(&self) -> usize {
        match self {
            Self::Matrix { width, .. } => *width,
            Self::Columns(columns) => columns.len(),
        }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Matrix { values, width } => values.len().checked_div(*width).unwrap_or(0),
            Self::Columns(columns) => columns.first().map_or(0, Column::len),
        }
    }

    #[inline]
    pub(super) fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        match self {
            Self::Matrix { values, width } => Cell::Real(values[row * width + column]),
            Self::Columns(columns) => columns[column].cell(row),
        }
    }

    pub(super) fn select(&self, rows: &[usize]) -> Self {
        let column = |column: &Column| match column {
            Column::Reals(values) => Column::Reals(rows.iter().map(|&row| values[row]).collect()),
            Column::Integers(values) => Column::Integers(rows.iter().map(|&row| values[row]).collect()),
            Column::Mixed(values) => Column::Mixed(rows.iter().map(|&row| values[row].clone()).collect()),
        };
        match *self {
            Self::Matrix { ref values, width } => Self::Matrix {
                values: rows.iter().flat_map(|row| &values[row * width..][..width]).copied().collect(),
                width,
            },
            Self::Columns(ref columns) => Self::Columns(columns.iter().map(column).collect()),
        }
    }
}

impl Default for Column {
    fn default() -> Self {
        Self::Reals(Vec::new())
    }
}

impl Column {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Reals(values) => values.len(),
            Self::Integers(values) => values.len(),
            Self::Mixed(values) => values.len(),
        }
    }

    #[inline]
    fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Reals(values) if values[row].is_nan() => Cell::Empty,
            Self::Reals(values) => Cell::Real(values[row]),
            Self::Integers(values) => Cell::Integer(values[row]),
            Self::Mixed(values) => values[row].cell(),
        }
    }

    /// Adds a cell, becoming mixed if it is not of the column's type.
    pub(super) fn push(&mut self, cell: Cell<'_>) {
        match (&mut *self, Datum::of(cell)) {
            (Self::Reals(values), Datum::Real(value)) => values.push(value),
            (Self::Reals(values), Datum::Integer(value)) if values.is_empty() => *self = Self::Integers(vec![value]),
            (Self::Integers(values), Datum::Integer(value)) => values.push(value),
            (Self::Mixed(values), datum) => values.push(datum),
            (_, datum) => {
                *self = Self::Mixed((0..self.len()).map(|row| Datum::of(self.cell(row))).chain([datum]).collect())
            }
        }
    }

    /// Numbers and missing values become reals, if that changes none of the numbers. Without `has_gaps`,
    /// nothing counts as missing.
    pub(super) fn simplified(self, has_gaps: bool) -> Self {
        let Self::Mixed(values) = &self else { return self };
        let real = |datum: &Datum| match datum {
            Datum::Empty if has_gaps => Some(f64::NAN),
            Datum::Real(value) => Some(*value),
            Datum::Integer(value) if value.unsigned_abs() <= 1 << 53 => Some(*value as f64),
            Datum::Text(text) if has_gaps && is_missing(text) => Some(text.parse().unwrap_or(f64::NAN)),
            _ => None,
        };
        let has_words = values.iter().any(|datum| matches!(datum, Datum::Text(_)));
        let reals = values.iter().map(real).collect::<Option<Vec<f64>>>();
        // Without a number among them, words like "none" are not missing values.
        reals.filter(|reals| !has_words || reals.iter().any(|value| value.is_finite())).map_or(self, Self::Reals)
    }
}

impl Datum {
    /// A date or a duration from its ISO text. One that a sheet cannot hold stays text.
    pub fn time(text: String) -> Self {
        match time::of_iso(&text) {
            Some((shown, formatted)) => Self::Time(if text.starts_with('P') { shown } else { text }, formatted.into()),
            None => Self::Text(text),
        }
    }

    #[inline]
    pub fn cell(&self) -> Cell<'_> {
        match self {
            Self::Empty => Cell::Empty,
            Self::Real(value) => Cell::Real(*value),
            Self::Integer(value) => Cell::Integer(*value),
            Self::Long(digits) => Cell::Spelled(digits, digits.parse().unwrap_or(f64::NAN)),
            Self::Boolean(value) => Cell::Boolean(if *value { "True" } else { "False" }),
            Self::Text(text) => Cell::Text(text),
            Self::Time(text, formatted) => Cell::Formatted(text, formatted),
        }
    }

    pub fn of(cell: Cell<'_>) -> Self {
        match (cell, cell.typed_number()) {
            (Cell::Empty, _) => Self::Empty,
            (Cell::Integer(value), _) => Self::Integer(value),
            (Cell::Boolean(_), _) => Self::Boolean(cell.is_true()),
            (Cell::Real(value), _) => Self::Real(value),
            (_, None) => Self::Text(cell.verbatim().into()),
            (_, Some(value)) => match cell.verbatim().parse() {
                Ok(whole) if whole as f64 == value => Self::Integer(whole),
                _ if is_long_integer(cell.verbatim()) => Self::Long(cell.verbatim().into()),
                _ => Self::Real(value),
            },
        }
    }
}
