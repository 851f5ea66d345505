//! One row a factor: under a header, or in SALib's order `name low high [group [dist]]`.

use super::entry::{Entry, is_known_word, split_levels};
use super::{Located, Place};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::table::number::{Numbers, is_number, is_word};
use crate::table::{Cell, Grid, Row};

/// How far down a header may be.
const MAX_TITLE_ROWS: usize = 50;

/// The headers of each column, best first, in lower case without spaces or punctuation.
const NAME: &[&str] = &[
    "name",
    "factor",
    "parameter",
    "param",
    "variable",
    "input",
    "factorname",
    "parametername",
    "variablename",
    "names",
    "factors",
    "parameters",
    "var",
    "symbol",
];
pub(super) const LOW: &[&str] =
    &["low", "min", "lower", "minimum", "lowerbound", "lowerlimit", "minvalue", "lb", "lo", "from"];
pub(super) const HIGH: &[&str] =
    &["high", "max", "upper", "maximum", "upperbound", "upperlimit", "maxvalue", "ub", "hi", "to"];
const LEVELS: &[&str] = &["levels", "categories", "choices"];
const MEAN: &[&str] = &["mean", "mu"];
const SD: &[&str] = &["sd", "std", "stdev", "stddev", "sigma"];
const WORDS: [(&str, &[&str]); 3] =
    [("type", &["type"]), ("scale", &["scale"]), ("distribution", &["distribution", "dist", "dists"])];

/// A header as the lists above spell it, without a unit in brackets.
pub(super) fn keyword(cell: &str) -> String {
    cell.chars()
        .take_while(|c| !matches!(c, '(' | '['))
        .filter(|c| c.is_alphanumeric())
        .collect::<String>()
        .to_lowercase()
}

/// `None` if the table is in neither form.
pub(super) fn read(grid: &Grid, numbers: Numbers, file: &str, context: Context<'_>) -> Result<Option<Vec<Located>>> {
    let header = grid.rows().take(MAX_TITLE_ROWS).filter_map(|row| Header::of(row, grid)).max_by_key(Header::rank);
    let first_line = match &header {
        Some(header) => header.row.line() + 1,
        None => match salib_start(grid) {
            Some(line) => line,
            None => return Ok(None),
        },
    };
    let columns = header.as_ref().map(Header::columns).transpose()?;
    let mut factors = Vec::new();
    for row in grid.rows().filter(|row| row.line() >= first_line) {
        if row.is_comment() {
            if row.texts().filter(|cell| is_number(cell)).count() >= 2 {
                context.note(format!(
                    "{file}: row {} starts with # and was skipped as a comment; quote a name that starts with #",
                    row.line()
                ));
            }
            continue;
        }
        let entry = match &columns {
            Some(columns) => columns.entry(row, file, context),
            None => salib_entry(row),
        };
        factors.push((Place::Row(row.line()), entry.and_then(|entry| entry.factor(numbers))));
    }
    if factors.is_empty() {
        refuse!("there are 0 factors under the header; add a row like speed,10,20");
    }
    Ok(Some(factors))
}

struct Header<'a> {
    row: Row<'a>,
    keywords: Vec<String>,
}

impl<'a> Header<'a> {
    fn of(row: Row<'a>, grid: &Grid) -> Option<Self> {
        // "# name low high" has one cell more than its rows when spaces separate them.
        let is_spaced_comment = row.is_comment() && row.get(0) == "#" && grid.separator == Some(b' ');
        let header = Self { row, keywords: row.texts().skip(is_spaced_comment.into()).map(keyword).collect() };
        let has = |names| header.find(names).is_some();
        let mut below = grid.content().filter(|other| other.line() > row.line()).take(MAX_TITLE_ROWS).peekable();
        // Without a column of names, low and high would themselves be factors of a wide table.
        let has_names = has(NAME) || below.peek().is_some() && below.all(|other| other.texts().any(is_word));
        let is_complete = has(LOW) && has(HIGH);
        let is_header = if row.is_comment() {
            is_complete && header.find(NAME) == Some(0) && header.find(LOW) == Some(1)
        } else {
            (is_complete && has_names) || (has(NAME) && [LOW, HIGH, LEVELS, SD].into_iter().any(has))
        };
        (is_header && !row.texts().any(is_number)).then_some(header)
    }

    /// A plain row beats a comment, a complete header beats a partial one, and then the first wins.
    fn rank(&self) -> (bool, bool, usize) {
        let is_complete = self.find(LOW).is_some() && self.find(HIGH).is_some();
        (!self.row.is_comment(), is_complete, usize::MAX - self.row.line())
    }

    fn find(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.keywords.iter().position(|keyword| keyword == name))
    }

    fn columns(&self) -> Result<Columns> {
        let line = self.row.line();
        for (role, names) in [("low", LOW), ("high", HIGH)] {
            // "from" and "to" are too common to clash with a plainer header.
            let is_clear = |keyword: &&String| names[..names.len() - 1].contains(&keyword.as_str());
            let clashing: Vec<_> = self.keywords.iter().filter(is_clear).collect();
            if clashing.len() > 1 {
                refuse!("row {line}: the columns {} could each be {role}; rename all but one", listing(clashing));
            }
        }
        let (low, high, levels, sd) = (self.find(LOW), self.find(HIGH), self.find(LEVELS), self.find(SD));
        if low.is_some() != high.is_some() {
            let (role, names) = if low.is_none() { ("low", LOW) } else { ("high", HIGH) };
            let found = listing(self.row.filled().map(quoted));
            refuse!("row {line}: there is no {role} column among {found}; add one named {}", names[..3].join(", "));
        }
        let words = WORDS.iter().filter_map(|&(role, names)| Some((role, self.find(names)?))).collect();
        let name = self.find(NAME).or_else(|| (0..self.row.len()).take_while(|&column| Some(column) != low).last());
        let Some(name) = name else {
            refuse!("row {line}: there is no name column; add one named name, factor or parameter")
        };
        // A commented header often names only the first of SALib's columns.
        let width = if self.row.is_comment() { None } else { Some(self.row.len()) };
        Ok(Columns { name, low, high, levels, mean: self.find(MEAN), sd, words, width })
    }
}

struct Columns {
    name: usize,
    low: Option<usize>,
    high: Option<usize>,
    levels: Option<usize>,
    mean: Option<usize>,
    sd: Option<usize>,
    words: Vec<(&'static str, usize)>,
    width: Option<usize>,
}

impl Columns {
    fn entry<'a>(&self, row: Row<'a>, file: &str, context: Context<'_>) -> Result<Entry<'a>> {
        match self.width {
            None if self.words.is_empty() => return salib_entry(row),
            Some(width) if row.len() > width => {
                refuse!(
                    "it has {} cells, but the header has {width}; quote a name or number that holds the delimiter",
                    row.len()
                );
            }
            _ => {}
        }
        let cell = |column: Option<usize>| column.map_or(Cell::Empty, |column| row.cell(column));
        let mut entry = Entry {
            name: row.get(self.name),
            low: cell(self.low),
            high: cell(self.high),
            levels: split_levels(self.levels.map_or("", |column| row.get(column))),
            words: self.words.iter().map(|&(role, column)| (role, row.get(column))).collect(),
        };
        let has_bounds = !(entry.low.is_empty() && entry.high.is_empty());
        if !cell(self.sd).is_empty() && !has_bounds && !entry.is_distribution() {
            entry.words.push(("distribution", "normal"));
        }
        if entry.is_distribution() && !cell(self.sd).is_empty() {
            if has_bounds {
                refuse!(
                    "factor {}: a distribution cannot be cut off at low and high; empty those cells",
                    quoted(entry.name)
                );
            }
            (entry.low, entry.high) = (cell(self.mean), cell(self.sd));
        } else if entry.is_distribution() && self.width.is_some() {
            context
                .note(format!("{file}: row {}: low and high were read as the distribution's mean and sd", row.line()));
        }
        Ok(entry)
    }
}

/// The line of the first factor, if the rows are a name and two numbers with no header above.
fn salib_start(grid: &Grid) -> Option<usize> {
    let first = grid
        .content()
        .find(|row| is_word(row.get(0)) && row.len() >= 3 && (1..3).any(|column| is_number(row.get(column))))?;
    let above = || grid.content().take_while(|row| row.line() < first.line());
    // Words over every column are a header that was not understood; between spaces, a title.
    let is_header =
        |row: Row<'_>| row.filled().count() + 1 >= first.len() && row.len() > 2 && grid.separator != Some(b' ');
    let is_wide =
        [LOW, HIGH].iter().any(|names| names.contains(&keyword(first.get(0)).as_str())) && above().next().is_some();
    // A broken first factor must be reported, not taken for a title.
    let start = above().find(|row| row.len() > 1 && row.texts().skip(1).all(is_number)).unwrap_or(first);
    (!is_wide && !above().any(is_header)).then_some(start.line())
}

fn salib_entry(row: Row<'_>) -> Result<Entry<'_>> {
    let cells: Vec<&str> = row.texts().take_while(|cell| !cell.starts_with('#') || *cell == row.get(0)).collect();
    let name = row.get(0);
    let distribution = match cells[..] {
        [_, _, _] => "",
        [_, _, _, group] if is_known_word(group) => {
            refuse!(
                "factor {}: the fourth cell is SALib's group, but {} reads as a distribution; put a group such as NA before it",
                quoted(name),
                quoted(group)
            );
        }
        // A third number could be a nominal value between the bounds, unless it is plainly a group's.
        [_, _, _, group] if !is_number(group) || (group.parse::<u8>().is_ok() && row.get(2).contains('.')) => "",
        [_, _, _, _, distribution] => distribution,
        _ => {
            refuse!(
                "factor {}: a table with no header has rows like name low high [group [dist]]; add a header to name these {} columns",
                quoted(name),
                cells.len()
            );
        }
    };
    Ok(Entry {
        name,
        low: row.cell(1),
        high: row.cell(2),
        words: vec![("distribution", distribution)],
        ..Entry::default()
    })
}
