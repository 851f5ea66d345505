//! Numbers as people and programs write them: `1.5`, `1,5`, `1 234,5`, `1.5D-03`, `−2`.

use crate::message::names::Named;

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

impl Named for Decimal {
    const CHOICES: &'static [(Self, &'static str, &'static str)] =
        &[(Self::Point, "point", ""), (Self::Comma, "comma", "")];
}

/// Whether a cell is one of the usual ways to say that there is no value.
pub fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 15] =
        ["", "na", "n/a", "n.a.", "nan", "inf", "infinity", "∞", "null", "none", "<na>", "nat", "#n/a", "#n/d", "#nv"];
    let word = cell.strip_prefix(['-', '+']).unwrap_or(cell);
    let starts_with = |start: &str| word.get(..start.len()).is_some_and(|found| found.eq_ignore_ascii_case(start));
    // A spreadsheet's errors in any language, Calc's own, and C's ways to print NaN.
    let is_error =
        word.starts_with('#') && word.ends_with(['!', '?']) && !word.contains(|c: char| c.is_lowercase() || c == ' ');
    is_error
        || ["#getting_data", "err:5", "nan(", "1.#"].into_iter().any(starts_with)
        || WORDS.iter().any(|missing| missing.eq_ignore_ascii_case(word))
}

/// Whether a cell is a number under either decimal mark.
pub fn is_number(cell: &str) -> bool {
    parse(cell, Decimal::Point).or_else(|| parse(cell, Decimal::Comma)).is_some()
}

/// Whether a cell is a word: neither a number nor a missing value.
pub fn is_word(cell: &str) -> bool {
    !is_number(cell) && !is_missing(cell)
}

/// Whether a cell, like `1,234` or `1.234`, is a different number under each decimal mark.
pub fn is_ambiguous(cell: &str) -> bool {
    has_ambiguous_digits(cell.trim_start_matches(['-', '+', '−']).as_bytes())
}

#[inline]
pub(super) fn has_ambiguous_digits(digits: &[u8]) -> bool {
    (5..=7).contains(&digits.len()) && {
        let (whole, rest) = digits.split_at(digits.len() - 4);
        matches!(rest[0], b'.' | b',') && whole[0] != b'0' && whole.iter().chain(&rest[1..]).all(u8::is_ascii_digit)
    }
}

pub(super) fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    if (decimal == Decimal::Point || !cell.contains('.'))
        && let Ok(value) = cell.parse::<f64>()
    {
        return value.is_finite().then_some(value);
    }
    if !cell.starts_with(|c: char| c.is_ascii_digit() || matches!(c, '-' | '+' | '−' | '–' | '.' | ',')) {
        return None;
    }
    let (mark, group) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let cell = cell.replace(['−', '–'], "-");
    let (mantissa, exponent) = cell.split_once(['e', 'E', 'd', 'D']).unwrap_or((&cell, "0"));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let (sign, whole) = whole.split_at(usize::from(whole.starts_with(['-', '+'])));
    // One number has one kind of separator: the comma of 1 460,109 is not a second.
    let separator = whole.chars().find(|c| [group, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'].contains(c));
    let groups: Vec<&str> = whole.split(separator.unwrap_or(group)).collect();
    let leads_well = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
    if groups.len() > 1 && !(leads_well && groups[1..].iter().all(|group| group.len() == 3)) {
        return None;
    }
    format!("{sign}{}.{fraction}e{exponent}", groups.concat()).parse().ok().filter(|value: &f64| value.is_finite())
}
