//! The format after a placeholder's colon, such as `10.3e`. It follows Python's, and `D` is Fortran's exponent.

use crate::campaign::Value;

/// No deck has wider fields, or needs more digits.
const MAX_SIZE: usize = 1000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Format {
    align: Option<char>,
    /// What stands before a number that is not negative.
    sign: Option<char>,
    is_zero_padded: bool,
    width: usize,
    precision: Option<usize>,
    kind: Option<char>,
}

impl Format {
    pub(super) fn parse(mut text: &str) -> Option<Self> {
        let mut take = |letters: &str| {
            let first = text.chars().next().filter(|&letter| letters.contains(letter))?;
            text = &text[1..];
            Some(first)
        };
        let (align, sign, is_zero_padded) = (take("<>^"), take("+ "), take("0").is_some());
        let kind = text.chars().last().filter(|&letter| "eEDfFgGds".contains(letter));
        let digits = &text[..text.len() - usize::from(kind.is_some())];
        let size = |digits: &str| digits.parse().ok().filter(|&size| size <= MAX_SIZE && !digits.starts_with('+'));
        let (width, precision) = match digits.split_once('.') {
            Some((width, precision)) => (width, Some(size(precision)?)),
            None => (digits, None),
        };
        let width = if width.is_empty() { 0 } else { size(width)? };
        Some(Self { align, sign, is_zero_padded, width, precision, kind })
    }

    /// `None` if the format is a number's, and the value is none.
    pub(super) fn apply(self, value: &Value) -> Option<String> {
        let number = value.cell().typed_number().or(if let Value::Boolean(truth) = value {
            self.kind.map(|_| (*truth).into())
        } else {
            None
        });
        let text = match (self.kind, number) {
            (Some('s'), _) | (None, None) => return Some(self.padded(&value.text(), '<')),
            (Some(_), None) => return None,
            (None, Some(_)) if self.precision.is_none() => value.text(),
            (kind, Some(number)) => digits(number, kind.unwrap_or('g'), self.precision.unwrap_or(6)),
        };
        let (sign, size) = text.strip_prefix('-').map_or((self.sign, text.as_str()), |size| (Some('-'), size));
        let sign = String::from_iter(sign);
        let zeros = if self.is_zero_padded { self.width.saturating_sub(sign.len() + size.len()) } else { 0 };
        Some(self.padded(&format!("{sign}{}{size}", "0".repeat(zeros)), '>'))
    }

    fn padded(self, text: &str, usual: char) -> String {
        let width = self.width;
        match self.align.unwrap_or(usual) {
            '<' => format!("{text:<width$}"),
            '^' => format!("{text:^width$}"),
            _ => format!("{text:>width$}"),
        }
    }
}

fn digits(number: f64, kind: char, precision: usize) -> String {
    let scientific = |decimals: usize| {
        let text = format!("{number:.decimals$e}");
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        (mantissa.to_owned(), exponent.parse::<i64>().unwrap_or(0))
    };
    match kind {
        'd' => format!("{:.0}", number.round() + 0.0),
        'f' | 'F' => format!("{number:.precision$}"),
        'g' | 'G' => {
            let decimals = precision.max(1) - 1;
            let (mantissa, exponent) = scientific(decimals);
            let trimmed = |text: &str| {
                if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
            };
            match usize::try_from(decimals as i64 - exponent) {
                Ok(decimals) if exponent >= -4 => trimmed(&format!("{number:.decimals$}")),
                _ => format!("{}{}{exponent:+03}", trimmed(&mantissa), if kind == 'g' { 'e' } else { 'E' }),
            }
        }
        letter => {
            let (mantissa, exponent) = scientific(precision);
            format!("{mantissa}{letter}{exponent:+03}")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The texts are those of Python's `format`, but for `D`.
    #[test]
    fn numbers_are_written_as_python_writes_them() {
        for (spec, number, text) in [
            ("10.3e", 1234.5678, " 1.235e+03"),
            ("10.3E", -1e-120, "-1.000E-120"),
            (".1D", 1000.0, "1.0D+03"),
            ("+08.2f", 1.005, "+0001.00"),
            ("<7g", 0.5, "0.5    "),
            ("g", 1234567.0, "1.23457e+06"),
            (".3g", 999.9, "1e+03"),
            (".3g", 0.00012345, "0.000123"),
            ("G", 0.00001, "1E-05"),
            ("g", 100.0, "100"),
            ("05d", -12.0, "-0012"),
            ("6", 0.25, "  0.25"),
        ] {
            assert_eq!(Format::parse(spec).unwrap().apply(&Value::Real(number)).unwrap(), text, "{spec}");
        }
        let level = Value::Text("oak".into());
        assert_eq!(["5", "5.2f"].map(|spec| Format::parse(spec).unwrap().apply(&level)), [Some("oak  ".into()), None]);
        assert!(["x", "1.2.3f", "99999f", ".f", "é"].iter().all(|spec| Format::parse(spec).is_none()));
    }
}
