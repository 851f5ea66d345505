//! An output that is found by a regular expression.

use regex_lite::{Captures, Match, Regex, RegexBuilder};

use super::printed::{array_of, value_of};
use super::units::unit_at;
use crate::campaign::Value;
use crate::message::error::{Error, Result};
use crate::message::words::{Setting, words};

pub(super) struct Pattern {
    pub(super) name: String,
    pub(super) is_array: bool,
    pub(super) regex: Regex,
}

impl Pattern {
    pub(super) fn new((name, pattern): &(String, String)) -> Result<Self> {
        let regex = RegexBuilder::new(pattern).multi_line(true).crlf(true).build().map_err(|error| {
            let fault = format!(" is no regular expression: {error}; write one like 'lift=lift\\s*=\\s*(\\S+)'");
            Error::invalid(words![Setting::Read.is(format!("{name}={pattern}")), fault])
        })?;
        let bare = name.strip_suffix("[]");
        Ok(Self { name: bare.unwrap_or(name).trim().into(), is_array: bare.is_some(), regex })
    }

    /// A remedy if the pattern's label is in the text as it was typed, but has signs that a pattern reads otherwise.
    fn hint_at_escapes(&self, text: &str) -> String {
        let Some((label, group)) = self.regex.as_str().rsplit_once('(') else { return String::new() };
        let escaped = regex_lite::escape(label);
        if escaped == label || !text.contains(label.trim()) {
            return String::new();
        }
        format!(", since a bracket or a sign needs a backslash before it, as in {escaped}({group}")
    }

    /// The value with any unit after it, or why there is none. `is_whole` is false for the end of a huge text.
    pub(super) fn find<'a>(&self, text: &'a str, is_whole: bool) -> Result<(Value, Option<&'a str>), String> {
        let subject = format!("{}'s pattern {}", self.name, self.regex);
        if self.is_array && !is_whole {
            return Err(format!("the output is too long to read every match of {subject}"));
        }
        let all = self.regex.captures_iter(text).filter(|found| !found[0].is_empty());
        let all = all.filter_map(|found| whole_and_group(&found));
        let matches = if self.is_array { Vec::from_iter(all) } else { Vec::from_iter(all.last()) };
        let Some(&(whole, group)) = matches.last() else {
            return Err(format!("nothing matches {subject}{}", self.hint_at_escapes(text)));
        };
        if let Some((_, part)) = matches.iter().find(|&&(whole, group)| self.cuts_a_number(text, whole, group)) {
            return Err(format!(
                "{subject} takes only {} of a longer number, which (\\S+) would take whole",
                part.as_str()
            ));
        }
        if self.is_array {
            return Ok((array_of(matches.iter().map(|(_, group)| value_of(group.as_str()))), None));
        }
        // A pattern of digits passes over a solver's last line if that says NaN, and would give an earlier step's value.
        let label = text[whole.start()..group.start()].trim_end();
        let rest = &text[whole.end()..];
        let is_nan = |after: &str| {
            let word = after.split_whitespace().next().unwrap_or_default();
            matches!(value_of(word), Value::Real(number) if number.is_nan())
        };
        if !label.is_empty()
            && rest.lines().filter_map(|line| line.trim_start().strip_prefix(label.trim_start())).any(is_nan)
        {
            return Ok((Value::Real(f64::NAN), None));
        }
        Ok((value_of(group.as_str()), unit_at(rest)))
    }

    /// Like 1.5 of 1.5e-3, or of -1.5. A pattern that counts its characters may be meant for fields with no gaps.
    fn cuts_a_number(&self, text: &str, whole: Match<'_>, group: Match<'_>) -> bool {
        let starts_with_digit = |text: &str| text.starts_with(|letter: char| letter.is_ascii_digit());
        let after = if group.end() == whole.end() { &text[group.end()..] } else { "" };
        let exponent = after.strip_prefix(['e', 'E', 'd', 'D']).map(|rest| rest.trim_start_matches(['+', '-']));
        let goes_on = starts_with_digit(exponent.unwrap_or(after.strip_prefix('.').unwrap_or(after)));
        let lacks_sign =
            text[..group.start()].strip_suffix('-').is_some_and(|before| before.ends_with([' ', '=', ':']))
                && !self.regex.as_str().contains("-(")
                && !self.regex.as_str().contains("-?(");
        let is_number = group.as_str().trim_end_matches(['e', 'E']).parse::<f64>().is_ok();
        is_number && !self.regex.as_str().contains('{') && (goes_on || lacks_sign)
    }
}

/// The value is in the first group that took part, or else in the whole match.
fn whole_and_group<'a>(found: &Captures<'a>) -> Option<(Match<'a>, Match<'a>)> {
    let whole = found.get(0)?;
    Some((whole, found.iter().skip(1).flatten().next().unwrap_or(whole)))
}
