//! One column a factor, with its bounds or its ascending levels below its name.

use super::headings::Headings;
use super::role::{Match, classify};
use super::{Entry, Located, Place, Role};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::Setting;
use crate::table::decimal::Numbers;
use crate::table::number::{is_number, is_word};
use crate::table::units::is_units;
use crate::table::{Cell, Grid, Row};

/// Columns of text with these names are not categories.
const REMARKS: [&str; 7] = ["note", "notes", "remark", "remarks", "comment", "comments", "description"];

pub(super) fn read(
    grid: &Grid,
    numbers: Numbers,
    stated: Option<[usize; 2]>,
    file: &str,
    context: Context<'_>,
) -> Result<Vec<Located>> {
    let rows: Vec<Row<'_>> = grid.content().collect();
    let is_values = |row: &Row<'_>| row.texts().any(is_number);
    let is_labelled = |row: &Row<'_>| {
        let (role, sureness, _) = classify(row.get(0));
        sureness >= Match::Loosely && !matches!(role, Role::Name | Role::Alpha | Role::Beta | Role::Shape)
    };
    let first = (1..rows.len()).find(|&index| is_values(&rows[index]) && !rows[index - 1].texts().any(is_number));
    let Some(mut first) = first.or(grid.has_header.filter(|&has| has && rows.len() > 1).map(|_| 1)) else {
        refuse!("no factors were found; start the table with the header name,low,high, then give one row a factor");
    };
    let numeric: Vec<usize> = (0..rows[first].len()).filter(|&column| is_number(rows[first].get(column))).collect();
    // Between the names and the first numbers may come rows labelled as types, or one of units.
    let is_full = |index: usize| numeric.iter().all(|&column| !rows[index].get(column).is_empty());
    while first > 1 && is_labelled(&rows[first]) && is_labelled(&rows[first - 1]) && (0..first - 1).any(is_full) {
        first -= 1;
    }
    let has_units = first > 1
        && is_full(first - 2)
        && rows[first - 2].line() + 1 == rows[first - 1].line()
        && is_units(rows[first - 1], &numeric);
    let (header, values) = (rows[first - 1 - usize::from(has_units)], &rows[first..]);
    if let Some(row) = values.iter().find(|row| row.len() > header.len()) {
        refuse!(
            "row {} has {} cells, but the header has {}; give each column a name",
            row.line(),
            row.len(),
            header.len()
        );
    }
    let left = (0..header.len()).find(|&column| !values[0].get(column).is_empty()).unwrap_or(0);
    let headings = Headings::new(values.iter().map(|row| row.get(left)));
    let labelled =
        |role: Role| headings.find(role).filter(|&(_, sureness)| sureness > Match::Partly).map(|(row, _)| row);
    let labels = labelled(Role::Low).zip(labelled(Role::High)).or(labelled(Role::Mean).zip(labelled(Role::Sd)));
    if labels.is_none() && is_word(values[0].get(left)) && stated.is_none() {
        let ambiguity = format!(
            "row {}: the columns {} do not say which are the bounds; name them name, low and high (or, if each column is a factor, give ",
            header.line(),
            listing(header.filled().map(quoted))
        );
        refuse!(Ambiguous, [ambiguity, Setting::BoundRows, ")"]);
    }
    if labels.is_some() && stated.is_none() {
        headings.warn_of_qualifiers(file, context);
    }
    let columns: Vec<usize> = (left + usize::from(labels.is_some())..header.len())
        .filter(|&column| {
            !header.get(column).is_empty() && !REMARKS.contains(&header.get(column).to_lowercase().as_str())
        })
        .collect();
    let bound_rows = match stated {
        Some(rows) if rows.iter().any(|row| !(1..=values.len()).contains(row)) => {
            let limit = format!(" is not within the {0} rows under the header; give two from 1 to {0}", values.len());
            refuse!(Invalid, [Setting::BoundRows.spans(rows[0] as u64, rows[1] as u64), limit]);
        }
        Some([low, high]) => Some((low - 1, high - 1)),
        None => labels,
    };
    let ladder = |column: usize| values.iter().filter(move |row| !row.get(column).is_empty());
    if bound_rows.is_none() && values.len() > 2 {
        let levels = |&column: &usize| {
            ladder(column).map(|row| numbers.read(row.cell(column)).ok()).collect::<Option<Vec<f64>>>()
        };
        let ladders: Vec<Vec<f64>> = columns.iter().filter_map(levels).collect();
        if ladders.iter().any(|ladder| ladder.len() > 2) {
            check_ascending(&ladders, values)?;
        }
    }
    context.note(format!(
        "{file}: read one factor from each column: {}",
        listing(columns.iter().map(|&column| header.get(column)))
    ));

    let factor = |column: usize| {
        let cells: Vec<Cell<'_>> = ladder(column).map(|row| row.cell(column)).collect();
        let (name, is_text) = (header.get(column), !cells.iter().any(|cell| cell.may_be_number()));
        let mut entry = Entry::named(name);
        let mut add_bounds = |low, high| {
            [(Role::Low, low), (Role::High, high)].into_iter().for_each(|(role, cell)| entry.add(role, "", cell))
        };
        match bound_rows {
            Some(_) if stated.is_none() => {
                // Text in the rows of bounds, or in rows with no known label, is a category's levels.
                let is_level =
                    |&row: &usize| is_text && matches!(headings.role(row), Role::Low | Role::High | Role::Unknown);
                let (mut levels, others): (Vec<usize>, Vec<usize>) = headings.order().into_iter().partition(is_level);
                entry = headings.entry(
                    name,
                    others
                        .into_iter()
                        .filter(|&row| !is_text || headings.role(row) != Role::Value)
                        .map(|row| (row, values[row].cell(column))),
                );
                levels.sort_unstable();
                entry.levels = levels
                    .into_iter()
                    .map(|row| values[row].get(column))
                    .filter(|level| !level.is_empty())
                    .map(Cell::Typed)
                    .collect();
            }
            _ if is_text => entry.levels = ladder(column).map(|row| Cell::Typed(row.get(column))).collect(),
            Some((low, high)) => add_bounds(values[low].cell(column), values[high].cell(column)),
            None => {
                // A word among the levels must be reported wherever it stands.
                let word = cells.iter().copied().find(|cell| !cell.is_number());
                add_bounds(cells[0], word.or(cells[1..].last().copied()).unwrap_or_default());
            }
        }
        (Place::Column { column: column + 1, row: values[0].line() }, entry.describe(numbers, true))
    };
    Ok(columns.into_iter().map(factor).collect())
}

/// Three or more rows are levels only if every column ascends, and the last row is not more
/// plausibly a count of decimal places, as in the usual nearly orthogonal Latin hypercube sheets.
fn check_ascending(columns: &[Vec<f64>], rows: &[Row<'_>]) -> Result<()> {
    let ends_in_small_count =
        |levels: &Vec<f64>| matches!(levels[..], [_, _, last] if last.fract() == 0.0 && (0.0..=15.0).contains(&last));
    let is_even =
        |levels: &Vec<f64>| matches!(levels[..], [a, b, c] if ((c - b) - (b - a)).abs() <= 1e-9 * (c - a).abs());
    let ambiguity = if columns.iter().all(ends_in_small_count) && !columns.iter().all(is_even) {
        format!("row {} could be the upper bounds or a number of decimals", rows[2].line())
    } else if !columns.iter().all(|levels| levels.is_sorted()) {
        format!("its {} rows are not ascending levels in every column", rows.len())
    } else {
        return Ok(());
    };
    let ambiguity =
        format!("the table is ambiguous: {ambiguity}; say which rows under the header are low and high, with ");
    refuse!(
        Ambiguous,
        [ambiguity, Setting::BoundRows.spans(1, 2), " or ", Setting::BoundRows.spans(1, rows.len() as u64)]
    )
}
