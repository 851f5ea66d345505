//! Numbers as people and programs write them: `1.5`, `1,5`, `1 234,5`, `1.5D-03`, `−2`.

use clap::ValueEnum;

use super::Grid;
use crate::message::text::quoted;

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

/// Whether a cell is one of the usual ways to say that there is no value.
pub(crate) fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 16] = [
        "", "na", "n/a", "nan", "nan(ind)", "inf", "infinity", "null", "none", "<na>", "#n/a", "#div/0!", "#value!",
        "#num!", "#ref!", "#name?",
    ];
    let word = cell.strip_prefix(['-', '+']).unwrap_or(cell);
    WORDS.iter().any(|missing| missing.eq_ignore_ascii_case(word))
}

/// Whether a cell is a number under either decimal mark.
pub(crate) fn is_number(cell: &str) -> bool {
    parse(cell, Decimal::Point).or_else(|| parse(cell, Decimal::Comma)).is_some()
}

/// Whether a cell is a word: neither a number nor a missing value.
pub(crate) fn is_word(cell: &str) -> bool {
    !is_number(cell) && !is_missing(cell)
}

/// Whether a cell, like `1,234` or `1.234`, is a different number under each decimal mark.
pub(crate) fn is_ambiguous(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['-', '+', '−']).as_bytes();
    (5..=7).contains(&digits.len()) && {
        let (whole, rest) = digits.split_at(digits.len() - 4);
        matches!(rest[0], b'.' | b',') && whole[0] != b'0' && whole.iter().chain(&rest[1..]).all(u8::is_ascii_digit)
    }
}

fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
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
    let groups: Vec<&str> = whole.split([group, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    let leads_well = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
    if groups.len() > 1 && !(leads_well && groups[1..].iter().all(|group| group.len() == 3)) {
        return None;
    }
    format!("{sign}{}.{fraction}e{exponent}", groups.concat()).parse().ok().filter(|value: &f64| value.is_finite())
}

/// Reads the numbers of one table. Only cells like `1,234` need the rest of the table to be read.
#[derive(Clone, Copy)]
pub(crate) struct Numbers {
    /// What the point in `1.234` is, if the table shows.
    dotted: Option<Decimal>,
    /// What the comma in `1,234` is.
    with_comma: Option<Decimal>,
}

impl Numbers {
    /// For the command line, where a point is the decimal mark and a comma is anyone's guess.
    pub(crate) const PLAIN: Self = Self { dotted: Some(Decimal::Point), with_comma: None };

    pub(crate) fn of(grid: &Grid, stated: Option<Decimal>) -> Self {
        if stated.is_some() {
            return Self { dotted: stated, with_comma: stated };
        }
        let clear = || grid.content().flat_map(|row| row.cells()).filter(|cell| !is_ambiguous(cell));
        let shows = |mark: char, decimal| clear().any(|cell| cell.contains(mark) && parse(cell, decimal).is_some());
        let (point, comma) = (shows('.', Decimal::Point), shows(',', Decimal::Comma));
        // Semicolons are what spreadsheets write where the comma is the decimal mark.
        let semicolons = grid.separator == Some(b';');
        Self {
            dotted: (!comma && (point || !semicolons)).then_some(Decimal::Point),
            with_comma: match (point, comma) {
                (true, false) if !semicolons => Some(Decimal::Point),
                (false, true) => Some(Decimal::Comma),
                _ => None,
            },
        }
    }

    /// The value of a cell, or what is wrong with it and the remedy.
    pub(crate) fn read(self, cell: &str) -> Result<f64, String> {
        let value = if is_ambiguous(cell) {
            let decimal = if cell.contains('.') { self.dotted } else { self.with_comma };
            let Some(decimal) = decimal else {
                return Err(format!(
                    "{} could have a decimal mark or a thousands separator; give --decimal point or --decimal comma",
                    quoted(cell)
                ));
            };
            parse(cell, decimal)
        } else {
            parse(cell, Decimal::Point).or_else(|| parse(cell, Decimal::Comma))
        };
        value.ok_or_else(|| match cell {
            "" => "the cell is empty; write a number there".into(),
            _ => format!("{} is not a finite number; write one like 1.5 or 2e-3", quoted(cell)),
        })
    }
}

/// A value as text that reads back exactly, under either decimal mark.
pub(crate) fn unambiguous(value: f64) -> String {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format(value);
    if is_ambiguous(text) { format!("{text}0") } else { text.strip_suffix(".0").unwrap_or(text).into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_have_their_values() {
        for (cell, value) in [
            ("1.5D-03", 0.0015),
            ("−2,5", -2.5),
            ("+.5", 0.5),
            ("0,125", 0.125),
            ("1,234.5", 1234.5),
            ("1.234,5", 1234.5),
            ("1.234.567", 1_234_567.0),
            ("63\u{a0}070", 63070.0),
            ("1,5E+03", 1500.0),
            ("1.234", 1.234),
        ] {
            assert_eq!(Numbers::PLAIN.read(cell), Ok(value), "{cell}");
        }
        for cell in ["1,234", "90percent", "5%", "1,2,3", "1 2", "1e999", "nan", "-", ".", "1.2.3", "1e", "2024-01-02"]
        {
            assert!(Numbers::PLAIN.read(cell).is_err(), "{cell}");
        }
    }
}
