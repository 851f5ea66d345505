//! Numbers, cells and lists as messages and pictures show them.

/// A number to four significant digits.
pub fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        f64::INFINITY => "infinite".into(),
        size if (1e-3..1e6).contains(&size) => format!("{value:.*}", (3.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.3e}"),
    }
}

/// A number in the fewest digits that read back as it.
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-5..1e15).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

pub fn joined<T: ToString>(items: &[T], separator: &str) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(separator)
}

/// To so many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A number for an axis: five significant digits at most, without trailing zeros.
pub fn short(value: f64) -> String {
    let value = rounded(value, 5);
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

/// An estimate, which bears no more.
pub fn two_digits(value: f64) -> String {
    short(rounded(value, 2))
}

/// An estimated share, to two digits.
pub fn percent(share: f64) -> String {
    format!("{} %", two_digits(100.0 * share))
}

/// A count with its noun, as in "1 run" and "2 runs".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A cell as a message quotes it: escaped, and cut short if long.
pub fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &cell[..end]),
        None => format!("{cell:?}"),
    }
}

/// The first few items, joined by commas.
pub fn listing<T: std::fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    listing_of(&mut items.into_iter().map(|item| item.to_string()))
}

/// It is not generic, so it is compiled once for the many messages.
fn listing_of(items: &mut dyn Iterator<Item = String>) -> String {
    let shown: Vec<String> = items.take(40).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
