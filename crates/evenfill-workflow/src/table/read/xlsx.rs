//! One sheet of an Excel workbook.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, Style, Xlsx};
use zip::ZipArchive;

use super::{contained, damaged};
use crate::message::error::{Result, refuse};
use crate::message::notes::Context;
use crate::message::text::{listing, quoted};
use crate::message::words::{Setting, words};
use crate::storage::source::MAX_BYTES;
use crate::table::block::CellType;
use crate::table::cell::{Formatted, NumberFormat};
use crate::table::grid::{Grid, GridBuilder};
use crate::table::number::is_number;

/// Days from the 1900 system's start to the 1904 system's.
const EPOCH_GAP: f64 = 1462.0;
/// Format ids from here up are a workbook's own.
const FIRST_CUSTOM_FORMAT: u32 = 164;

/// `setting` is the one that gave `wanted`, or could have.
pub(super) fn read(
    bytes: &[u8],
    name: &str,
    wanted: Option<&str>,
    setting: Setting,
    context: Context<'_>,
) -> Result<Grid> {
    contained("xlsx", || {
        check_unpacked_size(bytes)?;
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged("xlsx", error))?;
        let sheets = workbook.sheet_names();
        let all = listing(sheets.iter().map(|sheet| quoted(sheet)));
        if let Some(wanted) = wanted {
            if !sheets.iter().any(|sheet| sheet == wanted) {
                refuse!(Invalid, [format!("there is no sheet {wanted:?}; give "), setting, format!(" one of {all}")]);
            }
            return cells(&mut workbook, wanted);
        }
        // A cover sheet has only words on it.
        let mut chosen: Option<(&String, Grid)> = None;
        for candidate in &sheets {
            let grid = cells(&mut workbook, candidate)?;
            let has_numbers = grid.rows().any(|row| row.texts().any(is_number));
            if has_numbers || (chosen.is_none() && grid.rows().next().is_some()) {
                chosen = Some((candidate, grid));
            }
            if has_numbers {
                break;
            }
        }
        if let Some((chosen, _)) = chosen.as_ref().filter(|_| sheets.len() > 1) {
            context.note(words![
                format!("{name}: read the sheet {chosen:?}; "),
                setting,
                format!(" chooses among {all}")
            ]);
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
        refuse!(TooLarge, "the workbook unpacks to {total} bytes, above the limit of 1 GiB; save the sheet as CSV");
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
    let epoch = if workbook.has_1904_epoch() { EPOCH_GAP } else { 0.0 };
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(|error| damaged("xlsx", error))?;
    let formats: Vec<Option<NumberFormat>> = reader.styles().iter().map(number_format).collect();
    let (mut grid, mut row, mut filled, mut size) = (GridBuilder::default(), 0, 0, 0);
    while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(|error| damaged("xlsx", error))? {
        let (text, cell_type, number) = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(value) => (value.to_string(), CellType::Number, Some((*value as f64, false))),
            DataRef::Float(value) => (digits(*value), CellType::Number, Some((*value, false))),
            DataRef::Bool(value) => (value.to_string().to_uppercase(), CellType::Boolean, None),
            DataRef::SharedString(text) => ((*text).to_owned(), CellType::Text, None),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                (text.clone(), CellType::Text, None)
            }
            DataRef::Error(error) => (error.to_string(), CellType::Text, None),
            DataRef::DateTime(time) => {
                let days = time.as_f64() + if is_date(time) { epoch } else { 0.0 };
                (time_text(time), CellType::Text, Some((days, true)))
            }
        };
        let (cell_row, column) = cell.get_position();
        if cell_row != row {
            grid.end_row(row as usize + 1)?;
            (row, filled) = (cell_row, 0);
        }
        // One shared string can fill any number of cells.
        size += text.len() as u64;
        if column < filled || size > MAX_BYTES {
            return Err(damaged("xlsx", "its cells are out of order or hold over 1 GiB of text"));
        }
        (filled..column).try_for_each(|_| grid.push("", CellType::Empty))?;
        match number.zip(formats.get(style).cloned().flatten()) {
            Some(((number, is_time), format)) => grid.push_formatted(&text, Formatted { number, format, is_time })?,
            None => grid.push(&text, cell_type)?,
        }
        filled = column + 1;
    }
    grid.end_row(row as usize + 1)?;
    Ok(grid.finish(None))
}

fn number_format(style: &Style) -> Option<NumberFormat> {
    let format = style.number_format.as_ref()?;
    match format.format_id {
        Some(id @ 1..FIRST_CUSTOM_FORMAT) => Some(NumberFormat::BuiltIn(id as u8)),
        _ if format.format_code.eq_ignore_ascii_case("general") => None,
        _ => Some(NumberFormat::Code(format.format_code.as_str().into())),
    }
}

/// A sheet has no integers, so a whole number is written as one.
fn digits(value: f64) -> String {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format(value);
    text.strip_suffix(".0").unwrap_or(text).into()
}

fn is_date(time: &ExcelDateTime) -> bool {
    time.is_datetime() && time.as_f64() >= 1.0
}

/// Like 2031-03-04, 2031-03-04 05:06:00.250 or, for a time or a duration, 30:15:00.
fn time_text(time: &ExcelDateTime) -> String {
    let clock = |milliseconds: u64| {
        let (seconds, rest) = (milliseconds / 1000, milliseconds % 1000);
        let fraction = if rest > 0 { format!(".{rest:03}") } else { String::new() };
        format!("{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    };
    if !is_date(time) {
        let sign = if time.as_f64() < 0.0 { "-" } else { "" };
        return format!("{sign}{}", clock((time.as_f64().abs() * 86_400_000.0).round() as u64));
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    match (u64::from(hour) * 3600 + u64::from(minute) * 60 + u64::from(second)) * 1000 + u64::from(milli) {
        0 => format!("{year}-{month:02}-{day:02}"),
        milliseconds => format!("{year}-{month:02}-{day:02} {}", clock(milliseconds)),
    }
}
