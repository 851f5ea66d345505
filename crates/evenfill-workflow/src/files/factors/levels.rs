//! Lists of levels: splitting them, and telling their types.

use super::Role;
use super::entry::Entry;
use super::traits::{Trait, meaning};
use crate::runs::Level;
use crate::table::Cell;
use crate::table::decimal::Numbers;
use crate::table::number::is_number;

impl Entry<'_> {
    /// Takes apart the cells that hold several values.
    pub(super) fn split_lists(&mut self, numbers: Numbers) {
        let has_bounds = self.has(Role::Low) || self.has(Role::High);
        let is_fixed = self.fields.iter().any(|field| meaning(field.cell.verbatim()) == Some(Trait::Fixed));
        for index in 0..self.fields.len() {
            let (role, heading, cell) = (self.fields[index].role, self.fields[index].heading, self.fields[index].cell);
            let text = cell.verbatim().trim();
            let is_one = text.is_empty()
                || (is_number(text) && numbers.has_decimal_commas())
                || (is_fixed && !text.contains('|'));
            let items = if is_one { Vec::new() } else { split_levels(text) };
            let pair =
                ["..", " to ", "–", " - ", ":"].iter().find_map(|mark| text.split_once(mark)).map(<[&str; 2]>::from);
            let hyphen = || text.match_indices('-').find(|&(at, _)| text[..at].ends_with(|c: char| c.is_ascii_digit()));
            let pair = pair
                .or_else(|| hyphen().map(|(at, _)| [&text[..at], &text[at + 1..]]).filter(|_| items.len() < 2))
                .or(items[..].try_into().ok())
                .map(|pair| pair.map(str::trim))
                .filter(|pair| pair.iter().all(|end| is_number(end)));
            let is_quoted = |item: &str| {
                item.len() > 1 && ['"', '\''].iter().any(|&quote| item.starts_with(quote) && item.ends_with(quote))
            };
            match (role, pair) {
                (Role::Bounds, Some([low, high])) if !has_bounds => {
                    self.add(Role::Low, heading, Cell::Text(low));
                    self.add(Role::High, heading, Cell::Text(high));
                }
                (Role::Level, _) => self.levels.push(Cell::Typed(text)),
                (Role::Levels | Role::Value | Role::Bounds, _)
                    if items.len() > 1 && (role == Role::Levels || !has_bounds) && self.levels.is_empty() =>
                {
                    let is_listed = !text.contains('|');
                    self.levels.extend(items.iter().map(|&item| {
                        if is_listed && is_quoted(item) {
                            Cell::Text(&item[1..item.len() - 1])
                        } else {
                            Cell::Typed(item)
                        }
                    }));
                }
                // Beside bounds, a lone entry is how many levels another tool should use, or a heading to sort by.
                (Role::Levels, _) if !has_bounds && self.levels.is_empty() => {
                    self.levels.push(if text.is_empty() { cell } else { Cell::Typed(text) })
                }
                _ => continue,
            }
            self.fields[index].is_used.set(true);
        }
    }
}

/// The items of `a|b`, `a, b`, `a; b`, `[1, 2]`, `('a', 'b')` or `1 2 4`.
fn split_levels(cell: &str) -> Vec<&str> {
    if cell.contains('|') {
        return cell.split('|').map(str::trim).collect();
    }
    let inside = ["[]", "()", "{}"].iter().find_map(|pair| cell.strip_prefix(&pair[..1])?.strip_suffix(&pair[1..]));
    let list = inside.filter(|inside| !inside.contains([']', ')', '}'])).unwrap_or(cell).trim();
    let separator = [';', '\n', ','].into_iter().find(|&separator| list.contains(separator));
    match separator {
        _ if cell.is_empty() => Vec::new(),
        Some(separator) => split_outside_quotes(list, separator),
        None if !is_number(list) && list.split_whitespace().all(is_number) => list.split_whitespace().collect(),
        None if inside.is_some() && list.starts_with(['"', '\'']) => vec![list],
        None => vec![cell],
    }
}

fn split_outside_quotes(list: &str, separator: char) -> Vec<&str> {
    let (mut items, mut rest) = (Vec::new(), list);
    while !rest.is_empty() {
        let closing =
            rest.chars().next().filter(|first| matches!(first, '"' | '\'')).and_then(|quote| rest[1..].find(quote));
        let end = closing.map_or(0, |closing| closing + 2);
        let end = rest[end..].find(separator).map_or(rest.len(), |found| end + found);
        items.push(rest[..end].trim());
        rest = rest.get(end + 1..).unwrap_or_default().trim_start();
    }
    items
}

/// A cell that has a type keeps it. Untyped ones are numbers, or booleans, only if all are.
pub(super) fn typed(cells: &[Cell<'_>], numbers: Numbers) -> Vec<Level> {
    let untyped = || cells.iter().filter_map(|cell| if let Cell::Typed(text) = cell { Some(*text) } else { None });
    let are_numbers = untyped().all(|text| !is_label(text) && numbers.read(Cell::Text(text)).is_ok());
    let are_booleans = untyped().all(|text| ["true", "false"].iter().any(|word| text.eq_ignore_ascii_case(word)));
    let level = |&cell: &Cell<'_>| match (cell, numbers.read(cell)) {
        (Cell::Empty, _) => Level::Absent,
        (Cell::Text(text), _) => Level::Text(text.into()),
        (Cell::Boolean(_), _) => Level::Boolean(untrimmed(cell)),
        (Cell::Typed(_), _) if are_booleans => Level::Boolean(untrimmed(cell)),
        (Cell::Typed(_), _) if !are_numbers => Level::Text(untrimmed(cell)),
        (_, Ok(value)) if untrimmed(cell).parse() == Ok(value) => Level::Number(untrimmed(cell), value),
        (_, Ok(value)) => Level::Number(value.to_string(), value),
        (_, Err(_)) => match cell.typed_number() {
            Some(value) => Level::Number(untrimmed(cell), value),
            None => Level::Text(untrimmed(cell)),
        },
    };
    cells.iter().map(level).collect()
}

/// A level's name is exactly what was given.
pub(super) fn untrimmed(cell: Cell<'_>) -> String {
    if let Cell::Typed(text) | Cell::Text(text) = cell { text.into() } else { cell.text().into() }
}

/// Like 007, 2d3, or a serial number that a double would change.
fn is_label(text: &str) -> bool {
    let digits = text.trim_start_matches(['-', '+']);
    let is_padded = digits.len() > 1 && digits.starts_with('0');
    (digits.bytes().all(|byte| byte.is_ascii_digit()) && (is_padded || digits.len() > 15))
        || (text.contains(['d', 'D']) && !text.contains('.'))
}
