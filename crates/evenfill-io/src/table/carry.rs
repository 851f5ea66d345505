//! A table's cells on their way through a job into its output.

use super::cell::trimmed;
use super::number::is_ambiguous;
use super::read::Content;
use super::{Cell, Decimal, Interpreter, Run, RunTable};
use crate::message::error::Result;
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};

const MAX_FAILURE_WORDS: usize = 5;

/// Gives each cell back as it came.
///
/// Delimited text has no types, but JSON and sheets need them, so its columns of numbers are marked
/// as such. Outputs have decimal points, so only numbers that would then be misread are spelled anew.
pub struct Carrier<'a> {
    interpreter: Interpreter<'a>,
    roles: Vec<Role>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The job reads it as numbers.
    Input,
    Numbers,
    /// Numbers in a table of decimal commas, which would read as thousands among decimal points.
    CommaNumbers,
    /// Numbers, of which one like 2.000 could be either of two. Spelling the others anew would hide that
    /// from the next reader.
    Doubtful,
    Other,
}

impl<'a> Carrier<'a> {
    /// `inputs` are the columns that the job reads as numbers, and `categories` those that it reads as levels.
    pub fn new(table: &'a RunTable, inputs: &[usize], categories: &[usize]) -> Self {
        let interpreter = Interpreter::new(table, inputs.iter().copied());
        let role = |&column: &usize| {
            if inputs.contains(&column) {
                return Role::Input;
            }
            let share =
                if matches!(table.content, Content::Array(_)) { Share::None } else { numbers_in(table, column) };
            let is_open = |cell: Cell<'_>| is_ambiguous(&cell.text()) && interpreter.number(cell, column).is_err();
            let is_result = share != Share::None && !categories.contains(&column);
            match share {
                _ if is_result && table.cells(column).any(is_open) => Role::Doubtful,
                _ if is_result && has_decimal_commas(&interpreter, column) => Role::CommaNumbers,
                Share::Most if interpreter.separator().is_some() => Role::Numbers,
                _ => Role::Other,
            }
        };
        Self { roles: table.columns.iter().map(role).collect(), interpreter }
    }

    /// Says which carried columns do not come back letter for letter.
    pub fn announce(&self, context: Context<'_>) {
        let table = self.interpreter.table;
        let named = |wanted: Role| {
            let columns = table.columns.iter().zip(&self.roles).filter(|(_, role)| **role == wanted);
            listing(columns.map(|(&column, _)| quoted(&table.column_name(column))))
        };
        let names = named(Role::CommaNumbers);
        if !names.is_empty() {
            context
                .note(table.remark(format!("the numbers in {names} are written with decimal points, like the inputs")));
        }
        let names = named(Role::Doubtful);
        if !names.is_empty() {
            let warning = format!(
                "numbers like 1.234 or 1,234 in {names} are kept as they are, and may now read as if a point were \
                 their decimal mark; if a comma is, give "
            );
            context.warn(table.remark(words![warning, Setting::Decimal.is("comma")]));
        }
        let has_formulas = |&&column: &&usize| {
            table.grid().is_some_and(|grid| grid.sheet.is_some())
                && table.cells(column).any(|cell| cell.calculated().is_err())
        };
        let names =
            listing(table.columns.iter().filter(has_formulas).map(|&column| quoted(&table.column_name(column))));
        if !names.is_empty() {
            context.warn(table.remark(format!("formulas in {names} have no stored value, and are written as text")));
        }
    }

    pub fn units(table: &'a RunTable) -> Option<Vec<Cell<'a>>> {
        let cell = |unit: Option<&'a String>| {
            unit.filter(|unit| !unit.is_empty()).map_or(Cell::Empty, |unit| Cell::Typed(unit))
        };
        table.units.as_ref().map(|units| table.columns.iter().map(|&column| cell(units.get(column))).collect())
    }

    pub fn cells(&self, run: Run<'a>) -> impl Iterator<Item = Cell<'a>> {
        self.interpreter
            .table
            .columns
            .iter()
            .zip(&self.roles)
            .map(move |(&column, &role)| self.carry(run.cell(column), column, role))
    }

    pub fn cell(&self, run: Run<'a>, column: usize) -> Cell<'a> {
        self.carry(run.cell(column), column, self.role_of(column))
    }

    /// A cell for a simulator, which would misread a number such as 1,234.5. One that could be either of two is refused.
    pub fn plain_cell(&self, run: Run<'a>, column: usize) -> Result<Cell<'a>> {
        let cell = self.cell(run, column).calculated()?;
        let number = match cell {
            _ if self.role_of(column) == Role::Other => return Ok(cell),
            Cell::Spelled(text, number) if text.parse() != Ok(number) => number,
            // As above, 12345d6 and 3,4 may be tags.
            Cell::Typed(text) | Cell::Text(text)
                if cell.is_number() && (is_ambiguous(trimmed(text)) || !text.contains([',', 'd', 'D'])) =>
            {
                self.interpreter.number(cell, column)?
            }
            _ => return Ok(cell),
        };
        Ok(if number.fract() == 0.0 && number.abs() < 1e15 { Cell::Integer(number as i64) } else { Cell::Real(number) })
    }

    fn role_of(&self, column: usize) -> Role {
        self.interpreter.table.columns.binary_search(&column).map_or(Role::Other, |place| self.roles[place])
    }

    fn carry(&self, cell: Cell<'a>, column: usize, role: Role) -> Cell<'a> {
        let (Cell::Typed(text) | Cell::Text(text)) = cell else { return cell };
        let text = trimmed(text);
        let value = if matches!(role, Role::Other | Role::Doubtful) {
            None
        } else {
            self.interpreter.number(cell, column).ok()
        };
        match (role, value) {
            (_, None) => cell,
            (_, Some(value)) if text.parse() == Ok(value) => Cell::Spelled(text, value),
            // Without a point, 12345d6 and 3,4 are as likely to be tags.
            (Role::Numbers, Some(value)) if text.contains('.') || (is_ambiguous(text) && value.fract() == 0.0) => {
                Cell::Spelled(text, value)
            }
            (Role::Numbers, _) => cell,
            (Role::CommaNumbers, _) if !text.contains([',', '.']) => cell,
            (_, Some(value)) if value.fract() == 0.0 && is_ambiguous(text) => Cell::Integer(value as i64),
            (_, Some(value)) => Cell::Real(value),
        }
    }
}

/// How many of a column's values are numbers.
#[derive(Clone, Copy, PartialEq)]
enum Share {
    Most,
    /// As when most runs failed: the rest are a few words over and over, or not many more than the numbers.
    Some,
    /// Or it has a label such as 007, or a long serial number.
    None,
}

fn numbers_in(table: &RunTable, column: usize) -> Share {
    let (mut numbers, mut others, mut words) = (0, 0, Vec::new());
    for cell in table.cells(column) {
        let text = cell.text();
        let digits = text.strip_prefix('-').unwrap_or(&text);
        let is_label = (digits.len() > 15 || digits.len() > 1 && digits.starts_with('0'))
            && digits.bytes().all(|byte| byte.is_ascii_digit());
        if is_label {
            return Share::None;
        }
        if cell.is_number() {
            numbers += 1;
        } else if !cell.is_missing() {
            others += 1;
            if words.len() <= MAX_FAILURE_WORDS && !words.contains(&text) {
                words.push(text);
            }
        }
    }
    match numbers {
        _ if numbers > others => Share::Most,
        1.. if words.len() <= MAX_FAILURE_WORDS && words.len() < others => Share::Some,
        1.. if table.cells(column).any(|cell| is_ambiguous(&cell.text())) && others <= 2 * numbers => Share::Some,
        _ => Share::None,
    }
}

fn has_decimal_commas(interpreter: &Interpreter<'_>, column: usize) -> bool {
    let table = interpreter.table;
    let is_respelled =
        |cell: Cell<'_>| interpreter.number(cell, column).is_ok_and(|value| cell.text().parse() != Ok(value));
    let shows_commas = || {
        let marks = interpreter.used_marks();
        marks.comma || (!marks.point && interpreter.separator() == Some(b';'))
    };
    table.cells(column).any(is_respelled) && table.decimal.map_or_else(shows_commas, |stated| stated == Decimal::Comma)
}
