use std::collections::HashMap;

use evenfill::Control;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::{Remark, Surroundings, Writer};
use crate::message::error::{Error, Result, refuse};
use crate::storage::output::Output;
use crate::table::Cell;
use crate::table::cell::{NumberFormat, is_long_integer};

/// Excel's limits, less the header.
const MAX_ROWS: u64 = (1 << 20) - 1;
const MAX_COLUMNS: usize = 1 << 14;
/// A sheet is held as cells, then as XML, and then packed.
const BYTES_PER_CELL: f64 = 260.0;

pub(super) fn check_size(rows: u64, columns: usize, control: &Control) -> Result<()> {
    if rows > MAX_ROWS {
        refuse!(TooLarge, "{rows} rows are above a sheet's limit of {MAX_ROWS}; write .csv instead");
    }
    if columns > MAX_COLUMNS {
        refuse!(TooLarge, "{columns} columns are above a sheet's limit of {MAX_COLUMNS}; write .csv instead");
    }
    let bytes = rows as f64 * (columns + 2) as f64 * BYTES_PER_CELL;
    Ok(control.check_memory(bytes, || format!("a sheet of {rows} rows of {columns}"), "write .csv instead")?)
}

/// One sheet. Text goes into string cells, which are never formulas.
pub(super) struct Xlsx<'a> {
    output: &'a mut Output,
    sheet: Worksheet,
    row: u32,
    formats: HashMap<NumberFormat, Format>,
}

impl From<XlsxError> for Error {
    fn from(error: XlsxError) -> Self {
        match error {
            XlsxError::IoError(error) => error.into(),
            other => Self::invalid(format!("the table does not fit a sheet ({other}); write .csv instead")),
        }
    }
}

impl<'a> Xlsx<'a> {
    pub(super) fn new(output: &'a mut Output, names: &[String], surroundings: &Surroundings) -> Result<Self> {
        let mut sink = Self { output, sheet: Worksheet::new(), row: 0, formats: HashMap::new() };
        for remark in &surroundings.remarks {
            let cells = match remark {
                Remark::Title(cells) => &cells[..],
                Remark::Comment(line) => std::slice::from_ref(line),
            };
            sink.row(
                &cells
                    .iter()
                    .map(|cell| if cell.is_empty() { Cell::Empty } else { Cell::Text(cell) })
                    .collect::<Vec<_>>(),
            )?;
        }
        sink.sheet.set_name(surroundings.sheet.as_deref().unwrap_or("runs"))?.set_freeze_panes(sink.row + 1, 0)?;
        sink.row(&names.iter().map(|name| Cell::Text(name)).collect::<Vec<_>>())?;
        Ok(sink)
    }

    fn formatted(&mut self, column: u16, number: f64, format: NumberFormat) -> Result<&mut Worksheet, XlsxError> {
        let format = self.formats.entry(format).or_insert_with_key(|format| match format {
            NumberFormat::BuiltIn(index) => Format::new().set_num_format_index(*index),
            NumberFormat::Code(code) => Format::new().set_num_format(&**code),
        });
        self.sheet.write_number_with_format(self.row, column, number, format)
    }
}

impl Writer for Xlsx<'_> {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        for (cell, column) in cells.iter().zip(0..) {
            match (*cell, cell.typed_number()) {
                (Cell::Empty, _) => continue,
                (Cell::Boolean(_), _) => self.sheet.write_boolean(self.row, column, cell.is_true()),
                (Cell::Formatted(_, formatted), _) => {
                    self.formatted(column, formatted.number, formatted.format.clone())
                }
                (Cell::Real(value), _) if value.is_finite() => self.sheet.write_number(self.row, column, value),
                // A sheet's numbers are finite doubles, so any other keeps its digits as text.
                (_, Some(value)) if !value.is_finite() || is_long_integer(&cell.text()) => {
                    self.sheet.write_string(self.row, column, cell.text())
                }
                (_, Some(value)) => match padded_decimals(cell.verbatim()) {
                    Some(format) => self.formatted(column, value, format),
                    None => self.sheet.write_number(self.row, column, value),
                },
                (_, None) => self.sheet.write_string(self.row, column, cell.verbatim()),
            }?;
        }
        self.row += 1;
        Ok(())
    }

    fn close(self: Box<Self>) -> Result<()> {
        let mut workbook = Workbook::new();
        // A fixed date, so that a seed gives the same bytes every time.
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
        workbook.push_worksheet(self.sheet);
        // The zip writer reports a failed write on standard error as it is dropped, so it gets a buffer.
        Ok(std::io::Write::write_all(self.output, &workbook.save_to_buffer()?)?)
    }
}

/// The format that shows a number like 1.10 with its last zeros.
fn padded_decimals(spelling: &str) -> Option<NumberFormat> {
    let (_, decimals) = spelling.split_once('.')?;
    let is_padded =
        decimals.len() <= 15 && decimals.ends_with('0') && decimals.bytes().all(|byte| byte.is_ascii_digit());
    is_padded.then(|| NumberFormat::Code(format!("0.{}", "0".repeat(decimals.len())).into()))
}
