//! JSON values that stay as they are spelled, so that no number is rounded on the way through.

use std::borrow::Cow;

use evenfill::Control;
use serde::Deserialize;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::message::error::Result;
use crate::storage::source::check_room;
use crate::table::block::CellType;
use crate::table::grid::GridBuilder;
use crate::table::read::damaged;

/// Python writes these, though JSON lacks them. For the parser each becomes a number that nobody writes.
const NOT_FINITE: [(&str, &str); 3] = [("-Infinity", "0e-90011"), ("Infinity", "0e-90012"), ("NaN", "0e-90013")];

pub fn with_finite_numbers<'a>(text: &'a str, control: &Control) -> Result<Cow<'a, str>> {
    if !text.contains("NaN") && !text.contains("Infinity") {
        return Ok(text.into());
    }
    // The copy grows, and a part between quotes may be the whole text.
    check_room(4 * text.len(), control)?;
    let (mut replaced, mut is_quoted) = (String::with_capacity(text.len()), false);
    for part in text.split_inclusive('"') {
        if is_quoted {
            replaced.push_str(part);
            let escapes =
                part.strip_suffix('"').unwrap_or(part).bytes().rev().take_while(|&byte| byte == b'\\').count();
            is_quoted = escapes % 2 == 1;
        } else {
            replaced.push_str(
                &NOT_FINITE.iter().fold(part.into(), |part: String, (word, number)| part.replace(word, number)),
            );
            is_quoted = true;
        }
    }
    Ok(replaced.into())
}

pub(super) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| damaged("JSON", &error).because(error))
}

/// A value with its words for numbers that are not finite put back.
pub fn as_written(value: &str) -> String {
    NOT_FINITE.iter().fold(value.into(), |value: String, (word, number)| value.replace(number, word))
}

pub(super) fn push(grid: &mut GridBuilder<'_>, value: &str) -> Result<()> {
    match value.as_bytes()[0] {
        b'n' => grid.push("", CellType::Empty),
        b'"' => grid.push(&parse::<Key<'_>>(value)?.0, CellType::Text),
        b't' | b'f' => grid.push(value, CellType::Boolean),
        b'[' | b'{' => grid.push(&as_written(value), CellType::Nested),
        _ if value.starts_with("0e-9") => grid.push(&as_written(value), CellType::Number),
        _ => grid.push(value, CellType::Number),
    }
}

/// A string that is copied only if it has escapes.
#[derive(Deserialize)]
pub struct Key<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// An object's entries, in order.
#[derive(Default)]
pub struct Object<'a>(pub Vec<(Key<'a>, &'a RawValue)>);

impl<'a> Object<'a> {
    pub(super) fn get(&self, name: &str) -> Option<&'a str> {
        self.0.iter().find(|(Key(key), _)| key == name).map(|(_, value)| value.get())
    }
}

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: serde::Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'a> Visitor<'a> for Object<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut entries: A) -> Result<Self, A::Error> {
        while let Some(entry) = entries.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
