//! From a file's bytes to its cells. The format is told from the content, so pipes work too.

mod delimited;
mod json;
mod npy;
mod split;
mod xlsx;

pub use self::delimited::Delimiter;
use super::{Array, Decimal, Grid, Header};
use crate::message::error::{Error, ErrorKind, Result, refuse};
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::storage::source::{Source, joined};

/// Settles what a file leaves open. What is not given is detected.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    /// These three apply to every table that a job reads.
    pub delimiter: Option<Delimiter>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<String>,
    /// For a run table.
    pub header: Option<Header>,
    pub sheet: Option<String>,
    /// For a factor table: its sheet, and the rows under a wide header that hold low and high, from 1.
    pub factors_sheet: Option<String>,
    pub bound_rows: Option<[usize; 2]>,
}

pub(crate) enum Content {
    Grid(Grid),
    Array(Array),
}

impl Reading {
    /// `sheet` is the setting that chooses among a workbook's. Errors do not name the file; `name` is for notes.
    pub(crate) fn content(&self, source: Source, name: &str, sheet: Setting, context: Context<'_>) -> Result<Content> {
        let grid = if source.head().starts_with(b"PK\x03\x04") {
            let wanted = if sheet == Setting::FactorsSheet { &self.factors_sheet } else { &self.sheet };
            xlsx::read(&source.into_bytes(context.control)?, name, wanted.as_deref(), sheet, context)?
        } else if source.head().starts_with(b"\x93NUMPY") {
            return npy::read(&source.into_bytes(context.control)?).map(Content::Array);
        } else if source.head().starts_with(b"\xd0\xcf\x11\xe0") {
            refuse!("this is an old .xls or a password-protected workbook; save it as .xlsx or CSV");
        } else {
            let pieces = source.into_pieces(self.encoding.as_deref(), name, context)?;
            if json::is_table(&pieces) {
                json::read(&joined(pieces).text)?
            } else {
                delimited::read(pieces, self.delimiter, self.decimal, context.control)?
            }
        };
        let last = grid.content().next_back().ok_or_else(empty)?;
        if last.is_summary() {
            context.warn(format!(
                "{name}: row {} looks like a line of totals, but is read like the others; delete it if it is one",
                last.line()
            ));
        }
        Ok(Content::Grid(grid))
    }
}

/// Runs another crate's parser, which may panic on a damaged file.
fn contained<T>(format: &str, parse: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(parse))
        .unwrap_or_else(|_| Err(damaged(format, "its structure is invalid")))
}

fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Damaged, format!("this is not a sound {format} file ({cause}); save it again, or as CSV"))
}

fn empty() -> Error {
    Error::invalid("the table is empty; it needs at least 1 row")
}
