//! `--factor 'name=low:high[:word…]'`, `'name=value'` and `'name=a|b|c'`.

use evenfill::factors::Factor;

use super::entry::{Entry, split_levels};

pub(super) fn parse(text: &str) -> Result<Factor, String> {
    // A name or a level may itself start with an equals sign.
    let equals = text.char_indices().skip(1).find(|&(_, c)| c == '=');
    let Some((name, description)) = equals.map(|(place, _)| (text[..place].trim(), text[place + 1..].trim())) else {
        return Err("there is no =; write it like 'speed=10:20'".into());
    };
    let mut entry = Entry { name, ..Entry::default() };
    if description.contains('|') {
        entry.levels = split_levels(description);
    } else {
        let mut parts = description.split(':').map(str::trim);
        entry.low = parts.next().unwrap_or_default();
        entry.high = parts.next().unwrap_or(entry.low);
        entry.words = parts.map(|word| ("type", word)).collect();
    }
    entry.to_factor()
}
