use std::io::Write;

use super::{Cell, Sink};
use crate::message::error::Result;
use crate::storage::output::Output;
use crate::table::shield::shield;

/// CSV or TSV. It quotes more than RFC 4180 asks, so that detection cannot misread the file.
pub(super) struct Delimited<'a> {
    output: &'a mut Output,
    separator: u8,
}

impl<'a> Delimited<'a> {
    pub(super) fn new(output: &'a mut Output, separator: u8, names: &[&str]) -> Result<Self> {
        let mut sink = Self { output, separator };
        sink.row(&names.iter().map(|name| Cell::Text(name)).collect::<Vec<_>>())?;
        Ok(sink)
    }
}

impl Sink for Delimited<'_> {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        for (column, cell) in cells.iter().enumerate() {
            if column > 0 {
                self.output.write_all(&[self.separator])?;
            }
            match *cell {
                Cell::Real(value) => self.output.write_all(ryu::Buffer::new().format(value).as_bytes())?,
                Cell::Integer(value) => write!(self.output, "{value}")?,
                Cell::Spelled(text, _) => self.output.write_all(text.as_bytes())?,
                Cell::Text(text)
                    if text.contains([',', ';', '\t', '|', '"', '\n', '\r']) || text.starts_with(['#', '[']) =>
                {
                    write!(self.output, "\"{}\"", shield(text).replace('"', "\"\""))?;
                }
                Cell::Text(text) => self.output.write_all(shield(text).as_bytes())?,
            }
        }
        Ok(self.output.write_all(b"\n")?)
    }

    fn close(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}
