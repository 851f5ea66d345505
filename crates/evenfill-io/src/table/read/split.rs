//! Delimited text into cells, a piece on each thread.

use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytestring::ByteString;
use csv_core::{ReadFieldResult, ReaderBuilder};
use evenfill::Control;
use memchr::memchr_iter;

use super::{Delimiter, damaged};
use crate::message::error::{Error, ErrorKind, Result};
use crate::storage::source::{Piece, check_room, joined, lone_returns};
use crate::table::block::Block;
use crate::table::cell::trimmed;
use crate::table::grid::{Grid, check_size};

/// The cells of some whole lines.
struct Split {
    block: Block,
    /// The row of a quote that is still open at the end.
    open_quote: Option<usize>,
}

pub(super) fn split_all(mut pieces: Vec<Piece>, delimiter: Delimiter, control: &Control) -> Result<Grid> {
    if let Some(last) = pieces.last_mut().filter(|last| !last.text.ends_with('\n')) {
        last.text = format!("{}\n", last.text).into();
    }
    check_room(needed_bytes(&pieces, delimiter), control)?;
    let next_line = |line: &mut usize, piece: &Piece| Some(std::mem::replace(line, *line + piece.newlines));
    let (first_lines, cells) = (pieces.iter().scan(1, next_line).collect::<Vec<_>>(), AtomicUsize::new(0));
    let split_counted = |piece: &Piece, first_line: usize| {
        check_size(0, 0, cells.load(Ordering::Relaxed))?;
        split(&piece.text, delimiter, first_line, usize::MAX)
            .inspect(|found| _ = cells.fetch_add(found.block.cells(), Ordering::Relaxed))
    };
    let mut splits =
        control.map("reading", pieces.iter().zip(&first_lines), |(piece, &line)| Ok(split_counted(piece, line)))?;
    // A piece that ends inside a quoted cell leaves the later ones misread, so they are split again as one.
    if let Some(cut) = splits.iter().position(|found| found.as_ref().is_ok_and(|found| found.open_quote.is_some())) {
        check_room(3 * pieces[cut..].iter().map(|piece| piece.text.len()).sum::<usize>(), control)?;
        let rest = joined(pieces.split_off(cut));
        splits.truncate(cut);
        splits.push(split(&rest.text, delimiter, first_lines[cut], usize::MAX));
        pieces.push(rest);
    }
    let blocks = splits
        .into_iter()
        .zip(pieces)
        .map(|(found, piece)| found?.into_block(piece.text))
        .collect::<Result<Vec<_>>>()?;
    check_size(blocks.iter().map(|block| block.rows.len()).sum(), 0, blocks.iter().map(Block::cells).sum())?;
    Ok(grid_of(blocks, delimiter))
}

/// For the rows, the cells' ends and any copy of their text, if the rest is like the first piece.
fn needed_bytes(pieces: &[Piece], delimiter: Delimiter) -> usize {
    let (first, rows) = (pieces[0].text.as_bytes(), pieces.iter().map(|piece| piece.newlines).sum::<usize>());
    if pieces.len() == 1 {
        return 0;
    }
    let separators = if delimiter.merges() { first.len() / 4 } else { bytecount::count(first, delimiter.byte()) };
    let copied =
        if !delimiter.is_padded() && is_plain(first, delimiter.byte()) { 0 } else { first.len() + 4 * separators };
    44 * rows + pieces.len() * (copied + 4 * separators)
}

/// The first rows of some whole lines. Unless they are the whole file, they may end inside a quoted cell.
pub(super) fn split_sample(text: &str, delimiter: Delimiter, rows: usize, is_whole: bool) -> Result<Grid> {
    let text = format!("{text}\n");
    let mut found = split(&text, delimiter, 1, rows)?;
    found.open_quote = found.open_quote.filter(|_| is_whole);
    Ok(grid_of(vec![found.into_block(text.into())?], delimiter))
}

fn grid_of(blocks: Vec<Block>, delimiter: Delimiter) -> Grid {
    Grid { blocks, separator: Some(if delimiter.merges() { b' ' } else { delimiter.byte() }), ..Grid::default() }
}

impl Split {
    fn into_block(mut self, original: ByteString) -> Result<Block> {
        if self.block.separator.is_some() {
            self.block.source = original;
        }
        self.open_quote.map_or(Ok(self.block), |row| Err(unclosed(row)))
    }
}

fn unclosed(row: usize) -> Error {
    Error::new(ErrorKind::Damaged, "it opens a quote that is never closed; close or remove it").in_row(row)
}

/// The text ends in a newline.
fn split(text: &str, delimiter: Delimiter, first_line: usize, max_rows: usize) -> Result<Split> {
    if !delimiter.is_padded() && is_plain(text.as_bytes(), delimiter.byte()) {
        split_plain(text, delimiter.byte(), first_line, max_rows)
    } else {
        split_quoted(text, delimiter, first_line, max_rows)
    }
}

/// Whether a cell ends at each separator and newline, and nowhere else: any quotes only wrap whole cells.
fn is_plain(text: &[u8], separator: u8) -> bool {
    let is_end = |byte: &u8| [separator, b'\n', b'\r'].contains(byte);
    let mut quotes = memchr_iter(b'"', text);
    while let Some(open) = quotes.next() {
        let wraps = |close: usize| {
            text[..open].last().is_none_or(is_end) && is_end(&text[close + 1]) && !text[open..close].iter().any(is_end)
        };
        if !quotes.next().is_some_and(wraps) {
            return false;
        }
    }
    lone_returns(text).next().is_none()
}

fn split_plain(text: &str, separator: u8, first_line: usize, mut rows_left: usize) -> Result<Split> {
    let (mut block, mut start) = (Block::for_lines(separator), 0);
    for (end, line) in memchr_iter(b'\n', text.as_bytes()).zip(first_line..) {
        let (width, counts) = block.add_line(&text[start..end], start, line);
        check_size(0, width, 0)?;
        (start, rows_left) = (end + 1, rows_left - usize::from(counts));
        if rows_left == 0 {
            break;
        }
    }
    Ok(Split { block, open_quote: None })
}

fn split_quoted(text: &str, delimiter: Delimiter, mut line: usize, mut rows_left: usize) -> Result<Split> {
    let text: Cow<'_, str> = match delimiter {
        Delimiter::Space if text.contains('\t') => text.replace('\t', " ").into(),
        Delimiter::Aligned => text.replace("  ", "\t").replace("\t ", "\t").into(),
        _ => text.into(),
    };
    let text = without_stray_quotes(&text, delimiter.byte());
    let mut reader = ReaderBuilder::new().delimiter(delimiter.byte()).build();
    let (mut block, mut field) = (Block::default(), vec![0; text.len()]);
    block.text.reserve(text.len());
    let (mut start, mut place, mut has_newline) = (0, 0, false);
    let newlines = |text: &str| memchr_iter(b'\n', text.as_bytes()).count();
    while place < text.len() && rows_left > 0 {
        let (outcome, read, written) = reader.read_field(&text.as_bytes()[place..], &mut field);
        place += read;
        let content = text[start..place].trim_start_matches(['\n', '\r']);
        let row = || line + newlines(&text[start..place - content.len()]);
        let ReadFieldResult::Field { record_end } = outcome else {
            return Ok(Split { block, open_quote: (written > 0).then(row) });
        };
        let cell = str::from_utf8(&field[..written]).map_err(|error| damaged("text", error))?;
        if !(delimiter.merges() && trimmed(cell).is_empty() && !text[..place - 1].ends_with("\"\"")) {
            let is_quoted = text[..place - 1].ends_with('"');
            check_size(0, block.push(if delimiter.is_padded() && !is_quoted { trimmed(cell) } else { cell }), 0)?;
            has_newline |= cell.contains('\n');
        }
        if record_end {
            // The quote that opens a later cell can pass for the missing one.
            if has_newline && content.matches('"').count() % 2 == 1 {
                return Err(unclosed(row()));
            }
            let is_comment = content.trim_start().starts_with('#');
            rows_left -= usize::from(block.end_row(row(), is_comment) && !is_comment);
            line += newlines(&text[start..place]);
            (start, has_newline) = (place, false);
        }
    }
    Ok(Split { block, open_quote: None })
}

/// Drops padding before an opening quote, which would otherwise make the quote part of the cell,
/// and quotes that open in a comment line and never close there.
fn without_stray_quotes(text: &str, separator: u8) -> Cow<'_, str> {
    if !text.contains(" \"") && !text.contains("\t\"") && !text.contains('#') {
        return text.into();
    }
    // A run whose label starts with # keeps its quotes, and so does a line in which none opens a cell.
    let opening = format!("{}\"", char::from(separator));
    let is_comment = |line: &str| {
        separator == b' ' || (line.trim_start().starts_with("# ") && line.replace(" \"", "\"").contains(&opening))
    };
    let (mut kept, mut is_quoted) = (String::with_capacity(text.len()), false);
    for line in text.split_inclusive('\n') {
        if !is_quoted && line.trim_start().starts_with('#') && line.matches('"').count() % 2 == 1 && is_comment(line) {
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
