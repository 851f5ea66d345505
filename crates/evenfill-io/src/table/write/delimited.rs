use std::io::Write;

use super::{Remark, Writer};
use crate::message::error::Result;
use crate::storage::output::Output;
use crate::table::Cell;
use crate::table::escape::{escape_formula, escape_formula_again};

/// CSV or TSV. It quotes more than RFC 4180 asks, so that detection cannot misread the file.
pub(super) struct Delimited<'a> {
    output: &'a mut Output,
    separator: u8,
}

impl<'a> Delimited<'a> {
    pub(super) fn new(output: &'a mut Output, separator: u8, names: &[String], remarks: &[Remark]) -> Result<Self> {
        let mut sink = Self { output, separator };
        for remark in remarks {
            match remark {
                Remark::Title(cells) => sink.row(&cells.iter().map(|cell| Cell::Typed(cell)).collect::<Vec<_>>())?,
                Remark::Comment(line) => writeln!(sink.output, "{line}")?,
            }
        }
        sink.row(&names.iter().map(|name| Cell::Text(name)).collect::<Vec<_>>())?;
        Ok(sink)
    }

    fn text(&mut self, text: &str, needs_quotes: bool) -> std::io::Result<()> {
        if needs_quotes || text.bytes().any(|byte| matches!(byte, b',' | b';' | b'\t' | b'|' | b'"' | b'\n' | b'\r')) {
            write!(self.output, "\"{}\"", text.replace('"', "\"\""))
        } else {
            self.output.write_all(text.as_bytes())
        }
    }
}

impl Writer for Delimited<'_> {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        for (column, cell) in cells.iter().enumerate() {
            if column > 0 {
                self.output.write_all(&[self.separator])?;
            }
            match *cell {
                Cell::Real(value) => self.output.write_all(ryu::Buffer::new().format(value).as_bytes())?,
                Cell::Integer(value) => write!(self.output, "{value}")?,
                // A leading bracket could make the file pass for JSON, and a leading # the row for a comment.
                Cell::Text(text) => self.text(&escape_formula(text), text.starts_with(['#', '[']))?,
                Cell::Typed(text) => {
                    self.text(&escape_formula_again(text), column == 0 && text.trim_start().starts_with('#'))?
                }
                Cell::Spelled(text, _) => self.text(text, false)?,
                other => self.text(&escape_formula_again(other.verbatim()), false)?,
            }
        }
        Ok(self.output.write_all(b"\n")?)
    }

    fn close(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}
