//! What is lost when a table replaces a file, and how to keep it.

use std::path::Path;

use evenfill::Control;

use crate::message::error::{Result, refuse};
use crate::message::text::{listing, quoted};
use crate::storage::place::holds_workbook;
use crate::storage::source::Source;
use crate::table::RunTable;
use crate::table::layout::Remark;
use crate::table::read::workbook::sheet_names;

/// What a table that is written over its own file keeps of it, besides its rows.
#[derive(Default)]
pub(super) struct Surroundings {
    pub(super) sheet: Option<String>,
    /// Titles and comments, which all go above the header.
    pub(super) remarks: Vec<Remark>,
}

/// A workbook is written anew with one sheet, so one that has others is not replaced.
pub(super) fn refuse_other_sheets(path: &Path, control: &Control) -> Result<()> {
    if !holds_workbook(path) {
        return Ok(());
    }
    let file = path.display();
    match Source::open(path, control).and_then(|source| sheet_names(&source.into_bytes(control)?, control)) {
        Ok(sheets) if sheets.len() < 2 => Ok(()),
        Ok(sheets) => refuse!(
            "{file} has the sheets {}, and writing to it would leave only one; name another file",
            listing(sheets.iter().map(|sheet| quoted(sheet)))
        ),
        Err(error) => {
            Err(error.about(&format!("{file} may have sheets that would be lost, so name another file or delete it")))
        }
    }
}

impl Surroundings {
    pub(super) fn of(table: &RunTable) -> Result<Self> {
        if let Some(uncarried) = table.grid().and_then(|grid| grid.uncarried) {
            return Err(table.fault(format!("writing over it would lose its {uncarried}; name another file")));
        }
        Ok(Self { sheet: table.grid().and_then(|grid| grid.sheet.clone()), remarks: table.remarks.clone() })
    }
}
