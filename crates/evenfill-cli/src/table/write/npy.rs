use npyz::{NpyWriter, WriteOptions, WriterBuilder};

use super::{Cell, Sink};
use crate::message::error::{Result, refuse};
use crate::message::text::quoted;
use crate::storage::output::Output;
use crate::table::number::is_missing;

/// A float64 array with one row a run. It holds no names.
pub(super) struct Npy<'a> {
    writer: NpyWriter<f64, &'a mut Output>,
    names: Vec<String>,
}

impl<'a> Npy<'a> {
    pub(super) fn new(output: &'a mut Output, names: &[&str], rows: u64) -> Result<Self> {
        if rows.checked_mul(8 * names.len() as u64).is_none() {
            refuse!("{rows} rows would pass the limit of 2^64 bytes in a file; write a part with --rows");
        }
        let writer =
            WriteOptions::new().default_dtype().shape(&[rows, names.len() as u64]).writer(output).begin_nd()?;
        Ok(Self { writer, names: names.iter().map(|name| quoted(name)).collect() })
    }
}

impl Sink for Npy<'_> {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        for (cell, name) in cells.iter().zip(&self.names) {
            self.writer.push(&match *cell {
                Cell::Real(value) | Cell::Spelled(_, value) => value,
                Cell::Integer(value) => value as f64,
                Cell::Text(text) => match text.parse() {
                    Ok(value) => value,
                    Err(_) if is_missing(text) && text.len() != 1 => f64::NAN,
                    Err(_) => {
                        refuse!("column {name} holds {}, but .npy holds only numbers; write .csv instead", quoted(text))
                    }
                },
            })?;
        }
        Ok(())
    }

    fn close(self: Box<Self>) -> Result<()> {
        Ok(self.writer.finish()?)
    }
}
