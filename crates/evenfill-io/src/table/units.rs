//! A row of units under a header.

use super::Row;
use super::number::{is_missing, is_number};

const PREFIXES: [&str; 14] = ["", "k", "m", "c", "d", "h", "M", "G", "T", "µ", "μ", "u", "n", "p"];
const PREFIXED: [&str; 39] = [
    "m", "g", "s", "A", "K", "mol", "N", "Pa", "J", "W", "V", "C", "F", "H", "T", "S", "Hz", "L", "l", "bar", "eV",
    "Ω", "Ohm", "ohm", "Nm", "Wh", "Ah", "Pas", "VA", "cal", "rad", "t", "M", "P", "St", "B", "Bq", "Gy", "Sv",
];
/// In lower case and the singular.
const WORDS: &str = "\
    % ‰ ° °c °f °k ℃ deg degc degf degk degree celsius kelvin sec second min minute h hr hour d day week month yr \
    year rpm rev in inch ft feet foot mi mile mph kph kt knot lb lbf lbm kgf oz psi psia psig ksi atm torr mmhg ppm \
    ppb db btu hp gal gpm cfm cc meter metre litre liter gram ton tonne newton pascal joule watt volt amp ha acre \
    percent pct wt vol fraction ratio count cycle pc $ € £ usd eur gbp dimensionless unitless nondim per å";

fn is_bracketed(cell: &str) -> bool {
    cell.starts_with(['[', '(']) && cell.ends_with([']', ')'])
}

/// Whether every cell is in brackets, or the row is labelled so, or most of those in the columns of
/// numbers read as units, or all are dashes. Words like FAILED do not, since a bad run must be reported.
pub fn is_units(row: Row<'_>, numeric: &[usize]) -> bool {
    let cells = || numeric.iter().map(|&column| row.get(column)).filter(|cell| !["", "-", "–", "1"].contains(cell));
    let is_labelled = ["unit", "units"].iter().any(|label| row.get(0).eq_ignore_ascii_case(label));
    let known = cells().filter(|cell| is_bracketed(cell) || is_unit(cell)).count();
    let is_dashed = !numeric.is_empty() && numeric.iter().all(|&column| ["-", "–"].contains(&row.get(column)));
    row.filled().all(is_bracketed)
        || is_dashed
        || (!cells().any(is_number) && (is_labelled || 2 * known >= cells().count().max(1)))
}

/// Like kN, m/s^2, 1/min or kg·m⁻³.
pub fn is_unit(cell: &str) -> bool {
    let is_symbol = |word: &str| {
        let lower = word.to_lowercase();
        PREFIXES.iter().filter_map(|prefix| word.strip_prefix(prefix)).any(|base| PREFIXED.contains(&base))
            || WORDS.split_whitespace().any(|known| known == lower || Some(known) == lower.strip_suffix('s'))
    };
    let text = cell.strip_prefix("1/").unwrap_or(cell);
    let mut words =
        text.split(|c: char| c.is_numeric() || " /*·⋅.^-⁻_()".contains(c)).filter(|word| !word.is_empty()).peekable();
    !is_missing(cell)
        && !text.starts_with(|c: char| c.is_ascii_digit())
        && words.peek().is_some()
        && words.all(is_symbol)
}
