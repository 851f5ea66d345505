//! Consecutive rows, stored as text with one byte after each cell.
//!
//! Plain delimited text is in that form already, so it is kept as it was read. Where its cells start is
//! worked out only if one is asked for: a table of numbers is parsed straight from its lines.

use std::sync::OnceLock;

use bytestring::ByteString;
use memchr::{memchr, memchr2_iter};

use super::cell::{Formatted, trimmed};

#[derive(Clone, Default)]
pub(super) struct Block {
    /// The file's own text, if that is used.
    pub(super) source: ByteString,
    /// Otherwise, the cells that were pushed.
    pub(super) text: String,
    pub(super) rows: Vec<RowEntry>,
    /// One for each cell, or none if the file has no types.
    pub(super) types: Vec<CellType>,
    pub(super) formatted: Vec<Formatted>,
    /// Set for a file's own text, where a cell may still have quotes, or a carriage return after it.
    pub(super) separator: Option<u8>,
    /// The place of the byte after each cell: in a file's own text, and in one of the block's making.
    found_ends: OnceLock<Vec<u32>>,
    pushed_ends: Vec<u32>,
    /// The cells of all finished rows, empty rows included.
    cells: usize,
}

#[derive(Clone, Copy)]
pub(super) struct RowEntry {
    /// Its first cell, and in a file's own text its first byte.
    pub(super) first: u32,
    start: u32,
    pub(super) line: u32,
    pub(super) width: u16,
    pub(super) len: u16,
    pub(super) is_comment: bool,
}

#[derive(Clone, Copy)]
pub(super) enum CellType {
    Empty,
    Text,
    Number,
    Boolean,
    Nested,
    Formula,
    Formatted(u32),
}

impl Block {
    /// For the lines of a file's own text, which must be given to it after them.
    pub(super) fn for_lines(separator: u8) -> Self {
        Self { separator: Some(separator), ..Self::default() }
    }

    pub(super) fn cells(&self) -> usize {
        self.cells
    }

    /// Adds the line that begins at `start` in the file's own text. Returns its number of cells, and
    /// whether it is a row of the table: neither empty nor a comment.
    #[inline]
    pub(super) fn add_line(&mut self, text: &str, start: usize, line: usize) -> (usize, bool) {
        let separator = self.separator.unwrap_or_default();
        let width = 1 + bytecount::count(text.as_bytes(), separator);
        let blanks = match text.trim_end_matches('\r').as_bytes() {
            [.., last] if last.is_ascii_alphanumeric() => 0,
            _ => text.rsplit(char::from(separator)).take_while(|cell| trimmed(unwrapped(cell)).is_empty()).count(),
        };
        let is_comment = !text.starts_with(|c: char| c.is_ascii_digit()) && text.trim_start().starts_with('#');
        (width, self.add_row(start, line, width, width - blanks, is_comment) && !is_comment)
    }

    /// Adds a cell to a text of the block's own making. Returns how many its row now has.
    pub(super) fn push(&mut self, cell: &str) -> usize {
        self.text.push_str(cell);
        self.pushed_ends.push(self.text.len() as u32);
        self.text.push('\n');
        self.pushed_ends.len() - self.cells
    }

    /// Ends the row of the cells that were pushed. Returns whether it had anything in it.
    pub(super) fn end_row(&mut self, line: usize, is_comment: bool) -> bool {
        let width = self.pushed_ends.len() - self.cells;
        let last = (0..width).rfind(|column| !trimmed(self.cell_text(self.cells + column)).is_empty());
        self.add_row(0, line, width, last.map_or(0, |last| last + 1), is_comment)
    }

    #[inline]
    fn add_row(&mut self, start: usize, line: usize, width: usize, len: usize, is_comment: bool) -> bool {
        let [first, start, line] = [self.cells, start, line].map(|count| count as u32);
        self.cells += width;
        if len > 0 {
            self.rows.push(RowEntry { first, start, line, width: width as u16, len: len as u16, is_comment });
        }
        len > 0
    }

    fn all_text(&self) -> &str {
        if self.separator.is_some() { &self.source } else { &self.text }
    }

    pub(super) fn cell_text(&self, cell: usize) -> &str {
        let find_ends = || {
            let mut ends = Vec::with_capacity(self.cells);
            ends.extend(
                memchr2_iter(self.separator.unwrap_or_default(), b'\n', self.source.as_bytes()).map(|end| end as u32),
            );
            ends
        };
        let ends = if self.separator.is_some() { self.found_ends.get_or_init(find_ends) } else { &self.pushed_ends };
        let text =
            &self.all_text()[cell.checked_sub(1).map_or(0, |before| ends[before] as usize + 1)..ends[cell] as usize];
        if self.separator.is_some() { unwrapped(text) } else { text }
    }

    /// A file's own text from a row's start on, and its separator.
    #[inline]
    pub(super) fn source_from(&self, row: RowEntry) -> Option<(&[u8], u8)> {
        self.separator.map(|separator| (&self.source.as_bytes()[row.start as usize..], separator))
    }

    pub(super) fn has_comma_in_a_cell(&self) -> bool {
        self.separator != Some(b',') && memchr(b',', self.all_text().as_bytes()).is_some()
    }
}

fn unwrapped(cell: &str) -> &str {
    let cell = cell.strip_suffix('\r').unwrap_or(cell);
    cell.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(cell)
}
