//! What a column's name says by itself.

use unicode_normalization::UnicodeNormalization;

/// Whether a heading is this name but for case, Unicode form, a comment's mark and a unit in brackets.
pub fn is_alike(heading: &str, name: &str) -> bool {
    let plain =
        |name: &str| name.trim().trim_start_matches(['#', '%']).trim().nfkc().collect::<String>().to_lowercase();
    [plain(heading), plain(heading.split(['[', '(']).next().unwrap_or(heading))].contains(&plain(name))
}

/// Whether a column's name is one that tables give their run labels.
pub(super) fn is_id_name(name: &str) -> bool {
    const ALONE: &str = "id index idx run row case sample trial no nr experiment unnamed0";
    const COUNTED: &str = "run row case sample trial experiment exp test sim simulation eval evaluation job design point \
                           candidate serial item record obs observation";
    let letters: String = name.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    let is_among = |list: &str, word: &str| list.split(' ').any(|known| known == word);
    let mut stems =
        ["id", "index", "no", "nr", "num", "number"].into_iter().filter_map(|end| letters.strip_suffix(end));
    is_among(ALONE, &letters)
        || stems.any(|stem| is_among(COUNTED, stem))
        || (name.ends_with('#') && is_among(COUNTED, &letters))
        || name.to_lowercase().ends_with("_id")
        || name == "#"
}
