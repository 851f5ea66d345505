//! A mistake in a formula, shown with a caret under its place.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;
use winnow::LocatingSlice;
use winnow::error::ParserError;

use crate::Error;

/// Characters shown on either side of the place, and the most of the place itself.
const CONTEXT: usize = 50;

#[derive(Debug, Default)]
pub(super) struct Fault {
    span: Range<usize>,
    message: String,
}

impl Fault {
    pub(super) fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { span, message: message.into() }
    }

    pub(super) fn shown_in(self, text: &str) -> Error {
        let (before, rest) = text.split_at(self.span.start);
        let (place, after) = rest.split_at(self.span.len());
        let before = match before.char_indices().nth_back(CONTEXT) {
            Some((start, _)) => format!("…{}", &before[start..]),
            None => before.into(),
        };
        let [before, place, after] = [before, cut(place), cut(after)].map(|part| part.replace(char::is_control, " "));
        let (indent, carets) = (" ".repeat(before.width()), "^".repeat(place.width().max(1)));
        Error::invalid(format!("{}\n    {before}{place}{after}\n    {indent}{carets}", self.message))
    }
}

fn cut(text: &str) -> String {
    text.char_indices().nth(CONTEXT).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}

/// A branch that does not match says nothing: the grammar words each fault where it gives up.
impl ParserError<LocatingSlice<&str>> for Fault {
    type Inner = Self;

    fn from_input(_: &LocatingSlice<&str>) -> Self {
        Self::default()
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

/// The choice that is spelled most like this word, letter case apart.
pub(super) fn nearest<'a>(word: &str, choices: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(200).collect();
    choices.min_by_key(|choice| {
        let choice = choice.to_lowercase();
        (!choice.starts_with(&word), strsim::osa_distance(&word, &choice))
    })
}
