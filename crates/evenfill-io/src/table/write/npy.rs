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

pub(super) fn check_size(rows: u64, columns: usize) -> Result<()> {
    if rows.checked_mul(8 * columns as u64).is_none() {
        refuse!(
            TooLarge,
            [format!("{rows} rows would pass the limit of 2^64 bytes in a file; write a part with "), Setting::Rows]
        );
    }
    Ok(())
}

impl<'a> Npy<'a> {
    pub(super) fn new(output: &'a mut Output, names: &[String], rows: u64) -> Result<Self> {
        let writer =
            WriteOptions::new().default_dtype().shape(&[rows, names.len() as u64]).writer(output).begin_nd()?;
        Ok(Self { writer, names: names.to_vec() })
    }
}

impl Writer for Npy<'_> {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        cells.iter().zip(&self.names).try_for_each(|(&cell, name)| Ok(self.writer.push(&number(cell, name)?)?))
    }

    fn close(self: Box<Self>) -> Result<()> {
        Ok(self.writer.finish()?)
    }
}

/// `name` is the column's.
pub(super) fn number(cell: Cell<'_>, name: &str) -> Result<f64> {
    let is_long =
        matches!(cell, Cell::Integer(value) if value.unsigned_abs() > 1 << 53) || is_long_integer(cell.verbatim());
    Ok(match cell.typed_number().or_else(|| cell.text().parse().ok()) {
        Some(_) if is_long => {
            refuse!("column {} holds {}, which .npy would round; write .csv instead", quoted(name), cell.text())
        }
        Some(value) => value,
        None if matches!(cell, Cell::Boolean(_)) => cell.is_true().into(),
        None if cell.is_missing() && cell.text().len() != 1 => f64::NAN,
        None => refuse!(
            "column {} holds {}, but .npy holds only numbers; write .csv instead",
            quoted(name),
            quoted(&cell.text())
        ),
    })
}
