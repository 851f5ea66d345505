//! What a run of a table looks like, and so which rows that start with `#` are runs.

use std::collections::HashMap;

use super::number::{is_missing, is_number};
use super::{Grid, Row};

/// How many rows are looked at to learn what a typical one is.
pub(super) const SAMPLE_ROWS: usize = 500;

/// The commonest kind of row that holds a number.
pub(super) struct Shape {
    pub(super) width: usize,
    pub(super) numeric: Vec<usize>,
    widest: usize,
    /// The line of the first row that is no comment.
    first_line: usize,
    pub(super) is_spaced: bool,
}

impl Shape {
    pub(super) fn of(grid: &Grid) -> Self {
        let (rows, mut counts) =
            (grid.typical_rows(SAMPLE_ROWS), HashMap::<(usize, Vec<usize>), (usize, usize)>::new());
        for row in &rows {
            let numeric: Vec<usize> = (0..row.len()).filter(|&column| is_number(row.get(column))).collect();
            if !numeric.is_empty() {
                let (count, last) = counts.entry((row.len(), numeric)).or_default();
                (*count, *last) = (*count + 1, row.line());
            }
        }
        let widest = rows.iter().map(|row| row.len()).max().unwrap_or(0);
        let (width, numeric) =
            counts.into_iter().max_by_key(|&(_, rank)| rank).map_or((widest, Vec::new()), |(shape, _)| shape);
        let first_line = grid.content().next().map_or(usize::MAX, Row::line);
        Self { width, numeric, widest, first_line, is_spaced: grid.separator == Some(b' ') }
    }

    pub(super) fn fits(&self, row: Row<'_>) -> bool {
        row.len() >= self.width && self.numeric.iter().all(|&column| is_number(row.get(column)))
    }

    /// A `#` starts a comment unless the row has a run's cells, or a header's: `#N/A,2`, `# 7,1.5` under
    /// a column of labels, and `#cores,time` are not comments.
    pub(super) fn is_in_table(&self, row: Row<'_>) -> bool {
        if !row.is_comment() || is_missing(row.get(0)) {
            return true;
        }
        let has_numbers = || self.numeric.iter().any(|&column| is_number(row.get(column)));
        let is_below = row.line() > self.first_line;
        let is_wide = match (self.is_spaced, is_below) {
            (true, _) => row.len() == self.width,
            // A spreadsheet pads a comment with empty cells, but that leaves it no numbers.
            (false, false) => {
                row.len() == self.width || (row.width() >= self.width && row.len() < self.width && has_numbers())
            }
            (false, true) if self.numeric.is_empty() => {
                row.width() >= self.width && (2..=self.widest).contains(&row.len())
            }
            (false, true) => row.len() == self.width || (row.len() <= self.widest && has_numbers()),
        };
        let has_label = !self.numeric.contains(&0) && is_below && has_numbers();
        self.width > 1 && is_wide && (has_label || !row.is_prose(self.is_spaced))
    }

    /// Whether a comment may be a run that was struck out.
    pub(super) fn is_like_run(&self, comment: Row<'_>) -> bool {
        let cells = || comment.filled().map(|cell| cell.trim_start_matches(['#', ' '])).filter(|cell| !cell.is_empty());
        let numbers = cells().filter(|cell| is_number(cell)).count();
        let is_wide = cells().count() == self.width && self.numeric.is_empty() && !self.is_spaced && self.width > 1;
        comment.line() > self.first_line
            && (is_wide || (numbers > 0 && 2 * numbers >= self.numeric.len() && cells().count() <= self.widest))
    }
}
