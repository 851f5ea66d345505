//! A JSON array with one object (or one array) for each row.

use std::borrow::Cow;
use std::collections::HashMap;

use serde::Deserialize;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

use super::damaged;
use crate::message::error::{Error, Result};
use crate::storage::source::Piece;
use crate::table::block::CellType;
use crate::table::grid::{Grid, GridBuilder, check_size};

pub(super) fn is_table(pieces: &[Piece]) -> bool {
    let mut signs = pieces.iter().flat_map(|piece| piece.text.chars()).filter(|c| !c.is_whitespace());
    signs.next() == Some('[') && matches!(signs.next(), Some('{' | '[' | ']'))
}

pub(super) fn read(text: &str, control: &evenfill::Control) -> Result<Grid> {
    // Values stay as they are spelled, so that no number is rounded on the way through.
    let rows: Vec<&RawValue> = parse(text)?;
    check_size(rows.len(), 0, 0)?;
    let (mut grid, mut columns) = (GridBuilder::new(control), HashMap::new());
    let has_header = rows.first().is_some_and(|row| row.get().starts_with('{'));
    if has_header {
        for (Key(name), _) in parse::<Object<'_>>(rows[0].get())?.0 {
            if !columns.contains_key(&name) {
                grid.push(&name, CellType::Text)?;
                columns.insert(name, columns.len());
            }
        }
        grid.end_row(0)?;
    }
    for (row, line) in rows.into_iter().zip(1..) {
        let cells = match row.get().as_bytes()[0] {
            b'{' if has_header => in_order(parse(row.get())?, &columns).map_err(|error| error.in_row(line))?,
            b'[' if !has_header => parse(row.get())?,
            _ => {
                return Err(Error::invalid(
                    "it is not of the first row's form; make every row an object, or every row an array",
                )
                .in_row(line));
            }
        };
        cells.into_iter().try_for_each(|cell| push(&mut grid, cell.get()))?;
        grid.end_row(line)?;
    }
    Ok(grid.finish(Some(has_header)))
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| damaged("JSON", &error).because(error))
}

fn in_order<'a>(object: Object<'a>, columns: &HashMap<Cow<'_, str>, usize>) -> Result<Vec<&'a RawValue>> {
    let mut cells = vec![RawValue::NULL; columns.len()];
    for (Key(key), value) in object.0 {
        let unknown = || {
            Error::invalid(format!("it has the key {key:?}, which the first row lacks; give every row the same keys"))
        };
        cells[*columns.get(&key).ok_or_else(unknown)?] = value;
    }
    Ok(cells)
}

fn push(grid: &mut GridBuilder<'_>, value: &str) -> Result<()> {
    match value.as_bytes()[0] {
        b'n' => grid.push("", CellType::Empty),
        b'"' => grid.push(&parse::<Key<'_>>(value)?.0, CellType::Text),
        b't' | b'f' => grid.push(value, CellType::Boolean),
        b'[' | b'{' => grid.push(value, CellType::Nested),
        _ => grid.push(value, CellType::Number),
    }
}

/// A string that is copied only if it has escapes.
#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's entries, in order.
#[derive(Default)]
struct Object<'a>(Vec<(Key<'a>, &'a RawValue)>);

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
