//! A zip archive: which format it holds, and what a pass over its parts shows.

use std::io::{self, Cursor, Read, Write};

use evenfill::Control;
use memchr::memmem;
use zip::ZipArchive;

use crate::message::error::{Error, Result, refuse};
use crate::message::text::{listing, quoted};
use crate::storage::source::{MAX_BYTES, check_room};
use crate::table::read::damaged;

pub(super) type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Xlsx,
    Xlsb,
    Ods,
}

/// What the parts of an xlsx hold. Finding formulas and merged cells takes a pass each, which most sheets can skip.
#[derive(Clone, Copy, Default)]
pub(super) struct Survey {
    pub(super) has_formulas: bool,
    pub(super) has_merges: bool,
    /// The writer calculated nothing, and asks the spreadsheet that opens the file to.
    pub(super) is_uncalculated: bool,
    pub(super) has_attachments: bool,
}

pub(super) fn unsound(error: impl std::fmt::Display) -> Error {
    damaged("workbook", error)
}

pub(super) fn open(bytes: &[u8]) -> Result<(Archive<'_>, Format)> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged("workbook or zip", error))?;
    let parts = 0..archive.len();
    let name_of =
        |index| archive.by_index_raw(index).and_then(|part| Ok(part.name()?.replace('\\', "/").to_lowercase()));
    let names: Vec<String> = parts.map(name_of).collect::<Result<_, _>>().map_err(unsound)?;
    let has = |end: &str| names.iter().any(|name| name.ends_with(end));
    let format = if has("workbook.bin") {
        Format::Xlsb
    } else if has("word/document.xml") || has("ppt/presentation.xml") {
        refuse!("this is a Word or PowerPoint document; copy its table into a spreadsheet");
    } else if has("[content_types].xml") || has("workbook.xml") {
        Format::Xlsx
    } else if has("mimetype") && has("content.xml") {
        Format::Ods
    } else if has(".npy") {
        refuse!("this is a NumPy .npz archive; save the one array of runs with numpy.save");
    } else if has(".iwa") {
        refuse!("this is an Apple Numbers document; export it as an Excel workbook or CSV");
    } else {
        refuse!("this is a zip archive of {}; unpack it", listing(names.iter().take(5).map(|name| quoted(name))));
    };
    Ok((archive, format))
}

/// Refuses on the stated sizes, which is instant, then makes sure that no part exceeds its own.
pub(super) fn survey(archive: &mut Archive<'_>, control: &Control) -> Result<Survey> {
    const ATTACHMENTS: [&str; 5] = ["xl/drawings/", "xl/comments", "xl/tables/", "xl/pivot", "xl/vbaProject"];
    let parts = 0..archive.len();
    let size_of = |index| archive.by_index_raw(index).map(|part| part.size());
    let sizes: Vec<u64> = parts.map(size_of).collect::<Result<_, _>>().map_err(unsound)?;
    let total = sizes.iter().fold(0, |total: u64, &size| total.saturating_add(size));
    if total > MAX_BYTES {
        refuse!(TooLarge, "the workbook unpacks to {total} bytes, above the limit of 1 GiB; save the sheet as CSV");
    }
    check_room(total as usize, control)?;
    let mut scanner = Scanner::default();
    for (index, size) in sizes.into_iter().enumerate() {
        let part = archive.by_index(index).map_err(unsound)?;
        let name = part.name().map_err(unsound)?;
        scanner.found.has_attachments |= ATTACHMENTS.iter().any(|start| name.starts_with(start));
        scanner.is_watching = name.contains("sheet") || name.contains("workbook");
        if io::copy(&mut part.take(size + 1), &mut scanner).map_err(unsound)? > size {
            return Err(unsound("a part is larger than it claims"));
        }
    }
    Ok(scanner.found)
}

#[derive(Default)]
struct Scanner {
    found: Survey,
    is_watching: bool,
    /// The end of the last write, in case a mark spans two.
    window: Vec<u8>,
}

impl Write for Scanner {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_watching {
            self.window.drain(..self.window.len().saturating_sub(32));
            self.window.extend_from_slice(bytes);
            let has = |mark: &str| memmem::find(&self.window, mark.as_bytes()).is_some();
            self.found.has_formulas |= has("</f>") || has(":f>");
            self.found.has_attachments |= has("hyperlinks>");
            self.found.has_merges |= has("mergeCell");
            self.found.is_uncalculated |= has("fullCalcOnLoad=\"1") || has("fullCalcOnLoad=\"t");
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
