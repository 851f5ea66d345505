//! One sheet of a workbook: xlsx, xlsm, xlsb, xls or ods.

mod archive;
mod book;
mod ods;
mod sheet;

use calamine::{SheetType, SheetVisible};
use evenfill::Control;

use self::book::Book;
use super::{Sought, contained};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::words;
use crate::table::grid::Grid;
use crate::table::number::is_number;

/// Unless one is `wanted`, it is the first visible sheet that suits, or else that has a number, or else anything.
pub(super) fn read(bytes: &[u8], wanted: Option<&str>, sought: Sought<'_>, context: Context<'_>) -> Result<Grid> {
    contained("workbook", || {
        let mut book = Book::open(bytes, context.control)?;
        let sheets: Vec<_> = book.sheets().into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).collect();
        let all = listing(sheets.iter().map(|sheet| quoted(&sheet.name)));
        let remedy = match sought.sheet {
            Some(setting) => words!["; ", setting, format!(" chooses among {all}")],
            None => words![""],
        };
        if let Some(wanted) = wanted {
            // A spreadsheet's names differ by more than their case.
            let Some(sheet) = sheets.iter().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase()) else {
                refuse!(Invalid, [format!("there is no sheet {wanted:?}"), remedy]);
            };
            return book.cells(&sheet.name, context.control);
        }
        let mut chosen: Option<(u8, &str, Grid)> = None;
        for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
            let grid = book.cells(&sheet.name, context.control)?;
            let merit = match grid.rows().next() {
                None => continue,
                Some(_) if sheets.len() == 1 || (sought.suits)(&grid) => 2,
                Some(_) => u8::from(grid.rows().any(|row| row.texts().any(is_number))),
            };
            if chosen.as_ref().is_none_or(|&(best, ..)| merit > best) {
                chosen = Some((merit, &sheet.name, grid));
            }
            if merit == 2 {
                break;
            }
        }
        let Some((_, name, grid)) = chosen else {
            if sheets.iter().all(|sheet| sheet.visible == SheetVisible::Visible) {
                return Ok(Grid::default());
            }
            refuse!(Invalid, ["no visible sheet has cells", remedy]);
        };
        if sheets.len() > 1 {
            context.note(words![format!("{}: read the sheet {name:?}", sought.file), remedy]);
        }
        Ok(grid)
    })
}

/// The names of all its sheets, charts and hidden ones included.
pub fn sheet_names(bytes: &[u8], control: &Control) -> Result<Vec<String>> {
    contained("workbook", || Ok(Book::open(bytes, control)?.sheets().into_iter().map(|sheet| sheet.name).collect()))
}
