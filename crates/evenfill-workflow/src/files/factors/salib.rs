//! SALib's table, which has no header: `name low high [group [dist]]`.

use super::role::{Match, classify};
use super::traits::{Family, Trait, meaning};
use super::{Described, Entry, Role};
use crate::message::error::{Result, refuse};
use crate::message::text::quoted;
use crate::table::decimal::Numbers;
use crate::table::number::is_number;
use crate::table::{Cell, Grid, Row};

/// The line of the first factor, if the rows are a name and two numbers with no header above.
pub(super) fn start(grid: &Grid) -> Option<usize> {
    let first = grid.content().find(|row| {
        !row.get(0).is_empty()
            && !is_number(row.get(0))
            && row.len() >= 3
            && (1..3).any(|column| is_number(row.get(column)))
    })?;
    let above = || grid.content().take_while(|row| row.line() < first.line());
    // Words over every column are a header that was not understood; between spaces, a title.
    let is_header =
        |row: Row<'_>| row.filled().count() + 1 >= first.len() && row.len() > 2 && grid.separator != Some(b' ');
    let is_wide = matches!(classify(first.get(0)), (Role::Low | Role::High, Match::Loosely | Match::Exactly, _))
        && above().next().is_some();
    // A broken first factor must be reported, not taken for a title.
    let start = above().find(|row| row.len() > 1 && row.texts().skip(1).all(is_number)).unwrap_or(first);
    (!is_wide && !above().any(is_header)).then_some(start.line())
}

pub(super) fn describe(row: Row<'_>, numbers: Numbers) -> Result<Described> {
    let cells: Vec<&str> = row.texts().take_while(|cell| !cell.starts_with('#') || *cell == row.get(0)).collect();
    let name = row.get(0);
    let distribution = match cells[..] {
        [_, _, _] => "",
        [_, _, _, group] if is_distribution(group) => {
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
    let mut entry = Entry::named(row.cell(0).calculated().map(|_| name)?);
    entry.add(Role::Distribution, "distribution", Cell::Text(distribution));
    let cells = match meaning(distribution) {
        Some(Trait::Family(Family::Weibull)) => vec![(Role::Shape, row.cell(1)), (Role::Scale, row.cell(2))],
        // It starts at 0, and the numbers are its end and its mode as a share of that.
        Some(Trait::Family(Family::Triangular)) => {
            let mode = numbers.read(row.cell(1))? * numbers.read(row.cell(2))?;
            vec![(Role::Low, Cell::Real(0.0)), (Role::High, row.cell(1)), (Role::Mode, Cell::Real(mode))]
        }
        _ => vec![(Role::Low, row.cell(1)), (Role::High, row.cell(2))],
    };
    cells.into_iter().for_each(|(role, cell)| entry.add(role, "", cell));
    entry.describe(numbers, true)
}

/// Other words that describe a factor, such as `NA` or `text`, are as likely to name a group.
fn is_distribution(word: &str) -> bool {
    let is_only_group = ["beta", "gamma", "geometric", "long", "tri"].contains(&word.to_lowercase().as_str());
    let is_telling = |found| !matches!(found, Trait::Plain | Trait::Category | Trait::Discrete | Trait::Boolean);
    !is_only_group && (meaning(word).is_some_and(is_telling) || word.starts_with("categor"))
}
