use npyz::{NpyWriter, WriteOptions, WriterBuilder};

use super::Writer;
use crate::message::error::{Result, refuse};
use crate::message::text::quoted;
use crate::message::words::Setting;
use crate::storage::output::Output;
use crate::table::Cell;
use crate::table::cell::is_long_integer;

/// A float64 array with one row a run. It holds no names.
pub(super) struct Npy<'a> {
    writer: NpyWriter<f64, &'a mut Output>,
    names: Vec<String>,
}

impl<'a> Npy<'a> {
    pub(super) fn new(output: &'a mut Output, names: &[String], rows: u64) -> Result<Self> {
        if rows.checked_mul(8 * names.len() as u64).is_none() {
            refuse!(
                TooLarge,
                [
                    format!("{rows} rows would pass the limit of 2^64 bytes in a file; write a part with "),
                    Setting::Rows
                ]
            );
        }
        let writer =
            WriteOptions::new().default_dtype().shape(&[rows, names.len() as u64]).writer(output).begin_nd()?;
        Ok(Self { writer, names: names.iter().map(|name| quoted(name)).collect() })
    }
}

impl Writer for Npy<'_> {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        for (cell, name) in cells.iter().zip(&self.names) {
            let is_long = || {
                matches!(cell, Cell::Integer(value) if value.unsigned_abs() > 1 << 53)
                    || is_long_integer(cell.verbatim())
            };
            let value = match cell.typed_number().or_else(|| cell.text().parse().ok()) {
                Some(_) if is_long() => {
                    refuse!("column {name} holds {}, which .npy would round; write .csv instead", cell.text())
                }
                Some(value) => value,
                None if cell.is_missing() && cell.text().len() != 1 => f64::NAN,
                None => refuse!(
                    "column {name} holds {}, but .npy holds only numbers; write .csv instead",
                    quoted(&cell.text())
                ),
            };
            self.writer.push(&value)?;
        }
        Ok(())
    }

    fn close(self: Box<Self>) -> Result<()> {
        Ok(self.writer.finish()?)
    }
}
