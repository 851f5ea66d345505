//! Columns that label the runs.

use super::names::is_id_name;
use super::{Cell, RunTable};
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::message::words::{Setting, words};

/// The labels that follow a column's own: 8, 9, … or run_008, run_009, ….
#[derive(Clone)]
pub struct Numbering {
    prefix: String,
    /// The least number of digits.
    width: usize,
    next: i64,
}

impl Numbering {
    /// The label that is `count` places on.
    pub fn label<'a>(&self, count: usize, buffer: &'a mut String) -> Cell<'a> {
        let (number, width) = (self.next.saturating_add(count as i64), self.width);
        if self.prefix.is_empty() && width == 0 {
            return Cell::Integer(number);
        }
        *buffer = format!("{}{number:0width$}", self.prefix);
        Cell::Text(buffer)
    }
}

impl RunTable {
    /// Whether a column's name alone says so, as "id" and "Site ID" do.
    pub fn is_named_as_id(&self, column: usize) -> bool {
        self.heading(column)
            .is_some_and(|name| name.rsplit([' ', '_']).next().is_some_and(|last| last.eq_ignore_ascii_case("id")))
    }

    /// The same for any name that tables give their run labels, such as "case".
    pub fn is_named_as_label(&self, column: usize) -> bool {
        self.heading(column)
            .is_some_and(|name| is_id_name(name) || ["sim", "simulation", "scenario"].contains(&&*name.to_lowercase()))
    }

    /// Whether a column labels the runs rather than describing them.
    pub fn is_id(&self, column: usize) -> bool {
        let (name, is_first) = (self.heading(column), column == self.columns[0]);
        let whole = |cell: Cell<'_>| {
            cell.typed_number().or_else(|| cell.text().parse().ok()).filter(|value| value.fract() == 0.0)
        };
        let counts_from =
            |start: u32| self.cells(column).zip(start..).all(|(cell, count)| whole(cell) == Some(count.into()));
        let labels = || {
            let number = |cell: Cell<'_>| whole(cell).map(|value| cell.text().parse().unwrap_or(value as i64));
            let mut numbers = Vec::with_capacity(self.n());
            numbers.extend(self.cells(column).map_while(number));
            self.n() > 0 && distinct(numbers).len() == self.n()
        };
        let is_index = self.has_index
            || self.header.is_some() && name.is_none()
            || self.n() > 2 && (counts_from(0) || counts_from(1));
        // pandas gives this name to an index that it wrote and then read as a column.
        let was_index = name.is_some_and(|name| name == "Unnamed: 0" || name.starts_with("Unnamed: 0."));
        // The columns of an array in memory have no names at all, so that says nothing of any of them.
        let may_label = name.map_or(is_first && !self.name.is_empty(), is_id_name);
        self.columns.len() > 1 && (was_index || is_first && is_index || may_label && labels())
    }

    /// Warns of an input that nobody named, if it rises as run numbers do from which some were deleted.
    pub fn warn_of_run_numbers(&self, inputs: &[usize], context: Context<'_>) {
        let Some(&first) = inputs.first().filter(|&&first| first == self.columns[0] && inputs.len() > 1) else {
            return;
        };
        let numbers: Option<Vec<i64>> = self.cells(first).map(|cell| cell.text().parse().ok()).collect();
        let Some(numbers) = numbers.filter(|numbers| numbers.len() > 3 && numbers.is_sorted_by(|a, b| a < b)) else {
            return;
        };
        if numbers[numbers.len() - 1].abs_diff(numbers[0]) < 2 * numbers.len() as u64 {
            let name = quoted(&self.column_name(first));
            let doubt = format!("{name} is taken as an input, but looks like run numbers; if so, leave it out with ");
            context.warn(self.remark(words![doubt, Setting::Inputs]));
        }
    }

    /// How a column that is no input goes on, if it labels the runs. With `is_stated`, the user says that it does.
    pub fn numbering(&self, column: usize, is_stated: bool) -> Option<Numbering> {
        let (mut numbering, mut numbers) = (None::<Numbering>, Vec::with_capacity(self.n()));
        for cell in self.cells(column).filter(|cell| !cell.is_empty()) {
            let text = cell.text();
            let text = text.strip_suffix(".0").unwrap_or(&text);
            let (prefix, digits) = text.split_at(text.trim_end_matches(|c: char| c.is_ascii_digit()).len());
            let (number, width) = (
                digits.parse::<i64>().ok()?,
                if digits.len() > 1 && digits.starts_with('0') { digits.len() } else { 0 },
            );
            let found = numbering.get_or_insert_with(|| Numbering { prefix: prefix.into(), width, next: 0 });
            if found.prefix != prefix || (!prefix.is_empty() && cell.is_number()) {
                return None;
            }
            (found.width, found.next) = (found.width.max(width), found.next.max(number.checked_add(1)?));
            numbers.push(number);
        }
        let numbers = distinct(numbers);
        let Some(numbering) = numbering else {
            return is_stated.then(|| Numbering { prefix: String::new(), width: 0, next: self.n() as i64 + 1 });
        };
        let is_named_so = self.heading(column).is_some_and(is_id_name)
            && numbers.len() == self.cells(column).filter(|cell| !cell.is_empty()).count();
        // Run numbers in any order, from which a few failed runs may have been deleted.
        let span = numbering.next - numbers.first()?;
        let is_dense = column == self.columns[0]
            && numbering.prefix.is_empty()
            && numbers.len() == self.n()
            && span as usize <= self.n() + self.n() / 4;
        (is_stated || is_named_so || self.is_id(column) || (is_dense && (self.n() > 2 || span == numbering.next - 1)))
            .then_some(numbering)
    }
}

/// In rising order. A hash set of a long column would take several times the memory.
fn distinct(mut numbers: Vec<i64>) -> Vec<i64> {
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}
