//! Finds the header and the data among the rows of a run table.

use super::names::{is_alike, is_id_name};
use super::number::{is_number, is_word};
use super::read::Header;
use super::shape::{SAMPLE_ROWS, Shape};
use super::units::is_units;
use super::{Grid, Row};
use crate::message::error::{Result, refuse};
use crate::message::text::listing;
use crate::message::words::{Setting, Words, words};

/// A row that is no part of the table, but is kept when the file is written over.
#[derive(Clone)]
pub enum Remark {
    Title(Vec<String>),
    Comment(String),
}

#[derive(Default)]
pub(super) struct Layout {
    /// The header's cells, lined up with the data. `None` if the columns have no names.
    pub(super) names: Option<Vec<String>>,
    /// The row of units under them.
    pub(super) units: Option<Vec<String>>,
    pub(super) width: usize,
    /// Whether the first column is pandas' index, though the others have no names.
    pub(super) has_index: bool,
    /// How many rows above the table were passed over.
    pub(super) skipped: usize,
    /// Those, and the comments.
    pub(super) remarks: Vec<Remark>,
    /// Choices between readings that could both be right.
    pub(super) warnings: Vec<Words>,
}

impl Layout {
    /// Leaves only the runs in the grid. `expected` are names that the header should hold; a row that
    /// holds them all is the header.
    pub(super) fn extract(grid: &mut Grid, stated: Option<Header>, expected: &[&str]) -> Result<Self> {
        let shape = Shape::of(grid);
        let counts = |row: Row<'_>| shape.is_in_table(row);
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
        let (mut layout, mut leading) = match header {
            Some(header) => Self::under(header, &rows, &shape, grid.has_header.is_none()),
            None => Self::without_header(grid, &rows, &shape, stated.is_none()),
        };
        // A sheet has no delimiter to mistake, so a cell past the header is a note at the side.
        if let Some(names) = layout.names.as_mut().filter(|_| grid.sheet.is_some()) {
            let below = grid.rows().filter(|&row| counts(row)).skip(leading);
            layout.width = below.map(Row::len).fold(layout.width, usize::max);
            names.resize(layout.width, String::new());
        }
        layout.keep_remarks(grid, &rows, leading, &shape);
        grid.retain(|row| {
            let is_run = counts(row) && leading == 0;
            leading = leading.saturating_sub(counts(row).into());
            is_run
        });
        layout.warnings.extend(warning_of_summaries(grid));
        Ok(layout)
    }

    /// With the number of rows before the first run.
    fn under(header: usize, rows: &[Row<'_>], shape: &Shape, may_mend: bool) -> (Self, usize) {
        let texts = |row: &Row<'_>| row.texts().map(String::from).collect::<Vec<_>>();
        let mut names = texts(&rows[header]);
        let below = rows.get(header + 1);
        let headings = below.filter(|&&row| !is_units(row, &shape.numeric) && is_second_heading(row, shape));
        let units = below.filter(|&&row| is_units(row, &shape.numeric)).or(headings).map(texts);
        let warning = |row: &Row<'_>| {
            words![format!("row {} was read as a second row of headings; if it is a run, give its numbers", row.line())]
        };
        let warnings = Vec::from_iter(headings.map(warning));
        // Dakota and MATLAB mark a header with a percent sign, and others with a hash.
        if may_mend
            && ["%", "#"].contains(&names[0].as_str())
            && names.len() == shape.width + 1
            && rows[header + 1..].iter().all(|row| row.len() < names.len())
        {
            names.remove(0);
        } else if may_mend
            && (names[0] == "%eval_id" || names[0].starts_with("% ") && names[0].len() > 2 && shape.is_spaced)
        {
            names[0] = names[0][1..].trim_start().into();
        }
        let leading = header + 1 + usize::from(units.is_some());
        if may_mend && lacks_name_for_row_labels(rows[header], &rows[leading..], shape) {
            names.insert(0, String::new());
        }
        (Self { width: names.len(), names: Some(names), units, skipped: header, warnings, ..Self::default() }, leading)
    }

    fn without_header(grid: &Grid, rows: &[Row<'_>], shape: &Shape, may_guess: bool) -> (Self, usize) {
        let is_title =
            |row: &&Row<'_>| row.texts().any(is_word) && (row.len() < shape.width || !row.texts().any(is_number));
        let skipped = if shape.numeric.is_empty() { 0 } else { rows.iter().take_while(is_title).count() };
        let may_be_numbered = grid.has_header.is_none() && may_guess;
        let (is_numbered, warning) = if may_be_numbered { numbered_header(&rows[skipped..]) } else { (false, None) };
        let leading = skipped + usize::from(is_numbered);
        let above = rows.get(leading).and_then(|first| grid.rows().take_while(|row| row.line() < first.line()).last());
        let names = above.filter(|_| may_guess).and_then(|comment| commented_names(comment, shape.width));
        (
            Self {
                names,
                width: shape.width,
                has_index: is_numbered && rows[skipped].get(0).is_empty(),
                skipped,
                warnings: warning.into_iter().collect(),
                ..Self::default()
            },
            leading,
        )
    }

    /// `rows` are the first of the table, and `leading` of them come before its runs.
    fn keep_remarks(&mut self, grid: &Grid, rows: &[Row<'_>], leading: usize, shape: &Shape) {
        let last_title = self.skipped.checked_sub(1).map(|last| rows[last].line());
        let first_run = rows.get(leading).map_or(usize::MAX, |row| row.line());
        let (mut struck_out, mut marked) = (Vec::new(), Vec::new());
        for row in grid.rows().filter(|row| row.is_comment() || Some(row.line()) <= last_title) {
            if row.is_comment() && (Some(row.line()) <= last_title || !shape.is_in_table(row)) {
                let cells: Vec<&str> = (0..row.len()).map(|column| row.cell(column).verbatim()).collect();
                let line = cells.join(&char::from(grid.separator.unwrap_or(b' ')).to_string());
                self.remarks.push(Remark::Comment(line.replace(['\r', '\n'], " ")));
                struck_out.extend((Some(row.line()) > last_title && shape.is_like_run(row)).then_some(row.line()));
            } else if Some(row.line()) <= last_title {
                let cells = row.texts().map(String::from);
                self.remarks.push(Remark::Title(if shape.is_spaced {
                    vec![Vec::from_iter(cells).join(" ")]
                } else {
                    cells.collect()
                }));
            } else if row.line() >= first_run && is_word(row.get(0)) {
                marked.push(row.line());
            }
        }
        if !struck_out.is_empty() {
            let rows = listing(struck_out);
            self.warnings
                .push(words![format!("row(s) {rows} start with # and were left out; if they are runs, remove the #")]);
        }
        if !marked.is_empty() && grid.content().any(|row| row.line() >= first_run) {
            let rows = listing(marked);
            self.warnings.push(words![format!(
                "row(s) {rows} start with # but were read as runs; if they are none, delete them"
            )]);
        }
    }
}

/// Like INPUT, INPUT, OUTPUT. A failed run has numbers for its inputs, or one word for all of them.
fn is_second_heading(row: Row<'_>, shape: &Shape) -> bool {
    let cells = Vec::from_iter(shape.numeric.iter().map(|&column| row.get(column)));
    let is_heading = |cell: &&str| is_word(cell) && cell.starts_with(char::is_alphabetic);
    cells.iter().all(is_heading) && cells.iter().any(|cell| *cell != cells[0])
}

/// Of last rows that are labelled as a spreadsheet's totals are, or pandas' statistics.
fn warning_of_summaries(grid: &Grid) -> Option<Words> {
    const LABELS: &str = "total totals sum average avg mean median min max minimum maximum sd std stdev stddev var \
        variance count 25% 50% 75% summe gesamt mittelwert somme moyenne suma promedio";
    let is_summary = |row: &Row<'_>| {
        let label = row.label();
        LABELS.split_whitespace().any(|known| known == label)
    };
    let mut lines: Vec<usize> = grid.rows().rev().take(20).take_while(is_summary).map(Row::line).collect();
    lines.reverse();
    let rows = listing(lines);
    (!rows.is_empty()).then(|| {
        words![format!("row(s) {rows} look like totals or statistics, but are read as runs; delete any that are")]
    })
}

/// Whether it has the expected names or no words at all; if none are expected, whether it has a number.
pub(super) fn may_hold_runs(grid: &Grid, expected: &[&str]) -> bool {
    let rows = || grid.rows().take(if grid.has_header.is_some() { 1 } else { SAMPLE_ROWS });
    let is_named = |row: Row<'_>, name: &str| row.texts().any(|cell| is_alike(cell, name));
    match expected {
        [] => grid.rows().any(|row| row.texts().any(is_number)),
        _ if rows().any(|row| expected.iter().all(|name| is_named(row, name))) => true,
        _ => grid.has_header.is_none() && !rows().any(|row| row.texts().any(is_word)),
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
        let is_under_names = || {
            rows[index - 1].line() + 1 == row.line()
                && rows[index - 1].filled().count() >= row.filled().count().max(shape.numeric.len())
        };
        let is_units = index > 0 && is_units(row, &shape.numeric) && (is_units(row, &[]) || is_under_names());
        // As from a frame that had only numbered columns until a response was added.
        let is_partly_numbered =
            row.filled().take_while(|cell| is_number(cell)).zip(0..).all(|(cell, column)| cell == column.to_string())
                && row.filled().skip_while(|cell| is_number(cell)).all(|cell| !is_number(cell))
                && shape.numeric.iter().any(|&column| is_word(row.get(column)));
        let is_wide = row.filled().count() >= shape.numeric.len().min(2)
            || lacks_name_for_row_labels(row, &rows[first_run..], shape);
        is_wide
            && !is_units
            && row.texts().any(is_word)
            && (!row.texts().any(is_number) || (index == 0 && is_partly_numbered))
            || (row.get(0).is_empty() && row.len() == 2 && shape.width == 2 && is_word(row.get(1)))
    };
    let mut header = (0..first_run).rfind(|&index| could_be(index))?;
    // Of two like rows of words, the lower may be a bad run, which must be reported, not skipped.
    let is_twin = |above: Row<'_>, below: Row<'_>| {
        above.line() + 1 == below.line() && above.filled().count() == below.filled().count()
    };
    // A row that repeats a word, as one of roles or groups does, names no columns.
    let repeats =
        |row: Row<'_>| row.filled().enumerate().any(|(place, cell)| row.filled().take(place).any(|own| own == cell));
    while header > 0
        && shape.width > 1
        && could_be(header - 1)
        && is_twin(rows[header - 1], rows[header])
        && (repeats(rows[header]) || !repeats(rows[header - 1]))
    {
        header -= 1;
    }
    Some(header)
}

/// R's `write.table` gives the column of row labels no place in the header.
fn lacks_name_for_row_labels(header: Row<'_>, below: &[Row<'_>], shape: &Shape) -> bool {
    let is_label = |cell: &str| cell.parse::<u64>().is_ok_and(|label| label > 0) || is_word(cell);
    let mut seen = std::collections::HashSet::new();
    header.len() + 1 == shape.width
        && !is_id_name(header.get(0))
        && below.iter().all(|row| row.len() == shape.width && is_label(row.get(0)) && seen.insert(row.get(0)))
}

/// Whether the first row is pandas' header of unnamed columns, 0, 1, 2, …, and a warning if that is uncertain.
fn numbered_header(rows: &[Row<'_>]) -> (bool, Option<Words>) {
    let [first, rest @ ..] = rows else { return (false, None) };
    if rest.is_empty() || !first.filled().zip(0..).all(|(cell, column)| cell == column.to_string()) {
        return (false, None);
    }
    let has_index = first.get(0).is_empty() && rest.iter().all(|row| !row.get(0).is_empty());
    let is_fraction = |cell: &str| cell.contains(['.', ',', 'e']);
    if has_index || (first.len() > 2 && rest.iter().all(|row| row.texts().any(is_fraction))) {
        return (true, None);
    }
    // A program that writes a run as 0,1 would write its other whole numbers bare too.
    let is_header = first.len() > 1 && rest.iter().all(|row| row.filled().all(is_fraction));
    let (reading, other, remedy) = if is_header {
        ("the columns' numbers", "a run", Setting::Header.is("none"))
    } else {
        ("a run", "the columns' numbers", Setting::Header.equals(first.line() as u64))
    };
    (is_header, Some(words![format!("row {} was read as {reading}; if it is {other}, give ", first.line()), remedy]))
}

/// The names in a comment just above the data, as `numpy.savetxt` writes them.
fn commented_names(comment: Row<'_>, width: usize) -> Option<Vec<String>> {
    let cells = comment
        .texts()
        .enumerate()
        .map(|(column, cell)| if column == 0 { cell.trim_start_matches(['#', ' ']) } else { cell });
    let names: Vec<String> = cells.filter(|cell| !cell.is_empty()).map(String::from).collect();
    (comment.is_comment() && names.len() == width && !names.iter().any(|name| is_number(name))).then_some(names)
}
