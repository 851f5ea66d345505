use std::collections::HashSet;
use std::io::Write;

use serde_json::Value;

use super::Writer;
use crate::message::error::{Result, refuse};
use crate::storage::output::Output;
use crate::table::Cell;

/// An array with one object a row, each on its own line.
pub(super) struct Json<'a> {
    output: &'a mut Output,
    keys: Vec<String>,
    is_first: bool,
}

pub(super) fn check_names(names: &[String]) -> Result<()> {
    let mut seen = HashSet::new();
    if let Some(name) = names.iter().find(|name| !seen.insert(*name)) {
        refuse!("two columns are named {name:?}, but JSON keys must differ; rename one, or write .csv");
    }
    Ok(())
}

impl<'a> Json<'a> {
    pub(super) fn new(output: &'a mut Output, names: &[String]) -> Result<Self> {
        write!(output, "[")?;
        Ok(Self {
            output,
            keys: names.iter().map(|name| Value::from(name.as_str()).to_string()).collect(),
            is_first: true,
        })
    }
}

impl Writer for Json<'_> {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        write!(self.output, "{}\n{{", if std::mem::take(&mut self.is_first) { "" } else { "," })?;
        for (column, (key, cell)) in self.keys.iter().zip(cells).enumerate() {
            write!(self.output, "{}{key}: ", if column > 0 { ", " } else { "" })?;
            let value: Value = match (*cell, cell.typed_number()) {
                (Cell::Empty, _) => Value::Null,
                (Cell::Integer(value), _) => value.into(),
                (Cell::Boolean(_), _) => cell.is_true().into(),
                (Cell::Nested(text), _) | (Cell::Spelled(text, _) | Cell::Formatted(text, _), Some(_))
                    if is_json(text) =>
                {
                    // Line ends in JSON are never inside a string.
                    self.output.write_all(text.replace(['\r', '\n'], " ").as_bytes())?;
                    continue;
                }
                (_, Some(value)) if !value.is_finite() => cell.text().into(),
                (_, Some(value)) => cell.verbatim().parse::<i64>().map_or(value.into(), Value::from),
                (_, None) => cell.verbatim().into(),
            };
            write!(self.output, "{value}")?;
        }
        Ok(write!(self.output, "}}")?)
    }

    fn close(self: Box<Self>) -> Result<()> {
        Ok(writeln!(self.output, "\n]")?)
    }
}

/// Not every spelling of a number is: `.5` and `+1` are not.
fn is_json(text: &str) -> bool {
    // Those that are not finite came from Python's JSON, which takes them back.
    serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok() || text.contains("NaN") || text.contains("Infinity")
}
