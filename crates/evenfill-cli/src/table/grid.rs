use crate::message::error::{Result, refuse};

pub(crate) const MAX_ROWS: usize = 20_000_000;
pub(crate) const MAX_COLUMNS: usize = 20_000;
pub(crate) const MAX_CELLS: usize = 200_000_000;

/// Rows of trimmed text cells in one buffer. Empty rows and trailing empty cells are not stored.
#[derive(Default)]
pub(crate) struct Grid {
    text: String,
    cell_ends: Vec<usize>,
    rows: Vec<RowEnd>,
    /// Whether the format itself says where the header is, as JSON and npy do.
    pub(crate) has_header: Option<bool>,
    /// The separator, for delimited text.
    pub(crate) separator: Option<u8>,
}

struct RowEnd {
    cells: usize,
    line: usize,
    is_comment: bool,
    is_split: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    grid: &'a Grid,
    first: usize,
    len: usize,
    /// The number that an editor or a spreadsheet shows for it.
    pub(crate) line: usize,
    /// Whether it starts with an unquoted `#`.
    pub(crate) is_comment: bool,
    /// Whether it had more than one cell, counting empty ones at its end.
    pub(crate) is_split: bool,
}

impl Grid {
    pub(crate) fn push_cell(&mut self, cell: &str) -> Result<()> {
        if self.cell_ends.len() - self.row_start(self.rows.len()) == MAX_COLUMNS {
            refuse!("a row has more than the limit of {MAX_COLUMNS} columns; keep only the columns in use");
        }
        if self.cell_ends.len() == MAX_CELLS {
            refuse!("there are more than the limit of {MAX_CELLS} cells; split the table");
        }
        // A mark in mid-file is left by joining two files.
        self.text.push_str(
            cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')),
        );
        self.cell_ends.push(self.text.len());
        Ok(())
    }

    pub(crate) fn end_row(&mut self, line: usize, is_comment: bool) -> Result<()> {
        let start = self.row_start(self.rows.len());
        let is_split = self.cell_ends.len() > start + 1;
        while self.cell_ends.len() > start && self.cell(self.cell_ends.len() - 1).is_empty() {
            self.cell_ends.pop();
        }
        if self.cell_ends.len() > start {
            check_rows(self.rows.len() + 1)?;
            self.rows.push(RowEnd { cells: self.cell_ends.len(), line, is_comment, is_split });
        }
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn row(&self, index: usize) -> Row<'_> {
        let (first, end) = (self.row_start(index), &self.rows[index]);
        Row {
            grid: self,
            first,
            len: end.cells - first,
            line: end.line,
            is_comment: end.is_comment,
            is_split: end.is_split,
        }
    }

    pub(crate) fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|index| self.row(index))
    }

    /// The rows that are not comments.
    pub(crate) fn content(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        self.rows().filter(|row| !row.is_comment)
    }

    fn row_start(&self, index: usize) -> usize {
        index.checked_sub(1).map_or(0, |before| self.rows[before].cells)
    }

    fn cell(&self, index: usize) -> &str {
        &self.text[index.checked_sub(1).map_or(0, |before| self.cell_ends[before])..self.cell_ends[index]]
    }
}

pub(crate) fn check_rows(rows: usize) -> Result<()> {
    if rows > MAX_ROWS {
        refuse!("there are more than the limit of {MAX_ROWS} rows; split the table");
    }
    Ok(())
}

impl<'a> Row<'a> {
    /// The number of cells up to the last that is not empty.
    pub(crate) fn len(self) -> usize {
        self.len
    }

    /// The cell in this column; past the end of the row, an empty one.
    pub(crate) fn get(self, column: usize) -> &'a str {
        if column < self.len { self.grid.cell(self.first + column) } else { "" }
    }

    pub(crate) fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.len).map(move |column| self.get(column))
    }

    /// Whether it is labelled as a spreadsheet's line of totals would be.
    pub(crate) fn is_summary(self) -> bool {
        let label = self.filled().next().unwrap_or_default().trim_end_matches(':');
        ["total", "totals", "sum", "average", "mean"].iter().any(|word| word.eq_ignore_ascii_case(label))
    }

    /// The cells that are not empty.
    pub(crate) fn filled(self) -> impl Iterator<Item = &'a str> + Clone {
        self.cells().filter(|cell| !cell.is_empty())
    }
}
