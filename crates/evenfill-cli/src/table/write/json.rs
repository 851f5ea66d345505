use std::collections::HashSet;
use std::io::Write;

use serde_json::Value;

use super::{Cell, Sink};
use crate::message::error::{Result, refuse};
use crate::storage::output::Output;

/// An array with one object a row, each on its own line.
pub(super) struct Json<'a> {
    output: &'a mut Output,
    keys: Vec<String>,
    is_first: bool,
}

impl<'a> Json<'a> {
    pub(super) fn new(output: &'a mut Output, names: &[&str]) -> Result<Self> {
        let mut seen = HashSet::new();
        if let Some(name) = names.iter().find(|name| !seen.insert(**name)) {
            refuse!("two columns are named {name:?}, but JSON keys must differ; rename one, or write .csv");
        }
        write!(output, "[")?;
        Ok(Self { output, keys: names.iter().map(|&name| Value::from(name).to_string()).collect(), is_first: true })
    }
}

impl Sink for Json<'_> {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        write!(self.output, "{}\n{{", if std::mem::take(&mut self.is_first) { "" } else { "," })?;
        for (column, (key, cell)) in self.keys.iter().zip(cells).enumerate() {
            let value = match *cell {
                Cell::Real(value) => value.into(),
                Cell::Integer(value) => value.into(),
                Cell::Spelled(text, value) => text.parse::<i64>().map_or(value.into(), Value::from),
                Cell::Text("") => Value::Null,
                Cell::Text(text) => text.into(),
            };
            write!(self.output, "{}{key}: {value}", if column > 0 { ", " } else { "" })?;
        }
        Ok(write!(self.output, "}}")?)
    }

    fn close(self: Box<Self>) -> Result<()> {
        Ok(writeln!(self.output, "\n]")?)
    }
}
