use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook, Worksheet, XlsxError};

use super::{Cell, Sink};
use crate::message::error::{Error, Result};
use crate::storage::output::Output;

/// Excel's limit, less the header.
pub(super) const MAX_ROWS: u64 = (1 << 20) - 1;

/// One sheet. Text goes into string cells, which are never formulas.
pub(super) struct Xlsx<'a> {
    output: &'a mut Output,
    sheet: Worksheet,
    row: u32,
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
    pub(super) fn new(output: &'a mut Output, names: &[&str]) -> Result<Self> {
        let mut sink = Self { output, sheet: Worksheet::new(), row: 0 };
        sink.sheet.set_name("runs")?.set_freeze_panes(1, 0)?;
        sink.row(&names.iter().map(|name| Cell::Text(name)).collect::<Vec<_>>())?;
        Ok(sink)
    }
}

impl Sink for Xlsx<'_> {
    fn row(&mut self, cells: &[Cell<'_>]) -> Result<()> {
        for (cell, column) in cells.iter().zip(0..) {
            match *cell {
                Cell::Real(value) | Cell::Spelled(_, value) => self.sheet.write_number(self.row, column, value),
                Cell::Integer(value) => self.sheet.write_number(self.row, column, value as f64),
                Cell::Text(text) => self.sheet.write_string(self.row, column, text),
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
