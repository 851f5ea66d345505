//! A sheet's cells into a grid, as they look.

use std::collections::{BTreeMap, HashMap, HashSet};

use calamine::{DataRef, Dimensions};
use evenfill::Control;

use super::archive::unsound;
use crate::message::error::Result;
use crate::storage::source::MAX_BYTES;
use crate::table::block::CellType;
use crate::table::cell::{Formatted, NumberFormat};
use crate::table::grid::{Grid, GridBuilder};
use crate::table::time;

#[derive(Clone)]
struct Entry {
    text: String,
    cell_type: CellType,
    formatted: Option<Formatted>,
}

pub(super) struct SheetBuilder<'a> {
    grid: GridBuilder<'a>,
    is_1904: bool,
    /// The formulas that have no stored value.
    formulas: HashMap<(u32, u32), String>,
    /// The last cell of each merged range, by its first; and those that have begun, with their value.
    merges: HashMap<(u32, u32), (u32, u32)>,
    begun: Vec<(Dimensions, Entry)>,
    /// The columns in which a cell of its own has been met.
    columns: HashSet<u32>,
    row: u32,
    cells: Vec<(u32, Entry)>,
    size: u64,
}

impl<'a> SheetBuilder<'a> {
    pub(super) fn new(
        merges: Vec<Dimensions>,
        formulas: HashMap<(u32, u32), String>,
        is_1904: bool,
        control: &'a Control,
    ) -> Self {
        let (merges, (begun, columns, cells)) =
            (merges.into_iter().map(|merge| (merge.start, merge.end)).collect(), Default::default());
        Self { grid: GridBuilder::new(control), is_1904, formulas, merges, begun, columns, row: 0, cells, size: 0 }
    }

    pub(super) fn formula_places(&self) -> impl Iterator<Item = (u32, u32)> {
        self.formulas.keys().copied()
    }

    /// Cells come row by row, from the left.
    pub(super) fn add(
        &mut self,
        (row, column): (u32, u32),
        value: &DataRef<'_>,
        format: Option<&NumberFormat>,
    ) -> Result<()> {
        let entry = match self.formulas.get(&(row, column)) {
            Some(formula) => Entry::plain(
                format!("={}", formula.trim_start_matches("of:").trim_start_matches('=')),
                CellType::Formula,
            ),
            None if *value == DataRef::Empty => return Ok(()),
            None => Entry::of(value, format, self.is_1904),
        };
        if row != self.row {
            self.end_row()?;
            self.row = row;
        }
        if self.cells.last().is_some_and(|&(last, _)| column <= last) {
            return Err(unsound("its cells are out of order"));
        }
        self.cells.push((column, entry));
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Grid> {
        self.end_row()?;
        Ok(self.grid.finish(None))
    }

    fn end_row(&mut self) -> Result<()> {
        if !self.merges.is_empty() {
            self.fill_merged();
        }
        let mut filled = 0;
        for (column, Entry { text, cell_type, formatted }) in self.cells.drain(..) {
            // One shared string can fill any number of cells.
            self.size += text.len() as u64;
            if self.size > MAX_BYTES {
                return Err(unsound("its cells hold over 1 GiB of text"));
            }
            (filled..column).try_for_each(|_| self.grid.push("", CellType::Empty))?;
            match formatted {
                Some(formatted) => self.grid.push_formatted(&text, formatted)?,
                None => self.grid.push(&text, cell_type)?,
            }
            filled = column + 1;
        }
        self.grid.end_row(self.row as usize + 1)
    }

    /// A merged value holds for each of its rows that has anything else in it. Across, only a number
    /// holds for each column in use, as for both low and high: text there is a title or a long remark.
    fn fill_merged(&mut self) {
        let mut cells: BTreeMap<u32, Entry> = self.cells.drain(..).collect();
        self.begun.retain(|(range, _)| range.end.0 >= self.row);
        for (&column, entry) in &cells {
            self.columns.insert(column);
            let end = self.merges.get(&(self.row, column));
            self.begun.extend(end.map(|&end| (Dimensions::new((self.row, column), end), entry.clone())));
        }
        for (range, entry) in &self.begun {
            let across = self
                .columns
                .iter()
                .filter(|&&column| matches!(entry.cell_type, CellType::Number) && range.contains(self.row, column));
            cells.extend(across.chain([&range.start.1]).map(|&column| (column, entry.clone())));
        }
        self.cells.extend(cells);
    }
}

impl Entry {
    fn plain(text: String, cell_type: CellType) -> Self {
        Self { text, cell_type, formatted: None }
    }

    fn of(value: &DataRef<'_>, format: Option<&NumberFormat>, is_1904: bool) -> Self {
        let number = |text: String, number: f64| Self {
            formatted: format.map(|format| Formatted { number, format: format.clone(), is_time: false }),
            ..Self::plain(text, CellType::Number)
        };
        let timed = |(text, formatted): (String, Formatted)| {
            let format = format.cloned().unwrap_or(formatted.format);
            Self { formatted: Some(Formatted { format, ..formatted }), ..Self::plain(text, CellType::Text) }
        };
        match value {
            DataRef::Empty => Self::plain(String::new(), CellType::Empty),
            DataRef::Int(value) => number(value.to_string(), *value as f64),
            DataRef::Float(value) => number(digits(*value), *value),
            DataRef::Bool(value) => Self::plain(value.to_string().to_uppercase(), CellType::Boolean),
            DataRef::SharedString(text) => Self::plain((*text).into(), CellType::Text),
            DataRef::String(text) => Self::plain(text.clone(), CellType::Text),
            DataRef::Error(error) => Self::plain(error.to_string(), CellType::Text),
            DataRef::DateTime(value) => timed(time::of_sheet(value, is_1904)),
            DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                time::of_iso(text).map_or_else(|| Self::plain(text.clone(), CellType::Text), timed)
            }
        }
    }
}

/// A sheet has no integers, so a whole number is written as one.
fn digits(value: f64) -> String {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format(value);
    text.strip_suffix(".0").unwrap_or(text).into()
}
