//! Tables out: CSV, TSV, JSON, xlsx or npy, by the file's extension; or columns in memory.

mod delimited;
mod json;
mod npy;
mod xlsx;

use std::path::Path;

use super::{Cell, Column};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::storage::output::Output;
use crate::storage::place::extension;

/// The stage of progress that starts just before a table's first byte goes out.
pub const WRITING: &str = "writing rows";
/// Rows between reports of progress.
const REPORT_EVERY: u64 = 1 << 12;

/// Takes the rows of a table one by one.
pub type Sink<'a> = dyn FnMut(&[Cell<'_>]) -> Result<()> + 'a;

/// A job's table, whose rows are made as they are taken.
pub trait Rows {
    fn names(&self) -> Vec<String>;

    fn count(&self) -> u64;

    /// A row of units to go under the names.
    fn units(&self) -> Option<Vec<Cell<'_>>> {
        None
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()>;
}

/// The rows as columns in memory.
pub fn collect(rows: &dyn Rows, context: Context<'_>) -> Result<Vec<Column>> {
    let mut columns = vec![Column::default(); rows.names().len()];
    let cells = usize::try_from(rows.count()).unwrap_or(usize::MAX).saturating_mul(columns.len());
    if Vec::<f64>::new().try_reserve_exact(cells).is_err() {
        let fault =
            format!("{} rows of {} do not fit in memory; take them in parts, with ", rows.count(), columns.len());
        refuse!(TooLarge, [fault, Setting::Rows, ", or write them to a file, with ", Setting::Output]);
    }
    let mut push = |cells: &[Cell<'_>]| {
        columns.iter_mut().zip(cells).for_each(|(column, &cell)| column.push(cell));
        Ok(())
    };
    feed_with_progress(rows, &mut push, context)?;
    Ok(columns.into_iter().map(Column::simplified).collect())
}

fn feed_with_progress(rows: &dyn Rows, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()> {
    let (mut done, total) = (0, rows.count());
    let mut counted = |cells: &[Cell<'_>]| {
        if done % REPORT_EVERY == 0 {
            context.control.report(WRITING, done, total)?;
        }
        done += 1;
        sink(cells)
    };
    rows.feed(&mut counted, context)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Delimited(u8),
    Json,
    Xlsx,
    Npy,
}

/// Writes one format.
trait Writer {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()>;
    fn close(self: Box<Self>) -> Result<()>;
}

/// Where a table will go.
pub struct TableOutput {
    output: Output,
    format: Format,
}

impl TableOutput {
    /// Call this before long work: it refuses a bad path, or more rows than the format holds.
    pub fn open(path: &Path, rows: u64) -> Result<Self> {
        let is_gzipped = extension(path) == "gz";
        let format = match extension(&if is_gzipped { path.with_extension("") } else { path.into() }).as_str() {
            "" | "csv" | "txt" | "dat" => Format::Delimited(b','),
            "tsv" | "tab" => Format::Delimited(b'\t'),
            "json" => Format::Json,
            "xlsx" => Format::Xlsx,
            "npy" => Format::Npy,
            other => refuse!("tables cannot be written as .{other}; use .csv, .tsv, .json, .xlsx or .npy"),
        };
        if format == Format::Xlsx && rows > xlsx::MAX_ROWS {
            refuse!(TooLarge, "{rows} rows are above a sheet's limit of {}; write .csv instead", xlsx::MAX_ROWS);
        }
        let output = if format == Format::Xlsx { Output::open_workbook(path)? } else { Output::open(path)? };
        Ok(Self { output: if is_gzipped { output.gzipped() } else { output }, format })
    }

    pub(crate) fn open_if(path: Option<&Path>, rows: u64) -> Result<Option<Self>> {
        path.map(|path| Self::open(path, rows)).transpose()
    }

    /// The file takes its place only when the returned output is finished.
    pub fn write(mut self, rows: &dyn Rows, context: Context<'_>) -> Result<Output> {
        let (output, names) = (&mut self.output, rows.names());
        let mut writer: Box<dyn Writer + '_> = match self.format {
            Format::Delimited(separator) => Box::new(delimited::Delimited::new(output, separator, &names)?),
            Format::Json => Box::new(json::Json::new(output, &names)?),
            Format::Xlsx => Box::new(xlsx::Xlsx::new(output, &names)?),
            Format::Npy => Box::new(npy::Npy::new(output, &names, rows.count())?),
        };
        match rows.units() {
            Some(_) if self.format == Format::Npy => {
                context.note("the row of units is left out, since .npy holds only numbers")
            }
            Some(units) => writer.row(&units)?,
            None => {}
        }
        feed_with_progress(rows, &mut |cells| writer.row(cells), context)?;
        writer.close()?;
        std::io::Write::flush(&mut self.output)?;
        Ok(self.output)
    }
}
