//! What calamine leaves unsaid of an OpenDocument spreadsheet: its merged cells, and its size beforehand.

use std::io::BufReader;

use calamine::Dimensions;
use evenfill::Control;
use quick_xml::events::{BytesStart, Event};

use super::archive::{Archive, unsound};
use crate::message::error::Result;
use crate::storage::source::check_room;

/// calamine holds a sheet as a full rectangle of values and another of formulas, and copies both.
const BYTES_PER_CELL: u64 = 160;

/// For each sheet. A few repeated cells can stand for millions, so this also makes sure that they fit in memory.
pub(super) fn merges(archive: &mut Archive<'_>, control: &Control) -> Result<Vec<Vec<Dimensions>>> {
    let content = archive.by_name("content.xml").map_err(unsound)?;
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(content)), Vec::new());
    // Each sheet's merges, and the rows and columns that its values reach.
    let mut sheets: Vec<(Vec<Dimensions>, [u32; 2])> = Vec::new();
    let (mut row, mut next_row, mut column) = (0_u32, 0_u32, 0_u32);
    loop {
        buffer.clear();
        let element = match reader.read_event_into(&mut buffer).map_err(unsound)? {
            Event::Start(element) | Event::Empty(element) => element,
            Event::Eof => break,
            _ => continue,
        };
        match (element.name().as_ref(), sheets.last_mut()) {
            ("table:table", _) => {
                sheets.push(Default::default());
                next_row = 0;
            }
            ("table:table-row", _) => {
                (row, column) = (next_row, 0);
                next_row = row.saturating_add(count(&element, "table:number-rows-repeated"));
            }
            ("table:table-cell" | "table:covered-table-cell", Some((merges, reach))) => {
                let [down, across] =
                    ["table:number-rows-spanned", "table:number-columns-spanned"].map(|name| count(&element, name) - 1);
                if down > 0 || across > 0 {
                    merges.push(Dimensions::new(
                        (row, column),
                        (row.saturating_add(down), column.saturating_add(across)),
                    ));
                }
                column = column.saturating_add(count(&element, "table:number-columns-repeated"));
                if element
                    .attributes()
                    .flatten()
                    .any(|found| found.key.as_ref().contains("value") || found.key.as_ref() == "table:formula")
                {
                    *reach = [next_row, reach[1].max(column)];
                }
            }
            _ => {}
        }
    }
    let cells = sheets
        .iter()
        .fold(0_u64, |sum, (_, [rows, columns])| sum.saturating_add(u64::from(*rows) * u64::from(*columns)));
    check_room(usize::try_from(cells.saturating_mul(BYTES_PER_CELL)).unwrap_or(usize::MAX), control)?;
    Ok(sheets.into_iter().map(|(merges, _)| merges).collect())
}

/// At least 1.
fn count(element: &BytesStart<'_>, name: &str) -> u32 {
    element.try_get_attribute(name).ok().flatten().and_then(|found| found.value.parse().ok()).unwrap_or(1).max(1)
}
