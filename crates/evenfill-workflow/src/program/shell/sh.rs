//! The command, as a script for `sh`.
//!
//! A value that has anything but plain characters goes into a variable, and the command gets a reference to that. The
//! shell never reads a variable's text as code, so the quoting around the reference only decides how it is split.

use super::{Part, is_plain};
use crate::message::text::quoted;
use crate::program::placeholder::Unfilled;

/// What a place in a script is inside of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Quoting {
    Bare,
    Single,
    /// Or a here-document.
    Double,
    /// A here-document whose delimiter is quoted, in which nothing is expanded.
    Verbatim,
}

pub(super) fn join(parts: &[Part<'_>]) -> Result<String, Unfilled> {
    let (mut assignments, mut script) = (String::new(), String::new());
    for (place, part) in parts.iter().enumerate() {
        let (text, placeholder) = match part {
            Part::Code(code) => {
                script.push_str(code);
                continue;
            }
            Part::Value(text, placeholder) => (text, placeholder),
        };
        let reference = match quoting_after(&script) {
            _ if is_plain(text) => {
                script.push_str(text);
                continue;
            }
            Quoting::Bare => format!("\"$evenfill_{place}\""),
            Quoting::Single => format!("'\"$evenfill_{place}\"'"),
            Quoting::Double => format!("${{evenfill_{place}}}"),
            Quoting::Verbatim => {
                let fault = format!("{} cannot go into a quoted here-document; use a template", quoted(text));
                return Err(Unfilled::Setup(placeholder.fault(fault)));
            }
        };
        assignments.push_str(&format!("evenfill_{place}={}; ", single_quoted(&text.replace('\0', ""))));
        script.push_str(&reference);
    }
    Ok(assignments + &script)
}

/// As one word that the shell takes literally.
pub(in crate::program) fn single_quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// Follows quotes, `$(…)`, backticks, comments and here-documents to the end of this start of a script.
fn quoting_after(mut rest: &str) -> Quoting {
    // The marks that would close what is open, and the here-documents that start on the next line.
    let (mut open, mut documents, mut previous) = (Vec::<char>::new(), Vec::<&str>::new(), ' ');
    while let Some(letter) = rest.chars().next() {
        rest = &rest[letter.len_utf8()..];
        match (open.last().copied(), letter) {
            (Some(closing), _) if closing == letter => drop(open.pop()),
            (Some('\''), _) => {}
            (_, '\\') => rest = rest.strip_prefix(|_| true).unwrap_or(rest),
            (_, '`') => open.push('`'),
            (_, '(') if previous == '$' => open.push(')'),
            (Some('"'), _) => {}
            (_, '\'' | '"') => open.push(letter),
            (_, '(') => open.push(')'),
            (_, '#') if previous.is_whitespace() => rest = &rest[rest.find('\n').unwrap_or(rest.len())..],
            (_, '<') if previous == '<' => {
                let word = rest.trim_start_matches(['-', ' ']);
                let length = word.find(|letter: char| letter.is_whitespace() || ";|&<>)".contains(letter));
                documents.extend(
                    Some(&word[..length.unwrap_or(word.len())]).filter(|word| word.contains(char::is_alphabetic)),
                );
            }
            (_, '\n') => {
                for word in documents.drain(..) {
                    let delimiter = word.trim_matches(['\'', '"', '\\']);
                    let mut lines = rest.split_inclusive('\n');
                    if !lines.any(|line| line.ends_with('\n') && line.trim() == delimiter) {
                        return if delimiter == word { Quoting::Double } else { Quoting::Verbatim };
                    }
                    rest = &rest[rest.len() - lines.map(str::len).sum::<usize>()..];
                }
            }
            _ => {}
        }
        previous = letter;
    }
    match open.last() {
        Some('\'') => Quoting::Single,
        Some('"') => Quoting::Double,
        _ => Quoting::Bare,
    }
}

#[cfg(all(test, unix))]
mod tests {
    use proptest::prelude::*;

    use crate::campaign::Value;
    use crate::program::shell::Script;

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(40))]

        /// The reference is the system's shell, which must print the level as it is.
        #[test]
        fn a_level_is_text_wherever_it_stands(level in r#"[ -~é]{0,12}(\$\(echo x\)|`echo x`|; echo x|\n)?z"#) {
            for command in [
                "printf %s {{k}}",
                "printf %s '{{k}}'",
                "printf %s \"{{k}}\"",
                ": \\' \"it's\" # don't\nprintf %s {{k}}",
                "printf %s \"$(printf %s {{k}})\"",
                "printf %s \"$(cat <<END\n{{k}}\nEND\n)\"",
                ": <<'END'\nit's\nEND\nprintf %s {{k}}",
            ] {
                let script = Script::parse(command).unwrap().fill(&vec![("k".into(), Value::Text(level.clone()))]).ok().unwrap();
                let printed = std::process::Command::new("sh").args(["-c", &script]).output().unwrap().stdout;
                prop_assert_eq!(&String::from_utf8(printed).unwrap(), &level, "{}", script);
            }
        }
    }
}
