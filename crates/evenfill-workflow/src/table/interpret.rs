//! The values in the columns that a job uses.

use std::sync::OnceLock;

use evenfill::factors::Value;

use super::cell::trimmed;
use super::number::{Marks, Numbers, plain_number};
use super::read::Content;
use super::run_table::Part;
use super::{Cell, RunTable};
use crate::message::error::Result;

/// Reads cells as numbers and levels.
///
/// A cell like `1,234` is read as its own column's other numbers show, or else those of the columns
/// in use. The rest have a say only if these show nothing, so a tag like `3,4` changes no number.
pub(crate) struct Interpreter<'a> {
    pub(super) table: &'a RunTable,
    used: Vec<usize>,
    /// For each column. Both take a pass over it, and most tables need neither.
    marks: Vec<OnceLock<Marks>>,
    numbers: Vec<OnceLock<Numbers>>,
}

impl<'a> Interpreter<'a> {
    /// `used` are the columns that will be read as numbers.
    pub(crate) fn new(table: &'a RunTable, used: impl IntoIterator<Item = usize>) -> Self {
        let width = table.columns.last().map_or(0, |last| last + 1);
        Self {
            table,
            used: used.into_iter().collect(),
            marks: vec![OnceLock::new(); width],
            numbers: vec![OnceLock::new(); width],
        }
    }

    #[inline]
    pub(crate) fn number(&self, cell: Cell<'_>, column: usize) -> Result<f64> {
        match cell {
            Cell::Typed(text) => plain_number(text).map_or_else(|| self.unusual_number(cell, column), Ok),
            Cell::Real(value) | Cell::Spelled(_, value) if value.is_finite() => Ok(value),
            _ => self.unusual_number(cell, column),
        }
    }

    fn unusual_number(&self, cell: Cell<'_>, column: usize) -> Result<f64> {
        if let Cell::Boolean(_) = cell {
            return Ok(cell.is_true().into());
        }
        let numbers = || {
            Numbers::new(self.table.decimal, self.separator(), self.marks(column).or(|| self.used_marks()), || {
                self.joint_marks(&self.table.columns)
            })
        };
        Numbers::read_with(cell, || *self.numbers[column].get_or_init(numbers))
    }

    /// A cell as a category's level, or as a number if there are no levels or that may be one.
    #[inline]
    pub(crate) fn value<'c>(&self, cell: Cell<'c>, column: usize, levels: &[String]) -> Result<Value<'c>> {
        if levels.is_empty() {
            return self.number(cell, column).map(Value::Real);
        }
        let text = trimmed(cell.verbatim());
        // A data frame holds the level None as a missing value.
        let absent = if cell == Cell::Empty && matches!(self.table.content, Content::Array(_)) { "None" } else { text };
        match [cell.verbatim(), text, absent].into_iter().find(|name| levels.iter().any(|level| level == name)) {
            Some(name) => Ok(Value::Level(name)),
            None if cell.is_number() || matches!(cell, Cell::Boolean(_)) => self.number(cell, column).map(Value::Real),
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
        let look = |found: Marks, part: Part<'_>| {
            // Text that was split at its commas without being copied has none left in its cells.
            let lacks_commas =
                matches!(part, Part::Block(block) if block.is_original && self.separator() == Some(b','));
            if found.point && lacks_commas {
                return found;
            }
            found.with(Marks::of(part.runs().map(|run| run.cell(column))))
        };
        *self.marks[column].get_or_init(|| self.table.parts().into_iter().fold(Marks::default(), look))
    }
}
