//! What a column's name says by itself.

use unicode_normalization::UnicodeNormalization;

/// Whether a heading is this name but for case, Unicode form, a comment's mark and a unit in brackets.
pub(crate) fn is_alike(heading: &str, name: &str) -> bool {
    let plain =
        |name: &str| name.trim().trim_start_matches(['#', '%']).trim().nfkc().collect::<String>().to_lowercase();
    [plain(heading), plain(heading.split(['[', '(']).next().unwrap_or(heading))].contains(&plain(name))
}

/// Whether a column's name is one that tables give their run labels.
pub(super) fn is_id_name(name: &str) -> bool {
    const WORDS: [&str; 19] = [
        "id",
        "index",
        "idx",
        "run",
        "row",
        "case",
        "sample",
        "trial",
        "no",
        "nr",
        "runid",
        "runno",
        "runnumber",
        "caseid",
        "sampleid",
        "simid",
        "evalid",
        "experiment",
        "unnamed0",
    ];
    let letters: String = name.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    WORDS.contains(&letters.as_str()) || name.to_lowercase().ends_with("_id") || name == "#"
}
