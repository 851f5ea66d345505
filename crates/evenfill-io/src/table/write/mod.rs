//! Tables out: CSV, TSV, JSON, xlsx or npy, by the file's extension; or columns in memory.

mod delimited;
mod json;
mod npy;
mod target;
mod xlsx;

use std::path::Path;

use self::target::{Surroundings, refuse_other_sheets};
use super::layout::Remark;
use super::{Cell, Column, RunTable};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::storage::output::Output;
use crate::storage::place::{extension, replaces};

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

    /// Whether an empty cell among numbers is a missing one, rather than the level `None`.
    fn has_gaps(&self) -> bool {
        true
    }

    fn feed(&self, sink: &mut Sink<'_>, context: Context<'_>) -> Result<()>;
}

/// The rows as columns in memory.
pub fn collect(rows: &dyn Rows, context: Context<'_>) -> Result<Vec<Column>> {
    let mut columns = vec![Column::default(); rows.names().len()];
    let mut is_first = true;
    let mut push = |cells: &[Cell<'_>]| {
        if std::mem::take(&mut is_first) {
            check_room(rows.count(), cells, context)?;
        }
        columns.iter_mut().zip(cells).for_each(|(column, &cell)| column.push(cell));
        Ok(())
    };
    feed_with_progress(rows, &mut push, context)?;
    Ok(columns.into_iter().map(|column| column.simplified(rows.has_gaps())).collect())
}

/// A front copies each number once, and makes an object of anything else.
fn check_room(rows: u64, row: &[Cell<'_>], context: Context<'_>) -> Result<()> {
    let bytes = |cell: &Cell<'_>| {
        if matches!(cell, Cell::Real(_) | Cell::Integer(_)) { 24 } else { 160 + 2 * cell.verbatim().len() }
    };
    if context.control.check_memory(rows as f64 * row.iter().map(bytes).sum::<usize>() as f64, String::new, "").is_err()
    {
        let fault = format!("{rows} rows of {} do not fit in memory; take them in parts, with ", row.len());
        refuse!(TooLarge, [fault, Setting::Rows, ", or write them to a file, with ", Setting::Output]);
    }
    Ok(())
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
    surroundings: Surroundings,
}

impl TableOutput {
    /// Call this before long work: it refuses a bad path, or a table that the format or the memory cannot hold.
    pub fn open(path: &Path, rows: u64, names: &[String], context: Context<'_>) -> Result<Self> {
        let is_gzipped = extension(path) == "gz";
        let format = match extension(&if is_gzipped { path.with_extension("") } else { path.into() }).as_str() {
            "" | "csv" | "txt" | "dat" => Format::Delimited(b','),
            "tsv" | "tab" => Format::Delimited(b'\t'),
            "json" => Format::Json,
            "xlsx" => Format::Xlsx,
            "npy" => Format::Npy,
            other => refuse!("tables cannot be written as .{other}; use .csv, .tsv, .json, .xlsx or .npy"),
        };
        match format {
            Format::Xlsx => {
                xlsx::check_size(rows, names.len(), context.control)?;
                refuse_other_sheets(path, context.control)?;
            }
            Format::Json => json::check_names(names)?,
            Format::Npy => npy::check_size(rows, names.len())?,
            Format::Delimited(_) => {}
        }
        let output = if format == Format::Xlsx { Output::open_workbook(path)? } else { Output::open(path)? };
        Ok(Self {
            output: if is_gzipped { output.gzipped() } else { output },
            format,
            surroundings: Surroundings::default(),
        })
    }

    /// For a job that carries a table, which may have come from this very file.
    pub fn carrying(table: &RunTable, path: &Path, rows: u64, names: &[String], context: Context<'_>) -> Result<Self> {
        let output = Self::open(path, rows, names, context)?;
        if table.path.as_deref().is_some_and(|source| replaces(path, source)) {
            return Ok(Self { surroundings: Surroundings::of(table)?, ..output });
        }
        Ok(output)
    }

    /// Fails if the format cannot hold this cell of the column `name`.
    pub fn check_cell(&self, cell: Cell<'_>, name: &str) -> Result<()> {
        if self.format == Format::Npy { npy::number(cell, name).map(drop) } else { Ok(()) }
    }

    /// The file takes its place only when the returned output is finished.
    pub fn write(mut self, rows: &dyn Rows, context: Context<'_>) -> Result<Output> {
        let (output, names) = (&mut self.output, rows.names());
        let mut writer: Box<dyn Writer + '_> = match self.format {
            Format::Delimited(separator) => {
                Box::new(delimited::Delimited::new(output, separator, &names, &self.surroundings.remarks)?)
            }
            Format::Json => Box::new(json::Json::new(output, &names)?),
            Format::Xlsx => Box::new(xlsx::Xlsx::new(output, &names, &self.surroundings)?),
            Format::Npy => Box::new(npy::Npy::new(output, &names, rows.count())?),
        };
        if self.surroundings.sheet.is_some() {
            context
                .note("the sheet is written anew: it keeps its cells and number formats, but not its layout or styles");
        }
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
