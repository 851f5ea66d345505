//! Delimited text into cells, a piece on each thread.

use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering};

use csv_core::{ReadFieldResult, ReaderBuilder};
use evenfill::Control;
use memchr::{memchr, memchr_iter, memchr2_iter};

use super::{Delimiter, damaged};
use crate::message::error::{Error, ErrorKind, Result};
use crate::storage::source::{Piece, joined, lone_returns};
use crate::table::cell::trimmed;
use crate::table::grid::{Block, Grid, Index, check_size};

/// The cells of some whole lines.
struct Split {
    index: Index,
    /// The text without its quotes, if it is not the original.
    copy: Option<String>,
    /// The row of a quote that is still open at the end.
    open_quote: Option<usize>,
}

pub(super) fn split_all(mut pieces: Vec<Piece>, delimiter: Delimiter, control: &Control) -> Result<Grid> {
    if let Some(last) = pieces.last_mut().filter(|last| !last.text.ends_with('\n')) {
        last.text.push('\n');
    }
    let next_line = |line: &mut usize, piece: &Piece| Some(std::mem::replace(line, *line + piece.newlines));
    let (first_lines, cells) = (pieces.iter().scan(1, next_line).collect::<Vec<_>>(), AtomicUsize::new(0));
    let split_counted = |piece: &Piece, first_line: usize| {
        check_size(0, 0, cells.load(Ordering::Relaxed))?;
        split(&piece.text, delimiter, first_line, usize::MAX)
            .inspect(|found| _ = cells.fetch_add(found.index.cells(), Ordering::Relaxed))
    };
    let mut splits =
        control.map("reading", pieces.iter().zip(&first_lines), |(piece, &line)| Ok(split_counted(piece, line)))?;
    // A piece that ends inside a quoted cell leaves the later ones misread, so they are split again as one.
    if let Some(cut) = splits.iter().position(|found| found.as_ref().is_ok_and(|found| found.open_quote.is_some())) {
        let rest = joined(pieces.drain(cut..));
        splits.truncate(cut);
        splits.push(split(&rest.text, delimiter, first_lines[cut], usize::MAX));
        pieces.push(rest);
    }
    let blocks = splits
        .into_iter()
        .zip(pieces)
        .map(|(found, piece)| found?.into_block(piece.text))
        .collect::<Result<Vec<_>>>()?;
    check_size(blocks.iter().map(Block::len).sum(), 0, blocks.iter().map(|block| block.index.cells()).sum())?;
    Ok(grid_of(blocks, delimiter))
}

/// The first rows of some whole lines. Unless they are the whole file, they may end inside a quoted cell.
pub(super) fn split_sample(text: &str, delimiter: Delimiter, rows: usize, is_whole: bool) -> Result<Grid> {
    let text = format!("{text}\n");
    let mut found = split(&text, delimiter, 1, rows)?;
    found.open_quote = found.open_quote.filter(|_| is_whole);
    Ok(grid_of(vec![found.into_block(text)?], delimiter))
}

fn grid_of(blocks: Vec<Block>, delimiter: Delimiter) -> Grid {
    Grid { blocks, has_header: None, separator: Some(if delimiter.merges() { b' ' } else { delimiter.byte() }) }
}

impl Split {
    fn into_block(self, original: String) -> Result<Block> {
        match (self.open_quote, self.copy) {
            (Some(row), _) => Err(unclosed(row)),
            (None, Some(copy)) => Ok(Block::untyped(copy, self.index, false)),
            (None, None) => Ok(Block::untyped(original, self.index, true)),
        }
    }
}

fn unclosed(row: usize) -> Error {
    Error::new(ErrorKind::Damaged, "it opens a quote that is never closed; close or remove it").in_row(row)
}

/// The text ends in a newline.
fn split(text: &str, delimiter: Delimiter, first_line: usize, max_rows: usize) -> Result<Split> {
    if delimiter.is_padded()
        || memchr(b'"', text.as_bytes()).is_some()
        || lone_returns(text.as_bytes()).next().is_some()
    {
        split_quoted(text, delimiter, first_line, max_rows)
    } else {
        split_plain(text, delimiter.byte(), first_line, max_rows)
    }
}

/// Without quotes there is no grammar: a cell ends at each separator and newline.
fn split_plain(text: &str, separator: u8, mut line: usize, mut rows_left: usize) -> Result<Split> {
    let bytes = text.as_bytes();
    let lines = memchr_iter(b'\n', bytes).count();
    let mut index = Index::with_capacity(lines, (lines + memchr_iter(separator, bytes).count()).min(1 << 24));
    let mut start = 0;
    for end in memchr2_iter(separator, b'\n', bytes) {
        index.end_cell(end)?;
        if bytes[end] == b'\n' {
            let is_comment = text[start..end].trim_start().starts_with('#');
            rows_left -= usize::from(index.end_row(text, line, is_comment) && !is_comment);
            (start, line) = (end + 1, line + 1);
            if rows_left == 0 {
                break;
            }
        }
    }
    Ok(Split { index, copy: None, open_quote: None })
}

fn split_quoted(text: &str, delimiter: Delimiter, mut line: usize, mut rows_left: usize) -> Result<Split> {
    let text: Cow<'_, str> = match delimiter {
        Delimiter::Space if text.contains('\t') => text.replace('\t', " ").into(),
        Delimiter::Aligned => text.replace("  ", "\t").replace("\t ", "\t").into(),
        _ => text.into(),
    };
    let text = without_stray_quotes(&text, delimiter.byte());
    let mut reader = ReaderBuilder::new().delimiter(delimiter.byte()).build();
    let (mut index, mut copy, mut field) = (Index::default(), String::with_capacity(text.len()), vec![0; text.len()]);
    let (mut start, mut place, mut has_newline) = (0, 0, false);
    let newlines = |text: &str| memchr_iter(b'\n', text.as_bytes()).count();
    while place < text.len() && rows_left > 0 {
        let (outcome, read, written) = reader.read_field(&text.as_bytes()[place..], &mut field);
        place += read;
        let content = text[start..place].trim_start_matches(['\n', '\r']);
        let row = || line + newlines(&text[start..place - content.len()]);
        let ReadFieldResult::Field { record_end } = outcome else {
            return Ok(Split { index, copy: Some(copy), open_quote: (written > 0).then(row) });
        };
        let cell = str::from_utf8(&field[..written]).map_err(|error| damaged("text", error))?;
        if !(delimiter.merges() && trimmed(cell).is_empty() && !text[..place - 1].ends_with("\"\"")) {
            let is_quoted = text[..place - 1].ends_with('"');
            copy.push_str(if delimiter.is_padded() && !is_quoted { trimmed(cell) } else { cell });
            index.end_cell(copy.len())?;
            copy.push('\n');
            has_newline |= cell.contains('\n');
        }
        if record_end {
            // The quote that opens a later cell can pass for the missing one.
            if has_newline && content.matches('"').count() % 2 == 1 {
                return Err(unclosed(row()));
            }
            let is_comment = content.trim_start().starts_with('#');
            rows_left -= usize::from(index.end_row(&copy, row(), is_comment) && !is_comment);
            line += newlines(&text[start..place]);
            (start, has_newline) = (place, false);
        }
    }
    Ok(Split { index, copy: Some(copy), open_quote: None })
}

/// Drops padding before an opening quote, which would otherwise make the quote part of the cell,
/// and quotes that open in a comment line and never close there.
fn without_stray_quotes(text: &str, separator: u8) -> Cow<'_, str> {
    if !text.contains(" \"") && !text.contains("\t\"") && !text.contains('#') {
        return text.into();
    }
    let (mut kept, mut is_quoted) = (String::with_capacity(text.len()), false);
    for line in text.split_inclusive('\n') {
        if !is_quoted && line.trim_start().starts_with('#') && line.matches('"').count() % 2 == 1 {
            kept.push_str(&line.replace('"', "″"));
            continue;
        }
        for piece in line.split_inclusive('"') {
            let before = piece.strip_suffix('"');
            let bare = before
                .unwrap_or(piece)
                .trim_end_matches(|c: char| matches!(c, ' ' | '\t') && c != char::from(separator));
            let starts_cell =
                bare.ends_with(char::from(separator)) || (bare.is_empty() && (kept.is_empty() || kept.ends_with('\n')));
            if before.is_some() && !is_quoted && starts_cell {
                kept.push_str(bare);
                kept.push('"');
                is_quoted = true;
            } else {
                // A doubled quote closes and at once reopens; one in mid-cell is just a character.
                is_quoted = before.map_or(is_quoted, |before| !is_quoted && before.is_empty() && kept.ends_with('"'));
                kept.push_str(piece);
            }
        }
    }
    kept.into()
}
