//! One row a factor, under a header.

use super::headings::Headings;
use super::role::Match;
use super::{Located, Place, Role, salib};
use crate::message::error::{Error, Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::table::decimal::Numbers;
use crate::table::number::{is_number, is_word};
use crate::table::units::is_units;
use crate::table::{Grid, Row};

/// How far down a header may be.
const MAX_TITLE_ROWS: usize = 50;

pub(super) fn has_header(grid: &Grid) -> bool {
    Header::find(grid).is_some()
}

/// `None` if the table has no such header, and is not in SALib's order either.
pub(super) fn read(grid: &Grid, numbers: Numbers, file: &str, context: Context<'_>) -> Result<Option<Vec<Located>>> {
    let header = Header::find(grid);
    let Some(first_line) = header.as_ref().map(|header| header.row.line() + 1).or_else(|| salib::start(grid)) else {
        return Ok(None);
    };
    let columns = header.map(|header| Columns::of(header, grid)).transpose()?;
    columns.iter().for_each(|columns| columns.headings.warn_of_qualifiers(file, context));
    let (mut factors, mut struck_out, mut sections) = (Vec::new(), Vec::new(), Vec::new());
    for row in grid.rows().filter(|row| row.line() >= first_line) {
        let is_named_later = columns
            .as_ref()
            .is_some_and(|columns| columns.name > 0 && is_number(row.get(0).trim_start_matches(['#', ' '])));
        if row.is_comment() && !is_named_later {
            let is_like_factor = row.texts().filter(|cell| is_number(cell)).count() >= 2
                || row.texts().skip(1).any(|cell| cell.contains('|'));
            struck_out.extend(is_like_factor.then_some(row.line()));
            continue;
        }
        let described = match &columns {
            Some(columns) if factors.is_empty() && columns.is_units(row) => continue,
            // Sections start at the top. Anywhere else, a name alone is a factor whose range was forgotten.
            Some(_)
                if row.filled().count() == 1 && is_word(row.get(0)) && (factors.is_empty() || !sections.is_empty()) =>
            {
                sections.push(row);
                continue;
            }
            Some(columns) => columns.describe(row, numbers, grid.separator.is_some()),
            None => salib::describe(row, numbers),
        };
        factors.push((Place::Row(row.line()), described));
    }
    if let Some(last) = grid.content().next_back().filter(|row| ["total", "totals", "sum"].contains(&&*row.label())) {
        let line = last.line();
        context.warn(format!("{file}: row {line} looks like totals, but is read as a factor; delete it if it is none"));
    }
    if !struck_out.is_empty() {
        context.warn(format!(
            "{file}: row(s) {} start with # and were skipped as comments; quote a name that starts with #",
            listing(struck_out)
        ));
    }
    if let (Some(columns), true) = (&columns, factors.is_empty()) {
        factors.extend(sections.drain(..).map(|row| (Place::Row(row.line()), columns.describe(row, numbers, true))));
    }
    if !sections.is_empty() {
        let titles = listing(sections.iter().map(|row| quoted(row.get(0))));
        context.warn(format!("{file}: took {titles} for the titles of sections; if one is a factor, give its range"));
    }
    if factors.is_empty() {
        refuse!("there are 0 factors under the header; add a row like speed,10,20");
    }
    Ok(Some(factors))
}

struct Header<'a> {
    row: Row<'a>,
    headings: Headings<'a>,
}

impl<'a> Header<'a> {
    /// A plain row beats a comment, a complete header beats a partial one, and then the first wins.
    fn find(grid: &'a Grid) -> Option<Self> {
        let rank = |header: &Self| (!header.row.is_comment(), header.bounds(), usize::MAX - header.row.line());
        grid.rows().take(MAX_TITLE_ROWS).filter_map(|row| Self::of(row, grid)).max_by_key(rank)
    }

    fn of(row: Row<'a>, grid: &Grid) -> Option<Self> {
        if row.texts().any(is_number) {
            return None;
        }
        // "# name low high" has one cell more than its rows when spaces separate them.
        let is_spaced_mark = ["#", "%"].contains(&row.get(0)) && grid.separator == Some(b' ');
        let header = Self { row, headings: Headings::new(row.texts().skip(is_spaced_mark.into())) };
        let (headings, place) = (&header.headings, |role| header.headings.find(role).map(|(place, _)| place));
        let below = || grid.content().filter(|other| other.line() > row.line()).take(MAX_TITLE_ROWS);
        let are_rows_named = below().next().is_some()
            && below().all(|other| other.texts().any(|cell| !cell.is_empty() && !is_number(cell)));
        // In a wide table T_min and T_max are factors themselves, and low and high may label its rows.
        let labels = Headings::new(below().map(|other| other.get(0)));
        let is_wide = [Role::Low, Role::High]
            .iter()
            .all(|&role| labels.find(role).is_some_and(|(_, sureness)| sureness == Match::Exactly));
        let has_names = match headings.find(Role::Name) {
            Some((column, sureness)) => sureness > Match::Partly || below().all(|other| is_word(other.get(column))),
            None => row.get(0).is_empty() && are_rows_named && !is_wide,
        };
        let is_sure = |role: Role| headings.find(role).is_some_and(|(_, sureness)| sureness >= Match::Loosely);
        let describing = [Role::Low, Role::High, Role::Levels, Role::Level, Role::Sd, Role::Bounds, Role::Distribution];
        let is_header = if row.is_comment() && row.get(0) != "#" || is_spaced_mark {
            header.bounds().is_some() && place(Role::Name) == Some(0) && place(Role::Low) == Some(1)
        } else {
            (is_sure(Role::Low) && is_sure(Role::High) && are_rows_named)
                || (has_names && (header.bounds().is_some() || describing.into_iter().any(is_sure)))
        };
        is_header.then_some(header)
    }

    /// How surely it has both low and high.
    fn bounds(&self) -> Option<Match> {
        Some(self.headings.find(Role::Low)?.1.min(self.headings.find(Role::High)?.1))
    }
}

struct Columns<'a> {
    headings: Headings<'a>,
    name: usize,
    /// The columns that may say something of a factor.
    order: Vec<usize>,
    /// A commented header often names only the first of SALib's columns.
    is_partial: bool,
}

impl<'a> Columns<'a> {
    fn of(Header { row, headings }: Header<'a>, grid: &Grid) -> Result<Self> {
        let at_header = |fault: Error| fault.in_row(row.line());
        headings.check_bounds().map_err(at_header)?;
        let low = headings.find(Role::Low).map(|(place, _)| place);
        if low.is_some() != headings.has(Role::High) && !headings.has(Role::Sd) && !headings.has(Role::Distribution) {
            let (called, names) = if low.is_none() { ("low", "low, min, lower") } else { ("high", "high, max, upper") };
            let found = listing(row.filled().map(quoted));
            return Err(at_header(Error::invalid(format!(
                "there is no {called} column among {found}; add one named {names}"
            ))));
        }
        let below = || grid.content().filter(|other| other.line() > row.line());
        let is_free = |&column: &usize| matches!(headings.role(column), Role::Unknown | Role::Remark);
        let left = || (0..low.unwrap_or(1)).rev();
        // pandas' index, and a column of row numbers, are no names.
        let has_words = |&column: &usize| below().any(|other| !is_number(other.get(column)));
        let name = headings
            .find(Role::Name)
            .map(|(place, _)| place)
            .or_else(|| left().filter(is_free).find(has_words))
            .or_else(|| left().next());
        let Some(name) = name else {
            return Err(at_header(Error::invalid("there is no name column; add one named name, factor or parameter")));
        };
        let order = headings
            .order()
            .into_iter()
            .filter(|&column| column != name && !(column == 0 && headings.texts[0].is_empty()))
            .collect();
        let is_partial = row.is_comment()
            && ![Role::Type, Role::Scale, Role::Distribution].into_iter().any(|role| headings.has(role))
            && (3..headings.texts.len()).all(|column| is_free(&column));
        Ok(Self { headings, name, order, is_partial: is_partial && name == 0 })
    }

    fn is_units(&self, row: Row<'_>) -> bool {
        let bounds =
            [Role::Low, Role::High].iter().filter_map(|&role| Some(self.headings.find(role)?.0)).collect::<Vec<_>>();
        (["", "-"].contains(&row.get(self.name)) && is_units(row, &bounds)) || is_units(row, &[])
    }

    /// In delimited text, a cell past the header may be part of another. In a sheet it is a note at the side.
    fn describe(&self, row: Row<'a>, numbers: Numbers, is_delimited: bool) -> Result<super::Described> {
        let width = self.headings.texts.len();
        if self.is_partial {
            return salib::describe(row, numbers);
        }
        if is_delimited && row.len() > width && !row.get(width).starts_with('#') {
            refuse!(
                "it has {} cells, but the header has {width}; quote a name, number or list that holds the delimiter",
                row.len()
            );
        }
        row.cell(self.name).calculated()?;
        let name = match row.get(self.name) {
            // As Dakota's input files have them.
            name if self.headings.texts[self.name].starts_with("descriptor") => name.trim_matches('\''),
            name => name,
        };
        let mut entry = self.headings.entry(name, self.order.iter().map(|&column| (column, row.cell(column))));
        (width..row.len()).filter(|_| !is_delimited).for_each(|column| entry.add(Role::Unknown, "", row.cell(column)));
        entry.describe(numbers, true)
    }
}
