//! What a file is, by its first bytes.

use crate::message::error::{Result, refuse};

pub const ZIP: &[u8] = b"PK\x03\x04";
/// The container of an .xls, and of an encrypted workbook.
pub const COMPOUND: &[u8] = b"\xd0\xcf\x11\xe0";
pub const NUMPY: &[u8] = b"\x93NUMPY";
pub(super) const GZIP: &[u8] = b"\x1f\x8b";

const EXPORT: &str = "export its table as CSV";
const UNPACK: &str = "unpack it, or compress it with gzip";
const NOT_TEXT: &str = "give a text file here";

/// Each signature, its offset, what it marks, and the remedy.
const NOT_PLAIN_TEXT: &[(&[u8], usize, &str, &str)] = &[
    (b"PAR1\x15", 0, "a Parquet file", "the Python package reads those, or export it as CSV"),
    (b"ARROW1\0", 0, "an Arrow (Feather) file", "give the Python package its data frame, or export it as CSV"),
    (b"MATLAB 5.0 MAT", 0, "a MATLAB .mat file", EXPORT),
    (b"MATLAB 7.3 MAT", 0, "a MATLAB .mat file", EXPORT),
    (b"\x89HDF", 0, "an HDF5 or netCDF-4 file", EXPORT),
    (b"CDF\x01", 0, "a netCDF file", EXPORT),
    (b"CDF\x02", 0, "a netCDF file", EXPORT),
    (b"SQLite format 3", 0, "an SQLite database", EXPORT),
    (b"\x80\x02", 0, "a Python pickle", EXPORT),
    (b"\x80\x03", 0, "a Python pickle", EXPORT),
    (b"\x80\x04", 0, "a Python pickle", EXPORT),
    (b"\x80\x05", 0, "a Python pickle", EXPORT),
    (b"X\n\0\0\0", 0, "an R data file", EXPORT),
    (b"RDX3\n", 0, "an R data file", EXPORT),
    (b"RDX2\n", 0, "an R data file", EXPORT),
    (b"<stata_dta>", 0, "a Stata file", EXPORT),
    (b"1AY&SY", 4, "compressed with bzip2", UNPACK),
    (b"\xfd7zXZ", 0, "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", 0, "compressed with Zstandard", UNPACK),
    (b"7z\xbc\xaf", 0, "a 7-Zip archive", UNPACK),
    (b"Rar!\x1a", 0, "a RAR archive", UNPACK),
    (b"ustar\0", 257, "a tar archive", "unpack it"),
    (b"ustar  \0", 257, "a tar archive", "unpack it"),
    (b"%PDF-", 0, "a PDF document", EXPORT),
    (b"{\\rtf", 0, "an RTF document", "save it as plain text"),
    (b"\x89PNG", 0, "a PNG picture", "give the table itself"),
    (b"\xff\xd8\xff", 0, "a JPEG picture", "give the table itself"),
    (b"version https://git-lfs", 0, "a Git LFS pointer", "fetch the file itself with git lfs pull"),
    (ZIP, 0, "a workbook or a zip archive", NOT_TEXT),
    (COMPOUND, 0, "an Office document", NOT_TEXT),
    (NUMPY, 0, "a NumPy array", NOT_TEXT),
];

pub fn is_workbook(head: &[u8]) -> bool {
    head.starts_with(ZIP) || head.starts_with(COMPOUND)
}

/// Refuses by its name a format that would otherwise be called bad text.
pub(super) fn refuse_unless_text(head: &[u8]) -> Result<()> {
    let is_marked = |&&(mark, offset, ..): &&(&[u8], usize, &str, &str)| {
        head.get(offset..).is_some_and(|rest| rest.starts_with(mark))
    };
    if let Some((.., format, remedy)) = NOT_PLAIN_TEXT.iter().find(is_marked) {
        refuse!("this is {format}; {remedy}");
    }
    let start = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head).trim_ascii_start();
    let start = start[..start.len().min(16)].to_ascii_lowercase();
    if ["<?xml", "<!doctype", "<html", "<table", "<svg"].iter().any(|tag| start.starts_with(tag.as_bytes())) {
        refuse!("this is HTML or XML, whatever its name; open it in a spreadsheet, and save it as .xlsx or CSV");
    }
    Ok(())
}
