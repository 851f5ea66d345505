//! Reading a cell as a number, with the decimal mark that the cells around it show.

use super::cell::{Cell, trimmed};
use super::number::{Decimal, is_ambiguous, parse};
use crate::message::error::{Error, Result, refuse};
use crate::message::text::quoted;
use crate::message::words::Setting;

/// A number as programs print it, with a point or a comma, unless that could separate thousands.
pub fn parse_printed(text: &str) -> Option<f64> {
    // Fortran drops the letter before an exponent of three digits.
    let bare_exponent =
        text.len().checked_sub(4).and_then(|at| text.split_at_checked(at)).filter(|(mantissa, exponent)| {
            mantissa.contains('.')
                && mantissa.ends_with(|c: char| c.is_ascii_digit())
                && exponent.starts_with(['+', '-'])
        });
    let text = bare_exponent.map_or(text.into(), |(mantissa, exponent)| format!("{mantissa}e{exponent}"));
    // Without a point, 12345d6 is as likely to be a tag.
    let is_tag = text.contains(['d', 'D']) && !text.contains('.');
    Numbers::PLAIN.read(Cell::Typed(&text)).ok().filter(|_| !is_tag && !text.contains(char::is_whitespace))
}

/// The decimal marks that some cells show beyond doubt.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Marks {
    pub(super) point: bool,
    pub(super) comma: bool,
}

impl Marks {
    pub fn of<'a>(cells: impl Iterator<Item = Cell<'a>>) -> Self {
        cells.fold(Self::default(), |found, cell| {
            let text = trimmed(cell.verbatim());
            let is_clear = || cell.typed_number().is_some() || !is_ambiguous(text);
            let shows = |mark: char, decimal| text.contains(mark) && is_clear() && parse(text, decimal).is_some();
            Self { point: found.point || shows('.', Decimal::Point), comma: found.comma || shows(',', Decimal::Comma) }
        })
    }

    pub(super) fn with(self, other: Self) -> Self {
        Self { point: self.point || other.point, comma: self.comma || other.comma }
    }

    pub(super) fn or(self, other: impl FnOnce() -> Self) -> Self {
        if self == Self::default() { other() } else { self }
    }
}

/// How to read cells like `1,234`.
#[derive(Clone, Copy)]
pub struct Numbers {
    /// What the point in `1.234` is, if the table shows.
    dotted: Option<Decimal>,
    /// What the comma in `1,234` is.
    with_comma: Option<Decimal>,
}

impl Numbers {
    /// For arguments, where a point is the decimal mark and a comma is anyone's guess.
    pub const PLAIN: Self = Self { dotted: Some(Decimal::Point), with_comma: None };

    /// `near` is what the cells in use show, and `far` what the whole table does.
    pub fn new(stated: Option<Decimal>, separator: Option<u8>, near: Marks, far: impl FnOnce() -> Marks) -> Self {
        if stated.is_some() {
            return Self { dotted: stated, with_comma: stated };
        }
        let Marks { point, comma } = near.or(far);
        // Semicolons are what spreadsheets write where the comma is the decimal mark, and commas where it is not.
        let (semicolons, commas) = (separator == Some(b';'), separator == Some(b','));
        Self {
            dotted: (!comma && (point || !semicolons) || commas && !near.comma).then_some(Decimal::Point),
            with_comma: match (point, comma) {
                (true, false) if !semicolons => Some(Decimal::Point),
                (false, true) => Some(Decimal::Comma),
                _ => None,
            },
        }
    }

    pub fn has_decimal_commas(self) -> bool {
        self.with_comma == Some(Decimal::Comma) || self.dotted.is_none()
    }

    pub fn read(self, cell: Cell<'_>) -> Result<f64> {
        Self::read_with(cell, || self)
    }

    /// Asks how to read only if the cell leaves that open.
    pub(super) fn read_with(cell: Cell<'_>, numbers: impl FnOnce() -> Self) -> Result<f64> {
        if let Some(value) = cell.typed_number().filter(|value| value.is_finite()) {
            return Ok(value);
        }
        let text = cell.calculated()?.text();
        let value = if is_ambiguous(&text) {
            let Some(decimal) = (if text.contains('.') { numbers().dotted } else { numbers().with_comma }) else {
                let ambiguity = format!("{} could have a decimal mark or a thousands separator; give ", quoted(&text));
                refuse!(Ambiguous, [ambiguity, Setting::Decimal.is("point"), " or ", Setting::Decimal.is("comma")]);
            };
            parse(&text, decimal)
        } else {
            parse(&text, Decimal::Point).or_else(|| parse(&text, Decimal::Comma))
        };
        value.ok_or_else(|| match &*text {
            "" => Error::invalid("the cell is empty; write a number there"),
            _ => Error::invalid(format!("{} is not a finite number; write one like 1.5 or 2e-3", quoted(&text))),
        })
    }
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
            ("1 460,109", 1460.109),
            ("1'460.109", 1460.109),
            ("1,5E+03", 1500.0),
            ("1.234", 1.234),
        ] {
            assert_eq!(Numbers::PLAIN.read(Cell::Typed(cell)).unwrap(), value, "{cell}");
        }
        for cell in ["1,234", "90percent", "5%", "1,2,3", "1 2", "1e999", "nan", "-", ".", "1.2.3", "1e", "2024-01-02"]
        {
            assert!(Numbers::PLAIN.read(Cell::Typed(cell)).is_err(), "{cell}");
        }
    }
}
