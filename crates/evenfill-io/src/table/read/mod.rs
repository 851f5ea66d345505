//! From a file's bytes to its cells. The format is told from the content, so pipes work too.

mod contained;
mod delimited;
mod delimiter;
mod json;
mod markdown;
mod npy;
mod split;
pub(super) mod workbook;

use std::str::FromStr;

use self::contained::contained;
pub use self::delimiter::Delimiter;
pub use self::json::{Key, Object, as_written, with_finite_numbers};
use super::{Array, Decimal, Grid, Row};
use crate::message::error::{Error, ErrorKind, Result};
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::storage::signature::{NUMPY, is_workbook};
use crate::storage::source::{Source, check_room, joined};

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
    pub candidates_sheet: Option<String>,
    /// For a factor table: its sheet, and the rows under a wide header that hold low and high, from 1.
    pub factors_sheet: Option<String>,
    pub bound_rows: Option<[usize; 2]>,
}

/// Where the user says the header is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Header {
    None,
    Row(usize),
}

impl FromStr for Header {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "none" {
            Ok(Self::None)
        } else {
            text.parse().map(Self::Row).map_err(|_| "give a row number, or none")
        }
    }
}

#[derive(Clone)]
pub enum Content {
    Grid(Grid),
    Array(Array),
}

/// The table that a job wants of a file, which may hold several or be readable in several ways.
#[derive(Clone, Copy)]
pub struct Sought<'a> {
    /// For notes. Errors do not name the file.
    pub file: &'a str,
    /// The setting that chooses among a workbook's sheets, if one does.
    pub sheet: Option<Setting>,
    pub suits: &'a dyn Fn(&Grid) -> bool,
}

impl Reading {
    pub fn content(&self, source: Source, sought: Sought<'_>, context: Context<'_>) -> Result<Content> {
        let name = sought.file;
        let mut grid = if is_workbook(source.head()) {
            let wanted = sought.sheet.and_then(|setting| match setting {
                Setting::Sheet => self.sheet.as_deref(),
                Setting::CandidatesSheet => self.candidates_sheet.as_deref(),
                _ => self.factors_sheet.as_deref(),
            });
            workbook::read(&source.into_bytes(context.control)?, wanted, sought, context)?
        } else if source.head().starts_with(NUMPY) {
            let is_field = sought.sheet == Some(Setting::Curve);
            return npy::read(&source.into_bytes(context.control)?, is_field, context.control).map(Content::Array);
        } else {
            let pieces = source.into_pieces(self.encoding.as_deref(), name, context)?;
            let size: usize = pieces.iter().map(|piece| piece.text.len()).sum();
            if json::is_table(&pieces) {
                check_room(size, context.control)?;
                json::read(&joined(pieces).text, sought, context)?
            } else if let Some(header) = markdown::find_header(&pieces[0]) {
                check_room(6 * size, context.control)?;
                markdown::read(&joined(pieces).text, header)?
            } else {
                delimited::read(pieces, self.delimiter, self.decimal, context.control)?
            }
        };
        // A table copied from a page may still be between Markdown's fences.
        let is_fence = |row: Row<'_>| row.len() == 1 && row.get(0).starts_with("```");
        if grid.has_header.is_none() && grid.rows().next_back().is_some_and(is_fence) {
            grid.retain(|row| !is_fence(row));
        }
        grid.content().next().ok_or_else(empty)?;
        Ok(Content::Grid(grid))
    }
}

fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Damaged, format!("this is not a sound {format} file ({cause}); save it again, or as CSV"))
}

fn empty() -> Error {
    Error::invalid("the table is empty; it needs at least 1 row")
}
