//! The values in the columns that a job uses.

use std::sync::OnceLock;

use evenfill::factors::Value;
use unicode_normalization::UnicodeNormalization;

use super::block::Block;
use super::cell::trimmed;
use super::decimal::{Marks, Numbers};
use super::number::has_ambiguous_digits;
use super::read::Content;
use super::{Cell, Decimal, Row, Run, RunTable};
use crate::message::error::Result;

/// Reads cells as numbers and levels.
///
/// A cell like `1,234` is read as its own column's other numbers show, or else those of the columns
/// in use. The rest have a say only if these show nothing, so a tag like `3,4` changes no number.
pub struct Interpreter<'a> {
    pub(super) table: &'a RunTable,
    used: Vec<usize>,
    /// For each column up to the last in use, its place among those.
    slots: Vec<Option<usize>>,
    /// Whether every point is a decimal point, as far as can be told without reading any number.
    has_plain_points: bool,
    /// For each column. Both take a pass over it, and most tables need neither.
    marks: Vec<OnceLock<Marks>>,
    numbers: Vec<OnceLock<Numbers>>,
}

impl<'a> Interpreter<'a> {
    /// `used` are the columns that will be read as numbers.
    pub fn new(table: &'a RunTable, used: impl IntoIterator<Item = usize>) -> Self {
        let (width, used) = (table.columns.last().map_or(0, |last| last + 1), Vec::from_iter(used));
        let mut slots = vec![None; used.iter().max().map_or(0, |last| last + 1)];
        used.iter().enumerate().for_each(|(slot, &column)| slots[column] = Some(slot));
        let has_plain_points = match (table.decimal, &table.content) {
            (Some(stated), _) => stated == Decimal::Point,
            (None, Content::Grid(grid)) => {
                grid.separator != Some(b';') && !grid.blocks.iter().any(Block::has_comma_in_a_cell)
            }
            (None, Content::Array(_)) => false,
        };
        Self {
            table,
            used,
            slots,
            has_plain_points,
            marks: vec![OnceLock::new(); width],
            numbers: vec![OnceLock::new(); width],
        }
    }

    /// Gives what [`number`](Self::number) would for every column in use, if all are plain numbers. This is
    /// the usual case, and several times as fast.
    pub fn plain_numbers(&self, run: Run<'_>, out: &mut [f64]) -> bool {
        if let Run::Row(Row { block, entry }) = run
            && let Some((text, separator)) = block.source_from(entry)
        {
            return usize::from(entry.width) >= self.slots.len() && self.parse_line(text, separator, out).is_some();
        }
        self.used.iter().zip(out).all(|(&column, out)| {
            let value = match run.cell(column) {
                Cell::Typed(text) => text.parse().ok().filter(|&value| self.is_plain(text.as_bytes(), value)),
                cell => cell.typed_number().filter(|value| value.is_finite()),
            };
            value.map(|value| *out = value).is_some()
        })
    }

    /// The line has a cell for each slot.
    fn parse_line(&self, mut text: &[u8], separator: u8, out: &mut [f64]) -> Option<()> {
        let is_end = |&byte: &u8| byte == separator || byte == b'\n' || byte == b'\r';
        for slot in &self.slots {
            let end = match *slot {
                None => text.iter().position(is_end)?,
                Some(slot) => {
                    let (value, end) = fast_float2::parse_partial(text).ok()?;
                    out[slot] = value;
                    (text.get(end).is_some_and(is_end) && self.is_plain(&text[..end], value)).then_some(end)?
                }
            };
            text = &text[end + 1..];
        }
        Some(())
    }

    #[inline]
    fn is_plain(&self, spelling: &[u8], value: f64) -> bool {
        let digits = || &spelling[usize::from(matches!(spelling[0], b'-' | b'+'))..];
        value.is_finite() && (self.has_plain_points || !has_ambiguous_digits(digits()))
    }

    pub fn number(&self, cell: Cell<'_>, column: usize) -> Result<f64> {
        if let Cell::Boolean(_) = cell {
            return Ok(cell.is_true().into());
        }
        let numbers = || {
            Numbers::new(self.table.decimal, self.separator(), self.marks(column).or(|| self.used_marks()), || {
                self.joint_marks(&self.table.columns)
            })
        };
        let is_plain = || self.has_plain_points && !cell.verbatim().contains(',');
        Numbers::read_with(
            cell,
            || if is_plain() { Numbers::PLAIN } else { *self.numbers[column].get_or_init(numbers) },
        )
    }

    /// A cell as a category's level, or as a number if there are no levels or that may be one.
    pub fn value<'c>(&self, cell: Cell<'c>, column: usize, levels: &'c [String]) -> Result<Value<'c>> {
        if levels.is_empty() {
            return self.number(cell, column).map(Value::Real);
        }
        let text = trimmed(cell.calculated()?.verbatim());
        // The level None is written as an empty cell, by pandas too.
        let absent = if cell.is_empty() { "None" } else { text };
        match [cell.verbatim(), text, absent].into_iter().find(|name| levels.iter().any(|level| level == name)) {
            Some(name) => Ok(Value::Level(name)),
            None if cell.is_number() || matches!(cell, Cell::Boolean(_)) => self.number(cell, column).map(Value::Real),
            // One system writes é as one letter, and another as two.
            None if !text.is_ascii() => {
                let composed = levels.iter().find(|level| level.nfc().eq(text.nfc()));
                Ok(Value::Level(composed.map_or(text, String::as_str)))
            }
            None => Ok(Value::Level(text)),
        }
    }

    pub(super) fn separator(&self) -> Option<u8> {
        if let Content::Grid(grid) = &self.table.content { grid.separator } else { None }
    }

    pub(super) fn used_marks(&self) -> Marks {
        self.joint_marks(&self.used)
    }

    fn joint_marks(&self, columns: &[usize]) -> Marks {
        columns.iter().map(|&column| self.marks(column)).fold(Marks::default(), Marks::with)
    }

    fn marks(&self, column: usize) -> Marks {
        *self.marks[column].get_or_init(|| Marks::of(self.table.cells(column)))
    }
}
