//! Tables out: CSV, TSV, JSON, xlsx or npy, by the file's extension.

mod delimited;
mod json;
mod npy;
mod xlsx;

use std::path::Path;

use evenfill::factors::Value;

use crate::message::error::{Result, refuse};
use crate::storage::output::{Output, extension};

/// One cell on its way out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell<'a> {
    Real(f64),
    Integer(i64),
    /// A number that keeps the spelling it came with, where the format allows.
    Spelled(&'a str, f64),
    Text(&'a str),
}

impl<'a> From<Value<'a>> for Cell<'a> {
    fn from(value: Value<'a>) -> Self {
        match value {
            Value::Real(value) => Self::Real(value),
            Value::Integer(value) => Self::Integer(value),
            Value::Level(text) => Self::Text(text),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Delimited(u8),
    Json,
    Xlsx,
    Npy,
}

/// Takes the rows of a table one by one.
pub(crate) trait Sink {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()>;
    fn close(self: Box<Self>) -> Result<()>;
}

/// Where a table will go.
pub(crate) struct TableOutput {
    output: Output,
    format: Format,
}

impl TableOutput {
    /// Call this before long work: it refuses a bad path, or more rows than the format holds.
    pub(crate) fn open(path: Option<&Path>, rows: u64) -> Result<Self> {
        let format = match path.map(extension).unwrap_or_default().as_str() {
            "" | "csv" | "txt" | "dat" => Format::Delimited(b','),
            "tsv" | "tab" => Format::Delimited(b'\t'),
            "json" => Format::Json,
            "xlsx" => Format::Xlsx,
            "npy" => Format::Npy,
            other => refuse!("tables cannot be written as .{other}; use .csv, .tsv, .json, .xlsx or .npy"),
        };
        if format == Format::Xlsx && rows > xlsx::MAX_ROWS {
            refuse!("{rows} rows are above a sheet's limit of {}; write .csv instead", xlsx::MAX_ROWS);
        }
        Ok(Self { output: Output::open(path)?, format })
    }

    /// Writes the header, then the `rows` rows that `produce` gives the sink. The file takes its
    /// place only when the returned output is finished.
    pub(crate) fn write(
        mut self,
        names: &[&str],
        rows: u64,
        produce: impl FnOnce(&mut dyn Sink) -> Result<()>,
    ) -> Result<Output> {
        let output = &mut self.output;
        let mut sink: Box<dyn Sink + '_> = match self.format {
            Format::Delimited(separator) => Box::new(delimited::Delimited::new(output, separator, names)?),
            Format::Json => Box::new(json::Json::new(output, names)?),
            Format::Xlsx => Box::new(xlsx::Xlsx::new(output, names)?),
            Format::Npy => Box::new(npy::Npy::new(output, names, rows)?),
        };
        produce(sink.as_mut())?;
        sink.close()?;
        std::io::Write::flush(&mut self.output)?;
        Ok(self.output)
    }
}
