//! Finds the header and the data among the rows of a run table.

use std::collections::HashMap;
use std::str::FromStr;

use super::matching::is_alike;
use super::number::{is_missing, is_number, is_word};
use super::{Grid, Row};
use crate::message::error::{Result, refuse};
use crate::message::words::Setting;

/// How many rows are looked at to learn what a typical one is.
const SAMPLE_ROWS: usize = 500;

/// Where the user says the header is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Header {
    None,
    Row(usize),
}

impl FromStr for Header {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "none" {
            Ok(Self::None)
        } else {
            text.parse().map(Self::Row).map_err(|_| "give a row number, or none")
        }
    }
}

pub(super) struct Layout {
    /// The header's cells, lined up with the data. `None` if the columns have no names.
    pub(super) names: Option<Vec<String>>,
    /// The row of units under them.
    pub(super) units: Option<Vec<String>>,
    pub(super) width: usize,
    /// How many rows above the table were passed over.
    pub(super) skipped: usize,
}

/// The commonest kind of row that holds a number.
struct Shape {
    width: usize,
    numeric: Vec<usize>,
}

impl Shape {
    fn of(grid: &Grid) -> Self {
        let mut counts: HashMap<(usize, Vec<usize>), (usize, usize)> = HashMap::new();
        for row in grid.content().take(SAMPLE_ROWS) {
            let numeric: Vec<usize> = (0..row.len()).filter(|&column| is_number(row.get(column))).collect();
            if !numeric.is_empty() {
                let (count, last) = counts.entry((row.len(), numeric)).or_default();
                (*count, *last) = (*count + 1, row.line());
            }
        }
        let widest = || (grid.content().take(SAMPLE_ROWS).map(Row::len).max().unwrap_or(0), Vec::new());
        let (width, numeric) = counts.into_iter().max_by_key(|&(_, rank)| rank).map_or_else(widest, |(shape, _)| shape);
        Self { width, numeric }
    }

    fn fits(&self, row: Row<'_>) -> bool {
        row.len() >= self.width && self.numeric.iter().all(|&column| is_number(row.get(column)))
    }
}

impl Layout {
    /// Leaves only the runs in the grid. `expected` are names that the header should hold; a row that
    /// holds them all is the header.
    pub(super) fn extract(grid: &mut Grid, stated: Option<Header>, expected: &[&str]) -> Result<Self> {
        let (shape, is_spaced) = (Shape::of(grid), grid.separator == Some(b' '));
        // A # starts a comment unless the row is as wide as the table: "#N/A,2" and "#cores,time" are not.
        let is_in_table = |row: Row<'_>| {
            let is_prose = row.get(0).starts_with("# ") || (row.get(0) == "#" && is_spaced);
            // A spreadsheet pads a comment with empty cells too, but that leaves it no numbers.
            let is_wide = row.len() == shape.width
                || (row.width() >= shape.width && row.len() < shape.width && row.texts().any(is_number));
            is_missing(row.get(0)) || (!is_prose && is_wide && shape.width > 1)
        };
        let counts = |row: Row<'_>| !row.is_comment() || is_in_table(row);
        let rows: Vec<Row<'_>> = grid.rows().filter(|&row| counts(row)).take(SAMPLE_ROWS).collect();
        let header = match (grid.has_header, stated) {
            (Some(has_header), _) => has_header.then_some(0),
            (None, Some(Header::None)) => None,
            (None, Some(Header::Row(line))) => match rows.iter().position(|row| row.line() == line) {
                None => refuse!(
                    Invalid,
                    [
                        Setting::Header.equals(line as u64),
                        " names no row with cells in it; give the header's row number, or none"
                    ]
                ),
                found => found,
            },
            (None, None) => detect_header(&rows, &shape, expected),
        };
        let (layout, mut leading) = match header {
            Some(header) => Self::under(header, &rows, &shape),
            None => Self::without_header(grid, &rows, &shape, stated.is_none()),
        };
        grid.retain(|row| {
            let is_run = counts(row) && leading == 0;
            leading = leading.saturating_sub(counts(row).into());
            is_run
        });
        Ok(layout)
    }

    /// With the number of rows before the first run.
    fn under(header: usize, rows: &[Row<'_>], shape: &Shape) -> (Self, usize) {
        let texts = |row: &Row<'_>| row.texts().map(String::from).collect::<Vec<_>>();
        let mut names = texts(&rows[header]);
        let units = rows.get(header + 1).filter(|row| row.filled().all(is_bracketed)).map(texts);
        // Dakota marks its header with a percent sign.
        if names[0] == "%eval_id" {
            names[0].remove(0);
        }
        if lacks_name_for_row_labels(rows[header], &rows[header + 1..], shape) {
            names.insert(0, String::new());
        }
        let leading = header + 1 + usize::from(units.is_some());
        (Self { width: names.len(), names: Some(names), units, skipped: header }, leading)
    }

    fn without_header(grid: &Grid, rows: &[Row<'_>], shape: &Shape, may_guess: bool) -> (Self, usize) {
        let is_title =
            |row: &&Row<'_>| row.texts().any(is_word) && (row.len() < shape.width || !row.texts().any(is_number));
        let skipped = if shape.numeric.is_empty() { 0 } else { rows.iter().take_while(is_title).count() };
        let leading =
            skipped + usize::from(grid.has_header.is_none() && may_guess && is_numbered_header(&rows[skipped..]));
        let above = rows.get(leading).and_then(|first| grid.rows().take_while(|row| row.line() < first.line()).last());
        let names = above.filter(|_| may_guess).and_then(|comment| commented_names(comment, shape.width));
        (Self { names, units: None, width: shape.width, skipped }, leading)
    }
}

/// Whether it has the expected names or no words at all; if none are expected, whether it has a number.
pub(super) fn may_hold_runs(grid: &Grid, expected: &[&str]) -> bool {
    let rows = || grid.rows().take(SAMPLE_ROWS);
    let is_named = |row: Row<'_>, name: &str| row.texts().any(|cell| is_alike(cell, name));
    match expected {
        [] => grid.rows().any(|row| row.texts().any(is_number)),
        _ if rows().any(|row| expected.iter().all(|name| is_named(row, name))) => true,
        _ => !rows().any(|row| row.texts().any(is_word)),
    }
}

fn detect_header(rows: &[Row<'_>], shape: &Shape, expected: &[&str]) -> Option<usize> {
    let names_all = |row: &Row<'_>| expected.iter().all(|name| row.texts().any(|cell| cell == *name));
    if let Some(header) = rows.iter().take(50).position(|row| !expected.is_empty() && names_all(row)) {
        return Some(header);
    }
    let first_run = rows.iter().position(|&row| shape.fits(row))?;
    if shape.numeric.is_empty() {
        return Some(first_run);
    }
    let could_be = |index: usize| {
        let row = rows[index];
        let is_units = index > 0 && row.filled().all(is_bracketed);
        let is_wide = row.filled().count() >= shape.numeric.len().min(2)
            || lacks_name_for_row_labels(row, &rows[first_run..], shape);
        is_wide && !is_units && row.texts().any(is_word) && !row.texts().any(is_number)
            || (row.get(0).is_empty() && row.len() == 2 && shape.width == 2 && is_word(row.get(1)))
    };
    let mut header = (0..first_run).rfind(|&index| could_be(index))?;
    // Of two like rows of words, the lower may be a bad run, which must be reported, not skipped.
    let is_twin = |above: Row<'_>, below: Row<'_>| {
        above.line() + 1 == below.line() && above.filled().count() == below.filled().count()
    };
    while header > 0 && shape.width > 1 && could_be(header - 1) && is_twin(rows[header - 1], rows[header]) {
        header -= 1;
    }
    Some(header)
}

fn is_bracketed(cell: &str) -> bool {
    cell.starts_with(['[', '(']) && cell.ends_with([']', ')'])
}

/// R's `write.table` gives the column of row labels no place in the header.
fn lacks_name_for_row_labels(header: Row<'_>, below: &[Row<'_>], shape: &Shape) -> bool {
    let is_label = |cell: &str| cell.parse::<u64>().is_ok_and(|label| label > 0) || is_word(cell);
    let mut seen = std::collections::HashSet::new();
    header.len() + 1 == shape.width
        && !is_id_name(header.get(0))
        && below.iter().all(|row| row.len() == shape.width && is_label(row.get(0)) && seen.insert(row.get(0)))
}

/// pandas numbers unnamed columns 0, 1, 2, …. Without its index column, "0,1" could be a run, and
/// is taken as one.
fn is_numbered_header(rows: &[Row<'_>]) -> bool {
    let [first, rest @ ..] = rows else { return false };
    let counts_up = first.filled().zip(0..).all(|(cell, column)| cell == column.to_string());
    let has_index = first.get(0).is_empty() && rest.iter().all(|row| !row.get(0).is_empty());
    let has_fractions = || rest.iter().all(|row| row.texts().any(|cell| cell.contains('.')));
    counts_up && !rest.is_empty() && (has_index || (first.len() > 2 && has_fractions()))
}

/// The names in a comment just above the data, as `numpy.savetxt` writes them.
fn commented_names(comment: Row<'_>, width: usize) -> Option<Vec<String>> {
    let cells = comment
        .texts()
        .enumerate()
        .map(|(column, cell)| if column == 0 { cell.trim_start_matches(['#', ' ']) } else { cell });
    let names: Vec<String> = cells.filter(|cell| !cell.is_empty()).map(String::from).collect();
    (comment.is_comment() && names.len() == width && names.iter().all(|name| is_word(name))).then_some(names)
}

/// Whether a column's name is one that tables give their run labels.
pub(super) fn is_id_name(name: &str) -> bool {
    const WORDS: [&str; 20] = [
        "",
        "id",
        "index",
        "idx",
        "run",
        "row",
        "case",
        "sample",
        "trial",
        "no",
        "nr",
        "runid",
        "runno",
        "runnumber",
        "caseid",
        "sampleid",
        "simid",
        "evalid",
        "experiment",
        "unnamed0",
    ];
    let letters: String = name.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    WORDS.contains(&letters.as_str()) || name.to_lowercase().ends_with("_id")
}
