//! Guards against CSV injection: a leading apostrophe, which reading removes, keeps a spreadsheet from running text as a
//! formula.

use std::borrow::Cow;

use super::number::{is_missing, is_number};

/// Whether the text, after any apostrophes of its own, starts as a formula does.
fn is_formula(text: &str) -> bool {
    let bare = text.trim_start_matches('\'').trim_start_matches(' ');
    bare.len() > 1 && bare.starts_with(['=', '+', '-', '@', '\t', '\r']) && !bare.parse().is_ok_and(f64::is_finite)
}

pub(super) fn escape_formula(text: &str) -> Cow<'_, str> {
    // A number with a decimal comma is no formula either, but stored files may have it escaped.
    if is_formula(text) && !is_number(text.trim()) { format!("'{text}").into() } else { text.into() }
}

/// For a cell from delimited text, which may have its apostrophe already, or be a value such as `-inf`.
pub(super) fn escape_formula_again(cell: &str) -> Cow<'_, str> {
    if cell.starts_with('\'') || is_missing(cell.trim()) { cell.into() } else { escape_formula(cell) }
}

pub(super) fn unescape_formula(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| is_formula(text)).unwrap_or(cell)
}
