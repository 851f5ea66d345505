//! A JSON array with one object (or one array) for each row.

use serde_json::Value;
use serde_json::value::RawValue;

use super::damaged;
use crate::message::error::{Result, refuse};
use crate::table::grid::{Grid, check_rows};
use crate::table::number::unambiguous;

pub(super) fn is_table(text: &str) -> bool {
    text.trim_start().strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', '[', ']']))
}

pub(super) fn read(text: &str) -> Result<Grid> {
    // Rows are parsed one at a time: a tree of the whole file would be many times its size.
    let rows: Vec<&RawValue> = serde_json::from_str(text).map_err(|error| damaged("JSON", error))?;
    check_rows(rows.len())?;
    let (mut grid, mut names) = (Grid::default(), Vec::new());
    for (row, line) in rows.into_iter().zip(1..) {
        let cells: Vec<Value> = match serde_json::from_str(row.get()).map_err(|error| damaged("JSON", error))? {
            Value::Array(cells) if names.is_empty() => cells,
            Value::Object(mut cells) if line == 1 || !names.is_empty() => {
                if line == 1 {
                    names = cells.keys().cloned().collect();
                    names.iter().try_for_each(|name| grid.push_cell(name))?;
                    grid.end_row(0, false)?;
                }
                let ordered = names.iter().map(|name| cells.swap_remove(name).unwrap_or_default()).collect();
                if let Some(extra) = cells.keys().next() {
                    refuse!(
                        "row {line} has the key {extra:?}, which the first row lacks; give every row the same keys"
                    );
                }
                ordered
            }
            _ => refuse!("row {line} is not of the first row's form; make every row an object, or every row an array"),
        };
        for cell in cells {
            grid.push_cell(&match cell {
                Value::Null => String::new(),
                Value::String(text) => text,
                Value::Number(number) if number.is_f64() => number.as_f64().map(unambiguous).unwrap_or_default(),
                other => other.to_string(),
            })?;
        }
        grid.end_row(line, false)?;
    }
    grid.has_header = Some(!names.is_empty());
    Ok(grid)
}
