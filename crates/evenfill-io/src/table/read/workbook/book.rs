//! The four formats, each giving a sheet's cells in order.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{Data, DataRef, Dimensions, Ods, Range, Reader, Sheet, Style, Xls, XlsError, XlsOptions, Xlsb, Xlsx};
use evenfill::Control;
use memchr::memmem;

use super::archive::{self, Format, Survey, unsound};
use super::ods;
use super::sheet::SheetBuilder;
use crate::message::error::{Result, refuse};
use crate::storage::signature::ZIP;
use crate::storage::source::check_room;
use crate::table::cell::NumberFormat;
use crate::table::grid::Grid;

/// Format ids from here up are a workbook's own.
const FIRST_CUSTOM_FORMAT: u32 = 164;
/// In memory: an xls's records over their size on disk, and a cell of a rectangle with its copy.
const XLS_GROWTH: usize = 16;
const XLS_BYTES_PER_CELL: usize = 64;

type Bytes<'a> = Cursor<&'a [u8]>;

pub(super) enum Book<'a> {
    Xlsx(Xlsx<Bytes<'a>>, Survey),
    Xlsb(Xlsb<Bytes<'a>>),
    Xls(Xls<Bytes<'a>>),
    /// With each sheet's merged cells.
    Ods(Ods<Bytes<'a>>, Vec<Vec<Dimensions>>),
}

impl<'a> Book<'a> {
    pub(super) fn open(bytes: &'a [u8], control: &Control) -> Result<Self> {
        let reader = Cursor::new(bytes);
        if !bytes.starts_with(ZIP) {
            return open_xls(bytes, control).map(Self::Xls);
        }
        let (mut archive, format) = archive::open(bytes)?;
        let survey = archive::survey(&mut archive, control)?;
        Ok(match format {
            Format::Xlsx => Self::Xlsx(Xlsx::new(reader).map_err(unsound)?, survey),
            Format::Xlsb => Self::Xlsb(Xlsb::new(reader).map_err(unsound)?),
            Format::Ods => {
                let merges = ods::merges(&mut archive, control)?;
                Self::Ods(Ods::new(reader).map_err(unsound)?, merges)
            }
        })
    }

    pub(super) fn sheets(&self) -> Vec<Sheet> {
        match self {
            Self::Xlsx(book, _) => book.sheets_metadata().to_vec(),
            Self::Xlsb(book) => book.sheets_metadata().to_vec(),
            Self::Xls(book) => book.sheets_metadata().to_vec(),
            Self::Ods(book, _) => book.sheets_metadata().to_vec(),
        }
    }

    pub(super) fn cells(&mut self, name: &str, control: &Control) -> Result<Grid> {
        let mut uncarried = None;
        let grid = match self {
            Self::Xlsx(book, survey) => {
                let extras = [
                    (survey.has_formulas, "formulas"),
                    (survey.has_attachments, "charts, comments, links, tables or macros"),
                ];
                uncarried = extras.into_iter().find_map(|(has, what)| has.then_some(what));
                xlsx_cells(book, *survey, name, control)?
            }
            Self::Xlsb(book) => {
                let merges = book.merge_cells_by_sheet_name(name).map_err(unsound)?;
                let mut sheet = SheetBuilder::new(merges, HashMap::new(), book.has_1904_epoch(), control);
                let mut reader = book.worksheet_cells_reader(name).map_err(unsound)?;
                while let Some(cell) = reader.next_cell().map_err(unsound)? {
                    sheet.add(cell.get_position(), cell.get_value(), None)?;
                }
                sheet.finish()?
            }
            Self::Xls(book) => {
                let (values, merges) = (
                    book.worksheet_range(name).map_err(unsound)?,
                    book.merge_cells_by_sheet_name(name).map_err(unsound)?,
                );
                let formulas = uncalculated(&values, &book.worksheet_formula(name).map_err(unsound)?);
                held_cells(&values, SheetBuilder::new(merges, formulas, book.has_1904_epoch(), control))?
            }
            Self::Ods(book, merges) => {
                let index = book.sheets_metadata().iter().position(|sheet| sheet.name == name);
                let merges = index.and_then(|index| merges.get(index)).cloned().unwrap_or_default();
                let values = book.worksheet_range(name).map_err(unsound)?;
                let formulas = uncalculated(&values, &book.worksheet_formula(name).map_err(unsound)?);
                held_cells(&values, SheetBuilder::new(merges, formulas, false, control))?
            }
        };
        Ok(Grid { sheet: Some(name.into()), uncarried, ..grid })
    }
}

/// calamine reads every sheet at once, each as a full rectangle, which one stray cell can make vast.
fn open_xls<'a>(bytes: &'a [u8], control: &Control) -> Result<Xls<Bytes<'a>>> {
    check_room(XLS_GROWTH * bytes.len(), control)?;
    let mut options = XlsOptions::default();
    while check_room(XLS_GROWTH * bytes.len() + XLS_BYTES_PER_CELL * options.max_cells, control).is_err()
        && options.max_cells > 0
    {
        options.max_cells /= 2;
    }
    let has_stream =
        |name: &str| memmem::find(bytes, &Vec::from_iter(name.bytes().flat_map(|byte| [byte, 0]))).is_some();
    match Xls::new_with_options(Cursor::new(bytes), options) {
        Ok(book) => Ok(book),
        Err(XlsError::CellLimitExceeded { requested, max }) => refuse!(
            TooLarge,
            "its sheets span {requested} cells, but memory allows {max}; delete stray cells, or save it as .xlsx"
        ),
        Err(error) if matches!(error, XlsError::Password) || has_stream("EncryptedPackage") => {
            refuse!("this workbook is protected by a password; save a copy without one")
        }
        Err(_) if has_stream("WordDocument") => refuse!("this is a Word document; copy its table into a spreadsheet"),
        Err(error) => Err(unsound(error)),
    }
}

/// Streams the cells, since a sheet's stated extent can be vast however few of them are filled.
fn xlsx_cells(book: &mut Xlsx<Bytes<'_>>, survey: Survey, name: &str, control: &Control) -> Result<Grid> {
    let merges = if survey.has_merges { book.merge_cells_by_sheet_name(name).map_err(unsound)? } else { Vec::new() };
    let mut formulas = HashMap::new();
    if survey.has_formulas {
        let mut reader = book.worksheet_cells_reader(name).map_err(unsound)?;
        while let Some(cell) = reader.next_cell_with_formula().map_err(unsound)? {
            // Some writers store no value for a formula, and others 0.
            let is_zero = match cell.value {
                DataRef::Float(value) => value == 0.0,
                DataRef::DateTime(time) => time.as_f64() == 0.0,
                _ => false,
            };
            let lacks_value = cell.value == DataRef::Empty || (is_zero && survey.is_uncalculated);
            formulas.extend(cell.formula.filter(|_| lacks_value).map(|formula| (cell.pos, formula)));
        }
    }
    let mut sheet = SheetBuilder::new(merges, formulas, book.has_1904_epoch(), control);
    let mut reader = book.worksheet_cells_reader(name).map_err(unsound)?;
    let formats: Vec<Option<NumberFormat>> = reader.styles().iter().map(number_format).collect();
    while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(unsound)? {
        sheet.add(cell.get_position(), cell.get_value(), formats.get(style).and_then(Option::as_ref))?;
    }
    sheet.finish()
}

fn number_format(style: &Style) -> Option<NumberFormat> {
    let format = style.number_format.as_ref()?;
    match format.format_id {
        Some(id @ 1..FIRST_CUSTOM_FORMAT) => Some(NumberFormat::BuiltIn(id as u8)),
        _ if format.format_code.eq_ignore_ascii_case("general") => None,
        _ => Some(NumberFormat::Code(format.format_code.as_str().into())),
    }
}

/// The formulas, if none of them has a value. One alone may rightly give empty text.
fn uncalculated(values: &Range<Data>, formulas: &Range<String>) -> HashMap<(u32, u32), String> {
    let (top, left) = formulas.start().unwrap_or_default();
    let placed =
        || formulas.used_cells().map(|(row, column, formula)| ((top + row as u32, left + column as u32), formula));
    let value = |place| values.get_value(place).unwrap_or(&Data::Empty);
    let are_all_blank = placed().all(|(place, _)| value(place).to_string().is_empty());
    placed()
        .filter(|&(place, _)| are_all_blank || *value(place) == Data::Empty)
        .map(|(place, formula)| (place, formula.clone()))
        .collect()
}

fn held_cells(values: &Range<Data>, mut sheet: SheetBuilder<'_>) -> Result<Grid> {
    let (top, left) = values.start().unwrap_or_default();
    let used = values.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32));
    let mut places: Vec<(u32, u32)> = used.chain(sheet.formula_places()).collect();
    places.sort_unstable();
    places.dedup();
    for place in places {
        let value = match values.get_value(place).unwrap_or(&Data::Empty) {
            Data::Empty => DataRef::Empty,
            Data::Int(value) => DataRef::Int(*value),
            Data::Float(value) => DataRef::Float(*value),
            Data::Bool(value) => DataRef::Bool(*value),
            Data::String(text) => DataRef::SharedString(text),
            Data::DateTime(time) => DataRef::DateTime(*time),
            Data::DateTimeIso(text) => DataRef::DateTimeIso(text.clone()),
            Data::DurationIso(text) => DataRef::DurationIso(text.clone()),
            Data::Error(error) => DataRef::Error(error.clone()),
        };
        sheet.add(place, &value, None)?;
    }
    sheet.finish()
}
