//! The command, as a line for `cmd.exe`.
//!
//! The line is read twice: by `cmd.exe`, and then by the program, which splits it into arguments by the rules of
//! Microsoft's C runtime. A value that has anything but plain characters goes inside double quotes, where the first
//! reader heeds only `"` and `%`, and the second only `"` and the backslashes before it. The escapes for those are the
//! ones that Rust's standard library uses for a batch file's arguments.

use super::{Part, is_plain};
use crate::message::error::{Result, refuse};
use crate::message::text::quoted;
use crate::program::placeholder::Unfilled;

/// A percent sign, and then an empty part of the variable `cd`, which keeps that sign from opening a variable's name.
const PERCENT: &str = "%%cd:~,%";

/// `cmd.exe` would run the first line, and drop the rest in silence.
pub(super) fn one_line(command: &str) -> Result<&str> {
    let command = command.trim();
    if command.contains(['\n', '\r']) {
        let lines = command.split(['\n', '\r']).filter(|line| !line.is_empty()).count();
        refuse!("the command has {lines} lines, and cmd.exe takes one; join them with &&, or put them in a batch file");
    }
    Ok(command)
}

pub(super) fn join(parts: &[Part<'_>]) -> Result<String, Unfilled> {
    let code = String::from_iter(parts.iter().map(|part| if let Part::Code(code) = part { code } else { "_" }));
    let has_pipe = Scan::of(&code).has_pipe;
    // Values that touch are quoted as one, since two quotes in a row would stand for a quote.
    let (mut line, mut pending) = (String::new(), None::<String>);
    for part in parts {
        match part {
            Part::Code("") => {}
            Part::Code(code) => append(&mut line, pending.take(), code),
            Part::Value(text, placeholder) => {
                let obstacle = if text.contains(['\n', '\r']) {
                    "has a line break, which cmd.exe cannot pass on"
                } else if has_pipe && text.contains('%') {
                    "has a %, which cmd.exe would expand in a command with a pipe"
                } else {
                    pending.get_or_insert_default().push_str(&text.replace('\0', ""));
                    continue;
                };
                let fault = format!("{} {obstacle}; use a template, or let the program read run.json", quoted(text));
                return Err(Unfilled::Setup(placeholder.fault(fault)));
            }
        }
    }
    append(&mut line, pending, "");
    Ok(line)
}

/// Adds any value, and the code that follows it.
fn append(line: &mut String, value: Option<String>, code: &str) {
    let Some(value) = value.as_deref().filter(|value| !is_plain(value)) else {
        return line.extend([value.as_deref().unwrap_or_default(), code]);
    };
    // The backslash of `data\{{name}}` would escape the opening quote, so it joins the value. So would a caret, which
    // has nothing left to do.
    let mut text = value.to_owned();
    loop {
        if line.ends_with('\\') {
            text.insert(0, '\\');
        } else if !Scan::of(line).is_escaped {
            break;
        }
        line.pop();
    }
    let mut code = code.to_owned();
    if !Scan::of(line).is_quoted {
        // Quotes that touch the value are extended over it.
        if line.ends_with('"') && Scan::of(&line[..line.len() - 1]).is_quoted {
            line.pop();
        } else {
            line.push('"');
        }
        code = code.strip_prefix('"').map_or_else(|| format!("\"{code}"), String::from);
    }
    let mut backslashes = 0;
    for letter in text.chars() {
        match letter {
            '"' => line.extend(["\\".repeat(backslashes), "\"\"".into()]),
            '%' => line.push_str(PERCENT),
            _ => line.push(letter),
        }
        backslashes = if letter == '\\' { backslashes + 1 } else { 0 };
    }
    if code.trim_start_matches('\\').starts_with('"') {
        line.push_str(&"\\".repeat(backslashes));
    }
    line.push_str(&code);
}

/// What `cmd.exe` has seen by the end of some code.
#[derive(Default)]
struct Scan {
    is_quoted: bool,
    /// By a caret at its very end.
    is_escaped: bool,
    has_pipe: bool,
}

impl Scan {
    fn of(code: &str) -> Self {
        let (mut scan, mut letters) = (Self::default(), code.chars().peekable());
        while let Some(letter) = letters.next() {
            match letter {
                '"' => scan.is_quoted = !scan.is_quoted,
                _ if scan.is_quoted => {}
                '^' => scan.is_escaped = letters.next().is_none(),
                '|' => scan.has_pipe |= letters.next_if_eq(&'|').is_none(),
                _ => {}
            }
        }
        scan
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::campaign::Value;
    use crate::program::shell::Script;

    fn filled(command: &str, level: &str) -> Result<String> {
        let script = Script::parse(command)?;
        let line = script.parts(&vec![("k".into(), Value::Text(level.into()))]).and_then(|parts| join(&parts));
        line.map_err(|unfilled| unfilled.into_outcome().err().unwrap())
    }

    /// The lines follow Microsoft's "Parsing C command-line arguments". The command's tests try the shell itself.
    #[test]
    fn a_level_is_quoted_for_the_place_where_it_stands() {
        for (command, level, line) in [
            ("a {{k}} b", "1.5e-3", "a 1.5e-3 b"),
            ("a {{k}} b", "", r#"a "" b"#),
            ("a {{k}} b", "x & y", r#"a "x & y" b"#),
            (r#"a "<{{k}}>" b"#, "x & y", r#"a "<x & y>" b"#),
            (r#"a ^" {{k}}"#, "&", r#"a ^" "&""#),
            ("a ^{{k}}", "&", r#"a "&""#),
            (r"a \^\{{k}}", "&", r#"a "\\&""#),
            ("a {{k}}", r#"1/2" \" & b"#, r#"a "1/2"" \\"" & b""#),
            ("a {{k}}", r"x y\", r#"a "x y\\""#),
            (r#"a "{{k}}z""#, r"x y\", r#"a "x y\z""#),
            (r"a data\{{k}}.txt", "x y", r#"a data"\x y".txt"#),
            ("a {{k}}{{k}}", "x y", r#"a "x yx y""#),
            (r#"a "p q"{{k}}"r s""#, "x y", r#"a "p qx yr s""#),
            (r#"a {{k}} "|" ^| || b"#, "5%", r#"a "5%%cd:~,%" "|" ^| || b"#),
        ] {
            assert_eq!(filled(command, level).unwrap(), line);
        }
    }

    #[test]
    fn what_cmd_cannot_keep_as_text_is_refused() {
        for (command, level, phrase) in [("a {{k}}", "x\ny", "line break"), ("echo {{k}} | a", "%OS%", "pipe")] {
            let message = filled(command, level).unwrap_err().to_string();
            assert!(message.contains(phrase) && message.contains("run.json"), "{message}");
        }
        assert_eq!(one_line("\r\n  a b\r\n").unwrap(), "a b");
        assert!(one_line("a\r\nb").unwrap_err().to_string().contains("2 lines"));
    }
}
