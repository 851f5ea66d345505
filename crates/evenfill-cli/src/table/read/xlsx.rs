//! One sheet of an Excel workbook.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};
use zip::ZipArchive;

use super::{MAX_BYTES, Sheet, contained, damaged};
use crate::message::error::{Result, refuse};
use crate::message::text::{listing, quoted};
use crate::table::grid::Grid;
use crate::table::number::{is_number, unambiguous};
use crate::terminal::note;

pub(super) fn read(bytes: &[u8], name: &str, sheet: Sheet<'_>) -> Result<Grid> {
    contained("xlsx", || {
        check_unpacked_size(bytes)?;
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged("xlsx", error))?;
        let sheets = workbook.sheet_names();
        let all = listing(sheets.iter().map(|sheet| quoted(sheet)));
        if let Some(wanted) = sheet.name {
            if !sheets.iter().any(|sheet| sheet == wanted) {
                refuse!("there is no sheet {wanted:?}; give {} one of {all}", sheet.flag);
            }
            return cells(&mut workbook, wanted);
        }
        // A cover sheet has only words on it.
        let mut chosen: Option<(&String, Grid)> = None;
        for candidate in &sheets {
            let grid = cells(&mut workbook, candidate)?;
            let has_numbers = grid.rows().any(|row| row.cells().any(is_number));
            if has_numbers || (chosen.is_none() && grid.len() > 0) {
                chosen = Some((candidate, grid));
            }
            if has_numbers {
                break;
            }
        }
        if let Some((chosen, _)) = chosen.as_ref().filter(|_| sheets.len() > 1) {
            note!("{name}: read the sheet {chosen:?}; {} chooses among {all}", sheet.flag);
        }
        Ok(chosen.map(|(_, grid)| grid).unwrap_or_default())
    })
}

/// Refuses on the stated sizes, which is instant, then makes sure that no part exceeds its own.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged("xlsx", error))?;
    let parts = 0..archive.len();
    let size_of = |index| archive.by_index_raw(index).map(|part| part.size());
    let sizes: Vec<u64> = parts.map(size_of).collect::<Result<_, _>>().map_err(|error| damaged("xlsx", error))?;
    let total = sizes.iter().fold(0, |total: u64, &size| total.saturating_add(size));
    if total > MAX_BYTES {
        refuse!("the workbook unpacks to {total} bytes, above the limit of 1 GiB; save the sheet as CSV");
    }
    for (index, size) in sizes.into_iter().enumerate() {
        let part = archive.by_index(index).map_err(|error| damaged("xlsx", error))?;
        if io::copy(&mut part.take(size + 1), &mut io::sink()).map_err(|error| damaged("xlsx", error))? > size {
            return Err(damaged("xlsx", "a part is larger than it claims"));
        }
    }
    Ok(())
}

/// Streams the cells, since a sheet's stated extent can be vast however few of them are filled.
fn cells(workbook: &mut Xlsx<Cursor<&[u8]>>, sheet: &str) -> Result<Grid> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(|error| damaged("xlsx", error))?;
    let (mut grid, mut row, mut filled, mut size) = (Grid::default(), 0, 0, 0);
    while let Some(cell) = reader.next_cell().map_err(|error| damaged("xlsx", error))? {
        let text = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(value) => value.to_string(),
            DataRef::Float(value) => unambiguous(*value),
            DataRef::Bool(value) => value.to_string().to_uppercase(),
            DataRef::SharedString(text) => (*text).to_owned(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
            DataRef::Error(error) => error.to_string(),
            // Excel turns entries like 1-2 into dates; as text they cannot pass for a number.
            DataRef::DateTime(date) => {
                let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        };
        let (cell_row, column) = cell.get_position();
        if cell_row != row {
            grid.end_row(row as usize + 1, false)?;
            (row, filled) = (cell_row, 0);
        }
        // One shared string can fill any number of cells.
        size += text.len() as u64;
        if column < filled || size > MAX_BYTES {
            return Err(damaged("xlsx", "its cells are out of order or hold over 1 GiB of text"));
        }
        (filled..column).try_for_each(|_| grid.push_cell(""))?;
        grid.push_cell(&text)?;
        filled = column + 1;
    }
    grid.end_row(row as usize + 1, false)?;
    Ok(grid)
}
