//! Rows of cells, in blocks that threads can work on apart.

use evenfill::Control;

use super::block::{Block, CellType, RowEntry};
use super::cell::{Cell, Formatted, trimmed};
use super::escape::unescape_formula;
use super::number::is_number;
use crate::message::error::{Result, refuse};
use crate::storage::source::check_room;

const MAX_ROWS: usize = 20_000_000;
const MAX_COLUMNS: usize = 20_000;
const MAX_CELLS: usize = 200_000_000;
/// Enough to list every pair of 1000 factors twice.
const MAX_DESCRIBING_CELLS: usize = 4_000_000;
/// The text of one block of a typed file, which is one thread's task.
const BLOCK: usize = 1 << 20;

/// Empty rows are not stored.
#[derive(Clone, Default)]
pub struct Grid {
    pub(super) blocks: Vec<Block>,
    /// Whether the format itself says where the header is, as JSON does.
    pub has_header: Option<bool>,
    /// The separator, for delimited text.
    pub separator: Option<u8>,
    /// Its name, if it is a workbook's sheet.
    pub(super) sheet: Option<String>,
    /// What the file has that a job's output would lack.
    pub(super) uncarried: Option<&'static str>,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub(super) block: &'a Block,
    pub(super) entry: RowEntry,
}

#[inline]
pub(super) fn check_size(rows: usize, columns: usize, cells: usize) -> Result<()> {
    if rows > MAX_ROWS {
        refuse!(TooLarge, "there are more than the limit of {MAX_ROWS} rows; split the table");
    }
    if columns > MAX_COLUMNS {
        refuse!(TooLarge, "a row has more than the limit of {MAX_COLUMNS} columns; keep only the columns in use");
    }
    if cells > MAX_CELLS {
        refuse!(TooLarge, "there are more than the limit of {MAX_CELLS} cells; split the table");
    }
    Ok(())
}

/// Fills a grid from a file that has types.
pub(super) struct GridBuilder<'a> {
    full: Vec<Block>,
    block: Block,
    rows: usize,
    cells: usize,
    /// About how many bytes have been filled since room was last sought.
    unchecked: usize,
    control: &'a Control,
}

impl<'a> GridBuilder<'a> {
    pub(super) fn new(control: &'a Control) -> Self {
        Self { full: Vec::new(), block: Block::default(), rows: 0, cells: 0, unchecked: 0, control }
    }

    pub(super) fn push(&mut self, text: &str, cell_type: CellType) -> Result<()> {
        self.block.types.push(cell_type);
        self.cells += 1;
        check_size(0, self.block.push(text), 0)
    }

    pub(super) fn push_formatted(&mut self, text: &str, formatted: Formatted) -> Result<()> {
        self.block.formatted.push(formatted);
        self.push(text, CellType::Formatted(self.block.formatted.len() as u32 - 1))
    }

    pub(super) fn end_row(&mut self, line: usize) -> Result<()> {
        self.rows += usize::from(self.block.end_row(line, false));
        if self.block.text.len() > BLOCK {
            self.unchecked += 2 * self.block.text.len() + 24 * self.block.cells() + 64 * self.block.formatted.len();
            self.full.push(std::mem::take(&mut self.block));
            if self.unchecked > 32 * BLOCK {
                check_room(2 * std::mem::take(&mut self.unchecked), self.control)?;
            }
        }
        check_size(self.rows, 0, self.cells)
    }

    pub(super) fn finish(mut self, has_header: Option<bool>) -> Grid {
        self.full.push(self.block);
        Grid { blocks: self.full, has_header, ..Grid::default() }
    }
}

impl Grid {
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        self.blocks.iter().flat_map(|block| block.rows.iter().map(move |&entry| Row { block, entry }))
    }

    /// For a table that describes factors, each cell of which is looked at in several ways.
    pub fn check_description(&self, what: &str, control: &Control) -> Result<()> {
        let cells: usize = self.blocks.iter().map(Block::cells).sum();
        if cells > MAX_DESCRIBING_CELLS {
            let fault = format!("it has {cells} cells, above the limit of {MAX_DESCRIBING_CELLS} for {what}");
            refuse!(TooLarge, "{fault}; check that it is not a table of runs");
        }
        check_room(250 * cells, control)
    }

    /// The rows that are not comments.
    pub fn content(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        self.rows().filter(|row| !row.is_comment())
    }

    /// The first rows that are not comments. If no number is among them, the runs may all have labels
    /// like `#1`, and those count too.
    pub(super) fn typical_rows(&self, count: usize) -> Vec<Row<'_>> {
        let (rows, is_spaced) = (self.content().take(count).collect::<Vec<_>>(), self.separator == Some(b' '));
        if rows.len() > 2 || rows.iter().any(|row| row.texts().any(is_number)) {
            return rows;
        }
        let is_label = |row: &Row<'_>| !row.is_prose(is_spaced) || row.get(0).strip_prefix("# ").is_some_and(is_number);
        self.rows().filter(|row| !row.is_comment() || (is_label(row) && row.len() > 1)).take(count).collect()
    }

    pub(super) fn retain(&mut self, mut keep: impl FnMut(Row<'_>) -> bool) {
        for block in &mut self.blocks {
            let mut rows = std::mem::take(&mut block.rows);
            rows.retain(|&entry| keep(Row { block, entry }));
            block.rows = rows;
        }
    }
}

impl<'a> Row<'a> {
    /// The number that an editor or a spreadsheet shows for it.
    pub fn line(self) -> usize {
        self.entry.line as usize
    }

    /// Whether it starts with an unquoted `#`.
    pub fn is_comment(self) -> bool {
        self.entry.is_comment
    }

    /// Whether its `#` stands apart, as in most comments. `is_spaced` says that spaces separate the cells.
    pub(super) fn is_prose(self, is_spaced: bool) -> bool {
        self.get(0).starts_with("# ") || self.get(0).starts_with("##") || (self.get(0) == "#" && is_spaced)
    }

    /// The number of cells up to the last that is not empty.
    pub fn len(self) -> usize {
        self.entry.len.into()
    }

    /// The number of cells, counting empty ones at its end.
    pub(super) fn width(self) -> usize {
        self.entry.width.into()
    }

    fn span(self, column: usize) -> &'a str {
        self.block.cell_text(self.entry.first as usize + column)
    }

    /// The cell in this column; past the end of the row, an empty one.
    #[inline]
    pub fn cell(self, column: usize) -> Cell<'a> {
        if column >= self.width() {
            return Cell::Empty;
        }
        let text = self.span(column);
        match self.block.types.get(self.entry.first as usize + column) {
            None if !text.is_empty() => Cell::Typed(text),
            None | Some(CellType::Empty) => Cell::Empty,
            Some(CellType::Text) => Cell::Text(text),
            Some(CellType::Number) => Cell::Spelled(text, text.parse().unwrap_or(f64::NAN)),
            Some(CellType::Boolean) => Cell::Boolean(text),
            Some(CellType::Formula) => Cell::Formula(text),
            Some(CellType::Nested) => Cell::Nested(text),
            Some(&CellType::Formatted(index)) => Cell::Formatted(text, &self.block.formatted[index as usize]),
        }
    }

    /// What the cell in this column says, without padding.
    pub fn get(self, column: usize) -> &'a str {
        let text = if column < self.len() { trimmed(self.span(column)) } else { "" };
        if self.block.types.is_empty() { unescape_formula(text) } else { text }
    }

    pub fn texts(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.len()).map(move |column| self.get(column))
    }

    /// The texts that are not empty.
    pub fn filled(self) -> impl Iterator<Item = &'a str> + Clone {
        self.texts().filter(|cell| !cell.is_empty())
    }

    /// Its first text, as a line of totals or statistics has it.
    pub fn label(self) -> String {
        self.filled().next().unwrap_or_default().replace([':', '.', ' '], "").to_lowercase()
    }
}
